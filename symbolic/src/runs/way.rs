//! The way from a secret to an output, in a model.
//!
//! The terms on the way are those whose values change when the second run gets the first run's
//! secrets. A copy has the very term of its original, so steps that handle these terms may also
//! lead elsewhere. The way is the longest chain of them in which each can lead to the next.

use core_p4::{Expr, ExprKind};
use rustc_hash::FxHashMap;

use super::Runs;
use crate::eval::Val;
use crate::term::Op;
use crate::{Doing, Model, Step, Term, Terms};

/// The most steps among which a chain is sought.
const CANDIDATES: usize = 2_000;

/// The terms on the way, from the secret on.
struct Chain<'c> {
    terms: &'c Terms,
    way: Vec<Term>,
    ranks: FxHashMap<Term, usize>,
}

impl<'p> Runs<'p> {
    /// The steps by which a secret makes `difference` true, in the order in which they run.
    pub fn way(&self, model: &mut Model, difference: Term) -> Vec<Step<'p>> {
        let (terms, mut first) = (&self.evaluator.terms, model.without_primes());
        let way = model.way_to(&mut first, terms, difference);
        let chain = Chain { terms, ranks: way.iter().copied().zip(0..).collect(), way };
        let (mut chosen, mut steps) = (chain.chosen(), Vec::new());
        for step in &self.journals[1].steps {
            let runs = [model.holds(terms, step.guard), first.holds(terms, step.guard)];
            if runs == [false, false] || steps.len() == CANDIDATES {
                continue;
            }
            let (mut best, mut leaf) = (None, Vec::new());
            chain.furthest(
                if runs[0] { &mut *model } else { &mut first },
                &step.value,
                &mut Vec::new(),
                (&mut best, &mut leaf),
            );
            let mut steered = None;
            step.value.each_term(&mut |term| steered = steered.or(chosen.get(&term).copied()));
            let writes = matches!(
                step.doing,
                Doing::Assign(..)
                    | Doing::Validate(_)
                    | Doing::Get(..)
                    | Doing::Return
                    | Doing::Exit
            );
            match (best, steered) {
                (Some(rank), _) => steps.push((rank, Step { leaf, ..step.clone() })),
                (None, Some(rank)) if writes && runs[0] != runs[1] => {
                    steps.push((rank, Step { is_steered: true, ..step.clone() }));
                    chosen.retain(|_, other| *other != rank);
                }
                _ => {}
            }
        }
        chain.longest(&steps)
    }
}

