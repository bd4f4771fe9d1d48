//! Releases: where a policy cuts a wire, the second run gets the first run's result.
//!
//! The first run records, and the second replays. Two runs are at the same place if they came by
//! the same chain of call sites, as often before, in the same context. Of a call, only what it
//! really wrote is replayed: the other leaves of an `inout` argument keep the second run's values.

use std::rc::Rc;

use core_p4::{ExternId, FnId, Release, Released, Span, TableId, Value, VarId};
use rustc_hash::FxHashMap;

use crate::lvalue::LValue;
use crate::seeded::mix;
use crate::signal::{Eval, Signal};
use crate::store::Loc;
use crate::{Env, Machine, Observer};

/// A place, and how often the run had been there.
pub(crate) type Visit = (u64, u32);

/// One thing that a released call did.
#[derive(Clone, Debug)]
pub(crate) enum Effect {
    Write(LValue, Value),
    /// A header's validity was written, and its fields were not.
    Validity(LValue, bool),
    /// A call inside it copied a place into a parameter, or made that zero.
    CopyIn(VarId, Option<LValue>),
    CopyOut(VarId, LValue),
    /// With its instance and its arguments. What it copied out is among the writes.
    Extern(ExternId, Option<Loc>, Vec<Value>),
    Hit(TableId, Vec<Value>),
}

/// How a released call ended.
#[derive(Clone, Debug)]
enum End {
    Fell,
    Returned(Value),
    Exited,
    Rejected(u32),
}

/// What the first run got at a released place.
#[derive(Debug)]
pub(crate) enum Record {
    Call(Vec<Effect>, CallEnd),
    /// The key, and the data of the action that it chose.
    Table(Vec<Value>, Vec<Value>),
    /// The arguments before and after, and the result.
    Extern(Vec<Value>, Vec<Value>, Value),
}

#[derive(Debug)]
pub(crate) struct CallEnd(End);

/// Carries released results from one run to others.
#[derive(Clone, Debug, Default)]
pub struct Relay {
    releases: Vec<Release>,
    replaying: bool,
    records: FxHashMap<Visit, Rc<Record>>,
    visits: FxHashMap<u64, u32>,
    /// A digest of the context and of the call sites that are open.
    place: u64,
    callers: Vec<FnId>,
    /// The effects so far of the released calls that are open, and how many those are.
    log: Vec<Effect>,
    open: u32,
}

impl Relay {
    /// One that records a first run.
    pub fn new(releases: Vec<Release>) -> Self {
        Self { releases, ..Self::default() }
    }

    /// Gets ready for a second run, which replays what was recorded.
    pub fn replay(&mut self) {
        self.replaying = true;
        self.visits.clear();
    }

    /// Sets what tells the coming calls from those of other packets and passes.
    pub(crate) fn set_context(&mut self, context: u64) {
        self.place = context;
    }

    /// Counts a visit to `site`, if that is released here.
    fn visit(&mut self, what: Released, site: usize) -> Option<Visit> {
        let fits = |it: &Release| it.what == what && self.callers.ends_with(&it.callers);
        if !self.releases.iter().any(fits) {
            return None;
        }
        let place = mix(self.place, site as u64);
        let count = self.visits.entry(place).or_default();
        *count += 1;
        Some((place, *count))
    }
}

