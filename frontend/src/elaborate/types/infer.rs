//! Finding type arguments from the types of arguments, and matching controls against their types.

use core_p4::limits::descend;
use core_p4::{Base, RecordKind, Span};

use crate::elaborate::Elab;
use crate::elaborate::model::{DeclId, Inference, Kind, Loose, Ty, Weight};
use crate::error::{Res, fail};

impl<'a> Elab<'a> {
    /// Learns what it can from passing `given` for a parameter of type `want`.
    pub(crate) fn learn(
        &mut self,
        want: Ty,
        given: &Loose<'a>,
        weight: Weight,
        found: &mut Inference,
    ) -> Res<()> {
        if !self.types.info(want).generic {
            return Ok(());
        }
        match (given, self.types.kind(want)) {
            (Loose::Typed(typed), _) => {
                let weight =
                    if self.types.base(typed.ty) == Some(Base::Int) && weight < Weight::Exact {
                        Weight::Guess
                    } else {
                        weight
                    };
                self.unify(want, typed.ty, weight, found, typed.expr.span)?;
            }
            (Loose::Object(object, span), _) => {
                self.unify(want, object.ty, weight, found, *span)?;
            }
            (Loose::Braces(items, ..), Kind::Record(record)) => {
                for (index, (name, item)) in items.iter().enumerate() {
                    let position =
                        name.map_or(Some(index), |name| self.field_position(want, name.sym));
                    if let Some(field) = position.and_then(|position| record.fields.get(position)) {
                        descend(|| self.learn(field.ty, item, weight, found))?;
                    }
                }
            }
            (Loose::Braces(items, ..), Kind::Stack(element, _) | Kind::List(element, _)) => {
                items.iter().try_for_each(|(_, item)| {
                    descend(|| self.learn(element, item, weight, found))
                })?;
            }
            (_, _) => {
                if let Some(ty) = self.natural_type(given)? {
                    self.unify(want, ty, Weight::Guess, found, given.span())?;
                }
            }
        }
        Ok(())
    }

    /// Whether `got` fits `want`, given what is found for the type parameters on the way.
    pub(crate) fn unify(
        &mut self,
        want: Ty,
        got: Ty,
        weight: Weight,
        found: &mut Inference,
        span: Span,
    ) -> Res<bool> {
        let (a, b) = (*self.types.info(want), *self.types.info(got));
        if !a.generic && self.types.same(want, got) {
            return Ok(true);
        } else if !(a.generic || a.vague || b.vague || self.types.is_object(want)) {
            return Ok(false);
        }
        self.charge(1, span)?;
        let parts: Vec<(Ty, Ty)> = match (self.types.kind(want), self.types.kind(got)) {
            (Kind::Any, _) | (_, Kind::Any) => return Ok(true),
            (Kind::Var(_), _) => return Ok(self.settle_variable(want, got, weight, found)),
            (Kind::Stack(a, m), Kind::Stack(b, n)) if m == n => {
                vec![(a, self.types.within(got, b))]
            }
            (Kind::List(a, _), Kind::List(b, _)) => vec![(a, self.types.within(got, b))],
            // A list of lists is a tuple, since its elements may differ in length.
            (Kind::List(a, _), Kind::Record(b))
                if b.kind == RecordKind::Tuple && self.types.info(a).vague =>
            {
                b.fields.iter().map(|b| (a, self.types.within(got, b.ty))).collect()
            }
            (Kind::Record(a), Kind::Record(b)) if a.decl.is_some() && a.decl == b.decl => {
                a.args.iter().zip(b.args).map(|(&a, &b)| (a, b)).collect()
            }
            (Kind::Record(a), Kind::Record(b))
                if (a.decl, a.kind, a.fields.len()) == (b.decl, b.kind, b.fields.len()) =>
            {
                a.fields
                    .iter()
                    .zip(b.fields)
                    .map(|(a, b)| (a.ty, self.types.within(got, b.ty)))
                    .collect()
            }
            (Kind::Object(a, xs), Kind::Object(b, ys)) if a == b => {
                xs.iter().copied().zip(ys.iter().copied()).collect()
            }
            (Kind::Object(a, xs), Kind::Object(b, ys)) => {
                match self.parameter_pairs((a, xs), (b, ys), span)? {
                    Some(parts) => parts,
                    None => return Ok(false),
                }
            }
            _ => return Ok(false),
        };
        let mut fits = true;
        for (want, got) in parts {
            fits &= descend(|| self.unify(want, got, weight, found, span))?;
        }
        Ok(fits)
    }

    fn settle_variable(&self, var: Ty, got: Ty, weight: Weight, found: &mut Inference) -> bool {
        let id = self.types.plain(var).id;
        let Some((_, value, best)) = found.0.iter_mut().find(|(known, ..)| known.id == id) else {
            return self.types.same(var, got);
        };
        let agrees = self.types.same(*value, got);
        // Labels only grow among inputs, so that every one of them can be passed.
        let label = if weight < Weight::Exact { self.types.label(*value) } else { got.label };
        if weight > *best {
            (*value, *best) = (self.raise(got, label), weight);
        } else if *best < Weight::Exact {
            *value = self.raise(*value, self.types.label(got));
        }
        agrees || *value == got
    }

    /// The types of two controls' or parsers' parameters side by side, if all else agrees.
    fn parameter_pairs(
        &mut self,
        (a, xs): (DeclId, &[Ty]),
        (b, ys): (DeclId, &[Ty]),
        span: Span,
    ) -> Res<Option<Vec<(Ty, Ty)>>> {
        let Some(((kind, first), (other, second))) = self.interface_of(a).zip(self.interface_of(b))
        else {
            return Ok(None);
        };
        let (short, long) = match first.params.len() <= second.params.len() {
            true => (&first.params, &second.params),
            false => (&second.params, &first.params),
        };
        let spare =
            long[short.len()..].iter().all(|param| param.optional || param.default.is_some());
        if kind != other
            || !spare
            || short.iter().zip(long).any(|(x, y)| x.direction != y.direction)
        {
            return Ok(None);
        }
        let (xs, ys) = (self.arguments_of(a, xs), self.arguments_of(b, ys));
        let pairs = first.params.iter().zip(&second.params).map(|(x, y)| {
            Ok((self.substitute(x.ty, &xs, span)?, self.substitute(y.ty, &ys, span)?))
        });
        pairs.collect::<Res<_>>().map(Some)
    }

    /// Refuses an object that does not fit the type of its place.
    pub(crate) fn require_fit(&mut self, want: Ty, got: Ty, span: Span) -> Res<()> {
        if self.unify(want, got, Weight::Exact, &mut Inference(Vec::new()), span)? {
            return Ok(());
        }
        match (self.types.kind(want), self.types.kind(got)) {
            (Kind::Object(a, _), Kind::Object(b, _))
                if a != b && self.interface_of(a).is_some() =>
            {
                fail(
                    span,
                    format!(
                        "`{}` does not have the kind and parameters of `{}`",
                        self.show(got),
                        self.show(want)
                    ),
                )
            }
            _ => self.mismatch(want, got, span),
        }
    }
}
