//! Values as strings of bits, and back, in ordinary P4.

use core_p4::{Base, BinOp, Expr, ExprKind, RecordKind, Shape, Value};

use super::{Linker, p4};

impl Linker {
    /// How many bits a type has, if that is fixed and all its leaves are numbers or `bool`s.
    pub(crate) fn width(&self, base: Base) -> Option<u32> {
        match self.program().shape(base) {
            Shape::Scalar(Base::Bool) => Some(1),
            Shape::Scalar(Base::Bit(width) | Base::Signed(width)) => Some(width),
            Shape::Scalar(_) => None,
            Shape::Stack(element, len) => self.width(element.base)?.checked_mul(len),
            Shape::Record(record) if record.kind == RecordKind::Union => None,
            Shape::Record(record) => record
                .fields
                .iter()
                .try_fold(0, |all: u32, it| all.checked_add(self.width(it.ty.base)?)),
        }
    }

    /// The leaves of a plain value end to end, valid or not, with their width.
    pub(crate) fn pack(&self, value: &Expr) -> Option<(Expr, u32)> {
        let base = self.program().type_of(value);
        let width = self.width(base).filter(|&width| width <= core_p4::limits::BIT_WIDTH)?;
        let parts: Vec<_> = match self.program().shape(base) {
            Shape::Scalar(Base::Bit(_)) => return Some((value.clone(), width)),
            Shape::Scalar(_) => return Some((p4::cast(width, value), width)),
            Shape::Stack(_, len) => (0..len).map(|at| p4::element(value, at)).collect(),
            Shape::Record(record) => {
                (0..record.fields.len() as u32).map(|at| p4::field(value, at)).collect()
            }
        };
        let parts =
            parts.iter().map(|part| Some(self.pack(part)?.0)).collect::<Option<Vec<_>>>()?;
        let joined = parts.into_iter().reduce(|all, next| p4::binary(BinOp::Concat, &all, &next));
        Some((joined.unwrap_or_else(|| p4::bit(0, 0)), width))
    }

    /// The value of a type whose bits lie just below bit `top` of a plain number. Headers are valid.
    pub(crate) fn unpack(&self, bits: &Expr, top: u32, base: Base) -> Option<Expr> {
        let width = self.width(base).filter(|&width| width <= top)?;
        let types: Vec<_> = match self.program().shape(base) {
            Shape::Scalar(_) if width == 0 => return Some(self.zero(base)),
            Shape::Scalar(Base::Bit(_)) => return Some(p4::slice(bits, top - 1, top - width)),
            Shape::Scalar(scalar) => {
                return Some(
                    ExprKind::Cast(scalar, p4::slice(bits, top - 1, top - width).into()).into(),
                );
            }
            Shape::Stack(element, len) => vec![element.base; len as usize],
            Shape::Record(record) => record.fields.iter().map(|field| field.ty.base).collect(),
        };
        let (mut top, mut parts) = (top, Vec::new());
        for (position, part) in (0..).zip(types) {
            parts.push((position, self.unpack(bits, top, part)?));
            top -= self.width(part)?;
        }
        Some(ExprKind::Record(base, parts).into())
    }

    /// A plain value at another type: its lowest bits, or zeros in front of them.
    pub(crate) fn convert(&self, value: &Expr, to: Base) -> Option<Expr> {
        if self.program().same_base(self.program().type_of(value), to) {
            return Some(value.clone());
        }
        let ((bits, from), width) = (self.pack(value)?, self.width(to)?);
        self.unpack(&if from == width { bits } else { p4::cast(width, &bits) }, width, to)
    }

    /// A member of an enum, by name.
    pub(crate) fn member_named(&self, base: Base, name: &str) -> Option<Expr> {
        let position = self.program().members(base).iter().position(|member| *member == name)?;
        Some(ExprKind::Literal(Value::Member(position as u32), base).into())
    }

    /// A list or a header of these items, at a type of its own.
    pub(crate) fn list(&mut self, kind: RecordKind, items: Vec<Expr>) -> Expr {
        let types: Vec<_> = items.iter().map(|item| self.program().type_of(item)).collect();
        ExprKind::Record(self.record(kind, &types), (0..).zip(items).collect()).into()
    }
}
