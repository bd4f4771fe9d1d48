//! A circuit in which equal gates are one, and arithmetic on its wires. Words have their lowest
//! bit first.

use rustc_hash::FxHashMap;

/// The most gates in a circuit.
pub const GATE_LIMIT: usize = 1_500_000;

/// The output of a gate, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Wire(u32);

impl Wire {
    pub(super) const FALSE: Wire = Wire(0);
    pub(super) const TRUE: Wire = Wire(1);

    pub(super) fn gate(self) -> usize {
        self.0 as usize / 2
    }

    pub(super) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub(super) fn negated_if(self, negate: bool) -> Wire {
        Wire(self.0 ^ u32::from(negate))
    }

    fn plain(self) -> Wire {
        Wire(self.0 & !1)
    }
}

impl std::ops::Not for Wire {
    type Output = Wire;
    fn not(self) -> Wire {
        self.negated_if(true)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Gate {
    False,
    Input,
    And(Wire, Wire),
    Xor(Wire, Wire),
    Ite(Wire, Wire, Wire),
}

pub(super) struct Circuit {
    pub(super) gates: Vec<Gate>,
    known: FxHashMap<Gate, Wire>,
}

impl Default for Circuit {
    fn default() -> Self {
        Self { gates: vec![Gate::False], known: FxHashMap::default() }
    }
}

impl Circuit {
    /// Once it is, new wires mean nothing.
    pub(super) fn is_full(&self) -> bool {
        self.gates.len() > GATE_LIMIT
    }

    pub(super) fn input(&mut self) -> Wire {
        if !self.is_full() {
            self.gates.push(Gate::Input);
        }
        Wire(2 * (self.gates.len() as u32 - 1))
    }

    fn gate(&mut self, gate: Gate) -> Wire {
        if self.is_full() {
            return Wire::FALSE;
        }
        *self.known.entry(gate).or_insert_with(|| {
            self.gates.push(gate);
            Wire(2 * (self.gates.len() as u32 - 1))
        })
    }

    pub(super) fn and(&mut self, a: Wire, b: Wire) -> Wire {
        let (a, b) = (a.min(b), a.max(b));
        if a == Wire::FALSE || a == !b {
            Wire::FALSE
        } else if a == Wire::TRUE || a == b {
            b
        } else {
            self.gate(Gate::And(a, b))
        }
    }

    pub(super) fn or(&mut self, a: Wire, b: Wire) -> Wire {
        !self.and(!a, !b)
    }

    pub(super) fn xor(&mut self, a: Wire, b: Wire) -> Wire {
        let negate = a.is_negated() != b.is_negated();
        let (a, b) = (a.min(b).plain(), a.max(b).plain());
        let plain = if a == b {
            Wire::FALSE
        } else if a == Wire::FALSE {
            b
        } else {
            self.gate(Gate::Xor(a, b))
        };
        plain.negated_if(negate)
    }

    pub(super) fn ite(&mut self, guard: Wire, yes: Wire, no: Wire) -> Wire {
        if guard.is_negated() {
            self.ite(!guard, no, yes)
        } else if guard == Wire::FALSE || yes == no {
            no
        } else if yes == Wire::TRUE || yes == guard {
            self.or(guard, no)
        } else if yes == Wire::FALSE || yes == !guard {
            self.and(!guard, no)
        } else if no == Wire::FALSE || no == guard {
            self.and(guard, yes)
        } else if no == Wire::TRUE || no == !guard {
            self.or(!guard, yes)
        } else if yes == !no {
            self.xor(guard, no)
        } else {
            let negate = yes.is_negated();
            self.gate(Gate::Ite(guard, yes.plain(), no.negated_if(negate))).negated_if(negate)
        }
    }

    pub(super) fn choose(&mut self, guard: Wire, yes: &[Wire], no: &[Wire]) -> Vec<Wire> {
        yes.iter().zip(no).map(|(&yes, &no)| self.ite(guard, yes, no)).collect()
    }

    pub(super) fn equal(&mut self, a: &[Wire], b: &[Wire]) -> Wire {
        if a.iter().zip(b).any(|(&a, &b)| a == !b) {
            return Wire::FALSE;
        }
        a.iter().zip(b).rev().fold(Wire::TRUE, |all, (&a, &b)| {
            let differ = self.xor(a, b);
            self.and(all, !differ)
        })
    }

    pub(super) fn less(&mut self, a: &[Wire], b: &[Wire]) -> Wire {
        a.iter().zip(b).fold(Wire::FALSE, |less, (&a, &b)| self.majority(!a, b, less))
    }

    fn majority(&mut self, a: Wire, b: Wire, c: Wire) -> Wire {
        match (a.min(b), a.max(b)) {
            (Wire::FALSE, other) => self.and(other, c),
            (Wire::TRUE, other) => self.or(other, c),
            _ => {
                let differ = self.xor(a, b);
                self.ite(differ, c, a)
            }
        }
    }

    /// `a + b`, or `a - b`; and the carry, which for a difference says that `a >= b`.
    pub(super) fn sum(&mut self, a: &[Wire], b: &[Wire], subtract: bool) -> (Vec<Wire>, Wire) {
        let mut carry = Wire::FALSE.negated_if(subtract);
        let bit = |(&a, &b): (&Wire, &Wire)| {
            let b = b.negated_if(subtract);
            let half = self.xor(a, b);
            let bit = self.xor(half, carry);
            carry = self.majority(a, b, carry);
            bit
        };
        (a.iter().zip(b).map(bit).collect(), carry)
    }

    pub(super) fn product(&mut self, a: &[Wire], b: &[Wire]) -> Vec<Wire> {
        let zeros = |word: &[Wire]| word.iter().filter(|&&bit| bit == Wire::FALSE).count();
        let (a, b) = if zeros(a) > zeros(b) { (b, a) } else { (a, b) };
        let mut total = vec![Wire::FALSE; a.len()];
        for (shift, &bit) in b.iter().enumerate() {
            if bit != Wire::FALSE && !self.is_full() {
                let row: Vec<_> = a[..a.len() - shift].iter().map(|&a| self.and(a, bit)).collect();
                let (sum, _) = self.sum(&total[shift..], &row, false);
                total[shift..].copy_from_slice(&sum);
            }
        }
        total
    }

    /// The quotient and the remainder, by long division.
    pub(super) fn divide(&mut self, a: &[Wire], b: &[Wire]) -> (Vec<Wire>, Vec<Wire>) {
        let (mut quotient, mut rest) = (vec![Wire::FALSE; a.len()], Vec::new());
        for (position, &bit) in a.iter().enumerate().rev() {
            rest.insert(0, bit);
            if self.is_full() {
                continue;
            }
            let (low, high) = b.split_at(rest.len());
            let (reduced, fits) = self.sum(&rest, low, true);
            quotient[position] = high.iter().fold(fits, |fits, &bit| self.and(fits, !bit));
            rest = self.choose(quotient[position], &reduced, &rest);
        }
        (quotient, rest)
    }

    pub(super) fn shift(&mut self, a: &[Wire], amount: &[Wire], left: bool) -> Vec<Wire> {
        let (mut word, mut too_far) = (a.to_vec(), Wire::FALSE);
        for (stage, &bit) in (0..).zip(amount) {
            let Some(step) = 1usize.checked_shl(stage).filter(|&step| step < a.len()) else {
                too_far = self.or(too_far, bit);
                continue;
            };
            let mut moved = vec![Wire::FALSE; a.len()];
            match left {
                true => moved[step..].copy_from_slice(&word[..a.len() - step]),
                false => moved[..a.len() - step].copy_from_slice(&word[step..]),
            }
            word = self.choose(bit, &moved, &word);
        }
        word.into_iter().map(|bit| self.and(bit, !too_far)).collect()
    }
}
