//! Table application. With no entries given, the control plane is an unknown function of the key.

use std::cmp::Reverse;

use core_p4::{ActionScope, Base, Expr, ExprKind, Id, Invocation, Pattern, Table, TableId, VarId};
use semantics::Choice;

use super::call::site;
use super::flow::Eval;
use super::journal::{Audience, Doing, GivenData, Lookup};
use super::value::WORD;
use super::{Evaluator, Root, Val};
use crate::Term;

/// Where an action and its data come from.
#[derive(Clone, Copy)]
enum Origin<'p> {
    /// An entry or default of the program.
    Written(&'p Invocation),
    /// One that the user gave, and its position among the table's, unless it is the default.
    Given(&'p Choice, Option<usize>),
    /// Any that the control plane could add: its action, and its key unless it is the default.
    Unknown(Term, Option<Term>),
    /// The default of a table that has none, by its position.
    NoAction(u32),
}

/// Something that a lookup may find. The first that matches wins.
#[derive(Clone, Copy)]
struct Candidate<'p> {
    matches: Term,
    origin: Origin<'p>,
}

impl<'p> Evaluator<'p> {
    /// Applies a table. Gives whether it hit, and the position of the action that ran.
    pub(super) fn table(&mut self, id: TableId) -> Eval<(Term, Term)> {
        let table = &self.program.tables[id];
        let mut key = Vec::new();
        for part in &table.keys {
            key.push(self.expr(&part.value)?);
            self.note(part.value.span, Doing::Key(id, &part.value), &key[key.len() - 1]);
        }
        let visit = self.visit_table(id, &mut key);

        let mut candidates = self.entries(id, &key)?;
        let hit = self.terms.any(candidates.iter().map(|candidate| candidate.matches));
        self.on_hit(id, hit, &key)?;
        self.tell_of_hit(id, &key, &candidates)?;
        candidates.extend(self.defaults(id));
        let mut action = self.terms.word(WORD, self.program.no_action(id).into());
        for candidate in candidates.iter().rev() {
            let own = self.action_of(candidate.origin);
            action = self.terms.ite(candidate.matches, own, action);
        }

        // Each action runs once, on the data of whichever candidate chose it.
        let possible =
            |&position: &u32| candidates.iter().any(|it| may_run(table, it.origin, position));
        let actions: Vec<u32> = (0..=table.actions.len() as u32).filter(possible).collect();
        let mut guards: Vec<_> =
            actions.iter().map(|&it| self.terms.is(action, it.into())).collect();
        guards.pop();
        guards.push(Term::TRUE);
        self.first_of(&guards, |this, way| {
            let position = actions[way];
            let Some(listed) = table.actions.get(position as usize) else { return Ok(Val::Unit) };
            let mut data = this.data(id, position, &key, &candidates)?;
            this.relay_data(&visit, position, &mut data);
            this.invoke(listed.action, &listed.args, &data, site(listed))
        })?;
        Ok((hit, action))
    }

    fn on_hit(&mut self, id: TableId, hit: Term, key: &[Val]) -> Eval<()> {
        let program = self.program;
        let mut blocks = program.on_hit.iter().filter(|(table, _)| *table == id).peekable();
        if program.tables[id].attached.is_empty() && blocks.peek().is_none() {
            return Ok(());
        }
        let run = |this: &mut Self| {
            this.count_hit(id, key);
            blocks.try_fold(Val::Unit, |_, (_, block)| this.block(block))
        };
        self.when(hit, run).map(drop)
    }

