//! The syntax of P4-16 as it is written. It lives in an arena, so no depth makes it hard to drop.

use core_p4::{BinOp, Direction, FunctionKind, Label, LogicOp, RecordKind, Span, UnOp};

use crate::symbols::Sym;

/// A whole program.
pub(crate) struct Unit<'a> {
    /// `core.p4`, if the program does not include it. The program may declare its names again.
    pub implied: &'a [Decl<'a>],
    pub decls: &'a [Decl<'a>],
    /// The conditions in the policy.
    pub conditions: Vec<&'a Expr<'a>>,
    /// How deeply it nests.
    pub depth: u32,
}

#[derive(Clone, Copy)]
pub(crate) struct Ident {
    pub sym: Sym,
    pub span: Span,
}

/// A use of a name. With a leading dot it is looked up at the top level.
#[derive(Clone, Copy)]
pub(crate) struct Path {
    pub sym: Sym,
    pub absolute: bool,
}

/// The annotations that mean something here. The parser has checked where they stand.
#[derive(Clone, Copy, Default)]
pub(crate) struct Notes<'a> {
    pub label: Label,
    pub pc: Option<Label>,
    pub name: Option<&'a str>,
    pub optional: bool,
    /// `@pure` or `@noSideEffects`.
    pub stateless: bool,
    pub table_only: bool,
    pub default_only: bool,
    pub priority: Option<&'a Expr<'a>>,
    pub field_lists: &'a [&'a Expr<'a>],
    /// The expressions in structured annotations.
    pub structured: &'a [&'a Expr<'a>],
}

#[derive(Clone, Copy)]
pub(crate) struct TypeExpr<'a> {
    pub kind: TypeKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(crate) enum TypeKind<'a> {
    /// A type that one keyword names.
    Plain(core_p4::Base),
    /// `bit<n>`, `int<n>` or `varbit<n>`.
    Sized(fn(u32) -> core_p4::Base, &'a Expr<'a>),
    Named(Path, Option<&'a [TypeExpr<'a>]>),
    Stack(&'a TypeExpr<'a>, &'a Expr<'a>),
    Tuple(&'a [TypeExpr<'a>]),
    List(&'a TypeExpr<'a>),
    /// `<T, L>`.
    Labelled(&'a TypeExpr<'a>, Label),
    DontCare,
}

#[derive(Clone, Copy)]
pub(crate) struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
    /// The height of this tree.
    pub height: u32,
    /// How many `.f`, `[i]` and `[h:l]` it ends in.
    pub chain: u32,
}

#[derive(Clone, Copy)]
pub(crate) enum ExprKind<'a> {
    Number(Sym),
    Bool(bool),
    Text(Sym),
    Name(Path),
    /// A type before `.member` or `(arguments)`, unless it is a plain name.
    Type(&'a TypeExpr<'a>),
    Member(&'a Expr<'a>, Ident),
    Index(&'a Expr<'a>, &'a Expr<'a>),
    Slice(&'a Expr<'a>, &'a Expr<'a>, &'a Expr<'a>),
    /// `e[low +: width]`.
    Window(&'a Expr<'a>, &'a Expr<'a>, &'a Expr<'a>),
    Call(&'a Call<'a>),
    Unary(UnOp, &'a Expr<'a>),
    Plus(&'a Expr<'a>),
    Binary(BinOp, &'a Expr<'a>, &'a Expr<'a>),
    Logic(LogicOp, &'a Expr<'a>, &'a Expr<'a>),
    Mux(&'a Expr<'a>, &'a Expr<'a>, &'a Expr<'a>),
    Cast(&'a TypeExpr<'a>, &'a Expr<'a>),
    /// `{ a, b }` or `{ f = a }`, and whether it ends in `...`.
    Braces(&'a [Item<'a>], bool),
    /// `{#}`.
    Invalid,
    /// `...`.
    Dots,
    /// `_`, or `default` in a set of keys.
    DontCare,
    Mask(&'a Expr<'a>, &'a Expr<'a>),
    Range(&'a Expr<'a>, &'a Expr<'a>),
}

/// An argument, or an item between braces.
#[derive(Clone, Copy)]
pub(crate) struct Item<'a> {
    pub name: Option<Ident>,
    pub value: &'a Expr<'a>,
}

#[derive(Clone, Copy)]
pub(crate) struct Call<'a> {
    pub callee: &'a Expr<'a>,
    pub types: Option<&'a [TypeExpr<'a>]>,
    pub args: &'a [Item<'a>],
}

#[derive(Clone, Copy)]
pub(crate) struct Stmt<'a> {
    pub kind: StmtKind<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(crate) enum StmtKind<'a> {
    Empty,
    Call(&'a Call<'a>),
    Assign(&'a Expr<'a>, Option<BinOp>, &'a Expr<'a>),
    If(&'a Expr<'a>, &'a Stmt<'a>, Option<&'a Stmt<'a>>),
    Block(&'a [Stmt<'a>]),
    Exit,
    Return(Option<&'a Expr<'a>>),
    Break,
    Continue,
    Switch(&'a Expr<'a>, &'a [Case<'a>]),
    For(&'a For<'a>),
    /// The declaration is a variable's.
    ForIn(&'a Decl<'a>, &'a TypeExpr<'a>, &'a Expr<'a>, &'a Stmt<'a>),
    Decl(&'a Decl<'a>),
}

#[derive(Clone, Copy)]
pub(crate) struct For<'a> {
    pub init: &'a [Stmt<'a>],
    pub guard: Option<&'a Expr<'a>>,
    pub step: &'a [Stmt<'a>],
    pub body: Stmt<'a>,
}

