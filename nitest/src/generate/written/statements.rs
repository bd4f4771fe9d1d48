//! The statements of a written package. A secret flows only upwards, unless the writer dares.

use core_p4::Label;

use super::Writer;
use super::blocks::{Scope, Value};
use super::dialect::{CONTROLS, Kind, Object, Reach, TABLE};

/// What goes into the holes of a statement.
#[derive(Default)]
struct Filling<'f> {
    /// The label of all that it reads.
    label: Label,
    target: &'f str,
    instance: &'f str,
    fresh: &'f str,
}

impl Writer<'_> {
    pub(super) fn statements(&mut self, about: usize) -> Vec<String> {
        let count = self.rng.between(about / 2, about + about / 2 + 1);
        let mut statements = Vec::new();
        for _ in 0..count {
            self.written += 1;
            statements.extend(self.statement(Label::BOTTOM, 2));
        }
        statements
    }

    /// Lets secrets decide most of what they may.
    pub(super) fn secret_decisions(&mut self) -> Vec<String> {
        let mut lines = Vec::new();
        for (field, _) in self.scope.decisions.clone() {
            if field.label != Label::BOTTOM && self.rng.percent(60) {
                let text = format!("if (%c) {{ {} }}", field.text);
                lines.push(self.fill(&text, &Filling { label: field.label, ..Filling::default() }));
            }
        }
        lines
    }

    /// Adds to a public byte much of what the block can read in public, so that it shows.
    pub(super) fn observations(&mut self) -> Vec<String> {
        let is_public = |value: &&Value| value.label == Label::BOTTOM;
        let Scope { writable, told, readable, conditions, .. } = &self.scope;
        let Some(target) = writable.iter().find(is_public) else { return Vec::new() };
        let bytes = told.iter().chain(readable).filter(is_public).map(|it| it.text.clone());
        let tests =
            conditions.iter().filter(is_public).map(|it| format!("{} ? 8w1 : 8w0", it.text));
        let mut lines = Vec::new();
        for value in bytes.chain(tests) {
            if value != target.text && self.rng.percent(40) {
                lines.push(format!("{} += {value};", target.text));
            }
        }
        lines
    }

    fn statement(&mut self, pc: Label, depth: u8) -> Option<String> {
        let kind = self.scope.kind;
        match self.rng.below(22) {
            0..=3 if depth > 0 && kind != Kind::Parser => {
                let label = self.label();
                let (guard, pc) = (self.condition(label), self.lattice.join(pc, label));
                let body = [(); 2].map(|()| self.statement(pc, depth - 1).unwrap_or_default());
                Some(format!("if ({guard}) {{ {} }} else {{ {} }}", body[0], body[1]))
            }
            4 if depth > 0 && CONTROLS.contains(&kind) => self.in_action(pc, depth),
            5..=9 if !self.scope.decisions.is_empty() => self.decision(pc),
            10..=15 => self.call(pc),
            16 if self.scope.has_headers && self.flows(pc, self.extra) => {
                let text = self.rng.among(["hdr.extra = { %b, %b };", "hdr.extra.setInvalid();"]);
                Some(self.fill(text, &Filling { label: self.extra, ..Filling::default() }))
            }
            _ => {
                let target = self.target(pc)?;
                // An update does not hide what an earlier statement has put there.
                let operator = self.rng.among(["=", "+=", "+=", "^="]);
                Some(format!("{} {operator} {};", target.text, self.byte(target.label)))
            }
        }
    }

    fn flows(&mut self, from: Label, to: Label) -> bool {
        self.lattice.leq(from, to) || self.dares()
    }

    /// A writer that dares leaves it to the checker which ways back are safe.
    fn may_reach(&self, reach: Reach) -> bool {
        reach != Reach::Returns || self.inner == Label::BOTTOM || self.daring > 0
    }

    fn pick(&mut self, all: fn(&Scope) -> &[Value], fits: impl Fn(Label) -> bool) -> Option<Value> {
        let dares = self.dares();
        let fitting: Vec<_> =
            all(&self.scope).iter().filter(|value| dares || fits(value.label)).collect();
        // Of two, the more secret, or else secrets would seldom move.
        let [a, b] = [(); 2].map(|()| self.rng.pick(&fitting).copied());
        a.filter(|value| value.label != Label::BOTTOM).or(b).cloned()
    }

    fn target(&mut self, pc: Label) -> Option<Value> {
        let lattice = self.lattice;
        if pc == Label::BOTTOM && self.rng.percent(40) {
            return self.pick(|scope| &scope.writable, |label| label == Label::BOTTOM);
        }
        let least = if self.rng.percent(50) { self.label() } else { Label::BOTTOM };
        self.pick(|scope| &scope.writable, |label| lattice.leq(lattice.join(pc, least), label))
    }

    /// A byte that is no more secret than `most`.
    fn byte(&mut self, most: Label) -> String {
        let first = self.operand(most, 60);
        if self.rng.percent(50) {
            return first;
        }
        format!("({first} {} {})", self.rng.among(["+", "^", "|", "-"]), self.operand(most, 0))
    }

    /// With a chance of `eagerness` percent it is the block's secret, if that fits.
    fn operand(&mut self, most: Label, eagerness: usize) -> String {
        let lattice = self.lattice;
        let fits = |label| lattice.leq(label, most);
        let mut value = self.scope.secret.clone().filter(|it| fits(it.label));
        if !self.rng.percent(eagerness) {
            value = None;
        }
        if value.is_none() && self.rng.percent(45) {
            value = self.pick(|scope| &scope.told, fits);
        }
        match value.or_else(|| self.pick(|scope| &scope.readable, fits)) {
            Some(value) if self.rng.percent(92) => value.text,
            _ => format!("8w{}", self.rng.below(4)),
        }
    }

    pub(super) fn condition(&mut self, most: Label) -> String {
        let lattice = self.lattice;
        match self.pick(|scope| &scope.conditions, |label| lattice.leq(label, most)) {
            Some(condition) if self.rng.percent(30) => condition.text,
            _ => format!("(({}) & 1) == {}", self.byte(most), self.rng.below(2)),
        }
    }

    /// Fills the holes of some lines. All but the last become declarations.
    fn fill(&mut self, text: &str, filling: &Filling<'_>) -> String {
        let mut pieces = text.split('%');
        let mut filled = pieces.next().unwrap_or_default().to_string();
        for piece in pieces {
            let (hole, rest) = piece.split_at(1);
            filled += &match hole {
                "b" => self.byte(filling.label),
                "s" => format!("(({}) & 3)", self.byte(filling.label)),
                "c" => self.condition(filling.label),
                "l" => {
                    let label = self.usually(filling.label);
                    self.annotation(label)
                }
                "t" => filling.target.into(),
                "x" => filling.instance.into(),
                _ => filling.fresh.into(),
            };
            filled += rest;
        }
        let mut lines: Vec<_> = filled.lines().map(String::from).collect();
        let last = lines.pop().unwrap_or_default();
        self.scope.declarations.extend(lines);
        last
    }

    /// The names of one statement begin alike, so that its lines can be left out together.
    fn fresh(&mut self) -> String {
        self.named += 1;
        format!("x{}_{}", self.written, self.named)
    }

    /// A table that gives a secret of the control plane's, for a control that may have no other.
    pub(super) fn source(&mut self) -> Option<String> {
        let target = self.pick(|scope| &scope.writable, |label| label != Label::BOTTOM)?;
        self.written += 1;
        let fresh = &self.fresh();
        let filling = Filling { label: target.label, target: &target.text, instance: "", fresh };
        let line = self.fill(TABLE.calls[0], &filling);
        self.scope.writable.retain(|other| other.text != target.text);
        self.scope.secret = Some(target);
        Some(line)
    }

    /// A statement in an action of its own, which is called or is a table's.
    fn in_action(&mut self, pc: Label, depth: u8) -> Option<String> {
        let label = if self.rng.percent(50) { self.label() } else { Label::BOTTOM };
        let body = self.statement(self.lattice.join(pc, label), depth - 1)?;
        if body.contains(".apply()") {
            return Some(body);
        }
        let fresh = &self.fresh();
        self.scope.declarations.push(format!("action {fresh}() {{ {body} }}"));
        let text = self.rng.among([
            "%y();",
            "table %y_by { key = { %b : exact @name(\"k\"); } actions = { %y; } }\n%y_by.apply();",
        ]);
        Some(self.fill(text, &Filling { label, fresh, ..Filling::default() }))
    }

    /// Sets a field of the architecture's.
    fn decision(&mut self, pc: Label) -> Option<String> {
        let [a, b] = [(); 2].map(|()| self.rng.pick(&self.scope.decisions).cloned());
        let (field, reach) = a.filter(|(field, _)| field.label != Label::BOTTOM).or(b)?;
        if !self.flows(pc, field.label) || !self.may_reach(reach) {
            return None;
        }
        let fresh = &self.fresh();
        Some(self.fill(&field.text, &Filling { label: field.label, fresh, ..Filling::default() }))
    }

    /// An instance for a call at `pc`: one that the block has already, or a new one.
    fn instance(&mut self, pc: Label) -> Option<(&'static Object, Value)> {
        if let Some(known) = self.rng.pick(&self.scope.instances).cloned()
            && self.rng.percent(40)
        {
            return Some(known);
        }
        let kind = self.scope.kind;
        let fits = |object: &&Object| object.kinds.contains(&kind) && self.has(object.calls[0]);
        let objects: Vec<_> = self.dialect.all_objects().filter(fits).collect();
        let object = *self.rng.pick(&objects)?;
        let label = if object.reach >= Reach::Shows {
            self.usually(Label::BOTTOM)
        } else {
            self.target(pc)?.label
        };
        if !self.flows(pc, label) || !self.may_reach(object.reach) {
            return None;
        }
        self.named += 1;
        let instance = Value { text: format!("r{}", self.named), label };
        let filling = Filling { label, instance: &instance.text, ..Filling::default() };
        let last = self.fill(object.declared, &filling);
        if !last.is_empty() {
            self.scope.declarations.push(last);
        }
        self.scope.instances.push((object, instance.clone()));
        Some((object, instance))
    }

    /// A call of an extern, or a table, that puts values in and may take one out.
    fn call(&mut self, pc: Label) -> Option<String> {
        let (object, Value { text: instance, label }) = self.instance(pc)?;
        let (lattice, text) = (self.lattice, *self.rng.pick(object.calls)?);
        if !self.flows(pc, label) {
            return None;
        }
        let target = if text.contains("%t") {
            self.pick(|scope| &scope.writable, |target| lattice.leq(label, target))?.text
        } else {
            String::new()
        };
        let fresh = &self.fresh();
        Some(self.fill(text, &Filling { label, target: &target, instance: &instance, fresh }))
    }
}
