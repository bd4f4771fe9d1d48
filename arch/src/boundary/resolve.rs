//! From a pipeline and a policy's lines to a boundary.

use core_p4::{
    Base, Diagnostic, Expr, ExprKind, FnId, Id, Label, Lattice, Line, Question, RecordKind, Shape,
    Span, StmtKind, TypeDef, VarId, When, closest,
};

use super::paths::{Paths, Position, Rule};
use super::{Boundary, Condition, Field, FieldId, Marking, Part, releases};
use crate::calls::{Calls, Target};
use crate::{Moment, Op, Pipeline, Refusal, Way, refusal};

/// The most fields that a boundary may have.
const FIELDS: usize = 1 << 20;

/// Which ways a field can cross the boundary.
#[derive(Clone, Copy)]
struct Crossing {
    comes_in: bool,
    goes_out: bool,
}

struct Resolver<'p> {
    pipeline: &'p Pipeline,
    paths: Paths<'p>,
    boundary: Boundary,
    /// The declared label of the packet that the first parser is given.
    packet: Label,
}

pub(super) fn boundary(
    pipeline: &Pipeline,
    lattice: &Lattice,
    question: &Question,
) -> Result<Boundary, Refusal> {
    let (program, calls) = (&pipeline.program, Calls::of(pipeline));
    let boundary = Boundary {
        lattice: lattice.clone(),
        conditions: Vec::new(),
        port: Marking::default(),
        drop: Marking::default(),
        digest: Label::BOTTOM,
        log: Label::BOTTOM,
        told: Vec::new(),
        arguments: Vec::new(),
        first_states: Vec::new(),
        observed: Vec::new(),
        releases: releases::resolve(program, &calls, &pipeline.stand_ins, &question.releases)?,
        fields: Vec::new(),
        sites: vec![None; program.externs.len()],
        entries: Vec::new(),
        exits: Vec::new(),
        released: question
            .releases
            .iter()
            .map(|line| format!("{} ({})", line.path, lattice.name(line.label)))
            .collect(),
    };
    let paths = Paths { program, lattice, rules: Vec::new() };
    let mut resolver = Resolver { pipeline, paths, boundary, packet: Label::BOTTOM };
    for (lines, is_input) in [(&question.inputs, true), (&question.outputs, false)] {
        lines.iter().try_for_each(|line| resolver.read(line, is_input))?;
    }
    resolver.specials()?;
    resolver.sites(&calls)?;
    resolver.told();
    resolver.arguments(&calls)?;
    resolver.states(question)?;
    resolver.require_all_used(&calls)?;
    Ok(resolver.boundary)
}

impl<'p> Resolver<'p> {
    fn read(&mut self, line: &'p Line, is_input: bool) -> Result<(), Refusal> {
        let moment = if is_input { Moment::Arrival } else { Moment::Departure };
        let condition = line.when.as_ref().map(|when| self.condition(when, moment)).transpose()?;
        let steps = line.path.split('.').collect();
        self.paths.rules.push(Rule { line, steps, is_input, condition, used: false });
        Ok(())
    }

