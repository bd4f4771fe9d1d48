//! One graph of bit-vector terms. Equal terms are one node, so two runs share all that no secret
//! reaches. A truth value is a term of one bit.

mod arithmetic;
mod digest;
mod logic;
mod slices;

use arch::Algorithm;
use num_bigint::BigUint;
use num_traits::{One, ToPrimitive};
use rustc_hash::{FxHashMap, FxHashSet};

/// The most terms in a graph. A term counts once more for each 512 of its bits.
pub const TERM_LIMIT: usize = 3_000_000;

/// A node of a [`Terms`]. Its operands are older, and so less, than it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(u32);

impl Term {
    /// The only term of no bits.
    pub const EMPTY: Term = Term(0);
    /// The bit 0.
    pub const FALSE: Term = Term(1);
    /// The bit 1.
    pub const TRUE: Term = Term(2);

    /// A truth value.
    pub fn truth(truth: bool) -> Term {
        if truth { Term::TRUE } else { Term::FALSE }
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The name of an unknown function: a path of numbers. Each name has a primed twin, which stands
/// for the same secret in the second run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol {
    path: u32,
    primed: bool,
}

impl Symbol {
    /// The empty path.
    pub const ROOT: Symbol = Symbol { path: 0, primed: false };

    /// The twin, or else the original.
    #[must_use]
    pub fn primed(self, primed: bool) -> Symbol {
        Symbol { primed, ..self }
    }

    /// Whether it is a twin.
    pub fn is_primed(self) -> bool {
        self.primed
    }
}

/// Operands have the width of the result, but for those of `Apply`, `Eq`, `Less`, `Concat`,
/// `Extract` and `Digest`, and the guard of `Ite`. Division by zero is as in SMT-LIB.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    Word(u64),
    /// A constant that fits no word, by its position in the list of them.
    Wide(u32),
    Apply(Symbol),
    Not,
    And,
    Or,
    Xor,
    Ite,
    Eq,
    Less,
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    Shl,
    Shr,
    /// The first operand has the high bits.
    Concat,
    /// From this bit up.
    Extract(u32),
    /// Of as many bytes from the top of the first operand as the second says.
    Digest(Algorithm),
}

/// Unused operands are [`Term::EMPTY`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub(crate) op: Op,
    pub(crate) width: u32,
    pub(crate) args: [Term; 3],
}

impl Node {
    pub(crate) fn operands(&self) -> impl Iterator<Item = Term> + use<> {
        self.args.into_iter().filter(|&arg| arg != Term::EMPTY)
    }
}

/// What is known of a term without solving.
#[derive(Clone, Copy, Debug)]
struct Facts {
    /// Its least and greatest values. A greatest of `u64::MAX` is no bound.
    least: u64,
    most: u64,
    /// Whether it is a constant, or only chooses among constants.
    is_choice: bool,
    /// Whether a primed symbol occurs in it.
    is_primed: bool,
}

/// The graph. Its constructors simplify.
#[derive(Debug)]
pub struct Terms {
    nodes: Vec<(Node, Facts)>,
    /// Each node, and each node that was rewritten at some cost, with its term.
    known: FxHashMap<Node, Term>,
    wide: Vec<BigUint>,
    wide_positions: FxHashMap<BigUint, u32>,
    paths: FxHashMap<(u32, u64), u32>,
    weight: usize,
}

impl Default for Terms {
    fn default() -> Self {
        let (nodes, known, wide, wide_positions, paths, weight) = Default::default();
        let mut terms = Self { nodes, known, wide, wide_positions, paths, weight };
        for (width, word) in [(0, 0), (1, 0), (1, 1)] {
            terms.intern(Node { op: Op::Word(word), width, args: [Term::EMPTY; 3] });
        }
        terms
    }
}

/// `width` ones.
pub(crate) fn ones(width: u32) -> BigUint {
    (BigUint::one() << width) - 1u32
}

fn word_of_ones(width: u32) -> u64 {
    u64::MAX.checked_shr(64u32.saturating_sub(width)).unwrap_or(0)
}

impl Terms {
    /// The number of terms.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// Whether the graph went past [`TERM_LIMIT`]. Terms made since then mean nothing, and no
    /// solver will answer for them.
    pub fn is_full(&self) -> bool {
        self.weight > TERM_LIMIT
    }

