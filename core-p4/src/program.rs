//! Whole programs and their declarations.

use crate::{
    Arena, Base, Block, Callee, Extern, ExternId, FnId, Instance, Label, Name, ParserState, Span,
    Table, TableId, Type, TypeDef, TypeId, VarId,
};

/// The members of `error` that `core.p4` declares, in order.
pub const CORE_ERRORS: [&str; 7] = [
    "NoError",
    "PacketTooShort",
    "NoMatch",
    "StackOutOfBounds",
    "HeaderTooShort",
    "ParserTimeout",
    "ParserInvalidArgument",
];

/// A program with every name resolved.
///
/// Each instance of a control or parser is a [`Function`] of its own, with its own tables and
/// extern instances, so generics and constructor parameters are gone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Program {
    /// Δ: declared and compound types.
    pub types: Arena<TypeId, TypeDef>,
    /// Every variable, parameter and extern instance.
    pub vars: Arena<VarId, Var>,
    /// Every function, action, control and parser.
    pub functions: Arena<FnId, Function>,
    /// Every table.
    pub tables: Arena<TableId, Table>,
    /// Every call site of an extern.
    pub externs: Arena<ExternId, Extern>,
    /// The extern instances. They are in scope everywhere.
    pub instances: Vec<Instance>,
    /// For each instance whose constructor was given others, those.
    pub held: Vec<(VarId, Vec<VarId>)>,
    /// The top-level functions and actions and all controls and parsers, each after all that it
    /// calls.
    pub globals: Vec<FnId>,
    /// The members of `error` after [`CORE_ERRORS`].
    pub errors: Vec<Name>,
    /// The match kinds that the program itself declares.
    pub match_kinds: Vec<Name>,
    /// The built-in architecture that it includes, by file name.
    pub architecture: Option<Name>,
    /// Its package instances, such as `main`.
    pub packages: Vec<Package>,
    /// Variables that are in scope everywhere and start as zero. P4 has none: an architecture adds
    /// them for what travels with a packet.
    pub slots: Vec<VarId>,
    /// What an architecture does when a table hits, before the action and in the table's scope.
    pub on_hit: Vec<(TableId, Block)>,
    /// The tables whose entries age, so that a hit shows in what the controller is told.
    pub timed_tables: Vec<TableId>,
    /// The tables in which the smaller priority wins. Their entries hold its negation.
    pub reversed_tables: Vec<TableId>,
    /// Each value set by its name, which no other has, with its name for the control plane.
    pub value_sets: Vec<(Name, Name)>,
    /// The parameters that have an `@name` for the control plane. Sorted.
    pub param_names: Vec<(VarId, Name)>,
    /// The fields that have one: a record, a position in it and the name. Sorted.
    pub field_names: Vec<(TypeId, u32, Name)>,
    /// For each record whose declaration labels it otherwise: the record as declared, with the
    /// label of the whole. Sorted. Read it with [`Program::declared`].
    pub declarations: Vec<(TypeId, TypeId, Label)>,
}

/// A variable, a parameter or an extern instance.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Var {
    /// Its name.
    pub name: Name,
    /// Its declared type.
    pub ty: Type,
    /// Its declaration.
    pub span: Span,
}

/// How an argument is passed. An extern object goes by reference, under `Data`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Copied in.
    In,
    /// Copied out.
    Out,
    /// Copied in and out.
    InOut,
    /// Directionless: copied in, from the control plane if a table runs the action.
    Data,
}

impl Direction {
    /// Whether the argument is written back.
    pub fn writes(self) -> bool {
        matches!(self, Self::Out | Self::InOut)
    }
}

/// A parameter of a [`Function`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Param {
    /// The variable that it binds.
    pub var: VarId,
    /// How it is passed.
    pub direction: Direction,
}

/// The kinds of [`Function`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FunctionKind {
    /// A function.
    Function,
    /// An action.
    Action,
    /// An instance of a control.
    Control,
    /// An instance of a parser.
    Parser,
}

