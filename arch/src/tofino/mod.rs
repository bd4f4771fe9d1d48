//! TNA and T2NA, the native architectures of Tofino 1 and 2, from their public headers and the
//! public application note. Their declarations come through `-I`.

mod deparsing;
mod externs;
mod hashes;
mod parsing;
mod passes;
mod registers;
mod validity;

use core_p4::{Architecture, Expr, FnId, FunctionKind, Package, Program, Stmt};

use crate::link::Linker;
use crate::{Description, Moment, Pipeline, Purpose, Refusal};

pub(crate) const DESCRIPTION: Description = Description {
    packages: &["Switch"],
    owns: |program, _| {
        FILES.iter().any(|known| program.architecture.as_deref() == Some(known.file))
    },
    op: |_, _| None,
    length: Some(["egress_intrinsic_metadata_t", "pkt_length"]),
    link,
};

/// The files that declare the externs, under their present names and their earlier ones.
pub const FILES: [Architecture; 4] =
    [file("tofino1_base.p4"), file("tofino2_base.p4"), file("tofino.p4"), file("tofino2.p4")];

const fn file(file: &'static str) -> Architecture {
    Architecture { file, declarations: "", signatures: SIGNATURES, derived: &[] }
}

/// An extern that is not here has all the flows of its worst case, as a counter, a meter or a
/// `RegisterAction` does.
const SIGNATURES: &[(&str, &[&str])] = &[
    ("Register.read", &["state, index -> return"]),
    ("DirectRegister.read", &["state -> return"]),
    ("RegisterParam.read", &["state -> return"]),
    ("Hash.get", &["data -> return"]),
    ("MathUnit.execute", &["x -> return"]),
    // Each call site draws from a sequence of its own.
    ("Random.get", &["-> return"]),
    ("Checksum.update", &["data, zeros_as_ones -> return"]),
    ("Checksum.verify", &["state -> return"]),
    ("Checksum.get", &["state -> return"]),
    ("Checksum.subtract_all_and_deposit", &["state -> residual"]),
    ("ParserCounter.is_zero", &["state -> return"]),
    ("ParserCounter.is_negative", &["state -> return"]),
    ("Mirror.emit", &["session_id, hdr -> public"]),
    ("Resubmit.emit", &["hdr -> public"]),
    ("Digest.pack", &["data -> public"]),
    ("Pktgen.emit", &["hdr -> public"]),
    ("max", &["t1, t2 -> return"]),
    ("min", &["t1, t2 -> return"]),
    ("funnel_shift_right", &["src1, src2, shift_amount -> dst"]),
    ("invalidate", &["field -> nowhere", "-> public"]),
    ("is_validated", &["field -> return"]),
    ("port_metadata_unpack", &["pkt -> return", "-> public"]),
    ("sizeInBits", &["h -> nowhere"]),
    ("sizeInBytes", &["h -> nowhere"]),
];

/// One pipeline: the slots of its intrinsic metadata, and the calls of its three blocks.
struct Half {
    intrinsic: Expr,
    /// What the parser's `extract` of the intrinsic metadata gives.
    told: Expr,
    from_parser: Expr,
    for_deparser: Expr,
    /// For the traffic manager, or for the output port.
    for_next: Expr,
    blocks: [FnId; 3],
    calls: [Stmt; 3],
}

