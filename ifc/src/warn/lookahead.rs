//! Bits that `lookahead` reads under one label, and a later `extract` under a higher one.
//!
//! The parsers become one graph of what they do to the packet. From each `lookahead`, every path
//! is followed until the cursor has passed the bits that it read.

use std::collections::{BTreeMap, BTreeSet};

use core_p4::{
    Base, Call, Callee, Diagnostic, Expr, ExprKind, FnId, FunctionKind, Label, Lattice, Program,
    RecordKind, Shape, Span, Stmt, StmtKind, Target, Transition, Type, VarId, limits,
};

/// The most steps that all searches may take. Past them, a `lookahead` gets its warning unseen.
const STEPS: usize = 1 << 22;

/// Runs of bits in the order of the wire, each with its label. A `varbit` has no fixed width.
type Layout = Vec<(Option<u64>, Label)>;

enum Event {
    Nothing,
    Peek(Layout, Span),
    Take(Layout, Span),
}

struct Graph<'p> {
    program: &'p Program,
    lattice: &'p Lattice,
    lent: BTreeMap<VarId, Label>,
    /// Each event, and those that may follow it.
    nodes: Vec<(Event, Vec<usize>)>,
    /// Where each function begins and ends.
    ends: BTreeMap<FnId, (usize, usize)>,
    steps: usize,
}

pub(super) fn warnings(program: &Program, lattice: &Lattice) -> Vec<Diagnostic> {
    if !program.externs.items().iter().any(|it| it.builtin && it.name == "lookahead") {
        return Vec::new();
    }
    let mut graph = Graph {
        program,
        lattice,
        lent: lent(program, lattice),
        nodes: Vec::new(),
        ends: BTreeMap::new(),
        steps: 0,
    };
    for (id, function) in program.functions.iter() {
        if function.kind == FunctionKind::Parser {
            graph.function(id);
        }
    }
    let mut steps = graph.steps;
    (0..graph.nodes.len()).filter_map(|node| graph.warning(node, &mut steps)).collect()
}

/// For each parameter that a sub-parser writes, the labels that its arguments have beyond its own.
/// What is extracted into it has those too.
fn lent(program: &Program, lattice: &Lattice) -> BTreeMap<VarId, Label> {
    let leaves = |ty| {
        let mut labels = Vec::new();
        program.leaf_labels(ty, lattice, &mut |label| labels.push(label));
        labels
    };
    let mut lent = BTreeMap::<VarId, Label>::new();
    let mut note = |stmt: &Stmt| {
        let StmtKind::Call(Call { callee: Callee::Function(id), args }) = &stmt.kind else {
            return;
        };
        for arg in args {
            let param = program.functions[*id].params[arg.param as usize];
            let given = crate::places::type_of(program, lattice, &arg.value);
            let Some(given) = given.filter(|_| param.direction.writes()) else { continue };
            let outer =
                arg.value.root().and_then(|root| lent.get(&root).copied()).unwrap_or_default();
            let all = lent.entry(param.var).or_default();
            *all = lattice.join(*all, outer);
            for (theirs, own) in leaves(given).into_iter().zip(leaves(program.vars[param.var].ty)) {
                if !lattice.leq(theirs, own) {
                    *all = lattice.join(*all, theirs);
                }
            }
        }
    };
    // A caller comes after all that it calls.
    for function in program.globals.iter().rev().map(|&id| &program.functions[id]) {
        if function.kind != FunctionKind::Control {
            function.each_block(|block| block.iter().for_each(|stmt| stmt.walk(&mut note)));
        }
    }
    lent
}

