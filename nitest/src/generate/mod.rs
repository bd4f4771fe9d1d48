//! Random programs that are well typed by construction.
//!
//! Each production asks the rule table which labels its parts may have, and hands that question
//! down as a [`judge::Want`]. A production that finds nothing suitable gives `None`, and another
//! is tried. The checker confirms every finished program.

mod aim;
mod calls;
mod catalogue;
mod decl;
mod expr;
mod externs;
mod features;
mod judge;
mod jumps;
mod loops;
mod near;
mod operators;
mod own_externs;
mod package;
mod places;
mod stmt;
mod switches;
mod tables;
mod types;
mod v1switch;
mod written;

use std::sync::LazyLock;

use core_p4::{Base, FunctionKind, Label, Lattice, Name, Program, Type};
use ifc::{Checker, Rule, Rules};
use semantics::seeded::mix;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::random::Rng;
use crate::subject::Subject;
use aim::Contrast;
use features::{Features, Group};
use judge::{BOT, Judge, Two};
pub(crate) use switches::passes;
pub(crate) use written::declarations;

/// How often a program is made afresh before its case is given up.
const ATTEMPTS: u64 = 200;

/// The share of programs on which near misses are tried, and how many on each.
const TIGHTENED: usize = 8;
const NEAR_MISSES: usize = 8;

/// Which constructs programs may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Fragment {
    /// All that a control can hold.
    #[default]
    All,
    /// Those of the paper.
    Paper,
    /// Whole packages, which a campaign runs on packets. One in eight is for PSA, and the rest for v1model.
    Switch,
    /// Those for PSA alone.
    Psa,
    /// Whole packages for Tofino's TNA.
    Tna,
    /// Whole packages for PNA.
    Pna,
}

impl Fragment {
    /// Whether its programs are whole switches.
    pub fn is_switch(self) -> bool {
        matches!(self, Self::Switch | Self::Psa | Self::Tna | Self::Pna)
    }
}

/// How programs come to be well typed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Strategy {
    /// By construction, with a preference for what the built-in rules would refuse.
    #[default]
    Directed,
    /// By generating with no regard to labels, and discarding what does not check.
    Naive,
}

/// Chains, the diamond, the two smallest lattices that are not distributive, and a cube.
static MIX: LazyLock<Vec<Lattice>> = LazyLock::new(|| {
    let wider = [
        "diamond",
        "diamond",
        "diamond",
        "chain:3",
        "chain:4",
        aim::THREE_PARTIES,
        aim::PENTAGON,
        "powerset:a,b,c",
    ];
    ["two-point"; 6].into_iter().chain(wider).filter_map(|name| name.parse().ok()).collect()
});

/// What making some programs took.
#[derive(Clone, Debug)]
pub(crate) struct Tally {
    /// Programs that were meant to check, and did not.
    pub(crate) discarded: u64,
    /// Programs and changes that were made with no regard to some rule, and how many of them checked.
    pub(crate) near_misses: u64,
    pub(crate) near_misses_kept: u64,
    /// How often the checker used each rule on the programs that were kept.
    pub(crate) typing: [u64; Rule::ALL.len()],
}

impl Default for Tally {
    fn default() -> Self {
        Self { discarded: 0, near_misses: 0, near_misses_kept: 0, typing: [0; _] }
    }
}

impl Tally {
    fn near_miss(&mut self, is_kept: bool) {
        self.near_misses += 1;
        self.near_misses_kept += u64::from(is_kept);
    }

    fn uses(&mut self, checker: &Checker<'_>) {
        for (&rule, sum) in Rule::ALL.iter().zip(&mut self.typing) {
            *sum += u64::from(checker.uses(rule));
        }
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.discarded += other.discarded;
        self.near_misses += other.near_misses;
        self.near_misses_kept += other.near_misses_kept;
        self.typing.iter_mut().zip(other.typing).for_each(|(sum, count)| *sum += count);
    }
}

/// Makes random programs that check under a rule table.
///
/// ```
/// let subject = nitest::Generator::default().program(7).ok_or("no program checks")?;
/// assert!(subject.to_string().contains("control Main("));
/// # Ok::<(), &str>(())
/// ```
#[derive(Clone, Debug)]
pub struct Generator {
    pub(crate) rules: Rules,
    /// The table whose refusals are sought out: the built-in one, but in a comparison.
    builtin: Rules,
    contrast: Contrast,
    pub(crate) lattice: Option<Lattice>,
    pub(crate) pc: Option<Label>,
    pub(crate) size: usize,
    pub(crate) fragment: Fragment,
    pub(crate) strategy: Strategy,
    pub(crate) stateful: bool,
    pub(crate) near_misses: Option<usize>,
}

impl Default for Generator {
    fn default() -> Self {
        Self::new(Rules::builtin())
    }
}

impl Generator {
    /// The mean number of statements, unless [`Generator::size`] sets another.
    pub const DEFAULT_SIZE: usize = 22;

