//! PSA: two pipelines, each with its parser and deparser, and the replication engine between them.

use core_p4::{
    Base, Block, Call, Callee, Expr, ExprKind, FunctionKind, Package, Program, Stmt, StmtKind,
};

use super::externs::Objects;
use crate::link::objects::Use;
use crate::link::{Linker, p4};
use crate::{Description, Moment, Pass, Pipeline, Purpose, Refusal, Replicas, Step};

pub(crate) const DESCRIPTION: Description = Description {
    packages: &["PSA_Switch"],
    owns: |program, _| {
        [super::PSA, super::PSA_FOR_BMV2]
            .iter()
            .any(|known| program.architecture.as_deref() == Some(known.file))
    },
    op: |_, _| None,
    length: None,
    link,
};

const INGRESS: usize = 1;
const EGRESS: usize = 2;

/// `PSA_PORT_RECIRCULATE`.
const RECIRCULATE: u64 = 0xFFFF_FFFA;

/// `PSA_CLONE_SESSION_TO_CPU`, and `PSA_PORT_CPU`.
const TO_CPU: (u64, u64) = (0, 0xFFFF_FFFD);

/// One pipeline: its slots, and the calls of its three blocks.
struct Half {
    user: Expr,
    /// What the parser and the control are told, and what the control decides.
    parser_input: Expr,
    input: Expr,
    output: Expr,
    parse: Stmt,
    control: Stmt,
    deparse: Stmt,
}

struct Psa {
    linker: Linker,
    objects: Objects,
    /// Whether to follow bmv2 where that departs from the specification.
    is_bmv2: bool,
    ingress: Half,
    egress: Half,
    deparser_input: Expr,
    /// What a deparser hands on, for each way that a packet can go.
    normal: Expr,
    clone_i2e: Expr,
    clone_e2e: Expr,
    resubmit: Expr,
    recirculate: Expr,
    error: Expr,
}

fn link(program: &Program, package: &Package, purpose: Purpose<'_>) -> Result<Pipeline, Refusal> {
    let mut linker = Linker::new("PSA", program, package, |_| None);
    let (parser, control) = (FunctionKind::Parser, FunctionKind::Control);
    let shapes = [(parser, 6), (control, 4), (control, 7), (parser, 7), (control, 4), (control, 7)];
    let [ip, ig, id, ep, eg, ed] = linker.require_blocks(package, shapes)?;
    let is_bmv2 = purpose.is_test;
    (linker.pipeline.port_width, linker.pipeline.tests_differ) = (32, true);
    linker
        .assume("PSA runs as its specification says, with zero for whatever that leaves undefined");

    let [packet, headers, user, parser_input, resubmit, recirculate] =
        [0, 1, 2, 3, 4, 5].map(|at| linker.slot_for(ip, at));
    if linker.width(linker.program().type_of(&linker.member(&parser_input, "ingress_port")?))
        != Some(32)
    {
        return linker.refuse("a PSA whose ports do not have 32 bits is not supported; leave out the `-I` that has this `psa.p4`");
    }
    let [input, output] = [2, 3].map(|at| linker.slot_for(ig, at));
    let [out, clone_i2e, normal] = [0, 1, 3].map(|at| linker.slot_for(id, at));
    let ingress = Half {
        parse: linker.block(
            ip,
            &[&packet, &headers, &user, &parser_input, &resubmit, &recirculate],
            None,
        ),
        control: linker.block(ig, &[&headers, &user, &input, &output], Some(Moment::Arrival)),
        deparse: linker.block(
            id,
            &[&out, &clone_i2e, &resubmit, &normal, &headers, &user, &output],
            None,
        ),
        user,
        parser_input,
        input,
        output,
    };
    let [headers, user, parser_input, clone_e2e] = [1, 2, 3, 6].map(|at| linker.slot_for(ep, at));
    let ([input, output], deparser_input) =
        ([2, 3].map(|at| linker.slot_for(eg, at)), linker.slot_for(ed, 6));
    let egress = Half {
        parse: linker.block(
            ep,
            &[&packet, &headers, &user, &parser_input, &normal, &clone_i2e, &clone_e2e],
            None,
        ),
        control: linker.block(eg, &[&headers, &user, &input, &output], Some(Moment::Departure)),
        deparse: linker.block(
            ed,
            &[&out, &clone_e2e, &recirculate, &headers, &user, &output, &deparser_input],
            None,
        ),
        user,
        parser_input,
        input,
        output,
    };
    for (half, field) in [
        (&ingress, "egress_port"),
        (&ingress, "multicast_group"),
        (&ingress, "drop"),
        (&egress, "drop"),
    ] {
        let place = linker.member(&half.output, field)?;
        linker.pipeline.forwarding.push(place);
    }

    if is_bmv2 {
        crate::v1model::as_bmv2(&mut linker);
        linker.each_stmt(keep_target);
    } else {
        linker.pipeline.first_sessions.push(TO_CPU);
    }
    linker.assume("no clone session truncates");
    let mut objects = Objects::new(&mut linker)?;
    linker.each_use(|linker, call, used| {
        if used.name.starts_with("psa_") {
            way(linker, call, used)
        } else {
            objects.lower(linker, call, used)
        }
    })?;
    objects.finish(&mut linker);
    let error = linker.slot("parser_error", Base::Error);
    let mut psa = Psa {
        linker,
        objects,
        is_bmv2,
        ingress,
        egress,
        deparser_input,
        normal,
        clone_i2e,
        clone_e2e,
        resubmit,
        recirculate,
        error,
    };
    let passes = vec![
        Pass { name: "arrival", steps: psa.arrival()? },
        Pass { name: "ingress", steps: psa.ingress()? },
        Pass { name: "egress", steps: psa.egress()? },
    ];
    psa.linker.finish(passes)
}

