//! Running a sequence of packets.

use core_p4::{Direction, ExternId, Label, Lattice, Program, Shape, Sink, Type, Value};
use semantics::seeded::{self, mix};
use semantics::{ExternCall, Externs, Relay, Reply};
use switch::{Arrival, Config, Hooks, Outcome, Plane, Source, Stop, Switch, Watcher};

use super::scripted::Prompter;
use super::{Runs, Target};

/// The passes and the evaluation steps that one packet and its copies may take while pairs are
/// tried. A witness replays under the switch's own, wider limits.
const TRIAL_PASSES: usize = 64;
const TRIAL_FUEL: u64 = 400_000;

/// What came of one run.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// One for each arriving packet.
    pub outcomes: Vec<Outcome>,
    /// After each packet, the states that the boundary observes, in its order.
    pub states: Vec<Vec<Value>>,
}

/// What a run takes beside its packets and its control plane.
#[derive(Clone, Copy)]
pub(super) struct World<'w> {
    pub(super) observer: Label,
    pub(super) seed: u64,
    pub(super) is_open: bool,
    pub(super) noise: u64,
    /// Only its states count.
    pub(super) start: &'w Config,
}

/// A switch that is used for one run after another.
pub(super) struct Runner<'t> {
    pub(super) target: &'t Target,
    pub(super) switch: Switch<'t>,
    prompter: Prompter,
}

impl<'t> Runner<'t> {
    pub(super) fn new(target: &'t Target) -> Self {
        Self {
            target,
            switch: Switch::new(&target.pipeline, &target.boundary),
            prompter: Prompter::default(),
        }
    }

    /// One that gives up on a run soon.
    pub(super) fn for_trials(target: &'t Target) -> Self {
        let mut runner = Self::new(target);
        runner.switch.set_limits(TRIAL_PASSES, TRIAL_FUEL);
        runner
    }

    /// What records a first run for an observer, unless nothing is released to that.
    pub(super) fn relay(&self, observer: Label) -> Option<Relay> {
        let releases = self.target.boundary.releases_to(observer);
        (!releases.is_empty()).then(|| Relay::new(releases))
    }

    /// `watch` is told the number of each packet before that runs.
    pub(super) fn run<W: Watcher>(
        &mut self,
        packets: &[Arrival],
        (plane, mut relay): (&mut dyn Plane, Option<&mut Relay>),
        world: World<'_>,
        (watcher, watch): (&mut W, impl Fn(&mut W, usize)),
    ) -> Result<Trace, Stop> {
        let (program, mut trace) = (&self.target.pipeline.program, Trace::default());
        self.switch.reset(world.start);
        self.switch.set_world(world.seed, world.is_open);
        let mut secrets =
            ExternSecrets { target: self.target, world, prompter: &mut self.prompter };
        let has_script =
            !secrets.prompter.script.is_empty() || !secrets.prompter.lessons.is_empty();
        for (number, packet) in packets.iter().enumerate() {
            let mut hooks = Hooks::new(&mut *plane);
            hooks.relay = relay.as_deref_mut();
            if world.noise != 0 || has_script {
                hooks.externs = Some(&mut secrets);
            }
            watch(watcher, number);
            trace.outcomes.push(self.switch.receive(packet, hooks, &mut *watcher)?);
            let observed = self.target.boundary.observed.iter();
            let states =
                observed.filter_map(|&(at, _)| self.switch.state(program.instances[at].var));
            trace.states.push(states.cloned().collect());
        }
        Ok(trace)
    }

    /// Follows the script of these runs from now on.
    pub(super) fn follow(&mut self, runs: &Runs) {
        self.prompter.script.clone_from(&runs.script);
    }

    /// One of two runs.
    pub(super) fn side(
        &mut self,
        runs: &Runs,
        side: usize,
        relay: Option<&mut Relay>,
        mut watcher: impl Watcher,
    ) -> Result<Trace, Stop> {
        self.follow(runs);
        let (&Runs { observer, seed, is_open, .. }, scenario) = (runs, &runs.sides[side]);
        let world =
            World { observer, seed, is_open, noise: scenario.noise, start: &scenario.config };
        self.run(
            &scenario.packets,
            (&mut &scenario.config, relay),
            world,
            (&mut watcher, |_, _| {}),
        )
    }

