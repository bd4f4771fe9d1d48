//! The intrinsic fields that are valid only once they are assigned.

use core_p4::{Base, Block, Callee, Expr, ExprKind, Stmt, StmtKind};
use rustc_hash::FxHashMap;

use super::Half;
use crate::Refusal;
use crate::link::{Linker, Origins, address, p4};

/// Each such field with the slot that says whether it is valid. A multicast group is not among them:
/// it counts as valid unless it is 0.
pub(super) struct Flags {
    all: Vec<(Expr, Expr)>,
    /// Whether the program assigns each anywhere.
    is_assigned: Vec<bool>,
}

impl Flags {
    pub(super) fn track(
        linker: &mut Linker,
        ingress: &Half,
        egress: &Half,
    ) -> Result<Self, Refusal> {
        let mut all = Vec::new();
        for (whole, field) in [
            (&ingress.for_next, "ucast_egress_port"),
            (&ingress.for_deparser, "digest_type"),
            (&ingress.for_deparser, "resubmit_type"),
            (&egress.for_deparser, "mirror_type"),
        ] {
            all.push((linker.member(whole, field)?, linker.slot(field, Base::Bool)));
        }
        let mut flags = Self { is_assigned: vec![false; all.len()], all };
        let (writes, tests) = flags.find(linker);
        linker.each_stmt(|linker, stmt| {
            let Some(written) = writes.get(&address(stmt)) else { return };
            let invalidated = invalidated(linker, stmt).cloned();
            let mut block = vec![
                invalidated.as_ref().map_or_else(|| stmt.clone(), |field| linker.clear(field)),
            ];
            if let StmtKind::Call(core_p4::Call { callee: Callee::Extern(site, _), .. }) = stmt.kind
                && invalidated.is_some()
            {
                linker.program_mut().externs[site].flows = Default::default();
            }
            for &at in written {
                flags.is_assigned[at] |= invalidated.is_none();
                block.push(p4::assign(&flags.all[at].1, &p4::truth(invalidated.is_none())));
            }
            stmt.kind = StmtKind::Block(block);
        });
        linker.each_use(|linker, call, used| {
            if used.name != "is_validated" || used.arity != 1 {
                return Ok(());
            }
            linker.replace(call, used, |linker, args| {
                let is_set = p4::ne(&args[0], &linker.zero(linker.program().type_of(&args[0])));
                Ok(vec![p4::give(tests.get(&used.site).map_or(&is_set, |&at| &flags.all[at].1))])
            })
        })?;
        Ok(flags)
    }

    /// The fields that each statement writes or invalidates, and the one that each `is_validated` tests.
    fn find(
        &self,
        linker: &Linker,
    ) -> (FxHashMap<usize, Vec<usize>>, FxHashMap<core_p4::ExternId, usize>) {
        let (program, mut origins) = (linker.program(), Origins::new(&linker.pipeline));
        let widths: Vec<_> =
            self.all.iter().map(|(field, _)| program.unfold(program.type_of(field))).collect();
        let mut fields_in = |mut place: &Expr| {
            while let ExprKind::Slice(whole, ..) = &place.kind {
                place = whole;
            }
            let base = program.type_of(place);
            let places = if widths.contains(&program.unfold(base))
                || program.record(base).is_some_and(|it| it.builtin)
            {
                origins.places(place)
            } else {
                Vec::new()
            };
            let is_written = |field: &Expr| {
                places.contains(field)
                    || matches!(&field.kind, ExprKind::Field(whole, _) if places.contains(whole))
            };
            (0..self.all.len()).filter(|&at| is_written(&self.all[at].0)).collect::<Vec<_>>()
        };
        let (mut writes, mut tests) = (FxHashMap::default(), FxHashMap::default());
        program.walk_stmts(|stmt| {
            let written = match (&stmt.kind, invalidated(linker, stmt)) {
                (_, Some(field)) => return drop(writes.insert(address(stmt), fields_in(field))),
                (StmtKind::Assign(target, _) | StmtKind::Update(target, ..), _) => {
                    fields_in(target)
                }
                (
                    StmtKind::Call(call @ core_p4::Call { callee: Callee::Extern(site, _), .. }),
                    _,
                ) => {
                    let written = call.args.iter().filter(|arg| {
                        program.externs[*site].params[arg.param as usize].direction.writes()
                    });
                    written.flat_map(|arg| fields_in(&arg.value)).collect()
                }
                _ => return,
            };
            writes.extend((!written.is_empty()).then(|| (address(stmt), written)));
        });
        program.walk_exprs(|expr| {
            if let ExprKind::Call(core_p4::Call { callee: Callee::Extern(site, None), args }) =
                &expr.kind
                && let ("is_validated", [field]) = (program.externs[*site].name.as_str(), &args[..])
            {
                tests.extend(fields_in(&field.value).first().map(|&at| (*site, at)));
            }
        });
        (writes, tests)
    }

    /// Whether one of these fields is valid.
    pub(super) fn is_valid(&self, field: &Expr) -> Expr {
        self.all
            .iter()
            .find(|(own, _)| own == field)
            .map_or_else(|| p4::truth(true), |(_, flag)| flag.clone())
    }

    /// Whether the program ever makes it valid.
    pub(super) fn is_assigned(&self, field: &Expr) -> bool {
        self.all
            .iter()
            .zip(&self.is_assigned)
            .any(|((own, _), is_assigned)| own == field && *is_assigned)
    }

    pub(super) fn clear(&self, linker: &Linker) -> Block {
        self.all.iter().map(|(_, flag)| linker.clear(flag)).collect()
    }
}

/// The argument, if a statement is `invalidate(field);`.
fn invalidated<'s>(linker: &Linker, stmt: &'s Stmt) -> Option<&'s Expr> {
    let StmtKind::Call(core_p4::Call { callee: Callee::Extern(site, None), args }) = &stmt.kind
    else {
        return None;
    };
    let (callee, [field]) = (&linker.program().externs[*site], &args[..]) else { return None };
    (callee.builtin && callee.name == "invalidate" && p4::root(&field.value).is_some())
        .then_some(&field.value)
}
