//! Tables: their keys, their actions and their other properties.

use std::rc::Rc;

use core_p4::limits::descend;
use core_p4::{
    ActionRef, ActionScope, Arg, Base, Callee, Direction, Expr, ExprKind, FnId, Invocation, Key,
    Label, MatchKind, Span, Table, TableId, Value,
};

use crate::ast::{self, Decl, Path, Property};
use crate::builtin::IMPLIED_MATCH_KINDS;
use crate::elaborate::Elab;
use crate::elaborate::model::{Entity, Kind, Priorities, Proto, Request, Routine, Ty};
use crate::error::{Res, fail, unsupported};
use crate::symbols::word;

/// The properties by which a target lets a table's entries age.
const IDLE_TIMEOUTS: [&str; 5] = [
    "support_timeout",
    "idle_timeout",
    "psa_idle_timeout",
    "pna_idle_timeout",
    "idle_timeout_with_auto_delete",
];

impl<'a> Elab<'a> {
    pub(crate) fn table(&mut self, decl: &Decl<'a>, written: &ast::Table<'a>) -> Res<TableId> {
        let (name, span) = (self.name(decl.name), decl.name.span);
        self.charge(8, span)?;
        self.check_policy_skips(
            decl.name,
            Label::BOTTOM,
            "label a table's keys and its actions' parameters",
        );
        let path = self.path(decl.notes.name, decl.name)?;
        let (keys, types): (Vec<_>, Vec<_>) =
            written.keys.iter().map(|key| self.key(key)).collect::<Res<_>>()?;
        let entries_are_const = written.entries_are_const;
        let id = self.program.tables.push(Table {
            name,
            path,
            keys,
            entries_are_const,
            span,
            ..Table::default()
        });
        written.actions.iter().try_for_each(|action| self.list_action(id, action))?;
        let mut priorities = Priorities::default();
        for property in written.properties {
            self.property(id, property, &mut priorities)?;
        }
        if priorities.smallest_wins {
            self.program.reversed_tables.push(id);
        }
        if self.program.tables[id].default.is_none() {
            self.own_no_action(id, span)?;
        }
        self.program.tables[id].entries = self.entries(id, written, &types, priorities)?;
        self.declare(decl.name, Entity::Table(id))?;
        Ok(id)
    }

    fn key(&mut self, written: &ast::Key<'a>) -> Res<(Key, Ty)> {
        let value = self.typed(written.value)?;
        if matches!(
            self.types.kind(value.ty),
            Kind::Scalar(Base::String)
                | Kind::Record(_)
                | Kind::Stack(..)
                | Kind::List(..)
                | Kind::Object(..)
        ) {
            return fail(
                written.value.span,
                format!("a key cannot have type `{}`", self.show(value.ty)),
            );
        }
        // No variable is meant here, even if it has the name of a match kind.
        let path = Path { sym: written.kind.sym, absolute: false };
        let declared = self.scopes.all(path).find_map(|binding| match &binding.entity {
            Entity::Const(Value::Text(name), ty)
                if self.types.base(*ty) == Some(Base::MatchKind) =>
            {
                Some(MatchKind::named(name))
            }
            _ => None,
        });
        let kind = match (declared, self.text(path.sym)) {
            (Some(kind), _) => kind,
            (None, name) if IMPLIED_MATCH_KINDS.contains(&name) => MatchKind::named(name),
            (None, name) => return fail(written.kind.span, format!("`{name}` is no match kind")),
        };
        Ok((Key { value: value.expr, kind, name: written.notes.name.map(Into::into) }, value.ty))
    }

    pub(crate) fn named_action(&mut self, path: Path, span: Span) -> Res<(FnId, Rc<Proto<'a>>)> {
        match self.lookup(path, span)?.clone() {
            Entity::Routine(Routine::Action(id), proto) => Ok((id, proto)),
            Entity::Routine(Routine::NoAction, proto) => Ok((self.no_action(), proto)),
            _ => fail(span, format!("`{}` is not an action", self.text(path.sym))),
        }
    }

    /// `action` or `action(arguments)`, and the arguments.
    fn action_call(&mut self, written: &ast::Expr<'a>, partial: bool) -> Res<(FnId, Vec<Arg>)> {
        let span = written.span;
        let (callee, request) = match written.kind {
            ast::ExprKind::Call(call) => (call.callee, Request::new(call.types, call.args, span)),
            _ => (written, Request::new(None, &[], span)),
        };
        let ast::ExprKind::Name(path) = callee.kind else {
            return fail(span, "expected an action");
        };
        let (action, proto) = self.named_action(path, callee.span)?;
        let bound = self.bind(&proto, &[], Request { partial, ..request })?;
        Ok((action, self.function_arguments(action, &proto, bound, span)?))
    }

