//! Functions and actions, and the parameters of everything that has any.

use std::rc::Rc;

use core_p4::limits::descend;
use core_p4::{
    Base, Block, Direction, ExprKind, FnId, Function, FunctionKind, Id, Param, Span, Stmt,
    StmtKind, Value,
};
use rustc_hash::FxHashMap;

use crate::ast::{self, Decl, Ident, Notes, Prototype};
use crate::elaborate::model::{
    Entity, Formal, Generic, Kind, Loose, Proto, Routine, Subst, Ty, pairs,
};
use crate::elaborate::{Elab, Frame};
use crate::error::{Res, fail, unsupported};
use crate::symbols::word;

/// Whether no path reaches the end of a block. With `folding`, a constant guard closes a path.
fn never_ends(block: &Block, folding: bool) -> bool {
    let ends = |block: &Block| descend(|| never_ends(block, folding));
    block.iter().any(|stmt| match &stmt.kind {
        StmtKind::Return(_) | StmtKind::Exit => true,
        StmtKind::Block(inner) => ends(inner),
        StmtKind::If(guard, yes, no) => match guard.kind {
            ExprKind::Literal(Value::Bool(truth), _) if folding => {
                ends(if truth { yes } else { no })
            }
            _ => ends(yes) && ends(no),
        },
        StmtKind::Switch(_, cases, default) => {
            cases.iter().all(|case| ends(&case.body)) && ends(default)
        }
        _ => false,
    })
}

