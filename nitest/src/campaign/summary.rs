//! What a campaign exercised: as text, as JSON, and summed over shards.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::Traffic;
use super::{Campaign, Counts, Decided, Shard};
use crate::FORMAT;
use crate::generate::{Fragment, Generator, Strategy};
use crate::inputs::ControlPlanes;
use crate::judge::Clause;

/// All that decides which cases a campaign has, but for the seed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Settings {
    version: String,
    tests: Option<u64>,
    /// The rules that are not the built-in ones, as a rules file.
    rules: String,
    lattice: Option<String>,
    pc: Option<String>,
    size: usize,
    fragment: Fragment,
    strategy: Strategy,
    packets: usize,
    control_plane: ControlPlanes,
    custom_control_plane: bool,
    property: Option<Clause>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    near_misses: Option<usize>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    solver: bool,
}

impl Settings {
    /// A line that names the rules which are not the built-in ones, if any are.
    pub(crate) fn write_changed_rules(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rules = ifc::Rules::from_toml(&self.rules).unwrap_or_default();
        let changed: Vec<_> = rules.changed().map(ifc::Rule::name).collect();
        if changed.is_empty() {
            Ok(())
        } else {
            writeln!(f, "Changed rules: {}.", changed.join(", "))
        }
    }

    pub(crate) fn of(campaign: &Campaign) -> Self {
        let Generator { rules, lattice, pc, size, fragment, strategy, .. } = &campaign.generator;
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            tests: campaign.cases(),
            rules: rules.changes_to_toml(),
            lattice: lattice.as_ref().map(|lattice| lattice.spec().to_string()),
            pc: lattice.as_ref().zip(*pc).map(|(lattice, pc)| lattice.name(pc).into()),
            size: *size,
            fragment: *fragment,
            strategy: *strategy,
            packets: campaign.sampling.packets,
            control_plane: campaign.sampling.planes,
            custom_control_plane: campaign.factory.is_some(),
            property: campaign.clauses.0,
            near_misses: campaign.generator.near_misses,
            solver: campaign.oracle.is_some(),
        }
    }
}

/// What a campaign exercised and found. It serializes as the command's JSON report.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Summary {
    format: u32,
    /// The seed.
    pub seed: u64,
    shard: String,
    settings: Settings,
    /// Whether it was stopped before its end.
    pub interrupted: bool,
    /// The programs that were tested.
    pub programs: u64,
    /// The programs that were generated but did not check.
    pub discarded: u64,
    /// The programs and changes that were made with no regard to some rule, to ask the checker.
    #[serde(default)]
    pub near_misses: u64,
    /// Those of them that it accepted, and that were tested.
    #[serde(default)]
    pub near_misses_accepted: u64,
    /// What went through the switches, in a campaign over those.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub traffic: Option<Traffic>,
    /// The statements of all tested programs.
    pub statements: u64,
    /// `statements` for each program.
    pub mean_statements: f64,
    /// The pairs of runs.
    pub pairs: u64,
    /// The pairs in which a run went past a limit.
    pub unjudged: u64,
    /// The pairs whose stores differed.
    pub pairs_with_secret: u64,
    /// Those of them whose runs took different paths.
    pub divergent_pairs: u64,
    /// The pairs that also tested the theorem's forms for declarations and expressions.
    pub probed_pairs: u64,
    /// What an oracle made of the programs, if there was one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub decided: Option<Decided>,
    /// The time that the search took, shrinking aside. For merged shards, the sum.
    pub seconds: f64,
    /// How often the checker used each rule of the fragment.
    pub typing_rules: BTreeMap<String, u64>,
    /// How often each evaluation rule of the fragment fired.
    pub evaluation_rules: BTreeMap<String, u64>,
    /// The number of the first case with a violation, from 0.
    pub failing_case: Option<u64>,
    /// The counterexample, as [`Counterexample::to_json`](crate::Counterexample::to_json) gives it.
    pub counterexample: Option<serde_json::Value>,
}

/// Why reports cannot be joined.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
#[non_exhaustive]
pub struct MergeError(pub String);

