//! The externs that several architectures have, each as P4 over the primitives.
//!
//! A function here gives the body of a stand-in, or a piece of one.

use std::collections::BTreeMap;

use core_p4::{
    Base, BinOp, Block, Call, Callee, Direction, Expr, ExprKind, ExternId, Id, Instance, Name,
    Program, RecordKind, Shape, Span, Stmt, StmtKind, TypeDef, Value, VarId,
};

use super::{Linker, p4};
use crate::{Algorithm, Op, Refusal, refusal};

/// One call of one of the architecture's externs.
#[derive(Clone)]
pub(crate) struct Use {
    pub(crate) site: ExternId,
    /// The name of the object's type, or nothing for a function.
    pub(crate) object: Name,
    pub(crate) name: Name,
    /// The instance, unless it is a function or the object is a parameter.
    pub(crate) instance: Option<Instance>,
    pub(crate) arity: usize,
    pub(crate) result: Base,
    pub(crate) span: Span,
}

impl Use {
    /// The instance, for a method that needs to know how that was made.
    pub(crate) fn instance(&self) -> Result<&Instance, Refusal> {
        let why = || {
            refusal(
                self.span,
                format!("a `{}` that is passed as a parameter is not supported", self.object),
            )
        };
        self.instance.as_ref().ok_or_else(why)
    }

    pub(crate) fn unsupported(&self, what: &str) -> Refusal {
        refusal(self.span, format!("`{}` is not supported {what}", self.name))
    }
}

/// A body for a stand-in, or why there can be none.
pub(crate) type Lowered = Result<Block, Refusal>;

/// The slots that hold what an object remembers of one packet, by instance.
#[derive(Default)]
pub(crate) struct Scratch {
    slots: BTreeMap<VarId, Expr>,
}

impl Scratch {
    pub(crate) fn of(
        &mut self,
        linker: &mut Linker,
        call: &Use,
        base: Base,
    ) -> Result<Expr, Refusal> {
        let var = call.instance()?.var;
        Ok(self.slots.entry(var).or_insert_with(|| linker.slot(&call.object, base)).clone())
    }

    /// Each slot with its instance.
    pub(crate) fn slots(&self) -> impl Iterator<Item = (VarId, &Expr)> {
        self.slots.iter().map(|(&instance, slot)| (instance, slot))
    }

    /// Forgets it all, as each pipeline does when it begins.
    pub(crate) fn clear(&self, linker: &Linker) -> Block {
        self.slots.values().map(|slot| linker.clear(slot)).collect()
    }
}

impl Linker {
    /// Offers each call of a built-in extern with no primitive to `lower`. That gets the call, to
    /// change or to leave, and what it is a call of.
    pub(crate) fn each_use(
        &mut self,
        mut lower: impl FnMut(&mut Self, &mut Call, &Use) -> Result<(), Refusal>,
    ) -> Result<(), Refusal> {
        let mut result = Ok(());
        let mut offer = |linker: &mut Self, call: &mut Call, span: Span| {
            let Callee::Extern(site, object) = call.callee else { return };
            let (program, callee) = (linker.program(), &linker.program().externs[site]);
            if !callee.builtin
                || site.index() >= linker.pipeline.own.1
                || linker.pipeline.op(site).is_some()
                || result.is_err()
            {
                return;
            }
            let used = Use {
                site,
                object: callee.object.clone().unwrap_or_default(),
                name: callee.name.clone(),
                instance: object.and_then(|var| program.instance(var)).cloned(),
                arity: callee.params.len(),
                result: callee.result.base,
                span,
            };
            result = lower(linker, call, &used);
        };
        self.each_call_stmt(&mut offer);
        self.each_expr(|linker, expr| {
            if let ExprKind::Call(call) = &mut expr.kind {
                offer(linker, call, expr.span);
            }
        });
        result
    }

    /// As [`Linker::stand_in`], for a body that may be refused. Nothing is left of the signature.
    pub(crate) fn replace(
        &mut self,
        call: &mut Call,
        used: &Use,
        body: impl FnOnce(&mut Self, &[Expr]) -> Lowered,
    ) -> Result<(), Refusal> {
        let mut result = Ok(());
        self.stand_in(call, used.span, |linker, args| {
            body(linker, args).unwrap_or_else(|why| {
                result = Err(why);
                Block::new()
            })
        });
        self.program_mut().externs[used.site].flows = Default::default();
        result
    }

    /// Says that a call site is a primitive as it stands.
    pub(crate) fn set_op(&mut self, site: ExternId, op: Op) {
        self.pipeline.ops[site.index()] = Some(op);
    }

    /// Makes the objects of a type registers: arrays of their first type argument.
    pub(crate) fn make_registers(&mut self, type_name: &str) {
        for def in self.program_mut().types.items_mut() {
            if let TypeDef::Extern { name, builtin: true, .. } = def
                && name == type_name
            {
                *name = "register".into();
            }
        }
    }

    /// A register that the program does not declare.
    pub(crate) fn register(&mut self, path: &str, cell: Base, size: u64) -> Expr {
        let def = TypeDef::Extern {
            name: "register".into(),
            arguments: vec![cell.public()],
            builtin: true,
        };
        let base = Base::Named(self.program_mut().types.push(def));
        let (var, arguments) =
            (self.variable(path, base), vec![(Value::bit(64, size), Base::Bit(64))]);
        self.program_mut().instances.push(Instance {
            var,
            path: path.into(),
            owner: None,
            arguments,
        });
        p4::var(var)
    }

