//! From flags to rules, lattices, generators and programs.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};

use core_p4::{FnId, Label, Lattice, Program, closest};
use frontend::{Files, Loaded, Options, Policy};
use ifc::Rules;
use nitest::Generator;
use serde::{Deserialize, Serialize};

use crate::files::{self, Disk};
use crate::{Refusal, args, output, render};

/// A file may say on its first line which lattice it was written for.
const LATTICE_LINE: &str = "// p4ni --lattice ";

/// A generated program as a file that names its lattice, with `comments` below that line.
pub fn program_file(subject: &nitest::Subject, comments: &str) -> String {
    with_lattice(&subject.lattice, comments, &subject.to_string())
}

pub fn with_lattice(lattice: &Lattice, comments: &str, text: &str) -> String {
    format!("{LATTICE_LINE}{}\n{comments}\n{text}", lattice.spec())
}

impl args::Common {
    pub fn rules(&self) -> Result<Rules, Refusal> {
        rules(self.rules.as_deref())
    }
}

/// The rules of a file, or else the built-in ones.
pub fn rules(path: Option<&Path>) -> Result<Rules, Refusal> {
    let Some(path) = path else { return Ok(Rules::builtin()) };
    let text = files::text(path)?;
    let says_nothing =
        |line: &str| line.is_empty() || line.starts_with('#') || line.starts_with("format");
    if text.lines().map(str::trim).all(says_nothing) {
        let name = if path == Path::new("-") {
            "standard input".into()
        } else {
            path.display().to_string()
        };
        output::warning(format!("{name} is empty, so the rules are the built-in ones"));
    }
    Rules::from_toml(&text).map_err(|why| Refusal(render::rules_error(path, &text, &why)))
}

impl args::Labels {
    fn lattice(&self) -> Result<Option<Lattice>, Refusal> {
        let Some(name) = &self.lattice else { return Ok(None) };
        let path = Path::new(name);
        match name.parse() {
            Ok(lattice) => Ok(Some(lattice)),
            Err(_) if path.exists() || name.ends_with(".toml") => {
                Lattice::from_toml(&files::text(path)?)
                    .map(Some)
                    .map_err(|why| files::at(path, why))
            }
            Err(why) => Err(Refusal::new(format!("--lattice: {why}"))),
        }
    }

    pub fn pc(&self, lattice: &Lattice) -> Result<Label, Refusal> {
        self.pc.as_ref().map_or(Ok(Label::BOTTOM), |name| label("--pc", name, lattice))
    }
}

pub fn label(flag: &str, name: &str, lattice: &Lattice) -> Result<Label, Refusal> {
    lattice.label(name).map_err(|why| Refusal::new(format!("{flag}: {why}")))
}

impl args::Programs {
    pub fn generator(&self, rules: Rules) -> Result<Generator, Refusal> {
        if self.fragment.value().is_switch() && self.labels.pc.is_some() {
            return Err(Refusal::new("--pc is for lone controls; a switch runs at the bottom"));
        }
        let mut generator = Generator::new(rules)
            .size(self.size as usize)
            .fragment(self.fragment.value())
            .strategy(self.strategy.value());
        if let Some(count) = self.near_misses {
            generator = generator.near_misses(count as usize);
        }
        Ok(match (self.labels.lattice()?, &self.labels.pc) {
            (None, None) => generator,
            (Some(lattice), None) => generator.lattice(lattice),
            // A label needs a lattice, and without one it means what it would in a file.
            (lattice, Some(_)) => {
                let lattice = lattice.unwrap_or_default();
                let pc = self.labels.pc(&lattice)?;
                generator.at_pc(lattice, pc)
            }
        })
    }

    /// A new seed is short enough to type.
    pub fn seed(&self) -> u64 {
        self.seed.unwrap_or_else(|| {
            RandomState::new().hash_one(std::time::SystemTime::now()) % 1_000_000_000
        })
    }
}

