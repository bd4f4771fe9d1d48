//! Rules files: reading and writing.

use std::fmt;
use std::ops::Range;

use core_p4::closest;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::{Premise, Rule, Rules, Term};

/// The version of the format that this release writes, and the newest that it reads.
const FORMAT: &str = "1";

/// What is wrong with a rules file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RulesError {
    /// The fault, with a suggestion where there is one.
    pub message: String,
    /// The line, from 1.
    pub line: usize,
    /// The bytes at fault.
    pub range: Range<usize>,
    /// What could have stood there.
    pub in_scope: Option<String>,
}

impl fmt::Display for RulesError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.message)?;
        self.in_scope.iter().try_for_each(|names| write!(f, " ({names})"))
    }
}

impl std::error::Error for RulesError {}

struct Fault(Range<usize>, String, Option<String>);

fn unknown(what: &str, name: &Spanned<impl AsRef<str>>, known: &[&str], list: String) -> Fault {
    let text = name.get_ref().as_ref();
    let near = closest(text, known).or_else(|| closest(&format!("T-{text}"), known));
    let hint = near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
    Fault(
        name.span(),
        format!("there is no {what} `{text}`{hint}"),
        Some(format!("{list}: {}", known.join(", "))),
    )
}

impl Rules {
    /// Reads a rules file: one table for each changed rule. A key that it names replaces the
    /// built-in one, and all else stays.
    pub fn from_toml(text: &str) -> Result<Self, RulesError> {
        Self::read(text).map_err(|Fault(range, message, in_scope)| {
            let line = 1 + text.bytes().take(range.start).filter(|&byte| byte == b'\n').count();
            RulesError { message, line, range, in_scope }
        })
    }

    fn read(text: &str) -> Result<Self, Fault> {
        let file = DeTable::parse(text)
            .map_err(|error| Fault(error.span().unwrap_or(0..0), error.message().into(), None))?;
        let mut rules = Self::builtin();
        let mut named = Vec::new();
        for (name, row) in file.get_ref() {
            if name.get_ref() == "format" {
                let given = text.get(row.span()).unwrap_or_default();
                if given != FORMAT {
                    return Err(Fault(
                        row.span(),
                        format!("this version reads rules of format {FORMAT}, not {given}"),
                        None,
                    ));
                }
                continue;
            }
            let Some(&rule) = Rule::ALL.iter().find(|rule| rule.name() == name.get_ref()) else {
                let known: Vec<_> = Rule::ALL.iter().map(|rule| rule.name()).collect();
                return Err(unknown("rule", name, &known, "the rules are".into()));
            };
            let DeValue::Table(keys) = row.get_ref() else {
                return Err(Fault(
                    row.span(),
                    format!("a rule is a table, written `[{}]`", rule.name()),
                    None,
                ));
            };
            named.push((rule, keys));
        }
        // A rule starts from the one that it follows, so that is settled first.
        named.sort_by_key(|(rule, _)| rule.follows().is_some());
        for (rule, keys) in named {
            keys.iter().try_for_each(|(key, value)| rules.replace(rule, key, value))?;
        }
        Ok(rules)
    }

    fn replace(
        &mut self,
        rule: Rule,
        key: &Spanned<impl AsRef<str>>,
        value: &Spanned<DeValue<'_>>,
    ) -> Result<(), Fault> {
        let spec = rule.spec();
        let keys: Vec<_> =
            [Some("require"), spec.branch.map(|_| "branch"), spec.result.map(|(key, _)| key)]
                .into_iter()
                .flatten()
                .collect();
        let name = key.get_ref().as_ref();
        if !keys.contains(&name) {
            return Err(unknown("key", key, &keys, format!("the keys of {} are", spec.name)));
        }
        // A branch's pc is needed before its arms are read, and a value's label cannot depend on the pc.
        let usable = match name {
            "require" => spec.names,
            "branch" => &spec.names[..2],
            _ => spec.names.strip_prefix(&["pc"]).unwrap_or(spec.names),
        };
        let fault = |at: &Spanned<_>, why| {
            Fault(
                at.span(),
                why,
                Some(format!("in scope for `{name}` of {}: {}", spec.name, usable.join(", "))),
            )
        };
        let string = |item: &Spanned<DeValue<'_>>| match item.get_ref() {
            DeValue::String(text) => Ok(text.to_string()),
            _ => Err(Fault(item.span(), "expected a string in quotes".into(), None)),
        };
        let term =
            || Term::parse(&string(value)?, spec.names, usable).map_err(|why| fault(value, why));
        let mut row = self.row(rule).clone();
        match (name, value.get_ref()) {
            ("require", DeValue::Array(items)) => {
                let premise = |item| {
                    Premise::parse(&string(item)?, spec.names).map_err(|why| fault(item, why))
                };
                row.require = items.iter().map(premise).collect::<Result<_, _>>()?;
            }
            ("require", _) => {
                return Err(fault(value, "`require` is a list, such as `[\"a <= b\"]`".into()));
            }
            ("branch", _) => row.branch = Some(term()?),
            _ => row.result = Some(term()?),
        }
        self.set_row(rule, row);
        Ok(())
    }

    /// The whole table as a rules file, with a comment on each rule.
    pub fn to_toml(&self) -> String {
        let section = |&rule: &Rule| {
            // Written out, it would no longer follow an edit of the other rule.
            let general = self.in_force(rule);
            if general != rule {
                let (about, own, general) = (rule.about(), rule.name(), general.name());
                return format!(
                    "\n# {about}\n# {own} follows {general}, unless it is given a table.\n"
                );
            }
            format!(
                "\n# {}\n# In scope: {}\n{}",
                rule.about(),
                rule.names().join(", "),
                self.section(rule)
            )
        };
        format!("format = {FORMAT}\n{}", Rule::ALL.iter().map(section).collect::<String>())
    }

    /// The shortest rules file for this table: only the rules that differ from the built-in ones.
    pub fn changes_to_toml(&self) -> String {
        self.changed().map(|rule| self.section(rule)).collect::<Vec<_>>().join("\n")
    }

    fn section(&self, rule: Rule) -> String {
        let keys = self.conditions(rule).into_iter().map(|(key, terms)| {
            let quoted =
                terms.iter().map(|term| format!("\"{term}\"")).collect::<Vec<_>>().join(", ");
            if key == "require" {
                format!("{key} = [{quoted}]\n")
            } else {
                format!("{key} = {quoted}\n")
            }
        });
        format!("[{}]\n{}", rule.name(), keys.collect::<String>())
    }

    /// A rule's keys, each with its premises or its one term, as a rules file spells them.
    pub fn conditions(&self, rule: Rule) -> Vec<(&'static str, Vec<String>)> {
        let (spec, row) = (rule.spec(), self.row(rule));
        let premises = row.require.iter().map(|premise| premise.text(spec.names)).collect();
        let require =
            (!row.require.is_empty() || !spec.require.is_empty()).then_some(("require", premises));
        let term = |key, term: &Option<Term>| Some((key, vec![term.as_ref()?.text(spec.names)]));
        let result = spec.result.and_then(|(key, _)| term(key, &row.result));
        [require, term("branch", &row.branch), result].into_iter().flatten().collect()
    }
}
