//! The words of a flow error.

use std::collections::BTreeSet;

use core_p4::{
    Callee, Diagnostic, Expr, ExprKind, FunctionKind, Label, Source, Span, TableId, limits,
};

use super::subject::Subject;
use super::{Effects, Explainer, FlowError, Raise, Role};
use crate::Rule;
use crate::rules::Premise;

/// The most places that one error points at.
const PLACES: usize = 24;

/// The most secrets that one error traces to their declarations.
const SECRETS: usize = 4;

/// The steps that a story may always take. Past them it draws on a fund that all stories share, so
/// that many errors at the end of one long chain do not each follow it.
const STEPS: u64 = 100;
pub(super) const FUND: u64 = 1 << 21;

struct Story<'e, 'p> {
    facts: &'e Explainer<'p>,
    /// The values of the two sides of the premise.
    below: Label,
    above: Label,
    related: Vec<(Span, String)>,
    secrets: Vec<String>,
    visited: BTreeSet<Effects>,
    /// What is written at the far end of the calls and tables.
    writes: Vec<String>,
    cut_short: bool,
    steps: u64,
}

pub(super) fn tell<'p>(
    facts: &Explainer<'p>,
    rule: Rule,
    premise: &Premise,
    span: Span,
    labels: &[Label],
    roles: &[Role<'p>],
) -> FlowError {
    let lattice = facts.lattice;
    let (below, above) = (premise.below.eval(lattice, labels), premise.above.eval(lattice, labels));
    let (related, secrets, visited, writes) = Default::default();
    let mut story = Story {
        facts,
        below,
        above,
        related,
        secrets,
        visited,
        writes,
        cut_short: false,
        steps: 0,
    };

    let (left, right) = (premise.below.positions(), premise.above.positions());
    let sources = left.iter().filter(|&&name| !lattice.leq(labels[name], above));
    let sources: Vec<_> = sources.map(|&name| story.source(roles[name])).collect();
    let sinks = right.iter().filter(|&&name| !lattice.leq(below, labels[name]));
    let sinks: Vec<_> = sinks.filter_map(|&name| story.sink(roles[name])).collect();

    let (from, to) = (lattice.name(below), lattice.name(above));
    let source = sources.first().map_or("this", String::as_str);
    let message = match (rule, sinks.first()) {
        (Rule::Exit, None) => format!("{source} ({from}) decides whether this `exit` happens"),
        (Rule::Return, None) => format!("{source} ({from}) decides whether this `return` happens"),
        (_, None) => format!("{source} is {from}, but {} allows at most {to} here", rule.name()),
        (_, Some(sink)) if story.writes.is_empty() => {
            format!("{source} ({from}) flows to {sink} ({to})")
        }
        (_, Some(sink)) if sink.is_empty() => {
            format!("{source} ({from}) flows to {}", story.writes[0])
        }
        (_, Some(sink)) => format!("{source} ({from}) flows through {sink} to {}", story.writes[0]),
    };
    let mut names: Vec<_> =
        left.into_iter().chain(right).map(|name| (rule.names()[name], labels[name])).collect();
    names.dedup();
    let values: Vec<_> =
        names.iter().map(|(name, label)| format!("{name} = {}", lattice.name(*label))).collect();
    let text = premise.text(rule.names());
    let mut diagnostic = Diagnostic::new(span, message).note(format!(
        "{} requires {text}, but {}",
        rule.name(),
        values.join(" and ")
    ));
    diagnostic.related = story.related;
    if story.cut_short {
        diagnostic.notes.push("there are more such writes than are shown".into());
    }
    FlowError { rule, premise: text, labels: names, diagnostic }
}

