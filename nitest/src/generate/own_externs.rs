//! A program's own externs, which nothing implements and which have no signature.
//!
//! A function that returns can be called at the bottom pc alone, so these are the only expressions
//! with an effect at any other.

use core_p4::{Base, Direction, ExprKind, Extern, ExternParam, Signature, StmtKind, TypeDef};

use super::externs::Slot;
use super::features::Feature;
use super::judge::{Fit, Want};
use super::types::BYTE;
use super::{Builder, Context, Made};

/// The program's own type of extern objects.
const OBJECT: &str = "Store";

/// The object, the name, the parameters, and whether it is `@pure`.
type Interface = (Option<&'static str>, &'static str, &'static [Direction], bool);

const INTERFACES: [Interface; 6] = {
    use Direction::{In, InOut, Out};
    [
        (None, "consult", &[In, InOut], false),
        (None, "mix", &[Out, In], true),
        (None, "stamp", &[Out], true),
        (None, "turn", &[InOut], true),
        (Some(OBJECT), "put", &[In], false),
        (Some(OBJECT), "take", &[Out], false),
    ]
};

impl Builder<'_> {
    /// Each gives a byte or a `bool`. What they write may be compound.
    pub(super) fn declare_own_externs(&mut self) {
        if !self.features.has(Feature::Unknown) {
            return;
        }
        for (object, name, directions, is_pure) in INTERFACES {
            let param = |(position, &direction): (usize, &Direction)| {
                let compound = self.rng.pick(&self.universe.compounds).copied();
                let base = match compound {
                    Some(base) if direction == Direction::Out && self.rng.percent(35) => base,
                    _ => BYTE,
                };
                ExternParam {
                    name: crate::names::numbered("x", position),
                    direction,
                    ty: base.public(),
                }
            };
            let mut callee = Extern {
                object: object.map(Into::into),
                name: name.into(),
                params: directions.iter().enumerate().map(param).collect(),
                result: self.rng.among([BYTE, BYTE, Base::Bool]).public(),
                flows: [].into(),
                builtin: false,
            };
            callee.flows = Signature::worst(&callee, is_pure, &self.program);
            self.universe.externs.push(callee);
        }
    }

    pub(super) fn declare_own_instance(&mut self) {
        if self.features.roll(&mut self.rng, Feature::Unknown, 60) {
            let def =
                TypeDef::Extern { name: OBJECT.into(), arguments: Vec::new(), builtin: false };
            let ty = self.define_once(&def).labelled(self.label());
            let var = self.instance("store", ty, Vec::new());
            self.scope.instances.push(var);
        }
    }

    /// A call that gives a `base`, or anything.
    pub(super) fn own_extern(
        &mut self,
        cx: Context,
        base: Option<Base>,
        want: Want<'_>,
    ) -> Option<Made> {
        let count = self.universe.externs.len();
        let start = self.rng.below(count);
        // Where an effect is sought, it is worth trying each.
        let tries = if cx.effects || cx.pc.is_split() { count } else { 2 };
        (start..count).chain(0..start).take(tries).find_map(|position| {
            let callee = &self.universe.externs[position];
            if base.is_some_and(|base| callee.result.base != base) {
                return None;
            }
            let callee = callee.clone();
            let object = match &callee.object {
                Some(object) => Some(self.pick_instance(object)?),
                None => None,
            };
            let slots: Vec<_> =
                callee.params.iter().map(|param| Slot::Any(param.ty.base)).collect();
            let (call, label) =
                self.extern_value(Context { effects: false, ..cx }, &callee, object, &slots, want)?;
            Some(Made::scalar(ExprKind::Call(call), label))
        })
    }

    pub(super) fn own_extern_stmt(&mut self, cx: Context) -> Option<StmtKind> {
        match self.own_extern(cx, None, &|_, _| Fit::Allowed)?.expr.kind {
            ExprKind::Call(call) => Some(StmtKind::Call(call)),
            _ => None,
        }
    }
}
