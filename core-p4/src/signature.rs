//! Flow signatures of externs, as people write them.

use std::sync::Arc;

use crate::{
    Base, Direction, Extern, Flow, Label, Lattice, Name, Program, Sink, Source, Type, TypeDef,
    closest,
};

/// What may flow where in an extern, by name: a list of lines like `index, value -> state`.
///
/// Left of the arrow stand parameters, their fields, and `state`. Right of it stand parameters
/// that the extern can write, their fields, `state`, `return`, `public`, `wire`, and
/// `type_name.field` for a channel with that field's label. The pc flows to every output. An input
/// that goes to `nowhere` is not read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Signature {
    lines: Vec<(Vec<Name>, Name)>,
}

/// Why a signature cannot be read, or does not fit its extern.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
#[non_exhaustive]
pub struct SignatureError(pub String);

impl Signature {
    /// Reads the lines of a signature.
    pub fn parse<S: AsRef<str>>(lines: &[S]) -> Result<Self, SignatureError> {
        let names = |text: &str| -> Vec<Name> {
            text.split(',').map(str::trim).filter(|name| !name.is_empty()).map(Name::from).collect()
        };
        let mut signature = Self::default();
        for line in lines.iter().map(AsRef::as_ref) {
            let sides = line.split_once("->").map(|(from, to)| (names(from), names(to)));
            let Some((from, to)) = sides.filter(|(_, to)| !to.is_empty()) else {
                return Err(SignatureError(format!("`{line}` is not `inputs -> outputs`")));
            };
            signature.lines.extend(to.into_iter().map(|to| (from.clone(), to)));
        }
        Ok(signature)
    }

    /// The first component of each name in the signature, for checking against a declaration.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let all = self.lines.iter().flat_map(|(from, to)| from.iter().chain([to]));
        all.map(|name| name.split('.').next().unwrap_or_default())
    }

    /// Whether a parameter, or a field of it, stands left of an arrow.
    pub fn reads(&self, param: &str) -> bool {
        let lines = self.lines.iter().filter(|(_, to)| to != "nowhere");
        let mut inputs = lines.flat_map(|(from, _)| from);
        inputs.any(|name| name.split('.').next() == Some(param))
    }

    /// The flows of `callee` under this signature, one for each output.
    ///
    /// `absent` lists parameters that only other overloads have, or that the call leaves out;
    /// the signature may mention them to no effect.
    pub fn resolve(
        &self,
        callee: &Extern,
        absent: &[&str],
        program: &Program,
        lattice: &Lattice,
    ) -> Result<Arc<[Flow]>, SignatureError> {
        let names = Resolver { callee, absent, program, lattice };
        let mut flows: Vec<Flow> = Vec::new();
        for (from, to) in &self.lines {
            let mut sources = Vec::new();
            for name in from {
                sources.extend(names.source(name)?);
            }
            let Some(to) = names.sink(to, &sources)? else { continue };
            match flows.iter_mut().find(|flow| flow.to == to) {
                Some(flow) => flow.from.extend(sources),
                None => flows.push(Flow { from: sources, to }),
            }
        }
        // Copy-out overwrites an `out` argument whatever the signature says, so that write comes
        // first, and a call always has a result.
        for to in outputs(callee, program, true) {
            if !flows.iter().any(|flow| flow.to == to) {
                flows.insert(0, Flow { from: Vec::new(), to });
            }
        }
        Ok(flows.into())
    }

    /// The flows of an extern with no signature: every input reaches every output and its state.
    /// A function has no instance to label, so its state is public, unless it is `stateless`
    /// (`@pure` or `@noSideEffects`).
    pub fn worst(callee: &Extern, stateless: bool, program: &Program) -> Arc<[Flow]> {
        let read = (0..).zip(&callee.params).filter(|(_, param)| param.direction != Direction::Out);
        let mut from: Vec<_> = read.map(|(index, _)| Source::Param(index, Vec::new())).collect();
        let mut to = outputs(callee, program, false);
        from.extend(callee.object.as_ref().map(|_| Source::State));
        if !stateless {
            to.push(callee.object.as_ref().map_or(Sink::Channel(Label::BOTTOM), |_| Sink::State));
        }
        to.into_iter().map(|to| Flow { from: from.clone(), to }).collect()
    }
}

