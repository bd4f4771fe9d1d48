//! Tofino's counters, meters, checksums, draws and small functions. What is not here, nor in a file
//! beside this one, is any function within its signature.

use core_p4::{Base, BinOp, Block, Call, Expr, ExprKind};

use super::hashes;
use crate::link::objects::{Lowered, Scratch, Use, constant};
use crate::link::{Linker, p4};
use crate::{Algorithm, Op, Refusal};

/// Gives the slots of the checksums and the parsers' counters.
pub(super) fn lower(linker: &mut Linker) -> Result<Scratch, Refusal> {
    let mut scratch = Scratch::default();
    linker.each_use(|linker, call, used| {
        match (used.object.as_str(), used.name.as_str(), used.arity) {
            ("Counter", "count", 1) => {
                linker.set_op(used.site, Op::Count);
                Ok(())
            }
            ("DirectCounter", "count", 0) => {
                linker.set_op(used.site, Op::CountDirect);
                Ok(())
            }
            ("Meter" | "DirectMeter", "execute", _) => meter(linker, call, used),
            ("Hash", "get", 1) => {
                linker.replace(call, used, |linker, args| hashes::get(linker, used, &args[0]))
            }
            ("Random", "get", 0) => linker.replace(call, used, |linker, _| {
                let zero = linker.zero(used.result);
                linker.width(used.result).ok_or_else(|| used.unsupported("at this type"))?;
                Ok(linker.drawn(used.result, &zero, &p4::complement(&zero)))
            }),
            ("Checksum", "update", 1 | 2) => {
                linker.skip_invalid(call, used.site, 0);
                linker.replace(call, used, |linker, args| Ok(update(linker, &args[..used.arity])))
            }
            ("Checksum", "add" | "subtract" | "verify" | "get" | "subtract_all_and_deposit", _) => {
                let sum = scratch.of(linker, used, Base::Bit(16))?;
                linker.replace(call, used, |linker, args| checksum(linker, used, &sum, args))
            }
            ("ParserCounter", ..) => {
                let counter = scratch.of(linker, used, Base::Bit(8))?;
                linker.replace(call, used, |linker, args| {
                    parser_counter(linker, used, &counter, args)
                })
            }
            ("ParserPriority", "set", _) => linker.replace(call, used, |_, _| Ok(Block::new())),
            ("", "min" | "max", 2)
            | ("", "funnel_shift_right", 4)
            | ("", "sizeInBits" | "sizeInBytes", 1) => {
                linker.replace(call, used, |linker, args| function(linker, used, args))
            }
            _ => Ok(()),
        }
    })?;
    Ok(scratch)
}

/// A call that adjusts the packet's length is left to its signature.
fn meter(linker: &mut Linker, call: &mut Call, used: &Use) -> Result<(), Refusal> {
    let params = &linker.program().externs[used.site].params;
    if params.iter().any(|param| param.name == "adjust_byte_count") {
        return Ok(());
    }
    let (index, marked) = (
        params.iter().position(|it| it.name == "index"),
        params.iter().position(|it| it.name == "color"),
    );
    // A constructor may give the numbers of red, yellow and green.
    let own = used
        .instance
        .iter()
        .flat_map(|it| (0..it.arguments.len()).filter_map(|at| constant(it, at)));
    let own: Vec<_> =
        own.filter(|it| matches!(it.kind, ExprKind::Literal(_, Base::Bit(8)))).collect();
    let colours = match &own[..] {
        [red, yellow, green] => [green, yellow, red].map(Expr::clone),
        _ => [0, 1, 3].map(|number| p4::bit(8, number)),
    };
    linker.replace(call, used, |linker, args| {
        // The colour that comes in has the usual numbers in any case, with 2 as a second yellow.
        let marked = marked.map(|at| {
            let (is, [green, yellow, red]) =
                (|number| p4::eq(&p4::cast(2, &args[at]), &p4::bit(2, number)), &colours);
            p4::mux(&is(0), green, &p4::mux(&is(3), red, yellow))
        });
        Ok(linker.metered(&args[used.arity], index.map(|at| &args[at]), marked.as_ref(), colours))
    })
}

