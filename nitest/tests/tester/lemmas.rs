//! The definitions and lemmas of the paper's appendix, each on generated programs.
//! proofs-notes/lemmas.md says which test goes with which.

use core_p4::{Base, Callee, Expr, ExprKind, Id, Label, Stmt, StmtKind, Value, VarId};
use ifc::{Checker, Rules};
use nitest::{Fragment, Generator, Pair, Subject, strategies};
use proptest::prelude::*;
use semantics::{Ending, Entries, Env, Machine, Memory, NoExterns, Store};

use crate::config;

fn pairs() -> impl Strategy<Value = Pair> {
    prop_oneof![
        strategies::pairs(Generator::default().fragment(Fragment::Paper)),
        strategies::pairs(Generator::default())
    ]
}

/// The configuration of one run, between two statements of the control.
#[derive(Clone)]
struct State {
    store: Store,
    env: Env,
}

/// One statement or declaration of the control, with the configurations around it.
struct Step<'p> {
    stmt: &'p Stmt,
    before: State,
    after: State,
    ending: Ending,
}

/// Runs a control's statements one by one. `edit` may put another in the place of each.
fn steps<'p>(
    pair: &'p Pair,
    side: usize,
    mut edit: impl FnMut(&Stmt) -> Option<Stmt>,
) -> Vec<Step<'p>> {
    let (Subject { program, control, .. }, inputs) = (pair.subject(), &pair.inputs()[side]);
    let mut memory = Memory::new(program);
    program
        .instances
        .iter()
        .zip(&inputs.states)
        .for_each(|(instance, state)| *memory.state_mut(instance.var).unwrap() = state.clone());
    let (mut entries, mut externs) = (Entries::default(), NoExterns);
    let mut machine = Machine::new(program, memory, &mut entries, &mut externs, ());
    let mut env = machine.bind(*control, &inputs.packets[0]);
    let (function, mut steps) = (&program.functions[*control], Vec::new());
    for stmt in function.locals.iter().chain(&function.body) {
        let before = State { store: machine.store().clone(), env: env.clone() };
        let ending = machine.statement(&mut env, edit(stmt).as_ref().unwrap_or(stmt)).unwrap();
        let goes_on = ending == Ending::Continue;
        steps.push(Step {
            stmt,
            before,
            after: State { store: machine.store().clone(), env: env.clone() },
            ending,
        });
        if !goes_on {
            break;
        }
    }
    steps
}

fn plain(pair: &Pair, side: usize) -> Vec<Step<'_>> {
    steps(pair, side, |_| None)
}

impl State {
    fn bound<'s>(&'s self, subject: &'s Subject) -> impl Iterator<Item = (VarId, &'s Value)> {
        subject
            .program
            .vars
            .iter()
            .filter_map(|(var, _)| Some((var, self.store.get(&self.env, var)?)))
    }

    /// The same variables are bound in both, and they agree on all that `observer` sees.
    fn is_equivalent(&self, other: &State, subject: &Subject, observer: Label) -> bool {
        let seen = |label| subject.lattice.leq(label, observer);
        self.bound(subject).map(|(var, _)| var).eq(other.bound(subject).map(|(var, _)| var))
            && self
                .bound(subject)
                .zip(other.bound(subject))
                .all(|((var, a), (_, b))| subject.agree(subject.program.vars[var].ty, a, b, &seen))
    }

    fn changed(&self, later: &State, subject: &Subject) -> Vec<VarId> {
        self.bound(subject)
            .filter(|&(var, old)| later.store.get(&self.env, var) != Some(old))
            .map(|(var, _)| var)
            .collect()
    }
}

fn has_effects(expr: &Expr) -> bool {
    let mut found = false;
    expr.walk(&mut |part| found |= matches!(part.kind, ExprKind::Call(_) | ExprKind::Apply(..)));
    found
}

