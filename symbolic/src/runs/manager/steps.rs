//! One arm for each kind of step, as in the traffic manager.

use arch::{Moment, Step};
use core_p4::{Expr, Span};
use semantics::seeded::mix;

use super::{Frame, Manager, Sent, Waiting};
use crate::eval::{Eval, Signal, Val, reached, unsupported};
use crate::{Doing, Term};

impl<'p> Manager<'_, 'p> {
    pub(super) fn steps(
        &mut self,
        steps: &'p [Step],
        frame: &mut Frame,
        queued: &mut Vec<Waiting>,
    ) -> Eval<()> {
        steps.iter().try_for_each(|step| self.step(step, frame, queued))
    }

    fn step(&mut self, step: &'p Step, frame: &mut Frame, queued: &mut Vec<Waiting>) -> Eval<()> {
        let evaluator = &mut *self.evaluator;
        match step {
            Step::Do(stmt) | Step::Run(stmt) => {
                let mark = evaluator.mark();
                let ran = evaluator.stmt(stmt).map(|()| Val::Unit);
                evaluator.catch(&mark, Signal::Exit, ran)?;
            }
            Step::Parse { call, error } => {
                let why = evaluator.parse(call)?;
                if frame.is_original {
                    frame.original = evaluator.now.packet.rewound();
                }
                self.write(error, why)?;
            }
            Step::Deparse(call) => {
                frame.is_original = false;
                evaluator.deparse(call)?;
            }
            Step::If(guard, yes, no) => self.choice(guard, [yes, no], frame, queued)?,
            Step::Tell(input) => {
                evaluator.note_anywhere(Doing::Tell(*input), &self.told[*input]);
                self.write(&self.pipeline.inputs[*input].place, self.told[*input].clone())?;
            }
            Step::Measure(place) => {
                let bytes = evaluator.length_in_bytes();
                self.write_word(place, bytes)?;
            }
            Step::Mark(moment) => self.mark(*moment, frame)?,
            Step::Copy(replicas, steps) => self.copy(replicas, steps, frame, queued)?,
            Step::Apart(number) => frame.lineage = frame.lineage.apart(*number),
            Step::Rewind => {
                (evaluator.now.packet, frame.is_original) = (frame.original.clone(), true)
            }
            Step::Truncate(length) => {
                let bytes = self.word(length)?;
                self.evaluator.truncate(bytes);
                frame.is_original = false;
            }
            Step::Prepend(value) => {
                let value = evaluator.expr(value)?;
                evaluator.prepend(&value)?;
                frame.is_original = false;
            }
            Step::Enqueue(pass) => {
                let Frame { lineage, is_generic, .. } = *frame;
                queued.push(Waiting {
                    pass: *pass,
                    lineage,
                    is_generic,
                    state: evaluator.now.clone(),
                });
            }
            Step::Send(port) => {
                let (route, port) = (
                    mix(frame.lineage.context(), std::ptr::from_ref(step).addr() as u64),
                    self.word(port)?,
                );
                let (guard, packet) = (self.evaluator.here(), self.evaluator.leaving());
                self.sent.push(Sent {
                    route,
                    is_generic: frame.is_generic,
                    guard,
                    port,
                    packet,
                    whens: frame.whens.clone(),
                });
            }
            Step::Note(..) => {}
            _ => return unsupported(Span::NONE, "a step of this architecture"),
        }
        Ok(())
    }

    fn choice(
        &mut self,
        guard: &'p Expr,
        arms: [&'p [Step]; 2],
        frame: &mut Frame,
        queued: &mut Vec<Waiting>,
    ) -> Eval<()> {
        let truth = self.evaluator.truth(guard)?;
        let (taken, rest) = self.evaluator.part(truth);
        let Some(taken) = taken else { return self.steps(arms[1], frame, queued) };
        if rest.is_err() {
            return self.steps(arms[0], frame, queued);
        }
        let (other, mut own) = (std::mem::replace(&mut self.evaluator.now, taken), frame.clone());
        let (mut first, mut second) = (Vec::new(), Vec::new());
        let ended = reached(self.steps(arms[0], &mut own, &mut first))?;
        let end = std::mem::replace(&mut self.evaluator.now, other);
        let rest = self.steps(arms[1], frame, &mut second).map(|()| Val::Unit);
        queued.extend(self.merged(first, second));

        let evaluator = &mut *self.evaluator;
        let whens = (0..own.whens.len().max(frame.whens.len())).map(|position| {
            let [yes, no] =
                [&own, &*frame].map(|it| it.whens.get(position).copied().unwrap_or(Term::FALSE));
            evaluator.terms.ite(truth, yes, no)
        });
        frame.whens = whens.collect();
        frame.is_original &= own.is_original;
        frame.original = evaluator.either_packet(
            truth,
            [own.original, frame.original.clone()],
            [&end.path, &evaluator.now.path.clone()],
        );
        evaluator.rejoin(ended.map(|()| (end, Val::Unit)), rest).map(drop)
    }

    /// Two queues of which at most one is there.
    fn merged(&mut self, first: Vec<Waiting>, second: Vec<Waiting>) -> Vec<Waiting> {
        let (mut all, mut second) = (Vec::new(), second.into_iter().peekable());
        for mut waiting in first {
            if let Some(other) = second
                .next_if(|other| (other.pass, other.lineage) == (waiting.pass, waiting.lineage))
            {
                let present = std::mem::replace(&mut self.evaluator.now, other.state);
                self.evaluator.rejoin(Some((waiting.state, Val::Unit)), Ok(Val::Unit)).ok();
                waiting.state = std::mem::replace(&mut self.evaluator.now, present);
                waiting.is_generic |= other.is_generic;
            }
            all.push(waiting);
        }
        all.extend(second);
        all
    }

    fn mark(&mut self, moment: Moment, frame: &mut Frame) -> Eval<()> {
        if moment == Moment::Arrival && self.evaluator.wire.own.whens.is_some() {
            return Ok(());
        }
        let holds =
            self.boundary.conditions.iter().map(|condition| match condition.moment == moment {
                true => self.evaluator.truth(&condition.expr),
                false => Ok(Term::FALSE),
            });
        let holds = holds.collect::<Eval<_>>()?;
        match moment {
            Moment::Arrival => self.evaluator.wire.own.whens = Some(holds),
            _ => frame.whens = holds,
        }
        Ok(())
    }

    pub(super) fn word(&mut self, expr: &'p Expr) -> Eval<Term> {
        let value = self.evaluator.expr(expr)?;
        Ok(self.evaluator.wrapped(&value, 64))
    }

    fn write(&mut self, place: &'p Expr, value: Val) -> Eval<()> {
        let place = self.evaluator.lvalue(place)?;
        self.evaluator.write(&place, value)
    }

    pub(super) fn write_word(&mut self, place: &'p Expr, word: Term) -> Eval<()> {
        let zero = self.evaluator.zero(self.pipeline.program.type_of(place));
        let value = self.evaluator.filled(&zero, word);
        self.write(place, value)
    }
}
