//! Every operator at widths around the fast path's edge, against the definitions on `BigInt`.

use core_p4::{Number, Sort, Value};
use num_bigint::BigInt;
use semantics::{Entries, Machine, Memory, NoExterns, seeded};

use crate::run::{block, program};

const WIDTHS: [u32; 12] = [1, 8, 31, 32, 33, 63, 64, 65, 127, 128, 129, 300];

#[derive(Clone, Copy)]
struct Kind {
    signed: bool,
    width: u32,
}

impl Kind {
    fn all() -> impl Iterator<Item = Kind> {
        WIDTHS.into_iter().flat_map(|width| [false, true].map(|signed| Kind { signed, width }))
    }

    fn name(self) -> String {
        format!("{}<{}>", if self.signed { "int" } else { "bit" }, self.width)
    }

    fn least(self) -> BigInt {
        if self.signed { BigInt::from(-1) << (self.width - 1) } else { BigInt::ZERO }
    }

    fn greatest(self) -> BigInt {
        self.least() + (BigInt::from(1) << self.width) - 1
    }

    fn wrap(self, value: BigInt) -> BigInt {
        let modulus = BigInt::from(1) << self.width;
        ((value - self.least()) % &modulus + &modulus) % modulus + self.least()
    }

    fn value(self, value: &BigInt) -> Value {
        let sort = if self.signed { Sort::Signed } else { Sort::Bit };
        Value::Number(Number::from_big(sort, self.width, value.clone()))
    }

    /// The ends of the range, the neighbours of 2^63 and 2^64, and a few arbitrary values.
    fn samples(self) -> Vec<BigInt> {
        let edges =
            [self.least(), self.greatest(), 0.into(), (1u128 << 63).into(), (1u128 << 64).into()];
        let near = edges.into_iter().flat_map(|edge| [&edge - 1, &edge + 1, edge]);
        let arbitrary =
            |seed| (0..5).fold(BigInt::ZERO, |all, i| (all << 64) + seeded::mix(seed, i));
        near.chain((0..4).map(arbitrary)).map(|value| self.wrap(value)).collect()
    }
}

/// Runs `r = expr` for each pair of operands. `define` gives the exact result, or none to skip.
fn agrees(
    expr: &str,
    [left, right, result]: [Kind; 3],
    rights: &[BigInt],
    define: impl Fn(&BigInt, &BigInt) -> Option<BigInt>,
) {
    let (a, b, r) = (left.name(), right.name(), result.name());
    let text = format!("control C(in {a} a, in {b} b, out {r} r) {{ apply {{ r = {expr}; }} }}");
    let program = program(&text);
    let (mut entries, mut externs) = (Entries::default(), NoExterns);
    let mut machine = Machine::new(&program, Memory::new(&program), &mut entries, &mut externs, ());
    for a in &left.samples() {
        for (b, exact) in rights.iter().filter_map(|b| Some((b, define(a, b)?))) {
            let mut arguments = [left.value(a), right.value(b), Value::Unit];
            machine.apply(block(&program, "C"), &mut arguments).unwrap();
            let got = arguments[2].number().unwrap().to_big();
            assert_eq!(got, result.wrap(exact), "a = {a}, b = {b} in {text}");
        }
    }
}

#[test]
fn arithmetic_and_bitwise_operators_wrap() {
    for kind in Kind::all() {
        let check = |expr, define: fn(&BigInt, &BigInt) -> BigInt| {
            agrees(expr, [kind; 3], &kind.samples(), |a, b| Some(define(a, b)));
        };
        check("a + b", |a, b| a + b);
        check("a - b", |a, b| a - b);
        check("a * b", |a, b| a * b);
        check("a & b", |a, b| a & b);
        check("a | b", |a, b| a | b);
        check("a ^ b", |a, b| a ^ b);
        check("-a", |a, _| -a);
        check("~a", |a, _| -a - 1);
    }
}

#[test]
fn saturating_operators_clamp() {
    for kind in Kind::all() {
        let clamp = |exact: BigInt| Some(exact.clamp(kind.least(), kind.greatest()));
        agrees("a |+| b", [kind; 3], &kind.samples(), |a, b| clamp(a + b));
        agrees("a |-| b", [kind; 3], &kind.samples(), |a, b| clamp(a - b));
    }
}

#[test]
fn unsigned_division_rounds_down() {
    for kind in Kind::all().filter(|kind| !kind.signed) {
        agrees("a / b", [kind; 3], &kind.samples(), |a, b| a.checked_div(b));
        agrees("a % b", [kind; 3], &kind.samples(), |a, b| (*b != BigInt::ZERO).then(|| a % b));
    }
}

#[test]
fn comparisons_follow_the_sign() {
    for kind in Kind::all() {
        let check = |op, holds: fn(&BigInt, &BigInt) -> bool| {
            let kinds = [kind, kind, Kind { signed: false, width: 1 }];
            let truth = |a: &BigInt, b: &BigInt| Some(holds(a, b).into());
            agrees(&format!("(bit<1>) (a {op} b)"), kinds, &kind.samples(), truth);
        };
        check("==", BigInt::eq);
        check("!=", BigInt::ne);
        check("<", BigInt::lt);
        check("<=", BigInt::le);
        check(">", BigInt::gt);
        check(">=", BigInt::ge);
    }
}

#[test]
fn a_shift_amount_is_never_reduced() {
    let amounts = [0, 1, 31, 32, 62, 63, 64, 65, 127, 128, 256, 299, 1 << 32, 1u128 << 64];
    // Past the widest type, all amounts act alike.
    let bounded = |amount: &BigInt| u32::try_from(amount).unwrap_or(u32::MAX).min(1000);
    for kind in Kind::all() {
        let kinds = [kind, Kind { signed: false, width: 70 }, kind];
        agrees("a << b", kinds, &amounts.map(BigInt::from), |a, b| Some(a << bounded(b)));
        agrees("a >> b", kinds, &amounts.map(BigInt::from), |a, b| Some(a >> bounded(b)));
    }
}

#[test]
fn concatenation_slices_and_casts_cross_the_edge() {
    for kind in Kind::all() {
        let (width, zero) = (kind.width, [BigInt::ZERO]);
        let (unsigned, double) = (Kind { signed: false, width }, Kind { width: 2 * width, ..kind });
        let joined = |a: &BigInt, b: &BigInt| Some((a << width) + unsigned.wrap(b.clone()));
        agrees("a ++ b", [kind, kind, double], &kind.samples(), joined);

        let (low, upper) = (width / 2, Kind { signed: false, width: width - width / 2 });
        let slice = format!("a[{}:{low}]", width - 1);
        agrees(&slice, [kind, kind, upper], &zero, |a, _| Some(a >> low));

        let resized = [63, 64, 65, 200].map(|width| Kind { width, ..kind });
        for to in resized.into_iter().chain([Kind { signed: !kind.signed, width }]) {
            agrees(&format!("({}) a", to.name()), [kind, kind, to], &zero, |a, _| Some(a.clone()));
        }
    }
}
