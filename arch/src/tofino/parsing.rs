//! What Tofino puts in front of a packet for its parsers.
//!
//! Both parsers first read their intrinsic metadata. The ingress parser then reads the port's
//! metadata, or what a resubmission brought in its place. None of that is part of the packet, so it
//! lies in slots, and the calls that would read it are rewritten.

use core_p4::{Base, BinOp, Block, Call, Callee, Expr, ExprKind, ExternId, Stmt, StmtKind};

use super::Half;
use crate::calls::Calls;
use crate::link::{Linker, locate, p4};
use crate::{Op, Refusal};

/// The port's or the resubmission's metadata.
pub(super) struct Prefix {
    /// What is left of it stands at the top.
    pub(super) bits: Expr,
    pub(super) width: u32,
    /// How many bits are left.
    pub(super) left: Expr,
}

impl Prefix {
    pub(super) fn lower(
        linker: &mut Linker,
        halves: [&Half; 2],
        width: u32,
    ) -> Result<Self, Refusal> {
        let prefix = Self {
            bits: linker.slot("port_metadata", Base::Bit(width)),
            width,
            left: linker.slot("left", Base::Bit(32)),
        };
        let in_ingress = Calls::from(linker.program(), [halves[0].blocks[0]]).sites();

        linker.each_stmt(|linker, stmt| {
            let StmtKind::Call(call @ Call { callee: Callee::Extern(site, _), .. }) = &stmt.kind
            else {
                return;
            };
            let (span, is_ingress) = (stmt.span, in_ingress.contains(site));
            let rewritten = match linker.pipeline.op(*site) {
                Some(Op::Extract) => intrinsic(linker, call, *site, halves)
                    .or_else(|| prefix.extract(linker, stmt, call, *site).filter(|_| is_ingress)),
                Some(Op::Advance) if is_ingress => prefix.advance(linker, call),
                _ => None,
            };
            if let Some(rewritten) = rewritten {
                *stmt = rewritten;
                locate(stmt, span);
            }
        });
        linker.each_expr(|linker, expr| {
            let ExprKind::Call(Call { callee: Callee::Extern(site, _), .. }) = expr.kind else {
                return;
            };
            let base = linker.program().externs[site].result.base;
            if linker.pipeline.op(site) == Some(&Op::Lookahead)
                && in_ingress.contains(&site)
                && let Some((value, holds)) = prefix.next(linker, base)
            {
                *expr = p4::mux(&holds, &value, expr);
            }
        });
        linker.each_use(|linker, call, used| {
            if used.name != "port_metadata_unpack" {
                return Ok(());
            }
            linker.replace(call, used, |linker, _| {
                let value = linker
                    .unpack(&prefix.bits, width, used.result)
                    .ok_or_else(|| used.unsupported("at this type"))?;
                Ok(vec![linker.clear(&prefix.left), p4::give(&value)])
            })
        })?;
        Ok(prefix)
    }

    /// A value of a type as it comes next, and whether there is that much left.
    fn next(&self, linker: &Linker, base: Base) -> Option<(Expr, Expr)> {
        let width = linker.width(base).filter(|&width| width > 0)?;
        Some((
            linker.unpack(&self.bits, self.width, base)?,
            p4::binary(BinOp::Ge, &self.left, &p4::bit(32, width.into())),
        ))
    }

    fn skip(&self, bits: &Expr) -> Block {
        vec![p4::update(&self.bits, BinOp::Shl, bits), p4::update(&self.left, BinOp::Sub, bits)]
    }

    fn extract(&self, linker: &Linker, stmt: &Stmt, call: &Call, site: ExternId) -> Option<Stmt> {
        let (base, target) =
            (linker.program().externs[site].params[0].ty.base, p4::argument(call, 0));
        let mut is_next = false;
        target.iter().for_each(|it| {
            it.walk(&mut |part| is_next |= matches!(part.kind, ExprKind::Cursor(..)))
        });
        let (value, holds) =
            self.next(linker, base).filter(|_| !is_next && target.is_none_or(p4::is_plain))?;
        let mut own: Block = target.map(|target| p4::assign(target, &value)).into_iter().collect();
        own.extend(self.skip(&p4::bit(32, linker.width(base)?.into())));
        Some(p4::either(holds, own, vec![stmt.clone()]))
    }

    fn advance(&self, linker: &mut Linker, call: &Call) -> Option<Stmt> {
        let (mut block, given) = (Block::new(), p4::argument(call, 0)?);
        let wanted = linker.local("bits", Base::Bit(32), &mut block);
        block.push(p4::assign(&wanted, given));
        let rest =
            StmtKind::Call(p4::call(call.callee, &[&p4::binary(BinOp::Sub, &wanted, &self.left)]));
        let is_within = p4::binary(BinOp::Le, &wanted, &self.left);
        block.push(p4::either(
            is_within,
            self.skip(&wanted),
            vec![rest.into(), linker.clear(&self.left)],
        ));
        Some(p4::block(block))
    }
}

/// An `extract` of the intrinsic metadata.
fn intrinsic(linker: &Linker, call: &Call, site: ExternId, halves: [&Half; 2]) -> Option<Stmt> {
    let program = linker.program();
    let name = |base| program.record(base).map(|record| &record.name);
    let own = name(program.externs[site].params[0].ty.base);
    let half = halves.into_iter().find(|half| name(program.type_of(&half.told)) == own)?;
    Some(p4::block(
        p4::argument(call, 0).map(|target| p4::assign(target, &half.told)).into_iter().collect(),
    ))
}