fn link(program: &Program, package: &Package, _: Purpose<'_>) -> Result<Pipeline, Refusal> {
    let is_second = program.architecture.as_deref().is_some_and(|file| file.starts_with("tofino2"));
    let mut linker =
        Linker::new(if is_second { "T2NA" } else { "TNA" }, program, package, |_| None);
    linker.assume("no outside test checks this model of Tofino: it follows the public headers and application note");
    linker.assume("there is one pipe, and a packet for a port that loops back has left the switch");
    linker.assume("the port's metadata is public, whatever a parser extracts it into");
    let [ip, ig, id, ep, eg, ed] = one_pipe(&mut linker, package)?;
    let (packet, out) = (linker.slot_for(ip, 0), linker.slot_for(id, 0));
    let ingress = half(&mut linker, [ip, ig, id], [&packet, &out], Moment::Arrival)?;
    let egress = half(&mut linker, [ep, eg, ed], [&packet, &out], Moment::Departure)?;
    for field in ["ucast_egress_port", "mcast_grp_a", "mcast_grp_b"] {
        let place = linker.member(&ingress.for_next, field)?;
        linker.pipeline.forwarding.push(place);
    }
    for half in [&ingress, &egress] {
        let place = linker.member(&half.for_deparser, "drop_ctl")?;
        linker.pipeline.forwarding.push(place);
    }

    let valid = validity::Flags::track(&mut linker, &ingress, &egress)?;
    let prefix =
        parsing::Prefix::lower(&mut linker, [&ingress, &egress], if is_second { 192 } else { 64 })?;
    let asked = deparsing::Requests::lower(&mut linker, [&ingress, &egress], &valid, &prefix)?;
    registers::lower(&mut linker)?;
    let scratch = externs::lower(&mut linker)?;
    let switch = passes::Tofino { ingress, egress, valid, prefix, asked, scratch, is_second };
    let passes = switch.passes(&mut linker)?;
    linker.finish(passes)
}

/// The six blocks of the one pipeline that all pipes run.
fn one_pipe(linker: &mut Linker, package: &Package) -> Result<[FnId; 6], Refusal> {
    let kind = |id: FnId| linker.program().functions[id].kind;
    let (parser, control) = (FunctionKind::Parser, FunctionKind::Control);
    let has_ghost = package.blocks.get(6).is_some_and(|&id| kind(id) == control);
    let mut pipes = package.blocks.chunks(6 + usize::from(has_ghost));
    let first = pipes.next().unwrap_or_default();
    let blocks: Option<[FnId; 6]> = first.get(..6).and_then(|six| six.try_into().ok());
    let Some(blocks) = blocks
        .filter(|blocks| blocks.map(kind) == [parser, control, control, parser, control, control])
    else {
        return linker.refuse("`Switch` needs a pipeline of two parsers and four controls");
    };
    if pipes.any(|other| other != first) {
        return linker.refuse("a `Switch` whose pipes run different pipelines is not supported");
    } else if has_ghost {
        linker.assume("the ghost thread never runs");
    }
    Ok(blocks)
}

/// A block takes the packet, the headers and the user's metadata by position, and may leave out any
/// intrinsic metadata, so that goes by its type.
fn half(
    linker: &mut Linker,
    blocks: [FnId; 3],
    [packet, out]: [&Expr; 2],
    moment: Moment,
) -> Result<Half, Refusal> {
    let [parser, control, deparser] = blocks;
    let arity = |linker: &Linker, id: FnId| linker.program().functions[id].params.len();
    if arity(linker, parser) < 3 || arity(linker, control) < 6 || arity(linker, deparser) < 3 {
        let name = &linker.program().functions[control].name;
        return linker.refuse(format!(
            "a pipeline whose `{name}` leaves out some of its intrinsic metadata is not supported"
        ));
    }
    let [headers, user] = [1, 2].map(|at| linker.slot_for(parser, at));
    let mut known: Vec<_> =
        (2..arity(linker, control)).map(|at| linker.slot_for(control, at)).collect();
    let mut call = |linker: &mut Linker, id: FnId, front: &[&Expr], moment| {
        let mut slots: Vec<_> = front.iter().copied().cloned().collect();
        for at in front.len()..arity(linker, id) {
            let program = linker.program();
            let name = |base| program.record(base).map(|record| &record.name);
            let own = name(program.vars[program.functions[id].params[at].var].ty.base);
            let slot = known.iter().find(|slot| name(program.type_of(slot)) == own).cloned();
            slots.push(slot.unwrap_or_else(|| linker.slot_for(id, at)));
            known.extend(slots.last().cloned());
        }
        linker.block(id, &slots.iter().collect::<Vec<_>>(), moment)
    };
    let calls = [
        call(linker, parser, &[packet, &headers, &user], None),
        call(linker, control, &[&headers, &user], Some(moment)),
        call(linker, deparser, &[out, &headers, &user], None),
    ];
    let [intrinsic, from_parser, for_deparser, for_next] = [0, 1, 2, 3].map(|at| known[at].clone());
    Ok(Half {
        told: linker.slot_for(control, 2),
        intrinsic,
        from_parser,
        for_deparser,
        for_next,
        blocks,
        calls,
    })
}
