//! Values. They live here, not with the semantics, because literals and constant folding need them.

use std::sync::Arc;

use imbl::OrdMap;

use crate::{Base, Name, Number, Program, RecordKind, Shape, Sort, TypeDef};

/// A value. It carries no label. Compound values share structure, so a copy is cheap.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
// A tag of one byte would leave the rest unaligned, which slows every copy.
#[repr(u32)]
pub enum Value {
    /// The result of a unit function.
    Unit,
    /// A `bool`.
    Bool(bool),
    /// An `int`, `bit<n>`, `int<n>` or `varbit<n>`.
    Number(Number),
    /// A member of an enum, of `error` or of a table's actions, by position.
    Member(u32),
    /// A string, or a match kind by name.
    Text(Arc<Name>),
    /// A struct or tuple.
    Record(Arc<[Value]>),
    /// A header: its validity, and its fields, which are plain storage whether it is valid or not.
    Header(bool, Arc<[Value]>),
    /// A header union: all its members, of which at most one is valid.
    Union(Arc<[Value]>),
    /// A stack: the parser's `nextIndex`, and the elements.
    Stack(u32, Arc<[Value]>),
    /// The state of an extern instance.
    State(Arc<State>),
}

/// The state of an extern instance: numbered cells, most of which hold the same value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    len: u64,
    fill: Value,
    cells: OrdMap<u64, Value>,
}

impl State {
    /// `len` cells that all hold `fill`.
    pub fn new(len: u64, fill: Value) -> Self {
        Self { len, fill, cells: OrdMap::new() }
    }

    /// The number of cells.
    pub fn size(&self) -> u64 {
        self.len
    }

    /// What a cell holds unless it is among [`State::cells`].
    pub fn fill(&self) -> &Value {
        &self.fill
    }

    /// The cells that hold something else, in order.
    pub fn cells(&self) -> impl Iterator<Item = (u64, &Value)> {
        self.cells.iter().map(|(index, value)| (*index, value))
    }

    /// A cell, unless the index is out of range.
    pub fn get(&self, index: u64) -> Option<&Value> {
        (index < self.len).then(|| self.cells.get(&index).unwrap_or(&self.fill))
    }

    /// Writes a cell. Out of range, it does nothing.
    pub fn set(&mut self, index: u64, value: Value) {
        if self.len == 1 && index == 0 {
            self.fill = value;
        } else if value == self.fill {
            self.cells.remove(&index);
        } else if index < self.len {
            self.cells.insert(index, value);
        }
    }
}

impl Value {
    /// A `bit<width>`.
    #[inline]
    pub fn bit(width: u32, value: u64) -> Self {
        Self::Number(Number::new(Sort::Bit, width, value.into()))
    }

    /// An `int`.
    pub fn int(value: i64) -> Self {
        Self::Number(Number::new(Sort::Int, 0, value.into()))
    }

    /// A string or match kind.
    pub fn text(text: &str) -> Self {
        Self::Text(Arc::new(text.into()))
    }

    /// The number that this is, if it is one.
    #[inline]
    pub fn number(&self) -> Option<&Number> {
        if let Self::Number(number) = self { Some(number) } else { None }
    }

    /// Its value, if it is a number that is not negative and fits.
    #[inline]
    pub fn to_u64(&self) -> Option<u64> {
        self.number()?.to_u64()
    }

    /// The fields, members or elements. A scalar has none.
    #[inline]
    pub fn parts(&self) -> &[Value] {
        match self {
            Self::Record(parts)
            | Self::Header(_, parts)
            | Self::Union(parts)
            | Self::Stack(_, parts) => parts,
            _ => &[],
        }
    }

    /// The parts, for writing. They are copied first if they are shared.
    #[inline]
    pub fn parts_mut(&mut self) -> &mut [Value] {
        match self {
            Self::Record(parts)
            | Self::Header(_, parts)
            | Self::Union(parts)
            | Self::Stack(_, parts) => Arc::make_mut(parts),
            _ => &mut [],
        }
    }

    /// Whether it is a valid header, or a union with a valid member.
    pub fn is_valid(&self) -> bool {
        match self {
            Self::Header(valid, _) => *valid,
            Self::Union(members) => members.iter().any(Self::is_valid),
            _ => false,
        }
    }

    /// Makes a header, or every member of a union, invalid. Fields keep their values.
    pub fn invalidate(&mut self) {
        match self {
            Self::Header(valid, _) => *valid = false,
            Self::Union(_) => self.parts_mut().iter_mut().for_each(Self::invalidate),
            _ => {}
        }
    }

    /// The zero of this value's type.
    #[must_use]
    pub fn zeroed(&self) -> Self {
        let parts = || self.parts().iter().map(Self::zeroed).collect();
        match self {
            Self::Unit | Self::Text(_) => self.clone(),
            Self::Bool(_) => Self::Bool(false),
            Self::Number(n) if n.sort() == Sort::Varbit => {
                Self::Number(Number::new(Sort::Varbit, 0, 0))
            }
            Self::Number(number) => Self::Number(number.with(0)),
            Self::Member(_) => Self::Member(0),
            Self::Record(_) => Self::Record(parts()),
            Self::Header(..) => Self::Header(false, parts()),
            Self::Union(_) => Self::Union(parts()),
            Self::Stack(..) => Self::Stack(0, parts()),
            Self::State(state) => Self::State(Arc::new(State::new(state.len, state.fill.zeroed()))),
        }
    }
}