impl Summary {
    pub(super) fn new(
        campaign: &Campaign,
        counts: &Counts,
        seconds: f64,
        finished: bool,
        found: Option<(u64, serde_json::Value)>,
    ) -> Self {
        let fragment = campaign.generator.fragment;
        let typing = ifc::Rule::ALL.iter().filter(|rule| match fragment {
            Fragment::Paper => rule.in_paper(),
            Fragment::All => !rule.for_switches(),
            Fragment::Switch | Fragment::Psa | Fragment::Tna | Fragment::Pna => true,
        });
        let evaluation = match fragment {
            Fragment::Paper => semantics::Rule::PAPER,
            Fragment::All => semantics::Rule::CONTROLS,
            Fragment::Switch | Fragment::Psa | Fragment::Tna | Fragment::Pna => {
                semantics::Rule::ALL
            }
        };
        Self {
            format: FORMAT,
            seed: campaign.seed,
            shard: campaign.shard.to_string(),
            settings: Settings::of(campaign),
            interrupted: !finished,
            programs: counts.programs,
            discarded: counts.made.discarded,
            near_misses: counts.made.near_misses,
            near_misses_accepted: counts.made.near_misses_kept,
            traffic: fragment.is_switch().then_some(counts.traffic),
            statements: counts.statements,
            mean_statements: ratio(counts.statements, counts.programs),
            pairs: counts.pairs,
            unjudged: counts.unjudged,
            pairs_with_secret: counts.with_secret,
            divergent_pairs: counts.divergent,
            probed_pairs: counts.probed,
            decided: campaign.oracle.as_ref().map(|_| counts.decided),
            seconds,
            typing_rules: typing
                .map(|&rule| (rule.name().into(), counts.made.typing[rule as usize]))
                .collect(),
            evaluation_rules: evaluation
                .iter()
                .map(|&rule| (rule.name().into(), counts.evaluation[rule as usize]))
                .collect(),
            failing_case: found.as_ref().map(|(case, _)| *case),
            counterexample: found.map(|(_, found)| found),
        }
    }

    /// Joins the reports of all of a campaign's shards, each given with a name for messages.
    pub fn merge(shards: Vec<(String, Summary)>) -> Result<Summary, MergeError> {
        let heads = shards.iter().map(|(name, s)| {
            (
                name.as_str(),
                s.shard.as_str(),
                s.interrupted,
                serde_json::json!({ "format": s.format, "seed": s.seed, "settings": s.settings }),
            )
        });
        check_shards(heads.collect())?;
        let whole = shards.into_iter().map(|(_, shard)| shard).reduce(Self::add);
        let whole = whole.ok_or_else(|| MergeError("there is no report to merge".into()))?;
        Ok(Self {
            shard: Shard::default().to_string(),
            mean_statements: ratio(whole.statements, whole.programs),
            ..whole
        })
    }

    fn add(mut self, other: Self) -> Self {
        let sums = [
            (&mut self.programs, other.programs),
            (&mut self.discarded, other.discarded),
            (&mut self.near_misses, other.near_misses),
            (&mut self.near_misses_accepted, other.near_misses_accepted),
            (&mut self.statements, other.statements),
            (&mut self.pairs, other.pairs),
            (&mut self.unjudged, other.unjudged),
            (&mut self.pairs_with_secret, other.pairs_with_secret),
            (&mut self.divergent_pairs, other.divergent_pairs),
            (&mut self.probed_pairs, other.probed_pairs),
        ];
        sums.into_iter().for_each(|(sum, count)| *sum = sum.saturating_add(count));
        self.seconds += other.seconds;
        if let Some((sum, traffic)) = self.traffic.as_mut().zip(other.traffic) {
            sum.add(traffic);
        }
        if let Some((sum, decided)) = self.decided.as_mut().zip(other.decided) {
            sum.add(decided);
        }
        for (sums, counts) in [
            (&mut self.typing_rules, other.typing_rules),
            (&mut self.evaluation_rules, other.evaluation_rules),
        ] {
            for (rule, count) in counts {
                let sum = sums.entry(rule).or_default();
                *sum = sum.saturating_add(count);
            }
        }
        if other.failing_case.is_some_and(|case| self.failing_case.is_none_or(|first| case < first))
        {
            (self.failing_case, self.counterexample) = (other.failing_case, other.counterexample);
        }
        self
    }

