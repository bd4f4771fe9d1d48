//! v1model, as bmv2's `simple_switch` runs it.

mod declarations;
mod ops;
mod passes;
mod quirks;
mod requests;

use core_p4::{Base, Expr, FnId, FunctionKind, Package, Program, Stmt};

use crate::link::Linker;
use crate::{Description, Moment, Pipeline, Purpose, Refusal};
pub use declarations::ARCHITECTURE;

pub(crate) const DESCRIPTION: Description = Description {
    packages: &["V1Switch"],
    owns: |_, _| true,
    op: ops::of,
    length: Some(["standard_metadata_t", "packet_length"]),
    link,
};

/// The value of `egress_spec` that drops a packet.
const DROP_PORT: u64 = 511;

/// The slots that the six blocks share, and the calls of those blocks.
struct Frame {
    user: Expr,
    standard: Expr,
    parse: Stmt,
    verify: Stmt,
    ingress: Stmt,
    egress: Stmt,
    compute: Stmt,
    deparse: Stmt,
}

fn link(program: &Program, package: &Package, purpose: Purpose<'_>) -> Result<Pipeline, Refusal> {
    let adopted = ops::adopted(program);
    let program = adopted.as_ref().unwrap_or(program);
    let mut linker = Linker::new("v1model", program, package, |callee| ops::of(callee, program));
    linker.pipeline.drop_port = Some(DROP_PORT);
    let (parser, control) = (FunctionKind::Parser, FunctionKind::Control);
    let shapes =
        [(parser, 4), (control, 2), (control, 3), (control, 3), (control, 2), (control, 2)];
    let blocks = linker.require_blocks(package, shapes)?;
    let frame = frame(&mut linker, blocks);
    for field in ["egress_spec", "mcast_grp"] {
        let place = linker.member(&frame.standard, field)?;
        linker.pipeline.forwarding.push(place);
    }
    let length = quirks::reads_length(&linker, &frame, purpose.watched)?
        .then(|| linker.slot("length", Base::Bit(32)));
    quirks::apply(&mut linker, length.as_ref());
    let requests = requests::lower(&mut linker, &frame, package)?;
    let passes = passes::all(&mut linker, &frame, &requests, length.as_ref())?;
    linker.finish(passes)
}

/// Makes the blocks of any architecture's program run as they do on bmv2.
pub(crate) fn as_bmv2(linker: &mut Linker) {
    quirks::apply(linker, None);
}

fn frame(linker: &mut Linker, blocks: [FnId; 6]) -> Frame {
    let [parser, verify, ingress, egress, compute, deparser] = blocks;
    let [input, headers, user, standard] = [0, 1, 2, 3].map(|at| linker.slot_for(parser, at));
    let (output, shared) = (linker.slot_for(deparser, 0), [&headers, &user, &standard]);
    Frame {
        parse: linker.block(parser, &[&input, &headers, &user, &standard], None),
        verify: linker.block(verify, &shared, None),
        ingress: linker.block(ingress, &shared, Some(Moment::Arrival)),
        egress: linker.block(egress, &shared, Some(Moment::Departure)),
        compute: linker.block(compute, &shared, None),
        deparse: linker.block(deparser, &[&output, &headers], None),
        user,
        standard,
    }
}
