//! Making a package pass by leaving out what the checker objects to.
//!
//! What is left does all that the checker allows of what was tried, which is where a leak that it
//! overlooks would be. Starting afresh would mostly give packages that try nothing.

use core_p4::{Label, Lattice, Span};
use ifc::Rules;

use crate::generate::{Tally, passes};
use crate::source::{self, GeneratedSwitch};

/// Leaving out one statement can bring another objection to light.
const ROUNDS: usize = 4;

/// The package, less some statements, if the rules accept that with no warning.
pub(in crate::generate) fn pruned(
    (mut text, policy): (String, Option<String>),
    (lattice, rules): (&Lattice, &Rules),
    tally: &mut Tally,
) -> Option<GeneratedSwitch> {
    for _ in 0..ROUNDS {
        let loaded = source::read(&text, policy.as_deref(), lattice).ok()?;
        if !loaded.warnings.is_empty() {
            return None;
        } else if let Some(checker) = passes(&loaded.program, lattice, rules) {
            tally.uses(&checker);
            return Some(GeneratedSwitch::of_loaded((text, policy), loaded));
        }
        let errors = ifc::check(&loaded.program, lattice, rules, Label::BOTTOM).ok()?;
        let mut objections: Vec<_> = errors.into_iter().map(|error| error.diagnostic).collect();
        objections.extend(ifc::warnings(&loaded.program, lattice));
        let line = |span: Span| Some(loaded.sources.locate(span)?.text);
        let blamed: Option<Vec<_>> = objections.iter().map(|it| line(it.span)).collect();
        text = without(&text, &blamed?)?;
    }
    None
}

/// What the names that one statement declares begin with.
fn prefix(line: &str) -> Option<&str> {
    let words = line.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    let mut starts = words.filter_map(|word| word.split_inclusive('_').next());
    starts.find(|start| start.starts_with('x') && start.ends_with('_'))
}

/// A text without some lines and the others of their statements, if each is a statement's.
fn without(text: &str, blamed: &[&str]) -> Option<String> {
    if !blamed.iter().all(|line| line.starts_with("    ")) {
        return None;
    }
    let prefixes: Vec<_> = blamed.iter().filter_map(|line| prefix(line)).collect();
    let stays = |line: &&str| {
        !blamed.contains(&line.trim_end()) && prefix(line).is_none_or(|it| !prefixes.contains(&it))
    };
    Some(text.split_inclusive('\n').filter(stays).collect())
}
