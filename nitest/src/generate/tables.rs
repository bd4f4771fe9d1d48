//! Tables: their actions, keys, entries and defaults.

use core_p4::{
    ActionRef, ActionScope, Base, Entry, FnId, Function, FunctionKind, Invocation, Key, Label,
    MatchKind, Number, Pattern, Span, StmtKind, Table, Value,
};
use ifc::Rule;
use smallvec::SmallVec;

use super::features::Feature;
use super::judge::{BOT, Fit, Two};
use super::places::{Appliable, Callable};
use super::types::BYTE;
use super::{Builder, Context};

impl Builder<'_> {
    /// Declares a table whose actions check at `level`, and any actions that it needs.
    pub(super) fn table(&mut self, level: Label, locals: &mut Vec<StmtKind>) {
        let judge = self.judge;
        let plan = if self.features.in_focus(Feature::Table)
            && (self.aim.is_some() || self.rng.percent(50))
        {
            self.aimed(Rule::TblDecl, |labels: [Label; 4]| {
                judge.ask_all(Rule::TblDecl, labels.map(Two::from))
            })
        } else {
            None
        };
        let actions =
            self.table_actions(plan.map_or(level, |[_, action_pc, ..]| action_pc), locals);
        let Some(table) =
            self.table_over(&actions, plan.map(|[.., arg_pc, key_pc]| [key_pc, arg_pc]))
        else {
            return;
        };
        let id = self.program.tables.push(table);
        let [now, builtin] = &mut self.checkers;
        let Some((pc, key)) = now.declare_table(&self.program, id).or(self
            .judge
            .rules
            .is_none()
            .then(Default::default))
        else {
            self.program.tables.pop();
            return;
        };
        let mut table = Appliable { id, pc: pc.into(), key: key.into(), used: false, novel: false };
        if self.judge.builtin.is_some() {
            table.novel = builtin.declare_table(&self.program, id).is_none();
            (table.pc.builtin, table.key.builtin) = builtin.table_type(id);
        }
        if self.features.roll(&mut self.rng, Feature::Timeout, 60) {
            self.program.timed_tables.push(id);
        }
        self.scope.tables.push(table);
        locals.push(StmtKind::Table(id));
    }

    fn table_actions(
        &mut self,
        level: Label,
        locals: &mut Vec<StmtKind>,
    ) -> SmallVec<[Callable; 4]> {
        let usable = |this: &Self, callee: &Callable| {
            this.program.functions[callee.id].kind == FunctionKind::Action
                && this.judge.lattice.leq(level, callee.pc.now)
        };
        let mut actions: SmallVec<[Callable; 4]> =
            self.scope.functions.iter().filter(|callee| usable(self, callee)).copied().collect();
        self.rng.shuffle(&mut actions);
        actions.truncate(self.rng.between(0, 2));
        while actions.is_empty() || actions.len() < 2 && self.budget > 3 && self.rng.percent(40) {
            let Some(action) = self.function(FunctionKind::Action, level, None) else { break };
            locals.push(StmtKind::Function(action));
            actions.extend(self.scope.functions.last().copied());
        }
        if self.rng.percent(30) {
            let id = self.no_action();
            actions.extend(self.declared(id));
        }
        actions
    }

    fn no_action(&mut self) -> FnId {
        let known =
            self.program.functions.iter().find(|(_, function)| function.builtin).map(|(id, _)| id);
        known.unwrap_or_else(|| {
            let mut action = Function::new(FunctionKind::Action, "NoAction".into());
            action.builtin = true;
            let id = self.program.functions.push(action);
            self.program.globals.insert(0, id);
            id
        })
    }

    /// `planned` has the pcs of the keys and of the arguments, if they are chosen already.
    fn table_over(&mut self, actions: &[Callable], planned: Option<[Label; 2]>) -> Option<Table> {
        let judge = self.judge;
        let action_pc = actions.iter().map(|action| action.pc).reduce(|a, b| judge.meet(a, b))?;
        let name = self.fresh("t");
        let mut table = Table { path: self.path(&name), name, ..Table::default() };

        // The keys and the arguments are each made at a pc of their own, where they may have effects.
        let top = judge.lattice.top();
        let [key_pc, arg_pc] = [0, 1].map(|part| match planned {
            Some(pcs) => (pcs[part], pcs[part] != top),
            None if self.features.roll(&mut self.rng, Feature::CallValue, 15) => {
                (Label::BOTTOM, true)
            }
            None if self.features.roll(&mut self.rng, Feature::Unknown, 20) => (self.label(), true),
            None => (self.rng.among([action_pc.now, top, top]), false),
        });
        let fit =
            |key| judge.ask(Rule::TblDecl, [key, action_pc, arg_pc.0.into(), key_pc.0.into()]);
        let context = |(pc, effects), guard| Context {
            pc: judge.level_under(pc, guard),
            effects,
            tables: false,
            operators: 1,
            ..Context::body(pc, FunctionKind::Control, Base::Unit.public())
        };
        judge.somehow(fit).allowed()?;
        let mut key = BOT;
        // A key with an effect mostly comes with one that has none, and may hold a secret.
        let count = if key_pc.1 && (planned.is_some() || self.rng.percent(60)) {
            2
        } else {
            self.rng.among([0, 1, 1, 1, 1, 1, 1, 1, 2, 2])
        };
        for position in (0..count).rev() {
            let cx = context((key_pc.0, key_pc.1 && position == 0), BOT);
            table.keys.extend(self.key(cx, &table.keys, &mut key, fit));
        }
        let cx = context(arg_pc, key);
        for action in actions {
            let args = self.arguments(cx, action.id, false);
            table.actions.extend(args.map(|args| ActionRef {
                action: action.id,
                args,
                scope: ActionScope::Anywhere,
                span: Span::NONE,
            }));
        }
        if table.actions.is_empty() {
            return None;
        }

        if self.features.roll(&mut self.rng, Feature::Default, 60) {
            table.default = self.invocation(cx, &table, Rule::Default);
            table.default_is_const = table.default.is_some() && self.rng.percent(60);
        }
        if !table.keys.is_empty() && self.features.roll(&mut self.rng, Feature::Entries, 60) {
            table.entries =
                (0..self.rng.between(1, 3)).filter_map(|row| self.entry(cx, &table, row)).collect();
            table.entries_are_const = !table.entries.is_empty() && self.rng.percent(70);
        }
        table.attached.extend(self.direct_extern(key, key_pc.0.into()));
        Some(table)
    }

    /// One more key. `all` is the join of the keys' labels so far.
    fn key(
        &mut self,
        cx: Context,
        earlier: &[Key],
        all: &mut Two,
        fit: impl Fn(Two) -> Fit,
    ) -> Option<Key> {
        let judge = self.judge;
        let (kind, rule) = if self.features.roll(&mut self.rng, Feature::RangeKey, 30) {
            (MatchKind::Range, Some(Rule::RangeKey))
        } else if self.features.roll(&mut self.rng, Feature::OptionalKey, 30) {
            (MatchKind::Optional, Some(Rule::OptionalKey))
        } else {
            (
                match self.rng.below(6) {
                    0 if earlier.iter().all(|key| key.kind != MatchKind::Lpm) => MatchKind::Lpm,
                    1 => MatchKind::Ternary,
                    2 if self.features.has(Feature::MatchKind) => MatchKind::Other("fuzzy".into()),
                    _ => MatchKind::Exact,
                },
                None,
            )
        };
        let base = if kind == MatchKind::Exact && self.rng.percent(15) {
            Base::Bool
        } else {
            self.unsigned()
        };
        let joined =
            |label| judge.join(*all, rule.map_or(label, |rule| judge.result(rule, [label])));
        let want = |label| {
            rule.map_or(Fit::Allowed, |rule| judge.ask(rule, [label])).and(|| fit(joined(label)))
        };
        let mut made = None;
        if cx.effects && self.features.roll(&mut self.rng, Feature::Unknown, 70) {
            let only = (kind != MatchKind::Exact).then_some(BYTE);
            made = self.own_extern(cx, only, &|_, label| want(label));
        }
        let made = made.or_else(|| self.guard(cx, base, want))?;
        *all = joined(made.label());
        if rule.is_some() {
            self.include_v1model();
        }
        Some(Key { value: made.expr, kind, name: None })
    }

    fn invocation(&mut self, cx: Context, table: &Table, rule: Rule) -> Option<Invocation> {
        let (judge, action) = (self.judge, self.rng.below(table.actions.len()));
        let params: SmallVec<[_; 2]> =
            self.program.functions[table.actions[action].action].data_params().collect();
        let argument = |(_, param)| {
            let ty = self.program.vars[param].ty;
            let want = |_, arg| judge.ask(rule, [arg, ty.label.into()]);
            let made = if self.rng.percent(30) {
                self.constant(cx, ty.base, &want)
            } else {
                self.expr(cx, ty.base, &want)
            };
            Some(made?.expr)
        };
        Some(Invocation {
            action: action as u32,
            data: params.into_iter().map(argument).collect::<Option<_>>()?,
        })
    }

    /// The entry at a position. Its keys lie near that position, so no two entries are the same.
    fn entry(&mut self, cx: Context, table: &Table, row: usize) -> Option<Entry> {
        let pattern = |key: &Key| {
            let width = match self.program.unfold(self.program.type_of(&key.value)) {
                Base::Bit(width @ 2..) => width,
                Base::Bit(_) => {
                    return (row < 2).then(|| Pattern::Exact(Value::bit(1, row as u64)));
                }
                _ => return (row < 2).then_some(Pattern::Exact(Value::Bool(row == 1))),
            };
            let number = |value: i128| Value::Number(Number::new(core_p4::Sort::Bit, width, value));
            let near = row as i128;
            Some(match (&key.kind, row) {
                (MatchKind::Other(_), _) => return None,
                (MatchKind::Lpm, 0) => Pattern::Mask(number(0), number(-2)),
                (MatchKind::Ternary, 0 | 1) => Pattern::Mask(number(near), number(1)),
                (MatchKind::Range, _) => Pattern::Range(number(near), number(near + 1)),
                (MatchKind::Lpm | MatchKind::Ternary | MatchKind::Optional, 2) => Pattern::Any,
                _ => Pattern::Exact(number(near)),
            })
        };
        let patterns = table.keys.iter().map(pattern).collect::<Option<_>>()?;
        Some(Entry { patterns, priority: 0, run: self.invocation(cx, table, Rule::Entry)? })
    }
}
