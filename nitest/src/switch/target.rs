//! What is tested: a switch with its boundary, and two runs of it.

use arch::{Boundary, Pipeline, Refusal, Terms};
use core_p4::{Label, Lattice, Printer, Program, Question};
use switch::{Arrival, Config};

use crate::inputs::Script;

/// A program on its architecture, with the labels of all that comes in and goes out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Target {
    /// The program as the user wrote it, whose names the control plane goes by.
    pub program: Program,
    /// The program as it runs.
    pub pipeline: Pipeline,
    /// Its boundary.
    pub boundary: Boundary,
    /// The observers that are denied something. With none, there is no secret.
    pub observers: Vec<Label>,
}

impl Target {
    /// Links a program's package, and resolves a policy's lines against it.
    pub fn new(program: Program, lattice: &Lattice, question: &Question) -> Result<Self, Refusal> {
        let pipeline = arch::link_for(&program, question)?;
        let boundary = Boundary::new(&pipeline, lattice, question)?;
        Ok(Self { observers: boundary.observers(&pipeline), program, pipeline, boundary })
    }

    /// The lattice of its labels.
    pub fn lattice(&self) -> &Lattice {
        &self.boundary.lattice
    }

    /// What is secret and what is observed, in words.
    pub fn terms(&self) -> Terms {
        self.boundary.terms(&self.pipeline)
    }

    pub(super) fn printer(&self) -> Printer<'_> {
        Printer::new(&self.pipeline.program, self.lattice())
    }
}

/// All that one run starts from.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    /// The packets, in order.
    pub packets: Vec<Arrival>,
    /// The control plane, as the target holds it, and the first state of externs.
    pub config: Config,
    /// Unless 0, the seed of what externs return under labels that are hidden from the observer.
    pub noise: u64,
}

impl Scenario {
    /// Packets under a configuration.
    pub fn new(packets: Vec<Arrival>, config: Config) -> Self {
        Self { packets, config, noise: 0 }
    }
}

/// Two runs for an observer to tell apart.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Runs {
    /// Who sees the labels at or below this one.
    pub observer: Label,
    /// The seed of random draws and undefined values.
    pub seed: u64,
    /// Whether the seed also picks the colours of meters and runs externs with no implementation.
    /// If not, every meter is green and such an extern cannot run.
    pub is_open: bool,
    /// The first, which gives the second what is released, and the second.
    pub sides: [Scenario; 2],
    /// In an open world, chosen values that come before the seed's.
    pub(super) script: Script,
}

impl Runs {
    /// Two runs with seed 0, in an open world.
    pub fn new(observer: Label, sides: [Scenario; 2]) -> Self {
        Self { observer, seed: 0, is_open: true, sides, script: Script::default() }
    }
}