    /// The name that is `parent` and then `steps`.
    pub fn symbol(&mut self, mut parent: Symbol, steps: &[u64]) -> Symbol {
        for &step in steps {
            let fresh = self.paths.len() as u32 + 1;
            parent.path = *self.paths.entry((parent.path, step)).or_insert(fresh);
        }
        parent
    }

    /// An unknown function at an argument. Each pair of widths makes a function of its own.
    pub fn apply(&mut self, symbol: Symbol, argument: Term, width: u32) -> Term {
        self.make(Op::Apply(symbol), width, [argument, Term::EMPTY, Term::EMPTY])
    }

    /// An unknown value.
    pub fn unknown(&mut self, symbol: Symbol, width: u32) -> Term {
        self.apply(symbol, Term::EMPTY, width)
    }

    /// A constant, cut to fit.
    pub fn word(&mut self, width: u32, word: u64) -> Term {
        match width {
            0 => Term::EMPTY,
            1 => Term::truth(word & 1 == 1),
            _ => {
                let op = Op::Word(word & word_of_ones(width));
                self.intern(Node { op, width, args: [Term::EMPTY; 3] })
            }
        }
    }

    /// A constant of any size, cut to fit.
    pub fn constant(&mut self, width: u32, mut value: BigUint) -> Term {
        if value.bits() > u64::from(width) {
            value &= ones(width);
        }
        if let Some(word) = value.to_u64() {
            return self.word(width, word);
        }
        let position = *self.wide_positions.entry(value).or_insert_with_key(|value| {
            self.wide.push(value.clone());
            self.wide.len() as u32 - 1
        });
        self.intern(Node { op: Op::Wide(position), width, args: [Term::EMPTY; 3] })
    }

    /// The constant with every bit set.
    pub fn ones(&mut self, width: u32) -> Term {
        if width <= 64 { self.word(width, u64::MAX) } else { self.constant(width, ones(width)) }
    }

    /// The number of its bits.
    pub fn width(&self, term: Term) -> u32 {
        self.node(term).width
    }

    /// Its value, if it is a constant that fits.
    pub fn as_word(&self, term: Term) -> Option<u64> {
        if let Op::Word(word) = self.node(term).op { Some(word) } else { None }
    }

    /// Bounds on its value. An upper one of `u64::MAX` says nothing.
    pub fn bounds(&self, term: Term) -> (u64, u64) {
        let facts = self.facts(term);
        (facts.least, facts.most)
    }

    /// Whether a secret of the second run occurs in it.
    pub fn is_primed(&self, term: Term) -> bool {
        self.facts(term).is_primed
    }

    /// All the terms that `roots` are made of, each after its operands.
    pub fn cone(&self, roots: &[Term]) -> Vec<Term> {
        let (mut seen, mut open) = (FxHashSet::default(), roots.to_vec());
        while let Some(term) = open.pop() {
            if seen.insert(term) {
                open.extend(self.node(term).operands());
            }
        }
        let mut cone: Vec<_> = seen.into_iter().collect();
        cone.sort_unstable();
        cone
    }

    /// The function that a term applies, if that is what it does.
    pub fn applied(&self, term: Term) -> Option<Symbol> {
        if let Op::Apply(symbol) = self.node(term).op { Some(symbol) } else { None }
    }

    pub(crate) fn node(&self, term: Term) -> Node {
        self.nodes[term.index()].0
    }

    fn facts(&self, term: Term) -> Facts {
        self.nodes[term.index()].1
    }

    pub(crate) fn is_constant(&self, term: Term) -> bool {
        matches!(self.node(term).op, Op::Word(_) | Op::Wide(_))
    }

    fn is_zero(&self, term: Term) -> bool {
        self.as_word(term) == Some(0)
    }

    fn is_ones(&self, term: Term) -> bool {
        let Node { op, width, .. } = self.node(term);
        match op {
            Op::Word(word) => word.count_ones() == width,
            Op::Wide(position) => self.wide[position as usize].count_ones() == u64::from(width),
            _ => false,
        }
    }