/// Every variable that running a statement could name, through calls and tables.
fn reachable(subject: &Subject, stmt: &Stmt, vars: &mut Vec<VarId>) {
    let program = &subject.program;
    let (mut callees, mut tables) = (Vec::new(), Vec::new());
    let mut on_expr = |part: &Expr, callees: &mut Vec<Callee>, tables: &mut Vec<_>| match &part.kind
    {
        ExprKind::Var(var) => vars.push(*var),
        ExprKind::Call(call) => callees.push(call.callee),
        ExprKind::Apply(table, _) => tables.push(*table),
        _ => {}
    };
    stmt.walk(&mut |stmt| {
        stmt.each_expr(|expr| expr.walk(&mut |part| on_expr(part, &mut callees, &mut tables)));
        match &stmt.kind {
            StmtKind::Call(call) => callees.push(call.callee),
            StmtKind::Apply(table) => tables.push(*table),
            _ => {}
        }
    });
    let mut attached: Vec<VarId> = Vec::new();
    while let Some(table) = tables.pop().map(|table| &program.tables[table]) {
        table.each_expr(|expr| expr.walk(&mut |part| on_expr(part, &mut callees, &mut tables)));
        callees.extend(table.actions.iter().map(|listed| Callee::Function(listed.action)));
        attached.extend(&table.attached);
    }
    vars.extend(attached);
    for callee in callees {
        match callee {
            Callee::Function(id) => program.functions[id]
                .each_block(|block| block.iter().for_each(|stmt| reachable(subject, stmt, vars))),
            Callee::Extern(_, object) => vars.extend(object),
        }
    }
}

