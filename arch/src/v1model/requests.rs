//! The externs that tell the switch something. Each becomes P4 that writes to slots, which the
//! passes read. A slot exists only if the program makes such a request.

use core_p4::{
    Base, BinOp, Block, Call, Callee, Direction, Expr, ExprKind, ExternId, FnId, Id, Package,
    Shape, Span, Stmt, StmtKind, Value,
};

use super::ops::{CLONE, DIGEST, RECIRCULATE, RESUBMIT};
use super::{DROP_PORT, Frame};
use crate::calls::Target;
use crate::link::{Linker, Origins, p4};
use crate::{Channel, Op, Refusal, Request};

/// bmv2 keeps this much of a clone session's number.
const SESSION_WIDTH: u32 = 15;

/// A request for a copy is the number of a list of fields to keep. 0 is no request, and 1 the empty
/// list. Then come the `@field_list`s, and then the lists that the older calls spell out.
const EMPTY_LIST: u64 = 1;
const FIELD_LISTS: u64 = 2;
const SPELLED_LISTS: u64 = FIELD_LISTS + 256;

#[derive(Default)]
pub(super) struct Requests {
    /// The request, and the session.
    pub(super) clone: Option<(Expr, Expr)>,
    pub(super) resubmit: Option<Expr>,
    pub(super) recirculate: Option<Expr>,
    /// The places of each list that is not empty.
    pub(super) lists: Vec<(u64, Vec<Expr>)>,
    /// Whether the packet is to be cut, and to what length.
    pub(super) truncate: Option<(Expr, Expr)>,
    pub(super) checksum_error: Option<Expr>,
    /// Whether a `verify` failed, if one could do so with `NoMatch`.
    pub(super) unverified: Option<Expr>,
    /// The number of the last call of `digest`, from 1, and what each call sends.
    pub(super) digest: Option<(Expr, Block)>,
}

pub(super) fn lower(
    linker: &mut Linker,
    frame: &Frame,
    package: &Package,
) -> Result<Requests, Refusal> {
    let mut requests = Requests { lists: spelled_lists(linker), ..Requests::default() };
    let (spec, group) = (
        linker.member(&frame.standard, "egress_spec")?,
        linker.member(&frame.standard, "mcast_grp")?,
    );
    let mut drops_unseen = false;
    linker.each_call_stmt(|linker, call, span| {
        let Callee::Extern(site, _) = call.callee else { return };
        match linker.pipeline.op(site).cloned() {
            Some(Op::Request(Request::Last(kind @ (CLONE | RESUBMIT | RECIRCULATE)))) => {
                linker.stand_in(call, span, |linker, args| requests.copy(linker, site, kind, args));
            }
            Some(Op::Request(Request::Last(DIGEST))) => {
                linker
                    .stand_in(call, span, |linker, args| requests.digest(linker, site, args, span));
            }
            Some(Op::Request(Request::Last(_))) => {
                drops_unseen = true;
                let body = vec![p4::assign(&spec, &p4::bit(9, DROP_PORT)), linker.clear(&group)];
                linker.stand_in(call, span, |_, _| body);
            }
            Some(Op::Request(Request::Least)) => {
                linker.stand_in(call, span, |linker, args| requests.truncate(linker, &args[0]));
            }
            Some(Op::Request(Request::Mismatch(algorithms))) => {
                let payload = linker.program().externs[site].name.ends_with("_with_payload");
                let op = Op::Checksum { algorithms, payload };
                linker.stand_in(call, span, |linker, args| requests.mismatch(linker, op, args));
            }
            Some(Op::Verify) if may_be_no_match(call) => {
                linker.stand_in(call, span, |linker, args| requests.verify(linker, args));
            }
            Some(Op::Random) => draw_in_range(linker, call, site, span),
            _ => {}
        }
    });
    if requests.clone.is_some() || requests.resubmit.is_some() || requests.recirculate.is_some() {
        field_lists(linker, package, &frame.user, &mut requests.lists);
    }
    if drops_unseen {
        share_standard(linker, &frame.standard);
    }
    Ok(requests)
}

