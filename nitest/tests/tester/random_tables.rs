//! Random rule tables: the built-in one, with a few edits to one to three rules.

use ifc::{Rule, Rules};
use semantics::seeded::mix;

/// A sequence of choices that follows from a seed.
pub struct Dice(pub u64);

impl Dice {
    pub fn word(&mut self) -> u64 {
        self.0 = mix(self.0, 1);
        self.0
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.word() % bound as u64) as usize
    }
}

/// A table that differs from the built-in one, in rules that the theorem covers.
pub fn random_table(dice: &mut Dice) -> Rules {
    let covered: Vec<_> = Rule::ALL.iter().copied().filter(|rule| rule.in_theorem()).collect();
    loop {
        // The rules that work together stand near one another.
        let first = dice.below(covered.len());
        let rules = covered[first..].iter().take([1, 1, 2, 3][dice.below(4)]);
        let text: String = rules.map(|&rule| edited(dice, rule)).collect();
        // A file that puts `pc` where it may not stand is refused.
        if let Ok(table) = Rules::from_toml(&text)
            && table.changed().next().is_some()
        {
            return table;
        }
    }
}

fn edited(dice: &mut Dice, rule: Rule) -> String {
    let (names, mut premises, mut text) = (rule.names(), Vec::new(), String::new());
    for (key, terms) in Rules::builtin().conditions(rule) {
        if key == "require" {
            premises = terms;
            continue;
        }
        let (old, other) = (&terms[0], term(dice, names, 1));
        let new = match dice.below(6) {
            0 => other,
            1 => format!("join({old}, {other})"),
            2 => format!("meet({old}, {other})"),
            _ => old.clone(),
        };
        text += &format!("{key} = '{new}'\n");
    }
    for _ in 0..dice.below(3) {
        let (a, b) = (term(dice, names, 1), term(dice, names, 1));
        if premises.is_empty() || dice.below(3) == 0 {
            premises.push(format!("{a} <= {b}"));
            continue;
        }
        let old = premises.remove(dice.below(premises.len()));
        let (below, above) = old.split_once(" <= ").unwrap_or_default();
        premises.extend(match dice.below(6) {
            0 => vec![],
            1 => vec![format!("{below} <= join({above}, {a})")],
            2 => vec![format!("meet({below}, {a}) <= {above}")],
            3 => vec![format!("join({below}, {a}) <= {above}")],
            4 => vec![format!("{below} <= {a}"), format!("{a} <= {above}")],
            _ => vec![
                format!("{below} <= join({above}, {a})"),
                format!("meet({below}, {a}) <= {above}"),
            ],
        });
    }
    format!("[{}]\nrequire = {premises:?}\n{text}", rule.name())
}

fn term(dice: &mut Dice, names: &[&str], depth: u32) -> String {
    match dice.below(12) {
        0 => "bot".into(),
        1 => "top".into(),
        choice @ 2..6 if depth > 0 => {
            let (a, b) = (term(dice, names, depth - 1), term(dice, names, depth - 1));
            format!("{}({a}, {b})", ["join", "meet"][choice % 2])
        }
        _ => names[dice.below(names.len())].into(),
    }
}
