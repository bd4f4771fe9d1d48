//! The entries that a program writes into a table.

use core_p4::{ActionScope, Base, Entry, MatchKind, Pattern, Sort, TableId, Value};

use crate::ast::{self, Expr, ExprKind, KeySets};
use crate::elaborate::Elab;
use crate::elaborate::model::{Loose, Priorities, Ty, Typed};
use crate::error::{Res, fail};

impl Priorities {
    /// The first entry wins, and the smallest number is 1.
    fn implied(self, count: i64) -> Vec<i64> {
        let number = |steps: i64| steps.saturating_mul(self.delta).saturating_add(1);
        let priority = |at| if self.smallest_wins { -number(at) } else { number(count - 1 - at) };
        (0..count).map(priority).collect()
    }
}

/// Whether a mask is ones followed by zeros.
fn is_prefix(mask: &Value) -> bool {
    mask.number().is_none_or(|mask| {
        let bits = mask.convert(Sort::Bit, mask.width()).to_big();
        let zeros = bits.trailing_zeros().unwrap_or(mask.width().into());
        bits.magnitude().count_ones() + zeros == u64::from(mask.width())
    })
}

impl<'a> Elab<'a> {
    pub(crate) fn entries(
        &mut self,
        table: TableId,
        written: &ast::Table<'a>,
        types: &[Ty],
        rules: Priorities,
    ) -> Res<Vec<Entry>> {
        let mut entries = Vec::with_capacity(written.entries.len());
        for (entry, priority) in written.entries.iter().zip(self.priorities(table, written, rules)?)
        {
            if types.is_empty() {
                return fail(entry.keys.span, "a table with no key cannot have entries");
            }
            self.charge(2 + types.len() as u64, entry.keys.span)?;
            let patterns = self.patterns(table, entry.keys, types)?;
            entries.push(Entry {
                patterns,
                priority,
                run: self.invocation(table, entry.action, ActionScope::Default)?,
            });
        }
        Ok(entries)
    }

    /// Each entry's priority, of which the larger wins.
    fn priorities(
        &mut self,
        table: TableId,
        written: &ast::Table<'a>,
        rules: Priorities,
    ) -> Res<Vec<i64>> {
        let entries = written.entries;
        let Some(first) = entries.iter().find_map(|entry| entry.priority) else {
            // bmv2's annotation: the smaller wins, and an entry without one has its position.
            let annotated = entries.iter().any(|entry| entry.notes.priority.is_some());
            if !annotated
                && !written.entries_are_const
                && self.program.tables[table].uses_priority()
            {
                return Ok(rules.implied(entries.len() as i64));
            }
            let each = (1..).zip(entries).map(|(position, entry)| match entry.notes.priority {
                Some(number) => Ok(-self.priority(number)?),
                None => Ok(if annotated { -position } else { 0 }),
            });
            return each.collect();
        };
        if written.entries_are_const {
            return fail(first.span, "`const entries` go by their order, and have no `priority`");
        } else if !self.program.tables[table].uses_priority() {
            return fail(first.span, "a table with only exact and lpm keys has no priorities");
        }
        let sign = if rules.smallest_wins { -1 } else { 1 };
        let mut previous: Option<i64> = None;
        let each = entries.iter().map(|entry| match (entry.priority, previous) {
            (Some(number), _) => Ok(*previous.insert(sign * self.priority(number)?)),
            (None, Some(last)) => Ok(*previous.insert(last.saturating_sub(rules.delta))),
            (None, None) => fail(entry.keys.span, "if any entry has a priority, the first must"),
        });
        each.collect()
    }

    fn priority(&mut self, written: &Expr<'a>) -> Res<i64> {
        let number = self.constant_number(written, "a priority")?;
        let small = number.to_big().try_into().ok().filter(|&small: &i64| small != i64::MIN);
        small.map_or_else(|| fail(written.span, "this priority does not fit in 64 bits"), Ok)
    }

    fn patterns(&mut self, table: TableId, keys: KeySets<'a>, types: &[Ty]) -> Res<Vec<Pattern>> {
        let sets: Vec<&Expr> = match keys.sets {
            [Expr { kind: ExprKind::DontCare, .. }] => return Ok(vec![Pattern::Any; types.len()]),
            [Expr { kind: ExprKind::Braces(items, false), .. }] => {
                items.iter().map(|item| item.value).collect()
            }
            sets => sets.to_vec(),
        };
        if sets.len() != types.len() {
            return fail(
                keys.span,
                format!("the table has {} keys, but this entry has {}", types.len(), sets.len()),
            );
        }
        let each = sets.into_iter().zip(types).enumerate().map(|(key, (set, &ty))| {
            let pattern = self.pattern(set, ty)?;
            let kind = &self.program.tables[table].keys[key].kind;
            let fits = match (kind, &pattern) {
                (MatchKind::Other(_), _) | (_, Pattern::Any | Pattern::Exact(_)) => true,
                (MatchKind::Lpm, Pattern::Mask(_, mask)) => is_prefix(mask),
                (MatchKind::Ternary, Pattern::Mask(..))
                | (MatchKind::Range, Pattern::Range(..)) => true,
                _ => false,
            };
            if !fits {
                let misfit = format!("a key of kind `{}` cannot match this set", kind.name());
                // The language leaves it to the target, and bmv2 refuses: we declare its files.
                let mut known = self.options.architectures.iter();
                if known.any(|known| {
                    self.program.architecture.as_deref() == Some(known.file)
                        && !known.declarations.is_empty()
                }) {
                    return fail(set.span, misfit);
                }
                self.warn(set.span, misfit);
            }
            Ok(pattern)
        });
        each.collect()
    }

    fn pattern(&mut self, set: &Expr<'a>, ty: Ty) -> Res<Pattern> {
        self.check_set(set, ty)?;
        let mut value = |written: &Expr<'a>| {
            let value = self.key_value(written, ty)?;
            self.require_constant(&value, "an entry's key")
        };
        Ok(match set.kind {
            ExprKind::DontCare => Pattern::Any,
            ExprKind::Mask(bits, mask) => Pattern::Mask(value(bits)?, value(mask)?),
            ExprKind::Range(low, high) => Pattern::Range(value(low)?, value(high)?),
            _ => Pattern::Exact(value(set)?),
        })
    }

    /// Masks and ranges are of numbers.
    pub(crate) fn check_set(&self, set: &Expr, ty: Ty) -> Res<()> {
        match (set.kind, self.types.representation(ty)) {
            (_, Some(Base::Int | Base::Bit(_) | Base::Signed(_)))
            | (ExprKind::Mask(..), Some(Base::Bool)) => Ok(()),
            (ExprKind::Mask(..) | ExprKind::Range(..), _) => {
                fail(set.span, format!("there is no such set of `{}`", self.show(ty)))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn key_value(&mut self, written: &Expr<'a>, key: Ty) -> Res<core_p4::Expr> {
        let value = self.loose(written)?;
        self.match_value(value, key)
    }

    /// A value to match a key with. A number will do for a key whose type has a name of its own.
    pub(crate) fn match_value(&mut self, value: Loose<'a>, key: Ty) -> Res<core_p4::Expr> {
        let want = match (&value, self.types.representation(key)) {
            (Loose::Typed(Typed { ty, .. }), Some(base)) if self.types.base(*ty).is_some() => {
                self.types.scalar(base)
            }
            _ => key,
        };
        Ok(self.settle(value, want)?.expr)
    }
}
