//! What every description builds its pipeline with.

mod lists;
pub(crate) mod objects;
pub(crate) mod p4;
mod rewrite;
mod ways;
mod words;

use std::sync::Arc;

use core_p4::{
    Base, Call, Callee, Direction, Expr, ExprKind, Extern, ExternId, ExternParam, Field, FnId,
    Function, FunctionKind, Id, Name, Package, Param, Program, Record, RecordKind, Signature, Sink,
    Span, Stmt, StmtKind, TableId, TypeDef, Var, VarId,
};

use crate::{Block, Input, Moment, Op, Pass, Pipeline, Refusal, Step, refusal};
pub(crate) use lists::holder;
pub(crate) use rewrite::locate;
pub(crate) use ways::{Origins, address};

/// A pipeline in the making.
pub(crate) struct Linker {
    pub(crate) pipeline: Pipeline,
    /// The place of the package, for what is wrong with it.
    span: Span,
    /// The added functions that a control declares.
    nested: Vec<FnId>,
}

impl Linker {
    /// `op` tells what each of the architecture's externs does.
    pub(crate) fn new(
        architecture: &'static str,
        program: &Program,
        package: &Package,
        op: impl Fn(&Extern) -> Option<Op>,
    ) -> Self {
        let op = |callee: &Extern| {
            if callee.builtin { Op::of_core(callee).or_else(|| op(callee)) } else { None }
        };
        let tells = |callee: &Extern| {
            Op::of_core(callee).is_none()
                && callee
                    .flows
                    .iter()
                    .any(|flow| matches!(flow.to, Sink::Channel(_) | Sink::Wire(_)))
        };
        let tellers = program.externs.iter().filter(|(_, callee)| tells(callee));
        let pipeline = Pipeline {
            senders: tellers.map(|(site, _)| (site, program.sender(site))).collect(),
            architecture,
            program: program.clone(),
            passes: Vec::new(),
            blocks: Vec::new(),
            inputs: Vec::new(),
            forwarding: Vec::new(),
            port_width: 9,
            drop_port: None,
            first_sessions: Vec::new(),
            tests_differ: false,
            assumptions: Vec::new(),
            ops: program.externs.items().iter().map(op).collect(),
            ways: Vec::new(),
            origins: Vec::new(),
            stand_ins: Vec::new(),
            key_masks: Vec::new(),
            own: (program.functions.len(), program.externs.len()),
        };
        Self { pipeline, span: package.span, nested: Vec::new() }
    }

    pub(crate) fn program(&self) -> &Program {
        &self.pipeline.program
    }

    pub(crate) fn program_mut(&mut self) -> &mut Program {
        &mut self.pipeline.program
    }

    pub(crate) fn refuse<T>(&self, why: impl Into<String>) -> Result<T, Refusal> {
        Err(refusal(self.span, why))
    }

    /// Refuses a package whose blocks are not of these kinds, with this many parameters each.
    pub(crate) fn require_blocks<const N: usize>(
        &self,
        package: &Package,
        wanted: [(FunctionKind, usize); N],
    ) -> Result<[FnId; N], Refusal> {
        let fits = |blocks: &[FnId; N]| {
            blocks.iter().zip(wanted).all(|(&id, (kind, arity))| {
                let block = &self.program().functions[id];
                block.kind == kind && block.params.len() == arity
            })
        };
        match package.blocks.as_slice().try_into().ok().filter(fits) {
            Some(blocks) => Ok(blocks),
            None => self.refuse(format!(
                "`{}` needs the {N} parsers and controls that {} gives it",
                package.name, self.pipeline.architecture
            )),
        }
    }

    /// A variable that some statement is yet to declare.
    pub(crate) fn variable(&mut self, name: &str, base: Base) -> VarId {
        let var = Var { name: name.into(), ty: base.public(), span: Span::NONE };
        self.program_mut().vars.push(var)
    }

    /// Something that travels with the packet.
    pub(crate) fn slot(&mut self, name: &str, base: Base) -> Expr {
        let id = self.variable(name, base);
        self.program_mut().slots.push(id);
        p4::var(id)
    }

    /// A slot with the name and type of a block's parameter.
    pub(crate) fn slot_for(&mut self, block: FnId, position: usize) -> Expr {
        let program = self.program();
        let param = program.vars[program.functions[block].params[position].var].clone();
        self.slot(&param.name, param.ty.base)
    }

