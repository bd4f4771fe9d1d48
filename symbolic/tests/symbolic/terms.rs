//! Random terms, built beside their values in plain arithmetic.

use arch::Algorithm;
use nitest::scaled;
use semantics::seeded::mix;
use symbolic::{Backend, Budget, Model, Solver, Symbol, Term, Terms};

/// Terms, each with the value that it has where the unknowns have theirs.
struct Sample {
    terms: Terms,
    made: Vec<(Term, u128)>,
    unknowns: Vec<(Term, u128)>,
    state: u64,
}

fn mask(width: u32) -> u128 {
    u128::MAX >> (128 - width)
}

impl Sample {
    fn new(seed: u64) -> Self {
        let mut sample =
            Self { terms: Terms::default(), made: Vec::new(), unknowns: Vec::new(), state: seed };
        let widths = [1, 1, 3, 8, 12, 64, 70];
        for name in 0..5 {
            let (symbol, width) =
                (sample.terms.symbol(Symbol::ROOT, &[name]), widths[sample.below(7) as usize]);
            let unknown = (sample.terms.unknown(symbol, width), sample.number(width));
            sample.unknowns.push(unknown);
        }
        sample.made = sample.unknowns.clone();
        for _ in 0..40 {
            let (term, value) = sample.step();
            sample.made.push((term, value & mask(sample.terms.width(term))));
        }
        sample
    }

    fn below(&mut self, count: u32) -> u32 {
        self.state = mix(self.state, 1);
        (self.state % u64::from(count)) as u32
    }

    fn number(&mut self, width: u32) -> u128 {
        let any = u128::from(mix(self.state, 2)) << 64 | u128::from(mix(self.state, 3));
        [0, 1, 2, 4, u128::MAX, any, any, any % 64][self.below(8) as usize] & mask(width)
    }

    /// An earlier term at this width, or a constant.
    fn operand(&mut self, width: u32) -> (Term, u128) {
        if self.below(4) == 0 {
            let value = self.number(width);
            return (self.terms.constant(width, value.into()), value);
        }
        let (back, any) = (self.below(4) as usize, self.below(self.made.len() as u32) as usize);
        let position = if self.below(2) == 0 { self.made.len() - 1 - back } else { any };
        let (term, value) = self.made[position];
        (self.terms.resize(term, width), value & mask(width))
    }

    fn step(&mut self) -> (Term, u128) {
        let like = self.below(self.made.len() as u32) as usize;
        let width = self.terms.width(self.made[like].0);
        let ((a, x), (b, y), (c, z), (amount, n)) =
            (self.operand(width), self.operand(width), self.operand(1), self.operand(7));
        let (kind, low) = (self.below(24), self.below(width));
        let (part, terms) = (1 + self.below(width - low), &mut self.terms);
        let signed = |value: u128| (value << (128 - width)) as i128;
        match kind {
            0 => (terms.not(a), !x),
            1 => (terms.and(a, b), x & y),
            2 => (terms.or(a, b), x | y),
            3 => (terms.xor(a, b), x ^ y),
            4 => (terms.eq(a, b), (x == y).into()),
            5 => (terms.less(a, b), (x < y).into()),
            6 => (terms.signed_less(a, b), (signed(x) < signed(y)).into()),
            7 | 8 => (terms.add(a, b), x.wrapping_add(y)),
            9 => (terms.sub(a, b), x.wrapping_sub(y)),
            10 if width <= 16 => (terms.mul(a, b), x.wrapping_mul(y)),
            11 if width <= 16 => (terms.div(a, b), x.checked_div(y).unwrap_or(u128::MAX)),
            12 if width <= 16 => (terms.rem(a, b), x.checked_rem(y).unwrap_or(x)),
            13 => (terms.shl(a, amount), x << n),
            14 => (terms.shr(a, amount), x >> n),
            15 if width <= 64 => (terms.concat(a, b), x << width | y),
            16 | 17 => (terms.extract(a, low, part), x >> low),
            18 if width <= 100 => {
                (terms.resize_signed(a, width + 5), (signed(x) >> (128 - width)) as u128)
            }
            19 if n % 4 == 0 => {
                let all = [
                    Algorithm::CRC_16,
                    Algorithm::CRC_32,
                    Algorithm::Csum16,
                    Algorithm::Xor16,
                    Algorithm::Identity,
                ];
                let (algorithm, count) = (all[(y % 5) as usize], (x % 4) as usize);
                let (window, bytes) = (terms.resize(b, 24), terms.resize(a, 2));
                let zeros = terms.word(3, 0);
                let bits = terms.concat(bytes, zeros);
                let window = terms.keep_top(window, bits);
                let count = if width == 1 { count % 2 } else { count };
                let digest = switch::digest(algorithm, &(y as u32).to_be_bytes()[1..][..count]);
                (terms.digest(algorithm, window, bytes).unwrap(), digest.into())
            }
            _ => (terms.ite(c, a, b), if z == 1 { x } else { y }),
        }
    }

