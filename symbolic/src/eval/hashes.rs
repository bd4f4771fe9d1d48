//! Values as the bytes that hashes and checksums take.

use arch::Algorithm;
use core_p4::{Sort, Span, Value};

use super::externs::Call;
use super::flow::{Eval, unsupported};
use super::packet::{POSITION, Piece};
use super::value::WORD;
use super::{Evaluator, Root, Val, integers};
use crate::{Model, Term};

impl Evaluator<'_> {
    /// A scalar as it lies on the wire. An `int` or a text must be a constant.
    pub(super) fn piece(&mut self, guard: Term, value: &Val) -> Option<Piece> {
        let (bits, length) = match *value {
            Val::Varbit(length, bits) => (bits, Some(self.terms.resize(length, POSITION))),
            Val::Number(Sort::Int, term) | Val::Text(term) => {
                let bytes = match self
                    .terms
                    .is_constant(term)
                    .then(|| self.concrete(&mut Model::default(), value))?
                {
                    Value::Text(text) => text.as_bytes().to_vec(),
                    other => other.number()?.to_big().to_signed_bytes_be(),
                };
                (
                    self.terms.constant(
                        8 * bytes.len() as u32,
                        num_bigint::BigUint::from_bytes_be(&bytes),
                    ),
                    None,
                )
            }
            _ => (value.term().unwrap_or(Term::EMPTY), None),
        };
        Some(Piece { guard, bits, length })
    }

    /// The leaves of a value, but for those of invalid headers.
    pub(super) fn pieces(
        &mut self,
        guard: Term,
        value: &Val,
        pieces: &mut Vec<Piece>,
    ) -> Option<()> {
        match value {
            Val::Header(valid, fields) => {
                let guard = self.terms.and(guard, *valid);
                fields.iter().try_for_each(|field| self.pieces(guard, field, pieces))
            }
            Val::Record(parts) | Val::Union(parts) | Val::Stack(_, parts) => {
                parts.iter().try_for_each(|part| self.pieces(guard, part, pieces))
            }
            _ => self.piece(guard, value).map(|piece| pieces.push(piece)),
        }
    }

    /// How many whole bytes a value has on the wire.
    pub(super) fn size(&mut self, value: &Val, span: Span) -> Eval<Term> {
        let mut pieces = Vec::new();
        if self.pieces(Term::TRUE, value, &mut pieces).is_none() {
            return unsupported(span, "the size of an `int` or a string that is not constant");
        }
        let bits = self.terms.total_length(&pieces);
        Ok(self.terms.extract(bits, 3, POSITION - 3))
    }

    /// `H(data)` in 64 bits, with the payload after the data if that is asked for.
    pub(crate) fn digest(
        &mut self,
        algorithm: Algorithm,
        data: &Val,
        payload: bool,
        span: Span,
    ) -> Eval<Term> {
        let mut pieces = Vec::new();
        let is_known = self.pieces(Term::TRUE, data, &mut pieces).is_some();
        let (window, bits) =
            (self.terms.in_front(&pieces, Term::EMPTY), self.terms.total_length(&pieces));
        let window = self.terms.top(window, self.terms.width(window).next_multiple_of(8));
        let rounded = self.terms.plus(bits, 7);
        let bytes = self.terms.extract(rounded, 3, POSITION - 3);
        let Some(exact) = self.terms.digest(algorithm, window, bytes) else {
            return unsupported(span, "this hash algorithm");
        };
        if is_known && !payload {
            return Ok(exact);
        }
        // It is then any function of its data, of its own width.
        let data = if is_known {
            self.terms.concat(window, bytes)
        } else {
            self.flattened(std::slice::from_ref(data))
        };
        let (rest, is_empty) = if payload { self.payload() } else { (Term::EMPTY, Term::FALSE) };
        let (symbol, argument) =
            (self.named(Root::Hash, (algorithm, is_known)), self.terms.concat(data, rest));
        let width = match algorithm {
            Algorithm::Crc(crc) => crc.width,
            Algorithm::Csum16 | Algorithm::Xor16 => 16,
            _ => 64,
        };
        let any = self.terms.apply(symbol, argument, width);
        let (any, is_exact) =
            (self.terms.resize(any, 64), self.terms.and(is_empty, Term::truth(is_known)));
        self.approximate_unless(is_exact);
        Ok(self.terms.ite(is_exact, exact, any))
    }

    /// The digest by the algorithm that `chosen` names.
    pub(crate) fn chosen_digest(
        &mut self,
        algorithms: &[Algorithm],
        chosen: &Val,
        data: &Val,
        payload: bool,
        span: Span,
    ) -> Eval<Term> {
        let (position, mut digest) = (self.wrapped(chosen, WORD), None);
        for (index, &algorithm) in (0..).zip(algorithms) {
            let is_chosen = self.terms.is(position, index);
            if is_chosen != Term::FALSE {
                let own = self.digest(algorithm, data, payload, span)?;
                digest = Some(self.terms.ite(is_chosen, own, digest.unwrap_or(own)));
            }
        }
        digest.map_or_else(|| unsupported(span, "this hash algorithm"), Ok)
    }

    /// `result = base + H(data) % max`, or just `base` if `max` is not positive.
    pub(super) fn hash(&mut self, algorithms: &[Algorithm], call: &mut Call<'_>) -> Eval<()> {
        let [result, algorithm, base, data, max] = call.args else { return Ok(()) };
        let digest = self.chosen_digest(algorithms, algorithm, data, false, call.span)?;
        // The remainder is no wider than the digest, which a larger modulus leaves as it is.
        let width = 64 - self.terms.bounds(digest).1.leading_zeros();
        let (digest, max) = (self.terms.extract(digest, 0, width), self.magnitude(max));
        let max = self.terms.resize_signed(max, self.terms.width(max).max(width + 1));
        let (high, low) = self.terms.split(max, self.terms.width(max) - width);
        let (is_small, reduced) = (self.terms.is(high, 0), self.terms.rem(digest, low));
        let (offset, zero) =
            (self.terms.ite(is_small, reduced, digest), self.terms.word(self.terms.width(max), 0));
        let is_positive = self.terms.signed_less(zero, max);
        let offset = self.terms.only_if(is_positive, offset);
        *result = match *result {
            Val::Number(Sort::Int, _) => {
                let base = self.cast(core_p4::Base::Int, base, call.span)?;
                let offset = Val::Number(Sort::Int, self.terms.resize(offset, integers::WIDTH));
                self.binary(core_p4::BinOp::Add, &base, &offset, call.span)?
            }
            Val::Number(_, bits) | Val::Bool(bits) | Val::Varbit(_, bits) => {
                let width = self.terms.width(bits);
                let (base, offset) = (self.wrapped(base, width), self.terms.resize(offset, width));
                let sum = self.terms.add(base, offset);
                self.filled(result, sum)
            }
            _ => result.clone(),
        };
        Ok(())
    }

    /// Under a false condition, the checksum keeps its value.
    pub(super) fn checksum(
        &mut self,
        algorithms: &[Algorithm],
        payload: bool,
        call: &mut Call<'_>,
    ) -> Eval<()> {
        let [Val::Bool(condition), data, checksum, algorithm] = call.args else { return Ok(()) };
        let payload = payload && self.setting.switch.is_some();
        let digest = self.chosen_digest(algorithms, algorithm, data, payload, call.span)?;
        let sum = self.filled(checksum, digest);
        *checksum = self.terms.choose(*condition, &sum, checksum);
        Ok(())
    }
}
