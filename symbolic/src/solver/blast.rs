//! From terms to wires. An unknown function gives fresh wires, and so at first does a costly
//! operator: most proofs need only that equal operands give equal results.

use std::rc::Rc;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::circuit::{Circuit, GATE_LIMIT, Wire};
use crate::term::{Node, Op};
use crate::{GaveUp, Term, Terms};

/// Products and quotients of up to this many bits are cheap enough to build at once.
const SMALL: u32 = 8;

/// A term whose wires are fresh.
pub(super) struct Opaque {
    pub(super) term: Term,
    /// Terms of one family are the same function of their operands.
    pub(super) family: (Op, u32, usize),
    pub(super) operands: Vec<Wire>,
    pub(super) result: Rc<[Wire]>,
}

#[derive(Default)]
pub(super) struct Blaster {
    pub(super) circuit: Circuit,
    pub(super) opaque: Vec<Opaque>,
    words: FxHashMap<Term, Rc<[Wire]>>,
    wires: usize,
}

impl Blaster {
    pub(super) fn word(&mut self, terms: &Terms, term: Term) -> Result<Rc<[Wire]>, GaveUp> {
        let mut open = vec![term];
        while let Some(&next) = open.last() {
            let node = terms.node(next);
            if self.words.contains_key(&next) {
                open.pop();
            } else if let Some(operand) = node.operands().find(|arg| !self.words.contains_key(arg))
            {
                open.push(operand);
            } else {
                let word = match is_opaque(node) {
                    true => self.fresh(next, node),
                    false => self.exact(terms, node).into(),
                };
                self.wires += word.len();
                self.words.insert(next, word);
                self.check()?;
            }
        }
        Ok(self.known(term))
    }

    /// Wiring takes room even where it makes no gate.
    pub(super) fn check(&self) -> Result<(), GaveUp> {
        match self.circuit.is_full() || self.wires > 20 * GATE_LIMIT {
            true => Err(GaveUp::Gates),
            false => Ok(()),
        }
    }

    pub(super) fn known(&self, term: Term) -> Rc<[Wire]> {
        self.words.get(&term).cloned().unwrap_or_default()
    }

    fn fresh(&mut self, term: Term, node: Node) -> Rc<[Wire]> {
        let operands: Vec<_> = node.args.map(|arg| self.known(arg)).concat();
        let result: Rc<[Wire]> = (0..node.width).map(|_| self.circuit.input()).collect();
        let family = (node.op, node.width, operands.len());
        self.wires += operands.len();
        self.opaque.push(Opaque { term, family, operands, result: result.clone() });
        result
    }

    /// What a costly operator really gives.
    pub(super) fn opened(&mut self, terms: &mut Terms, term: Term) -> Result<Vec<Wire>, GaveUp> {
        let word = match terms.opened(term) {
            Some(opened) => self.word(terms, opened)?.to_vec(),
            None => self.exact(terms, terms.node(term)),
        };
        self.check().map(|()| word)
    }

    fn exact(&mut self, terms: &Terms, node: Node) -> Vec<Wire> {
        let [a, b, c] = node.args.map(|arg| self.known(arg));
        let (circuit, pairs) = (&mut self.circuit, a.iter().zip(&*b));
        match node.op {
            Op::Word(_) | Op::Wide(_) | Op::Apply(_) | Op::Digest(_) => {
                let value = terms.compute(node, [&BigUint::ZERO; 3]);
                (0..node.width).map(|bit| Wire::FALSE.negated_if(value.bit(bit.into()))).collect()
            }
            Op::Not => a.iter().map(|&bit| !bit).collect(),
            Op::And => pairs.map(|(&a, &b)| circuit.and(a, b)).collect(),
            Op::Or => pairs.map(|(&a, &b)| circuit.or(a, b)).collect(),
            Op::Xor => pairs.map(|(&a, &b)| circuit.xor(a, b)).collect(),
            Op::Ite => circuit.choose(a[0], &b, &c),
            Op::Eq => vec![circuit.equal(&a, &b)],
            Op::Less => vec![circuit.less(&a, &b)],
            Op::Add | Op::Sub => circuit.sum(&a, &b, node.op == Op::Sub).0,
            Op::Mul => circuit.product(&a, &b),
            Op::Div => circuit.divide(&a, &b).0,
            Op::Rem => circuit.divide(&a, &b).1,
            Op::Shl | Op::Shr => circuit.shift(&a, &b, node.op == Op::Shl),
            Op::Concat => [b, a].concat(),
            Op::Extract(low) => a[low as usize..][..node.width as usize].to_vec(),
        }
    }
}

fn is_opaque(node: Node) -> bool {
    match node.op {
        Op::Apply(_) | Op::Digest(_) => true,
        Op::Mul | Op::Div | Op::Rem => node.width > SMALL,
        _ => false,
    }
}
