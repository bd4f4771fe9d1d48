//! Expressions: the table of productions, and those that work at any type.

use core_p4::{Base, ExprKind, Number, Outcome, RecordKind, Shape, Value};
use ifc::Rule;
use smallvec::{SmallVec, smallvec};

use super::features::Feature::{self, *};
use super::judge::{BOT, Fit, Two, Want};
use super::{Builder, Context, Labels, Made};

type Production = fn(&mut Builder<'_>, Context, Base, Want<'_>) -> Option<Made>;

const NUMBERS: &[(Feature, usize, Production)] = &[
    (Operator, 20, |b, cx, base, want| b.arithmetic(cx, base, want)),
    (CallValue, 7, |b, cx, base, want| b.call_expr(cx, base, want)),
    (Unknown, 5, |b, cx, base, want| b.own_extern(cx, Some(base), want)),
    (Record, 1, |b, cx, base, want| b.projection(cx, base, want)),
    (Unary, 5, |b, cx, base, want| b.unary(cx, base, want)),
    (Mux, 6, |b, cx, base, want| b.mux(cx, base, want)),
    (Cast, 6, |b, cx, base, want| b.cast(cx, base, want)),
    (Slice, 7, |b, cx, base, want| b.slice(cx, base, want)),
    (Concat, 6, |b, cx, base, want| b.concat(cx, base, want)),
];

const TRUTHS: &[(Feature, usize, Production)] = &[
    (Operator, 24, |b, cx, _, want| b.comparison(cx, want)),
    (CallValue, 4, |b, cx, base, want| b.call_expr(cx, base, want)),
    (Unknown, 3, |b, cx, base, want| b.own_extern(cx, Some(base), want)),
    (Unary, 3, |b, cx, base, want| b.unary(cx, base, want)),
    (Logic, 10, |b, cx, _, want| b.logic(cx, want)),
    (Mux, 2, |b, cx, base, want| b.mux(cx, base, want)),
    (Cast, 1, |b, cx, base, want| b.cast(cx, base, want)),
    (Equal, 6, |b, cx, _, want| b.equality(cx, want)),
    (IsValid, 8, |b, cx, _, want| b.is_valid(cx, want)),
    (Hit, 10, |b, cx, _, want| b.hit(cx, want)),
];

const OTHERS: &[(Feature, usize, Production)] = &[
    (Assign, 6, |b, cx, base, want| b.record_literal(cx, base, want)),
    (CallValue, 3, |b, cx, base, want| b.call_expr(cx, base, want)),
    (Mux, 3, |b, cx, base, want| b.mux(cx, base, want)),
];

