//! What runs start from.

mod pool;
mod script;

use std::sync::Arc;

use core_p4::{Direction, Label, Value};
use semantics::{ControlPlane, Entries};
use serde::{Deserialize, Serialize};

pub(crate) use pool::Pool;
pub(crate) use script::{Cue, Given, Script};

use crate::subject::{Leaf, Subject};

/// All that one run starts from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Inputs {
    /// For each packet, one value for each parameter of the control.
    pub packets: Vec<Vec<Value>>,
    /// One value for each extern instance of the program.
    pub states: Vec<Value>,
    pub(crate) plane: Plane,
    /// Unless 0, the seed of what externs return under labels that are hidden from the observer.
    pub(crate) noise: u64,
    /// What a solver's witness needs besides. Both runs of a pair have the same.
    pub(crate) given: Option<Arc<Given>>,
}

impl Inputs {
    /// The control plane's entries, once they are written out, as they are in a counterexample.
    pub fn entries(&self) -> Option<&Entries> {
        match &self.plane {
            Plane::Entries(entries) => Some(entries),
            Plane::Seeded { .. } => None,
        }
    }
}

/// Two runs' inputs, which an observer cannot tell apart.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Trial {
    pub(crate) observer: Label,
    /// The seed of undefined values, of `random`, and of externs with no implementation.
    pub(crate) seed: u64,
    pub(crate) runs: [Inputs; 2],
}

/// How the control planes of a pair's two runs relate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ControlPlanes {
    /// Both choose the same action for the same key, but its arguments may differ where their
    /// labels are hidden from the observer.
    #[default]
    Vary,
    /// They are the same, as in the paper's theorem.
    Same,
}

/// Makes a user's control plane from a seed.
pub(crate) type Factory = Arc<dyn Fn(u64) -> Box<dyn ControlPlane> + Send + Sync>;

/// The control plane of one run.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Plane {
    /// It decides from `seed`. Unless `secrets` is 0, hidden arguments are drawn again from that.
    Seeded {
        seed: u64,
        secrets: u64,
    },
    Entries(Arc<Entries>),
}

/// How trials are drawn.
#[derive(Clone, Debug)]
pub(crate) struct Sampling {
    pub(crate) packets: usize,
    pub(crate) planes: ControlPlanes,
    /// Whether extern state starts as on the switch: zero, in both runs.
    pub(crate) zeroed: bool,
    /// Entries to use in place of a seeded control plane.
    pub(crate) entries: Option<Arc<Entries>>,
}

impl Default for Sampling {
    fn default() -> Self {
        Self { packets: 1, planes: ControlPlanes::default(), zeroed: false, entries: None }
    }
}

impl Subject {
    /// [`Subject::rewrite`] on all of a run's inputs that count: not `out` parameters, nor extern
    /// state that must stay `zeroed`.
    pub(crate) fn rewrite_inputs(
        &self,
        inputs: &Inputs,
        zeroed: bool,
        change: &mut impl FnMut(Leaf<'_>) -> Option<Value>,
    ) -> Inputs {
        let mut rewritten = inputs.clone();
        for values in &mut rewritten.packets {
            let params = self.function().params.iter().zip(self.param_types().zip(values));
            for (_, (ty, value)) in params.filter(|(param, _)| param.direction != Direction::Out) {
                *value = self.rewrite(ty, value, change);
            }
        }
        if !zeroed {
            for (ty, state) in self.state_types().zip(&mut rewritten.states) {
                *state = self.rewrite(ty, state, change);
            }
        }
        rewritten
    }
}
