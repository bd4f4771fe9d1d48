//! Base types, and the labels that make them security types.

use crate::{Label, Lattice, Name, Program, Span, TableId, TypeId};

/// A base type: the paper's τ. The fields of a named type carry labels of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    /// `void`.
    Unit,
    /// `bool`.
    Bool,
    /// `int`, exact at any size.
    Int,
    /// `bit<n>`.
    Bit(u32),
    /// `int<n>`.
    Signed(u32),
    /// `varbit<n>`.
    Varbit(u32),
    /// `string`.
    String,
    /// `error`.
    Error,
    /// `match_kind`.
    MatchKind,
    /// The `action_run` of a table.
    Action(TableId),
    /// An entry of [`Program::types`].
    Named(TypeId),
}

/// A security type ⟨τ, χ⟩. On a compound type the label joins into every leaf.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    /// τ.
    pub base: Base,
    /// χ.
    pub label: Label,
}

impl Base {
    /// This type with no label.
    pub const fn public(self) -> Type {
        self.labelled(Label::BOTTOM)
    }

    /// This type with a label.
    pub const fn labelled(self, label: Label) -> Type {
        Type { base: self, label }
    }
}

impl Type {
    /// This type with `label` joined into it.
    #[must_use]
    #[inline]
    pub fn raised(self, label: Label, lattice: &Lattice) -> Type {
        self.base.labelled(lattice.join(self.label, label))
    }
}

/// What a [`TypeId`] stands for. A definition mentions only types with smaller ids.
///
/// `builtin` marks what `core.p4` or the architecture declares, which the printer leaves out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum TypeDef {
    /// `typedef`. P4-16's `type` and serializable enums elaborate to it too.
    Alias { name: Name, ty: Type, builtin: bool, span: Span },
    /// A struct, header, header union or tuple.
    Record(Record),
    /// A header stack, an array of any other type, or a `list`.
    Stack { element: Type, len: u32 },
    /// An enum with no underlying type.
    Enum { name: Name, members: Vec<Name>, builtin: bool },
    /// An extern object type at its type arguments. Its instances are state with one label.
    Extern { name: Name, arguments: Vec<Type>, builtin: bool },
}

/// A type with fields.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    /// Its name, which is empty for a tuple.
    pub name: Name,
    /// Which kind of record.
    pub kind: RecordKind,
    /// Its fields. A tuple's are named `0`, `1` and so on.
    pub fields: Vec<Field>,
    /// Whether `core.p4` or the architecture declares it.
    pub builtin: bool,
}

/// The kinds of [`Record`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RecordKind {
    /// `struct`.
    Struct,
    /// `header`: its fields, and a validity bit that is a leaf of its own.
    Header,
    /// `header_union`: headers, of which at most one is valid.
    Union,
    /// `tuple`.
    Tuple,
}

/// A field of a [`Record`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    /// Its name.
    pub name: Name,
    /// Its type.
    pub ty: Type,
    /// Its declaration.
    pub span: Span,
}

/// The outermost structure of a type, seen through typedefs.
#[derive(Clone, Copy, Debug)]
pub enum Shape<'p> {
    /// One leaf. The base is no typedef; if it is named, it is an enum or an extern.
    Scalar(Base),
    /// Fields.
    Record(&'p Record),
    /// An element type and a length.
    Stack(Type, u32),
}

impl Program {
    /// Δ ⊢ τ ⇝ τ': a base type with its outer typedefs unfolded.
    #[inline]
    pub fn unfold(&self, mut base: Base) -> Base {
        while let Base::Named(id) = base
            && let TypeDef::Alias { ty, .. } = &self.types[id]
        {
            base = ty.base;
        }
        base
    }

    /// A security type with its outer typedefs unfolded and their labels joined in.
    #[inline]
    pub fn resolve(&self, mut ty: Type, lattice: &Lattice) -> Type {
        while let Base::Named(id) = ty.base
            && let TypeDef::Alias { ty: inner, .. } = &self.types[id]
        {
            ty = inner.raised(ty.label, lattice);
        }
        ty
    }

