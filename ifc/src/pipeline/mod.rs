//! Labels between the blocks of a package, followed along the steps of its architecture.
//!
//! The blocks are taken to obey the ordinary rules. Slots have no declared labels: each leaf's is
//! inferred, step by step, until no pass is entered with anything new.

mod blocks;
mod reach;
mod steps;
mod summary;
mod taint;

use arch::{Boundary, FieldId, Op, Pipeline, Refusal};
use core_p4::{Diagnostic, Label, Lattice, Package, Program, Question, Span};

use crate::Rule;
use summary::Summary;
use taint::Packet;
pub(crate) use taint::{End, Taint};

/// A secret on its way to a place with a declared label.
pub(crate) struct Flow {
    /// One whose names are a pc, a source and a sink.
    pub(crate) rule: Rule,
    pub(crate) span: Span,
    pub(crate) taint: Taint,
    pub(crate) to: End,
    pub(crate) allowed: Label,
}

/// What the rules must judge, and what they cannot.
#[derive(Default)]
pub(crate) struct Found {
    pub(crate) flows: Vec<Flow>,
    pub(crate) warnings: Vec<Diagnostic>,
}

struct Follower<'p> {
    /// The program as it is written, whose externs have their signatures.
    program: &'p Program,
    lattice: &'p Lattice,
    pipeline: &'p Pipeline,
    boundary: &'p Boundary,
    package: Span,
    /// For each of the pipeline's blocks.
    summaries: &'p [Summary<'p>],
    /// For each pass, the join of the packets that wait for it, and whether that is new.
    entries: Vec<(Option<Packet>, bool)>,
    /// What the last run of the present pass has found.
    found: Found,
    facts: Facts,
    /// The secrets that decide whether a packet leaves, after it was copied.
    picks: Taint,
}

/// What matters only together with something that another pass may do.
#[derive(Default)]
struct Facts {
    /// Where a packet is asked to be parsed again from its first bytes.
    rewinds: Vec<Span>,
    /// Whether a parser reads anything besides the packet.
    parser_varies: bool,
    /// Where a clone is asked for.
    clones: Vec<Span>,
    /// All that decides whether a packet leaves.
    drops: Label,
}

/// Follows a package, or says why no architecture describes it.
pub(crate) fn follow(
    program: &Program,
    lattice: &Lattice,
    package: &Package,
) -> Result<Found, Refusal> {
    let pipeline = arch::link_package(program, package)?;
    let boundary = Boundary::new(&pipeline, lattice, &Question::default())?;
    let summary = |block| Summary::of(program, lattice, &pipeline, block);
    let summaries: Vec<_> = pipeline.blocks.iter().map(summary).collect();
    let mut picks = Taint::NONE;
    loop {
        let mut follower = Follower {
            program,
            lattice,
            pipeline: &pipeline,
            boundary: &boundary,
            package: package.span,
            summaries: &summaries,
            entries: vec![(None, false); pipeline.passes.len()],
            found: Found::default(),
            facts: Facts::default(),
            picks,
        };
        follower.run();
        if picks.possible == follower.picks.possible {
            return Ok(follower.found);
        }
        // A secret that drops some copies and not others is in all that tells them apart.
        picks = follower.picks;
    }
}

impl Follower<'_> {
    fn run(&mut self) {
        let pipeline = self.pipeline;
        let mut by_pass: Vec<Found> = pipeline.passes.iter().map(|_| Found::default()).collect();
        if let Some(first) = self.entries.first_mut() {
            *first = (Some(Packet::arriving(&pipeline.program)), true);
        }
        while let Some(pass) = self.entries.iter().position(|&(_, is_new)| is_new) {
            self.entries[pass].1 = false;
            let Some(mut packet) = self.entries[pass].0.clone() else { continue };
            self.steps(&pipeline.passes[pass].steps, &mut packet, Taint::NONE, true);
            by_pass[pass] = std::mem::take(&mut self.found);
        }
        self.conclude();
        for found in by_pass {
            self.found.flows.extend(found.flows);
            self.found.warnings.extend(found.warnings);
        }
    }

    fn conclude(&mut self) {
        let Facts { rewinds, parser_varies, clones, drops } = std::mem::take(&mut self.facts);
        if parser_varies && self.extracts_secrets() {
            for span in rewinds {
                self.warn(span, "this has the packet parsed again, and the parser may then read its secret bits at a lower label".into());
            }
        }
        if drops != Label::BOTTOM {
            let label = self.lattice.name(drops);
            for span in clones {
                self.warn(
                    span,
                    format!(
                        "a secret ({label}) may decide which of a packet and this clone leaves"
                    ),
                );
            }
        }
    }

    /// Whether a parser reads some bits of the packet at a higher label than the payload's.
    fn extracts_secrets(&self) -> bool {
        let (payload, mut found) = (self.payload(), false);
        for (site, _) in self.pipeline.program.externs.iter() {
            if self.pipeline.op(site) == Some(&Op::Extract)
                && let Some(part) = self.boundary.site(site)
            {
                part.each_field(&mut |id| {
                    found |= !self.lattice.leq(self.boundary.field(id).input.always, payload)
                });
            }
        }
        found
    }

    fn payload(&self) -> Label {
        self.boundary.field(FieldId::PAYLOAD).input.always
    }

    fn warn(&mut self, span: Span, message: String) {
        let span = if span == Span::NONE { self.package } else { span };
        self.found.warnings.push(Diagnostic::new(span, message));
    }

    fn flow(&mut self, rule: Rule, span: Span, taint: Taint, to: End, allowed: Label) {
        if taint.possible != Label::BOTTOM {
            self.found.flows.push(Flow { rule, span, taint, to, allowed });
        }
    }
}