/// Anything with parameters and a body.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Function {
    /// What it is.
    pub kind: FunctionKind,
    /// The name in its declaration.
    pub name: Name,
    /// Its name for the control plane. A control or parser with no owner has its `name`; one with
    /// an owner has the owner's path, a dot and the instance's name; an action is named as a table
    /// is. A function has its `name`.
    pub path: Name,
    /// The control or parser that instantiates this control or parser.
    pub owner: Option<FnId>,
    /// Its parameters.
    pub params: Vec<Param>,
    /// Its result.
    pub result: Type,
    /// The `@pc` of a control or parser.
    pub pc: Option<Label>,
    /// The declarations of a control or parser, made afresh on each call.
    pub locals: Block,
    /// Its statements; for a control, the `apply` block.
    pub body: Block,
    /// The states of a parser, `start` first.
    pub states: Vec<ParserState>,
    /// Whether `core.p4` declares it, as it does `NoAction`.
    pub builtin: bool,
    /// Whether the front end made it around a call. Its only `return` is its last statement.
    pub wrapper: bool,
    /// The place of its name.
    pub span: Span,
}

impl Function {
    /// One with no parameters, no result and an empty body.
    pub fn new(kind: FunctionKind, name: Name) -> Self {
        Self {
            kind,
            path: name.clone(),
            name,
            owner: None,
            params: Vec::new(),
            result: Base::Unit.public(),
            pc: None,
            locals: Vec::new(),
            body: Vec::new(),
            states: Vec::new(),
            builtin: false,
            wrapper: false,
            span: Span::NONE,
        }
    }

    /// What its owner calls a control or parser instance.
    pub fn instance_name(&self) -> &str {
        self.path.rsplit('.').next().unwrap_or_default()
    }

    /// The parameters that the control plane fills, with their positions.
    pub fn data_params(&self) -> impl Iterator<Item = (u32, VarId)> + Clone {
        let data = (0..).zip(&self.params).filter(|(_, param)| param.direction == Direction::Data);
        data.map(|(index, param)| (index, param.var))
    }
}

/// An instance of a package.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Package {
    /// The package's name, such as `V1Switch`.
    pub name: Name,
    /// The controls and parsers that it is given, in its parameters' order, with those of nested
    /// packages in their place.
    pub blocks: Vec<FnId>,
    /// For each `@field_list` index, the fields that carry it: a record and a position in it.
    pub field_lists: Vec<(u32, TypeId, u32)>,
    /// The place of the instantiation.
    pub span: Span,
}

impl Program {
    /// Every control instance, in order.
    pub fn controls(&self) -> impl Iterator<Item = FnId> {
        self.globals.iter().copied().filter(|&id| self.functions[id].kind == FunctionKind::Control)
    }

    /// The controls that no other control instantiates.
    pub fn outer_controls(&self) -> impl Iterator<Item = FnId> {
        self.controls().filter(|&id| self.functions[id].owner.is_none())
    }

    /// A record as its declaration labels it, with the policy's lines for that type. It differs
    /// for a copy that a variable's path, a `?:` or a type argument has labelled further.
    pub fn declared(&self, record: TypeId) -> TypeId {
        self.declaration(record).map_or(record, |&(_, declared, _)| declared)
    }

    /// The label that a record's declaration puts on the whole of it. Each use of the type has
    /// this label joined into its own.
    pub fn declared_label(&self, record: TypeId) -> Label {
        self.declaration(record).map_or(Label::BOTTOM, |&(.., label)| label)
    }

    fn declaration(&self, record: TypeId) -> Option<&(TypeId, TypeId, Label)> {
        let at = self.declarations.binary_search_by_key(&record, |&(id, ..)| id).ok()?;
        Some(&self.declarations[at])
    }

    /// What the control plane calls a parameter: its `@name`, or else its own.
    pub fn param_name(&self, param: VarId) -> &Name {
        match self.param_names.binary_search_by_key(&param, |(id, _)| *id) {
            Ok(at) => &self.param_names[at].1,
            Err(_) => &self.vars[param].name,
        }
    }

    /// Turns a priority as a table's users write it into one of which the larger wins, and back.
    pub fn priority(&self, table: TableId, written: i64) -> i64 {
        if self.reversed_tables.contains(&table) { written.saturating_neg() } else { written }
    }

