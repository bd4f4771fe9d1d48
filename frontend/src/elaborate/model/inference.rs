//! Type parameters, and what is found for them.

use super::types::Ty;

/// Type parameters and what replaces each.
pub(crate) type Subst = [(Ty, Ty)];

pub(crate) fn pairs(vars: &[Ty], args: &[Ty]) -> Vec<(Ty, Ty)> {
    vars.iter().copied().zip(args.iter().copied()).collect()
}

/// How much a finding counts against another for the same type parameter.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Weight {
    Nothing,
    /// From an `int` or a `{...}`, which could be converted to something else.
    Guess,
    /// From an input, whose label may be raised.
    Input,
    /// From an argument that is written, or from the program's own words.
    Exact,
}

/// Type parameters, each with its best type so far.
pub(crate) struct Inference(pub Vec<(Ty, Ty, Weight)>);

impl Inference {
    pub fn subst(&self) -> Vec<(Ty, Ty)> {
        self.0.iter().map(|&(var, value, _)| (var, value)).collect()
    }
}
