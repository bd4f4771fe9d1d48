//! What is in scope, and the choice of a variable or a part of one to read or write.

use core_p4::{
    Base, Expr, ExprKind, FnId, Name, RecordKind, Shape, Span, TableId, Type, Var, VarId,
};
use ifc::Rule;

use super::features::Feature;
use super::judge::{BOT, Fit, Two, Want};
use super::{Builder, Context, Labels, Made};

/// The deepest path into a variable.
const DEPTH: usize = 5;

/// A variable, or a part of one. Its indices are chosen each time that it is used.
#[derive(Clone, Copy)]
pub(super) struct Place {
    var: VarId,
    steps: [u8; DEPTH],
    depth: u8,
    /// With no outer typedef, and with the labels of all that holds it.
    pub(super) ty: Type,
    writable: bool,
    /// Whether there is an index on the way to it.
    indexed: bool,
    /// Whether it is a member of a union.
    member: bool,
    shadowed: bool,
    /// Whether it is a local or an inner parameter that is yet to be read, or to be written.
    unread: bool,
    unwritten: bool,
}

#[derive(Default)]
pub(super) struct Scope {
    pub(super) places: Vec<Place>,
    /// Where in `places` the innermost scope begins.
    start: usize,
    shadowed: Vec<VarId>,
    /// The position of the place chosen last.
    last: Option<usize>,
    pub(super) functions: Vec<Callable>,
    pub(super) tables: Vec<Appliable>,
    pub(super) instances: Vec<VarId>,
}

#[derive(Clone, Copy)]
pub(super) struct Callable {
    pub(super) id: FnId,
    pub(super) pc: Two,
    pub(super) used: bool,
    /// Whether the built-in rules refuse its declaration.
    pub(super) novel: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Appliable {
    pub(super) id: TableId,
    pub(super) pc: Two,
    pub(super) key: Two,
    pub(super) used: bool,
    /// Whether the built-in rules refuse its declaration.
    pub(super) novel: bool,
}

impl Scope {
    /// Notes that writing a variable again is nothing to seek.
    pub(super) fn written(&mut self, var: VarId) {
        self.places
            .iter_mut()
            .rev()
            .take_while(|place| place.var == var)
            .for_each(|place| place.unwritten = false);
    }

