//! The Core P4 calculus: syntax, types, values, lattices, base typing and a printer.
//!
//! A [`Program`] is fully resolved. Every name is an index into one of its tables, and every
//! [`Label`] is an element of the [`Lattice`] that it was built for.
//!
//! ```
//! use core_p4::{BinOp, Lattice, Value, ops};
//!
//! let diamond: Lattice = "diamond".parse()?;
//! let (a, b) = (diamond.label("A")?, diamond.label("B")?);
//! assert_eq!(diamond.join(a, b), diamond.top());
//!
//! let sum = ops::binary(BinOp::Add, &Value::bit(8, 200), &Value::bit(8, 100))?;
//! assert_eq!(sum, Value::bit(8, 44));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod diagnostic;
mod externs;
mod ids;
mod lattice;
pub mod limits;
mod normalize;
mod number;
mod operators;
pub mod ops;
mod print;
mod program;
mod question;
mod release;
mod signature;
mod syntax;
mod table;
mod types;
mod typing;
mod value;
mod visit;

pub use diagnostic::{Diagnostic, Span, closest};
pub use externs::{Architecture, Extern, ExternParam, Flow, Instance, Sink, Source};
pub use ids::{Arena, ExternId, FnId, Id, TableId, TypeId, VarId};
pub use lattice::{Label, Lattice, LatticeError, LatticeSpec};
pub use normalize::Renumbering;
pub use number::{Number, Sort};
pub use operators::{BinOp, LogicOp, UnOp};
pub use print::Printer;
pub use program::{CORE_ERRORS, Direction, Function, FunctionKind, Package, Param, Program, Var};
pub use question::{Line, Question, When};
pub use release::{Release, Released};
pub use signature::{Signature, SignatureError};
pub use syntax::{
    Arg, Block, Call, Callee, Case, Cursor, Expr, ExprKind, Iteration, KeySet, Outcome,
    ParserState, SelectCase, Shift, Stmt, StmtKind, Target, Transition,
};
pub use table::{ActionRef, ActionScope, Entry, Invocation, Key, MatchKind, Pattern, Table};
pub use types::{Base, Field, Record, RecordKind, Shape, Type, TypeDef};
pub use value::{State, Value};

/// A name as the source spells it. Names serve messages and printing; nothing looks one up.
pub type Name = smol_str::SmolStr;
