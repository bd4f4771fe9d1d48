//! The encoding against the interpreter, and the solvers against arithmetic and one another.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod controls;
mod switches;
mod terms;

use semantics::{ExternCall, Externs, Reply};

/// Gives the calls that no rule fixes the answers of a model, in order.
struct Scripted<'s> {
    answers: std::slice::Iter<'s, (core_p4::ExternId, Vec<core_p4::Value>, core_p4::Value)>,
    known: switch::Externs,
    is_free: &'s dyn Fn(&ExternCall<'_>) -> bool,
}

impl Externs for Scripted<'_> {
    fn call(&mut self, call: &mut ExternCall<'_>) -> Reply {
        if !(self.is_free)(call) {
            return Reply::Unknown;
        } else if self.known.call(call) == Reply::Unknown {
            call.run_from_signature();
        }
        let (site, args, result) = self.answers.next().expect("the model makes this call");
        assert_eq!(*site, call.id, "the model makes the same call");
        for (own, given) in call.args.iter_mut().zip(args) {
            if !matches!(own, core_p4::Value::State(_)) {
                own.clone_from(given);
            }
        }
        call.result = result.clone();
        Reply::Done
    }
}

/// Whether an instance's state is a register's or a counter's, and not any function of its past.
fn is_exact(program: &core_p4::Program, instance: &core_p4::Instance) -> bool {
    let base = program.unfold(program.vars[instance.var].ty.base);
    let core_p4::Base::Named(id) = base else { return false };
    matches!(&program.types[id], core_p4::TypeDef::Extern { name, builtin: true, .. }
        if ["register", "counter", "meter"].contains(&name.as_str()))
}
