//! What is known of a packet and its slots at one step.

use std::collections::BTreeMap;

use core_p4::{FnId, Label, Lattice, Program, Span, VarId};

/// One end of a flow, as a message names it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum End {
    /// A leaf of a block's parameter.
    Param(FnId, VarId, usize),
    /// A leaf of a variable.
    Var(VarId, usize),
    Said(&'static str),
}

/// What one leaf may depend on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Taint {
    /// By the flows that labels speak of. Too much of this is a flow error.
    pub(crate) sure: Label,
    /// By those and by the architecture's side effects. Too much of this gets a warning.
    pub(crate) possible: Label,
    /// What the blocks that could have written it declare. No later block may read it at less.
    pub(super) declared: Label,
    /// What raised it last, and where that was written, if anywhere.
    pub(crate) source: End,
    pub(crate) span: Span,
    /// Whether it is still zero, as it is when a packet arrives.
    pub(super) is_zero: bool,
}

impl Taint {
    pub(super) const NONE: Self = Self {
        sure: Label::BOTTOM,
        possible: Label::BOTTOM,
        declared: Label::BOTTOM,
        source: End::Said("a slot"),
        span: Span::NONE,
        is_zero: true,
    };

    pub(super) const PUBLIC: Self = Self { is_zero: false, ..Self::NONE };

    pub(super) fn of(label: Label, source: End, span: Span) -> Self {
        Self { sure: label, possible: label, declared: label, source, span, is_zero: false }
    }

    /// The same, as no more than a side effect.
    pub(super) fn indirect(self) -> Self {
        Self { sure: Label::BOTTOM, declared: Label::BOTTOM, ..self }
    }

    /// A label on a leaf that nothing has written.
    pub(super) fn claim(label: Label, source: End) -> Self {
        Self { declared: label, source, ..Self::NONE }
    }

    /// The same, as a block must take it.
    pub(super) fn as_declared(self, lattice: &Lattice) -> Self {
        Self { sure: self.declared, possible: lattice.join(self.possible, self.declared), ..self }
    }

    /// Joins another into this one, and tells whether that changed anything.
    pub(super) fn join(&mut self, other: Self, lattice: &Lattice) -> bool {
        let before = *self;
        self.sure = lattice.join(self.sure, other.sure);
        self.possible = lattice.join(self.possible, other.possible);
        self.declared = lattice.join(self.declared, other.declared);
        self.is_zero &= other.is_zero;
        let is_raised = self.labels() != before.labels();
        let is_first = self.labels() == Self::NONE.labels() && self.span == Span::NONE;
        if is_raised && (self.sure != before.sure || self.sure == Label::BOTTOM) || is_first {
            (self.source, self.span) = (other.source, other.span);
        }
        is_raised || self.is_zero != before.is_zero
    }

    fn labels(self) -> [Label; 3] {
        [self.sure, self.possible, self.declared]
    }
}

#[derive(Clone)]
pub(super) struct Packet {
    /// The leaves of each slot, and of each variable that the architecture declares.
    pub(super) vars: BTreeMap<VarId, Vec<Taint>>,
    /// What decides that the packet gets here, and in how many copies.
    pub(super) exists: Taint,
    /// All that deparsers have put into its bytes.
    pub(super) bytes: Taint,
    /// What decides which headers are among those bytes.
    pub(super) layout: Taint,
    /// Where the program asked for the way that the packet last took.
    pub(super) request: Span,
    /// Whether its bytes may be those that came in, which the first parser gave their labels.
    pub(super) is_rewound: bool,
    /// Whether it may be one of several copies that were forwarded together.
    pub(super) is_copy: bool,
}

impl Packet {
    pub(super) fn arriving(program: &Program) -> Self {
        let zero = |&slot: &VarId| {
            (slot, vec![Taint::NONE; program.leaf_count(program.vars[slot].ty.base)])
        };
        Self {
            vars: program.slots.iter().map(zero).collect(),
            exists: Taint::NONE,
            bytes: Taint::NONE,
            layout: Taint::NONE,
            request: Span::NONE,
            is_rewound: false,
            is_copy: false,
        }
    }

    /// The join of all leaves of a variable.
    pub(super) fn whole(&self, var: VarId, lattice: &Lattice) -> Taint {
        let mut all = Taint::NONE;
        for &leaf in self.vars.get(&var).into_iter().flatten() {
            all.join(leaf, lattice);
        }
        all
    }

    /// Joins another into this one, and tells whether that changed anything.
    pub(super) fn join(&mut self, other: &Self, lattice: &Lattice) -> bool {
        let mut changed = self.exists.join(other.exists, lattice);
        changed |= self.layout.join(other.layout, lattice);
        changed |= other.is_rewound && !std::mem::replace(&mut self.is_rewound, true);
        changed |= other.is_copy && !std::mem::replace(&mut self.is_copy, true);
        if self.bytes.join(other.bytes, lattice) {
            (self.request, changed) = (other.request, true);
        }
        for (var, leaves) in &mut self.vars {
            for (own, &leaf) in leaves.iter_mut().zip(other.vars.get(var).into_iter().flatten()) {
                changed |= own.join(leaf, lattice);
            }
        }
        changed
    }
}
