//! The constructs that a program may use. Each program switches a random set of them off, so
//! that the rest meet more often.

use ifc::Rule;

use super::Fragment;
use crate::random::Rng;

macro_rules! features {
    (paper { $($paper:ident $p:literal,)* } beyond { $($beyond:ident $b:literal,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Feature { $($paper,)* $($beyond),* }

        /// For each feature, the share of programs that have it, and whether the paper does.
        const CHANCES: &[(usize, bool)] = &[$(($p, true),)* $(($b, false)),*];
    };
}

features! {
    paper {
        Assign 100, If 100, Operator 100, Local 70, Block 20, Exit 25, Return 35, Call 75, CallValue 55,
        InOut 85, Table 55, Record 50, Header 45, Stack 35, Typedef 20, Shadow 40, MatchKind 4, Int 8, Wide 6,
    }
    beyond {
        Out 30, Unary 30, Logic 35, Mux 30, Cast 25, Slice 25, SliceWrite 20, Concat 20, Equal 25, IsValid 35,
        SetValid 35, Union 15, Shift 30, Switch 25, For 15, ForIn 12, Break 50, Continue 50, Update 30,
        Hit 35, Default 35, Entries 25, RangeKey 25, OptionalKey 25, SubControl 12, Named 15, Signed 10,
        Enum 10, Register 10, Counter 4, Hash 5, Random 4, Digest 4, Drop 2,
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
        Rule::Extern | Rule::ExternOut => &[Register, Hash],
        Rule::ExternState => &[Register],
        Rule::Public => &[Digest],
        _ => &[],
    }
}

/// How many times its usual weight a construct gets when its rule was changed.
const FOCUS: u8 = 5;

/// For each feature, what its productions' weights are multiplied by.
#[derive(Clone, Copy)]
pub(super) struct Features([u8; CHANCES.len()]);

impl Features {
    /// A random set, with more weight on what some of the `changed` rules concern.
    pub(super) fn choose(rng: &mut Rng, fragment: Fragment, changed: &[Rule]) -> Self {
        // Around a focus, most programs have little else; the rest look for rare mixes.
        let thinning = if changed.is_empty() { 1 } else { rng.among([1, 3, 3]) };
        let exists = |feature: usize| fragment == Fragment::All || CHANCES[feature].1;
        let mut weights = std::array::from_fn(|feature| {
            let chance = CHANCES[feature].0;
            u8::from(exists(feature) && (chance == 100 || rng.percent(chance / thinning)))
        });
        for &rule in changed {
            if changed.len() <= 2 || rng.below(changed.len()) < 2 {
                let features = concerns(rule).iter().map(|&feature| feature as usize);
                features
                    .filter(|&feature| exists(feature))
                    .for_each(|feature| weights[feature] = FOCUS);
            }
        }
        Self(weights)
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
