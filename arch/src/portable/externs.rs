//! The extern objects of PSA and PNA.

use core_p4::{Base, BinOp, Block, Call, Expr, RecordKind, VarId};

use crate::link::objects::{Lowered, Scratch, Use, constant};
use crate::link::{Linker, locate, p4};
use crate::{Algorithm, Channel, Op, Refusal};

#[derive(Default)]
pub(super) struct Objects {
    scratch: Scratch,
    /// The data of each `Checksum`, as it has been given so far.
    pending: Vec<Pending>,
}

/// The data since `clear`: a header for each call of `update` in the program, valid once that has
/// run. Before them is one with the sum of all earlier data, if the calls ever ran out of order.
struct Pending {
    instance: VarId,
    slots: Vec<Expr>,
    sites: Vec<core_p4::ExternId>,
}

impl Objects {
    pub(super) fn new(linker: &mut Linker) -> Result<Self, Refusal> {
        let mut objects = Self::default();
        linker.make_registers("Register");
        linker.each_use(|linker, _, used| {
            if used.object != "Checksum" {
                return Ok(());
            }
            let instance = used.instance()?.var;
            let at = objects
                .pending
                .iter()
                .position(|it| it.instance == instance)
                .unwrap_or(objects.pending.len());
            if at == objects.pending.len() {
                let earlier = linker.record(RecordKind::Header, &[Base::Bit(64)]);
                objects.pending.push(Pending {
                    instance,
                    slots: vec![linker.slot("earlier", earlier)],
                    sites: Vec::new(),
                });
            }
            if let ("update", [data]) =
                (used.name.as_str(), &linker.program().externs[used.site].params[..])
            {
                let header = linker.record(RecordKind::Header, &[data.ty.base]);
                objects.pending[at].slots.push(linker.slot("data", header));
                objects.pending[at].sites.push(used.site);
            }
            Ok(())
        })?;
        Ok(objects)
    }

    /// What the checksums remember, each slot with its instance.
    fn slots(&self) -> impl Iterator<Item = (VarId, &Expr)> {
        let pending = self.pending.iter();
        let pending = pending.flat_map(|it| it.slots.iter().map(|slot| (it.instance, slot)));
        self.scratch.slots().chain(pending)
    }

    /// What a pipeline forgets as it begins.
    pub(super) fn clear(&self, linker: &Linker) -> Block {
        self.slots().map(|(_, slot)| linker.clear(slot)).collect()
    }

    /// A checksum also starts afresh each time that the parser or control which holds it is
    /// applied. A block of the package is applied once.
    pub(super) fn finish(&self, linker: &mut Linker) {
        for (instance, slot) in self.slots() {
            let Some(owner) = linker.program().instance(instance).and_then(|it| it.owner) else {
                continue;
            };
            if linker.program().functions[owner].owner.is_some() {
                let mut fresh = linker.clear(slot);
                locate(&mut fresh, linker.program().vars[instance].span);
                linker.program_mut().functions[owner].locals.insert(0, fresh);
            }
        }
    }

    /// Lowers a call, if it is one of these.
    pub(super) fn lower(
        &mut self,
        linker: &mut Linker,
        call: &mut Call,
        used: &Use,
    ) -> Result<(), Refusal> {
        let op = match (used.object.as_str(), used.name.as_str(), used.arity) {
            ("Register", "write", 2) => Op::Write,
            ("Counter", "count", 1) => Op::Count,
            ("DirectCounter", "count", 0) => Op::CountDirect,
            // The controller can tell which instance has sent a digest.
            ("Digest", "pack", 1) => used.instance().map(|_| Op::Notice(Channel::Digest))?,
            ("", "assert" | "assume", 1) => Op::Assert,
            ("Register", "read", 1) => {
                return linker.replace(call, used, |linker, args| {
                    let mut body = Block::new();
                    let value = linker.read_cell(&args[1], &args[0], &mut body);
                    body.push(p4::give(&value));
                    Ok(body)
                });
            }
            ("Meter" | "DirectMeter", "execute", _) if !is_given_length(linker, used) => {
                return linker.replace(call, used, |linker, args| meter(linker, used, args));
            }
            ("Hash", "get_hash", 1 | 3) => {
                return linker.replace(call, used, |linker, args| hash(linker, used, args));
            }
            ("Random", "read", 0) => {
                let bounds = constant(used.instance()?, 0).zip(constant(used.instance()?, 1));
                let (low, high) = bounds.ok_or_else(|| used.unsupported("without its bounds"))?;
                return linker
                    .replace(call, used, |linker, _| Ok(linker.drawn(used.result, &low, &high)));
            }
            (
                "InternetChecksum",
                "clear" | "add" | "subtract" | "get" | "get_state" | "set_state",
                _,
            ) => {
                let sum = self.scratch.of(linker, used, Base::Bit(16))?;
                return linker.replace(call, used, |linker, args| {
                    Ok(internet_checksum(linker, used, &sum, args))
                });
            }
            ("Checksum", "clear" | "update" | "get", _) => {
                return linker
                    .replace(call, used, |linker, args| self.checksum(linker, used, args));
            }
            _ => return Ok(()),
        };
        linker.set_op(used.site, op);
        Ok(())
    }

