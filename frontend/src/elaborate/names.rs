//! Declaring names, and looking them up.

use core_p4::{Diagnostic, FnId, Span};

use crate::ast::{Ident, Path};
use crate::elaborate::Elab;
use crate::elaborate::model::{Entity, Kind};
use crate::error::{Res, misspelt, over_limit};
use crate::limits;

impl<'a> Elab<'a> {
    pub(crate) fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> Res<T>) -> Res<T> {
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

    pub(crate) fn declare(&mut self, name: Ident, entity: Entity<'a>) -> Res<()> {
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
    pub(crate) fn twice(&self, name: Ident, first: Span) -> Box<Diagnostic> {
        let message = format!("`{}` is declared twice", self.text(name.sym));
        Box::new(Diagnostic::new(name.span, message).related(first, "it is first declared here"))
    }

    /// Refuses a name that stands twice in a list.
    pub(crate) fn distinct(&self, names: impl Iterator<Item = Ident>) -> Res<()> {
        let mut names: smallvec::SmallVec<[Ident; 16]> = names.collect();
        names.sort_by_key(|name| name.sym.0);
        let repeats = names.windows(2).filter(|pair| pair[0].sym == pair[1].sym);
        repeats
            .min_by_key(|pair| pair[1].span)
            .map_or(Ok(()), |pair| Err(self.twice(pair[1], pair[0].span)))
    }

    pub(crate) fn lookup(&self, path: Path, span: Span) -> Res<&Entity<'a>> {
        let found = self.scopes.all(path).next();
        found.map(|binding| &binding.entity).ok_or_else(|| self.undeclared(path, span))
    }

    #[cold]
    pub(crate) fn undeclared(&self, path: Path, span: Span) -> Box<Diagnostic> {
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
    pub(crate) fn depend_on(&mut self, callee: FnId) {
        use core_p4::Id;
        self.here.rank = self.here.rank.max(self.ranks[callee.index()]);
    }
}
