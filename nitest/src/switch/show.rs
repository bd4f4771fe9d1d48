//! Two runs of a switch side by side, as an engineer would lay them out.

use arch::{FieldId, Marking};
use core_p4::{Base, Label, Number, Pattern, Sort, TableId, Value};
use semantics::Choice;
use switch::{Audience, Notice, Outcome, Replica, Sent, Span, ValueSet};

use super::view::Eyes;
use super::{Difference, Exposure, Runs, Target, Trace, fields};

/// With more fields than this in a packet, those that are zero in both runs are left out.
const FEW: usize = 16;

/// The most rows of one section, and the most bytes of a payload.
const ROWS: usize = 60;
const PAYLOAD: usize = 16;

const MARK: &str = "<- differs";

/// A name, a label, a cell for each run, and a remark.
type Row = [String; 5];

/// A packet as a list of names, each with its field, its label and its value.
type Listing = Vec<(String, FieldId, Label, String)>;

struct Sheet<'s> {
    eyes: Eyes<'s>,
    rows: Vec<Row>,
    /// Whether any field was left out.
    is_abridged: bool,
}

pub(super) fn side_by_side(
    target: &Target,
    runs: &Runs,
    traces: &[Trace; 2],
    differences: &[Difference],
) -> String {
    let head = ["", "label", "run 1", "run 2", ""].map(String::from);
    let mut sheet = Sheet {
        eyes: Eyes { target, observer: runs.observer },
        rows: vec![head],
        is_abridged: false,
    };
    sheet.control_plane(runs);
    sheet.first_states(runs);
    for packet in 0..runs.sides[0].packets.len() {
        let title = if runs.sides[0].packets.len() == 1 {
            "packet".into()
        } else {
            format!("packet {}", packet + 1)
        };
        let outcomes = traces.each_ref().map(|trace| &trace.outcomes[packet]);
        let own: Vec<_> = differences.iter().copied().filter(|it| it.packet == packet).collect();
        sheet.arrival(&format!("{title} in"), runs, packet, outcomes);
        sheet.departures(&format!("{title} out"), outcomes, &own);
        sheet.notices(
            &format!("{title}, told and left behind"),
            outcomes,
            traces.each_ref().map(|it| &it.states[packet][..]),
            &own,
        );
    }
    let mut text = format!(
        "Two runs that an observer at `{}` cannot tell apart at the start:\n\n{}",
        target.lattice().name(runs.observer),
        sheet.render()
    );
    let remarks = [
        (sheet.is_abridged, "The fields that are not shown are zero in both runs."),
        (
            !runs.script.is_empty(),
            "Draws, meters or externs with no implementation give chosen values, which the JSON holds.",
        ),
        (runs.sides[1].noise != 0, "The runs differ in the secrets that externs return."),
        (
            runs.seed != 0 || runs.is_open,
            "The leak needs certain random draws, meter colours or results of externs; a saved witness holds their seed.",
        ),
        (
            !target.boundary.releases_to(runs.observer).is_empty(),
            "Run 2 is shown with run 1's result wherever the policy releases one.",
        ),
    ];
    for (_, remark) in remarks.into_iter().filter(|(applies, _)| *applies) {
        text += &format!("\n{remark}\n");
    }
    text
}

