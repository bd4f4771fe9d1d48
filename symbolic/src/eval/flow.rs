//! Paths that part and merge again.
//!
//! The evaluator follows one state at a time. A guard that is not constant runs both arms and
//! merges them. A signal parks the state until the construct that catches it merges it back.

use std::collections::BTreeMap;
use std::rc::Rc;

use core_p4::Span;

use super::packet::Packet;
use super::store::Store;
use super::value::WORD;
use super::{Evaluator, Val};
use crate::{GaveUp, Term};

/// How far back a guard is looked for among those that already hold.
const MEMORY: usize = 24;

/// Why there is no value.
#[derive(Debug)]
pub(crate) enum Stop {
    /// No path gets here: each gave a signal, or was cut off.
    Nowhere,
    GaveUp(Box<GaveUp>),
}

pub(crate) type Eval<T> = Result<T, Stop>;

impl From<GaveUp> for Stop {
    fn from(why: GaveUp) -> Self {
        Stop::GaveUp(Box::new(why))
    }
}

#[cold]
pub(crate) fn unsupported<T>(span: Span, what: &str) -> Eval<T> {
    Err(GaveUp::Unsupported(span, format!("{what} cannot be encoded")).into())
}

/// A value if some path gets this far.
pub(crate) fn reached<T>(result: Eval<T>) -> Result<Option<T>, GaveUp> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Stop::Nowhere) => Ok(None),
        Err(Stop::GaveUp(why)) => Err(*why),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Signal {
    Return,
    Exit,
    Break,
    Continue,
    /// Its value is the member of `error`.
    Reject,
    /// The switch stops for good.
    Halt,
}

/// The guards that led somewhere, the latest first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Path(Option<Rc<Link>>);

#[derive(Debug)]
struct Link {
    guard: Term,
    /// Whether this and all the earlier ones hold.
    all: Term,
    depth: u32,
    earlier: Path,
}

impl Drop for Link {
    fn drop(&mut self) {
        while let Some(Ok(mut link)) = self.earlier.0.take().map(Rc::try_unwrap) {
            self.earlier = std::mem::take(&mut link.earlier);
        }
    }
}

impl Path {
    pub(crate) fn holds(&self) -> Term {
        self.0.as_ref().map_or(Term::TRUE, |link| link.all)
    }

    pub(crate) fn depth(&self) -> u32 {
        self.0.as_ref().map_or(0, |link| link.depth)
    }

    fn links(&self) -> impl Iterator<Item = &Link> {
        std::iter::successors(self.0.as_deref(), |link| link.earlier.0.as_deref())
    }

    /// The guards after the first `depth`, the earliest first.
    pub(super) fn since(&self, depth: u32) -> Vec<Term> {
        let links = self.links().take_while(|link| link.depth > depth);
        let mut guards: Vec<_> = links.map(|link| link.guard).collect();
        guards.reverse();
        guards
    }

    /// The part that two paths share.
    fn shared(&self, other: &Path) -> Path {
        let (mut a, mut b) = (self, other);
        while let (Some(x), Some(y)) = (&a.0, &b.0) {
            if Rc::ptr_eq(x, y) {
                return a.clone();
            }
            (a, b) = if x.depth >= y.depth { (&x.earlier, b) } else { (a, &y.earlier) };
        }
        Path::default()
    }
}

/// All that differs from path to path.
#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    pub(crate) path: Path,
    pub(crate) store: Store,
    /// How often some places have been passed.
    pub(crate) counts: Rc<BTreeMap<u64, Term>>,
    pub(crate) packet: Packet,
}

/// A state that a signal is carrying up, with the signal's value.
#[derive(Debug)]
pub(crate) struct Jump {
    pub(super) signal: Signal,
    pub(super) state: State,
    pub(super) value: Val,
}

/// Where a construct began.
pub(crate) struct Mark {
    pub(super) path: Path,
    pub(super) jumps: usize,
}

