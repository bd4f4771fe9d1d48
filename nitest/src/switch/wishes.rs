//! The values that a program is waiting for in each field, read from its text.

use core_p4::{
    BinOp, Callee, Expr, ExprKind, ExternId, KeySet, Name, Pattern, Program, Sort, StmtKind,
    Transition, Value, VarId,
};
use rustc_hash::FxHashMap;

use super::fields::ones;

/// How often wishes are handed from the target of an assignment back to its source.
const HOPS: usize = 3;

/// The most wishes kept for one holder.
const KEPT: usize = 64;

/// Something that holds a number.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Holder {
    /// A field, in any record of this name.
    Field(Name, u32),
    Variable(VarId),
    /// What a call returns, such as a `lookahead`.
    Result(ExternId),
}

/// Some bits that a test would have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Wish {
    bits: u128,
    mask: u128,
    /// Whether the test is a parser's, so that the packet's shape hangs on it.
    pub(super) steers: bool,
}

impl Wish {
    pub(super) fn granted(self, old: u128) -> u128 {
        old & !self.mask | self.bits & self.mask
    }

    fn shifted(self, by: impl Fn(u128) -> Option<u128>) -> Self {
        Self { bits: by(self.bits).unwrap_or(0), mask: by(self.mask).unwrap_or(0), ..self }
    }
}

pub(super) struct Wishes<'p> {
    program: &'p Program,
    all: FxHashMap<Holder, Vec<Wish>>,
}

/// The bit pattern of a scalar, or its last 128 bits.
pub(super) fn word(value: &Value) -> Option<u128> {
    match value {
        Value::Bool(truth) => Some((*truth).into()),
        Value::Number(number) => Some(match number.small() {
            Some(small) if number.sort() == Sort::Int => small as u128,
            Some(small) => small as u128 & ones(number.width() as usize),
            None => {
                number.convert(Sort::Bit, number.width().clamp(1, 128)).to_big().try_into().ok()?
            }
        }),
        _ => None,
    }
}

fn constant(expr: &Expr) -> Option<u128> {
    if let ExprKind::Literal(value, _) = &expr.kind { word(value) } else { None }
}

impl<'p> Wishes<'p> {
    pub(super) fn of(program: &'p Program) -> Self {
        let mut wishes = Self { program, all: FxHashMap::default() };
        for state in program.functions.items().iter().flat_map(|function| &function.states) {
            for stmt in &state.body {
                stmt.walk(&mut |stmt| {
                    stmt.each_expr(|all| all.walk(&mut |it| wishes.comparison(it, true)))
                });
            }
            let Transition::Select(keys, cases) = &state.transition else { continue };
            for (set, key) in cases.iter().flat_map(|case| case.sets.iter().zip(keys)) {
                let (bits, mask) = match set {
                    KeySet::Value(value) | KeySet::Range(value, _) => {
                        (constant(value), Some(u128::MAX))
                    }
                    KeySet::Mask(value, mask) => (constant(value), constant(mask)),
                    KeySet::Any | KeySet::ValueSet(_) => (Some(0), Some(0)),
                };
                if let Some((bits, mask)) = bits.zip(mask) {
                    wishes.add(key, Wish { bits, mask, steers: true });
                }
            }
        }
        program.walk_exprs(|expr| wishes.comparison(expr, false));
        for table in program.tables.items() {
            for entry in &table.entries {
                table
                    .keys
                    .iter()
                    .zip(&entry.patterns)
                    .for_each(|(key, it)| wishes.add_pattern(&key.value, it));
            }
        }
        wishes
    }

    pub(super) fn add_pattern(&mut self, key: &Expr, pattern: &Pattern) {
        let (bits, mask) = match pattern {
            Pattern::Any => return,
            Pattern::Exact(value) | Pattern::Range(value, _) => (word(value), Some(u128::MAX)),
            Pattern::Mask(value, mask) => (word(value), word(mask)),
        };
        if let Some((bits, mask)) = bits.zip(mask) {
            self.add(key, Wish { bits, mask, steers: false });
        }
    }

    /// Hands what is wished of each variable on to what is assigned to it.
    pub(super) fn spread(&mut self) {
        let mut copies = Vec::new();
        self.program.walk_stmts(|stmt| match &stmt.kind {
            StmtKind::Assign(target, source) => {
                copies.extend(self.holder(target).map(|it| (it, source)))
            }
            StmtKind::Var(var, Some(source)) => copies.push((Holder::Variable(*var), source)),
            _ => {}
        });
        copies.retain(|(_, source)| !matches!(source.kind, ExprKind::Literal(..)));
        for (target, source) in copies.iter().cycle().take(HOPS * copies.len()) {
            for wish in self.get(target).to_vec() {
                self.add(source, wish);
            }
        }
    }

    pub(super) fn get(&self, holder: &Holder) -> &[Wish] {
        self.all.get(holder).map_or(&[], Vec::as_slice)
    }

    fn comparison(&mut self, expr: &Expr, steers: bool) {
        let ExprKind::Binary(op, left, right) = &expr.kind else { return };
        let (tested, bits) = match (constant(left), constant(right)) {
            (None, Some(bits)) if op.compares() => (left, bits),
            (Some(bits), None) if op.compares() => (right, bits),
            _ => return,
        };
        let steps: &[u128] =
            if matches!(op, BinOp::Eq | BinOp::Ne) { &[0] } else { &[0, 1, u128::MAX] };
        for &step in steps {
            self.add(tested, Wish { bits: bits.wrapping_add(step), mask: u128::MAX, steers });
        }
    }

    fn add(&mut self, expr: &Expr, wish: Wish) {
        let width = |expr| {
            self.program.unfold(self.program.type_of(expr)).numeric().map_or(1, |(_, width)| width)
        };
        let within = |width: u32| Wish { mask: wish.mask & ones(width as usize), ..wish };
        core_p4::limits::descend(|| match &expr.kind {
            ExprKind::Cast(_, inner) => self.add(inner, wish),
            ExprKind::Slice(whole, high, low) => {
                self.add(whole, within(high - low + 1).shifted(|it| it.checked_shl(*low)))
            }
            ExprKind::Binary(BinOp::Concat, left, right) => {
                let below = width(right);
                self.add(left, wish.shifted(|it| it.checked_shr(below)));
                self.add(right, within(below));
            }
            ExprKind::Binary(BinOp::And, inner, mask) if let Some(mask) = constant(mask) => {
                self.add(inner, Wish { mask: wish.mask & mask, ..wish });
            }
            _ => {
                let Some(holder) = self.holder(expr) else { return };
                let own = self.all.entry(holder).or_default();
                if own.len() < KEPT && !own.contains(&wish) {
                    own.push(wish);
                }
            }
        });
    }

    fn holder(&self, expr: &Expr) -> Option<Holder> {
        Holder::of(self.program, expr)
    }
}

impl Holder {
    pub(super) fn of(program: &Program, expr: &Expr) -> Option<Self> {
        match &expr.kind {
            ExprKind::Var(var) => Some(Holder::Variable(*var)),
            ExprKind::Field(whole, position) => {
                Some(Holder::Field(program.record(program.type_of(whole))?.name.clone(), *position))
            }
            ExprKind::Call(core_p4::Call { callee: Callee::Extern(site, _), .. }) => {
                Some(Holder::Result(*site))
            }
            _ => None,
        }
    }
}