impl Sheet<'_> {
    fn label(&self, marking: &Marking, holds: u64) -> Label {
        marking.at(holds, self.eyes.target.lattice())
    }

    fn row(&self, name: &str, label: Option<Label>, [a, b]: [String; 2], remark: &str) -> Row {
        let label = label.map_or("", |label| self.eyes.target.lattice().name(label));
        [format!("  {name}"), label.into(), a, b, remark.into()]
    }

    fn section(&mut self, title: &str, mut rows: Vec<Row>) {
        let alone =
            |name: String| [name, String::new(), String::new(), String::new(), String::new()];
        if rows.len() > ROWS {
            let (count, mut position) = (rows.len(), 0);
            rows.retain(|row| {
                position += 1;
                position <= ROWS || row[2] != row[3]
            });
            rows.push(alone(format!("  ... and {} more", count - rows.len())));
        }
        self.rows.extend((!rows.is_empty()).then(|| alone(title.into())));
        self.rows.extend(rows);
    }

    fn control_plane(&mut self, runs: &Runs) {
        let (target, [a, b]) = (self.eyes.target, runs.sides.each_ref().map(|side| &side.config));
        let (program, printer, mut rows) = (&target.pipeline.program, target.printer(), Vec::new());
        for ((table, first), (_, second)) in a.entries.rows().zip(b.entries.rows()) {
            let pattern = |(pattern, key): (&Pattern, &core_p4::Key)| {
                let show = |value| printer.glimpse(value, program.type_of(&key.value));
                match pattern {
                    Pattern::Any => "_".into(),
                    Pattern::Exact(value) => show(value),
                    Pattern::Mask(value, mask) => format!("{} &&& {}", show(value), show(mask)),
                    Pattern::Range(low, high) => format!("{} .. {}", show(low), show(high)),
                }
            };
            let key: Vec<_> =
                first.patterns.iter().zip(&program.tables[table].keys).map(pattern).collect();
            let name = format!("{}: {}", program.tables[table].name, key.join(", "));
            rows.push(self.row(
                &name,
                None,
                self.calls(table, [&first.choice, &second.choice]),
                "",
            ));
        }
        for ((table, first), (_, second)) in a.entries.defaults().zip(b.entries.defaults()) {
            let name = format!("{}: default", program.tables[table].name);
            rows.push(self.row(&name, None, self.calls(table, [first, second]), ""));
        }
        let same = |text: String| [text, "the same".into()];
        let ports = |replicas: &[Replica]| {
            let port = |it: &Replica| {
                if it.rid == 0 {
                    format!("port {}", it.port)
                } else {
                    format!("port {} (rid {})", it.port, it.rid)
                }
            };
            same(replicas.iter().map(port).collect::<Vec<_>>().join(", "))
        };
        rows.extend(
            a.groups
                .iter()
                .map(|(id, all)| self.row(&format!("multicast group {id}"), None, ports(all), "")),
        );
        rows.extend(
            a.sessions.keys().map(|&id| {
                self.row(&format!("clone session {id}"), None, ports(a.replicas(id)), "")
            }),
        );
        for set in ValueSet::all(program) {
            for member in a.value_sets.get(&set.name).into_iter().flatten() {
                let values: Vec<_> = member
                    .iter()
                    .zip(&set.types)
                    .map(|(value, &base)| printer.glimpse(value, base))
                    .collect();
                rows.push(self.row(
                    &format!("value set {}", set.path),
                    None,
                    same(values.join(", ")),
                    "",
                ));
            }
        }
        self.section("entries", rows);
    }

    fn calls(&self, table: TableId, choices: [&Choice; 2]) -> [String; 2] {
        let printer = self.eyes.target.printer();
        let [a, b] = choices.map(|choice| printer.action(table, choice.action, &choice.data));
        if a == b { [a, "the same".into()] } else { [a, b] }
    }

    fn state(&self, position: usize, state: Option<&Value>) -> String {
        let program = &self.eyes.target.pipeline.program;
        let base = program.vars[program.instances[position].var].ty.base;
        state.map_or("all 0".into(), |state| self.eyes.target.printer().glimpse(state, base))
    }

    fn first_states(&mut self, runs: &Runs) {
        let (target, mut rows) = (self.eyes.target, Vec::new());
        for (position, &label) in target.boundary.first_states.iter().enumerate() {
            let states = runs.sides.each_ref().map(|side| side.config.states.get(&position));
            if states != [None; 2] {
                let name = &target.pipeline.program.instances[position].path;
                rows.push(self.row(
                    name,
                    Some(label),
                    states.map(|state| self.state(position, state)),
                    "",
                ));
            }
        }
        self.section("first state", rows);
    }

    fn listing(
        &self,
        bytes: &[u8],
        spans: impl Iterator<Item = Span>,
        label: impl Fn(&arch::Field) -> Label,
    ) -> Listing {
        let (boundary, mut listing) = (&self.eyes.target.boundary, Listing::new());
        for span in spans {
            let (bits, mut name) = (span.bits(), span.name(boundary));
            let number = Number::from_big(
                Sort::Bit,
                bits.len() as u32,
                fields::read_wide(bytes, &bits).into(),
            );
            let text =
                match self.eyes.target.pipeline.program.unfold(boundary.field(span.field).base) {
                    Base::Unit if bits.len().is_multiple_of(8) && bits.start.is_multiple_of(8) => {
                        let shown =
                            fields::hex(&bytes[bits.start / 8..][..PAYLOAD.min(bits.len() / 8)]);
                        if bits.len() > 8 * PAYLOAD {
                            format!("{shown}... ({} bytes)", bits.len() / 8)
                        } else {
                            shown
                        }
                    }
                    Base::Unit | Base::Varbit(_) => format!("{number} ({} bits)", bits.len()),
                    Base::Signed(width) if width as usize == bits.len() => {
                        number.convert(Sort::Signed, width).to_string()
                    }
                    _ => number.to_string(),
                };
            let repeats = listing
                .iter()
                .filter(|(other, ..)| other.split(" (").next() == Some(&name))
                .count();
            if repeats > 0 {
                name += &format!(" ({})", repeats + 1);
            }
            listing.push((name, span.field, label(boundary.field(span.field)), text));
        }
        listing
    }

    /// A row for each name of either packet. `differs` tells which fields are to be marked.
    fn merge(&mut self, [a, b]: [Listing; 2], differs: impl Fn(FieldId) -> bool) -> Vec<Row> {
        let mut order: Vec<_> = a.iter().collect();
        let mut at = 0;
        for item in &b {
            match order.iter().position(|other| other.0 == item.0) {
                Some(known) => at = known + 1,
                None => {
                    order.insert(at, item);
                    at += 1;
                }
            }
        }
        let (is_long, mut rows) = (order.len() > FEW, Vec::new());
        for (name, field, label, _) in order {
            let cells = [&a, &b].map(|all| {
                all.iter().find(|it| it.0 == *name).map_or("-".into(), |it| it.3.clone())
            });
            let is_seen = [&a, &b]
                .iter()
                .flat_map(|all| all.iter().find(|it| it.0 == *name))
                .any(|it| self.eyes.target.lattice().leq(it.2, self.eyes.observer));
            let is_marked =
                differs(*field) && (cells[0] != cells[1] || a.len() == b.len() && !is_seen);
            if is_long
                && !is_marked
                && cells.iter().all(|cell| cell == "0" || cell == "-")
                && (cells[0] == cells[1] || a.is_empty() || b.is_empty())
            {
                self.is_abridged = true;
            } else {
                rows.push(self.row(name, Some(*label), cells, if is_marked { MARK } else { "" }));
            }
        }
        rows
    }

    fn arrival(&mut self, title: &str, runs: &Runs, number: usize, outcomes: [&Outcome; 2]) {
        let (target, packets) =
            (self.eyes.target, runs.sides.each_ref().map(|side| &side.packets[number]));
        let mut rows = Vec::new();
        for (at, (input, marking)) in
            target.pipeline.inputs.iter().zip(&target.boundary.told).enumerate()
        {
            let values = packets.map(|packet| &packet.told[at]);
            if at == 0 || values.iter().any(|value| **value != value.zeroed()) {
                let name = if at == 0 {
                    "port"
                } else {
                    input.name.rsplit('.').next().unwrap_or_default()
                };
                let cells = values.map(|value| target.printer().glimpse(value, input.base));
                rows.push(self.row(name, Some(self.label(marking, outcomes[0].holds)), cells, ""));
            }
        }
        let listings = [0, 1].map(|side| {
            let (bytes, outcome) = (&packets[side].bytes, outcomes[side]);
            self.listing(bytes, outcome.stretches(bytes.len()), |field| {
                self.label(&field.input, outcome.holds)
            })
        });
        rows.extend(self.merge(listings, |_| false));
        if outcomes.iter().any(|outcome| !outcome.accepted) {
            let cells =
                outcomes.map(|outcome| if outcome.accepted { "accepts" } else { "rejects" }.into());
            rows.push(self.row("the parser", None, cells, ""));
        }
        self.section(title, rows);
    }

    fn departures(&mut self, title: &str, outcomes: [&Outcome; 2], differences: &[Difference]) {
        let mut pairs: Vec<_> =
            differences.iter().map(|it| it.sent).filter(|sent| *sent != [None; 2]).collect();
        pairs.dedup();
        let [left, right] = [0, 1].map(|side| {
            let unpaired = (0..outcomes[side].sent.len())
                .filter(|&at| pairs.iter().all(|pair| pair[side] != Some(at)));
            unpaired.collect::<Vec<_>>()
        });
        pairs.extend(
            (0..left.len().max(right.len()))
                .map(|at| [left.get(at).copied(), right.get(at).copied()]),
        );
        pairs.sort_by_key(|pair| pair[0].or(pair[1]));
        if pairs.is_empty() {
            let row = self.row("port", None, ["dropped", "dropped"].map(String::from), "");
            return self.section(title, vec![row]);
        }
        for (copy, pair) in pairs.iter().enumerate() {
            let sent = [0, 1].map(|side| pair[side].map(|at| &outcomes[side].sent[at]));
            let differs = |exposure| {
                differences
                    .iter()
                    .any(|it| it.exposure == exposure && (it.sent == *pair || it.sent == [None; 2]))
            };
            let rows = self.departure(sent, differs);
            self.section(
                &if pairs.len() == 1 {
                    title.into()
                } else {
                    format!("{title}, copy {}", copy + 1)
                },
                rows,
            );
        }
    }

    fn departure(
        &mut self,
        sent: [Option<&Sent>; 2],
        differs: impl Fn(Exposure) -> bool,
    ) -> Vec<Row> {
        let (boundary, holds) =
            (&self.eyes.target.boundary, sent[0].or(sent[1]).map_or(0, |it| it.holds));
        let ports = sent.map(|sent| sent.map_or("dropped".into(), |sent| sent.port.to_string()));
        let label =
            self.label(if sent.contains(&None) { &boundary.drop } else { &boundary.port }, holds);
        let remark = if differs(Exposure::Order) {
            "<- the order differs"
        } else if differs(Exposure::Port) || differs(Exposure::Drop) {
            MARK
        } else {
            ""
        };
        let mut rows = vec![self.row("port", Some(label), ports, remark)];
        let listings = sent.map(|sent| {
            let listed = sent.map(|it| {
                self.listing(it.packet.bytes(), it.packet.stretches(), |field| {
                    self.label(&field.output, it.holds)
                })
            });
            listed.unwrap_or_default()
        });
        let header = |field| {
            sent.iter()
                .flatten()
                .flat_map(|it| it.packet.spans())
                .find(|span| span.field == field)
                .map(|span| span.header)
        };
        rows.extend(self.merge(listings, |field| {
            differs(Exposure::Field(field))
                || header(field)
                    .is_some_and(|it| it != FieldId::OWN && differs(Exposure::Field(it)))
        }));
        rows
    }

    fn notice(&self, notice: &Notice) -> String {
        let (program, printer) = (&self.eyes.target.pipeline.program, self.eyes.target.printer());
        let types: Vec<_> = match notice.to {
            Audience::Channel(_, site) => {
                program.externs[site].params.iter().map(|param| param.ty.base).collect()
            }
            _ => Vec::new(),
        };
        let values = notice.values.iter().enumerate().map(|(at, value)| {
            printer.glimpse(value, types.get(at).copied().unwrap_or(Base::Unit))
        });
        format!("{}({})", self.eyes.source(notice).1, values.collect::<Vec<_>>().join(", "))
    }

    fn notices(
        &mut self,
        title: &str,
        outcomes: [&Outcome; 2],
        states: [&[Value]; 2],
        differences: &[Difference],
    ) {
        let (boundary, mut rows) = (&self.eyes.target.boundary, Vec::new());
        for difference in differences {
            let of_kind = |side: usize| {
                let kind = std::mem::discriminant(&difference.exposure);
                let own = outcomes[side]
                    .notices
                    .iter()
                    .filter(|it| std::mem::discriminant(&self.eyes.source(it).0) == kind);
                let texts: Vec<_> = own.map(|notice| self.notice(notice)).collect();
                if texts.is_empty() { "nothing".into() } else { texts.join("; ") }
            };
            rows.push(match difference.exposure {
                Exposure::Digest => {
                    self.row("to the controller", Some(boundary.digest), [0, 1].map(of_kind), MARK)
                }
                Exposure::Log => {
                    self.row("to the log", Some(boundary.log), [0, 1].map(of_kind), MARK)
                }
                Exposure::Extern(_) => self.row("to externs", None, [0, 1].map(of_kind), MARK),
                Exposure::State(position) => {
                    let Some(at) = boundary.observed.iter().position(|it| it.0 == position) else {
                        continue;
                    };
                    let name = &self.eyes.target.pipeline.program.instances[position].path;
                    self.row(
                        name,
                        Some(boundary.observed[at].1),
                        states.map(|all| self.state(position, all.get(at))),
                        MARK,
                    )
                }
                _ => continue,
            });
        }
        if outcomes.iter().any(|outcome| outcome.stopped.is_some()) {
            rows.push(self.row(
                "the switch",
                None,
                outcomes.map(|it| it.stopped.clone().unwrap_or("goes on".into())),
                "",
            ));
        }
        self.section(title, rows);
    }

    /// A cell that is far longer than the rest does not widen its column.
    fn render(&self) -> String {
        let width = |column: usize| {
            let filled = self.rows.iter().filter(|row| !row[2].is_empty());
            filled
                .map(|row| row[column].chars().count())
                .filter(|&width| width <= 48)
                .max()
                .unwrap_or(0)
        };
        let widths = [0, 1, 2, 3, 4].map(width);
        let line = |row: &Row| {
            let cells: Vec<_> =
                row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}")).collect();
            format!("    {}", cells.join("   ")).trim_end().replace(char::is_control, " ") + "\n"
        };
        self.rows.iter().map(line).collect()
    }
}
