//! The statements of a PSA package. A secret flows only upwards, unless the writer dares.

use core_p4::Label;

use super::{Value, Writer};

/// Which block a statement is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Parser,
    Ingress,
    Egress,
    Deparser,
}

/// What a control can decide, with `$` for a small byte and `?` for a condition.
const INGRESS: &[&str] = &[
    "ostd.egress_port = (PortId_t) (bit<32>) $;",
    "ostd.multicast_group = (MulticastGroup_t) (bit<32>) $;",
    "ostd.class_of_service = (ClassOfService_t) $;",
    "ostd.drop = ? && ?;",
];
const EGRESS: &[&str] = &["ostd.drop = ? && ?;"];

/// The ways that parse a packet's own bytes again. Each is taken once at most.
const INGRESS_AGAIN: &[&str] = &[
    "ostd.resubmit = istd.packet_path == PSA_PacketPath_t.NORMAL && ?;",
    "{ ostd.clone = ?; ostd.clone_session_id = (CloneSessionId_t) (bit<16>) $; }",
];
const RECIRCULATE: &str =
    "if (istd.packet_path == PSA_PacketPath_t.NORMAL) { ostd.egress_port = PSA_PORT_RECIRCULATE; }";
const EGRESS_AGAIN: &str = "ostd.clone = istd.packet_path != PSA_PacketPath_t.CLONE_E2E && ?;";

