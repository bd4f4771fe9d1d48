//! Tests the checker against the search on real programs, with labels put in at random.
//!
//! `cargo run --example labelled_corpus -- DIR [ROUNDS]` takes the programs that `DIR/valid.txt`
//! lists. No control may get stuck, and none of a program that checks may leak.

use std::error::Error;
use std::path::Path;

use core_p4::{Label, Lattice, Program, Span, TypeDef};
use nitest::{Clause, Rules, Search, Subject};
use semantics::seeded::mix;

const PAIRS: u64 = 200;

struct Disk;

impl frontend::Files for Disk {
    fn read(&mut self, path: &Path) -> std::io::Result<Vec<u8>> {
        std::fs::read(path)
    }
}

/// Every field and variable, with its declaration.
fn sites(program: &mut Program) -> Vec<(Span, &mut Label)> {
    let records = program
        .types
        .items_mut()
        .iter_mut()
        .filter_map(|def| if let TypeDef::Record(record) = def { Some(record) } else { None });
    let fields = records
        .flat_map(|record| &mut record.fields)
        .map(|field| (field.span, &mut field.ty.label));
    fields
        .chain(program.vars.items_mut().iter_mut().map(|var| (var.span, &mut var.ty.label)))
        .collect()
}

/// Labels one site, and then whatever the flow errors point at, as an engineer would. Gives the
/// program if that comes to an end with no error.
fn labelled(program: &Program, lattice: &Lattice, seed: u64) -> Option<Program> {
    let (mut program, label) =
        (program.clone(), lattice.nth(1 + mix(seed, 0) as usize % (lattice.size() - 1)));
    let count = sites(&mut program).len();
    let mut wanted = vec![sites(&mut program).get(mix(seed, 1) as usize % count.max(1))?.0];
    for _ in 0..8 {
        sites(&mut program)
            .into_iter()
            .filter(|(span, _)| wanted.contains(span))
            .for_each(|(_, old)| *old = lattice.join(*old, label));
        let errors = ifc::check(&program, lattice, &Rules::builtin(), Label::BOTTOM).ok()?;
        if errors.is_empty() {
            return Some(program);
        }
        wanted = errors
            .iter()
            .flat_map(|error| &error.diagnostic.related)
            .map(|(span, _)| *span)
            .collect();
    }
    None
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = std::env::args().nth(1).ok_or("usage: labelled_corpus DIR [ROUNDS]")?;
    let (folder, rounds) = (
        Path::new(&folder),
        std::env::args().nth(2).map_or(Ok(2), |rounds| rounds.parse::<u64>())?,
    );
    let options = frontend::Options::default().with_architecture(v1model::ARCHITECTURE);
    let (mut programs, mut controls, mut with_secrets, mut faults) = (0, 0, 0, 0);
    for (position, name) in (0..).zip(std::fs::read_to_string(folder.join("valid.txt"))?.lines()) {
        let path = [folder.join(name), folder.join("valid").join(name)]
            .into_iter()
            .find(|path| path.exists())
            .ok_or(name)?;
        let Ok(frontend::Loaded { program, lattice, .. }) =
            frontend::load(&path, &mut Disk, &options)
        else {
            continue;
        };
        programs += 1;
        for round in 0..rounds {
            let seeds = (0..12).map(|step| mix(mix(position, round), step));
            let program = seeds.fold(program.clone(), |program, seed| {
                labelled(&program, &lattice, seed).unwrap_or(program)
            });
            let checks =
                ifc::check(&program, &lattice, &Rules::builtin(), Label::BOTTOM)?.is_empty();
            for control in program.controls() {
                let search = Search::default().seed(round).pairs(PAIRS);
                let search = if checks { search } else { search.only(Clause::Safety) };
                let report = search.run(&Subject::new(
                    program.clone(),
                    lattice.clone(),
                    control,
                    Label::BOTTOM,
                ));
                controls += u32::from(round == 0);
                with_secrets += u32::from(checks && report.had_secrets);
                faults += u32::from(report.witness.is_some() || !checks);
                report.witness.iter().for_each(|witness| println!("{name}: {witness}"));
            }
        }
    }
    println!(
        "{programs} programs with {controls} controls, labelled {rounds} times each: {with_secrets} searches had secrets to vary, {faults} failed"
    );
    if faults > 0 || with_secrets == 0 {
        Err("the checker and the search disagree".into())
    } else {
        Ok(())
    }
}
