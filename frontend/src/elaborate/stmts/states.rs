//! The states of a parser. A compound `select` key is split into its scalars.

use core_p4::limits::descend;
use core_p4::{
    Base, Block, Expr, ExprKind, FunctionKind, KeySet, Label, ParserState, RecordKind, SelectCase,
    Span, Stmt, StmtKind, Target, Transition,
};
use rustc_hash::FxHashMap;

use crate::ast::{self, Decl, Ident, KeySets, TypeExpr};
use crate::elaborate::Elab;
use crate::elaborate::model::{Entity, Kind, Loose, Ty, Typed};
use crate::error::{Res, fail, misspelt, unsupported};
use crate::symbols::{Sym, word};

type Targets = FxHashMap<Sym, Target>;

impl<'a> Elab<'a> {
    pub(crate) fn value_set(
        &mut self,
        decl: &Decl<'a>,
        of: &TypeExpr<'a>,
        size: &ast::Expr<'a>,
    ) -> Res<()> {
        self.refuse_label(of, "a value set is public")?;
        self.check_policy_skips(decl.name, Label::BOTTOM, "a value set is public");
        let ty = self.ty(of)?;
        self.check_storable(ty, "a value set's member", of.span)?;
        if self.types.joined(ty) != Label::BOTTOM {
            self.warn(decl.name.span, "a value set is public although its type has a label");
        }
        self.constant_number(size, "a value set's size")?;
        let position = self.number_value_set(decl)?;
        self.declare(decl.name, Entity::ValueSet(ty, position))
    }

    /// Sets of one name in several parsers, or in several instances of one, are different sets.
    fn number_value_set(&mut self, decl: &Decl<'a>) -> Res<usize> {
        self.charge(self.program.value_sets.len() as u64 / 8, decl.name.span)?;
        let (mut name, path) = (self.name(decl.name), self.path(decl.notes.name, decl.name)?);
        let sets = &mut self.program.value_sets;
        if let Some(position) = sets.iter().position(|(_, known)| *known == path) {
            return Ok(position);
        }
        while sets.iter().any(|(known, _)| *known == name) {
            name = format!("{name}_{}", sets.len()).into();
        }
        sets.push((name, path));
        Ok(sets.len() - 1)
    }

    pub(crate) fn states(
        &mut self,
        code: &'a ast::Block<'a>,
        parser: Ident,
    ) -> Res<Vec<ParserState>> {
        if code.kind != FunctionKind::Parser {
            return Ok(Vec::new());
        }
        self.distinct(code.states.iter().map(|state| state.name))?;
        let mut states: Vec<_> = code.states.iter().collect();
        states.sort_by_key(|state| state.name.sym != word::START);
        let mut targets =
            Targets::from_iter([(word::ACCEPT, Target::Accept), (word::REJECT, Target::Reject)]);
        for (position, state) in (0..).zip(&states) {
            if targets.insert(state.name.sym, Target::State(position)).is_some() {
                return fail(state.name.span, "every parser has this state already");
            }
        }
        if !targets.contains_key(&word::START) {
            return fail(parser.span, "this parser has no `start` state");
        }
        states.into_iter().map(|state| self.scoped(|elab| elab.state(state, &targets))).collect()
    }

    fn state(&mut self, written: &'a ast::State<'a>, targets: &Targets) -> Res<ParserState> {
        self.charge(4, written.span)?;
        let mut body = self.sequence(written.body)?;
        let transition = match written.transition {
            ast::Transition::Goto(name) => Transition::Goto(self.target(name, targets)?),
            ast::Transition::Select(keys, cases) => {
                let (mut leaves, mut types) = (Vec::new(), Vec::new());
                for key in keys {
                    let key = self.typed(key)?;
                    types.push(key.ty);
                    self.split(key, &mut leaves, Some(&mut body))?;
                }
                let case = |&(sets, name): &(KeySets<'a>, Ident)| {
                    Ok(SelectCase {
                        sets: self.case_sets(sets, &types)?,
                        target: self.target(name, targets)?,
                    })
                };
                Transition::Select(leaves, cases.iter().map(case).collect::<Res<_>>()?)
            }
        };
        Ok(ParserState { name: self.name(written.name), body, transition, span: written.span })
    }

    fn target(&self, name: Ident, targets: &Targets) -> Res<Target> {
        targets.get(&name.sym).copied().ok_or_else(|| {
            let wrong = self.text(name.sym);
            misspelt(
                name.span,
                format!("there is no state `{wrong}`"),
                wrong,
                targets.keys().map(|&sym| self.text(sym)),
            )
        })
    }

    /// The types of a compound key's parts, or nothing for a scalar.
    fn key_parts(&self, ty: Ty, span: Span) -> Res<Option<Vec<Ty>>> {
        match self.types.kind(ty) {
            Kind::Record(record)
                if matches!(record.kind, RecordKind::Struct | RecordKind::Tuple) =>
            {
                Ok(Some(record.fields.iter().map(|field| field.ty).collect()))
            }
            Kind::Record(_)
            | Kind::Stack(..)
            | Kind::List(..)
            | Kind::Object(..)
            | Kind::Scalar(Base::String | Base::Varbit(_)) => {
                fail(span, format!("cannot select on `{}`", self.show(ty)))
            }
            _ => Ok(None),
        }
    }