    /// A shell command that runs the same cases, up to the first violation.
    pub fn command(&self) -> String {
        let quote = |text: &str| shlex::try_quote(text).unwrap_or_default().into_owned();
        let name = |value: serde_json::Value| value.as_str().unwrap_or_default().to_string();
        let s = &self.settings;
        let tests = self
            .failing_case
            .map(|case| case.saturating_add(1))
            .or(s.tests)
            .unwrap_or(self.programs);
        let flags = [
            ("--rules", (!s.rules.is_empty()).then(|| "-".into())),
            ("--seed", Some(self.seed.to_string())),
            ("--tests", Some(tests.to_string())),
            ("--lattice", s.lattice.clone()),
            ("--pc", s.pc.clone()),
            ("--size", (s.size != Generator::DEFAULT_SIZE).then(|| s.size.to_string())),
            (
                "--fragment",
                (s.fragment != Fragment::All).then(|| name(serde_json::json!(s.fragment))),
            ),
            (
                "--strategy",
                (s.strategy != Strategy::Directed).then(|| name(serde_json::json!(s.strategy))),
            ),
            ("--packets", (s.packets != 1).then(|| s.packets.to_string())),
            (
                "--control-plane",
                (s.control_plane != ControlPlanes::Vary)
                    .then(|| name(serde_json::json!(s.control_plane))),
            ),
            ("--oracle", s.solver.then(|| "solver".into())),
            ("--near-misses", s.near_misses.map(|count| count.to_string())),
            ("--property", s.property.map(|clause| clause.to_string())),
        ];
        let flags: String = flags
            .iter()
            .filter_map(|(flag, value)| Some(format!(" {flag} {}", quote(value.as_ref()?))))
            .collect();
        let lines: Vec<_> = s.rules.lines().filter(|line| !line.is_empty()).map(quote).collect();
        let rules = if lines.is_empty() {
            String::new()
        } else {
            format!("printf '%s\\n' {} | ", lines.join(" "))
        };
        let caveat = if s.custom_control_plane {
            "  # with the seeded control plane in place of yours"
        } else {
            ""
        };
        format!("{rules}p4ni campaign{flags}{caveat}")
    }
}

/// Refuses reports that are not exactly the shards of one run. Each comes with its name, its shard,
/// whether it was interrupted, and all that the shards must have in common.
pub(crate) fn check_shards(
    reports: Vec<(&str, &str, bool, serde_json::Value)>,
) -> Result<(), MergeError> {
    let refuse = |why: String| Err(MergeError(why));
    let Some((first_name, _, _, first)) = reports.first() else { return Ok(()) };
    let (mut seen, mut count) = (BTreeMap::new(), None);
    for (name, shard, interrupted, common) in &reports {
        let shard: Shard = shard.parse().map_err(|why| MergeError(format!("{name}: {why}")))?;
        if common["format"].as_u64().is_none_or(|format| format > FORMAT.into()) {
            return refuse(format!(
                "{name} has format {}, but this version reads only up to {FORMAT}",
                common["format"]
            ));
        } else if let Some((key, mine, theirs)) = difference("", common, first) {
            return refuse(format!(
                "{name} does not match {first_name}: its {key} is {mine}, not {theirs}"
            ));
        } else if *count.get_or_insert(shard.count) != shard.count {
            return refuse(format!(
                "{name} is shard {shard}, but {first_name} is one of {}",
                count.unwrap_or_default()
            ));
        } else if let Some(earlier) = seen.insert(shard.index, name) {
            return refuse(format!("shard {shard} is repeated, in {earlier} and {name}"));
        } else if *interrupted {
            return refuse(format!("shard {shard} in {name} was interrupted; run it again"));
        }
    }
    let count = count.unwrap_or_default();
    let missing: Vec<_> = (1..=count)
        .filter(|index| !seen.contains_key(index))
        .take(20)
        .map(|index| Shard { index, count })
        .collect();
    let spell = |shard: &Shard| {
        if shard.index == count {
            format!("{shard} (also written 0/{count})")
        } else {
            shard.to_string()
        }
    };
    match &missing[..] {
        [] => Ok(()),
        [one] => refuse(format!("shard {} is missing", spell(one))),
        many => refuse(format!(
            "{} shards are missing: {}",
            count - seen.len() as u64,
            many.iter().map(spell).collect::<Vec<_>>().join(", ")
        )),
    }
}

