//! Statements and declarations: ⟨C, Δ, μ, ε, stmt⟩ ⇓ ⟨μ', ε', sig⟩.

use core_p4::{Block, Case, Expr, Shift, Stmt, StmtKind, Value};

use crate::release::Effect;
use crate::signal::{Eval, Signal, stuck};
use crate::store::{Cell, Slot};
use crate::{Env, Machine, Node, Observer, Rule};

impl<O: Observer> Machine<'_, O> {
    pub(crate) fn stmt(&mut self, env: &mut Env, stmt: &Stmt) -> Eval<()> {
        self.observer.enter(Node::Stmt(stmt));
        let result = self.premise(|machine| machine.stmt_rule(env, stmt));
        self.observer.leave(None);
        result
    }

    /// Statements in turn, until one gives a signal.
    #[inline]
    pub(crate) fn sequence(&mut self, env: &mut Env, stmts: &[Stmt]) -> Eval<()> {
        stmts.iter().try_for_each(|stmt| self.stmt(env, stmt))
    }

    /// A block's declarations end with it.
    #[inline]
    pub(crate) fn block(&mut self, env: &Env, block: &[Stmt]) -> Eval<()> {
        self.sequence(&mut env.clone(), block)
    }

    #[inline]
    fn stmt_rule(&mut self, env: &mut Env, stmt: &Stmt) -> Eval<()> {
        match &stmt.kind {
            StmtKind::Call(call) => self.call(env, call, stmt.span).map(drop),
            StmtKind::Apply(table) => self.table(env, *table).map(drop),
            // The place is fixed before the right side runs.
            StmtKind::Assign(target, value) => {
                self.rule(Rule::Assign);
                let place = self.lvalue(env, target)?;
                let value = self.expr(env, value)?;
                self.write(&place, value)
            }
            StmtKind::If(guard, yes, no) => {
                let truth = self.guard(env, guard)?;
                self.rule(if truth { Rule::IfTrue } else { Rule::IfFalse });
                self.block(env, if truth { yes } else { no })
            }
            StmtKind::Block(block) => {
                self.rule(Rule::Block);
                self.block(env, block)
            }
            StmtKind::Exit => {
                self.rule(Rule::Exit);
                Err(Signal::Exit)
            }
            StmtKind::Return(value) => {
                self.rule(Rule::Return);
                let value =
                    value.as_ref().map_or(Ok(Value::Unit), |value| self.expr(env, value))?;
                Err(Signal::Return(Box::new(value)))
            }
            StmtKind::Var(var, None) => {
                self.rule(Rule::VarDecl);
                let zero = self.zero(self.program.vars[*var].ty.base)?;
                self.declare(env, *var, zero);
                Ok(())
            }
            StmtKind::Var(var, Some(init)) => {
                self.rule(Rule::VarInit);
                let value = self.expr(env, init)?;
                self.declare(env, *var, value);
                Ok(())
            }
            // A closure holds the environment from before its own name, so nothing can recurse.
            StmtKind::Function(id) => {
                self.rule(Rule::FuncDecl);
                let loc = self.store.allocate(Cell::Function(*id, env.clone()));
                env.bind(Slot::function(self.program, *id), loc);
                Ok(())
            }
            StmtKind::Table(id) => {
                self.rule(Rule::TblDecl);
                let loc = self.store.allocate(Cell::Table(*id, env.clone()));
                env.bind(Slot::table(self.program, *id), loc);
                Ok(())
            }

            // The place is resolved once, and its old value is read before the right side runs.
            StmtKind::Update(target, op, operand) => {
                self.rule(Rule::Update);
                let place = self.lvalue(env, target)?;
                let old = self.read(&place)?;
                let operand = self.expr(env, operand)?;
                let new = self.binary(*op, &old, &operand, stmt.span)?;
                self.write(&place, new)
            }
            StmtKind::SetValid(header, valid) => self.set_valid(env, header, *valid),
            StmtKind::Shift(stack, way, count) => self.shift(env, stack, *way, *count),
            StmtKind::Switch(subject, cases, default) => self.switch(env, subject, cases, default),
            StmtKind::For { init, guard, step, body } => {
                self.for_loop(env, init, guard, step, body)
            }
            StmtKind::ForIn(var, over, body) => self.for_in(env, *var, over, body),
            StmtKind::Break => {
                self.rule(Rule::Break);
                Err(Signal::Break)
            }
            StmtKind::Continue => {
                self.rule(Rule::Continue);
                Err(Signal::Continue)
            }
        }
    }

    /// A header that becomes valid starts with zeroed fields. One that becomes invalid keeps them.
    fn set_valid(&mut self, env: &Env, header: &Expr, valid: bool) -> Eval<()> {
        self.rule(if valid { Rule::SetValid } else { Rule::SetInvalid });
        let place = self.lvalue(env, header)?;
        let Value::Header(was_valid, fields) = self.read(&place)? else {
            return stuck(header.span, "only a header has validity");
        };
        if valid && !was_valid {
            let header =
                self.built(Value::Header(true, fields.iter().map(Value::zeroed).collect()))?;
            return self.write(&place, header);
        }
        let header = self.built(Value::Header(valid, fields))?;
        self.log(|| Effect::Validity(place.clone(), valid));
        self.write_unlogged(&place, header)
    }

    /// The whole array moves, whatever `nextIndex` is, and the elements left behind are invalid.
    fn shift(&mut self, env: &Env, stack: &Expr, way: Shift, count: u32) -> Eval<()> {
        self.rule(if way == Shift::Push { Rule::PushFront } else { Rule::PopFront });
        let place = self.lvalue(env, stack)?;
        let Value::Stack(next, old) = self.read(&place)? else {
            return stuck(stack.span, "only a stack can be shifted");
        };
        let len = old.len() as u32;
        let source = |position: u32| match way {
            Shift::Push => position.checked_sub(count),
            Shift::Pop => position.checked_add(count).filter(|&from| from < len),
        };
        let item = |position| {
            source(position).map_or_else(|| old[0].zeroed(), |from| old[from as usize].clone())
        };
        let next = match way {
            Shift::Push => next.saturating_add(count).min(len),
            Shift::Pop => next.saturating_sub(count),
        };
        let stack = self.built(Value::Stack(next, (0..len).map(item).collect()))?;
        self.write(&place, stack)
    }

    /// One block runs, and never on into the next.
    fn switch(&mut self, env: &Env, subject: &Expr, cases: &[Case], default: &Block) -> Eval<()> {
        let value = self.expr(env, subject)?;
        self.spend(cases.len() as u64 / 4)?;
        let mut labels = cases
            .iter()
            .enumerate()
            .flat_map(|(way, case)| case.labels.iter().map(move |l| (way, l)));
        let chosen = labels.find(|(_, label)| {
            self.observer.compare(&value, label);
            **label == value
        });
        self.branch(subject, chosen.map_or(cases.len(), |(way, _)| way) as u32);
        self.rule(if chosen.is_some() { Rule::SwitchCase } else { Rule::SwitchDefault });
        self.block(env, chosen.map_or(default, |(way, _)| &cases[way].body))
    }
}
