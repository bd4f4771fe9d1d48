//! Instances and calls of externs. What may flow where comes from their signatures.

use core_p4::{
    Arg, Base, Call, Callee, Direction, Expr, ExprKind, Extern, Instance, Label, Sink, Source,
    StmtKind, Type, TypeDef, Value, VarId,
};
use ifc::Rule;

use super::judge::{BOT, Fit, Judge, Two, Want};
use super::{Builder, Context};

/// What an argument is to be.
#[derive(Clone)]
pub(super) enum Slot {
    /// Any expression or place of the type.
    Any(Base),
    /// One that is no constant.
    Varying(Base),
    Fixed(Value, Base),
    /// This place, which the call writes.
    Place(Expr),
    /// This expression, with its label.
    Given(Expr, Two),
}

impl Slot {
    pub(super) fn bits(width: u32, value: u64) -> Self {
        Self::Fixed(Value::bit(width, value), Base::Bit(width))
    }
}

/// How a call fits whose arguments bring `input`, and which writes places labelled `output`.
/// Every input is taken to reach every output.
fn flows_fit(
    judge: Judge<'_>,
    cx: Context,
    callee: &Extern,
    state: Two,
    result: Want<'_>,
) -> impl Fn(Two, Two) -> Fit {
    let steers = callee.name == "verify" || callee.object.as_deref() == Some("packet_in");
    move |input, output| {
        Fit::all(callee.flows.iter().map(|flow| {
            let read = if flow.from.contains(&Source::State) { state } else { BOT };
            judge.derive(Rule::Extern, [input, read], |input| match flow.to {
                Sink::State => judge.ask(Rule::ExternState, [cx.pc, input, state]),
                Sink::Channel(channel) => judge.ask(
                    if steers { Rule::Steer } else { Rule::Public },
                    [cx.pc, input, channel.into()],
                ),
                Sink::Result => result(0, input),
                Sink::Param(..) | Sink::Wire(_) => {
                    judge.ask(Rule::ExternOut, [cx.pc, input, output])
                }
            })
        }))
    }
}

impl Builder<'_> {
    /// A type that the program may have already.
    pub(super) fn define_once(&mut self, def: &TypeDef) -> Base {
        let known = self.program.types.iter().find(|(_, other)| *other == def);
        known.map(|(id, _)| Base::Named(id)).unwrap_or_else(|| self.define(def.clone()))
    }

    /// A type of extern objects that `core.p4` or the architecture declares.
    pub(super) fn object_type(&mut self, name: &str, element: Option<Base>) -> Base {
        let arguments = element.map(Base::public).into_iter().collect();
        self.define_once(&TypeDef::Extern { name: name.into(), arguments, builtin: true })
    }

    /// An instance in the control being made.
    pub(super) fn instance(
        &mut self,
        stem: &str,
        ty: Type,
        arguments: Vec<(Value, Base)>,
    ) -> VarId {
        let name = self.fresh(stem);
        let (path, var) = (self.path(&name), self.new_var(name, ty));
        self.program.instances.push(Instance {
            var,
            path,
            owner: self.universe.control,
            arguments,
        });
        var
    }

    pub(super) fn is_instance_of(&self, var: VarId, object: &str) -> bool {
        let Base::Named(id) = self.program.vars[var].ty.base else { return false };
        matches!(&self.program.types[id], TypeDef::Extern { name, .. } if name == object)
    }

    pub(super) fn pick_instance(&mut self, object: &str) -> Option<VarId> {
        let is_one = |this: &Self, position: usize| {
            Fit::allowed_if(this.is_instance_of(this.scope.instances[position], object))
        };
        let position = self.best_of(self.scope.instances.len(), is_one)?;
        Some(self.scope.instances[position])
    }

    pub(super) fn extern_call(
        &mut self,
        cx: Context,
        callee: &Extern,
        object: Option<VarId>,
        slots: &[Slot],
    ) -> Option<StmtKind> {
        let (call, _) = self.extern_value(cx, callee, object, slots, &|_, _| Fit::Allowed)?;
        Some(StmtKind::Call(call))
    }

    /// A call of an extern that is like `callee` but for its types. The arguments that it writes are
    /// chosen first, so that the others can suit them. Gives the label of the result too.
    pub(super) fn extern_value(
        &mut self,
        cx: Context,
        callee: &Extern,
        object: Option<VarId>,
        slots: &[Slot],
        result: Want<'_>,
    ) -> Option<(Call, Two)> {
        let state = object.map_or(Label::BOTTOM, |object| self.program.vars[object].ty.label);
        let (judge, fit) = (self.judge, flows_fit(self.judge, cx, callee, state.into(), result));
        let direction = |position: &usize| callee.params[*position].direction;
        let written = (0..slots.len()).filter(|position| direction(position).writes());
        let read = (0..slots.len()).filter(|position| !direction(position).writes());
        let (mut input, mut output, mut args) = (BOT, judge.lattice.top().into(), Vec::new());
        for position in written.chain(read) {
            let writes = direction(&position).writes();
            let (value, labels) = match &slots[position] {
                Slot::Fixed(value, base) => {
                    (ExprKind::Literal(value.clone(), *base).into(), Default::default())
                }
                Slot::Given(value, label) => (value.clone(), [*label].into_iter().collect()),
                Slot::Place(place) => (place.clone(), self.leaves(self.type_of_place(place))),
                Slot::Any(base) | Slot::Varying(base) if writes => {
                    let suits = |_: &Self, found| found == *base;
                    let is_read = direction(&position) == Direction::InOut;
                    let with = |place| if is_read { judge.join(input, place) } else { input };
                    let (made, _) = self.sink(cx, suits, |place| fit(with(place), place))?;
                    input = with(made.label());
                    (made.expr, made.labels)
                }
                slot @ (Slot::Any(base) | Slot::Varying(base)) => {
                    let varying = matches!(slot, Slot::Varying(_));
                    let want = |_, label| fit(judge.join(input, label), output);
                    let made = self.expr(Context { varying, ..cx.inner() }, *base, &want)?;
                    (made.expr, made.labels)
                }
            };
            for label in labels {
                if writes {
                    output = judge.meet(output, label);
                } else {
                    input = judge.join(input, label);
                }
            }
            args.push(Arg { param: position as u32, value });
        }
        fit(input, output).allowed()?;
        args.sort_by_key(|arg| arg.param);
        Some((
            self.call_site(callee, object, args),
            judge.result(Rule::Extern, [input, state.into()]),
        ))
    }

    /// A call with these arguments, which give a built-in extern its types.
    pub(super) fn call_site(
        &mut self,
        callee: &Extern,
        object: Option<VarId>,
        args: Vec<Arg>,
    ) -> Call {
        let mut callee = callee.clone();
        if callee.builtin {
            for (param, arg) in callee.params.iter_mut().zip(&args) {
                param.ty = self.program.unfold(self.program.type_of(&arg.value)).public();
            }
        }
        Call { callee: Callee::Extern(self.program.externs.push(callee), object), args }
    }
}
