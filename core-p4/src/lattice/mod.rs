//! Finite lattices of security labels.

mod order;
mod spec;

use std::collections::HashMap;
use std::sync::Arc;

pub use spec::LatticeSpec;

use crate::{Name, closest};
use order::Order;

/// An element of a [`Lattice`]. Labels are numbered so that a lower one has a smaller number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Label(u16);

impl Label {
    /// ⊥, in every lattice.
    pub const BOTTOM: Label = Label(0);

    /// Its number.
    #[inline]
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// Why a lattice or a label was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
#[non_exhaustive]
pub struct LatticeError(pub String);

/// A finite lattice with named labels. A copy is cheap.
///
/// It parses from `two-point`, `diamond`, `chain:N`, `parties:a,b,c` and `powerset:a,b,c`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lattice {
    top: Label,
    form: Form,
    naming: Arc<Naming>,
}

#[derive(Debug, PartialEq, Eq)]
struct Naming {
    names: Vec<Name>,
    labels: HashMap<Name, Label>,
    spec: LatticeSpec,
}

/// The named families need no table, so their cost does not grow with their size.
#[derive(Clone, Debug, PartialEq, Eq)]
enum Form {
    Chain,
    /// Incomparable labels between the two ends.
    Flat,
    /// A label's number is its set of parties.
    Powerset,
    General(Arc<Order>),
}

impl Lattice {
    /// `low` below `high`.
    pub fn two_point() -> Self {
        Self::family(Form::Chain, vec!["low".into(), "high".into()], "two-point")
    }

    /// `A` and `B`, incomparable, between `low` and `high`.
    pub fn diamond() -> Self {
        Self::family(Form::Flat, ["low", "A", "B", "high"].map(Name::from).into(), "diamond")
    }

    fn family(form: Form, names: Vec<Name>, spec: &str) -> Self {
        Self::assemble(form, names, LatticeSpec::Named(spec.into()))
    }

    fn assemble(form: Form, names: Vec<Name>, spec: LatticeSpec) -> Self {
        let labels = (0..).zip(&names).map(|(index, name)| (name.clone(), Label(index))).collect();
        let top = Label(names.len() as u16 - 1);
        Self { top, form, naming: Arc::new(Naming { names, labels, spec }) }
    }

    /// ⊤.
    #[inline]
    pub fn top(&self) -> Label {
        self.top
    }

    /// The number of labels.
    #[inline]
    pub fn size(&self) -> usize {
        self.top.index() + 1
    }

    /// Every label, each after all those below it.
    pub fn labels(&self) -> impl DoubleEndedIterator<Item = Label> + Clone + use<> {
        (0..=self.top.0).map(Label)
    }

    /// The label with this number, or the top if there are not that many.
    #[inline]
    pub fn nth(&self, index: usize) -> Label {
        Label(index.min(self.top.index()) as u16)
    }

    /// a ⊑ b.
    #[inline]
    pub fn leq(&self, a: Label, b: Label) -> bool {
        match &self.form {
            Form::Chain => a.0 <= b.0,
            Form::Flat => (a == b) | (a == Label::BOTTOM) | (b == self.top),
            Form::Powerset => a.0 & !b.0 == 0,
            Form::General(order) => order.leq(a.index(), b.index()),
        }
    }

    /// a ⊔ b.
    #[inline]
    pub fn join(&self, a: Label, b: Label) -> Label {
        match &self.form {
            Form::Chain => Label(a.0.max(b.0)),
            Form::Flat if a != b && a.0.min(b.0) != 0 => self.top,
            Form::Flat | Form::Powerset => Label(a.0 | b.0),
            Form::General(order) => Label(order.join(a.index(), b.index()) as u16),
        }
    }

    /// a ⊓ b.
    #[inline]
    pub fn meet(&self, a: Label, b: Label) -> Label {
        match &self.form {
            Form::Flat if a != b && a.0.max(b.0) != self.top.0 => Label::BOTTOM,
            Form::Chain | Form::Flat => Label(a.0.min(b.0)),
            Form::Powerset => Label(a.0 & b.0),
            Form::General(order) => Label(order.meet(a.index(), b.index()) as u16),
        }
    }

    /// A label's name.
    pub fn name(&self, label: Label) -> &str {
        self.naming.names.get(label.index()).map_or("?", Name::as_str)
    }

    /// The label with a name. `low`, `bot`, `high` and `top` name the ends of every lattice, and
    /// `X_label` is `X`.
    pub fn label(&self, name: &str) -> Result<Label, LatticeError> {
        let declared = |name: &str| self.naming.labels.get(name).copied();
        declared(name)
            .or_else(|| self.end(name))
            .or_else(|| declared(name.strip_suffix("_label")?))
            .ok_or_else(|| {
                let names = &self.naming.names;
                let hint = match closest(name, names) {
                    Some(near) if name.len() > 2 => format!("did you mean `{near}`?"),
                    _ if names.len() <= 16 => format!("its labels are {}", names.join(", ")),
                    _ => format!("its labels are {}, ...", names[..16].join(", ")),
                };
                LatticeError(format!("the lattice has no label `{name}`; {hint}"))
            })
    }

    fn end(&self, name: &str) -> Option<Label> {
        match name {
            "low" | "bot" => Some(Label::BOTTOM),
            "high" | "top" => Some(self.top),
            _ => None,
        }
    }

    /// The description that builds this lattice again.
    pub fn spec(&self) -> &LatticeSpec {
        &self.naming.spec
    }
}

impl Default for Lattice {
    fn default() -> Self {
        Self::diamond()
    }
}
