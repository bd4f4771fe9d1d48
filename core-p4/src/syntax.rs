//! Expressions and statements.
//!
//! The enums are exhaustive on purpose: a new construct makes the compiler list each rule that
//! it lacks.

use crate::{Base, BinOp, ExternId, FnId, LogicOp, Name, Span, TableId, UnOp, Value, VarId};

/// An expression and its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Expr {
    /// What it is.
    pub kind: ExprKind,
    /// Where it is.
    pub span: Span,
}

/// The expressions. There are no implicit casts: the operands of an operator have one type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ExprKind {
    /// A constant of any type, and that type.
    Literal(Value, Base),
    /// `x`.
    Var(VarId),
    /// `e[i]` on a stack. The index is a number of any sort.
    Index(Box<Expr>, Box<Expr>),
    /// `a ⊕ b`.
    Binary(BinOp, Box<Expr>, Box<Expr>),
    /// `{ f = e, ... }`: a record or stack of the given type. Each field or element stands once,
    /// with its position, in the order of evaluation. A header made this way is valid.
    Record(Base, Vec<(u32, Expr)>),
    /// `e.f`, by the field's position.
    Field(Box<Expr>, u32),
    /// `f(e, ...)`.
    Call(Call),

    // From here on, beyond the paper.
    /// `!e`, `~e`, `-e`.
    Unary(UnOp, Box<Expr>),
    /// `a && b`, `a || b`.
    Logic(LogicOp, Box<Expr>, Box<Expr>),
    /// `guard ? a : b`.
    Mux(Box<Expr>, Box<Expr>, Box<Expr>),
    /// `(τ) e`, among `bool` and the numbers.
    Cast(Base, Box<Expr>),
    /// `e[high:low]`.
    Slice(Box<Expr>, u32, u32),
    /// `e.isValid()` on a header or a union.
    IsValid(Box<Expr>),
    /// `t.apply().hit` and its kin.
    Apply(TableId, Outcome),
    /// `stack.next` and its kin, in a parser.
    Cursor(Box<Expr>, Cursor),
}

/// What an expression asks of a table application.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// `.hit`.
    Hit,
    /// `.miss`.
    Miss,
    /// `.action_run`: a [`Value::Member`] with the action's position in the table's list.
    ActionRun,
}

/// The members of a stack that follow a parser's progress.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cursor {
    /// `.next`, an l-value. Extracting into it advances the stack.
    Next,
    /// `.last`, an l-value.
    Last,
    /// `.nextIndex`, a `bit<32>`.
    NextIndex,
    /// `.lastIndex`, a `bit<32>`.
    LastIndex,
}

/// A call.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    /// What is called.
    pub callee: Callee,
    /// The arguments in the order of evaluation. Each parameter has one, but for an `out`
    /// parameter whose argument is `_`.
    pub args: Vec<Arg>,
}

/// What a call calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Callee {
    /// A function or action, or the `apply` of a control or parser instance.
    Function(FnId),
    /// An extern function, or a method of the extern object in a variable.
    Extern(ExternId, Option<VarId>),
}

/// An argument.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Arg {
    /// The position of its parameter.
    pub param: u32,
    /// An l-value for `out` and `inout`; a plain variable for an extern object.
    pub value: Expr,
}

/// A statement and its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stmt {
    /// What it is.
    pub kind: StmtKind,
    /// Where it is. For a statement that holds blocks, its head is enough.
    pub span: Span,
}

/// Statements in a scope of their own.
pub type Block = Vec<Stmt>;

/// The statements, declarations among them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StmtKind {
    /// `f(e, ...);`.
    Call(Call),
    /// `t.apply();`.
    Apply(TableId),
    /// `lvalue = e;`.
    Assign(Expr, Expr),
    /// `if (guard) { ... } else { ... }`. A missing `else` is an empty block.
    If(Expr, Block, Block),
    /// `{ ... }`.
    Block(Block),
    /// `exit;`.
    Exit,
    /// `return;` or `return e;`.
    Return(Option<Expr>),
    /// `τ x;` or `τ x = e;`.
    Var(VarId, Option<Expr>),
    /// The declaration of a function or action inside a control.
    Function(FnId),
    /// The declaration of a table.
    Table(TableId),

    // From here on, beyond the paper.
    /// `lvalue ⊕= e;`, which resolves the l-value once.
    Update(Expr, BinOp, Expr),
    /// `h.setValid();` or `h.setInvalid();`.
    SetValid(Expr, bool),
    /// `stack.push_front(n);` or `stack.pop_front(n);`.
    Shift(Expr, Shift, u32),
    /// `switch (e) { cases default: { ... } }`. A missing default is an empty block.
    Switch(Expr, Vec<Case>, Block),
    /// `for (init; guard; step) { body }`. What `init` declares lasts for the loop.
    #[allow(missing_docs)]
    For { init: Block, guard: Expr, step: Block, body: Block },
    /// `for (τ x in ...) { body }`.
    ForIn(VarId, Box<Iteration>, Block),
    /// `break;`.
    Break,
    /// `continue;`.
    Continue,
}

/// The two ways to shift a stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shift {
    /// `push_front`.
    Push,
    /// `pop_front`.
    Pop,
}

/// One block of a `switch`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Case {
    /// The labels that share the block.
    pub labels: Vec<Value>,
    /// The block.
    pub body: Block,
}

/// What a `for`-`in` loop runs over. It is evaluated once, before the loop.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Iteration {
    /// `low .. high`, both included.
    Range(Expr, Expr),
    /// The elements of a stack.
    Elements(Expr),
}

/// A state of a parser.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParserState {
    /// Its name.
    pub name: Name,
    /// Its statements. What they declare is in scope in the transition.
    pub body: Block,
    /// Where it goes next.
    pub transition: Transition,
    /// The place of the transition.
    pub span: Span,
}

/// The end of a parser state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Transition {
    /// `transition target;`.
    Goto(Target),
    /// `transition select(keys) { cases }`. Every key is a scalar.
    Select(Vec<Expr>, Vec<SelectCase>),
}

/// Where a transition leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// The state at this position in the parser's list.
    State(u32),
    /// `accept`.
    Accept,
    /// `reject`.
    Reject,
}

/// One line of a `select`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SelectCase {
    /// One set for each key.
    pub sets: Vec<KeySet>,
    /// Where a match leads.
    pub target: Target,
}

/// A set of values of one `select` key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum KeySet {
    /// `default` or `_`.
    Any,
    /// One value.
    Value(Expr),
    /// `value &&& mask`.
    Mask(Expr, Expr),
    /// `low .. high`.
    Range(Expr, Expr),
    /// A `value_set`, by name. The control plane fills it, and its contents are public.
    ValueSet(Name),
}

impl From<ExprKind> for Expr {
    #[inline]
    fn from(kind: ExprKind) -> Self {
        Expr { kind, span: Span::NONE }
    }
}

impl From<StmtKind> for Stmt {
    #[inline]
    fn from(kind: StmtKind) -> Self {
        Stmt { kind, span: Span::NONE }
    }
}
