//! `p4ni stf`.

use crate::{Refusal, Status, args, files, input, output};

pub fn run(args: &args::Stf) -> Result<Status, Refusal> {
    args.common.rules()?;
    let ((loaded, _), script) = (args.source.load(&args.program)?, files::text(&args.script)?);
    let config = match &args.entries {
        Some(path) => {
            let pipeline =
                arch::link(&loaded.program).map_err(|why| files::at(&args.program, why))?;
            input::config(path, &loaded.program, &pipeline)?
        }
        None => switch::Config::default(),
    };
    let report =
        switch::stf::run_under(&loaded.program, &loaded.lattice, &config, &script, args.trace);
    let report = report.map_err(|why| match why.line {
        Some(line) => Refusal::new(format!("{}:{line}: {}", args.script.display(), why.message)),
        None => files::at(&args.program, why.message),
    })?;
    for warning in report.warnings() {
        output::remark(&format!("warning: {}: {warning}\n", args.script.display()));
    }
    output::result(&if args.common.json {
        output::json_text(&report.to_json())
    } else {
        report.to_string()
    })?;
    Ok(super::finding_if(!report.passed()))
}
