//! Parser states, `select`, and the members of a stack that only parsers use.
//!
//! States run in an order in which all the paths to one have arrived, and been merged, before it
//! runs. Only a loop runs a state more than once.

use std::collections::BTreeMap;

use core_p4::{
    Base, Cursor, Function, KeySet, Name, ParserState, SelectCase, Sort, Span, Target, Transition,
    TypeDef,
};

use super::flow::{Eval, Signal, State, Stop, reached, unsupported};
use super::journal::{Bound, Doing, Membership};
use super::{Evaluator, Root, Val};
use crate::Term;

/// Positions in [`core_p4::CORE_ERRORS`].
pub(super) const NO_ERROR: u32 = 0;
pub(super) const NO_MATCH: u32 = 2;
const STACK_OUT_OF_BOUNDS: u32 = 3;

/// The states after which the interpreter gives up. No path that long is encoded.
const PATIENCE: u32 = 10_000;

/// How far past the last turn that is unrolled the turn that stands for all is numbered.
const GENERIC: u32 = 2;

/// When a state runs: its component, the turn of that component's loop, and its rank.
type Time = (usize, u32, usize);

impl<'p> Evaluator<'p> {
    /// Runs from `start` until every path accepts or rejects.
    pub(super) fn states(&mut self, parser: &'p Function) -> Eval<()> {
        let (states, order) = (&parser.states, Order::of(&parser.states));
        let lengths = self.program.types.items().iter().map(|def| match def {
            TypeDef::Stack { len, .. } => *len,
            _ => 0,
        });
        let turns = self.setting.turns + lengths.max().unwrap_or(0);
        let mut waiting: BTreeMap<Time, Vec<State>> = BTreeMap::new();
        let (mut accepted, mut steps, mut generic) = (Vec::new(), 0, None);
        waiting.insert((order.component[0], 0, 0), vec![self.now.clone()]);
        while let Some(((component, turn, rank), mut arrivals)) = waiting.pop_first() {
            let state = &states[order.states[rank]];
            let goes_on = turn > turns && turn != turns + GENERIC;
            if goes_on {
                arrivals.extend(
                    waiting
                        .extract_if(.., |time, _| (time.0, time.1) == (component, turn))
                        .flat_map(|(_, others)| others),
                );
            }
            let guards: Vec<_> = arrivals
                .iter()
                .filter(|_| goes_on)
                .map(|arrival| self.in_parser(&arrival.path))
                .collect();
            self.merge_all(arrivals)?;
            steps += 1;
            if goes_on && let Some(generic) = generic.take().filter(|_| turn > turns + GENERIC) {
                self.close_loop(&generic, &guards);
                continue;
            } else if goes_on || steps >= PATIENCE {
                let members: Vec<_> = order
                    .states
                    .iter()
                    .filter(|&&it| order.component[it] == component)
                    .map(|&it| &states[it])
                    .collect();
                generic = if steps < PATIENCE {
                    self.generalize_loop(parser, &members, &guards)?
                } else {
                    None
                };
                let Some(generic) = &generic else {
                    self.cut_off(Bound::Loop(state.span), Term::TRUE);
                    continue;
                };
                let heads: Vec<_> = order
                    .heads
                    .iter()
                    .filter(|&&head| order.component[head] == component)
                    .collect();
                for (position, &head) in (0..).zip(heads.iter().rev().copied()) {
                    let is_chosen = if position + 1 == heads.len() as u64 {
                        Term::TRUE
                    } else {
                        self.terms.is(generic.head, position)
                    };
                    waiting
                        .entry((component, turns + GENERIC, order.rank[head]))
                        .or_default()
                        .extend(self.part(is_chosen).0);
                }
                continue;
            }
            let mut leaving = Vec::new();
            self.wire.turn = turn;
            reached(self.state(state, &mut leaving))?;
            for (target, arrival) in leaving {
                let Target::State(next) = target else {
                    accepted.push(arrival);
                    continue;
                };
                let (to, next) = (order.component[next as usize], order.rank[next as usize]);
                let turn = if to == component { turn + u32::from(next <= rank) } else { 0 };
                waiting.entry((to, turn, next)).or_default().push(arrival);
            }
        }
        self.merge_all(accepted)
    }

