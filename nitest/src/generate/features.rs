//! The constructs that a program may use. Each program switches a random set of them off, so
//! that the rest meet more often.

use ifc::Rule;

use super::aim::Contrast;
use crate::random::Rng;

/// Which programs may have a feature.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Group {
    Paper,
    /// Any control.
    Beyond,
    /// Packages, which check with it.
    Switch,
    /// Packages, which check with it or not by more than the generator knows.
    Doubtful,
    /// Packages, which a sound checker mostly refuses with it. A program has at most one, and
    /// their chances are weights.
    Bold,
}

macro_rules! features {
    ($($group:ident { $($feature:ident $chance:literal,)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Feature { $($($feature,)*)* }

        /// Each feature, the share of programs that have it, and its group.
        const CHANCES: &[(Feature, usize, Group)] = &[$($((Feature::$feature, $chance, Group::$group),)*)*];
    };
}

features! {
    Paper {
        Assign 100, If 100, Operator 100, Local 70, Block 20, Exit 25, Return 35, Call 75, CallValue 55,
        InOut 85, Table 55, Record 50, Header 45, Stack 35, Typedef 20, Shadow 40, MatchKind 4, Int 8, Wide 6,
        Effects 25,
    }
    Beyond {
        Out 30, Unary 30, Logic 35, Mux 30, Cast 25, Slice 25, SliceWrite 20, Concat 20, Equal 25, IsValid 35,
        SetValid 35, Union 15, Shift 30, Switch 25, For 15, ForIn 12, Break 50, Continue 50, Update 30,
        Hit 35, Default 35, Entries 25, RangeKey 25, OptionalKey 25, SubControl 12, Named 15, Signed 10,
        Enum 10, Register 10, Counter 4, Hash 5, Random 4, Digest 4, Drop 2, Unknown 15, Empty 2,
    }
    Switch {
        PublicWire 15, SecretValidity 35, SecretInput 10, PathLabel 8, Varbit 20, SubParser 20, Verify 20,
        Advance 10, ValueSet 10, Checksum 30, Forward 70, Multicast 20, Observe 50,
        Meter 8, Log 5, HeaderCopy 35, EmitLocal 25, EmitHelper 25, EmitChoice 25,
    }
    Doubtful {
        Lookahead 12, Recirculate 18, Clone 22, Resubmit 18, Truncate 5, Length 6, DirectMeter 5, ParserCopy 5, Payload 6,
        Generic 10, Timeout 3,
    }
    Bold {
        RaisedEmit 3, SecretChoice 2, HandOver 4, SecretPacket 2, SecretForwarding 2, SecretLength 2,
        UnionCopy 2, LoweredExtract 1,
    }
}

/// Where a package's chances are not those of a lone control. It has only what P4-16 has.
#[rustfmt::skip]
const IN_PACKAGES: &[(Feature, usize)] = {
    use Feature::*;
    &[
        (Shadow, 0), (MatchKind, 0), (Int, 0), (Wide, 3), (Typedef, 30), (SetValid, 55), (Union, 20),
        (Register, 25), (Hash, 10), (Digest, 8), (Drop, 40),
    ]
};

/// What a feature of packages needs if it is to matter.
fn needs(feature: Feature) -> &'static [Feature] {
    use Feature::*;
    match feature {
        RaisedEmit => &[EmitLocal, EmitHelper],
        SecretChoice => &[EmitChoice, Typedef],
        HandOver => &[Drop, Register, Digest],
        SecretPacket => &[Payload, SetValid],
        SecretForwarding => &[Drop, Register, Digest],
        SecretLength => &[Varbit],
        UnionCopy => &[Union, SecretValidity, SetValid, HeaderCopy],
        LoweredExtract => &[SubParser, SecretValidity],
        ParserCopy => &[Stack, Shift, SecretValidity],
        DirectMeter | Timeout => &[Table],
        Truncate => &[SecretValidity, SetValid],
        _ => &[],
    }
}

/// The constructs that a rule speaks of, and those without which they cannot occur.
fn concerns(rule: Rule) -> &'static [Feature] {
    use Feature::*;
    match rule {
        Rule::BinOp => &[Operator],
        Rule::Index | Rule::IndexWrite => &[Stack],
        Rule::Assign => &[Assign],
        Rule::VarInit => &[Local],
        Rule::Cond => &[If],
        Rule::Exit => &[Exit],
        Rule::Return => &[Return, Call, CallValue],
        Rule::Call | Rule::ArgIn => &[Call],
        Rule::ArgInOut => &[Call, InOut],
        Rule::ArgOut => &[Call, Out],
        Rule::TblDecl | Rule::TblCall => &[Table, CallValue],
        Rule::UnOp => &[Unary],
        Rule::Logic => &[Logic, CallValue],
        Rule::Mux => &[Mux, CallValue],
        Rule::Cast => &[Cast],
        Rule::Slice => &[Slice],
        Rule::SliceWrite => &[SliceWrite],
        Rule::Concat => &[Concat],
        Rule::Equal => &[Equal, Record],
        Rule::IsValid => &[IsValid, Header],
        Rule::SetValid => &[SetValid, Header],
        Rule::Union => &[Union, SetValid, Header],
        Rule::StackShift => &[Shift, Stack, Header],
        Rule::Switch => &[Switch],
        Rule::Loop => &[For, ForIn, Break, Continue],
        Rule::Break | Rule::Continue => &[For, Break, Continue],
        Rule::ForIn => &[ForIn, Stack],
        Rule::TblResult => &[Table, Hit],
        Rule::Default => &[Table, Default],
        Rule::Entry => &[Table, Entries],
        Rule::RangeKey => &[Table, RangeKey],
        Rule::OptionalKey => &[Table, OptionalKey],
        Rule::SubControl => &[SubControl],
        Rule::Extern | Rule::ExternOut => &[Register, Hash, Unknown],
        Rule::ExternState => &[Register, Unknown],
        Rule::Public => &[Digest],
        Rule::Steer => &[Verify, Advance, Lookahead],
        Rule::Emit => &[EmitLocal, EmitHelper, EmitChoice],
        Rule::Extract => &[LoweredExtract],
        Rule::HandOver => &[HandOver],
        Rule::UnionCopy => &[UnionCopy],
        _ => &[],
    }
}

