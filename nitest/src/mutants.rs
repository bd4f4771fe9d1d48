//! Mutation testing of a rule table: how soon each weakening is seen to leak.

use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use semantics::seeded::mix;
use serde::{Deserialize, Serialize};

use crate::FORMAT;
use crate::campaign::{Campaign, Counts, MergeError, Settings, Shard, check_shards, in_parallel};
use crate::generate::Fragment;
use crate::judge::{Clause, Violation};

/// What became of one mutant.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct MutantResult {
    /// Its position among all mutants of the table.
    pub index: usize,
    /// The rule and the change.
    pub name: String,
    /// Whether any trial found a leak.
    pub killed: bool,
    /// The trials that did.
    pub kills: u32,
    /// The trials run. A mutant that survives its first trial gets no more.
    pub trials: u32,
    /// The mean time to a counterexample, over the kills.
    pub mean_ms: Option<f64>,
    /// Its standard deviation.
    pub spread_ms: Option<f64>,
    /// The longest time.
    pub max_ms: Option<f64>,
    /// The mean number of programs to a counterexample, or for a survivor, the programs tried.
    pub programs: f64,
    /// The statements of the first counterexample, once shrunk.
    pub statements: Option<usize>,
    /// The time that shrinking it took.
    pub shrink_ms: Option<f64>,
    /// The mutant, as a rules file.
    pub rules: String,
}

/// What became of a table's mutants. It serializes as the command's JSON report.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct MutantReport {
    format: u32,
    /// The seed.
    pub seed: u64,
    shard: String,
    settings: Settings,
    trials: u32,
    seconds_each: f64,
    /// Whether it was stopped before its end.
    pub interrupted: bool,
    /// The geometric mean of `mean_ms` over the killed mutants.
    pub geometric_mean_ms: Option<f64>,
    /// Each mutant.
    pub mutants: Vec<MutantResult>,
}

impl Campaign {
    /// The mutants of this campaign's rules that are its fragment's own, with their positions,
    /// as far as they are this shard's.
    fn own_mutants(&self) -> Vec<(usize, ifc::Mutant)> {
        let rules = &self.generator.rules;
        let mutants = match self.generator.fragment {
            Fragment::Paper => {
                rules.mutants().into_iter().filter(|it| it.rule.in_paper()).collect()
            }
            Fragment::All => rules.mutants(),
            Fragment::Switch | Fragment::Psa | Fragment::Tna | Fragment::Pna => {
                rules.switch_mutants()
            }
        };
        let own =
            (0..self.shard.share(mutants.len() as u64)).map(|nth| self.shard.case(nth) as usize);
        own.map(|index| (index, mutants[index].clone())).collect()
    }

    /// How many mutants [`Campaign::mutants`] will run.
    pub fn mutant_count(&self) -> usize {
        self.own_mutants().len()
    }

    /// Runs each mutant of the rules until it leaks, `trials` times over, for at most `time` each.
    ///
    /// Only the leak clause kills. Each trial runs on one thread; the jobs share out the mutants.
    pub fn mutants(&self, trials: u32, time: Duration) -> MutantReport {
        let (mutants, taken, results) =
            (self.own_mutants(), AtomicUsize::new(0), Mutex::new(Vec::new()));
        in_parallel(self.jobs.min(mutants.len()), || {
            while let Some((index, mutant)) = mutants.get(taken.fetch_add(1, Relaxed)) {
                let result = self.hunt(*index, mutant, trials.max(1), time);
                if self.stop.load(Relaxed) {
                    return;
                }
                let mut results = results.lock().unwrap_or_else(PoisonError::into_inner);
                results.push(result);
                if let Some(progress) = &self.progress {
                    progress(results.len() as u64);
                }
            }
        });
        let results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
        let report = MutantReport {
            format: FORMAT,
            seed: self.seed,
            shard: self.shard.to_string(),
            settings: Settings::of(self),
            trials,
            seconds_each: time.as_secs_f64(),
            interrupted: results.len() < mutants.len(),
            geometric_mean_ms: None,
            mutants: results,
        };
        report.settled()
    }

