//! CaDiCaL on the circuit. What the circuit leaves open is added as models turn out to need it.

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use super::blast::Blaster;
use super::circuit::{Gate, Wire};
use crate::term::Op;
use crate::{Budget, GaveUp, Model, Term, Terms};

/// This many applications of one function are tied to one another from the start.
const FEW: usize = 8;

/// Most questions are easy, and simplifying the clauses between them costs more than it saves. One
/// that takes more conflicts than this starts again on a solver that does simplify.
const EASY: u32 = 3_000;

/// So many of their low bits are taken to tell the digests of different data apart.
const APART: usize = 8;

impl cadical::Callbacks for Budget {
    fn terminate(&mut self) -> bool {
        self.check().is_err()
    }
}

#[derive(Default)]
pub(super) struct Embedded {
    blaster: Blaster,
    sat: Option<cadical::Solver<Budget>>,
    /// By gate: its variable, or 0 until it has clauses.
    variables: Vec<i32>,
    count: i32,
    /// Positions in the blaster's list of opaque terms.
    families: FxHashMap<(Op, u32, usize), Vec<usize>>,
    introduced: usize,
    opened: FxHashSet<Term>,
    is_thorough: bool,
}

impl Embedded {
    pub(super) fn solve(
        &mut self,
        terms: &mut Terms,
        goal: Term,
        budget: &Budget,
    ) -> Result<Option<Model>, GaveUp> {
        if !self.is_thorough {
            let conflicts = Some(budget.conflicts.map_or(EASY, |most| most.min(EASY)));
            match self.attempt(terms, goal, &Budget { conflicts, ..budget.clone() }) {
                Err(GaveUp::Conflicts) if conflicts != budget.conflicts => {}
                answer => return answer,
            }
            *self = Self {
                blaster: std::mem::take(&mut self.blaster),
                is_thorough: true,
                ..Self::default()
            };
        }
        self.attempt(terms, goal, budget)
    }

    fn sat(&mut self) -> &mut cadical::Solver<Budget> {
        let configuration = if self.is_thorough { "default" } else { "plain" };
        self.sat
            .get_or_insert_with(|| cadical::Solver::with_config(configuration).unwrap_or_default())
    }

    fn attempt(
        &mut self,
        terms: &mut Terms,
        goal: Term,
        budget: &Budget,
    ) -> Result<Option<Model>, GaveUp> {
        let wire = self.blaster.word(terms, goal)?[0];
        if wire == Wire::FALSE {
            return Ok(None);
        }
        let cone = terms.cone(&[goal]);
        let (mut guess, mut has_guessed) = (Wire::TRUE, false);
        loop {
            self.introduce()?;
            let assumptions = [self.literal(wire), self.literal(guess)];
            let sat = self.sat();
            sat.set_callbacks(Some(budget.clone()));
            if let Some(conflicts) = budget.conflicts {
                sat.set_limit("conflicts", conflicts.try_into().unwrap_or(i32::MAX)).ok();
            }
            match sat.solve_with(assumptions) {
                Some(true) => {}
                _ if std::mem::replace(&mut guess, Wire::TRUE) != Wire::TRUE => continue,
                Some(false) => return Ok(None),
                None => return budget.check().and(Err(GaveUp::Conflicts)),
            }
            let (bits, mut model) = (self.simulate(), Model::default());
            for &term in cone.iter().filter(|&&term| terms.applied(term).is_some()) {
                model.fix(terms, term, number(&bits, &self.blaster.known(term)));
            }
            if model.holds(terms, goal) {
                return Ok(Some(model));
            }
            let (clashes, wrong) = self.faults(terms, &cone, &bits);
            if !clashes.is_empty() {
                clashes.into_iter().try_for_each(|(a, b)| self.tie(a, b))?;
            } else if !std::mem::replace(&mut has_guessed, true)
                && let Some(apart) = self.no_collisions(&cone, &bits)
            {
                guess = apart;
            } else {
                guess = Wire::TRUE;
                self.open(terms, wrong)?;
            }
            budget.check()?;
        }
    }

