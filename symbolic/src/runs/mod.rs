//! Two runs in one graph, on inputs that an observer cannot tell apart, and the terms that say
//! where it can tell their outputs apart.

mod control;
mod manager;
mod notices;
mod reentry;
mod sends;
mod switch;
mod told;
mod way;
mod world;

use arch::FieldId;
use core_p4::Label;
use rustc_hash::FxHashMap;

use crate::eval::{Evaluator, Journal};
use crate::{Bound, Budget, Term, Terms};
pub use control::{ControlRun, ControlRuns, LoneControl};
pub use reentry::{Reentry, Weakening};
pub use switch::{Stance, SwitchRun, SwitchRuns, WholeSwitch};
pub use world::Answers;

/// How much of two runs to encode.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// Who watches.
    pub observer: Label,
    /// The packets of each run.
    pub packets: usize,
    /// The turns of a loop that may depend on an unknown.
    pub turns: u32,
    /// How often one packet may take the same pass.
    pub passes: u32,
    /// The first bits of each packet, if they are to be encoded exactly. Without a window, packets
    /// have any length, but runs that lay theirs out differently count as different.
    pub window: Option<u32>,
    /// The interpreter's seed, if undefined values are to be its own and not just any.
    pub seed: Option<u64>,
    /// When to give up.
    pub budget: Budget,
}

impl Plan {
    /// One packet, with small bounds.
    pub fn new(observer: Label) -> Self {
        Self {
            observer,
            packets: 1,
            turns: 4,
            passes: 2,
            window: None,
            seed: None,
            budget: Budget::default(),
        }
    }
}

/// Something that an observer sees.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Output {
    /// A leaf of a parameter of a control that runs alone, by name.
    Parameter(String),
    /// Whether such a control exits.
    Exit,
    /// The state of the instance at this position.
    State(usize),
    /// What externs tell the outside by their signatures.
    Calls,
    /// A field of a packet that leaves, or the validity of a header.
    Field(FieldId),
    /// The bytes of a packet that leaves, where no one field accounts for them.
    Bytes,
    /// `$port`.
    Port,
    /// `$drop`.
    Drop,
    /// `$digest`.
    Digest,
    /// `$log`.
    Log,
    /// Whether the switch stops for good. That shows only in later packets, so only an induction
    /// counts it.
    Stop,
}

/// Two runs, and where they differ.
pub struct Runs<'p> {
    evaluator: Evaluator<'p>,
    journals: [Journal<'p>; 2],
    differences: Vec<(Output, Term)>,
    positions: FxHashMap<Output, usize>,
    /// What else the inputs must be for the observer not to tell them apart.
    alike: Term,
}

impl<'p> Runs<'p> {
    fn new(evaluator: Evaluator<'p>, journals: [Journal<'p>; 2]) -> Self {
        Self {
            evaluator,
            journals,
            differences: Vec::new(),
            positions: FxHashMap::default(),
            alike: Term::TRUE,
        }
    }

    fn differ(&mut self, output: Output, differs: Term) {
        if differs == Term::FALSE {
            return;
        }
        let position = *self.positions.entry(output.clone()).or_insert(self.differences.len());
        match self.differences.get_mut(position) {
            Some((_, known)) => *known = self.evaluator.terms.or(*known, differs),
            None => self.differences.push((output, differs)),
        }
    }

    /// The graph.
    pub fn terms(&mut self) -> &mut Terms {
        &mut self.evaluator.terms
    }

    /// Each output that may differ, with a term that is true if it does. An output whose two terms
    /// are the same is not among them.
    pub fn differences(&self) -> &[(Output, Term)] {
        &self.differences
    }

    /// Where the encoding stops short. The differences say nothing of runs that get there.
    pub fn cuts(&self) -> impl Iterator<Item = (Bound, Term)> {
        self.journals.iter().flat_map(|journal| journal.cuts.iter().copied())
    }

    /// Whether the inputs are alike, and neither run is cut off.
    pub fn is_covered(&mut self) -> Term {
        let cuts: Vec<_> = self.cuts().map(|(_, guard)| guard).collect();
        let is_cut = self.evaluator.terms.any(cuts);
        self.evaluator.terms.and_not(self.alike, is_cut)
    }

    /// Whether the model stays where the encoding is exact.
    pub fn is_exact(&mut self) -> Term {
        self.evaluator
            .terms
            .all(self.journals.iter().flat_map(|journal| journal.preferences.iter().copied()))
    }

    /// Whether a witness would be easy to build and to read.
    pub fn is_plain(&mut self) -> Term {
        self.evaluator
            .terms
            .all(self.journals.iter().flat_map(|journal| journal.wishes.iter().copied()))
    }

    /// Whether a run can use an undefined value.
    pub fn has_undefined(&self) -> bool {
        self.journals[0].has_undefined
    }

    /// Whether the first run reaches the release at this position among those of the observer.
    pub fn reaches_release(&mut self, position: usize) -> Term {
        let visits = self.journals[0].releases.iter().filter(|(release, _)| *release == position);
        self.evaluator.terms.any(visits.map(|(_, guard)| *guard))
    }
}
