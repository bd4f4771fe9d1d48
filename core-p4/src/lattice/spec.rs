//! Lattices from their descriptions: the named families, and files.

use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::order::{Defect, Order};
use super::{Form, Lattice, LatticeError};
use crate::{Name, limits};

/// A lattice as files store it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(
    untagged,
    expecting = "a name such as \"diamond\", or a list of chains such as \"low < A\""
)]
#[non_exhaustive]
pub enum LatticeSpec {
    /// A family, such as `chain:3`.
    Named(String),
    /// Any order, as chains like `low < staff < high`.
    Order(Vec<String>),
}

impl LatticeSpec {
    /// The lattice described.
    pub fn build(&self) -> Result<Lattice, LatticeError> {
        match self {
            Self::Named(name) => name.parse(),
            Self::Order(chains) => Lattice::from_order(chains),
        }
    }
}

/// A form that [`Lattice`]'s `FromStr` reads.
impl fmt::Display for LatticeSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(name) => f.write_str(name),
            Self::Order(chains) => write!(f, "order:{}", chains.join(",").replace(' ', "")),
        }
    }
}

fn refuse<T>(why: impl Into<String>) -> Result<T, LatticeError> {
    Err(LatticeError(why.into()))
}

fn within_limit(size: usize) -> Result<(), LatticeError> {
    if size > limits::LATTICE_SIZE {
        return refuse(format!("the lattice is over the limit of {} labels", limits::LATTICE_SIZE));
    }
    Ok(())
}

fn label_name(text: &str) -> Result<Name, LatticeError> {
    let name = text.trim();
    let word = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if !word || name.chars().next().is_none_or(|c| c.is_ascii_digit()) {
        return refuse(format!("`{name}` cannot name a label, since it is not an identifier"));
    }
    Ok(name.into())
}

impl FromStr for Lattice {
    type Err = LatticeError;

    fn from_str(text: &str) -> Result<Self, LatticeError> {
        let parties = |list: &str| list.split(',').map(label_name).collect::<Result<Vec<_>, _>>();
        let between =
            |middle: Vec<Name>| [vec!["low".into()], middle, vec!["high".into()]].concat();
        let (form, names) = match text.split_once(':') {
            None if text == "two-point" => return Ok(Self::two_point()),
            None if text == "diamond" => return Ok(Self::diamond()),
            Some(("order", chains)) => {
                return Self::from_order(&chains.split(',').collect::<Vec<_>>());
            }
            Some(("chain", length)) => {
                let Ok(length @ 2..) = length.trim().parse::<usize>() else {
                    return refuse(format!("`{text}`: a chain needs a length of 2 or more"));
                };
                within_limit(length)?;
                (Form::Chain, between((1..length - 1).map(|n| format!("L{n}").into()).collect()))
            }
            Some(("parties", list)) => (Form::Flat, between(parties(list)?)),
            Some(("powerset", list)) => (Form::Powerset, subsets(&parties(list)?)?),
            _ => {
                return refuse(format!(
                    "`{text}` is no lattice; use two-point, diamond, chain:N, parties:a,b,c, \
                     powerset:a,b,c or a TOML file"
                ));
            }
        };
        within_limit(names.len())?;
        let lattice = Self::family(form, names, text);
        if let Some(twice) =
            lattice.labels().find(|&label| lattice.label(lattice.name(label)) != Ok(label))
        {
            return refuse(format!("`{text}` has two labels named `{}`", lattice.name(twice)));
        }
        lattice.with_true_ends()
    }
}