/// All that it takes to read a program again, as it is saved with a witness.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Recipe {
    pub main: String,
    pub files: BTreeMap<String, String>,
    include_dirs: Vec<String>,
    defines: Vec<(String, String)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    undefines: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    target: Option<String>,
    /// Its name and its text.
    policy: Option<(String, String)>,
}

impl Recipe {
    pub fn options(&self, lattice: Option<Lattice>) -> Result<Options, Refusal> {
        let mut options = Options::default();
        options.architectures.extend(arch::BUILT_IN);
        options.lattice = lattice;
        options.include_dirs = self.include_dirs.iter().map(PathBuf::from).collect();
        options.defines.clone_from(&self.defines);
        options.undefines.clone_from(&self.undefines);
        options.target =
            self.target.as_deref().map(str::parse).transpose().map_err(Refusal::new)?;
        options.policy =
            self.policy.as_ref().map(|(name, text)| Policy::from_toml(name, text)).transpose()?;
        Ok(options)
    }
}

impl From<frontend::Error> for Refusal {
    fn from(error: frontend::Error) -> Self {
        Refusal(render::error(&error.diagnostic, None, &error.sources))
    }
}

impl args::Source {
    pub fn recipe(&self) -> Result<Recipe, Refusal> {
        let define = |text: &String| {
            text.split_once('=')
                .map_or((text.clone(), "1".into()), |(name, value)| (name.into(), value.into()))
        };
        Ok(Recipe {
            include_dirs: self.include.iter().map(|folder| folder.display().to_string()).collect(),
            defines: self.define.iter().map(define).collect(),
            undefines: self.compiler.undefine.clone(),
            target: self.compiler.target.clone(),
            policy: self
                .policy
                .as_ref()
                .map(|path| files::text(path).map(|text| (path.display().to_string(), text)))
                .transpose()?,
            ..Recipe::default()
        })
    }

    pub fn options(&self) -> Result<Options, Refusal> {
        self.recipe()?.options(self.labels.lattice()?)
    }

    /// Reads a program, shows its warnings, and gives with it all that was read.
    pub fn load(&self, path: &Path) -> Result<(Loaded, Recipe), Refusal> {
        let (recipe, mut disk) = (self.recipe()?, Disk { record: Some(BTreeMap::new()) });
        let loaded = load(path, &mut disk, &recipe.options(self.labels.lattice()?)?)
            .map_err(|failure| failure.refusal())?;
        loaded
            .warnings
            .iter()
            .for_each(|warning| output::remark(&render::warning(warning, &loaded.sources)));
        Ok((
            loaded,
            Recipe {
                main: path.display().to_string(),
                files: disk.record.unwrap_or_default(),
                ..recipe
            },
        ))
    }
}

/// Why a program cannot be judged, with the text that the message points into.
pub struct Unjudged {
    pub diagnostic: core_p4::Diagnostic,
    pub sources: frontend::Sources,
}

impl Unjudged {
    pub fn refusal(&self) -> Refusal {
        Refusal(render::error(&self.diagnostic, None, &self.sources))
    }
}

/// The main file, read once, in front of the other files.
struct Peeked<'f> {
    main: Option<std::io::Result<Vec<u8>>>,
    rest: &'f mut dyn Files,
}

impl Files for Peeked<'_> {
    fn read(&mut self, path: &Path) -> std::io::Result<Vec<u8>> {
        self.main.take().unwrap_or_else(|| self.rest.read(path))
    }
}