    fn list_action(&mut self, table: TableId, written: &ast::ActionRef<'a>) -> Res<()> {
        let span = written.action.span;
        let (action, args) = self.action_call(written.action, true)?;
        let scope = match (written.notes.table_only, written.notes.default_only) {
            (true, true) => {
                return fail(span, "an action cannot be both `@tableonly` and `@defaultonly`");
            }
            (true, false) => ActionScope::Entries,
            (false, true) => ActionScope::Default,
            (false, false) => ActionScope::Anywhere,
        };
        self.add_action(table, ActionRef { action, args, scope, span })
    }

    fn add_action(&mut self, table: TableId, listed: ActionRef) -> Res<()> {
        let actions = &mut self.program.tables[table].actions;
        if self.listed.insert((table, listed.action), actions.len() as u32).is_some() {
            return fail(listed.span, "the table lists this action already");
        }
        actions.push(listed);
        Ok(())
    }

    pub(crate) fn listed_position(&self, table: TableId, action: FnId, span: Span) -> Res<u32> {
        let function = &self.program.functions[action];
        match self.listed.get(&(table, action)) {
            Some(&position) => Ok(position),
            None if function.builtin || function.name == "NoAction" && function.body.is_empty() => {
                Ok(self.program.no_action(table))
            }
            None => fail(span, format!("`{}` is not among the table's actions", function.name)),
        }
    }

    /// A table with no default runs `NoAction`, even one that the program has given a body.
    fn own_no_action(&mut self, table: TableId, span: Span) -> Res<()> {
        let Ok(Entity::Routine(Routine::Action(action), proto)) =
            self.lookup(Path { sym: word::NO_ACTION, absolute: true }, span).cloned()
        else {
            return Ok(());
        };
        if !proto.params.is_empty() {
            return fail(proto.name.span, "`NoAction` cannot have parameters");
        } else if self.program.functions[action].body.is_empty() {
            return Ok(());
        } else if !self.listed.contains_key(&(table, action)) {
            self.add_action(
                table,
                ActionRef { action, args: Vec::new(), scope: ActionScope::Default, span },
            )?;
        }
        self.program.tables[table].default = Some(Invocation {
            action: self.listed_position(table, action, span)?,
            data: Vec::new(),
        });
        Ok(())
    }

    /// The action of an entry or the default. It repeats the arguments in the table's list.
    pub(crate) fn invocation(
        &mut self,
        table: TableId,
        written: &ast::Expr<'a>,
        barred: ActionScope,
    ) -> Res<Invocation> {
        let (action, mut args) = self.action_call(written, false)?;
        let position = self.listed_position(table, action, written.span)?;
        args.sort_by_key(|arg| arg.param);
        let params = &self.program.functions[action].params;
        let (data, bound): (Vec<_>, Vec<_>) = args
            .into_iter()
            .partition(|arg| params[arg.param as usize].direction == Direction::Data);
        if let Some(listed) = self.program.tables[table].actions.get(position as usize) {
            let repeats = |arg: &Arg| {
                listed
                    .args
                    .iter()
                    .any(|own| own.param == arg.param && self.alike(&own.value, &arg.value))
            };
            if listed.scope == barred {
                let only =
                    if barred == ActionScope::Entries { "@tableonly" } else { "@defaultonly" };
                return fail(written.span, format!("this action is listed as `{only}`"));
            } else if bound.len() != listed.args.len() || !bound.iter().all(repeats) {
                return fail(
                    written.span,
                    "the arguments that have a direction must be those in the table's `actions`",
                );
            }
        }
        Ok(Invocation { action: position, data: data.into_iter().map(|arg| arg.value).collect() })
    }

    /// Whether two expressions are the same but for their places and the order of their fields.
    fn alike(&self, a: &Expr, b: &Expr) -> bool {
        let (mut a, mut b) = (a.clone(), b.clone());
        let (mut first, mut second) = (Vec::new(), Vec::new());
        anonymise(&mut a, &mut first);
        anonymise(&mut b, &mut second);
        let externs = &self.program.externs;
        a == b && first.iter().zip(&second).all(|(&a, &b)| externs[a] == externs[b])
    }