    /// A `when`, with the slots in place of its block's parameters.
    fn condition(&mut self, when: &When, moment: Moment) -> Result<u8, Refusal> {
        fn substitute(expr: &mut Expr, slot_of: &impl Fn(VarId) -> Option<VarId>) {
            if let ExprKind::Var(var) = &mut expr.kind {
                *var = slot_of(*var).unwrap_or(*var);
            }
            core_p4::limits::descend(|| expr.each_child_mut(|child| substitute(child, slot_of)));
        }
        let conditions = &mut self.boundary.conditions;
        if let Some(known) =
            conditions.iter().position(|it| it.moment == moment && it.text == when.text)
        {
            return Ok(known as u8);
        } else if conditions.len() == Boundary::CONDITIONS {
            return Err(refusal(
                when.span,
                format!("this `when` goes past the limit of {} that differ", Boundary::CONDITIONS),
            ));
        }
        let Some(block) = self.pipeline.blocks.iter().find(|block| block.moment == Some(moment))
        else {
            return Err(refusal(
                when.span,
                "this architecture has no control for such a `when` to be over",
            ));
        };
        let function = &self.pipeline.program.functions[block.id];
        let mut expr = match when.over(block.id) {
            Ok(expr) => expr.clone(),
            Err(why) => {
                let names: Vec<_> = function
                    .params
                    .iter()
                    .map(|param| format!("`{}`", self.pipeline.program.vars[param.var].name))
                    .collect();
                return Err(Box::new(why.note(format!(
                    "this `when` is over the parameters of `{}`: {}",
                    function.name,
                    names.join(", ")
                ))));
            }
        };
        let slot_of = |var| {
            block.slots.get(function.params.iter().position(|param| param.var == var)?).copied()
        };
        substitute(&mut expr, &slot_of);
        conditions.push(Condition { moment, expr, text: when.text.clone(), span: when.span });
        Ok(conditions.len() as u8 - 1)
    }

    /// Each parameter of a block that holds a place of a slot, followed down to that place.
    fn positions(&self, place: &Expr) -> Vec<Position> {
        let (mut path, mut whole) = (Vec::new(), place);
        while let ExprKind::Field(inner, position) = &whole.kind {
            path.insert(0, *position);
            whole = inner;
        }
        let mut positions = Vec::new();
        for block in &self.pipeline.blocks {
            let params = &self.pipeline.program.functions[block.id].params;
            for (param, _) in params
                .iter()
                .zip(&block.slots)
                .filter(|&(_, slot)| whole.kind == ExprKind::Var(*slot))
            {
                positions.push(self.paths.follow(self.paths.parameter(block.id, param.var), &path));
            }
        }
        positions
    }

    fn specials(&mut self) -> Result<(), Refusal> {
        let (program, lattice) = (self.paths.program, self.paths.lattice);
        let firsts = self.pipeline.blocks.iter().filter(|block| block.is_first);
        for param in firsts.filter_map(|block| program.functions[block.id].params.first()) {
            self.packet = program.resolve(program.vars[param.var].ty, lattice).label;
        }
        let [input, output] =
            [true, false].map(|is_input| self.paths.special("$payload", is_input, self.packet));
        let whole = |name: &str, path: &str, input, output| Field {
            name: name.into(),
            path: path.into(),
            base: Base::Unit,
            input,
            output,
        };
        self.boundary.fields.push(whole("payload", "$payload", input, output));
        self.boundary.fields.push(whole(
            "the architecture's own bytes",
            "",
            Marking::default(),
            Marking::default(),
        ));

        let forwarding = self.pipeline.forwarding.iter().flat_map(|place| self.positions(place));
        let forwarding = forwarding.fold(Label::BOTTOM, |all, at| lattice.join(all, at.ty.label));
        self.boundary.port = self.paths.special("$port", false, forwarding);
        self.boundary.drop = self.paths.special("$drop", false, forwarding);
        let [digest, log] =
            ["$digest", "$log"].map(|name| self.paths.special(name, false, Label::BOTTOM));
        self.boundary.digest = self.unconditional(&digest, "a digest")?;
        self.boundary.log = self.unconditional(&log, "a log line")?;
        Ok(())
    }

    /// The label of something that is no part of one packet, and so can have no `when`.
    fn unconditional(&self, marking: &Marking, what: &str) -> Result<Label, Refusal> {
        let Some(&(condition, _)) = marking.when.first() else { return Ok(marking.always) };
        let span = self.boundary.conditions[condition as usize].span;
        let why =
            Diagnostic::new(span, format!("this line names {what}, which cannot have a `when`"));
        Err(Box::new(why.note("a `when` is for what comes in or goes out with one packet")))
    }

