//! Builds the copy with every mutant that compiles, and learns which tests reach which.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use serde_json::Value as Json;

use crate::list::Mutant;
use crate::weave::{self, Woven};

/// The numbers that each file may use. Its own range keeps an edit from renumbering other files.
const PER_FILE: usize = 1 << 10;

/// The number and the name of each mutant in the build.
pub fn woven(folder: &Path) -> Result<Vec<(usize, String)>> {
    let text = fs::read_to_string(folder.join("woven")).context("run `build` first")?;
    let lines = text.lines().filter_map(|line| line.split_once(' '));
    lines.map(|(id, name)| Ok((id.parse()?, name.into()))).collect()
}

/// An unchanged file keeps its date, so that cargo does not build it again.
fn update(path: &Path, bytes: &[u8]) -> Result<()> {
    if fs::read(path).ok().as_deref() != Some(bytes) {
        fs::create_dir_all(path.parent().context("a file has no folder")?)?;
        fs::write(path, bytes)?;
    }
    Ok(())
}

fn copy(repository: &Path, tree: &Path, except: &BTreeMap<String, Vec<Mutant>>) -> Result<()> {
    let mut git = Command::new("git");
    let listed = git.args(["ls-files", "-zco", "--exclude-standard"]).current_dir(repository);
    let listed = String::from_utf8(listed.output()?.stdout)?;
    let (files, record) =
        (BTreeSet::from_iter(listed.split_terminator('\0')), tree.join(".copied"));
    // Cargo would take a file that has since moved for a second target.
    for file in fs::read_to_string(&record).unwrap_or_default().split_terminator('\0') {
        if !files.contains(file) && tree.join(file).exists() {
            fs::remove_file(tree.join(file))?;
        }
    }
    update(&record, listed.as_bytes())?;
    for file in files.into_iter().filter(|file| !except.contains_key(*file)) {
        let Ok(mut bytes) = fs::read(repository.join(file)) else { continue };
        if file == "core-p4/src/lib.rs" {
            bytes.extend(weave::SWITCH.bytes());
        }
        update(&tree.join(file), &bytes)?;
        fs::set_permissions(tree.join(file), fs::metadata(repository.join(file))?.permissions())?;
    }
    Ok(())
}

fn cargo(tree: &Path, arguments: &[&str]) -> Result<(bool, Vec<Json>)> {
    let mut command = Command::new("cargo");
    command.args(arguments).arg("--message-format=json").current_dir(tree);
    command.env("CARGO_PROFILE_DEV_DEBUG", "false").env("RUSTFLAGS", "--cap-lints=allow");
    let output = command.env_remove("CARGO_TARGET_DIR").stderr(Stdio::inherit()).output()?;
    let text = String::from_utf8(output.stdout)?;
    Ok((output.status.success(), text.lines().flat_map(serde_json::from_str).collect()))
}

/// The mutant in whose arm an error is, or else all those of the smallest site around it.
fn blamed(error: &Json, files: &BTreeMap<&str, Woven>) -> Vec<usize> {
    let mut places = Vec::new();
    for mut span in error["spans"].as_array().into_iter().flatten() {
        let is_primary = span["is_primary"] == true;
        while span["expansion"].is_object() {
            span = &span["expansion"]["span"];
        }
        let woven = span["file_name"].as_str().and_then(|file| files.get(file));
        if let (Some(woven), Some(at)) = (woven, span["byte_start"].as_u64()) {
            places.insert(if is_primary { 0 } else { places.len() }, (woven, at as usize));
        }
    }
    for (woven, at) in &places {
        if let Some((id, _)) = woven.arms.iter().find(|(_, arm)| arm.contains(at)) {
            return vec![*id];
        }
    }
    let Some((woven, at)) = places.first() else { return Vec::new() };
    let around = woven.sites.iter().filter(|(_, site)| site.contains(at));
    around.min_by_key(|(_, site)| site.len()).map(|(ids, _)| ids.clone()).unwrap_or_default()
}

pub fn run(repository: &Path, folder: &Path) -> Result<()> {
    let (tree, listed) = (folder.join("tree"), crate::list::all(repository)?);
    copy(repository, &tree, &listed)?;
    let mut names = BTreeMap::new();
    for (position, mutants) in listed.values().enumerate() {
        ensure!(mutants.len() < PER_FILE, "a file has too many mutants");
        names.extend((position * PER_FILE + 1..).zip(mutants.iter().map(|it| it.name.as_str())));
    }
    let texts = listed.keys().map(|file| fs::read_to_string(repository.join(file)));
    let texts = texts.collect::<Result<Vec<_>, _>>()?;
    let known = fs::read_to_string(folder.join("unviable")).unwrap_or_default();
    let mut unviable: BTreeSet<&str> = known.lines().collect();
    let files = loop {
        let mut files = BTreeMap::new();
        for (position, (file, mutants)) in listed.iter().enumerate() {
            let mut own: Vec<_> = (position * PER_FILE + 1..).zip(mutants).collect();
            own.retain(|(_, mutant)| !unviable.contains(mutant.name.as_str()));
            let woven = weave::file(&texts[position], &own)?;
            update(&tree.join(file), woven.text.as_bytes())?;
            files.insert(file.as_str(), woven);
        }
        let (is_built, messages) = cargo(&tree, &["check", "--keep-going", "-p", "p4ni-prove"])?;
        if is_built {
            break files;
        }
        let errors =
            || messages.iter().map(|it| &it["message"]).filter(|it| it["level"] == "error");
        let before = unviable.len();
        unviable.extend(errors().flat_map(|error| blamed(error, &files)).map(|id| names[&id]));
        fs::write(folder.join("unviable"), Vec::from_iter(unviable.iter().copied()).join("\n"))?;
        if unviable.len() == before {
            bail!("{}", errors().filter_map(|it| it["rendered"].as_str()).collect::<String>());
        }
    };
    let ids: BTreeSet<_> = files.values().flat_map(|it| &it.arms).map(|(id, _)| *id).collect();
    let lines: String = ids.iter().map(|id| format!("{id} {}\n", names[id])).collect();
    fs::write(folder.join("woven"), lines)?;
    println!("{} of {} mutants compile", ids.len(), names.len());

    let (is_built, messages) = cargo(&tree, &["test", "--no-run", "--lib", "--tests"])?;
    ensure!(is_built, "the tests do not build");
    let mut binaries = Vec::new();
    for message in messages.iter().filter(|message| message["profile"]["test"] == true) {
        let manifest = message["manifest_path"].as_str().map(Path::new);
        let home = manifest.and_then(Path::parent).context("a test has no package")?;
        binaries.extend(message["executable"].as_str().map(|binary| (home, Path::new(binary))));
    }
    crate::trial::survey(folder, &binaries)
}
