//! `p4ni run`.

use core_p4::{Base, Diagnostic, FnId, Printer, Program, RecordKind, Span, Value};
use frontend::Loaded;
use semantics::json::{Inputs, store_from_json, store_to_json};
use semantics::{Ending, Entries, Halt, Machine, Memory, Observer, Output, Trace};
use serde_json::json;

use crate::{Refusal, Status, args, files, input, output, render};

pub fn run(args: &args::Run) -> Result<Status, Refusal> {
    args.common.rules()?;
    let (loaded, _) = args.source.load(&args.file)?;
    let Loaded { program, lattice, .. } = &loaded;
    let control = one_control(program, args.control.as_deref())?;
    let store = args.store.as_deref().map(files::json).transpose()?.unwrap_or_else(|| json!({}));
    let mut store = store_from_json(program, control, &store)
        .map_err(|why| files::at(args.store.as_ref().unwrap_or(&args.file), why))?;
    let mut entries = args
        .entries
        .as_ref()
        .map(|path| input::entries(path, program))
        .transpose()?
        .unwrap_or_default();

    let mut trace = Trace::new(program, lattice);
    let result = match args.trace {
        true => execute(program, control, &mut store, &mut entries, args.seed, &mut trace),
        false => execute(program, control, &mut store, &mut entries, args.seed, ()),
    };
    if args.trace && !args.common.json {
        output::result(&format!("{trace}\n"))?;
    }
    let (ending, outputs) = result.map_err(|halt| {
        let span =
            if let Halt::Stuck(span, _) | Halt::TooLarge(span) = halt { span } else { Span::NONE };
        Refusal(render::error(&Diagnostic::new(span, halt.to_string()), None, &loaded.sources))
    })?;

    let printer = Printer::new(program, lattice);
    let signal = match ending {
        Ending::Exit => "exit",
        Ending::Return(_) => "return",
        _ => "continue",
    };
    let sent = outputs.iter().map(|output| {
        let values: Vec<_> =
            output.values.iter().map(|value| printer.value(value, Base::Unit)).collect();
        format!("{}({})", program.externs[output.call].full_name(), values.join(", "))
    });
    if args.common.json {
        let step = |step: &semantics::Step| {
            let rules: Vec<_> = step.rules.iter().map(|rule| rule.name()).collect();
            json!({ "depth": step.depth, "rules": rules, "subject": step.subject, "value": step.value })
        };
        output::result(&output::json_text(&json!({
            "format": nitest::FORMAT,
            "control": program.functions[control].path.as_str(),
            "signal": signal,
            "store": store_to_json(program, control, &store),
            "outputs": sent.collect::<Vec<_>>(),
            "trace": args.trace.then(|| trace.steps().iter().map(step).collect::<Vec<_>>()),
        })))?;
        return Ok(Status::Clean);
    }
    let vars = program.functions[control]
        .params
        .iter()
        .map(|param| param.var)
        .chain(program.instances.iter().map(|instance| instance.var));
    let mut lines = Vec::new();
    for (var, value) in vars.zip(store.arguments.iter().chain(&store.states)) {
        describe(
            program,
            printer,
            (&program.vars[var].name, program.vars[var].ty.base),
            value,
            &mut lines,
        );
    }
    lines.extend(sent.map(|call| format!("sent out: {call}")));
    lines.push(format!("signal: {signal}\n"));
    output::result(&lines.join("\n")).map(|()| Status::Clean)
}

fn one_control(program: &Program, wanted: Option<&str>) -> Result<FnId, Refusal> {
    match input::controls(program, wanted)?[..] {
        [] => Err(Refusal::new("the program has no control to run")),
        [only] => Ok(only),
        ref several => {
            let paths: Vec<_> =
                several.iter().map(|&id| program.functions[id].path.as_str()).collect();
            match paths.iter().all(|path| *path == paths[0]) {
                true => Ok(several[0]),
                false => Err(Refusal::new(format!(
                    "choose a control with --control: {}",
                    paths.join(", ")
                ))),
            }
        }
    }
}

/// Runs the control, and leaves the final values in `store`.
fn execute(
    program: &Program,
    control: FnId,
    store: &mut Inputs,
    entries: &mut Entries,
    seed: u64,
    observer: impl Observer,
) -> Result<(Ending, Vec<Output>), Halt> {
    let (mut memory, mut externs) = (Memory::new(program), switch::Externs::new(program));
    memory.set_states(program, &store.states);
    let mut machine = Machine::new(program, memory, entries, &mut externs, observer);
    machine.set_seed(seed);
    let ending = machine.apply(control, &mut store.arguments)?;
    let (outputs, memory) = (machine.take_outputs(), machine.into_memory());
    store.states = memory.states(program).cloned().collect();
    Ok((ending, outputs))
}

/// One line for each field of a struct, and for anything else.
fn describe(
    program: &Program,
    printer: Printer<'_>,
    (name, base): (&str, Base),
    value: &Value,
    lines: &mut Vec<String>,
) {
    match program.record(base).filter(|record| record.kind == RecordKind::Struct) {
        Some(record) => record.fields.iter().zip(value.parts()).for_each(|(field, part)| {
            describe(
                program,
                printer,
                (&format!("{name}.{}", field.name), field.ty.base),
                part,
                lines,
            );
        }),
        None => lines.push(format!("{name} = {}", printer.value(value, base))),
    }
}
