//! Statements that tell v1model's traffic manager what to do, and that read what it tells.

use core_p4::{Base, BinOp, Expr, ExprKind, StmtKind, Value};
use ifc::Rule;

use super::STANDARD;
use crate::generate::externs::Slot;
use crate::generate::features::Feature;
use crate::generate::judge::{BOT, Fit, Two};
use crate::generate::package::{FIRST_PASS, METADATA};
use crate::generate::types::{BYTE, WORD};
use crate::generate::{Builder, Context, Made};

pub(super) const SEEN_IN_INGRESS: [&str; 6] = [
    "ingress_port",
    "instance_type",
    "packet_length",
    "ingress_global_timestamp",
    "checksum_error",
    "parser_error",
];
pub(super) const SEEN_IN_EGRESS: [&str; 7] = [
    "ingress_port",
    "egress_spec",
    "egress_port",
    "egress_rid",
    "instance_type",
    "enq_qdepth",
    "parser_error",
];

fn cast(to: Base, value: Expr) -> Expr {
    ExprKind::Cast(to, Box::new(value)).into()
}

fn is_zero(value: Expr, zero: Value, base: Base) -> Expr {
    ExprKind::Binary(BinOp::Eq, Box::new(value), Box::new(ExprKind::Literal(zero, base).into()))
        .into()
}

impl Builder<'_> {
    /// A number from 0 to 3, of any width above 8.
    fn small_number(&mut self, cx: Context, base: Base, fit: impl Fn(Two) -> Fit) -> Option<Made> {
        let judge = self.judge;
        let made = self.up_to_three(cx, |label| judge.derive(Rule::Cast, [label], &fit))?;
        if let ExprKind::Literal(value, _) = &made.expr.kind {
            let wider = core_p4::ops::cast(base, value).ok()?;
            return fit(BOT).allowed().map(|()| Made::scalar(ExprKind::Literal(wider, base), BOT));
        }
        let label = judge.result(Rule::Cast, [made.label()]);
        Some(Made::scalar(cast(base, made.expr).kind, label))
    }

    fn set_standard(&mut self, cx: Context, field: &str) -> Option<StmtKind> {
        let (judge, target) = (self.judge, self.block_field(STANDARD, field)?);
        let ty = self.type_of_place(&target);
        let fit = |rhs| judge.ask(Rule::Assign, [cx.pc, ty.label.into(), rhs]);
        Some(StmtKind::Assign(target, self.small_number(cx, ty.base, fit)?.expr))
    }

    pub(super) fn forward(&mut self, cx: Context) -> Option<StmtKind> {
        self.set_standard(cx, "egress_spec")
    }

    pub(super) fn multicast(&mut self, cx: Context) -> Option<StmtKind> {
        self.set_standard(cx, "mcast_grp")
    }

    pub(super) fn drop_packet(&mut self, cx: Context) -> Option<StmtKind> {
        let [port, group] = super::FORWARDING.map(|field| self.block_field(STANDARD, field));
        let [port, group] = [port?, group?].map(|field| self.type_of_place(&field).label.into());
        let written = Slot::Given(self.block_param(STANDARD)?, self.judge.meet(port, group));
        self.v1model_call(cx, "mark_to_drop", None, &[written])
    }

    /// Copies one of these fields of the standard metadata to where it may be seen.
    pub(super) fn observe(&mut self, cx: Context, fields: &[&str]) -> Option<StmtKind> {
        let field = *self.rng.pick(fields)?;
        let (judge, mut value) = (self.judge, self.block_field(STANDARD, field)?);
        let ty = self.type_of_place(&value);
        let (rule, base) = match ty.base {
            Base::Error => {
                value = is_zero(value, Value::Member(0), Base::Error);
                (Rule::BinOp, Base::Bool)
            }
            _ => {
                value = cast(BYTE, value);
                (Rule::Cast, BYTE)
            }
        };
        let fit = |lhs| {
            let assign = |rhs| judge.ask(Rule::Assign, [cx.pc, lhs, rhs]);
            match rule {
                Rule::Cast => judge.derive(rule, [ty.label.into()], assign),
                _ => judge.derive(rule, [ty.label.into(), BOT], assign),
            }
        };
        let (target, _) = self.sink(cx, |_, found| found == base, fit)?;
        Some(StmtKind::Assign(target.expr, value))
    }

    pub(super) fn passes_again(&self) -> bool {
        [Feature::Clone, Feature::Resubmit, Feature::Recirculate]
            .into_iter()
            .any(|feature| self.features.has(feature))
    }

    /// The flag is in no field list, so it is false in every copy, and each packet comes to an end.
    pub(super) fn note_first_pass(&mut self) -> Option<StmtKind> {
        if !self.passes_again() {
            return None;
        }
        let is_new = is_zero(self.block_field(STANDARD, "instance_type")?, Value::bit(32, 0), WORD);
        Some(StmtKind::Assign(self.block_field(METADATA, FIRST_PASS)?, is_new))
    }

    /// What `make` gives, on a packet's first pass alone, and now and then under a further guard.
    fn on_first_pass(
        &mut self,
        cx: Context,
        make: impl Fn(&mut Self, Context) -> Option<StmtKind>,
    ) -> Option<StmtKind> {
        let flag = self.block_field(METADATA, FIRST_PASS)?;
        let label = self.type_of_place(&flag).label.into();
        self.judge.ask(Rule::Cond, [cx.pc, label]).allowed()?;
        let inner = self.under(cx, Rule::Cond, label);
        let made = if self.rng.percent(40) { self.guarded(inner, make) } else { make(self, inner) };
        Some(StmtKind::If(flag, vec![made?.into()], Vec::new()))
    }

    fn field_list(&mut self) -> Slot {
        Slot::bits(8, self.rng.among([0, 1, 1, 2]))
    }

    /// Resubmission or recirculation.
    pub(super) fn pass_again(&mut self, cx: Context, name: &str) -> Option<StmtKind> {
        let list = [self.field_list()];
        self.on_first_pass(cx, |this, cx| this.v1model_call(cx, name, None, &list))
    }

    /// A number for the traffic manager, which everyone sees the effect of.
    fn public_word(&mut self, cx: Context) -> Option<Slot> {
        let judge = self.judge;
        let made =
            self.small_number(cx, WORD, |label| judge.ask(Rule::Public, [cx.pc, label, BOT]))?;
        let label = made.label();
        Some(Slot::Given(made.expr, label))
    }

    /// `kind` is the position of the member of `CloneType`.
    pub(super) fn clone_packet(&mut self, cx: Context, kind: u32) -> Option<StmtKind> {
        let (kind, base) = self.v1model_member("CloneType", kind)?;
        self.on_first_pass(cx, |this, cx| {
            let slots = [Slot::Fixed(kind.clone(), base), this.public_word(cx)?, this.field_list()];
            if this.rng.percent(70) {
                this.v1model_call(cx, "clone_preserving_field_list", None, &slots)
            } else {
                this.v1model_call(cx, "clone", None, &slots[..2])
            }
        })
    }

    pub(super) fn truncate(&mut self, cx: Context) -> Option<StmtKind> {
        let fixed = Slot::bits(32, self.rng.between(1, 8) as u64);
        let length = if self.rng.percent(60) { fixed } else { self.public_word(cx)? };
        self.v1model_call(cx, "truncate", None, &[length])
    }
}
