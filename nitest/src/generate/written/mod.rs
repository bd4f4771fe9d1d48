//! Packages for each architecture, written as text.
//!
//! Inside a block they are plain, since the rules there are those of any control. What they vary is
//! all that is an architecture's own: the ways that a packet can go, what each carries, the second
//! parse, the labels of its metadata, and its externs. Each statement and each line of the policy
//! stands alone, so that a package is pruned and shrunk by its lines.

mod blocks;
mod dialect;
mod pna;
mod portable;
mod prune;
mod psa;
mod statements;
mod tna;
mod v1model;

use core_p4::{Architecture, Label, Lattice};
use semantics::seeded::mix;

use crate::random::Rng;
use crate::source::policy_of;
use blocks::Scope;
use dialect::Dialect;
pub(super) use prune::pruned;
pub(super) use {pna::PNA, psa::PSA, tna::TNA, v1model::V1MODEL};

/// The files that the packages include, and that users take from their vendors. These declare only
/// what is generated, under the vendors' names.
pub(crate) fn declarations() -> Vec<Architecture> {
    let own = [("tofino1_base.p4", include_str!("tna.p4")), ("pna.p4", include_str!("pna.p4"))];
    let mut files = arch::BUILT_IN.to_vec();
    for known in &mut files {
        if let Some(&(_, text)) = own.iter().find(|(file, _)| *file == known.file) {
            known.declarations = text;
        }
    }
    let declarations = "#include <tofino1_base.p4>\n";
    files.push(Architecture { file: "tna.p4", declarations, signatures: &[], derived: &[] });
    files
}

struct Writer<'l> {
    rng: Rng,
    lattice: &'l Lattice,
    dialect: &'static Dialect,
    /// The chance, in percent, that a choice is made with no regard to labels.
    daring: usize,
    /// The label of most secrets, so that they can meet.
    usual: Label,
    /// The label of the forwarding decision.
    forwarding: Label,
    /// The labels that the policy gives to fields of the architecture's types. If it has those of the
    /// forwarding decision, no parameter needs that label.
    raised: Vec<(String, Label)>,
    is_forwarding_raised: bool,
    /// One of those types that each control labels as a whole, and no parser does.
    hidden: Option<(&'static str, Label)>,
    /// The labels of a field of `hdr.inner`, and of the validity of `hdr.extra`.
    inner: Label,
    extra: Label,
    /// Decides which fields and externs this package uses: a seed, and their share in percent.
    features: (u64, u64),
    /// For each record that is declared, its name and the labels of its fields.
    records: Vec<(String, Vec<Label>)>,
    scope: Scope,
    /// How many statements there are at the top of blocks, and how many names.
    written: usize,
    named: usize,
    text: String,
}

/// A package that has about `size` statements, and its policy. With no `daring`, it checks with no
/// warning.
pub(super) fn package(
    dialect: &'static Dialect,
    seed: u64,
    lattice: &Lattice,
    (size, daring): (usize, usize),
) -> (String, Option<String>) {
    let mut writer = Writer {
        rng: Rng::new(seed),
        lattice,
        dialect,
        daring,
        usual: Label::BOTTOM,
        forwarding: Label::BOTTOM,
        raised: Vec::new(),
        is_forwarding_raised: false,
        hidden: None,
        inner: Label::BOTTOM,
        extra: Label::BOTTOM,
        features: (0, 100),
        records: Vec::new(),
        scope: Scope::default(),
        written: 0,
        named: 0,
        text: String::new(),
    };
    writer.plan();
    let size = writer.rng.between(size / 3, size);
    (dialect.write)(&mut writer, size);
    (writer.text, policy_of(&writer.raised, lattice))
}

