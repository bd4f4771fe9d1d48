//! Declarations: functions, controls and tables, whose pcs are inferred.

use core_p4::{FnId, FunctionKind, Id, Invocation, Key, Label, MatchKind, Table, TableId};

use super::TableType;
use super::pass::{Pass, Pc};
use crate::Rule;
use crate::explain::Role;

fn record<T: Clone + Default>(list: &mut Vec<T>, id: impl Id, item: T) {
    list.resize(list.len().max(id.index() + 1), T::default());
    list[id.index()] = item;
}

impl<'p> Pass<'_, 'p, '_> {
    pub(super) fn program(&mut self, pc: Label) {
        self.functions(pc);
        self.measures();
        self.packages();
        self.settle_counters();
    }

    pub(super) fn functions(&mut self, pc: Label) {
        for &id in &self.program.globals {
            let function = &self.program.functions[id];
            let outermost = function.kind == FunctionKind::Control && function.owner.is_none();
            self.function(id, if outermost { pc } else { Label::BOTTOM });
        }
    }

    /// T-FuncDecl. The body checks at `pc`, or at its own `@pc`, and at whatever it is called at.
    pub(super) fn function(&mut self, id: FnId, pc: Label) {
        let function = &self.program.functions[id];
        let floor = function.pc.unwrap_or(pc);
        let outer = self.within.replace(id);
        let (greatest, effects) = self.greatest_pc(|pass| {
            if let Some(explainer) = &mut pass.explainer {
                explainer.start_at(id, floor);
            }
            let pc = Pc::at_least(floor);
            pass.with_crossings(id, |pass| {
                pass.block(pc, &function.locals);
                pass.block(pc, &function.body);
                function.states.iter().for_each(|state| pass.state(pc, state));
            });
        });
        self.within = outer;
        record(&mut self.checker.functions, id, greatest);
        if let Some(explainer) = &mut self.explainer {
            explainer.function(id, effects);
        }
    }

    /// T-TblDecl.
    pub(super) fn table(&mut self, id: TableId) {
        let table = &self.program.tables[id];
        let pc = Pc::UNKNOWN;
        let (mut key, mut span) = (Label::BOTTOM, table.span);
        let (key_pc, key_effects) = self.greatest_pc(|pass| {
            for part in &table.keys {
                let joined = pass.lattice.join(key, pass.key(part));
                span = if joined == key { span } else { part.value.span };
                key = joined;
            }
            for read in &table.consulted {
                key = pass.lattice.join(key, pass.label(pc, read));
            }
            pass.heed_ageing(id, key, span);
            for &instance in &table.attached {
                let state = pass.declared(pass.program.vars[instance].ty).ty.label;
                let roles = || [Role::Pc, Role::Keys(id), Role::Var(instance, 0)];
                pass.require(Rule::ExternState, pc, span, [pc.label, key, state], roles);
            }
        });
        let (arg_pc, arg_effects) = self.greatest_pc(|pass| {
            table.actions.iter().for_each(|listed| pass.arguments(pc, listed.action, &listed.args));
            table.entries.iter().for_each(|entry| pass.action_data(Rule::Entry, table, &entry.run));
            table.default.iter().for_each(|run| pass.action_data(Rule::Default, table, run));
        });
        let pcs = table.actions.iter().map(|listed| self.checker.function_pc(listed.action));
        let action_pc = pcs.fold(self.lattice.top(), |a, b| self.lattice.meet(a, b));

        let roles = || {
            [
                Role::Keys(id),
                Role::Actions(id),
                Role::Effects(arg_effects),
                Role::Effects(key_effects),
            ]
        };
        let table_pc =
            self.derive(Rule::TblDecl, pc, span, [key, action_pc, arg_pc, key_pc], roles);
        record(&mut self.checker.tables, id, TableType { pc: table_pc, key });
        if let Some(explainer) = &mut self.explainer {
            explainer.table(id, [arg_effects, key_effects]);
        }
    }

    fn key(&mut self, key: &'p Key) -> Label {
        let label = self.label(Pc::UNKNOWN, &key.value);
        let rule = match key.kind {
            MatchKind::Range => Rule::RangeKey,
            MatchKind::Optional => Rule::OptionalKey,
            MatchKind::Exact | MatchKind::Lpm | MatchKind::Ternary | MatchKind::Other(_) => {
                return label;
            }
        };
        self.derive(rule, Pc::UNKNOWN, key.value.span, [label], || [Role::Value(&key.value)])
    }

    fn action_data(&mut self, rule: Rule, table: &'p Table, run: &'p Invocation) {
        let Some(listed) = table.actions.get(run.action as usize) else { return };
        for ((_, param), data) in self.program.functions[listed.action].data_params().zip(&run.data)
        {
            let (typed, declared) =
                (self.expr(Pc::UNKNOWN, data), self.declared(self.program.vars[param].ty));
            self.leafwise(&typed, &declared, |pass, leaf, arg, to| {
                pass.require(rule, Pc::UNKNOWN, data.span, [arg, to], || {
                    [Role::Leaf(data, leaf), Role::Param(listed.action, param, leaf)]
                });
            });
        }
    }
}
