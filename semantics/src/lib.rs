//! A big-step interpreter for Core P4, with one arm for each rule.
//!
//! The judgement ⟨C, Δ, μ, ε, stmt⟩ ⇓ ⟨μ', ε', sig⟩ is [`Machine::statement`]: the machine holds
//! the control plane C, the program with its types Δ, and the store μ. No label is ever consulted.
//!
//! ```
//! use core_p4::Value;
//! use semantics::{Ending, Entries, Machine, Memory, NoExterns};
//!
//! let text = "control C(inout bit<8> x) { apply { x = x + 1; } }";
//! let program = frontend::parse(text, &Default::default())?.program;
//! let control = program.controls().next().ok_or("no control")?;
//!
//! let (mut entries, mut externs) = (Entries::default(), NoExterns);
//! let mut machine = Machine::new(&program, Memory::new(&program), &mut entries, &mut externs, ());
//! let mut arguments = [Value::bit(8, 255)];
//! assert_eq!(machine.apply(control, &mut arguments)?, Ending::Continue);
//! assert_eq!(arguments, [Value::bit(8, 0)]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod call;
mod control_plane;
mod expr;
mod externs;
pub mod json;
mod loops;
mod lvalue;
mod machine;
mod observer;
mod parser;
mod release;
pub mod seeded;
mod signal;
mod stmt;
mod store;
mod table;
mod trace;

pub use control_plane::{Choice, ControlPlane, Entries, Hit, Row};
pub use externs::{ExternCall, Externs, NoExterns, Output, Reply};
pub use machine::Machine;
pub use observer::{Node, Observer, Rule};
pub use release::Relay;
pub use signal::{Ending, Halt};
pub use store::{Env, Layout, Memory, Store};
pub use trace::{Step, Trace};
