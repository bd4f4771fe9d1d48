//! The front end's types. They know more than the calculus does: names, generics and controls.

use core_p4::{Base, Label, Lattice, RecordKind, Span};
use rustc_hash::FxHashMap;

use crate::symbols::Sym;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TyId(u32);

/// A declaration of a type or of a type parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct DeclId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Ty {
    pub id: TyId,
    pub label: Label,
}

impl Ty {
    pub const UNIT: Ty = Ty::public(0);
    pub const BOOL: Ty = Ty::public(1);
    pub const INT: Ty = Ty::public(2);
    pub const ANY: Ty = Ty::public(3);

    const fn public(id: u32) -> Ty {
        Ty { id: TyId(id), label: Label::BOTTOM }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Kind<'a> {
    Scalar(Base),
    /// `typedef`. [`Types::kind`] sees through it.
    Alias(DeclId, Ty),
    /// `type`.
    Distinct(DeclId, Ty),
    /// An enum with an underlying type.
    Coded(DeclId, Ty),
    Enum(DeclId),
    Record(Record<'a>),
    Stack(Ty, u32),
    /// `list<T>`, with its length if it is the type of a value.
    List(Ty, Option<u32>),
    /// An extern object, a control, a parser or a package, at its type arguments.
    Object(DeclId, &'a [Ty]),
    /// A type parameter. Where it is never replaced, it is a type of its own.
    Var(DeclId),
    /// `_`.
    Any,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Record<'a> {
    pub kind: RecordKind,
    /// A tuple has none, nor has the type of a `{ f = e }` that nothing else gives one.
    pub decl: Option<DeclId>,
    pub args: &'a [Ty],
    pub fields: &'a [Member],
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Member {
    pub name: Sym,
    pub ty: Ty,
    pub span: Span,
}

/// What is known of a type, worked out once so that nothing walks a large one twice.
#[derive(Clone, Copy)]
pub(crate) struct Info<'a> {
    pub kind: Kind<'a>,
    /// The type under its typedefs, with their labels.
    pub plain: Ty,
    /// Equal for two types just when P4 takes them to be the same.
    class: u32,
    /// The join of all labels inside it.
    joined: Label,
    /// The meet of the labels of its leaves.
    least: Label,
    /// Its scalars, counting at least one for everything.
    pub size: u64,
    pub depth: u32,
    /// Whether it mentions a type parameter.
    pub generic: bool,
    /// Whether it leaves something open: a `_`, or the length of a list.
    pub vague: bool,
    /// Whether it may be a field of a header.
    pub on_wire: bool,
    pub lowered: Option<Base>,
}

/// What decides whether two types are the same: a kind, a name or number, and the parts' classes.
#[derive(PartialEq, Eq, Hash)]
enum Class {
    Scalar(Base),
    Declared(DeclId, Vec<u32>),
    Fields(RecordKind, Vec<(Sym, u32)>),
    Stack(u32, u32),
    List(u32),
    Any,
}

pub(crate) struct Types<'a> {
    lattice: &'a Lattice,
    infos: Vec<Info<'a>>,
    ids: FxHashMap<Kind<'a>, TyId>,
    classes: FxHashMap<Class, u32>,
}

impl<'a> Kind<'a> {
    /// The declaration of a record or an enum.
    pub fn data_declaration(self) -> Option<DeclId> {
        match self {
            Kind::Record(record) => record.decl,
            Kind::Enum(decl) | Kind::Coded(decl, _) => Some(decl),
            _ => None,
        }
    }

    /// The types that it mentions directly.
    fn parts(self) -> impl Iterator<Item = Ty> + Clone + 'a {
        let (one, args, fields): (_, &[Ty], &[Member]) = match self {
            Kind::Scalar(_) | Kind::Enum(_) | Kind::Var(_) | Kind::Any => (None, &[], &[]),
            Kind::Alias(_, ty) | Kind::Distinct(_, ty) | Kind::Coded(_, ty) => (Some(ty), &[], &[]),
            Kind::Stack(ty, _) | Kind::List(ty, _) => (Some(ty), &[], &[]),
            Kind::Record(record) => (None, record.args, record.fields),
            Kind::Object(_, args) => (None, args, &[]),
        };
        one.into_iter().chain(args.iter().copied()).chain(fields.iter().map(|field| field.ty))
    }
}

impl<'a> Types<'a> {
    pub fn new(lattice: &'a Lattice) -> Self {
        let (ids, classes) = Default::default();
        let mut types = Self { lattice, infos: Vec::with_capacity(64), ids, classes };
        for base in [Base::Unit, Base::Bool, Base::Int] {
            types.scalar(base);
        }
        types.intern(Kind::Any);
        types
    }