/// `psa_normal` and its kin.
fn way(linker: &mut Linker, call: &mut Call, used: &Use) -> Result<(), Refusal> {
    linker.replace(call, used, |linker, args| {
        let decided =
            |field| linker.member(args.first().ok_or_else(|| used.unsupported("here"))?, field);
        let goes_on = p4::not(&decided("drop")?);
        Ok(vec![p4::give(&match (used.name.as_str(), args) {
            ("psa_clone_i2e" | "psa_clone_e2e", _) => decided("clone")?,
            ("psa_resubmit", _) => p4::and(&goes_on, &decided("resubmit")?),
            ("psa_normal", _) => p4::and(&goes_on, &p4::not(&decided("resubmit")?)),
            ("psa_recirculate", [_, told]) => p4::and(
                &goes_on,
                &p4::eq(&linker.member(told, "egress_port")?, &p4::bit(32, RECIRCULATE)),
            ),
            _ => return Err(used.unsupported("here")),
        })])
    })
}

/// In bmv2, reading a register out of range leaves the target alone.
fn keep_target(linker: &mut Linker, stmt: &mut Stmt) {
    let StmtKind::Assign(_, Expr { kind: ExprKind::Call(call), .. }) = &stmt.kind else { return };
    let (Callee::Extern(site, Some(object)), [index]) = (call.callee, &call.args[..]) else {
        return;
    };
    let size = linker.program().instance(object).and_then(|it| it.arguments.first()?.0.to_u64());
    if linker.program().externs[site].full_name() == "Register.read"
        && p4::is_plain(&index.value)
        && let Some((index, size)) = linker.convert(&index.value, Base::Bit(64)).zip(size)
    {
        *stmt = p4::when(
            p4::binary(core_p4::BinOp::Lt, &index, &p4::bit(64, size)),
            vec![stmt.clone()],
        );
    }
}

impl Psa {
    fn field(&self, whole: &Expr, name: &str) -> Result<Expr, Refusal> {
        self.linker.member(whole, name)
    }

