//! The state of extern instances. A read looks back through the writes, so no solver needs arrays.

use std::rc::Rc;

use core_p4::{Instance, Sort, TableId};
use rustc_hash::FxHashMap;

use super::release::Effect;
use super::value::{Cells, History};
use super::{Evaluator, Root, Val};
use crate::{Symbol, Term};

/// What has been worked out for the states that several histories share.
type Known<T> = FxHashMap<*const Cells, T>;

impl Evaluator<'_> {
    /// The state of an instance before any packet.
    pub(crate) fn first_state(&mut self, instance: &Instance) -> Val {
        self.constant(&self.program.first_state(instance), self.program.vars[instance.var].ty.base)
    }

    /// Any state of the size of `like`. If it is secret, the second run has its own.
    pub(crate) fn unknown_state(&mut self, like: &Val, symbol: Symbol, is_secret: bool) -> Val {
        let Val::State(like) = like else { return Val::Unit };
        Val::State(like.then(History::Unknown(symbol.primed(is_secret && self.is_second))))
    }

    /// Whether there is a cell at an index of 64 bits, and what it then holds.
    pub(crate) fn cell(&mut self, cells: &Cells, index: Term) -> (Term, Val) {
        let exists = self.terms.below(index, cells.len);
        let index = self.within(cells, index);
        (exists, self.looked_up(cells, index, &mut Known::default()))
    }

    /// The bits of an index that tell cells apart.
    fn within(&mut self, cells: &Cells, index: Term) -> Term {
        let low = self.terms.extract(index, 0, 64 - cells.len.saturating_sub(1).leading_zeros());
        self.terms.resize(low, 64)
    }

    fn looked_up(&mut self, cells: &Cells, index: Term, known: &mut Known<Val>) -> Val {
        if let Some(value) = known.get(&std::ptr::from_ref(cells)) {
            return value.clone();
        }
        let value = core_p4::limits::descend(|| match &cells.history {
            History::Filled(value) => value.clone(),
            History::Unknown(symbol) => {
                let hidden =
                    vec![Term::truth(symbol.is_primed()); self.program.leaf_count(cells.base)];
                let was_second = std::mem::replace(&mut self.is_second, true);
                let value = self.unknown(cells.base, symbol.primed(false), index, &hidden);
                self.is_second = was_second;
                self.cells_read.entry(*symbol).or_default().push((index, value.clone()));
                value
            }
            History::Written(before, at, value) => match self.terms.eq(*at, index) {
                Term::TRUE => value.clone(),
                same => {
                    let earlier = self.looked_up(before, index, known);
                    self.terms.choose(same, value, &earlier)
                }
            },
            History::Either(guard, yes, no) => {
                let (yes, no) =
                    (self.looked_up(yes, index, known), self.looked_up(no, index, known));
                self.terms.choose(*guard, &yes, &no)
            }
        });
        known.insert(cells, value.clone());
        value
    }

    /// Writes a cell. Out of range, it does nothing.
    pub(super) fn set_cell(&mut self, state: &mut Val, index: Term, value: Val) {
        let Val::State(cells) = state.clone() else { return };
        let (exists, index) = (self.terms.below(index, cells.len), self.within(&cells, index));
        let written = Val::State(cells.then(History::Written(cells.clone(), index, value)));
        *state = self.terms.choose(exists, &written, state);
    }

    /// Changes a cell that holds a number.
    pub(super) fn change_cell(
        &mut self,
        state: &mut Val,
        index: Term,
        change: impl FnOnce(&mut Self, Term) -> Term,
    ) {
        if let Val::State(cells) = state.clone()
            && let (_, Val::Number(sort @ (Sort::Bit | Sort::Signed), old)) =
                self.cell(&cells, index)
        {
            let new = Val::Number(sort, change(self, old));
            self.set_cell(state, index, new);
        }
    }

    /// Makes the first cell of a state any function of its old value and of `inputs`.
    pub(super) fn stir(&mut self, state: &mut Val, symbol: Symbol, inputs: Term) {
        let first = self.terms.word(64, 0);
        self.change_cell(state, first, |this, old| {
            let argument = this.terms.concat(old, inputs);
            this.terms.apply(symbol, argument, this.terms.width(old))
        });
    }

    /// A hit updates the table's direct counters and meters, in a way that depends on the key.
    pub(super) fn count_hit(&mut self, table: TableId, key: &[Val]) {
        self.log(|| Effect::Hit(table, key.to_vec()));
        let (symbol, key) = (self.symbol(Root::Summary, &[0]), self.flattened(key));
        for &instance in &self.program.tables[table].attached {
            let instance = self.referent(instance);
            let mut state = self.now.store.get(instance);
            self.stir(&mut state, symbol, key);
            self.now.store.set(instance, state);
        }
    }

    /// The leaves of some values end to end, as the argument of an unknown function.
    pub(crate) fn flattened(&mut self, values: &[Val]) -> Term {
        let mut leaves = Vec::new();
        for value in values {
            match value {
                Val::State(cells) if cells.len == 1 => {
                    let first = self.terms.word(64, 0);
                    self.cell(cells, first).1.each_term(&mut |leaf| leaves.push(leaf));
                }
                Val::State(cells) => leaves.push(self.summary(cells, &mut Known::default())),
                _ => value.each_term(&mut |leaf| leaves.push(leaf)),
            }
        }
        self.terms.concat_all(&leaves)
    }

    /// A word that stands for a whole state: where two states differ, their words may.
    fn summary(&mut self, cells: &Rc<Cells>, known: &mut Known<Term>) -> Term {
        if let Some(&summary) = known.get(&Rc::as_ptr(cells)) {
            return summary;
        }
        let step = self.symbol(Root::Summary, &[1]);
        let summary = core_p4::limits::descend(|| match &cells.history {
            History::Filled(value) => {
                let argument = self.flattened(std::slice::from_ref(value));
                self.terms.apply(step, argument, 64)
            }
            History::Unknown(symbol) => self.terms.unknown(*symbol, 64),
            History::Written(before, index, value) => {
                let parts = [
                    self.summary(before, known),
                    *index,
                    self.flattened(std::slice::from_ref(value)),
                ];
                let argument = self.terms.concat_all(&parts);
                self.terms.apply(step, argument, 64)
            }
            History::Either(guard, yes, no) => {
                let (yes, no) = (self.summary(yes, known), self.summary(no, known));
                self.terms.ite(*guard, yes, no)
            }
        });
        known.insert(Rc::as_ptr(cells), summary);
        summary
    }

    /// Whether two values differ: for states, in a cell that the model chooses. `name` sets this
    /// comparison apart from others.
    pub(crate) fn leaves_differ(&mut self, a: &Val, b: &Val, name: impl std::hash::Hash) -> Term {
        let (Val::State(a), Val::State(b)) = (a, b) else {
            let same = self.terms.same_leaves(a, b);
            return self.terms.not(same);
        };
        let symbol = self.named(Root::Probe, name);
        let index = self.terms.unknown(symbol, 64);
        let index = self.within(a, index);
        let ((exists, a), (_, b)) = (self.cell(a, index), self.cell(b, index));
        let same = self.terms.same_leaves(&a, &b);
        self.terms.and_not(exists, same)
    }
}
