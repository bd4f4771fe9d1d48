//! What a verdict of the checker is about.

use std::collections::{BTreeSet, HashSet};

use core_p4::{
    Base, FnId, Function, Label, Lattice, Program, RecordKind, Sink, StmtKind, Type, TypeDef, VarId,
};

/// What the checker takes as secret in a program, and what it takes an observer to see.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Scope {
    /// Each declaration with a label above bottom, by the path that a policy would give it.
    pub secrets: Vec<(String, Label)>,
    /// What is observed, in phrases.
    pub observed: Vec<String>,
}

impl Scope {
    /// The scope of [`check`](crate::check) on a program.
    pub fn of(program: &Program, lattice: &Lattice) -> Self {
        let mut secrets = Secrets { program, lattice, found: Vec::new() };
        secrets.types();
        for instance in &program.instances {
            secrets.add(|| instance.path.to_string(), program.vars[instance.var].ty.label);
        }
        for &id in &program.globals {
            secrets.function("", id);
        }
        for callee in program.externs.items() {
            // The result of a generic extern has the labels of its arguments.
            if !callee.builtin && callee.object.is_none() {
                secrets.add(|| format!("{}.return", callee.name), callee.result.label);
            }
        }
        let (mut secrets, mut seen) = (secrets.found, HashSet::new());
        secrets.retain(|secret| seen.insert(secret.clone()));
        Self { secrets, observed: observed(program) }
    }
}

fn observed(program: &Program) -> Vec<String> {
    let mut observed = vec!["every variable at its label".to_owned()];
    if !program.instances.is_empty() {
        observed.push("extern state".into());
    }
    let mut senders = BTreeSet::new();
    for callee in program.externs.items().iter().filter(|callee| !crate::check::steers(callee)) {
        if callee.flows.iter().any(|flow| matches!(flow.to, Sink::Channel(_) | Sink::Wire(_))) {
            senders.insert(format!("calls of {}", callee.full_name()));
        }
    }
    observed.extend(senders);
    observed
}

struct Secrets<'p> {
    program: &'p Program,
    lattice: &'p Lattice,
    found: Vec<(String, Label)>,
}

impl Secrets<'_> {
    fn add(&mut self, path: impl FnOnce() -> String, label: Label) {
        if label != Label::BOTTOM {
            self.found.push((path(), label));
        }
    }

    fn types(&mut self) {
        let program = self.program;
        for (id, def) in program.types.iter() {
            match def {
                TypeDef::Alias { name, ty, .. } => self.typed(name, *ty),
                TypeDef::Record(record) if program.declared(id) != id || record.name.is_empty() => {
                }
                TypeDef::Record(record) => {
                    self.add(|| record.name.to_string(), program.declared_label(id));
                    for field in &record.fields {
                        self.typed(&format!("{}.{}", record.name, field.name), field.ty);
                    }
                }
                TypeDef::Stack { .. } | TypeDef::Enum { .. } | TypeDef::Extern { .. } => {}
            }
        }
    }

    /// The labels that one use of a type adds to those of its declaration.
    fn typed(&mut self, path: &str, ty: Type) {
        let program = self.program;
        let Base::Named(id) = ty.base else { return self.add(|| path.into(), ty.label) };
        if !self.lattice.leq(ty.label, program.declared_label(id)) {
            self.add(|| path.into(), ty.label);
        }
        if path.len() > PATH_LENGTH || self.found.len() > SECRETS {
            return;
        }
        match (&program.types[id], &program.types[program.declared(id)]) {
            (TypeDef::Stack { element, .. }, _) => self.typed(path, *element),
            (TypeDef::Record(own), TypeDef::Record(declared)) => {
                for (field, plain) in own.fields.iter().zip(&declared.fields) {
                    let is_part = own.kind == RecordKind::Tuple
                        && program.joined_label(field.ty, self.lattice) != Label::BOTTOM;
                    if field.ty != plain.ty || is_part {
                        self.typed(&format!("{path}.{}", field.name), field.ty);
                    }
                }
            }
            _ => {}
        }
    }

    fn function(&mut self, prefix: &str, id: FnId) {
        let function: &Function = &self.program.functions[id];
        if function.wrapper {
            return;
        }
        let path = format!("{prefix}{}", function.name);
        self.add(|| format!("whether {path} runs"), function.pc.unwrap_or_default());
        self.typed(&format!("{path}.return"), function.result);
        function.params.iter().for_each(|param| self.variable(&path, param.var));
        function.each_block(|block| {
            for outer in block {
                outer.walk(&mut |stmt| match stmt.kind {
                    StmtKind::Var(var, _) | StmtKind::ForIn(var, ..) => self.variable(&path, var),
                    StmtKind::Function(inner) => self.function(&format!("{path}."), inner),
                    _ => {}
                });
            }
        });
    }

    fn variable(&mut self, owner: &str, var: VarId) {
        let var = &self.program.vars[var];
        if var.ty.label != Label::BOTTOM || matches!(var.ty.base, Base::Named(_)) {
            self.typed(&format!("{owner}.{}", var.name), var.ty);
        }
    }
}

/// Past either of these, the parts of a value are no longer listed one by one.
const PATH_LENGTH: usize = 1000;
const SECRETS: usize = 100_000;
