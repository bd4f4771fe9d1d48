//! Syntax to Core P4: names, types, constants, and a copy of each control for each instance.
//!
//! Types and constants are elaborated where they are declared. A control, a parser or a generic
//! function waits until it is used; one that never is gets a turn at the end, with stand-ins for
//! its arguments, so that no code goes unchecked.
//!
//! `model` holds the types that the folders share, and needs none of them. Each folder adds methods
//! to `Elab` for one group of constructs.

mod decls;
mod exprs;
mod instances;
mod model;
mod names;
mod policy;
mod stmts;
mod types;

use std::rc::Rc;

use bumpalo::Bump;
use core_p4::{
    Block, Diagnostic, FnId, FunctionKind, Id, Label, Lattice, Name, Program, Question, Signature,
    Span, TypeId, Value, VarId,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ast::{Ident, Unit};
use crate::error::{Res, over_limit};
use crate::symbols::{Sym, Symbols};
use crate::{Options, Sources, limits};
use model::{Callbacks, Generic, Scopes, Ty, TyId, TypeDecl, Types, Vantage};
use policy::Rules;

pub(crate) struct Context<'a> {
    pub arena: &'a Bump,
    pub symbols: &'a Symbols,
    pub sources: &'a Sources,
    pub options: &'a Options,
}

pub(crate) fn run<'a>(
    unit: &Unit<'a>,
    context: Context<'a>,
    lattice: &'a Lattice,
    warnings: &mut Vec<Diagnostic>,
) -> Res<(Program, Question)> {
    let mut elab = Elab::new(context, lattice)?;
    elab.top_level(unit.implied)?;
    elab.end_prelude(!unit.implied.is_empty());
    elab.top_level(unit.decls)?;
    elab.unused_blocks()?;
    elab.unused_generics()?;
    elab.check_policy_was_used()?;
    let question = elab.question(&unit.conditions)?;
    let copies = elab.field_lists.len() as u64 * elab.program.packages.len() as u64;
    elab.charge(copies, elab.program.packages.last().map_or(Span::NONE, |last| last.span))?;
    // Each instance of a control repeats its warnings.
    elab.warnings.sort_by_key(|warning| warning.span);
    elab.warnings.dedup();
    warnings.append(&mut elab.warnings);
    Ok((elab.finish(), question))
}

struct Elab<'a> {
    arena: &'a Bump,
    symbols: &'a Symbols,
    sources: &'a Sources,
    options: &'a Options,
    lattice: &'a Lattice,
    program: Program,
    warnings: Vec<Diagnostic>,
    rules: Rules<'a>,
    types: Types<'a>,
    decls: Vec<TypeDecl<'a>>,
    scopes: Scopes<'a>,
    generics: Vec<Generic<'a>>,
    /// Each type so far, with only the labels that declarations of types give it.
    declared: FxHashMap<TyId, Ty>,
    /// The position of each field of a large record.
    positions: FxHashMap<(TyId, Sym), u32>,
    /// The members of `error`, and whether the program may declare each again.
    errors: FxHashMap<Sym, (u32, bool)>,
    /// The value of each long literal.
    numbers: FxHashMap<Sym, Value>,
    signatures: FxHashMap<(Sym, Sym), Option<Rc<Signature>>>,
    callbacks: FxHashMap<VarId, Callbacks>,
    /// The label of each extern object, without those of its type arguments.
    cleared: FxHashMap<VarId, Label>,
    /// The position of each action in each table's list.
    listed: FxHashMap<(core_p4::TableId, FnId), u32>,
    field_lists: Vec<(u32, TypeId, u32)>,
    no_action: Option<FnId>,
    /// The directionless parameters of controls that nothing has written so far.
    unwritten: FxHashSet<VarId>,
    /// For each function, the last top-level declaration that it needs.
    ranks: Vec<usize>,
    /// The built-in file that declares the present top-level declaration.
    origin: Option<&'a core_p4::Architecture>,
    /// The controls over which a policy's conditions are read.
    vantages: Vec<Vantage<'a>>,
    here: Here,
    nodes: u64,
    /// How many calls and table applications there have been, to tell if an expression has any.
    effects: u64,
    instances: u32,
}

/// Where in the program elaboration stands.
#[derive(Default)]
struct Here {
    /// The control or parser instance.
    owner: Option<Owner>,
    frame: Frame,
    /// The names of the enclosing declarations, as a policy writes them.
    place: Vec<Sym>,
    /// The last top-level declaration that the code so far needs.
    rank: usize,
    /// How many instances are being made inside one another.
    depth: u32,
    /// Whether constructor arguments are stand-ins.
    stand_in: bool,
    /// Whether only the type of the present expression matters.
    unevaluated: bool,
}

