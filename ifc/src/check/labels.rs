//! The labels of a value, leaf by leaf.

use core_p4::{Base, Label, RecordKind, Shape, Type};
use smallvec::{SmallVec, smallvec};

use super::WORK;
use super::pass::Pass;

pub(super) type Leaves = SmallVec<[Label; 8]>;

/// A pass keeps the leaves of the last few types that have many, as copying beats finding them again.
const WIDE: usize = 256;
const REMEMBERED: usize = 8;

/// A security type.
#[derive(Clone, Debug)]
pub(super) struct Typed {
    /// Unless the leaves are listed, they are this type's own. It has no outer typedef.
    pub(super) ty: Type,
    listed: Option<Box<Leaves>>,
}

impl Typed {
    #[inline]
    pub(super) fn scalar(base: Base, label: Label) -> Self {
        Self { ty: base.labelled(label), listed: None }
    }
}

impl Pass<'_, '_, '_> {
    #[inline]
    pub(super) fn declared(&self, ty: Type) -> Typed {
        Typed { ty: self.program.resolve(ty, self.lattice), listed: None }
    }

    /// A value with these leaves, whatever labels its type has.
    pub(super) fn listed(&self, base: Base, leaves: Leaves) -> Typed {
        match self.program.shape(base) {
            Shape::Scalar(base) => Typed::scalar(base, leaves.first().copied().unwrap_or_default()),
            Shape::Record(_) | Shape::Stack(..) => {
                Typed { ty: self.program.unfold(base).public(), listed: Some(Box::new(leaves)) }
            }
        }
    }

    /// A constant: bottom at every leaf.
    #[inline]
    pub(super) fn constant(&mut self, base: Base) -> Typed {
        match self.program.shape(base) {
            Shape::Scalar(base) => Typed::scalar(base, Label::BOTTOM),
            Shape::Record(_) | Shape::Stack(..) => {
                let count = self.leaves(&self.declared(base.public())).len();
                self.listed(base, smallvec![Label::BOTTOM; count])
            }
        }
    }

    #[inline]
    pub(super) fn is_scalar(&self, typed: &Typed) -> bool {
        matches!(self.program.shape(typed.ty.base), Shape::Scalar(_))
    }

    /// The leaves, in the order of [`core_p4::Program::leaf_labels`]. Once the pass has done too
    /// much work there are none, and it can no longer accept.
    #[inline]
    pub(super) fn leaves(&mut self, typed: &Typed) -> Leaves {
        if self.is_scalar(typed) {
            return smallvec![typed.ty.label];
        }
        let mut leaves = Leaves::new();
        match &typed.listed {
            _ if self.work > WORK => self.sound = false,
            Some(listed) => leaves.extend_from_slice(listed),
            None if let Some((_, known)) = self.wide.iter().find(|(ty, _)| *ty == typed.ty) => {
                leaves.extend_from_slice(known);
            }
            None => {
                self.program.leaf_labels(typed.ty, self.lattice, &mut |label| leaves.push(label));
                if leaves.len() > WIDE {
                    self.wide.truncate(REMEMBERED - 1);
                    self.wide.insert(0, (typed.ty, leaves.clone()));
                }
            }
        }
        self.work += leaves.len() as u64;
        leaves
    }

    /// The join of all leaves.
    #[inline]
    pub(super) fn joined(&mut self, typed: &Typed) -> Label {
        if self.is_scalar(typed) {
            return typed.ty.label;
        }
        self.leaves(typed).into_iter().fold(Label::BOTTOM, |a, b| self.lattice.join(a, b))
    }

    /// Calls `each` with the position and the labels of each leaf of two values of one base type.
    /// A type with no leaf counts as one top leaf, so that premises on the pc alone still apply.
    #[inline]
    pub(super) fn leafwise(
        &mut self,
        a: &Typed,
        b: &Typed,
        mut each: impl FnMut(&mut Self, usize, Label, Label),
    ) {
        if self.is_scalar(a) {
            return each(self, 0, a.ty.label, b.ty.label);
        }
        let (a, b) = (self.leaves(a), self.leaves(b));
        if a.is_empty() {
            each(self, 0, self.lattice.top(), self.lattice.top());
        }
        let mut previous = None;
        for (leaf, pair) in a.into_iter().zip(b).enumerate() {
            // A leaf with the labels of the last one matters only to a message.
            if previous.replace(pair) != Some(pair) || self.explainer.is_some() {
                each(self, leaf, pair.0, pair.1);
            }
        }
    }

    /// A field of a record, or the element of a stack.
    #[inline]
    pub(super) fn part(&mut self, whole: &Typed, position: u32) -> Typed {
        let ty = self.program.part(whole.ty.base, position).unwrap_or(Base::Unit.public());
        let Some(leaves) = &whole.listed else {
            return self.declared(ty.raised(whole.ty.label, self.lattice));
        };
        self.work += leaves.len() as u64;
        let record = self.program.record(whole.ty.base);
        let start = record.map_or(0, |record| self.program.leaf_offset(record, position as usize));
        self.listed(
            ty.base,
            leaves.iter().copied().skip(start).take(self.program.leaf_count(ty.base)).collect(),
        )
    }

    /// The label of a header's validity, or the join of those of a union's members.
    pub(super) fn validity(&mut self, typed: &Typed) -> Label {
        match self.program.record(typed.ty.base) {
            Some(union) if union.kind == RecordKind::Union => {
                (0..union.fields.len() as u32).fold(Label::BOTTOM, |all, member| {
                    let member = self.part(typed, member);
                    self.lattice.join(all, self.validity(&member))
                })
            }
            _ => typed
                .listed
                .as_ref()
                .and_then(|leaves| leaves.first().copied())
                .unwrap_or(typed.ty.label),
        }
    }
}
