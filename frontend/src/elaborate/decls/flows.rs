//! The flows of an extern's call: by a policy's signature, a built-in one, or at their worst.

use std::rc::Rc;
use std::sync::Arc;

use core_p4::{
    Base, Diagnostic, Direction, Extern, ExternParam, Flow, Label, Signature, Sink, Source, Span,
};

use crate::ast::Ident;
use crate::elaborate::Elab;
use crate::elaborate::model::{Body, DeclId, Proto, Subject, Ty};
use crate::error::{Res, error};
use crate::policy::Rule;
use crate::symbols::{Sym, word};

impl<'a> Elab<'a> {
    pub(crate) fn flows(
        &mut self,
        callee: &Extern,
        subject: Subject<'a>,
        proto: &Proto,
        overloads: &[Rc<Proto>],
        span: Span,
    ) -> Res<Arc<[Flow]>> {
        let object = subject.map(|(_, decl, _)| self.decls[decl.0].name.sym);
        let worst = |elab: &Self| Signature::worst(callee, proto.notes.stateless, &elab.program);
        let from_policy = self.policy_signature(callee);
        let built_in =
            from_policy.is_none().then(|| self.built_in_signature(callee, object, proto)).flatten();
        let Some(signature) = from_policy.map(|rule| &rule.value).or(built_in.as_deref()) else {
            return Ok([&worst(self), &self.sent(callee, subject, proto)[..]].concat().into());
        };
        let all = overloads.iter().flat_map(|overload| &overload.params);
        let absent: Vec<&str> = all.map(|param| self.text(param.name.sym)).collect();
        let mentioned = |param: &ExternParam| signature.names().any(|name| param.name == name);
        match (signature.resolve(callee, &absent, &self.program, self.lattice), from_policy) {
            (Ok(flows), Some(rule)) => {
                self.check_nothing_is_lost(callee, &flows, rule, span);
                Ok(flows)
            }
            (Err(why), Some(rule)) => {
                Err(Box::new(error(rule.value_span, why.0).related(span, "it is called here")))
            }
            // An overload that the signature says nothing of, or a declaration that is not the
            // one that we know, is taken at its worst.
            (Ok(flows), None) if !flows.is_empty() && callee.params.iter().all(mentioned) => {
                Ok(flows)
            }
            (_, None) => Ok(worst(self)),
        }
    }

    fn built_in_signature(
        &mut self,
        callee: &Extern,
        object: Option<Sym>,
        proto: &Proto,
    ) -> Option<Rc<Signature>> {
        let origin = proto.origin.filter(|_| callee.builtin)?;
        let read = || {
            let name = callee.full_name();
            let (_, lines) = origin.signatures.iter().find(|(known, _)| *known == name)?;
            Signature::parse(lines).ok().map(Rc::new)
        };
        self.signatures
            .entry((object.unwrap_or(word::NONE), proto.name.sym))
            .or_insert_with(read)
            .clone()
    }

    /// An object that takes a `T` and never gives one back may send it on, as a digest does. One
    /// secret field of `T` makes its state secret, but clears no other field for a secret.
    fn sent(&self, callee: &Extern, subject: Subject<'a>, proto: &Proto) -> Vec<Flow> {
        let Some((var, decl, args)) = subject else { return Vec::new() };
        let gives = self.program.unfold(callee.result.base) != Base::Unit
            || callee.params.iter().any(|param| param.direction.writes());
        if gives || proto.notes.stateless {
            return Vec::new();
        }
        let mut cleared = self.cleared.get(&var).copied().unwrap_or_default();
        let mut outgoing = Vec::new();
        for (&param, &arg) in self.decls[decl.0].vars.iter().zip(args) {
            let least = self.types.least(arg);
            if least == self.types.joined(arg) || self.gives_back(decl, param) {
                cleared = self.lattice.join(cleared, self.types.joined(arg));
            } else {
                cleared = self.lattice.join(cleared, least);
                outgoing.push(param);
            }
        }
        if cleared == self.program.vars[var].ty.label || outgoing.is_empty() {
            return Vec::new();
        }
        let flow = |(position, param): (u32, &ExternParam)| {
            let formal = proto.params.iter().find(|it| self.text(it.name.sym) == param.name);
            let is_sent = |&var: &Ty| formal.is_some_and(|it| self.types.mentions(it.ty, var));
            let from = vec![Source::Param(position, Vec::new())];
            let is_sent = outgoing.iter().any(is_sent);
            Flow { from, to: if is_sent { Sink::Wire(position) } else { Sink::Channel(cleared) } }
        };
        let call = Flow { from: Vec::new(), to: Sink::Channel(cleared) };
        (0..).zip(&callee.params).map(flow).chain([call]).collect()
    }

    /// Whether any method of an extern type can hand the program a value of a type parameter.
    fn gives_back(&self, decl: DeclId, var: Ty) -> bool {
        let Body::Extern(members) = &self.decls[decl.0].body else { return true };
        let gives = |method: &Rc<Proto>| {
            let written = method.params.iter().filter(|param| param.direction.writes());
            let mut given = written.map(|param| param.ty).chain([method.result]);
            given.any(|ty| self.types.mentions(ty, var))
        };
        !members.abstracts.is_empty() || members.methods.values().flatten().any(gives)
    }

    /// An input whose every output is missing from this overload would be forgotten in silence.
    fn check_nothing_is_lost(
        &mut self,
        callee: &Extern,
        flows: &[Flow],
        rule: &Rule<Signature>,
        span: Span,
    ) {
        for (position, param) in (0..).zip(&callee.params) {
            let reads = |source: &Source| matches!(source, Source::Param(at, _) if *at == position);
            if rule.value.reads(&param.name) && !flows.iter().any(|it| it.from.iter().any(reads)) {
                let (name, input) = (callee.full_name(), &param.name);
                let message = format!(
                    "the signature of `{name}` has no effect on `{input}`: this call has none of the outputs that it names for it"
                );
                let warning = Diagnostic::new(span, message).related(rule.value_span, "it is here");
                self.warnings.push(warning);
            }
        }
    }

    /// What an extern does with an input is said by its signature, and never by a label.
    pub(crate) fn check_input_labels(&mut self, object: Option<Ident>, proto: &Proto) {
        for param in &proto.params {
            let is_input = matches!(param.direction, Direction::In | Direction::Data);
            if param.labelled
                && is_input
                && self.types.joined(param.ty) != Label::BOTTOM
                && !self.types.is_object(param.ty)
                && !self.goes_on_wire(object, proto)
            {
                let warning = Diagnostic::new(
                    param.name.span,
                    "this label has no effect: it restricts nothing on an input of an extern",
                );
                self.warnings
                    .push(warning.note("say where the input goes, by a signature in a policy"));
            }
        }
    }
}
