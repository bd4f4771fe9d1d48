//! The front end, from text to what the printer and the checker make of its output.
#![allow(clippy::unwrap_used, clippy::panic)]

mod builds;
mod elaboration;
mod encodings;
mod flows;
mod limits;
mod policies;
mod preprocessor;
mod properties;
mod questions;
mod refusals;

use std::io;
use std::path::Path;

use frontend::{Error, Loaded, Options};

fn options() -> Options {
    Options::default().with_architecture(v1model::ARCHITECTURE)
}

/// Files by name. The first is the program.
struct Folder<'a>(&'a [(&'a str, &'a [u8])]);

impl frontend::Files for Folder<'_> {
    fn read(&mut self, path: &Path) -> io::Result<Vec<u8>> {
        let found = self.0.iter().find(|(name, _)| Path::new(name) == path);
        found.map(|(_, bytes)| bytes.to_vec()).ok_or(io::ErrorKind::NotFound.into())
    }
}

fn load(files: &[(&str, &[u8])], options: &Options) -> Result<Loaded, Error> {
    frontend::load(Path::new(files[0].0), &mut Folder(files), options)
}

#[track_caller]
fn accepted(result: Result<Loaded, Error>) -> Loaded {
    let loaded = result.unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(loaded.program.check_types(), Ok(()));
    loaded
}

#[track_caller]
fn parse(text: &str) -> Loaded {
    accepted(frontend::parse(text, &options()))
}

/// A control with a few variables, around some statements.
fn control(body: &str) -> String {
    format!(
        "header H {{ bit<8> a; bit<8> b; }}
         control C(inout bit<8> x, inout bit<8> y, inout bool p, inout H h, inout H[2] s) {{
             apply {{ {body} }}
         }}"
    )
}

/// Asserts that the printed program holds `expected`, white space aside.
#[track_caller]
fn shows(loaded: &Loaded, expected: &str) {
    let printed = core_p4::Printer::new(&loaded.program, &loaded.lattice).program();
    let squeeze = |text: &str| text.split_whitespace().collect::<String>();
    assert!(squeeze(&printed).contains(&squeeze(expected)), "no `{expected}` in:\n{printed}");
}

/// The source text at a span.
fn excerpt(sources: &frontend::Sources, span: core_p4::Span) -> &str {
    let place = sources.locate(span).unwrap();
    &place.text[place.range]
}

/// Asserts a refusal that points at the text `at` and says `message`.
#[track_caller]
fn is_refusal<T>(result: Result<T, Error>, at: &str, message: &str) {
    let Err(error) = result else { panic!("accepted, but expected: {message}") };
    assert!(error.to_string().contains(message), "{error}");
    assert_eq!(excerpt(&error.sources, error.diagnostic.span), at, "{error}");
}

#[track_caller]
fn refuses(text: &str, at: &str, message: &str) {
    is_refusal(frontend::parse(text, &options()), at, message);
}

/// Whether the checker finds a flow error.
fn leaks(loaded: &Loaded) -> bool {
    let rules = ifc::Rules::builtin();
    !ifc::check(&loaded.program, &loaded.lattice, &rules, core_p4::Label::BOTTOM)
        .unwrap()
        .is_empty()
}
