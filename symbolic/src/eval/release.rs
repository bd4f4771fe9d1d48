//! Releases: where a policy cuts a wire, the second run gets the first run's result.
//!
//! As in the interpreter, the first run records what a call really does, and the second does that
//! again. Here each effect has the guard under which the first run made it.

use std::rc::Rc;

use core_p4::{ExternId, FnId, Released, Span, TableId, VarId};
use rustc_hash::FxHashMap;
use semantics::seeded::mix;

use super::call::site;
use super::flow::{Eval, Signal};
use super::lvalue::LValue;
use super::{Evaluator, Val};
use crate::Term;

/// One thing that a released call did.
#[derive(Clone, Debug)]
pub(super) enum Effect {
    Write(LValue, Val),
    /// A header's validity was written, and its fields were not.
    Validity(LValue, bool),
    /// A call inside it copied a place into a parameter, or made that zero.
    CopyIn(VarId, Option<LValue>),
    CopyOut(VarId, LValue),
    Extern(ExternId, Option<VarId>, Vec<Val>),
    Hit(TableId, Vec<Val>),
    /// It ended with a signal.
    Jump(Signal, Val),
}

/// What the first run got at a released place.
#[derive(Debug)]
enum Got {
    /// Each effect with its guard, given that the call is reached; and the result.
    Call(Vec<(Term, Effect)>, Val),
    Key(Vec<Val>),
    /// The data of one action of a table.
    Data(u32, Vec<Val>),
    /// The arguments before and after, and the result.
    Extern(Vec<Val>, Vec<Val>, Val),
}

#[derive(Debug)]
struct Record {
    reached: Term,
    count: Term,
    got: Got,
}

/// One visit to a released place.
pub(super) struct Visit {
    place: u64,
    reached: Term,
    /// How often the run had been there.
    count: Term,
}

#[derive(Default)]
pub(super) struct Relay {
    records: FxHashMap<u64, Vec<Rc<Record>>>,
    /// A digest of the context and of the call sites that are open.
    pub(super) place: u64,
    pub(super) callers: Vec<FnId>,
    /// The effects so far of the released calls that are open, and how many those are.
    log: Vec<(Vec<Term>, Effect)>,
    open: u32,
}

impl Relay {
    pub(super) fn is_recording(&self) -> bool {
        self.open > 0
    }
}

