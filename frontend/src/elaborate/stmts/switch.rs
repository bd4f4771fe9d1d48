//! `switch`, on a value or on the action that a table ran.

use core_p4::{Base, Case, Span, StmtKind, TableId, Value};
use rustc_hash::FxHashSet;

use crate::ast::{self, ExprKind};
use crate::elaborate::Elab;
use crate::elaborate::model::{Kind, Ty};
use crate::error::{Res, fail};

impl<'a> Elab<'a> {
    #[inline(never)]
    pub(crate) fn switch(
        &mut self,
        subject: &ast::Expr<'a>,
        written: &'a [ast::Case<'a>],
        span: Span,
    ) -> Res<StmtKind> {
        if self.in_parser() {
            return fail(span, "a parser cannot `switch`; use `select`");
        }
        let subject = self.typed(subject)?;
        match self.types.kind(subject.ty) {
            Kind::Scalar(Base::String | Base::Varbit(_))
            | Kind::Record(_)
            | Kind::Stack(..)
            | Kind::List(..)
            | Kind::Object(..) => {
                return fail(
                    subject.expr.span,
                    format!("cannot switch on `{}`", self.show(subject.ty)),
                );
            }
            _ => {}
        }
        let (mut cases, mut default) = (Vec::new(), Vec::new());
        let (mut labels, mut seen) = (Vec::new(), FxHashSet::default());
        for (index, case) in written.iter().enumerate() {
            let last = index + 1 == written.len();
            let body = case.body.or(last.then_some(&[]));
            let Some(label) = case.label else {
                if !last {
                    return fail(case.span, "`default` must be the last label");
                }
                default = self.block(body.unwrap_or_default())?;
                break;
            };
            let label = self.case_label(label, subject.ty)?;
            if !seen.insert(label.clone()) && !self.here.stand_in {
                return fail(case.span, "the `switch` has this label already");
            }
            labels.push(label);
            if let Some(body) = body {
                cases.push(Case { labels: std::mem::take(&mut labels), body: self.block(body)? });
            }
        }
        Ok(StmtKind::Switch(subject.expr, cases, default))
    }

    fn case_label(&mut self, written: &ast::Expr<'a>, ty: Ty) -> Res<Value> {
        match self.types.base(ty) {
            Some(Base::Action(table)) => self.action_label(written, table).map(Value::Member),
            _ => self.constant(written, ty, "a label"),
        }
    }

    fn action_label(&mut self, written: &ast::Expr<'a>, table: TableId) -> Res<u32> {
        let ExprKind::Name(path) = written.kind else {
            return fail(written.span, "expected the name of one of the table's actions");
        };
        let (action, _) = self.named_action(path, written.span)?;
        self.listed_position(table, action, written.span)
    }
}
