//! Calls of v1model's externs. What may flow where comes from their signatures.

use std::sync::{Arc, LazyLock};

use core_p4::{
    Arg, Base, Call, Callee, Direction, Expr, ExprKind, Extern, ExternParam, Field, Flow, FnId,
    Instance, Label, Lattice, Name, Program, Record, RecordKind, Signature, Sink, Source, Span,
    StmtKind, TypeDef, Value, VarId,
};
use ifc::Rule;

use super::features::Feature;
use super::judge::{BOT, Fit, Two};
use super::{Builder, Context};

const WORD: Base = Base::Bit(32);

#[derive(Clone, Copy)]
enum Method {
    Read,
    Write,
    Count,
    Hash,
    Random,
    Digest,
    MarkToDrop,
}

/// By [`Method`]: the object, the name and the parameters.
type Interface = (Option<&'static str>, &'static str, &'static [(&'static str, Direction)]);
const INTERFACES: [Interface; 7] = {
    use Direction::{In, InOut, Out};
    [
        (Some("register"), "read", &[("result", Out), ("index", In)]),
        (Some("register"), "write", &[("index", In), ("value", In)]),
        (Some("counter"), "count", &[("index", In)]),
        (None, "hash", &[("result", Out), ("algo", In), ("base", In), ("data", In), ("max", In)]),
        (None, "random", &[("result", Out), ("lo", In), ("hi", In)]),
        (None, "digest", &[("receiver", In), ("data", In)]),
        (None, "mark_to_drop", &[("standard_metadata", InOut)]),
    ]
};

const METADATA: [(&str, Base); 16] = [
    ("ingress_port", Base::Bit(9)),
    ("egress_spec", Base::Bit(9)),
    ("egress_port", Base::Bit(9)),
    ("instance_type", WORD),
    ("packet_length", WORD),
    ("enq_timestamp", WORD),
    ("enq_qdepth", Base::Bit(19)),
    ("deq_timedelta", WORD),
    ("deq_qdepth", Base::Bit(19)),
    ("ingress_global_timestamp", Base::Bit(48)),
    ("egress_global_timestamp", Base::Bit(48)),
    ("mcast_grp", Base::Bit(16)),
    ("egress_rid", Base::Bit(16)),
    ("checksum_error", Base::Bit(1)),
    ("parser_error", Base::Error),
    ("priority", Base::Bit(3)),
];

const HASHES: &[&str] =
    &["crc32", "crc32_custom", "crc16", "crc16_custom", "random", "identity", "csum16", "xor16"];
const COUNTS: &[&str] = &["packets", "bytes", "packets_and_bytes"];

fn metadata() -> TypeDef {
    let fields = METADATA.map(|(name, base)| Field {
        name: name.into(),
        ty: base.public(),
        span: Span::NONE,
    });
    TypeDef::Record(Record {
        name: "standard_metadata_t".into(),
        kind: RecordKind::Struct,
        fields: fields.into(),
        builtin: true,
    })
}

fn declaration(
    method: Method,
    types: impl Iterator<Item = core_p4::Type>,
    flows: Arc<[Flow]>,
) -> Extern {
    let (object, name, params) = INTERFACES[method as usize];
    let params = params.iter().zip(types).map(|(&(name, direction), ty)| ExternParam {
        name: name.into(),
        direction,
        ty,
    });
    Extern {
        object: object.map(Name::from),
        name: name.into(),
        params: params.collect(),
        result: Base::Unit.public(),
        flows,
        builtin: true,
    }
}

/// By [`Method`]. Flows go by position, so they hold at any types.
static FLOWS: LazyLock<[Arc<[Flow]>; 7]> = LazyLock::new(|| {
    let mut program = Program::default();
    let metadata = Base::Named(program.types.push(metadata())).public();
    [
        Method::Read,
        Method::Write,
        Method::Count,
        Method::Hash,
        Method::Random,
        Method::Digest,
        Method::MarkToDrop,
    ]
    .map(|method| {
        let callee = declaration(method, std::iter::repeat(metadata), Arc::default());
        let lines =
            v1model::ARCHITECTURE.signatures.iter().find(|(name, _)| *name == callee.full_name());
        let flows = lines.and_then(|(_, lines)| {
            Signature::parse(lines)
                .ok()?
                .resolve(&callee, &[], &program, &Lattice::two_point())
                .ok()
        });
        flows.unwrap_or_else(|| Signature::worst(&callee, false, &program))
    })
});

