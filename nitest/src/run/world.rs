//! The externs of a control that runs alone.

use core_p4::{Direction, ExternId, Label, Sink, Value};
use semantics::seeded::mix;
use semantics::{ExternCall, Externs, Reply};

use crate::inputs::{Cue, Script};
use crate::random::Rng;
use crate::subject::Subject;

/// What a call is to give: its site, its arguments afterwards, and its result.
pub(crate) type Answer = (ExternId, Vec<Value>, Value);

/// The architecture's externs, and the secrets that other externs declare that they return.
pub(super) struct World<'w> {
    pub(super) subject: &'w Subject,
    pub(super) known: &'w mut switch::Externs,
    pub(super) noise: u64,
    pub(super) sees: Label,
    pub(super) script: Option<&'w mut Script>,
    /// The answers that the script is yet to learn, each at the next call of its site.
    pub(super) lessons: Vec<&'w Answer>,
}

impl Externs for World<'_> {
    fn call(&mut self, call: &mut ExternCall<'_>) -> Reply {
        let Some(script) = self.script.take() else { return self.seeded(call) };
        let cues = Cue::all(arch::Op::of(call.callee, call.program).as_ref(), call, 0, self.noise);
        let reply = self.seeded(call);
        if reply == Reply::Unknown {
            call.run_from_signature();
        }
        let lesson = self.lessons.iter().position(|(site, ..)| *site == call.id);
        if let Some((_, args, result)) = lesson.map(|position| self.lessons.remove(position)) {
            cues.iter().for_each(|cue| script.learn(cue, args, result));
        }
        for cue in &cues {
            if let Some((chosen, (ty, value))) = script.get(cue).zip(cue.target(call))
                && self.subject.program.has_type(&chosen, ty.base)
            {
                *value = if cue.is_secret {
                    self.subject.blend(ty, value, &chosen, self.sees)
                } else {
                    chosen
                };
            }
        }
        self.script = Some(script);
        if reply == Reply::Unknown { Reply::Done } else { reply }
    }
}

impl World<'_> {
    fn seeded(&mut self, call: &mut ExternCall<'_>) -> Reply {
        let reply = self.known.call(call);
        if reply != Reply::Unknown || self.noise == 0 || call.callee.builtin {
            return reply;
        }
        call.run_from_signature();
        // The pool may not count: a saved counterexample must replay in every later release.
        let (subject, mut rng) = (self.subject, Rng::new(mix(self.noise, call.earlier)));
        let mut disturb = |ty, value: &mut Value| {
            *value = subject.rewrite(ty, value, &mut |leaf| {
                let hidden = !subject.lattice.leq(leaf.label, self.sees)
                    && !matches!(leaf.value, Value::State(_));
                hidden.then(|| semantics::seeded::value(&subject.program, leaf.base, rng.word()))
            });
        };
        disturb(call.callee.result, &mut call.result);
        for ((position, param), value) in (0..).zip(&call.callee.params).zip(call.args.iter_mut()) {
            let whole = |flow: &core_p4::Flow| matches!(&flow.to, Sink::Param(index, path) if *index == position && path.is_empty());
            if param.direction != Direction::Data && call.callee.flows.iter().any(whole) {
                disturb(param.ty, value);
            }
        }
        Reply::Done
    }
}