    /// The extern instance that a variable names, unless that is a parameter.
    pub fn instance(&self, var: VarId) -> Option<&Instance> {
        self.instances.iter().find(|instance| instance.var == var)
    }

    /// The instances that the constructor of one was given.
    pub fn held(&self, var: VarId) -> &[VarId] {
        self.held.iter().find(|(holder, _)| *holder == var).map_or(&[], |(_, held)| held)
    }

    /// How many parameters a callee has.
    pub fn arity(&self, callee: Callee) -> usize {
        match callee {
            Callee::Function(id) => self.functions[id].params.len(),
            Callee::Extern(id, _) => self.externs[id].params.len(),
        }
    }

    /// The name, direction and type of a callee's parameter.
    #[inline]
    pub fn param(&self, callee: Callee, index: u32) -> Option<(&Name, Direction, Type)> {
        match callee {
            Callee::Function(id) => {
                let param = self.functions[id].params.get(index as usize)?;
                let var = &self.vars[param.var];
                Some((&var.name, param.direction, var.ty))
            }
            Callee::Extern(id, _) => {
                let param = self.externs[id].params.get(index as usize)?;
                Some((&param.name, param.direction, param.ty))
            }
        }
    }

    /// The result type of a callee.
    pub fn result(&self, callee: Callee) -> Type {
        match callee {
            Callee::Function(id) => self.functions[id].result,
            Callee::Extern(id, _) => self.externs[id].result,
        }
    }

    /// The position that stands for `NoAction` in a table's list.
    pub fn no_action(&self, table: TableId) -> u32 {
        let actions = &self.tables[table].actions;
        let listed = actions.iter().position(|listed| self.functions[listed.action].builtin);
        listed.unwrap_or(actions.len()) as u32
    }

    /// The names of the members of an enum, of `error` or of a table's `action_run`.
    pub fn members(&self, base: Base) -> Vec<&str> {
        match self.unfold(base) {
            Base::Error => {
                CORE_ERRORS.into_iter().chain(self.errors.iter().map(Name::as_str)).collect()
            }
            Base::Action(table) => {
                let listed = self.tables[table].actions.iter();
                listed.map(|a| self.functions[a.action].name.as_str()).chain(["NoAction"]).collect()
            }
            Base::Named(id) => match &self.types[id] {
                TypeDef::Enum { members, .. } => members.iter().map(Name::as_str).collect(),
                _ => Vec::new(),
            },
            _ => Vec::new(),
        }
    }

    /// How many names [`Program::members`] gives.
    pub fn member_count(&self, base: Base) -> u32 {
        let count = match self.unfold(base) {
            Base::Error => CORE_ERRORS.len() + self.errors.len(),
            Base::Action(table) => self.tables[table].actions.len() + 1,
            Base::Named(id) => match &self.types[id] {
                TypeDef::Enum { members, .. } => members.len(),
                _ => 0,
            },
            _ => 0,
        };
        count as u32
    }

    /// Whether anything in the program is labelled above bottom.
    pub fn has_secrets(&self) -> bool {
        let secret = |ty: &Type| ty.label != Label::BOTTOM;
        let in_definition = |def: &TypeDef| match def {
            TypeDef::Alias { ty, .. } | TypeDef::Stack { element: ty, .. } => secret(ty),
            TypeDef::Record(record) => record.fields.iter().any(|field| secret(&field.ty)),
            TypeDef::Extern { arguments, .. } => arguments.iter().any(secret),
            TypeDef::Enum { .. } => false,
        };
        let in_function =
            |f: &Function| secret(&f.result) || f.pc.is_some_and(|pc| pc != Label::BOTTOM);
        let in_extern = |e: &Extern| secret(&e.result) || e.params.iter().any(|p| secret(&p.ty));
        self.types.items().iter().any(in_definition)
            || self.vars.items().iter().any(|var| secret(&var.ty))
            || self.functions.items().iter().any(in_function)
            || self.externs.items().iter().any(in_extern)
    }
}
