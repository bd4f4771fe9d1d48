//! All that the steps need to know of one block, found once.

use arch::{Block, Op, Pipeline};
use core_p4::{
    Call, Callee, Direction, Expr, ExprKind, ExternId, FnId, FunctionKind, Id, Label, Lattice,
    Program, Sink, Span, Stmt, StmtKind, VarId, limits,
};

use super::reach::{Start, each_expr, may_be_undefined, reach};
use super::taint::{End, Taint};
use crate::places::{self, Place, Uses};

pub(super) struct Summary<'p> {
    pub(super) id: FnId,
    pub(super) ports: Vec<Port<'p>>,
    pub(super) edges: Vec<Edge>,
    /// The leaves of the user's that a checksum over the payload goes to, each with its label.
    pub(super) sums: Vec<(Span, VarId, usize, Label)>,
    /// The calls of `emit`, as linking has split them.
    pub(super) emits: Vec<ExternId>,
    pub(super) effects: Vec<Effect>,
    pub(super) gifts: Vec<Gift>,
    /// Each variable of linking's that decides whether a stand-in sends a notice.
    pub(super) notices: Vec<(Span, VarId)>,
    /// Whether it calls an extern that may answer differently each time, or may use an undefined value.
    pub(super) has_state: bool,
    /// The slots that a parser's stand-ins name, such as those that Tofino puts in front of a packet.
    pub(super) slots: Vec<VarId>,
}

/// A parameter that holds data, and its slot.
pub(super) struct Port<'p> {
    pub(super) var: VarId,
    pub(super) slot: VarId,
    pub(super) direction: Direction,
    /// Whether a parser gets what the architecture tells it by extracting into this.
    pub(super) is_echo: bool,
    pub(super) labels: Vec<Label>,
    pub(super) uses: Uses<'p>,
}

/// A write to a variable that linking made. What the user's own variables put into it has been
/// held to the extern's signature, so only the rest is here.
pub(super) struct Edge {
    pub(super) to: VarId,
    pub(super) from: Vec<VarId>,
    pub(super) own: Taint,
    pub(super) reads_payload: bool,
}

/// A copy of one of linking's variables into a place of the user's, as when a parser extracts what
/// the architecture tells it.
pub(super) struct Gift {
    pub(super) span: Span,
    pub(super) from: Place,
    pub(super) to: Place,
    /// Those of the leaves of `to`.
    pub(super) labels: Vec<Label>,
}

/// Something that outlasts the packet, and who can see it.
pub(super) struct Effect {
    pub(super) span: Span,
    pub(super) what: String,
    pub(super) label: Label,
}

struct Reader<'p, 's> {
    program: &'p Program,
    lattice: &'s Lattice,
    pipeline: &'s Pipeline,
    summary: Summary<'p>,
    /// The variables of linking's that the enclosing guards read.
    guards: Vec<VarId>,
}

impl<'p> Summary<'p> {
    pub(super) fn of(
        program: &'p Program,
        lattice: &Lattice,
        pipeline: &Pipeline,
        block: &Block,
    ) -> Self {
        let mut ports = Vec::new();
        for (param, &slot) in program.functions[block.id].params.iter().zip(&block.slots) {
            let (var, direction, ty) = (param.var, param.direction, program.vars[param.var].ty);
            if !program.is_extern(ty.base) {
                let mut labels = Vec::new();
                program.leaf_labels(ty, lattice, &mut |label| labels.push(label));
                let mut echoes = pipeline.inputs.iter().flat_map(|input| &input.echoes);
                ports.push(Port {
                    var,
                    slot,
                    direction,
                    is_echo: echoes.any(|echo| echo.root() == Some(slot)),
                    labels,
                    uses: Uses::of(program, block.id, var),
                });
            }
        }
        let (edges, sums, emits, effects, gifts, notices, has_state, slots) = Default::default();
        let summary = Self {
            id: block.id,
            ports,
            edges,
            sums,
            emits,
            effects,
            gifts,
            notices,
            has_state,
            slots,
        };
        let mut reader = Reader { program, lattice, pipeline, summary, guards: Vec::new() };
        for id in reach(program, block.id, |start| reader.effects(start)) {
            reader.summary.has_state |= may_be_undefined(&program.functions[id]);
        }
        let is_parser = program.functions[block.id].kind == FunctionKind::Parser;
        for id in reach(&pipeline.program, block.id, |_| {}) {
            let function = &pipeline.program.functions[id];
            function.each_block(|block| reader.block(block));
            if is_parser {
                each_expr(function, |expr| match expr.kind {
                    ExprKind::Var(var) if pipeline.program.slots.contains(&var) => {
                        reader.summary.slots.push(var)
                    }
                    _ => {}
                });
            }
        }
        reader.summary
    }
}

