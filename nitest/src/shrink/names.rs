//! Names for a finished counterexample, which tell what each thing is.

use std::collections::BTreeMap;

use core_p4::{
    FnId, FunctionKind, Id, Label, Lattice, Name, Program, RecordKind, StmtKind, Type, TypeDef,
};

use crate::names::{dotted, numbered};
use crate::subject::Subject;

/// Hands out `lo`, `lo2`, `lo3` and so on.
#[derive(Default)]
struct Namer(BTreeMap<String, usize>);

impl Namer {
    fn next(&mut self, stem: &str) -> Name {
        let count = self.0.entry(stem.into()).or_default();
        *count += 1;
        if *count == 1 { stem.into() } else { numbered(stem, *count) }
    }
}

/// By its label, if all its leaves have the same.
fn stem(program: &Program, lattice: &Lattice, ty: Type) -> String {
    let mut labels = Vec::new();
    program.leaf_labels(ty, lattice, &mut |label| labels.push(label));
    labels.dedup();
    match labels[..] {
        [Label::BOTTOM] => "lo".into(),
        [label] if label == lattice.top() => "hi".into(),
        [label] => format!("{}_val", lattice.name(label)),
        _ => "s".into(),
    }
}

/// Gives every variable a name of its own, so that no edit's result shadows what it should not.
pub(crate) fn distinguish_variables(subject: &mut Subject) {
    let Subject { program, lattice, control, .. } = subject;
    let mut stems = vec![String::from("v"); program.vars.len()];
    for (id, function) in program.functions.iter() {
        for param in &function.params {
            stems[param.var.index()] = if id == *control {
                stem(program, lattice, program.vars[param.var].ty)
            } else {
                "p".into()
            };
        }
    }
    program.instances.iter().for_each(|instance| stems[instance.var.index()] = "r".into());
    program.walk_stmts(|stmt| {
        if let StmtKind::ForIn(var, ..) = stmt.kind {
            stems[var.index()] = "i".into();
        }
    });
    let mut namer = Namer::default();
    program
        .vars
        .items_mut()
        .iter_mut()
        .zip(stems)
        .for_each(|(var, stem)| var.name = namer.next(&stem));
    for instance in &mut program.instances {
        let name = &program.vars[instance.var].name;
        instance.path = instance
            .owner
            .map_or_else(|| name.clone(), |owner| dotted(&program.functions[owner].path, name));
    }
}

pub(super) fn tidy(subject: &mut Subject) {
    let (program, mut namer) = (&mut subject.program, Namer::default());
    let old = program.clone();
    for def in program.types.items_mut() {
        match def {
            TypeDef::Record(record) if !record.builtin && record.kind != RecordKind::Tuple => {
                let kind = if record.kind == RecordKind::Header {
                    "h"
                } else if record.kind == RecordKind::Union {
                    "u"
                } else {
                    "s"
                };
                record.name = format!("{}_t", namer.next(kind)).into();
                record
                    .fields
                    .iter_mut()
                    .zip(["a", "b", "c"])
                    .for_each(|(field, name)| field.name = name.into());
            }
            TypeDef::Alias { name, builtin: false, .. } => {
                *name = format!("{}_t", namer.next("alias")).into()
            }
            _ => {}
        }
    }
    // Owners come after the controls that they instantiate.
    for &id in old.globals.iter().rev().filter(|&&id| !old.functions[id].builtin) {
        rename(program, &mut namer, id, old.functions[id].owner);
        for stmt in &old.functions[id].locals {
            match stmt.kind {
                StmtKind::Function(inner) => rename(program, &mut namer, inner, Some(id)),
                StmtKind::Table(table) => {
                    let name = namer.next("t");
                    (program.tables[table].path, program.tables[table].name) =
                        (dotted(&program.functions[id].path, &name), name);
                }
                _ => {}
            }
        }
    }
    distinguish_variables(subject);
}

fn rename(program: &mut Program, namer: &mut Namer, id: FnId, within: Option<FnId>) {
    let (name, in_path) = match (program.functions[id].kind, within) {
        (FunctionKind::Function, _) => (namer.next("f"), None),
        (FunctionKind::Action, _) => {
            let name = namer.next("a");
            (name.clone(), Some(name))
        }
        (FunctionKind::Control | FunctionKind::Parser, None) => (namer.next("Main"), None),
        (FunctionKind::Control | FunctionKind::Parser, Some(_)) => {
            (namer.next("Sub"), Some(namer.next("sub")))
        }
    };
    let path = within.zip(in_path).map_or_else(
        || name.clone(),
        |(outer, inner)| dotted(&program.functions[outer].path, &inner),
    );
    (program.functions[id].name, program.functions[id].path) = (name, path);
}
