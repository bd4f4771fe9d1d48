//! Counterexamples as JSON. A saved one holds values, never seeds of the generator, so it replays
//! however generation changes.

use std::sync::Arc;

use core_p4::{Lattice, LatticeSpec, Program};
use ifc::Rules;
use semantics::json;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::Counterexample;
use crate::FORMAT;
use crate::inputs::{Given, Inputs, Plane, Trial};
use crate::judge::{Clause, Form, Pair, Violation};
use crate::subject::Subject;

/// Why a saved counterexample cannot be run.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
#[non_exhaustive]
pub struct ReplayError(pub String);

fn refused(why: impl ToString) -> ReplayError {
    ReplayError(why.to_string())
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Saved {
    format: u32,
    clause: Clause,
    form: Form,
    statements: usize,
    lattice: LatticeSpec,
    /// The rules that are not the built-in ones, as a rules file.
    rules: String,
    /// The text of a generated program.
    program: Option<String>,
    control: String,
    /// The control's position among those of the same name.
    instance: usize,
    pc: String,
    observer: String,
    seed: u64,
    runs: [Run; 2],
    #[serde(default, skip_serializing_if = "Option::is_none")]
    given: Option<Given>,
    stopped_by: Vec<String>,
    /// What people read. A replay ignores it.
    text: String,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Run {
    /// One for each packet. The first also holds the state of the externs.
    stores: Vec<Json>,
    entries: Json,
    extern_secrets: u64,
}

impl Counterexample {
    /// The counterexample as a JSON object. It has the program's text only if that was generated.
    pub fn to_json(&self) -> Json {
        let Pair { subject, trial } = &self.pair;
        let (program, lattice, path) =
            (&subject.program, &subject.lattice, &subject.function().path);
        let run = |inputs: &Inputs| {
            let store = |(packet, arguments): (usize, &Vec<_>)| {
                let states = if packet == 0 { inputs.states.clone() } else { Vec::new() };
                json::store_to_json(
                    program,
                    subject.control,
                    &json::Inputs { arguments: arguments.clone(), states },
                )
            };
            Run {
                stores: inputs.packets.iter().enumerate().map(store).collect(),
                entries: json::entries_to_json(
                    program,
                    inputs.entries().unwrap_or(&Default::default()),
                ),
                extern_secrets: inputs.noise,
            }
        };
        let mut namesakes = program.controls().filter(|&id| program.functions[id].path == *path);
        let saved = Saved {
            format: FORMAT,
            clause: self.violation.clause,
            form: self.violation.form,
            statements: self.statements(),
            lattice: lattice.spec().clone(),
            rules: self.rules.changes_to_toml(),
            program: self.generated.then(|| subject.to_string()),
            control: path.to_string(),
            instance: namesakes.position(|id| id == subject.control).unwrap_or(0),
            pc: lattice.name(subject.pc).into(),
            observer: lattice.name(trial.observer).into(),
            seed: trial.seed,
            runs: trial.runs.each_ref().map(run),
            given: trial.runs[0].given.as_deref().cloned(),
            stopped_by: if self.generated { self.premises() } else { Vec::new() },
            text: self.to_string(),
        };
        serde_json::to_value(saved).unwrap_or_default()
    }

    /// Reads what [`Counterexample::to_json`] wrote.
    ///
    /// `elaborate` gives the program, over the saved lattice; it gets the text of a generated one.
    /// Runs that the observer could tell apart from the start are refused.
    pub fn from_json<E: From<ReplayError>>(
        json: &Json,
        elaborate: impl FnOnce(&Lattice, Option<&str>) -> Result<Program, E>,
    ) -> Result<Self, E> {
        if let Some(format) = json["format"].as_u64().filter(|&format| format > FORMAT.into()) {
            return Err(refused(format!(
                "it has format {format}, but this version reads only up to {FORMAT}"
            ))
            .into());
        }
        let saved = Saved::deserialize(json)
            .map_err(|why| refused(format!("it is not a counterexample: {why}")))?;
        let lattice = saved.lattice.build().map_err(refused)?;
        let program = elaborate(&lattice, saved.program.as_deref())?;
        // Draws of `random` go by the number of the call site, which the shrinker left in this order.
        let program = if saved.program.is_some() { program.normalize().0 } else { program };
        Ok(saved.rebuild(program, lattice)?)
    }
}

impl Saved {
    fn rebuild(self, program: Program, lattice: Lattice) -> Result<Counterexample, ReplayError> {
        let control = program
            .controls()
            .filter(|&id| program.functions[id].path == self.control)
            .nth(self.instance);
        let control = control
            .ok_or_else(|| refused(format!("the program has no control `{}`", self.control)))?;
        let (pc, observer) = (
            lattice.label(&self.pc).map_err(refused)?,
            lattice.label(&self.observer).map_err(refused)?,
        );
        let given = self.given.clone().map(|given| given.resolved(&program, control));
        let given = given.transpose().map_err(refused)?.map(Arc::new);
        let inputs = |run: &Run| -> Result<Inputs, ReplayError> {
            let stores = run
                .stores
                .iter()
                .map(|store| json::store_from_json(&program, control, store).map_err(refused));
            let stores = stores.collect::<Result<Vec<_>, _>>()?;
            Ok(Inputs {
                states: stores.first().ok_or_else(|| refused("a run has no store"))?.states.clone(),
                packets: stores.into_iter().map(|store| store.arguments).collect(),
                plane: Plane::Entries(Arc::new(
                    json::entries_from_json(&program, &run.entries).map_err(refused)?,
                )),
                noise: run.extern_secrets,
                given: given.clone(),
            })
        };
        let trial = Trial {
            observer,
            seed: self.seed,
            runs: [inputs(&self.runs[0])?, inputs(&self.runs[1])?],
        };
        let pair = Pair { subject: Arc::new(Subject { program, lattice, control, pc }), trial };
        if !pair.is_equivalent() {
            return Err(refused(format!(
                "an observer at `{}` can tell its two runs apart from the start",
                self.observer
            )));
        }
        let rules =
            Rules::from_toml(&self.rules).map_err(|why| refused(format!("in its rules, {why}")))?;
        Ok(Counterexample::new(
            pair,
            Violation { clause: self.clause, form: self.form },
            rules,
            self.program.is_some(),
        ))
    }
}
