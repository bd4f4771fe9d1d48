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
    pub(crate) inputs: Vec<Rule<String>>,
    pub(crate) outputs: Vec<Rule<String>>,
    pub(crate) releases: Vec<Rule<String>>,
    /// The name of the first of those three sections.
    pub(crate) section: Option<Span>,
}

/// One line of a policy. Its spans hold when the policy is the first of the sources.
#[derive(Clone, Debug)]
pub(crate) struct Rule<T> {
    pub path: String,
    pub path_span: Span,
    pub value: T,
    pub value_span: Span,
    pub when: Option<Condition>,
}

/// A `when`, as text.
#[derive(Clone, Debug)]
pub(crate) struct Condition {
    pub text: String,
    pub span: Span,
    /// Whether the file has just this text at `span`, with no escapes.
    pub is_verbatim: bool,
}

type Item<'t> = Spanned<DeValue<'t>>;

impl Policy {
    /// Reads a policy. `name` is the file's name in messages.
    pub fn from_toml(name: &str, text: &str) -> Result<Policy, Error> {
        let mut policy = Policy {
            name: name.into(),
            text: text.into(),
            lattice: None,
            labels: Vec::new(),
            pcs: Vec::new(),
            externs: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            releases: Vec::new(),
            section: None,
        };
        match policy.read(text) {
            Ok(()) => Ok(policy),
            Err(diagnostic) => {
                let mut sources = Sources::default();
                sources.add(name, policy.text);
                Err(Error { diagnostic: *diagnostic, sources })
            }
        }
    }

    /// Whether it has no line in any section, and no lattice.
    pub(crate) fn is_blank(&self) -> bool {
        let labelling = [&self.labels, &self.pcs, &self.inputs, &self.outputs, &self.releases];
        labelling.iter().all(|rules| rules.is_empty())
            && self.externs.is_empty()
            && self.lattice.is_none()
    }

    /// Every `when`, those of inputs first.
    pub(crate) fn conditions(&self) -> impl Iterator<Item = &Condition> {
        self.inputs.iter().chain(&self.outputs).filter_map(|rule| rule.when.as_ref())
    }

    fn read(&mut self, text: &str) -> Res<()> {
        if text.len() > limits::FILE_SIZE_LIMIT {
            return fail(Span::NONE, crate::DecodeError::TooLarge.to_string());
        }
        let file = DeTable::parse(text)
            .map_err(|why| error(span(why.span().unwrap_or(0..0)), why.message().trim_end()))?;
        let version = file.get_ref().get("format").map_or(Ok(1), format)?;
        for (key, value) in file.get_ref() {
            let (name, at) = (&**key.get_ref(), span(key.span()));
            if BOUNDARY_SECTIONS.contains(&name) {
                if version < 2 {
                    return fail(at, format!("`[{name}]` needs `format = 2` on the first line"));
                }
                self.section = Some(self.section.map_or(at, |first| first.min(at)));
            }
            match name {
                "format" => {}
                "inputs" => self.inputs = conditional_rules(value, text)?,
                "outputs" => self.outputs = conditional_rules(value, text)?,
                "release" => self.releases = conditional_rules(value, text)?,
                "lattice" => self.lattice = Some((lattice(value)?, span(value.span()))),
                "labels" => self.labels = rules(value, string)?,
                "pc" => self.pcs = rules(value, string)?,
                "externs" => self.externs = rules(value, signature)?,
                other => {
                    let mut known = vec!["format", "lattice", "labels", "pc", "externs"];
                    known.extend(BOUNDARY_SECTIONS);
                    let message =
                        format!("unknown key `{other}`; a policy has {}", known.join(", "));
                    return Err(misspelt(span(key.span()), message, other, known));
                }
            }
        }
        match self.releases.iter().find_map(|rule| rule.when.as_ref()) {
            Some(when) => fail(when.span, "only an input or an output can have a `when`"),
            None => Ok(()),
        }
    }
}

/// The sections that format 2 adds.
const BOUNDARY_SECTIONS: [&str; 3] = ["inputs", "outputs", "release"];

