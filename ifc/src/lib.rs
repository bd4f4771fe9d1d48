//! The information-flow type system of P4BID, with every condition held as data.
//!
//! The checker knows the shape of each rule and asks a [`Rules`] table for its conditions. It
//! expects a program that passes base typing, and it never runs one.
//!
//! ```
//! use core_p4::Label;
//! use ifc::{Rule, Rules};
//!
//! let text = "control C(inout bit<8> l, in <bool, high> h) { apply { if (h) { l = 1; } } }";
//! let loaded = frontend::parse(text, &Default::default())?;
//! let check = |rules| ifc::check(&loaded.program, &loaded.lattice, rules, Label::BOTTOM);
//!
//! let builtin = Rules::builtin();
//! let errors = check(&builtin)?;
//! assert_eq!((errors[0].rule, errors[0].premise.as_str()), (Rule::Assign, "pc <= lhs"));
//!
//! let careless = Rules::from_toml("[T-Assign]\nrequire = [\"rhs <= lhs\"]")?;
//! assert!(check(&careless)?.is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod check;
mod explain;
mod pipeline;
mod places;
mod rules;
mod scope;
mod warn;

pub use check::{Checker, check};
pub use explain::FlowError;
pub use rules::{Certificate, Gap, Mutant, Rule, Rules, RulesError, TooLarge, Witness};
pub use scope::Scope;
pub use warn::warnings;