    /// The meaning of each operator. An unknown function has none, and gives zero.
    pub(crate) fn compute(&self, node: Node, [a, b, c]: [&BigUint; 3]) -> BigUint {
        let width = node.width;
        let cut = |value: BigUint| match value.bits() > u64::from(width) {
            true => value & ones(width),
            false => value,
        };
        let amount = || b.to_u32().map_or(width, |amount| amount.min(width));
        match node.op {
            Op::Word(word) => word.into(),
            Op::Wide(position) => self.wide[position as usize].clone(),
            Op::Apply(_) => BigUint::ZERO,
            Op::Not => a ^ ones(width),
            Op::And => a & b,
            Op::Or => a | b,
            Op::Xor => a ^ b,
            Op::Ite => if a.is_one() { b } else { c }.clone(),
            Op::Eq => u8::from(a == b).into(),
            Op::Less => u8::from(a < b).into(),
            Op::Add => cut(a + b),
            Op::Sub => cut((BigUint::one() << width) + a - b),
            Op::Mul => cut(a * b),
            Op::Div if b.bits() == 0 => ones(width),
            Op::Rem if b.bits() == 0 => a.clone(),
            Op::Div => a / b,
            Op::Rem => a % b,
            Op::Shl => cut(a << amount()),
            Op::Shr => a >> amount(),
            Op::Concat => a << self.width(node.args[1]) | b,
            Op::Extract(low) => cut(a >> low),
            Op::Digest(algorithm) => {
                digest::of_window(algorithm, a, self.width(node.args[0]), b).into()
            }
        }
    }

    /// The term for a node that no rule rewrites, or its value if its operands are constants.
    fn make(&mut self, op: Op, width: u32, args: [Term; 3]) -> Term {
        let node = Node { op, width, args };
        if width == 0 || self.is_full() {
            return self.word(width, 0);
        } else if matches!(op, Op::Apply(_)) || !args.iter().all(|&arg| self.is_constant(arg)) {
            return self.intern(node);
        }
        let none = [&BigUint::ZERO; 3];
        let [a, b, c] = args.map(|arg| self.compute(self.node(arg), none));
        self.constant(width, self.compute(node, [&a, &b, &c]))
    }

    fn pair(&mut self, op: Op, width: u32, a: Term, b: Term) -> Term {
        self.make(op, width, [a, b, Term::EMPTY])
    }

    /// Rewrites a node only the first time that it is asked for.
    fn once(&mut self, node: Node, rewrite: impl FnOnce(&mut Self) -> Term) -> Term {
        if let Some(&term) = self.known.get(&node) {
            return term;
        } else if self.is_full() {
            return self.word(node.width, 0);
        }
        let term = core_p4::limits::descend(|| rewrite(self));
        self.weight += usize::from(self.known.insert(node, term).is_none());
        term
    }

    fn intern(&mut self, node: Node) -> Term {
        if let Some(&term) = self.known.get(&node) {
            return term;
        }
        let term = Term(self.nodes.len() as u32);
        self.nodes.push((node, self.facts_of(node)));
        self.known.insert(node, term);
        self.weight += 1 + node.width as usize / 512;
        term
    }

    fn facts_of(&self, node: Node) -> Facts {
        let any = (0, word_of_ones(node.width));
        let facts =
            |(least, most), is_choice, is_primed| Facts { least, most, is_choice, is_primed };
        match node.op {
            Op::Word(word) => return facts((word, word), true, false),
            Op::Wide(_) => return facts(any, true, false),
            _ => {}
        }
        let [a, b, c] = node.args.map(|arg| self.facts(arg));
        // A result that would reach the top of its width may have wrapped.
        let unless_wrapped = |least: u64, most: u64| if most < any.1 { (least, most) } else { any };
        let bounds = match node.op {
            Op::Ite => (b.least.min(c.least), b.most.max(c.most)),
            Op::And => (0, a.most.min(b.most)),
            Op::Shr | Op::Rem => (0, a.most),
            Op::Add => {
                unless_wrapped(a.least.saturating_add(b.least), a.most.saturating_add(b.most))
            }
            Op::Mul => {
                unless_wrapped(a.least.saturating_mul(b.least), a.most.saturating_mul(b.most))
            }
            Op::Sub if b.most <= a.least && a.most < u64::MAX && b.most < u64::MAX => {
                (a.least - b.most, a.most - b.least)
            }
            Op::Extract(low @ ..64) if a.most < u64::MAX => {
                unless_wrapped(a.least >> low, a.most >> low)
            }
            Op::Concat if a.most == 0 => (b.least, b.most),
            Op::Concat if node.width <= 64 => {
                let shift = self.width(node.args[1]);
                (a.least << shift | b.least, a.most << shift | b.most)
            }
            _ => any,
        };
        let is_twin = matches!(node.op, Op::Apply(symbol) if symbol.primed);
        let is_choice = node.op == Op::Ite && b.is_choice && c.is_choice;
        facts(bounds, is_choice, is_twin || a.is_primed || b.is_primed || c.is_primed)
    }
}