impl Requests {
    fn copy(&mut self, linker: &mut Linker, site: ExternId, kind: &str, args: &[Expr]) -> Block {
        let name = &linker.program().externs[site].name;
        let list = match args.last() {
            Some(index) if name.ends_with("_field_list") => {
                p4::binary(BinOp::Add, &p4::cast(32, index), &p4::bit(32, FIELD_LISTS))
            }
            _ if name == CLONE => p4::bit(32, EMPTY_LIST),
            _ => p4::bit(32, SPELLED_LISTS + site.index() as u64),
        };
        if kind == CLONE {
            let (request, session) = self.clone.get_or_insert_with(|| {
                (linker.slot(kind, Base::Bit(32)), linker.slot("session", Base::Bit(SESSION_WIDTH)))
            });
            return vec![
                p4::assign(request, &list),
                p4::assign(session, &p4::cast(SESSION_WIDTH, &args[1])),
            ];
        }
        let request = if kind == RESUBMIT { &mut self.resubmit } else { &mut self.recirculate };
        vec![p4::assign(request.get_or_insert_with(|| linker.slot(kind, Base::Bit(32))), &list)]
    }

    /// Of several digests, the switch sends the last. It takes no notice of the receiver.
    fn digest(&mut self, linker: &mut Linker, site: ExternId, args: &[Expr], span: Span) -> Block {
        let (last, sends) =
            self.digest.get_or_insert_with(|| (linker.slot(DIGEST, Base::Bit(32)), Block::new()));
        let data = linker.slot("digested", linker.program().type_of(&args[1]));
        let notice = linker.twin(site, Some(Op::Notice(Channel::Digest)));
        linker.program_mut().externs[notice].params.remove(0);
        let number = p4::bit(32, sends.len() as u64 + 1);
        let mut send = p4::when(p4::eq(last, &number), vec![p4::perform(notice, &[&data])]);
        crate::link::locate(&mut send, span);
        sends.push(send);
        vec![p4::assign(last, &number), p4::assign(&data, &args[1])]
    }

    /// Of several lengths, the least counts.
    fn truncate(&mut self, linker: &mut Linker, length: &Expr) -> Block {
        let (is_cut, least) = self.truncate.get_or_insert_with(|| {
            (linker.slot("truncated", Base::Bool), linker.slot("limit", Base::Bit(32)))
        });
        let stands = p4::and(is_cut, &p4::binary(BinOp::Le, least, length));
        vec![
            p4::assign(least, &p4::mux(&stands, least, length)),
            p4::assign(is_cut, &p4::truth(true)),
        ]
    }

    /// The whole sum is compared with the field, however narrow that is.
    fn mismatch(&mut self, linker: &mut Linker, op: Op, args: &[Expr]) -> Block {
        let [condition, data, field, algorithm] = args else { return Block::new() };
        let error =
            self.checksum_error.get_or_insert_with(|| linker.slot("checksum_error", Base::Bit(1)));
        let base = linker.program().unfold(linker.program().type_of(field));
        let (sum_type, given) = match base {
            Base::Bit(..64) => (Base::Bit(64), p4::cast(64, field)),
            _ => (base, field.clone()),
        };
        let [data_type, algorithm_type] =
            [data, algorithm].map(|arg| linker.program().type_of(arg));
        let (given_in, sum) = (Direction::In, linker.variable("sum", sum_type));
        let params = [
            (given_in, Base::Bool),
            (given_in, data_type),
            (Direction::InOut, sum_type),
            (given_in, algorithm_type),
        ];
        let compute = linker.primitive(op, &params, Base::Unit);
        vec![
            StmtKind::Var(sum, Some(given.clone())).into(),
            p4::perform(compute, &[condition, data, &p4::var(sum), algorithm]),
            p4::when(p4::ne(&p4::var(sum), &given), vec![p4::assign(error, &p4::bit(1, 1))]),
        ]
    }

    fn verify(&mut self, linker: &mut Linker, args: &[Expr]) -> Block {
        let failed = self.unverified.get_or_insert_with(|| linker.slot("unverified", Base::Bool));
        let params = [(Direction::In, Base::Bool), (Direction::In, Base::Error)];
        let verify = linker.primitive(Op::Verify, &params, Base::Unit);
        vec![p4::assign(failed, &p4::not(&args[0])), p4::perform(verify, &[&args[0], &args[1]])]
    }
}

fn may_be_no_match(verify: &Call) -> bool {
    p4::argument(verify, 1).is_none_or(|error| {
        !matches!(error.kind, ExprKind::Literal(..)) || error.kind == p4::core_error("NoMatch").kind
    })
}

