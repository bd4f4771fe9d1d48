//! Declarations: the program, its controls, and their functions and actions.

use core_p4::{Base, Direction, FnId, Function, FunctionKind, Label, Name, Param, StmtKind, Type};
use ifc::Rule;
use smallvec::SmallVec;

use super::features::Feature;
use super::judge::{BOT, Fit, Two};
use super::places::Callable;
use super::types::BYTE;
use super::{Builder, Context};

impl Builder<'_> {
    /// The whole program. Gives its outermost control, and the pc at which that checks.
    pub(super) fn program(&mut self, pc: Option<Label>) -> (FnId, Label) {
        self.program.vars.reserve(24);
        self.scope.places.reserve(32);
        self.make_scalars();
        self.make_compounds();
        self.declare_own_externs();
        let pc =
            pc.unwrap_or_else(|| if self.rng.percent(12) { self.secret() } else { Label::BOTTOM });
        let params = self.inputs();
        if self.budget > 5 && self.features.has(Feature::Call) && self.rng.percent(30) {
            let (kind, level) =
                (self.rng.among([FunctionKind::Function, FunctionKind::Action]), self.label());
            let global = self.function(kind, level, None);
            self.program.globals.extend(global);
        }
        let main = self.control("Main".into(), "Main".into(), params, pc);
        self.program.functions[main].pc = (pc != Label::BOTTOM).then_some(pc);
        (main, pc)
    }

    /// The outermost control's parameters: secret and public values of every type of the program.
    fn inputs(&mut self) -> Vec<Param> {
        let mut types = SmallVec::<[Type; 16]>::new();
        types.extend([
            BYTE.public(),
            BYTE.labelled(self.label()),
            Base::Bool.labelled(self.label()),
        ]);
        types.extend(self.universe.secrets.iter().map(|&label| BYTE.labelled(label)));
        let others = self
            .universe
            .numbers
            .iter()
            .skip(1)
            .chain(&self.universe.symbols)
            .chain(&self.universe.compounds);
        for base in others.copied().collect::<SmallVec<[Base; 8]>>() {
            let both = self.rng.percent(if self.judge.builtin.is_some() { 80 } else { 25 });
            let labels = if both {
                [Some(Label::BOTTOM), Some(self.secret())]
            } else {
                [Some(self.label()), None]
            };
            types.extend(labels.into_iter().flatten().map(|label| base.labelled(label)));
        }
        types.extend(self.universe.typedef.map(Base::public));
        if self.features.has(Feature::Drop) {
            types.extend(self.standard_metadata().map(Base::public));
        }
        self.rng.shuffle(&mut types);
        self.universe.inputs = types.clone();
        let param = |ty| {
            let direction = match self.rng.below(20) {
                0 => Direction::In,
                1 if self.features.has(Feature::Out) => Direction::Out,
                _ => Direction::InOut,
            };
            let name = self.fresh("x");
            Param { var: self.new_var(name, ty), direction }
        };
        types.into_iter().map(param).collect()
    }

    pub(super) fn in_control(&self) -> bool {
        self.universe.control.is_some()
    }

    /// The control-plane name of something declared here.
    pub(super) fn path(&self, name: &Name) -> Name {
        self.universe.control.map_or_else(
            || name.clone(),
            |control| crate::names::dotted(&self.program.functions[control].path, name),
        )
    }

    /// Declares a control or parser, which `fill` completes.
    pub(super) fn enclosed(
        &mut self,
        kind: FunctionKind,
        name: Name,
        path: Name,
        params: Vec<Param>,
        fill: impl FnOnce(&mut Self, FnId),
    ) -> FnId {
        let mut control = Function::new(kind, name);
        (control.path, control.owner, control.params) = (path, self.universe.control, params);
        let id = self.program.functions.push(control);
        let outer = self.universe.control.replace(id);
        fill(self, id);
        self.universe.control = outer;
        self.program.globals.push(id);
        id
    }

    fn control(&mut self, name: Name, path: Name, params: Vec<Param>, pc: Label) -> FnId {
        let outermost = !self.in_control();
        self.enclosed(FunctionKind::Control, name, path, params, |this, id| {
            let inner = if outermost { this.maybe_sub_control() } else { None };
            this.scoped(|this| {
                for position in 0..this.program.functions[id].params.len() {
                    let param = this.program.functions[id].params[position];
                    this.bring(param.var, param.direction.writes());
                }
                // The checker infers where a sub-control may be applied, so its parts need not agree.
                let first = if outermost || this.rng.percent(60) { pc } else { Label::BOTTOM };
                this.fill_control(id, [first, pc], inner);
            });
        })
    }

    /// Spends the budget on a control whose parameters are in scope, and which may apply `inner`.
    /// Its declarations are made at the first pc, and its statements at the second.
    pub(super) fn fill_control(&mut self, id: FnId, pcs: [Label; 2], inner: Option<Callable>) {
        let [first, cx] =
            pcs.map(|pc| Context::body(pc, FunctionKind::Control, Base::Unit.public()));
        self.declare_instances();
        self.declare_own_instance();
        self.program.functions[id].locals = self.locals(first);
        self.scope.functions.extend(inner);
        self.budget = self.budget.max(2);
        self.program.functions[id].body = self.block(cx, usize::MAX);
    }

    /// Made before its owner's parameters are in scope, a sub-control cannot reach them.
    pub(super) fn maybe_sub_control(&mut self) -> Option<Callable> {
        if self.budget <= 3 || !self.features.has(Feature::SubControl) {
            return None;
        }
        let (name, instance, level) = (self.fresh("Sub"), self.fresh("sub"), self.label());
        let params = self.params(FunctionKind::Control, level, true);
        let kept = self.budget - (self.budget / 3).clamp(1, 6);
        self.budget -= kept;
        let id = self.control(name, self.path(&instance), params, level);
        self.budget += kept;
        self.declared(id)
    }

    /// A control's declarations. They take up to half of what is left, and more only for a focus.
    fn locals(&mut self, cx: Context) -> Vec<core_p4::Stmt> {
        let mut locals = Vec::new();
        let (features, floor) = (self.features, self.budget / 2);
        for _ in 0..1 + self.budget / 14 {
            let kinds = [
                (Feature::Local, 30),
                (Feature::CallValue, 60),
                (Feature::Call, 60),
                (Feature::Effects, 60),
                (Feature::Table, 70),
            ];
            for (feature, chance) in kinds {
                if self.budget <= floor && !features.in_focus(feature)
                    || !features.roll(&mut self.rng, feature, chance)
                {
                    continue;
                }
                let level = self.label();
                match feature {
                    Feature::Local | Feature::Effects => {
                        self.budget = self.budget.saturating_sub(1);
                        locals.extend(self.local(Context {
                            tables: false,
                            effects: feature == Feature::Effects,
                            ..cx
                        }));
                    }
                    // P4-16 has functions at the top level alone.
                    Feature::CallValue if self.is_package() => {}
                    Feature::CallValue => locals.extend(
                        self.function(FunctionKind::Function, level, Some(true))
                            .map(StmtKind::Function),
                    ),
                    Feature::Call => {
                        let is_action = self.is_package() || self.rng.percent(67);
                        let kind =
                            if is_action { FunctionKind::Action } else { FunctionKind::Function };
                        locals.extend(self.function(kind, level, None).map(StmtKind::Function));
                    }
                    _ => self.table(level, &mut locals),
                }
            }
        }
        locals.into_iter().map(Into::into).collect()
    }

    /// Parameters for a body at `level`, mostly of types that the inputs have, so that arguments exist.
    fn params(&mut self, kind: FunctionKind, level: Label, needs_output: bool) -> Vec<Param> {
        let mut directions = SmallVec::<[Direction; 6]>::new();
        if needs_output {
            directions.push(Direction::InOut);
        }
        let wanted = [
            (Feature::InOut, 30, Direction::InOut),
            (Feature::Call, 30, Direction::In),
            (Feature::Out, 30, Direction::Out),
            (Feature::InOut, 12, Direction::InOut),
        ];
        for (feature, chance, direction) in wanted {
            let likely = kind == FunctionKind::Control || self.features.in_focus(Feature::Table);
            let chosen = self.features.roll(&mut self.rng, feature, chance)
                || direction == Direction::In && likely && self.rng.percent(50);
            if chosen {
                directions.push(direction);
            }
        }
        self.rng.shuffle(&mut directions);
        let data =
            self.features.in_focus(Feature::Default) || self.features.in_focus(Feature::Entries);
        if kind == FunctionKind::Action && (data || self.rng.percent(40)) {
            directions.push(Direction::Data);
        }

        let mut previous = None;
        let param = |direction: Direction| {
            let mut ty = self
                .rng
                .pick(&self.universe.inputs)
                .copied()
                .filter(|_| self.rng.percent(50))
                .unwrap_or(BYTE.labelled(self.label()));
            match direction {
                Direction::Data
                    if matches!(ty.base, Base::Named(_) | Base::Int | Base::MatchKind) =>
                {
                    ty.base = BYTE
                }
                Direction::InOut | Direction::Out if self.rng.percent(70) => {
                    ty = ty.raised(level, self.judge.lattice)
                }
                _ => {}
            }
            // Twin parameters let a call pass one place twice.
            let ty = previous
                .replace((direction, ty))
                .filter(|twin| twin.0 == direction && self.rng.percent(60))
                .map_or(ty, |twin| twin.1);
            let name = self.fresh("p");
            Param { var: self.new_var(name, ty), direction }
        };
        directions.into_iter().map(param).collect()
    }

    /// Declares a function or action whose body checks at `level`, or at bottom if it must return.
    pub(super) fn function(
        &mut self,
        kind: FunctionKind,
        mut level: Label,
        valued: Option<bool>,
    ) -> Option<FnId> {
        let valued = valued.unwrap_or_else(|| {
            kind == FunctionKind::Function
                && self.features.roll(&mut self.rng, Feature::CallValue, 40)
        });
        let mut result = Base::Unit.public();
        if valued {
            result = match self.rng.below(10) {
                0..=2 => BYTE.public(),
                3 | 4 if !self.features.in_focus(Feature::Return) => BYTE.public(),
                3..=6 => BYTE.labelled(self.secret()),
                _ => self.any_type(20),
            };
            let can_return = |level: Label| {
                self.judge.somehow(|value| {
                    self.judge.ask(Rule::Return, [level.into(), value, result.label.into()])
                }) != Fit::Refused
            };
            level = [level, Label::BOTTOM].into_iter().find(|&level| can_return(level))?;
        }
        let name = self.fresh(if kind == FunctionKind::Action { "act" } else { "f" });
        let mut function = Function::new(kind, name);
        function.path =
            if kind == FunctionKind::Action { self.path(&function.name) } else { function.path };
        (function.params, function.result) = (self.params(kind, level, !self.in_control()), result);

        let cx = Context { blocks: 2, ..Context::body(level, kind, result) };
        let count = self.rng.between(1, 3);
        self.budget = self.budget.max(1);
        function.body = self.scoped(|this| {
            function
                .params
                .iter()
                .for_each(|param| this.bring(param.var, param.direction.writes()));
            // A first, plain write makes every call an effect that can be seen.
            let first = this
                .rng
                .percent(70)
                .then(|| {
                    if this.rng.percent(50) { this.accumulate(cx, false) } else { this.assign(cx) }
                })
                .flatten();
            this.budget -= usize::from(first.is_some());
            let rest = this.block(cx, count - usize::from(first.is_some()));
            let shadows = rest.iter().any(|stmt| matches!(stmt.kind, StmtKind::Var(..)));
            let mut body: Vec<_> = first.map(Into::into).into_iter().collect();
            // The last `return` is made outside the scope of the rest, so that goes in a block.
            if valued && shadows {
                body.push(StmtKind::Block(rest).into())
            } else {
                body.extend(rest)
            }
            if valued {
                this.budget = this.budget.saturating_sub(1);
                body.push(this.return_(cx)?.into());
            }
            Some(body)
        })?;
        let id = self.program.functions.push(function);
        let Some(callable) = self.declared(id) else {
            self.program.functions.pop();
            return None;
        };
        self.scope.functions.push(callable);
        Some(id)
    }

    /// Has the checkers infer a function's pc.
    pub(super) fn declared(&mut self, id: FnId) -> Option<Callable> {
        let [now, builtin] = &mut self.checkers;
        let mut pc = match self.judge.rules {
            Some(_) => Two::from(now.declare_function(&self.program, id)?),
            None => BOT,
        };
        let mut novel = false;
        if self.judge.builtin.is_some() {
            novel = builtin.declare_function(&self.program, id).is_none();
            pc.builtin = builtin.function_pc(id);
        }
        Some(Callable { id, pc, used: false, novel })
    }
}
