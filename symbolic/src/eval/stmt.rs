//! Statements and declarations, with an arm for each of the interpreter's, in its order.

use core_p4::{Block, Case, Expr, Shift, Stmt, StmtKind};

use super::flow::{Eval, Signal, reached, unsupported};
use super::journal::Doing;
use super::release::Effect;
use super::value::WORD;
use super::{Evaluator, Val};
use crate::Term;

impl<'p> Evaluator<'p> {
    pub(crate) fn stmt(&mut self, stmt: &'p Stmt) -> Eval<()> {
        self.spend()?;
        core_p4::limits::descend(|| self.stmt_rule(stmt))
    }

    pub(super) fn sequence(&mut self, stmts: &'p [Stmt]) -> Eval<()> {
        stmts.iter().try_for_each(|stmt| self.stmt(stmt))
    }

    /// A block's declarations end with it.
    pub(super) fn block(&mut self, block: &'p [Stmt]) -> Eval<Val> {
        self.sequence(block)?;
        self.forget(block);
        Ok(Val::Unit)
    }

    /// Spares the merging of variables that are out of scope.
    pub(super) fn forget(&mut self, block: &[Stmt]) {
        for stmt in block {
            if let StmtKind::Var(var, _) = stmt.kind {
                self.now.store.set(var, Val::Unit);
            }
        }
    }

    fn stmt_rule(&mut self, stmt: &'p Stmt) -> Eval<()> {
        match &stmt.kind {
            StmtKind::Call(call) => self.call(call, stmt.span).map(drop),

            StmtKind::Apply(table) => self.table(*table).map(drop),

            // The place is fixed before the right side runs.
            StmtKind::Assign(target, source) => {
                let (place, value) = (self.lvalue(target)?, self.expr(source)?);
                self.note(stmt.span, Doing::Assign(target, Some(source)), &value);
                self.write(&place, value)
            }

            StmtKind::If(guard, yes, no) => {
                let truth = self.guard(guard)?;
                self.branch(truth, |this| this.block(yes), |this| this.block(no)).map(drop)
            }

            StmtKind::Block(block) => self.block(block).map(drop),

            StmtKind::Exit => {
                self.note(stmt.span, Doing::Exit, &Val::Bool(Term::TRUE));
                self.jump(Signal::Exit, Val::Bool(Term::TRUE))
            }

            StmtKind::Return(value) => {
                let value = value.as_ref().map_or(Ok(Val::Unit), |value| self.expr(value))?;
                self.note(stmt.span, Doing::Return, &value);
                self.jump(Signal::Return, value)
            }

            StmtKind::Var(var, None) => {
                let zero = self.zero(self.program.vars[*var].ty.base);
                self.now.store.set(*var, zero);
                Ok(())
            }

            StmtKind::Var(var, Some(init)) => {
                let value = self.expr(init)?;
                self.note(stmt.span, Doing::Bind(*var), &value);
                self.now.store.set(*var, value);
                Ok(())
            }

            // Each variable has one location, so a closure needs no environment.
            StmtKind::Function(_) | StmtKind::Table(_) => Ok(()),

            // The place is resolved once, and its old value is read before the right side runs.
            StmtKind::Update(target, op, operand) => {
                let place = self.lvalue(target)?;
                let (old, operand) = (self.read(&place)?, self.expr(operand)?);
                let new = self.binary(*op, &old, &operand, stmt.span)?;
                self.note(stmt.span, Doing::Assign(target, None), &new);
                self.write(&place, new)
            }

            StmtKind::SetValid(header, valid) => self.set_valid(header, *valid),

            StmtKind::Shift(stack, way, count) => self.shift(stack, *way, *count),

            StmtKind::Switch(subject, cases, default) => self.switch(subject, cases, default),

            StmtKind::For { init, guard, step, body } => {
                self.for_loop(init, guard, step, body, stmt.span)
            }

            StmtKind::ForIn(var, over, body) => self.for_in(*var, over, body, stmt.span),

            StmtKind::Break => self.jump(Signal::Break, Val::Unit),

            StmtKind::Continue => self.jump(Signal::Continue, Val::Unit),
        }
    }