/// How many times its usual weight a construct gets when its rule was changed.
const FOCUS: u8 = 5;

/// The share of packages that are first made with a bold feature.
const BOLD: usize = 40;

/// For each feature, what its productions' weights are multiplied by.
#[derive(Clone, Copy)]
pub(super) struct Features([u8; CHANCES.len()]);

impl Features {
    /// A random set from the groups up to `most`, with more weight on what some of the changed
    /// rules concern.
    pub(super) fn choose(rng: &mut Rng, most: Group, contrast: Option<&Contrast>) -> Self {
        let changed = contrast.map_or(&[][..], |contrast| &contrast.focus);
        // Around a focus, most programs have little else; the rest look for rare mixes.
        let thinning = match contrast {
            None => 1,
            Some(contrast) if contrast.is_narrowed => rng.among([1, 1, 3]),
            Some(_) => rng.among([1, 3, 3]),
        };
        let mut features = Self([0; CHANCES.len()]);
        let usual = CHANCES.iter().take_while(|(.., group)| *group <= most.min(Group::Doubtful));
        for &(feature, chance, _) in usual {
            features.0[feature as usize] =
                u8::from(chance == 100 || rng.percent(chance / thinning));
        }
        if most >= Group::Switch {
            for &(feature, chance) in IN_PACKAGES {
                features.0[feature as usize] = rng.percent(chance / thinning).into();
            }
            if most == Group::Bold && rng.percent(BOLD) {
                features.stress_a_bold_one(rng);
            }
            // A later block may hand something back to an earlier one.
            if features.has(Feature::HandOver) && rng.percent(50) {
                features.stress(Feature::Recirculate);
            }
            // Whatever is emitted is read again, so a checker has most to say where some of it is secret.
            if features.has(Feature::Recirculate) && rng.percent(60) {
                features.switch_on(Feature::PublicWire);
                features.0[Feature::SecretValidity as usize] = 0;
            }

            // Secrets must then come in by another way.
            if features.has(Feature::PublicWire) && rng.percent(60) {
                features.switch_on(Feature::SecretInput);
                features.stress(Feature::Observe);
            }
        }
        // An effect inside an expression needs something to call.
        let has_effects = changed
            .iter()
            .any(|rule| matches!(rule, Rule::TblDecl | Rule::Logic | Rule::Mux | Rule::Loop));
        if features.has(Feature::Effects) || has_effects {
            let callee = if most > Group::Paper && rng.percent(50) {
                Feature::Unknown
            } else {
                Feature::CallValue
            };
            features.switch_on(callee);
        }
        for &rule in changed {
            if changed.len() <= 2 || rng.below(changed.len()) < 2 {
                for &feature in concerns(rule) {
                    if CHANCES[feature as usize].2 <= most {
                        features.stress(feature);
                    }
                }
            }
        }
        if most >= Group::Doubtful {
            for &(feature, ..) in CHANCES.iter().filter(|(.., group)| *group >= Group::Doubtful) {
                if features.has(feature) {
                    needs(feature).iter().for_each(|&needed| features.stress(needed));
                }
            }
        }
        features
    }

