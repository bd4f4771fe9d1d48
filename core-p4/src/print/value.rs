//! Values, as literals and for people.

use super::Writer;
use crate::{Base, Number, RecordKind, Shape, Sort, Value};

impl Writer<'_> {
    /// A constant as P4 writes it. Unless its place tells its type (`known`), it says so itself.
    pub(super) fn literal(&mut self, value: &Value, base: Base, known: bool) {
        match value {
            Value::Number(number) if !known => self.sized(number),
            Value::Header(false, _) | Value::Union(_) => {
                self.type_hint(base, known);
                self.put("{#}");
            }
            Value::Record(_) | Value::Header(..) | Value::Stack(..) => {
                self.type_hint(base, known);
                self.parts(base, (0..).zip(value.parts()), |w, part, base| {
                    w.literal(part, base, true)
                });
            }
            _ => self.value(value, base),
        }
    }

    fn sized(&mut self, number: &Number) {
        let text = number.to_string();
        let (sign, digits) = text.split_at(usize::from(number.is_negative()));
        match number.sort() {
            Sort::Int => self.put(&text),
            Sort::Signed => self.show(format_args!("{sign}{}s{digits}", number.width())),
            Sort::Bit | Sort::Varbit => self.show(format_args!("{}w{digits}", number.width())),
        }
    }

    pub(super) fn type_hint(&mut self, base: Base, known: bool) {
        if !known {
            self.put("(");
            self.base(base);
            self.put(")");
        }
    }

    /// `{ f = a, g = b }`, or `{ a, b }` for a tuple or stack.
    pub(super) fn parts<T>(
        &mut self,
        base: Base,
        parts: impl Iterator<Item = (u32, T)>,
        mut each: impl FnMut(&mut Self, T, Base),
    ) {
        let named = self.program.record(base).filter(|record| record.kind != RecordKind::Tuple);
        self.put("{ ");
        self.list(parts, |w, (position, part)| {
            if let Some(field) = named.and_then(|record| record.fields.get(position as usize)) {
                w.show(format_args!("{} = ", field.name));
            }
            each(w, part, w.program.part(base, position).map_or(Base::Unit, |ty| ty.base));
        });
        self.put(if self.out.ends_with(' ') { "}" } else { " }" });
    }

    pub(super) fn value(&mut self, value: &Value, base: Base) {
        match value {
            Value::Unit => self.put("()"),
            Value::Bool(truth) => self.show(truth),
            Value::Number(number) if number.sort() == Sort::Varbit => self.sized(number),
            Value::Number(number) => self.show(number),
            Value::Member(position) => {
                if let Shape::Scalar(owner @ (Base::Error | Base::Named(_))) =
                    self.program.shape(base)
                {
                    self.base(owner);
                    self.put(".");
                }
                self.put(self.program.members(base).get(*position as usize).unwrap_or(&"?"));
            }
            Value::Text(name) if self.program.unfold(base) == Base::MatchKind => self.put(name),
            Value::Text(text) => self.show(format_args!("{:?}", text.as_str())),
            Value::Record(_) | Value::Header(..) | Value::Union(_) | Value::Stack(..) => {
                self.put(if matches!(value, Value::Header(false, _)) { "invalid " } else { "" });
                self.parts(base, (0..).zip(value.parts()), Self::value);
            }
            Value::State(state) => {
                let cell = self.program.cell_type(base);
                self.put("[");
                for (index, value) in state.cells().take(self.room) {
                    self.show(format_args!("{index}: "));
                    self.value(value, cell);
                    self.put(", ");
                }
                self.put("_: ");
                self.value(state.fill(), cell);
                self.put("]");
            }
        }
    }
}
