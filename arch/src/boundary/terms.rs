//! A boundary in words, so that no result assumes anything in silence.

use std::fmt;

use core_p4::{Label, Sink};

use super::{Boundary, Field, FieldId, Marking, Part, secret_results};
use crate::{Channel, Op, Pipeline};

/// The most items that one line of the text names.
const NAMED: usize = 12;

/// What a result took as secret, and what it observed. Each item is a name and its label.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Terms {
    /// The inputs that are above bottom.
    pub secrets: Vec<String>,
    /// The kinds of output that the program has, and the state that is observed.
    pub observed: Vec<String>,
    /// The outputs that are above bottom, where a secret may go.
    pub cleared: Vec<String>,
    /// The lines of `[release]`.
    pub released: Vec<String>,
}

impl Boundary {
    /// This boundary in words.
    pub fn terms(&self, pipeline: &Pipeline) -> Terms {
        let program = &pipeline.program;
        let fixed = |label| Marking { always: label, ..Marking::default() };
        let mut terms = Terms { released: self.released.clone(), ..Terms::default() };

        let parts = self.entries.iter().filter_map(|&site| self.site(site));
        for part in parts.chain(self.arguments.iter().map(|(_, part)| part)) {
            self.list(part, |field| &field.input, &mut terms.secrets);
        }
        self.add("$payload", &self.field(FieldId::PAYLOAD).input, &mut terms.secrets);
        for (input, marking) in pipeline.inputs.iter().zip(&self.told) {
            self.add(&input.name, marking, &mut terms.secrets);
        }
        for (instance, &label) in program.instances.iter().zip(&self.first_states) {
            self.add(
                &format!("the first state of {}", instance.path),
                &fixed(label),
                &mut terms.secrets,
            );
        }
        for (callee, label) in secret_results(pipeline, &self.lattice) {
            self.add(
                &format!("what {} gives", callee.full_name()),
                &fixed(label),
                &mut terms.secrets,
            );
        }

        terms.observed =
            ["which packets leave", "their ports", "their bytes"].map(String::from).into();
        let has = |channel| {
            self.exits.iter().any(|&site| pipeline.op(site) == Some(&Op::Notice(channel)))
        };
        terms.observed.extend(has(Channel::Digest).then(|| "digests".into()));
        terms
            .observed
            .extend((!program.timed_tables.is_empty()).then(|| "which timed entries hit".into()));
        terms.observed.extend(has(Channel::Log).then(|| "log lines".into()));
        for callee in program.externs.items() {
            let item = format!("calls of {}", callee.full_name());
            if callee.flows.iter().any(|flow| matches!(flow.to, Sink::Channel(_)))
                && !terms.observed.contains(&item)
            {
                terms.observed.push(item);
            }
        }
        for &(position, label) in &self.observed {
            let name = format!("the state of {}", program.instances[position].path);
            self.add(&name, &fixed(label), &mut terms.cleared);
            terms.observed.extend((label != self.lattice.top()).then_some(name));
        }

        for part in self.exits.iter().filter_map(|&site| self.site(site)) {
            self.list(part, |field| &field.output, &mut terms.cleared);
        }
        let payload = &self.field(FieldId::PAYLOAD).output;
        let (digest, log) = (fixed(self.digest), fixed(self.log));
        for (name, marking) in [
            ("$payload", payload),
            ("$port", &self.port),
            ("$drop", &self.drop),
            ("$digest", &digest),
            ("$log", &log),
        ] {
            self.add(name, marking, &mut terms.cleared);
        }
        terms
    }

    /// A header that is labelled as a whole stands for those of its fields that are no higher.
    fn list(&self, part: &Part, marking: fn(&Field) -> &Marking, items: &mut Vec<String>) {
        match part {
            Part::Scalar(id) => self.add(&self.field(*id).name, marking(self.field(*id)), items),
            Part::Header(id, parts) => {
                let whole = marking(self.field(*id));
                self.add(&format!("all of {}", self.field(*id).name), whole, items);
                let is_covered = |part: &Part| matches!(part, Part::Scalar(id) if marking(self.field(*id)) == whole);
                parts
                    .iter()
                    .filter(|part| !is_covered(part))
                    .for_each(|part| self.list(part, marking, items));
            }
            Part::Fields(parts) => parts.iter().for_each(|part| self.list(part, marking, items)),
            Part::Elements(element) => self.list(element, marking, items),
        }
    }

    fn add(&self, name: &str, marking: &Marking, items: &mut Vec<String>) {
        if marking.is_public() {
            return;
        }
        let always = (marking.always != Label::BOTTOM)
            .then(|| self.lattice.name(marking.always).to_string());
        let when = marking.when.iter().map(|&(condition, label)| {
            format!(
                "{} when {}",
                self.lattice.name(label),
                self.conditions[condition as usize].text
            )
        });
        let item =
            format!("{name} ({})", always.into_iter().chain(when).collect::<Vec<_>>().join("; "));
        if !items.contains(&item) {
            items.push(item);
        }
    }
}

/// A line for each kind of item.
impl fmt::Display for Terms {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let listed = |items: &[String]| {
            let named = items[..items.len().min(NAMED)].join(", ").replace(char::is_control, " ");
            match items.len() {
                0 => "nothing".to_string(),
                1..=NAMED => named,
                count => format!("{named} and {} more", count - NAMED),
            }
        };
        writeln!(f, "Secret:    {}", listed(&self.secrets))?;
        writeln!(f, "Observed:  {}", listed(&self.observed))?;
        writeln!(f, "May go to: {}", listed(&self.cleared))?;
        if self.released.is_empty() {
            Ok(())
        } else {
            writeln!(f, "Released:  {}", listed(&self.released))
        }
    }
}
