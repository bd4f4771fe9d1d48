//! From a core program to the syntax of `Spec.v`. It works out no label.

use core_p4::{
    Arg, Base, BinOp, Call, Callee, Expr, ExprKind, FnId, FunctionKind, Id, Invocation, Iteration,
    Label, LogicOp, MatchKind, Program, RecordKind, Shape, Shift, Stmt, StmtKind, TableId, Type,
    Value, VarId,
};
use nitest::Subject;
use semantics::seeded;

use crate::data::{self, list, value};
use crate::externs;

/// What a program has that the theorem does not cover.
pub struct Outside(pub &'static str);

pub type Exported = Result<String, Outside>;

/// Names are numbers: variables first, then functions, tables and channels.
pub fn table_name(program: &Program, id: TableId) -> usize {
    program.vars.len() + program.functions.len() + id.index()
}

fn function_name(program: &Program, id: FnId) -> usize {
    program.vars.len() + id.index()
}

fn all<T>(items: impl IntoIterator<Item = T>, each: impl FnMut(T) -> Exported) -> Exported {
    Ok(list(items.into_iter().map(each).collect::<Result<Vec<_>, _>>()?))
}

pub struct Exporter<'s> {
    pub subject: &'s Subject,
    /// The seed of undefined values.
    pub seed: u64,
}

