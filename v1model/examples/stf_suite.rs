//! Runs each `X.stf` in a folder against the `X.p4` beside it, and fails unless all pass.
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
    let options = frontend::Options::default().with_architecture(v1model::ARCHITECTURE);
    let loaded = frontend::load(&script.with_extension("p4"), &mut Disk, &options)?;
    let script = std::fs::read_to_string(script)?;
    let report = v1model::stf::run(&loaded.program, &loaded.lattice, &script, false)?;
    if report.passed() { Ok(()) } else { Err(report.to_string().into()) }
}

struct Disk;

impl frontend::Files for Disk {
    fn read(&mut self, path: &Path) -> std::io::Result<Vec<u8>> {
        std::fs::read(path)
    }
}
