//! P4-16 text to Core P4: a preprocessor, a parser, and elaboration into the calculus.
//!
//! The language is P4-16 with security labels. Elaboration resolves names, folds constants,
//! makes every conversion explicit, and copies generic code and controls for each use.
//!
//! ```
//! let text = "control C(inout <bit<8>, high> x) { apply { x = x + 1; } }";
//! let loaded = frontend::parse(text, &frontend::Options::default())?;
//! assert_eq!(loaded.program.controls().count(), 1);
//! assert!(loaded.program.has_secrets());
//!
//! let error = frontend::parse("const bit<8> x = y;", &frontend::Options::default()).unwrap_err();
//! assert_eq!(error.to_string(), "<input>:1:18: `y` is not declared");
//! # Ok::<(), frontend::Error>(())
//! ```

mod ast;
mod builtin;
mod decode;
mod elaborate;
mod error;
mod lexer;
mod limits;
mod parser;
mod policy;
mod preprocess;
mod sources;
mod symbols;
mod target;

use std::io;
use std::path::{Path, PathBuf};

use core_p4::{Architecture, Diagnostic, Lattice, Program, Question, Span};

pub use decode::{DecodeError, decode};
pub use error::Error;
pub use limits::FILE_SIZE_LIMIT;
pub use policy::Policy;
pub use sources::{Location, Sources};
pub use target::Target;

use error::{Res, fail};
use symbols::Symbols;

/// How to read a program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The lattice of the labels. Without one it is the policy's, or else the diamond.
    pub lattice: Option<Lattice>,
    /// Where `#include` looks, in order.
    pub include_dirs: Vec<PathBuf>,
    /// Macros to define first, each a name and its replacement.
    pub defines: Vec<(String, String)>,
    /// Macros that stay undefined, whatever `defines` and the target say.
    pub undefines: Vec<String>,
    /// The target, whose macros come before `defines`. With none, testing such a macro gets a warning.
    pub target: Option<Target>,
    /// The architectures that `#include` finds with no file.
    pub architectures: Vec<Architecture>,
    /// Labels and signatures from outside the program.
    pub policy: Option<Policy>,
}

impl Options {
    /// These options with a lattice.
    #[must_use]
    pub fn with_lattice(mut self, lattice: Lattice) -> Self {
        self.lattice = Some(lattice);
        self
    }

    /// These options with one more built-in architecture.
    #[must_use]
    pub fn with_architecture(mut self, architecture: Architecture) -> Self {
        self.architectures.push(architecture);
        self
    }
}

/// Where files come from. This crate does no I/O of its own.
pub trait Files {
    /// The bytes of a file. There is no need to read more than [`FILE_SIZE_LIMIT`] and one byte.
    fn read(&mut self, path: &Path) -> io::Result<Vec<u8>>;
}

/// A program that has been read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The program.
    pub program: Program,
    /// The lattice of its labels.
    pub lattice: Lattice,
    /// The text that its spans point into.
    pub sources: Sources,
    /// What is legal but may not mean what it seems to.
    pub warnings: Vec<Diagnostic>,
    /// What the policy asks of the boundary.
    pub question: Question,
}

/// Reads the program in a file, and the files that it includes.
pub fn load(path: &Path, files: &mut dyn Files, options: &Options) -> Result<Loaded, Error> {
    let bytes = files.read(path).map_err(|why| Error::unreadable(path, &why))?;
    read(path, &bytes, files, options)
}

/// Reads a program from text. It can include only the built-in files.
pub fn parse(text: &str, options: &Options) -> Result<Loaded, Error> {
    struct NoFiles;
    impl Files for NoFiles {
        fn read(&mut self, _: &Path) -> io::Result<Vec<u8>> {
            Err(io::ErrorKind::NotFound.into())
        }
    }
    read(Path::new("<input>"), text.as_bytes(), &mut NoFiles, options)
}

fn read(
    path: &Path,
    bytes: &[u8],
    files: &mut dyn Files,
    options: &Options,
) -> Result<Loaded, Error> {
    let text = decode(bytes).map_err(|why| Error::unreadable(path, &why))?;
    let (mut sources, mut warnings) = (Sources::default(), Vec::new());
    match translate(path, text, files, options, &mut sources, &mut warnings) {
        Ok((program, lattice, question)) => {
            Ok(Loaded { program, lattice, sources, warnings, question })
        }
        Err(diagnostic) => Err(Error { diagnostic: *diagnostic, sources }),
    }
}

fn translate(
    path: &Path,
    text: String,
    files: &mut dyn Files,
    options: &Options,
    sources: &mut Sources,
    warnings: &mut Vec<Diagnostic>,
) -> Res<(Program, Lattice, Question)> {
    // The policy comes first, where its spans already point.
    if let Some(policy) = &options.policy {
        sources.add(&policy.name, policy.text.clone());
        if policy.is_blank() {
            let message = format!("the policy {} is empty, so it labels nothing", policy.name);
            warnings.push(Diagnostic::new(Span::NONE, message));
        }
    }
    let lattice = choose_lattice(options)?;
    let mut symbols = Symbols::new();
    let tokens = preprocess::run(path, text, files, options, sources, &mut symbols, warnings)?;
    let arena = bumpalo::Bump::new();
    let unit = parser::run(tokens, &arena, &symbols, &lattice, warnings)?;
    let context = elaborate::Context { arena: &arena, symbols: &symbols, sources, options };
    // A refusal drops the trees built so far, and dropping recurses.
    let room = unit.depth as usize * 1024;
    let (program, question) =
        stacker::maybe_grow(room, 2 * room, || elaborate::run(&unit, context, &lattice, warnings))?;
    Ok((program, lattice, question))
}

fn choose_lattice(options: &Options) -> Res<Lattice> {
    let written: Option<&(Lattice, Span)> =
        options.policy.as_ref().and_then(|policy| policy.lattice.as_ref());
    match (&options.lattice, written) {
        (Some(given), Some((own, span))) if !policy::same_lattice(given, own) => fail(
            *span,
            format!(
                "the policy's lattice is `{}`, but `{}` was asked for",
                own.spec(),
                given.spec()
            ),
        ),
        (Some(lattice), _) | (None, Some((lattice, _))) => Ok(lattice.clone()),
        (None, None) => Ok(Lattice::diamond()),
    }
}