impl Exporter<'_> {
    pub fn channel_name(&self, channel: Label) -> usize {
        let program = &self.subject.program;
        program.vars.len() + program.functions.len() + program.tables.len() + channel.index()
    }

    pub fn ty(&self, ty: Type) -> String {
        data::ty(&self.subject.program, &self.subject.lattice, ty)
    }

    fn var(&self, var: VarId) -> String {
        format!("{} {}", var.index(), self.ty(self.subject.program.vars[var].ty))
    }

    fn params(&self, id: FnId) -> impl Iterator<Item = String> {
        let params = self.subject.program.functions[id].params.iter();
        params.map(|param| format!("({:?} {})", param.direction, self.var(param.var)))
    }

    /// The control's parameters, then the extern instances, then a log for each label.
    pub fn boundary(&self) -> String {
        let Subject { program, lattice, control, .. } = self.subject;
        let states = program.instances.iter().map(|it| format!("(InOut {})", self.var(it.var)));
        let log =
            |label| format!("(InOut {} (scalar {}))", self.channel_name(label), label.index());
        list(self.params(*control).chain(states).chain(lattice.labels().map(log)))
    }

    /// The other globals, and then the control's own declarations and statements.
    pub fn program(&self) -> Exported {
        let Subject { program, control, .. } = self.subject;
        let globals = program.globals.iter().filter(|&id| id != control);
        let mut stmts = globals.map(|&id| self.function(id)).collect::<Result<Vec<_>, _>>()?;
        stmts.push(format!("(block {})", self.body(*control)?));
        Ok(list(stmts))
    }

    fn body(&self, id: FnId) -> Exported {
        let function = &self.subject.program.functions[id];
        all(function.locals.iter().chain(&function.body), |stmt| self.stmt(stmt))
    }

    fn function(&self, id: FnId) -> Exported {
        let Subject { program, pc, .. } = self.subject;
        let function = &program.functions[id];
        let (rule, least) = match function.kind {
            FunctionKind::Function | FunctionKind::Action => ("T-Call", Label::BOTTOM),
            FunctionKind::Control if function.owner.is_none() => ("T-SubControl", *pc),
            FunctionKind::Control => ("T-SubControl", Label::BOTTOM),
            FunctionKind::Parser => return Err(Outside("a parser")),
        };
        if function.params.iter().any(|param| program.is_extern(program.vars[param.var].ty.base)) {
            return Err(Outside("an extern object as an argument"));
        }
        Ok(format!(
            "(function {} {rule} {} {} {} {})",
            function_name(program, id),
            function.pc.unwrap_or(least).index(),
            list(self.params(id)),
            self.ty(function.result),
            self.body(id)?
        ))
    }

    fn table(&self, id: TableId) -> Exported {
        let (program, table) = (&self.subject.program, &self.subject.program.tables[id]);
        if !table.attached.is_empty() || !table.consulted.is_empty() {
            return Err(Outside("a direct counter, meter or selector"));
        }
        let keys = all(&table.keys, |key| {
            let read = self.expr(&key.value)?;
            Ok(match key.kind {
                MatchKind::Range => format!("(key T-RangeKey {read})"),
                MatchKind::Optional => format!("(key T-OptionalKey {read})"),
                _ => read,
            })
        })?;
        let actions = all((0..).zip(&table.actions), |(position, listed)| {
            let entries = table.entries.iter().map(|entry| ("T-Entry", &entry.run));
            let runs = entries.chain(table.default.iter().map(|run| ("T-Default", run)));
            let data = |(rule, run): (&str, &Invocation)| {
                let params = program.functions[listed.action].data_params().zip(&run.data);
                let data =
                    all(params, |((at, _), data)| Ok(format!("({at} {})", self.expr(data)?)));
                Ok(format!("({rule} {})", data?))
            };
            let written = all(runs.filter(|(_, run)| run.action == position), data)?;
            let bound = self.args(listed.action, &listed.args)?;
            Ok(format!("({} {bound} {written})", function_name(program, listed.action)))
        })?;
        Ok(format!("(table {} {keys} {actions})", table_name(program, id)))
    }

    fn block(&self, block: &[Stmt]) -> Exported {
        all(block, |stmt| self.stmt(stmt))
    }

    fn stmt(&self, stmt: &Stmt) -> Exported {
        let program = &self.subject.program;
        Ok(match &stmt.kind {
            StmtKind::Call(call) => format!("(do {})", self.call(call)?),
            StmtKind::Apply(table) => format!("(apply {})", table_name(program, *table)),
            StmtKind::Assign(to, from) => {
                format!("(assign {} {})", self.target(to)?, self.expr(from)?)
            }
            StmtKind::If(guard, yes, no) => {
                format!("(if {} {} {})", self.expr(guard)?, self.block(yes)?, self.block(no)?)
            }
            StmtKind::Block(block) => format!("(block {})", self.block(block)?),
            StmtKind::Exit => "(exit)".into(),
            StmtKind::Return(None) => "(return (literal 0 (scalar 0)))".into(),
            StmtKind::Return(Some(result)) => format!("(return {})", self.expr(result)?),
            StmtKind::Var(var, init) => {
                format!("(local {} {})", self.var(*var), all(init, |init| self.expr(init))?)
            }
            StmtKind::Function(id) => self.function(*id)?,
            StmtKind::Table(id) => self.table(*id)?,
            StmtKind::Update(to, op, operand) => {
                let operator = self.operator(*op, to, operand);
                format!("(update {} {operator} {})", self.target(to)?, self.expr(operand)?)
            }
            StmtKind::SetValid(header, valid) => {
                format!("(valid {} {valid})", self.target(header)?)
            }
            StmtKind::Shift(stack, way, count) => {
                let sign = if *way == Shift::Push { "" } else { "-" };
                format!("(shift {} {sign}{count})", self.target(stack)?)
            }
            StmtKind::Switch(subject, cases, default) => {
                let cases = all(cases, |case| {
                    let labels = list(case.labels.iter().map(value));
                    Ok(format!("({labels} {})", self.block(&case.body)?))
                })?;
                format!("(switch {} {cases} {})", self.expr(subject)?, self.block(default)?)
            }
            StmtKind::For { init, guard, step, body } => {
                let [init, step, body] = [self.block(init)?, self.block(step)?, self.block(body)?];
                format!("(for {init} {} {step} {body})", self.expr(guard)?)
            }
            StmtKind::ForIn(var, over, body) => {
                let over = match &**over {
                    Iteration::Range(low, high) => list([self.expr(low)?, self.expr(high)?]),
                    Iteration::Elements(stack) => list([self.expr(stack)?]),
                };
                format!("(in {} {over} {})", self.var(*var), self.block(body)?)
            }
            StmtKind::Break => "(break)".into(),
            StmtKind::Continue => "(continue)".into(),
        })
    }

    fn undefined(&self, base: Base) -> String {
        value(&seeded::value(&self.subject.program, base, self.seed))
    }

    fn operator(&self, op: BinOp, left: &Expr, right: &Expr) -> String {
        let program = &self.subject.program;
        let (left, right) = (program.type_of(left), program.type_of(right));
        match op {
            BinOp::Eq | BinOp::Ne => {
                let is_scalar = matches!(program.shape(left), Shape::Scalar(_));
                let rule = if is_scalar { "T-BinOp" } else { "T-Equal" };
                format!("({rule} {op:?} {})", data::form(program, left))
            }
            BinOp::Concat => {
                let whole = data::sort(program, program.concat_type(left, right));
                format!("(T-Concat {whole} {})", data::sort(program, right))
            }
            _ => format!("(T-BinOp {op:?} {} {})", data::sort(program, left), self.undefined(left)),
        }
    }

    /// An l-value that is written as a whole.
    pub fn target(&self, expr: &Expr) -> Exported {
        let program = &self.subject.program;
        match &expr.kind {
            ExprKind::Field(whole, member)
                if program.is_record(program.type_of(whole), RecordKind::Union) =>
            {
                Ok(format!("(member {} {member})", self.expr(whole)?))
            }
            _ => self.expr(expr),
        }
    }

    pub fn expr(&self, expr: &Expr) -> Exported {
        let program = &self.subject.program;
        let sort = |of| data::sort(program, program.type_of(of));
        let literal =
            |it: &Value, base: Base| format!("(literal {} {})", value(it), self.ty(base.public()));
        Ok(match &expr.kind {
            ExprKind::Literal(constant, base) => literal(constant, *base),
            ExprKind::Var(var) => format!("(var {})", var.index()),
            ExprKind::Index(stack, index) => {
                let undefined = self.undefined(program.type_of(expr));
                format!("(index {} {} {undefined})", self.expr(stack)?, self.expr(index)?)
            }
            ExprKind::Binary(op, left, right) => {
                let operator = self.operator(*op, left, right);
                format!("(binary {operator} {} {})", self.expr(left)?, self.expr(right)?)
            }
            ExprKind::Record(base, fields) => {
                let mut blank = program.zero(*base);
                if let Value::Header(valid, _) = &mut blank {
                    *valid = true;
                }
                let mut text = literal(&blank, *base);
                for (field, new) in fields {
                    let position = data::position(program, *base, *field);
                    text = format!("(with {text} {position} {})", self.expr(new)?);
                }
                text
            }
            ExprKind::Field(whole, field) => {
                let position = data::position(program, program.type_of(whole), *field);
                format!("(dot {} {position})", self.expr(whole)?)
            }
            ExprKind::Call(call) => self.call(call)?,
            ExprKind::Unary(op, operand) => {
                format!("({op:?} {} {})", sort(expr), self.expr(operand)?)
            }
            ExprKind::Logic(op, left, right) => {
                format!("(logic {} {} {})", *op == LogicOp::Or, self.expr(left)?, self.expr(right)?)
            }
            ExprKind::Mux(guard, yes, no) => {
                format!("(mux {} {} {})", self.expr(guard)?, self.expr(yes)?, self.expr(no)?)
            }
            ExprKind::Cast(_, operand) => format!("(cast {} {})", sort(expr), self.expr(operand)?),
            ExprKind::Slice(whole, high, low) => {
                format!("(slice {} {} {low} {})", self.expr(whole)?, sort(whole), high - low + 1)
            }
            ExprKind::IsValid(whole) => {
                let is_union = program.is_record(program.type_of(whole), RecordKind::Union);
                format!(
                    "({} {})",
                    if is_union { "any-valid" } else { "is-valid" },
                    self.expr(whole)?
                )
            }
            ExprKind::Apply(table, outcome) => {
                format!("({outcome:?} {})", table_name(program, *table))
            }
            ExprKind::Cursor(..) => return Err(Outside("a parser")),
        })
    }

    fn call(&self, call: &Call) -> Exported {
        match call.callee {
            Callee::Function(id) => {
                let name = function_name(&self.subject.program, id);
                Ok(format!("(call {name} {})", self.args(id, &call.args)?))
            }
            Callee::Extern(id, object) => externs::call(self, id, object, &call.args),
        }
    }

    fn args(&self, callee: FnId, args: &[Arg]) -> Exported {
        let params = &self.subject.program.functions[callee].params;
        all(args, |Arg { param, value }| {
            let writes = params[*param as usize].direction.writes();
            Ok(format!(
                "({param} {})",
                if writes { self.target(value)? } else { self.expr(value)? }
            ))
        })
    }
}
