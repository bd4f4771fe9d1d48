//! A lattice and labels under which premises hold and what they do not entail fails.

use std::collections::BTreeSet;

use core_p4::{Label, Lattice};

use super::entail::{Entailed, Id, Terms};

/// What fails in some distributive lattice fails in the first of these. The other two are the
/// smallest lattices that are not distributive.
const SMALL: [&str; 3] = ["two-point", "parties:A,B,C", "order:low<A<C<high,low<B<high"];

/// The most labellings to try in one small lattice.
const LABELLINGS: usize = 100_000;

/// The most labels in a lattice that is built for the purpose.
const LABELS: usize = 256;

/// A lattice, and the value in it of each term. There is none only if it would be too large.
pub(super) fn find(
    terms: &Terms,
    premises: &[(Id, Id)],
    entailed: &Entailed,
    goal: (Id, Id),
) -> Option<(Lattice, Vec<Label>)> {
    for lattice in SMALL.iter().filter_map(|name| name.parse().ok()) {
        if let Some(values) = search(&lattice, terms, premises, goal) {
            return Some((lattice, values));
        }
    }
    completion(terms.len(), entailed)
}

fn search(
    lattice: &Lattice,
    terms: &Terms,
    premises: &[(Id, Id)],
    goal: (Id, Id),
) -> Option<Vec<Label>> {
    let labellings = lattice.size().saturating_pow(terms.variables() as u32).min(LABELLINGS);
    let (mut labels, mut values) = (vec![Label::BOTTOM; terms.variables()], Vec::new());
    for mut digits in 0..labellings {
        for label in &mut labels {
            *label = lattice.nth(digits % lattice.size());
            digits /= lattice.size();
        }
        terms.evaluate(lattice, &labels, &mut values);
        let holds = |&(low, high): &(Id, Id)| lattice.leq(values[low], values[high]);
        if !holds(&goal) && premises.iter().all(holds) {
            return Some(values);
        }
    }
    None
}

/// The Dedekind-MacNeille completion of the entailed order. It keeps every join and meet among
/// the terms, and orders two terms just if the premises do. A label is the set of terms below it.
fn completion(size: usize, entailed: &Entailed) -> Option<(Lattice, Vec<Label>)> {
    let below = |high| (0..size).filter(|&low| entailed.leq(low, high)).collect::<BTreeSet<Id>>();
    let mut cuts = BTreeSet::from([(0..size).collect::<BTreeSet<Id>>()]);
    for ideal in (0..size).map(below) {
        let smaller: Vec<_> = cuts.iter().map(|cut| cut & &ideal).collect();
        cuts.extend(smaller);
        if cuts.len() > LABELS {
            return None;
        }
    }
    let mut cuts = Vec::from_iter(cuts);
    cuts.sort_by_key(BTreeSet::len);
    let name = |position: usize| match position {
        0 => "low".to_string(),
        _ if position + 1 == cuts.len() => "high".to_string(),
        _ => format!("L{position}"),
    };

    let mut edges = Vec::new();
    for (low, cut) in cuts.iter().enumerate() {
        let mut covers: Vec<usize> = Vec::new();
        for high in (low + 1..cuts.len()).filter(|&high| cut.is_subset(&cuts[high])) {
            if !covers.iter().any(|&between| cuts[between].is_subset(&cuts[high])) {
                covers.push(high);
                edges.push(format!("{} < {}", name(low), name(high)));
            }
        }
    }
    let lattice = Lattice::from_order(&edges).ok()?;
    let value = |ideal| lattice.label(&name(cuts.iter().position(|cut| *cut == ideal)?)).ok();
    let values = (0..size).map(below).map(value).collect::<Option<_>>()?;
    Some((lattice, values))
}
