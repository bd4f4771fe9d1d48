//! Multicast groups and clone sessions. One that may be any has a few copies that stand for all.

use arch::{Replicas, Step};

use super::{Copy, Frame, Manager, Waiting};
use crate::Term;
use crate::eval::{Eval, Root, Val, reached};

/// The width of a replication id, and of a position among a group's copies.
const COUNT: u32 = 16;

impl<'p> Manager<'_, 'p> {
    /// Each copy starts from the packet's slots and bytes, and the packet then goes on with them.
    pub(super) fn copy(
        &mut self,
        replicas: &'p Replicas,
        steps: &'p [Step],
        frame: &Frame,
        queued: &mut Vec<Waiting>,
    ) -> Eval<()> {
        let (is_session, id, places) = match replicas {
            Replicas::Group { id, port, rid } => (false, self.word(id)?, Some((port, rid))),
            Replicas::Session { id, port, rid } => (true, self.word(id)?, Some((port, rid))),
            _ => (false, Term::EMPTY, None),
        };
        let before = self.evaluator.now.clone();
        let (count, is_generic) =
            if places.is_some() { self.copies_of(is_session) } else { (1, false) };
        for position in 0..count {
            let mut own = frame.clone();
            (own.lineage, own.is_generic) =
                (frame.lineage.copy(replicas, position as u64), frame.is_generic || is_generic);
            let copy =
                places.map(|_| self.replica(is_session, id, position, frame.lineage.context()));
            let (taken, rest) = self.evaluator.part(copy.map_or(Term::TRUE, |copy| copy.guard));
            let Some(taken) = taken else { continue };
            let others = std::mem::replace(&mut self.evaluator.now, taken);
            if let Some(((port, rid), copy)) = places.zip(copy) {
                self.copies.push(Copy { guard: self.evaluator.here(), ..copy });
                self.write_word(port, copy.port)?;
                self.write_word(rid, copy.rid)?;
            }
            let ended = reached(self.steps(steps, &mut own, queued))?;
            let mut end = std::mem::replace(&mut self.evaluator.now, others);
            self.pipeline
                .program
                .slots
                .iter()
                .for_each(|&slot| end.store.set(slot, before.store.get(slot)));
            end.packet = before.packet.clone();
            self.evaluator.rejoin(ended.map(|()| (end, Val::Unit)), rest.map(|()| Val::Unit))?;
        }
        Ok(())
    }

    /// The groups or sessions that the user gave, with their copies.
    fn given(&self, is_session: bool) -> Option<Vec<(u64, &'p [switch::Replica])>> {
        let config = self.evaluator.setting.config?;
        Some(match is_session {
            true => config.sessions.keys().map(|&id| (id, config.replicas(id))).collect(),
            false => config.groups.iter().map(|(&id, copies)| (id, copies.as_slice())).collect(),
        })
    }

    /// How many copies to encode, and whether they stand for more.
    fn copies_of(&self, is_session: bool) -> (usize, bool) {
        let most = self
            .given(is_session)
            .map(|all| all.iter().map(|(_, copies)| copies.len()).max().unwrap_or(0));
        most.filter(|&most| most <= self.copies_each.max(2))
            .map_or((self.copies_each, true), |most| (most, false))
    }

    /// A copy's port and id. Of a long list, it is one that the model chooses.
    fn replica(&mut self, is_session: bool, id: Term, position: usize, lineage: u64) -> Copy {
        let (given, is_generic) = (self.given(is_session), self.copies_of(is_session).1);
        let evaluator = &mut *self.evaluator;
        let [shared, own] = [0, lineage].map(|name| {
            evaluator.symbol(Root::Replica, &[is_session.into(), position as u64, name])
        });
        let (terms, width) = (&mut evaluator.terms, self.pipeline.port_width);
        let all = match given {
            None => {
                // A witness has one list for each group, whichever packet asks.
                let [shared, own] =
                    [shared, own].map(|symbol| terms.apply(symbol, id, 1 + width + COUNT));
                evaluator.journal.preferences.push(terms.eq(shared, own));
                own
            }
            Some(lists) => {
                let chosen = if is_generic {
                    terms.unknown(own, COUNT)
                } else {
                    terms.word(COUNT, position as u64)
                };
                let copies = lists
                    .into_iter()
                    .flat_map(|(group, copies)| (0..).zip(copies).map(move |copy| (group, copy)));
                copies.fold(terms.word(1 + width + COUNT, 0), |rest, (group, (index, copy))| {
                    let is_it = [terms.is(id, group), terms.is(chosen, index)];
                    let parts =
                        [Term::TRUE, terms.word(width, copy.port), terms.word(COUNT, copy.rid)];
                    let (is_it, parts) = (terms.all(is_it), terms.concat_all(&parts));
                    terms.ite(is_it, parts, rest)
                })
            }
        };
        let (guard, port, rid) =
            (terms.sign(all), terms.extract(all, COUNT, width), terms.extract(all, 0, COUNT));
        Copy { guard, is_session, id, position, port, rid }
    }
}
