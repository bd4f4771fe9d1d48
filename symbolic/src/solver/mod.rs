//! Deciding whether a term can be true.

mod blast;
mod circuit;
mod embedded;
mod process;
mod smtlib;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use crate::{Model, STEP_LIMIT, TERM_LIMIT, Term, Terms};
pub use circuit::GATE_LIMIT;
pub use smtlib::read_reply;

/// Why there is no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GaveUp {
    /// The deadline passed.
    #[error("the time ran out")]
    Time,
    /// The flag was set.
    #[error("it was interrupted")]
    Interrupted,
    /// A query took more conflicts than the budget has.
    #[error("a query went past its limit of conflicts")]
    Conflicts,
    /// The graph is full.
    #[error("the formula went past the limit of {TERM_LIMIT} terms")]
    Terms,
    /// The evaluator went on for too long.
    #[error("the program unrolls to more than {STEP_LIMIT} statements")]
    Steps,
    /// The circuit is full.
    #[error("a query went past the limit of {GATE_LIMIT} gates")]
    Gates,
    /// A solver did not do its job.
    #[error("{0}")]
    Solver(String),
    /// The program does something that cannot be encoded.
    #[error("{1}")]
    Unsupported(core_p4::Span, String),
}

/// When to give up. By default, never.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Budget {
    /// When the time runs out.
    pub deadline: Option<Instant>,
    /// A flag that ends the work once it is set.
    pub stop: Arc<AtomicBool>,
    /// The most conflicts in one call of the embedded solver. Unlike a time, this gives the same
    /// answers on every machine.
    pub conflicts: Option<u32>,
}

impl Budget {
    /// Fails once the work must end.
    pub fn check(&self) -> Result<(), GaveUp> {
        if self.stop.load(Relaxed) {
            Err(GaveUp::Interrupted)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(GaveUp::Time)
        } else {
            Ok(())
        }
    }
}

/// Which solver answers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// CaDiCaL, on a circuit of our making.
    #[default]
    Embedded,
    /// A program and its arguments. It reads SMT-LIB 2 on standard input.
    Command(Vec<String>),
}

impl Backend {
    /// A command. `z3` and `cvc5` alone get the arguments that they need.
    pub fn command(mut words: Vec<String>) -> Self {
        let program = words.first().and_then(|path| std::path::Path::new(path).file_stem());
        let arguments: &[&str] = match program.and_then(|name| name.to_str()) {
            Some("z3") if words.len() == 1 => &["-in", "-smt2", "-memory:800"],
            Some("cvc5") if words.len() == 1 => &["--lang=smt2"],
            _ => &[],
        };
        words.extend(arguments.iter().map(|&word| word.into()));
        Self::Command(words)
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Embedded => f.write_str("embedded"),
            Self::Command(words) => f.write_str(words.first().map_or("", String::as_str)),
        }
    }
}

/// Answers questions about one graph, and keeps what it learns from one to the next.
pub struct Solver {
    backend: Backend,
    budget: Budget,
    embedded: Option<embedded::Embedded>,
}

impl Solver {
    /// Nothing starts until a question needs it.
    pub fn new(backend: Backend, budget: Budget) -> Self {
        Self { backend, budget, embedded: None }
    }

    /// Sets the budget of the questions to come.
    pub fn set_budget(&mut self, budget: Budget) {
        self.budget = budget;
    }

    /// A model in which `goal` is true, or `None` if there is none. A model has been checked by
    /// evaluation, whichever solver found it.
    pub fn solve(&mut self, terms: &mut Terms, goal: Term) -> Result<Option<Model>, GaveUp> {
        if terms.is_full() {
            return Err(GaveUp::Terms);
        } else if terms.is_constant(goal) {
            return Ok((goal == Term::TRUE).then(Model::default));
        }
        self.budget.check()?;
        let answer = match &self.backend {
            Backend::Command(words) => smtlib::solve(words, terms, goal, &self.budget),
            Backend::Embedded => {
                self.embedded.get_or_insert_default().solve(terms, goal, &self.budget)
            }
        };
        if matches!(answer, Err(GaveUp::Gates)) {
            self.embedded = None;
        }
        // Opening a hash makes terms too.
        if terms.is_full() { Err(GaveUp::Terms) } else { answer }
    }
}
