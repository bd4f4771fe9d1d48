//! The lists of fields that hashes and checksums are given.

use core_p4::{Call, Expr, ExprKind, ExternId, Program, RecordKind};

use super::{Linker, p4};

impl Linker {
    /// A hash or a checksum leaves out those fields in its list whose header is invalid. So each run of
    /// fields of one header becomes a header that is just as valid.
    pub(crate) fn skip_invalid(&mut self, call: &mut Call, site: ExternId, data: u32) {
        let Some(list) = call.args.iter_mut().find(|arg| arg.param == data) else { return };
        let ExprKind::Record(base, fields) = &list.value.kind else { return };
        let program = self.program();
        let holders: Vec<_> = fields.iter().map(|(_, field)| holder(program, field)).collect();
        let is_list =
            !program.is_record(*base, RecordKind::Header) && fields.is_sorted_by_key(|it| it.0);
        if !is_list || holders.iter().all(Option::is_none) {
            return;
        }
        let (mut items, mut start) = (Vec::new(), 0);
        for run in holders.chunk_by(|a, b| a.zip(*b).is_some_and(|(a, b)| is_same_place(a, b))) {
            let own: Vec<_> =
                fields[start..start + run.len()].iter().map(|(_, it)| it.clone()).collect();
            start += run.len();
            let Some(header) = run[0] else {
                items.extend(own);
                continue;
            };
            let part = self.list(RecordKind::Header, own);
            items.push(p4::mux(
                &p4::is_valid(header),
                &part,
                &self.zero(self.program().type_of(&part)),
            ));
        }
        let span = list.value.span;
        list.value = Expr { span, ..self.list(RecordKind::Tuple, items) };
        self.program_mut().externs[site].params[data as usize].ty =
            self.program().type_of(&list.value).public();
    }
}

fn is_same_place(a: &Expr, b: &Expr) -> bool {
    match (&a.kind, &b.kind) {
        (ExprKind::Field(a, i), ExprKind::Field(b, j)) => i == j && is_same_place(a, b),
        (ExprKind::Index(a, i), ExprKind::Index(b, j)) => {
            is_same_place(a, b) && is_same_place(i, j)
        }
        (a @ (ExprKind::Var(_) | ExprKind::Literal(..)), b) => a == b,
        _ => false,
    }
}

/// The header that an expression is a field of.
pub(crate) fn holder<'e>(program: &Program, expr: &'e Expr) -> Option<&'e Expr> {
    let ExprKind::Field(whole, _) = &expr.kind else { return None };
    (program.is_record(program.type_of(whole), RecordKind::Header) && p4::is_plain(whole))
        .then_some(whole)
}
