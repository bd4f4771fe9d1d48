//! v1model's externs that any control may call.

use std::sync::LazyLock;

use core_p4::{Base, StmtKind, Value, VarId};
use ifc::Rule;

use crate::generate::catalogue::Catalogue;
use crate::generate::externs::Slot;
use crate::generate::features::Feature;
use crate::generate::judge::Two;
use crate::generate::types::{BYTE, WORD};
use crate::generate::{Builder, Context};

pub(super) static CATALOGUE: LazyLock<Catalogue> =
    LazyLock::new(|| Catalogue::read(v1model::ARCHITECTURE, include_str!("sample.p4")));

impl Builder<'_> {
    pub(in crate::generate) fn include_v1model(&mut self) {
        self.program.architecture = Some(v1model::ARCHITECTURE.file.into());
    }

    fn v1model_type(&mut self, name: &str) -> Option<Base> {
        self.include_v1model();
        Some(self.define_once(CATALOGUE.definition(name)?))
    }

    /// A member of one of v1model's enums, by its position.
    pub(super) fn v1model_member(&mut self, name: &str, member: u32) -> Option<(Value, Base)> {
        Some((Value::Member(member), self.v1model_type(name)?))
    }

    pub(in crate::generate) fn standard_metadata(&mut self) -> Option<Base> {
        self.v1model_type("standard_metadata_t")
    }

    pub(super) fn v1model_call(
        &mut self,
        cx: Context,
        name: &str,
        object: Option<VarId>,
        slots: &[Slot],
    ) -> Option<StmtKind> {
        let call = self.extern_call(cx, CATALOGUE.callee(name, slots.len())?, object, slots)?;
        self.include_v1model();
        Some(call)
    }

    fn declare_instance(
        &mut self,
        object: &str,
        element: Option<Base>,
        arguments: Vec<(Value, Base)>,
    ) {
        self.include_v1model();
        let ty = self.object_type(object, element).labelled(self.label());
        let var = self.instance(&object[..1], ty, arguments);
        self.scope.instances.push(var);
    }

    pub(in crate::generate) fn declare_instances(&mut self) {
        let size = (Value::bit(32, self.rng.among([1, 2, 4, 4])), WORD);
        if self.features.has(Feature::Register) {
            for _ in 0..self.rng.between(1, 2) {
                let element = self.unsigned();
                self.declare_instance("register", Some(element), vec![size.clone()]);
            }
        }
        if self.features.has(Feature::Counter)
            && let Some(kind) = self.v1model_member("CounterType", 0)
        {
            self.declare_instance("counter", None, vec![size.clone(), kind]);
        }
        if self.features.has(Feature::Meter)
            && let Some(kind) = self.v1model_member("MeterType", 0)
        {
            self.declare_instance("meter", None, vec![size, kind]);
        }
        if self.features.has(Feature::DirectMeter)
            && let Some(kind) = self.v1model_member("MeterType", 0)
        {
            self.declare_instance("direct_meter", Some(BYTE), vec![kind]);
        }
    }

    /// Now and then, a direct meter or counter for a table with this key, which can be applied at `pc`.
    pub(in crate::generate) fn direct_extern(&mut self, key: Two, pc: Two) -> Option<VarId> {
        let judge = self.judge;
        let fit = |state: core_p4::Label| judge.ask(Rule::ExternState, [pc, key, state.into()]);
        if self.features.has(Feature::DirectMeter)
            && let Some(meter) = self.pick_instance("direct_meter")
            && self.program.tables.items().iter().all(|table| !table.attached.contains(&meter))
        {
            return fit(self.program.vars[meter].ty.label).allowed().map(|()| meter);
        }
        if !self.features.roll(&mut self.rng, Feature::Counter, 50) {
            return None;
        }
        let label = self.label();
        fit(label).allowed()?;
        let kind = self.v1model_member("CounterType", 0)?;
        let ty = self.object_type("direct_counter", None).labelled(label);
        Some(self.instance("d", ty, vec![kind]))
    }

    pub(in crate::generate) fn register(&mut self, cx: Context) -> Option<StmtKind> {
        let register = self.pick_instance("register")?;
        let cell = Slot::Any(self.program.cell_type(self.program.vars[register].ty.base));
        if self.rng.percent(50) {
            self.v1model_call(cx, "register.read", Some(register), &[cell, Slot::Any(WORD)])
        } else {
            self.v1model_call(cx, "register.write", Some(register), &[Slot::Any(WORD), cell])
        }
    }

    pub(in crate::generate) fn counter(&mut self, cx: Context) -> Option<StmtKind> {
        let counter = self.pick_instance("counter")?;
        self.v1model_call(cx, "counter.count", Some(counter), &[Slot::Any(WORD)])
    }

    pub(super) fn meter(&mut self, cx: Context) -> Option<StmtKind> {
        let meter = self.pick_instance("meter")?;
        let slots = [Slot::Any(WORD), Slot::Any(BYTE)];
        self.v1model_call(cx, "meter.execute_meter", Some(meter), &slots)
    }

    pub(super) fn direct_meter(&mut self, cx: Context) -> Option<StmtKind> {
        if cx.within != core_p4::FunctionKind::Action {
            return None;
        }
        let meter = self.pick_instance("direct_meter")?;
        self.v1model_call(cx, "direct_meter.read", Some(meter), &[Slot::Any(BYTE)])
    }

    /// `crc32`, `crc16`, `identity` or `csum16`.
    pub(super) fn algorithm(&mut self) -> Option<Slot> {
        let member = self.rng.among([0, 2, 5, 6]);
        self.v1model_member("HashAlgorithm", member).map(|(value, base)| Slot::Fixed(value, base))
    }

    pub(in crate::generate) fn hash(&mut self, cx: Context) -> Option<StmtKind> {
        let algorithm = self.algorithm()?;
        let [result, base, data] = [(); 3].map(|()| Slot::Any(self.unsigned()));
        self.v1model_call(cx, "hash", None, &[result, algorithm, base, data, Slot::bits(16, 251)])
    }

    pub(in crate::generate) fn random(&mut self, cx: Context) -> Option<StmtKind> {
        self.v1model_call(
            cx,
            "random",
            None,
            &[Slot::Any(BYTE), Slot::Any(BYTE), Slot::bits(8, 255)],
        )
    }

    pub(in crate::generate) fn digest(&mut self, cx: Context) -> Option<StmtKind> {
        let data = Slot::Any(self.unsigned());
        self.v1model_call(cx, "digest", None, &[Slot::bits(32, 1), data])
    }

    pub(super) fn log(&mut self, cx: Context) -> Option<StmtKind> {
        let data = Slot::Any(self.tuple(1));
        self.v1model_call(
            cx,
            "log_msg",
            None,
            &[Slot::Fixed(Value::text("{}"), Base::String), data],
        )
    }

    /// In a lone control, which has the standard metadata among its inputs.
    pub(in crate::generate) fn mark_to_drop(&mut self, cx: Context) -> Option<StmtKind> {
        if self.is_package() {
            return None;
        }
        let metadata = Slot::Any(self.standard_metadata()?);
        self.v1model_call(cx, "mark_to_drop", None, &[metadata])
    }
}
