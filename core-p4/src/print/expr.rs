//! Expressions, with no more parentheses and widths than a reader needs.

use super::Writer;
use crate::{
    Arg, Base, BinOp, Call, Callee, Cursor, Expr, ExprKind, FunctionKind, LogicOp, Outcome,
    RecordKind, UnOp, Value, limits,
};

const MUX: u8 = 1;
const PREFIX: u8 = 12;
const POSTFIX: u8 = 13;

fn precedence(expr: &Expr) -> u8 {
    match &expr.kind {
        ExprKind::Mux(..) => MUX,
        ExprKind::Logic(LogicOp::Or, ..) => 2,
        ExprKind::Logic(LogicOp::And, ..) => 3,
        ExprKind::Binary(op, ..) => op.precedence(),
        ExprKind::Literal(Value::Number(number), _) if !number.is_negative() => POSTFIX,
        ExprKind::Literal(Value::Bool(_) | Value::Member(_) | Value::Text(_), _) => POSTFIX,
        ExprKind::Literal(..) | ExprKind::Record(..) | ExprKind::Unary(..) | ExprKind::Cast(..) => {
            PREFIX
        }
        ExprKind::Var(_)
        | ExprKind::Index(..)
        | ExprKind::Field(..)
        | ExprKind::Call(_)
        | ExprKind::Slice(..)
        | ExprKind::IsValid(_)
        | ExprKind::Apply(..)
        | ExprKind::Cursor(..) => POSTFIX,
    }
}

/// Whether an operand would take its type from the other one.
fn borrows_type(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Literal(..) | ExprKind::Record(..))
}