    pub(super) fn both(&mut self, runs: &Runs) -> Result<[Trace; 2], Stop> {
        let mut relay = self.relay(runs.observer);
        let first = self.side(runs, 0, relay.as_mut(), ())?;
        if let Some(relay) = &mut relay {
            relay.replay();
        }
        Ok([first, self.side(runs, 1, relay.as_mut(), ())?])
    }

    /// Completes a packet with what `source` makes up as the parser goes.
    pub(super) fn invent(
        &mut self,
        packet: &mut Arrival,
        plane: &mut dyn Plane,
        source: &mut dyn Source,
    ) {
        self.switch.set_world(0, true);
        packet.bytes = self.switch.invent(packet, Hooks::new(plane), source);
    }
}

impl Target {
    /// Makes both runs, whether they are alike or not. The second gets what is released.
    pub fn run(&self, runs: &Runs) -> Result<[Trace; 2], Stop> {
        Runner::new(self).both(runs)
    }

    /// The runs, with draws, meters and externs with no implementation made to give these answers
    /// where a function within their signatures can. Each run has its calls in order: the call
    /// site, the arguments afterwards, and the result.
    pub fn scripted(&self, mut runs: Runs, answers: [&[(ExternId, Vec<Value>, Value)]; 2]) -> Runs {
        let mut runner = Runner::new(self);
        let mut relay = runner.relay(runs.observer);
        for (side, answers) in answers.into_iter().enumerate() {
            runner.prompter.lessons = answers.to_vec();
            runner.side(&runs, side, relay.as_mut(), ()).ok();
            runs.script = std::mem::take(&mut runner.prompter.script);
            relay.iter_mut().for_each(Relay::replay);
        }
        runs
    }

    /// Makes one of two runs under a watcher, with nothing released.
    pub fn watch(&self, runs: &Runs, side: usize, watcher: impl Watcher) -> Result<Trace, Stop> {
        Runner::new(self).side(runs, side.min(1), None, watcher)
    }
}

/// The secrets that externs with no implementation declare that they give back.
struct ExternSecrets<'e> {
    target: &'e Target,
    world: World<'e>,
    prompter: &'e mut Prompter,
}

impl Externs for ExternSecrets<'_> {
    fn call(&mut self, call: &mut ExternCall<'_>) -> Reply {
        let (target, world) = (self.target, self.world);
        if !world.is_open {
            return Reply::Unknown;
        }
        self.prompter
            .call(target, (world.observer, world.noise), call, |call| world.seeded(target, call))
    }
}

impl World<'_> {
    fn seeded(&self, target: &Target, call: &mut ExternCall<'_>) -> Reply {
        if call.callee.builtin || self.noise == 0 || target.pipeline.op(call.id).is_some() {
            return Reply::Unknown;
        }
        call.run_from_signature();
        let (lattice, mut seed) = (target.lattice(), mix(mix(self.noise, call.seed), call.earlier));
        let mut disturb = |ty, value: &mut Value| {
            redraw_hidden(call.program, lattice, (ty, value), self.observer, &mut seed);
        };
        disturb(call.callee.result, &mut call.result);
        for ((position, param), value) in (0..).zip(&call.callee.params).zip(call.args.iter_mut()) {
            let is_written =
                call.callee.flows.iter().any(|flow| flow.to == Sink::Param(position, Vec::new()));
            if is_written && param.direction != Direction::Data {
                disturb(param.ty, value);
            }
        }
        Reply::Done
    }
}

fn redraw_hidden(
    program: &Program,
    lattice: &Lattice,
    (ty, value): (Type, &mut Value),
    observer: Label,
    seed: &mut u64,
) {
    let ty = program.resolve(ty, lattice);
    if let Shape::Scalar(base) = program.shape(ty.base) {
        if !lattice.leq(ty.label, observer) && !program.is_extern(base) {
            *seed = mix(*seed, 1);
            *value = seeded::value(program, base, *seed);
        }
        return;
    }
    for (position, part) in (0..).zip(value.parts_mut()) {
        if let Some(ty) = program.labelled_part(ty, position, lattice) {
            redraw_hidden(program, lattice, (ty, part), observer, seed);
        }
    }
}
