//! Which declarations may stand where, and constants and variables.

mod entries;
mod externs;
mod flows;
mod functions;
mod tables;

use core_p4::{Base, Block, FunctionKind, Label, Stmt, StmtKind, Var, VarId};

use crate::ast::{Decl, DeclKind, Expr, Ident, Notes, TypeExpr, TypeKind};
use crate::builtin::CORE;
use crate::elaborate::Elab;
use crate::elaborate::model::{Entity, Kind, Ty};
use crate::error::{Res, fail};
use crate::symbols::word;

impl<'a> Elab<'a> {
    pub(crate) fn top_level(&mut self, decls: &'a [Decl<'a>]) -> Res<()> {
        for decl in decls {
            self.origin = self.origin_at(decl.name.span.start);
            if let Some(known) = self.origin.filter(|known| known.file != CORE.file) {
                self.program.architecture.get_or_insert_with(|| known.file.into());
            }
            self.here.rank = self.scopes.horizon();
            if decl.name.sym == word::MAIN && matches!(decl.kind, DeclKind::ExternObject(..)) {
                return fail(decl.name.span, "`main` must be an instance of a package");
            }
            self.declaration(decl, &mut Vec::new())?;
        }
        self.origin = None;
        Ok(())
    }

    /// Elaborates a declaration, and adds to `out` what it leaves to do at run time.
    pub(crate) fn declaration(&mut self, decl: &'a Decl<'a>, out: &mut Block) -> Res<()> {
        self.charge(2, decl.name.span)?;
        self.check_placement(decl)?;
        self.check_structured(decl.notes)?;
        let kind = match decl.kind {
            DeclKind::Var(ty, init) => self.variable(decl, ty, init)?,
            DeclKind::Table(table) => StmtKind::Table(self.table(decl, table)?),
            DeclKind::Function(kind, prototype, body) => {
                match self.function(decl, kind, prototype, body)? {
                    Some(id) if self.here.owner.is_some() => StmtKind::Function(id),
                    id => {
                        self.program.globals.extend(id);
                        return Ok(());
                    }
                }
            }
            DeclKind::Instance(instance) => return self.instance(decl, instance),
            DeclKind::Const(ty, value) => return self.named_constant(decl, ty, value),
            DeclKind::Typedef { ty, distinct, inner } => {
                inner.into_iter().try_for_each(|inner| self.declaration(inner, out))?;
                return self.typedef(decl, ty, distinct);
            }
            DeclKind::Record(kind, vars, fields) => {
                return self.record_type(decl, kind, vars, fields);
            }
            DeclKind::Enum(members) => return self.enum_type(decl, members),
            DeclKind::SerializableEnum(ty, members) => {
                return self.serializable_enum(decl, ty, members);
            }
            DeclKind::Errors(names) => return self.error_members(names),
            DeclKind::MatchKinds(names) => return self.match_kinds(names),
            DeclKind::ExternObject(vars, methods) => return self.extern_type(decl, vars, methods),
            DeclKind::ExternFunction(prototype) => return self.extern_function(decl, prototype),
            DeclKind::BlockType(kind, prototype) => return self.block_type(decl, kind, prototype),
            DeclKind::Block(block) => return self.block_declaration(decl, block),
            DeclKind::Package(prototype) => return self.package_type(decl, prototype),
            DeclKind::ValueSet(element, size) => return self.value_set(decl, element, size),
        };
        let span = if let StmtKind::Var(..) = kind { decl.span } else { decl.name.span };
        out.push(Stmt { kind, span });
        Ok(())
    }

    fn check_placement(&self, decl: &Decl) -> Res<()> {
        let (top, owner) = (self.scopes.at_top(), self.here.owner.as_ref().map(|owner| owner.kind));
        let (fits, place) = match decl.kind {
            DeclKind::Var(..) => (!top, "inside a control, parser, action or function"),
            DeclKind::Table(_) => (owner == Some(FunctionKind::Control), "inside a control"),
            DeclKind::Function(..) => {
                (top || owner == Some(FunctionKind::Control), "at the top level or in a control")
            }
            DeclKind::ValueSet(..) => (owner == Some(FunctionKind::Parser), "inside a parser"),
            DeclKind::Instance(_) => (
                self.here.frame.kind.is_none(),
                "at the top level, or before `apply` or the states",
            ),
            DeclKind::Const(..)
            | DeclKind::Typedef { .. }
            | DeclKind::Record(..)
            | DeclKind::Enum(_)
            | DeclKind::SerializableEnum(..) => (true, ""),
            DeclKind::Errors(_)
            | DeclKind::MatchKinds(_)
            | DeclKind::ExternObject(..)
            | DeclKind::ExternFunction(_)
            | DeclKind::BlockType(..)
            | DeclKind::Block(_)
            | DeclKind::Package(_) => (top, "at the top level"),
        };
        if fits {
            Ok(())
        } else {
            fail(decl.name.span, format!("this can be declared only {place}"))
        }
    }

    fn check_structured(&mut self, notes: &Notes<'a>) -> Res<()> {
        for written in notes.structured {
            let value = self.typed(written)?;
            self.require_constant(&value.expr, "a value in a structured annotation")?;
            if self.types.representation(value.ty).is_none() {
                return fail(
                    written.span,
                    "a structured annotation holds numbers, strings and `bool`s",
                );
            }
        }
        Ok(())
    }

    fn named_constant(
        &mut self,
        decl: &Decl<'a>,
        of: &TypeExpr<'a>,
        written: &Expr<'a>,
    ) -> Res<()> {
        let ty = self.ty(of)?;
        self.check_policy_skips(decl.name, Label::BOTTOM, "a constant is public");
        self.check_constant_type(of, ty, decl.name)?;
        let is_list = matches!(self.types.kind(ty), Kind::List(..));
        if !is_list && self.types.base(ty) != Some(Base::String) {
            self.check_storable(ty, "a constant", of.span)?;
        }
        let given = self.loose_for(written, ty)?;
        let given = self.settle(given, ty)?;
        let value = self.require_constant(&given.expr, "the value of a constant")?;
        self.declare(decl.name, Entity::Const(value, given.ty))
    }

    /// A constant is part of the program's text, which every observer knows.
    pub(crate) fn check_constant_type(&mut self, of: &TypeExpr, ty: Ty, name: Ident) -> Res<()> {
        if !matches!(of.kind, TypeKind::Stack(..) | TypeKind::Tuple(_)) {
            self.refuse_label(of, "a constant is public")?;
        }
        if self.types.joined(ty) != Label::BOTTOM {
            let name_text = self.text(name.sym);
            self.warn(
                name.span,
                format!(
                    "`{name_text}` is a constant, so it is public although its type has a label"
                ),
            );
        }
        Ok(())
    }

    fn variable(
        &mut self,
        decl: &Decl<'a>,
        of: &TypeExpr<'a>,
        init: Option<&Expr<'a>>,
    ) -> Res<StmtKind> {
        let mut ty = self.ty(of)?;
        let init = match (init, self.types.kind(ty)) {
            // A list has the length of its first value.
            (Some(init), Kind::List(element, _)) => {
                let init = self.loose_for(init, ty)?;
                let init = self.settle(init, ty)?;
                let own = match self.types.kind(init.ty) {
                    Kind::List(_, len) if !self.types.info(element).vague => {
                        self.compound(Kind::List(element, len), of.span)?
                    }
                    _ => self.raise(init.ty, self.types.joined(element)),
                };
                ty = self.types.within(ty, own);
                Some(init.expr)
            }
            _ => {
                self.check_storable(ty, "a variable", of.span)?;
                init.map(|init| self.expr(init, ty)).transpose()?
            }
        };
        Ok(StmtKind::Var(self.local_variable(decl, ty)?, init))
    }

    pub(crate) fn local_variable(&mut self, decl: &Decl<'a>, ty: Ty) -> Res<VarId> {
        let ty = self.labelled(self.raise(ty, decl.notes.label), decl.name, false)?;
        let id = self.new_var(decl.name, ty);
        self.declare(decl.name, Entity::Var { id, ty, writable: true })?;
        Ok(id)
    }

    pub(crate) fn new_var(&mut self, name: Ident, ty: Ty) -> VarId {
        let var = Var { name: self.name(name), ty: self.lower(ty), span: name.span };
        self.nodes += 1;
        let id = self.program.vars.push(var);
        if self.types.is_object(ty) {
            self.cleared.insert(id, self.types.written(ty));
        }
        id
    }
}
