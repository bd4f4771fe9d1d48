//! A parser's loop that nothing bounds but the packet's length.
//!
//! After the turns that are unrolled comes one that stands for all later ones. It starts from any
//! values in the leaves that the loop writes, and those are the same in both runs unless a secret
//! reaches them. Which leaves these are is found by encoding again until that turn keeps the claim.
//! If a secret may decide how long the loop goes on, it is cut off instead.

use std::collections::BTreeMap;

use arch::Op;
use core_p4::{Callee, Expr, ExprKind, Function, Id, ParserState, Released, StmtKind, VarId};
use rustc_hash::FxHashMap;

use super::call::site;
use super::flow::{Eval, State};
use super::packet::POSITION;
use super::{Evaluator, Root, Val};
use crate::Term;

/// What is claimed of one loop.
#[derive(Clone, Debug, Default, PartialEq)]
struct Claim {
    /// The leaves that it writes, and whether a secret reaches each.
    written: BTreeMap<(VarId, usize), bool>,
    /// The most bits that are at hand as a turn begins.
    ahead: u32,
    is_hopeless: bool,
}

/// The claims so far, by each loop's first state. They only ever get weaker.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Summaries(FxHashMap<u64, Claim>);

/// The turn that stands for all, as it began.
pub(super) struct Generic {
    key: u64,
    vars: Vec<VarId>,
    start: State,
    /// An unknown that says in which state it begins.
    pub(super) head: Term,
}

