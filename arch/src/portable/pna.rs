//! PNA: one main pipeline, which forwards, mirrors and recirculates by calls of externs.

use core_p4::{Base, BinOp, Block, Call, Expr, FunctionKind, Package, Program, Stmt};

use super::externs::Objects;
use super::learning::Learning;
use crate::link::objects::Use;
use crate::link::{Linker, p4};
use crate::{Description, Moment, Op, Pass, Pipeline, Purpose, Refusal, Replicas, Step};

pub(crate) const DESCRIPTION: Description = Description {
    packages: &["PNA_NIC"],
    owns: |program, _| program.architecture.as_deref() == Some(super::PNA.file),
    op: |_, _| None,
    length: None,
    link,
};

const MAIN: usize = 1;

/// What the last call that directs the packet asked for. With no call, it is sent to port 0.
const SEND: u64 = 0;
const DROP: u64 = 1;
const RECIRCULATE: u64 = 2;

/// A session this much higher than the one that the program names mirrors the packet as it came in.
const UNMODIFIED: u64 = 1 << 16;

/// The mirror slots that every target has.
const MIRROR_SLOTS: usize = 4;

/// What the calls of one pass have asked for.
struct Requests {
    fate: Expr,
    port: Expr,
    recirculates: bool,
    /// What each call of `mirror_packet` has asked for: whether that stands, its slot, and its
    /// session. A call whose slot is not a constant may run again for another, so it has several.
    mirrors: Vec<(core_p4::ExternId, [Expr; 3])>,
    /// The register that counts the flows that have an id.
    flows: Option<Expr>,
}

fn link(program: &Program, package: &Package, _: Purpose<'_>) -> Result<Pipeline, Refusal> {
    let mut linker = Linker::new("PNA", program, package, |_| None);
    linker.pipeline.port_width = 32;
    linker.assume("no outside test checks this model of PNA: it follows the public specification");
    linker
        .assume("a packet that the program does not direct goes to port 0, and no port loops back");
    linker.assume("no inline accelerator changes the packet after the deparser");
    let (parser, control) = (FunctionKind::Parser, FunctionKind::Control);
    let (pre, [parser, main, deparser]) = if package.blocks.len() == 4 {
        let [parser, pre, main, deparser] = linker
            .require_blocks(package, [(parser, 4), (control, 4), (control, 4), (control, 4)])?;
        (Some(pre), [parser, main, deparser])
    } else {
        (None, linker.require_blocks(package, [(parser, 4), (control, 4), (control, 4)])?)
    };
    let [packet, headers, user, parser_input] = [0, 1, 2, 3].map(|at| linker.slot_for(parser, at));
    let ([input, output], out) =
        ([2, 3].map(|at| linker.slot_for(main, at)), linker.slot_for(deparser, 0));
    let parse = linker.block(parser, &[&packet, &headers, &user, &parser_input], None);
    let (mut told, mut cleared, mut controls) =
        (vec![input.clone()], vec![user.clone(), output.clone()], Vec::new());
    if let Some(pre) = pre {
        // It shares the headers and the metadata with the main control if it has their types.
        let [own_headers, own_user, input, output] =
            [0, 1, 2, 3].map(|at| linker.slot_for(pre, at));
        let is_same = |a, b| {
            linker.program().same_base(linker.program().type_of(a), linker.program().type_of(b))
        };
        let [headers, user] = [(&headers, &own_headers), (&user, &own_user)]
            .map(|(main, own)| if is_same(main, own) { main } else { own });
        controls.push(Step::Run(linker.block(pre, &[headers, user, &input, &output], None)));
        cleared.extend([own_user, output]);
        told.push(input);
    }
    let call = linker.block(main, &[&headers, &user, &input, &output], Some(Moment::Arrival));
    // The one control is both where a packet's way begins and where it ends.
    linker.block(main, &[&headers, &user, &input, &output], Some(Moment::Departure));
    controls.extend([Step::Mark(Moment::Arrival), Step::Run(call), Step::Mark(Moment::Departure)]);
    let deparse = linker.block(deparser, &[&out, &headers, &user, &output], None);

    let (mut objects, mut requests) = (Objects::new(&mut linker)?, Requests::new(&mut linker)?);
    let learning = Learning::new(&mut linker)?;
    linker.each_use(|linker, call, used| match (used.object.as_str(), used.name.as_str()) {
        ("", "add_entry" | "add_entry_if") => learning.add(linker, call, used),
        ("", "assert" | "assume") => objects.lower(linker, call, used),
        ("", _) => requests.lower(linker, call, used),
        _ => objects.lower(linker, call, used),
    })?;
    objects.finish(&mut linker);
    learning.finish(&mut linker);

    let arrival = arrival(&mut linker, &parser_input, &told)?;
    let mut fresh = objects.clear(&linker);
    let asked = requests
        .mirrors
        .iter()
        .map(|(_, [stands, ..])| stands)
        .chain([&requests.fate, &requests.port]);
    fresh.extend(cleared.iter().chain(asked).map(|slot| linker.clear(slot)));
    let error = linker.slot("parser_error", Base::Error);
    let mut steps =
        vec![Step::Do(p4::block(fresh)), Step::Parse { call: parse, error: error.clone() }];
    steps.push(Step::Do(tell(&linker, &parser_input, &told, &error)));
    steps.extend(controls);
    steps.push(Step::Deparse(deparse));
    steps.extend(requests.copies(&mut linker));
    steps.push(requests.forward(&linker, &parser_input));
    linker.finish(vec![Pass { name: "arrival", steps: arrival }, Pass { name: "main", steps }])
}

