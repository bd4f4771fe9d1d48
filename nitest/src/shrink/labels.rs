//! Edits of the lattice, the pc and single labels.

use core_p4::{Label, Lattice};

use super::edit::{Edit, each_type, edit};
use crate::subject::Subject;

/// The most labels of a lattice that are tried as the line between secret and public.
const CUTS: usize = 8;

pub(super) fn edits(subject: &Subject) -> Vec<Edit> {
    let (lattice, mut edits) = (&subject.lattice, Vec::new());
    let mut used = vec![Label::BOTTOM];
    each_type(&mut subject.program.clone(), &mut |ty| {
        if !used.contains(&ty.label) {
            used.push(ty.label);
        }
    });
    used.truncate(CUTS);

    // An observer cuts a lattice in two, and so does a secret. Two cuts make a diamond.
    let cuts: Vec<_> = used.iter().flat_map(|&label| [(label, true), (label, false)]).collect();
    let is_above = |lattice: &Lattice, (at, observer), label| {
        if observer {
            !lattice.leq(label, at)
        } else {
            label != Label::BOTTOM && lattice.leq(at, label)
        }
    };
    if lattice.size() > 2 {
        edits.extend(cuts.iter().map(|&cut| {
            relabel(Lattice::two_point(), move |old, label| is_above(old, cut, label).into())
        }));
    }
    if lattice.size() > 2 && *lattice != Lattice::diamond() {
        for (first, second) in cuts.iter().flat_map(|&a| cuts.iter().map(move |&b| (a, b))) {
            edits.push(relabel(Lattice::diamond(), move |old, label| {
                usize::from(is_above(old, first, label))
                    + 2 * usize::from(is_above(old, second, label))
            }));
        }
    }

    edits.push(edit(|subject| {
        subject.pc = Label::BOTTOM;
        subject.program.functions[subject.control].pc.take().map(drop)
    }));
    let mut position = 0;
    each_type(&mut subject.program.clone(), &mut |ty| {
        let nth = position;
        position += 1;
        if ty.label != Label::BOTTOM {
            edits.push(edit(move |subject| {
                let mut position = 0;
                each_type(&mut subject.program, &mut |ty| {
                    ty.label = if position == nth { Label::BOTTOM } else { ty.label };
                    position += 1;
                });
                Some(())
            }));
        }
    });
    edits
}

/// Moves to another lattice; `number` gives each old label's number there.
fn relabel(lattice: Lattice, number: impl Fn(&Lattice, Label) -> usize + 'static) -> Edit {
    edit(move |subject| {
        let old = std::mem::replace(&mut subject.lattice, lattice.clone());
        let new = |label| lattice.nth(number(&old, label));
        each_type(&mut subject.program, &mut |ty| ty.label = new(ty.label));
        subject.pc = new(subject.pc);
        subject.program.functions[subject.control].pc =
            Some(subject.pc).filter(|&pc| pc != Label::BOTTOM);
        Some(())
    })
}
