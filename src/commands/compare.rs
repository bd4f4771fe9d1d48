//! `p4ni compare`.

use nitest::{Comparison, ComparisonReport, Margin};
use serde_json::{Value as Json, json};

use crate::{Refusal, Status, args, files, input, output, progress};

pub fn run(args: &args::Compare) -> Result<Status, Refusal> {
    if args.common.rules.is_none() && args.against.is_none() {
        return Err(Refusal::new(
            "there is nothing to compare; give the new rules with --rules FILE",
        ));
    } else if args.common.rules == args.against && args.against.as_deref() == Some("-".as_ref()) {
        return Err(Refusal::new(
            "only one of --rules and --against can be read from standard input",
        ));
    } else if args.programs.fragment.value().is_switch() {
        return Err(Refusal::new(
            "`compare` makes lone controls, so it has no `--fragment switch`",
        ));
    }
    let (new, old) = (args.common.rules()?, input::rules(args.against.as_deref())?);
    super::campaign::warn_of_switch_rules(&new, &old, "`compare`");
    let mut comparison =
        Comparison::new(args.programs.generator(new)?, old, prove::Prover::default())
            .seed(args.programs.seed())
            .stop_on(progress::interrupt_flag());
    if let Some(tests) = args.tests {
        comparison = comparison.tests(tests);
    }
    if let Some(time) = args.time {
        comparison = comparison.time(time);
    }
    files::prepare_folder(args.out.as_ref())?;

    let report = comparison.run();
    output::result(&if args.common.json {
        output::json_text(&to_json(&report))
    } else {
        report.to_string()
    })?;
    if let Some(folder) = &args.out {
        for (stem, margin) in [("gained", &report.gained), ("lost", &report.lost)] {
            if let Some(example) = &margin.example {
                let saved =
                    files::save_new(folder, stem, &[("p4", &input::program_file(example, ""))])?;
                output::remark(&format!("Saved {}\n", files::quoted(&saved)));
            }
        }
        if let Some(found) = &report.counterexample {
            let source = input::program_file(found.pair().subject(), "");
            super::save(&args.common, folder, found, &source, &found.to_json())?;
        }
    }
    Ok(super::finding_if(report.counterexample.is_some()))
}

fn to_json(report: &ComparisonReport) -> Json {
    let margin = |margin: &Margin| {
        json!({
            "programs": margin.programs,
            "example": margin.example.as_ref().map(|example| input::program_file(example, "")),
            "statements": margin.example.as_ref().map(|example| example.program.statement_count()),
            "refused_by": margin.refused_by,
        })
    };
    let table = |table: usize| json!({ "secure": report.accepted[table], "leaking": report.leaks_accepted[table] });
    json!({
        "format": nitest::FORMAT,
        "seed": report.seed,
        "interrupted": report.interrupted,
        "programs": report.programs,
        "secure": report.secure,
        "undecided": report.undecided,
        "accepted": { "new": table(0), "old": table(1) },
        "gained": margin(&report.gained),
        "lost": margin(&report.lost),
        "counterexample": report.counterexample.as_ref().map(|found| found.to_json()),
    })
}