    /// A generator over every construct, a mix of lattices and random pcs.
    pub fn new(rules: Rules) -> Self {
        let builtin = Rules::builtin();
        let (lattice, pc, fragment, strategy, stateful) = Default::default();
        Self {
            contrast: Contrast::of(&rules, &builtin),
            rules,
            builtin,
            lattice,
            pc,
            size: Self::DEFAULT_SIZE,
            fragment,
            strategy,
            stateful,
            near_misses: None,
        }
    }

    /// Keeps to one lattice.
    #[must_use]
    pub fn lattice(self, lattice: Lattice) -> Self {
        Self { lattice: Some(lattice), pc: None, ..self }
    }

    /// Keeps to one lattice, and to one pc in it.
    #[must_use]
    pub fn at_pc(self, lattice: Lattice, pc: Label) -> Self {
        Self { lattice: Some(lattice), pc: Some(pc), ..self }
    }

    /// Sets about how many statements a program has on average.
    #[must_use]
    pub fn size(self, size: usize) -> Self {
        Self { size: size.max(1), ..self }
    }

    /// Keeps to a fragment.
    #[must_use]
    pub fn fragment(self, fragment: Fragment) -> Self {
        Self { fragment, ..self }
    }

    /// Sets the strategy.
    #[must_use]
    pub fn strategy(self, strategy: Strategy) -> Self {
        Self { strategy, ..self }
    }

    /// Tries this many near misses on every program, in place of a few on some. A near miss changes
    /// one label, operand or position with no regard to the rules, and is kept if it still checks.
    #[must_use]
    pub fn near_misses(self, count: usize) -> Self {
        Self { near_misses: Some(count), ..self }
    }

    /// The same generator for another table, which seeks out what `other` refuses.
    pub(crate) fn with_rules(&self, rules: Rules, other: Rules) -> Self {
        Self { contrast: Contrast::of(&rules, &other), rules, builtin: other, ..self.clone() }
    }

    /// The program for a seed, unless the rules turn down every attempt. Of a whole switch it gives
    /// the largest control, as a lone one; [`Generator::switch`] gives all of it.
    pub fn program(&self, seed: u64) -> Option<Subject> {
        if !self.fragment.is_switch() {
            return self.counted(seed, false, &mut Tally::default());
        }
        let switch = self.switch(seed)?;
        let (program, lattice) = (switch.draft, switch.lattice);
        let control =
            program.outer_controls().max_by_key(|&id| program.functions[id].body.len())?;
        Some(Subject::new(program, lattice, control, Label::BOTTOM))
    }

    pub(crate) fn counted(&self, seed: u64, small: bool, tally: &mut Tally) -> Option<Subject> {
        for attempt in 0..ATTEMPTS {
            let mut builder = self.builder(Rng::new(mix(seed, attempt)), self.most(), small);
            let (control, pc) = builder.program(self.pc);
            let (mut program, lattice, mut rng) =
                (builder.program, builder.judge.lattice, builder.rng);
            let mut checker = Checker::new(&self.rules, lattice);
            if checker.accepts(&program, pc) {
                let is_due =
                    !small && self.strategy == Strategy::Directed && rng.percent(TIGHTENED);
                if let Some(count) = self.near_misses.or(is_due.then_some(NEAR_MISSES)) {
                    let accepts = |program: &mut Program| {
                        Checker::new(&self.rules, lattice).accepts(program, pc)
                    };
                    let tries = (count, self.fragment != Fragment::Paper);
                    near::tighten(&mut program, lattice, &mut rng, tries, tally, accepts);
                }
                tally.uses(&checker);
                return Some(Subject { program, lattice: lattice.clone(), control, pc });
            }
            tally.discarded += 1;
        }
        None
    }

    /// A few statements with no regard to labels, which need not check.
    pub(crate) fn unguided(&self, seed: u64) -> Subject {
        let naive = Self { strategy: Strategy::Naive, size: self.size.min(4), ..self.clone() };
        let mut builder = naive.builder(Rng::new(seed), self.most(), false);
        let (control, pc) = builder.program(self.pc);
        Subject { program: builder.program, lattice: builder.judge.lattice.clone(), control, pc }
    }

    /// The last group of features that a lone control may have.
    fn most(&self) -> Group {
        if self.fragment == Fragment::Paper { Group::Paper } else { Group::Beyond }
    }

    pub(crate) fn has_changed_rules(&self) -> bool {
        !self.contrast.focus.is_empty()
    }

