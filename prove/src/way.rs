//! The steps from a secret to an output, in words.

use arch::{Boundary, Op, Pipeline};
use core_p4::{ExternId, Label, Lattice, Printer, Program, Span, VarId};
use symbolic::{Doing, Output, Step};

/// The most steps that are shown. Of more, the middle is left out.
const STEPS: usize = 14;

/// A way in words, and what it says of a policy.
#[derive(Clone, Debug, Default)]
pub(crate) struct Way {
    pub(crate) steps: Vec<(Span, String)>,
    /// The input that it starts from, and that input's label.
    pub(crate) secret: Option<(String, Label)>,
    pub(crate) releasable: Vec<String>,
}

/// What gives things their names.
#[derive(Clone, Copy)]
pub(crate) struct Names<'p> {
    pub(crate) program: &'p Program,
    pub(crate) lattice: &'p Lattice,
    pub(crate) switch: Option<(&'p Pipeline, &'p Boundary)>,
}

impl<'p> Names<'p> {
    pub(crate) fn of(target: &'p nitest::switch::Target) -> Self {
        let (pipeline, boundary) = (&target.pipeline, &target.boundary);
        Self {
            program: &pipeline.program,
            lattice: &boundary.lattice,
            switch: Some((pipeline, boundary)),
        }
    }

    pub(crate) fn way(&self, steps: &[Step<'_>]) -> Way {
        let mut way =
            Way { secret: steps.first().and_then(|first| self.source(first)), ..Way::default() };
        for step in steps {
            let said = (step.span, self.remark(step));
            if !way.steps.contains(&said) {
                way.steps.push(said);
            }
            way.releasable.extend(self.releasable(step));
        }
        if let Some(extra) = way.steps.len().checked_sub(STEPS).filter(|&extra| extra > 1) {
            let gap = (Span::NONE, format!("{extra} more steps"));
            way.steps.splice(STEPS / 2..STEPS / 2 + extra, [gap]);
        }
        way
    }

    /// Whether an output says how a packet is laid out, rather than what a field holds.
    pub(crate) fn is_layout(&self, output: &Output) -> bool {
        match (output, self.switch) {
            (Output::Field(id), Some((_, boundary))) => {
                self.program.record(boundary.field(*id).base).is_some()
            }
            (other, _) => *other == Output::Bytes,
        }
    }

    fn source(&self, step: &Step<'_>) -> Option<(String, Label)> {
        let most = |marking: &arch::Marking| marking.at(u64::MAX, self.lattice);
        let declared =
            |var: VarId| self.program.joined_label(self.program.vars[var].ty, self.lattice);
        match (step.doing, self.switch) {
            (Doing::Extract(field), Some((_, boundary))) => {
                Some((boundary.field(field).name.clone(), most(&boundary.field(field).input)))
            }
            (Doing::Tell(input), Some((pipeline, boundary))) => {
                Some((pipeline.inputs[input].name.to_string(), most(&boundary.told[input])))
            }
            (Doing::Datum(_, param), Some((_, boundary))) => {
                let (mut label, (_, part)) =
                    (Label::BOTTOM, boundary.arguments.iter().find(|(var, _)| *var == param)?);
                part.each_field(&mut |id| {
                    label = self.lattice.join(label, most(&boundary.field(id).input))
                });
                Some((self.program.vars[param].name.to_string(), label))
            }
            (Doing::Receive(var), _) => Some(self.leaf(var, &step.leaf)),
            (Doing::Datum(_, var) | Doing::Get(_, Some(var)), _) => {
                Some((self.program.vars[var].name.to_string(), declared(var)))
            }
            _ => None,
        }
        .filter(|(_, label)| *label != Label::BOTTOM)
    }

    /// The name and label of a part of a variable.
    fn leaf(&self, var: VarId, path: &[u32]) -> (String, Label) {
        let (program, var) = (self.program, &self.program.vars[var]);
        let (mut name, mut ty) = (var.name.to_string(), var.ty);
        for &position in path {
            name += &match program.record(ty.base) {
                Some(record) => format!(".{}", record.fields[position as usize].name),
                None => format!("[{position}]"),
            };
            ty = program.labelled_part(ty, position, self.lattice).unwrap_or(ty);
        }
        let validity = if program.record(ty.base).is_some() { ".isValid()" } else { "" };
        (name + validity, program.resolve(ty, self.lattice).label)
    }

    fn callee(&self, site: ExternId, object: Option<VarId>) -> String {
        let callee = &self.program.externs[site];
        match object {
            Some(object) => format!("{}.{}", self.program.vars[object].name, callee.name),
            None if callee.name.is_empty() => "the switch".into(),
            None => callee.name.to_string(),
        }
    }

    fn remark(&self, step: &Step<'_>) -> String {
        let (program, printer) = (self.program, Printer::new(self.program, self.lattice));
        let field = |id| self.switch.map_or("a field", |(_, boundary)| &boundary.field(id).name);
        match step.doing {
            Doing::Receive(var) => format!("`{}` comes in", self.leaf(var, &step.leaf).0),
            Doing::Tell(input) => {
                let name = self.switch.map_or("", |(pipeline, _)| &pipeline.inputs[input].name);
                format!("the switch tells `{name}`")
            }
            Doing::Extract(id) => format!("`{}` is parsed", field(id)),
            Doing::Datum(table, param) => format!(
                "an entry of `{}` gives `{}`",
                program.tables[table].name, program.vars[param].name
            ),
            Doing::Assign(target, _) if step.is_steered => {
                format!("`{}` is written in one run only", printer.excerpt(target))
            }
            Doing::Assign(target, _) => format!("it flows to `{}`", printer.excerpt(target)),
            Doing::Validate(header) => {
                format!("the validity of `{}` is set in one run only", printer.excerpt(header))
            }
            Doing::Bind(var) => format!("it flows to `{}`", program.vars[var].name),
            Doing::Return if step.is_steered => "one run returns here".into(),
            Doing::Return => "it is returned".into(),
            Doing::Exit => "one run exits here".into(),
            Doing::Branch(_) => "it decides what runs next".into(),
            Doing::Select(_) => "it decides where the parser goes".into(),
            Doing::Key(table, _) => format!("it is a key of `{}`", program.tables[table].name),
            Doing::Give(site, object) | Doing::Get(site, object) if step.is_steered => {
                format!("`{}` is called in one run only", self.callee(site, object))
            }
            Doing::Give(site, object) => format!("it goes into `{}`", self.callee(site, object)),
            Doing::Get(site, object) => format!("it comes out of `{}`", self.callee(site, object)),
            Doing::Emit(id) => format!("`{}` is emitted", field(id)),
            _ => "it flows on".into(),
        }
    }

    /// A table's choice and a digest are what a policy most often means to tell.
    fn releasable(&self, step: &Step<'_>) -> Option<String> {
        match step.doing {
            Doing::Key(table, _) => Some(self.program.tables[table].path.to_string()),
            Doing::Give(site, object) | Doing::Get(site, object) => {
                let callee = &self.program.externs[site];
                let op = self.switch.map_or_else(
                    || Op::of(callee, self.program),
                    |(pipeline, _)| pipeline.op(site).cloned(),
                );
                let tells = matches!(op, None | Some(Op::Hash(_) | Op::Digest(_)))
                    && !callee.name.is_empty();
                tells.then(|| self.callee(site, object))
            }
            _ => None,
        }
    }
}
