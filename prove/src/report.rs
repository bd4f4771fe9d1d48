//! What a prover found, and what that covers.

use std::fmt;

use core_p4::{Diagnostic, Span};
use serde_json::Value as Json;

/// The most items that one line of the text names.
const NAMED: usize = 12;

/// The answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// No observer can tell apart two runs that start alike, within the [`Scope`].
    Proved,
    /// The interpreter has run two that show a leak.
    Leaks,
    /// Neither was shown.
    Undecided,
}

/// What a verdict speaks of.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scope {
    /// What was decided, such as "the switch".
    pub subject: String,
    /// The inputs that are secret, each with its label.
    pub secrets: Vec<String>,
    /// The kinds of output that are observed.
    pub observed: Vec<String>,
    /// The outputs where a secret may go, each with its label.
    pub cleared: Vec<String>,
    /// What is released.
    pub released: Vec<String>,
    /// The labels of the observers. Any other sees no more than one of these.
    pub observers: Vec<String>,
    /// The packets, passes and control planes that the verdict is for.
    pub bounds: Vec<String>,
    /// What it rests on.
    pub assumptions: Vec<String>,
}

/// Two runs that an observer can tell apart only by their outputs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Witness {
    /// Of a control alone.
    Control(Box<nitest::Counterexample>),
    /// Of a whole switch.
    Switch(Box<nitest::switch::Witness>),
}

/// A secret that shows in some outputs, all by one way.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Leak {
    /// The outputs.
    pub outputs: Vec<String>,
    /// The secret, if the way names it.
    pub secret: Option<String>,
    /// The label of an observer who sees it.
    pub observer: String,
    /// The steps from the secret to the output. One that the architecture takes has no place.
    pub way: Vec<(Span, String)>,
    /// The position of its witness in [`Report::witnesses`].
    pub witness: usize,
    /// The tables and calls on the way, as `[release]` would name them.
    pub releasable: Vec<String>,
}

/// A verdict, with all that a reader needs to act on it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// What it speaks of.
    pub scope: Scope,
    /// Every output that was found to leak is in one of these.
    pub leaks: Vec<Leak>,
    /// Their witnesses, each replayed and cut down.
    pub witnesses: Vec<Witness>,
    /// The lines of a policy that would accept those flows, by section: a path and a label.
    pub accepting: Vec<(&'static str, String, String)>,
    /// What stood in the way of a proof. Beside a leak, these say that more outputs may leak.
    pub obstacles: Vec<Diagnostic>,
    /// What was shown short of a proof.
    pub shown: Vec<String>,
    /// Why a proof may say less than it seems to.
    pub warnings: Vec<Diagnostic>,
    /// The questions that needed a solver.
    pub queries: u64,
}

impl Report {
    /// The answer.
    pub fn verdict(&self) -> Verdict {
        if !self.leaks.is_empty() {
            Verdict::Leaks
        } else if self.obstacles.is_empty() {
            Verdict::Proved
        } else {
            Verdict::Undecided
        }
    }

    /// For tests.
    ///
    /// # Panics
    ///
    /// Unless the verdict is a proof, with this report.
    #[track_caller]
    pub fn assert_proved(&self) {
        assert!(self.verdict() == Verdict::Proved, "\n{self}");
    }

    /// The verdict in a sentence.
    pub fn headline(&self) -> String {
        let (subject, outputs) =
            (&self.scope.subject, self.leaks.iter().map(|leak| leak.outputs.len()).sum());
        match (self.verdict(), outputs) {
            (Verdict::Proved, _) => format!("Proved: no secret shows in what leaves {subject}."),
            (Verdict::Undecided, _) => {
                format!("Undecided: neither a proof nor a leak was found for {subject}.")
            }
            (Verdict::Leaks, 1usize) => format!("Leak: a secret shows in 1 output of {subject}."),
            (Verdict::Leaks, _) => format!("Leak: secrets show in {outputs} outputs of {subject}."),
        }
    }

