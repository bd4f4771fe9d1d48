//! Shrinking a whole switch. Every step goes through the printer and the front end, so the result
//! is a file that `check` accepts with no warning.

use core_p4::{
    Base, FnId, Function, FunctionKind, Label, Program, RecordKind, Target, Transition, TypeDef,
};
use ifc::Rules;

use super::edit::{Edit, each_type, edit};
use super::{decls, exprs, labels, normalized, stmts, weight};
use crate::generate::passes;
use crate::source::GeneratedSwitch;
use crate::subject::Subject;

/// The kinds of edit, those that take most away first.
const STAGES: [fn(&Subject) -> Vec<Edit>; 6] =
    [stmts::removals, package_edits, labels::edits, stmts::rewrites, decls::edits, exprs::edits];

/// Shrinks a switch until no step leaves one of which `shows` holds.
pub(crate) fn smallest_switch(
    switch: GeneratedSwitch,
    rules: &Rules,
    shows: impl FnMut(&GeneratedSwitch) -> bool,
) -> GeneratedSwitch {
    let mut shrinker = Shrinker { switch, rules, shows };
    if shrinker.switch.written.is_some() {
        while shrinker.lines() {}
        return shrinker.switch;
    }
    shrinker.respell();
    while STAGES.into_iter().fold(false, |progress, stage| shrinker.exhaust(stage) | progress) {}
    shrinker.respell();
    shrinker.switch
}

struct Shrinker<'r, F> {
    switch: GeneratedSwitch,
    rules: &'r Rules,
    shows: F,
}

impl<F: FnMut(&GeneratedSwitch) -> bool> Shrinker<'_, F> {
    /// The draft as the edits of a lone control take it.
    fn subject(&self) -> Option<Subject> {
        let GeneratedSwitch { draft, lattice, .. } = &self.switch;
        Some(Subject::new(
            draft.clone(),
            lattice.clone(),
            draft.outer_controls().next()?,
            Label::BOTTOM,
        ))
    }

    /// For a switch that began as text: leaves out each statement, each label and each line of its
    /// policy in turn. Tells whether any went.
    fn lines(&mut self) -> bool {
        let before = self.switch.spelled();
        let mut cuts = Vec::new();
        let mut start = 0;
        for line in before.0.split_inclusive('\n') {
            if line.starts_with("    ") {
                cuts.push(start..start + line.len());
            } else {
                for (at, _) in line.match_indices("@label(") {
                    cuts.extend(line[at..].find(") ").map(|end| start + at..start + at + end + 2));
                }
            }
            start += line.len();
        }
        for cut in cuts.into_iter().rev() {
            let (mut text, policy) = self.switch.spelled();
            text.replace_range(cut, "");
            self.adopt_text((text, policy));
        }
        for line in before.1.iter().flat_map(|policy| policy.split_inclusive('\n').skip(1)) {
            let (text, policy) = self.switch.spelled();
            let policy = policy.map(|policy| policy.replace(line, ""));
            self.adopt_text((text, policy.filter(|policy| policy.lines().count() > 1)));
        }
        self.switch.spelled() != before
    }

    fn adopt_text(&mut self, text: (String, Option<String>)) {
        self.adopt(GeneratedSwitch::written(text, self.switch.lattice.clone()));
    }

    /// Tries the plain spelling: labels in the text, and typedefs for type parameters.
    fn respell(&mut self) {
        let GeneratedSwitch { draft, lattice, spelling, .. } = self.switch.clone();
        let mut plainer = spelling.clone();
        if std::mem::take(&mut plainer.in_policy) {
            self.adopt(GeneratedSwitch::new(draft.clone(), lattice.clone(), plainer));
        }
        let mut plainer = self.switch.spelling.clone();
        if !std::mem::take(&mut plainer.generics).is_empty() {
            self.adopt(GeneratedSwitch::new(draft, lattice, plainer));
        }
    }

    fn adopt(&mut self, mut candidate: GeneratedSwitch) -> bool {
        let is_better = candidate.read().is_ok()
            && passes(candidate.program(), candidate.lattice(), self.rules).is_some()
            && (self.shows)(&candidate);
        if is_better {
            self.switch = candidate;
        }
        is_better
    }

    /// Goes once through a stage's edits, and tells whether any was kept.
    fn exhaust(&mut self, stage: fn(&Subject) -> Vec<Edit>) -> bool {
        let (mut next, mut progress) = (0, false);
        while let Some(subject) = self.subject() {
            let weight = weight::of(&subject);
            let Some(skipped) = stage(&subject).iter().skip(next).position(|edit| {
                let Some(Subject { program, lattice, .. }) = step(&subject, weight, edit) else {
                    return false;
                };
                self.adopt(GeneratedSwitch::new(program, lattice, self.switch.spelling.clone()))
            }) else {
                break;
            };
            (next, progress) = (next + skipped, true);
        }
        progress
    }
}

