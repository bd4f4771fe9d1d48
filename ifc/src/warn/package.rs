//! What the rules leave open around the blocks of a package.

use core_p4::{
    Base, Diagnostic, FunctionKind, Label, Lattice, Package, Program, Sink, Span, TypeDef,
};

use super::ASK_PROVE;
use crate::pipeline::{self, End, Flow};

pub(super) fn warnings(program: &Program, lattice: &Lattice, package: &Package) -> Vec<Diagnostic> {
    let found = match pipeline::follow(program, lattice, package) {
        Ok(found) => found,
        Err(why) => return vec![unknown(program, lattice, package, &why)],
    };
    let is_open = |flow: &&Flow| {
        lattice.leq(flow.taint.sure, flow.allowed)
            && !lattice.leq(flow.taint.possible, flow.allowed)
    };
    let indirect = found.flows.iter().filter(is_open).map(|flow| {
        let (from, to) = (phrase(program, flow.taint.source), phrase(program, flow.to));
        let (secret, allowed) = (lattice.name(flow.taint.possible), lattice.name(flow.allowed));
        let warning = Diagnostic::new(
            flow.span,
            format!("the architecture may let {from} ({secret}) show in {to} ({allowed})"),
        );
        match flow.taint.span {
            Span::NONE => warning,
            cause => warning.related(cause, "it is changed here"),
        }
    });
    let mut warnings: Vec<_> =
        indirect.chain(found.warnings).map(|it| it.note(ASK_PROVE)).collect();
    warnings.extend(labelled_packets(program, lattice, package));
    warnings
}

fn phrase(program: &Program, end: End) -> String {
    match end {
        End::Said(phrase) => phrase.into(),
        End::Param(_, var, leaf) | End::Var(var, leaf) => {
            crate::explain::leaf_name(program, var, leaf)
        }
    }
}

fn unknown(
    program: &Program,
    lattice: &Lattice,
    package: &Package,
    why: &Diagnostic,
) -> Diagnostic {
    let message = format!(
        "what `{}` does between its blocks is not checked, but for parameters that match by type or name",
        package.name
    );
    let warning = Diagnostic::new(package.span, message).note(&why.message);
    let is_parser = |&id: &core_p4::FnId| program.functions[id].kind == FunctionKind::Parser;
    let emits_secret = program.externs.items().iter().any(|callee| {
        let is_secret =
            |at: u32| program.joined_label(callee.params[at as usize].ty, lattice) != Label::BOTTOM;
        callee.flows.iter().any(|flow| matches!(flow.to, Sink::Wire(at) if is_secret(at)))
    });
    if emits_secret && package.blocks.iter().any(is_parser) {
        return warning
            .note("a parser may read the secrets that are emitted again, at a lower label");
    }
    warning
}

/// The packet that leaves has the labels of what is emitted into it, and none of its own.
fn labelled_packets(program: &Program, lattice: &Lattice, package: &Package) -> Vec<Diagnostic> {
    let params = package.blocks.iter().flat_map(|&block| &program.functions[block].params);
    let labelled = params.map(|param| &program.vars[param.var]).filter(|var| {
        let ty = program.resolve(var.ty, lattice);
        let Base::Named(id) = ty.base else { return false };
        ty.label != Label::BOTTOM
            && matches!(&program.types[id], TypeDef::Extern { name, builtin: true, .. } if name == "packet_out")
    });
    let warning = |var: &core_p4::Var| {
        Diagnostic::new(var.span, "this label has no effect: label the headers that are emitted")
    };
    labelled.map(warning).collect()
}