/// A program that has passed the front end and base typing.
pub fn load(
    path: &Path,
    files: &mut dyn Files,
    options: &Options,
) -> Result<Loaded, Box<Unjudged>> {
    let main = files.read(path);
    let start = main
        .as_ref()
        .ok()
        .filter(|_| options.lattice.is_none())
        .and_then(|bytes| frontend::decode(&bytes[..bytes.len().min(1 << 12)]).ok());
    let own = match start
        .as_ref()
        .and_then(|text| text.lines().next()?.strip_prefix(LATTICE_LINE))
        .map(|name| name.trim().parse())
    {
        Some(Ok(lattice)) => Some(options.clone().with_lattice(lattice)),
        Some(Err(why)) => {
            let diagnostic = core_p4::Diagnostic::new(
                core_p4::Span::NONE,
                format!("{}:1: {why}", path.display()),
            );
            return Err(Box::new(Unjudged { diagnostic, sources: Default::default() }));
        }
        None => None,
    };
    let loaded = frontend::load(
        path,
        &mut Peeked { main: Some(main), rest: files },
        own.as_ref().unwrap_or(options),
    )
    .map_err(|error| Box::new(Unjudged { diagnostic: error.diagnostic, sources: error.sources }))?;
    match loaded.program.check_types() {
        Ok(()) => Ok(loaded),
        Err(diagnostic) => {
            Err(Box::new(Unjudged { diagnostic: *diagnostic, sources: loaded.sources }))
        }
    }
}

/// The controls that `--control` names, or else the outermost ones.
pub fn controls(program: &Program, wanted: Option<&str>) -> Result<Vec<FnId>, Refusal> {
    let Some(wanted) = wanted else { return Ok(program.outer_controls().collect()) };
    let named = |by: fn(&core_p4::Function) -> &str| {
        program.controls().filter(|&id| by(&program.functions[id]) == wanted).collect::<Vec<_>>()
    };
    let found = [named(|f| &f.path), named(|f| &f.name), named(|f| f.instance_name())]
        .into_iter()
        .find(|found| !found.is_empty());
    found.ok_or_else(|| {
        let names = || program.controls().map(|id| program.functions[id].name.as_str());
        let hint = match closest(wanted, names()) {
            Some(near) => format!("did you mean `{near}`?"),
            None => {
                format!("its controls are: {}", names().take(30).collect::<Vec<_>>().join(", "))
            }
        };
        Refusal::new(format!("the program has no control `{wanted}`; {hint}"))
    })
}

/// The most warnings about one file of entries that are shown.
const WARNINGS: usize = 20;

fn warn_of(path: &Path, warnings: &[impl std::fmt::Display]) {
    for warning in warnings.iter().take(WARNINGS) {
        output::warning(format!("{}: {warning}", path.display()));
    }
    if warnings.len() > WARNINGS {
        output::warning(format!("{}: and {} more", path.display(), warnings.len() - WARNINGS));
    }
}

/// What `--entries` puts into the tables of a control that runs alone.
pub fn entries(path: &Path, program: &Program) -> Result<semantics::Entries, Refusal> {
    let text = files::text(path)?;
    if switch::Config::is_commands(&text) {
        return commands(path, program, None, &text).map(|config| config.entries);
    }
    let read = semantics::json::parse(&text)
        .and_then(|json| semantics::json::read_entries(program, &json));
    let (entries, warnings) = read.map_err(|why| files::at(path, why))?;
    warn_of(path, &warnings);
    Ok(entries)
}

/// All that `--entries` sets up in a whole switch.
pub fn config(
    path: &Path,
    program: &Program,
    pipeline: &arch::Pipeline,
) -> Result<switch::Config, Refusal> {
    let text = files::text(path)?;
    if switch::Config::is_commands(&text) {
        return commands(path, program, Some(pipeline), &text);
    }
    let json = semantics::json::parse(&text).map_err(|why| files::at(path, why))?;
    let config =
        switch::Config::from_json(program, pipeline, &json).map_err(|why| files::at(path, why))?;
    let tables = serde_json::json!({ "table_entries": json["table_entries"] });
    if let Ok((_, warnings)) = semantics::json::read_entries(program, &tables) {
        warn_of(path, &warnings);
    }
    Ok(config)
}

fn commands(
    path: &Path,
    program: &Program,
    pipeline: Option<&arch::Pipeline>,
    text: &str,
) -> Result<switch::Config, Refusal> {
    let (config, warnings) = switch::Config::from_commands(program, pipeline, text)
        .map_err(|why| files::at(path, why))?;
    warn_of(path, &warnings);
    Ok(config)
}