fn span(range: Range<usize>) -> Span {
    Span { start: range.start as u32 + 1, end: range.end as u32 + 1 }
}

fn format(item: &Item) -> Res<u32> {
    match item.get_ref() {
        DeValue::Integer(number) if number.as_str() == "1" => Ok(1),
        DeValue::Integer(number) if number.as_str() == "2" => Ok(2),
        _ => fail(span(item.span()), "this version reads policies of formats 1 and 2"),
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

/// The lines of a section, in the order written.
fn rules<T>(section: &Item, value: fn(&Item) -> Res<T>) -> Res<Vec<Rule<T>>> {
    let rule = |(path, path_span, item): Leaf| {
        Ok(Rule { path, path_span, value: value(item)?, value_span: span(item.span()), when: None })
    };
    leaves(section, &|_| false)?.into_iter().map(rule).collect()
}

/// Lines whose value is a label, or `{ label = ..., when = ... }`.
fn conditional_rules(section: &Item, text: &str) -> Res<Vec<Rule<String>>> {
    // `mpls_t.label = "high"` names a field, and has no braces.
    let is_value = |item: &Item| {
        let has = |key: &str| item.get_ref().get(key).is_some();
        let braced = text.get(item.span()).is_some_and(|written| written.starts_with('{'));
        has("label") && has("when") || braced && (has("label") || has("when"))
    };
    let mut rules = Vec::new();
    for (path, path_span, item) in leaves(section, &is_value)? {
        let (label, when) = match item.get_ref() {
            DeValue::Table(table) => label_and_condition(table, span(item.span()), text)?,
            _ => (item, None),
        };
        let (value, value_span) = (string(label)?, span(label.span()));
        rules.push(Rule { path, path_span, value, value_span, when });
    }
    Ok(rules)
}

fn label_and_condition<'i, 't>(
    table: &'i DeTable<'t>,
    whole: Span,
    text: &str,
) -> Res<(&'i Item<'t>, Option<Condition>)> {
    let known = ["label", "when"];
    if let Some(key) = table.keys().find(|key| !known.contains(&&**key.get_ref())) {
        let message = format!("unknown key `{}`; a line has `label` and `when`", key.get_ref());
        return Err(misspelt(span(key.span()), message, key.get_ref(), known));
    }
    let Some(label) = table.get("label") else { return fail(whole, "this line has no `label`") };
    Ok((label, table.get("when").map(|when| condition(when, text)).transpose()?))
}

fn condition(item: &Item, file: &str) -> Res<Condition> {
    let (text, range) = (string(item)?, item.span());
    let written = file.get(range.clone()).unwrap_or_default();
    let quotes = written.len().saturating_sub(text.len()) / 2;
    let is_verbatim = written.get(quotes..quotes + text.len()) == Some(&text);
    let start = range.start + quotes;
    let span = span(if is_verbatim { start..start + text.len() } else { range });
    Ok(Condition { text, span, is_verbatim })
}

/// A path, its place and its value.
type Leaf<'i, 't> = (String, Span, &'i Item<'t>);

/// The values of a section, in the order written. Nested tables make dotted paths.
fn leaves<'i, 't>(
    section: &'i Item<'t>,
    is_value: &dyn Fn(&Item) -> bool,
) -> Res<Vec<Leaf<'i, 't>>> {
    let DeValue::Table(table) = section.get_ref() else {
        return fail(span(section.span()), "expected a table");
    };
    let (mut leaves, mut tables) = (Vec::new(), vec![(String::new(), table)]);
    while let Some((prefix, table)) = tables.pop() {
        for (key, item) in table {
            let (path, path_span) = (format!("{prefix}{}", key.get_ref()), span(key.span()));
            if path.len() > limits::PATH_LENGTH {
                return over_limit(path_span, "the length of this path", limits::PATH_LENGTH);
            }
            match item.get_ref() {
                DeValue::Table(inner) if !inner.is_empty() && !is_value(item) => {
                    tables.push((path + ".", inner));
                }
                _ => leaves.push((path, path_span, item)),
            }
        }
    }
    leaves.sort_by_key(|&(_, path_span, _)| path_span);
    Ok(leaves)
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