    pub fn scalar(&mut self, base: Base) -> Ty {
        self.intern(Kind::Scalar(base))
    }

    pub fn intern(&mut self, kind: Kind<'a>) -> Ty {
        let fresh = Ty::public(self.infos.len() as u32);
        let id = *self.ids.entry(kind).or_insert(fresh.id);
        if id == fresh.id {
            let info = self.describe(kind, fresh);
            self.infos.push(info);
        }
        Ty::public(id.0)
    }

    fn describe(&mut self, kind: Kind<'a>, own: Ty) -> Info<'a> {
        let parts = kind.parts();
        let joined = parts.clone().fold(Label::BOTTOM, |all, ty| self.join(all, self.joined(ty)));
        let least = parts.clone().map(|ty| self.least(ty)).reduce(|a, b| self.lattice.meet(a, b));
        let least = least.unwrap_or_default();
        let depth = parts.clone().map(|ty| self.info(ty).depth + 1).max().unwrap_or(0);
        let plain = match kind {
            Kind::Alias(_, ty) => {
                let plain = self.plain(ty);
                return Info { kind, plain, joined, least, depth, lowered: None, ..*self.info(ty) };
            }
            Kind::Distinct(..) | Kind::Coded(..) | Kind::Object(..) => Ty { label: joined, ..own },
            _ => own,
        };
        let open = matches!(kind, Kind::Any | Kind::List(_, None));
        Info {
            kind,
            plain,
            class: self.classify(kind),
            joined,
            least,
            size: self.measure(kind).max(1),
            depth,
            generic: matches!(kind, Kind::Var(_)) || parts.clone().any(|ty| self.info(ty).generic),
            vague: open || parts.clone().any(|ty| self.info(ty).vague),
            on_wire: self.fits_header(kind),
            lowered: None,
        }
    }

    fn classify(&mut self, kind: Kind<'a>) -> u32 {
        let of = |ty: &Ty| self.info(*ty).class;
        let class = match kind {
            Kind::Alias(_, ty) => return of(&ty),
            Kind::Scalar(base) => Class::Scalar(base),
            Kind::Distinct(decl, _) | Kind::Coded(decl, _) | Kind::Enum(decl) | Kind::Var(decl) => {
                Class::Declared(decl, Vec::new())
            }
            Kind::Record(Record { decl: Some(decl), args, .. }) | Kind::Object(decl, args) => {
                Class::Declared(decl, args.iter().map(of).collect())
            }
            Kind::Record(Record { kind, fields, .. }) => {
                Class::Fields(kind, fields.iter().map(|f| (f.name, of(&f.ty))).collect())
            }
            Kind::Stack(element, len) => Class::Stack(of(&element), len),
            Kind::List(element, _) => Class::List(of(&element)),
            Kind::Any => Class::Any,
        };
        let fresh = self.classes.len() as u32;
        *self.classes.entry(class).or_insert(fresh)
    }

    fn measure(&self, kind: Kind) -> u64 {
        let size = |ty: &Ty| self.info(*ty).size;
        match kind {
            Kind::Stack(element, len) | Kind::List(element, Some(len)) => {
                size(&element).saturating_mul(len.max(1).into())
            }
            Kind::Record(Record { args, fields, .. }) => {
                fields.iter().map(|f| size(&f.ty)).sum::<u64>().max(args.iter().map(size).sum())
            }
            _ => kind.parts().map(|ty| size(&ty)).sum(),
        }
    }

    fn fits_header(&self, kind: Kind) -> bool {
        let fits = |ty: Ty| self.info(ty).on_wire;
        match kind {
            Kind::Scalar(base) => {
                base.numeric().is_some() || matches!(base, Base::Bool | Base::MatchKind)
            }
            Kind::Alias(_, ty) | Kind::Distinct(_, ty) | Kind::Coded(_, ty) => fits(ty),
            Kind::Stack(element, _) => fits(element),
            Kind::Record(Record { kind, fields, .. }) => {
                kind == RecordKind::Struct && fields.iter().all(|field| fits(field.ty))
            }
            Kind::Var(_) => true,
            Kind::Enum(_) | Kind::List(..) | Kind::Object(..) | Kind::Any => false,
        }
    }

    fn join(&self, a: Label, b: Label) -> Label {
        self.lattice.join(a, b)
    }

    pub fn info(&self, ty: Ty) -> &Info<'a> {
        &self.infos[ty.id.0 as usize]
    }

