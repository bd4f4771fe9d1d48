//! The boundary of a switch: the label of all that comes in, and of all that goes out.

mod paths;
mod releases;
mod resolve;
mod terms;

use core_p4::{Base, Expr, ExternId, Id, Label, Lattice, Question, Release, Span, Value, VarId};
use smallvec::SmallVec;

use crate::{Moment, Pipeline, Refusal};
pub use paths::labels_by_type;
pub use releases::releases;
pub use terms::Terms;

/// A program's labels and a policy's lines, resolved against a pipeline.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Boundary {
    /// The lattice of its labels.
    pub lattice: Lattice,
    /// The `when`s. A set of them is a word with a bit for each.
    pub conditions: Vec<Condition>,
    /// `$port`.
    pub port: Marking,
    /// `$drop`.
    pub drop: Marking,
    /// `$digest`.
    pub digest: Label,
    /// `$log`.
    pub log: Label,
    /// The label of each of [`Pipeline::inputs`].
    pub told: Vec<Marking>,
    /// The parameters that entries fill and that have a secret leaf.
    pub arguments: Vec<(VarId, Part)>,
    /// For each extern instance, the label of its first state. At bottom that is zero.
    pub first_states: Vec<Label>,
    /// The instances whose state is an output, by position, each with its label.
    pub observed: Vec<(usize, Label)>,
    /// Each release, for the observers at or above its label.
    pub releases: Vec<(Release, Label)>,
    fields: Vec<Field>,
    sites: Vec<Option<Part>>,
    /// The `extract`s of the first parser, and the calls that send something out.
    entries: Vec<ExternId>,
    exits: Vec<ExternId>,
    released: Vec<String>,
}

/// A `when`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Condition {
    /// Where it is evaluated.
    pub moment: Moment,
    /// A `bool` over the slots, with no effects.
    pub expr: Expr,
    /// As the policy writes it.
    pub text: String,
    /// Its place.
    pub span: Span,
}

/// A label that may depend on some `when`s.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Marking {
    /// The label in any case.
    pub always: Label,
    /// What is joined into that where the condition at this position holds.
    pub when: SmallVec<[(u8, Label); 2]>,
}

impl Marking {
    /// The label where this set of conditions holds.
    #[inline]
    pub fn at(&self, holds: u64, lattice: &Lattice) -> Label {
        let raised = self.when.iter().filter(|(condition, _)| holds >> condition & 1 == 1);
        raised.fold(self.always, |all, &(_, label)| lattice.join(all, label))
    }

    /// Whether it is bottom whatever holds.
    pub fn is_public(&self) -> bool {
        self.always == Label::BOTTOM && self.when.iter().all(|&(_, label)| label == Label::BOTTOM)
    }

    fn raise(&mut self, condition: Option<u8>, label: Label, lattice: &Lattice) {
        match condition {
            None => self.always = lattice.join(self.always, label),
            Some(condition) if self.when.contains(&(condition, label)) => {}
            Some(condition) => self.when.push((condition, label)),
        }
    }

    fn join(&mut self, other: &Self, lattice: &Lattice) {
        self.raise(None, other.always, lattice);
        other
            .when
            .iter()
            .for_each(|&(condition, label)| self.raise(Some(condition), label, lattice));
    }

    /// Lowers it to no more than either.
    fn meet(&mut self, other: &Self, lattice: &Lattice) {
        self.always = lattice.meet(self.always, other.always);
        self.when.retain(|raised| other.when.contains(raised));
    }
}

/// A position in a boundary's list of [`Field`]s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FieldId(u32);

impl FieldId {
    /// The bits that no parser has read.
    pub const PAYLOAD: Self = Self(0);
    /// The bits that the architecture itself puts on the wire, which are public.
    pub const OWN: Self = Self(1);
}

impl Id for FieldId {
    fn at(index: usize) -> Self {
        Self(index as u32)
    }

    fn index(self) -> usize {
        self.0 as usize
    }
}

/// A scalar, or a header's validity, at one place on the boundary.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Field {
    /// As the program writes it, with `[]` for any element of a stack.
    pub name: String,
    /// A path by which a policy can name it, such as `ipv4_t.ttl`. It may be empty.
    pub path: String,
    /// Its type. A header's validity has the header's.
    pub base: Base,
    /// Its label as it comes in.
    pub input: Marking,
    /// Its label as it goes out.
    pub output: Marking,
}

/// The fields of a value, in the shape of its type.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Part {
    /// One.
    Scalar(FieldId),
    /// Its validity, and a part for each field.
    Header(FieldId, Vec<Part>),
    /// A struct, tuple or union.
    Fields(Vec<Part>),
    /// A stack, whose elements are all alike.
    Elements(Box<Part>),
}

impl Part {
    /// The part for the field or element at a position.
    #[inline]
    pub fn part(&self, position: usize) -> Option<&Part> {
        match self {
            Part::Scalar(_) => None,
            Part::Header(_, parts) | Part::Fields(parts) => parts.get(position),
            Part::Elements(element) => Some(element),
        }
    }

    /// Visits each field, in the order of [`core_p4::Program::leaf_labels`].
    pub fn each_field(&self, visit: &mut impl FnMut(FieldId)) {
        match self {
            Part::Scalar(id) => visit(*id),
            Part::Header(id, parts) => {
                visit(*id);
                parts.iter().for_each(|part| part.each_field(visit));
            }
            Part::Fields(parts) => parts.iter().for_each(|part| part.each_field(visit)),
            Part::Elements(element) => element.each_field(visit),
        }
    }