impl Writer<'_> {
    /// Chooses the secrets at the boundary. Few packages with a secret among the architecture's
    /// own fields check, so only a writer that dares has any.
    fn plan(&mut self) {
        self.features = (self.rng.word(), self.rng.among([20, 35, 60, 100]));
        self.usual = self.secret();
        if self.rng.percent(50) {
            self.inner = self.secret();
        }
        if self.daring == 0 {
            return;
        }
        if self.rng.percent(15) {
            self.extra = self.secret();
        }
        if self.rng.percent(15) {
            let label = self.secret();
            self.hidden = self.rng.pick(self.dialect.types).map(|ty| (ty.name, label));
        }
        let fields = self.dialect.fields();
        if self.dialect.has_secret_ports && self.rng.percent(25) {
            self.forwarding = self.secret();
            self.is_forwarding_raised = self.rng.percent(60);
        }
        if self.is_forwarding_raised {
            for (path, _) in fields.iter().filter(|(_, is_forwarding)| *is_forwarding) {
                let label = self.usually(self.forwarding);
                self.raise(path, label);
            }
        }
        for _ in 0..self.rng.below(3) {
            let (label, [a, b]) = (self.secret(), [(); 2].map(|()| self.rng.pick(&fields)));
            if let Some((path, _)) = a.filter(|(_, is_forwarding)| *is_forwarding).or(b) {
                self.raise(path, label);
            }
        }
    }

    fn raise(&mut self, path: &str, label: Label) {
        self.raised.retain(|(other, _)| other != path);
        if label != Label::BOTTOM {
            self.raised.push((path.into(), label));
        }
    }

    /// Whether this package uses a feature. With few, it is likelier to use each in a way that tells,
    /// and less likely to be refused for another.
    fn has(&self, feature: &str) -> bool {
        let (seed, share) = self.features;
        feature.bytes().fold(seed, |all, byte| mix(all, byte.into())) % 100 < share
    }

    fn dares(&mut self) -> bool {
        self.rng.percent(self.daring)
    }

    fn secret(&mut self) -> Label {
        if self.usual != Label::BOTTOM && self.rng.percent(85) {
            return self.usual;
        }
        self.lattice
            .nth(self.rng.between(1, self.lattice.size().max(2) - 1).min(self.lattice.size() - 1))
    }

    fn label(&mut self) -> Label {
        if self.rng.percent(50) { self.secret() } else { Label::BOTTOM }
    }

    /// The usual label, unless this dares another.
    fn usually(&mut self, label: Label) -> Label {
        if self.dares() { self.label() } else { label }
    }

    fn annotation(&self, label: Label) -> String {
        if label == Label::BOTTOM {
            String::new()
        } else {
            format!("@label({}) ", self.lattice.name(label))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_package_that_dares_nothing_checks_with_no_warning() {
        let (lattice, rules) = (Lattice::diamond(), ifc::Rules::builtin());
        for (dialect, seed) in
            (0..200).flat_map(|seed| [&PSA, &TNA, &PNA, &V1MODEL].map(|it| (it, seed)))
        {
            let (text, policy) = package(dialect, seed, &lattice, (40, 0));
            let loaded = crate::source::read(&text, policy.as_deref(), &lattice);
            assert!(loaded.is_ok(), "{:?} in\n{text}", loaded.err());
            let Ok(loaded) = loaded else { continue };
            let errors = ifc::check(&loaded.program, &lattice, &rules, Label::BOTTOM);
            assert!(errors.as_ref().is_ok_and(Vec::is_empty), "{errors:?} in\n{text}");
            let warnings = [loaded.warnings, ifc::warnings(&loaded.program, &lattice)].concat();
            assert!(warnings.is_empty(), "{warnings:?} in\n{text}");
        }
    }

    #[test]
    fn a_package_that_dares_is_refused_only_for_its_labels() {
        let lattice = Lattice::diamond();
        for (dialect, seed) in
            (0..200).flat_map(|seed| [&PSA, &TNA, &PNA, &V1MODEL].map(|it| (it, seed)))
        {
            let (text, policy) = package(dialect, seed, &lattice, (40, 20));
            if let Err(why) = crate::source::read(&text, policy.as_deref(), &lattice) {
                assert!(why.contains("must be labelled"), "{why} in\n{text}");
            }
        }
    }
}
