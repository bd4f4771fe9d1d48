//! Policy files: labels, pcs and extern signatures for a program that stays as it is.

use std::ops::Range;
use std::sync::Arc;

use core_p4::{Lattice, LatticeSpec, Signature, Span};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{Res, error, fail, misspelt, over_limit};
use crate::{Error, Sources, limits};

/// A policy file that has been read. Its paths and labels are checked against each program.
///
/// ```
/// let mut options = frontend::Options::default();
/// options.policy = Some(frontend::Policy::from_toml("p.toml", "[labels]\n'h.key' = 'high'")?);
/// let loaded = frontend::parse("header h { bit<8> key; }", &options)?;
/// assert!(loaded.program.has_secrets());
/// # Ok::<(), frontend::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Policy {
    pub(crate) name: String,
    pub(crate) text: Arc<str>,
    pub(crate) lattice: Option<(Lattice, Span)>,
    pub(crate) labels: Vec<Rule<String>>,
    pub(crate) pcs: Vec<Rule<String>>,
    pub(crate) externs: Vec<Rule<Signature>>,
}

/// One line of a policy. Its spans hold when the policy is the first of the sources.
#[derive(Clone, Debug)]
pub(crate) struct Rule<T> {
    pub path: String,
    pub path_span: Span,
    pub value: T,
    pub value_span: Span,
}

type Item<'t> = Spanned<DeValue<'t>>;

impl Policy {
    /// Reads a policy. `name` is the file's name in messages.
    pub fn from_toml(name: &str, text: &str) -> Result<Policy, Error> {
        let (labels, pcs, externs) = (Vec::new(), Vec::new(), Vec::new());
        let mut policy =
            Policy { name: name.into(), text: text.into(), lattice: None, labels, pcs, externs };
        match policy.read(text) {
            Ok(()) => Ok(policy),
            Err(diagnostic) => {
                let mut sources = Sources::default();
                sources.add(name, policy.text);
                Err(Error { diagnostic: *diagnostic, sources })
            }
        }
    }

    fn read(&mut self, text: &str) -> Res<()> {
        if text.len() > limits::FILE_SIZE_LIMIT {
            return fail(Span::NONE, crate::DecodeError::TooLarge.to_string());
        }
        let file = DeTable::parse(text)
            .map_err(|why| error(span(why.span().unwrap_or(0..0)), why.message().trim_end()))?;
        for (key, value) in file.get_ref() {
            match &**key.get_ref() {
                "format" => format(value)?,
                "lattice" => self.lattice = Some((lattice(value)?, span(value.span()))),
                "labels" => self.labels = rules(value, string)?,
                "pc" => self.pcs = rules(value, string)?,
                "externs" => self.externs = rules(value, signature)?,
                other => {
                    let known = ["format", "lattice", "labels", "pc", "externs"];
                    let message =
                        format!("unknown key `{other}`; a policy has {}", known.join(", "));
                    return Err(misspelt(span(key.span()), message, other, known));
                }
            }
        }
        Ok(())
    }
}

fn span(range: Range<usize>) -> Span {
    Span { start: range.start as u32 + 1, end: range.end as u32 + 1 }
}

fn format(item: &Item) -> Res<()> {
    match item.get_ref() {
        DeValue::Integer(number) if number.as_str() == "1" => Ok(()),
        _ => fail(span(item.span()), "this version reads policies of format 1"),
    }
}

fn string(item: &Item) -> Res<String> {
    match item.get_ref() {
        DeValue::String(text) => Ok(text.to_string()),
        _ => fail(span(item.span()), "expected a string"),
    }
}

fn strings(item: &Item) -> Res<Vec<String>> {
    match item.get_ref() {
        DeValue::Array(items) => items.iter().map(string).collect(),
        _ => fail(span(item.span()), "expected a list of strings"),
    }
}

fn signature(item: &Item) -> Res<Signature> {
    Signature::parse(&strings(item)?).or_else(|why| fail(span(item.span()), why.0))
}

fn lattice(item: &Item) -> Res<Lattice> {
    let spec = match item.get_ref() {
        DeValue::String(name) => LatticeSpec::Named(name.to_string()),
        DeValue::Table(table) => {
            if let Some(key) = table.keys().find(|key| key.get_ref() != "order") {
                let message = format!("unknown key `{}`; a lattice has `order`", key.get_ref());
                return fail(span(key.span()), message);
            }
            LatticeSpec::Order(table.values().next().map(strings).transpose()?.unwrap_or_default())
        }
        _ => LatticeSpec::Order(strings(item)?),
    };
    spec.build().or_else(|why| fail(span(item.span()), why.0))
}

/// The lines of a section, in the order written. Nested tables make dotted paths.
fn rules<T>(section: &Item, value: fn(&Item) -> Res<T>) -> Res<Vec<Rule<T>>> {
    let DeValue::Table(table) = section.get_ref() else {
        return fail(span(section.span()), "expected a table");
    };
    let (mut rules, mut tables) = (Vec::new(), vec![(String::new(), table)]);
    while let Some((prefix, table)) = tables.pop() {
        for (key, item) in table {
            let (path, path_span) = (format!("{prefix}{}", key.get_ref()), span(key.span()));
            if path.len() > limits::PATH_LENGTH {
                return over_limit(path_span, "the length of this path", limits::PATH_LENGTH);
            }
            match item.get_ref() {
                DeValue::Table(inner) if !inner.is_empty() => tables.push((path + ".", inner)),
                _ => {
                    let value_span = span(item.span());
                    rules.push(Rule { path, path_span, value: value(item)?, value_span });
                }
            }
        }
    }
    rules.sort_by_key(|rule| rule.path_span);
    Ok(rules)
}

/// Whether two lattices order the same names alike, however they were described.
pub(crate) fn same_lattice(a: &Lattice, b: &Lattice) -> bool {
    let twins: Option<Vec<_>> =
        a.labels().map(|label| Some((label, b.label(a.name(label)).ok()?))).collect();
    let alike = |twins: Vec<(_, _)>| {
        twins.iter().all(|x| twins.iter().all(|y| a.leq(x.0, y.0) == b.leq(x.1, y.1)))
    };
    a == b || a.size() == b.size() && twins.is_some_and(alike)
}