    /// A field of one of the architecture's structs.
    pub(crate) fn member(&self, whole: &Expr, name: &str) -> Result<Expr, Refusal> {
        let record = self.program().record(self.program().type_of(whole));
        let fields = record.map_or(&[][..], |record| &record.fields);
        match fields.iter().position(|field| field.name == name) {
            Some(position) => Ok(p4::field(whole, position as u32)),
            None => {
                let owner = record.map_or("a parameter", |record| &record.name);
                let architecture = self.pipeline.architecture;
                self.refuse(format!("`{owner}` has no field `{name}`, which {architecture} needs"))
            }
        }
    }

    pub(crate) fn zero(&self, base: Base) -> Expr {
        ExprKind::Literal(self.program().zero(base), base).into()
    }

    /// `place = 0`, at any type.
    pub(crate) fn clear(&self, place: &Expr) -> Stmt {
        p4::assign(place, &self.zero(self.program().type_of(place)))
    }

    /// A type that only linking uses.
    pub(crate) fn record(&mut self, kind: RecordKind, parts: &[Base]) -> Base {
        let field = |(position, base): (usize, &Base)| Field {
            name: position.to_string().into(),
            ty: base.public(),
            span: Span::NONE,
        };
        let fields = parts.iter().enumerate().map(field).collect();
        let record = Record { name: Name::default(), kind, fields, builtin: true };
        Base::Named(self.program_mut().types.push(TypeDef::Record(record)))
    }

    /// A call site of a primitive. It has no name, so no policy can speak of it.
    pub(crate) fn primitive(
        &mut self,
        op: Op,
        params: &[(Direction, Base)],
        result: Base,
    ) -> ExternId {
        let param = |&(direction, base): &(Direction, Base)| ExternParam {
            name: Name::default(),
            direction,
            ty: base.public(),
        };
        let callee = Extern {
            object: None,
            name: Name::default(),
            params: params.iter().map(param).collect(),
            result: result.public(),
            flows: Arc::default(),
            builtin: true,
        };
        self.pipeline.ops.push(Some(op));
        self.program_mut().externs.push(callee)
    }

    /// A call of a function of which nothing is known but that it depends on its arguments alone.
    pub(crate) fn unknown(&mut self, name: &str, args: &[&Expr], result: Base) -> Expr {
        let params: Vec<_> =
            args.iter().map(|arg| (Direction::In, self.program().type_of(arg))).collect();
        let site = self.primitive(Op::Length, &params, result);
        self.pipeline.ops[site.index()] = None;
        let flows = Signature::worst(&self.program().externs[site], true, self.program());
        let callee = &mut self.program_mut().externs[site];
        (callee.name, callee.flows) = (name.into(), flows);
        p4::result_of(site, args)
    }

    /// Another call site that does the work of one of the user's, under that one's name.
    pub(crate) fn twin(&mut self, site: ExternId, op: Option<Op>) -> ExternId {
        let (callee, origin) = (self.program().externs[site].clone(), self.pipeline.origin(site));
        self.pipeline.ops.push(op);
        let twin = self.program_mut().externs.push(callee);
        self.pipeline.origins.push((twin, origin));
        twin
    }

    /// Makes a call of an extern a call of a function with the same parameters. `body` gets those,
    /// and after them the object of a method.
    pub(crate) fn stand_in(
        &mut self,
        call: &mut Call,
        span: Span,
        body: impl FnOnce(&mut Self, &[Expr]) -> core_p4::Block,
    ) {
        let Callee::Extern(site, object) = call.callee else { return };
        let callee = self.program().externs[site].clone();
        let mut function = Function::new(FunctionKind::Function, callee.name.clone());
        (function.result, function.span) = (callee.result, span);
        for param in &callee.params {
            let is_object = self.program().is_extern(param.ty.base);
            let is_copied = param.direction == Direction::Data && !is_object;
            let direction = if is_copied { Direction::In } else { param.direction };
            function
                .params
                .push(Param { var: self.variable(&param.name, param.ty.base), direction });
        }
        if let Some(object) = object {
            let var = self.variable("this", self.program().vars[object].ty.base);
            let (param, value) = (function.params.len() as u32, p4::var(object));
            call.args.push(core_p4::Arg { param, value });
            function.params.push(Param { var, direction: Direction::Data });
        }
        let params: Vec<_> = function.params.iter().map(|param| p4::var(param.var)).collect();
        function.body = body(self, &params);
        function.body.iter_mut().for_each(|stmt| locate(stmt, span));
        let id = self.program_mut().functions.push(function);
        self.pipeline.stand_ins.push((id, site, object));
        call.callee = Callee::Function(id);
    }