    /// A header that becomes valid starts with zeroed fields. One that becomes invalid keeps them.
    fn set_valid(&mut self, header: &'p Expr, valid: bool) -> Eval<()> {
        let place = self.lvalue(header)?;
        let Val::Header(was_valid, fields) = self.read(&place)? else {
            return unsupported(header.span, "the validity of what is no header");
        };
        self.note(header.span, Doing::Validate(header), &Val::Bool(Term::truth(valid)));
        let zeros = fields.iter().map(|field| self.terms.zeroed(field)).collect();
        let (kept, zeroed) =
            (Val::Header(Term::truth(valid), fields), Val::Header(Term::TRUE, zeros));
        let keeps = if valid { self.settled(was_valid) } else { Term::TRUE };
        let clears = self.terms.not(keeps);
        self.log_if(keeps, || Effect::Validity(place.clone(), valid));
        self.log_if(clears, || Effect::Write(place.clone(), zeroed.clone()));
        let header = self.terms.choose(keeps, &kept, &zeroed);
        self.write_unlogged(&place, header)
    }

    /// The whole array moves, whatever `nextIndex` is, and the elements left behind are invalid.
    fn shift(&mut self, stack: &'p Expr, way: Shift, count: u32) -> Eval<()> {
        let place = self.lvalue(stack)?;
        let Val::Stack(next, old) = self.read(&place)? else {
            return unsupported(stack.span, "a shift of what is no stack");
        };
        let (terms, len) = (&mut self.terms, old.len() as u32);
        let (count, blank) = (count.min(len), old.first().map(|item| terms.zeroed(item)));
        let item = |position: u32| {
            let source = match way {
                Shift::Push => position.checked_sub(count),
                Shift::Pop => Some(position + count),
            };
            source
                .and_then(|from| old.get(from as usize))
                .or(blank.as_ref())
                .cloned()
                .unwrap_or_default()
        };
        let (steps, most) = (terms.word(WORD, count.into()), terms.word(WORD, len.into()));
        let next = if way == Shift::Push {
            let further = terms.add(next, steps);
            terms.min(further, most)
        } else {
            let steps = terms.min(steps, next);
            terms.sub(next, steps)
        };
        self.write(&place, Val::Stack(next, (0..len).map(item).collect()))
    }

    /// One block runs, and never on into the next.
    fn switch(&mut self, subject: &'p Expr, cases: &'p [Case], default: &'p Block) -> Eval<()> {
        let (value, base) = (self.expr(subject)?, self.program.type_of(subject));
        self.note(subject.span, Doing::Branch(subject), &value);
        let mut guards = Vec::new();
        for case in cases {
            let labels: Vec<_> =
                case.labels.iter().map(|label| self.constant(label, base)).collect();
            let each: Vec<_> = labels.iter().map(|label| self.terms.equal(&value, label)).collect();
            guards.push(self.terms.any(each));
        }
        guards.push(Term::TRUE);
        self.first_of(&guards, |this, way| {
            this.block(cases.get(way).map_or(default, |case| &case.body))
        })
    }

    /// Runs the first way whose guard holds. The last guard is true.
    pub(super) fn first_of(
        &mut self,
        guards: &[Term],
        mut run: impl FnMut(&mut Self, usize) -> Eval<Val>,
    ) -> Eval<()> {
        let mut ends = Vec::new();
        for (way, &guard) in guards.iter().enumerate() {
            let (taken, rest) = self.part(guard);
            if let Some(taken) = taken {
                let others = std::mem::replace(&mut self.now, taken);
                let value = reached(run(self, way))?;
                let end = std::mem::replace(&mut self.now, others);
                ends.push(value.map(|_| (end, Val::Unit)));
            }
            if rest.is_err() {
                break;
            }
        }
        let nowhere = Err(super::flow::Stop::Nowhere);
        ends.into_iter().rev().fold(nowhere, |rest, end| self.rejoin(end, rest)).map(drop)
    }
}
