//! What names stand for. A look-up is an index by symbol, however many scopes are open.

use std::rc::Rc;

use core_p4::{FnId, TableId, Value, VarId};

use super::protos::{Proto, Routine};
use super::types::Ty;
use super::values::Object;
use crate::ast::{Ident, Path};
use crate::symbols::Sym;

#[derive(Clone)]
pub(crate) enum Entity<'a> {
    Const(Value, Ty),
    /// A variable, a parameter or an extern instance.
    Var {
        id: VarId,
        ty: Ty,
        writable: bool,
    },
    /// A type and its parameters.
    Type(Ty, &'a [Ty]),
    /// A package's type, which may be overloaded.
    Package(Ty, Rc<Proto<'a>>),
    Routine(Routine, Rc<Proto<'a>>),
    Table(TableId),
    /// An instance of a control, parser or package.
    Object(Object<'a>),
    /// An array of instances.
    Array(Rc<[Entity<'a>]>),
    /// The type of a member, and the position among the program's value sets.
    ValueSet(Ty, usize),
}

impl<'a> Entity<'a> {
    /// Overloads that no call could tell apart are refused where they are called.
    pub fn overloads(&self, other: &Self) -> bool {
        let is_function = |entity: &Self| {
            matches!(
                entity,
                Entity::Routine(Routine::Function(_) | Routine::Generic(_) | Routine::Extern, _)
            )
        };
        is_function(self) && is_function(other)
            || matches!((self, other), (Entity::Package(..), Entity::Package(..)))
    }

    pub fn is_type(&self) -> bool {
        matches!(self, Entity::Type(..) | Entity::Package(..))
    }
}

pub(crate) struct Binding<'a> {
    pub entity: Entity<'a>,
    pub name: Ident,
    pub scope: u32,
    /// One more than the position of the binding that it hides, or 0.
    pub hides: u32,
}

/// A stack of bindings, threaded by name.
pub(crate) struct Bindings<'a> {
    pub all: Vec<Binding<'a>>,
    /// By symbol: one more than the position of its latest binding, or 0.
    pub latest: Vec<u32>,
}

impl<'a> Bindings<'a> {
    pub fn of(&self, sym: Sym) -> impl Iterator<Item = (usize, &Binding<'a>)> {
        let at = |link: u32| (link as usize).checked_sub(1).map(|at| (at, &self.all[at]));
        std::iter::successors(at(self.latest[sym.index()]), move |(_, binding)| at(binding.hides))
    }

    pub fn push(&mut self, name: Ident, entity: Entity<'a>, scope: u32) {
        let hides =
            std::mem::replace(&mut self.latest[name.sym.index()], self.all.len() as u32 + 1);
        self.all.push(Binding { entity, name, scope, hides });
    }
}

/// Which bindings can be seen.
#[derive(Clone, Copy)]
pub(crate) struct View {
    /// The locals before this one belong to whoever is instantiating the present code.
    floor: usize,
    /// The globals from this one on come after the present code.
    horizon: usize,
}

pub(crate) struct Scopes<'a> {
    pub globals: Bindings<'a>,
    pub locals: Bindings<'a>,
    pub view: View,
    /// The depth of the innermost scope. The implied `core.p4` has 0 and the top level 1.
    pub scope: u32,
    pub open: u32,
}

impl<'a> Scopes<'a> {
    pub fn new(symbols: usize) -> Self {
        let empty = || Bindings { all: Vec::with_capacity(64), latest: vec![0; symbols] };
        let view = View { floor: 0, horizon: usize::MAX };
        Self { globals: empty(), locals: empty(), view, scope: 0, open: 0 }
    }

    pub fn end_prelude(&mut self) {
        self.scope = 1;
    }

    /// What a declaration made now will be able to see.
    pub fn horizon(&self) -> usize {
        self.globals.all.len()
    }

    pub fn at_top(&self) -> bool {
        self.open == 0
    }

    pub fn look_from(&mut self, horizon: usize) -> View {
        std::mem::replace(&mut self.view, View { floor: self.locals.all.len(), horizon })
    }

    pub fn restore(&mut self, view: View) {
        self.view = view;
    }

    /// The visible bindings of a name, innermost first.
    pub fn all(&self, path: Path) -> impl Iterator<Item = &Binding<'a>> {
        let View { floor, horizon } = self.view;
        let locals =
            self.locals.of(path.sym).take_while(move |&(at, _)| !path.absolute && at >= floor);
        let globals = self.globals.of(path.sym).filter(move |&(at, _)| at < horizon);
        locals.chain(globals).map(|(_, binding)| binding)
    }

    /// The bindings of a name in the innermost scope that has any.
    pub fn overloads(&self, path: Path, of_types: bool) -> impl Iterator<Item = &Entity<'a>> {
        let wanted = move |binding: &&Binding| !of_types || binding.entity.is_type();
        let mut all = self.all(path).filter(wanted).peekable();
        let scope = all.peek().map(|first| first.scope);
        all.take_while(move |binding| Some(binding.scope) == scope).map(|binding| &binding.entity)
    }

    pub fn visible(&self) -> impl Iterator<Item = Sym> {
        let globals = self.globals.all.iter().take(self.view.horizon);
        self.locals.all[self.view.floor..].iter().chain(globals).map(|binding| binding.name.sym)
    }
}

/// An outermost control, and what its parameters' names stand for.
pub(crate) struct Vantage<'a> {
    pub control: FnId,
    pub params: Vec<(Ident, Entity<'a>)>,
}