fn difference<'v>(
    key: &'v str,
    a: &'v serde_json::Value,
    b: &'v serde_json::Value,
) -> Option<(&'v str, String, String)> {
    match a.as_object() {
        Some(fields) => fields.iter().find_map(|(key, value)| difference(key, value, &b[key])),
        None => (a != b).then(|| (key, a.to_string(), b.to_string())),
    }
}

fn ratio(part: u64, whole: u64) -> f64 {
    if whole == 0 { 0.0 } else { part as f64 / whole as f64 }
}

fn write_rules(
    f: &mut fmt::Formatter<'_>,
    title: &str,
    counts: &BTreeMap<String, u64>,
) -> fmt::Result {
    let fired = counts.values().filter(|&&count| count > 0).count();
    writeln!(f, "\n{title} rules, {fired} of {} fired:", counts.len())?;
    let cells: Vec<_> =
        counts.iter().map(|(rule, count)| format!("  {rule:<19}{count:>11}")).collect();
    cells.chunks(3).try_for_each(|line| writeln!(f, "{}", line.join(" ")))
}

impl Summary {
    fn write_paths(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let divergent = 100.0 * ratio(self.divergent_pairs, self.pairs_with_secret);
        writeln!(
            f,
            "  different paths         {divergent:.1}% of the {} pairs with a secret to vary",
            self.pairs_with_secret
        )?;
        writeln!(
            f,
            "  inner forms tested      {} pairs, on declarations and expressions",
            self.probed_pairs
        )
    }

    fn write_traffic(&self, f: &mut fmt::Formatter<'_>, traffic: Traffic) -> fmt::Result {
        let read = 100.0 * ratio(traffic.read_back, self.programs);
        writeln!(f, "  through the front end   {read:.1}% of the programs")?;
        writeln!(f, "  with a secret to vary   {} pairs", self.pairs_with_secret)?;
        let shares = [
            ("parsed to the end", traffic.parsed),
            ("sent a packet", traffic.sent),
            ("took a second pass", traffic.repeated),
        ];
        for (what, count) in shares {
            writeln!(
                f,
                "  {what:<24}{:.1}% of {} packets",
                100.0 * ratio(count, traffic.packets),
                traffic.packets
            )?;
        }
        Ok(())
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (programs, pairs) = (self.programs, self.pairs);
        let shard = if self.shard == Shard::default().to_string() {
            String::new()
        } else {
            format!(", shard {}", self.shard)
        };
        let ending = if self.interrupted { ", then interrupted" } else { "" };
        writeln!(
            f,
            "Seed {}{shard}: {programs} programs and {pairs} pairs of runs in {:.2} s{ending}.",
            self.seed, self.seconds
        )?;
        self.settings.write_changed_rules(f)?;
        if let Some(found) = &self.counterexample {
            return write!(f, "\n{}", found["text"].as_str().unwrap_or_default());
        }
        writeln!(f, "  statements per program  {:.1}", self.mean_statements)?;
        writeln!(
            f,
            "  discarded programs      {} ({:.2}%)",
            self.discarded,
            100.0 * ratio(self.discarded, self.discarded.saturating_add(programs))
        )?;
        writeln!(
            f,
            "  near misses             {} tried, {} accepted and tested",
            self.near_misses, self.near_misses_accepted
        )?;
        match self.traffic {
            Some(traffic) => self.write_traffic(f, traffic)?,
            None => self.write_paths(f)?,
        }
        writeln!(f, "  out of fuel, unjudged   {} pairs", self.unjudged)?;
        if let Some(Decided { proved, undecided }) = self.decided {
            let share = 100.0 * ratio(proved, proved.saturating_add(undecided));
            writeln!(
                f,
                "  proved for all inputs   {proved} programs ({share:.2}%), and {undecided} undecided"
            )?;
        }
        write_rules(f, "Typing", &self.typing_rules)?;
        write_rules(f, "Evaluation", &self.evaluation_rules)?;
        writeln!(f, "\nNo counterexample. That is evidence, not a proof.")
    }
}
