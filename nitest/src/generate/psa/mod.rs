//! PSA packages, written as text.
//!
//! Inside a block they are plain, since the rules there are those of any control. What they vary is
//! all that is PSA's own: the ways that a packet can go, what each carries, the second parse, and
//! the externs. Each statement is one line, so that a package shrinks by its lines.

mod statements;

use std::fmt::Write;

use core_p4::{Label, Lattice};

use crate::random::Rng;
use statements::Kind;

/// The structs that a deparser hands to a parser.
const CARRIED: [&str; 5] = ["normal", "i2e", "e2e", "resubmitted", "recirculated"];

/// A byte or a condition that a block can name.
#[derive(Clone)]
struct Value {
    text: String,
    label: Label,
}

/// What the block in the making can name.
#[derive(Default)]
struct Scope {
    readable: Vec<Value>,
    writable: Vec<Value>,
    conditions: Vec<Value>,
    /// The labels of what it is told, and of what it decides.
    told: Label,
    decided: Label,
    /// Its instances, tables and actions.
    declarations: Vec<String>,
}

struct Writer<'l> {
    rng: Rng,
    lattice: &'l Lattice,
    /// The chance, in percent, that a choice is made with no regard to labels.
    daring: usize,
    /// The label of the forwarding decision, as all blocks declare it unless they dare.
    forwarding: Label,
    /// Whether some header that comes in is secret. It must then not be parsed a second time.
    has_secret_header: bool,
    /// For each record that is declared, its name and the labels of its fields.
    records: Vec<(String, Vec<Label>)>,
    scope: Scope,
    named: usize,
    text: String,
}

/// A package that has about `size` statements. With no `daring`, it checks with no warning.
pub(super) fn package(seed: u64, lattice: &Lattice, size: usize, daring: usize) -> String {
    let mut writer = Writer {
        rng: Rng::new(seed),
        lattice,
        daring,
        forwarding: Label::BOTTOM,
        has_secret_header: false,
        records: Vec::new(),
        scope: Scope::default(),
        named: 0,
        text: "#include <psa.p4>\n\n".into(),
    };
    writer.has_secret_header = writer.rng.percent(35);
    // Any port may be the one that recirculates, so few packages with a secret port check.
    if daring > 0 && writer.rng.percent(20) {
        writer.forwarding = writer.secret();
    }
    writer.types();
    writer.ingress(size);
    writer.egress(size);
    writer.text
        + "PSA_Switch(IngressPipeline(ParseIn(), In(), DeparseIn()), PacketReplicationEngine(),\n  \
           EgressPipeline(ParseOut(), Out(), DeparseOut()), BufferingQueueingEngine()) main;\n"
}

