//! Values for the unknowns, and the values of terms under them.

use num_bigint::BigUint;
use num_traits::{One, ToPrimitive};
use rustc_hash::FxHashMap;
use semantics::seeded::mix;

use crate::term::{Node, Op, ones};
use crate::{Symbol, Term, Terms};

/// An unknown function: its name, and the widths of its argument and result.
pub(crate) type Function = (Symbol, u32, u32);

/// A meaning for every unknown function.
#[derive(Clone, Debug, Default)]
pub struct Model {
    points: FxHashMap<(Function, BigUint), BigUint>,
    /// What is not among the points is drawn from this, or else is zero.
    seed: Option<u64>,
    /// Whether each twin means what its original does.
    ignores_primes: bool,
    values: FxHashMap<Term, BigUint>,
}

impl Model {
    /// Functions that are drawn from a seed. Small values are the commonest, so that unknowns are
    /// often equal.
    pub fn random(seed: u64) -> Self {
        Self { seed: Some(seed), ..Self::default() }
    }

    /// This model, with what it leaves open drawn from a seed.
    #[must_use]
    pub fn filled(&self, seed: u64) -> Self {
        Self { points: self.points.clone(), ..Self::random(seed) }
    }

    /// This model, with the second run's secrets as they are in the first.
    #[must_use]
    pub fn without_primes(&self) -> Self {
        Self {
            points: self.points.clone(),
            seed: self.seed,
            ignores_primes: true,
            ..Self::default()
        }
    }

    /// Gives the application `term` a value, unless its function has one at that argument already.
    /// It must come before any evaluation that depends on it.
    pub fn fix(&mut self, terms: &Terms, term: Term, value: BigUint) {
        let Node { op: Op::Apply(symbol), width, args: [argument, ..] } = terms.node(term) else {
            return;
        };
        let point = ((symbol, terms.width(argument), width), self.value(terms, argument));
        self.points.entry(point).or_insert(value);
    }

    /// Whether a term of one bit is true.
    pub fn holds(&mut self, terms: &Terms, term: Term) -> bool {
        self.value(terms, term).is_one()
    }

    /// The value of a term, or `u64::MAX` if it is more.
    pub fn word(&mut self, terms: &Terms, term: Term) -> u64 {
        self.value(terms, term).to_u64().unwrap_or(u64::MAX)
    }

    /// The value of a term.
    pub fn value(&mut self, terms: &Terms, term: Term) -> BigUint {
        let mut open = vec![term];
        while let Some(&next) = open.last() {
            match self.step(terms, next) {
                Some(needed) => open.push(needed),
                None => drop(open.pop()),
            }
        }
        self.values.get(&term).cloned().unwrap_or_default()
    }

    /// Works a term out, or names an operand that must be first. A choice needs only one arm.
    fn step(&mut self, terms: &Terms, term: Term) -> Option<Term> {
        if self.values.contains_key(&term) {
            return None;
        }
        let (node, mut operands) = (terms.node(term), [&BigUint::ZERO; 3]);
        for (position, &arg) in node.args.iter().enumerate() {
            let is_skipped = match (node.op, position) {
                (Op::Ite, 1) => !operands[0].is_one(),
                (Op::Ite, 2) => operands[0].is_one(),
                _ => arg == Term::EMPTY,
            };
            match self.values.get(&arg) {
                _ if is_skipped => {}
                Some(value) => operands[position] = value,
                None => return Some(arg),
            }
        }
        let value = match node.op {
            Op::Apply(symbol) => {
                let symbol = symbol.primed(symbol.is_primed() && !self.ignores_primes);
                self.at((symbol, terms.width(node.args[0]), node.width), operands[0])
            }
            _ => terms.compute(node, operands),
        };
        self.values.insert(term, value);
        None
    }

    fn at(&self, function: Function, argument: &BigUint) -> BigUint {
        let (symbol, argument_width, width) = function;
        if let Some(value) = self.points.get(&(function, argument.clone())) {
            return value.clone();
        } else if symbol.is_primed() && self.seed.is_none() {
            // A secret that the model does not speak of is the same in both runs.
            return self.at((symbol.primed(false), argument_width, width), argument);
        }
        let Some(seed) = self.seed else { return BigUint::ZERO };
        let name = std::hash::BuildHasher::hash_one(&rustc_hash::FxBuildHasher, function);
        let word = argument.iter_u64_digits().fold(mix(seed, name), mix);
        let digits = (0..width.div_ceil(32)).map(|digit| mix(word, digit.into()) as u32);
        let value = match word % 8 {
            0..=3 => BigUint::from(word >> 8 & 3),
            4 => ones(width),
            _ => BigUint::new(digits.collect()),
        };
        value & ones(width)
    }

    /// The terms by which a secret reaches `term`, a term of the second run, from the secret's
    /// twin on. `first` is this model [without primes](Self::without_primes).
    pub fn way_to(&mut self, first: &mut Model, terms: &Terms, mut term: Term) -> Vec<Term> {
        let mut way = Vec::new();
        loop {
            way.push(term);
            let mut node = terms.node(term);
            if node.op == Op::Ite {
                node.args[if self.holds(terms, node.args[0]) { 2 } else { 1 }] = Term::EMPTY;
            }
            let differs = |&arg: &Term| {
                terms.is_primed(arg) && self.value(terms, arg) != first.value(terms, arg)
            };
            let Some(next) = node.operands().find(differs) else { break };
            term = next;
        }
        way.reverse();
        way
    }
}
