//! Applying a policy to declarations as they are read, and refusing a line that met none.

mod question;

use core_p4::{Diagnostic, Extern, Label, Lattice, Signature};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Policy;
use crate::ast::{Decl, Ident};
use crate::elaborate::Elab;
use crate::elaborate::model::{Kind, Proto, Record, Ty};
use crate::error::{Res, error, fail, misspelt};
use crate::policy::Rule;

#[derive(Default)]
pub(crate) struct Rules<'a> {
    labels: Vec<Labelling<'a>>,
    /// For each path that begins a line's path: the line, and the fields that follow.
    by_prefix: FxHashMap<&'a str, Vec<(usize, &'a str)>>,
    pcs: FxHashMap<&'a str, Vec<Labelling<'a>>>,
    externs: FxHashMap<&'a str, Described<'a>>,
    /// What could have been named, for suggestions: by labels, by pcs and by signatures.
    known: [FxHashSet<String>; 3],
    /// Whether the present declaration is one that no label could reach.
    suspended: bool,
}

struct Labelling<'a> {
    rule: &'a Rule<String>,
    label: Label,
    used: bool,
}

struct Described<'a> {
    rule: &'a Rule<Signature>,
    /// The parameters of all overloads, once one has been declared.
    params: Option<Vec<&'a str>>,
    /// Whether any overload has a result.
    returns: bool,
}

impl<'a> Rules<'a> {
    pub fn new(policy: Option<&'a Policy>, lattice: &Lattice) -> Res<Self> {
        let mut rules = Self::default();
        let Some(policy) = policy else { return Ok(rules) };
        let read = |rule: &'a Rule<String>| match lattice.label(&rule.value) {
            Ok(label) => Ok(Labelling { rule, label, used: false }),
            Err(why) => fail(rule.value_span, why.0),
        };
        for (line, rule) in policy.labels.iter().enumerate() {
            rules.labels.push(read(rule)?);
            let path = rule.path.as_str();
            for end in path.match_indices('.').map(|(at, _)| at).chain([path.len()]) {
                rules.by_prefix.entry(&path[..end]).or_default().push((line, &path[end..]));
            }
        }
        for rule in &policy.pcs {
            rules.pcs.entry(&rule.path).or_default().push(read(rule)?);
        }
        for rule in &policy.externs {
            if rules
                .externs
                .insert(&rule.path, Described { rule, params: None, returns: false })
                .is_some()
            {
                return fail(rule.path_span, format!("`{}` has a signature already", rule.path));
            }
        }
        Ok(rules)
    }
}

