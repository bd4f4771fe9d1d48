//! Declarations of types, constants, variables, functions, externs and instances.

use core_p4::{Direction, FunctionKind, RecordKind};

use super::Parser;
use super::annotations::{Annotations, Takes};
use crate::ast::{
    Decl, DeclKind, Field, Ident, Instance, Method, Param, Path, Prototype, TypeExpr, TypeKind,
};
use crate::error::{Res, fail, over_limit};
use crate::lexer::Tok;
use crate::limits;
use crate::symbols::word;

/// A declaration's name and what it declares.
pub(super) type Declared<'a> = Res<(Ident, DeclKind<'a>)>;

impl<'a> Parser<'a> {
    /// Declarations up to where `ends` holds, which is asked after each one's annotations.
    pub(super) fn declarations(&mut self, ends: fn(&Self) -> bool) -> Res<&'a [Decl<'a>]> {
        let mut decls = Vec::new();
        loop {
            while self.eat(Tok::Semi) {}
            let annotations = self.annotations()?;
            if ends(self) {
                self.place(&annotations, Takes::Neither)?;
                return Ok(self.arena.alloc_slice_copy(&decls));
            }
            decls.push(self.nested(|parser| parser.declaration(annotations))?);
        }
    }

    pub(super) fn declaration(&mut self, annotations: Annotations<'a>) -> Res<Decl<'a>> {
        let start = self.peek().span;
        let braced = self.ahead(1) == Tok::LBrace;
        let (name, kind) = match self.word() {
            word::CONST => self.constant()?,
            word::TYPEDEF => self.typedef(false)?,
            word::TYPE => self.typedef(true)?,
            word::STRUCT => self.record_type(RecordKind::Struct)?,
            word::HEADER => self.record_type(RecordKind::Header)?,
            word::HEADER_UNION => self.record_type(RecordKind::Union)?,
            word::ENUM => self.enumeration()?,
            word::ERROR if braced => (self.any_word("")?, DeclKind::Errors(self.members()?)),
            word::MATCH_KIND if braced => {
                (self.any_word("")?, DeclKind::MatchKinds(self.members()?))
            }
            word::EXTERN => self.external()?,
            word::ACTION => {
                self.bump();
                self.function(FunctionKind::Action, None)?
            }
            word::CONTROL => self.programmable(FunctionKind::Control)?,
            word::PARSER => self.programmable(FunctionKind::Parser)?,
            word::PACKAGE => self.package()?,
            word::TABLE => self.table()?,
            word::VALUE_SET => self.value_set()?,
            _ if !self.is_type_keyword(self.at)
                && !self.is_name_at(self.at)
                && !self.is(Tok::Dot) =>
            {
                return self.expected("a declaration");
            }
            _ => match (self.ty()?, self.peek().kind, self.ahead(1)) {
                (ty, Tok::LParen, _) => self.instance(ty)?,
                (ty, _, Tok::LParen | Tok::Lt) => {
                    self.function(FunctionKind::Function, Some(ty))?
                }
                (ty, ..) => {
                    let decl = self.variable(ty, &annotations)?;
                    self.expect(Tok::Semi)?;
                    return Ok(Decl { span: self.since(start), ..decl });
                }
            },
        };
        Ok(Decl {
            kind,
            name,
            notes: self.place(&annotations, takes(&kind))?,
            span: self.since(start),
        })
    }

    /// The name of a declaration, which is in scope from here on.
    pub(super) fn binder(&mut self, is_type: bool) -> Res<Ident> {
        let name = self.name()?;
        self.declare(name, is_type);
        Ok(name)
    }

    pub(super) fn variable(
        &mut self,
        ty: &'a TypeExpr<'a>,
        annotations: &Annotations<'a>,
    ) -> Res<Decl<'a>> {
        let name = self.name()?;
        let full = self.dimensions(ty)?;
        let kind = DeclKind::Var(full, self.eat(Tok::Assign).then(|| self.expr()).transpose()?);
        self.declare(name, false);
        let notes = self.place(annotations, Takes::Label)?;
        Ok(Decl { kind, name, notes, span: self.since(ty.span) })
    }

    fn constant(&mut self) -> Declared<'a> {
        self.bump();
        let (ty, name) = (self.ty()?, self.name()?);
        let ty = self.dimensions(ty)?;
        self.expect(Tok::Assign)?;
        let value = self.expr()?;
        self.expect(Tok::Semi)?;
        self.declare(name, false);
        Ok((name, DeclKind::Const(ty, value)))
    }

    fn typedef(&mut self, distinct: bool) -> Declared<'a> {
        self.bump();
        let declares = self.is(Tok::At)
            || matches!(self.word(), word::STRUCT | word::HEADER | word::HEADER_UNION | word::ENUM);
        let (ty, inner) = if declares {
            let annotations = self.annotations()?;
            let inner = &*self.arena.alloc(self.nested(|parser| parser.declaration(annotations))?);
            if !matches!(
                inner.kind,
                DeclKind::Record(..) | DeclKind::Enum(_) | DeclKind::SerializableEnum(..)
            ) {
                return fail(inner.span, "expected a type");
            }
            let kind = TypeKind::Named(Path { sym: inner.name.sym, absolute: false }, None);
            (&*self.arena.alloc(TypeExpr { kind, span: inner.name.span }), Some(inner))
        } else {
            (self.ty()?, None)
        };
        let name = self.binder(true)?;
        let ty = self.dimensions(ty)?;
        self.expect(Tok::Semi)?;
        Ok((name, DeclKind::Typedef { ty, distinct, inner }))
    }

    fn record_type(&mut self, kind: RecordKind) -> Declared<'a> {
        self.bump();
        let name = self.binder(true)?;
        self.scoped(|parser| {
            let vars = parser.type_parameters()?;
            let fields = parser.braced(|parser| {
                let (notes, ty, name) = (parser.notes(Takes::Label)?, parser.ty()?, parser.name()?);
                let ty = parser.dimensions(ty)?;
                parser.expect(Tok::Semi)?;
                Ok(Field { name, ty, notes })
            })?;
            Ok((name, DeclKind::Record(kind, vars, fields)))
        })
    }

    fn members(&mut self) -> Res<&'a [Ident]> {
        self.member_list(Self::name)
    }

    fn member_list<T: Copy>(&mut self, member: fn(&mut Self) -> Res<T>) -> Res<&'a [T]> {
        self.expect(Tok::LBrace)?;
        if self.is(Tok::RBrace) {
            return self.expected("a member");
        }
        self.separated(Tok::RBrace, |parser| {
            parser.notes(Takes::Neither)?;
            member(parser)
        })
    }

    fn enumeration(&mut self) -> Declared<'a> {
        self.bump();
        if self.ahead(1) == Tok::LBrace {
            return Ok((self.binder(true)?, DeclKind::Enum(self.members()?)));
        }
        let (ty, name) = (self.ty()?, self.binder(true)?);
        let members = self.member_list(|parser| {
            let name = parser.name()?;
            parser.expect(Tok::Assign)?;
            Ok((name, parser.expr()?))
        })?;
        Ok((name, DeclKind::SerializableEnum(ty, members)))
    }

    fn external(&mut self) -> Declared<'a> {
        self.bump();
        let is_object = self.is_name_at(self.at)
            && self
                .skip_type(self.at, false, 0)
                .is_some_and(|end| matches!(self.token(end).kind, Tok::LBrace | Tok::Semi));
        if !is_object {
            let (result, name) = (self.ty()?, self.binder(false)?);
            let prototype = self.scoped(|parser| parser.prototype(Some(result)))?;
            self.expect(Tok::Semi)?;
            return Ok((name, DeclKind::ExternFunction(prototype)));
        }
        let name = self.binder(true)?;
        self.scoped(|parser| {
            let vars = parser.type_parameters()?;
            if parser.is(Tok::Semi) {
                return fail(name.span, "an extern object needs its methods, in braces");
            }
            Ok((name, DeclKind::ExternObject(vars, parser.braced(Self::method)?)))
        })
    }

    fn method(&mut self) -> Res<Method<'a>> {
        let annotations = self.annotations()?;
        let is_abstract = self.eat_word(word::ABSTRACT);
        let constructs = !is_abstract && self.ahead(1) == Tok::LParen;
        let notes =
            self.place(&annotations, if constructs { Takes::Neither } else { Takes::Label })?;
        let result = (!constructs).then(|| self.ty()).transpose()?;
        let name = self.name()?;
        let prototype = self.scoped(|parser| parser.prototype(result))?;
        self.expect(Tok::Semi)?;
        Ok(Method { name, prototype, is_abstract, notes })
    }

    /// Type parameters and parameters, which it declares in the present scope.
    pub(super) fn prototype(&mut self, result: Option<&'a TypeExpr<'a>>) -> Res<&'a Prototype<'a>> {
        let (vars, params) = (self.type_parameters()?, self.parameters()?);
        Ok(self.arena.alloc(Prototype { result, vars, params }))
    }

    pub(super) fn parameters(&mut self) -> Res<&'a [Param<'a>]> {
        self.expect(Tok::LParen)?;
        let params = self.separated(Tok::RParen, Self::parameter)?;
        if let Some(extra) = params.get(limits::PARAMETERS) {
            return over_limit(extra.name.span, "the number of parameters", limits::PARAMETERS);
        }
        params.iter().for_each(|param| self.declare(param.name, false));
        Ok(params)
    }

    fn parameter(&mut self) -> Res<Param<'a>> {
        let mut annotations = self.annotations()?;
        let direction = match self.word() {
            word::IN => Direction::In,
            word::OUT => Direction::Out,
            word::INOUT => Direction::InOut,
            _ => Direction::Data,
        };
        self.at += usize::from(direction != Direction::Data);
        self.more_annotations(&mut annotations)?;
        let notes = self.place(&annotations, Takes::Label)?;
        let (ty, name) = (self.ty()?, self.name()?);
        let ty = self.dimensions(ty)?;
        let default = self.eat(Tok::Assign).then(|| self.expr()).transpose()?;
        Ok(Param { name, direction, ty, default, notes })
    }

    fn function(&mut self, kind: FunctionKind, result: Option<&'a TypeExpr<'a>>) -> Declared<'a> {
        let name = self.binder(false)?;
        self.scoped(|parser| {
            let prototype = parser.prototype(result)?;
            Ok((name, DeclKind::Function(kind, prototype, parser.block()?)))
        })
    }

    fn package(&mut self) -> Declared<'a> {
        self.bump();
        let name = self.binder(true)?;
        let prototype = self.scoped(|parser| parser.prototype(None))?;
        self.expect(Tok::Semi)?;
        Ok((name, DeclKind::Package(prototype)))
    }

    fn instance(&mut self, ty: &'a TypeExpr<'a>) -> Declared<'a> {
        let (args, name) = (self.arguments()?, self.binder(false)?);
        let mut instance = Instance { ty, args, count: None, body: None };
        if self.eat(Tok::LBracket) {
            instance.count = Some(self.expr()?);
            self.expect(Tok::RBracket)?;
        }
        if self.eat(Tok::Assign) {
            self.expect(Tok::LBrace)?;
            instance.body = Some(self.scoped(|p| p.declarations(|p| p.is(Tok::RBrace)))?);
            self.bump();
        }
        self.expect(Tok::Semi)?;
        Ok((name, DeclKind::Instance(self.arena.alloc(instance))))
    }
}

fn takes(kind: &DeclKind) -> Takes {
    match kind {
        DeclKind::Block(_) => Takes::Pc,
        DeclKind::Var(..)
        | DeclKind::Typedef { .. }
        | DeclKind::Record(..)
        | DeclKind::Enum(_)
        | DeclKind::SerializableEnum(..)
        | DeclKind::ExternObject(..)
        | DeclKind::ExternFunction(_)
        | DeclKind::Function(FunctionKind::Function, ..)
        | DeclKind::Instance(_) => Takes::Label,
        DeclKind::Const(..)
        | DeclKind::Errors(_)
        | DeclKind::MatchKinds(_)
        | DeclKind::Function(..)
        | DeclKind::BlockType(..)
        | DeclKind::Package(_)
        | DeclKind::Table(_)
        | DeclKind::ValueSet(..) => Takes::Neither,
    }
}
