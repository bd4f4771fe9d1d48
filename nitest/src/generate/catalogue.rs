//! The externs and types of an architecture, as the front end reads them.

use core_p4::{Architecture, Extern, TypeDef};

/// What a sample program shows of an architecture. Flows go by position, so a call at any types
/// has those of the sample's call.
#[derive(Default)]
pub(super) struct Catalogue {
    externs: Vec<(String, Extern)>,
    types: Vec<TypeDef>,
}

impl Catalogue {
    /// If the front end refuses the sample, nothing is known, and so nothing is called.
    pub(super) fn read(architecture: Architecture, sample: &str) -> Self {
        let options = frontend::Options::default().with_architecture(architecture);
        let Ok(loaded) = frontend::parse(sample, &options) else { return Self::default() };
        let externs = loaded.program.externs.items().iter();
        Self {
            externs: externs.map(|callee| (callee.full_name(), callee.clone())).collect(),
            types: loaded.program.types.items().to_vec(),
        }
    }

    /// The overload of a function or `object.method` that has this many parameters.
    pub(super) fn callee(&self, name: &str, arity: usize) -> Option<&Extern> {
        let is_it =
            |(known, callee): &&(String, Extern)| callee.params.len() == arity && known == name;
        self.externs.iter().find(is_it).map(|(_, callee)| callee)
    }

    /// A struct of scalars, or an enum.
    pub(super) fn definition(&self, wanted: &str) -> Option<&TypeDef> {
        self.types.iter().find(|def| match def {
            TypeDef::Record(record) => record.name == wanted,
            TypeDef::Enum { name, .. } => name == wanted,
            TypeDef::Alias { .. } | TypeDef::Stack { .. } | TypeDef::Extern { .. } => false,
        })
    }
}
