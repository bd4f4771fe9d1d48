//! The labels and types of one program. They are few, so that values can meet.

use core_p4::{Base, Field, Label, Record, RecordKind, Span, Type, TypeDef};
use smallvec::{SmallVec, smallvec};

use super::Builder;
use super::features::Feature;

#[derive(Default)]
pub(super) struct Universe {
    /// Labels above bottom.
    pub(super) secrets: SmallVec<[Label; 4]>,
    /// `bit<8>` first, then any other types with arithmetic.
    pub(super) numbers: SmallVec<[Base; 4]>,
    /// Enums, `error` and `match_kind`.
    pub(super) symbols: SmallVec<[Base; 2]>,
    pub(super) compounds: SmallVec<[Base; 8]>,
    pub(super) typedef: Option<Base>,
    /// The types of the outermost control's parameters.
    pub(super) inputs: SmallVec<[Type; 16]>,
    pub(super) externs: Vec<core_p4::Extern>,
    /// The control being made.
    pub(super) control: Option<core_p4::FnId>,
}

pub(super) const BYTE: Base = Base::Bit(8);
pub(super) const WORD: Base = Base::Bit(32);

impl Builder<'_> {
    pub(super) fn make_scalars(&mut self) {
        let (lattice, features) = (self.judge.lattice, self.features);
        let mut labels =
            SmallVec::<[Label; 8]>::from_slice(self.aim.map_or(&[], |aim| &aim.labels));
        let more = if labels.is_empty() { self.rng.between(2, 4) } else { self.rng.below(2) };
        labels.extend(
            (0..more.min(lattice.size() - 1))
                .map(|_| lattice.nth(self.rng.between(1, lattice.size() - 1))),
        );
        for label in labels {
            if label != Label::BOTTOM && !self.universe.secrets.contains(&label) {
                self.universe.secrets.push(label);
            }
        }

        let has = |list: &[Feature]| list.iter().any(|&feature| features.has(feature));
        let mut numbers: SmallVec<[Base; 4]> = smallvec![BYTE];
        let extras = [
            (has(&[Feature::Register, Feature::Counter, Feature::Meter]), WORD),
            (
                has(&[Feature::Concat, Feature::Slice, Feature::Cast]),
                Base::Bit(self.rng.among([4, 4, 16])),
            ),
            (has(&[Feature::Int]), Base::Int),
            (has(&[Feature::Signed]), Base::Signed(self.rng.among([8, 8, 3, 64, 70]))),
            (has(&[Feature::Wide]), Base::Bit(self.rng.among([63, 64, 65, 128]))),
            (self.rng.percent(20), Base::Bit(self.rng.among([1, 2, 9, 32, 48]))),
        ];
        for (wanted, base) in extras {
            if wanted && !numbers.contains(&base) {
                numbers.push(base);
            }
        }
        self.universe.numbers = numbers;

        if features.has(Feature::MatchKind) {
            self.program.match_kinds.push("fuzzy".into());
            self.universe.symbols.push(Base::MatchKind);
        }
        if features.has(Feature::Enum) {
            let members = ["RED", "GREEN", "BLUE"].map(Into::into).into();
            let colour =
                self.define(TypeDef::Enum { name: "colour_t".into(), members, builtin: false });
            self.universe.symbols.push(self.rng.among([colour, colour, Base::Error]));
        }
        if features.has(Feature::Typedef) {
            let (name, ty) = (self.type_name(), self.scalar_type());
            self.universe.typedef =
                Some(self.define(TypeDef::Alias { name, ty, builtin: false, span: Span::NONE }));
        }
    }

    pub(super) fn make_compounds(&mut self) {
        let features = self.features;
        let header = (features.has(Feature::Header) || features.has(Feature::Union)).then(|| {
            let fields = (0..self.rng.between(1, 2)).map(|_| self.header_field()).collect();
            self.record(RecordKind::Header, fields)
        });
        if let Some(header) = header.filter(|_| features.has(Feature::Union)) {
            let members =
                (0..self.rng.between(2, 3)).map(|_| header.labelled(self.label())).collect();
            self.record(RecordKind::Union, members);
        }
        if features.has(Feature::Stack) {
            // P4-16 shifts only stacks of headers.
            let element = match header {
                Some(header) if features.has(Feature::Shift) || self.rng.percent(40) => {
                    header.labelled(self.label())
                }
                _ => self.scalar_type(),
            };
            let len = self.rng.between(2, 4) as u32;
            let stack = self.define(TypeDef::Stack { element, len });
            self.universe.compounds.push(stack);
        }
        if features.has(Feature::Record) {
            let count = if features.has(Feature::Empty) { 0 } else { self.rng.between(2, 3) };
            let fields = (0..count).map(|_| self.any_type(30)).collect();
            let kind = if count > 0 && features.has(Feature::Named) && self.rng.percent(40) {
                RecordKind::Tuple
            } else {
                RecordKind::Struct
            };
            let record = self.record(kind, fields);
            if features.has(Feature::Stack) && self.rng.percent(10) {
                let stack = self.define(TypeDef::Stack { element: record.public(), len: 2 });
                self.universe.compounds.push(stack);
            }
        }
    }

    pub(super) fn define(&mut self, def: TypeDef) -> Base {
        Base::Named(self.program.types.push(def))
    }

    fn type_name(&mut self) -> core_p4::Name {
        self.fresh("T")
    }

    /// A record that variables may have as their type.
    pub(super) fn record(&mut self, kind: RecordKind, types: SmallVec<[Type; 4]>) -> Base {
        let base = self.record_type(kind, &types);
        self.universe.compounds.push(base);
        base
    }

    pub(super) fn record_type(&mut self, kind: RecordKind, types: &[Type]) -> Base {
        let (name, names) = match kind {
            RecordKind::Tuple => (Default::default(), ["0", "1", "2", "3", "4"]),
            _ => (self.type_name(), ["a", "b", "c", "d", "e"]),
        };
        let field = |(name, &ty): (&str, _)| Field { name: name.into(), ty, span: Span::NONE };
        let fields = names.into_iter().zip(types).map(field).collect();
        self.define(TypeDef::Record(Record { name, kind, fields, builtin: false }))
    }

    /// A list of numbers, such as an extern takes for its data.
    pub(super) fn tuple(&mut self, len: usize) -> Base {
        let types: SmallVec<[Type; 4]> = (0..len).map(|_| self.unsigned().public()).collect();
        self.record_type(RecordKind::Tuple, &types)
    }

    /// Bottom half of the time.
    pub(super) fn label(&mut self) -> Label {
        if self.rng.percent(50) { Label::BOTTOM } else { self.secret() }
    }

    pub(super) fn secret(&mut self) -> Label {
        self.rng.pick(&self.universe.secrets).copied().unwrap_or_default()
    }

    pub(super) fn number(&mut self) -> Base {
        if self.rng.percent(40) {
            BYTE
        } else {
            self.rng.pick(&self.universe.numbers).copied().unwrap_or(BYTE)
        }
    }

    /// A `bit<n>`.
    pub(super) fn unsigned(&mut self) -> Base {
        Some(self.number()).filter(|base| matches!(base, Base::Bit(_))).unwrap_or(BYTE)
    }

    fn header_field(&mut self) -> Type {
        let base = if self.rng.percent(15) { Base::Bool } else { self.unsigned() };
        base.labelled(self.label())
    }

    pub(super) fn scalar_type(&mut self) -> Type {
        let base = match self.rng.below(10) {
            0 | 1 => Some(Base::Bool),
            2 => self.rng.pick(&self.universe.symbols).copied(),
            3 | 4 => self.universe.typedef,
            _ => None,
        };
        base.unwrap_or_else(|| self.number()).labelled(self.label())
    }

    /// A type that is compound in `chance` percent of calls, if the program has any such.
    pub(super) fn any_type(&mut self, chance: usize) -> Type {
        match self.rng.pick(&self.universe.compounds).copied() {
            Some(base) if self.rng.percent(chance) => {
                base.labelled(if self.rng.percent(35) { self.secret() } else { Label::BOTTOM })
            }
            _ => self.scalar_type(),
        }
    }
}
