//! Values leaf by leaf: what an observer sees of them, and how to change the rest.

use std::sync::Arc;

use core_p4::{Base, Label, RecordKind, Shape, Type, Value};

use super::Subject;

/// A scalar, the validity of a header as a `bool`, or the whole state of an extern.
#[derive(Clone, Copy)]
pub(crate) struct Leaf<'v> {
    pub(crate) base: Base,
    pub(crate) label: Label,
    pub(crate) value: &'v Value,
}

impl Subject {
    /// Whether two values of a type agree on every leaf whose label `counts`. Where that is the
    /// labels at or below an observer, this is the paper's noninterference for values.
    #[inline]
    pub fn agree(&self, ty: Type, a: &Value, b: &Value, counts: &impl Fn(Label) -> bool) -> bool {
        match ty.base {
            Base::Named(_) => {
                self.agree_inside(self.program.resolve(ty, &self.lattice), a, b, counts)
            }
            _ => a == b || !counts(ty.label),
        }
    }

    fn agree_inside(
        &self,
        ty: Type,
        a: &Value,
        b: &Value,
        counts: &impl Fn(Label) -> bool,
    ) -> bool {
        let (left, right) = (a.parts(), b.parts());
        let part =
            |part: Type, (a, b)| self.agree(part.raised(ty.label, &self.lattice), a, b, counts);
        let shared = std::ptr::eq(left, right);
        match self.program.shape(ty.base) {
            Shape::Scalar(_) => a == b || !counts(ty.label),
            Shape::Stack(element, _) => {
                shared || left.iter().zip(right).all(|pair| part(element, pair))
            }
            Shape::Record(record) => {
                let same_validity = record.kind != RecordKind::Header
                    || a.is_valid() == b.is_valid()
                    || !counts(ty.label);
                same_validity
                    && (shared
                        || record
                            .fields
                            .iter()
                            .zip(left.iter().zip(right))
                            .all(|(field, pair)| part(field.ty, pair)))
            }
        }
    }

    /// The value with each leaf for which `change` gives another replaced, in order.
    ///
    /// A union keeps at most one valid member. One that was valid and stays so has the first
    /// claim, so a leaf that `change` leaves alone is never changed.
    #[inline]
    pub(crate) fn rewrite(
        &self,
        ty: Type,
        value: &Value,
        change: &mut impl FnMut(Leaf<'_>) -> Option<Value>,
    ) -> Value {
        if !matches!(ty.base, Base::Named(_)) {
            return change(Leaf { base: ty.base, label: ty.label, value })
                .unwrap_or_else(|| value.clone());
        }
        self.rewrite_inside(self.program.resolve(ty, &self.lattice), value, change)
    }

    fn rewrite_inside(
        &self,
        ty: Type,
        value: &Value,
        change: &mut impl FnMut(Leaf<'_>) -> Option<Value>,
    ) -> Value {
        let raised = |part: Type| part.raised(ty.label, &self.lattice);
        match (self.program.shape(ty.base), value) {
            (Shape::Stack(element, _), Value::Stack(next, items)) => Value::Stack(
                *next,
                items.iter().map(|item| self.rewrite(raised(element), item, change)).collect(),
            ),
            (Shape::Record(record), _) => {
                let mut valid = value.is_valid();
                if record.kind == RecordKind::Header {
                    let changed = change(Leaf {
                        base: Base::Bool,
                        label: ty.label,
                        value: &Value::Bool(valid),
                    });
                    valid = changed.map_or(valid, |changed| changed == Value::Bool(true));
                }
                let parts = record.fields.iter().zip(value.parts());
                let mut parts: Arc<[Value]> = parts
                    .map(|(field, part)| self.rewrite(raised(field.ty), part, change))
                    .collect();
                if record.kind == RecordKind::Union {
                    let stays = parts
                        .iter()
                        .zip(value.parts())
                        .position(|(new, old)| new.is_valid() && old.is_valid());
                    let kept = stays.or_else(|| parts.iter().position(Value::is_valid));
                    let others = Arc::make_mut(&mut parts)
                        .iter_mut()
                        .enumerate()
                        .filter(|(member, _)| Some(*member) != kept);
                    others.for_each(|(_, member)| member.invalidate());
                }
                record.kind.assemble(valid, parts)
            }
            _ => change(Leaf { base: ty.base, label: ty.label, value })
                .unwrap_or_else(|| value.clone()),
        }
    }

    /// Visits each leaf, in the order of [`Subject::rewrite`].
    pub(crate) fn each_leaf(&self, ty: Type, value: &Value, visit: &mut impl FnMut(Leaf<'_>)) {
        self.rewrite(ty, value, &mut |leaf| {
            visit(leaf);
            None
        });
    }

    /// The name of each leaf of a value called `name`, in the same order.
    pub(crate) fn leaf_names(&self, base: Base, name: &str, names: &mut Vec<String>) {
        match self.program.shape(base) {
            Shape::Scalar(_) => names.push(name.into()),
            Shape::Stack(element, len) => (0..len).for_each(|index| {
                self.leaf_names(element.base, &format!("{name}[{index}]"), names)
            }),
            Shape::Record(record) => {
                if record.kind == RecordKind::Header {
                    names.push(format!("{name}.isValid()"));
                }
                for field in &record.fields {
                    let step = if record.kind == RecordKind::Tuple {
                        format!("[{}]", field.name)
                    } else {
                        format!(".{}", field.name)
                    };
                    self.leaf_names(field.ty.base, &format!("{name}{step}"), names);
                }
            }
        }
    }

    /// `shown` wherever the observer can see, and `hidden` elsewhere.
    pub(crate) fn blend(&self, ty: Type, shown: &Value, hidden: &Value, observer: Label) -> Value {
        let mut leaves = Vec::new();
        self.each_leaf(ty, hidden, &mut |leaf| leaves.push(leaf.value.clone()));
        let mut leaves = leaves.into_iter();
        self.rewrite(ty, shown, &mut |leaf| {
            leaves.next().filter(|_| !self.lattice.leq(leaf.label, observer))
        })
    }
}