    /// Visits each scalar of a value with its field, for writing. Validity is not among them.
    pub fn each_scalar(&self, value: &mut Value, visit: &mut impl FnMut(FieldId, &mut Value)) {
        if let Part::Scalar(id) = self {
            return visit(*id, value);
        }
        for (position, value) in value.parts_mut().iter_mut().enumerate() {
            if let Some(part) = self.part(position) {
                part.each_scalar(value, visit);
            }
        }
    }
}

impl Boundary {
    /// The most `when`s that differ, in one policy.
    pub const CONDITIONS: usize = 64;

    /// The boundary that a program's own labels and a policy's lines make. A line that names
    /// nothing on it is refused.
    pub fn new(
        pipeline: &Pipeline,
        lattice: &Lattice,
        question: &Question,
    ) -> Result<Self, Refusal> {
        resolve::boundary(pipeline, lattice, question)
    }

    /// A field.
    #[inline]
    pub fn field(&self, id: FieldId) -> &Field {
        &self.fields[id.index()]
    }

    /// Every field, each at the position of its id.
    pub fn fields(&self) -> &[Field] {
        &self.fields
    }

    /// The fields of what an `extract` or `emit` of the pipeline takes. For a notice, those of all
    /// its arguments, as [`Part::Fields`]; their labels do not yet have the channel's joined in.
    #[inline]
    pub fn site(&self, site: ExternId) -> Option<&Part> {
        self.sites.get(site.index())?.as_ref()
    }

    /// Whether an observer is not cleared for a label.
    #[inline]
    pub fn hides(&self, marking: &Marking, holds: u64, observer: Label) -> bool {
        !self.lattice.leq(marking.at(holds, &self.lattice), observer)
    }

    /// The releases that hold for an observer.
    pub fn releases_to(&self, observer: Label) -> Vec<Release> {
        let told = self.releases.iter().filter(|(_, label)| self.lattice.leq(*label, observer));
        told.map(|(release, _)| release.clone()).collect()
    }

    /// The label of each input where all of its `when`s hold, with repeats.
    fn input_labels(&self, pipeline: &Pipeline) -> Vec<Label> {
        let most = |marking: &Marking| marking.at(u64::MAX, &self.lattice);
        let mut labels = vec![most(&self.field(FieldId::PAYLOAD).input)];
        let parts = self.entries.iter().filter_map(|&site| self.site(site));
        for part in parts.chain(self.arguments.iter().map(|(_, part)| part)) {
            part.each_field(&mut |id| labels.push(most(&self.field(id).input)));
        }
        labels.extend(self.told.iter().map(most).chain(self.first_states.iter().copied()));
        labels.extend(secret_results(pipeline, &self.lattice).map(|(_, label)| label));
        labels
    }

    /// The observers worth trying: each is denied some input, and no leak escapes them all.
    pub fn observers(&self, pipeline: &Pipeline) -> Vec<Label> {
        let lattice = &self.lattice;
        let mut inputs = self.input_labels(pipeline);
        inputs.sort_unstable_by_key(|label| label.index());
        inputs.dedup();
        // An observer sees no more than the join of the outputs' labels that it is cleared for.
        let markings =
            self.fields.iter().map(|field| &field.output).chain([&self.port, &self.drop]);
        let marked =
            markings.flat_map(|it| it.when.iter().map(|&(_, label)| label).chain([it.always]));
        let flows = pipeline.program.externs.items().iter().flat_map(|callee| callee.flows.iter());
        let channels = flows.filter_map(|flow| match flow.to {
            core_p4::Sink::Channel(label) => Some(label),
            _ => None,
        });
        let others = self.observed.iter().map(|&(_, label)| label).chain([self.digest, self.log]);
        let mut joins = vec![Label::BOTTOM];
        let mut is_join = vec![false; lattice.size()];
        is_join[0] = true;
        for label in marked.chain(channels).chain(others) {
            if is_join[label.index()] {
                continue;
            }
            for at in 0..joins.len() {
                let join = lattice.join(joins[at], label);
                if !std::mem::replace(&mut is_join[join.index()], true) {
                    joins.push(join);
                }
            }
        }
        joins.retain(|&observer| inputs.iter().any(|&input| !lattice.leq(input, observer)));
        joins.sort_unstable_by_key(|label| label.index());
        joins
    }
}

/// The externs with no implementation that declare a label on what they give back.
fn secret_results<'p>(
    pipeline: &'p Pipeline,
    lattice: &'p Lattice,
) -> impl Iterator<Item = (&'p core_p4::Extern, Label)> {
    let program = &pipeline.program;
    let unknown = program
        .externs
        .iter()
        .filter(|&(site, callee)| !callee.builtin && pipeline.op(site).is_none());
    let labelled = unknown.map(move |(_, callee)| {
        let written = callee.params.iter().filter(|param| param.direction.writes());
        let types = written.map(|param| param.ty).chain([callee.result]);
        (
            callee,
            types.fold(Label::BOTTOM, |all, ty| {
                lattice.join(all, program.joined_label(ty, lattice))
            }),
        )
    });
    labelled.filter(|&(_, label)| label != Label::BOTTOM)
}