    /// Copies fields of the same names.
    fn hand_over(&self, to: &Expr, from: &Expr, fields: &[&str]) -> Result<Block, Refusal> {
        fields
            .iter()
            .map(|name| Ok(p4::assign(&self.field(to, name)?, &self.field(from, name)?)))
            .collect()
    }

    /// Sets the path that a pipeline's parser is told, and forgets all that the other paths carry.
    fn take_path(&self, half: &Half, path: &str, carried: Option<&Expr>) -> Result<Step, Refusal> {
        let place = self.field(&half.parser_input, "packet_path")?;
        let Some(path) = self.linker.member_named(self.linker.program().type_of(&place), path)
        else {
            return self.linker.refuse(format!("`PSA_PacketPath_t` has no `{path}`"));
        };
        // bmv2 carries nothing with a clone, or back to ingress.
        let carried = carried.filter(|&slot| !self.is_bmv2 || *slot == self.normal);
        let all =
            [&self.normal, &self.clone_i2e, &self.clone_e2e, &self.resubmit, &self.recirculate];
        let mut steps: Block = all
            .into_iter()
            .filter(|&slot| Some(slot) != carried)
            .map(|slot| self.linker.clear(slot))
            .collect();
        // There, metadata of one type is one variable, which goes with a packet that is not cloned.
        let types = [&self.ingress.user, &half.user]
            .map(|slot| self.linker.program().unfold(self.linker.program().type_of(slot)));
        let is_shared = self.is_bmv2 && carried.is_some() && types[0] == types[1];
        steps.push(if is_shared {
            p4::assign(&half.user, &self.ingress.user)
        } else {
            self.linker.clear(&half.user)
        });
        steps.push(p4::assign(&place, &path));
        Ok(Step::Do(p4::block(steps)))
    }

    fn arrival(&mut self) -> Result<Vec<Step>, Refusal> {
        let told = self.linker.input(&self.ingress.parser_input, "ingress_port")?;
        let echo = self.field(&self.ingress.input, "ingress_port")?;
        self.linker.pipeline.inputs[0].echoes.push(echo);
        Ok(vec![told, self.take_path(&self.ingress, "NORMAL", None)?, Step::Enqueue(INGRESS)])
    }

    /// A pipeline up to where its control begins.
    fn parse(&self, half: &Half, port: &str) -> Result<Vec<Step>, Refusal> {
        let mut steps = vec![Step::Do(p4::block(self.objects.clear(&self.linker)))];
        steps.push(Step::Parse { call: half.parse.clone(), error: self.error.clone() });
        let mut told = self.hand_over(&half.input, &half.parser_input, &[port, "packet_path"])?;
        if self.is_bmv2 {
            let excuse = p4::assign(&self.error, &p4::core_error("NoError"));
            told.push(p4::when(p4::eq(&self.error, &p4::core_error("NoMatch")), vec![excuse]));
        }
        told.extend([
            p4::assign(&self.field(&half.input, "parser_error")?, &self.error),
            self.linker.clear(&half.output),
        ]);
        steps.push(Step::Do(p4::block(told)));
        Ok(steps)
    }

    /// The copies of a clone session, if the control asked for them.
    fn clones(
        &self,
        half: &Half,
        mut prepare: Vec<Step>,
        (path, carried): (&str, &Expr),
    ) -> Result<Step, Refusal> {
        let id = self.field(&half.output, "clone_session_id")?;
        let (port, rid) = (
            self.field(&self.egress.parser_input, "egress_port")?,
            self.field(&self.egress.input, "instance")?,
        );
        prepare.push(self.take_path(&self.egress, path, Some(carried))?);
        prepare.push(Step::Do(
            self.linker.clear(&self.field(&self.egress.input, "class_of_service")?),
        ));
        prepare.push(Step::Enqueue(EGRESS));
        let copies = Step::Copy(Replicas::Session { id, port, rid }, prepare);
        Ok(Step::If(self.field(&half.output, "clone")?, vec![copies], Vec::new()))
    }

