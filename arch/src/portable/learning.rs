//! Tables that the data plane adds to.
//!
//! The added entries of a table are a register with a cell for each key. An action that can add one
//! runs only on a miss, so the table gets a copy of it that first looks there.

use core_p4::{
    ActionRef, Arg, Base, Block, Call, Callee, Expr, ExprKind, Outcome, Program, RecordKind, Sink,
    StmtKind, TableId, Value,
};

use crate::calls::Calls;
use crate::link::objects::Use;
use crate::link::{Linker, locate, p4};
use crate::{Op, Refusal, refusal};

/// The fields of a cell. The data of each action follows them.
const IS_SET: u32 = 0;
const KEY: u32 = 1;
const ACTION: u32 = 2;

pub(super) struct Learning {
    tables: Vec<Learner>,
}

struct Learner {
    table: TableId,
    /// The positions of the actions that can add an entry.
    adders: Vec<usize>,
    entries: Expr,
    /// The key of the miss that is being handled, and whether one is.
    key: Expr,
    is_missing: Expr,
    /// Whether the last lookup found an added entry, and that one's action.
    is_hit: Expr,
    action: Expr,
}

/// Whether a key can be evaluated again to no other effect.
fn is_repeatable(program: &Program, key: &Expr) -> bool {
    let mut repeatable = true;
    key.walk(&mut |part| {
        repeatable &= match &part.kind {
            ExprKind::Call(Call { callee: Callee::Extern(site, None), .. }) => {
                program.externs[*site].flows.iter().all(|flow| flow.to == Sink::Result)
            }
            ExprKind::Call(_) | ExprKind::Apply(..) => false,
            _ => true,
        }
    });
    repeatable
}

impl Learning {
    pub(super) fn new(linker: &mut Linker) -> Result<Self, Refusal> {
        let mut tables = Vec::new();
        for table in linker.pipeline.tables() {
            let program = linker.program();
            let adds = |listed: &ActionRef| {
                let sites = Calls::from(program, [listed.action]).sites();
                let mut callees = sites.into_iter().map(|site| &program.externs[site]);
                callees
                    .any(|it| it.builtin && it.object.is_none() && it.name.starts_with("add_entry"))
            };
            let declared = program.tables[table].clone();
            let adders: Vec<_> =
                (0..declared.actions.len()).filter(|&at| adds(&declared.actions[at])).collect();
            if adders.is_empty() {
                continue;
            } else if !declared.keys.iter().all(|key| is_repeatable(program, &key.value)) {
                return Err(refusal(
                    declared.span,
                    "a table that `add_entry` adds to is not supported with a call in its key",
                ));
            }
            linker.assume(
                "an entry that the data plane adds never expires, and its table is never full",
            );
            let keys: Vec<_> =
                declared.keys.iter().map(|key| linker.program().type_of(&key.value)).collect();
            let key = linker.record(RecordKind::Tuple, &keys);
            let mut fields = vec![Base::Bool, key, Base::Action(table)];
            for listed in &declared.actions {
                let program = linker.program();
                let data: Vec<_> = program.functions[listed.action]
                    .data_params()
                    .map(|(_, var)| program.vars[var].ty.base)
                    .collect();
                fields.push(linker.record(RecordKind::Tuple, &data));
            }
            let cell = linker.record(RecordKind::Tuple, &fields);
            tables.push(Learner {
                table,
                adders,
                entries: linker.register(&declared.path, cell, u64::MAX),
                key: linker.slot("key", key),
                is_missing: linker.slot("is_missing", Base::Bool),
                is_hit: linker.slot("is_hit", Base::Bool),
                action: linker.slot("action", Base::Action(table)),
            });
        }
        Ok(Self { tables })
    }

    /// `add_entry` and `add_entry_if`. They give `true`, or a status of 0, if the entry was added.
    pub(super) fn add(
        &self,
        linker: &mut Linker,
        call: &mut Call,
        used: &Use,
    ) -> Result<(), Refusal> {
        let first = u32::from(used.name == "add_entry_if");
        let Some(ExprKind::Literal(Value::Text(name), _)) =
            p4::argument(call, first).map(|it| it.kind.clone())
        else {
            return Err(used.unsupported("with a name that is not a constant"));
        };
        linker.replace(call, used, |linker, args| {
            let outcome =
                |linker: &Linker, is_added: bool| match linker.program().unfold(used.result) {
                    Base::Bool => Some(p4::truth(is_added)),
                    base => linker.convert(&p4::bit(1, (!is_added).into()), base),
                };
            let (added, not_added) = outcome(linker, true)
                .zip(outcome(linker, false))
                .ok_or_else(|| used.unsupported("at this type"))?;
            let mut body = Block::new();
            for learner in &self.tables {
                let Some(mut store) =
                    learner.store(linker, &name, args.get(first as usize + 1), used)?
                else {
                    continue;
                };
                store.push(p4::give(&added));
                let is_due = if first == 1 {
                    p4::and(&learner.is_missing, &args[0])
                } else {
                    learner.is_missing.clone()
                };
                body.push(p4::when(is_due, store));
            }
            body.push(p4::give(&not_added));
            Ok(body)
        })
    }

