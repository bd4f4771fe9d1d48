//! Parsers. Transitions lead forwards, but for the loop over a stack, which ends when that is full.

use core_p4::{
    Arg, Base, BinOp, Block, Call, Callee, Cursor, Direction, Expr, ExprKind, FnId, FunctionKind,
    KeySet, Label, Param, ParserState, RecordKind, SelectCase, Shape, Span, StmtKind, Target,
    Transition, Value, VarId,
};
use ifc::Rule;

use super::headers::is_copy;
use super::{Formal, HEADERS, PACKET, Production, field};
use crate::generate::externs::Slot;
use crate::generate::features::Feature::{self, *};
use crate::generate::judge::{BOT, Fit, Two, Want};
use crate::generate::types::{BYTE, WORD};
use crate::generate::{Builder, Context, Made};

/// All the statements that a parser may have.
const STATEMENTS: &[(Feature, usize, Production)] = &[
    (Assign, 20, |b, cx| b.assign(cx)),
    (Assign, 6, |b, cx| b.accumulate(cx, false)),
    (If, 10, |b, cx| b.conditional(cx)),
    (Local, 4, |b, cx| b.local(cx)),
    (Call, 4, |b, cx| b.call_stmt(cx, false)),
    (SetValid, 3, |b, cx| b.set_valid(cx)),
    (Verify, 10, |b, cx| b.verify(cx)),
    (Advance, 10, |b, cx| b.advance(cx)),
    (Lookahead, 16, |b, cx| b.assign_from(cx, BYTE, Builder::lookahead)),
    (Length, 8, |b, cx| b.assign_from(cx, BYTE, Builder::packet_length)),
    (Stack, 8, |b, cx| b.assign_from(cx, BYTE, Builder::stack_index)),
    (ParserCopy, 10, |b, cx| b.shift(cx)),
    (ParserCopy, 10, |b, cx| b.guarded(cx, Builder::shift)),
];

/// What a state begins with.
enum Step {
    Extract(Expr),
    /// A sub-parser, and the part of the headers that it is given.
    Apply(FnId, Expr),
}

fn cursor(stack: Expr, cursor: Cursor) -> Expr {
    ExprKind::Cursor(Box::new(stack), cursor).into()
}

fn literal(base: Base, value: i128) -> Expr {
    let value = match base.numeric() {
        Some((sort, width)) => Value::Number(core_p4::Number::new(sort, width, value)),
        None => Value::Bool(value & 1 == 1),
    };
    ExprKind::Literal(value, base).into()
}

