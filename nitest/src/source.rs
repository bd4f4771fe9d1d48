//! A generated switch, and its text: a P4 file, and perhaps a policy that holds its labels.

use std::fmt::Write;

use core_p4::{Base, Label, Lattice, Name, Printer, Program, Question, RecordKind, TypeDef};

/// How a draft is written, where its program does not say.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Spelling {
    /// The typedefs that stand for type parameters.
    pub(crate) generics: Vec<Name>,
    /// Whether the front end must infer a type that the draft only guesses.
    pub(crate) infers: bool,
    /// Whether every label that a policy can give is left to one.
    pub(crate) in_policy: bool,
}

/// A whole package that [`Generator::switch`](crate::Generator::switch) made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GeneratedSwitch {
    /// The program as it was built, which is what is printed.
    pub(crate) draft: Program,
    pub(crate) lattice: Lattice,
    pub(crate) spelling: Spelling,
    /// What the front end made of the text, if it was asked.
    read: Option<(Program, Question)>,
    /// Its text and policy, if it began as those. The draft is then empty.
    pub(crate) written: Option<(String, Option<String>)>,
}

/// Reads a program and its policy as `check` would.
pub(crate) fn read(
    text: &str,
    policy: Option<&str>,
    lattice: &Lattice,
) -> Result<frontend::Loaded, String> {
    let mut options = frontend::Options::default().with_lattice(lattice.clone());
    options.architectures = crate::generate::declarations();
    if let Some(policy) = policy {
        options.policy =
            Some(frontend::Policy::from_toml("the policy", policy).map_err(|why| why.to_string())?);
    }
    let loaded = frontend::parse(text, &options).map_err(|why| why.to_string())?;
    loaded.program.check_types().map_err(|why| why.message)?;
    Ok(loaded)
}

/// The policy that gives these paths their labels, if there are any.
pub(crate) fn policy_of(lines: &[(String, Label)], lattice: &Lattice) -> Option<String> {
    let mut policy = String::from("[labels]\n");
    for (path, label) in lines {
        writeln!(policy, "\"{path}\" = {:?}", lattice.name(*label)).ok();
    }
    (!lines.is_empty()).then_some(policy)
}

impl GeneratedSwitch {
    pub(crate) fn new(draft: Program, lattice: Lattice, spelling: Spelling) -> Self {
        Self { draft, lattice, spelling, read: None, written: None }
    }

    /// The switch that a text and its policy stand for. It has no program until it is read.
    pub(crate) fn written(text: (String, Option<String>), lattice: Lattice) -> Self {
        Self { written: Some(text), ..Self::new(Program::default(), lattice, Spelling::default()) }
    }

    /// The same, for a text that has been read.
    pub(crate) fn of_loaded(text: (String, Option<String>), loaded: frontend::Loaded) -> Self {
        Self {
            read: Some((loaded.program, loaded.question)),
            ..Self::written(text, loaded.lattice)
        }
    }

    /// The program. Some were printed and read back by the front end, and the rest are as built.
    pub fn program(&self) -> &Program {
        self.read.as_ref().map_or(&self.draft, |(program, _)| program)
    }

    pub(crate) fn into_program(self) -> (Program, Lattice) {
        (self.read.map_or(self.draft, |(program, _)| program), self.lattice)
    }

    /// The lattice of its labels.
    pub fn lattice(&self) -> &Lattice {
        &self.lattice
    }

    /// What its policy says, as the front end read it.
    pub fn question(&self) -> Question {
        self.read.as_ref().map(|(_, question)| question.clone()).unwrap_or_default()
    }

    /// Whether [`GeneratedSwitch::program`] came through the front end.
    pub fn was_read(&self) -> bool {
        self.read.is_some()
    }

    /// The P4 file.
    pub fn text(&self) -> String {
        self.spelled().0
    }

    /// The policy file that goes with [`GeneratedSwitch::text`], if that does not hold every label.
    pub fn policy(&self) -> Option<String> {
        self.spelled().1
    }

