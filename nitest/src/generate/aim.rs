//! Aiming at the labels under which one rule table allows what another does not.

use core_p4::{Label, Lattice};
use ifc::{Rule, Rules};

use super::Builder;
use super::judge::{Fit, Judge, Two};
use crate::random::Rng;

/// How many random labellings of a rule a program tries for one that only the rules in force allow.
const TRIES: usize = 16;

/// How many are tried in each lattice that is not distributive, once for a table, and how many kept.
const SEARCHED: usize = 20_000;
const KEPT: usize = 24;

/// Every lattice that is not distributive holds one of these.
pub(super) const THREE_PARTIES: &str = "parties:A,B,C";
pub(super) const PENTAGON: &str = "order:low<A<C<high,low<B<high";

/// A rule, and labels for its names under which only the rules in force allow it.
#[derive(Clone, Debug)]
pub(super) struct Aim {
    rule: Rule,
    pub(super) lattice: Lattice,
    pub(super) labels: Vec<Label>,
}

/// How the rules in force differ from those that they are held against.
#[derive(Clone, Debug, Default)]
pub(super) struct Contrast {
    /// The rules that allow more, or if none does, all that are changed.
    pub(super) focus: Vec<Rule>,
    /// Whether some rule allows less, so that the usual ways to show a leak may be closed.
    pub(super) is_narrowed: bool,
    /// For the rules that allow more only in a lattice that is not distributive. Chance soon finds
    /// labels for the others.
    pub(super) aims: Vec<Aim>,
}

impl Contrast {
    pub(super) fn of(rules: &Rules, other: &Rules) -> Self {
        if rules == other {
            return Self::default();
        }
        let mut contrast = Self::default();
        for gap in rules.weakenings(other).unwrap_or_default() {
            let is_new = !contrast.focus.contains(&gap.rule);
            if let Some(witness) = gap.witness.filter(|witness| witness.lattice.size() > 2) {
                let labels = witness.labels.iter().map(|named| named.1).collect();
                contrast.aims.push(Aim { rule: gap.rule, lattice: witness.lattice, labels });
                contrast.add_aims(gap.rule, rules, other);
            }
            if is_new {
                contrast.focus.push(gap.rule);
            }
        }
        if contrast.focus.is_empty() {
            contrast.focus = rules.changed().collect();
        }
        contrast.is_narrowed = other.weakenings(rules).is_ok_and(|gaps| !gaps.is_empty());
        contrast
    }

    /// No program may have the labels of the one witness, so others are looked for.
    fn add_aims(&mut self, rule: Rule, rules: &Rules, other: &Rules) {
        let mut rng = Rng::new(0);
        for lattice in
            [THREE_PARTIES, PENTAGON].into_iter().filter_map(|name| name.parse::<Lattice>().ok())
        {
            let is_novel = |labels: &Vec<Label>| {
                let is_weaker = || {
                    let [now, before] =
                        [rules, other].map(|rules| rules.result(rule, &lattice, labels));
                    weakens(rule, &lattice, Two { now, builtin: before })
                };
                rules.holds(rule, &lattice, labels)
                    && (!other.holds(rule, &lattice, labels) || is_weaker())
            };
            let draw =
                |_| rule.names().iter().map(|_| lattice.nth(rng.below(lattice.size()))).collect();
            let found = (0..SEARCHED).map(draw).filter(is_novel).take(KEPT);
            self.aims.extend(found.map(|labels| Aim { rule, lattice: lattice.clone(), labels }));
        }
    }
}

/// Whether what a rule yields lets more through. A table's label bounds the pc from above.
fn weakens(rule: Rule, lattice: &Lattice, result: Two) -> bool {
    match rule {
        Rule::TblDecl => !lattice.leq(result.now, result.builtin),
        _ => !lattice.leq(result.builtin, result.now),
    }
}

impl Judge<'_> {
    /// As [`Judge::ask`], where a weaker result counts as novel too.
    pub(super) fn ask_all<const N: usize>(self, rule: Rule, labels: [Two; N]) -> Fit {
        self.ask(rule, labels).novel_if(weakens(rule, self.lattice, self.result(rule, labels)))
    }
}

impl Builder<'_> {
    /// Labels for a rule whose parts are made one after another, so that no part alone can seek
    /// them: first those of the program's aim, and then random ones. `fit` judges each.
    pub(super) fn aimed<const N: usize>(
        &mut self,
        rule: Rule,
        fit: impl Fn([Label; N]) -> Fit,
    ) -> Option<[Label; N]> {
        self.judge.builtin?;
        if let Some(aim) = self.aim.filter(|aim| aim.rule == rule)
            && let Ok(labels) = aim.labels[..].try_into()
            && fit(labels) == Fit::Novel
        {
            return Some(labels);
        }
        let top = self.judge.lattice.top();
        let mut draw =
            || std::array::from_fn(|_| if self.rng.percent(15) { top } else { self.label() });
        (0..TRIES).map(|_| draw()).find(|&labels| fit(labels) == Fit::Novel)
    }
}