impl Reader<'_, '_> {
    fn effects(&mut self, start: &Start<'_>) {
        let (program, lattice) = (self.program, self.lattice);
        let mut effects = Vec::new();
        let state = |var: VarId| {
            let var = &program.vars[var];
            (format!("the state of `{}`", var.name), program.resolve(var.ty, lattice).label)
        };
        let span = match *start {
            Start::Table(table, span) => {
                effects.extend(program.tables[table].attached.iter().map(|&var| state(var)));
                if program.timed_tables.contains(&table) {
                    effects.push(("the notices of idle timeouts".into(), Label::BOTTOM));
                }
                span
            }
            Start::Call(call @ Call { callee: Callee::Extern(site, object), .. }, span) => {
                let callee = &program.externs[*site];
                if crate::check::steers(callee) {
                    return;
                }
                let is_random = self.pipeline.op(*site) == Some(&Op::Random);
                self.summary.has_state |= object.is_some() || !callee.builtin || is_random;
                for flow in callee.flows.iter() {
                    let arg = |at: u32| {
                        call.args.iter().find(|arg| arg.param == at).map(|arg| &arg.value)
                    };
                    effects.extend(match flow.to {
                        Sink::State => object.map(state),
                        Sink::Channel(label) => {
                            Some((format!("the call of `{}`", callee.full_name()), label))
                        }
                        Sink::Wire(_) if !callee.builtin => {
                            Some((format!("the call of `{}`", callee.full_name()), Label::BOTTOM))
                        }
                        Sink::Param(at, _)
                            if program.is_extern(callee.params[at as usize].ty.base) =>
                        {
                            arg(at).and_then(Expr::root).map(state)
                        }
                        Sink::Param(at, _) if is_random => {
                            let target =
                                arg(at).and_then(|arg| places::type_of(program, lattice, arg));
                            Some((
                                "a later draw".into(),
                                target.map_or(Label::BOTTOM, |ty| ty.label),
                            ))
                        }
                        Sink::Param(..) | Sink::Result | Sink::Wire(_) => None,
                    });
                }
                span
            }
            Start::Call(..) => return,
        };
        self.summary.effects.extend(effects.into_iter().map(|(what, label)| Effect {
            span,
            what,
            label,
        }));
    }

    /// Whether linking made a variable for its own ends, and not to stand for a block's parameter.
    fn is_linkings(&self, var: VarId) -> bool {
        var.index() >= self.program.vars.len()
            && self.pipeline.blocks.iter().all(|block| !block.slots.contains(&var))
    }

    fn block(&mut self, block: &[Stmt]) {
        block.iter().for_each(|stmt| limits::descend(|| self.stmt(stmt)));
    }

    fn stmt(&mut self, stmt: &Stmt) {
        let mut reads_payload = false;
        let written = match &stmt.kind {
            StmtKind::Assign(target, value) => {
                let gift = self.gift(target, value, stmt.span);
                self.summary.gifts.extend(gift);
                target.root()
            }
            StmtKind::Update(target, ..) => target.root(),
            StmtKind::Var(var, _) => Some(*var),
            StmtKind::Call(Call { callee: Callee::Extern(site, _), args }) => {
                match self.pipeline.op(*site) {
                    Some(Op::Emit) => return self.summary.emits.push(*site),
                    Some(Op::Notice(_)) => {
                        let guards = self.guards.iter().map(|&guard| (stmt.span, guard));
                        return self.summary.notices.extend(guards);
                    }
                    // A stand-in gives its draw as a result, which may go anywhere.
                    Some(Op::Random) if site.index() >= self.program.externs.len() => {
                        let (what, label) = ("a later draw".into(), Label::BOTTOM);
                        return self.summary.effects.push(Effect { span: stmt.span, what, label });
                    }
                    Some(Op::Checksum { payload: true, .. }) => {
                        reads_payload = true;
                        let sum = args.iter().find(|arg| arg.param == 2).map(|arg| &arg.value);
                        sum.and_then(|sum| self.sum(sum, stmt.span))
                    }
                    _ => return,
                }
            }
            _ => None,
        };
        let written = written.filter(|&var| self.is_linkings(var));
        let mut has_blocks = false;
        stmt.each_block(|_| has_blocks = true);
        if written.is_none() && !has_blocks {
            return;
        }
        let (outer, mut own) = (self.guards.len(), Taint { span: stmt.span, ..Taint::PUBLIC });
        stmt.each_expr(|expr| expr.walk(&mut |part| self.read(part, &mut own)));
        if let Some(to) = written {
            self.summary.edges.push(Edge { to, from: self.guards.clone(), own, reads_payload });
        }
        stmt.each_block(|block| self.block(block));
        self.guards.truncate(outer);
    }

    fn gift(&self, target: &Expr, value: &Expr, span: Span) -> Option<Gift> {
        let linked = &self.pipeline.program;
        let from = Place::of(linked, value).filter(|from| self.is_linkings(from.var))?;
        let to = Place::of(linked, target).filter(|to| to.var.index() < self.program.vars.len())?;
        let (ty, mut labels) = (places::type_of(linked, self.lattice, target)?, Vec::new());
        linked.leaf_labels(ty, self.lattice, &mut |label| labels.push(label));
        Some(Gift { span, from, to, labels })
    }

    /// Notes a checksum's target if it is the user's, and gives its variable.
    fn sum(&mut self, mut target: &Expr, span: Span) -> Option<VarId> {
        let linked = &self.pipeline.program;
        while let ExprKind::Slice(whole, ..) = &target.kind {
            target = whole;
        }
        let (place, ty) =
            (Place::of(linked, target)?, places::type_of(linked, self.lattice, target)?);
        if place.var.index() < self.program.vars.len() {
            let mut leaf = place.start;
            linked.leaf_labels(ty, self.lattice, &mut |label| {
                self.summary.sums.push((span, place.var, leaf, label));
                leaf += 1;
            });
        }
        Some(place.var)
    }

    fn read(&mut self, expr: &Expr, own: &mut Taint) {
        match &expr.kind {
            &ExprKind::Var(var) if self.is_linkings(var) && !self.guards.contains(&var) => {
                self.guards.push(var)
            }
            // The size of a header is as secret as its validity.
            ExprKind::Call(Call { callee: Callee::Extern(site, _), args })
                if self.pipeline.op(*site) == Some(&Op::Size) =>
            {
                let header = args.first().and_then(|arg| {
                    places::type_of(&self.pipeline.program, self.lattice, &arg.value)
                });
                let valid = header.map_or(self.lattice.top(), |ty| ty.label);
                let size = Taint::of(valid, End::Said("the packet's length"), own.span);
                own.join(size.indirect(), self.lattice);
            }
            _ => {}
        }
    }
}
