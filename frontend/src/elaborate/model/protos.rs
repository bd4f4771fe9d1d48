//! What can be called, and how.

use std::rc::Rc;

use core_p4::{Direction, FnId, Type};
use rustc_hash::FxHashMap;

use super::types::Ty;
use super::values::Loose;
use crate::ast;
use crate::ast::{Ident, Notes};

/// What can be called by name.
#[derive(Clone, Copy)]
pub(crate) enum Routine {
    Function(FnId),
    Action(FnId),
    /// That of `core.p4`, which joins the program when it is first used.
    NoAction,
    /// By its position among the generic functions.
    Generic(usize),
    Extern,
}

/// How something is called.
pub(crate) struct Proto<'a> {
    pub name: Ident,
    pub vars: &'a [Ty],
    pub params: Vec<Formal<'a>>,
    pub result: Ty,
    pub notes: &'a Notes<'a>,
    pub origin: Option<&'a core_p4::Architecture>,
    /// The top-level names that its declaration can see.
    pub horizon: usize,
}

pub(crate) struct Formal<'a> {
    pub name: Ident,
    pub direction: Direction,
    pub ty: Ty,
    pub default: Option<Loose<'a>>,
    pub optional: bool,
    /// Whether a label is written for this very parameter, in the program or the policy.
    pub labelled: bool,
    /// Its `@name`.
    pub alias: Option<&'a str>,
}

impl Proto<'_> {
    /// Whether no call could tell the two apart.
    pub fn collides(&self, other: &Proto) -> bool {
        self.params.len() == other.params.len()
            && self.params.iter().zip(&other.params).all(|(a, b)| a.name.sym == b.name.sym)
    }
}

/// A generic function, and its copies so far.
pub(crate) struct Generic<'a> {
    pub proto: Rc<Proto<'a>>,
    pub body: &'a [ast::Stmt<'a>],
    pub copies: FxHashMap<Vec<Ty>, FnId>,
}

/// What an instance implements.
pub(crate) struct Callbacks {
    /// The control or parser whose variables they may use.
    pub owner: Option<FnId>,
    /// Each implementation, with the types that the extern says its arguments have.
    pub functions: Vec<(FnId, Vec<Type>)>,
}
