//! Reading files as people save them, and writing files whole or not at all.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use crate::Refusal;

/// The file system, with a record of what was read if that is wanted.
#[derive(Default)]
pub struct Disk {
    pub record: Option<BTreeMap<String, String>>,
}

impl frontend::Files for Disk {
    fn read(&mut self, path: &Path) -> io::Result<Vec<u8>> {
        let bytes = bytes(path)?;
        if let Some((record, text)) =
            self.record.as_mut().and_then(|record| Some((record, frontend::decode(&bytes).ok()?)))
        {
            record.insert(path.display().to_string(), text);
        }
        Ok(bytes)
    }
}

/// The files that were saved with a witness.
pub struct Saved<'s>(pub &'s BTreeMap<String, String>);

impl frontend::Files for Saved<'_> {
    fn read(&mut self, path: &Path) -> io::Result<Vec<u8>> {
        self.0
            .get(&path.display().to_string())
            .map(|text| text.clone().into_bytes())
            .ok_or(io::ErrorKind::NotFound.into())
    }
}

/// No more than the decoder needs to see that a file is too large. `-` is standard input.
fn bytes(path: &Path) -> io::Result<Vec<u8>> {
    let source: Box<dyn Read> =
        if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let mut bytes = Vec::with_capacity(16 << 10);
    source.take(frontend::FILE_SIZE_LIMIT as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn at(path: &Path, why: impl std::fmt::Display) -> Refusal {
    Refusal::new(format!("{}: {why}", path.display()))
}

pub fn text(path: &Path) -> Result<String, Refusal> {
    frontend::decode(&bytes(path).map_err(|why| at(path, why))?).map_err(|why| at(path, why))
}

pub fn json(path: &Path) -> Result<serde_json::Value, Refusal> {
    semantics::json::parse(&text(path)?).map_err(|why| at(path, why))
}

/// A finished copy of `text` beside `path`, ready to be renamed.
fn staged(path: &Path, text: &str) -> io::Result<tempfile::NamedTempFile> {
    let folder =
        path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::create_dir_all(folder)?;
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder.prefix(".p4ni-").tempfile_in(folder)?;
    file.write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    Ok(file)
}

/// A file that a flag names. It may replace an earlier one of its kind, and nothing else.
pub struct Destination<'p>(&'p Path);

impl<'p> Destination<'p> {
    /// Checks, before the work is done, that its result can be saved. Files of the kind hold `mark`.
    pub fn claim(path: &'p Path, kind: &str, mark: &str) -> Result<Self, Refusal> {
        let old = if path.exists() && !path.is_file() {
            Err(io::Error::other("it is not a plain file"))
        } else {
            bytes(path)
        };
        match old {
            Ok(old) if !old.is_empty() && !String::from_utf8_lossy(&old).contains(mark) => Err(at(
                path,
                format!("this file is not a {kind} of p4ni's, so it will not be overwritten"),
            )),
            Err(why) if why.kind() != io::ErrorKind::NotFound => Err(at(path, why)),
            _ => staged(path, "").map(|_| Self(path)).map_err(|why| at(path, why)),
        }
    }

    pub fn write(&self, text: &str) -> Result<(), Refusal> {
        let file = staged(self.0, text).map_err(|why| at(self.0, why))?;
        file.persist(self.0).map(drop).map_err(|why| at(self.0, why.error))
    }
}

/// Saves files that belong together, each an extension and a text, under a name made from `stem`
/// and their contents. An extension such as `1.stf` follows a dash. Gives the path of the last. Nothing different is overwritten.
pub fn save_new(folder: &Path, stem: &str, files: &[(&str, &str)]) -> Result<PathBuf, Refusal> {
    let digest =
        files.iter().fold(0, |digest, (_, text)| semantics::seeded::absorb_text(digest, text));
    let path = |copy: u32, extension: &str| {
        let dot = if extension.contains('.') { "-" } else { "." };
        folder.join(format!("{stem}-{:08x}{dot}{extension}", (digest as u32).wrapping_add(copy)))
    };
    let is_free = |path: PathBuf, text: &str| {
        fs::symlink_metadata(&path).is_err() || bytes(&path).is_ok_and(|old| old == text.as_bytes())
    };
    let copy = (0..u32::MAX)
        .find(|&copy| files.iter().all(|(extension, text)| is_free(path(copy, extension), text)))
        .unwrap_or(0);
    let mut last = PathBuf::new();
    for (extension, text) in files {
        last = path(copy, extension);
        let saved = staged(&last, text)
            .and_then(|file| file.persist_noclobber(&last).map_err(|why| why.error));
        // Another process may have saved the very same file meanwhile.
        if let Err(why) = saved
            && !bytes(&last).is_ok_and(|old| old == text.as_bytes())
        {
            return Err(at(&last, why));
        }
    }
    Ok(last)
}

/// Makes sure, before the work is done, that a folder for results exists.
pub fn prepare_folder(folder: Option<&PathBuf>) -> Result<(), Refusal> {
    folder.map_or(Ok(()), |folder| fs::create_dir_all(folder).map_err(|why| at(folder, why)))
}

/// A path as one word of a shell command.
pub fn quoted(path: &Path) -> String {
    let text = path.display().to_string();
    let text = if text.starts_with('-') { format!("./{text}") } else { text };
    shlex::try_quote(&text).map_or_else(|_| text.clone(), Into::into)
}