/// What a call can hand back, or only what it `must`.
fn outputs(callee: &Extern, program: &Program, must: bool) -> Vec<Sink> {
    let written = (0..).zip(&callee.params).filter(|(_, param)| {
        param.direction == Direction::Out
            || !must && (param.direction == Direction::InOut || program.is_extern(param.ty.base))
    });
    let result = (program.unfold(callee.result.base) != Base::Unit).then_some(Sink::Result);
    written.map(|(index, _)| Sink::Param(index, Vec::new())).chain(result).collect()
}

struct Resolver<'a> {
    callee: &'a Extern,
    absent: &'a [&'a str],
    program: &'a Program,
    lattice: &'a Lattice,
}

impl Resolver<'_> {
    fn source(&self, name: &str) -> Result<Option<Source>, SignatureError> {
        match (self.param(name)?, name) {
            (Some((index, path)), _) => Ok(Some(Source::Param(index, path))),
            (None, "state") => Ok(self.callee.object.as_ref().map(|_| Source::State)),
            (None, _) => self.missing(name),
        }
    }

    fn sink(&self, name: &str, from: &[Source]) -> Result<Option<Sink>, SignatureError> {
        if let Some((index, path)) = self.param(name)? {
            let param = &self.callee.params[index as usize];
            if !param.direction.writes() && !self.program.is_extern(param.ty.base) {
                return Err(self.error(format!("`{name}` is not `out` or `inout`")));
            }
            return Ok(Some(Sink::Param(index, path)));
        }
        Ok(Some(match (name, from) {
            ("state", _) if self.callee.object.is_some() => Sink::State,
            ("state" | "public", _) => Sink::Channel(Label::BOTTOM),
            ("return", _) if self.program.unfold(self.callee.result.base) == Base::Unit => {
                return Ok(None);
            }
            ("return", _) => Sink::Result,
            ("nowhere", _) => return Ok(None),
            ("wire", [Source::Param(index, path)]) if path.is_empty() => Sink::Wire(*index),
            ("wire", _) => return Err(self.error("`wire` takes one whole parameter".into())),
            _ => match self.channel(name)? {
                Some(label) => Sink::Channel(label),
                None => return self.missing(name),
            },
        }))
    }

    fn param(&self, name: &str) -> Result<Option<(u32, Vec<u32>)>, SignatureError> {
        let head = name.split('.').next().unwrap_or_default();
        let found = (0..).zip(&self.callee.params).find(|(_, param)| param.name == head);
        found.map(|(index, param)| Ok((index, self.fields(param.ty, name)?.0))).transpose()
    }

    /// The label of `type_name.field`.
    fn channel(&self, name: &str) -> Result<Option<Label>, SignatureError> {
        let Some((head, _)) = name.split_once('.') else { return Ok(None) };
        let is_head = |def: &TypeDef| matches!(def, TypeDef::Record(record) if record.name == head);
        let Some((id, _)) = self.program.types.iter().find(|(_, def)| is_head(def)) else {
            return Ok(None);
        };
        let (_, ty) = self.fields(Base::Named(id).public(), name)?;
        Ok(Some(self.program.resolve(ty, self.lattice).label))
    }

    /// Follows all but the first component of `name` down from `ty`.
    fn fields(&self, mut ty: Type, name: &str) -> Result<(Vec<u32>, Type), SignatureError> {
        let mut path = Vec::new();
        for step in name.split('.').skip(1) {
            let fields = self.program.record(ty.base).map_or(&[][..], |record| &record.fields);
            let Some((index, _)) = (0..).zip(fields).find(|(_, field)| field.name == step) else {
                return Err(self.error(format!("`{name}` has no field `{step}`")));
            };
            path.push(index);
            ty = self.program.labelled_part(ty, index, self.lattice).unwrap_or(ty);
        }
        Ok((path, ty))
    }

    fn missing<T>(&self, name: &str) -> Result<Option<T>, SignatureError> {
        if self.absent.contains(&name.split('.').next().unwrap_or_default()) {
            return Ok(None);
        }
        let params = self.callee.params.iter().map(|param| param.name.as_str());
        let hint = closest(name, params.chain(["state", "return", "public"]));
        let hint = hint.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
        Err(self.error(format!("`{name}` is none of its parameters{hint}")))
    }

    fn error(&self, why: String) -> SignatureError {
        SignatureError(format!("in the signature of `{}`: {why}", self.callee.full_name()))
    }
}