proptest! {
    #![proptest_config(config(600))]

    #[test]
    fn stores_stay_well_typed_and_only_grow(pair in pairs()) {
        let subject = pair.subject();
        for Step { before, after, .. } in plain(&pair, 0) {
            prop_assert!(after.store.keeps(&before.store.layout()));
            prop_assert!(before.bound(subject).all(|(var, _)| after.store.get(&after.env, var).is_some()));
            prop_assert!(after.bound(subject).all(|(var, value)| subject.program.has_type(value, subject.program.vars[var].ty.base)));
        }
    }

    #[test]
    fn each_statement_and_declaration_keeps_stores_equivalent(pair in pairs()) {
        let (first, second) = (plain(&pair, 0), plain(&pair, 1));
        prop_assert_eq!(first.len(), second.len());
        for (a, b) in first.iter().zip(&second) {
            prop_assert_eq!(&a.ending, &b.ending);
            prop_assert!(a.after.is_equivalent(&b.after, pair.subject(), pair.observer()));
        }
    }

    #[test]
    fn equivalence_survives_raising_a_label(pair in pairs()) {
        let (subject, first, second) = (pair.subject(), plain(&pair, 0), plain(&pair, 1));
        for (a, b) in first.iter().zip(&second) {
            for ((var, a), (_, b)) in a.after.bound(subject).zip(b.after.bound(subject)) {
                let raised = subject.lattice.labels().map(|label| subject.program.vars[var].ty.raised(label, &subject.lattice));
                prop_assert!(raised.into_iter().all(|ty| subject.agree(ty, a, b, &|label| subject.lattice.leq(label, pair.observer()))));
            }
        }
    }

    #[test]
    fn what_checks_at_a_pc_checks_at_every_lower_one(pair in pairs()) {
        let (Subject { program, lattice, control, .. }, rules) = (pair.subject(), Rules::builtin());
        let mut checker = Checker::new(&rules, lattice);
        prop_assert!(checker.accepts(program, Label::BOTTOM));
        for (id, function) in program.functions.iter().filter(|(id, _)| id != control) {
            let greatest = checker.function_pc(id);
            for pc in lattice.labels() {
                let accepted = function.locals.iter().chain(&function.body).all(|stmt| checker.accepts_stmt(program, pc, id, stmt));
                prop_assert_eq!(accepted, lattice.leq(pc, greatest), "{} at {}", &function.name, lattice.name(pc));
            }
        }
    }

    #[test]
    fn a_statement_writes_nothing_below_a_pc_at_which_it_checks(pair in pairs()) {
        let (subject, rules) = (pair.subject(), Rules::builtin());
        let mut checker = Checker::new(&rules, &subject.lattice);
        checker.accepts(&subject.program, subject.pc);
        for Step { stmt, before, after, .. } in plain(&pair, 0) {
            for pc in subject.lattice.labels().filter(|&pc| checker.accepts_stmt(&subject.program, pc, subject.control, stmt)) {
                let frozen = |label| !subject.lattice.leq(pc, label);
                let kept = |(var, old): (VarId, &Value)| subject.agree(subject.program.vars[var].ty, old, after.store.get(&before.env, var).unwrap(), &frozen);
                prop_assert!(before.bound(subject).all(kept));
            }
        }
    }

    #[test]
    fn locations_that_a_statement_cannot_name_are_untouched(pair in pairs()) {
        for Step { stmt, before, after, .. } in plain(&pair, 0) {
            let mut named = Vec::new();
            reachable(pair.subject(), stmt, &mut named);
            prop_assert!(before.changed(&after, pair.subject()).iter().all(|var| named.contains(var)));
        }
    }

    #[test]
    fn writing_an_lvalue_changes_only_its_base(pair in pairs()) {
        for Step { stmt, before, after, .. } in plain(&pair, 0) {
            if let StmtKind::Assign(target, value) = &stmt.kind && !has_effects(target) && !has_effects(value) {
                prop_assert!(before.changed(&after, pair.subject()).iter().all(|&var| Some(var) == target.root()));
            }
        }
    }

    /// An l-value is not a value, so its evaluation is watched through what a write to it does:
    /// with the same constant written in both runs, only the places chosen could differ.
    #[test]
    fn equivalent_stores_give_equivalent_lvalues(pair in pairs(), seed: u64) {
        let program = &pair.subject().program;
        let constant = |stmt: &Stmt| {
            let StmtKind::Assign(target, _) = &stmt.kind else { return None };
            let base = program.type_of(target);
            Some(StmtKind::Assign(target.clone(), ExprKind::Literal(semantics::seeded::value(program, base, seed), base).into()).into())
        };
        for (a, b) in steps(&pair, 0, constant).iter().zip(&steps(&pair, 1, constant)) {
            prop_assert!(a.after.is_equivalent(&b.after, pair.subject(), pair.observer()));
        }
    }

    /// With a callee that does nothing, a call is its copy-in and copy-out alone.
    #[test]
    fn copy_in_and_copy_out_use_fresh_locations_and_restore_their_arguments(pair in strategies::pairs(Generator::default().fragment(Fragment::Paper))) {
        let Subject { program, control, .. } = pair.subject();
        let mut hollow = program.clone();
        for id in (0..program.functions.len()).map(core_p4::FnId::at).filter(|id| id != control) {
            let result = program.functions[id].result.base;
            let value = (result != Base::Unit).then(|| ExprKind::Literal(program.zero(result), result).into());
            hollow.functions[id].body = vec![StmtKind::Return(value).into()];
        }
        let (mut entries, mut externs) = (Entries::default(), NoExterns);
        let mut machine = Machine::new(&hollow, Memory::new(&hollow), &mut entries, &mut externs, ());
        let mut env = machine.bind(*control, &pair.inputs()[0].packets[0]);
        for stmt in program.functions[*control].locals.iter().chain(&program.functions[*control].body) {
            let before = State { store: machine.store().clone(), env: env.clone() };
            if machine.statement(&mut env, stmt).unwrap() != Ending::Continue {
                break;
            }
            if let StmtKind::Call(call) = &stmt.kind {
                let after = State { store: machine.store().clone(), env: env.clone() };
                prop_assert!(after.store.size() >= before.store.size() + call.args.len());
                prop_assert_eq!(before.changed(&after, pair.subject()), []);
            }
        }
    }
}