    fn stress_a_bold_one(&mut self, rng: &mut Rng) {
        let bold = CHANCES.iter().filter(|(.., group)| *group == Group::Bold);
        let tickets: Vec<_> =
            bold.flat_map(|&(feature, weight, _)| std::iter::repeat_n(feature, weight)).collect();
        if let Some(&feature) = rng.pick(&tickets) {
            self.stress(feature);
        }
    }

    /// The last group that has a feature which is on.
    pub(super) fn last_group(&self) -> Group {
        CHANCES
            .iter()
            .rev()
            .find(|(feature, ..)| self.has(*feature))
            .map_or(Group::Paper, |row| row.2)
    }

    #[inline]
    pub(super) fn weight(&self, feature: Feature) -> usize {
        self.0[feature as usize].into()
    }

    #[inline]
    pub(super) fn has(&self, feature: Feature) -> bool {
        self.weight(feature) > 0
    }

    pub(super) fn in_focus(&self, feature: Feature) -> bool {
        self.weight(feature) > 1
    }

    pub(super) fn switch_on(&mut self, feature: Feature) {
        self.0[feature as usize] = self.0[feature as usize].max(1);
    }

    pub(super) fn stress(&mut self, feature: Feature) {
        self.0[feature as usize] = FOCUS;
    }

    /// True in `usual` percent of calls if the feature is on, and more often if it is in focus.
    #[inline]
    pub(super) fn roll(&self, rng: &mut Rng, feature: Feature, usual: usize) -> bool {
        self.has(feature)
            && rng.percent(if self.in_focus(feature) {
                (usual * 3).min(85).max(usual)
            } else {
                usual
            })
    }

    /// One of a table of weighted productions.
    #[inline]
    pub(super) fn pick<T: Copy>(
        &self,
        rng: &mut Rng,
        productions: &[(Feature, usize, T)],
    ) -> Option<T> {
        let weight = |(feature, weight, _): &(Feature, usize, T)| self.weight(*feature) * weight;
        let mut ticket = rng.below(productions.iter().map(weight).sum());
        productions.iter().find_map(|production| match ticket.checked_sub(weight(production)) {
            Some(rest) => {
                ticket = rest;
                None
            }
            None => Some(production.2),
        })
    }
}