#[derive(Clone, Copy)]
pub(crate) struct Case<'a> {
    /// `None` is `default`.
    pub label: Option<&'a Expr<'a>>,
    pub body: Option<&'a [Stmt<'a>]>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(crate) struct Decl<'a> {
    pub kind: DeclKind<'a>,
    pub name: Ident,
    pub notes: &'a Notes<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(crate) enum DeclKind<'a> {
    Const(&'a TypeExpr<'a>, &'a Expr<'a>),
    Var(&'a TypeExpr<'a>, Option<&'a Expr<'a>>),
    /// `typedef`, or `type` if it is `distinct`. The type may be declared on the spot.
    Typedef {
        ty: &'a TypeExpr<'a>,
        distinct: bool,
        inner: Option<&'a Decl<'a>>,
    },
    Record(RecordKind, &'a [Ident], &'a [Field<'a>]),
    Enum(&'a [Ident]),
    SerializableEnum(&'a TypeExpr<'a>, &'a [(Ident, &'a Expr<'a>)]),
    Errors(&'a [Ident]),
    MatchKinds(&'a [Ident]),
    ExternObject(&'a [Ident], &'a [Method<'a>]),
    ExternFunction(&'a Prototype<'a>),
    /// A function or an action.
    Function(FunctionKind, &'a Prototype<'a>, &'a [Stmt<'a>]),
    /// The type of a control or parser.
    BlockType(FunctionKind, &'a Prototype<'a>),
    Block(&'a Block<'a>),
    Package(&'a Prototype<'a>),
    Instance(&'a Instance<'a>),
    Table(&'a Table<'a>),
    ValueSet(&'a TypeExpr<'a>, &'a Expr<'a>),
}

#[derive(Clone, Copy)]
pub(crate) struct Field<'a> {
    pub name: Ident,
    pub ty: &'a TypeExpr<'a>,
    pub notes: &'a Notes<'a>,
}

#[derive(Clone, Copy)]
pub(crate) struct Prototype<'a> {
    pub result: Option<&'a TypeExpr<'a>>,
    pub vars: &'a [Ident],
    pub params: &'a [Param<'a>],
}

#[derive(Clone, Copy)]
pub(crate) struct Param<'a> {
    pub name: Ident,
    pub direction: Direction,
    pub ty: &'a TypeExpr<'a>,
    pub default: Option<&'a Expr<'a>>,
    pub notes: &'a Notes<'a>,
}

/// A method of an extern object. A constructor has no result.
#[derive(Clone, Copy)]
pub(crate) struct Method<'a> {
    pub name: Ident,
    pub prototype: &'a Prototype<'a>,
    pub is_abstract: bool,
    pub notes: &'a Notes<'a>,
}

/// A control or a parser.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    pub kind: FunctionKind,
    pub prototype: &'a Prototype<'a>,
    pub constructor: &'a [Param<'a>],
    pub locals: &'a [Decl<'a>],
    pub body: &'a [Stmt<'a>],
    pub states: &'a [State<'a>],
}

#[derive(Clone, Copy)]
pub(crate) struct Instance<'a> {
    pub ty: &'a TypeExpr<'a>,
    pub args: &'a [Item<'a>],
    /// The length of an array of instances.
    pub count: Option<&'a Expr<'a>>,
    /// The implementations of abstract methods.
    pub body: Option<&'a [Decl<'a>]>,
}

#[derive(Clone, Copy)]
pub(crate) struct State<'a> {
    pub name: Ident,
    pub body: &'a [Stmt<'a>],
    pub transition: Transition<'a>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(crate) enum Transition<'a> {
    Goto(Ident),
    Select(&'a [&'a Expr<'a>], &'a [(KeySets<'a>, Ident)]),
}

/// The left side of a `select` case or of an entry.
#[derive(Clone, Copy)]
pub(crate) struct KeySets<'a> {
    pub sets: &'a [&'a Expr<'a>],
    pub span: Span,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Table<'a> {
    pub keys: &'a [Key<'a>],
    pub actions: &'a [ActionRef<'a>],
    pub entries: &'a [Entry<'a>],
    pub entries_are_const: bool,
    pub properties: &'a [Property<'a>],
}

#[derive(Clone, Copy)]
pub(crate) struct Key<'a> {
    pub value: &'a Expr<'a>,
    pub kind: Ident,
    pub notes: &'a Notes<'a>,
}

#[derive(Clone, Copy)]
pub(crate) struct ActionRef<'a> {
    /// A name, or a call of one.
    pub action: &'a Expr<'a>,
    pub notes: &'a Notes<'a>,
}

#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub priority: Option<&'a Expr<'a>>,
    pub keys: KeySets<'a>,
    pub action: &'a Expr<'a>,
    pub notes: &'a Notes<'a>,
}

#[derive(Clone, Copy)]
pub(crate) struct Property<'a> {
    pub name: Ident,
    pub value: &'a Expr<'a>,
    pub is_const: bool,
}

impl TypeExpr<'_> {
    /// The place of a label above bottom that is written anywhere in this type.
    pub fn written_label(&self) -> Option<Span> {
        match self.kind {
            TypeKind::Labelled(_, label) if label != Label::BOTTOM => Some(self.span),
            TypeKind::Labelled(inner, _) | TypeKind::Stack(inner, _) | TypeKind::List(inner) => {
                inner.written_label()
            }
            TypeKind::Named(_, Some(parts)) | TypeKind::Tuple(parts) => {
                parts.iter().find_map(Self::written_label)
            }
            TypeKind::Plain(_)
            | TypeKind::Sized(..)
            | TypeKind::Named(_, None)
            | TypeKind::DontCare => None,
        }
    }
}
