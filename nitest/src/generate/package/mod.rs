//! The blocks of a whole package, as far as every architecture has them.

mod deparser;
mod headers;
mod parser;
mod stmt;

use std::ops::RangeInclusive;

use core_p4::{
    Base, Block, Direction, Expr, ExprKind, FnId, FunctionKind, Label, Param, StmtKind, Type,
};

use super::catalogue::Catalogue;
use super::features::Feature;
pub(super) use super::stmt::Production;
use super::{Builder, Context};
use crate::source::Spelling;
pub(super) use headers::is_copy;

/// The names of the parameters that blocks have in every architecture.
pub(super) const PACKET: &str = "pkt";
pub(super) const HEADERS: &str = "hdr";
pub(super) const METADATA: &str = "meta";

/// The field of the metadata that tells a new packet from a copy. No other statement writes it.
pub(super) const FIRST_PASS: &str = "first";

/// A parameter of a block.
type Formal = (&'static str, Direction, Type);

/// What is known of the package in the making.
#[derive(Default)]
pub(super) struct Plan {
    catalogue: Option<&'static Catalogue>,
    /// The block whose parameters are in scope.
    block: Option<FnId>,
    /// The statements that only this block may have.
    pub(super) productions: &'static [(Feature, usize, Production)],
    blocks_made: usize,
    /// A parameter that has a label of its own in some of the blocks.
    raised: Option<(&'static str, RangeInclusive<usize>, Label)>,
    packet_label: Label,
    pub(super) spelling: Spelling,
}

impl Builder<'_> {
    pub(super) fn is_package(&self) -> bool {
        self.plan.catalogue.is_some()
    }

    /// Makes the types and the top-level functions of a package of so many `blocks`, which hand on
    /// the `other` parameters too. Gives the types of the headers and of the user's metadata.
    pub(super) fn begin_package(
        &mut self,
        catalogue: &'static Catalogue,
        other: &[&'static str],
        blocks: usize,
    ) -> [Type; 2] {
        self.plan.catalogue = Some(catalogue);
        self.program.vars.reserve(48);
        self.make_scalars();
        if self.features.has(Feature::SecretPacket) {
            self.plan.packet_label = self.secret();
        }
        if self.features.has(Feature::HandOver) {
            let name = *self.rng.pick(&[&[HEADERS, METADATA], other].concat()).unwrap_or(&HEADERS);
            let first = self.rng.below(blocks);
            let last = self.rng.among([first, first, first + 1, blocks]);
            self.plan.raised = Some((name, first..=last, self.secret()));
        }
        let types = [self.headers(), self.metadata()];
        self.declare_own_externs();
        let size = self.budget;
        for (feature, valued) in [(Feature::CallValue, Some(true)), (Feature::Call, None)] {
            if self.features.roll(&mut self.rng, feature, 50) {
                let level = self.label();
                let function = self.function(FunctionKind::Function, level, valued);
                self.program.globals.extend(function);
            }
        }
        self.budget = size;
        types.map(Base::public)
    }

    pub(super) fn arriving_packet(&mut self) -> Type {
        self.object_type("packet_in", None).labelled(self.plan.packet_label)
    }

    fn block_params(&mut self, formals: &[Formal]) -> Vec<Param> {
        let position = self.plan.blocks_made;
        self.plan.blocks_made += 1;
        let param = |&(name, direction, mut ty): &Formal| {
            if let Some((raised, blocks, label)) = &self.plan.raised
                && *raised == name
                && blocks.contains(&position)
            {
                ty.label = *label;
            }
            Param { var: self.new_var(name.into(), ty), direction }
        };
        formals.iter().map(param).collect()
    }

    /// Builds what a block holds, with its headers and metadata in scope.
    fn in_block<T>(&mut self, id: FnId, build: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.plan.block.replace(id);
        let built = self.scoped(|this| {
            for param in this.program.functions[id].params.clone() {
                if [HEADERS, METADATA].contains(&this.program.vars[param.var].name.as_str()) {
                    this.bring_fields(param, this.program.functions[id].kind);
                }
            }
            build(this)
        });
        (self.plan.block, self.plan.productions) = (outer, &[]);
        built
    }

    /// Builds something that stands at the top level, and so can reach nothing that is in scope here.
    fn apart<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let (scope, productions) =
            (std::mem::take(&mut self.scope), std::mem::take(&mut self.plan.productions));
        let (block, innermost) = (self.plan.block.take(), self.innermost.take());
        let built = build(self);
        (self.scope, self.plan.productions) = (scope, productions);
        (self.plan.block, self.innermost) = (block, innermost);
        built
    }

    /// A parameter of the block in the making.
    pub(super) fn block_param(&self, name: &str) -> Option<Expr> {
        let params = &self.program.functions[self.plan.block?].params;
        let param = params.iter().find(|param| self.program.vars[param.var].name == name)?;
        Some(ExprKind::Var(param.var).into())
    }

    pub(super) fn block_field(&self, param: &str, name: &str) -> Option<Expr> {
        let whole = self.block_param(param)?;
        let fields = &self.program.record(self.program.type_of(&whole))?.fields;
        let position = fields.iter().position(|field| field.name == name)?;
        Some(field(whole, position as u32))
    }

    /// A control with no declarations, whose statements `body` makes.
    pub(super) fn small_control(
        &mut self,
        name: &str,
        formals: &[Formal],
        body: impl FnOnce(&mut Self, Context) -> Block,
    ) -> FnId {
        let params = self.block_params(formals);
        self.enclosed(FunctionKind::Control, name.into(), name.into(), params, |this, id| {
            let cx = Context::body(Label::BOTTOM, FunctionKind::Control, Base::Unit.public());
            this.program.functions[id].body = this.in_block(id, |this| body(this, cx));
        })
    }

    /// A control with tables, actions and instances, which spends the budget. `first` opens it.
    pub(super) fn main_control(
        &mut self,
        name: &str,
        formals: &[Formal],
        productions: &'static [(Feature, usize, Production)],
        first: impl FnOnce(&mut Self) -> Option<StmtKind>,
    ) -> FnId {
        let params = self.block_params(formals);
        self.enclosed(FunctionKind::Control, name.into(), name.into(), params, |this, id| {
            let inner = this.maybe_sub_control();
            this.in_block(id, |this| {
                this.plan.productions = productions;
                this.fill_control(id, [Label::BOTTOM; 2], inner);
                if let Some(first) = first(this) {
                    this.program.functions[id].body.insert(0, first.into());
                }
            });
        })
    }
}

fn field(whole: Expr, position: u32) -> Expr {
    ExprKind::Field(Box::new(whole), position).into()
}
