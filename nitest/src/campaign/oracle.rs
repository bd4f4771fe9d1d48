//! What may decide a generated program for all inputs, where a campaign would only try some.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::inputs::ControlPlanes;
use crate::judge::Pair;
use crate::subject::Subject;
use crate::switch::{Target, Witness};

/// Decides the leak clause. The crate `p4ni-prove` has one.
pub trait Oracle: Send + Sync {
    /// Whether a control leaks, from any state, under control planes that relate in this way.
    fn control(&self, subject: &Arc<Subject>, planes: ControlPlanes) -> Decision;

    /// Whether a whole switch leaks, under any control plane.
    fn switch(&self, target: &Arc<Target>) -> Decision<Witness>;
}

/// What an [`Oracle`] says.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Decision<L = Pair> {
    /// No observer can tell any two runs apart.
    Proved,
    /// These runs leak.
    Leak(Box<L>),
    /// It could not tell.
    Undecided,
}

/// How many programs an [`Oracle`] has judged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Decided {
    /// Those that have no leak.
    pub proved: u64,
    /// Those on which only pairs of runs were tried.
    pub undecided: u64,
}

impl Decided {
    pub(super) fn add(&mut self, other: Self) {
        self.proved = self.proved.saturating_add(other.proved);
        self.undecided = self.undecided.saturating_add(other.undecided);
    }
}
