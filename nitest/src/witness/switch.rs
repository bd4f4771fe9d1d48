//! A generated switch that checks with no warning, and leaks or gets stuck all the same.

use std::fmt;

use core_p4::{Label, Lattice, Program};
use ifc::Rules;
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::{ReplayError, premises};
use crate::FORMAT;
use crate::generate::passes;
use crate::judge::Clause;
use crate::source::{self, GeneratedSwitch};
use crate::switch::{Target, Witness};

/// A counterexample of a campaign over whole switches.
///
/// It displays as the program, its policy, the packets in and out, and what would have stopped it.
#[derive(Clone, Debug)]
pub struct SwitchCounterexample {
    text: String,
    policy: Option<String>,
    program: Program,
    lattice: Lattice,
    /// Whether the front end warns of the text, as a later release's may.
    has_warning: bool,
    rules: Rules,
    witness: Option<Witness>,
    /// Why a run got stuck, if that is the fault.
    stuck: Option<String>,
}

/// What a saved one has beside the keys of a [`Witness`].
#[derive(Deserialize)]
struct Saved {
    program: String,
    policy: Option<String>,
    rules: String,
}

impl SwitchCounterexample {
    pub(crate) fn new(
        switch: &GeneratedSwitch,
        rules: Rules,
        witness: Option<Witness>,
        stuck: Option<String>,
    ) -> Self {
        let ((text, policy), program, lattice) =
            (switch.spelled(), switch.program().clone(), switch.lattice().clone());
        Self { text, policy, program, lattice, has_warning: false, rules, witness, stuck }
    }

    /// The P4 file.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The policy file that goes with it, if it has one.
    pub fn policy(&self) -> Option<&str> {
        self.policy.as_deref()
    }

    /// The lattice of its labels.
    pub fn lattice(&self) -> &Lattice {
        &self.lattice
    }

    /// The rules that it was found under.
    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    /// The clause that breaks.
    pub fn clause(&self) -> Clause {
        if self.stuck.is_some() { Clause::Safety } else { Clause::Leak }
    }

    /// The two runs. There are none if the fault is that a run got stuck, or if those of a saved
    /// counterexample no longer differ.
    pub fn witness(&self) -> Option<&Witness> {
        self.witness.as_ref()
    }

    /// The program's statements.
    pub fn statements(&self) -> usize {
        self.program.statement_count()
    }

    /// Whether `check` accepts it under some rules, with no warning.
    pub fn is_accepted_by(&self, rules: &Rules) -> bool {
        !self.has_warning && passes(&self.program, &self.lattice, rules).is_some()
    }

    fn premises(&self) -> Vec<String> {
        let errors = ifc::check(&self.program, &self.lattice, &Rules::builtin(), Label::BOTTOM);
        premises(errors.unwrap_or_default(), &self.lattice)
    }

    /// As a JSON object: the witness, with the program, its policy and the rules.
    pub fn to_json(&self) -> Json {
        let bare = || json!({ "format": FORMAT, "kind": "switch", "lattice": self.lattice.spec() });
        let mut json = self.witness.as_ref().map_or_else(bare, Witness::to_json);
        json["clause"] = json!(self.clause());
        json["statements"] = self.statements().into();
        json["rules"] = self.rules.changes_to_toml().into();
        json["program"] = self.text.as_str().into();
        json["policy"] = json!(self.policy);
        json["stopped_by"] = self.premises().into();
        json["text"] = self.to_string().into();
        json
    }

    /// Whether some JSON says that it is one of these.
    pub fn is_saved(json: &Json) -> bool {
        Witness::is_saved(json) && json["program"].is_string()
    }

    /// Reads what [`SwitchCounterexample::to_json`] wrote, and makes its two runs again.
    pub fn from_json(json: &Json) -> Result<Self, ReplayError> {
        if json["clause"] == "safety" {
            return Err(ReplayError(
                "it holds no runs: run its campaign again to see one get stuck".into(),
            ));
        }
        let Saved { program: text, policy, rules } = Saved::deserialize(json)
            .map_err(|why| ReplayError(format!("it is not a counterexample of a switch: {why}")))?;
        let rules =
            Rules::from_toml(&rules).map_err(|why| ReplayError(format!("in its rules, {why}")))?;
        let mut has_warning = false;
        let (target, runs) = Witness::runs_from_json(json, |lattice| {
            let loaded = source::read(&text, policy.as_deref(), lattice)
                .map_err(|why| ReplayError(format!("in its program, {why}")))?;
            has_warning = !loaded.warnings.is_empty();
            Target::new(loaded.program, lattice, &loaded.question)
                .map_err(|why| ReplayError(why.message.clone()))
        })?;
        let (program, lattice) = (target.program.clone(), target.lattice().clone());
        let witness =
            Witness::new(target.into(), runs).map_err(|why| ReplayError(why.to_string()))?;
        Ok(Self { text, policy, program, lattice, has_warning, rules, witness, stuck: None })
    }
}

impl fmt::Display for SwitchCounterexample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (clause, count, lattice) = (self.clause(), self.statements(), self.lattice.spec());
        let plural = if count == 1 { "" } else { "s" };
        writeln!(
            f,
            "Counterexample to the {clause} clause for switches, in {count} statement{plural} over the lattice {lattice}:\n"
        )?;
        super::indented(f, &self.text)?;
        if let Some(policy) = &self.policy {
            writeln!(f, "\nIts policy:\n")?;
            super::indented(f, policy)?;
        }
        if let Some(witness) = &self.witness {
            writeln!(f, "\n{witness}")?;
        }
        if let Some(why) = &self.stuck {
            writeln!(f, "\nA run gets stuck: {why}\n")?;
        }
        super::verdict(f, &self.premises())
    }
}
