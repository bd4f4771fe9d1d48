//! The command, as its users run it.
#![allow(clippy::unwrap_used, clippy::panic)]

mod architectures;
mod bringing;
mod cases;
mod certify;
mod comparing;
mod corners;
mod docs;
mod faults;
mod laboratory;
mod programs;
mod prove;
mod readings;
mod robustness;
mod stored;
mod switch;

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value as Json;
use tempfile::TempDir;

const BINARY: &str = env!("CARGO_BIN_EXE_p4ni");

const LEAKY: &str = "control C(inout bit<8> lo, in <bit<8>, high> hi) {\n    apply { if (hi == 7) { lo = 1; } }\n}\n";
const CARELESS: &str = "[T-Assign]\nrequire = [\"rhs <= lhs\"]\n";

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Every file below a folder whose name ends so, in order.
fn files_below(folder: &Path, ending: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = paths
        .flat_map(|path| if path.is_dir() { files_below(&path, ending) } else { vec![path] })
        .collect();
    files.retain(|path| path.to_string_lossy().ends_with(ending));
    files.sort();
    files
}

#[derive(Debug)]
struct Ran {
    status: i32,
    out: String,
    err: String,
}

impl Ran {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code().unwrap_or(-1),
            out: text(output.stdout),
            err: text(output.stderr),
        }
    }

    #[track_caller]
    fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "\n{}{}", self.out, self.err);
        self
    }

    /// On standard error for a refusal, and else on standard output.
    #[track_caller]
    fn says(self, text: &str) -> Self {
        let said = if self.status == 2 { &self.err } else { &self.out };
        assert!(said.contains(text), "expected {text:?} in:\n{said}");
        self
    }

    #[track_caller]
    fn json(&self) -> Json {
        serde_json::from_str(&self.out).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

/// A folder of its own to run the command in.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs a shell command line in which `p4ni` is the binary under test.
    fn shell(&self, line: &str) -> Ran {
        let folders = [Path::new(BINARY).parent().unwrap().into()]
            .into_iter()
            .chain(std::env::split_paths(&std::env::var_os("PATH").unwrap()).collect::<Vec<_>>());
        Ran::of(
            Command::new("sh")
                .args(["-c", line])
                .env("PATH", std::env::join_paths(folders).unwrap())
                .current_dir(self.0.path()),
        )
    }

    fn p4ni(&self, arguments: &str) -> Ran {
        Ran::of(
            Command::new(BINARY).args(shlex::split(arguments).unwrap()).current_dir(self.0.path()),
        )
    }
}

/// Runs the command on a file of the repository.
fn on_file(command: &str, file: &Path, flags: &str) -> Ran {
    Ran::of(
        Command::new(BINARY)
            .arg(command)
            .arg(file)
            .args(flags.split_whitespace())
            .current_dir(repository("")),
    )
}