    fn checksum(&self, linker: &mut Linker, used: &Use, args: &[Expr]) -> Lowered {
        let instance = used.instance()?;
        let Some(Pending { slots, sites, .. }) =
            self.pending.iter().find(|it| it.instance == instance.var)
        else {
            return Err(used.unsupported("here"));
        };
        let (algorithm, all) =
            (algorithm(linker, used)?, linker.list(RecordKind::Tuple, slots.clone()));
        let (sum, cleared) =
            (linker.digest(algorithm, &all, 64), slots.iter().map(|slot| linker.clear(slot)));
        let mut cleared: Block = cleared.collect();
        let filled = |slot: &Expr, value: &Expr| {
            p4::assign(
                slot,
                &core_p4::ExprKind::Record(
                    linker.program().type_of(slot),
                    vec![(0, value.clone())],
                )
                .into(),
            )
        };
        let Some(at) = sites.iter().position(|site| *site == used.site) else {
            if used.name == "clear" {
                return Ok(cleared);
            }
            return Ok(vec![p4::give(
                &linker
                    .convert(&sum, used.result)
                    .ok_or_else(|| used.unsupported("at this type"))?,
            )]);
        };
        cleared[0] = filled(&slots[0], &sum);
        let is_late =
            slots[at + 1..].iter().map(p4::is_valid).reduce(|any, next| p4::or(&any, &next));
        Ok(vec![
            p4::when(is_late.unwrap_or_else(|| p4::truth(false)), cleared),
            filled(&slots[at + 1], &args[0]),
        ])
    }
}

/// The algorithm that an object was made with. One that is the target's own is a fixed hash of ours.
fn algorithm(linker: &Linker, used: &Use) -> Result<Algorithm, Refusal> {
    Ok(match linker.argument_name(used.instance()?, 0) {
        "IDENTITY" => Algorithm::Identity,
        "CRC32" | "CRC32_CUSTOM" => Algorithm::CRC_32,
        "CRC16" | "CRC16_CUSTOM" => Algorithm::CRC_16,
        "ONES_COMPLEMENT16" => Algorithm::Csum16,
        _ => Algorithm::Mix,
    })
}

/// `H(data)`, or `base + H(data) % max`.
fn hash(linker: &mut Linker, used: &Use, args: &[Expr]) -> Lowered {
    let (algorithm, data) =
        (algorithm(linker, used)?, linker.padded(&args[usize::from(used.arity == 3)]));
    let mut sum = linker.digest(algorithm, &data, 64);
    let unfit = || used.unsupported("at these types");
    if let [base, _, max, _] = args {
        let [base, max] = [base, max].map(|it| linker.convert(it, Base::Bit(64)));
        let (base, max, zero) = (base.ok_or_else(unfit)?, max.ok_or_else(unfit)?, p4::bit(64, 0));
        let offset = p4::mux(&p4::eq(&max, &zero), &zero, &p4::binary(BinOp::Mod, &sum, &max));
        sum = p4::binary(BinOp::Add, &base, &offset);
    }
    Ok(vec![p4::give(&linker.convert(&sum, used.result).ok_or_else(unfit)?)])
}

/// A call that gives a meter the packet's length is left to its signature.
fn is_given_length(linker: &Linker, used: &Use) -> bool {
    let program = linker.program();
    let mut rest =
        program.externs[used.site].params.iter().skip(usize::from(used.object == "Meter"));
    rest.any(|param| !program.same_base(param.ty.base, used.result))
}

fn meter(linker: &mut Linker, used: &Use, args: &[Expr]) -> Lowered {
    let [green, yellow, red] =
        ["GREEN", "YELLOW", "RED"].map(|name| linker.member_named(used.result, name));
    let (Some(green), Some(yellow), Some(red), Some((this, given))) =
        (green, yellow, red, args.split_last())
    else {
        return Err(used.unsupported("with these colours"));
    };
    let index = given.first().filter(|_| used.object == "Meter");
    let mut rest = given[usize::from(index.is_some())..].iter();
    let marked =
        rest.find(|arg| linker.program().same_base(linker.program().type_of(arg), used.result));
    Ok(linker.metered(this, index, marked, [green, yellow, red]))
}

fn internet_checksum(linker: &mut Linker, used: &Use, sum: &Expr, args: &[Expr]) -> Block {
    vec![match used.name.as_str() {
        "add" => linker.add_to_sum(sum, &args[0], BinOp::Add),
        "subtract" => linker.add_to_sum(sum, &args[0], BinOp::Sub),
        "set_state" => p4::assign(sum, &args[0]),
        "get_state" => p4::give(sum),
        "get" => p4::give(&p4::complement(sum)),
        _ => linker.clear(sum),
    }]
}
