//! The headers and the metadata of a package.

use core_p4::{Base, Field, FunctionKind, Label, Param, RecordKind, Shape, Span, Type, TypeDef};
use smallvec::{SmallVec, smallvec};

use super::FIRST_PASS;
use crate::generate::Builder;
use crate::generate::features::Feature;
use crate::generate::types::BYTE;

/// The most bits of a `varbit`.
pub(super) const VARBIT: u32 = 32;

impl Builder<'_> {
    /// The label of something that is on the wire.
    fn wire_label(&mut self) -> Label {
        if self.features.has(Feature::PublicWire) { Label::BOTTOM } else { self.label() }
    }

    /// The label of a header as a whole, and so of its validity.
    fn validity_label(&mut self) -> Label {
        let own = self.features.roll(&mut self.rng, Feature::SecretValidity, 25);
        if own { self.secret() } else { Label::BOTTOM }
    }

    /// A header of whole bytes. The first is mostly public, so that a parser can steer by it.
    fn fixed_header(&mut self) -> Base {
        let first = if self.rng.percent(75) { Label::BOTTOM } else { self.wire_label() };
        let mut fields: SmallVec<[Type; 4]> = smallvec![BYTE.labelled(first)];
        for _ in 0..self.rng.among([0, 1, 1, 1, 2]) {
            let typedef = self.universe.typedef.filter(|&base| self.program.unfold(base) == BYTE);
            match self.unsigned() {
                Base::Bit(4) => {
                    fields.extend([(); 2].map(|()| Base::Bit(4).labelled(self.wire_label())))
                }
                base @ Base::Bit(16 | 32 | 48) => fields.push(base.labelled(self.wire_label())),
                _ => fields.push(typedef.unwrap_or(BYTE).labelled(self.wire_label())),
            }
        }
        self.record(RecordKind::Header, fields)
    }

    /// The same type by another name, or with a label that only a policy's path can give it.
    fn variant_of(&mut self, header: Base) -> Base {
        if self.features.roll(&mut self.rng, Feature::Typedef, 40) {
            let name = self.fresh("T");
            return self.define(TypeDef::Alias {
                name,
                ty: header.public(),
                builtin: false,
                span: Span::NONE,
            });
        }
        if self.features.roll(&mut self.rng, Feature::PathLabel, 60)
            && let Some(mut copy) = self.program.record(header).cloned()
        {
            let position = self.rng.below(copy.fields.len());
            let field = &mut copy.fields[position];
            field.ty = field.ty.raised(self.secret(), self.judge.lattice);
            if let (Base::Named(copy), Base::Named(id)) =
                (self.define(TypeDef::Record(copy)), header)
            {
                self.program.declarations.push((copy, id, Label::BOTTOM));
                return Base::Named(copy);
            }
        }
        header
    }

    /// The struct of all headers.
    pub(super) fn headers(&mut self) -> Base {
        let features = self.features;
        let first = self.fixed_header();
        let second = if self.rng.percent(60) { self.fixed_header() } else { first };
        let mut parts: SmallVec<[Type; 4]> = smallvec![first.public()];
        for _ in 0..self.rng.between(1, 2) {
            let header = self.rng.among([first, second, second]);
            parts.push(self.variant_of(header).labelled(self.validity_label()));
        }
        if features.has(Feature::Union) {
            let headers = [second, self.rng.among([first, second])];
            let mut members = headers.map(|header| header.labelled(self.validity_label()));
            // There must be a member with a public sibling, and something of its type to copy there.
            if features.has(Feature::UnionCopy) {
                members[0].label = self.secret();
                members[1].label = Label::BOTTOM;
                parts[1] = members[0];
            }
            parts.push(self.record(RecordKind::Union, members.into_iter().collect()).public());
        }
        if features.has(Feature::Stack) {
            let (element, len) =
                (second.labelled(self.validity_label()), self.rng.between(2, 3) as u32);
            let stack = self.define(TypeDef::Stack { element, len });
            self.universe.compounds.push(stack);
            parts.push(stack.public());
        }
        self.universe
            .inputs
            .extend(parts.iter().copied().filter(|part| !is_copy(&self.program, part.base)));
        if features.has(Feature::Varbit) {
            let label =
                if features.has(Feature::SecretLength) { self.secret() } else { self.wire_label() };
            let data = Base::Varbit(VARBIT).labelled(label);
            let header = self.record_type(RecordKind::Header, &[data]);
            let twins = features.has(Feature::SecretLength) || self.rng.percent(20);
            parts.extend(std::iter::repeat_n(header.public(), 1 + usize::from(twins)));
        }
        let fixed = usize::from(self.rng.percent(70));
        self.rng.shuffle(&mut parts[fixed..]);
        // Nothing public can be extracted from a secret packet.
        for part in &mut parts[1..] {
            *part = part.raised(self.plan.packet_label, self.judge.lattice);
        }
        let fields = parts.iter().enumerate().map(|(position, &ty)| Field {
            name: crate::names::numbered("h", position),
            ty,
            span: Span::NONE,
        });
        self.named_struct("headers_t", fields.collect())
    }

    /// The struct of the user's metadata: public and secret values of every scalar type.
    pub(super) fn metadata(&mut self) -> Base {
        let mut types: SmallVec<[Type; 8]> =
            smallvec![BYTE.public(), Base::Bool.labelled(self.label())];
        types.extend(self.universe.secrets.iter().map(|&label| BYTE.labelled(label)));
        let others = self.universe.numbers.iter().skip(1).chain(&self.universe.symbols);
        for base in others.copied().collect::<SmallVec<[Base; 8]>>() {
            types.push(base.labelled(self.label()));
        }
        self.universe.inputs.extend(types.iter().copied());
        let fields = types
            .iter()
            .enumerate()
            .map(|(position, &ty)| (crate::names::numbered("m", position), ty));
        let fields = fields.chain([(FIRST_PASS.into(), Base::Bool.public())]);
        self.named_struct(
            "meta_t",
            fields.map(|(name, ty)| Field { name, ty, span: Span::NONE }).collect(),
        )
    }

    fn named_struct(&mut self, name: &str, fields: Vec<Field>) -> Base {
        let record =
            core_p4::Record { name: name.into(), kind: RecordKind::Struct, fields, builtin: false };
        self.define(TypeDef::Record(record))
    }

    /// The positions of the fields of a block's parameter that any statement may use.
    pub(in crate::generate) fn open_fields(&self, base: Base) -> std::ops::Range<u32> {
        let fields = self.program.record(base).map_or(&[][..], |record| &record.fields);
        0..fields.iter().take_while(|field| field.name != FIRST_PASS).count() as u32
    }

    /// Brings the fields of a block's parameter into scope. Writing a `varbit`, or in a parser a
    /// whole stack, changes more than the labels show, so only some programs try it.
    pub(super) fn bring_fields(&mut self, param: Param, within: FunctionKind) {
        let base = self.program.vars[param.var].ty.base;
        for position in self.open_fields(base) {
            let Some(part) = self.program.part(base, position) else { continue };
            let is_barred = match self.program.shape(part.base) {
                Shape::Stack(..) => {
                    within == FunctionKind::Parser && !self.features.has(Feature::ParserCopy)
                }
                _ => self.has_varbit(part.base) && !self.features.has(Feature::SecretLength),
            };
            self.bring_field(param.var, position as u8, param.direction.writes() && !is_barred);
        }
    }

    pub(super) fn has_varbit(&self, header: Base) -> bool {
        self.program.part(header, 0).is_some_and(|field| matches!(field.base, Base::Varbit(_)))
    }
}

/// Whether a type has labels that no declaration can give a variable.
pub(in crate::generate) fn is_copy(program: &core_p4::Program, base: Base) -> bool {
    matches!(base, Base::Named(id) if program.declared(id) != id)
}
