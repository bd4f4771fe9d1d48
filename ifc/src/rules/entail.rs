//! Whether some inequalities between lattice terms entail another, in every lattice at once.
//!
//! This is the uniform word problem for lattices. It is enough to close the order on the terms
//! that occur under transitivity and the laws of joins and meets, which takes cubic time.

use std::collections::HashMap;

use core_p4::{Label, Lattice};

use super::Term;

/// The most distinct terms in one question.
pub(super) const TERMS: usize = 1024;

/// A term, by its position in [`Terms`].
pub(super) type Id = usize;

pub(super) const BOT: Id = 0;
pub(super) const TOP: Id = 1;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Bot,
    Top,
    Variable(usize),
    Join(Id, Id),
    Meet(Id, Id),
}

/// Terms that share their parts. Each stands after its operands.
pub(super) struct Terms {
    nodes: Vec<Node>,
    ids: HashMap<Node, Id>,
    variables: usize,
}

impl Terms {
    pub(super) fn new() -> Self {
        Self { nodes: vec![Node::Bot, Node::Top], ids: HashMap::new(), variables: 0 }
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn variables(&self) -> usize {
        self.variables
    }

    /// A new variable.
    pub(super) fn variable(&mut self) -> Id {
        self.variables += 1;
        self.intern(Node::Variable(self.variables - 1))
    }

    /// A term of a rule, with `names` put for the rule's names.
    pub(super) fn instance(&mut self, term: &Term, names: &[Id]) -> Id {
        let (empty, node): (Id, fn(Id, Id) -> Node) = match term {
            Term::Pc => return names[0],
            Term::Name(position) => return names[*position],
            Term::Bot | Term::Join(_) => (BOT, Node::Join),
            Term::Top | Term::Meet(_) => (TOP, Node::Meet),
        };
        let mut all = empty;
        for operand in term.operands() {
            let next = self.instance(operand, names);
            all = if all == empty { next } else { self.intern(node(all, next)) };
        }
        all
    }

    fn intern(&mut self, node: Node) -> Id {
        *self.ids.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() - 1
        })
    }

    /// Fills `values` with the value of each term, given a label for each variable.
    pub(super) fn evaluate(&self, lattice: &Lattice, labels: &[Label], values: &mut Vec<Label>) {
        values.clear();
        for node in &self.nodes {
            values.push(match *node {
                Node::Bot => Label::BOTTOM,
                Node::Top => lattice.top(),
                Node::Variable(position) => labels[position],
                Node::Join(a, b) => lattice.join(values[a], values[b]),
                Node::Meet(a, b) => lattice.meet(values[a], values[b]),
            });
        }
    }
}

/// All that some premises entail about the order of some terms.
pub(super) struct Entailed {
    size: usize,
    below: Vec<bool>,
    /// The pairs whose consequences are still to be drawn.
    fresh: Vec<(Id, Id)>,
}

impl Entailed {
    /// The consequences of `premises`, unless there are more than [`TERMS`] terms.
    pub(super) fn by(terms: &Terms, premises: &[(Id, Id)]) -> Option<Self> {
        let size = terms.len();
        if size > TERMS {
            return None;
        }
        let mut order = Self { size, below: vec![false; size * size], fresh: Vec::new() };
        for (id, node) in terms.nodes.iter().enumerate() {
            order.add([(id, id), (BOT, id), (id, TOP)]);
            match *node {
                Node::Join(a, b) => order.add([(a, id), (b, id)]),
                Node::Meet(a, b) => order.add([(id, a), (id, b)]),
                Node::Bot | Node::Top | Node::Variable(_) => {}
            }
        }
        order.add(premises.iter().copied());
        while let Some((low, high)) = order.fresh.pop() {
            for (id, node) in terms.nodes.iter().enumerate() {
                if order.leq(high, id) {
                    order.add([(low, id)]);
                }
                if order.leq(id, low) {
                    order.add([(id, high)]);
                }
                match *node {
                    Node::Join(a, b) if order.leq(a, high) && order.leq(b, high) => {
                        order.add([(id, high)]);
                    }
                    Node::Meet(a, b) if order.leq(low, a) && order.leq(low, b) => {
                        order.add([(low, id)]);
                    }
                    _ => {}
                }
            }
        }
        Some(order)
    }

    #[inline]
    pub(super) fn leq(&self, low: Id, high: Id) -> bool {
        self.below[low * self.size + high]
    }

    #[inline]
    fn add(&mut self, pairs: impl IntoIterator<Item = (Id, Id)>) {
        for (low, high) in pairs {
            if !self.leq(low, high) {
                self.below[low * self.size + high] = true;
                self.fresh.push((low, high));
            }
        }
    }
}