    pub fn set_lowered(&mut self, ty: Ty, base: Base) {
        self.infos[ty.id.0 as usize].lowered = Some(base);
    }

    /// A type with no typedef outermost, and all the labels of the whole.
    pub fn plain(&self, ty: Ty) -> Ty {
        let plain = self.info(ty).plain;
        Ty { id: plain.id, label: self.join(plain.label, ty.label) }
    }

    /// What a type is, under its typedefs.
    pub fn kind(&self, ty: Ty) -> Kind<'a> {
        self.info(self.info(ty).plain).kind
    }

    /// The label of the whole.
    pub fn label(&self, ty: Ty) -> Label {
        self.plain(ty).label
    }

    /// The labels that stand on a type and on its typedefs, without those inside it.
    pub fn written(&self, ty: Ty) -> Label {
        match self.info(ty).kind {
            Kind::Alias(_, inner) => self.join(ty.label, self.written(inner)),
            _ => ty.label,
        }
    }

    /// The join of the labels of all leaves.
    pub fn joined(&self, ty: Ty) -> Label {
        self.join(ty.label, self.info(ty).joined)
    }

    /// The meet of the labels of all leaves.
    pub fn least(&self, ty: Ty) -> Label {
        self.join(ty.label, self.info(ty).least)
    }

    /// Whether a type parameter stands anywhere in a type.
    pub fn mentions(&self, ty: Ty, var: Ty) -> bool {
        let info = self.info(ty);
        ty.id == var.id || info.generic && info.kind.parts().any(|part| self.mentions(part, var))
    }

    /// The type of a part, with the label of the whole joined in.
    pub fn within(&self, whole: Ty, part: Ty) -> Ty {
        Ty { label: self.join(part.label, self.label(whole)), ..part }
    }

    pub fn same(&self, a: Ty, b: Ty) -> bool {
        self.info(a).class == self.info(b).class
    }

    /// The scalar that a type is, if it has no name of its own.
    pub fn base(&self, ty: Ty) -> Option<Base> {
        if let Kind::Scalar(base) = self.kind(ty) { Some(base) } else { None }
    }

    /// A serializable enum's underlying type, or else the type itself.
    pub fn decoded(&self, ty: Ty) -> Ty {
        match self.kind(ty) {
            Kind::Coded(_, inner) => self.within(ty, inner),
            _ => ty,
        }
    }

    /// The scalar that stands for a type at run time.
    pub fn representation(&self, ty: Ty) -> Option<Base> {
        match self.kind(ty) {
            Kind::Distinct(_, inner) | Kind::Coded(_, inner) => self.representation(inner),
            _ => self.base(ty),
        }
    }

    pub fn record(&self, ty: Ty) -> Option<Record<'a>> {
        if let Kind::Record(record) = self.kind(ty) { Some(record) } else { None }
    }

    pub fn record_kind(&self, ty: Ty) -> Option<RecordKind> {
        self.record(ty).map(|record| record.kind)
    }

    pub fn is_object(&self, ty: Ty) -> bool {
        matches!(self.kind(ty), Kind::Object(..))
    }
}
