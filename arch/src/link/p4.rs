//! Short ways to write Core P4, for the descriptions.

use core_p4::{
    Arg, Base, BinOp, Block, Call, Callee, Expr, ExprKind, ExternId, LogicOp, Stmt, StmtKind, UnOp,
    Value, VarId,
};

pub(crate) fn var(id: VarId) -> Expr {
    ExprKind::Var(id).into()
}

pub(crate) fn field(whole: &Expr, position: u32) -> Expr {
    ExprKind::Field(Box::new(whole.clone()), position).into()
}

pub(crate) fn bit(width: u32, value: u64) -> Expr {
    ExprKind::Literal(Value::bit(width, value), Base::Bit(width)).into()
}

pub(crate) fn truth(value: bool) -> Expr {
    ExprKind::Literal(Value::Bool(value), Base::Bool).into()
}

/// A member of `error`, by its name in `core.p4`.
pub(crate) fn core_error(name: &str) -> Expr {
    let position = core_p4::CORE_ERRORS.iter().position(|known| *known == name).unwrap_or(0);
    ExprKind::Literal(Value::Member(position as u32), Base::Error).into()
}

pub(crate) fn binary(op: BinOp, left: &Expr, right: &Expr) -> Expr {
    ExprKind::Binary(op, Box::new(left.clone()), Box::new(right.clone())).into()
}

pub(crate) fn eq(left: &Expr, right: &Expr) -> Expr {
    binary(BinOp::Eq, left, right)
}

pub(crate) fn ne(left: &Expr, right: &Expr) -> Expr {
    binary(BinOp::Ne, left, right)
}

pub(crate) fn not(operand: &Expr) -> Expr {
    ExprKind::Unary(UnOp::Not, Box::new(operand.clone())).into()
}

pub(crate) fn and(left: &Expr, right: &Expr) -> Expr {
    ExprKind::Logic(LogicOp::And, Box::new(left.clone()), Box::new(right.clone())).into()
}

pub(crate) fn or(left: &Expr, right: &Expr) -> Expr {
    ExprKind::Logic(LogicOp::Or, Box::new(left.clone()), Box::new(right.clone())).into()
}

pub(crate) fn complement(operand: &Expr) -> Expr {
    ExprKind::Unary(UnOp::Complement, Box::new(operand.clone())).into()
}

pub(crate) fn slice(whole: &Expr, high: u32, low: u32) -> Expr {
    ExprKind::Slice(Box::new(whole.clone()), high, low).into()
}

pub(crate) fn element(stack: &Expr, index: u32) -> Expr {
    ExprKind::Index(Box::new(stack.clone()), Box::new(bit(32, index.into()))).into()
}

/// `return value;`.
pub(crate) fn give(value: &Expr) -> Stmt {
    StmtKind::Return(Some(value.clone())).into()
}

pub(crate) fn mux(guard: &Expr, yes: &Expr, no: &Expr) -> Expr {
    let [guard, yes, no] = [guard, yes, no].map(|part| Box::new(part.clone()));
    ExprKind::Mux(guard, yes, no).into()
}

/// `(bit<width>) operand`.
pub(crate) fn cast(width: u32, operand: &Expr) -> Expr {
    ExprKind::Cast(Base::Bit(width), Box::new(operand.clone())).into()
}

pub(crate) fn is_valid(header: &Expr) -> Expr {
    ExprKind::IsValid(Box::new(header.clone())).into()
}

pub(crate) fn assign(target: &Expr, value: &Expr) -> Stmt {
    StmtKind::Assign(target.clone(), value.clone()).into()
}

pub(crate) fn update(target: &Expr, op: BinOp, operand: &Expr) -> Stmt {
    StmtKind::Update(target.clone(), op, operand.clone()).into()
}

pub(crate) fn set_valid(header: &Expr, valid: bool) -> Stmt {
    StmtKind::SetValid(header.clone(), valid).into()
}

/// An `if` with no `else`.
pub(crate) fn when(guard: Expr, body: Block) -> Stmt {
    StmtKind::If(guard, body, Vec::new()).into()
}

pub(crate) fn either(guard: Expr, yes: Block, no: Block) -> Stmt {
    StmtKind::If(guard, yes, no).into()
}

pub(crate) fn block(body: Block) -> Stmt {
    StmtKind::Block(body).into()
}

/// A call with its arguments in the parameters' order.
pub(crate) fn call(callee: Callee, args: &[&Expr]) -> Call {
    let args = (0..).zip(args).map(|(param, &value)| Arg { param, value: value.clone() });
    Call { callee, args: args.collect() }
}

/// A call of an extern function, as a statement.
pub(crate) fn perform(site: ExternId, args: &[&Expr]) -> Stmt {
    StmtKind::Call(call(Callee::Extern(site, None), args)).into()
}

/// A call of an extern function, as an expression.
pub(crate) fn result_of(site: ExternId, args: &[&Expr]) -> Expr {
    ExprKind::Call(call(Callee::Extern(site, None), args)).into()
}

/// The argument for a parameter.
pub(crate) fn argument(call: &Call, param: u32) -> Option<&Expr> {
    call.args.iter().find(|arg| arg.param == param).map(|arg| &arg.value)
}

/// Whether an expression can be evaluated twice to no other effect.
pub(crate) fn is_plain(expr: &Expr) -> bool {
    let mut plain = true;
    expr.walk(&mut |part| plain &= !matches!(part.kind, ExprKind::Call(_) | ExprKind::Apply(..)));
    plain
}

/// Whether an expression is made of literals alone.
pub(crate) fn is_constant(expr: &Expr) -> bool {
    let mut constant = is_plain(expr);
    expr.walk(&mut |part| constant &= !matches!(part.kind, ExprKind::Var(_)));
    constant
}

/// The variable that an l-value is a part of.
pub(crate) fn root(place: &Expr) -> Option<VarId> {
    match &place.kind {
        ExprKind::Var(var) => Some(*var),
        ExprKind::Field(whole, _)
        | ExprKind::Index(whole, _)
        | ExprKind::Slice(whole, ..)
        | ExprKind::Cursor(whole, _) => root(whole),
        _ => None,
    }
}
