//! What a deparser can ask for: a mirror, a resubmission and a digest.

use core_p4::{Base, BinOp, Block, Expr, RecordKind};

use super::Half;
use super::parsing::Prefix;
use super::validity::Flags;
use crate::calls::Calls;
use crate::link::objects::{Lowered, Use, constant};
use crate::link::{Linker, p4};
use crate::{Channel, Op, Refusal};

/// One call of `Mirror.emit`.
pub(super) struct Mirror {
    pub(super) is_ingress: bool,
    /// What goes in front of the packet.
    pub(super) header: Option<Expr>,
}

pub(super) struct Requests {
    pub(super) mirrors: Vec<Mirror>,
    /// The number of the last call of `Mirror.emit`, from 1, and its session.
    pub(super) mirror: Expr,
    pub(super) session: Expr,
    /// Whether a resubmission was asked for, if the program can ask.
    pub(super) resubmit: Option<Expr>,
    /// What is handed to the two deparsers besides their parameters: the type of each request.
    pub(super) handed: [Block; 2],
}

impl Requests {
    pub(super) fn lower(
        linker: &mut Linker,
        halves: [&Half; 2],
        valid: &Flags,
        prefix: &Prefix,
    ) -> Result<Self, Refusal> {
        let in_ingress = Calls::from(linker.program(), halves[0].blocks).sites();
        let (mirror, session) =
            (linker.slot("mirror", Base::Bit(16)), linker.slot("session", Base::Bit(16)));
        let mut requests = Self {
            mirrors: Vec::new(),
            mirror,
            session,
            resubmit: None,
            handed: Default::default(),
        };
        linker.each_use(|linker, call, used| {
            let kind = match (used.object.as_str(), used.name.as_str()) {
                ("Mirror", "emit") => "mirror_type",
                ("Resubmit", "emit") => "resubmit_type",
                ("Digest", "pack") => "digest_type",
                _ => return Ok(()),
            };
            let is_ingress = kind != "mirror_type" || in_ingress.contains(&used.site);
            let field = linker.member(&halves[usize::from(!is_ingress)].for_deparser, kind)?;
            let chosen = linker.slot(kind, linker.program().type_of(&field));
            requests.handed[usize::from(!is_ingress)].push(p4::assign(&chosen, &field));
            let is_due = is_due(linker, used, [&field, &chosen], valid);
            linker.replace(call, used, |linker, args| {
                let args = &args[..used.arity];
                let body = match kind {
                    "mirror_type" => requests.mirror(linker, used, args, is_ingress)?,
                    "resubmit_type" => requests.resubmit(linker, used, args, prefix)?,
                    _ => {
                        // The controller can tell which instance has sent a digest.
                        used.instance()?;
                        let notice = linker.twin(used.site, Some(Op::Notice(Channel::Digest)));
                        vec![p4::perform(notice, &args.iter().collect::<Vec<_>>())]
                    }
                };
                Ok(vec![p4::when(is_due, body)])
            })
        })?;
        Ok(requests)
    }

    fn mirror(
        &mut self,
        linker: &mut Linker,
        used: &Use,
        args: &[Expr],
        is_ingress: bool,
    ) -> Lowered {
        let session = args.first().and_then(|id| linker.convert(id, Base::Bit(16)));
        let mut body = vec![
            p4::assign(
                &self.session,
                &session.ok_or_else(|| used.unsupported("with this session"))?,
            ),
            p4::assign(&self.mirror, &p4::bit(16, self.mirrors.len() as u64 + 1)),
        ];
        let header = args.get(1).map(|given| {
            // Its fields are sent whether it is valid or not.
            let fields = linker.pack(given).map_or_else(
                || given.clone(),
                |(bits, _)| linker.list(RecordKind::Tuple, vec![bits]),
            );
            let slot = linker.slot("mirrored", linker.program().type_of(&fields));
            body.push(p4::assign(&slot, &fields));
            slot
        });
        self.mirrors.push(Mirror { is_ingress, header });
        Ok(body)
    }

    /// The header takes the place of the port's metadata, with zeros after it.
    fn resubmit(
        &mut self,
        linker: &mut Linker,
        used: &Use,
        args: &[Expr],
        prefix: &Prefix,
    ) -> Lowered {
        let asked = self.resubmit.get_or_insert_with(|| linker.slot("resubmit", Base::Bool));
        let mut body: Block = vec![p4::assign(asked, &p4::truth(true)), linker.clear(&prefix.bits)];
        if let Some(header) = args.first() {
            let packed = linker.pack(header).filter(|&(_, width)| width <= prefix.width);
            let (bits, width) = packed.ok_or_else(|| {
                used.unsupported(&format!("with more than {} bits", prefix.width))
            })?;
            let spare = p4::bit(32, (prefix.width - width).into());
            body.push(p4::assign(
                &prefix.bits,
                &p4::binary(BinOp::Shl, &p4::cast(prefix.width, &bits), &spare),
            ));
        }
        Ok(body)
    }
}

/// A call counts if the field for its type is valid, and is the one that its object was made for.
/// In a program that never sets the field, it counts in any case. The test always reads `chosen`, the
/// copy of the field, since the field's validity is as secret as its value.
fn is_due(linker: &Linker, used: &Use, [field, chosen]: [&Expr; 2], valid: &Flags) -> Expr {
    let own = used.instance.as_ref().and_then(|instance| constant(instance, 0));
    let own = own.and_then(|own| linker.convert(&own, linker.program().type_of(field)));
    let is_valid = if valid.is_assigned(field) { valid.is_valid(field) } else { p4::truth(true) };
    p4::and(&is_valid, &p4::eq(chosen, own.as_ref().unwrap_or(chosen)))
}
