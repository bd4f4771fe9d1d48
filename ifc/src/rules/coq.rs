//! A table in Coq, with the proof that the theorem holds of it.

use super::{Rule, Rules, Term};

/// Coq decides the conditions itself, so nothing that this crate decided is trusted.
const PROOF: &str = "
Theorem these_rules_are_sound : forall L : Lattice, sound these_rules.
Proof. intro L. apply soundness, decided_conditions. vm_compute. reflexivity. Qed.
";

impl Rules {
    /// Coq text that defines this table as `these_rules`, and proves `these_rules_are_sound` if the
    /// table meets the conditions. It needs the definitions of `proofs-notes/coq` before it.
    pub fn to_coq(&self) -> String {
        let covered = Rule::ALL.iter().filter(|rule| rule.in_theorem());
        let rows: String = covered.map(|&rule| self.coq_row(rule)).collect();
        format!("Definition these_rules (r : rule) : row :=\n  match r with\n{rows}  end.\n{PROOF}")
    }

    fn coq_row(&self, rule: Rule) -> String {
        let (row, names) = (self.row(rule), rule.names());
        let lets: String = (names.iter().filter(|name| **name != "pc").enumerate())
            .map(|(position, name)| format!(" let {} := Name {position} in", identifier(name)))
            .collect();
        let premises: Vec<_> = (row.require.iter())
            .map(|premise| {
                let (below, above) = (text(&premise.below, names), text(&premise.above, names));
                format!("Premise {} {below} {above}", premise.below.has_pc())
            })
            .collect();
        let branch = row.branch.as_ref().unwrap_or(&Term::Bot);
        format!(
            "  | {} =>{lets}\n      Row [{}] {} {} {}\n",
            rule.name().replace('-', "_"),
            premises.join("; "),
            branch.has_pc(),
            text(branch, names),
            text(row.result.as_ref().unwrap_or(&Term::Bot), names),
        )
    }
}

fn identifier(name: &str) -> String {
    if name == "then" || name == "else" { format!("{name}_") } else { name.into() }
}

/// A term without its `pc`, which stands only in joins and is told by a flag.
fn text(term: &Term, names: &[&str]) -> String {
    let (operator, empty) = match term {
        Term::Name(position) => return identifier(names[*position]),
        Term::Pc | Term::Bot | Term::Join(_) => ("Join", "Bot"),
        Term::Top | Term::Meet(_) => ("Meet", "Top"),
    };
    let operands = term.operands().iter().filter(|operand| **operand != Term::Pc);
    let operands: Vec<_> = operands.map(|operand| text(operand, names)).collect();
    let Some((last, others)) = operands.split_last() else { return empty.into() };
    let opened: String = others.iter().map(|operand| format!("({operator} {operand} ")).collect();
    format!("{opened}{last}{}", ")".repeat(others.len()))
}