    fn builder(&self, mut rng: Rng, most: Group, small: bool) -> Builder<'_> {
        let directed = self.strategy == Strategy::Directed;
        // Some programs ignore the built-in rules, in case those are what is wrong.
        let seeking = directed && self.has_changed_rules() && rng.percent(90);
        let aim = rng.pick(&self.contrast.aims).filter(|aim| {
            seeking
                && self.lattice.as_ref().is_none_or(|own| *own == aim.lattice)
                && rng.percent(70)
        });
        let lattice = self.lattice.as_ref().or(aim.map(|aim| &aim.lattice));
        let lattice = lattice.unwrap_or_else(|| &MIX[rng.below(MIX.len())]);
        let judge = Judge {
            lattice,
            rules: directed.then_some(&self.rules),
            builtin: seeking.then_some(&self.builtin),
        };
        let mut features = Features::choose(&mut rng, most, seeking.then_some(&self.contrast));
        // Nothing else has an effect under a label that is neither the top nor the bottom.
        if aim.is_some() && most > Group::Paper {
            features.switch_on(features::Feature::Unknown);
        }
        if self.stateful && most > Group::Paper && rng.percent(80) {
            features.stress(features::Feature::Register);
        }
        let budget = match (directed, small) {
            (false, _) => rng.between(1, self.size),
            (true, true) => rng.between(self.size.min(4), self.size.min(12)),
            // Loops, returns and branches overdraw the budget by about an eighth.
            (true, false) => rng.between(self.size.div_ceil(2), self.size * 6 / 5),
        };
        // Calls of externs overdraw nothing, so programs full of them would come out shorter.
        let budget = budget + usize::from(self.stateful);
        Builder {
            rng,
            judge,
            aim,
            checkers: [Checker::new(&self.rules, lattice), Checker::new(&self.builtin, lattice)],
            features,
            program: Program::default(),
            universe: Default::default(),
            scope: Default::default(),
            innermost: None,
            skipping: None,
            budget,
            named: 0,
            plan: Default::default(),
        }
    }
}

/// One program in the making.
struct Builder<'r> {
    rng: Rng,
    judge: Judge<'r>,
    aim: Option<&'r aim::Aim>,
    /// They infer the pcs of what is declared: under the rules in force, and the built-in ones.
    checkers: [Checker<'r>; 2],
    features: Features,
    program: Program,
    universe: types::Universe,
    scope: places::Scope,
    innermost: Option<loops::Loop>,
    /// The guard of a jump that was just made.
    skipping: Option<Two>,
    /// The statements left to make.
    budget: usize,
    named: usize,
    plan: package::Plan,
}

/// Where in a program a piece is to stand.
#[derive(Clone, Copy)]
struct Context {
    pc: Two,
    /// The part of the pc that was raised since the innermost loop began.
    since_loop: Two,
    within: FunctionKind,
    result: Type,
    /// How many more levels of blocks, and of operators, may nest here.
    blocks: u8,
    operators: u8,
    /// Whether to favour expressions with side effects.
    effects: bool,
    /// Whether a literal would be too dull.
    varying: bool,
    /// Whether a table may be applied: not in a table's own keys and arguments.
    tables: bool,
}

impl Context {
    fn body(pc: Label, within: FunctionKind, result: Type) -> Self {
        Self {
            pc: pc.into(),
            since_loop: BOT,
            within,
            result,
            blocks: 3,
            operators: 2,
            effects: false,
            varying: false,
            tables: true,
        }
    }

    /// For an operand.
    fn inner(self) -> Self {
        Self { operators: self.operators.saturating_sub(1), varying: false, ..self }
    }

    fn varying(self) -> Self {
        Self { varying: true, ..self }
    }
}

/// An expression with the label of each of its leaves.
struct Made {
    expr: core_p4::Expr,
    labels: Labels,
}

type Labels = SmallVec<[Two; 4]>;

impl Made {
    #[inline]
    fn scalar(kind: core_p4::ExprKind, label: Two) -> Self {
        Self { expr: kind.into(), labels: SmallVec::from_buf_and_len([label; 4], 1) }
    }

    #[inline]
    fn label(&self) -> Two {
        self.labels.first().copied().unwrap_or(BOT)
    }

    fn is_constant(&self) -> bool {
        crate::printable::is_constant(&self.expr)
    }
}

impl Builder<'_> {
    /// A name that nothing else in the program has.
    fn fresh(&mut self, prefix: &str) -> Name {
        self.named += 1;
        crate::names::numbered(prefix, self.named)
    }

    /// Enters what a guard controls.
    fn under(&self, cx: Context, rule: Rule, guard: Two) -> Context {
        let (pc, since_loop) =
            (self.judge.branch(rule, cx.pc, guard), self.judge.branch(rule, cx.since_loop, guard));
        Context { pc, since_loop, ..cx }
    }

    /// The type of a place with all its labels. Any other expression has those of its type alone.
    fn type_of_place(&self, place: &core_p4::Expr) -> Type {
        let ty = self.program.declared_type(place, self.judge.lattice);
        self.program
            .resolve(ty.unwrap_or_else(|| self.program.type_of(place).public()), self.judge.lattice)
    }

    #[inline]
    fn leaves(&self, ty: Type) -> Labels {
        let mut labels = Labels::new();
        match ty.base {
            Base::Named(_) => self
                .program
                .leaf_labels(ty, self.judge.lattice, &mut |label| labels.push(label.into())),
            _ => labels.push(ty.label.into()),
        }
        labels
    }
}
