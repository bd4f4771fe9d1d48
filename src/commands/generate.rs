//! `p4ni generate`.

use core_p4::{Lattice, Program};
use nitest::{Fragment, Generator};
use semantics::seeded::mix;
use serde_json::json;

use crate::{Refusal, Status, args, files, input, output};

/// A program with its text, and the policy that holds some of its labels.
struct Written {
    program: Program,
    lattice: Lattice,
    text: String,
    policy: Option<String>,
}

fn written(generator: &Generator, fragment: Fragment, seed: u64) -> Option<Written> {
    if fragment.is_switch() {
        let switch = generator.package(seed)?;
        let (program, lattice) = (switch.program().clone(), switch.lattice().clone());
        return Some(Written { program, lattice, text: switch.text(), policy: switch.policy() });
    }
    let subject = generator.program(seed)?;
    Some(Written {
        text: subject.to_string(),
        program: subject.program,
        lattice: subject.lattice,
        policy: None,
    })
}

pub fn run(args: &args::Generate) -> Result<Status, Refusal> {
    let (generator, seed) = (args.programs.generator(args.common.rules()?)?, args.programs.seed());
    let mut programs = Vec::new();
    for case in (0..args.tests).take_while(|_| !output::is_closed() || args.out.is_some()) {
        let Written { program, lattice, text, policy } =
            written(&generator, args.programs.fragment.value(), mix(seed, case))
                .ok_or_else(|| Refusal::new("the rules accept none of the generated programs"))?;
        let text =
            input::with_lattice(&lattice, &format!("// Program {case} of seed {seed}.\n"), &text);
        let mut file = None;
        if let Some(folder) = &args.out {
            let parts: Vec<_> = policy
                .iter()
                .map(|policy| ("toml", policy.as_str()))
                .chain([("p4", text.as_str())])
                .collect();
            file = Some(files::save_new(folder, "program", &parts)?.display().to_string());
        }
        if args.common.json {
            let mut object = json!({ "lattice": lattice.spec(), "statements": program.statement_count(), "program": text, "file": file });
            if let Some(policy) = policy {
                object["policy"] = policy.into();
            }
            programs.push(object);
        } else if let Some(file) = file {
            output::result(&format!("{file}\n"))?;
        } else {
            let gap = if case == 0 { "" } else { "\n" };
            let policy =
                policy.map(|policy| format!("\n/* Its policy:\n{policy}*/\n")).unwrap_or_default();
            output::result(&format!("{gap}{text}{policy}"))?;
        }
    }
    if args.common.json {
        output::result(&output::json_text(
            &json!({ "format": nitest::FORMAT, "seed": seed, "programs": programs }),
        ))?;
    }
    Ok(Status::Clean)
}