    /// A clone is made in any case. Then the first that applies: drop, resubmit, multicast, unicast.
    fn ingress(&mut self) -> Result<Vec<Step>, Refusal> {
        let mut steps = vec![self.linker.input(&self.ingress.input, "ingress_timestamp")?];
        let (half, next) = (&self.ingress, &self.egress);
        steps.extend(self.parse(half, "ingress_port")?);
        steps.push(Step::Do(p4::assign(&self.field(&half.output, "drop")?, &p4::truth(true))));
        steps.extend([
            Step::Mark(Moment::Arrival),
            Step::Run(half.control.clone()),
            Step::Deparse(half.deparse.clone()),
        ]);
        steps.push(self.clones(half, vec![Step::Rewind], ("CLONE_I2E", &self.clone_i2e))?);

        let (port, rid) =
            (self.field(&next.parser_input, "egress_port")?, self.field(&next.input, "instance")?);
        let unicast = vec![
            Step::Do(p4::assign(&port, &self.field(&half.output, "egress_port")?)),
            Step::Do(self.linker.clear(&rid)),
            self.take_path(next, "NORMAL_UNICAST", Some(&self.normal))?,
            Step::Enqueue(EGRESS),
        ];
        let id = self.field(&half.output, "multicast_group")?;
        let is_unicast = p4::eq(&id, &self.linker.zero(self.linker.program().type_of(&id)));
        let copies = Step::Copy(Replicas::Group { id, port, rid }, vec![Step::Enqueue(EGRESS)]);
        let multicast = vec![self.take_path(next, "NORMAL_MULTICAST", Some(&self.normal))?, copies];
        let class = Step::Do(p4::block(self.hand_over(
            &next.input,
            &half.output,
            &["class_of_service"],
        )?));
        let forward = vec![class, Step::If(is_unicast, unicast, multicast)];

        let mut again = vec![Step::Note("resubmit", Vec::new()), Step::Rewind];
        if self.is_bmv2 {
            again.push(Step::Do(self.linker.clear(&half.parser_input)));
        }
        again.extend([
            self.take_path(half, "RESUBMIT", Some(&self.resubmit))?,
            Step::Enqueue(INGRESS),
        ]);
        let kept = Step::If(self.field(&half.output, "resubmit")?, again, forward);
        let dropped = Step::Note("dropped at the end of ingress", Vec::new());
        steps.push(Step::If(self.field(&half.output, "drop")?, vec![dropped], vec![kept]));
        Ok(steps)
    }

    /// A clone is made in any case. Then the first that applies: drop, recirculate, send.
    fn egress(&mut self) -> Result<Vec<Step>, Refusal> {
        let told = self.linker.input(&self.egress.input, "egress_timestamp")?;
        let (half, port) = (&self.egress, self.field(&self.egress.parser_input, "egress_port")?);
        let mut steps = vec![Step::Note("queued for port {}", vec![port.clone()]), told];
        steps.extend(self.parse(half, "egress_port")?);
        steps.extend([Step::Run(half.control.clone()), Step::Mark(Moment::Departure)]);
        steps.push(Step::Do(p4::block(self.hand_over(
            &self.deparser_input,
            &half.parser_input,
            &["egress_port"],
        )?)));
        steps.push(Step::Deparse(half.deparse.clone()));
        steps.push(self.clones(half, Vec::new(), ("CLONE_E2E", &self.clone_e2e))?);

        let again = vec![
            Step::Note("recirculate", Vec::new()),
            Step::Do(p4::assign(
                &self.field(&self.ingress.parser_input, "ingress_port")?,
                &p4::bit(32, RECIRCULATE),
            )),
            self.take_path(&self.ingress, "RECIRCULATE", Some(&self.recirculate))?,
            Step::Enqueue(INGRESS),
        ];
        let kept =
            Step::If(p4::eq(&port, &p4::bit(32, RECIRCULATE)), again, vec![Step::Send(port)]);
        let dropped = Step::Note("dropped at the end of egress", Vec::new());
        steps.push(Step::If(self.field(&half.output, "drop")?, vec![dropped], vec![kept]));
        Ok(steps)
    }
}