impl<'p> Evaluator<'p> {
    /// Makes the present state that of any later turn of the loop with these states, if it can.
    /// `arrivals` are the guards of the paths that were merged into it.
    pub(super) fn generalize_loop(
        &mut self,
        parser: &'p Function,
        states: &[&'p ParserState],
        arrivals: &[Term],
    ) -> Eval<Option<Generic>> {
        let locals = parser.locals.iter().filter_map(|stmt| {
            if let StmtKind::Var(var, _) = stmt.kind { Some(var) } else { None }
        });
        let vars: Vec<_> = parser.params.iter().map(|param| param.var).chain(locals).collect();
        let (key, places) = (site(states[0]), self.places(states, &vars));
        let Some(places) =
            places.filter(|_| self.wire.reads_arrived_bytes && !self.relay.is_recording())
        else {
            return Ok(None);
        };
        let claim = self.summaries.0.get(&key).cloned().unwrap_or_default();
        let mut weaker = self.weakened(claim.clone(), &vars, None, arrivals);
        // What the loop is given of a secret is among what a secret reaches.
        let given = places.iter().map(|place| self.expr(place)).collect::<Eval<Vec<_>>>()?;
        let secrets: Vec<_> = given
            .into_iter()
            .flat_map(Val::terms)
            .filter(|&term| self.terms.is_primed(term))
            .collect();
        for &var in &vars {
            let leaves = self.now.store.get(var).terms().into_iter().enumerate();
            weaker.written.extend(
                leaves
                    .filter(|(_, term)| secrets.contains(term))
                    .map(|(position, _)| ((var, position), true)),
            );
        }
        if weaker != claim || claim.is_hopeless {
            self.weaken(key, weaker);
            return Ok(None);
        }

        // The later turns are a function of what the loop reads, and what is public of its public part.
        let before = self.now.store.clone();
        let all = self.inputs_of_loop(&places)?;
        self.change_leaves(&vars, |this, leaf, term| match claim.written.get(&leaf) {
            Some(true) => this.terms.word(this.terms.width(term), 0),
            _ => term,
        });
        let public = self.inputs_of_loop(&places)?;
        self.now.store = before;
        let name = self.symbol(Root::Loop, &[self.wire.number, key]);
        self.change_leaves(&vars, |this, leaf, term| {
            let Some(&is_secret) = claim.written.get(&leaf) else { return term };
            let symbol = this
                .terms
                .symbol(name, &[leaf.0.index() as u64, leaf.1 as u64])
                .primed(is_secret && this.is_second);
            let argument = this.terms.concat(if is_secret { all } else { public }, term);
            this.terms.apply(symbol, argument, this.terms.width(term))
        });

        let any = self.terms.apply(name, public, POSITION + 16);
        let (mut cursor, head) = self.terms.split(any, POSITION);
        let mut packet = std::mem::take(&mut self.now.packet);
        if packet.is_aligned {
            let zeros = self.terms.word(3, 0);
            cursor = self.terms.splice(cursor, 0, zeros);
        }
        packet.cursor = self.terms.min(cursor, packet.length);
        (packet.end, self.wire.own.has_gap) = (packet.cursor, true);
        packet.lanes.fill(Term::EMPTY);
        packet.fetches.clear();
        let guard = self.in_parser(&self.now.path.clone());
        self.look_ahead(&mut packet, guard, claim.ahead, key);
        self.now.packet = packet;
        // A turn that was skipped could have made a secret field of what an earlier one looked at.
        if self.terms.is_primed(self.now.packet.ahead()) {
            self.weaken(key, Claim { is_hopeless: true, ..claim });
        }
        self.approximate_unless(Term::FALSE);
        Ok(Some(Generic { key, vars, start: self.now.clone(), head }))
    }

    /// Weakens the claim until it holds of the present state, in which the generic turn goes on.
    pub(super) fn close_loop(&mut self, generic: &Generic, arrivals: &[Term]) {
        let claim = self.summaries.0.get(&generic.key).cloned().unwrap_or_default();
        self.weaken(
            generic.key,
            self.weakened(claim, &generic.vars, Some(&generic.start), arrivals),
        );
    }

    /// Once one claim has failed, the rest of this encoding says nothing of the others.
    fn weaken(&mut self, key: u64, claim: Claim) {
        if self.weaker.is_none() && self.summaries.0.get(&key).cloned().unwrap_or_default() != claim
        {
            self.weaker.insert(self.summaries.clone()).0.insert(key, claim);
        }
    }

    fn weakened(
        &self,
        mut claim: Claim,
        vars: &[VarId],
        start: Option<&State>,
        arrivals: &[Term],
    ) -> Claim {
        let (terms, packet) = (&self.terms, &self.now.packet);
        claim.ahead = claim.ahead.max(terms.width(packet.ahead()));
        claim.is_hopeless |=
            arrivals.iter().chain([&packet.cursor]).any(|&term| terms.is_primed(term))
                || start.is_some_and(|start| start.packet.is_aligned && !packet.is_aligned);
        for &var in vars {
            let [now, then] =
                [&self.now, start.unwrap_or(&self.now)].map(|state| state.store.get(var).terms());
            for (position, (now, then)) in now.into_iter().zip(then).enumerate() {
                if now != then || claim.written.contains_key(&(var, position)) {
                    *claim.written.entry((var, position)).or_default() |= terms.is_primed(now);
                }
            }
        }
        claim
    }

    fn change_leaves(
        &mut self,
        vars: &[VarId],
        mut change: impl FnMut(&mut Self, (VarId, usize), Term) -> Term,
    ) {
        for &var in vars {
            let (mut value, mut positions) = (self.now.store.get(var), 0..);
            value.map_terms(&mut |term| change(self, (var, positions.next().unwrap_or(0)), term));
            self.now.store.set(var, value);
        }
    }

    fn inputs_of_loop(&mut self, places: &[&'p Expr]) -> Eval<Term> {
        let mut inputs = vec![self.now.packet.cursor, self.now.packet.length];
        for place in places {
            inputs.extend(self.expr(place)?.terms());
        }
        Ok(self.terms.concat_all(&inputs))
    }

    /// The parts of `vars` that some states name, if all that they call is the packet's methods.
    fn places(&self, states: &[&'p ParserState], vars: &[VarId]) -> Option<Vec<&'p Expr>> {
        fn is_place(expr: &Expr) -> bool {
            match &expr.kind {
                ExprKind::Field(whole, _) => is_place(whole),
                kind => matches!(kind, ExprKind::Var(_)),
            }
        }
        let is_plain = |callee| {
            let Callee::Extern(id, _) = callee else { return false };
            self.setting.releases.iter().all(|release| release.what != Released::Extern(id))
                && matches!(
                    self.ops[id.index()],
                    Some(Op::Extract | Op::Lookahead | Op::Advance | Op::Length | Op::Verify)
                )
        };
        let (mut open, mut places, mut is_simple) = (Vec::new(), Vec::new(), true);
        for state in states {
            state.transition.each_expr(|expr| open.push(expr));
            state.body.iter().for_each(|stmt| {
                stmt.walk(&mut |stmt| {
                    is_simple &=
                        !matches!(&stmt.kind, StmtKind::Call(call) if !is_plain(call.callee));
                    stmt.each_expr(|expr| open.push(expr));
                });
            });
        }
        while let Some(expr) = open.pop() {
            is_simple &= !matches!(&expr.kind, ExprKind::Call(call) if !is_plain(call.callee));
            match is_place(expr) {
                true => places.extend(expr.root().filter(|root| vars.contains(root)).map(|_| expr)),
                false => expr.each_child(|child| open.push(child)),
            }
        }
        is_simple.then_some(places)
    }
}
