//! Calls, their arguments, and table application.

use core_p4::{Arg, Call, Callee, Direction, FnId, FunctionKind, Label, Span, TableId};

use super::labels::Typed;
use super::pass::{Pass, Pc};
use crate::Rule;
use crate::explain::Role;

impl<'p> Pass<'_, 'p, '_> {
    pub(super) fn call(&mut self, pc: Pc, call: &'p Call, span: Span) -> Typed {
        let id = match call.callee {
            Callee::Function(id) => id,
            Callee::Extern(id, object) => {
                return self.call_extern(pc, id, object, &call.args, span);
            }
        };
        let function = &self.program.functions[id];
        let rule = match function.kind {
            FunctionKind::Function | FunctionKind::Action => Rule::Call,
            FunctionKind::Control | FunctionKind::Parser => Rule::SubControl,
        };
        self.arguments(pc, id, &call.args);
        self.pass_on(pc, Label::BOTTOM, id, &call.args);
        let callee = self.checker.function_pc(id);
        self.require(rule, pc, span, [pc.label, callee], || [Role::Pc, Role::Callee(id)]);
        self.declared(function.result)
    }

    pub(super) fn arguments(&mut self, pc: Pc, callee: FnId, args: &'p [Arg]) {
        let function = &self.program.functions[callee];
        for Arg { param, value } in args {
            let param = function.params[*param as usize];
            let declared = self.declared(self.program.vars[param.var].ty);
            let (rule, typed) = match param.direction {
                Direction::Out => (Rule::ArgOut, self.target(pc, value)),
                Direction::InOut => (Rule::ArgInOut, self.target(pc, value)),
                _ if self.program.is_extern(declared.ty.base) => {
                    (Rule::ArgInOut, self.expr(pc, value))
                }
                Direction::In | Direction::Data => (Rule::ArgIn, self.expr(pc, value)),
            };
            if param.direction.writes() {
                self.copies_member(value, &declared, Role::Param(callee, param.var, 0));
                self.heed_length(pc, value, &declared, None);
            }
            self.passes_stacks(function.kind, value, &declared);
            self.leafwise(&typed, &declared, |pass, leaf, arg, to| {
                let roles =
                    || [Role::Pc, Role::Leaf(value, leaf), Role::Param(callee, param.var, leaf)];
                pass.require(rule, pc, value.span, [pc.label, arg, to], roles);
            });
        }
    }

    /// T-TblCall. Gives the label of the table's key.
    pub(super) fn apply(&mut self, pc: Pc, id: TableId, span: Span) -> Label {
        let (table, key) = self.checker.table_type(id);
        self.require(Rule::TblCall, pc, span, [pc.label, table], || [Role::Pc, Role::Table(id)]);
        for listed in &self.program.tables[id].actions {
            self.pass_on(pc, key, listed.action, &listed.args);
        }
        key
    }
}