    fn property(
        &mut self,
        table: TableId,
        property: &Property<'a>,
        priorities: &mut Priorities,
    ) -> Res<()> {
        let value = property.value;
        match self.text(property.name.sym) {
            "default_action" => {
                let default = Some(self.invocation(table, value, ActionScope::Entries)?);
                let table = &mut self.program.tables[table];
                (table.default, table.default_is_const) = (default, property.is_const);
            }
            "size" => drop(self.constant_number(value, "a table's size")?),
            "largest_priority_wins" => {
                priorities.smallest_wins =
                    self.constant(value, Ty::BOOL, "this property")? == Value::Bool(false);
            }
            "priority_delta" => {
                match self.bounded(value, "the step between priorities", u32::MAX)? {
                    0 => return fail(value.span, "the step between priorities must be positive"),
                    delta => priorities.delta = delta.into(),
                }
            }
            name if IDLE_TIMEOUTS.contains(&name) => self.idle_timeout(table, value)?,
            _ if self.names_action(value) => self.fallback(table, value)?,
            name => {
                let effects = self.effects;
                self.other_property(table, name.ends_with("implementation"), value)?;
                if self.effects != effects {
                    return unsupported(value.span, "a call in a table property");
                }
            }
        }
        Ok(())
    }

    fn names_action(&self, written: &ast::Expr<'a>) -> bool {
        let callee =
            if let ast::ExprKind::Call(call) = written.kind { call.callee } else { written };
        let ast::ExprKind::Name(path) = callee.kind else { return false };
        let found = self.lookup(path, callee.span);
        matches!(found, Ok(Entity::Routine(Routine::Action(_) | Routine::NoAction, _)))
    }

    /// An action that the target may run in place of an entry's, as for an empty group. The table
    /// lists it, so only its data is new.
    fn fallback(&mut self, table: TableId, written: &ast::Expr<'a>) -> Res<()> {
        let effects = self.effects;
        let run = self.invocation(table, written, ActionScope::Entries)?;
        for data in run.data {
            if self.evaluate(&data).is_some() {
                continue;
            } else if self.effects != effects {
                return unsupported(data.span, "a call in a table property");
            }
            self.program.tables[table].consulted.push(data);
        }
        Ok(())
    }

    /// Entries age unless the property is `false`, or an enum's member that says they do not.
    fn idle_timeout(&mut self, table: TableId, written: &ast::Expr<'a>) -> Res<()> {
        let value = self.typed(written)?;
        let ages = match self.require_constant(&value.expr, "this property")? {
            Value::Bool(ages) => ages,
            Value::Member(member) => {
                let base = self.unfolded(value.ty);
                self.program.members(base).get(member as usize) != Some(&"NO_TIMEOUT")
            }
            _ => true,
        };
        if ages && self.program.timed_tables.last() != Some(&table) {
            self.program.timed_tables.push(table);
        }
        Ok(())
    }

    /// A property that only the target understands. An extern in it is updated by each lookup, and
    /// if it `implements` the table it has a say in the lookup, as any run-time value may.
    fn other_property(
        &mut self,
        table: TableId,
        implements: bool,
        written: &ast::Expr<'a>,
    ) -> Res<()> {
        if let ast::ExprKind::Braces(items, _) = written.kind {
            return items.iter().try_for_each(|item| {
                descend(|| self.other_property(table, implements, item.value))
            });
        }
        let value = self.typed(written)?;
        let is_public = self.types.joined(value.ty) == Label::BOTTOM;
        let consulted = match (&value.expr.kind, self.types.kind(value.ty)) {
            (&ExprKind::Var(var), Kind::Object(decl, _)) => {
                self.check_no_callbacks(var, value.expr.span)?;
                // v1model's profiles and selectors hold only what the control plane puts there.
                if !implements || self.decls[decl.0].origin.is_none() {
                    self.program.tables[table].attached.push(var);
                }
                implements && !is_public
            }
            _ => self.evaluate(&value.expr).is_none(),
        };
        self.program.tables[table].consulted.extend(consulted.then_some(value.expr));
        Ok(())
    }
}

/// Clears an expression's spans and call sites, and collects the latter.
fn anonymise(expr: &mut Expr, sites: &mut Vec<core_p4::ExternId>) {
    expr.span = Span::NONE;
    match &mut expr.kind {
        ExprKind::Record(_, fields) => fields.sort_by_key(|(position, _)| *position),
        ExprKind::Call(core_p4::Call { callee: Callee::Extern(site, _), .. }) => {
            sites.push(std::mem::replace(site, core_p4::Id::at(0)));
        }
        _ => {}
    }
    descend(|| expr.each_child_mut(|child| anonymise(child, sites)));
}