    /// Adds a value's scalars to `leaves`. One that makes a call is saved in `body` first.
    fn split(
        &mut self,
        mut value: Typed,
        leaves: &mut Vec<Expr>,
        mut body: Option<&mut Block>,
    ) -> Res<()> {
        let span = value.expr.span;
        let Some(parts) = self.key_parts(value.ty, span)? else {
            leaves.push(value.expr);
            return Ok(());
        };
        if let ExprKind::Record(_, fields) = &mut value.expr.kind
            && fields.is_sorted_by_key(|(position, _)| *position)
        {
            let each = std::mem::take(fields).into_iter().zip(parts);
            return each
                .map(|((_, expr), ty)| Typed { expr, ty, writable: false })
                .try_for_each(|part| descend(|| self.split(part, leaves, body.as_deref_mut())));
        }
        let (mut size, mut calls) = (0, false);
        value.expr.walk(&mut |inner| {
            size += 1;
            calls |= matches!(inner.kind, ExprKind::Call(_));
        });
        if calls {
            // Saving it must not move it before another key.
            let Some(body) = body.filter(|_| leaves.is_empty()) else {
                return unsupported(
                    span,
                    "a call that gives a compound value after the first key of a `select`",
                );
            };
            let ty = self.lower(value.ty);
            let var = self.temporary("key".into(), ty, span);
            let saved = std::mem::replace(&mut value.expr, Expr { kind: ExprKind::Var(var), span });
            body.push(Stmt { kind: StmtKind::Var(var, Some(saved)), span });
        }
        self.charge(size * parts.len() as u64, span)?;
        (0..parts.len()).try_for_each(|position| {
            let part = self.field(value.clone(), position, span)?;
            self.split(part, leaves, None)
        })
    }

    fn case_sets(&mut self, written: KeySets<'a>, types: &[Ty]) -> Res<Vec<KeySet>> {
        let mut sets = Vec::new();
        match (written.sets, types) {
            ([set], &[ty]) => self.key_set(set, ty, &mut sets)?,
            ([set], _) => {
                let all = self.tuple(types, written.span)?;
                self.key_set(set, all, &mut sets)?;
            }
            (parts, &[ty]) => {
                let types = self.key_parts(ty, written.span)?.unwrap_or_else(|| vec![ty]);
                self.key_sets(parts, &types, written.span, &mut sets)?;
            }
            (parts, _) => self.key_sets(parts, types, written.span, &mut sets)?,
        }
        Ok(sets)
    }

    fn key_sets(
        &mut self,
        parts: &[&ast::Expr<'a>],
        types: &[Ty],
        span: Span,
        sets: &mut Vec<KeySet>,
    ) -> Res<()> {
        if parts.len() != types.len() {
            return fail(
                span,
                format!("there are {} keys, but this case has {}", types.len(), parts.len()),
            );
        }
        parts.iter().zip(types).try_for_each(|(part, &ty)| descend(|| self.key_set(part, ty, sets)))
    }

    fn key_set(&mut self, written: &ast::Expr<'a>, ty: Ty, sets: &mut Vec<KeySet>) -> Res<()> {
        let span = written.span;
        self.check_set(written, ty)?;
        match (written.kind, self.key_parts(ty, span)?) {
            (ast::ExprKind::DontCare, _) => {
                sets.extend(self.scalars(ty, span)?.iter().map(|_| KeySet::Any))
            }
            (ast::ExprKind::Name(path), _)
                if let Entity::ValueSet(element, position) = *self.lookup(path, span)? =>
            {
                let (keys, members) = (self.scalars(ty, span)?, self.scalars(element, span)?);
                let agree = |(&a, &b): (&Ty, &Ty)| {
                    self.types.same(a, b)
                        || self.types.representation(a).is_some_and(|a| {
                            a == Base::Int || Some(a) == self.types.representation(b)
                        })
                };
                if keys.len() != members.len() || !keys.iter().zip(&members).all(agree) {
                    return self.mismatch(ty, element, span);
                }
                let (name, _) = &self.program.value_sets[position];
                sets.extend(keys.iter().map(|_| KeySet::ValueSet(name.clone())));
            }
            (ast::ExprKind::Braces(items, false), types)
                if items.iter().all(|item| item.name.is_none()) =>
            {
                let parts: Vec<_> = items.iter().map(|item| item.value).collect();
                self.key_sets(&parts, &types.unwrap_or_else(|| vec![ty]), span, sets)?;
            }
            (ast::ExprKind::Mask(bits, mask), _) => {
                sets.push(KeySet::Mask(self.key_value(bits, ty)?, self.key_value(mask, ty)?))
            }
            (ast::ExprKind::Range(low, high), _) => {
                sets.push(KeySet::Range(self.key_value(low, ty)?, self.key_value(high, ty)?))
            }
            (_, None) => sets.push(KeySet::Value(self.key_value(written, ty)?)),
            (_, Some(_)) => {
                let value: Loose = self.loose(written)?;
                let (value, mut leaves) = (self.settle(value, ty)?, Vec::new());
                self.split(value, &mut leaves, None)?;
                sets.extend(leaves.into_iter().map(KeySet::Value));
            }
        }
        Ok(())
    }

    fn scalars(&mut self, ty: Ty, span: Span) -> Res<Vec<Ty>> {
        self.charge(2, span)?;
        let Some(parts) = self.key_parts(ty, span)? else { return Ok(vec![ty]) };
        Ok(parts
            .into_iter()
            .map(|part| self.scalars(part, span))
            .collect::<Res<Vec<_>>>()?
            .concat())
    }
}
