//! Prints generated programs with what the checker and the interpreter make of them, for
//! `proofs-notes/coq/driver` to put to the Coq checker and evaluator.
//!
//! `coq_cases COUNT [SEED]` prints one S-expression to a line: a table and whether it certifies,
//! or a program with its verdict under the last table and two runs.

mod data;
mod externs;
mod plane;
#[path = "../../tests/tester/random_tables.rs"]
mod random_tables;
mod syntax;

use std::collections::BTreeMap;
use std::error::Error;
use std::io::{BufWriter, Write};

use core_p4::{Direction, Label, Lattice};
use ifc::{Checker, Rule, Rules, TooLarge};
use nitest::{Generator, Subject};
use semantics::{Ending, Halt, Machine, Memory};

use data::{list, value};
use externs::Picker;
use plane::Plane;
use random_tables::{Dice, random_table};
use syntax::{Exporter, Outside};

const PROGRAMS_PER_TABLE: u64 = 10;

/// The interpreter's steps. The driver gives each loop more turns than this.
const FUEL: u64 = 20_000;

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1).map(|text| text.parse::<u64>());
    let count = arguments.next().ok_or("usage: coq_cases COUNT [SEED]")??;
    let mut dice = Dice(arguments.next().transpose()?.unwrap_or(1));
    let mut out = BufWriter::new(std::io::stdout().lock());

    let mutants = Rules::builtin().mutants();
    let (mut printed, mut outside) = (0, BTreeMap::<&str, u64>::new());
    while printed < count {
        // A program of a mutant's is often refused by the built-in table, for one reason alone.
        let mutant = mutants[dice.below(mutants.len())].rules.clone();
        let random = random_table(&mut dice);
        writeln!(out, "{}", certified(&random)?)?;
        let (maker, judge) = match dice.below(5) {
            0 => (Rules::builtin(), Rules::builtin()),
            1 | 2 => (mutant, Rules::builtin()),
            3 => (Rules::builtin(), random),
            _ => (random.clone(), random),
        };
        writeln!(out, "{}", certified(&judge)?)?;
        let generator = Generator::new(maker);
        for _ in 0..PROGRAMS_PER_TABLE.min(count - printed) {
            let Some(subject) = generator.program(dice.word()) else { break };
            match case(&subject, &judge, &mut dice) {
                Ok(line) => {
                    writeln!(out, "{line}")?;
                    printed += 1;
                }
                Err(Outside(what)) => *outside.entry(what).or_default() += 1,
            }
        }
    }
    for (what, count) in outside {
        eprintln!("{count} programs were left out for {what}");
    }
    writeln!(out, "(end {printed})")?;
    Ok(out.flush()?)
}

/// A table, and whether it meets the conditions.
fn certified(rules: &Rules) -> Result<String, TooLarge> {
    let row = |&rule: &Rule| {
        let key = |(key, terms): (&str, Vec<String>)| {
            let term = |text: String| {
                let text = text.replace("join(", "(join ").replace("meet(", "(meet ");
                format!("({})", text.replace(',', "").replace(" <= ", " "))
            };
            format!("({key} {})", list(terms.into_iter().map(term)))
        };
        let keys = rules.conditions(rule).into_iter().map(key);
        format!("({} {} {})", rule.name(), list(rule.names()), list(keys))
    };
    let rows = list(Rule::ALL.iter().filter(|rule| rule.in_theorem()).map(row));
    Ok(format!("(rules {rows} {})", rules.certify()?.unmet.is_empty()))
}

fn lattice(lattice: &Lattice) -> String {
    let square = |cell: &dyn Fn(Label, Label) -> Label| {
        list(lattice.labels().map(|a| list(lattice.labels().map(|b| cell(a, b).index()))))
    };
    format!("({} {})", square(&|a, b| lattice.join(a, b)), square(&|a, b| lattice.meet(a, b)))
}

fn case(subject: &Subject, rules: &Rules, dice: &mut Dice) -> Result<String, Outside> {
    let exporter = Exporter { subject, seed: dice.word() };
    let (params, body) = (exporter.boundary(), exporter.program()?);
    let mut plane = Plane::random(&subject.program, dice);
    let accepted = Checker::new(rules, &subject.lattice).accepts(&subject.program, subject.pc);
    let runs = [(); 2].map(|()| run(&exporter, &mut plane, dice));
    Ok(format!(
        "(program {} {params} {} {body} {} {accepted} {})",
        lattice(&subject.lattice),
        subject.pc.index(),
        plane.export(&subject.program),
        list(runs.into_iter().flatten()),
    ))
}

/// The first store, the ending and the last store, unless the run goes past a limit.
fn run(exporter: &Exporter<'_>, plane: &mut Plane, dice: &mut Dice) -> Option<String> {
    let Subject { program, lattice, control, .. } = exporter.subject;
    let mut arguments = Vec::new();
    for param in &program.functions[*control].params {
        let base = program.vars[param.var].ty.base;
        let is_out = param.direction == Direction::Out;
        arguments.push(if is_out { program.zero(base) } else { data::random(program, base, dice) });
    }
    let store = |arguments: &[_], memory: &Memory, outputs: &[_]| {
        let logs = lattice.labels().map(|channel| externs::log(outputs, channel));
        list(arguments.iter().chain(memory.states(program)).map(value).chain(logs))
    };
    let memory = Memory::new(program);
    let first = store(&arguments, &memory, &[]);

    let mut picker = Picker;
    let mut machine = Machine::new(program, memory, plane, &mut picker, ());
    machine.set_seed(exporter.seed);
    machine.set_fuel(FUEL);
    let ending = match machine.apply(*control, &mut arguments) {
        Ok(Ending::Continue) => "ended",
        Ok(Ending::Exit) => "exited",
        Ok(Ending::Return(_)) => "returned",
        Err(Halt::OutOfFuel | Halt::TooLarge(_)) => return None,
        _ => "stuck",
    };
    let outputs = machine.take_outputs();
    Some(format!("({first} {ending} {})", store(&arguments, &machine.into_memory(), &outputs)))
}
