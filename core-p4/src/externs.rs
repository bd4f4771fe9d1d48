//! Externs: what the program calls but does not define.

use std::sync::Arc;

use crate::{
    Call, Callee, Direction, ExprKind, ExternId, FnId, Label, Name, Program, RecordKind, StmtKind,
    Type, Value, VarId,
};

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

impl Program {
    /// The name under which the outside hears of a call. It tells two instances apart, and two
    /// types of struct that one function sends, but not two call sites.
    pub fn sender(&self, site: ExternId) -> Name {
        let callee = &self.externs[site];
        if callee.object.is_some() {
            return match self.object_of(site).and_then(|var| self.instance(var)) {
                Some(instance) => format!("{}.{}", instance.path, callee.name).into(),
                None => callee.full_name().into(),
            };
        }
        let Some(own) = self.struct_sent(callee) else { return callee.name.clone() };
        let mut namesakes = self.externs.items().iter().filter(|other| other.name == callee.name);
        if namesakes.any(|other| self.struct_sent(other).is_some_and(|other| other != own)) {
            return format!("{}<{own}>", callee.name).into();
        }
        callee.name.clone()
    }

    fn struct_sent(&self, callee: &Extern) -> Option<&Name> {
        let mut records = callee.params.iter().filter_map(|param| self.record(param.ty.base));
        records.find(|record| record.kind != RecordKind::Tuple).map(|record| &record.name)
    }

    /// The variable on which a method is called.
    fn object_of(&self, site: ExternId) -> Option<VarId> {
        let object = |call: &Call| match call.callee {
            Callee::Extern(id, object) if id == site => object,
            Callee::Extern(..) | Callee::Function(_) => None,
        };
        let mut found = None;
        self.walk_stmts(|stmt| {
            if let StmtKind::Call(call) = &stmt.kind {
                found = found.or(object(call));
            }
        });
        self.walk_exprs(|expr| {
            if let ExprKind::Call(call) = &expr.kind {
                found = found.or(object(call));
            }
        });
        found
    }
}
