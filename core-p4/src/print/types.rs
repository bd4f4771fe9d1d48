//! Types and their declarations.

use super::Writer;
use crate::{Base, Label, RecordKind, Type, TypeDef, TypeId};

impl Writer<'_> {
    pub(super) fn ty(&mut self, ty: Type) {
        if ty.label == Label::BOTTOM {
            return self.base(ty.base);
        }
        // A space keeps two brackets from reading as a shift.
        self.put(if self.out.ends_with('<') { " <" } else { "<" });
        self.base(ty.base);
        self.put(", ");
        self.put(self.lattice.name(ty.label));
        self.put(">");
    }

    pub(super) fn base(&mut self, base: Base) {
        match base {
            Base::Unit => self.put("void"),
            Base::Bool => self.put("bool"),
            Base::Int => self.put("int"),
            Base::Bit(width) => self.show(format_args!("bit<{width}>")),
            Base::Signed(width) => self.show(format_args!("int<{width}>")),
            Base::Varbit(width) => self.show(format_args!("varbit<{width}>")),
            Base::String => self.put("string"),
            Base::Error => self.put("error"),
            Base::MatchKind => self.put("match_kind"),
            Base::Action(table) => {
                self.show(format_args!("action_list({})", self.program.tables[table].name))
            }
            Base::Named(id) => match &self.program.types[id] {
                TypeDef::Record(tuple) if tuple.kind == RecordKind::Tuple => {
                    self.applied("tuple", tuple.fields.iter().map(|field| field.ty));
                }
                TypeDef::Record(record) => self.put(&record.name),
                TypeDef::Stack { element, len } => {
                    self.ty(*element);
                    self.show(format_args!("[{len}]"));
                }
                TypeDef::Extern { name, arguments, .. } if !arguments.is_empty() => {
                    self.applied(name, arguments.iter().copied());
                }
                TypeDef::Alias { name, .. }
                | TypeDef::Enum { name, .. }
                | TypeDef::Extern { name, .. } => self.put(name),
            },
        }
    }

    fn applied(&mut self, name: &str, arguments: impl Iterator<Item = Type>) {
        self.put(name);
        self.put("<");
        self.list(arguments, Self::ty);
        self.put(">");
    }

    /// Writes a type's declaration, unless it needs none.
    pub(super) fn type_declaration(&mut self, id: TypeId) {
        match &self.program.types[id] {
            TypeDef::Alias { name, .. } if self.type_parameters.contains(name) => {}
            TypeDef::Record(_) if self.program.declared(id) != id => {}
            TypeDef::Alias { name, ty, builtin: false, .. } => {
                self.put("typedef ");
                self.ty(*ty);
                self.show(format_args!(" {name};"));
            }
            TypeDef::Record(record) if !record.builtin => {
                let keyword = match record.kind {
                    RecordKind::Struct => "struct",
                    RecordKind::Header => "header",
                    RecordKind::Union => "header_union",
                    RecordKind::Tuple => return,
                };
                self.show(format_args!("{keyword} {} ", record.name));
                self.braces((0..).zip(&record.fields), true, |w, (position, field)| {
                    w.field_lists(id, position);
                    w.ty(field.ty);
                    w.show(format_args!(" {};", field.name));
                });
            }
            TypeDef::Enum { name, members, builtin: false } => {
                self.show(format_args!("enum {name} {{ {} }}", members.join(", ")));
            }
            TypeDef::Alias { .. }
            | TypeDef::Record(_)
            | TypeDef::Enum { .. }
            | TypeDef::Stack { .. }
            | TypeDef::Extern { .. } => {}
        }
    }
}
