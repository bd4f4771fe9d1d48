//! An extern that fills in a header also chooses the length of its `varbit`.

use core_p4::{
    Base, Call, Callee, Diagnostic, ExprKind, Label, Lattice, Program, RecordKind, Shape, StmtKind,
    Type,
};

/// The calls whose extern declares that it gives a `varbit` more secret than the header around it.
pub(super) fn warnings(program: &Program, lattice: &Lattice) -> Vec<Diagnostic> {
    let mut calls = Vec::new();
    program.walk_stmts(|stmt| {
        if let StmtKind::Call(call) = &stmt.kind {
            calls.push((call, stmt.span));
        }
    });
    program.walk_exprs(|expr| {
        if let ExprKind::Call(call) = &expr.kind {
            calls.push((call, expr.span));
        }
    });
    let mut found = Vec::new();
    for (call, span) in calls {
        let Call { callee: Callee::Extern(site, _), .. } = call else { continue };
        let callee = &program.externs[*site];
        let written = callee.params.iter().filter(|param| param.direction.writes());
        let mut given = written.map(|param| param.ty).chain([callee.result]);
        if !crate::check::steers(callee) && given.any(|ty| hides_length(program, lattice, ty, None))
        {
            let name = callee.full_name();
            let message =
                format!("`{name}` may give a secret `varbit` any length, which its header shows");
            found.push(Diagnostic::new(span, message));
        }
    }
    found
}

/// `valid` is the label of the header that a value of this type lies in, if it does.
fn hides_length(program: &Program, lattice: &Lattice, ty: Type, mut valid: Option<Label>) -> bool {
    let ty = program.resolve(ty, lattice);
    let count = match program.shape(ty.base) {
        Shape::Scalar(Base::Varbit(_)) => {
            return valid.is_some_and(|valid| !lattice.leq(ty.label, valid));
        }
        Shape::Scalar(_) => 0,
        Shape::Stack(..) => 1,
        Shape::Record(record) => {
            if record.kind == RecordKind::Header {
                valid = Some(ty.label);
            }
            record.fields.len() as u32
        }
    };
    let mut parts = (0..count).filter_map(|position| program.labelled_part(ty, position, lattice));
    parts.any(|part| hides_length(program, lattice, part, valid))
}
