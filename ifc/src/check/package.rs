//! What happens around the blocks of a package.

use core_p4::Label;

use super::pass::{Pass, Pc};
use crate::Rule;
use crate::explain::Role;
use crate::pipeline::{self, End, Flow};

fn role(end: End) -> Role<'static> {
    match end {
        End::Param(block, var, leaf) => Role::Param(block, var, leaf),
        End::Var(var, leaf) => Role::Var(var, leaf),
        End::Said(phrase) => Role::Said(phrase),
    }
}

impl Pass<'_, '_, '_> {
    pub(super) fn packages(&mut self) {
        let program = self.program;
        if program.packages.is_empty() || !program.has_secrets() {
            return;
        }
        for package in &program.packages {
            match pipeline::follow(program, self.lattice, package) {
                Ok(found) => found.flows.into_iter().for_each(|flow| self.between(flow)),
                Err(_) => self.match_blocks(package),
            }
        }
    }

    /// T-HandOver, or the rule of the extern or channel that the flow ends in.
    fn between(&mut self, Flow { rule, span, taint, to, allowed }: Flow) {
        let labels = [Label::BOTTOM, taint.sure, allowed];
        let roles = || [Role::None, role(taint.source), role(to)];
        self.require(rule, Pc::fixed(Label::BOTTOM), span, labels, roles);
    }

    /// An extern that counts bytes reads the packet's length, though that is no argument.
    pub(super) fn measures(&mut self) {
        for (instance, length) in arch::measures(self.program, self.lattice) {
            let var = &self.program.vars[instance];
            let labels = [Label::BOTTOM, length, self.declared(var.ty).ty.label];
            let roles = || [Role::None, Role::Said("the packet's length"), Role::Var(instance, 0)];
            self.require(Rule::ExternState, Pc::fixed(Label::BOTTOM), var.span, labels, roles);
        }
    }
}