    fn shadow(&mut self, var: VarId, shadowed: bool) {
        self.places
            .iter_mut()
            .filter(|place| place.var == var)
            .for_each(|place| place.shadowed = shadowed);
    }
}

impl Builder<'_> {
    /// Builds something in a scope of its own.
    pub(super) fn scoped<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let scope = &mut self.scope;
        let marks = [
            scope.places.len(),
            scope.shadowed.len(),
            scope.functions.len(),
            scope.tables.len(),
            scope.instances.len(),
        ];
        let outer = std::mem::replace(&mut scope.start, marks[0]);
        let built = build(self);
        let scope = &mut self.scope;
        scope.start = outer;
        scope.places.truncate(marks[0]);
        for var in scope.shadowed.split_off(marks[1]) {
            scope.shadow(var, false);
        }
        scope.functions.truncate(marks[2]);
        scope.tables.truncate(marks[3]);
        scope.instances.truncate(marks[4]);
        built
    }

    /// A name for a new variable: now and then that of an outer one, which is then out of reach.
    pub(super) fn variable_name(&mut self, prefix: &str) -> Name {
        let outer =
            self.scope.places[..self.scope.start].get(self.rng.below(self.scope.start)).copied();
        match outer.filter(|place| {
            !place.shadowed && self.features.roll(&mut self.rng, Feature::Shadow, 15)
        }) {
            Some(place) => {
                self.scope.shadow(place.var, true);
                self.scope.shadowed.push(place.var);
                self.program.vars[place.var].name.clone()
            }
            None => self.fresh(prefix),
        }
    }

    pub(super) fn new_var(&mut self, name: Name, ty: Type) -> VarId {
        self.program.vars.push(Var { name, ty, span: Span::NONE })
    }

    /// Brings a variable and all its parts into scope.
    pub(super) fn bring(&mut self, var: VarId, writable: bool) {
        self.add_place(self.whole(var, writable));
    }

    /// Brings one field of a variable and all its parts into scope.
    pub(super) fn bring_field(&mut self, var: VarId, field: u8, writable: bool) {
        let mut place = self.whole(var, writable);
        (place.steps[0], place.depth, place.ty) = (field, 1, self.step(place.ty, field));
        self.add_place(place);
    }

    fn whole(&self, var: VarId, writable: bool) -> Place {
        let (ty, inner) =
            (self.program.vars[var].ty, core_p4::Id::index(var) >= self.universe.inputs.len());
        Place {
            var,
            steps: [0; DEPTH],
            depth: 0,
            ty,
            writable,
            indexed: false,
            member: false,
            shadowed: false,
            unread: inner,
            unwritten: inner,
        }
    }

    fn add_place(&mut self, mut place: Place) {
        place.ty = self.program.resolve(place.ty, self.judge.lattice);
        self.scope.places.push(place);
        let (parts, indexed, member) = match self.program.shape(place.ty.base) {
            Shape::Scalar(_) => return,
            Shape::Stack(..) => (1, true, false),
            Shape::Record(record) => {
                (record.fields.len().min(4), place.indexed, record.kind == RecordKind::Union)
            }
        };
        if usize::from(place.depth) == DEPTH {
            return;
        }
        for step in 0..parts as u8 {
            let mut part = Place {
                depth: place.depth + 1,
                indexed,
                member,
                ty: self.step(place.ty, step),
                ..place
            };
            part.steps[usize::from(place.depth)] = step;
            self.add_place(part);
        }
    }

    fn step(&self, whole: Type, step: u8) -> Type {
        self.program.labelled_part(whole, step.into(), self.judge.lattice).unwrap_or(whole)
    }

    /// The best of a few places that suit, from a random start that favours the innermost scopes.
    #[inline]
    fn pick_place(
        &mut self,
        suits: impl Fn(&Self, &Place) -> bool,
        fit: impl Fn(&Self, &Place) -> Fit,
    ) -> Option<&mut Place> {
        let count = self.scope.places.len();
        let start = if self.rng.percent(30) {
            count - self.rng.below(count.min(4) + 1)
        } else {
            self.rng.below(count)
        };
        // Around a focus, a plain place is taken only if there is none that the rule applies to.
        let (indexed, member) = (self.focused(Feature::Stack), self.focused(Feature::Union));
        // The same place twice in a row mostly makes `x = x` or `x != x`, which do nothing.
        let stale = self.scope.last.filter(|_| self.rng.percent(85));
        let mut patience = if self.judge.builtin.is_some() { 8 } else { 2 };
        let mut best = (Fit::Refused, None);
        for position in (start..count).chain(0..start) {
            let place = &self.scope.places[position];
            if place.shadowed || !suits(self, place) {
                continue;
            }
            let fit = match fit(self, place) {
                settled @ (Fit::Refused | Fit::Novel) => settled,
                _ if stale == Some(position) => Fit::Stale,
                _ if indexed || member => {
                    Fit::Allowed.telling_if(indexed && place.indexed || member && place.member)
                }
                fit => fit,
            };
            if fit > best.0 {
                best = (fit, Some(position));
            }
            patience -= i32::from(best.0 > Fit::Stale);
            if best.0 >= self.judge.best() || patience == 0 {
                break;
            }
        }
        self.scope.last = best.1;
        self.scope.places.get_mut(best.1?)
    }

    #[inline]
    fn focused(&mut self, feature: Feature) -> bool {
        self.features.in_focus(feature) && self.rng.percent(70)
    }

    #[inline]
    fn leaves_fit(&self, ty: Type, want: impl Fn(usize, Two) -> Fit) -> Fit {
        match ty.base {
            Base::Named(_) => Fit::all(
                self.leaves(ty).into_iter().enumerate().map(|(leaf, label)| want(leaf, label)),
            ),
            _ => want(0, ty.label.into()),
        }
    }

    /// A place to read, of a type that `suits`.
    #[inline]
    pub(super) fn read(
        &mut self,
        cx: Context,
        suits: impl Fn(&Self, Base) -> bool,
        want: Want<'_>,
    ) -> Option<(Made, Base)> {
        let judge = self.judge;
        let fit = |this: &Self, place: &Place| match place.indexed {
            true => this.leaves_fit(place.ty, |leaf, label| {
                judge.somehow(|index| want(leaf, judge.result(Rule::Index, [index, label])))
            }),
            false => this.leaves_fit(place.ty, want),
        };
        let place = self.pick_place(
            |this, place| suits(this, place.ty.base),
            |this, place| fit(this, place).telling_if(place.unread),
        )?;
        place.unread = false;
        let place = *place;
        Some((self.spell(cx, &place, Some(want))?, place.ty.base))
    }

    /// A place to write as a whole, of a type that `suits`.
    #[inline]
    pub(super) fn target(
        &mut self,
        cx: Context,
        suits: impl Fn(&Self, Base) -> bool,
        want: Want<'_>,
    ) -> Option<(Made, Base)> {
        let fit = |this: &Self, place: &Place| {
            this.leaves_fit(place.ty, want).and(|| this.siblings_fit(cx, place))
        };
        let place = self.pick_place(
            |this, place| place.writable && suits(this, place.ty.base),
            |this, place| fit(this, place).telling_if(place.unwritten),
        )?;
        place.unwritten = false;
        let place = *place;
        Some((self.spell(cx, &place, None)?, place.ty.base))
    }

    fn siblings_fit(&self, cx: Context, place: &Place) -> Fit {
        let Some((&member, path)) =
            place.steps[..place.depth.into()].split_last().filter(|_| place.member)
        else {
            return Fit::Allowed;
        };
        let union =
            path.iter().fold(self.program.vars[place.var].ty, |ty, &step| self.step(ty, step));
        let members = self.program.record(union.base).map_or(0, |union| union.fields.len() as u8);
        let siblings = (0..members).filter(|&sibling| sibling != member);
        Fit::all(siblings.map(|sibling| {
            let sibling = self.step(union, sibling).label.into();
            let fit = self.judge.ask(Rule::Union, [cx.pc, sibling]);
            if !self.is_package() || self.features.has(Feature::UnionCopy) {
                return fit;
            }
            // The validity of whatever is copied there is at most as secret as the member's.
            fit.and(|| self.judge.ask(Rule::UnionCopy, [place.ty.label.into(), sibling]))
        }))
    }

    /// The expression for a place, with its indices. `reader` is what a read of it must suit.
    fn spell(&mut self, cx: Context, place: &Place, reader: Option<Want<'_>>) -> Option<Made> {
        let mut expr = Expr::from(ExprKind::Var(place.var));
        let mut labels = self.leaves(place.ty);
        let mut ty = self.program.vars[place.var].ty;
        for &step in &place.steps[..place.depth.into()] {
            if !place.indexed {
                expr = ExprKind::Field(Box::new(expr), step.into()).into();
                continue;
            }
            let whole = ty;
            ty = self.step(whole, step);
            expr = match self.program.shape(whole.base) {
                Shape::Stack(_, len) => ExprKind::Index(
                    Box::new(expr),
                    Box::new(self.index(cx, (ty, len), &mut labels, reader)?),
                ),
                Shape::Record(_) | Shape::Scalar(_) => ExprKind::Field(Box::new(expr), step.into()),
            }
            .into();
        }
        Some(Made { expr, labels })
    }

    /// An index into a stack of `element`s, on the way to a place with these `labels`.
    fn index(
        &mut self,
        cx: Context,
        (element, len): (Type, u32),
        labels: &mut Labels,
        reader: Option<Want<'_>>,
    ) -> Option<Expr> {
        let (judge, element) = (self.judge, self.leaves(element));
        let rule = if reader.is_some() { Rule::Index } else { Rule::IndexWrite };
        let want = |_, index: Two| {
            let read = |want: Want<'_>| {
                Fit::all(
                    labels
                        .iter()
                        .enumerate()
                        .map(|(leaf, &label)| want(leaf, judge.result(rule, [index, label]))),
                )
            };
            let fit = Fit::all(element.iter().map(|&leaf| judge.ask(rule, [index, leaf])));
            fit.and(|| reader.map_or(Fit::Allowed, read)).telling_if(judge.hides(index, BOT))
        };
        let base = self.unsigned();
        let varies = cx.operators > 0 && self.features.roll(&mut self.rng, Feature::Stack, 65);
        let index = match varies.then(|| self.expr(cx.inner().varying(), base, &want)).flatten() {
            Some(index) => index,
            // P4 refuses a constant index that is out of range.
            None => {
                want(0, BOT).allowed()?;
                Made::scalar(
                    ExprKind::Literal(
                        core_p4::Value::int(self.rng.below(len as usize) as i64),
                        Base::Int,
                    ),
                    BOT,
                )
            }
        };
        if reader.is_some() {
            labels
                .iter_mut()
                .for_each(|label| *label = judge.result(rule, [index.label(), *label]));
        }
        Some(index.expr)
    }
}
