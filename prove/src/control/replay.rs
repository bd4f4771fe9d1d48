//! From a model of a control to witnesses that the interpreter has run.

use std::sync::Arc;

use core_p4::Label;
use nitest::{Claim, Pair, Subject};
use symbolic::{ControlRuns, Model, Output, Runs};

use crate::hunt::{Shown, Stage};
use crate::way::Names;
use crate::{Report, Witness};

pub(super) struct Encoded<'e, 'p> {
    pub(super) runs: ControlRuns<'p>,
    pub(super) subject: &'p Arc<Subject>,
    pub(super) claim: Claim,
    pub(super) keeps_entries: bool,
    pub(super) is_brief: bool,
    pub(super) first: &'e mut Option<Pair>,
}

impl<'p> Stage<'p> for Encoded<'_, 'p> {
    fn runs(&mut self) -> &mut Runs<'p> {
        &mut self.runs
    }

    fn names(&self) -> Names<'p> {
        Names { program: &self.subject.program, lattice: &self.subject.lattice, switch: None }
    }

    fn replay(
        &mut self,
        model: &mut Model,
        known: &[Output],
        report: &mut Report,
    ) -> Option<Vec<Shown>> {
        for (claimed, run) in self.claim.runs.iter_mut().zip(self.runs.witness(model)) {
            (claimed.packets, claimed.states, claimed.entries, claimed.answers) =
                (run.packets, run.states, run.entries, run.answers);
        }
        let pair = self.claim.confirm(self.subject)?;
        let (exposed, mut shown, mut cut) =
            (pair.exposed(), Vec::new(), Vec::<(Vec<String>, usize)>::new());
        for (output, _) in
            self.runs.differences().iter().filter(|(output, _)| !known.contains(output))
        {
            let name = name_of(self.subject, output);
            if !exposed.contains(&name) {
                continue;
            } else if !self.is_brief && !cut.iter().any(|(shows, _)| shows.contains(&name)) {
                let witness = pair.cut_down(&name, self.keeps_entries);
                cut.push((witness.pair().exposed(), report.witnesses.len()));
                report.witnesses.push(Witness::Control(Box::new(witness)));
            }
            let witness = cut
                .iter()
                .find(|(shows, _)| shows.contains(&name))
                .or(cut.last())
                .map_or(0, |(_, witness)| *witness);
            let accepting =
                path_of(self.subject, output).map(|path| ("labels", path, Label::BOTTOM));
            shown.push(Shown {
                output: output.clone(),
                name,
                witness,
                accepting: accepting.into_iter().collect(),
            });
        }
        self.first.get_or_insert(pair);
        Some(shown)
    }
}

/// As [`Pair::exposed`] has it.
pub(super) fn name_of(subject: &Subject, output: &Output) -> String {
    match output {
        Output::Parameter(name) => name.clone(),
        Output::State(position) => subject.program.instances[*position].path.to_string(),
        Output::Exit => "exit".into(),
        _ => "$calls".into(),
    }
}

/// The path by which `[labels]` could raise an output. A stack's elements have one label.
fn path_of(subject: &Subject, output: &Output) -> Option<String> {
    match output {
        Output::Parameter(name) => {
            let steps = name
                .trim_end_matches(".isValid()")
                .split('.')
                .map(|step| step.split('[').next().unwrap_or(step));
            Some(format!(
                "{}.{}",
                subject.program.functions[subject.control].name,
                steps.collect::<Vec<_>>().join(".")
            ))
        }
        Output::State(_) => Some(name_of(subject, output)),
        _ => None,
    }
}