fn update(linker: &mut Linker, args: &[Expr]) -> Block {
    let mut body = Block::new();
    let sum = linker.local("sum", Base::Bit(16), &mut body);
    body.push(p4::assign(&sum, &linker.digest(Algorithm::Csum16, &args[0], 16)));
    if let Some(zeros_as_ones) = args.get(1) {
        let is_zero = p4::and(zeros_as_ones, &p4::eq(&sum, &p4::bit(16, 0)));
        body.push(p4::when(is_zero, vec![p4::assign(&sum, &p4::bit(16, 0xFFFF))]));
    }
    body.push(p4::give(&sum));
    body
}

/// `verify` is true for a wrong sum, which is how public programs use it.
fn checksum(linker: &mut Linker, used: &Use, sum: &Expr, args: &[Expr]) -> Lowered {
    Ok(vec![match used.name.as_str() {
        "add" => linker.add_to_sum(sum, &args[0], BinOp::Add),
        "subtract" => linker.add_to_sum(sum, &args[0], BinOp::Sub),
        "verify" => p4::give(&p4::ne(sum, &p4::bit(16, 0xFFFF))),
        name => {
            linker.assume(
                "a residual checksum leaves out what the parser extracts after it is taken",
            );
            let residual =
                if name == "get" { used.result } else { linker.program().type_of(&args[0]) };
            let residual =
                linker.convert(sum, residual).ok_or_else(|| used.unsupported("at this type"))?;
            if name == "get" { p4::give(&residual) } else { p4::assign(&args[0], &residual) }
        }
    }])
}

fn parser_counter(linker: &mut Linker, used: &Use, counter: &Expr, args: &[Expr]) -> Lowered {
    let bytes: Option<Vec<_>> =
        args[..used.arity].iter().map(|arg| linker.convert(arg, Base::Bit(8))).collect();
    let bytes = bytes.ok_or_else(|| used.unsupported("at this type"))?;
    Ok(vec![match (used.name.as_str(), &bytes[..]) {
        ("is_zero", []) => p4::give(&p4::eq(counter, &p4::bit(8, 0))),
        ("is_negative", []) => p4::give(&p4::binary(BinOp::Ge, counter, &p4::bit(8, 0x80))),
        ("increment", [step]) => p4::update(counter, BinOp::Add, step),
        ("decrement", [step]) => p4::update(counter, BinOp::Sub, step),
        ("set", [value]) => p4::assign(counter, value),
        ("set", [field, _, rotate, mask, add]) => {
            // Tofino 1 gives the mask as the position of its highest bit.
            let is_position = linker.width(linker.program().type_of(&args[3])) == Some(3);
            let ones = p4::binary(
                BinOp::Sub,
                &p4::binary(BinOp::Shl, &p4::bit(8, 2), mask),
                &p4::bit(8, 1),
            );
            let turned = p4::binary(
                BinOp::Shr,
                &p4::binary(BinOp::Concat, field, field),
                &p4::cast(3, rotate),
            );
            let masked = p4::binary(
                BinOp::And,
                &p4::cast(8, &turned),
                if is_position { &ones } else { mask },
            );
            p4::assign(counter, &p4::binary(BinOp::Add, &masked, add))
        }
        _ => return Err(used.unsupported("on a `ParserCounter`")),
    }])
}

fn function(linker: &mut Linker, used: &Use, args: &[Expr]) -> Lowered {
    let unfit = || used.unsupported("at this type");
    let width = linker.width(linker.program().type_of(&args[0])).ok_or_else(unfit)?;
    Ok(vec![match (used.name.as_str(), args) {
        ("min", [a, b]) => p4::give(&p4::mux(&p4::binary(BinOp::Le, a, b), a, b)),
        ("max", [a, b]) => p4::give(&p4::mux(&p4::binary(BinOp::Ge, a, b), a, b)),
        ("sizeInBits", _) => p4::give(&p4::bit(32, width.into())),
        ("sizeInBytes", _) => p4::give(&p4::bit(32, width.div_ceil(8).into())),
        (_, [target, high, low, amount]) => {
            let (high, low) = linker.pack(high).zip(linker.pack(low)).ok_or_else(unfit)?;
            let shifted = p4::binary(
                BinOp::Shr,
                &p4::binary(BinOp::Concat, &high.0, &low.0),
                &p4::cast(32, amount),
            );
            p4::assign(
                target,
                &linker.convert(&shifted, linker.program().type_of(target)).ok_or_else(unfit)?,
            )
        }
        _ => return Err(unfit()),
    }])
}