impl Writer<'_> {
    pub(super) fn statements(&mut self, kind: Kind, about: usize) -> Vec<String> {
        let count = self.rng.between(about / 2, about + about / 2 + 1);
        (0..count).filter_map(|_| self.statement(kind, Label::BOTTOM, 2)).collect()
    }

    fn statement(&mut self, kind: Kind, pc: Label, depth: u8) -> Option<String> {
        let is_control = matches!(kind, Kind::Ingress | Kind::Egress);
        match self.rng.below(20) {
            0..=3 if depth > 0 && kind != Kind::Parser => {
                let label = self.label();
                let (guard, pc) = (self.condition(label), self.lattice.join(pc, label));
                let body =
                    [(); 2].map(|()| self.statement(kind, pc, depth - 1).unwrap_or_default());
                Some(format!("if ({guard}) {{ {} }} else {{ {} }}", body[0], body[1]))
            }
            4..=8 if is_control => self.decision(kind, pc),
            9..=13 if is_control => self.on_instance(pc),
            9 if kind == Kind::Deparser && self.may_show(pc) => {
                let digest = self.declare("Digest<bit<8>>()", Label::BOTTOM);
                Some(format!("{digest}.pack({});", self.byte(Label::BOTTOM)))
            }
            14 if self.flows(pc, Label::BOTTOM) => Some(format!(
                "hdr.extra = {{ {}, {} }};",
                self.byte(Label::BOTTOM),
                self.byte(Label::BOTTOM)
            )),
            _ => {
                let target = self.target(pc)?;
                Some(format!("{} = {};", target.text, self.byte(target.label)))
            }
        }
    }

    fn flows(&mut self, from: Label, to: Label) -> bool {
        self.lattice.leq(from, to) || self.dares()
    }

    /// Whether something that everyone sees may happen here. A secret may decide how often a block
    /// runs, wherever it decides where the packet goes.
    fn may_show(&mut self, pc: Label) -> bool {
        self.flows(self.lattice.join(pc, self.forwarding), Label::BOTTOM)
    }

    fn pick(
        &mut self,
        all: fn(&super::Scope) -> &[Value],
        fits: impl Fn(Label) -> bool,
    ) -> Option<Value> {
        let dares = self.dares();
        let fitting: Vec<_> =
            all(&self.scope).iter().filter(|value| dares || fits(value.label)).collect();
        // Of two, the more secret, or else secrets would seldom move.
        let [a, b] = [(); 2].map(|()| self.rng.pick(&fitting).copied());
        a.filter(|value| value.label != Label::BOTTOM).or(b).cloned()
    }

    fn target(&mut self, pc: Label) -> Option<Value> {
        let lattice = self.lattice;
        let least = if self.rng.percent(50) { self.label() } else { Label::BOTTOM };
        let wants_public = pc == Label::BOTTOM && self.rng.percent(40);
        self.pick(
            |scope| &scope.writable,
            |label| {
                if wants_public {
                    label == Label::BOTTOM
                } else {
                    lattice.leq(lattice.join(pc, least), label)
                }
            },
        )
    }

    /// A byte that is no more secret than `most`.
    fn byte(&mut self, most: Label) -> String {
        let lattice = self.lattice;
        let operand = |this: &mut Self| {
            let value = this.pick(|scope| &scope.readable, |label| lattice.leq(label, most));
            value
                .filter(|_| this.rng.percent(90))
                .map_or_else(|| format!("8w{}", this.rng.below(4)), |it| it.text)
        };
        if self.rng.percent(70) {
            return operand(self);
        }
        format!("({} {} {})", operand(self), self.rng.among(["+", "^", "|", "-"]), operand(self))
    }

    fn condition(&mut self, most: Label) -> String {
        let lattice = self.lattice;
        match self.pick(|scope| &scope.conditions, |label| lattice.leq(label, most)) {
            Some(condition) if self.rng.percent(35) => condition.text,
            _ => format!("(({}) & 1) == {}", self.byte(most), self.rng.below(2)),
        }
    }

    fn decision(&mut self, kind: Kind, pc: Label) -> Option<String> {
        let (told, decided) = (self.scope.told, self.scope.decided);
        if !self.flows(pc, decided) {
            return None;
        }
        // A copy may come in place of the packet, which shows if a secret chose between them.
        let may_repeat = self.flows(told, decided) && self.may_show(pc) && self.rng.percent(50);
        let pattern = match kind {
            Kind::Ingress if may_repeat && self.rng.percent(30) => RECIRCULATE,
            Kind::Ingress if may_repeat && (!self.has_secret_header || self.dares()) => {
                self.rng.pick(INGRESS_AGAIN)?
            }
            Kind::Ingress => self.rng.pick(INGRESS)?,
            _ if may_repeat => EGRESS_AGAIN,
            _ => self.rng.pick(EGRESS)?,
        };
        let fill = |piece: char| match piece {
            '$' => format!("(({}) & 3)", self.byte(decided)),
            '?' => self.condition(decided),
            other => other.into(),
        };
        Some(pattern.chars().map(fill).collect())
    }

    fn declare(&mut self, constructor: &str, label: Label) -> String {
        self.named += 1;
        let name = format!("x{}", self.named);
        self.scope.declarations.push(format!("{}{constructor} {name};", self.annotation(label)));
        name
    }

    /// A new instance or table, with a statement that puts a value into it and takes one out.
    fn on_instance(&mut self, pc: Label) -> Option<String> {
        let Value { text: target, label } = self.target(pc)?;
        let (a, b, state) = (self.byte(label), self.byte(label), self.usually(label));
        // A secret may decide how often a block runs, and so how often its state changes.
        let may_keep = self.flows(self.forwarding, state);
        Some(match self.rng.below(9) {
            0 | 1 if may_keep => {
                let register = self.declare("Register<bit<8>, bit<8>>(2)", state);
                format!("{{ {target} = {register}.read(({a}) & 1); {register}.write(1, {b}); }}")
            }
            2 if may_keep => {
                let meter = self.declare("Meter<bit<8>>(4, PSA_MeterType_t.PACKETS)", state);
                format!(
                    "{target} = {meter}.execute(({a}) & 3) == PSA_MeterColor_t.RED ? 8w1 : 8w0;"
                )
            }
            3 if may_keep => {
                let counter =
                    self.declare("Counter<bit<8>, bit<8>>(4, PSA_CounterType_t.PACKETS)", state);
                format!("{counter}.count({a});")
            }
            4 if may_keep => {
                let sum = self.declare("InternetChecksum()", state);
                let method = self.rng.among(["add", "subtract"]);
                format!("{{ {sum}.{method}({{ {a}, {b} }}); {target} = {sum}.get()[7:0]; }}")
            }
            5 if may_keep => {
                let sum = self.declare("Checksum<bit<8>>(PSA_HashAlgorithm_t.CRC16)", state);
                format!("{{ {sum}.update({a}); {sum}.update({b}); {target} = {sum}.get(); }}")
            }
            6 => {
                let hash = self.declare("Hash<bit<8>>(PSA_HashAlgorithm_t.CRC32)", Label::BOTTOM);
                format!("{target} = {hash}.get_hash({a}, {{ {b} }}, 8w7);")
            }
            7 => {
                let draw = self.declare("Random<bit<8>>(0, 9)", Label::BOTTOM);
                format!("{target} = {draw}.read() + {a};")
            }
            _ => {
                self.named += 1;
                let (n, argument) = (self.named, self.annotation(state));
                self.scope
                    .declarations
                    .push(format!("action a{n}({argument}bit<8> v) {{ {target} = v; }}"));
                self.scope.declarations.push(format!(
                    "table t{n} {{ key = {{ {a} : exact @name(\"k\"); }} actions = {{ a{n}; }} }}"
                ));
                format!("t{n}.apply();")
            }
        })
    }
}