    fn hunt(
        &self,
        index: usize,
        mutant: &ifc::Mutant,
        trials: u32,
        time: Duration,
    ) -> MutantResult {
        let mut campaign = self.clone().only(Clause::Leak);
        campaign.generator = self.generator.with_rules(mutant.rules.clone(), ifc::Rules::builtin());
        let (mut times, mut programs, mut shrunk, mut run) = (Vec::new(), 0, None, 0);
        while run < trials && (run == 0 || !times.is_empty()) {
            campaign.seed = mix(mix(self.seed, index as u64), run.into());
            run += 1;
            let (start, mut counts) = (Instant::now(), Counts::default());
            let mut cases =
                (0..).take_while(|_| start.elapsed() < time && !self.stop.load(Relaxed));
            let found = cases.find_map(|case| {
                campaign.case(case, &mut counts).filter(|found| found.violation == Violation::LEAK)
            });
            programs += if found.is_some() || times.is_empty() { counts.programs } else { 0 };
            let Some(found) = found else { continue };
            times.push(start.elapsed().as_secs_f64() * 1e3);
            shrunk.get_or_insert_with(|| {
                let start = Instant::now();
                (campaign.shrunk(found).statements(), start.elapsed().as_secs_f64() * 1e3)
            });
        }
        let kills = times.len() as f64;
        let mean = (kills > 0.0).then(|| times.iter().sum::<f64>() / kills);
        MutantResult {
            index,
            name: mutant.name.clone(),
            killed: kills > 0.0,
            kills: times.len() as u32,
            trials: run,
            mean_ms: mean,
            spread_ms: mean.map(|mean| {
                (times.iter().map(|time| (time - mean).powi(2)).sum::<f64>()
                    / (kills - 1.0).max(1.0))
                .sqrt()
            }),
            max_ms: times.iter().copied().reduce(f64::max),
            programs: programs as f64 / kills.max(1.0),
            statements: shrunk.map(|(statements, _)| statements),
            shrink_ms: shrunk.map(|(_, time)| time),
            rules: mutant.rules.changes_to_toml(),
        }
    }
}

impl MutantReport {
    fn settled(mut self) -> Self {
        self.mutants.sort_by_key(|mutant| mutant.index);
        let logs: Vec<_> =
            self.mutants.iter().filter_map(|mutant| mutant.mean_ms).map(f64::ln).collect();
        self.geometric_mean_ms =
            (!logs.is_empty()).then(|| (logs.iter().sum::<f64>() / logs.len() as f64).exp());
        self
    }

    /// Joins the reports of all shards, each given with a name for messages.
    pub fn merge(shards: Vec<(String, Self)>) -> Result<Self, MergeError> {
        let heads = shards.iter().map(|(name, r)| {
            let common = serde_json::json!({ "format": r.format, "seed": r.seed, "trials": r.trials, "time": r.seconds_each, "settings": r.settings });
            (name.as_str(), r.shard.as_str(), r.interrupted, common)
        });
        check_shards(heads.collect())?;
        let whole = shards.into_iter().map(|(_, shard)| shard).reduce(|mut whole, shard| {
            whole.mutants.extend(shard.mutants);
            whole
        });
        let whole = whole.ok_or_else(|| MergeError("there is no report to merge".into()))?;
        Ok(Self { shard: Shard::default().to_string(), ..whole }.settled())
    }
}

impl fmt::Display for MutantReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (killed, survivors): (Vec<_>, Vec<_>) =
            self.mutants.iter().partition(|mutant| mutant.killed);
        let width = self.mutants.iter().map(|mutant| mutant.name.len()).max().unwrap_or(0);
        writeln!(f, "{:width$}  killed  programs    mean ms    spread  statements", "mutant")?;
        for m in &killed {
            let (kills, mean, spread) = (
                format!("{}/{}", m.kills, m.trials),
                m.mean_ms.unwrap_or(0.0),
                m.spread_ms.unwrap_or(0.0),
            );
            writeln!(
                f,
                "{:width$}  {kills:>6}  {:>8.1}  {mean:>9.2}  {spread:>8.2}  {:>10}",
                m.name,
                m.programs,
                m.statements.unwrap_or(0)
            )?;
        }
        let ending = if self.interrupted { ", then interrupted" } else { "" };
        writeln!(
            f,
            "\nSeed {}: {} of {} mutants killed{ending}.",
            self.seed,
            killed.len(),
            self.mutants.len()
        )?;
        self.settings.write_changed_rules(f)?;
        let mut sizes: Vec<_> = killed.iter().filter_map(|mutant| mutant.statements).collect();
        sizes.sort_unstable();
        let most = |of: fn(&MutantResult) -> Option<f64>| {
            killed.iter().filter_map(|mutant| of(mutant)).fold(0.0, f64::max)
        };
        if let Some((mean, worst)) = self.geometric_mean_ms.zip(sizes.last()) {
            writeln!(
                f,
                "Time to a counterexample: geometric mean {mean:.2} ms, slowest mutant {:.2} ms.",
                most(|m| m.mean_ms)
            )?;
            writeln!(
                f,
                "Shrunk: median {} statements, worst {worst}, in at most {:.0} ms.",
                sizes[sizes.len() / 2],
                most(|m| m.shrink_ms)
            )?;
        }
        if !survivors.is_empty() {
            writeln!(
                f,
                "\nSurvivors, each a redundant condition or a leak too rare for {} s:",
                self.seconds_each
            )?;
        }
        survivors.iter().try_for_each(|mutant| {
            writeln!(f, "  {:width$}  {:.0} programs", mutant.name, mutant.programs)
        })
    }
}
