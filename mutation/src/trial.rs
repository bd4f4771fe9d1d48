//! Runs tests, with a mutant on or with none.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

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

impl Test {
    fn passes(&self, folder: &Path, (variable, value): (&str, &str), seconds: f64) -> Result<bool> {
        let mut command = Command::new("timeout");
        command.args(["--signal=KILL", &seconds.to_string(), "prlimit", MEMORY]).arg(&self.binary);
        command.args(["--exact", &self.name]).current_dir(&self.home).env(variable, value);
        command.env("TMPDIR", folder.join("tmp")).env("RUST_BACKTRACE", "0");
        Ok(command.stdout(Stdio::null()).stderr(Stdio::null()).status()?.success())
    }
}

/// Runs each test once, and keeps its time and the mutants that it reaches.
pub fn survey(folder: &Path, binaries: &[(&Path, &Path)]) -> Result<()> {
    let (log, mut tests) = (folder.join("reached"), Vec::new());
    fs::create_dir_all(folder.join("tmp"))?;
    for &(home, binary) in binaries {
        let listed = String::from_utf8(Command::new(binary).arg("--list").output()?.stdout)?;
        for name in listed.lines().filter_map(|line| line.strip_suffix(": test")) {
            let (home, binary, reached) = (home.to_owned(), binary.to_owned(), BTreeSet::new());
            let test = Test { home, binary, name: name.into(), seconds: 0.0, reached };
            fs::write(&log, "")?;
            let start = Instant::now();
            let passes = test.passes(folder, ("REACHED", &log.to_string_lossy()), 600.0)?;
            ensure!(passes, "{name} fails with no mutant on");
            let seconds = start.elapsed().as_secs_f64();
            let reached: BTreeSet<usize> =
                fs::read_to_string(&log)?.lines().flat_map(str::parse).collect();
            tests.push(json!([test.home, test.binary, name, seconds, reached]));
        }
    }
    Ok(fs::write(folder.join("tests.json"), Json::from(tests).to_string())?)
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

/// Tries each mutant until a test fails, or until those that pass have taken `budget`. A test that
/// takes five times its usual time counts as failed.
pub fn run(folder: &Path, mutants: &[(usize, String)], budget: Duration) -> Result<()> {
    let (tests, mut killed) = (surveyed(folder)?, killed(folder)?);
    for (id, name) in mutants {
        // A test is the more promising, the more it has killed nearby.
        let (function, file) = (name.split(':').next(), name.split(' ').next());
        let mut kills: BTreeMap<&str, f64> = BTreeMap::new();
        for (other, test) in killed.iter().filter(|(other, _)| other.split(' ').next() == file) {
            *kills.entry(test).or_default() +=
                if other.split(':').next() == function { 8.0 } else { 1.0 };
        }
        let cost =
            |test: &Test| test.seconds / (1.0 + 4.0 * kills.get(&*test.name).unwrap_or(&0.0));
        let mut likeliest: Vec<_> = tests.iter().filter(|test| test.reached.contains(id)).collect();
        likeliest.sort_by(|a, b| cost(a).total_cmp(&cost(b)));

        let start = Instant::now();
        for test in likeliest {
            if start.elapsed() > budget {
                break;
            } else if !test.passes(folder, ("MUTANT", &id.to_string()), 2.0 + 5.0 * test.seconds)? {
                add(&folder.join("killed"), name, &test.name)?;
                killed.insert(name.clone(), test.name.clone());
                break;
            }
        }
        println!("{} {name}", if killed.contains_key(name) { "killed" } else { "MISSED" });
    }
    Ok(())
}
