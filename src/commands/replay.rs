//! `p4ni replay`.

use std::path::Path;

use core_p4::Lattice;
use frontend::Loaded;
use nitest::switch::{Runs, Target, Witness};
use nitest::{Counterexample, ReplayError, SwitchCounterexample, Verdict};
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
    let refusal = |fault| match fault {
        Fault::File(why) => files::at(&args.file, why),
        Fault::Program(refusal) => refusal,
    };
    let saved = inner(files::json(&args.file)?).map_err(refusal)?;
    if SwitchCounterexample::is_saved(&saved) {
        let found =
            SwitchCounterexample::from_json(&saved).map_err(|why| files::at(&args.file, why))?;
        return generated_switch(args, &found, rules.as_ref().unwrap_or(found.rules()));
    } else if Witness::is_saved(&saved) {
        return switch(args, read_switch(saved).map_err(refusal)?);
    }
    let found = read(saved).map_err(refusal)?;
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

/// A generated switch refutes only rules that accept it with no warning.
fn generated_switch(
    args: &args::Replay,
    found: &SwitchCounterexample,
    rules: &ifc::Rules,
) -> Result<Status, Refusal> {
    let (breaks, checks) = (found.witness().is_some(), found.is_accepted_by(rules));
    let stands = breaks && checks;
    output::result(&if args.common.json {
        let counterexample = stands.then(|| found.to_json());
        output::json_text(
            &json!({ "format": nitest::FORMAT, "breaks": breaks, "checks": checks, "counterexample": counterexample }),
        )
    } else if stands {
        found.to_string()
    } else if breaks {
        "The switch still leaks, but the rules in force refuse it or warn of it, so it is no counterexample to them.\n".into()
    } else {
        "The observer can no longer tell the runs apart.\n".into()
    })?;
    Ok(super::finding_if(stands))
}

fn switch(args: &args::Replay, (target, runs): (Target, Runs)) -> Result<Status, Refusal> {
    let terms = target.terms();
    let witness = Witness::new(target.into(), runs).map_err(|why| files::at(&args.file, why))?;
    output::result(&match &witness {
        _ if args.common.json => {
            let saved = witness.as_ref().map(Witness::to_json);
            output::json_text(
                &json!({ "format": nitest::FORMAT, "breaks": saved.is_some(), "counterexample": saved }),
            )
        }
        Some(witness) => format!("{witness}\n{terms}"),
        None => format!("The observer can no longer tell the runs apart.\n{terms}"),
    })?;
    Ok(super::finding_if(witness.is_some()))
}

/// The counterexample that a report holds, or else the file itself.
fn inner(mut json: Json) -> Result<Json, Fault> {
    match json.get_mut("counterexample").map(Json::take) {
        Some(Json::Null) => Err(Fault::File("this report holds no counterexample".into())),
        Some(inner) => Ok(inner),
        None => Ok(json),
    }
}

fn take_source(json: &mut Json) -> Result<Option<Recipe>, Fault> {
    let source = json.as_object_mut().and_then(|object| object.remove("source"));
    let recipe = source.map(|source| Recipe::deserialize(&source)).transpose();
    recipe.map_err(|why| Fault::File(format!("in its source: {why}")))
}

fn load(recipe: Option<Recipe>, lattice: &Lattice) -> Result<Loaded, Fault> {
    let recipe = recipe.ok_or_else(|| Fault::File("it holds no program".into()))?;
    let options = recipe.options(Some(lattice.clone())).map_err(Fault::Program)?;
    let loaded = input::load(Path::new(&recipe.main), &mut Saved(&recipe.files), &options);
    loaded.map_err(|unjudged| Fault::Program(unjudged.refusal()))
}

fn read(mut json: Json) -> Result<Counterexample, Fault> {
    let mut source = take_source(&mut json)?;
    Counterexample::from_json(&json, |lattice, text| {
        if let Some(text) = text {
            let recipe = source.insert(Recipe::default());
            recipe.main = "the saved program".into();
            recipe.files.insert(recipe.main.clone(), text.into());
        }
        Ok(load(source, lattice)?.program)
    })
}

fn read_switch(mut json: Json) -> Result<(Target, Runs), Fault> {
    let source = take_source(&mut json)?;
    Witness::runs_from_json(&json, |lattice| {
        super::witness::target(&load(source, lattice)?).map_err(Fault::Program)
    })
}
