//! The front end's types as the calculus has them, and as messages show them.

use core_p4::{Base, Field, Label, RecordKind, Span, Type, TypeDef};

use crate::elaborate::Elab;
use crate::elaborate::model::{Body, DeclId, Kind, Record, Ty};
use crate::error::{Res, fail};

impl<'a> Elab<'a> {
    pub(crate) fn lower(&mut self, mut ty: Ty) -> Type {
        // An object's state has one label, which nothing should have to look for in a typedef.
        if self.types.is_object(ty) {
            ty = self.types.plain(ty);
        }
        let info = *self.types.info(ty);
        let base = info.lowered.unwrap_or_else(|| {
            let declared = match info.kind {
                Kind::Record(_) => self.as_declared(ty),
                _ => Ty { label: Label::BOTTOM, ..ty },
            };
            let original = (declared.id != ty.id).then(|| self.lower(declared).base);
            let base = self.define(info.kind);
            self.types.set_lowered(ty, base);
            if let (Base::Named(id), Base::Named(original)) = (base, original.unwrap_or(base))
                && (id != original || declared.label != Label::BOTTOM)
            {
                self.program.declarations.push((id, original, declared.label));
            }
            base
        });
        base.labelled(ty.label)
    }

    /// A type with only the labels that declarations of types give it.
    fn as_declared(&mut self, ty: Ty) -> Ty {
        if let Some(&known) = self.declared.get(&ty.id) {
            return known;
        }
        // This repeats work that was charged when the type was made.
        let nodes = self.nodes;
        let declared = self.without_added_labels(ty);
        self.nodes = nodes;
        self.declared.insert(ty.id, declared);
        declared
    }

    fn without_added_labels(&mut self, ty: Ty) -> Ty {
        let bare = Ty { label: Label::BOTTOM, ..ty };
        let kind = self.types.info(ty).kind;
        let declared = kind.data_declaration().and_then(|decl| self.decls[decl.0].declared);
        match (kind, declared) {
            (Kind::Record(Record { decl: Some(decl), args, .. }), Some(declared)) => {
                let args: Vec<Ty> = args.iter().map(|&arg| self.as_declared(arg)).collect();
                // Past the limit on size, the next declaration is refused.
                self.substitute(declared, &self.arguments_of(decl, &args), Span::NONE)
                    .unwrap_or(bare)
            }
            (Kind::Stack(element, len), _) => {
                let element = self.as_declared(element);
                self.types.intern(Kind::Stack(element, len))
            }
            _ => declared.unwrap_or(bare),
        }
    }

    /// The base type with no typedef outermost.
    pub(crate) fn unfolded(&mut self, ty: Ty) -> Base {
        self.types.base(ty).unwrap_or_else(|| {
            let base = self.lower(ty).base;
            self.program.unfold(base)
        })
    }

    fn define(&mut self, kind: Kind) -> Base {
        let about = |elab: &Self, decl: DeclId| {
            let decl = &elab.decls[decl.0];
            (elab.name(decl.name), decl.origin.is_some(), decl.name.span)
        };
        let def = match kind {
            Kind::Scalar(base) => return base,
            Kind::Any => return Base::Unit,
            Kind::Record(record) => return self.define_record(record),
            Kind::Alias(decl, ty) | Kind::Distinct(decl, ty) | Kind::Coded(decl, ty) => {
                let (name, builtin, span) = about(self, decl);
                TypeDef::Alias { name, ty: self.lower(ty), builtin, span }
            }
            Kind::Enum(decl) | Kind::Var(decl) => {
                let (name, builtin, _) = about(self, decl);
                let members = match &self.decls[decl.0].body {
                    Body::Enum(names, _) => names.iter().map(|&name| self.name(name)).collect(),
                    _ => Vec::new(),
                };
                TypeDef::Enum { name, members, builtin }
            }
            Kind::Stack(element, len) => TypeDef::Stack { element: self.lower(element), len },
            Kind::List(element, len) => {
                TypeDef::Stack { element: self.lower(element), len: len.unwrap_or(0) }
            }
            Kind::Object(decl, args) => {
                let (name, builtin, _) = about(self, decl);
                let arguments = args.iter().map(|&arg| self.lower(arg)).collect();
                TypeDef::Extern { name, arguments, builtin }
            }
        };
        Base::Named(self.program.types.push(def))
    }

    fn define_record(&mut self, record: Record) -> Base {
        let mut fields = Vec::with_capacity(record.fields.len());
        for (position, field) in record.fields.iter().enumerate() {
            let name = match record.kind {
                RecordKind::Tuple => position.to_string().into(),
                _ => self.symbols.name(field.name).clone(),
            };
            fields.push(Field { name, ty: self.lower(field.ty), span: field.span });
        }
        let decl = record.decl.map(|decl| &self.decls[decl.0]);
        let (name, kind) = match decl {
            Some(decl) => (self.name(decl.name), record.kind),
            None if record.kind == RecordKind::Tuple => ("".into(), record.kind),
            None => (format!("struct_{}", self.program.types.len()).into(), record.kind),
        };
        let builtin = decl.is_some_and(|decl| decl.origin.is_some());
        let def = TypeDef::Record(core_p4::Record { name, kind, fields, builtin });
        let id = self.program.types.push(def);
        if let Some(Body::Record(lists, names)) = decl.map(|decl| &decl.body) {
            self.program.field_names.extend(names.iter().map(|&(at, name)| (id, at, name.into())));
            self.field_lists.extend(lists.iter().map(|&(list, field)| (list, id, field)));
        }
        Base::Named(id)
    }

    /// A type as P4 writes it, without labels, and cut short if it is long.
    pub(crate) fn show(&self, ty: Ty) -> String {
        let mut out = String::new();
        self.write_type(ty, &mut out);
        out
    }

    fn write_type(&self, ty: Ty, out: &mut String) {
        let name = |decl: DeclId| self.text(self.decls[decl.0].name.sym);
        match self.types.info(ty).kind {
            Kind::Scalar(base) => {
                *out += &core_p4::Printer::new(&self.program, self.lattice).ty(base.public());
            }
            Kind::Alias(decl, _) | Kind::Distinct(decl, _) | Kind::Coded(decl, _) => {
                *out += name(decl);
            }
            Kind::Enum(decl) | Kind::Var(decl) => *out += name(decl),
            Kind::Record(Record { decl: Some(decl), args, .. }) | Kind::Object(decl, args) => {
                match args {
                    [] => *out += name(decl),
                    _ => self.write_applied(name(decl), args.iter().copied(), out),
                }
            }
            Kind::Record(Record { kind, fields, .. }) => {
                let head = if kind == RecordKind::Tuple { "tuple" } else { "struct" };
                self.write_applied(head, fields.iter().map(|field| field.ty), out);
            }
            Kind::Stack(element, len) => {
                self.write_type(element, out);
                *out += &format!("[{len}]");
            }
            Kind::List(element, _) => self.write_applied("list", [element].into_iter(), out),
            Kind::Any => out.push('_'),
        }
    }

    fn write_applied(&self, head: &str, args: impl Iterator<Item = Ty>, out: &mut String) {
        *out += head;
        out.push('<');
        for (index, arg) in args.enumerate() {
            *out += if index == 0 { "" } else { ", " };
            if out.len() > 120 {
                *out += "...";
                break;
            }
            self.write_type(arg, out);
        }
        out.push('>');
    }

    #[cold]
    pub(crate) fn mismatch<T>(&self, want: Ty, got: Ty, span: Span) -> Res<T> {
        fail(span, format!("expected `{}`, found `{}`", self.show(want), self.show(got)))
    }
}