/// The fields differ from version to version, so each is told if it is there.
fn arrival(linker: &mut Linker, parser_input: &Expr, told: &[Expr]) -> Result<Vec<Step>, Refusal> {
    let mut steps = Vec::new();
    for field in ["input_port", "direction", "timestamp", "class_of_service"] {
        let has = |whole: &&Expr| linker.member(whole, field).is_ok();
        let holders: Vec<_> = [parser_input].into_iter().chain(told).filter(has).collect();
        let Some(first) =
            holders.first().copied().or((field == "input_port").then_some(parser_input))
        else {
            continue;
        };
        steps.push(linker.input(first, field)?);
        let echoes = holders
            .iter()
            .skip(1)
            .map(|whole| linker.member(whole, field))
            .collect::<Result<_, _>>()?;
        if let Some(input) = linker.pipeline.inputs.last_mut() {
            input.echoes = echoes;
        }
    }
    steps.push(Step::Enqueue(MAIN));
    Ok(steps)
}

/// The controls are told what the parser was, and how that ended.
fn tell(linker: &Linker, parser_input: &Expr, told: &[Expr], error: &Expr) -> Stmt {
    let mut steps = Block::new();
    for whole in told {
        for field in ["input_port", "direction", "pass", "recirculated"] {
            if let (Ok(to), Ok(from)) =
                (linker.member(whole, field), linker.member(parser_input, field))
            {
                steps.push(p4::assign(&to, &from));
            }
        }
        steps.extend(linker.member(whole, "parser_error").map(|place| p4::assign(&place, error)));
    }
    p4::block(steps)
}

impl Requests {
    fn new(linker: &mut Linker) -> Result<Self, Refusal> {
        let (fate, port, mut mirrors) =
            (linker.slot("fate", Base::Bit(2)), linker.slot("port", Base::Bit(32)), Vec::new());
        linker.each_use(|linker, call, used| {
            if !used.object.is_empty() || used.name != "mirror_packet" {
                return Ok(());
            }
            linker.assume("a mirror session copies every packet whole, and takes no samples");
            let mut slots = 1;
            if !p4::argument(call, 0).is_some_and(p4::is_constant) {
                linker.assume("one `mirror_packet` in the text names at most four slots in a pass");
                slots = MIRROR_SLOTS;
            }
            for _ in 0..slots {
                let parts = [Base::Bool, Base::Bit(32), Base::Bit(32)];
                mirrors.push((used.site, parts.map(|base| linker.slot("mirror", base))));
            }
            Ok(())
        })?;
        Ok(Self { fate, port, recirculates: false, mirrors, flows: None })
    }

