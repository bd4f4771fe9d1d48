//! Base typing of functions, tables and parsers.

use super::stmt::never_ends;
use super::{Access, Checked, Context, Typing, refuse, require};
use crate::{
    Base, Callee, FnId, FunctionKind, Id, Invocation, KeySet, ParserState, Pattern, Table, TableId,
    Target, Transition,
};

impl Typing<'_> {
    /// A function is not in scope in its own body, so there is no recursion.
    pub(super) fn function(&mut self, id: FnId) -> Checked {
        let function = &self.program.functions[id];
        self.scoped(|typing| {
            typing.context =
                Context { kind: function.kind, result: function.result.base, in_loop: false };
            for param in &function.params {
                typing.bind(
                    param.var.index(),
                    if param.direction.writes() { Access::Write } else { Access::Read },
                );
            }
            typing.sequence(&function.locals)?;
            typing.block(&function.body)?;
            function.states.iter().try_for_each(|state| {
                typing.scoped(|typing| typing.state(state, function.states.len()))
            })
        })?;
        let returns =
            self.program.unfold(function.result.base) == Base::Unit || never_ends(&function.body);
        require(returns, function.span, "a path through this function does not return")?;
        let starts = function.kind != FunctionKind::Parser || !function.states.is_empty();
        require(starts, function.span, "a parser needs a start state")?;
        self.bind(self.function_slot(id), Access::Read);
        Ok(())
    }

    pub(super) fn table(&mut self, id: TableId) -> Checked {
        let (program, table) = (self.program, &self.program.tables[id]);
        let keys =
            table.keys.iter().map(|key| self.expr(&key.value)).collect::<Checked<Vec<_>>>()?;
        table.consulted.iter().try_for_each(|read| self.expr(read).map(drop))?;
        for listed in &table.actions {
            self.visible(self.function_slot(listed.action), listed.span)?;
            require(
                program.functions[listed.action].kind == FunctionKind::Action,
                listed.span,
                "this is not an action",
            )?;
            self.arguments(Callee::Function(listed.action), &listed.args, true, listed.span)?;
        }
        for entry in &table.entries {
            let fits = |(pattern, &base): (&Pattern, &Base)| match pattern {
                Pattern::Any => true,
                Pattern::Exact(value) => program.has_type(value, base),
                Pattern::Mask(a, b) | Pattern::Range(a, b) => {
                    program.has_type(a, base) && program.has_type(b, base)
                }
            };
            let all_fit =
                entry.patterns.len() == keys.len() && entry.patterns.iter().zip(&keys).all(fits);
            require(all_fit && !keys.is_empty(), table.span, "an entry does not fit the keys")?;
            self.invocation(id, table, &entry.run)?;
        }
        table.default.iter().try_for_each(|run| self.invocation(id, table, run))?;
        table.attached.iter().try_for_each(|var| self.visible(var.index(), table.span))?;
        self.bind(self.table_slot(id), Access::Read);
        Ok(())
    }

    fn invocation(&mut self, id: TableId, table: &Table, run: &Invocation) -> Checked {
        let Some(listed) = table.actions.get(run.action as usize) else {
            let idle = run.action == self.program.no_action(id) && run.data.is_empty();
            return require(idle, table.span, "the table does not list this action");
        };
        let params = self.program.functions[listed.action].data_params();
        if params.clone().count() != run.data.len() {
            return refuse(table.span, "the action's data does not match its parameters");
        }
        params
            .zip(&run.data)
            .try_for_each(|((_, param), data)| self.expect(data, self.type_of_var(param)))
    }

    fn state(&mut self, state: &ParserState, states: usize) -> Checked {
        let exists = |target: Target| {
            let inside = !matches!(target, Target::State(position) if position as usize >= states);
            require(inside, state.span, "there is no such state")
        };
        self.sequence(&state.body)?;
        let (keys, cases) = match &state.transition {
            Transition::Goto(target) => return exists(*target),
            Transition::Select(keys, cases) => (keys, cases),
        };
        let keys = keys.iter().map(|key| self.expr(key)).collect::<Checked<Vec<_>>>()?;
        for case in cases {
            exists(case.target)?;
            require(case.sets.len() == keys.len(), state.span, "a case does not fit the keys")?;
            for (set, &base) in case.sets.iter().zip(&keys) {
                match set {
                    KeySet::Any | KeySet::ValueSet(_) => {}
                    KeySet::Value(value) => self.expect(value, base)?,
                    KeySet::Mask(a, b) | KeySet::Range(a, b) => {
                        self.expect(a, base)?;
                        self.expect(b, base)?;
                    }
                }
            }
        }
        Ok(())
    }
}
