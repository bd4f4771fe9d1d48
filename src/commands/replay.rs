//! `p4ni replay`.

use std::path::Path;

use nitest::{Counterexample, ReplayError, Verdict};
use serde::Deserialize;
use serde_json::{Value as Json, json};

use crate::files::{self, Saved};
use crate::input::{self, Recipe};
use crate::{Refusal, Status, args, output};

/// A fault of the saved file, or of the program in it.
enum Fault {
    File(String),
    Program(Refusal),
}

impl From<ReplayError> for Fault {
    fn from(error: ReplayError) -> Self {
        Self::File(error.0)
    }
}

pub fn run(args: &args::Replay) -> Result<Status, Refusal> {
    let rules = args.common.rules.as_ref().map(|_| args.common.rules()).transpose()?;
    let found = read(files::json(&args.file)?).map_err(|fault| match fault {
        Fault::File(why) => files::at(&args.file, why),
        Fault::Program(refusal) => refusal,
    })?;
    let (subject, clause) = (found.pair().subject(), found.violation().clause);
    let accepted =
        |rules| ifc::Checker::new(rules, &subject.lattice).accepts(&subject.program, subject.pc);
    // A user's program leaks whether it checks or not; a generated one refutes only rules that accept it.
    let checks = accepted(rules.as_ref().unwrap_or(found.rules()));
    let breaks = match found.replay() {
        Verdict::Violated(_) => true,
        Verdict::Holds => false,
        _ => return Err(files::at(&args.file, "a run went past the limit on evaluation steps")),
    };
    let stands = breaks && (checks || !found.is_generated());
    output::result(&if args.common.json {
        let counterexample = stands.then(|| found.to_json());
        output::json_text(
            &json!({ "format": nitest::FORMAT, "breaks": breaks, "checks": checks, "counterexample": counterexample }),
        )
    } else if stands {
        found.to_string()
    } else if breaks {
        format!(
            "The runs still break the {clause} clause, but the rules in force refuse the program, so it is no counterexample to them.\n"
        )
    } else {
        format!("The runs no longer break the {clause} clause.\n")
    })?;
    Ok(super::finding_if(stands))
}

fn read(mut json: Json) -> Result<Counterexample, Fault> {
    match json.get_mut("counterexample").map(Json::take) {
        Some(Json::Null) => return Err(Fault::File("this report holds no counterexample".into())),
        Some(inner) => json = inner,
        None => {}
    }
    let source = json.as_object_mut().and_then(|object| object.remove("source"));
    Counterexample::from_json(&json, |lattice, text| {
        let mut recipe = Recipe::default();
        match (text, source) {
            (Some(text), _) => {
                recipe.main = "the saved program".into();
                recipe.files.insert(recipe.main.clone(), text.into());
            }
            (None, Some(source)) => {
                recipe = Recipe::deserialize(&source)
                    .map_err(|why| Fault::File(format!("in its source: {why}")))?
            }
            (None, None) => return Err(Fault::File("it holds no program".into())),
        }
        let options = recipe.options(Some(lattice.clone())).map_err(Fault::Program)?;
        let loaded = input::load(Path::new(&recipe.main), &mut Saved(&recipe.files), &options);
        loaded.map(|loaded| loaded.program).map_err(|unjudged| Fault::Program(unjudged.refusal()))
    })
}
