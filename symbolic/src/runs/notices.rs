//! Whether an observer can tell apart what two runs tell the controller, the log and externs.

use arch::{Boundary, Channel, Op, Part, Pipeline};

use super::switch::Turn;
use super::told::Item;
use super::{Output, Runs};
use crate::eval::{Audience, Evaluator, Heard, Val};

impl Runs<'_> {
    /// Each kind of notice comes in its own order. Which call site made one does not show.
    pub(super) fn compare_notices(
        &mut self,
        pipeline: &Pipeline,
        boundary: &Boundary,
        number: u64,
        turns: [&Turn; 2],
    ) {
        let seen: [Vec<_>; 2] = turns.map(|turn| {
            turn.heard
                .iter()
                .filter_map(|heard| self.evaluator.notice(pipeline, boundary, heard))
                .collect()
        });
        for output in [Output::Digest, Output::Log, Output::Calls] {
            let [a, b]: [Vec<_>; 2] = seen.each_ref().map(|all| {
                all.iter().filter(|(own, _)| *own == output).map(|(_, item)| item.clone()).collect()
            });
            let differs = self.evaluator.sequences_differ(&a, &b, (number, &output));
            self.differ(output, differs);
        }
    }
}

impl Evaluator<'_> {
    /// A notice with its hidden values blanked, unless it is hidden altogether.
    fn notice(
        &mut self,
        pipeline: &Pipeline,
        boundary: &Boundary,
        heard: &Heard,
    ) -> Option<(Output, Item)> {
        let program = self.program;
        let (output, label, name, part) = match heard.to {
            Audience::Notice(site) if pipeline.op(site) == Some(&Op::Notice(Channel::Log)) => {
                (Output::Log, boundary.log, pipeline.sender(site), boundary.site(site))
            }
            Audience::Notice(site) => {
                (Output::Digest, boundary.digest, pipeline.sender(site), boundary.site(site))
            }
            Audience::Timeout(table) => (
                Output::Digest,
                boundary.digest,
                format!("hit in {}", program.tables[table].path).into(),
                None,
            ),
            Audience::Cleared(site, label) => (Output::Calls, label, pipeline.sender(site), None),
            Audience::Wire(..) => return None,
        };
        let mut values = heard.values.clone();
        for (position, value) in values.iter_mut().enumerate() {
            if let Some(part) = part.and_then(|whole| whole.part(position)) {
                self.blank(boundary, part, value);
            }
        }
        (!self.hides(label)).then_some((output, Item { guard: heard.guard, name, values }))
    }

    fn blank(&mut self, boundary: &Boundary, part: &Part, value: &mut Val) {
        if let Part::Scalar(field) | Part::Header(field, _) = part
            && self.hides(boundary.field(*field).output.always)
        {
            *value = Val::Unit;
        }
        if let Val::Stack(next, _) = value {
            *next = self.terms.word(self.terms.width(*next), 0);
        }
        for (position, inner) in value.parts_mut().iter_mut().enumerate() {
            if let Some(part) = part.part(position) {
                self.blank(boundary, part, inner);
            }
        }
    }
}