impl Evaluator<'_> {
    /// Whether the run gets here.
    pub(crate) fn here(&self) -> Term {
        self.now.path.holds()
    }

    /// Goes on only where `guard` holds.
    pub(crate) fn assume(&mut self, guard: Term) {
        if guard != Term::TRUE {
            let earlier = std::mem::take(&mut self.now.path);
            let (all, depth) = (self.terms.and(earlier.holds(), guard), earlier.depth() + 1);
            self.now.path = Path(Some(Rc::new(Link { guard, all, depth, earlier })));
        }
    }

    /// A guard, or a constant if the way here settles it.
    pub(super) fn settled(&mut self, guard: Term) -> Term {
        let opposite = self.terms.not(guard);
        for link in self.now.path.links().take(MEMORY) {
            if guard == link.guard || guard == link.all {
                return Term::TRUE;
            } else if opposite == link.guard {
                return Term::FALSE;
            }
        }
        guard
    }

    /// Splits off the state in which `guard` holds, and goes on with that in which it does not,
    /// if there is one.
    pub(crate) fn part(&mut self, guard: Term) -> (Option<State>, Eval<()>) {
        match self.settled(guard) {
            Term::TRUE => (Some(self.now.clone()), Err(Stop::Nowhere)),
            Term::FALSE => (None, Ok(())),
            _ => {
                let (before, opposite) = (self.now.clone(), self.terms.not(guard));
                self.assume(guard);
                let taken = std::mem::replace(&mut self.now, before);
                self.assume(opposite);
                (Some(taken), Ok(()))
            }
        }
    }

    /// Runs `yes` where `guard` holds and `no` where it does not.
    pub(crate) fn branch(
        &mut self,
        guard: Term,
        yes: impl FnOnce(&mut Self) -> Eval<Val>,
        no: impl FnOnce(&mut Self) -> Eval<Val>,
    ) -> Eval<Val> {
        match self.part(guard) {
            (None, _) => no(self),
            (Some(_), Err(_)) => yes(self),
            (Some(taken), Ok(())) => {
                let other = std::mem::replace(&mut self.now, taken);
                let value = reached(yes(self))?;
                let after = std::mem::replace(&mut self.now, other);
                let rest = no(self);
                self.rejoin(value.map(|value| (after, value)), rest)
            }
        }
    }

    /// Runs something only where `guard` holds. Elsewhere its value means nothing.
    pub(crate) fn when(
        &mut self,
        guard: Term,
        run: impl FnOnce(&mut Self) -> Eval<Val>,
    ) -> Eval<Val> {
        self.branch(guard, run, |_| Ok(Val::Unit))
    }

    /// Merges another state into the present one, if either is reached.
    pub(crate) fn rejoin(&mut self, other: Option<(State, Val)>, result: Eval<Val>) -> Eval<Val> {
        let Some((state, other_value)) = other else { return result };
        let Some(value) = reached(result)? else {
            self.now = state;
            return Ok(other_value);
        };
        let shared = state.path.shared(&self.now.path);
        let [there, here] = [&state.path, &self.now.path].map(|path| path.since(shared.depth()));
        let first_guards = there.first().copied().zip(here.first().copied());
        let (there, here) = (self.terms.all(there), self.terms.all(here));
        // The guard at which they parted tells them apart, unless one has been merged since.
        let guard = match first_guards {
            Some((a, b)) if self.terms.not(a) == b => a,
            _ => there,
        };
        self.now.store = Store::choose(&mut self.terms, guard, &state.store, &self.now.store);
        self.merge_counts(guard, &state.counts);
        self.merge_packets(guard, &state);
        self.now.path = shared;
        let either = self.terms.or(there, here);
        self.assume(either);
        Ok(self.terms.choose(guard, &other_value, &value))
    }

    fn merge_counts(&mut self, guard: Term, other: &Rc<BTreeMap<u64, Term>>) {
        if Rc::ptr_eq(other, &self.now.counts) {
            return;
        }
        let (zero, own) = (self.terms.word(WORD, 0), &self.now.counts);
        let merged = other.keys().chain(own.keys()).map(|place| {
            let [yes, no] = [other, own].map(|counts| counts.get(place).copied().unwrap_or(zero));
            (*place, self.terms.ite(guard, yes, no))
        });
        self.now.counts = Rc::new(merged.collect());
    }

    /// Counts a visit to a place, and gives how many there were before.
    pub(super) fn count(&mut self, place: u64) -> Term {
        let zero = self.terms.word(WORD, 0);
        let count = Rc::make_mut(&mut self.now.counts).entry(place).or_insert(zero);
        let earlier = *count;
        *count = self.terms.plus(earlier, 1);
        earlier
    }

    pub(super) fn jump<T>(&mut self, signal: Signal, value: Val) -> Eval<T> {
        self.jumps.push(Jump { signal, state: self.now.clone(), value });
        Err(Stop::Nowhere)
    }

    pub(super) fn jump_if(&mut self, guard: Term, signal: Signal, value: Val) -> Eval<()> {
        let (taken, rest) = self.part(guard);
        self.jumps.extend(taken.map(|state| Jump { signal, state, value }));
        rest
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark { path: self.now.path.clone(), jumps: self.jumps.len() }
    }

    /// Ends a construct: the states that gave `signal` inside it go on from here.
    pub(crate) fn catch(&mut self, mark: &Mark, signal: Signal, result: Eval<Val>) -> Eval<Val> {
        let result = self.gather(mark, signal, result);
        // If nothing has left, all that came in is here.
        if result.is_ok() && self.jumps.len() == mark.jumps {
            self.now.path = mark.path.clone();
        }
        result
    }

    fn gather(&mut self, mark: &Mark, signal: Signal, mut result: Eval<Val>) -> Eval<Val> {
        let caught: Vec<_> =
            self.jumps.extract_if(mark.jumps.., |jump| jump.signal == signal).collect();
        // The latest parted last, so this order undoes the partings one by one.
        for jump in caught.into_iter().rev() {
            result = self.rejoin(Some((jump.state, jump.value)), result);
        }
        result
    }

    /// Runs something on the states that gave `signal` since `mark`, which then travel on.
    pub(super) fn on_the_way_up(
        &mut self,
        mark: &Mark,
        signal: Signal,
        run: impl FnOnce(&mut Self) -> Eval<()>,
    ) -> Eval<()> {
        if self.jumps[mark.jumps..].iter().all(|jump| jump.signal != signal) {
            return Ok(());
        }
        let present = self.now.clone();
        let value = self.gather(mark, signal, Err(Stop::Nowhere))?;
        run(self)?;
        let state = std::mem::replace(&mut self.now, present);
        self.jumps.push(Jump { signal, state, value });
        Ok(())
    }
}
