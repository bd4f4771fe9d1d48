//! Calls of externs, held to their signatures one flow at a time.

use core_p4::{Arg, Base, Expr, Extern, ExternId, Flow, Label, Sink, Source, Span, VarId};
use smallvec::{SmallVec, smallvec};

use super::labels::Typed;
use super::pass::{Pass, Pc};
use super::wire::Crossing;
use crate::Rule;
use crate::explain::Role;

/// The argument for each parameter. There is none for `_`.
type Arguments<'p> = SmallVec<[Option<(&'p Expr, Typed)>; 5]>;

/// Whether an extern is one by which `core.p4` lets a parser read the packet or give up.
pub(crate) fn steers(callee: &Extern) -> bool {
    callee.builtin && callee.object.as_ref().map_or(callee.name == "verify", |of| of == "packet_in")
}

fn crossing(callee: &Extern) -> Option<Crossing> {
    match (callee.object.as_deref()?, callee.name.as_str()) {
        _ if !callee.builtin => None,
        ("packet_in", "extract") => Some(Crossing::EXTRACT),
        ("packet_out", "emit") => Some(Crossing::EMIT),
        _ => None,
    }
}

impl<'p> Pass<'_, 'p, '_> {
    pub(super) fn call_extern(
        &mut self,
        pc: Pc,
        id: ExternId,
        object: Option<VarId>,
        args: &'p [Arg],
        span: Span,
    ) -> Typed {
        let callee = &self.program.externs[id];
        let mut given: Arguments<'p> = smallvec![None; callee.params.len()];
        for Arg { param, value } in args {
            let writes = callee.params[*param as usize].direction.writes();
            let typed = if writes { self.target(pc, value) } else { self.expr(pc, value) };
            if writes {
                self.copies_stacks(&typed, value.span);
            }
            given[*param as usize] = Some((value, typed));
        }
        let state = object
            .map_or(Label::BOTTOM, |object| self.declared(self.program.vars[object].ty).ty.label);
        let state_role = object.map_or(Role::None, |object| Role::Var(object, 0));

        let mut result = callee.result;
        for flow in callee.flows.iter() {
            let source = Role::Flow(flow, args, object);
            let read = if flow.from.contains(&Source::State) { state } else { Label::BOTTOM };
            let labels = [self.inputs(flow, &given), read];
            let input = self.derive(Rule::Extern, pc, span, labels, || [source, state_role]);
            match &flow.to {
                Sink::Result => result = result.raised(input, self.lattice),
                Sink::State => {
                    self.require(Rule::ExternState, pc, span, [pc.label, input, state], || {
                        [Role::Pc, source, state_role]
                    })
                }
                Sink::Channel(channel) => {
                    let rule = if steers(callee) { Rule::Steer } else { Rule::Public };
                    self.require(rule, pc, span, [pc.label, input, *channel], || {
                        [Role::Pc, source, Role::Outside(id)]
                    });
                }
                // Labels that the extern declares on a parameter go into what it writes there.
                Sink::Param(position, path) => {
                    let Some((arg, typed)) = &given[*position as usize] else { continue };
                    let declared = self
                        .declared(callee.params[*position as usize].ty.raised(input, self.lattice));
                    let (target, produced) =
                        (self.follow(typed, path), self.follow(&declared, path));
                    // What `extract` gives is always valid, and has a public length.
                    if !steers(callee) && path.is_empty() {
                        self.copies_member(arg, &produced, source);
                        self.heed_length(pc, arg, &produced, None);
                    }
                    let rule = if self.program.is_extern(typed.ty.base) {
                        Rule::ExternState
                    } else {
                        Rule::ExternOut
                    };
                    self.leafwise(&produced, &target, |pass, leaf, from, to| {
                        pass.require(rule, pc, span, [pc.label, from, to], || {
                            [Role::Pc, source, Role::Part(arg, path, leaf)]
                        });
                    });
                }
                // Emitting is an assignment to the packet, under the labels of the emitted type.
                Sink::Wire(position) => {
                    let Some((arg, typed)) = &given[*position as usize] else { continue };
                    let declared = self.declared(callee.params[*position as usize].ty);
                    self.leafwise(&declared, typed, |pass, leaf, lhs, rhs| {
                        let roles = || {
                            [Role::Pc, Role::Wire(declared.ty.base, leaf), Role::Leaf(arg, leaf)]
                        };
                        pass.require(Rule::Emit, pc, span, [pc.label, lhs, rhs], roles);
                    });
                }
            }
        }
        if let (Some(crossing), Some(Some((arg, _)))) = (crossing(callee), given.first()) {
            self.cross(pc, span, arg, crossing);
        }
        if result.base == Base::Unit {
            Typed::scalar(Base::Unit, Label::BOTTOM)
        } else {
            self.declared(result)
        }
    }

    /// The join of every leaf that a flow reads from the arguments.
    fn inputs(&mut self, flow: &Flow, given: &Arguments<'p>) -> Label {
        flow.from.iter().fold(Label::BOTTOM, |all, source| {
            let Source::Param(position, path) = source else { return all };
            let Some((_, typed)) = &given[*position as usize] else { return all };
            let part = self.follow(typed, path);
            self.lattice.join(all, self.joined(&part))
        })
    }

    fn follow(&mut self, whole: &Typed, path: &[u32]) -> Typed {
        path.iter().fold(whole.clone(), |typed, &field| self.part(&typed, field))
    }
}