    /// The outermost structure of a type.
    #[inline]
    pub fn shape(&self, mut base: Base) -> Shape<'_> {
        while let Base::Named(id) = base {
            match &self.types[id] {
                TypeDef::Alias { ty, .. } => base = ty.base,
                TypeDef::Record(record) => return Shape::Record(record),
                TypeDef::Stack { element, len } => return Shape::Stack(*element, *len),
                TypeDef::Enum { .. } | TypeDef::Extern { .. } => break,
            }
        }
        Shape::Scalar(base)
    }

    /// The record that a type is, if it is one.
    #[inline]
    pub fn record(&self, base: Base) -> Option<&Record> {
        match self.shape(base) {
            Shape::Record(record) => Some(record),
            Shape::Scalar(_) | Shape::Stack(..) => None,
        }
    }

    /// Whether a type is a record of this kind.
    pub fn is_record(&self, base: Base, kind: RecordKind) -> bool {
        self.record(base).is_some_and(|record| record.kind == kind)
    }

    /// Whether a type is an extern object, which is passed by reference.
    #[inline]
    pub fn is_extern(&self, base: Base) -> bool {
        matches!(self.unfold(base), Base::Named(id) if matches!(self.types[id], TypeDef::Extern { .. }))
    }

    /// The type of a record's field or a stack's element, without the label of the whole.
    #[inline]
    pub fn part(&self, base: Base, index: u32) -> Option<Type> {
        match self.shape(base) {
            Shape::Record(record) => record.fields.get(index as usize).map(|field| field.ty),
            Shape::Stack(element, _) => Some(element),
            Shape::Scalar(_) => None,
        }
    }

    /// The type of a field or element, with the label of the whole joined in.
    #[inline]
    pub fn labelled_part(&self, ty: Type, index: u32, lattice: &Lattice) -> Option<Type> {
        let whole = self.resolve(ty, lattice);
        Some(self.part(whole.base, index)?.raised(whole.label, lattice))
    }

    /// Whether two base types are the same. Labels do not count, and records compare by
    /// structure as in the paper; P4-16's stricter rule by name is the front end's.
    pub fn same_base(&self, a: Base, b: Base) -> bool {
        if a == b {
            return true;
        }
        match (self.shape(a), self.shape(b)) {
            (Shape::Scalar(Base::Named(a)), Shape::Scalar(Base::Named(b))) => {
                match (&self.types[a], &self.types[b]) {
                    (TypeDef::Extern { name: a, .. }, TypeDef::Extern { name: b, .. }) => a == b,
                    _ => a == b,
                }
            }
            (Shape::Scalar(a), Shape::Scalar(b)) => a == b,
            (Shape::Stack(a, m), Shape::Stack(b, n)) => m == n && self.same_base(a.base, b.base),
            (Shape::Record(a), Shape::Record(b)) => {
                let alike = |(a, b): (&Field, &Field)| self.same_base(a.ty.base, b.ty.base);
                std::ptr::eq(a, b)
                    || a.kind == b.kind
                        && a.fields.len() == b.fields.len()
                        && a.fields.iter().zip(&b.fields).all(alike)
            }
            _ => false,
        }
    }

    /// Calls `visit` with the label of each leaf of a type, in order. A header's validity comes
    /// before its fields. A stack's elements share their labels, so they are visited once.
    pub fn leaf_labels(&self, ty: Type, lattice: &Lattice, visit: &mut impl FnMut(Label)) {
        let ty = self.resolve(ty, lattice);
        match self.shape(ty.base) {
            Shape::Scalar(_) => visit(ty.label),
            Shape::Stack(element, _) => {
                self.leaf_labels(element.raised(ty.label, lattice), lattice, visit);
            }
            Shape::Record(record) => {
                if record.kind == RecordKind::Header {
                    visit(ty.label);
                }
                for field in &record.fields {
                    self.leaf_labels(field.ty.raised(ty.label, lattice), lattice, visit);
                }
            }
        }
    }

    /// How many labels [`Program::leaf_labels`] visits.
    pub fn leaf_count(&self, base: Base) -> usize {
        match self.shape(base) {
            Shape::Scalar(_) => 1,
            Shape::Stack(element, _) => self.leaf_count(element.base),
            Shape::Record(record) => self.leaf_offset(record, record.fields.len()),
        }
    }

    /// How many of a record's leaves come before a field.
    pub fn leaf_offset(&self, record: &Record, field: usize) -> usize {
        let before = record.fields.iter().take(field).map(|field| self.leaf_count(field.ty.base));
        usize::from(record.kind == RecordKind::Header) + before.sum::<usize>()
    }

    /// The join of the labels of a type's leaves.
    pub fn joined_label(&self, ty: Type, lattice: &Lattice) -> Label {
        let mut all = Label::BOTTOM;
        self.leaf_labels(ty, lattice, &mut |label| all = lattice.join(all, label));
        all
    }
}
