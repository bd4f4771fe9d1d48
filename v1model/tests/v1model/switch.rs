//! A whole v1model program from the few parts that a test cares about.

use v1model::stf::{Error, Report};

/// Each part is text. By default the four bytes of `hdr.h` are parsed, and all goes to port 0.
#[derive(Clone, Copy)]
pub struct Switch<'t> {
    pub declarations: &'t str,
    /// The fields of the headers after `h`.
    pub headers: &'t str,
    /// The rest of the start state, after `h` is extracted, up to its closing brace.
    pub parser: &'t str,
    pub verify: &'t str,
    /// The declarations of ingress.
    pub locals: &'t str,
    pub ingress: &'t str,
    pub egress: &'t str,
    pub compute: &'t str,
}

pub const PLAIN: Switch = Switch {
    declarations: "",
    headers: "",
    parser: "transition accept;",
    verify: "",
    locals: "",
    ingress: "",
    egress: "",
    compute: "",
};

pub fn load(text: &str) -> frontend::Loaded {
    let options = frontend::Options::default().with_architecture(v1model::ARCHITECTURE);
    frontend::parse(text, &options).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

impl Switch<'_> {
    pub fn load(self) -> frontend::Loaded {
        let Self { declarations, headers, parser, verify, locals, ingress, egress, compute } = self;
        load(&format!(
            "#include <v1model.p4>
             header h_t {{ bit<8> a; bit<8> b; bit<8> c; bit<8> d; }}
             header byte_t {{ bit<8> v; }}
             {declarations}
             struct headers_t {{ h_t h; {headers} }}
             struct inner_t {{ @field_list(1, 2) bit<8> kept; bit<8> lost; }}
             struct meta_t {{ inner_t inner; @field_list(2) bit<8> second; }}
             parser P(packet_in packet, out headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {{
                 state start {{ packet.extract(hdr.h); {parser} }}
             }}
             control V(inout headers_t hdr, inout meta_t meta) {{ apply {{ {verify} }} }}
             control I(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {{
                 {locals} apply {{ {ingress} }}
             }}
             control E(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t sm) {{
                 apply {{ {egress} }}
             }}
             control C(inout headers_t hdr, inout meta_t meta) {{ apply {{ {compute} }} }}
             control D(packet_out packet, in headers_t hdr) {{ apply {{ packet.emit(hdr); }} }}
             V1Switch(P(), V(), I(), E(), C(), D()) main;"
        ))
    }

    /// Runs a script whose lines may also end at a semicolon.
    pub fn run(self, script: &str, trace: bool) -> Result<Report, Error> {
        let loaded = self.load();
        v1model::stf::run(&loaded.program, &loaded.lattice, &script.replace(';', "\n"), trace)
    }

    /// Checks that a script passes, and that no packet left by a port that it does not watch.
    #[track_caller]
    pub fn passes(self, script: &str) {
        let report = self.run(script, true).unwrap();
        assert!(report.passed() && report.to_json()["unwatched"][0].is_null(), "{report}");
    }

    /// Checks that each packet, sent in turn after `setup`, leaves port 0 as its partner.
    #[track_caller]
    pub fn maps(self, setup: &str, pairs: &[(&str, &str)]) {
        let lines = pairs.iter().map(|(sent, back)| format!(";packet 0 {sent};expect 0 {back}$"));
        self.passes(&format!("{setup}{}", lines.collect::<String>()));
    }

    #[track_caller]
    pub fn refuses(self, script: &str, line: u32, message: &str) {
        let error = self.run(script, false).unwrap_err();
        assert!(error.line == Some(line) && error.message.contains(message), "{script}: {error}");
    }
}
