//! Terms over labels, and the premises made of them.

use core_p4::{Label, Lattice, closest};

/// The deepest nesting of a term.
const DEPTH: usize = 32;

/// A name by its position in the rule's scope, a constant, a join or a meet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Term {
    Pc,
    Name(usize),
    Bot,
    Top,
    Join(Vec<Term>),
    Meet(Vec<Term>),
}

/// `below <= above`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Premise {
    pub(crate) below: Term,
    pub(crate) above: Term,
}

impl Term {
    /// Its value, given a label for each name of the rule.
    #[inline(always)]
    pub(crate) fn eval(&self, lattice: &Lattice, labels: &[Label]) -> Label {
        self.named(labels).unwrap_or_else(|| self.combine(lattice, labels))
    }

    /// Its value, if it is a name.
    #[inline(always)]
    fn named(&self, labels: &[Label]) -> Option<Label> {
        // One test for both kinds of name: a four-way jump here is hard to predict.
        let position = if let Term::Name(position) = self { *position } else { 0 };
        match self {
            Term::Pc | Term::Name(_) => Some(labels.get(position).copied().unwrap_or_default()),
            Term::Bot | Term::Top | Term::Join(_) | Term::Meet(_) => None,
        }
    }

    #[inline(never)]
    fn combine(&self, lattice: &Lattice, labels: &[Label]) -> Label {
        // Most results and branches are the join of two names.
        if let Term::Join(operands) = self
            && let [a, b] = &operands[..]
            && let (Some(a), Some(b)) = (a.named(labels), b.named(labels))
        {
            return lattice.join(a, b);
        }
        let values = self.operands().iter().map(|operand| operand.eval(lattice, labels));
        match self {
            Term::Join(_) | Term::Bot => values.fold(Label::BOTTOM, |a, b| lattice.join(a, b)),
            _ => values.fold(lattice.top(), |a, b| lattice.meet(a, b)),
        }
    }

    #[inline]
    pub(crate) fn operands(&self) -> &[Term] {
        match self {
            Term::Join(operands) | Term::Meet(operands) => operands,
            Term::Pc | Term::Name(_) | Term::Bot | Term::Top => &[],
        }
    }

    #[inline]
    pub(crate) fn has_pc(&self) -> bool {
        matches!(self, Term::Pc) || self.operands().iter().any(Term::has_pc)
    }

    /// Whether `pc` stands under a meet, where no greatest pc need exist.
    pub(crate) fn meets_pc(&self) -> bool {
        matches!(self, Term::Meet(_)) && self.has_pc() || self.operands().iter().any(Term::meets_pc)
    }

    /// The positions of the names in it.
    pub(crate) fn positions(&self) -> Vec<usize> {
        match self {
            Term::Pc => vec![0],
            Term::Name(position) => vec![*position],
            _ => self.operands().iter().flat_map(Term::positions).collect(),
        }
    }

    /// As a rules file writes it.
    pub(crate) fn text(&self, names: &[&str]) -> String {
        let operands = || {
            self.operands().iter().map(|operand| operand.text(names)).collect::<Vec<_>>().join(", ")
        };
        match self {
            Term::Pc => "pc".into(),
            Term::Name(position) => names[*position].into(),
            Term::Bot => "bot".into(),
            Term::Top => "top".into(),
            Term::Join(_) => format!("join({})", operands()),
            Term::Meet(_) => format!("meet({})", operands()),
        }
    }

    /// Reads a term that may use the `usable` ones of a rule's `names`.
    pub(crate) fn parse(text: &str, names: &[&str], usable: &[&str]) -> Result<Term, String> {
        let mut reader = Reader { rest: text, names, usable };
        let term = reader.term(0)?;
        match reader.rest.trim() {
            "" if term.meets_pc() => {
                Err("`pc` may stand only in joins: under a meet there may be no greatest pc at which a body checks".into())
            }
            "" => Ok(term),
            rest => Err(format!("unexpected `{rest}`; a term is a name, `bot`, `top`, `join(...)` or `meet(...)`")),
        }
    }
}

impl Premise {
    #[inline]
    pub(crate) fn holds(&self, lattice: &Lattice, labels: &[Label]) -> bool {
        lattice.leq(self.below.eval(lattice, labels), self.above.eval(lattice, labels))
    }

    pub(crate) fn text(&self, names: &[&str]) -> String {
        format!("{} <= {}", self.below.text(names), self.above.text(names))
    }

    pub(crate) fn parse(text: &str, names: &[&str]) -> Result<Premise, String> {
        let Some((below, above)) = text.split_once("<=").or_else(|| text.split_once('⊑')) else {
            return Err(format!("`{text}` is not a premise, which has the form `term <= term`"));
        };
        let premise = Premise {
            below: Term::parse(below, names, names)?,
            above: Term::parse(above, names, names)?,
        };
        if premise.above.has_pc() {
            return Err("`pc` may not stand right of `<=`: then there may be no greatest pc at which a body checks".into());
        }
        Ok(premise)
    }
}

struct Reader<'t> {
    rest: &'t str,
    names: &'t [&'t str],
    usable: &'t [&'t str],
}

impl Reader<'_> {
    fn eat(&mut self, token: char) -> bool {
        self.rest.trim_start().strip_prefix(token).inspect(|rest| self.rest = rest).is_some()
    }

    fn term(&mut self, depth: usize) -> Result<Term, String> {
        let text = self.rest.trim_start();
        let end = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
        let word = &text[..end];
        self.rest = &text[end..];
        match (word, self.names.iter().position(|name| *name == word)) {
            ("", _) if text.is_empty() => Err("a term is missing".into()),
            ("", _) => Err(format!("expected a term at `{}`", text.trim_end())),
            ("bot", _) => Ok(Term::Bot),
            ("top", _) => Ok(Term::Top),
            ("join", _) => self.operands(word, depth).map(Term::Join),
            ("meet", _) => self.operands(word, depth).map(Term::Meet),
            (_, Some(_)) if !self.usable.contains(&word) => {
                Err(format!("`{word}` cannot be used under this key"))
            }
            ("pc", Some(_)) => Ok(Term::Pc),
            (_, Some(position)) => Ok(Term::Name(position)),
            (_, None) => {
                let near = match word {
                    "low" | "bottom" => Some("bot"),
                    "high" => Some("top"),
                    _ => closest(
                        word,
                        self.usable.iter().copied().chain(["bot", "top", "join", "meet"]),
                    ),
                };
                let hint = near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
                Err(format!("`{word}` is not in scope{hint}"))
            }
        }
    }

    fn operands(&mut self, operator: &str, depth: usize) -> Result<Vec<Term>, String> {
        if depth == DEPTH {
            return Err(format!("the term is over the limit of {DEPTH} levels"));
        } else if !self.eat('(') {
            return Err(format!("`{operator}` needs operands in parentheses"));
        }
        let mut operands = vec![self.term(depth + 1)?];
        while self.eat(',') {
            operands.push(self.term(depth + 1)?);
        }
        if self.eat(')') {
            Ok(operands)
        } else {
            Err(format!("expected `,` or `)` in `{operator}(...)`"))
        }
    }
}