    /// Makes each table look among its added entries.
    pub(super) fn finish(self, linker: &mut Linker) {
        for learner in &self.tables {
            learner.adders.iter().for_each(|&at| learner.wrap(linker, at));
            let forget = linker.clear(&learner.is_hit);
            linker.program_mut().on_hit.push((learner.table, vec![forget]));
        }
        linker.each_expr(|linker, expr| {
            let ExprKind::Apply(table, outcome) = expr.kind else { return };
            let Some(learner) = self.tables.iter().find(|learner| learner.table == table) else {
                return;
            };
            *expr = match outcome {
                Outcome::Hit => p4::or(expr, &learner.is_hit),
                Outcome::Miss => p4::and(expr, &p4::not(&learner.is_hit)),
                Outcome::ActionRun => learner.action_run(linker, expr),
            };
        });
    }
}

impl Learner {
    /// Writes an entry for the key that missed, if the table lists an action of this name.
    fn store(
        &self,
        linker: &mut Linker,
        name: &str,
        data: Option<&Expr>,
        used: &Use,
    ) -> Result<Option<Block>, Refusal> {
        let program = linker.program();
        let is_named = |listed: &ActionRef| {
            let action = &program.functions[listed.action];
            action.name == name || action.path == name
        };
        let Some(position) = program.tables[self.table].actions.iter().position(is_named) else {
            return Ok(None);
        };
        let (mut body, cell_type) =
            (Block::new(), program.cell_type(program.type_of(&self.entries)));
        let cell = linker.local("entry", cell_type, &mut body);
        let (own, action) =
            (p4::field(&cell, ACTION + 1 + position as u32), Value::Member(position as u32));
        body.push(p4::assign(&p4::field(&cell, IS_SET), &p4::truth(true)));
        body.push(p4::assign(&p4::field(&cell, KEY), &self.key));
        body.push(p4::assign(
            &p4::field(&cell, ACTION),
            &ExprKind::Literal(action, Base::Action(self.table)).into(),
        ));
        let wanted = linker.program().type_of(&own);
        if linker.program().leaf_count(wanted) > 0 {
            let data = data.and_then(|data| linker.convert(data, wanted));
            body.push(p4::assign(
                &own,
                &data.ok_or_else(|| used.unsupported("with parameters that are not numbers"))?,
            ));
        }
        let index = linker.cell_of(&self.key);
        body.push(linker.on_object(Op::Write, &self.entries, &[&index, &cell], None));
        Ok(Some(body))
    }

    /// Puts a copy of an action in its place in the table, which runs the added entry if there is one.
    fn wrap(&self, linker: &mut Linker, position: usize) {
        let table = linker.program().tables[self.table].clone();
        let (original, key_type) =
            (table.actions[position].action, linker.program().type_of(&self.key));
        let key = ExprKind::Record(
            key_type,
            (0..).zip(table.keys.iter().map(|key| key.value.clone())).collect(),
        );
        let mut body = vec![p4::assign(&self.key, &key.into())];
        let index = linker.cell_of(&self.key);
        let cell = linker.read_cell(&self.entries, &index, &mut body);
        let is_there =
            p4::and(&p4::field(&cell, IS_SET), &p4::eq(&p4::field(&cell, KEY), &self.key));
        body.extend([
            p4::assign(&self.is_hit, &is_there),
            p4::assign(&self.action, &p4::field(&cell, ACTION)),
        ]);

        let mut added = Block::new();
        for (at, listed) in
            (0..).zip(&table.actions).filter(|(at, _)| !self.adders.contains(&(*at as usize)))
        {
            let params = linker.program().functions[listed.action].data_params();
            let data = (0..).zip(params).map(|(field, (param, _))| Arg {
                param,
                value: p4::field(&p4::field(&cell, ACTION + 1 + at), field),
            });
            let call = Call {
                callee: Callee::Function(listed.action),
                args: listed.args.iter().cloned().chain(data).collect(),
            };
            let is_it = p4::eq(
                &self.action,
                &ExprKind::Literal(Value::Member(at), Base::Action(self.table)).into(),
            );
            added.push(p4::when(is_it, vec![StmtKind::Call(call).into()]));
        }
        // What the table binds for the original, the copy binds itself.
        let mut copy = linker.program().functions[original].clone();
        let data = copy.data_params().map(|(param, var)| Arg { param, value: p4::var(var) });
        let call = Call {
            callee: Callee::Function(original),
            args: table.actions[position].args.iter().cloned().chain(data).collect(),
        };
        let missing = |truth| p4::assign(&self.is_missing, &p4::truth(truth));
        body.push(p4::either(
            self.is_hit.clone(),
            added,
            vec![missing(true), StmtKind::Call(call).into(), missing(false)],
        ));
        body.iter_mut().for_each(|stmt| locate(stmt, table.span));
        copy.params.retain(|param| param.direction == core_p4::Direction::Data);
        copy.body = body;
        let id = linker.declare_before(self.table, copy);
        let listed = &mut linker.program_mut().tables[self.table].actions[position];
        (listed.action, listed.args) = (id, Vec::new());
    }

    /// The action of the added entry if the lookup found one, and else the lookup's own.
    fn action_run(&self, linker: &mut Linker, lookup: &Expr) -> Expr {
        let base = Base::Action(self.table);
        let function = linker.function("action_run", &[base], base, |args| {
            vec![p4::give(&p4::mux(&self.is_hit, &self.action, &args[0]))]
        });
        ExprKind::Call(p4::call(Callee::Function(function), &[lookup])).into()
    }
}
