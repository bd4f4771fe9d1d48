//! The generator's view of the rule table.
//!
//! Every label is worked out twice: under the rules in force, which decide what may be generated,
//! and under the built-in rules. As long as those are sound, a counterexample must use a step
//! that only the rules in force allow, so such steps are preferred.

use core_p4::{Label, Lattice};
use ifc::{Rule, Rules};

/// A label under the rules in force, and under the built-in ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Two {
    pub(super) now: Label,
    pub(super) builtin: Label,
}

pub(super) const BOT: Two = Two { now: Label::BOTTOM, builtin: Label::BOTTOM };

impl From<Label> for Two {
    #[inline]
    fn from(label: Label) -> Self {
        Self { now: label, builtin: label }
    }
}

impl Two {
    /// Whether the two tables disagree on it.
    pub(super) fn is_split(self) -> bool {
        self.now != self.builtin
    }
}

/// How well a candidate suits its place, from worst to best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    Refused,
    /// Allowed, but only for want of anything else.
    Stale,
    Allowed,
    /// Allowed, and likelier to matter: a secret as a guard, a public place as a target.
    Telling,
    /// Allowed by the rules in force alone.
    Novel,
}

impl Fit {
    /// Both must allow it, and either may speak for it.
    #[inline]
    pub(super) fn and(self, other: impl FnOnce() -> Fit) -> Fit {
        if self == Fit::Refused {
            return self;
        }
        match other() {
            Fit::Refused => Fit::Refused,
            other => self.max(other),
        }
    }

    #[inline]
    pub(super) fn all(fits: impl IntoIterator<Item = Fit>) -> Fit {
        let mut all = Fit::Allowed;
        for fit in fits {
            if fit == Fit::Refused {
                return fit;
            }
            all = all.max(fit);
        }
        all
    }

    #[inline]
    pub(super) fn allowed_if(allowed: bool) -> Fit {
        if allowed { Fit::Allowed } else { Fit::Refused }
    }

    #[inline]
    pub(super) fn telling_if(self, telling: bool) -> Fit {
        if telling && self == Fit::Allowed { Fit::Telling } else { self }
    }

    #[inline]
    pub(super) fn novel_if(self, novel: bool) -> Fit {
        if novel && self != Fit::Refused { Fit::Novel } else { self }
    }

    #[inline]
    pub(super) fn allowed(self) -> Option<()> {
        (self != Fit::Refused).then_some(())
    }
}

/// What the place of an expression asks of each of its leaves, by position.
pub(super) type Want<'w> = &'w dyn Fn(usize, Two) -> Fit;

#[derive(Clone, Copy)]
pub(super) struct Judge<'r> {
    pub(super) lattice: &'r Lattice,
    /// The rules in force. With none, anything goes: the naive strategy.
    pub(super) rules: Option<&'r Rules>,
    /// The built-in rules, if this program is to seek out where they differ.
    pub(super) builtin: Option<&'r Rules>,
}

impl Judge<'_> {
    #[inline]
    pub(super) fn ask<const N: usize>(self, rule: Rule, labels: [Two; N]) -> Fit {
        if self
            .rules
            .is_some_and(|rules| !rules.holds(rule, self.lattice, &labels.map(|two| two.now)))
        {
            Fit::Refused
        } else if self
            .builtin
            .is_some_and(|rules| !rules.holds(rule, self.lattice, &labels.map(|two| two.builtin)))
        {
            Fit::Novel
        } else {
            Fit::Allowed
        }
    }

    #[inline]
    pub(super) fn result<const N: usize>(self, rule: Rule, labels: [Two; N]) -> Two {
        self.both(labels, |rules, labels| rules.result(rule, self.lattice, &labels))
    }

    /// Asks a rule that yields a label, and then asks `next` about that label.
    #[inline]
    pub(super) fn derive<const N: usize>(
        self,
        rule: Rule,
        labels: [Two; N],
        next: impl FnOnce(Two) -> Fit,
    ) -> Fit {
        self.ask(rule, labels).and(|| next(self.result(rule, labels)))
    }

    #[inline]
    pub(super) fn branch(self, rule: Rule, pc: Two, guard: Two) -> Two {
        self.both([pc, guard], |rules, [pc, guard]| rules.branch(rule, self.lattice, pc, guard))
    }

    #[inline]
    fn both<const N: usize>(
        self,
        labels: [Two; N],
        eval: impl Fn(&Rules, [Label; N]) -> Label,
    ) -> Two {
        let now = self.rules.map_or(Label::BOTTOM, |rules| eval(rules, labels.map(|two| two.now)));
        Two {
            now,
            builtin: self.builtin.map_or(now, |rules| eval(rules, labels.map(|two| two.builtin))),
        }
    }

    #[inline]
    pub(super) fn join(self, a: Two, b: Two) -> Two {
        Two {
            now: self.lattice.join(a.now, b.now),
            builtin: self.lattice.join(a.builtin, b.builtin),
        }
    }

    pub(super) fn meet(self, a: Two, b: Two) -> Two {
        Two {
            now: self.lattice.meet(a.now, b.now),
            builtin: self.lattice.meet(a.builtin, b.builtin),
        }
    }

    /// The pc for code that is to check at `level`, where the built-in rules would have `guards`
    /// flow into it too.
    pub(super) fn level_under(self, level: Label, guards: Two) -> Two {
        Two {
            now: level,
            builtin: if self.builtin.is_some() {
                self.lattice.join(level, guards.builtin)
            } else {
                level
            },
        }
    }

    /// How a choice fits while a later operand is still open. That can be a constant, unless a
    /// changed rule asks more of it.
    #[inline]
    pub(super) fn somehow(self, fit: impl Fn(Two) -> Fit) -> Fit {
        match fit(BOT) {
            Fit::Refused if self.builtin.is_some() => self
                .lattice
                .labels()
                .rev()
                .take(8)
                .map(|label| fit(label.into()))
                .max()
                .unwrap_or(Fit::Refused),
            with_constant => with_constant,
        }
    }

    /// Whether `label` holds a secret that `pc` does not.
    #[inline]
    pub(super) fn hides(self, label: Two, pc: Two) -> bool {
        !self.lattice.leq(label.builtin, pc.builtin)
    }

    /// The best that a candidate can be, so that a search can stop.
    #[inline]
    pub(super) fn best(self) -> Fit {
        if self.builtin.is_some() { Fit::Novel } else { Fit::Telling }
    }
}