impl<'a> Elab<'a> {
    /// A prototype, whose type parameters it declares in the present scope.
    pub(crate) fn proto(
        &mut self,
        name: Ident,
        notes: &'a Notes<'a>,
        written: &Prototype<'a>,
    ) -> Res<Proto<'a>> {
        let params = written.params.iter().map(|param| param.name);
        self.distinct(written.vars.iter().copied().chain(params))?;
        let vars = self.type_parameters(written.vars)?;
        let mut result = Ty::UNIT;
        if let Some(of) = written.result {
            result = self.ty(of)?;
            result = self.labelled_result(self.raise(result, notes.label), name)?;
            self.check_result(result, of.span)?;
        }
        self.here.place.push(name.sym);
        let params = self.formals(written.params)?;
        self.here.place.pop();
        Ok(Proto {
            name,
            vars,
            params,
            result,
            notes,
            origin: self.origin,
            horizon: self.scopes.horizon(),
        })
    }

    fn check_result(&mut self, result: Ty, span: Span) -> Res<()> {
        if self.types.base(result) == Some(Base::Unit) {
            if self.types.label(result) != core_p4::Label::BOTTOM {
                self.warn(span, "this label has no effect: there is no result");
            }
            return Ok(());
        }
        match self.types.kind(result) {
            Kind::Object(..) if self.is_extern(result) => Ok(()),
            Kind::List(..) | Kind::Scalar(_) => Ok(()),
            _ => self.check_storable(result, "a result", span),
        }
    }

    pub(crate) fn formals(&mut self, written: &[ast::Param<'a>]) -> Res<Vec<Formal<'a>>> {
        written.iter().map(|param| self.formal(param)).collect()
    }

    fn formal(&mut self, param: &ast::Param<'a>) -> Res<Formal<'a>> {
        let written = self.ty(param.ty)?;
        let ty = self.labelled(self.raise(written, param.notes.label), param.name, false)?;
        let labelled = ty != written || param.ty.written_label().is_some();
        let (name, direction, optional) = (param.name, param.direction, param.notes.optional);
        self.check_parameter(direction, ty, param.ty.span)?;
        let default = match param.default {
            Some(value) if direction.writes() || optional => {
                return fail(value.span, "only a required input can have a default value");
            }
            Some(value)
                if self.types.is_object(ty) && matches!(value.kind, ast::ExprKind::Call(_)) =>
            {
                Some(Loose::Deferred(value))
            }
            Some(value) => Some(self.default_value(value, ty)?),
            None => None,
        };
        Ok(Formal { name, direction, ty, default, optional, labelled, alias: param.notes.name })
    }

    fn default_value(&mut self, written: &'a ast::Expr<'a>, ty: Ty) -> Res<Loose<'a>> {
        let value = self.loose(written)?;
        if self.types.is_object(ty) {
            return Ok(value);
        }
        let generic = self.types.info(ty).generic;
        let tried = match value {
            Loose::Dots(_) | Loose::Invalid(_) if generic => return Ok(value),
            _ if generic => self.natural(value.clone())?,
            _ => self.settle(value.clone(), ty)?,
        };
        let constant = self.require_constant(&tried.expr, "a default value")?;
        match value {
            Loose::Braces(..) | Loose::Mux(..) if generic => Ok(value),
            _ => self.literal(constant, tried.ty, written.span).map(Loose::Typed),
        }
    }

    pub(crate) fn check_parameter(&self, direction: Direction, ty: Ty, span: Span) -> Res<()> {
        let fits = match self.types.kind(ty) {
            Kind::Object(..) | Kind::Scalar(Base::String) if direction != Direction::Data => {
                return fail(
                    span,
                    format!("a parameter of type `{}` has no direction", self.show(ty)),
                );
            }
            Kind::Scalar(Base::Unit) => false,
            Kind::List(..) => !direction.writes(),
            _ => true,
        };
        if fits {
            Ok(())
        } else {
            fail(span, format!("a parameter cannot have type `{}`", self.show(ty)))
        }
    }

    /// Declares a function or action, and gives it unless it waits to be used.
    pub(crate) fn function(
        &mut self,
        decl: &'a Decl<'a>,
        kind: FunctionKind,
        written: &Prototype<'a>,
        body: &'a [ast::Stmt<'a>],
    ) -> Res<Option<FnId>> {
        let proto = Rc::new(self.scoped(|elab| elab.proto(decl.name, decl.notes, written))?);
        let routine = match kind {
            FunctionKind::Action => self.action(&proto, body)?,
            _ if proto.vars.is_empty() => {
                Routine::Function(self.define_function(kind, &proto, &[], body)?)
            }
            _ if self.scopes.at_top() => {
                self.generics.push(Generic {
                    proto: proto.clone(),
                    body,
                    copies: FxHashMap::default(),
                });
                Routine::Generic(self.generics.len() - 1)
            }
            _ => return unsupported(decl.name.span, "a generic function inside a control"),
        };
        self.declare(decl.name, Entity::Routine(routine, proto))?;
        Ok(if let Routine::Function(id) | Routine::Action(id) = routine { Some(id) } else { None })
    }

    fn action(&mut self, proto: &Proto<'a>, body: &'a [ast::Stmt<'a>]) -> Res<Routine> {
        if !proto.vars.is_empty() {
            return fail(proto.name.span, "an action has no type parameters");
        }
        if let Some(param) = proto.params.iter().find(|param| self.types.is_object(param.ty)) {
            return fail(param.name.span, "an action cannot take an object");
        }
        let mut from_data = proto.params.iter().skip_while(|p| p.direction != Direction::Data);
        if let Some(late) = from_data.find(|param| param.direction != Direction::Data) {
            return fail(late.name.span, "parameters with a direction come before those without");
        }
        let idle = proto.params.is_empty() && body.is_empty();
        if idle && proto.origin.is_some() && proto.name.sym == word::NO_ACTION {
            return Ok(Routine::NoAction);
        }
        self.define_function(FunctionKind::Action, proto, &[], body).map(Routine::Action)
    }

    pub(crate) fn no_action(&mut self) -> FnId {
        self.no_action.unwrap_or_else(|| {
            let id = self.new_function(FunctionKind::Action, "NoAction".into(), Span::NONE);
            self.program.functions[id].builtin = true;
            self.program.globals.push(id);
            *self.no_action.insert(id)
        })
    }

    pub(crate) fn new_function(
        &mut self,
        kind: FunctionKind,
        name: core_p4::Name,
        span: Span,
    ) -> FnId {
        let mut function = Function::new(kind, name);
        function.span = span;
        self.ranks.push(0);
        self.nodes += 4;
        self.program.functions.push(function)
    }

    /// The copy of a generic function for these type arguments.
    pub(crate) fn specialise(&mut self, generic: usize, args: Vec<Ty>, span: Span) -> Res<FnId> {
        let Generic { proto, body, copies } = &self.generics[generic];
        if let Some(&id) = copies.get(&args) {
            return Ok(id);
        }
        let (proto, body) = (proto.clone(), *body);
        self.count_instance(span)?;
        let subst = pairs(proto.vars, &args);
        let id = self.elsewhere(proto.horizon, span, |elab| {
            elab.define_function(FunctionKind::Function, &proto, &subst, body)
        });
        let id = id.map_err(|error| Box::new(error.related(span, "the function is used here")))?;
        self.generics[generic].copies.insert(args, id);
        self.program.globals.push(id);
        Ok(id)
    }

    pub(crate) fn unused_generics(&mut self) -> Res<()> {
        for generic in (0..self.generics.len()).rev() {
            let Generic { proto, copies, .. } = &self.generics[generic];
            if copies.is_empty() {
                let (args, span) = (proto.vars.to_vec(), proto.name.span);
                self.specialise(generic, args, span).map_err(|mut error| {
                    error.related.pop();
                    error
                })?;
            }
        }
        Ok(())
    }

    pub(crate) fn define_function(
        &mut self,
        kind: FunctionKind,
        proto: &Proto<'a>,
        subst: &Subst,
        body: &'a [ast::Stmt<'a>],
    ) -> Res<FnId> {
        let name = proto.name;
        let result = self.substitute(proto.result, subst, name.span)?;
        if self.types.is_object(result) || self.types.info(result).vague {
            return unsupported(
                name.span,
                format!("a function that returns `{}`", self.show(result)),
            );
        }
        let id = self.new_function(kind, self.name(name), name.span);
        let frame = Frame { kind: Some(kind), result: Some(result), in_loop: false };
        let outer = std::mem::replace(&mut self.here.frame, frame);
        self.here.place.push(name.sym);
        let (params, mut body) = self.scoped(|elab| {
            elab.bind_types(subst)?;
            Ok((elab.bind_params(&proto.params, subst, false)?, elab.block(body)?))
        })?;
        self.here.place.pop();
        self.here.frame = outer;
        self.close_paths(&mut body, result, name)?;
        if kind == FunctionKind::Action {
            self.program.functions[id].path = self.path(proto.notes.name, name)?;
        }
        let result = self.lower(result);
        let function = &mut self.program.functions[id];
        (function.params, function.result, function.body) = (params, result, body);
        self.ranks[id.index()] = self.here.rank;
        Ok(id)
    }

    /// A function with a result must return on every path.
    fn close_paths(&mut self, body: &mut Block, result: Ty, name: Ident) -> Res<()> {
        let span = name.span;
        if self.types.base(result) == Some(Base::Unit) || never_ends(body, false) {
            return Ok(());
        } else if !never_ends(body, true) {
            return fail(
                span,
                format!("a path through `{}` returns no value", self.text(name.sym)),
            );
        }
        // The calculus does not look at guards, so it needs a `return` that is never reached.
        let zero = self.zero(result, span)?;
        body.push(Stmt {
            kind: StmtKind::Return(Some(self.literal(zero, result, span)?.expr)),
            span,
        });
        Ok(())
    }

    /// Declares each type parameter as its argument.
    pub(crate) fn bind_types(&mut self, subst: &Subst) -> Res<()> {
        for &(var, value) in subst {
            if let Kind::Var(decl) = self.types.kind(var) {
                self.declare(self.decls[decl.0].name, Entity::Type(value, &[]))?;
            }
        }
        Ok(())
    }

    /// Declares the parameters as variables. Directionless data is `inout` if `shared`.
    pub(crate) fn bind_params(
        &mut self,
        formals: &[Formal<'a>],
        subst: &Subst,
        shared: bool,
    ) -> Res<Vec<Param>> {
        let mut params = Vec::with_capacity(formals.len());
        for formal in formals {
            let (ty, span) =
                (self.substitute(formal.ty, subst, formal.name.span)?, formal.name.span);
            self.check_parameter(formal.direction, ty, span)?;
            let is_object = self.types.is_object(ty);
            if is_object && !self.is_extern(ty) {
                return fail(span, format!("only a constructor can take a `{}`", self.show(ty)));
            } else if !is_object && self.types.info(ty).vague {
                return unsupported(
                    span,
                    format!("a run-time parameter of type `{}`", self.show(ty)),
                );
            } else if formal.optional {
                return fail(span, "only an extern or a package can have an optional parameter");
            }
            let var = self.new_var(formal.name, ty);
            if let Some(alias) = formal.alias {
                self.program.param_names.push((var, alias.trim_start_matches('.').into()));
            }
            let mut direction = formal.direction;
            if shared && direction == Direction::Data && !is_object {
                direction = Direction::InOut;
                self.unwritten.insert(var);
            }
            self.declare(formal.name, Entity::Var { id: var, ty, writable: direction.writes() })?;
            params.push(Param { var, direction });
        }
        Ok(params)
    }
}
