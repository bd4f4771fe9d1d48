//! Declarations, and whole programs.

use super::Writer;
use crate::{
    ActionRef, ActionScope, Base, Callee, Direction, Entry, FnId, FunctionKind, Instance,
    Invocation, KeySet, Label, Name, ParserState, Pattern, Stmt, Table, TableId, Target,
    Transition, TypeDef,
};

/// What a control or parser holds between its braces.
enum Member<'p> {
    Extern(&'p Instance),
    Instance(FnId),
    ValueSet(&'p Name, Vec<Base>),
    Local(&'p Stmt),
    State(&'p ParserState),
    Apply,
}

enum Property {
    Key,
    Actions,
    Entries,
    Default,
    Attached,
    Timeout,
    Consulted(usize),
}

impl Writer<'_> {
    pub(super) fn whole(&mut self) {
        let program = self.program;
        if let Some(file) = &program.architecture {
            self.paragraph(|w| w.show(format_args!("#include <{file}>")));
        }
        for (keyword, names) in [("error", &program.errors), ("match_kind", &program.match_kinds)] {
            if !names.is_empty() {
                self.paragraph(|w| w.show(format_args!("{keyword} {{ {} }}", names.join(", "))));
            }
        }
        for (id, _) in program.types.iter() {
            self.paragraph(|w| w.type_declaration(id));
        }
        self.own_externs();
        for instance in program.instances.iter().filter(|instance| instance.owner.is_none()) {
            self.paragraph(|w| w.instance(instance));
        }
        for &id in program.globals.iter().filter(|&&id| !program.functions[id].builtin) {
            self.paragraph(|w| w.function(id));
        }
        for package in &program.packages {
            self.paragraph(|w| w.package(package));
        }
        self.out.pop();
    }

    pub(super) fn paragraph(&mut self, write: impl FnOnce(&mut Self)) {
        let start = self.out.len();
        write(self);
        self.put(if self.out.len() > start { "\n\n" } else { "" });
    }

    fn instance(&mut self, instance: &Instance) {
        let var = &self.program.vars[instance.var];
        if var.ty.label != Label::BOTTOM {
            self.show(format_args!("@label({}) ", self.lattice.name(var.ty.label)));
        }
        self.base(var.ty.base);
        self.put("(");
        self.list(&instance.arguments, |w, (value, base)| w.constant(value, *base));
        self.show(format_args!(") {};", var.name));
    }

    pub(super) fn signature(&mut self, id: FnId) {
        let function = &self.program.functions[id];
        match function.kind {
            FunctionKind::Function => self.ty(function.result),
            FunctionKind::Action => self.put("action"),
            FunctionKind::Control => self.put("control"),
            FunctionKind::Parser => self.put("parser"),
        }
        self.put(" ");
        self.generic_name(function, false);
        self.put("(");
        self.list(&function.params, |w, param| {
            w.direction(param.direction);
            w.variable(param.var);
        });
        self.put(")");
    }

    pub(super) fn direction(&mut self, direction: Direction) {
        self.put(match direction {
            Direction::In => "in ",
            Direction::Out => "out ",
            Direction::InOut => "inout ",
            Direction::Data => "",
        });
    }

    pub(super) fn function(&mut self, id: FnId) {
        let (program, function) = (self.program, &self.program.functions[id]);
        if let Some(pc) = function.pc {
            self.show(format_args!("@pc({})", self.lattice.name(pc)));
            self.new_line();
        }
        self.signature(id);
        self.put(" ");
        if matches!(function.kind, FunctionKind::Function | FunctionKind::Action) {
            return self.block(&function.body, true);
        }
        let externs = program.instances.iter().filter(|instance| instance.owner == Some(id));
        let inner =
            program.globals.iter().filter(|&&inner| program.functions[inner].owner == Some(id));
        let members = (externs.map(Member::Extern))
            .chain(inner.copied().map(Member::Instance))
            .chain(
                self.value_sets(function)
                    .into_iter()
                    .map(|(name, keys)| Member::ValueSet(name, keys)),
            )
            .chain(function.locals.iter().map(Member::Local))
            .chain(function.states.iter().map(Member::State))
            .chain((function.kind == FunctionKind::Control).then_some(Member::Apply));
        self.braces(members, false, |w, member| match member {
            Member::Extern(instance) => w.instance(instance),
            Member::Instance(inner) => {
                let inner = &program.functions[inner];
                w.generic_name(inner, true);
                w.show(format_args!("() {};", inner.instance_name()));
            }
            Member::ValueSet(name, keys) => w.value_set(name, &keys),
            Member::Local(stmt) => w.stmt(stmt),
            Member::State(state) => w.state(state, &function.states),
            Member::Apply => {
                w.put("apply ");
                w.block(&function.body, false);
            }
        });
    }

    pub(super) fn table(&mut self, id: TableId) {
        let table = &self.program.tables[id];
        let properties = [
            (!table.keys.is_empty()).then_some(Property::Key),
            Some(Property::Actions),
            (!table.entries.is_empty() || table.entries_are_const).then_some(Property::Entries),
            table.default.as_ref().map(|_| Property::Default),
            (!table.attached.is_empty()).then_some(Property::Attached),
            self.program.timed_tables.contains(&id).then_some(Property::Timeout),
        ];
        self.show(format_args!("table {} ", table.name));
        let consulted = (0..table.consulted.len()).map(Property::Consulted);
        self.braces(properties.into_iter().flatten().chain(consulted), false, |w, property| {
            match property {
                Property::Key => {
                    w.put("key = ");
                    w.braces(&table.keys, true, |w, key| {
                        w.receiver_or_plain(&key.value);
                        w.show(format_args!(": {}", key.kind.name()));
                        key.name
                            .iter()
                            .for_each(|name| w.show(format_args!(" @name({:?})", name.as_str())));
                        w.put(";");
                    });
                }
                Property::Actions => {
                    w.put("actions = {");
                    table.actions.iter().for_each(|listed| w.listed(listed));
                    w.put(" }");
                }
                Property::Entries => {
                    w.put(if table.entries_are_const { "const entries = " } else { "entries = " });
                    w.braces(&table.entries, true, |w, entry| w.entry(table, entry));
                }
                Property::Default => {
                    w.put(if table.default_is_const {
                        "const default_action = "
                    } else {
                        "default_action = "
                    });
                    table.default.iter().for_each(|run| w.invocation(table, run));
                }
                Property::Attached => {
                    let several = table.attached.len() > 1;
                    let is_meter = |&var: &crate::VarId| match w.program.vars[var].ty.base {
 Base::Named(id) => matches!(&w.program.types[id], TypeDef::Extern { name, .. } if name.ends_with("meter")),
 _ => false, };
 w.put(if table.attached.iter().all(is_meter) { "meters = " } else { "counters = " }); w.put(if several { "{ " } else { "" });
                    w.list(&table.attached, |w, &var| w.put(&w.program.vars[var].name));
                    w.put(if several { " };" } else { ";" });
                }
                Property::Timeout => w.put("support_timeout = true;"),
                Property::Consulted(position) => {
                    w.show(format_args!("part{position}_of_implementation = "));
                    w.expr(&table.consulted[position], false);
                    w.put(";");
                }
            }
        });
    }

    /// A key. The colon of a `?:` would be taken for the key's own.
    fn receiver_or_plain(&mut self, key: &crate::Expr) {
        if matches!(key.kind, crate::ExprKind::Mux(..)) {
            self.receiver(key)
        } else {
            self.expr(key, false)
        }
    }

    fn listed(&mut self, listed: &ActionRef) {
        self.put(match listed.scope {
            ActionScope::Anywhere => " ",
            ActionScope::Entries => " @tableonly ",
            ActionScope::Default => " @defaultonly ",
        });
        self.put(&self.program.functions[listed.action].name);
        if self.bound_count(listed) > 0 {
            self.put("(");
            self.arguments(Callee::Function(listed.action), &listed.args, self.bound_count(listed));
            self.put(")");
        }
        self.put(";");
    }

    fn bound_count(&self, listed: &ActionRef) -> usize {
        let action = &self.program.functions[listed.action];
        action.params.len() - action.data_params().count()
    }

    /// P4 has the bound arguments repeated here, before the data.
    fn invocation(&mut self, table: &Table, run: &Invocation) {
        let Some(listed) = table.actions.get(run.action as usize) else {
            return self.put("NoAction();");
        };
        let action = &self.program.functions[listed.action];
        let data = action
            .data_params()
            .zip(&run.data)
            .map(|((param, _), value)| crate::Arg { param, value: value.clone() });
        let args: Vec<_> = listed.args.iter().cloned().chain(data).collect();
        self.show(format_args!("{}(", action.name));
        self.arguments(Callee::Function(listed.action), &args, action.params.len());
        self.put(");");
    }

    fn entry(&mut self, table: &Table, entry: &Entry) {
        // Left out, priorities would be counted off from the last entry.
        if !table.entries_are_const && table.uses_priority() {
            self.show(format_args!("priority = {}: ", entry.priority));
        }
        let tuple = entry.patterns.len() > 1;
        self.put(if tuple { "(" } else { "" });
        self.list(entry.patterns.iter().zip(&table.keys), |w, (pattern, key)| {
            let base = w.program.type_of(&key.value);
            let (first, second) = match pattern {
                Pattern::Any => return w.put("_"),
                Pattern::Exact(value) => (value, None),
                Pattern::Mask(value, mask) => (value, Some((" &&& ", mask))),
                Pattern::Range(low, high) => (low, Some((" .. ", high))),
            };
            w.constant(first, base);
            if let Some((between, second)) = second {
                w.put(between);
                w.constant(second, base);
            }
        });
        self.put(if tuple { "): " } else { ": " });
        self.invocation(table, &entry.run);
    }

    fn state(&mut self, state: &ParserState, states: &[ParserState]) {
        let name = |target: Target| match target {
            Target::State(position) => {
                states.get(position as usize).map_or("?", |state| &state.name)
            }
            Target::Accept => "accept",
            Target::Reject => "reject",
        };
        self.show(format_args!("state {} ", state.name));
        self.braces(state.body.iter().map(Some).chain([None]), true, |w, line| {
            match (line, &state.transition) {
                (Some(stmt), _) => w.stmt(stmt),
                (None, Transition::Goto(target)) => {
                    w.show(format_args!("transition {};", name(*target)))
                }
                (None, Transition::Select(keys, cases)) => {
                    w.put("transition select(");
                    w.list(keys, |w, key| w.expr(key, false));
                    w.put(") ");
                    w.braces(cases, false, |w, case| {
                        w.put(if case.sets.len() > 1 { "(" } else { "" });
                        w.list(&case.sets, Self::key_set);
                        w.show(format_args!(
                            "{}: {};",
                            if case.sets.len() > 1 { ")" } else { "" },
                            name(case.target)
                        ));
                    });
                }
            }
        });
    }

    fn key_set(&mut self, set: &KeySet) {
        match set {
            KeySet::Any => self.put("_"),
            KeySet::Value(value) => self.expr(value, true),
            KeySet::Mask(first, second) | KeySet::Range(first, second) => {
                self.expr(first, true);
                self.put(if matches!(set, KeySet::Mask(..)) { " &&& " } else { " .. " });
                self.expr(second, true);
            }
            KeySet::ValueSet(name) => self.put(name),
        }
    }
}
