//! Links the solver's C++ library statically where there is such a copy. Loading the shared one takes
//! as long as a whole `p4ni check`.

use std::path::PathBuf;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-env-changed=CXX");
    // A linker takes the first folder that has the library in any form.
    if let Some(folder) = folder_with_static_copy() {
        println!("cargo::rustc-link-search=native={}", folder.display());
    }
}

fn folder_with_static_copy() -> Option<PathBuf> {
    let target = std::env::var("TARGET").ok()?;
    if !target.ends_with("-linux-gnu") || std::env::var("HOST").ok()? != target {
        return None;
    }
    let compiler = std::env::var_os("CXX").unwrap_or_else(|| "c++".into());
    let answer = Command::new(compiler).arg("-print-file-name=libstdc++.a").output().ok()?;
    let library = PathBuf::from(String::from_utf8(answer.stdout).ok()?.trim());
    let folder = PathBuf::from(std::env::var_os("OUT_DIR")?);
    std::fs::copy(library, folder.join("libstdc++.a")).ok()?;
    Some(folder)
}
