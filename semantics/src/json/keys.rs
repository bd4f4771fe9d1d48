//! The names of a table's keys.

use core_p4::{Base, BinOp, Callee, Expr, ExprKind, Key, Printer, Program, Value, limits};

use super::number;

/// A key's name, and its other spellings: p4c's, and those that STF has for a header's validity.
pub(super) fn key_names(
    program: &Program,
    printer: Printer<'_>,
    key: &Key,
) -> (String, Vec<String>) {
    if let Some(name) = &key.name {
        return (name.to_string(), Vec::new());
    }
    if !spells_no_type(&key.value) {
        return ("key".into(), Vec::new());
    }
    let mut others = match &key.value.kind {
        ExprKind::IsValid(header) => {
            let header = printer.expr(header);
            [".$valid$", ".$valid", ".valid", ""].map(|ending| format!("{header}{ending}")).into()
        }
        _ => Vec::new(),
    };
    let (text, mut is_renamed) = (printer.expr(&key.value), false);
    match p4info_name(program, &key.value, &mut is_renamed) {
        Some(name) if is_renamed => {
            others.push(text);
            (name, others)
        }
        name => {
            others.extend(name);
            (text, others)
        }
    }
}

/// The name that p4c gives a key in a P4Info, but for the base of its numbers.
fn p4info_name(program: &Program, expr: &Expr, is_renamed: &mut bool) -> Option<String> {
    let mut name = |part: &Expr| limits::descend(|| p4info_name(program, part, is_renamed));
    Some(match &expr.kind {
        ExprKind::Var(var) => program.vars[*var].name.to_string(),
        ExprKind::Literal(Value::Number(number), _) => number.to_big().to_string(),
        ExprKind::Index(stack, index) => format!("{}[{}]", name(stack)?, name(index)?),
        ExprKind::Slice(whole, high, low) => format!("{}[{high}:{low}]", name(whole)?),
        ExprKind::Binary(BinOp::And, left, right) => format!("{} & {}", name(left)?, name(right)?),
        ExprKind::IsValid(header) => format!("{}.$valid$", name(header)?),
        ExprKind::Field(whole, position) => {
            let (start, base) = (name(whole)?, program.unfold(program.type_of(whole)));
            let Base::Named(id) = base else { return None };
            let names = &program.field_names;
            let Ok(at) = names.binary_search_by_key(&(id, *position), |(id, at, _)| (*id, *at))
            else {
                return Some(format!(
                    "{start}.{}",
                    program.record(base)?.fields[*position as usize].name
                ));
            };
            *is_renamed = true;
            let own = &names[at].2;
            own.strip_prefix('.').map_or_else(|| format!("{start}.{own}"), str::to_owned)
        }
        _ => return None,
    })
}

/// A name with no spaces, and with each number that follows `&`, `[` or `:` in decimal.
pub(super) fn canonical(name: &str) -> String {
    let plain = name.replace(' ', "");
    if !plain.contains(['&', '[']) {
        return plain;
    }
    let mut canonical = String::with_capacity(plain.len());
    for piece in plain.split_inclusive(['&', '[', ':', ']']) {
        let word = piece.trim_end_matches(['&', '[', ':', ']']);
        let value =
            word.starts_with(|first: char| first.is_ascii_digit()).then(|| number::spelled(word));
        canonical += &value.flatten().map_or_else(|| word.to_owned(), |value| value.to_string());
        canonical += &piece[word.len()..];
    }
    canonical
}

/// A compound type may be written with labels, which a name must not depend on.
fn spells_no_type(expr: &Expr) -> bool {
    let mut plain = true;
    expr.walk(&mut |part| {
        plain &= match &part.kind {
            ExprKind::Record(..) => false,
            ExprKind::Literal(value, _) => value.parts().is_empty(),
            ExprKind::Call(call) => matches!(call.callee, Callee::Function(_)),
            _ => true,
        }
    });
    plain
}