impl<'p> Story<'_, 'p> {
    fn point(&mut self, span: Span, remark: String) {
        self.cut_short |= self.related.len() == PLACES;
        if span != Span::NONE
            && !self.cut_short
            && !self.related.iter().any(|(at, said)| (*at, said) == (span, &remark))
        {
            self.related.push((span, remark));
        }
    }

    /// Whether the story can afford more steps.
    fn step(&mut self, count: usize) -> bool {
        self.steps += count as u64;
        let fund = &self.facts.fund;
        if self.steps > STEPS {
            fund.set(fund.get().saturating_sub(count as u64));
        }
        self.steps <= STEPS || fund.get() > 0
    }

    fn name(&self, label: Label) -> &'p str {
        self.facts.lattice.name(label)
    }

    fn too_high(&self, label: Label) -> bool {
        !self.facts.lattice.leq(label, self.above)
    }

    /// Points at what makes a name left of `<=` too high, and gives a phrase for it.
    fn source(&mut self, role: Role<'p>) -> String {
        let (facts, known) = (self.facts, self.secrets.len());
        let manner = match role {
            Role::Pc => self.raises(facts.raises()),
            Role::Jump(at) => {
                self.point(at, "this jump skips the rest of the loop's body".into());
                self.raises(facts.jumps.get(&at).map_or(&[], Vec::as_slice))
            }
            Role::Keys(table) => {
                self.keys(table);
                "the key "
            }
            Role::Counter(at) => {
                self.point(at, "this may move the counter of a secret stack".into());
                return "the stack's counter".into();
            }
            Role::Said(phrase) => return phrase.into(),
            Role::Flow(flow, args, object) => {
                for source in &flow.from {
                    match source {
                        Source::State => {
                            if let Some(object) = object {
                                self.secret(facts.variable(object));
                            }
                        }
                        Source::Param(param, _) => args
                            .iter()
                            .filter(|arg| arg.param == *param)
                            .for_each(|arg| self.reads(&arg.value)),
                    }
                }
                ""
            }
            _ => {
                if let Some(subject) = facts.subject(role) {
                    self.secret(subject);
                }
                if let Role::Value(expr) | Role::Leaf(expr, _) = role
                    && self.secrets.len() == known
                {
                    self.reads(expr);
                }
                ""
            }
        };
        match (self.secrets.get(known), role) {
            (Some(secret), _) => format!("{manner}{secret}{}", self.owner(role)),
            (None, Role::Pc) => "the pc".into(),
            (None, Role::Value(expr) | Role::Leaf(expr, _)) => {
                format!("`{}`", facts.printer().excerpt(expr))
            }
            (None, _) => "this value".into(),
        }
    }

    fn raises(&mut self, raises: &[Raise<'p>]) -> &'static str {
        for &raise in raises {
            match raise {
                Raise::Guard(guard, label) if self.too_high(label) => {
                    self.point(
                        guard.span,
                        format!("this guard raises the pc to {}", self.name(label)),
                    );
                    self.reads(guard);
                }
                Raise::Floor(control, pc) if self.too_high(pc) => {
                    let control = &self.facts.program.functions[control];
                    self.point(
                        control.span,
                        format!("`{}` is checked at pc {}", control.name, self.name(pc)),
                    );
                }
                Raise::Guard(..) | Raise::Floor(..) => {}
            }
        }
        "a branch on "
    }

    fn keys(&mut self, table: TableId) {
        let table = &self.facts.program.tables[table];
        for read in table.keys.iter().map(|key| &key.value).chain(&table.consulted) {
            if !self.step(1) {
                break;
            }
            self.reads(read);
        }
    }

    /// Finds the secrets that an expression reads.
    fn reads(&mut self, expr: &'p Expr) {
        if self.secrets.len() >= SECRETS || !self.step(1) {
            return;
        }
        let facts = self.facts;
        if let Some(place) = facts.place(expr) {
            if let Some(leaf) = facts.first_above(place, self.above) {
                self.secret(leaf);
            }
            return self.indices(expr);
        }
        match &expr.kind {
            ExprKind::Apply(table, _) => self.keys(*table),
            ExprKind::Call(core_p4::Call { callee: Callee::Extern(_, Some(object)), .. }) => {
                self.secret(facts.variable(*object))
            }
            _ => {}
        }
        expr.each_child(|child| limits::descend(|| self.reads(child)));
    }

    fn indices(&mut self, place: &'p Expr) {
        match &place.kind {
            ExprKind::Index(stack, index) => {
                self.indices(stack);
                self.reads(index);
            }
            ExprKind::Field(whole, _) | ExprKind::Slice(whole, ..) | ExprKind::Cursor(whole, _) => {
                self.indices(whole)
            }
            _ => {}
        }
    }

    fn secret(&mut self, leaf: Subject) {
        if let Some(&(span, label)) =
            leaf.declarations.iter().find(|(_, label)| self.too_high(*label))
        {
            self.point(span, format!("{} is declared {} here", leaf.name(), self.name(label)));
            self.secrets.push(leaf.name());
        }
    }

    /// Points at what makes a name right of `<=` too low, and gives a phrase for it.
    fn sink(&mut self, role: Role<'p>) -> Option<String> {
        let (facts, program) = (self.facts, self.facts.program);
        Some(match role {
            Role::Callee(id) => {
                self.effects(facts.functions.get(&id).copied().unwrap_or_default());
                format!("`{}`", program.functions[id].name)
            }
            Role::Table(id) | Role::Actions(id) => {
                for listed in &program.tables[id].actions {
                    if self.cut_short && !self.writes.is_empty() || !self.step(1) {
                        break;
                    }
                    let action = &program.functions[listed.action];
                    let effects = facts.functions.get(&listed.action);
                    if effects.is_some_and(|effects| self.too_low(facts.bounds[effects.0])) {
                        self.point(
                            listed.span,
                            format!("`{}` may run `{}`", program.tables[id].name, action.name),
                        );
                        self.sink(Role::Callee(listed.action));
                    }
                }
                let others = facts.tables.get(&id).filter(|_| matches!(role, Role::Table(_)));
                others.into_iter().flatten().for_each(|&effects| self.effects(effects));
                format!("table `{}`", program.tables[id].name)
            }
            Role::Effects(effects) => {
                self.effects(effects);
                if self.writes.is_empty() { "what it controls".into() } else { String::new() }
            }
            Role::Outside(id) => {
                let name = program.externs[id].full_name();
                if crate::check::steers(&program.externs[id]) {
                    format!("the course of the parser at `{name}`")
                } else {
                    format!("what `{name}` shows to the outside")
                }
            }
            Role::Said(phrase) => phrase.into(),
            _ => {
                let leaf = facts.subject(role)?;
                let (span, _) = leaf.declarations.last().copied().unwrap_or_default();
                if self.writes.is_empty() && self.visited.is_empty() {
                    self.point(
                        span,
                        format!("{} is {}", leaf.name(), self.name(facts.label_of(&leaf))),
                    );
                }
                leaf.name() + &self.owner(role)
            }
        })
    }

    /// Where a leaf is, if its name alone would suggest a variable at the place of the error.
    fn owner(&self, role: Role<'p>) -> String {
        match role {
            Role::Param(id, ..) => format!(" in `{}`", self.facts.program.functions[id].name),
            Role::Wire(..) => " in the emitted packet".into(),
            _ => String::new(),
        }
    }

    fn too_low(&self, bound: Label) -> bool {
        !self.facts.lattice.leq(self.below, bound)
    }

    /// Follows calls and tables down to each write that keeps a pc too low.
    fn effects(&mut self, effects: Effects) {
        if !self.visited.insert(effects) {
            return;
        }
        let (facts, program) = (self.facts, self.facts.program);
        for effect in &facts.effects[effects.0] {
            if self.cut_short && !self.writes.is_empty() || !self.step(1) {
                return;
            } else if !self.too_low(effect.bound) {
                continue;
            }
            let bound = self.name(effect.bound);
            match effect.roles.first().copied() {
                Some(role @ Role::Callee(id)) => {
                    let callee = &program.functions[id];
                    let verb =
                        if callee.kind == FunctionKind::Control { "applies" } else { "calls" };
                    self.point(effect.span, format!("this {verb} `{}`", callee.name));
                    limits::descend(|| self.sink(role));
                }
                Some(role @ Role::Table(id)) => {
                    self.point(effect.span, format!("this applies `{}`", program.tables[id].name));
                    limits::descend(|| self.sink(role));
                }
                Some(Role::Effects(inner)) => limits::descend(|| self.effects(inner)),
                other => match other.and_then(|role| self.sink(role)) {
                    Some(written) => {
                        self.point(effect.span, format!("this writes {written}, which is {bound}"));
                        self.writes.push(format!("{written} ({bound})"));
                    }
                    None => {
                        let what = effect.rule.name().trim_start_matches("T-").to_lowercase();
                        self.point(
                            effect.span,
                            format!("{} allows this only at pc {bound}", effect.rule.name()),
                        );
                        self.writes.push(format!("its `{what}` ({bound})"));
                    }
                },
            }
        }
    }
}