impl<'a> Elab<'a> {
    pub(crate) fn without_policy<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.rules.suspended, true);
        let result = inside(self);
        self.rules.suspended = outer;
        result
    }

    /// The paths that name a declaration here. The control may be left out before an action or
    /// function, and before anything if `bare`.
    fn paths(&self, name: Ident, bare: bool) -> Vec<String> {
        if self.rules.labels.is_empty() || self.rules.suspended {
            return Vec::new();
        }
        let steps: Vec<_> =
            self.here.place.iter().chain([&name.sym]).map(|&sym| self.text(sym)).collect();
        let short = self.here.owner.is_some() && (steps.len() > 2 || bare && steps.len() > 1);
        [Some(steps.join(".")), short.then(|| steps[1..].join("."))].into_iter().flatten().collect()
    }

    /// A declaration's type with the policy's labels for it and for its fields.
    pub(crate) fn labelled(&mut self, mut ty: Ty, name: Ident, bare: bool) -> Res<Ty> {
        for path in self.paths(name, bare) {
            ty = self.apply_rules(ty, path, Some(name))?;
        }
        Ok(ty)
    }

    /// As [`Elab::labelled`], for a name whose longer paths mean something other than fields.
    pub(crate) fn labelled_whole(&mut self, ty: Ty, name: Ident) -> Ty {
        let paths = self.paths(name, true);
        paths.into_iter().fold(ty, |ty, path| self.apply_rules(ty, path, None).unwrap_or(ty))
    }

    pub(crate) fn labelled_result(&mut self, mut ty: Ty, name: Ident) -> Res<Ty> {
        if self.types.same(ty, Ty::UNIT) {
            return Ok(ty);
        }
        ty = self.labelled_whole(ty, name);
        for path in self.paths(name, true) {
            ty = self.apply_rules(ty, path + ".return", Some(name))?;
        }
        Ok(ty)
    }

    /// An instance also answers to its control-plane name.
    pub(crate) fn labelled_instance(&mut self, ty: Ty, name: Ident, path: &str) -> Res<Ty> {
        let ty = self.labelled_whole(ty, name);
        if self.rules.labels.is_empty() { Ok(ty) } else { self.apply_rules(ty, path.into(), None) }
    }

    /// Warns of each line that names a declaration which takes no label, and has less than the
    /// line says. Such a line is no error if it also names something else.
    pub(crate) fn check_policy_skips(&mut self, name: Ident, has: Label, why: &str) {
        for path in self.paths(name, true) {
            for &(line, rest) in self.rules.by_prefix.get(path.as_str()).into_iter().flatten() {
                let Labelling { rule, label, .. } = self.rules.labels[line];
                if rest.is_empty() && !self.lattice.leq(label, has) {
                    let message = format!("the policy's `{path}` has no effect on this: {why}");
                    let warning = Diagnostic::new(name.span, message);
                    self.warnings.push(warning.related(rule.path_span, "it is labelled here"));
                }
            }
        }
    }

    /// Applies the lines for `path`, and with a `whole` to blame, those for its fields.
    fn apply_rules(&mut self, mut ty: Ty, path: String, whole: Option<Ident>) -> Res<Ty> {
        for (line, rest) in self.rules.by_prefix.get(path.as_str()).cloned().unwrap_or_default() {
            let label = self.rules.labels[line].label;
            let raised = match whole {
                _ if rest.is_empty() => Some(self.raise(ty, label)),
                Some(whole) => self.relabel(ty, &path, rest, label, whole)?,
                None => None,
            };
            self.rules.labels[line].used |= raised.is_some();
            ty = raised.unwrap_or(ty);
        }
        self.rules.known[0].insert(path);
        Ok(ty)
    }

    /// A copy of a type with a label on the field that `rest`, like `.a.b`, leads to.
    fn relabel(
        &mut self,
        ty: Ty,
        path: &str,
        rest: &str,
        label: Label,
        whole: Ident,
    ) -> Res<Option<Ty>> {
        let Some(steps) = rest.strip_prefix('.') else { return Ok(Some(self.raise(ty, label))) };
        let (step, rest) = steps.split_at(steps.find('.').unwrap_or(steps.len()));
        let kind = match self.types.kind(ty) {
            Kind::Stack(element, len) => self
                .relabel(element, path, &format!(".{steps}"), label, whole)?
                .map(|element| Kind::Stack(element, len)),
            Kind::Record(record) => {
                let Some(position) = self
                    .symbols
                    .find(step)
                    .filter(|_| !step.is_empty())
                    .and_then(|sym| self.field_position(ty, sym))
                else {
                    let fields = record.fields.iter().map(|field| self.symbols.text(field.name));
                    let near = core_p4::closest(step, fields);
                    self.rules.known[0].extend(near.map(|near| format!("{path}.{near}{rest}")));
                    return Ok(None);
                };
                self.relabel(
                    record.fields[position].ty,
                    &format!("{path}.{step}"),
                    rest,
                    label,
                    whole,
                )?
                .map(|inner| {
                    let fields = self.arena.alloc_slice_copy(record.fields);
                    fields[position].ty = inner;
                    if let Some(decl) = record.decl {
                        self.derive_fields(decl, fields);
                    }
                    Kind::Record(Record { fields, ..record })
                })
            }
            _ => None,
        };
        let copy = kind.map(|kind| self.compound(kind, whole.span)).transpose()?;
        Ok(copy.map(|copy| self.types.within(ty, copy)))
    }

    pub(crate) fn pc_of(&mut self, decl: &Decl) -> Option<Label> {
        let (name, mut pc) = (self.text(decl.name.sym), decl.notes.pc);
        if !self.rules.pcs.is_empty() {
            self.rules.known[1].insert(name.into());
        }
        for line in self.rules.pcs.get_mut(name).into_iter().flatten() {
            line.used = true;
            pc = Some(self.lattice.join(pc.unwrap_or_default(), line.label));
        }
        pc
    }

    pub(crate) fn note_extern(&mut self, object: Option<Ident>, proto: &Proto) {
        if self.rules.externs.is_empty() {
            return;
        }
        let name = self.extern_name(object, proto);
        if let Some(described) = self.rules.externs.get_mut(name.as_str()) {
            let params = proto.params.iter().map(|param| self.symbols.text(param.name.sym));
            described.params.get_or_insert_default().extend(params);
            described.returns |= !self.types.same(proto.result, Ty::UNIT);
        }
        self.rules.known[2].insert(name);
    }

    fn extern_name(&self, object: Option<Ident>, proto: &Proto) -> String {
        let own = self.text(proto.name.sym);
        object.map_or(own.into(), |object| format!("{}.{own}", self.text(object.sym)))
    }

    /// Whether the policy lets an extern show a parameter under the labels of its type.
    pub(crate) fn goes_on_wire(&self, object: Option<Ident>, proto: &Proto) -> bool {
        let described = self.rules.externs.get(self.extern_name(object, proto).as_str());
        described.is_some_and(|described| described.rule.value.names().any(|name| name == "wire"))
    }

    pub(crate) fn policy_signature(&self, callee: &Extern) -> Option<&'a Rule<Signature>> {
        if self.rules.externs.is_empty() {
            return None;
        }
        self.rules.externs.get(callee.full_name().as_str()).map(|described| described.rule)
    }

    /// A misspelt secret must not pass in silence.
    pub(crate) fn check_policy_was_used(&mut self) -> Res<()> {
        let rules = &self.rules;
        let labels = rules
            .labels
            .iter()
            .map(|line| (line, 0, "type, field, parameter, variable or instance"));
        let pcs = rules.pcs.values().flatten().map(|line| (line, 1, "control or parser"));
        let unused = labels.chain(pcs).filter(|(line, ..)| !line.used);
        let unused =
            unused.map(|(line, kind, what)| (line.rule.path_span, &line.rule.path, kind, what));
        let undeclared = rules.externs.values().filter(|described| described.params.is_none());
        let undeclared = undeclared.map(|Described { rule, .. }| {
            (rule.path_span, &rule.path, 2, "extern function or method")
        });
        if let Some((span, path, kind, what)) = unused.chain(undeclared).min() {
            let mut known: Vec<_> = rules.known[kind].iter().collect();
            known.sort();
            // A path that lacks its beginning is far from the right one by edit distance.
            let suffix = format!(".{path}");
            let longer = known.iter().find(|known| known.ends_with(&suffix));
            let message = format!("`{path}` names no {what} of this program");
            return Err(match longer {
                Some(longer) => {
                    Box::new(error(span, message).note(format!("did you mean `{longer}`?")))
                }
                None => misspelt(span, message, path, known),
            });
        }
        let mut described: Vec<_> = rules.externs.values().collect();
        described.sort_by_key(|described| described.rule.path_span);
        for described in described {
            self.check_signature(described)?;
            let Described { rule, returns, .. } = described;
            if !returns && rule.value.names().any(|name| name == "return") {
                let message = format!("`return` has no effect here: `{}` has no result", rule.path);
                self.warnings.push(Diagnostic::new(rule.value_span, message));
            }
        }
        Ok(())
    }

    /// The names in a signature are checked even if nothing calls its extern.
    fn check_signature(&self, described: &Described) -> Res<()> {
        let params = described.params.iter().flatten().copied();
        let known = params.chain(["state", "return", "public", "wire"]);
        let is_type = |name: &str| self.decls.iter().any(|decl| self.text(decl.name.sym) == name);
        match described
            .rule
            .value
            .names()
            .find(|&name| !known.clone().any(|k| k == name) && !is_type(name))
        {
            Some(name) => {
                let message = format!(
                    "in the signature of `{}`: `{name}` is none of its parameters",
                    described.rule.path
                );
                Err(misspelt(described.rule.value_span, message, name, known))
            }
            None => Ok(()),
        }
    }
}
