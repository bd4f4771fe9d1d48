//! What the requests of a control that runs alone come to in the end.

use arch::{Op, Request};
use core_p4::Value;
use semantics::Output;

use super::{Externs, mismatches};

impl Externs {
    /// Reduces what a run sent out to what the switch would act on: of the requests of one kind,
    /// the one that counts. Those come last, in an order that tells nothing of the calls'.
    pub fn settle(&self, outputs: &mut Vec<Output>) {
        let mut settled: Vec<(&str, Output)> = Vec::new();
        outputs.retain(|output| {
            let (kind, output) = match self.op(output.call) {
                Some(Op::Request(Request::Last(kind))) => (*kind, output.clone()),
                Some(Op::Request(Request::Least)) => {
                    let length = |output: &Output| output.values.first().and_then(Value::to_u64);
                    if settled
                        .iter()
                        .any(|(kind, old)| *kind == "least" && length(old) <= length(output))
                    {
                        return false;
                    }
                    ("least", output.clone())
                }
                Some(Op::Request(Request::Mismatch(algorithms))) if output.values.len() == 4 => {
                    if !mismatches(algorithms, &output.values) {
                        return false;
                    }
                    ("mismatch", Output { values: Vec::new(), ..output.clone() })
                }
                Some(Op::Assert) => return output.values != [Value::Bool(true)],
                _ => return true,
            };
            settled.retain(|(other, _)| *other != kind);
            settled.push((kind, output));
            false
        });
        settled.sort_by_key(|(kind, _)| *kind);
        outputs.extend(settled.into_iter().map(|(_, output)| output));
    }
}