impl Writer<'_> {
    /// `known` says that the place of the expression tells its type.
    pub(super) fn expr(&mut self, expr: &Expr, known: bool) {
        if self.is_full() || self.depth > self.room {
            return self.put("...");
        }
        self.depth += 1;
        limits::descend(|| self.expr_kind(&expr.kind, known));
        self.depth -= 1;
    }

    /// An operand that must bind at least as tightly as `level`.
    fn operand(&mut self, expr: &Expr, level: u8, known: bool) {
        let bare = precedence(expr) >= level;
        self.put(if bare { "" } else { "(" });
        self.expr(expr, known);
        self.put(if bare { "" } else { ")" });
    }

    pub(super) fn receiver(&mut self, expr: &Expr) {
        self.operand(expr, POSTFIX, false);
    }

    fn expr_kind(&mut self, kind: &ExprKind, known: bool) {
        match kind {
            ExprKind::Literal(value, base) => self.literal(value, *base, known),
            ExprKind::Var(var) => self.put(&self.program.vars[*var].name),
            ExprKind::Index(stack, index) => {
                self.receiver(stack);
                self.put("[");
                self.expr(index, false);
                self.put("]");
            }
            ExprKind::Binary(op, left, right) => self.binary(*op, left, right),
            ExprKind::Record(base, fields) => {
                self.type_hint(*base, known);
                let fields = fields.iter().map(|(position, field)| (*position, field));
                self.parts(*base, fields, |w, field, _| w.expr(field, true));
            }
            ExprKind::Field(whole, position) => {
                self.receiver(whole);
                match self.program.record(self.program.type_of(whole)) {
                    Some(record) if record.kind != RecordKind::Tuple => {
                        self.put(".");
                        self.put(
                            record.fields.get(*position as usize).map_or("?", |field| &field.name),
                        );
                    }
                    _ => self.show(format_args!("[{position}]")),
                }
            }
            ExprKind::Call(call) => self.call(call),
            ExprKind::Unary(op, operand) => {
                self.put(match op {
                    UnOp::Not => "!",
                    UnOp::Complement => "~",
                    UnOp::Negate => "-",
                });
                self.receiver(operand);
            }
            ExprKind::Logic(op, left, right) => {
                let chained = matches!(&left.kind, ExprKind::Logic(inner, ..) if inner == op);
                self.operand(left, if chained { 2 } else { 4 }, false);
                self.put(if *op == LogicOp::And { " && " } else { " || " });
                self.operand(right, 4, false);
            }
            ExprKind::Mux(guard, yes, no) => {
                self.operand(guard, MUX + 1, false);
                self.put(" ? ");
                self.operand(yes, MUX + 1, false);
                self.put(" : ");
                self.operand(no, MUX + 1, false);
            }
            ExprKind::Cast(to, operand) => {
                self.type_hint(*to, false);
                self.receiver(operand);
            }
            ExprKind::Slice(whole, high, low) => {
                self.receiver(whole);
                self.show(format_args!("[{high}:{low}]"));
            }
            ExprKind::IsValid(header) => {
                self.receiver(header);
                self.put(".isValid()");
            }
            ExprKind::Apply(table, outcome) => {
                self.put(&self.program.tables[*table].name);
                self.put(match outcome {
                    Outcome::Hit => ".apply().hit",
                    Outcome::Miss => ".apply().miss",
                    Outcome::ActionRun => ".apply().action_run",
                });
            }
            ExprKind::Cursor(stack, cursor) => {
                self.receiver(stack);
                self.put(match cursor {
                    Cursor::Next => ".next",
                    Cursor::Last => ".last",
                    Cursor::NextIndex => ".nextIndex",
                    Cursor::LastIndex => ".lastIndex",
                });
            }
        }
    }

    /// Few readers know how P4 ranks its bitwise operators, so those get parentheses when mixed.
    fn binary(&mut self, op: BinOp, left: &Expr, right: &Expr) {
        let plain =
            |op| matches!(op, BinOp::Add | BinOp::Sub | BinOp::Mul | BinOp::Div | BinOp::Mod);
        let level = |operand: &Expr, tie: u8| match operand.kind {
            ExprKind::Binary(inner, ..) if inner == op && !op.compares() => op.precedence() + tie,
            ExprKind::Binary(inner, ..) if plain(inner) && (plain(op) || op.compares()) => {
                op.precedence() + tie
            }
            _ => PREFIX,
        };
        let scalar =
            |operand: &Expr| matches!(operand.kind, ExprKind::Literal(Value::Number(_), _));
        let told = |operand, other| !op.mixes_types() && scalar(operand) && !borrows_type(other);
        self.operand(left, level(left, 0), told(left, right));
        self.show(format_args!(" {} ", op.symbol()));
        self.operand(right, level(right, 1), told(right, left));
    }

    pub(super) fn call(&mut self, call: &Call) {
        match call.callee {
            Callee::Function(id) => {
                let function = &self.program.functions[id];
                if matches!(function.kind, FunctionKind::Control | FunctionKind::Parser) {
                    self.show(format_args!("{}.apply", function.instance_name()));
                } else {
                    self.put(&function.name);
                }
            }
            Callee::Extern(id, object) => {
                if let Some(object) = object {
                    self.show(format_args!("{}.", self.program.vars[object].name));
                }
                let callee = &self.program.externs[id];
                self.put(&callee.name);
                // Nothing else tells the type that it gives.
                if callee.builtin && callee.name == "lookahead" {
                    self.put("<");
                    self.ty(callee.result);
                    self.put(">");
                }
            }
        }
        self.put("(");
        self.arguments(call.callee, &call.args, self.program.arity(call.callee));
        self.put(")");
    }

    /// Arguments for the first `count` parameters: by position if they are in order, else by name.
    pub(super) fn arguments(&mut self, callee: Callee, args: &[Arg], count: usize) {
        // An extern may be generic, so its arguments show their types.
        let known = matches!(callee, Callee::Function(_));
        let given = |position: u32| args.iter().find(|arg| arg.param == position);
        if args.is_sorted_by_key(|arg| arg.param) {
            return self.list(0..count as u32, |w, position| match given(position) {
                Some(arg) => w.expr(&arg.value, known),
                None => w.put("_"),
            });
        }
        let omitted = (0..count as u32).filter(|&position| given(position).is_none());
        self.list(args.iter().map(|arg| arg.param).chain(omitted), |w, position| {
            w.put(w.program.param(callee, position).map_or("?", |(name, ..)| name));
            w.put(" = ");
            match given(position) {
                Some(arg) => w.expr(&arg.value, known),
                None => w.put("_"),
            }
        });
    }

    /// A label of a `switch` or a pattern of an entry, whose type the subject tells.
    pub(super) fn constant(&mut self, value: &Value, base: Base) {
        self.literal(value, base, true);
    }
}