    /// The controller of a table with timeouts learns which of its entries is hit. One that may be
    /// any can have an entry for each key.
    fn tell_of_hit(&mut self, id: TableId, key: &[Val], entries: &[Candidate<'p>]) -> Eval<()> {
        if self.setting.switch.is_none() || !self.program.timed_tables.contains(&id) {
            return Ok(());
        }
        let (mut hit, mut entry) = (Term::FALSE, Val::Unit);
        for candidate in entries.iter().rev() {
            let own = match candidate.origin {
                Origin::Unknown(..) => Val::Record(key.into()),
                Origin::Given(_, row) => self.member(row.unwrap_or(0) as u32),
                Origin::Written(_) | Origin::NoAction(_) => continue,
            };
            hit = self.terms.or(hit, candidate.matches);
            entry = self.terms.choose(candidate.matches, &own, &entry);
        }
        let tell = |this: &mut Self| {
            this.hear(Audience::Timeout(id), vec![entry]);
            Ok(Val::Unit)
        };
        self.when(hit, tell).map(drop)
    }

    /// The entries, the best first. A table with no key always misses.
    fn entries(&mut self, id: TableId, key: &[Val]) -> Eval<Vec<Candidate<'p>>> {
        let table = &self.program.tables[id];
        let is_open = !table.entries_are_const && !key.is_empty();
        let (mut found, mut rows) = (Vec::new(), Vec::new());
        match self.setting.config.map(|config| &config.entries) {
            _ if !is_open => {}
            // An entry for this very key can outrank any of the program's.
            None => {
                let argument = self.flattened(key);
                found.push(self.any_choice(id, Some(argument)));
            }
            Some(entries) => {
                for (position, row) in entries.rows_of(id).iter().enumerate() {
                    rows.push((
                        &row.patterns,
                        row.priority,
                        Origin::Given(&row.choice, Some(position)),
                    ));
                }
            }
        }
        rows.extend(
            table.entries.iter().map(|it| (&it.patterns, it.priority, Origin::Written(&it.run))),
        );
        rows.sort_by_cached_key(|(patterns, priority, _)| {
            let prefix = || patterns.iter().map(Pattern::specificity).sum::<u64>() as i64;
            Reverse(if table.uses_priority() { *priority } else { prefix() })
        });
        let bases: Vec<_> = table.keys.iter().map(|key| self.program.type_of(&key.value)).collect();
        for (patterns, _, origin) in rows {
            self.spend()?;
            let mut matches = Term::TRUE;
            for ((pattern, value), &base) in patterns.iter().zip(key).zip(&bases) {
                let fits = self.matches(pattern, value, base)?;
                matches = self.terms.and(matches, fits);
            }
            if matches != Term::FALSE {
                found.push(Candidate { matches, origin });
            }
        }
        Ok(found)
    }

    pub(super) fn matches(&mut self, pattern: &Pattern, key: &Val, base: Base) -> Eval<Term> {
        match pattern {
            Pattern::Any => Ok(Term::TRUE),
            Pattern::Exact(value) => {
                let value = self.constant(value, base);
                Ok(self.terms.equal(key, &value))
            }
            Pattern::Mask(value, mask) => {
                let [value, mask] = [value, mask].map(|it| self.constant(it, base));
                self.under_mask(key, &value, &mask, core_p4::Span::NONE)
            }
            Pattern::Range(low, high) => {
                let [low, high] = [low, high].map(|it| self.constant(it, base));
                Ok(self.in_range(key, &low, &high))
            }
        }
    }