impl<O: Observer> Machine<'_, O> {
    /// Whether this place is released; and if so, what the first run got, in a run that replays.
    #[inline]
    pub(crate) fn released(
        &mut self,
        what: Released,
        site: usize,
    ) -> Option<(Visit, Option<Rc<Record>>)> {
        let relay = self.relay.as_deref_mut()?;
        let visit = relay.visit(what, site)?;
        Some((visit, relay.records.get(&visit).filter(|_| relay.replaying).cloned()))
    }

    pub(crate) fn keep(&mut self, visit: Visit, record: Record) {
        if let Some(relay) = self.relay.as_deref_mut()
            && !relay.replaying
        {
            relay.records.insert(visit, Rc::new(record));
        }
    }

    /// Notes an effect, if it is part of a released call that is being recorded.
    #[inline]
    pub(crate) fn log(&mut self, effect: impl FnOnce() -> Effect) {
        if let Some(relay) = self.relay.as_deref_mut()
            && relay.open > 0
        {
            relay.log.push(effect());
        }
    }

    /// Keeps track of the bodies that are running.
    #[inline]
    pub(crate) fn within<T>(&mut self, id: FnId, run: impl FnOnce(&mut Self) -> T) -> T {
        if let Some(relay) = self.relay.as_deref_mut() {
            relay.callers.push(id);
        }
        let result = run(self);
        if let Some(relay) = self.relay.as_deref_mut() {
            relay.callers.pop();
        }
        result
    }

    /// The body of a call at `site`, or the first run's result in its place.
    #[inline]
    pub(crate) fn called_body(&mut self, env: &mut Env, id: FnId, site: usize) -> Eval<()> {
        if self.relay.is_none() { self.body(env, id) } else { self.relayed_body(env, id, site) }
    }

    fn relayed_body(&mut self, env: &mut Env, id: FnId, site: usize) -> Eval<()> {
        let released = self.released(Released::Function(id), site);
        if let Some((_, Some(record))) = &released
            && let Record::Call(effects, CallEnd(end)) = &**record
        {
            let mut scratch = env.clone();
            effects.iter().try_for_each(|effect| self.redo(&mut scratch, effect))?;
            return match end {
                End::Fell => Ok(()),
                End::Returned(value) => Err(Signal::Return(Box::new(value.clone()))),
                End::Exited => Err(Signal::Exit),
                End::Rejected(error) => Err(Signal::Reject(*error)),
            };
        }
        let Some(relay) = self.relay.as_deref_mut() else { return self.body(env, id) };
        let recording = released.map(|(visit, _)| visit).filter(|_| !relay.replaying);
        let (outer, start) = (relay.place, relay.log.len());
        relay.place = mix(outer, site as u64);
        relay.open += u32::from(recording.is_some());
        let result = self.body(env, id);
        let Some(relay) = self.relay.as_deref_mut() else { return result };
        relay.place = outer;
        let Some(visit) = recording else { return result };
        relay.open -= 1;
        let effects = relay.log[start..].to_vec();
        if relay.open == 0 {
            relay.log.clear();
        }
        let end = match &result {
            Ok(()) => End::Fell,
            Err(Signal::Return(value)) => End::Returned(Value::clone(value)),
            Err(Signal::Exit) => End::Exited,
            Err(Signal::Reject(error)) => End::Rejected(*error),
            Err(Signal::Break | Signal::Continue | Signal::Halt(_)) => return result,
        };
        self.keep(visit, Record::Call(effects, CallEnd(end)));
        result
    }

    /// Does in this run what the first did. The locals of the call are not bound, and are skipped.
    fn redo(&mut self, env: &mut Env, effect: &Effect) -> Eval<()> {
        self.spend(1)?;
        match effect {
            Effect::Write(place, value) => match place.rebased(env) {
                Some(place) => self.write(&place, value.clone()),
                None => Ok(()),
            },
            Effect::Validity(place, valid) => {
                let Some(place) = place.rebased(env) else { return Ok(()) };
                match self.read(&place)? {
                    Value::Header(_, fields) => self.write(&place, Value::Header(*valid, fields)),
                    _ => Ok(()),
                }
            }
            Effect::CopyIn(param, from) => {
                let value = match from.as_ref().and_then(|place| place.rebased(env)) {
                    Some(place) => self.read(&place)?,
                    None => self.zero(self.program.vars[*param].ty.base)?,
                };
                self.declare(env, *param, value);
                Ok(())
            }
            Effect::CopyOut(param, to) => {
                match self.store.get(env, *param).cloned().zip(to.rebased(env)) {
                    Some((value, place)) => self.write(&place, value),
                    None => Ok(()),
                }
            }
            Effect::Extern(id, object, values) => {
                self.run_extern(*id, *object, &mut values.clone(), Span::NONE).map(drop)
            }
            Effect::Hit(table, key) => self.count_hit(env, &self.program.tables[*table], key),
        }
    }
}
