//! Generated programs are well typed, and printing and then parsing them changes nothing.

use core_p4::Program;
use nitest::{Fragment, Generator, scaled};

use crate::elaborate;

/// The front end gives a generic extern the labels of its arguments, which adds no flow.
fn canonical(program: &Program) -> Program {
    let mut program = program.clone();
    let unfolded = program.clone();
    let params = program.externs.items_mut().iter_mut().flat_map(|callee| &mut callee.params);
    params.for_each(|param| param.ty = unfolded.unfold(param.ty.base).public());
    program.normalize().0
}

/// Shows where two programs first differ, if they do.
#[track_caller]
pub fn assert_same(generated: &Program, parsed: &Program, context: &str) {
    let (generated, parsed) = (canonical(generated), canonical(parsed));
    if generated != parsed {
        let (generated, parsed) = (format!("{generated:#?}"), format!("{parsed:#?}"));
        let same = generated.lines().zip(parsed.lines()).take_while(|(a, b)| a == b).count();
        let around = |dump: &str| {
            dump.lines().skip(same.saturating_sub(8)).take(20).collect::<Vec<_>>().join("\n")
        };
        panic!("{context}\ngenerated:\n{}\nparsed:\n{}", around(&generated), around(&parsed));
    }
}

#[test]
fn print_then_parse_is_the_identity() {
    let usual = Generator::default();
    for generator in [usual.clone().fragment(Fragment::Paper), usual.clone().near_misses(16), usual]
    {
        for seed in 0..scaled(1500) {
            let subject = generator.program(seed).unwrap();
            let text = subject.to_string();
            subject.program.check_types().unwrap_or_else(|error| panic!("{error}\n{text}"));
            assert_same(
                &subject.program,
                &elaborate(&text, &subject.lattice),
                &format!("seed {seed}:\n{text}"),
            );
        }
    }
}

#[test]
fn programs_grow_with_the_size() {
    for size in [5, 50, 500] {
        let generator = Generator::default().size(size);
        let total: usize =
            (0..40).map(|seed| generator.program(seed).unwrap().program.statement_count()).sum();
        assert!(
            (size * 3 / 4..size * 2).contains(&(total / 40)),
            "size {size} gave {} statements",
            total / 40
        );
    }
}
