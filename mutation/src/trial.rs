//! Runs tests, with a mutant on or with none.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::{Value as Json, json};

/// A mutant may ask for any amount of memory.
const MEMORY: &str = "--as=8000000000";

struct Test {
    home: PathBuf,
    binary: PathBuf,
    name: String,
    seconds: f64,
    reached: BTreeSet<usize>,
}

#[derive(PartialEq, Eq)]
enum Ending {
    Passed,
    Failed,
    Stopped,
}

impl Test {
    fn run(&self, folder: &Path, (variable, value): (&str, &str), seconds: f64) -> Result<Ending> {
        let mut command = Command::new("timeout");
        command.args(["--signal=KILL", &seconds.to_string(), "prlimit", MEMORY]).arg(&self.binary);
        command.args(["--exact", &self.name]).current_dir(&self.home).env(variable, value);
        command.env("TMPDIR", folder.join("tmp")).env("RUST_BACKTRACE", "0");
        let start = Instant::now();
        Ok(if command.stdout(Stdio::null()).stderr(Stdio::null()).status()?.success() {
            Ending::Passed
        } else if start.elapsed().as_secs_f64() < seconds {
            Ending::Failed
        } else {
            Ending::Stopped
        })
    }
}

/// Runs each test once, and keeps its time and the mutants that it reaches. What is known of a
/// binary holds until it is built again.
pub fn survey(folder: &Path, binaries: &[(&Path, &Path)]) -> Result<()> {
    let date = |path: &Path| fs::metadata(path).and_then(|file| file.modified()).ok();
    let mut tests = surveyed(folder).unwrap_or_default();
    tests.retain(|test| {
        binaries.iter().any(|(_, binary)| *binary == test.binary)
            && date(&test.binary) < date(&folder.join("tests.json"))
    });
    let mut passed = pairs(&folder.join("passed"));
    passed.retain(|(_, name)| tests.iter().any(|test| test.name == *name));
    let lines: String = passed.iter().map(|(mutant, test)| format!("{mutant}\t{test}\n")).collect();
    fs::write(folder.join("passed"), lines)?;

    let log = folder.join("reached");
    fs::create_dir_all(folder.join("tmp"))?;
    for &(home, binary) in binaries {
        if tests.iter().any(|test| test.binary == binary) {
            continue;
        }
        let listed = String::from_utf8(Command::new(binary).arg("--list").output()?.stdout)?;
        for name in listed.lines().filter_map(|line| line.strip_suffix(": test")) {
            let (home, binary, reached) = (home.to_owned(), binary.to_owned(), BTreeSet::new());
            let test = Test { home, binary, name: name.into(), seconds: 0.0, reached };
            fs::write(&log, "")?;
            let start = Instant::now();
            let ending = test.run(folder, ("REACHED", &log.to_string_lossy()), 600.0)?;
            ensure!(ending == Ending::Passed, "{name} fails with no mutant on");
            let seconds = start.elapsed().as_secs_f64();
            let reached = fs::read_to_string(&log)?.lines().flat_map(str::parse).collect();
            tests.push(Test { seconds, reached, ..test });
        }
    }
    let rows = tests.iter().map(|it| json!([it.home, it.binary, it.name, it.seconds, it.reached]));
    Ok(fs::write(folder.join("tests.json"), Json::from_iter(rows).to_string())?)
}

fn surveyed(folder: &Path) -> Result<Vec<Test>> {
    let text = fs::read_to_string(folder.join("tests.json")).context("run `build` first")?;
    let test =
        |(home, binary, name, seconds, reached)| Test { home, binary, name, seconds, reached };
    Ok(serde_json::from_str::<Vec<_>>(&text)?.into_iter().map(test).collect())
}

/// The lines of a file that trials add to: a mutant, and a test.
fn pairs(path: &Path) -> Vec<(String, String)> {
    let text = fs::read_to_string(path).unwrap_or_default();
    let pairs = text.lines().filter_map(|line| line.split_once('\t'));
    pairs.map(|(mutant, test)| (mutant.into(), test.into())).collect()
}

fn add(path: &Path, mutant: &str, test: &str) -> Result<()> {
    let mut file = File::options().create(true).append(true).open(path)?;
    Ok(file.write_all(format!("{mutant}\t{test}\n").as_bytes())?)
}

/// Each mutant that has been killed, with the test that did it.
pub fn killed(folder: &Path) -> Result<BTreeMap<String, String>> {
    Ok(pairs(&folder.join("killed")).into_iter().collect())
}

/// The tests that reach a mutant. One is the more promising, the more it has killed nearby.
fn likeliest<'t>(
    tests: &[&'t Test],
    (id, name): &(usize, String),
    killed: &BTreeMap<String, String>,
) -> Vec<&'t Test> {
    let mut kills: BTreeMap<&str, f64> = BTreeMap::new();
    for (other, test) in killed {
        let shares = |end: char| other.split(end).next() == name.split(end).next();
        let nearness = [(':', 30.0), (' ', 5.0), ('/', 0.5)].into_iter().find(|it| shares(it.0));
        *kills.entry(test).or_default() += nearness.map_or(0.0, |(_, weight)| weight);
    }
    // A long test that fails mostly does so early.
    let cost = |test: &Test| {
        test.seconds.clamp(0.05, 1.0) / (1.0 + kills.get(&*test.name).unwrap_or(&0.0))
    };
    let mut reaching: Vec<_> = tests.iter().copied().filter(|it| it.reached.contains(id)).collect();
    reaching.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
    reaching
}

/// Tries each mutant for about `budget` seconds, and no test for more than half of that, on the tests
/// whose names begin as one of `wanted`. Another call goes on with those that have not yet passed.
pub fn run(folder: &Path, mutants: &[(usize, String)], budget: f64, wanted: &[&str]) -> Result<()> {
    let (all, mut killed) = (surveyed(folder)?, killed(folder)?);
    let passed: BTreeSet<_> = pairs(&folder.join("passed")).into_iter().collect();
    let is_wanted = |test: &&Test| wanted.iter().any(|start| test.name.starts_with(start));
    let tests: Vec<_> = all.iter().filter(is_wanted).collect();
    for mutant @ (id, name) in mutants {
        let start = Instant::now();
        for test in likeliest(&tests, mutant, &killed) {
            if start.elapsed().as_secs_f64() > budget {
                break;
            } else if passed.contains(&(name.clone(), test.name.clone())) {
                continue;
            }
            // A test that takes five times its usual time has failed.
            let (patience, allowed) = (2.0 + 5.0 * test.seconds, budget / 2.0);
            match test.run(folder, ("MUTANT", &id.to_string()), patience.min(allowed))? {
                Ending::Passed => add(&folder.join("passed"), name, &test.name)?,
                Ending::Stopped if allowed < patience => {}
                Ending::Stopped | Ending::Failed => {
                    add(&folder.join("killed"), name, &test.name)?;
                    killed.insert(name.clone(), test.name.clone());
                    break;
                }
            }
        }
        println!("{} {name}", if killed.contains_key(name) { "killed" } else { "MISSED" });
    }
    Ok(())
}