impl Builder<'_> {
    /// The first block of a package. It spends the budget on statements beside its extractions.
    pub(in crate::generate) fn parser(&mut self, name: &str, formals: &[Formal]) -> FnId {
        let params = self.block_params(formals);
        self.enclosed(FunctionKind::Parser, name.into(), name.into(), params, |this, id| {
            this.in_block(id, |this| {
                let Some(headers) = this.block_param(HEADERS) else { return };
                let mut steps = Vec::new();
                for position in this.open_fields(this.program.type_of(&headers)) {
                    let part = field(headers.clone(), position);
                    if this.rng.percent(12) {
                        continue;
                    } else if this.features.roll(&mut this.rng, SubParser, 30)
                        && let Some(inner) = this.sub_parser(&part)
                    {
                        steps.push(Step::Apply(inner, part));
                    } else {
                        steps.push(Step::Extract(part));
                    }
                }
                this.states(id, steps);
            });
        })
    }

    fn sub_parser(&mut self, part: &Expr) -> Option<FnId> {
        let (mut ty, packet) = (self.type_of_place(part), self.arriving_packet());
        if is_copy(&self.program, ty.base) || self.has_varbit(ty.base) {
            return None;
        }
        let mut direction = self.rng.among([Direction::InOut, Direction::Out]);
        if self.features.has(LoweredExtract) {
            (ty.label, direction) = (Label::BOTTOM, Direction::Out);
        }
        let params = [(PACKET, packet, Direction::Data), ("part", ty, direction)]
            .map(|(name, ty, direction)| Param { var: self.new_var(name.into(), ty), direction });
        let (name, instance) = (self.fresh("Sub"), self.fresh("sub"));
        let (path, part) = (self.path(&instance), params[1].var);
        let budget = std::mem::replace(&mut self.budget, usize::from(self.rng.percent(50)));
        let id = self.apart(|this| {
            this.enclosed(FunctionKind::Parser, name, path, params.into(), |this, id| {
                this.in_block(id, |this| {
                    let is_stack = matches!(this.program.shape(ty.base), Shape::Stack(..));
                    this.bring(part, !is_stack || this.features.has(ParserCopy));
                    this.states(id, vec![Step::Extract(ExprKind::Var(part).into())]);
                });
            })
        });
        self.budget = budget;
        Some(id)
    }

    /// One state for each step.
    fn states(&mut self, id: FnId, steps: Vec<Step>) {
        self.plan.productions = STATEMENTS;
        let cx = Context {
            blocks: 1,
            tables: false,
            ..Context::body(Label::BOTTOM, FunctionKind::Parser, Base::Unit.public())
        };
        let (count, mut steps) = (steps.len().max(1) as u32, steps.into_iter());
        for position in 0..count {
            let state = self.scoped(|this| {
                let mut body = Block::new();
                if this.features.roll(&mut this.rng, Lookahead, 25) {
                    body.extend(this.assign_from(cx, BYTE, Self::lookahead).map(Into::into));
                }
                let (first, header) =
                    steps.next().and_then(|step| this.step_of_state(cx, step)).unzip();
                body.extend(first.map(Into::into));
                let share =
                    this.rng.between(0, this.budget.div_ceil((count - position) as usize) + 1);
                let kept = this.budget.saturating_sub(share);
                this.budget -= kept;
                body.extend(this.statements(cx));
                this.budget = kept;
                let name = if position == 0 { "start".into() } else { this.fresh("s") };
                let transition = this.transition(cx, header, position, count);
                ParserState { name, body, transition, span: Span::NONE }
            });
            self.program.functions[id].states.push(state);
        }
    }

    /// The statement for a step, and the header that it leaves the newest bytes in.
    fn step_of_state(&mut self, cx: Context, step: Step) -> Option<(StmtKind, Expr)> {
        let part = match step {
            Step::Extract(part) => part,
            Step::Apply(inner, part) => {
                let args = (0..).zip([self.block_param(PACKET)?, part.clone()]);
                let args = args.map(|(param, value)| Arg { param, value }).collect();
                return Some((
                    StmtKind::Call(Call { callee: Callee::Function(inner), args }),
                    part,
                ));
            }
        };
        let base = self.program.type_of(&part);
        let (target, newest) = match self.program.shape(base) {
            Shape::Stack(..) => (cursor(part.clone(), Cursor::Next), cursor(part, Cursor::Last)),
            Shape::Record(union) if union.kind == RecordKind::Union => {
                let member = field(part, self.rng.below(union.fields.len()) as u32);
                (member.clone(), member)
            }
            _ => (part.clone(), part),
        };
        let mut slots = vec![Slot::Place(target)];
        if self.has_varbit(base) {
            slots.push(self.whole_bytes(cx)?);
        }
        Some((self.packet_call(cx, "packet_in.extract", &slots)?, newest))
    }

    fn packet(&self) -> Option<VarId> {
        self.block_param(PACKET)?.root()
    }

    pub(super) fn packet_call(
        &mut self,
        cx: Context,
        name: &str,
        slots: &[Slot],
    ) -> Option<StmtKind> {
        self.extern_call(cx, self.plan.catalogue?.callee(name, slots.len())?, self.packet(), slots)
    }

    /// A number of bits: up to three bytes' worth.
    fn whole_bytes(&mut self, cx: Context) -> Option<Slot> {
        let judge = self.judge;
        let steers = |label| judge.ask(Rule::Steer, [cx.pc, label, BOT]);
        let scaled = |label| judge.derive(Rule::BinOp, [label, BOT], steers);
        let bytes = self.up_to_three(cx, |label| judge.derive(Rule::Cast, [label], scaled))?;
        if bytes.is_constant() {
            return Some(Slot::bits(32, 8 * self.rng.between(0, 4) as u64));
        }
        let label = judge.result(Rule::BinOp, [judge.result(Rule::Cast, [bytes.label()]), BOT]);
        let bytes = ExprKind::Cast(WORD, Box::new(bytes.expr)).into();
        Some(Slot::Given(
            ExprKind::Binary(BinOp::Mul, Box::new(bytes), Box::new(literal(WORD, 8))).into(),
            label,
        ))
    }

    fn advance(&mut self, cx: Context) -> Option<StmtKind> {
        let bits = self.whole_bytes(cx)?;
        self.packet_call(cx, "packet_in.advance", &[bits])
    }

    /// One that mostly holds, so that most packets get past it.
    fn verify(&mut self, cx: Context) -> Option<StmtKind> {
        let judge = self.judge;
        let steers = |label| judge.ask(Rule::Steer, [cx.pc, label, BOT]);
        let tested =
            self.guard(cx.inner(), BYTE, |label| judge.derive(Rule::BinOp, [label, BOT], steers))?;
        let (label, refused) =
            (judge.result(Rule::BinOp, [tested.label(), BOT]), self.rng.between(1, 3));
        let check = ExprKind::Binary(
            BinOp::Ne,
            Box::new(tested.expr),
            Box::new(literal(BYTE, refused as i128)),
        );
        let error = Slot::Fixed(Value::Member(self.rng.among([2, 4])), Base::Error);
        let error = if self.universe.symbols.contains(&Base::Error) {
            Slot::Any(Base::Error)
        } else {
            error
        };
        self.extern_call(
            cx,
            self.plan.catalogue?.callee("verify", 2)?,
            None,
            &[Slot::Given(check.into(), label), error],
        )
    }

    /// A call of a method of the packet that has no arguments and gives a `base`.
    fn packet_value(&mut self, name: &str, base: Base) -> Option<(Expr, Two)> {
        let (packet, mut callee) = (self.packet()?, self.plan.catalogue?.callee(name, 0)?.clone());
        callee.result = base.public();
        let label = self.judge.result(Rule::Extern, [BOT, self.plan.packet_label.into()]);
        Some((ExprKind::Call(self.call_site(&callee, Some(packet), Vec::new())).into(), label))
    }

    /// The next byte, read as such or as the first field of a header.
    fn lookahead(&mut self, cx: Context, want: Want<'_>) -> Option<Made> {
        self.judge.ask(Rule::Steer, [cx.pc, BOT, BOT]).allowed()?;
        let header = *self.rng.pick(&self.universe.compounds)?;
        let made = if self.program.is_record(header, RecordKind::Header) && self.rng.percent(50) {
            let (call, label) = self.packet_value("packet_in.lookahead", header)?;
            let own = self.program.part(header, 0)?.label.into();
            Made::scalar(field(call, 0).kind, self.judge.join(label, own))
        } else {
            let (call, label) = self.packet_value("packet_in.lookahead", BYTE)?;
            Made::scalar(call.kind, label)
        };
        want(0, made.label()).allowed().map(|()| made)
    }

    fn as_byte(&self, word: Expr, label: Two, want: Want<'_>) -> Option<Made> {
        self.judge.derive(Rule::Cast, [label], |label| want(0, label)).allowed()?;
        Some(Made::scalar(
            ExprKind::Cast(BYTE, Box::new(word)),
            self.judge.result(Rule::Cast, [label]),
        ))
    }

    fn packet_length(&mut self, _: Context, want: Want<'_>) -> Option<Made> {
        let (call, label) = self.packet_value("packet_in.length", WORD)?;
        self.as_byte(call, label, want)
    }

    fn stack_index(&mut self, cx: Context, want: Want<'_>) -> Option<Made> {
        let is_stack = |this: &Self, base| matches!(this.program.shape(base), Shape::Stack(..));
        let (stack, _) = self.read(cx, is_stack, &|_, _| Fit::Allowed)?;
        let member = self.rng.among([Cursor::NextIndex, Cursor::NextIndex, Cursor::LastIndex]);
        self.as_byte(cursor(stack.expr, member), BOT, want)
    }

    /// A key of a `select`: mostly the first byte of the header that was just extracted.
    fn select_key(&mut self, cx: Context, header: Option<&Expr>) -> Option<Expr> {
        let judge = self.judge;
        let steers = |label| judge.ask(Rule::Steer, [BOT, label, BOT]);
        if self.features.roll(&mut self.rng, Lookahead, 30) {
            return self.lookahead(cx, &|_, label| steers(label)).map(|made| made.expr);
        }
        if let Some(header) = header
            && self.program.is_record(self.program.type_of(header), RecordKind::Header)
            && self.rng.percent(75)
        {
            let key = field(header.clone(), 0);
            let ty = self.type_of_place(&key);
            if ty.base == BYTE && steers(ty.label.into()) != Fit::Refused {
                return Some(key);
            }
        }
        let base = if self.rng.percent(15) { Base::Bool } else { self.unsigned() };
        self.guard(cx.inner(), base, steers).map(|made| made.expr)
    }

    fn key_set(&mut self, base: Base) -> KeySet {
        let near = self.rng.below(4) as i128;
        match self.rng.below(10) {
            0 => KeySet::Any,
            1 | 2 if base != Base::Bool => KeySet::Mask(literal(base, near & 1), literal(base, 1)),
            3 if base != Base::Bool => {
                KeySet::Range(literal(base, near & 1), literal(base, near | 1))
            }
            _ => KeySet::Value(literal(base, near)),
        }
    }

    /// The end of the state at `position`, which extracted `header`.
    fn transition(
        &mut self,
        cx: Context,
        header: Option<Expr>,
        position: u32,
        count: u32,
    ) -> Transition {
        let state =
            |position| if position < count { Target::State(position) } else { Target::Accept };
        let loops =
            header.as_ref().is_some_and(|header| matches!(header.kind, ExprKind::Cursor(..)));
        let mut keys = Vec::new();
        if loops || self.rng.percent(55) {
            for _ in 0..self.rng.among([1, 1, 1, 1, 2]) {
                let key = self.select_key(cx, header.as_ref().filter(|_| keys.is_empty()));
                keys.extend(key);
            }
        }
        if keys.is_empty() {
            return Transition::Goto(state(position + 1));
        }
        let bases: Vec<_> =
            keys.iter().map(|key| self.program.unfold(self.program.type_of(key))).collect();
        let mut cases = Vec::new();
        for case in 0..self.rng.between(1, 2) {
            let mut sets: Vec<_> = bases.iter().map(|&base| self.key_set(base)).collect();
            if bases == [BYTE] && self.features.roll(&mut self.rng, ValueSet, 40) {
                sets = vec![KeySet::ValueSet(self.fresh("set"))];
            } else if case == 0 && sets.iter().all(|set| *set == KeySet::Any) {
                sets[0] = KeySet::Value(literal(bases[0], 1));
            }
            let target = match self.rng.below(12) {
                _ if loops && case == 0 => state(position),
                0 => Target::Reject,
                _ => state(position + self.rng.between(1, 3) as u32),
            };
            cases.push(SelectCase { sets, target });
        }
        if self.rng.percent(92) {
            cases.push(SelectCase {
                sets: vec![KeySet::Any; keys.len()],
                target: state(position + 1),
            });
        }
        Transition::Select(keys, cases)
    }
}