    /// Whether all of these have their values.
    fn all_hold(&mut self, values: &[(Term, u128)]) -> Term {
        values.iter().fold(Term::TRUE, |all, &(term, value)| {
            let value = self.terms.constant(self.terms.width(term), value.into());
            let holds = self.terms.eq(term, value);
            self.terms.and(all, holds)
        })
    }
}

#[test]
fn simplification_keeps_values_and_bounds() {
    for seed in 0..scaled(3000) {
        let (sample, mut model) = (Sample::new(seed), Model::default());
        sample
            .unknowns
            .iter()
            .for_each(|&(term, value)| model.fix(&sample.terms, term, value.into()));
        for (position, &(term, value)) in sample.made.iter().enumerate() {
            assert_eq!(
                model.value(&sample.terms, term),
                value.into(),
                "case {seed}, term {position}"
            );
            let (least, most) = sample.terms.bounds(term);
            assert!(
                u128::from(least) <= value && (most == u64::MAX || value <= most.into()),
                "case {seed}"
            );
        }
    }
}

fn decides_as_arithmetic_does(backend: &Backend, cases: u64) {
    for seed in 0..cases {
        let (mut sample, mut solver) =
            (Sample::new(seed), Solver::new(backend.clone(), Budget::default()));
        let (given, follows) =
            (sample.all_hold(&sample.unknowns.clone()), sample.all_hold(&sample.made.clone()));
        let (right, wrong) =
            (sample.terms.and(given, follows), sample.terms.and_not(given, follows));
        assert!(solver.solve(&mut sample.terms, wrong).unwrap().is_none(), "case {seed}");
        assert!(solver.solve(&mut sample.terms, right).unwrap().is_some(), "case {seed}");
    }
}

#[test]
fn the_circuit_computes_what_arithmetic_does() {
    decides_as_arithmetic_does(&Backend::Embedded, scaled(300));
}

/// CI installs z3 and cvc5, and runs this.
#[test]
#[ignore = "needs z3 and cvc5"]
fn other_solvers_read_our_questions_as_they_are_meant() {
    for name in ["z3", "cvc5"] {
        decides_as_arithmetic_does(&Backend::command(vec![name.into()]), scaled(25));
    }
}

#[test]
fn a_function_has_one_value_at_each_argument() {
    let (mut terms, mut solver) =
        (Terms::default(), Solver::new(Backend::Embedded, Budget::default()));
    let function = terms.symbol(Symbol::ROOT, &[99]);
    // Nine arguments of three bits cannot give nine results.
    let results: Vec<_> = (0..9)
        .map(|name| {
            let symbol = terms.symbol(Symbol::ROOT, &[name]);
            let argument = terms.unknown(symbol, 3);
            let result = terms.apply(function, argument, 8);
            terms.is(result, name)
        })
        .collect();
    let (eight, nine) = (terms.all(results[..8].iter().copied()), terms.all(results));
    assert!(solver.solve(&mut terms, eight).unwrap().is_some());
    assert!(solver.solve(&mut terms, nine).unwrap().is_none());
}
