//! `prove`, from the text of a program to its verdict.

use criterion::{BenchmarkId, Criterion, Throughput};
use nitest::{Campaign, Rules};
use prove::{Prover, Verdict};

/// A secure switch with so many tables, each of which reads what the last wrote and moves a secret on.
fn chain(tables: usize) -> String {
    let table = |at: usize| {
        format!(
            "action set{at}(bit<16> value) {{ meta.key = value + hdr.a.key; hdr.a.sec = hdr.a.sec ^ value; }}
            action skip{at}() {{ hdr.a.key = hdr.a.key + 1; }}
            table t{at} {{ key = {{ meta.key: exact; hdr.a.key: ternary; }} actions = {{ set{at}; skip{at}; }} }}\n"
        )
    };
    let declarations: String = (0..tables).map(table).collect();
    let applications: String =
        (0..tables).map(|at| format!("if (meta.key != {at}) {{ t{at}.apply(); }}\n")).collect();
    format!(
        "#include <v1model.p4>
        header a_t {{ bit<16> key; @label(high) bit<16> sec; }}
        struct H {{ a_t a; }}
        struct M {{ bit<16> key; }}
        parser P(packet_in p, out H hdr, inout M meta, inout standard_metadata_t s) {{
            state start {{ p.extract(hdr.a); transition accept; }}
        }}
        control I(inout H hdr, inout M meta, inout standard_metadata_t s) {{
            {declarations}
            apply {{ {applications} s.egress_spec = (bit<9>) meta.key; }}
        }}
        control E(inout H hdr, inout M meta, inout standard_metadata_t s) {{ apply {{ }} }}
        control C(inout H hdr, inout M meta) {{ apply {{ }} }}
        control D(packet_out p, in H hdr) {{ apply {{ p.emit(hdr); }} }}
        V1Switch(P(), C(), I(), E(), C(), D()) main;"
    )
}

fn decide(source: &str, policy: &str, expected: Verdict) {
    let report = Prover::default().prove(&prove::load(source, policy).unwrap()).unwrap();
    assert_eq!(report.verdict(), expected);
}

pub fn proving(c: &mut Criterion) {
    let mut group = c.benchmark_group("prove");
    group.sample_size(10);
    for name in ["anonymiser", "telemetry", "firewall"] {
        let read = |file: &str| {
            std::fs::read_to_string(format!(
                "{}/case-studies/{name}/{file}",
                env!("CARGO_MANIFEST_DIR")
            ))
            .unwrap()
        };
        for (file, expected) in [("fixed", Verdict::Proved), ("leaking", Verdict::Leaks)] {
            let (source, policy) = (read(&format!("{file}.p4")), read("policy.toml"));
            group.bench_function(BenchmarkId::new(name, file), |b| {
                b.iter(|| decide(&source, &policy, expected))
            });
        }
    }
    for tables in [100, 1000] {
        let source = chain(tables);
        group.bench_function(BenchmarkId::new("tables", tables), |b| {
            b.iter(|| decide(&source, "", Verdict::Proved))
        });
    }
    let campaign = Campaign::new(Rules::builtin()).tests(200).oracle(Prover::default());
    group.throughput(Throughput::Elements(200));
    group.bench_function("campaign-programs", |b| b.iter(|| campaign.run()));
}
