//! All that the generator knows of v1model: its externs, and the blocks of `V1Switch`.

mod externs;
mod traffic;

use core_p4::{Base, Block, Direction, Package, Span, StmtKind, Type, TypeDef};

use super::features::Feature::{self, *};
use super::package::{HEADERS, METADATA, PACKET, Production};
use super::{Builder, Context};
use externs::CATALOGUE;

/// The name of the parameter for the standard metadata.
const STANDARD: &str = "sm";

/// What the architecture tells a program, and what a program tells it.
const INPUTS: [&str; 4] =
    ["ingress_port", "enq_qdepth", "ingress_global_timestamp", "checksum_error"];
const FORWARDING: [&str; 2] = ["egress_spec", "mcast_grp"];

type Productions = &'static [(Feature, usize, Production)];

const INGRESS: Productions = &[
    (Forward, 8, |b, cx| b.forward(cx)),
    (Multicast, 6, |b, cx| b.guarded(cx, Builder::multicast)),
    (Drop, 4, |b, cx| b.guarded(cx, Builder::drop_packet)),
    (Clone, 6, |b, cx| b.clone_packet(cx, 0)),
    (Resubmit, 8, |b, cx| b.pass_again(cx, "resubmit_preserving_field_list")),
    (Truncate, 5, |b, cx| b.truncate(cx)),
    (Observe, 6, |b, cx| b.observe(cx, &traffic::SEEN_IN_INGRESS)),
    (Meter, 5, |b, cx| b.meter(cx)),
    (DirectMeter, 20, |b, cx| b.direct_meter(cx)),
    (UnionCopy, 8, |b, cx| b.in_any_control(cx)),
    (SecretLength, 8, |b, cx| b.in_any_control(cx)),
    (Log, 5, |b, cx| b.log(cx)),
    (Assign, 8, |b, cx| b.in_any_control(cx)),
];

const EGRESS: Productions = &[
    (Drop, 3, |b, cx| b.guarded(cx, Builder::drop_packet)),
    (Clone, 6, |b, cx| b.clone_packet(cx, 1)),
    (Recirculate, 12, |b, cx| b.pass_again(cx, "recirculate_preserving_field_list")),
    (Truncate, 5, |b, cx| b.truncate(cx)),
    (Observe, 8, |b, cx| b.observe(cx, &traffic::SEEN_IN_EGRESS)),
    (Length, 10, |b, cx| b.observe(cx, &["packet_length"])),
    (Meter, 4, |b, cx| b.meter(cx)),
    (DirectMeter, 20, |b, cx| b.direct_meter(cx)),
    (Digest, 3, |b, cx| b.digest(cx)),
    (Log, 3, |b, cx| b.log(cx)),
    (Assign, 6, |b, cx| b.in_any_control(cx)),
];

impl Builder<'_> {
    /// A whole `V1Switch`.
    pub(super) fn v1switch(&mut self) -> Option<()> {
        self.include_v1model();
        let [headers, metadata] = self.begin_package(&CATALOGUE, &[STANDARD], 6);
        let standard = self.labelled_standard_metadata()?;
        let (hdr, meta) =
            ((HEADERS, Direction::InOut, headers), (METADATA, Direction::InOut, metadata));
        let sm = (STANDARD, Direction::InOut, standard);
        let arriving = (PACKET, Direction::Data, self.arriving_packet());
        let leaving = (PACKET, Direction::Data, self.object_type("packet_out", None).public());
        let size = self.budget;

        self.budget = size.div_ceil(8);
        let parser =
            self.parser("Parse", &[arriving, (HEADERS, Direction::Out, headers), meta, sm]);
        let verify =
            self.small_control("Verify", &[hdr, meta], |this, cx| this.checksums(cx, false));
        self.budget = size.div_ceil(2);
        let ingress = self.main_control("In", &[hdr, meta, sm], INGRESS, Self::note_first_pass);
        self.budget = size.div_ceil(4);
        let egress = self.main_control("Out", &[hdr, meta, sm], EGRESS, |_| None);
        let update =
            self.small_control("Update", &[hdr, meta], |this, cx| this.checksums(cx, true));
        let deparser = self.small_control(
            "Deparse",
            &[leaving, (HEADERS, Direction::In, headers)],
            Self::deparse,
        );

        let field_lists = self.field_lists(metadata.base);
        self.program.packages.push(Package {
            name: "V1Switch".into(),
            blocks: vec![parser, verify, ingress, egress, update, deparser],
            field_lists,
            span: Span::NONE,
        });
        Some(())
    }

    /// Only a policy can label these fields.
    fn labelled_standard_metadata(&mut self) -> Option<Type> {
        let (base, label) = (self.standard_metadata()?, self.secret());
        let Base::Named(id) = base else { return None };
        let TypeDef::Record(record) = &mut self.program.types[id] else { return None };
        for field in &mut record.fields {
            let name = field.name.as_str();
            if self.features.has(SecretInput) && INPUTS.contains(&name) && self.rng.percent(60)
                || self.features.has(SecretForwarding)
                    && FORWARDING.contains(&name)
                    && self.rng.percent(90)
            {
                field.ty.label = label;
            }
        }
        Some(base.public())
    }

    /// Lists 1 and 2, each with some of the fields that statements use.
    fn field_lists(&mut self, metadata: Base) -> Vec<(u32, core_p4::TypeId, u32)> {
        let mut lists = Vec::new();
        if let Base::Named(id) = metadata
            && self.passes_again()
        {
            for position in self.open_fields(metadata) {
                for index in [1, 2] {
                    if self.rng.percent(50) {
                        lists.push((index, id, position));
                    }
                }
            }
        }
        lists
    }

    fn checksums(&mut self, cx: Context, updates: bool) -> Block {
        self.budget = usize::from(self.rng.percent(10));
        let mut block = self.statements(cx);
        if self.features.has(Checksum) || self.features.has(Payload) {
            for _ in 0..self.rng.between(usize::from(updates), 2) {
                block.extend(self.checksum(cx, updates).map(Into::into));
            }
        }
        block
    }

    fn checksum(&mut self, cx: Context, updates: bool) -> Option<StmtKind> {
        use super::externs::Slot;
        let name = match (updates, self.features.roll(&mut self.rng, Payload, 70)) {
            (true, true) => "update_checksum_with_payload",
            (true, false) => "update_checksum",
            (false, true) => "verify_checksum_with_payload",
            (false, false) => "verify_checksum",
        };
        let always = Slot::Fixed(core_p4::Value::Bool(true), Base::Bool);
        let condition = if self.rng.percent(60) { always } else { Slot::Any(Base::Bool) };
        let (data, sum) = (Slot::Any(self.tuple(2)), Slot::Varying(self.unsigned()));
        let algorithm = self.algorithm()?;
        self.v1model_call(
            Context { operators: 1, ..cx },
            name,
            None,
            &[condition, data, sum, algorithm],
        )
    }
}