/// The result of an edit, if it is lighter and may still be a switch.
fn step(subject: &Subject, weight: u64, edit: &Edit) -> Option<Subject> {
    let mut edited = subject.clone();
    edit(&mut edited)?;
    let (old, new) = (&subject.program, &edited.program);
    let is_kept = |block: &FnId| {
        new.globals.contains(block) && new.functions[*block].params == old.functions[*block].params
    };
    if !old.packages.iter().flat_map(|package| &package.blocks).all(is_kept) {
        return None;
    }
    let (edited, _) = normalized(&edited)?;
    let is_step = weight::of(&edited) < weight
        && edited.program.check_types().is_ok()
        && crate::printable::is_printable(&edited.program)
        && has_whole_bytes(&edited.program);
    is_step.then_some(edited)
}

/// A switch takes only headers of whole bytes.
fn has_whole_bytes(program: &Program) -> bool {
    program.types.items().iter().all(|def| match def {
        TypeDef::Record(header) if header.kind == RecordKind::Header => {
            let width = |field: &core_p4::Field| {
                program.unfold(field.ty.base).numeric().map_or(1, |(_, width)| width)
            };
            header.fields.iter().map(width).sum::<u32>() % 8 == 0
        }
        _ => true,
    })
}

/// Edits of what only packages have.
fn package_edits(subject: &Subject) -> Vec<Edit> {
    let (program, mut edits) = (&subject.program, Vec::new());
    for (id, parser) in program.functions.iter().filter(|(_, it)| it.kind == FunctionKind::Parser) {
        for (position, state) in parser.states.iter().enumerate() {
            edits.extend(simpler(&state.transition).into_iter().map(|transition| {
                edit(move |subject| {
                    let parser = &mut subject.program.functions[id];
                    parser.states[position].transition = transition.clone();
                    drop_unreached(parser);
                    Some(())
                })
            }));
            edits.push(edit(move |subject| {
                absorb_next(&mut subject.program.functions[id], position)
            }));
        }
    }
    for position in 0..program.packages.first().map_or(0, |package| package.field_lists.len()) {
        edits.push(edit(move |subject| {
            subject.program.packages.first_mut()?.field_lists.remove(position);
            Some(())
        }));
    }
    edits.push(edit(|subject| subject.program.timed_tables.pop().map(drop)));
    for &(copy, declared, _) in &program.declarations {
        edits.push(edit(move |subject| {
            each_type(&mut subject.program, &mut |ty| {
                if ty.base == Base::Named(copy) {
                    ty.base = Base::Named(declared);
                }
            });
            Some(())
        }));
    }
    edits
}

fn simpler(transition: &Transition) -> Vec<Transition> {
    let mut all = vec![Transition::Goto(Target::Accept)];
    let Transition::Select(keys, cases) = transition else { return all };
    all.extend(cases.iter().map(|case| Transition::Goto(case.target)));
    for position in 0..cases.len() {
        let mut fewer = cases.clone();
        fewer.remove(position);
        if !fewer.is_empty() {
            all.push(Transition::Select(keys.clone(), fewer));
        }
    }
    if keys.len() > 1 {
        for position in 0..keys.len() {
            let (mut keys, mut cases) = (keys.clone(), cases.clone());
            keys.remove(position);
            cases.iter_mut().for_each(|case| drop(case.sets.remove(position)));
            all.push(Transition::Select(keys, cases));
        }
    }
    all
}

/// Makes one state of a state and that which it always goes to.
fn absorb_next(parser: &mut Function, position: usize) -> Option<()> {
    let Transition::Goto(Target::State(next)) = parser.states[position].transition else {
        return None;
    };
    let next = parser.states[next as usize].clone();
    parser.states[position].body.extend(next.body);
    parser.states[position].transition = next.transition;
    drop_unreached(parser);
    Some(())
}

fn each_target(transition: &mut Transition, mut visit: impl FnMut(&mut u32)) {
    let mut visit = |target: &mut Target| {
        if let Target::State(position) = target {
            visit(position);
        }
    };
    match transition {
        Transition::Goto(target) => visit(target),
        Transition::Select(_, cases) => cases.iter_mut().for_each(|case| visit(&mut case.target)),
    }
}

/// Keeps the states that `start` leads to, in the order in which they are first named.
fn drop_unreached(parser: &mut Function) {
    let (old, mut order) = (std::mem::take(&mut parser.states), vec![0]);
    while let Some(&position) = order.get(parser.states.len()) {
        let mut state = old[position as usize].clone();
        each_target(&mut state.transition, |target| {
            if !order.contains(target) {
                order.push(*target);
            }
            *target = order.iter().position(|known| known == target).unwrap_or(0) as u32;
        });
        parser.states.push(state);
    }
}
