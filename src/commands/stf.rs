//! `p4ni stf`.

use crate::{Refusal, Status, args, files, output};

pub fn run(args: &args::Stf) -> Result<Status, Refusal> {
    args.common.rules()?;
    let ((loaded, _), script) = (args.source.load(&args.program)?, files::text(&args.script)?);
    let report = v1model::stf::run(&loaded.program, &loaded.lattice, &script, args.trace).map_err(
        |why| match why.line {
            Some(line) => {
                Refusal::new(format!("{}:{line}: {}", args.script.display(), why.message))
            }
            None => files::at(&args.program, why.message),
        },
    )?;
    output::result(&if args.common.json {
        output::json_text(&report.to_json())
    } else {
        report.to_string()
    })?;
    Ok(super::finding_if(!report.passed()))
}