impl Program {
    /// What a variable starts as: zero, with headers invalid.
    pub fn zero(&self, base: Base) -> Value {
        match self.shape(base) {
            Shape::Stack(element, len) => Value::Stack(
                0,
                std::iter::repeat_n(self.zero(element.base), len as usize).collect(),
            ),
            Shape::Record(record) => {
                let parts = record.fields.iter().map(|field| self.zero(field.ty.base)).collect();
                record.kind.assemble(false, parts)
            }
            Shape::Scalar(base) => match base {
                Base::Unit => Value::Unit,
                Base::Bool => Value::Bool(false),
                Base::Int => Value::int(0),
                Base::Bit(width) => Value::bit(width, 0),
                Base::Signed(width) => Value::Number(Number::new(Sort::Signed, width, 0)),
                Base::Varbit(_) => Value::Number(Number::new(Sort::Varbit, 0, 0)),
                Base::String => Value::text(""),
                Base::MatchKind => Value::text("exact"),
                Base::Named(_) if self.is_extern(base) => self.zero_state(base, None),
                Base::Error | Base::Action(_) | Base::Named(_) => Value::Member(0),
            },
        }
    }

    /// The zeroed state of an extern object, given its constructor's first argument.
    ///
    /// A built-in object is an array: its size is that argument, if it is a number. Any other
    /// object has a single cell.
    pub fn zero_state(&self, base: Base, size: Option<&Value>) -> Value {
        let builtin = matches!(self.unfold(base), Base::Named(id)
            if matches!(self.types[id], TypeDef::Extern { builtin: true, .. }));
        let len = if builtin { size.and_then(Value::to_u64).unwrap_or(1 << 32) } else { 1 };
        Value::State(Arc::new(State::new(len, self.zero(self.cell_type(base)))))
    }

    /// The state of an instance before any packet. A register's constructor may give the value of
    /// its cells, after their number.
    pub fn first_state(&self, instance: &crate::Instance) -> Value {
        let base = self.vars[instance.var].ty.base;
        let zero = self.zero_state(base, instance.arguments.first().map(|(size, _)| size));
        if let (Value::State(zero), Some((fill, _))) = (&zero, instance.arguments.get(1))
            && self.register_element(base).is_some_and(|cell| self.has_type(fill, cell))
        {
            return Value::State(Arc::new(State::new(zero.size(), fill.clone())));
        }
        zero
    }

    /// Whether an extern object's cells hold what the program writes there.
    pub fn is_register(&self, base: Base) -> bool {
        self.register_element(base).is_some()
    }

    /// What the cells of an extern object hold: a register's element, or else a 64-bit summary.
    pub fn cell_type(&self, base: Base) -> Base {
        self.register_element(base).unwrap_or(Base::Bit(64))
    }

    fn register_element(&self, base: Base) -> Option<Base> {
        if let Base::Named(id) = self.unfold(base)
            && let TypeDef::Extern { name, arguments, builtin: true } = &self.types[id]
            && let ("register", Some(element)) = (name.as_str(), arguments.first())
        {
            return Some(element.base);
        }
        None
    }

    /// Value typing: whether `value` has the base type.
    #[inline]
    pub fn has_type(&self, value: &Value, base: Base) -> bool {
        match (value, base) {
            (Value::Number(number), Base::Bit(_)) => number.base() == base,
            _ => self.has_any_type(value, base),
        }
    }

    fn has_any_type(&self, value: &Value, base: Base) -> bool {
        match (self.shape(base), value) {
            (Shape::Scalar(base), Value::Number(number)) => match base.numeric() {
                Some((Sort::Varbit, most)) => {
                    number.sort() == Sort::Varbit && number.width() <= most
                }
                expected => expected == Some((number.sort(), number.width())),
            },
            (Shape::Scalar(Base::Unit), Value::Unit)
            | (Shape::Scalar(Base::Bool), Value::Bool(_))
            | (Shape::Scalar(Base::String | Base::MatchKind), Value::Text(_)) => true,
            (Shape::Scalar(base), Value::Member(index)) => {
                let count = self.member_count(base);
                *index < count
                    || *index == 0 && matches!(base, Base::Named(_)) && !self.is_extern(base)
            }
            (Shape::Scalar(base), Value::State(state)) => {
                let cell = self.cell_type(base);
                self.is_extern(base)
                    && self.has_type(&state.fill, cell)
                    && state.cells().all(|(_, value)| self.has_type(value, cell))
            }
            (Shape::Stack(element, len), Value::Stack(next, items)) => {
                *next <= len
                    && items.len() == len as usize
                    && items.iter().all(|item| self.has_type(item, element.base))
            }
            (Shape::Record(record), _) => {
                let kind_fits = match (record.kind, value) {
                    (RecordKind::Struct | RecordKind::Tuple, Value::Record(_))
                    | (RecordKind::Header, Value::Header(..)) => true,
                    (RecordKind::Union, Value::Union(members)) => {
                        members.iter().filter(|member| member.is_valid()).count() <= 1
                    }
                    _ => false,
                };
                let mut parts = value.parts().iter().zip(&record.fields);
                kind_fits
                    && value.parts().len() == record.fields.len()
                    && parts.all(|(part, field)| self.has_type(part, field.ty.base))
            }
            _ => false,
        }
    }
}

impl RecordKind {
    /// The value of this kind with these parts. Only a header has a use for `valid`.
    #[inline]
    pub fn assemble(self, valid: bool, parts: Arc<[Value]>) -> Value {
        match self {
            Self::Struct | Self::Tuple => Value::Record(parts),
            Self::Header => Value::Header(valid, parts),
            Self::Union => Value::Union(parts),
        }
    }
}
