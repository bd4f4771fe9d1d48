//! Architectures, each described once for the checker, the interpreter and the solver.
//!
//! [`link`] turns a program's package into a [`Pipeline`]: ordinary Core P4 over a few primitive
//! [`Op`]s, and the [`Step`]s of each pass. A [`Boundary`] gives the labels of all that enters and
//! leaves it. Nothing outside an architecture's own folder knows its names.
//!
//! ```
//! let text = "
//!     #include <v1model.p4>
//!     header byte_t { @label(high) bit<8> value; }
//!     struct H { byte_t first; }
//!     struct M { }
//!     parser P(packet_in p, out H h, inout M m, inout standard_metadata_t s) {
//!         state start { p.extract(h.first); transition accept; }
//!     }
//!     control Pass(inout H h, inout M m, inout standard_metadata_t s) { apply { } }
//!     control Skip(inout H h, inout M m) { apply { } }
//!     control D(packet_out p, in H h) { apply { p.emit(h); } }
//!     V1Switch(P(), Skip(), Pass(), Pass(), Skip(), D()) main;";
//! let mut options = frontend::Options::default();
//! options.architectures.extend(arch::BUILT_IN);
//! let loaded = frontend::parse(text, &options)?;
//!
//! let pipeline = arch::link_for(&loaded.program, &loaded.question)?;
//! let boundary = arch::Boundary::new(&pipeline, &loaded.lattice, &loaded.question)?;
//! assert_eq!(boundary.terms(&pipeline).secrets, ["h.first.value (high)"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod boundary;
mod calls;
mod link;
mod op;
mod pipeline;
mod portable;
mod tofino;
pub mod v1model;

use core_p4::{
    Architecture, Base, Diagnostic, Expr, Instance, Label, Lattice, Package, Program, Question,
    Span, Type, TypeDef, Value, VarId,
};

pub use boundary::{
    Boundary, Condition, Field, FieldId, Marking, Part, Terms, labels_by_type, releases,
};
pub use op::{Algorithm, Channel, Crc, Op, Request};
pub use pipeline::{Block, Input, Moment, Pass, Pipeline, Replicas, Step, Way};

/// The files that the front end is to know, for every architecture.
pub const BUILT_IN: &[Architecture] = &[
    v1model::ARCHITECTURE,
    portable::PSA,
    portable::PSA_FOR_BMV2,
    portable::PNA,
    tofino::FILES[0],
    tofino::FILES[1],
    tofino::FILES[2],
    tofino::FILES[3],
];

/// Why a program cannot be linked, or a policy does not fit it.
pub type Refusal = Box<Diagnostic>;

/// All that is known of one architecture.
struct Description {
    /// The names of its packages.
    packages: &'static [&'static str],
    /// Whether a package of such a name is this architecture's.
    owns: fn(&Program, &Package) -> bool,
    /// What one of its externs does in a control that runs alone.
    op: fn(&core_p4::Extern, &Program) -> Option<Op>,
    /// The struct and the field that hold the packet's length, if a program can label that.
    length: Option<[&'static str; 2]>,
    link: fn(&Program, &Package, Purpose<'_>) -> Result<Pipeline, Refusal>,
}

/// What a pipeline is wanted for.
#[derive(Clone, Copy, Default)]
struct Purpose<'a> {
    /// What a policy evaluates beside the program.
    watched: &'a [&'a Expr],
    /// Whether it is to run packet tests, which are written for one target.
    is_test: bool,
}

const DESCRIPTIONS: &[Description] = &[
    v1model::DESCRIPTION,
    portable::PSA_DESCRIPTION,
    portable::PNA_DESCRIPTION,
    tofino::DESCRIPTION,
];

fn description_of(program: &Program, package: &Package) -> Option<&'static Description> {
    DESCRIPTIONS.iter().find(|known| {
        known.packages.contains(&package.name.as_str()) && (known.owns)(program, package)
    })
}

fn described(program: &Program) -> Option<(&'static Description, &Package)> {
    let mut packages = program.packages.iter().rev();
    packages.find_map(|package| Some((description_of(program, package)?, package)))
}

/// The program's package that [`link`] would take, if it has one of a known architecture.
pub fn known_package(program: &Program) -> Option<&Package> {
    described(program).map(|(_, package)| package)
}