    fn sites(&mut self, calls: &Calls<'_>) -> Result<(), Refusal> {
        let pipeline = self.pipeline;
        let firsts = pipeline.blocks.iter().filter(|block| block.is_first).map(|block| block.id);
        let first = Calls::from(&pipeline.program, firsts);
        for (site, ways) in &pipeline.ways {
            let comes_in = first
                .edges
                .iter()
                .any(|edge| matches!(edge.to, Target::Extern(id, _) if id == *site));
            let part = self.wire(ways, Crossing { comes_in, goes_out: true })?;
            self.boundary.sites[site.index()] = part;
            if comes_in {
                self.boundary.entries.push(*site);
            } else if pipeline.op(*site) == Some(&Op::Emit) {
                self.boundary.exits.push(*site);
            }
        }
        let is_called = |site| {
            calls.edges.iter().any(|edge| matches!(edge.to, Target::Extern(id, _) if id == site))
        };
        for (site, callee) in pipeline.program.externs.iter() {
            if !matches!(pipeline.op(site), Some(Op::Notice(_)))
                || site.index() < pipeline.own.1 && !is_called(site)
            {
                continue;
            }
            let mut parts = Vec::new();
            for param in &callee.params {
                let (at, name) =
                    (self.paths.declared(param.ty.base), format!("{}.{}", callee.name, param.name));
                parts.push(self.fields(
                    &at,
                    &name,
                    "",
                    Crossing { comes_in: false, goes_out: true },
                )?);
            }
            self.boundary.sites[site.index()] = Some(Part::Fields(parts));
            self.boundary.exits.push(site);
        }
        Ok(())
    }

    /// The fields of an `extract` or `emit`. With several ways, it takes in the most and lets out
    /// the least.
    fn wire(&mut self, ways: &[Way], crossing: Crossing) -> Result<Option<Part>, Refusal> {
        let (lattice, start, mut found) = (self.paths.lattice, self.boundary.fields.len(), None);
        for way in ways {
            let root = match way.param {
                Some((block, var)) => self.paths.parameter(block, var),
                None if self.is_block_type(way.root) => self.paths.declared(way.root),
                None => self.paths.bare(way.root),
            };
            let (at, end) = (self.paths.follow(root, &way.path), self.boundary.fields.len());
            let part = self.fields(&at, &way.name, "", crossing)?;
            if found.is_none() {
                found = Some(part);
                continue;
            }
            let others = self.boundary.fields.split_off(end);
            for (field, other) in self.boundary.fields[start..].iter_mut().zip(others) {
                field.input.join(&other.input, lattice);
                field.output.meet(&other.output, lattice);
            }
        }
        if crossing.comes_in {
            self.boundary.fields[start..]
                .iter_mut()
                .for_each(|field| field.input.raise(None, self.packet, lattice));
        }
        Ok(found)
    }

    /// Whether it is the very struct that a block takes, whose declaration is then part of the way.
    fn is_block_type(&self, base: Base) -> bool {
        let program = self.paths.program;
        let name =
            |base| program.record(base).map(|record| &record.name).filter(|name| !name.is_empty());
        let mut slots = self.pipeline.blocks.iter().flat_map(|block| &block.slots);
        name(base)
            .is_some_and(|own| slots.any(|&slot| name(program.vars[slot].ty.base) == Some(own)))
    }

    /// Adds a field for each leaf at a position. `path` is the policy's name for it, if any is known.
    fn fields(
        &mut self,
        at: &Position,
        name: &str,
        path: &str,
        crossing: Crossing,
    ) -> Result<Part, Refusal> {
        let record = match self.paths.program.shape(at.ty.base) {
            Shape::Scalar(_) => return self.field(at, name, path, crossing).map(Part::Scalar),
            Shape::Stack(..) => {
                let element =
                    self.fields(&self.paths.part(at, 0), &[name, "[]"].concat(), path, crossing)?;
                return Ok(Part::Elements(Box::new(element)));
            }
            Shape::Record(record) => record,
        };
        let is_header = record.kind == RecordKind::Header;
        let valid = is_header.then(|| self.field(at, name, &record.name, crossing)).transpose()?;
        let mut parts = Vec::with_capacity(record.fields.len());
        for (position, field) in (0..).zip(&record.fields) {
            let own = if record.name.is_empty() {
                String::new()
            } else {
                [&record.name, ".", &field.name].concat()
            };
            parts.push(self.fields(
                &self.paths.part(at, position),
                &[name, ".", &field.name].concat(),
                &own,
                crossing,
            )?);
        }
        Ok(match valid {
            Some(valid) => Part::Header(valid, parts),
            None => Part::Fields(parts),
        })
    }