    /// The control plane may replace a default that is not `const`.
    fn defaults(&mut self, id: TableId) -> Vec<Candidate<'p>> {
        let table = &self.program.tables[id];
        let always = |origin| Candidate { matches: Term::TRUE, origin };
        let own = always(
            table
                .default
                .as_ref()
                .map_or(Origin::NoAction(self.program.no_action(id)), Origin::Written),
        );
        match self.setting.config.map(|config| config.entries.default_of(id)) {
            _ if table.default_is_const => vec![own],
            None => vec![self.any_choice(id, None), own],
            Some(Some(choice)) => vec![always(Origin::Given(choice, None))],
            Some(None) => vec![own],
        }
    }

    fn any_choice(&mut self, id: TableId, key: Option<Term>) -> Candidate<'p> {
        let table = &self.program.tables[id];
        let symbol = self.symbol(Root::Choice, &[id.index() as u64, key.is_some().into()]);
        let width = table.actions.len().next_power_of_two().ilog2();
        let choice = self.terms.apply(symbol, key.unwrap_or(Term::EMPTY), 1 + width);
        let (added, action) = self.terms.split(choice, 1);
        let listed = self.terms.below(action, table.actions.len() as u64);
        let mut matches = self.terms.and(added, listed);
        let origin = Origin::Unknown(self.terms.resize(action, WORD), key);
        for barred in (0..table.actions.len() as u32).filter(|&it| !may_run(table, origin, it)) {
            let chosen = self.terms.is(action, barred.into());
            matches = self.terms.and_not(matches, chosen);
        }
        Candidate { matches, origin }
    }

    fn action_of(&mut self, origin: Origin<'p>) -> Term {
        let position = match origin {
            Origin::Unknown(action, _) => return action,
            Origin::Written(run) => run.action,
            Origin::Given(choice, _) => choice.action,
            Origin::NoAction(position) => position,
        };
        self.terms.word(WORD, position.into())
    }

    /// The data of an action, given that it runs. The first of its candidates to match has won.
    fn data(
        &mut self,
        id: TableId,
        action: u32,
        key: &[Val],
        candidates: &[Candidate<'p>],
    ) -> Eval<Vec<Val>> {
        let (program, table) = (self.program, &self.program.tables[id]);
        let function = &program.functions[table.actions[action as usize].action];
        let params: Vec<_> = function.data_params().map(|(_, var)| var).collect();
        let mut data = vec![Val::Unit; params.len()];
        for (rank, candidate) in candidates.iter().enumerate().rev() {
            let wins = |this: &mut Self| {
                let beaten = this.terms.any(candidates[..rank].iter().map(|other| other.matches));
                this.terms.and_not(candidate.matches, beaten)
            };
            let own = match candidate.origin {
                origin if !may_run(table, origin, action) => continue,
                Origin::NoAction(_) => continue,
                Origin::Written(run) => {
                    let is_literal = |it: &Expr| matches!(it.kind, ExprKind::Literal(..));
                    let runs =
                        if run.data.iter().all(is_literal) { Term::TRUE } else { wins(self) };
                    let evaluate = |this: &mut Self| {
                        run.data
                            .iter()
                            .map(|it| this.expr(it))
                            .collect::<Eval<_>>()
                            .map(Val::Record)
                    };
                    self.when(runs, evaluate)?.parts().to_vec()
                }
                Origin::Given(choice, row) => self.given_data(id, choice, row, &params),
                Origin::Unknown(_, argument) => {
                    let name = [id.index() as u64, argument.is_some().into(), action.into()];
                    let any = |&param: &VarId| {
                        self.any_datum(&name, argument.unwrap_or(Term::EMPTY), param)
                    };
                    let data: Vec<_> = params.iter().map(any).collect();
                    let (wins, key) = (wins(self), argument.map(|_| key.to_vec()));
                    let guard = self.terms.and(self.here(), wins);
                    self.journal.lookups.push(Lookup {
                        guard,
                        table: id,
                        key,
                        action,
                        data: data.clone(),
                    });
                    data
                }
            };
            for (datum, own) in data.iter_mut().zip(&own) {
                *datum = self.terms.choose(candidate.matches, own, datum);
            }
        }
        for (datum, &param) in data.iter_mut().zip(&params) {
            // No candidate could give it, so this path is never taken.
            if matches!(datum, Val::Unit) {
                *datum = self.zero(self.program.vars[param].ty.base);
            }
            self.note(self.program.vars[param].span, Doing::Datum(id, param), datum);
        }
        Ok(data)
    }

    /// In a switch, a secret argument is an input like any other, whatever the entry has there.
    fn given_data(
        &mut self,
        id: TableId,
        choice: &Choice,
        row: Option<usize>,
        params: &[VarId],
    ) -> Vec<Val> {
        let (mut data, mut has_secret) = (Vec::new(), false);
        for (&param, value) in params.iter().zip(&choice.data) {
            let (base, hidden) = (self.program.vars[param].ty.base, self.hidden_argument(param));
            let mut datum = self.constant(value, base);
            if self.setting.switch.is_some() && hidden.contains(&Term::TRUE) {
                let secret = self.any_datum(
                    &[id.index() as u64, 2, row.map_or(0, |row| row as u64 + 1)],
                    Term::EMPTY,
                    param,
                );
                let (given, varied) = (datum.clone(), self.blend(base, &hidden, &secret, &datum));
                if !self.is_second {
                    self.journal.wishes.push(self.terms.same_leaves(&given, &varied));
                }
                (datum, has_secret) = (varied, true);
            }
            data.push(datum);
        }
        self.journal.given.extend(has_secret.then(|| GivenData {
            table: id,
            row,
            data: data.clone(),
        }));
        data
    }

    fn any_datum(&mut self, name: &[u64], argument: Term, param: VarId) -> Val {
        let (table, hidden) = (self.symbol(Root::Datum, name), self.hidden_argument(param));
        let symbol = self.terms.symbol(table, &[param.index() as u64]);
        self.unknown(self.program.vars[param].ty.base, symbol, argument, &hidden)
    }
}

fn may_run(table: &Table, origin: Origin<'_>, action: u32) -> bool {
    match origin {
        Origin::Written(run) => run.action == action,
        Origin::Given(choice, _) => choice.action == action,
        Origin::Unknown(_, key) => {
            let barred = if key.is_some() { ActionScope::Default } else { ActionScope::Entries };
            table.actions.get(action as usize).is_some_and(|listed| listed.scope != barred)
        }
        Origin::NoAction(position) => position == action,
    }
}
