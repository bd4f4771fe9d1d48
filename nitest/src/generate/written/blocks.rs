//! The types of a package, and the frames of its blocks.

use std::fmt::Write;

use core_p4::Label;

use super::Writer;
use super::dialect::{Kind, Object, Reach, Standard, Use};

const HEADERS: [&str; 3] = ["first", "inner", "extra"];

/// A byte or a condition that a block can name.
#[derive(Clone)]
pub(super) struct Value {
    pub(super) text: String,
    pub(super) label: Label,
}

/// What the block in the making can name.
#[derive(Default)]
pub(super) struct Scope {
    pub(super) kind: Kind,
    /// The program's own bytes, and the architecture's.
    pub(super) readable: Vec<Value>,
    pub(super) told: Vec<Value>,
    /// One of them that is sure to hold a secret, and not only to have its label.
    pub(super) secret: Option<Value>,
    pub(super) writable: Vec<Value>,
    pub(super) conditions: Vec<Value>,
    /// Statements with holes, each with the label of the field that it sets.
    pub(super) decisions: Vec<(Value, Reach)>,
    /// Whether it can change its headers.
    pub(super) has_headers: bool,
    pub(super) instances: Vec<(&'static Object, Value)>,
    /// The lines of its instances, tables and actions.
    pub(super) declarations: Vec<String>,
}

impl Writer<'_> {
    /// Declares a record of bytes. Some of them get `mark`, and `rest` follows them.
    fn record(&mut self, kind: &str, name: &str, labels: Vec<Label>, [mark, rest]: [&str; 2]) {
        let mut fields = String::new();
        for (at, &label) in labels.iter().enumerate() {
            let mark = if self.rng.percent(60) { mark } else { "" };
            write!(fields, " {mark}{}bit<8> f{at};", self.annotation(label)).ok();
        }
        writeln!(self.text, "{kind} {name}_t {{{fields}{rest} }}").ok();
        self.records.push((name.into(), labels));
    }

    pub(super) fn structure(&mut self, name: &str, mark: &str, rest: &str) {
        let labels = vec![Label::BOTTOM, self.secret(), self.label()];
        self.record("struct", name, labels, [mark, rest]);
    }

    /// Declares the headers, after any that `own` lists, and a struct for each of `structs`.
    pub(super) fn types(&mut self, own: &str, structs: &[&str]) {
        for (name, label) in HEADERS.into_iter().zip([Label::BOTTOM, self.inner, Label::BOTTOM]) {
            let labels = vec![Label::BOTTOM, self.usually(label)];
            self.record("header", name, labels, ["", ""]);
        }
        for name in structs {
            self.structure(name, "", "");
        }
        let extra = self.annotation(self.extra);
        let fields = format!("{own}first_t first; inner_t inner; {extra}extra_t extra;");
        writeln!(self.text, "struct headers_t {{ {fields} }}\n").ok();
    }

    /// Brings the fields of a record into scope.
    fn bring(&mut self, path: &str, record: &str, whole: Label, [is_read, is_written]: [bool; 2]) {
        let labels =
            self.records.iter().filter(|(name, _)| name == record).flat_map(|(_, labels)| labels);
        for (at, &label) in labels.enumerate() {
            let value =
                Value { text: format!("{path}.f{at}"), label: self.lattice.join(label, whole) };
            self.scope.readable.extend(is_read.then(|| value.clone()));
            self.scope.writable.extend(is_written.then_some(value));
        }
    }

    /// A parameter whose type is one of the structs.
    pub(super) fn param(&mut self, direction: &str, record: &str) -> String {
        let label = self.usually(Label::BOTTOM);
        self.bring(record, record, label, [direction != "out", direction != "in"]);
        format!("{}{direction} {record}_t {record}", self.annotation(label))
    }

    pub(super) fn headers(&mut self, direction: &str) -> String {
        self.scope.has_headers = direction != "in";
        let whole = if self.rng.percent(30) { self.usually(Label::BOTTOM) } else { Label::BOTTOM };
        for (name, label) in HEADERS.into_iter().zip([Label::BOTTOM, Label::BOTTOM, self.extra]) {
            let label = self.lattice.join(label, whole);
            self.bring(&format!("hdr.{name}"), name, label, [true, direction != "in"]);
            if self.scope.kind != Kind::Parser {
                self.scope.conditions.push(Value { text: format!("hdr.{name}.isValid()"), label });
            }
        }
        format!("{}{direction} headers_t hdr", self.annotation(whole))
    }