/// From an empty range, `random` writes nothing.
fn draw_in_range(linker: &mut Linker, call: &mut Call, site: ExternId, span: Span) {
    let base = linker.program().unfold(linker.program().externs[site].params[0].ty.base);
    let fixed = |param| match &p4::argument(call, param)?.kind {
        ExprKind::Literal(Value::Number(number), _) => Some(number),
        _ => None,
    };
    let is_inhabited = fixed(1).zip(fixed(2)).is_some_and(|(low, high)| low.compare(high).is_le());
    if is_inhabited || !matches!(base, Base::Bit(_) | Base::Signed(_)) {
        return;
    }
    linker.stand_in(call, span, |linker, args| {
        let params = [(Direction::Out, base), (Direction::In, base), (Direction::In, base)];
        let draw = linker.primitive(Op::Random, &params, Base::Unit);
        let draw = p4::perform(draw, &[&args[0], &args[1], &args[2]]);
        vec![p4::when(p4::binary(BinOp::Le, &args[1], &args[2]), vec![draw])]
    });
}

/// The older calls name the fields to keep. Those keep the values that they have as the pass ends.
fn spelled_lists(linker: &Linker) -> Vec<(u64, Vec<Expr>)> {
    let spells = |callee: &core_p4::Extern| {
        callee.builtin && ["clone3", RESUBMIT, RECIRCULATE].contains(&callee.name.as_str())
    };
    if !linker.program().externs.items().iter().any(spells) {
        return Vec::new();
    }
    let mut origins = Origins::new(&linker.pipeline);
    let calls = origins.calls.edges.iter().filter_map(|edge| {
        let Target::Extern(site, _) = edge.to else { return None };
        let data = edge.args.iter().max_by_key(|arg| arg.param)?;
        spells(&linker.program().externs[site]).then_some((site, &data.value))
    });
    let mut lists = Vec::new();
    for (site, data) in calls.collect::<Vec<_>>() {
        let (mut places, mut waiting) = (Vec::new(), vec![data]);
        while let Some(item) = waiting.pop() {
            match &item.kind {
                ExprKind::Record(_, items) => waiting.extend(items.iter().map(|(_, item)| item)),
                _ => places.extend(origins.places(item)),
            }
        }
        lists.push((SPELLED_LISTS + site.index() as u64, places));
    }
    lists.retain(|(_, places)| !places.is_empty());
    lists
}

/// Adds the fields under `whole` that a `@field_list` names.
fn field_lists(
    linker: &Linker,
    package: &Package,
    whole: &Expr,
    lists: &mut Vec<(u64, Vec<Expr>)>,
) {
    let program = linker.program();
    let base = program.unfold(program.type_of(whole));
    let Shape::Record(record) = program.shape(base) else { return };
    for position in 0..record.fields.len() as u32 {
        let place = p4::field(whole, position);
        for &(index, owner, field) in &package.field_lists {
            if (Base::Named(owner), field) != (base, position) {
                continue;
            }
            let number = FIELD_LISTS + u64::from(index);
            match lists.iter_mut().find(|(known, _)| *known == number) {
                Some((_, places)) => places.push(place.clone()),
                None => lists.push((number, vec![place.clone()])),
            }
        }
        field_lists(linker, package, &place, lists);
    }
}

/// `mark_to_drop()` writes the standard metadata without being given it. Once p4c has inlined the
/// program there is only one, so every `inout` parameter of that type becomes the slot itself.
fn share_standard(linker: &mut Linker, standard: &Expr) {
    let (base, mut shared) = (linker.program().type_of(standard), Vec::new());
    for id in (0..linker.pipeline.own.0).map(FnId::at) {
        for position in 0..linker.program().functions[id].params.len() {
            let program = linker.program_mut();
            let param = program.functions[id].params[position];
            if param.direction == Direction::InOut
                && program.same_base(program.vars[param.var].ty.base, base)
            {
                program.functions[id].params[position].direction = Direction::In;
                shared.push(param.var);
            }
        }
    }
    linker.each_expr(|_, expr| {
        if matches!(expr.kind, ExprKind::Var(var) if shared.contains(&var)) {
            expr.kind = standard.kind.clone();
        }
    });
}

/// The statement that sends the digest that was last asked for.
pub(super) fn send_digest(linker: &Linker, requests: &Requests) -> Option<Stmt> {
    let (last, sends) = requests.digest.as_ref()?;
    Some(p4::block([&sends[..], &[linker.clear(last)]].concat()))
}