    /// Whether the text may mean something else than the draft: the front end infers type
    /// arguments, and carries a policy's labels further.
    pub(crate) fn needs_front_end(&self) -> bool {
        let is_labelled_builtin = |def: &TypeDef| matches!(def, TypeDef::Record(record) if record.builtin && record.fields.iter().any(|field| field.ty.label != Label::BOTTOM));
        self.spelling.infers
            || !self.draft.declarations.is_empty()
            || self.draft.types.items().iter().any(is_labelled_builtin)
    }

    /// Puts the text through the front end. A warning counts as a refusal.
    pub(crate) fn read(&mut self) -> Result<(), String> {
        let (text, policy) = self.spelled();
        let loaded = read(&text, policy.as_deref(), &self.lattice)?;
        if let Some(warning) = loaded.warnings.into_iter().next() {
            return Err(warning.message);
        }
        self.read = Some((loaded.program, loaded.question));
        Ok(())
    }

    pub(crate) fn spelled(&self) -> (String, Option<String>) {
        if let Some(written) = &self.written {
            return written.clone();
        }
        let print = |program| {
            Printer::new(program, &self.lattice)
                .with_type_parameters(&self.spelling.generics)
                .program()
        };
        if !self.spelling.in_policy && !self.needs_front_end() {
            return (print(&self.draft), None);
        }
        let mut mover = Mover { program: self.draft.clone(), lines: Vec::new() };
        mover.paths(&self.draft);
        mover.types(&self.spelling);
        if self.spelling.in_policy {
            mover.variables();
        }
        (print(&mover.program), policy_of(&mover.lines, &self.lattice))
    }
}

/// Takes labels off a program, and makes each a line of a policy.
struct Mover {
    program: Program,
    lines: Vec<(String, Label)>,
}

fn take(lines: &mut Vec<(String, Label)>, label: &mut Label, path: impl FnOnce() -> String) {
    if *label != Label::BOTTOM {
        lines.push((path(), std::mem::take(label)));
    }
}

impl Mover {
    /// A field whose type is a copy of a record has the declared one, and the copy's further labels
    /// by their paths.
    fn paths(&mut self, draft: &Program) {
        for def in self.program.types.items_mut() {
            let TypeDef::Record(outer) = def else { continue };
            for field in &mut outer.fields {
                let Base::Named(id) = field.ty.base else { continue };
                field.ty.base = Base::Named(draft.declared(id));
                let Some((copy, declared)) =
                    draft.record(Base::Named(id)).zip(draft.record(field.ty.base))
                else {
                    continue;
                };
                for (own, _) in copy
                    .fields
                    .iter()
                    .zip(&declared.fields)
                    .filter(|(a, b)| a.ty.label != b.ty.label)
                {
                    self.lines.push((
                        format!("{}.{}.{}", outer.name, field.name, own.name),
                        own.ty.label,
                    ));
                }
            }
        }
    }

    fn types(&mut self, spelling: &Spelling) {
        let copies: Vec<_> =
            self.program.declarations.iter().map(|&(copy, ..)| core_p4::Id::index(copy)).collect();
        for (index, def) in self.program.types.items_mut().iter_mut().enumerate() {
            match def {
                TypeDef::Record(record)
                    if record.kind == RecordKind::Tuple || copies.contains(&index) => {}
                TypeDef::Record(record) if record.builtin || spelling.in_policy => {
                    for field in &mut record.fields {
                        take(&mut self.lines, &mut field.ty.label, || {
                            format!("{}.{}", record.name, field.name)
                        });
                    }
                }
                TypeDef::Alias { name, ty, .. }
                    if spelling.in_policy && !spelling.generics.contains(name) =>
                {
                    take(&mut self.lines, &mut ty.label, || name.to_string());
                }
                _ => {}
            }
        }
    }

    /// The parameters of what stands at the top level, and the instances.
    fn variables(&mut self) {
        let Program { functions, globals, instances, vars, .. } = &mut self.program;
        for function in globals.iter().map(|&id| &functions[id]) {
            for param in &function.params {
                let var = &mut vars[param.var];
                take(&mut self.lines, &mut var.ty.label, || {
                    format!("{}.{}", function.name, var.name)
                });
            }
        }
        for instance in instances {
            take(&mut self.lines, &mut vars[instance.var].ty.label, || instance.path.to_string());
        }
    }
}
