//! What is kept of the declaration of a type.

use std::cell::Cell;
use std::rc::Rc;

use core_p4::{Architecture, FunctionKind, Label, Value};
use rustc_hash::FxHashMap;

use super::protos::Proto;
use super::types::Ty;
use crate::ast;
use crate::ast::Ident;
use crate::symbols::Sym;

pub(crate) struct TypeDecl<'a> {
    pub name: Ident,
    /// The built-in file that declares it.
    pub origin: Option<&'a Architecture>,
    pub vars: &'a [Ty],
    pub body: Body<'a>,
    /// A record or enum at its own parameters, with the labels that are written for all its values.
    pub declared: Option<Ty>,
}

pub(crate) enum Body<'a> {
    /// A typedef or a type parameter.
    Opaque,
    /// Each `@field_list` index with the position of a field that carries it, and each `@name`.
    Record(Vec<(u32, u32)>, Vec<(u32, &'a str)>),
    Enum(&'a [Ident], FxHashMap<Sym, Value>),
    Extern(Rc<ExternType<'a>>),
    /// A control or parser: its `apply`, and its code unless it is only a type.
    Block(FunctionKind, Rc<Proto<'a>>, Option<Rc<Template<'a>>>),
    Package(Rc<Proto<'a>>),
}

#[derive(Default)]
pub(crate) struct ExternType<'a> {
    pub constructors: Vec<Rc<Proto<'a>>>,
    pub methods: FxHashMap<Sym, Vec<Rc<Proto<'a>>>>,
    /// The methods that each instance implements.
    pub abstracts: Vec<Rc<Proto<'a>>>,
}

/// The code of a control or parser, which each instance elaborates afresh.
pub(crate) struct Template<'a> {
    pub code: &'a ast::Block<'a>,
    pub apply: Rc<Proto<'a>>,
    pub constructor: Rc<Proto<'a>>,
    pub pc: Option<Label>,
    pub used: Cell<bool>,
}

/// How a table reads the numbers of its entries.
#[derive(Clone, Copy)]
pub(crate) struct Priorities {
    pub smallest_wins: bool,
    pub delta: i64,
}

impl Default for Priorities {
    fn default() -> Self {
        Self { smallest_wins: false, delta: 1 }
    }
}
