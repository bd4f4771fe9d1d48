//! Every way to weaken one condition of a table.

use super::{Premise, Row, Rule, Rules, Term};

/// A table with one condition changed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mutant {
    /// The rule and the change, such as `T-Assign: drop pc <= lhs`.
    pub name: String,
    /// The rule that was changed.
    pub rule: Rule,
    /// The whole table.
    pub rules: Rules,
}

impl Rules {
    /// The tables that differ from this one by a dropped premise, a dropped operand of a join or
    /// meet, a join and meet swapped, or a result made as weak as it can be. Those that would put
    /// `pc` under a meet are no tables, and are left out. So are [`Rules::switch_mutants`].
    pub fn mutants(&self) -> Vec<Mutant> {
        self.mutants_of(|rule| !rule.for_switches())
    }

    /// As [`Rules::mutants`], for the rules that only [switches](Rule::for_switches) use.
    pub fn switch_mutants(&self) -> Vec<Mutant> {
        self.mutants_of(Rule::for_switches)
    }

    fn mutants_of(&self, wanted: impl Fn(Rule) -> bool) -> Vec<Mutant> {
        let mut mutants: Vec<Mutant> = Vec::new();
        for &rule in Rule::ALL.iter().filter(|&&rule| wanted(rule)) {
            for (change, row) in variants(rule, self.row(rule)) {
                if row != *self.row(rule)
                    && !mutants.iter().any(|seen| seen.rule == rule && *seen.rules.row(rule) == row)
                {
                    let mut rules = self.clone();
                    rules.set_row(rule, row);
                    mutants.push(Mutant {
                        name: format!("{}: {change}", rule.name()),
                        rule,
                        rules,
                    });
                }
            }
        }
        mutants
    }
}

fn variants(rule: Rule, row: &Row) -> Vec<(String, Row)> {
    let (spec, mut all) = (rule.spec(), Vec::new());
    for (position, premise) in row.require.iter().enumerate() {
        let text = premise.text(spec.names);
        let mut without = row.clone();
        without.require.remove(position);
        all.push((format!("drop {text}"), without));

        let below =
            edits(&premise.below).into_iter().map(|below| Premise { below, ..premise.clone() });
        let above =
            edits(&premise.above).into_iter().map(|above| Premise { above, ..premise.clone() });
        for edited in below.chain(above) {
            let (change, mut row) =
                (format!("{} for {text}", edited.text(spec.names)), row.clone());
            row.require[position] = edited;
            all.push((change, row));
        }
    }
    for term in row.branch.iter().flat_map(|term| edits(term).into_iter().chain([Term::Bot])) {
        all.push((
            format!("branch = {}", term.text(spec.names)),
            Row { branch: Some(term), ..row.clone() },
        ));
    }
    if let Some(((key, _), term)) = spec.result.zip(row.result.as_ref()) {
        // A table's label bounds the pc from above, so it is the top that is weakest there.
        let weakest = if key == "table" { Term::Top } else { Term::Bot };
        for term in edits(term).into_iter().chain([weakest]) {
            all.push((
                format!("{key} = {}", term.text(spec.names)),
                Row { result: Some(term), ..row.clone() },
            ));
        }
    }
    all
}

/// The term with one operand dropped or one operator swapped, at any depth.
fn edits(term: &Term) -> Vec<Term> {
    let operands = term.operands();
    let rebuild = |operands: Vec<Term>, swap: bool| match &operands[..] {
        [only] => only.clone(),
        _ if matches!(term, Term::Join(_)) != swap => Term::Join(operands),
        _ => Term::Meet(operands),
    };
    let replace = |position: usize, by: Option<Term>| {
        let mut operands = operands.to_vec();
        operands.splice(position..=position, by);
        rebuild(operands, false)
    };
    let several = operands.len() > 1;
    let dropped = (0..operands.len()).filter(|_| several).map(|position| replace(position, None));
    let swapped = several.then(|| rebuild(operands.to_vec(), true));
    let deeper = operands.iter().enumerate().flat_map(|(position, operand)| {
        edits(operand).into_iter().map(move |edit| (position, edit))
    });
    let deeper = deeper.map(|(position, edit)| replace(position, Some(edit)));
    dropped.chain(swapped).chain(deeper).filter(|edit| !edit.meets_pc()).collect()
}
