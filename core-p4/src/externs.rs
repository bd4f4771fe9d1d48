//! Externs: what the program calls but does not define.

use std::sync::Arc;

use crate::{Direction, FnId, Label, Name, Type, Value, VarId};

/// An extern function or method, at the types of one call site.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Extern {
    /// The name of the object type, for a method.
    pub object: Option<Name>,
    /// Its own name.
    pub name: Name,
    /// Its parameters, without the optional ones that the call leaves out.
    pub params: Vec<ExternParam>,
    /// Its result. Labels here and on `out` parameters are joined into what it produces.
    pub result: Type,
    /// What may flow where. The checker holds calls to these, and an extern with no
    /// implementation runs as a seeded function that has just these flows.
    pub flows: Arc<[Flow]>,
    /// Whether `core.p4` or the architecture declares it, so that its name tells what it does.
    pub builtin: bool,
}

/// A parameter of an [`Extern`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExternParam {
    /// Its name.
    pub name: Name,
    /// Its direction.
    pub direction: Direction,
    /// Its type.
    pub ty: Type,
}

/// One output of an extern, and all that it may depend on besides the pc.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flow {
    /// What it depends on.
    pub from: Vec<Source>,
    /// The output.
    pub to: Sink,
}

/// An input of an extern.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// A parameter by position, or a field of it by a path of positions.
    Param(u32, Vec<u32>),
    /// The state of the instance.
    State,
}

/// An output of an extern.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Sink {
    /// An `out`, `inout` or extern-object parameter, or a field of it.
    Param(u32, Vec<u32>),
    /// The state of the instance.
    State,
    /// The value returned.
    Result,
    /// The world outside, as far as it is cleared for the label. A public output has bottom.
    Channel(Label),
    /// The outgoing packet, which shows this parameter's leaves under the labels of its type.
    Wire(u32),
}

/// An instance of an extern object: state that outlives a packet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instance {
    /// The variable that names it. Its type's label is the label of the whole state.
    pub var: VarId,
    /// Its name for the control plane, made as a table's is.
    pub path: Name,
    /// The control or parser that declares it, unless it is global.
    pub owner: Option<FnId>,
    /// Its constructor's arguments that are data, in the parameters' order.
    pub arguments: Vec<(Value, crate::Base)>,
}

/// What the front end needs to know of an architecture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Architecture {
    /// The name under which programs include it, such as `v1model.p4`.
    pub file: &'static str,
    /// The text of that file. If this is empty, the file must come from an include folder.
    pub declarations: &'static str,
    /// Its externs' signatures: a name such as `register.read`, and flows as
    /// [`Signature::parse`](crate::Signature::parse) reads them.
    pub signatures: &'static [(&'static str, &'static [&'static str])],
    /// Fields that it computes from others between two blocks, and that so take on their labels:
    /// a struct, the field that is read, and the field that is written.
    pub derived: &'static [[&'static str; 3]],
}

impl Extern {
    /// `name`, or `object.name` for a method.
    pub fn full_name(&self) -> String {
        match &self.object {
            Some(object) => format!("{object}.{}", self.name),
            None => self.name.to_string(),
        }
    }
}