    /// Ties each new opaque term to the first few of its family.
    fn introduce(&mut self) -> Result<(), GaveUp> {
        while let Some(new) = self.blaster.opaque.get(self.introduced) {
            let family = self.families.entry(new.family).or_default();
            let earlier = if family.len() < FEW { family.clone() } else { Vec::new() };
            family.push(self.introduced);
            earlier.into_iter().try_for_each(|old| self.tie(old, self.introduced))?;
            self.introduced += 1;
        }
        Ok(())
    }

    /// Equal operands give equal results.
    fn tie(&mut self, a: usize, b: usize) -> Result<(), GaveUp> {
        let Blaster { circuit, opaque, .. } = &mut self.blaster;
        let same = circuit.equal(&opaque[a].operands, &opaque[b].operands);
        let results = [a, b].map(|position| opaque[position].result.clone());
        self.blaster.check()?;
        self.equate(same, &results[0], &results[1]);
        Ok(())
    }

    fn equate(&mut self, guard: Wire, a: &[Wire], b: &[Wire]) {
        if guard == Wire::FALSE {
            return;
        }
        let guard = self.literal(guard);
        for (&a, &b) in a.iter().zip(b) {
            let (a, b) = (self.literal(a), self.literal(b));
            self.clauses(&[&[-guard, a, -b], &[-guard, -a, b]]);
        }
    }

    /// That no two hashes collide, if the assignment has some that do. A model that gets equal
    /// hashes from equal data needs none to be opened, and finding a collision is slow.
    fn no_collisions(&mut self, cone: &[Term], bits: &[bool]) -> Option<Wire> {
        let Blaster { circuit, opaque, .. } = &mut self.blaster;
        let (mut apart, mut collides) = (Wire::TRUE, false);
        for (_, members) in self.families.iter().filter(|((op, ..), _)| matches!(op, Op::Digest(_)))
        {
            let members: Vec<_> = members
                .iter()
                .map(|&it| &opaque[it])
                .filter(|it| cone.binary_search(&it.term).is_ok())
                .collect();
            for (position, a) in members.iter().enumerate().take(4 * FEW) {
                for b in &members[..position] {
                    let [x, y] = [a, b].map(|it| &it.result[..it.result.len().min(APART)]);
                    collides |= number(bits, x) == number(bits, y)
                        && number(bits, &a.operands) != number(bits, &b.operands);
                    let (same_data, same_digest) =
                        (circuit.equal(&a.operands, &b.operands), circuit.equal(x, y));
                    let fits = circuit.or(same_data, !same_digest);
                    apart = circuit.and(apart, fits);
                }
            }
        }
        (collides && !circuit.is_full()).then_some(apart)
    }

    /// Why an assignment is no model: the pairs of opaque terms that give two results for one
    /// argument, and the operators that it gets wrong.
    fn faults(
        &self,
        terms: &Terms,
        cone: &[Term],
        bits: &[bool],
    ) -> (Vec<(usize, usize)>, Vec<Term>) {
        let (mut points, mut clashes, mut wrong) = (FxHashMap::default(), Vec::new(), Vec::new());
        for (position, opaque) in self.blaster.opaque.iter().enumerate() {
            if cone.binary_search(&opaque.term).is_err() {
                continue;
            }
            let (node, result) = (terms.node(opaque.term), number(bits, &opaque.result));
            let point = (opaque.family, number(bits, &opaque.operands));
            let (first, expected) = points.entry(point).or_insert((position, result.clone()));
            if *expected != result {
                clashes.push((*first, position));
            }
            let [a, b, c] = node.args.map(|arg| number(bits, &self.blaster.known(arg)));
            if !matches!(node.op, Op::Apply(_)) && terms.compute(node, [&a, &b, &c]) != result {
                wrong.push(opaque.term);
            }
        }
        (clashes, wrong)
    }

