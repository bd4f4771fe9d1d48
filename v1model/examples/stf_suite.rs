//! Runs each `X.stf` in a folder against the `X.p4` beside it, and fails unless all pass, and
//! unless each fails once a digit that it expects is changed.
//!
//! ```text
//! cargo run -p p4ni-v1model --example stf_suite -- FOLDER
//! ```

use std::error::Error;
use std::path::Path;
use std::process::ExitCode;

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let folder = std::env::args().nth(1).ok_or("usage: stf_suite FOLDER")?;
    let files = std::fs::read_dir(&folder)?.map(|entry| entry.map(|entry| entry.path()));
    let mut scripts = files.collect::<Result<Vec<_>, _>>()?;
    scripts.retain(|path| path.extension().is_some_and(|extension| extension == "stf"));
    scripts.sort();

    let mut passed = 0;
    for script in &scripts {
        match run(script) {
            Ok(()) => passed += 1,
            Err(why) => println!("{}:\n{why}\n", script.display()),
        }
    }
    println!("{passed} of {} STF tests pass", scripts.len());
    Ok(if passed == scripts.len() && passed > 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn run(script: &Path) -> Result<(), Box<dyn Error>> {
    let mut options = frontend::Options::default();
    options.architectures.extend(arch::BUILT_IN);
    let loaded = frontend::load(&script.with_extension("p4"), &mut Disk, &options)?;
    let script = std::fs::read_to_string(script)?;
    let report = v1model::stf::run(&loaded.program, &loaded.lattice, &script, false)?;
    if !report.passed() {
        return Err(report.to_string().into());
    }
    for (at, changed) in with_a_digit_changed(&script) {
        if v1model::stf::run(&loaded.program, &loaded.lattice, &changed, false)?.passed() {
            return Err(format!("it still passes with a digit of line {} changed", at + 1).into());
        }
    }
    Ok(())
}

/// For each expectation that has a digit, the script with the last of those changed.
fn with_a_digit_changed(script: &str) -> Vec<(usize, String)> {
    let (lines, mut all): (Vec<_>, _) = (script.lines().collect(), Vec::new());
    for (at, line) in lines.iter().enumerate() {
        let words: Vec<_> = line.split('#').next().unwrap_or_default().split_whitespace().collect();
        let ["expect", port, pattern @ ..] = &words[..] else { continue };
        let mut pattern = pattern.concat();
        let Some(last) = pattern.rfind(|c: char| c.is_ascii_hexdigit()) else { continue };
        let other = if pattern[last..].starts_with('0') { "1" } else { "0" };
        pattern.replace_range(last..=last, other);
        let (mut changed, line) = (lines.clone(), format!("expect {port} {pattern}"));
        changed[at] = &line;
        all.push((at, changed.join("\n")));
    }
    all
}

struct Disk;

impl frontend::Files for Disk {
    fn read(&mut self, path: &Path) -> std::io::Result<Vec<u8>> {
        std::fs::read(path)
    }
}
