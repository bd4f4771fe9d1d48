//! What the lines of `[release]` name.

use core_p4::{
    Diagnostic, ExternId, FnId, Label, Line, Program, Release, Released, StmtKind, VarId, closest,
};

use crate::Refusal;
use crate::calls::{Calls, Edge, Target};

/// A function that stands for a call of an extern: the call site, and that call's object.
type StandIn = (FnId, ExternId, Option<VarId>);

/// What the lines name among all that some controls can reach, each with its line's label. For a
/// whole switch, see [`Boundary::releases`](crate::Boundary::releases).
pub fn releases(
    program: &Program,
    controls: &[FnId],
    lines: &[Line],
) -> Result<Vec<(Release, Label)>, Refusal> {
    resolve(program, &Calls::from(program, controls.iter().copied()), &[], lines)
}

pub(super) fn resolve(
    program: &Program,
    calls: &Calls<'_>,
    stand_ins: &[StandIn],
    lines: &[Line],
) -> Result<Vec<(Release, Label)>, Refusal> {
    let (names, mut all) = (Names { program, calls, stand_ins }, Vec::new());
    for line in lines {
        if let Some(when) = &line.when {
            return Err(crate::refusal(when.span, "a release cannot have a `when`"));
        }
        let (start, path) = (all.len(), line.path.as_str());
        for edge in &calls.edges {
            let what = match edge.to {
                Target::Function(id) => Released::Function(id),
                Target::Extern(site, _) => Released::Extern(site),
                Target::Table(table) => Released::Table(table),
            };
            for callers in names.chains(edge, path) {
                let release = (Release::new(what, callers), line.label);
                if !all[start..].contains(&release) {
                    all.push(release);
                }
            }
        }
        if all.len() == start {
            return Err(Box::new(names.unknown(line)));
        }
    }
    Ok(all)
}

struct Names<'p> {
    program: &'p Program,
    calls: &'p Calls<'p>,
    stand_ins: &'p [StandIn],
}

impl Names<'_> {
    /// For each way in which `path` names what an edge starts: the callers that it asks for.
    fn chains(&self, edge: &Edge<'_>, path: &str) -> Vec<Vec<FnId>> {
        let mut chains = Vec::new();
        for name in self.of(edge.to) {
            if name == path {
                return vec![Vec::new()];
            } else if let Some(front) = path.strip_suffix(&name).and_then(|it| it.strip_suffix('.'))
            {
                chains.extend(self.callers(edge.from, front));
            }
        }
        chains
    }

    /// Likewise for a function that is running. Each chain ends with it.
    fn callers(&self, id: FnId, path: &str) -> Vec<Vec<FnId>> {
        if self.of(Target::Function(id)).iter().any(|name| name == path) {
            return vec![vec![id]];
        }
        let mut chains: Vec<_> =
            self.calls.callers(id).flat_map(|edge| self.chains(edge, path)).collect();
        chains.sort_unstable();
        chains.dedup();
        chains.iter_mut().for_each(|chain| chain.push(id));
        chains
    }

    /// The names that something has wherever it is called from.
    fn of(&self, target: Target) -> Vec<String> {
        let program = self.program;
        let (name, path, declaration) = match target {
            Target::Extern(site, object) => return self.of_extern(site, object),
            Target::Function(id) => match self.stand_ins.iter().find(|(own, ..)| *own == id) {
                Some(&(_, site, object)) => return self.of_extern(site, object),
                None => (
                    &program.functions[id].name,
                    &program.functions[id].path,
                    StmtKind::Function(id),
                ),
            },
            Target::Table(id) => {
                (&program.tables[id].name, &program.tables[id].path, StmtKind::Table(id))
            }
        };
        let mut names = vec![name.to_string(), path.to_string()];
        names.extend(path.rsplit_once('.').map(|(_, own)| own.to_string()));
        let home = program
            .functions
            .items()
            .iter()
            .find(|it| it.locals.iter().any(|stmt| stmt.kind == declaration));
        names.extend(home.map(|home| format!("{}.{name}", home.name)));
        names
    }

    /// A method also goes by its object's type, and by its instance, with its own name or without.
    fn of_extern(&self, site: ExternId, object: Option<VarId>) -> Vec<String> {
        let callee = &self.program.externs[site];
        if callee.name.is_empty() {
            return Vec::new();
        }
        let mut names = vec![callee.name.to_string(), callee.full_name()];
        let Some(object) = object else { return names };
        let instance = self.program.instances.iter().find(|instance| instance.var == object);
        let own = self.program.vars[object].name.to_string();
        let home = instance
            .and_then(|it| it.owner)
            .map(|owner| format!("{}.{own}", self.program.functions[owner].name));
        for name in [Some(own), home, instance.map(|it| it.path.to_string())].into_iter().flatten()
        {
            names.extend([format!("{name}.{}", callee.name), name]);
        }
        names
    }

    fn unknown(&self, line: &Line) -> Diagnostic {
        let mut known = Vec::new();
        for edge in &self.calls.edges {
            let (caller, names) = (&self.program.functions[edge.from].path, self.of(edge.to));
            known.extend(names.first().map(|name| format!("{caller}.{name}")));
            known.extend(names);
        }
        let path = &line.path;
        let why =
            format!("`{path}` names no table, action, function or extern that this program uses");
        let last = format!(".{}", path.rsplit('.').next().unwrap_or_default());
        match closest(path, &known).or_else(|| known.iter().find(|name| name.ends_with(&last))) {
            Some(near) => Diagnostic::new(line.span, why).note(format!("did you mean `{near}`?")),
            None => Diagnostic::new(line.span, why),
        }
    }
}