    fn open(&mut self, terms: &mut Terms, wrong: Vec<Term>) -> Result<(), GaveUp> {
        if wrong.is_empty() || wrong.iter().any(|term| self.opened.contains(term)) {
            return Err(GaveUp::Solver("the embedded solver gave a model that is wrong".into()));
        }
        let mut open = wrong;
        while let Some(term) = open.pop() {
            let exact = self.blaster.opened(terms, term)?;
            self.equate(Wire::TRUE, &self.blaster.known(term), &exact);
            self.opened.insert(term);
            // A hash may be made of products.
            let Some(opened) = terms.opened(term) else { continue };
            let operands = terms.cone(&terms.node(term).args);
            let inner = terms.cone(&[opened]).into_iter().filter(|inner| {
                operands.binary_search(inner).is_err() && terms.node(*inner).op == Op::Mul
            });
            open.extend(inner.filter(|inner| !self.opened.contains(inner)));
        }
        Ok(())
    }

    /// The value of every gate under the solver's inputs. One that it never saw is false.
    fn simulate(&self) -> Vec<bool> {
        let mut bits = Vec::with_capacity(self.blaster.circuit.gates.len());
        for (position, gate) in self.blaster.circuit.gates.iter().enumerate() {
            let at = |wire| bit(&bits, wire);
            let value = match *gate {
                Gate::False => false,
                Gate::Input => match (self.variables.get(position), &self.sat) {
                    (Some(&variable @ 1..), Some(sat)) => sat.value(variable) == Some(false),
                    _ => false,
                },
                Gate::And(a, b) => at(a) && at(b),
                Gate::Xor(a, b) => at(a) != at(b),
                Gate::Ite(guard, yes, no) => at(if at(guard) { yes } else { no }),
            };
            bits.push(value);
        }
        bits
    }

    /// The literal of a wire, once all the gates behind it have their clauses.
    fn literal(&mut self, wire: Wire) -> i32 {
        self.variables.resize(self.blaster.circuit.gates.len(), 0);
        let mut open = vec![wire];
        while let Some(&next) = open.last() {
            if self.variables[next.gate()] != 0 {
                open.pop();
                continue;
            }
            let gate = self.blaster.circuit.gates[next.gate()];
            let inputs: &[Wire] = match gate {
                Gate::False | Gate::Input => &[],
                Gate::And(a, b) | Gate::Xor(a, b) => &[a, b],
                Gate::Ite(guard, yes, no) => &[guard, yes, no],
            };
            match inputs.iter().find(|input| self.variables[input.gate()] == 0) {
                Some(&input) => open.push(input),
                None => self.encode(next.gate(), gate),
            }
        }
        self.encoded(wire)
    }

    /// The solver tries `true` first, so a variable stands for the negation of its gate, and
    /// what does not matter comes out as zero.
    fn encoded(&self, wire: Wire) -> i32 {
        if wire.is_negated() { self.variables[wire.gate()] } else { -self.variables[wire.gate()] }
    }

    fn encode(&mut self, position: usize, gate: Gate) {
        self.count += 1;
        self.variables[position] = self.count;
        let out = -self.count;
        match gate {
            Gate::False => self.clauses(&[&[-out]]),
            Gate::Input => self.sat().reserve(-out),
            Gate::And(a, b) => {
                let [a, b] = [a, b].map(|wire| self.encoded(wire));
                self.clauses(&[&[-out, a], &[-out, b], &[out, -a, -b]]);
            }
            Gate::Xor(a, b) => {
                let [a, b] = [a, b].map(|wire| self.encoded(wire));
                self.clauses(&[&[-out, a, b], &[-out, -a, -b], &[out, -a, b], &[out, a, -b]]);
            }
            Gate::Ite(guard, yes, no) => {
                let [g, a, b] = [guard, yes, no].map(|wire| self.encoded(wire));
                self.clauses(&[&[-g, -a, out], &[-g, a, -out], &[g, -b, out], &[g, b, -out]]);
            }
        }
    }

    fn clauses(&mut self, clauses: &[&[i32]]) {
        let sat = self.sat();
        clauses.iter().for_each(|clause| sat.add_clause(clause.iter().copied()));
    }
}

fn bit(bits: &[bool], wire: Wire) -> bool {
    bits[wire.gate()] != wire.is_negated()
}

fn number(bits: &[bool], word: &[Wire]) -> BigUint {
    let digit = |wires: &[Wire]| {
        wires.iter().rev().fold(0, |digit, &wire| digit << 1 | u32::from(bit(bits, wire)))
    };
    BigUint::new(word.chunks(32).map(digit).collect())
}