/// The whole switch that a program's package stands for.
pub fn link(program: &Program) -> Result<Pipeline, Refusal> {
    link_for(program, &Question::default())
}

/// As [`link`], for a policy. A description may leave out what nothing reads, and a `when` reads too.
pub fn link_for(program: &Program, question: &Question) -> Result<Pipeline, Refusal> {
    if let Some((description, package)) = described(program) {
        let whens = question.inputs.iter().chain(&question.outputs).flat_map(|line| &line.when);
        let readings = whens.flat_map(|when| &when.readings).flat_map(|(_, reading)| reading);
        let watched = &readings.collect::<Vec<_>>();
        return (description.link)(program, package, Purpose { watched, is_test: false });
    }
    Err(unknown(program.packages.last()))
}

/// As [`link`], for any one of a program's packages.
pub fn link_package(program: &Program, package: &Package) -> Result<Pipeline, Refusal> {
    let description = description_of(program, package).ok_or_else(|| unknown(Some(package)))?;
    (description.link)(program, package, Purpose::default())
}

/// As [`link`], for packet tests: where the target that those are written for departs from the
/// specification, this follows the target.
pub fn link_for_tests(program: &Program) -> Result<Pipeline, Refusal> {
    let (description, package) =
        described(program).ok_or_else(|| unknown(program.packages.last()))?;
    (description.link)(program, package, Purpose { watched: &[], is_test: true })
}

/// The extern instances that read the packet's length though it is no argument, if the program
/// labels that length secret. Each comes with that label.
pub fn measures(program: &Program, lattice: &Lattice) -> Vec<(VarId, Label)> {
    let mut found = Vec::new();
    for [owner, field] in DESCRIPTIONS.iter().filter_map(|known| known.length) {
        let counts = |instance: &&Instance| counts_bytes(instance, program);
        let mut counters = program.instances.iter().filter(counts).peekable();
        if counters.peek().is_none() {
            continue;
        }
        let label = |ty: Type| {
            let record = program.record(ty.base).filter(|it| it.builtin && it.name == owner)?;
            let position = record.fields.iter().position(|it| it.name == field)?;
            Some(
                program.joined_label(program.labelled_part(ty, position as u32, lattice)?, lattice),
            )
        };
        let records = program.types.iter().filter(|(_, def)| matches!(def, TypeDef::Record(_)));
        let declared = records.map(|(id, _)| Base::Named(id).labelled(program.declared_label(id)));
        let types = declared.chain(program.vars.items().iter().map(|var| var.ty));
        let length = types.filter_map(label).fold(Label::BOTTOM, |a, b| lattice.join(a, b));
        if length != Label::BOTTOM {
            found.extend(counters.map(|instance| (instance.var, length)));
        }
    }
    found
}

/// Whether a counter or a meter is of a type that takes in bytes.
fn counts_bytes(instance: &Instance, program: &Program) -> bool {
    instance.arguments.iter().any(|(value, base)| {
        let (Value::Member(member), Base::Named(id)) = (value, *base) else { return false };
        let TypeDef::Enum { members, builtin: true, .. } = &program.types[id] else { return false };
        members.get(*member as usize).is_some_and(|name| name.to_lowercase().ends_with("bytes"))
    })
}

fn unknown(package: Option<&Package>) -> Refusal {
    let known: Vec<_> = DESCRIPTIONS.iter().flat_map(|known| known.packages).collect();
    let known = known.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ");
    let is_namesake = |package: &Package| {
        DESCRIPTIONS.iter().any(|known| known.packages.contains(&package.name.as_str()))
    };
    match package {
        Some(other) if is_namesake(other) => refusal(
            other.span,
            format!(
                "this `{}` is not supported: it is not declared by its architecture's own files",
                other.name
            ),
        ),
        Some(other) => refusal(
            other.span,
            format!("the package `{}` is not supported; the known ones are {known}", other.name),
        ),
        None => refusal(
            Span::NONE,
            format!("the program has no {known} as its `main`, so there is no pipeline to run"),
        ),
    }
}

fn refusal(span: Span, why: impl Into<String>) -> Refusal {
    Box::new(Diagnostic::new(span, why))
}
