//! Every run ends: by its own means, or for want of fuel.

use semantics::{Ending, Halt};

use crate::run::{run, run_with};

const COUNT_TO_100: &str = "for (s.x = 0; s.x < 100; s.x = s.x + 1) { }";

#[test]
fn a_counter_that_wraps_runs_out_of_fuel() {
    let outcome = run("for (bit<8> i = 0; i <= 255; i = i + 1) { s.wide = s.wide + 1; }");
    assert_eq!(outcome.ending, Err(Halt::OutOfFuel));
}

#[test]
fn fuel_decides_whether_a_run_ends_and_nothing_else() {
    let with = |fuel| run_with(COUNT_TO_100, "", |machine| machine.set_fuel(fuel));
    assert_eq!(with(100).ending, Err(Halt::OutOfFuel));
    with(10_000).gives("x=100");
}

#[test]
fn calls_that_double_at_each_level_run_out_of_fuel() {
    let level = |n: u32| format!("action a{}() {{ a{n}(); a{n}(); }}", n + 1);
    let actions: String = (0..60).map(level).collect();
    let text = format!("action a0() {{ s.x = s.x + 1; }} {actions} apply {{ a60(); }}");
    assert_eq!(run(&text).ending, Err(Halt::OutOfFuel));
}

#[test]
fn an_int_that_keeps_squaring_hits_the_limit_on_widths() {
    let outcome = run("int n = 3; for (s.x = 0; s.x < 40; s.x = s.x + 1) { n = n * n; }");
    assert!(matches!(outcome.ending, Err(Halt::TooLarge(_))), "{:?}", outcome.ending);
}

#[test]
fn a_parser_that_loops_times_out() {
    run("parser Test(inout state_t s) { state start { transition start; } }")
        .ends(Ending::Reject(5));
}