    fn lower(&mut self, linker: &mut Linker, call: &mut Call, used: &Use) -> Result<(), Refusal> {
        let known = [
            ("drop_packet", 0),
            ("send_to_port", 1),
            ("recirculate", 0),
            ("mirror_packet", 2),
            ("allocate_flow_id", 0),
            ("SelectByDirection", 3),
        ];
        if !known.contains(&(used.name.as_str(), used.arity)) {
            return Ok(());
        }
        linker.replace(call, used, |linker, args| {
            let word = |linker: &Linker, at: usize| {
                linker
                    .convert(&args[at], Base::Bit(32))
                    .ok_or_else(|| used.unsupported("at this type"))
            };
            let fate = |fate| p4::assign(&self.fate, &p4::bit(2, fate));
            Ok(match used.name.as_str() {
                "drop_packet" => vec![fate(DROP)],
                "send_to_port" => vec![fate(SEND), p4::assign(&self.port, &word(linker, 0)?)],
                "recirculate" => {
                    linker.assume("a recirculated packet carries none of the user's metadata");
                    self.recirculates = true;
                    vec![fate(RECIRCULATE)]
                }
                "mirror_packet" => self.mirror(used, &word(linker, 0)?, &word(linker, 1)?),
                "allocate_flow_id" => {
                    let flows = self.flows.get_or_insert_with(|| {
                        linker.register("allocate_flow_id", Base::Bit(32), 1)
                    });
                    let (mut body, index) = (Block::new(), p4::bit(1, 0));
                    let id = linker.read_cell(flows, &index, &mut body);
                    body.push(linker.on_object(
                        Op::Write,
                        flows,
                        &[&index, &p4::binary(BinOp::Add, &id, &p4::bit(32, 1))],
                        None,
                    ));
                    body.push(p4::give(
                        &linker
                            .convert(&id, used.result)
                            .ok_or_else(|| used.unsupported("at this type"))?,
                    ));
                    body
                }
                _ => {
                    let first =
                        linker.member_named(linker.program().type_of(&args[0]), "NET_TO_HOST");
                    let is_first = first.map_or(args[0].clone(), |first| p4::eq(&args[0], &first));
                    vec![p4::give(&p4::mux(&is_first, &args[1], &args[2]))]
                }
            })
        })
    }

    /// A call takes the place of any earlier one for the same slot.
    fn mirror(&self, used: &Use, slot: &Expr, session: &Expr) -> Block {
        let (mut body, mut request) = (Block::new(), Block::new());
        for (site, [stands, own_slot, own_session]) in self.mirrors.iter().rev() {
            body.push(p4::assign(stands, &p4::and(stands, &p4::ne(own_slot, slot))));
            if *site != used.site {
                continue;
            }
            let here = vec![
                p4::assign(stands, &p4::truth(true)),
                p4::assign(own_slot, slot),
                p4::assign(own_session, session),
            ];
            // It takes the first of its places that is free, or else the last.
            request = if request.is_empty() {
                here
            } else {
                vec![p4::either(stands.clone(), request, here)]
            };
        }
        body.extend(request);
        body
    }

    /// A mirrored packet goes straight to its port, whatever becomes of the packet itself.
    fn copies(&self, linker: &mut Linker) -> Vec<Step> {
        let mut steps = Vec::new();
        for (_, [stands, _, session]) in &self.mirrors {
            let (port, rid) =
                (linker.slot("mirror_port", Base::Bit(32)), linker.slot("rid", Base::Bit(16)));
            let copy = |id: Expr, mut steps: Vec<Step>| {
                steps.push(Step::Send(port.clone()));
                Step::Copy(Replicas::Session { id, port: port.clone(), rid: rid.clone() }, steps)
            };
            let unmodified = p4::binary(BinOp::Add, session, &p4::bit(32, UNMODIFIED));
            let both =
                vec![copy(session.clone(), Vec::new()), copy(unmodified, vec![Step::Rewind])];
            steps.push(Step::If(stands.clone(), both, Vec::new()));
        }
        steps
    }

    fn forward(&self, linker: &Linker, parser_input: &Expr) -> Step {
        let is = |fate| p4::eq(&self.fate, &p4::bit(2, fate));
        let mut otherwise = vec![Step::Note("dropped", Vec::new())];
        if self.recirculates {
            let mut again = vec![Step::Note("recirculate", Vec::new())];
            if let Ok(pass) = linker.member(parser_input, "pass")
                && let Some(one) = linker.convert(&p4::bit(1, 1), linker.program().type_of(&pass))
            {
                again.push(Step::Do(p4::update(&pass, BinOp::Add, &one)));
            }
            again.extend(
                linker
                    .member(parser_input, "recirculated")
                    .map(|it| Step::Do(p4::assign(&it, &p4::truth(true)))),
            );
            again.push(Step::Enqueue(MAIN));
            otherwise = vec![Step::If(is(RECIRCULATE), again, otherwise)];
        }
        Step::If(is(SEND), vec![Step::Send(self.port.clone())], otherwise)
    }
}