impl Writer<'_> {
    fn dares(&mut self) -> bool {
        self.rng.percent(self.daring)
    }

    fn secret(&mut self) -> Label {
        self.lattice
            .nth(self.rng.between(1, self.lattice.size().max(2) - 1).min(self.lattice.size() - 1))
    }

    fn label(&mut self) -> Label {
        if self.rng.percent(50) { self.secret() } else { Label::BOTTOM }
    }

    /// The usual label, unless this dares another.
    fn usually(&mut self, label: Label) -> Label {
        if self.dares() { self.label() } else { label }
    }

    fn annotation(&self, label: Label) -> String {
        if label == Label::BOTTOM {
            String::new()
        } else {
            format!("@label({}) ", self.lattice.name(label))
        }
    }

    fn record(&mut self, kind: &str, name: &str, labels: Vec<Label>) {
        let fields = (0..)
            .zip(&labels)
            .map(|(at, &label): (u8, _)| format!("{}bit<8> f{at};", self.annotation(label)));
        let fields = fields.collect::<Vec<_>>().join(" ");
        writeln!(self.text, "{kind} {name}_t {{ {fields} }}").ok();
        self.records.push((name.into(), labels));
    }

    fn types(&mut self) {
        let hidden = if self.has_secret_header { self.secret() } else { Label::BOTTOM };
        for (name, label) in [("first", Label::BOTTOM), ("inner", hidden), ("extra", Label::BOTTOM)]
        {
            let labels = vec![Label::BOTTOM, self.usually(label)];
            self.record("header", name, labels);
        }
        for name in ["in_meta", "out_meta"].into_iter().chain(CARRIED) {
            let labels = vec![Label::BOTTOM, self.secret(), self.label()];
            self.record("struct", name, labels);
        }
        self.text += "struct headers_t { first_t first; inner_t inner; extra_t extra; }\n\n";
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

    /// A parameter whose type is one of the records.
    fn param(&mut self, direction: &str, record: &str) -> String {
        let label = self.usually(Label::BOTTOM);
        self.bring(record, record, label, [direction != "out", direction != "in"]);
        format!("{}{direction} {record}_t {record}", self.annotation(label))
    }

    /// What a parser is handed. It would be parsing by more than the packet if it read that.
    fn handed(&mut self, records: &[&str]) -> String {
        let count = self.scope.readable.len();
        let params: Vec<_> = records.iter().map(|record| self.param("in", record)).collect();
        if self.has_secret_header && !self.dares() {
            self.scope.readable.truncate(count);
        }
        params.join(", ")
    }

    fn headers(&mut self, direction: &str) -> String {
        for name in ["first", "inner", "extra"] {
            self.bring(&format!("hdr.{name}"), name, Label::BOTTOM, [true, true]);
            self.scope
                .conditions
                .push(Value { text: format!("hdr.{name}.isValid()"), label: Label::BOTTOM });
        }
        format!("{direction} headers_t hdr")
    }

    /// A parameter of one of PSA's types, with the bytes and conditions that a block can read of it.
    fn standard(
        &mut self,
        declared: &str,
        label: Label,
        bytes: &[&str],
        conditions: &[&str],
    ) -> String {
        let value = |text: &&str| Value { text: text.to_string(), label };
        self.scope.readable.extend(bytes.iter().map(value));
        self.scope.conditions.extend(conditions.iter().map(value));
        format!("{}{declared}", self.annotation(label))
    }

    /// Writes a block, and empties the scope.
    fn block(&mut self, head: &str, params: &[String], body: &[String]) {
        writeln!(self.text, "{head}({}) {{", params.join(", ")).ok();
        for line in std::mem::take(&mut self.scope).declarations {
            writeln!(self.text, "    {line}").ok();
        }
        let is_parser = head.starts_with("parser");
        self.text += if is_parser { "  state start {\n" } else { "  apply {\n" };
        for line in body {
            writeln!(self.text, "    {line}").ok();
        }
        self.text += if is_parser { "  transition accept; }\n}\n" } else { "  }\n}\n" };
    }

    fn parser(&mut self, head: &str, params: &[String], headers: &[&str], count: usize) {
        let mut body: Vec<_> =
            headers.iter().map(|name| format!("pkt.extract(hdr.{name});")).collect();
        self.scope.conditions.clear();
        body.extend(self.statements(Kind::Parser, count));
        self.block(head, params, &body);
    }

    fn deparser(&mut self, head: &str, params: &[String], count: usize) {
        let mut body = self.statements(Kind::Deparser, count);
        for name in ["first", "inner", "extra"] {
            let is_kept_back = name == "inner" && self.has_secret_header && !self.dares();
            if !is_kept_back && self.rng.percent(90) {
                body.push(format!("pkt.emit(hdr.{name});"));
            }
        }
        self.block(head, params, &body);
    }

    fn ingress(&mut self, size: usize) {
        let packet = self.usually(Label::BOTTOM);
        let params = [
            format!("{}packet_in pkt", self.annotation(packet)),
            self.headers("out"),
            self.param("inout", "in_meta"),
            "in psa_ingress_parser_input_metadata_t istd".into(),
            self.handed(&["resubmitted", "recirculated"]),
        ];
        let parsed = self.rng.between(2, 3);
        self.parser("parser ParseIn", &params, &["first", "inner", "extra"][..parsed], size / 8);

        (self.scope.told, self.scope.decided) =
            (self.usually(Label::BOTTOM), self.usually(self.forwarding));
        let told =
            ["((bit<32>) istd.ingress_port)[7:0]", "((bit<64>) istd.ingress_timestamp)[7:0]"];
        let tests =
            ["istd.packet_path == PSA_PacketPath_t.NORMAL", "istd.parser_error == error.NoError"];
        let params = [
            self.headers("inout"),
            self.param("inout", "in_meta"),
            self.standard("in psa_ingress_input_metadata_t istd", self.scope.told, &told, &tests),
            self.standard(
                "inout psa_ingress_output_metadata_t ostd",
                self.scope.decided,
                &[],
                &["ostd.drop"],
            ),
        ];
        let mut body = vec!["ostd.drop = false;".to_string()];
        body.extend(self.statements(Kind::Ingress, size / 2));
        self.block("control In", &params, &body);

        let (label, tests) = (
            self.usually(self.forwarding),
            ["psa_normal(istd)", "psa_resubmit(istd)", "psa_clone_i2e(istd)"],
        );
        let params = [
            "packet_out pkt".into(),
            self.param("out", "i2e"),
            self.param("out", "resubmitted"),
            self.param("out", "normal"),
            self.headers("inout"),
            self.param("in", "in_meta"),
            self.standard("in psa_ingress_output_metadata_t istd", label, &[], &tests),
        ];
        self.deparser("control DeparseIn", &params, size / 5);
    }

    fn egress(&mut self, size: usize) {
        let label = self.usually(self.forwarding);
        let params = [
            "packet_in pkt".into(),
            self.headers("out"),
            self.param("inout", "out_meta"),
            self.standard("in psa_egress_parser_input_metadata_t istd", label, &[], &[]),
            self.handed(&["normal", "i2e", "e2e"]),
        ];
        let mut parsed = ["first", "inner", "extra"];
        self.rng.shuffle(&mut parsed);
        let count = self.rng.between(1, 3);
        self.parser("parser ParseOut", &params, &parsed[..count], size / 6);

        (self.scope.told, self.scope.decided) =
            (self.usually(self.forwarding), self.usually(self.forwarding));
        let told = [
            "((bit<32>) istd.egress_port)[7:0]",
            "((bit<16>) istd.instance)[7:0]",
            "(bit<8>) istd.class_of_service",
        ];
        let tests = [
            "istd.packet_path == PSA_PacketPath_t.NORMAL_UNICAST",
            "istd.parser_error == error.NoError",
        ];
        let params = [
            self.headers("inout"),
            self.param("inout", "out_meta"),
            self.standard("in psa_egress_input_metadata_t istd", self.scope.told, &told, &tests),
            self.standard("inout psa_egress_output_metadata_t ostd", self.scope.decided, &[], &[]),
        ];
        let body = self.statements(Kind::Egress, size / 4);
        self.block("control Out", &params, &body);

        let labels = [self.usually(self.forwarding), self.usually(self.forwarding)];
        let params = [
            "packet_out pkt".into(),
            self.param("out", "e2e"),
            self.param("out", "recirculated"),
            self.headers("inout"),
            self.param("in", "out_meta"),
            self.standard(
                "in psa_egress_output_metadata_t istd",
                labels[0],
                &[],
                &["psa_clone_e2e(istd)"],
            ),
            self.standard("in psa_egress_deparser_input_metadata_t edstd", labels[1], &[], &[]),
        ];
        let label = self.lattice.join(labels[0], labels[1]);
        self.scope.conditions.push(Value { text: "psa_recirculate(istd, edstd)".into(), label });
        self.deparser("control DeparseOut", &params, size / 6);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_package_that_dares_nothing_checks_with_no_warning() {
        let (lattice, rules) = (Lattice::diamond(), ifc::Rules::builtin());
        for seed in 0..100 {
            let text = package(seed, &lattice, 40, 0);
            let loaded = crate::source::read(&text, None, &lattice);
            assert!(loaded.is_ok(), "{:?} in\n{text}", loaded.err());
            let Ok(loaded) = loaded else { continue };
            let checks = crate::generate::passes(&loaded.program, &lattice, &rules).is_some();
            assert!(checks && loaded.warnings.is_empty(), "in\n{text}");
        }
    }
}
