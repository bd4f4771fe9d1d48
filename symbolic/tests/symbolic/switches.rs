//! On generated switches, each run of a random model is the traffic manager's run.

use arch::{Boundary, Op};
use nitest::{Fragment, Generator, scaled};
use semantics::seeded::mix;
use semantics::{ExternCall, Relay};
use switch::{Hooks, Switch};
use symbolic::{GaveUp, Plan, SwitchRuns, WholeSwitch};

use crate::controls::some_releases;
use crate::{Scripted, is_exact};

/// The most bytes of a packet.
const LONGEST: u32 = 48;

#[test]
fn a_random_model_sends_what_the_switch_does() {
    let cases = scaled(60);
    let (compared, with_sends) = models_send_what_switches_do(Fragment::Switch, cases);
    assert!(compared * 5 > cases && with_sends * 2 > cases);
}

#[test]
fn it_does_so_in_each_architecture() {
    for fragment in [Fragment::Psa, Fragment::Tna, Fragment::Pna] {
        let cases = scaled(80);
        let (compared, with_sends) = models_send_what_switches_do(fragment, cases);
        assert!(compared * 20 > cases && with_sends * 5 > cases);
    }
}

/// Gives how many were compared, with a window or without, whichever is fewer; and how many sent.
fn models_send_what_switches_do(fragment: Fragment, cases: u64) -> (u64, u64) {
    let generator = Generator::default().fragment(fragment);
    let first = std::env::var("P4NI_FIRST").map_or(0, |first| first.parse().unwrap());
    let (mut compared, mut with_sends) = ([0, 0], 0);
    for seed in first..first + cases {
        let made = if fragment == Fragment::Switch {
            generator.switch(seed)
        } else {
            generator.package(seed)
        };
        let Some(made) = made else { continue };
        let pipeline = arch::link_for(made.program(), &made.question()).unwrap();
        let mut boundary = Boundary::new(&pipeline, made.lattice(), &made.question()).unwrap();
        if seed % 3 == 0 {
            let is_users = |release: &core_p4::Release| match release.what {
                core_p4::Released::Function(id) => {
                    pipeline.blocks.iter().all(|block| block.id != id)
                }
                _ => true,
            };
            let releases = some_releases(made.program(), seed).into_iter().filter(is_users);
            boundary.releases = releases.map(|release| (release, core_p4::Label::BOTTOM)).collect();
        }
        let mut plan = Plan::new(made.lattice().nth(seed as usize % 2));
        (plan.seed, plan.packets) = (Some(seed), 1 + usize::from(seed % 4 == 1));
        plan.window = (seed % 5 < 3).then_some(8 * LONGEST + 8);
        let mut runs = match SwitchRuns::new(&WholeSwitch::new(&pipeline, &boundary), &plan) {
            Ok(runs) => runs,
            Err(GaveUp::Steps | GaveUp::Terms) => continue,
            Err(why) => panic!("case {seed}: {why}\n{}", made.text()),
        };
        let (is_covered, is_exact_model, mut any) =
            (runs.is_covered(), runs.is_exact(), [false, false]);
        for turn in 0..6 {
            let mut model = runs.random_model(mix(seed, turn), LONGEST.into());
            if !model.holds(runs.terms(), is_covered)
                || !model.holds(runs.terms(), is_exact_model)
                || !runs.is_consistent(&mut model)
            {
                continue;
            }
            let mut relay = Relay::new(boundary.releases_to(plan.observer));
            for (side, run) in runs.witness(&mut model).into_iter().enumerate() {
                let is_free = |call: &ExternCall<'_>| {
                    matches!(
                        pipeline.op(call.id),
                        None | Some(Op::Random | Op::Meter | Op::MeterDirect)
                    )
                };
                let known = switch::Externs::new(&pipeline.program);
                let mut scripted =
                    Scripted { answers: run.answers.iter(), known, is_free: &is_free };
                let (mut switch, mut config) =
                    (Switch::new(&pipeline, &boundary), run.config.installed(&pipeline));
                switch.set_world(seed, true);
                switch.reset(&config);
                let context =
                    format!("case {seed}, turn {turn}, run {side}\n{}\n{run:?}", made.text());
                for (arrival, expected) in
                    run.arrivals.iter().zip(runs.sent(&mut model, side, &run))
                {
                    let mut hooks = Hooks::new(&mut config);
                    hooks.relay = Some(&mut relay);
                    hooks.externs = Some(&mut scripted);
                    let outcome = switch
                        .receive(arrival, hooks, ())
                        .unwrap_or_else(|why| panic!("{why}: {context}"));
                    let sent: Vec<_> = outcome
                        .sent
                        .iter()
                        .map(|sent| (sent.port, sent.packet.bytes().to_vec()))
                        .collect();
                    assert_eq!(sent, expected, "{context}");
                    any = [true, any[1] || !sent.is_empty()];
                }
                let states =
                    pipeline.program.instances.iter().zip(runs.last_states(&mut model, side));
                for (instance, expected) in
                    states.filter(|(instance, _)| is_exact(&pipeline.program, instance))
                {
                    assert_eq!(switch.state(instance.var), Some(&expected), "{context}");
                }
                relay.replay();
            }
        }
        compared[usize::from(plan.window.is_some())] += u64::from(any[0]);
        with_sends += u64::from(any[1]);
    }
    println!(
        "of {cases} switches, {compared:?} compared without and with a window, {with_sends} sending"
    );
    (compared[0].min(compared[1]), with_sends)
}
