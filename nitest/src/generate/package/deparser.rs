//! Deparsers. A header may reach `emit` through a `?:`, a local, a function or a control.

use core_p4::{
    Arg, Base, Block, Call, Callee, Direction, Expr, ExprKind, Function, FunctionKind, Label,
    Param, RecordKind, StmtKind, Type,
};
use ifc::Rule;

use super::headers::is_copy;
use super::{HEADERS, PACKET, field};
use crate::generate::features::Feature;
use crate::generate::judge::{BOT, Fit};
use crate::generate::{Builder, Context};

/// How many locals and helpers a header may pass through.
const DETOURS: u8 = 2;

impl Builder<'_> {
    pub(in crate::generate) fn deparse(&mut self, cx: Context) -> Block {
        let Some(headers) = self.block_param(HEADERS) else { return Block::new() };
        let detours = [Feature::EmitLocal, Feature::EmitHelper, Feature::EmitChoice];
        if !detours.into_iter().any(|feature| self.features.has(feature)) && self.rng.percent(50) {
            return self.emit(headers);
        }
        let positions = self.open_fields(self.program.type_of(&headers));
        let parts: Vec<_> = positions.map(|position| field(headers.clone(), position)).collect();
        let mut order: Vec<_> = parts.iter().collect();
        if self.rng.percent(10) {
            self.rng.shuffle(&mut order);
        }
        let mut block = Block::new();
        for part in order {
            if self.rng.percent(5) {
                continue;
            }
            let emitted = self.emit_part(cx, part, &parts);
            let judge = self.judge;
            let fit =
                |guard| judge.ask(Rule::Emit, [judge.branch(Rule::Cond, cx.pc, guard), BOT, BOT]);
            if self.rng.percent(if self.features.in_focus(Feature::EmitChoice) { 15 } else { 6 })
                && let Some(guard) = self.guard(cx, Base::Bool, fit)
            {
                block.push(StmtKind::If(guard.expr, emitted, Vec::new()).into());
            } else {
                block.extend(emitted);
            }
        }
        block
    }

    fn public_guard(&mut self, cx: Context) -> Option<Expr> {
        let guard =
            self.guard(cx, Base::Bool, |guard| Fit::allowed_if(guard.now == Label::BOTTOM))?;
        Some(guard.expr)
    }

    /// What is on the wire has the labels of its type and of the way to it through the deparser's
    /// parameter. A detour loses the latter, so only a bold program makes one where there are any.
    fn emit_part(&mut self, cx: Context, part: &Expr, all: &[Expr]) -> Block {
        let ty = self.type_of_place(part);
        let is_bold =
            self.features.has(Feature::RaisedEmit) || self.features.has(Feature::SecretChoice);
        let is_plain =
            |this: &Self, ty: Type| ty.label == Label::BOTTOM && !is_copy(&this.program, ty.base);
        if !is_bold && !is_plain(self, ty) || self.has_varbit(ty.base) {
            return self.emit(part.clone());
        }
        let mut value = part.clone();
        if self.features.roll(&mut self.rng, Feature::EmitChoice, 30) {
            let alike = |other: &&Expr| {
                let other = self.type_of_place(other);
                self.declared_base(other.base) == self.declared_base(ty.base)
                    && (is_bold || is_plain(self, other))
            };
            let others: Vec<_> = all.iter().filter(|other| *other != part).filter(alike).collect();
            let other = self.rng.pick(&others).copied().cloned();
            value = self.choice(cx, part, other).unwrap_or(value);
        }
        self.detour(cx, value, self.declared_base(ty.base).labelled(ty.label), DETOURS)
    }

    fn declared_base(&self, base: Base) -> Base {
        match self.program.unfold(base) {
            Base::Named(id) => Base::Named(self.program.declared(id)),
            scalar => scalar,
        }
    }

    /// `guard ? part : other` or the reverse, or with no other, any expression of the part's type.
    fn choice(&mut self, cx: Context, part: &Expr, other: Option<Expr>) -> Option<Expr> {
        let (judge, is_bold) = (self.judge, self.features.has(Feature::SecretChoice));
        let Some(other) = other else {
            let base = self.declared_base(self.program.type_of(part));
            let labels = self.leaves(base.public());
            let want = |leaf: usize, rhs| match judge.ask(Rule::Emit, [cx.pc, labels[leaf], rhs]) {
                Fit::Refused if is_bold => Fit::Telling,
                fit => fit,
            };
            return self.expr(cx, base, &want).map(|made| made.expr);
        };
        let guard = if is_bold {
            self.guard(cx, Base::Bool, |guard| Fit::Allowed.telling_if(judge.hides(guard, BOT)))?
                .expr
        } else {
            self.public_guard(cx)?
        };
        let mut arms = [part.clone(), other];
        self.rng.shuffle(&mut arms);
        let [yes, no] = arms.map(Box::new);
        Some(ExprKind::Mux(Box::new(guard), yes, no).into())
    }

    /// Emits a value of type `ty`, through at most `depth` locals and helpers.
    fn detour(&mut self, cx: Context, value: Expr, mut ty: Type, depth: u8) -> Block {
        let local = depth > 0 && self.features.roll(&mut self.rng, Feature::EmitLocal, 30);
        let helper = depth > 0 && self.features.roll(&mut self.rng, Feature::EmitHelper, 30);
        if self.features.roll(&mut self.rng, Feature::RaisedEmit, 20) {
            ty = ty.raised(self.secret(), self.judge.lattice);
        }
        if helper && !(local && self.rng.percent(50)) {
            return self.emit_by_helper(value, ty, depth - 1);
        } else if !local {
            return self.emit(value);
        }
        let name = self.fresh("v");
        let var = self.new_var(name, ty);
        let mut block = vec![StmtKind::Var(var, Some(value)).into()];
        self.scoped(|this| {
            // Of a type parameter nothing is known, so there is nothing to change.
            if ty.base == this.program.unfold(ty.base) {
                this.bring(var, true);
                for _ in 0..this.rng.between(0, 2) {
                    let is_part =
                        |this: &Self, base| !this.program.is_record(base, RecordKind::Header);
                    let change = if this.rng.percent(70) {
                        this.assign_to(cx, is_part)
                    } else {
                        this.guarded(cx, Self::assign)
                    };
                    block.extend(change.map(Into::into));
                }
            }
            block.extend(this.detour(cx, ExprKind::Var(var).into(), ty, depth - 1));
        });
        block
    }

    fn emit_by_helper(&mut self, value: Expr, mut ty: Type, depth: u8) -> Block {
        let Some(packet) = self.block_param(PACKET) else { return Block::new() };
        let in_control = self
            .plan
            .block
            .is_some_and(|id| self.program.functions[id].kind == FunctionKind::Control);
        let is_generic = ty.base != self.program.unfold(ty.base);
        if is_generic || self.features.roll(&mut self.rng, Feature::Generic, 60) {
            ty = self.type_parameter(self.program.resolve(ty, self.judge.lattice));
        }
        let params = [
            (PACKET, self.program.type_of(&packet).public(), Direction::Data),
            ("part", ty, Direction::In),
        ]
        .map(|(name, ty, direction)| Param { var: self.new_var(name.into(), ty), direction });
        let part = ExprKind::Var(params[1].var).into();
        let fill = |this: &mut Self, id| {
            let kind = this.program.functions[id].kind;
            let cx = Context::body(Label::BOTTOM, kind, Base::Unit.public());
            this.program.functions[id].body =
                this.in_block(id, |this| this.detour(cx, part, ty, depth));
        };
        let id = self.apart(|this| {
            if in_control && !is_generic && this.rng.percent(50) {
                let (name, instance) = (this.fresh("Emit"), this.fresh("emit"));
                return this.enclosed(
                    FunctionKind::Control,
                    name,
                    this.path(&instance),
                    params.into(),
                    fill,
                );
            }
            let mut function = Function::new(FunctionKind::Function, this.fresh("emit"));
            function.params = params.into();
            let id = this.program.functions.push(function);
            fill(this, id);
            this.program.globals.push(id);
            id
        });
        let args = (0..).zip([packet, value]).map(|(param, value)| Arg { param, value }).collect();
        vec![StmtKind::Call(Call { callee: Callee::Function(id), args }).into()]
    }

    fn emit(&mut self, value: Expr) -> Block {
        let callee =
            self.plan.catalogue.and_then(|catalogue| catalogue.callee("packet_out.emit", 1));
        let (Some(callee), Some(packet)) = (callee, self.block_param(PACKET)) else {
            return Block::new();
        };
        // The front end infers the type argument, labels and all.
        let ty = self.type_of_place(&value);
        self.plan.spelling.infers |= value.root().is_none();
        let call = self.call_site(callee, packet.root(), vec![Arg { param: 0, value }]);
        if let Callee::Extern(id, _) = call.callee {
            self.program.externs[id].params[0].ty = ty;
        }
        vec![StmtKind::Call(call).into()]
    }
}
