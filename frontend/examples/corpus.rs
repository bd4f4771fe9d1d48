//! Reads a corpus laid out as p4c's tests are, and prints how much of it gets the right answer.
//!
//! `cargo run -p p4ni-frontend --example corpus -- DIR` reads the files that `DIR/valid.txt` and
//! `DIR/invalid.txt` list, under `DIR/valid` and `DIR/invalid`. Given `.p4` files instead, it
//! prints each as it is elaborated.

use std::path::Path;
use std::process::ExitCode;
use std::{fs, io};

use frontend::{Loaded, Options};

struct Disk;

impl frontend::Files for Disk {
    fn read(&mut self, path: &Path) -> io::Result<Vec<u8>> {
        fs::read(path)
    }
}

fn load(path: &Path) -> Result<Loaded, frontend::Error> {
    frontend::load(path, &mut Disk, &Options::default().with_architecture(v1model::ARCHITECTURE))
}

/// Whether base typing accepts the front end's output, as it always should.
fn well_typed(path: &Path, loaded: &Loaded) -> bool {
    let Err(error) = loaded.program.check_types() else { return true };
    let line = loaded.sources.locate(error.span).map_or(0, |place| place.line);
    println!("{}:{line}: ill-typed output: {error}", path.display());
    false
}

/// Whether at least `percent` of a list gets the right answer, and no output is ill typed.
fn share(dir: &Path, list: &str, percent: usize) -> io::Result<bool> {
    let names = fs::read_to_string(dir.join(format!("{list}.txt")))?;
    let (mut right, mut all, mut sound) = (0, 0, true);
    for path in names.lines().map(|name| dir.join(list).join(name)) {
        all += 1;
        let result = load(&path);
        sound &= result.iter().all(|loaded| well_typed(&path, loaded));
        match (result, list == "valid") {
            (Ok(_), true) | (Err(_), false) => right += 1,
            (Ok(_), false) => println!("{}: accepted", path.display()),
            (Err(error), true) => println!("{error}"),
        }
    }
    println!("{list}: {right} of {all} ({:.1}%)", 100.0 * right as f64 / all as f64);
    Ok(sound && right * 100 >= all * percent)
}

fn show(path: &Path) -> bool {
    let Ok(loaded) = load(path).inspect_err(|error| println!("{error}")) else { return false };
    loaded.warnings.iter().for_each(|warning| println!("// warning: {warning}"));
    print!("{}", core_p4::Printer::new(&loaded.program, &loaded.lattice).program());
    well_typed(path, &loaded)
}

fn main() -> io::Result<ExitCode> {
    let mut good = true;
    for path in std::env::args_os().skip(1).map(std::path::PathBuf::from) {
        good &= match path.is_dir() {
            true => share(&path, "valid", 98)? & share(&path, "invalid", 70)?,
            false => show(&path),
        };
    }
    Ok(if good { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
