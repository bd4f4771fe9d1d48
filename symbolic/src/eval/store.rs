//! The store, by variable. Nothing recurses, so a variable needs only one location at a time.
//!
//! It is a tree that copies share, so that merging two costs only as much as they differ.

use core_p4::{Id, VarId};

use super::Val;
use crate::{Term, Terms};

const BITS: u32 = 4;
const FAN: usize = 1 << BITS;

#[derive(Clone, Debug, Default)]
pub(crate) struct Store {
    root: Val,
    levels: u32,
}

impl Store {
    pub(super) fn new(variables: usize) -> Self {
        Self {
            root: Val::Unit,
            levels: variables.max(2).next_power_of_two().ilog2().div_ceil(BITS),
        }
    }

    fn steps(&self, var: VarId) -> impl Iterator<Item = usize> + use<> {
        (0..self.levels).rev().map(move |level| (var.index() >> (level * BITS)) % FAN)
    }

    pub(crate) fn get(&self, var: VarId) -> Val {
        let found = self.steps(var).try_fold(&self.root, |tree, step| tree.parts().get(step));
        found.cloned().unwrap_or_default()
    }

    pub(crate) fn set(&mut self, var: VarId, value: Val) {
        let steps = self.steps(var);
        let mut tree = &mut self.root;
        for step in steps {
            if matches!(tree, Val::Unit) {
                *tree = Val::Record((0..FAN).map(|_| Val::Unit).collect());
            }
            tree = &mut tree.parts_mut()[step];
        }
        *tree = value;
    }

    pub(super) fn choose(terms: &mut Terms, guard: Term, yes: &Store, no: &Store) -> Store {
        Store { root: terms.choose(guard, &yes.root, &no.root), levels: yes.levels }
    }
}
