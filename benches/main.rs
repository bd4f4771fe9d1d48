//! Benchmarks. docs/performance.md has their results, and tells how to compare with a baseline.
#![allow(clippy::unwrap_used, missing_docs)]

mod proving;

use std::hint::black_box;

use core_p4::{Label, Lattice, Pattern, Value};
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use frontend::{Loaded, Options};
use nitest::{Campaign, Clause, Generator, Rules, Search, Subject};
use semantics::{Choice, Entries, Machine, Memory, Row};

const CASE_STUDIES: [&str; 8] = [
    "topology",
    "d2r",
    "cache",
    "resource-allocation",
    "isolation",
    "netchain",
    "router",
    "two-packets",
];

fn options() -> Options {
    Options::default().with_architecture(v1model::ARCHITECTURE)
}

fn read(text: &str, options: &Options) -> Loaded {
    let loaded = frontend::parse(text, options).unwrap();
    loaded.program.check_types().unwrap();
    loaded
}

/// `read` is parsing and base typing; `flows` is what flow checking adds.
fn case_studies(c: &mut Criterion) {
    let (mut group, rules, options) =
        (c.benchmark_group("case-studies"), Rules::builtin(), options());
    for name in CASE_STUDIES {
        let text = std::fs::read_to_string(format!(
            "{}/case-studies/{name}/fixed.p4",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap();
        group.bench_function(BenchmarkId::new("read", name), |b| b.iter(|| read(&text, &options)));
        let Loaded { program, lattice, .. } = read(&text, &options);
        group.bench_function(BenchmarkId::new("flows", name), |b| {
            b.iter(|| ifc::check(&program, &lattice, &rules, Label::BOTTOM))
        });
    }
}

/// A generated program with close to `size` statements.
fn program_of(size: usize) -> Subject {
    let generator = Generator::default().lattice(Lattice::diamond()).size(size);
    let programs = (0..40).filter_map(|seed| generator.program(seed));
    programs.min_by_key(|subject| subject.program.statement_count().abs_diff(size)).unwrap()
}

fn growing_programs(c: &mut Criterion) {
    let (mut group, rules, options) = (c.benchmark_group("programs"), Rules::builtin(), options());
    for size in [20, 200, 2000] {
        let subject = program_of(size);
        let (Subject { program, lattice, control, pc, .. }, text) = (&subject, subject.to_string());
        group.throughput(Throughput::Elements(program.statement_count() as u64));
        group.bench_function(BenchmarkId::new("read", size), |b| b.iter(|| read(&text, &options)));
        group.bench_function(BenchmarkId::new("flows", size), |b| {
            b.iter(|| ifc::check(program, lattice, &rules, *pc))
        });

        let (mut entries, mut externs) = (Entries::default(), v1model::Externs::new(program));
        let mut machine =
            Machine::new(program, Memory::new(program), &mut entries, &mut externs, ());
        let types =
            program.functions[*control].params.iter().map(|param| program.vars[param.var].ty.base);
        let arguments: Vec<_> = (0..)
            .zip(types)
            .map(|(seed, base)| semantics::seeded::value(program, base, seed))
            .collect();
        group.bench_function(BenchmarkId::new("run", size), |b| {
            b.iter(|| {
                machine.set_fuel(core_p4::limits::FUEL);
                (machine.apply(*control, &mut arguments.clone()), machine.take_outputs())
            });
        });
    }
}

fn generator(c: &mut Criterion) {
    let mut group = c.benchmark_group("generate");
    for size in [20, 200] {
        let (generator, mut seeds) = (Generator::default().size(size), (0..1000).cycle());
        group.bench_function(BenchmarkId::from_parameter(size), |b| {
            b.iter(|| generator.program(seeds.next().unwrap()))
        });
    }
}

fn tester(c: &mut Criterion) {
    let mut group = c.benchmark_group("tester");
    let unsound =
        Campaign::new(Rules::from_toml("[T-Call]\nrequire = []").unwrap()).only(Clause::Leak);
    let mut seeds = (0..20).cycle();
    group.bench_function("find-and-shrink", |b| {
        b.iter(|| unsound.clone().seed(seeds.next().unwrap()).run())
    });
    let (campaign, subject) = (Campaign::new(Rules::builtin()).tests(250), program_of(20));
    group.throughput(Throughput::Elements(2000));
    group.bench_function("campaign-pairs", |b| b.iter(|| campaign.run()));
    group
        .bench_function("search-pairs", |b| b.iter(|| Search::default().pairs(2000).run(&subject)));
}

/// `leak --switch` on the router, which is secure, so that every pair is tried.
fn whole_switch(c: &mut Criterion) {
    let Loaded { program, lattice, question, .. } =
        read(include_str!("../case-studies/router/fixed.p4"), &options());
    let target = nitest::switch::Target::new(program, &lattice, &question).unwrap().into();
    let search = nitest::switch::Search::default().pairs(10_000);
    assert!(search.run(&target).witnesses.is_empty());
    let mut group = c.benchmark_group("switch");
    group.throughput(Throughput::Elements(10_000));
    group.bench_function("router-pairs", |b| b.iter(|| search.run(&target)));
}

/// A grid of labels, given as an order, so that it has to be checked to be a lattice.
fn lattices(c: &mut Criterion) {
    let mut group = c.benchmark_group("lattices");
    for size in [40, 400, 4000] {
        let name = |row: usize, column: usize| format!("l{row}_{column}");
        let rows = (0..size / 4)
            .map(|row| (0..4).map(|column| name(row, column)).collect::<Vec<_>>().join(" < "));
        let columns = (0..4).map(|column| {
            (0..size / 4).map(|row| name(row, column)).collect::<Vec<_>>().join(" < ")
        });
        let chains: Vec<_> = rows.chain(columns).collect();
        group.bench_function(BenchmarkId::new("order", size), |b| {
            b.iter(|| Lattice::from_order(&chains).unwrap())
        });
        group.bench_function(BenchmarkId::new("chain", size), |b| {
            b.iter(|| format!("chain:{size}").parse::<Lattice>().unwrap())
        });
    }
}

/// Filling a table with prefixes, and one lookup that has to try them all.
fn entries(c: &mut Criterion) {
    let text = "control C(in bit<32> x) { table t { key = { x: lpm; } actions = { NoAction; } } apply { t.apply(); } }";
    let (mut group, program) = (c.benchmark_group("entries"), read(text, &options()).program);
    let (table, _) = program.tables.iter().next().unwrap();
    for count in [100, 1000, 10_000] {
        let row = |net: u64| Row {
            patterns: vec![Pattern::Mask(Value::bit(32, net << 8), Value::bit(32, 0xFFFF_FF00))],
            priority: 0,
            choice: Choice { action: 0, data: Vec::new() },
        };
        group.bench_function(BenchmarkId::from_parameter(count), |b| {
            b.iter(|| {
                let mut entries = Entries::default();
                (0..count).for_each(|net| entries.add(table, row(net)));
                black_box(entries.find(&program, table, &[Value::bit(32, 5 << 8)]).is_some())
            });
        });
    }
}

criterion_group!(
    benches,
    case_studies,
    growing_programs,
    generator,
    tester,
    whole_switch,
    lattices,
    entries,
    proving::proving
);
criterion_main!(benches);