    fn field(
        &mut self,
        at: &Position,
        name: &str,
        path: &str,
        crossing: Crossing,
    ) -> Result<FieldId, Refusal> {
        if self.boundary.fields.len() == FIELDS {
            return Err(refusal(
                Span::NONE,
                format!("the boundary of this switch goes past the limit of {FIELDS} fields"),
            ));
        }
        let input =
            if crossing.comes_in { self.paths.marking(at, true) } else { Marking::default() };
        let output =
            if crossing.goes_out { self.paths.marking(at, false) } else { Marking::default() };
        self.boundary.fields.push(Field {
            name: name.into(),
            path: path.into(),
            base: at.ty.base,
            input,
            output,
        });
        Ok(FieldId::at(self.boundary.fields.len() - 1))
    }

    fn told(&mut self) {
        for input in &self.pipeline.inputs {
            let mut marking = Marking::default();
            for at in input
                .echoes
                .iter()
                .chain([&input.place])
                .flat_map(|place| self.positions(place))
                .collect::<Vec<_>>()
            {
                marking.join(&self.paths.marking(&at, true), self.paths.lattice);
            }
            self.boundary.told.push(marking);
        }
    }

    /// The actions that the package's tables list.
    fn actions(&self, calls: &Calls<'_>) -> Vec<FnId> {
        let listed =
            calls.tables.iter().flat_map(|&table| &self.paths.program.tables[table].actions);
        let mut actions: Vec<_> = listed.map(|listed| listed.action).collect();
        actions.sort_unstable();
        actions.dedup();
        actions
    }

    fn arguments(&mut self, calls: &Calls<'_>) -> Result<(), Refusal> {
        let program = self.paths.program;
        let mut homes = vec![""; program.functions.len()];
        for control in program.functions.items() {
            for stmt in &control.locals {
                if let StmtKind::Function(id) = stmt.kind {
                    homes[id.index()] = &control.name;
                }
            }
        }
        for id in self.actions(calls) {
            let action = &program.functions[id];
            for (_, var) in action.data_params() {
                let (own, start) = (program.vars[var].name.as_str(), self.boundary.fields.len());
                let by_path: Vec<_> = action.path.split('.').chain([own]).collect();
                let at = self.paths.variable(
                    var,
                    &[&[homes[id.index()], &action.name, own], &[&action.name, own], &by_path],
                );
                let name = [&action.name, ".", own].concat();
                let part =
                    self.fields(&at, &name, &name, Crossing { comes_in: true, goes_out: false })?;
                for field in &self.boundary.fields[start..] {
                    self.unconditional(&field.input, "an argument of an entry")?;
                }
                if self.boundary.fields[start..].iter().all(|field| field.input.is_public()) {
                    self.boundary.fields.truncate(start);
                } else {
                    self.boundary.arguments.push((var, part));
                }
            }
        }
        Ok(())
    }