impl Builder<'_> {
    /// An expression of a type with no outer typedef.
    pub(super) fn expr(&mut self, cx: Context, base: Base, want: Want<'_>) -> Option<Made> {
        // Where the two tables disagree on the pc, a side effect is what can show it.
        if (cx.effects || cx.pc.is_split()) && self.rng.percent(60) {
            let effect = self.effect(cx, base, want);
            if effect.is_some() {
                return effect;
            }
        }
        let (productions, chance) = match base {
            Base::Bool => (TRUTHS, 75),
            Base::Bit(_) | Base::Signed(_) | Base::Int => {
                (NUMBERS, if cx.operators > 1 { 55 } else { 20 })
            }
            _ => (OTHERS, 40),
        };
        if cx.operators > 0 && self.rng.percent(chance) {
            for _ in 0..2 {
                let made = self
                    .features
                    .pick(&mut self.rng, productions)
                    .and_then(|production| production(self, cx, base, want));
                if made.as_ref().is_some_and(|made| !(cx.varying && made.is_constant())) {
                    return made;
                }
            }
        }
        if (cx.varying || self.rng.percent(80))
            && let Some((made, _)) = self.read(cx, |_, found| found == base, want)
        {
            return Some(made);
        }
        match base {
            Base::Bool if cx.varying => self.comparison(cx, want),
            _ if cx.varying => None,
            _ => self.constant(cx, base, want),
        }
    }

    /// A call or a table application that yields the type.
    fn effect(&mut self, cx: Context, base: Base, want: Want<'_>) -> Option<Made> {
        if cx.operators == 0 {
            return None;
        }
        let hit = base == Base::Bool && self.features.has(Hit) && self.rng.percent(50);
        let mut made = if hit { self.hit(cx, want) } else { None };
        if made.is_none() && self.features.has(Unknown) && self.rng.percent(70) {
            made = self.own_extern(cx, Some(base), want);
        }
        made.or_else(|| self.call_expr(Context { effects: false, ..cx }, base, want))
    }

    pub(super) fn constant(&mut self, cx: Context, base: Base, want: Want<'_>) -> Option<Made> {
        if !matches!(self.program.shape(base), Shape::Scalar(_)) {
            return self.record_literal(cx, base, want);
        }
        if matches!(base, Base::Varbit(_)) {
            return None;
        }
        want(0, BOT).allowed()?;
        Some(Made::scalar(ExprKind::Literal(self.value(base), base), BOT))
    }

    /// A scalar, mostly small, as inputs are: then guards go both ways and indices are in range.
    pub(super) fn value(&mut self, base: Base) -> Value {
        match (base, base.numeric()) {
            (Base::Bool, _) => Value::Bool(self.rng.percent(50)),
            (Base::MatchKind, _) => Value::text(self.rng.among(["exact", "lpm", "fuzzy"])),
            (_, Some((sort, width))) => Value::Number(Number::new(
                sort,
                width,
                match self.rng.below(16) {
                    0 => -1,
                    1 => i128::from(self.rng.word() as i32),
                    _ => self.rng.among([0, 1, 1, 1, 2, 2, 3, 3]),
                },
            )),
            _ => Value::Member(self.rng.below(self.program.member_count(base) as usize) as u32),
        }
    }

    /// A `bool` for a guard: mostly one that holds a secret, if the place allows that.
    pub(super) fn guard(
        &mut self,
        cx: Context,
        base: Base,
        fit: impl Fn(Two) -> Fit,
    ) -> Option<Made> {
        let (judge, secret) = (self.judge, self.rng.percent(70));
        self.expr(cx.varying(), base, &|_, label| {
            fit(label).telling_if(secret && judge.hides(label, cx.since_loop))
        })
    }

    fn record_literal(&mut self, cx: Context, base: Base, want: Want<'_>) -> Option<Made> {
        let record = self
            .program
            .record(base)
            .filter(|record| record.kind != RecordKind::Union && !record.builtin)?;
        let (kind, count) = (record.kind, record.fields.len() as u32);
        let mut labels = Labels::new();
        if kind == RecordKind::Header {
            want(0, BOT).allowed()?;
            labels.push(BOT);
        }
        let mut fields = Vec::new();
        for position in 0..count {
            let (offset, field) =
                (labels.len(), self.program.unfold(self.program.part(base, position)?.base));
            let made = self.expr(cx.inner(), field, &|leaf, label| want(offset + leaf, label))?;
            labels.extend(made.labels);
            fields.push((position, made.expr));
        }
        if kind != RecordKind::Tuple && self.rng.percent(20) {
            self.rng.shuffle(&mut fields);
        }
        Some(Made { expr: ExprKind::Record(base, fields).into(), labels })
    }

    /// A field of a record that is computed, not stored.
    fn projection(&mut self, cx: Context, base: Base, want: Want<'_>) -> Option<Made> {
        let whole = *self.rng.pick(&self.universe.compounds)?;
        let record = self.program.record(whole)?;
        let position =
            record.fields.iter().position(|field| self.program.unfold(field.ty.base) == base)?;
        let offset = self.program.leaf_offset(record, position);
        let only_field = |leaf, label| if leaf == offset { want(0, label) } else { Fit::Allowed };
        let made = self.features.pick(&mut self.rng, OTHERS)?(self, cx, whole, &only_field)
            .filter(|made| !made.is_constant())?;
        Some(Made::scalar(
            ExprKind::Field(Box::new(made.expr), position as u32),
            *made.labels.get(offset)?,
        ))
    }

    fn mux(&mut self, cx: Context, base: Base, want: Want<'_>) -> Option<Made> {
        let (judge, leaves) = (self.judge, self.program.leaf_count(base));
        let fit = |leaf, guard, yes, no| {
            judge.derive(Rule::Mux, [cx.pc, guard, yes, no], |label| want(leaf, label))
        };
        let guard = self.guard(cx.inner(), Base::Bool, |guard| {
            Fit::all((0..leaves).map(|leaf| judge.somehow(|arms| fit(leaf, guard, arms, arms))))
        })?;
        let (chooser, arm) = (
            guard.label(),
            self.under(
                Context { operators: cx.operators.min(1), varying: false, ..cx },
                Rule::Mux,
                guard.label(),
            ),
        );
        let arm = if arm.pc.is_split() { arm } else { arm.inner() };
        let yes =
            self.expr(arm, base, &|leaf, yes| judge.somehow(|no| fit(leaf, chooser, yes, no)))?;
        let no = self.expr(arm, base, &|leaf, no| fit(leaf, chooser, yes.labels[leaf], no))?;
        // P4 has no run-time choice between two `int` constants.
        if base == Base::Int && yes.is_constant() && no.is_constant() {
            return None;
        }
        let labels = yes
            .labels
            .iter()
            .zip(&no.labels)
            .map(|(&yes, &no)| judge.result(Rule::Mux, [cx.pc, chooser, yes, no]))
            .collect();
        Some(Made {
            expr: ExprKind::Mux(Box::new(guard.expr), Box::new(yes.expr), Box::new(no.expr)).into(),
            labels,
        })
    }

    fn is_valid(&mut self, cx: Context, want: Want<'_>) -> Option<Made> {
        let judge = self.judge;
        let base = *self.rng.pick(&self.universe.compounds)?;
        let has_validity = |kind| self.program.is_record(base, kind);
        let base = if has_validity(RecordKind::Union) || has_validity(RecordKind::Header) {
            base
        } else {
            *self.universe.compounds.first()?
        };
        let record = self.program.record(base)?;
        // The positions of the leaves that are validity bits.
        let bits: SmallVec<[usize; 4]> = match record.kind {
            RecordKind::Header => smallvec![0],
            RecordKind::Union => (0..record.fields.len())
                .map(|member| self.program.leaf_offset(record, member))
                .collect(),
            RecordKind::Struct | RecordKind::Tuple => return None,
        };
        let fit = |valid| judge.derive(Rule::IsValid, [valid], |label| want(0, label));
        let (made, _) = self.read(cx, |_, found| found == base, &|leaf, label| {
            if bits.contains(&leaf) { fit(label) } else { Fit::Allowed }
        })?;
        let valid = bits.iter().fold(BOT, |all, &bit| judge.join(all, made.labels[bit]));
        fit(valid).allowed()?;
        Some(Made::scalar(
            ExprKind::IsValid(Box::new(made.expr)),
            judge.result(Rule::IsValid, [valid]),
        ))
    }

    fn hit(&mut self, cx: Context, want: Want<'_>) -> Option<Made> {
        let outcome = self.rng.among([Outcome::Hit, Outcome::Hit, Outcome::Miss]);
        self.table_result(cx, outcome, want)
    }

    pub(super) fn table_result(
        &mut self,
        cx: Context,
        outcome: Outcome,
        want: Want<'_>,
    ) -> Option<Made> {
        let judge = self.judge;
        let table = self
            .pick_table(cx, |key| judge.derive(Rule::TblResult, [key], |label| want(0, label)))?;
        Some(Made::scalar(
            ExprKind::Apply(table.id, outcome),
            judge.result(Rule::TblResult, [table.key]),
        ))
    }
}