/// What an argument is to be.
#[derive(Clone)]
enum Slot {
    Any(Base),
    Fixed(Value, Base),
}

impl Builder<'_> {
    pub(super) fn include_v1model(&mut self) {
        self.program.architecture = Some(v1model::ARCHITECTURE.file.into());
    }

    fn builtin_type(&mut self, def: TypeDef) -> Base {
        self.include_v1model();
        let known = self
            .program
            .types
            .iter()
            .find(|(_, other)| **other == def)
            .map(|(id, _)| Base::Named(id));
        known.unwrap_or_else(|| self.define(def))
    }

    fn builtin_enum(&mut self, name: &str, members: &[&str]) -> Base {
        self.builtin_type(TypeDef::Enum {
            name: name.into(),
            members: members.iter().map(|&member| member.into()).collect(),
            builtin: true,
        })
    }

    pub(super) fn standard_metadata(&mut self) -> Base {
        self.builtin_type(metadata())
    }

    fn instance(
        &mut self,
        object: &str,
        element: Option<Base>,
        arguments: Vec<(Value, Base)>,
        owner: FnId,
        label: Label,
    ) -> VarId {
        let types = element.map(Base::public).into_iter().collect();
        let base = self.builtin_type(TypeDef::Extern {
            name: object.into(),
            arguments: types,
            builtin: true,
        });
        let name = self.fresh(&object[..1]);
        let (path, var) = (self.path(&name), self.new_var(name, base.labelled(label)));
        self.program.instances.push(Instance { var, path, owner: Some(owner), arguments });
        var
    }

    pub(super) fn declare_instances(&mut self, owner: FnId) {
        let size = (Value::bit(32, self.rng.among([1, 2, 4, 4])), WORD);
        for _ in 0..usize::from(self.features.has(Feature::Register)) * self.rng.between(1, 2) {
            let (element, label) = (self.unsigned(), self.label());
            let register =
                self.instance("register", Some(element), vec![size.clone()], owner, label);
            self.scope.instances.push(register);
        }
        if self.features.has(Feature::Counter) {
            let (kind, label) =
                ((Value::Member(0), self.builtin_enum("CounterType", COUNTS)), self.label());
            let counter = self.instance("counter", None, vec![size, kind], owner, label);
            self.scope.instances.push(counter);
        }
    }

    /// Now and then, a direct counter for a table with this key, which can be applied at `pc`.
    pub(super) fn direct_counter(&mut self, key: Two, pc: Two) -> Option<VarId> {
        let label =
            self.features.roll(&mut self.rng, Feature::Counter, 50).then(|| self.label())?;
        self.judge.ask(Rule::ExternState, [pc, key, label.into()]).allowed()?;
        let kind = (Value::Member(0), self.builtin_enum("CounterType", COUNTS));
        Some(self.instance("direct_counter", None, vec![kind], self.universe.control?, label))
    }

    fn pick_instance(&mut self, object: &str) -> Option<VarId> {
        let is_one = |this: &Self, position: usize| match this.program.vars
            [this.scope.instances[position]]
            .ty
            .base
        {
            Base::Named(id) if matches!(&this.program.types[id], TypeDef::Extern { name, .. } if name == object) => {
                Fit::Allowed
            }
            _ => Fit::Refused,
        };
        self.best_of(self.scope.instances.len(), is_one)
            .map(|position| self.scope.instances[position])
    }

    pub(super) fn register(&mut self, cx: Context) -> Option<StmtKind> {
        let register = self.pick_instance("register")?;
        let (cell, index) = (
            Slot::Any(self.program.cell_type(self.program.vars[register].ty.base)),
            Slot::Any(WORD),
        );
        match self.rng.percent(50) {
            true => self.extern_call(cx, Method::Read, Some(register), &[cell, index]),
            false => self.extern_call(cx, Method::Write, Some(register), &[index, cell]),
        }
    }

    pub(super) fn counter(&mut self, cx: Context) -> Option<StmtKind> {
        let counter = self.pick_instance("counter")?;
        self.extern_call(cx, Method::Count, Some(counter), &[Slot::Any(WORD)])
    }

    pub(super) fn hash(&mut self, cx: Context) -> Option<StmtKind> {
        let algorithm = Slot::Fixed(
            Value::Member(self.rng.among([0, 2, 5, 6])),
            self.builtin_enum("HashAlgorithm", HASHES),
        );
        let [result, base, data] = [(); 3].map(|()| Slot::Any(self.unsigned()));
        self.extern_call(
            cx,
            Method::Hash,
            None,
            &[result, algorithm, base, data, Slot::Fixed(Value::bit(16, 251), Base::Bit(16))],
        )
    }

    pub(super) fn random(&mut self, cx: Context) -> Option<StmtKind> {
        let byte = super::types::BYTE;
        self.extern_call(
            cx,
            Method::Random,
            None,
            &[Slot::Any(byte), Slot::Any(byte), Slot::Fixed(Value::bit(8, 255), byte)],
        )
    }

    pub(super) fn digest(&mut self, cx: Context) -> Option<StmtKind> {
        let data = Slot::Any(self.unsigned());
        self.extern_call(cx, Method::Digest, None, &[Slot::Fixed(Value::bit(32, 1), WORD), data])
    }

    pub(super) fn mark_to_drop(&mut self, cx: Context) -> Option<StmtKind> {
        let metadata = Slot::Any(self.standard_metadata());
        self.extern_call(cx, Method::MarkToDrop, None, &[metadata])
    }

    /// A call whose written argument, if it has one, comes first. Every input is taken to reach
    /// every output.
    fn extern_call(
        &mut self,
        cx: Context,
        method: Method,
        object: Option<VarId>,
        slots: &[Slot],
    ) -> Option<StmtKind> {
        let (judge, flows) = (self.judge, &FLOWS[method as usize]);
        let state = object.map_or(BOT, |object| self.program.vars[object].ty.label.into());
        let fit = |input, output| {
            Fit::all(flows.iter().map(|flow| {
                let read = if flow.from.contains(&Source::State) { state } else { BOT };
                judge.derive(Rule::Extern, [input, read], |input| match flow.to {
                    Sink::State => judge.ask(Rule::ExternState, [cx.pc, input, state]),
                    Sink::Channel(channel) => {
                        judge.ask(Rule::Public, [cx.pc, input, channel.into()])
                    }
                    Sink::Param(..) | Sink::Result | Sink::Wire(_) => {
                        judge.ask(Rule::ExternOut, [cx.pc, input, output])
                    }
                })
            }))
        };
        let (mut input, mut output, mut args) = (BOT, BOT, Vec::new());
        for (param, (slot, (_, direction))) in
            (0..).zip(slots.iter().zip(INTERFACES[method as usize].2))
        {
            let value: Expr = match *slot {
                Slot::Fixed(ref value, base) => ExprKind::Literal(value.clone(), base).into(),
                Slot::Any(base) if direction.writes() => {
                    let (made, _) =
                        self.sink(cx, |_, found| found == base, |output| fit(BOT, output))?;
                    output = made.label();
                    made.expr
                }
                Slot::Any(base) => {
                    let made = self.expr(cx.inner(), base, &|_, label| {
                        fit(judge.join(input, label), output)
                    })?;
                    input = judge.join(input, made.label());
                    made.expr
                }
            };
            args.push(Arg { param, value });
        }
        fit(input, output).allowed()?;
        self.include_v1model();
        let types =
            args.iter().map(|arg| self.program.unfold(self.program.type_of(&arg.value)).public());
        let callee = declaration(method, types, flows.clone());
        Some(StmtKind::Call(Call {
            callee: Callee::Extern(self.program.externs.push(callee), object),
            args,
        }))
    }
}
