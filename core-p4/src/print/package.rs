//! What only whole packages need: their instances, field lists, value sets, the declarations of a
//! program's own externs, and type parameters.

use super::Writer;
use crate::{
    Base, Extern, Function, KeySet, Name, Package, Sink, Transition, Type, TypeDef, TypeId,
};

impl<'p> Writer<'p> {
    pub(super) fn package(&mut self, package: &Package) {
        self.show(format_args!("{}(", package.name));
        self.list(&package.blocks, |w, &block| {
            w.put(&w.program.functions[block].name);
            w.put("()");
        });
        self.put(") main;");
    }

    /// The `@field_list` of a field, if it is in any.
    pub(super) fn field_lists(&mut self, record: TypeId, position: u32) {
        let all = self.program.packages.iter().flat_map(|package| &package.field_lists);
        let lists: Vec<_> = all.filter(|(_, id, at)| (*id, *at) == (record, position)).collect();
        if !lists.is_empty() {
            self.put("@field_list(");
            self.list(lists, |w, (index, ..)| w.show(index));
            self.put(") ");
        }
    }

    /// The value sets that a parser names, each with the types of the keys that it is held against.
    pub(super) fn value_sets(&self, parser: &'p Function) -> Vec<(&'p Name, Vec<Base>)> {
        let mut sets: Vec<(&Name, Vec<Base>)> = Vec::new();
        for state in &parser.states {
            let Transition::Select(keys, cases) = &state.transition else { continue };
            for case in cases {
                let known = sets.len();
                for (set, key) in case.sets.iter().zip(keys) {
                    let KeySet::ValueSet(name) = set else { continue };
                    match sets.iter().position(|(other, _)| *other == name) {
                        Some(at) if at < known => {}
                        Some(at) => sets[at].1.push(self.program.type_of(key)),
                        None => sets.push((name, vec![self.program.type_of(key)])),
                    }
                }
            }
        }
        sets
    }

    pub(super) fn value_set(&mut self, name: &Name, keys: &[Base]) {
        self.put(if keys.len() > 1 { "value_set<tuple<" } else { "value_set<" });
        self.list(keys, |w, &key| w.base(w.program.unfold(key)));
        self.put(if keys.len() > 1 { ">>" } else { ">" });
        self.show(format_args!("(4) {name};"));
    }

    /// The program's own extern objects and functions, as far as its calls tell of them.
    pub(super) fn own_externs(&mut self) {
        let mut called: Vec<&Extern> = Vec::new();
        for callee in self.program.externs.items().iter().filter(|callee| !callee.builtin) {
            let is_it =
                |other: &&Extern| other.object == callee.object && other.name == callee.name;
            if !called.iter().any(is_it) {
                called.push(callee);
            }
        }
        for def in self.program.types.items() {
            let TypeDef::Extern { name, builtin: false, .. } = def else { continue };
            let methods = called.iter().filter(|callee| callee.object.as_ref() == Some(name));
            self.paragraph(|w| {
                w.show(format_args!("extern {name} "));
                w.braces([None].into_iter().chain(methods.map(Some)), false, |w, member| {
                    match member {
                        Some(method) => w.prototype(method),
                        None => w.show(format_args!("{name}();")),
                    }
                });
            });
        }
        for function in called.iter().filter(|callee| callee.object.is_none()) {
            let has_state = function.flows.iter().any(|flow| matches!(flow.to, Sink::Channel(_)));
            self.paragraph(|w| {
                w.put(if has_state { "extern " } else { "@pure extern " });
                w.prototype(function);
            });
        }
    }

    fn prototype(&mut self, callee: &Extern) {
        self.ty(callee.result);
        self.show(format_args!(" {}(", callee.name));
        self.list(&callee.params, |w, param| {
            w.direction(param.direction);
            w.ty(param.ty);
            w.show(format_args!(" {}", param.name));
        });
        self.put(");");
    }

    /// The name and the meaning of each type parameter that a function's parameters mention.
    fn type_parameters_of(&self, function: &Function) -> Vec<(&'p Name, Type)> {
        let mut found = Vec::new();
        for param in &function.params {
            if let Base::Named(id) = self.program.vars[param.var].ty.base
                && let TypeDef::Alias { name, ty, .. } = &self.program.types[id]
                && self.type_parameters.contains(name)
                && !found.contains(&(name, *ty))
            {
                found.push((name, *ty));
            }
        }
        found
    }

    /// A function's name, with its type parameters or, for an instance, with what they stand for.
    pub(super) fn generic_name(&mut self, function: &Function, instantiated: bool) {
        self.put(&function.name);
        let parameters = self.type_parameters_of(function);
        if !parameters.is_empty() {
            self.put("<");
            self.list(
                parameters,
                |w, (name, ty)| if instantiated { w.ty(ty) } else { w.put(name) },
            );
            self.put(">");
        }
    }
}