    fn merge_all(&mut self, states: Vec<State>) -> Eval<()> {
        let merge = |rest, state| self.rejoin(Some((state, Val::Unit)), rest);
        states.into_iter().rev().fold(Err(Stop::Nowhere), merge).map(drop)
    }

    /// Every path that does not reject ends up in `leaving`.
    fn state(&mut self, state: &'p ParserState, leaving: &mut Vec<(Target, State)>) -> Eval<()> {
        self.spend()?;
        self.sequence(&state.body)?;
        let mut leave = |this: &mut Self, guard: Term, target: Target| {
            if target == Target::Reject {
                return this.reject_if(guard, NO_ERROR);
            }
            let (taken, rest) = this.part(guard);
            leaving.extend(taken.map(|taken| (target, taken)));
            rest
        };
        match &state.transition {
            Transition::Goto(target) => leave(self, Term::TRUE, *target),

            // The first case that matches wins.
            Transition::Select(keys, cases) => {
                let mut values = Vec::new();
                for key in keys {
                    values.push(self.expr(key)?);
                    self.note(key.span, Doing::Select(key), &values[values.len() - 1]);
                }
                let bases: Vec<_> = keys.iter().map(|key| self.program.type_of(key)).collect();
                for case in cases {
                    let selects = self.selects(case, 0, &values, &bases)?;
                    leave(self, selects.term().unwrap_or(Term::FALSE), case.target)?;
                }
                self.reject_if(Term::TRUE, NO_MATCH)
            }
        }
    }

    /// Whether the sets of a case match, from the one at `position` on. Each is evaluated only if
    /// the earlier ones match.
    fn selects(
        &mut self,
        case: &'p SelectCase,
        position: usize,
        keys: &[Val],
        bases: &[Base],
    ) -> Eval<Val> {
        let Some((set, key)) = case.sets.get(position).zip(keys.get(position)) else {
            return Ok(Val::Bool(Term::TRUE));
        };
        let matches = match set {
            KeySet::Any => Term::TRUE,
            KeySet::Value(value) => {
                let value = self.expr(value)?;
                self.terms.equal(key, &value)
            }
            KeySet::Mask(value, mask) => {
                let (span, value, mask) = (mask.span, self.expr(value)?, self.expr(mask)?);
                self.under_mask(key, &value, &mask, span)?
            }
            KeySet::Range(low, high) => {
                let (low, high) = (self.expr(low)?, self.expr(high)?);
                self.in_range(key, &low, &high)
            }
            // A set of structs stands at each of its fields' keys.
            KeySet::ValueSet(name) => {
                let own = (0..keys.len()).filter(|&other| case.sets[other] == *set);
                let own: Vec<_> = own.map(|other| (keys[other].clone(), bases[other])).collect();
                self.in_value_set(name, &own)?
            }
        };
        let rest = |this: &mut Self| this.selects(case, position + 1, keys, bases);
        self.branch(matches, rest, |_| Ok(Val::Bool(Term::FALSE)))
    }

    fn in_value_set(&mut self, name: &'p Name, keys: &[(Val, Base)]) -> Eval<Term> {
        if let Some(config) = self.setting.config {
            let mut any = Term::FALSE;
            for member in config.value_sets.get(name).into_iter().flatten() {
                let mut all = Term::TRUE;
                for (value, (key, base)) in member.iter().zip(keys) {
                    let value = self.constant(value, *base);
                    let matches = self.terms.equal(key, &value);
                    all = self.terms.and(all, matches);
                }
                any = self.terms.or(any, all);
            }
            return Ok(any);
        }
        let keys: Vec<_> = keys.iter().map(|(key, _)| key.clone()).collect();
        let (symbol, argument) = (self.named(Root::ValueSet, name), self.flattened(&keys));
        let is_member = self.terms.apply(symbol, argument, 1);
        let guard = self.terms.and(self.here(), is_member);
        self.journal.memberships.push(Membership { guard, set: name.clone(), keys });
        Ok(is_member)
    }