    /// A call of a primitive on an object. Each argument is read, but for those at `written`.
    pub(crate) fn on_object(
        &mut self,
        op: Op,
        object: &Expr,
        args: &[&Expr],
        written: Option<usize>,
    ) -> Stmt {
        let direction = |at| if written == Some(at) { Direction::InOut } else { Direction::In };
        let params: Vec<_> = args
            .iter()
            .enumerate()
            .map(|(at, arg)| (direction(at), self.program().type_of(arg)))
            .collect();
        let site = self.primitive(op, &params, Base::Unit);
        StmtKind::Call(p4::call(Callee::Extern(site, p4::root(object)), args)).into()
    }

    /// Declares a variable that starts as zero.
    pub(crate) fn local(&mut self, name: &str, base: Base, body: &mut Block) -> Expr {
        let var = self.variable(name, base);
        body.push(StmtKind::Var(var, None).into());
        p4::var(var)
    }

    /// A cell of a register, or zero out of range.
    pub(crate) fn read_cell(&mut self, register: &Expr, index: &Expr, body: &mut Block) -> Expr {
        let cell = self.program().cell_type(self.program().type_of(register));
        let value = self.local("cell", cell, body);
        body.push(self.on_object(Op::Read, register, &[&value, index], Some(0)));
        value
    }

    /// What a meter makes of a packet that is already `marked`. `colours` are green, yellow and red.
    /// A direct meter has no index.
    pub(crate) fn metered(
        &mut self,
        meter: &Expr,
        index: Option<&Expr>,
        marked: Option<&Expr>,
        colours: [Expr; 3],
    ) -> Block {
        let mut body = Block::new();
        let colour = self.local("colour", Base::Bit(2), &mut body);
        body.push(match index {
            Some(index) => self.on_object(Op::Meter, meter, &[index, &colour], Some(1)),
            None => self.on_object(Op::MeterDirect, meter, &[&colour], Some(0)),
        });
        let [green, yellow, red] = &colours;
        let is = |number, name: &Expr| {
            let own = p4::eq(&colour, &p4::bit(2, number));
            marked.map_or(own.clone(), |marked| p4::or(&own, &p4::eq(marked, name)))
        };
        body.push(p4::give(&p4::mux(&is(2, red), red, &p4::mux(&is(1, yellow), yellow, green))));
        body
    }

    /// A draw from `low` to `high`.
    pub(crate) fn drawn(&mut self, base: Base, low: &Expr, high: &Expr) -> Block {
        let mut body = Block::new();
        let value = self.local("draw", base, &mut body);
        let params = [(Direction::Out, base), (Direction::In, base), (Direction::In, base)];
        body.push(p4::perform(
            self.primitive(Op::Random, &params, Base::Unit),
            &[&value, low, high],
        ));
        body.push(p4::give(&value));
        body
    }

    /// `H(data)` as a `bit<width>`.
    pub(crate) fn digest(&mut self, algorithm: Algorithm, data: &Expr, width: u32) -> Expr {
        let params = [(Direction::In, self.program().type_of(data))];
        p4::result_of(self.primitive(Op::Digest(algorithm), &params, Base::Bit(width)), &[data])
    }

    /// The data of a hash with zeros in front of it up to a whole byte.
    pub(crate) fn padded(&mut self, data: &Expr) -> Expr {
        match self.pack(data) {
            Some((bits, width)) => p4::cast(width.next_multiple_of(8), &bits),
            None => data.clone(),
        }
    }

    /// Adds some data to a sum in ones' complement, or takes it away.
    pub(crate) fn add_to_sum(&mut self, sum: &Expr, data: &Expr, op: BinOp) -> Stmt {
        let term = match self.pack(data) {
            _ if op == BinOp::Add => data.clone(),
            // Negating word by word and negating the sum differ in which of the two zeros they give.
            Some((bits, width)) if width % 16 == 0 && !self.has_header(data) => {
                p4::complement(&bits)
            }
            _ => self.digest(Algorithm::Csum16, data, 16),
        };
        let both = self.list(RecordKind::Tuple, vec![sum.clone(), term]);
        p4::assign(sum, &p4::complement(&self.digest(Algorithm::Csum16, &both, 16)))
    }

    /// Whether some of the data counts only if it is valid.
    fn has_header(&self, data: &Expr) -> bool {
        fn within(program: &Program, base: Base) -> bool {
            match program.shape(base) {
                Shape::Scalar(_) => false,
                Shape::Stack(element, _) => within(program, element.base),
                Shape::Record(record) => {
                    record.kind == RecordKind::Header
                        || record.fields.iter().any(|field| within(program, field.ty.base))
                }
            }
        }
        within(self.program(), self.program().type_of(data))
    }

    /// Where a table's key has its cell, in a register of any size. A key of 64 bits or more is
    /// hashed, so two such keys may share one.
    pub(crate) fn cell_of(&mut self, key: &Expr) -> Expr {
        match self.pack(key) {
            Some((bits, ..64)) => p4::cast(64, &bits),
            _ => self.digest(Algorithm::CRC_32, key, 64),
        }
    }

    /// The name of the member of an enum that a constructor was given.
    pub(crate) fn argument_name(&self, instance: &Instance, position: usize) -> &str {
        let Some((Value::Member(member), base)) = instance.arguments.get(position) else {
            return "";
        };
        self.program().members(*base).get(*member as usize).copied().unwrap_or_default()
    }

    /// Adds to what every verdict on this program rests on.
    pub(crate) fn assume(&mut self, sentence: &str) {
        if self.pipeline.assumptions.iter().all(|known| known != sentence) {
            self.pipeline.assumptions.push(sentence.into());
        }
    }
}

/// A constructor's argument.
pub(crate) fn constant(instance: &Instance, position: usize) -> Option<Expr> {
    instance
        .arguments
        .get(position)
        .map(|(value, base)| ExprKind::Literal(value.clone(), *base).into())
}