impl Graph<'_> {
    fn add(&mut self, event: Event, after: &[usize]) -> usize {
        self.nodes.push((event, Vec::new()));
        let node = self.nodes.len() - 1;
        after.iter().for_each(|&earlier| self.link(earlier, node));
        node
    }

    fn link(&mut self, from: usize, to: usize) {
        self.nodes[from].1.push(to);
    }

    fn function(&mut self, id: FnId) -> (usize, usize) {
        if let Some(&known) = self.ends.get(&id) {
            return known;
        }
        let function = &self.program.functions[id];
        let (begin, end) = (self.add(Event::Nothing, &[]), self.add(Event::Nothing, &[]));
        self.ends.insert(id, (begin, end));
        let declared = self.block(&function.locals, begin, end);
        let done = self.block(&function.body, declared, end);
        let starts: Vec<_> =
            function.states.iter().map(|_| self.add(Event::Nothing, &[])).collect();
        self.link(done, starts.first().copied().unwrap_or(end));
        for (state, &start) in function.states.iter().zip(&starts) {
            let mut at = self.block(&state.body, start, end);
            state.transition.each_expr(|expr| at = self.expr(expr, at, Label::BOTTOM));
            let targets = match &state.transition {
                Transition::Goto(target) => vec![*target],
                Transition::Select(_, cases) => cases.iter().map(|case| case.target).collect(),
            };
            for target in targets {
                match target {
                    Target::State(next) => self.link(at, starts[next as usize]),
                    Target::Accept => self.link(at, end),
                    Target::Reject => {}
                }
            }
        }
        (begin, end)
    }

    /// Adds the events of a block after `at`, and gives the last. A `return` leads to `end`.
    fn block(&mut self, block: &[Stmt], at: usize, end: usize) -> usize {
        block.iter().fold(at, |at, stmt| limits::descend(|| self.stmt(stmt, at, end)))
    }

    fn stmt(&mut self, stmt: &Stmt, before: usize, end: usize) -> usize {
        let start = self.add(Event::Nothing, &[before]);
        // What goes straight into a secret place may be as secret as that.
        let kept = match &stmt.kind {
            StmtKind::Assign(target, _) => self.place(target).map(|ty| ty.label),
            StmtKind::Var(var, _) => Some(self.program.vars[*var].ty.label),
            _ => None,
        };
        let mut at = start;
        stmt.each_expr(|expr| at = self.expr(expr, at, kept.unwrap_or_default()));
        let mut exits = Vec::new();
        match &stmt.kind {
            StmtKind::Call(call) => at = self.call(call, stmt.span, at, Label::BOTTOM),
            StmtKind::Return(_) => self.link(at, end),
            // A loop's parts may run in any order, and stop anywhere.
            StmtKind::For { .. } | StmtKind::ForIn(..) => {
                stmt.each_block(|block| _ = self.block(block, at, end));
                (start..self.nodes.len()).for_each(|node| self.link(node, start));
            }
            _ => stmt.each_block(|block| exits.push(self.block(block, at, end))),
        }
        if exits.is_empty() { at } else { self.add(Event::Nothing, &exits) }
    }

    fn expr(&mut self, expr: &Expr, before: usize, kept: Label) -> usize {
        let mut at = before;
        let is_choice = matches!(expr.kind, ExprKind::Mux(..) | ExprKind::Logic(..));
        expr.each_child(|child| {
            let after = limits::descend(|| self.expr(child, at, Label::BOTTOM));
            at = if is_choice && after != at {
                self.add(Event::Nothing, &[at, after])
            } else {
                after
            };
        });
        match &expr.kind {
            ExprKind::Call(call) => self.call(call, expr.span, at, kept),
            _ => at,
        }
    }

    fn call(&mut self, call: &Call, span: Span, at: usize, kept: Label) -> usize {
        let program = self.program;
        let (callee, packet) = match call.callee {
            Callee::Function(id) => {
                let (begin, end) = limits::descend(|| self.function(id));
                self.link(at, begin);
                return self.add(Event::Nothing, &[end]);
            }
            Callee::Extern(id, Some(object)) if crate::check::steers(&program.externs[id]) => {
                (&program.externs[id], program.vars[object].ty.label)
            }
            Callee::Extern(..) => return at,
        };
        let first = call.args.iter().find(|arg| arg.param == 0).map(|arg| &arg.value);
        let event = match (callee.name.as_str(), callee.params.first()) {
            ("lookahead", _) => {
                let ty = callee.result.raised(self.lattice.join(packet, kept), self.lattice);
                Event::Peek(self.layout(ty), span)
            }
            ("extract", Some(param)) => {
                let ty = first.and_then(|target| self.place(target)).unwrap_or(param.ty);
                let lent = first.and_then(|target| self.lent.get(&target.root()?));
                Event::Take(
                    self.layout(ty.raised(lent.copied().unwrap_or_default(), self.lattice)),
                    span,
                )
            }
            ("advance", _) => {
                let width = first.and_then(|size| match &size.kind {
                    ExprKind::Literal(size, _) => size.to_u64(),
                    _ => None,
                });
                Event::Take(vec![(width, Label::BOTTOM)], span)
            }
            _ => return at,
        };
        self.add(event, &[at])
    }

    fn place(&self, place: &Expr) -> Option<Type> {
        crate::places::type_of(self.program, self.lattice, place)
    }

    fn layout(&mut self, ty: Type) -> Layout {
        let mut layout = Vec::new();
        self.lay_out(ty, &mut layout);
        layout
    }

    fn lay_out(&mut self, ty: Type, layout: &mut Layout) {
        self.steps += 1;
        let ty = self.program.resolve(ty, self.lattice);
        let parts = match self.program.shape(ty.base) {
            _ if self.steps > STEPS => return,
            Shape::Scalar(Base::Bit(width) | Base::Signed(width)) => {
                return layout.push((Some(width.into()), ty.label));
            }
            Shape::Scalar(Base::Bool) => return layout.push((Some(1), ty.label)),
            Shape::Record(record) if record.kind != RecordKind::Union => record.fields.len() as u32,
            Shape::Stack(_, len) => len,
            Shape::Scalar(_) | Shape::Record(_) => {
                return layout.push((None, self.program.joined_label(ty, self.lattice)));
            }
        };
        for position in 0..parts {
            if let Some(part) = self.program.labelled_part(ty, position, self.lattice) {
                self.lay_out(part, layout);
            }
        }
    }

    fn warning(&self, node: usize, steps: &mut usize) -> Option<Diagnostic> {
        let (Event::Peek(peeked, span), next) = &self.nodes[node] else { return None };
        let warning =
            Diagnostic::new(*span, "this `lookahead` may read secret bits at a lower label");
        let width: u64 = peeked.iter().map(|(width, _)| width.unwrap_or(0)).sum();
        // The cursor is at an offset, or anywhere from there on.
        let mut open: Vec<_> = next.iter().map(|&next| (next, 0_u64, false)).collect();
        let mut seen = BTreeSet::new();
        while let Some((node, mut offset, mut vague)) = open.pop() {
            if !seen.insert((node, offset, vague)) {
                continue;
            }
            let (event, next) = &self.nodes[node];
            if let Event::Take(taken, at) = event {
                for &(run, label) in taken {
                    vague |= run.is_none();
                    let end = offset.saturating_add(run.unwrap_or(0));
                    *steps += peeked.len();
                    if self.reads_lower(peeked, offset..if vague { width } else { end }, label) {
                        let label = self.lattice.name(label);
                        return Some(warning.related(*at, format!("this reads them as {label}")));
                    }
                    offset = end;
                    if offset >= width || *steps > STEPS {
                        break;
                    }
                }
            }
            *steps += next.len();
            if *steps > STEPS {
                return Some(warning);
            } else if offset < width {
                open.extend(next.iter().map(|&next| (next, offset, vague)));
            }
        }
        None
    }

    /// Whether a `lookahead` gives any of these bits a label that is not at least `label`.
    fn reads_lower(&self, peeked: &Layout, bits: std::ops::Range<u64>, label: Label) -> bool {
        let mut start = 0;
        peeked.iter().any(|&(width, own)| {
            let run = start..start + width.unwrap_or(0);
            start = run.end;
            run.start.max(bits.start) < run.end.min(bits.end) && !self.lattice.leq(label, own)
        })
    }
}
