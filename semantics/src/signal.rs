//! The ways in which evaluation can end.

use core_p4::{Span, Value};

/// The paper's signal, as seen at the end of a control, a parser or a statement.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// It ran to its end; a parser accepted.
    Continue,
    /// `return`.
    Return(Value),
    /// `exit`.
    Exit,
    /// A parser rejected, with this member of `error`.
    Reject(u32),
}

/// Why there is no derivation.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Halt {
    /// No rule applies. A well-typed program never gets here.
    #[error("no rule applies: {1}")]
    Stuck(Span, &'static str),
    /// The run took more steps than it had fuel for.
    #[error("the run went past its limit of evaluation steps")]
    OutOfFuel,
    /// An `int` grew past the limit on widths.
    #[error("a number grew past the limit of {} bits", core_p4::limits::BIT_WIDTH)]
    TooLarge(Span),
}

/// Anything but `cont`. It travels as an error, so that `?` is the rule for passing a signal up.
#[derive(Debug)]
pub(crate) enum Signal {
    /// Boxed, so that a result is no larger than a value.
    Return(Box<Value>),
    Exit,
    Break,
    Continue,
    Reject(u32),
    Halt(Box<Halt>),
}

/// A result, or the signal that took its place.
pub(crate) type Eval<T> = Result<T, Signal>;

#[cold]
pub(crate) fn halt<T>(why: Halt) -> Eval<T> {
    Err(Signal::Halt(Box::new(why)))
}

#[cold]
pub(crate) fn stuck<T>(span: Span, why: &'static str) -> Eval<T> {
    halt(Halt::Stuck(span, why))
}

/// How a whole body ended.
pub(crate) fn ending(result: Eval<()>) -> Result<Ending, Halt> {
    match result {
        Ok(()) => Ok(Ending::Continue),
        Err(Signal::Return(value)) => Ok(Ending::Return(*value)),
        Err(Signal::Exit) => Ok(Ending::Exit),
        Err(Signal::Reject(error)) => Ok(Ending::Reject(error)),
        Err(Signal::Break | Signal::Continue) => {
            Err(Halt::Stuck(Span::NONE, "a jump left its loop"))
        }
        Err(Signal::Halt(why)) => Err(*why),
    }
}
