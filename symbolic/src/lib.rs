//! A symbolic evaluator for Core P4, and the solvers that decide its formulas.
//!
//! It runs a control or a whole switch twice, on all inputs at once, into one graph of [`Terms`].
//! The runs share every term that no secret reaches, so most outputs are plainly the same. For the
//! rest, a [`Solver`] finds a [`Model`] in which they differ, or shows that there is none.
//!
//! ```
//! use core_p4::{Label, Value};
//! use symbolic::{ControlRuns, LoneControl, Plan, Solver};
//!
//! let text = "control C(@label(high) in bit<32> s, out bool b) { apply { b = s * 7 + 3 == 80; } }";
//! let loaded = frontend::parse(text, &Default::default())?;
//! let control = loaded.program.controls().next().ok_or("no control")?;
//!
//! let lone = LoneControl::new(&loaded.program, &loaded.lattice, control);
//! let mut runs = ControlRuns::new(&lone, &Plan::new(Label::BOTTOM))?;
//! let (_, differs) = runs.differences()[0];
//! let mut solver = Solver::new(Default::default(), Default::default());
//! let mut model = solver.solve(runs.terms(), differs)?.ok_or("no leak")?;
//! assert!(runs.witness(&mut model).iter().any(|run| run.packets[0][0] == Value::bit(32, 11)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod eval;
mod model;
mod runs;
mod solver;
mod term;

pub use eval::{Bound, Doing, STEP_LIMIT, Step};
pub use model::Model;
pub use runs::{
    Answers, ControlRun, ControlRuns, LoneControl, Output, Plan, Reentry, Runs, Stance, SwitchRun,
    SwitchRuns, Weakening, WholeSwitch,
};
pub use solver::{Backend, Budget, GATE_LIMIT, GaveUp, Solver, read_reply};
pub use term::{Symbol, TERM_LIMIT, Term, Terms};
