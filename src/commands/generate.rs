//! `p4ni generate`.

use semantics::seeded::mix;
use serde_json::json;

use crate::{Refusal, Status, args, files, input, output};

pub fn run(args: &args::Generate) -> Result<Status, Refusal> {
    let (generator, seed) = (args.programs.generator(args.common.rules()?)?, args.programs.seed());
    let mut programs = Vec::new();
    for case in (0..args.tests).take_while(|_| !output::is_closed() || args.out.is_some()) {
        let subject = generator
            .program(mix(seed, case))
            .ok_or_else(|| Refusal::new("the rules accept none of the generated programs"))?;
        let lattice = subject.lattice.spec();
        let text = input::program_file(&subject, &format!("// Program {case} of seed {seed}.\n"));
        let file = args
            .out
            .as_ref()
            .map(|folder| files::save_new(folder, "program", &[("p4", &text)]))
            .transpose()?;
        let file = file.map(|path| path.display().to_string());
        if args.common.json {
            programs.push(json!({ "lattice": lattice, "statements": subject.program.statement_count(), "program": text, "file": file }));
        } else {
            output::result(&file.map_or_else(
                || format!("{}{text}", if case == 0 { "" } else { "\n" }),
                |file| format!("{file}\n"),
            ))?;
        }
    }
    if args.common.json {
        output::result(&output::json_text(
            &json!({ "format": nitest::FORMAT, "seed": seed, "programs": programs }),
        ))?;
    }
    Ok(Status::Clean)
}
