//! What a first run teaches the search.

use core_p4::{Number, Value};
use rustc_hash::FxHashSet;
use semantics::{Node, Observer};

use super::HINTS;

/// Two numbers that a run compared and found unequal.
pub(super) type Hint = (Number, Number);

/// Watches a first run for new ground and for hints.
#[derive(Default)]
pub(super) struct Guide {
    covered: FxHashSet<(usize, u32)>,
    pub(super) is_new: bool,
    pub(super) hints: Vec<Hint>,
    /// The places of the open nodes.
    pub(super) sites: Vec<usize>,
}

impl Observer for Guide {
    fn enter(&mut self, node: Node<'_>) {
        self.sites.push(match node {
            Node::Expr(expr) => std::ptr::from_ref(expr).addr(),
            _ => 0,
        });
    }

    fn leave(&mut self, _: Option<&Value>) {
        self.sites.pop();
    }

    fn branch(&mut self, site: usize, way: u32) {
        self.is_new |= self.covered.insert((site, way));
    }

    fn compare(&mut self, left: &Value, right: &Value) {
        left.parts().iter().zip(right.parts()).for_each(|(left, right)| self.compare(left, right));
        let Some((left, right)) = left.number().zip(right.number()) else { return };
        let site = self.sites.last().copied().unwrap_or(0);
        self.branch(site, u32::MAX - (left.compare(right) as i8 + 1) as u32);
        // Each further byte on which two wide numbers agree is new ground, so they can meet in steps.
        if left.width() > 16
            && let Some((a, b)) = left.small().zip(right.small())
        {
            let differing =
                ((a ^ b) as u64).to_le_bytes().iter().filter(|&&byte| byte != 0).count();
            self.branch(site, u32::MAX / 2 + differing as u32);
        }
        if left != right && self.hints.len() < 16 * HINTS {
            self.hints.push((left.clone(), right.clone()));
        }
    }
}
