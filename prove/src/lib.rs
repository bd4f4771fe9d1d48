//! Decides whether a secret that comes into a switch can show in what leaves it.
//!
//! The answer is a proof, or two runs that the interpreter has shown to leak, or else "undecided"
//! with what stood in the way.
//!
//! ```
//! # let source = include_str!("../tests/prove/forwarder.p4");
//! let policy = r#"
//!     format = 2
//!     inputs."ipv4_t.src" = "high"
//!     outputs."ipv4_t.src" = "high"
//! "#;
//! let loaded = prove::load(source, policy)?;
//! prove::Prover::default().prove(&loaded)?.assert_proved();
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod control;
mod hunt;
mod oracle;
mod prover;
mod report;
mod switch;
mod way;

pub use prover::Prover;
pub use report::{Leak, Report, Scope, Verdict, Witness};
pub use symbolic::Backend;

/// Reads a program and its policy, which may be empty, with every built-in architecture at hand.
/// For included files or macros, see [`frontend::load`].
pub fn load(source: &str, policy: &str) -> Result<frontend::Loaded, frontend::Error> {
    let mut options = frontend::Options::default();
    options.architectures.extend(arch::BUILT_IN);
    options.policy = Some(frontend::Policy::from_toml("policy.toml", policy)?);
    frontend::parse(source, &options)
}