struct Owner {
    id: FnId,
    kind: FunctionKind,
    locals: Block,
}

/// The innermost thing with a body.
#[derive(Clone, Copy, Default)]
struct Frame {
    kind: Option<FunctionKind>,
    result: Option<Ty>,
    in_loop: bool,
}

impl<'a> Elab<'a> {
    fn new(context: Context<'a>, lattice: &'a Lattice) -> Res<Self> {
        let Context { arena, symbols, sources, options } = context;
        Ok(Self {
            arena,
            symbols,
            sources,
            options,
            lattice,
            program: Program::default(),
            warnings: Vec::new(),
            rules: Rules::new(options.policy.as_ref(), lattice)?,
            types: Types::new(lattice),
            decls: Vec::new(),
            scopes: Scopes::new(symbols.count()),
            generics: Vec::new(),
            declared: FxHashMap::default(),
            positions: FxHashMap::default(),
            errors: FxHashMap::default(),
            numbers: FxHashMap::default(),
            signatures: FxHashMap::default(),
            callbacks: FxHashMap::default(),
            cleared: FxHashMap::default(),
            listed: FxHashMap::default(),
            field_lists: Vec::new(),
            no_action: None,
            unwritten: FxHashSet::default(),
            ranks: Vec::new(),
            origin: None,
            vantages: Vec::new(),
            here: Here::default(),
            nodes: 0,
            effects: 0,
            instances: 0,
        })
    }

    fn finish(mut self) -> Program {
        // The sort is stable, and a function is finished after all that it calls.
        self.program.globals.sort_by_key(|id| self.ranks[id.index()]);
        for package in &mut self.program.packages {
            package.field_lists.clone_from(&self.field_lists);
        }
        self.program
    }

    fn text(&self, sym: Sym) -> &'a str {
        self.symbols.text(sym)
    }

    fn name(&self, ident: Ident) -> Name {
        self.symbols.name(ident.sym).clone()
    }

    fn raise(&self, ty: Ty, label: Label) -> Ty {
        Ty { label: self.lattice.join(ty.label, label), ..ty }
    }

    fn warn(&mut self, span: Span, message: impl Into<String>) {
        self.warnings.push(Diagnostic::new(span, message));
    }

    /// Counts work towards the limit on the size of the output.
    fn charge(&mut self, nodes: u64, span: Span) -> Res<()> {
        self.nodes = self.nodes.saturating_add(nodes);
        if self.nodes > limits::NODES {
            let what = "the size of the program, with every instance written out,";
            return over_limit(span, what, format!("{} nodes", limits::NODES));
        }
        Ok(())
    }

    fn count_instance(&mut self, span: Span) -> Res<()> {
        self.instances += 1;
        if self.instances > limits::INSTANCES {
            return over_limit(span, "the number of instances", limits::INSTANCES);
        }
        Ok(())
    }

    /// Elaborates a top-level declaration for a use of it, in the scope where it was declared.
    fn elsewhere<T>(
        &mut self,
        horizon: usize,
        span: Span,
        inside: impl FnOnce(&mut Self) -> Res<T>,
    ) -> Res<T> {
        let (depth, stand_in) = (self.here.depth + 1, self.here.stand_in);
        if depth > limits::TYPE_DEPTH {
            return over_limit(span, "the nesting of instances", limits::TYPE_DEPTH);
        }
        let fresh = Here { rank: horizon, depth, stand_in, ..Here::default() };
        let (here, origin) = (std::mem::replace(&mut self.here, fresh), self.origin.take());
        let view = self.scopes.look_from(horizon);
        let result = core_p4::limits::descend(|| self.scoped(inside));
        self.scopes.restore(view);
        (self.here, self.origin) = (here, origin);
        result
    }

    /// A control-plane name: `@name` or the declared one, under the owner's unless it has a dot.
    fn path(&mut self, written: Option<&str>, name: Ident) -> Res<Name> {
        let own = written.unwrap_or(self.text(name.sym));
        let path: Name = match (own.strip_prefix('.'), &self.here.owner) {
            (Some(absolute), _) => absolute.into(),
            (None, Some(owner)) => {
                format!("{}.{own}", self.program.functions[owner.id].path).into()
            }
            (None, None) => own.into(),
        };
        self.charge(path.len() as u64 / 32, name.span)?;
        Ok(path)
    }
}
