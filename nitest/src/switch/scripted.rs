//! Chosen values for draws, colours and externs with no implementation, where no seed gives those
//! that a leak needs.

use arch::Op;
use core_p4::{Label, Shape, Type, Value};
use semantics::{ExternCall, Externs, Reply};

use super::Target;
use crate::inputs::{Cue, Script};
use crate::run::Answer;

/// A script, and the answers that it is yet to learn, each at the next call of its site.
#[derive(Default)]
pub(super) struct Prompter {
    pub(super) script: Script,
    pub(super) lessons: Vec<Answer>,
}

impl Prompter {
    /// Runs a call if the script has any of its outputs. `seeded` runs it as the seed would.
    pub(super) fn call(
        &mut self,
        target: &Target,
        (observer, noise): (Label, u64),
        call: &mut ExternCall<'_>,
        seeded: impl FnOnce(&mut ExternCall<'_>) -> Reply,
    ) -> Reply {
        let op = target.pipeline.op(call.id);
        let is_free = matches!(op, None | Some(Op::Random | Op::Meter | Op::MeterDirect));
        let cues = if is_free { Cue::all(op, call, call.seed, noise) } else { Vec::new() };
        if let Some(position) = self.lessons.iter().position(|(site, ..)| *site == call.id) {
            let (_, args, result) = self.lessons.remove(position);
            cues.iter().for_each(|cue| self.script.learn(cue, &args, &result));
        }
        let reply = seeded(call);
        if cues.iter().all(|cue| self.script.get(cue).is_none()) {
            return reply;
        }
        match op {
            None if reply == Reply::Unknown => call.run_from_signature(),
            // A meter counts the call, whatever its colour.
            Some(Op::Meter) => drop(switch::Externs::new(call.program).call(call)),
            _ => {}
        }
        for cue in &cues {
            if let Some((chosen, (ty, value))) = self.script.get(cue).zip(cue.target(call))
                && target.pipeline.program.has_type(&chosen, ty.base)
            {
                match cue.is_secret {
                    true => take_hidden(target, observer, ty, value, &chosen),
                    false => *value = chosen,
                }
            }
        }
        Reply::Done
    }
}

fn take_hidden(target: &Target, observer: Label, ty: Type, value: &mut Value, chosen: &Value) {
    let (program, lattice) = (&target.pipeline.program, target.lattice());
    let ty = program.resolve(ty, lattice);
    if !lattice.leq(ty.label, observer) {
        value.clone_from(chosen);
    } else if !matches!(program.shape(ty.base), Shape::Scalar(_))
        && !matches!(value, Value::Union(_))
    {
        for ((position, part), chosen) in (0..).zip(value.parts_mut()).zip(chosen.parts()) {
            if let Some(ty) = program.labelled_part(ty, position, lattice) {
                take_hidden(target, observer, ty, part, chosen);
            }
        }
    }
}
