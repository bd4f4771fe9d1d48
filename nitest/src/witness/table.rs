//! Two runs side by side.

use std::fmt;

use core_p4::{Base, Direction, Label, Pattern, TableId, Value, VarId};
use semantics::{Choice, Ending, Entries};

use crate::judge::Heard;
use crate::judge::{Clause, Pair};
use crate::run::{After, Harness};
use crate::subject::Subject;

/// With no more input leaves than this, those that are zero are shown too.
const FEW: usize = 4;

/// The most rows of one section.
const ROWS: usize = 40;

/// A name, a label, a cell for each run, and a remark.
type Row = [String; 5];

/// One leaf of a variable, in two stores.
struct Leaves {
    name: String,
    base: Base,
    label: Label,
    values: [Value; 2],
}

struct Layout<'p> {
    subject: &'p Subject,
    observer: Label,
    rows: Vec<Row>,
}

/// The inputs and entries of a pair, and what its runs end with that breaks a clause.
pub(crate) fn side_by_side(pair: &Pair, broken: Option<(&Harness<'_>, Clause)>) -> String {
    let (subject, trial, plain) = (&*pair.subject, &pair.trial, Harness::new(&pair.subject));
    let (harness, clause) = broken.unwrap_or((&plain, Clause::Leak));
    let mut layout = Layout {
        subject,
        observer: trial.observer,
        rows: vec![["", "label", "run 1", "run 2", ""].map(String::from)],
    };
    let [first, second] = &trial.runs;
    let params: Vec<_> = subject.function().params.iter().map(|param| param.var).collect();
    let instances: Vec<_> = subject.program.instances.iter().map(|instance| instance.var).collect();

    let mut omitted =
        layout.inputs("state", layout.leaves(&instances, &first.states, &second.states));
    if let [Some(a), Some(b)] = [first.entries(), second.entries()] {
        layout.entries(a, b);
    }
    let outcomes = [0, 1].map(|side| harness.run(trial, side, ()));
    for (packet, (a, b)) in first.packets.iter().zip(&second.packets).enumerate() {
        let title = |what: &str| {
            if first.packets.len() == 1 {
                what.into()
            } else {
                format!("packet {}, {what}", packet + 1)
            }
        };
        let given = subject.function().params.iter().zip(a.chunks(1).zip(b.chunks(1)));
        let given = given.filter(|(param, _)| param.direction != Direction::Out);
        let inputs = given.flat_map(|(param, (a, b))| layout.leaves(&[param.var], a, b)).collect();
        omitted |= layout.inputs(&title("inputs"), inputs);
        let [Ok(after_a), Ok(after_b)] = &outcomes else { continue };
        let after = [&after_a[packet], &after_b[packet]];
        let vars = [&params[..], &instances].concat();
        let finals = after.map(|after| [&after.params[..], &after.states].concat());
        let outputs = layout.leaves(&vars, &finals[0], &finals[1]);
        let starts = layout.leaves(
            &vars,
            &[&a[..], &first.states].concat(),
            &[&b[..], &second.states].concat(),
        );
        let rows = match clause {
            Clause::Leak => layout.differences(harness, outputs, after),
            Clause::Confinement | Clause::Safety => layout.changes(outputs, &starts, after),
        };
        layout.section(&title("outputs"), rows);
    }
    if outcomes.iter().any(Result::is_err) {
        let [a, b] = outcomes.map(|outcome| {
            outcome.map_or_else(|halt| halt.to_string(), |_| "ran to its end".into())
        });
        layout.section("outputs", vec![["ending".into(), String::new(), a, b, String::new()]]);
    }
    let observer = subject.lattice.name(trial.observer);
    let rest =
        if omitted { "\nAll other inputs are zero, and all other headers invalid.\n" } else { "" };
    let mut externs = String::new();
    if second.noise != first.noise {
        externs += "\nThe runs differ in the secrets that externs return.\n";
    }
    if first.given.as_ref().is_some_and(|given| !given.script.is_empty()) {
        externs += "\nDraws, meters or externs with no implementation give chosen values, which the JSON holds.\n";
    }
    format!(
        "Two runs that an observer at `{observer}` cannot tell apart at the start:\n\n{}{rest}{externs}",
        layout.render()
    )
}

impl Layout<'_> {
    fn leaves(&self, vars: &[VarId], first: &[Value], second: &[Value]) -> Vec<Leaves> {
        let mut all = Vec::new();
        for (&var, (a, b)) in vars.iter().zip(first.iter().zip(second)) {
            let var = &self.subject.program.vars[var];
            let (mut names, mut seconds) = (Vec::new(), Vec::new());
            self.subject.leaf_names(var.ty.base, &var.name, &mut names);
            self.subject.each_leaf(var.ty, b, &mut |leaf| seconds.push(leaf.value.clone()));
            let mut rest = names.into_iter().zip(seconds);
            self.subject.each_leaf(var.ty, a, &mut |leaf| {
                all.extend(rest.next().map(|(name, second)| Leaves {
                    name,
                    base: leaf.base,
                    label: leaf.label,
                    values: [leaf.value.clone(), second],
                }));
            });
        }
        all
    }

    fn row(&self, leaves: &Leaves, remark: &str) -> Row {
        let [a, b] = leaves
            .values
            .each_ref()
            .map(|value| self.subject.printer().glimpse(value, leaves.base));
        [leaves.name.clone(), self.subject.lattice.name(leaves.label).into(), a, b, remark.into()]
    }

    fn section(&mut self, title: &str, mut rows: Vec<Row>) {
        let blank =
            |name: String| [name, String::new(), String::new(), String::new(), String::new()];
        if rows.len() > ROWS {
            let more = rows.split_off(ROWS).len();
            rows.push(blank(format!("... and {more} more")));
        }
        if !rows.is_empty() {
            self.rows.push(blank(title.into()));
        }
        self.rows.extend(
            rows.into_iter()
                .map(|[name, label, a, b, remark]| [format!("  {name}"), label, a, b, remark]),
        );
    }

    /// Tells whether any was left out.
    fn inputs(&mut self, title: &str, all: Vec<Leaves>) -> bool {
        let matters = |leaves: &&Leaves| {
            all.len() <= FEW && title != "state"
                || leaves.values.iter().any(|value| *value != value.zeroed())
        };
        let rows: Vec<_> = all.iter().filter(matters).map(|leaves| self.row(leaves, "")).collect();
        let omitted = rows.len() < all.len();
        self.section(title, rows);
        omitted
    }

    fn entries(&mut self, first: &Entries, second: &Entries) {
        let (program, printer) = (&self.subject.program, self.subject.printer());
        let call = |table, choice: &Choice| printer.action(table, choice.action, &choice.data);
        let pattern = |(pattern, key): (&Pattern, &core_p4::Key)| {
            let show = |value| printer.glimpse(value, program.type_of(&key.value));
            match pattern {
                Pattern::Any => "_".into(),
                Pattern::Exact(value) => show(value),
                Pattern::Mask(value, mask) => format!("{} &&& {}", show(value), show(mask)),
                Pattern::Range(low, high) => format!("{} .. {}", show(low), show(high)),
            }
        };
        let row = |table: TableId, key: String, a, b| {
            [
                format!("{}: {key}", program.tables[table].name),
                String::new(),
                call(table, a),
                call(table, b),
                String::new(),
            ]
        };
        let entries = first.rows().zip(second.rows()).map(|((table, a), (_, b))| {
            let key: Vec<_> =
                a.patterns.iter().zip(&program.tables[table].keys).map(pattern).collect();
            row(table, key.join(", "), &a.choice, &b.choice)
        });
        let defaults = first
            .defaults()
            .zip(second.defaults())
            .map(|((table, a), (_, b))| row(table, "default".into(), a, b));
        let rows = entries.chain(defaults).collect();
        self.section("entries", rows);
    }

    /// What externs sent out under the labels that `count`.
    fn sent(&self, after: &After, count: &impl Fn(Label) -> bool) -> String {
        let show = |Heard { name, values, types }| {
            let types = types.into_iter().chain(std::iter::repeat(Base::Unit));
            let typed = values.iter().zip(types);
            let values: Vec<_> =
                typed.map(|(value, base)| self.subject.printer().glimpse(value, base)).collect();
            format!("{name}({})", values.join(", "))
        };
        let calls: Vec<_> =
            self.subject.heard(&after.outputs, count).into_iter().map(show).collect();
        if calls.is_empty() { "nothing".into() } else { calls.join("; ") }
    }

    fn differences(
        &self,
        harness: &Harness<'_>,
        outputs: Vec<Leaves>,
        after: [&After; 2],
    ) -> Vec<Row> {
        const MARK: &str = "<- differs";
        let seen = |label| self.subject.lattice.leq(label, self.observer);
        let differs = |leaves: &&Leaves| leaves.values[0] != leaves.values[1];
        let mut rows: Vec<_> = outputs
            .iter()
            .filter(|leaves| seen(leaves.label))
            .filter(differs)
            .map(|leaves| self.row(leaves, MARK))
            .collect();
        let ending = |after: &After| match after.ending {
            Ending::Exit => "exit".to_string(),
            Ending::Return(_) => "return".into(),
            _ => "normal".into(),
        };
        let sent_differs = self.subject.heard(&after[0].outputs, &seen)
            != self.subject.heard(&after[1].outputs, &seen);
        let others = [
            ("ending", after[0].ending != after[1].ending, after.map(ending)),
            ("sent out", sent_differs, after.map(|after| self.sent(after, &seen))),
        ];
        for (name, _, [a, b]) in others.into_iter().filter(|(_, differs, _)| *differs) {
            rows.push([name.into(), String::new(), a, b, MARK.into()]);
        }
        for ((var, _), (a, b)) in
            harness.probes.iter().zip(after[0].probed.iter().zip(&after[1].probed))
        {
            for (moment, remark) in
                ["<- its initial value differs", "<- differs once all is declared"]
                    .into_iter()
                    .enumerate()
            {
                let leaves = self.leaves(&[*var], &a[moment..=moment], &b[moment..=moment]);
                rows.extend(leaves.iter().filter(differs).map(|leaves| self.row(leaves, remark)));
            }
        }
        rows
    }

    fn changes(&self, outputs: Vec<Leaves>, starts: &[Leaves], after: [&After; 2]) -> Vec<Row> {
        let frozen = |label| !self.subject.lattice.leq(self.subject.pc, label);
        let remark = format!("<- written at pc {}", self.subject.lattice.name(self.subject.pc));
        let changed = outputs
            .iter()
            .zip(starts)
            .filter(|(end, start)| frozen(end.label) && end.values != start.values);
        let mut rows: Vec<_> = changed.map(|(leaves, _)| self.row(leaves, &remark)).collect();
        if after.iter().any(|after| !self.subject.heard(&after.outputs, &frozen).is_empty()) {
            let [a, b] = after.map(|after| self.sent(after, &frozen));
            rows.push(["sent out".into(), String::new(), a, b, remark]);
        }
        rows
    }

    fn render(&self) -> String {
        let width = |column: usize| {
            self.rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(200)
        };
        let widths = [0, 1, 2, 3, 4].map(width);
        let line = |row: &Row| {
            let cells: Vec<_> =
                row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}")).collect();
            format!("{}\n", format!("    {}", cells.join("   ")).trim_end())
        };
        self.rows.iter().map(line).collect()
    }
}

impl fmt::Display for Pair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}", self.subject, side_by_side(self, None))
    }
}

impl fmt::Debug for Pair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n// lattice {}\n{self}", self.subject.lattice.spec())
    }
}