    /// A parameter of one of the architecture's types.
    pub(super) fn standard(&mut self, direction: &str, ty: &Standard, name: &str) -> String {
        let is_hidden = !ty.forwarding.is_empty() && !self.is_forwarding_raised;
        let mut whole = self.usually(if is_hidden { self.forwarding } else { Label::BOTTOM });
        if let Some((hidden, label)) = self.hidden
            && hidden == ty.name
            && self.scope.kind != Kind::Parser
        {
            whole = self.lattice.join(whole, label);
        }
        for &(field, used) in ty.uses {
            let (path, lattice) = (format!("{}.{field}", ty.name), self.lattice);
            let own = self.raised.iter().find(|(other, _)| *other == path);
            if (own.is_none() || self.is_forwarding_raised) && !self.has(&path) {
                continue;
            }
            let label = own.map_or(whole, |(_, label)| lattice.join(*label, whole));
            let value =
                |text: &str| Value { text: text.replace("%f", &format!("{name}.{field}")), label };
            match used {
                Use::Byte(text) => self.scope.told.push(value(text)),
                Use::Test(text) => self.scope.conditions.push(value(text)),
                Use::Set(text, reach) if direction == "inout" => {
                    self.scope.decisions.push((value(text), reach));
                }
                Use::Set(..) => {}
            }
        }
        format!("{}{direction} {} {name}", self.annotation(whole), ty.name)
    }

    /// The first parser's packet.
    pub(super) fn packet(&mut self) -> String {
        let label =
            if self.daring > 0 && self.rng.percent(5) { self.secret() } else { Label::BOTTOM };
        format!("{}packet_in pkt", self.annotation(label))
    }

    /// Further conditions, on what the architecture tells or on the forwarding decision.
    pub(super) fn tests(&mut self, tests: &[&str]) {
        for text in tests {
            self.scope.conditions.push(Value { text: text.to_string(), label: self.forwarding });
        }
    }

    pub(super) fn begin(&mut self, kind: Kind) {
        self.scope = Scope { kind, ..Scope::default() };
    }

    fn lines(&mut self, lines: &[String]) {
        for line in lines {
            writeln!(self.text, "    {line}").ok();
        }
    }

    fn open(&mut self, head: &str, params: &[String]) {
        writeln!(self.text, "{head}({}) {{", params.join(", ")).ok();
        let declarations = std::mem::take(&mut self.scope.declarations);
        self.lines(&declarations);
    }

    /// A control with `first`, about `count` further statements, and `last`.
    pub(super) fn body(
        &mut self,
        name: &str,
        params: &[String],
        [first, last]: [&[String]; 2],
        count: usize,
    ) {
        let mut body = self.statements(count);
        body.extend(self.secret_decisions());
        body.extend(self.observations());
        self.open(&format!("control {name}"), params);
        self.text += "  apply {\n";
        self.lines(&[first, &body, last].concat());
        self.text += "  }\n}\n";
    }

    pub(super) fn control(&mut self, name: &str, params: &[String], first: &str, count: usize) {
        let mut first: Vec<_> = first.lines().map(String::from).collect();
        if self.rng.percent(85) {
            first.extend(self.source());
        }
        self.body(name, params, [&first, &[]], count);
    }

    /// It emits the headers of `own` first. Secrets are kept back from a parser that would read them.
    pub(super) fn deparser(&mut self, name: &str, params: &[String], own: &[&str], count: usize) {
        let mut emitted = own.to_vec();
        for (name, label) in HEADERS.into_iter().zip([Label::BOTTOM, self.inner, self.extra]) {
            let is_last = self.scope.kind == Kind::EgressDeparser && !self.dialect.may_return;
            if (label == Label::BOTTOM || is_last || self.dares()) && self.rng.percent(90) {
                emitted.push(name);
            }
        }
        let emits: Vec<_> = emitted.iter().map(|name| format!("pkt.emit(hdr.{name});")).collect();
        self.body(name, params, [&[], &emits], count);
    }

    /// A parser whose two ways lay the headers out differently. It begins with the states of
    /// `prelude`, which end in `packet`.
    pub(super) fn parser(&mut self, name: &str, params: &[String], prelude: &str, count: usize) {
        let mut ways = Vec::new();
        for _ in 0..2 {
            let mut headers = ["inner", "extra"];
            self.rng.shuffle(&mut headers);
            let parsed = &headers[..self.rng.between(1, 2)];
            let mut way: Vec<_> =
                parsed.iter().map(|name| format!("pkt.extract(hdr.{name});")).collect();
            way.extend(self.statements(count / 2));
            ways.push(way);
        }
        let (first, choice) = (self.statements(count / 2), self.condition(Label::BOTTOM));
        self.open(&format!("parser {name}"), params);
        self.text += prelude;
        let start = if prelude.is_empty() { "start" } else { "packet" };
        writeln!(self.text, "  state {start} {{\n    pkt.extract(hdr.first);").ok();
        self.lines(&first);
        writeln!(self.text, "  transition select({choice}) {{ true: one; default: other; }} }}")
            .ok();
        for (state, way) in ["one", "other"].into_iter().zip(ways) {
            writeln!(self.text, "  state {state} {{").ok();
            self.lines(&way);
            self.text += "  transition accept; }\n";
        }
        self.text += "}\n";
    }
}