    fn states(&mut self, question: &Question) -> Result<(), Refusal> {
        let (program, lattice) = (self.paths.program, self.paths.lattice);
        for (position, instance) in program.instances.iter().enumerate() {
            let var = &program.vars[instance.var];
            let home = instance.owner.map_or("", |owner| &program.functions[owner].name);
            let by_path: Vec<_> = instance.path.split('.').collect();
            let names: [&[&str]; 3] = [&[home, &var.name], &[&var.name], &by_path];
            let at = self.paths.variable(instance.var, &names);
            let mut first = self.paths.marking(&at, true);
            if let Base::Named(id) = at.ty.base
                && let TypeDef::Extern { arguments, .. } = &program.types[id]
            {
                // A line for a typedef names the cells that are declared with it.
                for cell in arguments.iter().map(|ty| self.paths.of_type(*ty)).collect::<Vec<_>>() {
                    first.join(&self.paths.marking(&cell, true), lattice);
                }
            }
            self.boundary.first_states.push(self.unconditional(&first, "the state of an extern")?);

            let is_named = !self.paths.lines(&at, false).is_empty()
                || at.ty.label != Label::BOTTOM
                || question.labels.iter().any(|line| {
                    names.iter().any(|name| line.path.split('.').eq(name.iter().copied()))
                });
            let output = self.paths.marking(&at, false);
            if is_named {
                self.boundary
                    .observed
                    .push((position, self.unconditional(&output, "the state of an extern")?));
            }
        }
        Ok(())
    }

    /// A misspelt secret must not pass in silence.
    fn require_all_used(&self, calls: &Calls<'_>) -> Result<(), Refusal> {
        let Some(rule) = self.paths.rules.iter().find(|rule| !rule.used) else { return Ok(()) };
        let (program, path) = (self.paths.program, rule.line.path.as_str());
        let sites = if rule.is_input { &self.boundary.entries } else { &self.boundary.exits };
        let mut fields = Vec::new();
        for part in sites.iter().filter_map(|&site| self.boundary.site(site)) {
            part.each_field(&mut |id| fields.push(self.boundary.field(id)));
        }
        let example = fields.iter().find(|field| field.path.contains('.'));
        let example = example.map_or(String::new(), |field| format!(", such as `{}`", field.path));
        let mut known: Vec<_> = fields.iter().map(|field| field.path.clone()).collect();
        known.extend(program.instances.iter().map(|instance| instance.path.to_string()));
        let (what, would_be) = if rule.is_input {
            let told: Vec<_> =
                self.pipeline.inputs.iter().map(|input| input.name.to_string()).collect();
            for action in self.actions(calls).into_iter().map(|id| &program.functions[id]) {
                known.extend(
                    action
                        .data_params()
                        .map(|(_, var)| format!("{}.{}", action.path, program.vars[var].name)),
                );
            }
            let listed = told.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ");
            known.extend(told.into_iter().chain(["$payload".into()]));
            (
                "comes into",
                format!(
                    "an input is a field that the first parser extracts{example}; `$payload`; a parameter that an entry fills; an extern instance; or one of {listed}"
                ),
            )
        } else {
            known.extend(["$port", "$drop", "$payload", "$digest", "$log"].map(String::from));
            (
                "leaves",
                format!(
                    "an output is a field that is emitted or sent to the controller{example}; `$port`, `$drop`, `$payload`, `$digest` or `$log`; or an extern instance"
                ),
            )
        };
        let mut why = Diagnostic::new(
            rule.line.span,
            format!("`{path}` names nothing that {what} the switch"),
        );
        // A path through a variable is far from the one through its type by edit distance.
        let last = format!(".{}", rule.steps.last().unwrap_or(&""));
        let by_name =
            fields.iter().find(|field| path.ends_with(&field.name)).map(|field| &field.path);
        let near = by_name
            .or_else(|| closest(path, &known))
            .or_else(|| known.iter().find(|it| it.ends_with(&last)));
        if !rule.is_input && self.names_forwarding(rule) {
            why = why.note("where a packet goes is `$port`, and whether it leaves is `$drop`");
        } else if let Some(near) = near.filter(|near| !near.is_empty()) {
            why = why.note(format!("did you mean `{near}`?"));
        }
        Err(Box::new(why.note(would_be)))
    }

    fn names_forwarding(&self, rule: &Rule<'_>) -> bool {
        let mut positions = self.pipeline.forwarding.iter().flat_map(|place| self.positions(place));
        positions.any(|at| {
            self.paths
                .lines(&at, false)
                .iter()
                .any(|&line| std::ptr::eq(&self.paths.rules[line], rule))
        })
    }
}
