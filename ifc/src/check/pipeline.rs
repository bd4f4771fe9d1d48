//! The hand-over of data from one block of a package to another.
//!
//! An architecture passes what one block leaves in a parameter to the blocks that take the like, in
//! an order that only it knows. So what a block reads of a parameter is an `in` argument that any of
//! those may have supplied.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use core_p4::{
    Base, Call, Callee, Cursor, Direction, Expr, ExprKind, FnId, Label, Package, Param, Program,
    RecordKind, Shape, Span, Stmt, StmtKind, TypeDef, VarId, limits,
};

use super::WORK;
use super::pass::{Pass, Pc};
use crate::Rule;
use crate::explain::Role;

/// A parameter that a block writes. It stands for all of its type, labels included.
struct Supply {
    block: FnId,
    var: VarId,
    /// The first and the last position in the package at which there is one.
    first: usize,
    last: usize,
}

/// What parameters must share to be the same data: the name of their type, or else their own.
fn channel(program: &Program, var: VarId) -> &str {
    let var = &program.vars[var];
    let Base::Named(id) = program.unfold(var.ty.base) else { return &var.name };
    match &program.types[id] {
        TypeDef::Record(record) => &record.name,
        TypeDef::Extern { name, .. } | TypeDef::Enum { name, .. } => name,
        TypeDef::Stack { .. } | TypeDef::Alias { .. } => "",
    }
}

impl Pass<'_, '_, '_> {
    pub(super) fn pipeline(&mut self, package: &Package) {
        let program = self.program;
        let params = package.blocks.iter().enumerate().flat_map(|(position, &block)| {
            program.functions[block].params.iter().map(move |&param| (position, block, param))
        });
        let direction = |param: Param| match program.is_extern(program.vars[param.var].ty.base) {
            true => Direction::InOut,
            false => param.direction,
        };
        let (mut supplies, mut known) = (BTreeMap::<_, Vec<Supply>>::new(), HashMap::new());
        for (at, block, param) in params.clone().filter(|&(.., param)| direction(param).writes()) {
            let (var, name) = (param.var, channel(program, param.var));
            let alike = supplies.entry(name).or_default();
            let index = *known.entry((name, program.vars[var].ty)).or_insert(alike.len());
            match alike.get_mut(index) {
                Some(supply) => supply.last = at,
                None => alike.push(Supply { block, var, first: at, last: at }),
            }
        }
        for (at, block, param) in params {
            for supply in supplies.get(channel(program, param.var)).into_iter().flatten() {
                // Only an `inout` parameter can get its value back from a later block, as by
                // recirculation.
                let receives = match direction(param) {
                    Direction::Out => false,
                    Direction::InOut => (supply.first, supply.last) != (at, at),
                    Direction::In | Direction::Data => supply.first < at,
                };
                self.work += 1;
                if self.work > WORK {
                    self.sound = false;
                    return;
                } else if receives {
                    self.hand_over(supply, block, param.var);
                }
            }
        }
    }

    fn hand_over(&mut self, supply: &Supply, block: FnId, var: VarId) {
        let program = self.program;
        let (from, to) = (program.vars[supply.var].ty, program.vars[var].ty);
        if from == to || !program.same_base(from.base, to.base) {
            return;
        }
        let (left, taken) = (self.leaves(&self.declared(from)), self.leaves(&self.declared(to)));
        let mut reads = Reads { program, var, found: Vec::new(), visited: 0 };
        reads.function(block);
        self.work += reads.visited;
        for (span, leaves) in reads.found {
            self.work += leaves.len() as u64;
            if self.work > WORK {
                self.sound = false;
                return;
            }
            for leaf in leaves {
                let roles = || {
                    [
                        Role::None,
                        Role::Param(supply.block, supply.var, leaf),
                        Role::Param(block, var, leaf),
                    ]
                };
                let labels = [Label::BOTTOM, left[leaf], taken[leaf]];
                self.require(Rule::ArgIn, Pc::fixed(Label::BOTTOM), span, labels, roles);
            }
        }
    }
}

/// The places where a block may read a variable, each with the leaves that it reads.
struct Reads<'p> {
    program: &'p Program,
    var: VarId,
    found: Vec<(Span, Range<usize>)>,
    visited: u64,
}

impl Reads<'_> {
    fn function(&mut self, id: FnId) {
        let function = &self.program.functions[id];
        function.each_block(|block| block.iter().for_each(|all| all.walk(&mut |s| self.stmt(s))));
        for state in &function.states {
            state.transition.each_expr(|expr| self.expr(expr));
        }
    }

    fn stmt(&mut self, stmt: &Stmt) {
        self.visited += 1;
        match &stmt.kind {
            StmtKind::Function(id) => self.function(*id),
            StmtKind::Table(id) => self.program.tables[*id].each_expr(|expr| self.expr(expr)),
            StmtKind::Assign(target, value) => {
                self.indices(target);
                return self.expr(value);
            }
            StmtKind::Call(call) => self.object(call, stmt.span),
            _ => {}
        }
        stmt.each_expr(|expr| self.expr(expr));
    }

    fn object(&mut self, call: &Call, span: Span) {
        if matches!(call.callee, Callee::Extern(_, Some(object)) if object == self.var) {
            self.found.push((span, 0..1));
        }
    }

    fn expr(&mut self, expr: &Expr) {
        self.visited += 1;
        if let Some((base, start)) = self.place(expr) {
            self.found.push((expr.span, start..start + self.program.leaf_count(base)));
            return self.indices(expr);
        }
        match &expr.kind {
            ExprKind::IsValid(header)
                if let Some((base, start)) = self.place(header)
                    && self.program.is_record(base, RecordKind::Header) =>
            {
                self.found.push((expr.span, start..start + 1));
                return self.indices(header);
            }
            ExprKind::Call(call) => self.object(call, expr.span),
            _ => {}
        }
        limits::descend(|| expr.each_child(|child| self.expr(child)));
    }

    fn indices(&mut self, place: &Expr) {
        if let ExprKind::Index(_, index) = &place.kind {
            limits::descend(|| self.expr(index));
        }
        if let ExprKind::Index(whole, _)
        | ExprKind::Field(whole, _)
        | ExprKind::Slice(whole, ..)
        | ExprKind::Cursor(whole, _) = &place.kind
        {
            self.indices(whole);
        }
    }

    /// The type and the first leaf of a part of the variable.
    fn place(&self, expr: &Expr) -> Option<(Base, usize)> {
        let (whole, position) = match &expr.kind {
            ExprKind::Var(var) if *var == self.var => {
                return Some((self.program.vars[*var].ty.base, 0));
            }
            ExprKind::Field(whole, position) => (whole, *position),
            ExprKind::Index(whole, _) | ExprKind::Cursor(whole, Cursor::Next | Cursor::Last) => {
                (whole, 0)
            }
            _ => return None,
        };
        let (base, start) = self.place(whole)?;
        let offset = match self.program.shape(base) {
            Shape::Record(record) => self.program.leaf_offset(record, position as usize),
            Shape::Stack(..) | Shape::Scalar(_) => 0,
        };
        Some((self.program.part(base, position)?.base, start + offset))
    }
}
