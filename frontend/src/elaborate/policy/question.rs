//! The lines of a policy that speak of the boundary: their labels, and their conditions.

use core_p4::{Expr, FnId, Line, Question, When};

use crate::ast::{self};
use crate::elaborate::Elab;
use crate::elaborate::model::{Ty, Vantage};
use crate::error::{Res, fail};
use crate::policy::Rule;

impl<'a> Elab<'a> {
    /// `conditions` are those of [`crate::Policy::conditions`], parsed.
    pub(crate) fn question(&mut self, conditions: &[&ast::Expr<'a>]) -> Res<Question> {
        let mut question = Question::default();
        let Some(policy) = &self.options.policy else { return Ok(question) };
        question.section = policy.section;
        let mut conditions = conditions.iter();
        for (rules, lines) in [
            (&policy.inputs, &mut question.inputs),
            (&policy.outputs, &mut question.outputs),
            (&policy.releases, &mut question.releases),
            (&policy.labels, &mut question.labels),
        ] {
            for rule in rules {
                let mut line = self.line(rule)?;
                if let Some(condition) = &rule.when
                    && let Some(written) = conditions.next()
                {
                    let mut when = When::new(&condition.text, condition.span);
                    when.readings = self.readings(written)?;
                    line.when = Some(when);
                }
                lines.push(line);
            }
        }
        Ok(question)
    }

    fn line(&self, rule: &Rule<String>) -> Res<Line> {
        let label = self.lattice.label(&rule.value).or_else(|why| fail(rule.value_span, why.0))?;
        let mut line = Line::new(&rule.path, label);
        line.span = rule.path_span;
        Ok(line)
    }

    fn readings(
        &mut self,
        written: &ast::Expr<'a>,
    ) -> Res<Vec<(FnId, Result<Expr, core_p4::Diagnostic>)>> {
        let vantages = std::mem::take(&mut self.vantages);
        let mut readings = Vec::new();
        for vantage in &vantages {
            self.charge(1 + vantage.params.len() as u64, written.span)?;
            let reading = self.scoped(|elab| elab.read_over(vantage, written));
            readings.push((vantage.control, reading.map_err(|why| *why)));
        }
        self.vantages = vantages;
        Ok(readings)
    }

    fn read_over(&mut self, vantage: &Vantage<'a>, written: &ast::Expr<'a>) -> Res<Expr> {
        for (name, entity) in &vantage.params {
            self.declare(*name, entity.clone())?;
        }
        let effects = self.effects;
        let condition = self.expr(written, Ty::BOOL)?;
        if self.effects != effects {
            return fail(written.span, "a `when` may have no effects, so it can make no call");
        }
        Ok(condition)
    }
}