impl Evaluator<'_> {
    /// Counts a visit to `site`, if that is released here.
    fn visit(&mut self, what: Released, site: u64) -> Option<Visit> {
        let mut releases = self.setting.releases.iter();
        let used =
            releases.position(|it| it.what == what && self.relay.callers.ends_with(&it.callers))?;
        self.journal.releases.push((used, self.here()));
        let place = mix(self.relay.place, site);
        Some(Visit { place, reached: self.here(), count: self.count(place) })
    }

    fn keep(&mut self, visit: &Visit, got: Got) {
        if !self.is_second {
            let record = Record { reached: visit.reached, count: visit.count, got };
            self.relay.records.entry(visit.place).or_default().push(Rc::new(record));
        }
    }

    /// What the first run may have got at this visit, each with the guard under which it did.
    fn recorded(&mut self, visit: &Visit) -> Vec<(Term, Rc<Record>)> {
        let records = self.relay.records.get(&visit.place).filter(|_| self.is_second).cloned();
        let guarded = records.into_iter().flatten().map(|record| {
            let same_turn = self.terms.eq(record.count, visit.count);
            let reached = if record.reached == visit.reached { Term::TRUE } else { record.reached };
            (self.terms.and(reached, same_turn), record)
        });
        let mut guarded: Vec<_> = guarded.filter(|(guard, _)| *guard != Term::FALSE).collect();
        // The first run has one visit with each count, so a call that is certain is the only one.
        if guarded
            .iter()
            .any(|(guard, record)| *guard == Term::TRUE && matches!(record.got, Got::Call(..)))
        {
            guarded.retain(|(guard, _)| *guard == Term::TRUE);
        }
        guarded
    }

    /// Notes an effect, if it is part of a released call that is being recorded.
    pub(super) fn log(&mut self, effect: impl FnOnce() -> Effect) {
        self.log_if(Term::TRUE, effect);
    }

    pub(super) fn log_if(&mut self, guard: Term, effect: impl FnOnce() -> Effect) {
        if self.relay.open > 0 && guard != Term::FALSE {
            let mut guards = self.now.path.since(0);
            guards.push(guard);
            self.relay.log.push((guards, effect()));
        }
    }

    /// With the first run's key, a released table finds the first run's entry.
    pub(super) fn visit_table(&mut self, id: TableId, key: &mut [Val]) -> Option<Visit> {
        let visit = self.visit(Released::Table(id), site(&self.program.tables[id]))?;
        for (guard, record) in self.recorded(&visit) {
            if let Got::Key(first) = &record.got {
                self.take(guard, first, key);
            }
        }
        self.keep(&visit, Got::Key(key.to_vec()));
        Some(visit)
    }

    pub(super) fn relay_data(&mut self, visit: &Option<Visit>, action: u32, data: &mut [Val]) {
        let Some(visit) = visit else { return };
        for (guard, record) in self.recorded(visit) {
            if let Got::Data(chosen, first) = &record.got
                && *chosen == action
            {
                self.take(guard, first, data);
            }
        }
        self.keep(visit, Got::Data(action, data.to_vec()));
    }

    fn take(&mut self, guard: Term, first: &[Val], own: &mut [Val]) {
        for (own, first) in own.iter_mut().zip(first) {
            *own = self.terms.choose(guard, first, own);
        }
    }

    /// An extern between copy-in and copy-out. If it is released, the second run makes the first
    /// run's call and gets its results.
    pub(super) fn relayed_extern(
        &mut self,
        id: ExternId,
        object: Option<VarId>,
        values: &mut [Val],
        span: Span,
    ) -> Eval<Val> {
        let Some(visit) = self.visit(Released::Extern(id), site(&self.program.externs[id])) else {
            return self.run_extern(id, object, values, span);
        };
        let records = self.recorded(&visit);
        for (guard, record) in &records {
            if let Got::Extern(before, ..) = &record.got {
                self.take(*guard, before, values);
            }
        }
        let before = values.to_vec();
        let mut result = self.run_extern(id, object, values, span)?;
        for (guard, record) in &records {
            if let Got::Extern(_, after, first) = &record.got {
                self.take(*guard, after, values);
                result = self.terms.choose(*guard, first, &result);
            }
        }
        self.keep(&visit, Got::Extern(before, values.to_vec(), result.clone()));
        Ok(result)
    }

    /// The body of a call at `site`, or the first run's result in its place.
    pub(super) fn called_body(&mut self, id: FnId, site: u64) -> Eval<Val> {
        let Some(visit) = self.visit(Released::Function(id), site) else {
            return self.body_at(id, site);
        };
        if self.is_second {
            let records = self.recorded(&visit);
            return self.replayed(&records, id, site);
        }
        let (mark, start) = (self.mark(), self.relay.log.len());
        self.relay.open += 1;
        let result = self.body_at(id, site);
        self.relay.open -= 1;

        let depth = mark.path.depth();
        let logged = self.relay.log[start..].iter().map(|(guards, effect)| {
            (guards.get(depth as usize..).unwrap_or_default().to_vec(), effect.clone())
        });
        let jumps = self.jumps[mark.jumps..].iter().map(|jump| {
            (jump.state.path.since(depth), Effect::Jump(jump.signal, jump.value.clone()))
        });
        let effects =
            logged.chain(jumps).map(|(guards, effect)| (self.terms.all(guards), effect)).collect();
        if self.relay.open == 0 {
            self.relay.log.clear();
        }
        self.keep(&visit, Got::Call(effects, result.as_ref().cloned().unwrap_or_default()));
        result
    }

    fn body_at(&mut self, id: FnId, site: u64) -> Eval<Val> {
        let outer = self.relay.place;
        self.relay.place = mix(outer, site);
        let result = self.body(id);
        self.relay.place = outer;
        result
    }

    /// If the first run did not get here, the second keeps its own result.
    fn replayed(&mut self, records: &[(Term, Rc<Record>)], id: FnId, site: u64) -> Eval<Val> {
        let Some(((guard, record), others)) = records.split_first() else {
            return self.body_at(id, site);
        };
        self.spend()?;
        let redo = |this: &mut Self| {
            let Got::Call(effects, result) = &record.got else { return Ok(Val::Unit) };
            for (guard, effect) in effects {
                this.when(*guard, |this| this.redo(effect).map(|()| Val::Unit))?;
            }
            // With no result, every path gave a signal, though the guards may not show it.
            let base = this.program.functions[id].result.base;
            Ok(if matches!(result, Val::Unit) { this.zero(base) } else { result.clone() })
        };
        core_p4::limits::descend(|| {
            self.branch(*guard, redo, |this| this.replayed(others, id, site))
        })
    }

    /// Does in this run what the first did. The locals of the call are not bound, and are skipped.
    fn redo(&mut self, effect: &Effect) -> Eval<()> {
        self.spend()?;
        let is_bound =
            |this: &Self, place: &LValue| !matches!(this.now.store.get(place.var), Val::Unit);
        match effect {
            Effect::Write(place, _) | Effect::Validity(place, _) | Effect::CopyOut(_, place)
                if !is_bound(self, place) => {}
            Effect::Write(place, value) => self.write(place, value.clone())?,
            Effect::Validity(place, valid) => {
                if let Val::Header(_, fields) = self.read(place)? {
                    self.write(place, Val::Header(Term::truth(*valid), fields))?;
                }
            }
            Effect::CopyIn(param, from) => {
                let value = match from {
                    Some(place) if is_bound(self, place) => self.read(place)?,
                    _ => self.zero(self.program.vars[*param].ty.base),
                };
                self.now.store.set(*param, value);
            }
            Effect::CopyOut(param, to) => self.write(to, self.now.store.get(*param))?,
            Effect::Extern(id, object, values) => {
                self.run_extern(*id, *object, &mut values.clone(), Span::NONE)?;
            }
            Effect::Hit(table, key) => self.count_hit(*table, key),
            Effect::Jump(signal, value) => self.jump(*signal, value.clone())?,
        }
        Ok(())
    }
}