impl Chain<'_> {
    /// The values among which a guard on the way chooses, each with the rank of that choice.
    fn chosen(&self) -> FxHashMap<Term, usize> {
        let mut chosen = FxHashMap::default();
        for (rank, pair) in (1..).zip(self.way.windows(2)) {
            let node = self.terms.node(pair[1]);
            if node.op == Op::Ite && node.args[0] == pair[0] {
                chosen.extend([(node.args[1], rank), (node.args[2], rank)]);
            } else if node.width == 1 && matches!(node.op, Op::And | Op::Or) {
                chosen.extend([(Term::TRUE, rank), (Term::FALSE, rank)]);
            }
        }
        chosen
    }

    /// Simplification may have left only the arm that a term chooses, or its opposite, on the way.
    fn rank(&self, model: &mut Model, mut term: Term) -> Option<usize> {
        while self.terms.is_primed(term) && !self.ranks.contains_key(&term) {
            let node = self.terms.node(term);
            term = match node.op {
                Op::Not => node.args[0],
                Op::Ite => node.args[if model.holds(self.terms, node.args[0]) { 1 } else { 2 }],
                _ => return None,
            };
        }
        self.ranks.get(&term).copied()
    }

    /// Finds the leaf of a value that is furthest along the way, and the positions that lead to it.
    fn furthest(
        &self,
        model: &mut Model,
        value: &Val,
        path: &mut Vec<u32>,
        (best, leaf): (&mut Option<usize>, &mut Vec<u32>),
    ) {
        let own = match *value {
            Val::Header(valid, _) => [Some(valid), None],
            Val::Varbit(length, bits) => [Some(length), Some(bits)],
            _ => [value.term(), None],
        };
        let rank = own.into_iter().flatten().filter_map(|term| self.rank(model, term)).max();
        if rank > *best {
            *best = rank;
            leaf.clone_from(path);
        }
        for (position, part) in (0..).zip(value.parts()) {
            path.push(position);
            self.furthest(model, part, path, (best, leaf));
            path.pop();
        }
    }

    /// Whether what a step handles can be what a later one does.
    fn leads(&self, (from, step): &(usize, Step<'_>), (to, later): &(usize, Step<'_>)) -> bool {
        let decides = || {
            self.way[*from..=*to].iter().any(|&term| {
                self.terms.width(term) == 1
                    || self.terms.applied(term).is_some() && term != self.way[0]
            })
        };
        let is_source = matches!(later.doing, Doing::Receive(_) | Doing::Tell(_));
        match (step.doing, later.doing) {
            _ if from > to || is_source => false,
            (Doing::Emit(_), other) => matches!(other, Doing::Extract(_)),
            (Doing::Extract(_), Doing::Extract(_)) => from < to,
            (Doing::Give(site, object), Doing::Get(other, same)) => {
                site == other || object.is_some() && object == same
            }
            (Doing::Give(..), _) => false,
            (Doing::Branch(_) | Doing::Select(_) | Doing::Key(..), _) => from < to && decides(),
            (
                Doing::Assign(target, _),
                Doing::Assign(_, Some(source))
                | Doing::Branch(source)
                | Doing::Select(source)
                | Doing::Key(_, source),
            ) if from == to => {
                let mut is_read = false;
                source.walk(&mut |part| is_read |= overlap(target, part));
                is_read
            }
            (
                Doing::Bind(var),
                Doing::Assign(_, Some(source)) | Doing::Branch(source) | Doing::Key(_, source),
            ) if !later.is_steered => {
                let mut is_read = false;
                source.walk(&mut |part| is_read |= part.root() == Some(var));
                is_read
            }
            _ => true,
        }
    }

    /// Of the chains that get furthest, the longest.
    fn longest<'p>(&self, steps: &[(usize, Step<'p>)]) -> Vec<Step<'p>> {
        let mut chains: Vec<(usize, Option<usize>)> = Vec::new();
        for (position, later) in steps.iter().enumerate() {
            let before = (0..position)
                .filter(|&earlier| self.leads(&steps[earlier], later))
                .max_by_key(|&earlier| chains[earlier].0);
            // One that starts from the secret itself comes before any that does not.
            let is_source = matches!(
                later.1.doing,
                Doing::Receive(_) | Doing::Tell(_) | Doing::Extract(_) | Doing::Datum(..)
            );
            chains.push((
                before.map_or(if is_source { CANDIDATES } else { 0 }, |earlier| chains[earlier].0)
                    + 1,
                before,
            ));
        }
        let last = (0..steps.len()).max_by_key(|&position| (steps[position].0, chains[position].0));
        let mut way: Vec<_> = std::iter::successors(last, |&position| chains[position].1)
            .map(|position| steps[position].1.clone())
            .collect();
        way.reverse();
        way
    }
}

/// Places go by other roots in other blocks, so fields are told apart by their positions alone.
fn overlap(a: &Expr, b: &Expr) -> bool {
    fn last_field(place: &Expr) -> Option<Option<u32>> {
        match &place.kind {
            ExprKind::Var(_) => Some(None),
            ExprKind::Field(_, field) => Some(Some(*field)),
            ExprKind::Index(whole, _) | ExprKind::Slice(whole, ..) | ExprKind::Cursor(whole, _) => {
                last_field(whole)
            }
            _ => None,
        }
    }
    last_field(a) == last_field(b) && (last_field(a) != Some(None) || a.root() == b.root())
}
