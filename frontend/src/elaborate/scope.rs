//! What names stand for. A look-up is an index by symbol, however many scopes are open.

use std::rc::Rc;

use core_p4::{Diagnostic, FnId, Span, TableId, Value, VarId};

use super::Elab;
use super::functions::{Proto, Routine};
use super::instances::Object;
use super::types::{Kind, Ty};
use crate::ast::{Ident, Path};
use crate::error::{Res, misspelt, over_limit};
use crate::limits;
use crate::symbols::Sym;

#[derive(Clone)]
pub(super) enum Entity<'a> {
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
    ValueSet(Ty),
}

impl<'a> Entity<'a> {
    /// Overloads that no call could tell apart are refused where they are called.
    fn overloads(&self, other: &Self) -> bool {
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

pub(super) struct Binding<'a> {
    pub entity: Entity<'a>,
    name: Ident,
    scope: u32,
    /// One more than the position of the binding that it hides, or 0.
    hides: u32,
}

/// A stack of bindings, threaded by name.
struct Bindings<'a> {
    all: Vec<Binding<'a>>,
    /// By symbol: one more than the position of its latest binding, or 0.
    latest: Vec<u32>,
}

impl<'a> Bindings<'a> {
    fn of(&self, sym: Sym) -> impl Iterator<Item = (usize, &Binding<'a>)> {
        let at = |link: u32| (link as usize).checked_sub(1).map(|at| (at, &self.all[at]));
        std::iter::successors(at(self.latest[sym.index()]), move |(_, binding)| at(binding.hides))
    }

    fn push(&mut self, name: Ident, entity: Entity<'a>, scope: u32) {
        let hides =
            std::mem::replace(&mut self.latest[name.sym.index()], self.all.len() as u32 + 1);
        self.all.push(Binding { entity, name, scope, hides });
    }
}

/// Which bindings can be seen.
#[derive(Clone, Copy)]
pub(super) struct View {
    /// The locals before this one belong to whoever is instantiating the present code.
    floor: usize,
    /// The globals from this one on come after the present code.
    horizon: usize,
}

pub(super) struct Scopes<'a> {
    globals: Bindings<'a>,
    locals: Bindings<'a>,
    view: View,
    /// The depth of the innermost scope. The implied `core.p4` has 0 and the top level 1.
    scope: u32,
    open: u32,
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

    fn visible(&self) -> impl Iterator<Item = Sym> {
        let globals = self.globals.all.iter().take(self.view.horizon);
        self.locals.all[self.view.floor..].iter().chain(globals).map(|binding| binding.name.sym)
    }
}

impl<'a> Elab<'a> {
    pub(super) fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> Res<T>) -> Res<T> {
        let mark = self.scopes.locals.all.len();
        self.scopes.scope += 2;
        self.scopes.open += 1;
        let result = inside(self);
        self.scopes.scope -= 2;
        self.scopes.open -= 1;
        let locals = &mut self.scopes.locals;
        for binding in locals.all.drain(mark..).rev() {
            locals.latest[binding.name.sym.index()] = binding.hides;
        }
        result
    }

    pub(super) fn declare(&mut self, name: Ident, entity: Entity<'a>) -> Res<()> {
        let scope = self.scopes.scope;
        let bindings =
            if self.scopes.at_top() { &self.scopes.globals } else { &self.scopes.locals };
        let siblings = bindings.of(name.sym).take_while(|(_, other)| other.scope == scope);
        for (count, (_, other)) in siblings.enumerate() {
            if !entity.overloads(&other.entity) && !self.is_built_in_interface(&other.entity) {
                return Err(self.twice(name, other.name.span));
            } else if count >= limits::OVERLOADS {
                return over_limit(name.span, "the number of overloads", limits::OVERLOADS);
            }
        }
        match self.scopes.at_top() {
            true => self.scopes.globals.push(name, entity, scope),
            false => self.scopes.locals.push(name, entity, scope),
        }
        Ok(())
    }

    /// `Ingress` and the like are natural names for a program's own controls, so it may take them.
    fn is_built_in_interface(&self, entity: &Entity) -> bool {
        let Entity::Type(ty, _) = entity else { return false };
        matches!(self.types.kind(*ty), Kind::Object(decl, _)
            if self.decls[decl.0].origin.is_some() && self.interface_of(decl).is_some())
    }

    #[cold]
    pub(super) fn twice(&self, name: Ident, first: Span) -> Box<Diagnostic> {
        let message = format!("`{}` is declared twice", self.text(name.sym));
        Box::new(Diagnostic::new(name.span, message).related(first, "it is first declared here"))
    }

    /// Refuses a name that stands twice in a list.
    pub(super) fn distinct(&self, names: impl Iterator<Item = Ident>) -> Res<()> {
        let mut names: smallvec::SmallVec<[Ident; 16]> = names.collect();
        names.sort_by_key(|name| name.sym.0);
        let repeats = names.windows(2).filter(|pair| pair[0].sym == pair[1].sym);
        repeats
            .min_by_key(|pair| pair[1].span)
            .map_or(Ok(()), |pair| Err(self.twice(pair[1], pair[0].span)))
    }

    pub(super) fn lookup(&self, path: Path, span: Span) -> Res<&Entity<'a>> {
        let found = self.scopes.all(path).next();
        found.map(|binding| &binding.entity).ok_or_else(|| self.undeclared(path, span))
    }

    #[cold]
    pub(super) fn undeclared(&self, path: Path, span: Span) -> Box<Diagnostic> {
        let name = self.text(path.sym);
        let visible = self.scopes.visible().map(|sym| self.text(sym)).filter(|&near| near != name);
        let mut error = misspelt(span, format!("`{name}` is not declared"), name, visible);
        let words = |text: &'static str| text.split(|c: char| !c.is_alphanumeric() && c != '_');
        let declares = |text| name.len() > 3 && words(text).any(|word| word == name);
        let mut architectures = self.options.architectures.iter();
        if self.program.architecture.is_none()
            && error.notes.is_empty()
            && let Some(known) = architectures.find(|known| declares(known.declarations))
        {
            error.notes.push(format!("is `#include <{}>` missing?", known.file));
        }
        error
    }

    /// Notes that the present code calls a function, and so must come after it.
    pub(super) fn depend_on(&mut self, callee: FnId) {
        use core_p4::Id;
        self.here.rank = self.here.rank.max(self.ranks[callee.index()]);
    }
}