    /// [`Report::accepting`] as TOML, and what could be released instead.
    pub fn advice(&self) -> String {
        let (mut text, mut section) = (String::new(), "");
        for (own, path, label) in &self.accepting {
            if std::mem::replace(&mut section, own) != *own {
                text += &format!("\n[{own}]\n");
            }
            text += &format!("{} = {}\n", Json::from(path.as_str()), Json::from(label.as_str()));
        }
        let mut releasable: Vec<_> = self
            .leaks
            .iter()
            .flat_map(|leak| leak.releasable.iter().map(|path| (path, &leak.observer)))
            .collect();
        releasable.sort();
        releasable.dedup_by_key(|(path, _)| *path);
        if !releasable.is_empty() {
            text += "\n# Or release what is meant to be told:\n# [release]\n";
        }
        for (path, label) in releasable {
            text += &format!("# {} = {}\n", Json::from(path.as_str()), Json::from(label.as_str()));
        }
        if text.is_empty() {
            text
        } else {
            format!("If these flows are meant, this accepts them in the policy:\n{text}")
        }
    }
}

impl Leak {
    /// The leak as an error at its last step, which points at the others in turn.
    pub fn diagnostic(&self) -> Diagnostic {
        let secret = self.secret.as_ref().map_or("a secret".into(), |secret| format!("`{secret}`"));
        let outputs: Vec<_> = self.outputs.iter().map(|output| format!("`{output}`")).collect();
        let last = self.way.iter().map(|(span, _)| *span).rfind(|span| *span != Span::NONE);
        let message = format!(
            "{secret} shows in {}, which an observer at `{}` sees",
            listed(&outputs),
            self.observer
        );
        let mut diagnostic = Diagnostic::new(last.unwrap_or(Span::NONE), message);
        for (number, (span, remark)) in (1..).zip(&self.way) {
            diagnostic = match *span {
                Span::NONE => diagnostic.note(format!("{number}. {remark}")),
                span => diagnostic.related(span, format!("{number}. {remark}")),
            };
        }
        diagnostic
    }
}

fn listed(items: &[String]) -> String {
    let named = items[..items.len().min(NAMED)].join(", ").replace(char::is_control, " ");
    match items.len() {
        0 => "nothing".into(),
        1..=NAMED => named,
        count => format!("{named} and {} more", count - NAMED),
    }
}

impl Scope {
    /// Adds what another has and this lacks.
    pub(crate) fn extend(&mut self, other: Scope) {
        let Scope { secrets, observed, cleared, released, observers, bounds, assumptions, .. } =
            self;
        let lists = [secrets, observed, cleared, released, observers, bounds, assumptions];
        let others = [
            other.secrets,
            other.observed,
            other.cleared,
            other.released,
            other.observers,
            other.bounds,
            other.assumptions,
        ];
        for (list, items) in lists.into_iter().zip(others) {
            let mut known: std::collections::HashSet<_> = list.iter().cloned().collect();
            list.extend(items.into_iter().filter(|item| known.insert(item.clone())));
        }
    }
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Secret:    {}", listed(&self.secrets))?;
        writeln!(f, "Observed:  {}", listed(&self.observed))?;
        writeln!(f, "May go to: {}", listed(&self.cleared))?;
        for (title, items) in [
            ("Released: ", &self.released),
            ("Observers:", &self.observers),
            ("For:      ", &self.bounds),
        ] {
            if !items.is_empty() {
                writeln!(f, "{title} {}", listed(items))?;
            }
        }
        let titles = ["Assuming: "].into_iter().chain(std::iter::repeat("          "));
        titles
            .zip(&self.assumptions)
            .try_for_each(|(title, assumption)| writeln!(f, "{title} {assumption}"))
    }
}

impl fmt::Display for Witness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Control(found) => found.fmt(f),
            Self::Switch(found) => f.write_str(&found.table()),
        }
    }
}

/// All of it, with no source lines.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n\n{}", self.headline(), self.scope)?;
        for leak in &self.leaks {
            writeln!(f, "{}", leak.diagnostic().message)?;
            (1..)
                .zip(&leak.way)
                .try_for_each(|(number, (_, remark))| writeln!(f, "  {number}. {remark}"))?;
        }
        self.witnesses.iter().try_for_each(|witness| writeln!(f, "\n{witness}"))?;
        self.shown.iter().try_for_each(|shown| writeln!(f, "Shown: {shown}"))?;
        self.obstacles.iter().try_for_each(|obstacle| writeln!(f, "In the way: {obstacle}"))?;
        self.warnings.iter().try_for_each(|warning| writeln!(f, "Warning: {warning}"))?;
        f.write_str(&self.advice())
    }
}