    /// A function of the linker's own, with `in` parameters.
    pub(crate) fn function(
        &mut self,
        name: &str,
        params: &[Base],
        result: Base,
        body: impl FnOnce(&[Expr]) -> core_p4::Block,
    ) -> FnId {
        let mut function = Function::new(FunctionKind::Function, name.into());
        for &base in params {
            function
                .params
                .push(Param { var: self.variable("value", base), direction: Direction::In });
        }
        let params: Vec<_> = function.params.iter().map(|param| p4::var(param.var)).collect();
        (function.result, function.body) = (result.public(), body(&params));
        self.program_mut().functions.push(function)
    }

    /// Adds an action just before a table, so that it sees all that the table does.
    pub(crate) fn declare_before(&mut self, table: TableId, action: Function) -> FnId {
        let id = self.program_mut().functions.push(action);
        for control in self.program_mut().functions.items_mut() {
            if let Some(at) = control.locals.iter().position(|it| it.kind == StmtKind::Table(table))
            {
                control.locals.insert(at, StmtKind::Function(id).into());
            }
        }
        self.nested.push(id);
        id
    }

    /// The name of an instance's type, if the architecture declares that.
    pub(crate) fn object_name(&self, var: VarId) -> &str {
        let program = self.program();
        let Base::Named(id) = program.unfold(program.vars[var].ty.base) else { return "" };
        match &program.types[id] {
            TypeDef::Extern { name, builtin: true, .. } => name,
            _ => "",
        }
    }

    /// Makes a place plain, by giving each index that has effects a variable in `before`.
    pub(crate) fn pin(&mut self, place: &mut Expr, before: &mut core_p4::Block) {
        match &mut place.kind {
            ExprKind::Field(whole, _) | ExprKind::Cursor(whole, _) => self.pin(whole, before),
            ExprKind::Index(whole, index) => {
                self.pin(whole, before);
                if !matches!(index.kind, ExprKind::Literal(..)) {
                    let var = self.variable("index", self.program().type_of(index));
                    let value = std::mem::replace(&mut **index, p4::var(var));
                    before.push(StmtKind::Var(var, Some(value)).into());
                }
            }
            _ => {}
        }
    }

    /// Declares a block of the package with the slot for each parameter, and gives the call of it.
    /// The first parser to be declared is the one that arriving packets meet.
    pub(crate) fn block(&mut self, id: FnId, slots: &[&Expr], moment: Option<Moment>) -> Stmt {
        let function = &self.pipeline.program.functions[id];
        let slots = &slots[..function.params.len().min(slots.len())];
        let is_parser = function.kind == FunctionKind::Parser;
        let is_first = is_parser && self.pipeline.blocks.iter().all(|block| !block.is_first);
        let roots = slots.iter().filter_map(|slot| p4::root(slot)).collect();
        self.pipeline.blocks.push(Block { id, slots: roots, is_first, moment });
        Stmt { kind: StmtKind::Call(p4::call(Callee::Function(id), slots)), span: function.span }
    }

    /// Declares a field of a slot to be an input, and gives the step that writes it.
    pub(crate) fn input(&mut self, whole: &Expr, field: &str) -> Result<Step, Refusal> {
        let (place, program) = (self.member(whole, field)?, self.program());
        let owner = program.record(program.type_of(whole)).map_or("", |record| &record.name);
        let (name, base) = (format!("{owner}.{field}").into(), program.type_of(&place));
        self.pipeline.inputs.push(Input { name, base, place, echoes: Vec::new() });
        Ok(Step::Tell(self.pipeline.inputs.len() - 1))
    }

    /// The finished pipeline. Its own functions call nothing of the user's, so they come first.
    pub(crate) fn finish(mut self, passes: Vec<Pass>) -> Result<Pipeline, Refusal> {
        self.pipeline.passes = passes;
        self.trace_ways()?;
        if self.program().instances.iter().any(|it| crate::counts_bytes(it, self.program())) {
            self.assume("a counter or meter of bytes learns nothing of a packet's length");
        }
        let Pipeline { program, ops, own, .. } = &mut self.pipeline;
        let added = (own.0..program.functions.len()).map(FnId::at);
        let added = added.filter(|id| !self.nested.contains(id));
        program.globals.splice(0..0, added);
        // What a primitive sends out is the traffic manager's to record, not the signature's.
        let nothing: Arc<[_]> = Arc::default();
        for (callee, op) in program.externs.items_mut().iter_mut().zip(ops) {
            if op.is_some() {
                callee.flows = nothing.clone();
            }
        }
        Ok(self.pipeline)
    }
}