    pub(super) fn reject_if(&mut self, guard: Term, error: u32) -> Eval<()> {
        let error = self.member(error);
        self.jump_if(guard, Signal::Reject, error)
    }

    /// `.lastIndex` of an empty stack is undefined.
    pub(super) fn cursor(&mut self, stack: &Val, cursor: Cursor, span: Span) -> Eval<Val> {
        match (cursor, stack) {
            (Cursor::NextIndex, &Val::Stack(next, _)) => Ok(Val::Number(Sort::Bit, next)),
            (Cursor::LastIndex, &Val::Stack(next, _)) => {
                let (empty, last) = (self.terms.is(next, 0), self.terms.plus(next, u64::MAX));
                let any = self.undefined(Base::Bit(32));
                Ok(self.terms.choose(empty, &any, &Val::Number(Sort::Bit, last)))
            }
            _ => {
                let position = self.cursor_position(stack, cursor, span)?;
                let first = stack.parts().first().cloned().unwrap_or_default();
                Ok(self.element(stack.parts(), position, first))
            }
        }
    }

    /// `.next` of a full stack and `.last` of an empty one reject.
    pub(super) fn cursor_position(
        &mut self,
        stack: &Val,
        cursor: Cursor,
        span: Span,
    ) -> Eval<Term> {
        let position = match (cursor, stack) {
            (Cursor::Next, &Val::Stack(next, _)) => next,
            (Cursor::Last, &Val::Stack(next, _)) => {
                let one = self.terms.word(self.terms.width(next), 1);
                self.terms.sub(next, one)
            }
            _ => return unsupported(span, "what is no element of a stack"),
        };
        let inside = self.terms.below(position, stack.parts().len() as u64);
        let outside = self.terms.not(inside);
        self.reject_if(outside, STACK_OUT_OF_BOUNDS).map(|()| position)
    }
}

/// The states in reverse postorder, and their strongly connected components in an order that
/// every transition respects.
struct Order {
    /// By rank.
    states: Vec<usize>,
    /// By state.
    rank: Vec<usize>,
    component: Vec<usize>,
    /// The states in which a turn of a loop can begin.
    heads: Vec<usize>,
}

impl Order {
    fn of(all: &[ParserState]) -> Self {
        let next = |state: &ParserState| -> Vec<usize> {
            let targets = match &state.transition {
                Transition::Goto(target) => vec![*target],
                Transition::Select(_, cases) => cases.iter().map(|case| case.target).collect(),
            };
            let position =
                |target| if let Target::State(it) = target { Some(it as usize) } else { None };
            targets.into_iter().filter_map(position).collect()
        };
        let mut unvisited: Vec<_> = all.iter().map(next).collect();
        let (mut earlier, mut seen) = (vec![Vec::new(); all.len()], vec![false; all.len()]);
        let (mut open, mut states) = (vec![0], Vec::new());
        while let Some(&state) = open.last() {
            seen[state] = true;
            match unvisited[state].pop() {
                Some(target) => {
                    earlier[target].push(state);
                    open.extend((!seen[target]).then_some(target));
                }
                None => states.extend(open.pop()),
            }
        }
        states.reverse();

        let (mut rank, mut component) = (vec![0; all.len()], vec![usize::MAX; all.len()]);
        for (position, &head) in states.iter().enumerate() {
            rank[head] = position;
            open.push(head);
            while let Some(state) = open.pop() {
                if component[state] == usize::MAX {
                    component[state] = position;
                    open.extend(&earlier[state]);
                }
            }
        }
        let heads = states
            .iter()
            .copied()
            .filter(|&state| earlier[state].iter().any(|&from| rank[from] >= rank[state]))
            .collect();
        Self { states, rank, component, heads }
    }
}