/// A set is named by its members, joined with `_`.
fn subsets(parties: &[Name]) -> Result<Vec<Name>, LatticeError> {
    within_limit(1 << parties.len().min(20))?;
    let name = |set: usize| {
        let members = parties.iter().enumerate().filter(|(bit, _)| set >> bit & 1 == 1);
        members.map(|(_, party)| party.as_str()).collect::<Vec<_>>().join("_").into()
    };
    Ok(std::iter::once("low".into()).chain((1..1 << parties.len()).map(name)).collect())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LatticeFile {
    format: Option<u32>,
    order: Vec<String>,
}

impl Lattice {
    /// Reads a lattice file: `order = ["low < A < high", "low < B < high"]`.
    pub fn from_toml(text: &str) -> Result<Self, LatticeError> {
        let file: LatticeFile =
            toml::from_str(text).or_else(|error| refuse(error.to_string().trim_end()))?;
        match file.format {
            None | Some(1) => Self::from_order(&file.order),
            Some(other) => refuse(format!("this version reads lattices of format 1, not {other}")),
        }
    }

    /// The least order that holds these chains, each like `low < staff < high`.
    pub fn from_order<S: AsRef<str>>(chains: &[S]) -> Result<Self, LatticeError> {
        let mut numbers = HashMap::new();
        let mut names = Vec::new();
        let mut edges = BTreeSet::new();
        for chain in chains {
            let mut lower = None;
            for name in chain.as_ref().replace("<=", "<").split('<') {
                let name = label_name(name)?;
                let number = *numbers.entry(name.clone()).or_insert(names.len());
                names.extend((number == names.len()).then_some(name));
                within_limit(names.len())?;
                edges.extend(lower.replace(number).map(|lower| (lower, number)));
            }
        }
        if names.is_empty() {
            return refuse("the order has no label");
        }
        let (names, successors) = sort_upward(&names, &edges)?;
        let order = Order::new(&successors).or_else(|defect| {
            let (a, b, lack) = match defect {
                Defect::NoJoin(a, b) => (a, b, "join (least upper bound)"),
                Defect::NoMeet(a, b) => (a, b, "meet (greatest lower bound)"),
            };
            refuse(format!("not a lattice: `{}` and `{}` have no {lack}", names[a], names[b]))
        })?;
        let spec = LatticeSpec::Order(chains.iter().map(|chain| chain.as_ref().into()).collect());
        Self::assemble(Form::General(Arc::new(order)), names, spec).with_true_ends()
    }

    /// Refuses a label called `high` or the like that is not the end of that name.
    fn with_true_ends(self) -> Result<Self, LatticeError> {
        for label in self.labels() {
            let name = self.name(label);
            if self.end(name).is_some_and(|end| end != label) {
                return refuse(format!(
                    "`{name}` names an end of every lattice, but is not that end here"
                ));
            }
        }
        Ok(self)
    }
}

/// Renumbers the labels so that every edge leads upward, and gives each one's successors.
fn sort_upward(
    names: &[Name],
    edges: &BTreeSet<(usize, usize)>,
) -> Result<(Vec<Name>, Vec<Vec<usize>>), LatticeError> {
    let above = |a: usize| edges.range((a, 0)..(a + 1, 0)).map(|&(_, b)| b);
    let mut waiting = vec![0; names.len()];
    edges.iter().for_each(|&(_, b)| waiting[b] += 1);
    let mut sorted: Vec<_> = (0..names.len()).filter(|&a| waiting[a] == 0).collect();
    let mut rank = vec![0; names.len()];
    for position in 0..names.len() {
        let Some(&a) = sorted.get(position) else {
            // Walking down through unsorted labels for long enough ends on a cycle.
            let mut below = vec![0; names.len()];
            edges.iter().filter(|&&(a, _)| waiting[a] > 0).for_each(|&(a, b)| below[b] = a);
            let start = waiting.iter().position(|&count| count > 0).unwrap_or(0);
            let a = names.iter().fold(start, |a, _| below[a]);
            return refuse(format!(
                "not an order: `{}` and `{}` are each below the other",
                names[below[a]], names[a]
            ));
        };
        rank[a] = position;
        for b in above(a) {
            waiting[b] -= 1;
            sorted.extend((waiting[b] == 0).then_some(b));
        }
    }
    let successors = sorted.iter().map(|&a| above(a).map(|b| rank[b]).collect()).collect();
    Ok((sorted.iter().map(|&a| names[a].clone()).collect(), successors))
}
