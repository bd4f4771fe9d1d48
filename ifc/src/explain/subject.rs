//! Leaves by name, and the declarations that give them their labels.

use core_p4::{
    Base, Callee, Expr, ExprKind, Label, Printer, RecordKind, Shape, Span, Type, TypeDef, VarId,
};

use super::{Explainer, Role};

/// A value or one leaf of it, as a message names it.
pub(super) struct Subject {
    pub(super) text: String,
    ty: Type,
    /// Each declaration on the way to it, outermost first, with the label written there.
    pub(super) declarations: Vec<(Span, Label)>,
    is_validity: bool,
}

impl Subject {
    /// In backticks, ready for a sentence.
    pub(super) fn name(&self) -> String {
        format!("{}`{}`", if self.is_validity { "the validity of " } else { "" }, self.text)
    }
}

impl Explainer<'_> {
    pub(super) fn printer(&self) -> Printer<'_> {
        Printer::new(self.program, self.lattice)
    }

    /// Something declared at `span` with a type.
    pub(super) fn declared(&self, text: String, ty: Type, span: Span) -> Subject {
        let mut subject = Subject { text, ty, declarations: Vec::new(), is_validity: false };
        self.enter(&mut subject, ty, span);
        subject
    }

    /// The leaf that a role names, if it has a declaration.
    pub(super) fn subject(&self, role: Role<'_>) -> Option<Subject> {
        let (whole, leaf) = match role {
            Role::Leaf(expr, leaf) => (self.place(expr)?, leaf),
            Role::Part(expr, path, leaf) => (
                path.iter().fold(self.place(expr)?, |whole, &field| self.part_of(whole, field)),
                leaf,
            ),
            Role::Var(var, leaf) | Role::Param(_, var, leaf) => (self.variable(var), leaf),
            Role::Result(id, leaf) => {
                let function = &self.program.functions[id];
                (
                    self.declared(
                        format!("{}(...)", function.name),
                        function.result,
                        function.span,
                    ),
                    leaf,
                )
            }
            Role::Wire(base, leaf) => {
                let base = match self.program.unfold(base) {
                    Base::Named(id) => Base::Named(self.program.declared(id)),
                    base => base,
                };
                (self.declared(self.printer().ty(base.public()), base.public(), Span::NONE), leaf)
            }
            _ => return None,
        };
        Some(self.leaf_of(whole, leaf))
    }

    pub(super) fn variable(&self, var: VarId) -> Subject {
        let var = &self.program.vars[var];
        self.declared(var.name.to_string(), var.ty, var.span)
    }

    fn enter(&self, subject: &mut Subject, mut ty: Type, span: Span) {
        subject.declarations.push((span, ty.label));
        while let Base::Named(id) = ty.base
            && let TypeDef::Alias { ty: inner, span, .. } = &self.program.types[id]
        {
            ty = *inner;
            subject.declarations.extend((ty.label != Label::BOTTOM).then_some((*span, ty.label)));
        }
        subject.ty = ty;
    }

    /// A variable, a function's result, or a part of either.
    pub(super) fn place(&self, expr: &Expr) -> Option<Subject> {
        let mut subject = match &expr.kind {
            ExprKind::Var(var) => self.variable(*var),
            ExprKind::Call(call) => match call.callee {
                Callee::Function(id) => self.declared(
                    String::new(),
                    self.program.functions[id].result,
                    self.program.functions[id].span,
                ),
                Callee::Extern(..) => return None,
            },
            ExprKind::Field(whole, field) => self.part_of(self.place(whole)?, *field),
            ExprKind::Index(stack, _) | ExprKind::Cursor(stack, _) => {
                self.part_of(self.place(stack)?, 0)
            }
            ExprKind::Slice(whole, ..) => self.place(whole)?,
            _ => return None,
        };
        subject.text = self.printer().excerpt(expr);
        Some(subject)
    }

    pub(super) fn part_of(&self, mut subject: Subject, position: u32) -> Subject {
        match self.program.shape(subject.ty.base) {
            Shape::Record(record) => {
                let field = &record.fields[position as usize];
                let step = if record.kind == RecordKind::Tuple {
                    format!("[{position}]")
                } else {
                    format!(".{}", field.name)
                };
                subject.text.push_str(&step);
                self.enter(&mut subject, field.ty, field.span);
            }
            Shape::Stack(element, _) => {
                let holder = subject.declarations.last().map_or(Span::NONE, |(span, _)| *span);
                subject.text.push_str("[_]");
                self.enter(&mut subject, element, holder);
            }
            Shape::Scalar(_) => {}
        }
        subject
    }

    /// One leaf of a subject, by its position among the leaves.
    pub(super) fn leaf_of(&self, mut subject: Subject, mut leaf: usize) -> Subject {
        let record = match self.program.shape(subject.ty.base) {
            Shape::Scalar(_) => return subject,
            Shape::Stack(..) => return self.leaf_of(self.part_of(subject, 0), leaf),
            Shape::Record(record) => record,
        };
        if record.kind == RecordKind::Header {
            subject.is_validity = leaf == 0;
            let Some(rest) = leaf.checked_sub(1) else { return subject };
            leaf = rest;
        }
        for (position, field) in (0..).zip(&record.fields) {
            match leaf.checked_sub(self.program.leaf_count(field.ty.base)) {
                Some(rest) => leaf = rest,
                None => return self.leaf_of(self.part_of(subject, position), leaf),
            }
        }
        subject
    }

    /// The join of the labels on the way to a subject.
    pub(super) fn label_of(&self, subject: &Subject) -> Label {
        subject
            .declarations
            .iter()
            .fold(Label::BOTTOM, |all, (_, label)| self.lattice.join(all, *label))
    }

    /// The first leaf of a subject whose label is not at or below `bound`.
    pub(super) fn first_above(&self, subject: Subject, bound: Label) -> Option<Subject> {
        let (mut count, mut found) = (0, None);
        self.program.leaf_labels(
            subject.ty.raised(self.label_of(&subject), self.lattice),
            self.lattice,
            &mut |label| {
                found = found.or((!self.lattice.leq(label, bound)).then_some(count));
                count += 1;
            },
        );
        Some(self.leaf_of(subject, found?))
    }
}
