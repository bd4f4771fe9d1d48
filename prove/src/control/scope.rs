//! The boundary of a control, in words.

use arch::Op;
use core_p4::{Base, Direction, Label, Type};
use nitest::Subject;

use super::Control;
use crate::Scope;
use crate::hunt::Hunt;

impl Control<'_> {
    /// Adds this control's boundary to the scope.
    pub(super) fn describe(&self, hunt: &mut Hunt<'_>) {
        let Subject { program, lattice, control, .. } = &**self.subject;
        let observers =
            self.observers(hunt).into_iter().map(|label| lattice.name(label).to_string()).collect();
        let (mut secrets, mut cleared) = (Vec::new(), Vec::new());
        for param in &program.functions[*control].params {
            let (var, mut labelled) = (&program.vars[param.var], Vec::new());
            self.labelled(var.ty, Label::BOTTOM, &var.name, &mut labelled);
            secrets.extend(labelled.iter().filter(|_| param.direction != Direction::Out).cloned());
            cleared.extend(labelled.into_iter().filter(|_| param.direction.writes()));
        }
        for instance in &program.instances {
            let (ty, name) =
                (program.vars[instance.var].ty, format!("the state of {}", instance.path));
            self.labelled(ty, Label::BOTTOM, &name, &mut cleared);
            self.labelled(
                if hunt.prover.packets.is_none() { ty } else { Base::Unit.public() },
                Label::BOTTOM,
                &name,
                &mut secrets,
            );
        }
        for listed in program
            .tables
            .items()
            .iter()
            .flat_map(|table| &table.actions)
            .filter(|_| hunt.prover.config.is_none())
        {
            let action = &program.functions[listed.action];
            for var in action.data_params().map(|(_, var)| &program.vars[var]) {
                self.labelled(
                    var.ty,
                    Label::BOTTOM,
                    &format!("{}.{}", action.name, var.name),
                    &mut secrets,
                );
            }
        }
        let mut assumptions = Vec::new();
        for callee in
            program.externs.items().iter().filter(|callee| Op::of(callee, program).is_none())
        {
            let written =
                callee.params.iter().filter(|param| param.direction.writes()).map(|param| param.ty);
            let label = written.chain([callee.result]).fold(Label::BOTTOM, |all, ty| {
                lattice.join(all, program.joined_label(ty, lattice))
            });
            self.labelled(
                Base::Bool.labelled(label),
                Label::BOTTOM,
                &format!("what {} gives", callee.full_name()),
                &mut secrets,
            );
            assumptions
                .push(format!("`{}` has only the flows of its signature.", callee.full_name()));
        }
        let bounds = vec![
            hunt.prover.packets.map_or("any number of packets from any state".into(), |packets| {
                format!("up to {packets} packets from zeroed state")
            }),
            if hunt.prover.config.is_some() { "the given entries" } else { "any entries" }.into(),
        ];
        let observed = ["parameters", "extern state", "what externs send out", "exit"]
            .map(String::from)
            .into();
        let released = self
            .releases
            .iter()
            .map(|line| format!("{} ({})", line.path, lattice.name(line.label)))
            .collect();
        let own = Scope {
            subject: String::new(),
            secrets,
            observed,
            cleared,
            released,
            observers,
            bounds,
            assumptions,
        };
        hunt.report.scope.extend(own);
    }

    /// The outermost parts of a value whose labels are above that of the whole.
    fn labelled(&self, ty: Type, outer: Label, name: &str, items: &mut Vec<String>) {
        let Subject { program, lattice, .. } = &**self.subject;
        let ty = program.resolve(ty.raised(outer, lattice), lattice);
        if ty.label != outer {
            items.push(format!("{name} ({})", lattice.name(ty.label)));
        }
        match program.record(ty.base) {
            Some(record) => record.fields.iter().for_each(|field| {
                self.labelled(field.ty, ty.label, &format!("{name}.{}", field.name), items)
            }),
            None => program
                .part(ty.base, 0)
                .into_iter()
                .for_each(|element| self.labelled(element, ty.label, &format!("{name}[]"), items)),
        }
    }
}
