//! What controls and switches have in common: asking which outputs can differ, and believing it only
//! of those that the interpreter shows to.

use std::time::Instant;

use core_p4::{Diagnostic, Label, Span};
use symbolic::{Bound, Budget, GaveUp, Model, Output, Plan, Runs, Solver, Step, Term};

use crate::way::{Names, Way};
use crate::{Leak, Prover, Report};

/// The most turns of a loop that are unrolled.
pub(crate) const TURNS: u32 = 256;

/// Once one leak is known, a question about others may take this many conflicts.
const FURTHER_CONFLICTS: u32 = 30_000;

/// An output that a witness shows.
pub(crate) struct Shown {
    /// What the encoding calls it.
    pub(crate) output: Output,
    pub(crate) name: String,
    /// The position of the witness in the report.
    pub(crate) witness: usize,
    /// The section and the paths of the lines that would accept it.
    pub(crate) accepting: Vec<(&'static str, String, Label)>,
}

impl Shown {
    /// Its term among those that differ. Where the encoding blames another output, that one's.
    pub(crate) fn among(&self, differing: &[(Output, Term)]) -> Option<Term> {
        differing
            .iter()
            .find(|(own, _)| *own == self.output)
            .or(differing.first())
            .map(|(_, term)| *term)
    }
}

/// An encoding, and the interpreter behind it.
pub(crate) trait Stage<'p> {
    fn runs(&mut self) -> &mut Runs<'p>;

    fn names(&self) -> Names<'p>;

    /// Runs a model, and gives those of the outputs that differ in it which are not yet `known`.
    /// Their witnesses go into the report. If nothing differs, there is no list.
    fn replay(
        &mut self,
        model: &mut Model,
        known: &[Output],
        report: &mut Report,
    ) -> Option<Vec<Shown>>;
}

pub(crate) fn endless_loop(span: Span, turns: u32) -> Diagnostic {
    Diagnostic::new(
        span,
        format!("this loop can take more than {turns} turns, and no more are unrolled"),
    )
}

/// One call of a prover.
pub(crate) struct Hunt<'h> {
    pub(crate) prover: &'h Prover,
    pub(crate) budget: Budget,
    pub(crate) report: Report,
    /// The outputs that have a witness, for the present subject and observer.
    pub(crate) known: Vec<Output>,
    /// Whether one leak is enough.
    pub(crate) is_brief: bool,
    /// A search pauses once more outputs than this are known.
    pub(crate) enough: Option<usize>,
    /// What is being done, in words, and whether a proof has been looked at for emptiness.
    pub(crate) stage: String,
    pub(crate) has_warned: bool,
    solver: Solver,
    labels: Vec<Label>,
}

impl<'h> Hunt<'h> {
    pub(crate) fn new(prover: &'h Prover, budget: Budget) -> Self {
        let solver = Solver::new(prover.backend.clone(), budget.clone());
        Self {
            prover,
            budget,
            report: Report::default(),
            known: Vec::new(),
            is_brief: false,
            enough: None,
            stage: String::new(),
            has_warned: false,
            solver,
            labels: Vec::new(),
        }
    }

    pub(crate) fn plan(&self, observer: Label) -> Plan {
        let mut plan = Plan::new(observer);
        plan.budget = self.budget.clone();
        plan
    }

    pub(crate) fn enter(&mut self, stage: String) {
        self.prover.tell(&stage);
        self.stage = stage;
    }

    /// Gets ready for another encoding.
    pub(crate) fn begin(&mut self) {
        self.solver = Solver::new(self.prover.backend.clone(), self.budget.clone());
    }

    pub(crate) fn solve(
        &mut self,
        runs: &mut Runs<'_>,
        goal: Term,
    ) -> Result<Option<Model>, GaveUp> {
        let limit = (!self.report.leaks.is_empty()).then_some(FURTHER_CONFLICTS);
        self.solve_within(runs, goal, limit)
    }

    pub(crate) fn solve_within(
        &mut self,
        runs: &mut Runs<'_>,
        goal: Term,
        conflicts: Option<u32>,
    ) -> Result<Option<Model>, GaveUp> {
        self.report.queries += u64::from(goal != Term::TRUE && goal != Term::FALSE);
        let mut budget = self.budget.clone();
        budget.conflicts = budget.conflicts.into_iter().chain(conflicts).min();
        self.solver.set_budget(budget);
        self.solver.solve(runs.terms(), goal)
    }

    pub(crate) fn is_done(&self) -> bool {
        self.is_brief && !self.report.leaks.is_empty()
            || self.enough.is_some_and(|count| self.known.len() > count)
    }

    /// The outputs with no witness yet, and whether the encoding lets any of them differ.
    fn open(&self, runs: &mut Runs<'_>, closed: &[Output]) -> (Vec<(Output, Term)>, Term) {
        let is_open = |output: &Output| !self.known.contains(output) && !closed.contains(output);
        let open: Vec<_> =
            runs.differences().iter().filter(|(output, _)| is_open(output)).cloned().collect();
        let (any, is_covered) =
            (runs.terms().any(open.iter().map(|(_, differs)| *differs)), runs.is_covered());
        (open, runs.terms().and(any, is_covered))
    }

    /// Some outputs with no witness that can differ in an encoding. It is empty only if none can.
    pub(crate) fn suspects(&mut self, runs: &mut Runs<'_>) -> Result<Vec<Output>, GaveUp> {
        let (open, goal) = self.open(runs, &[]);
        let Some(mut model) = self.solve(runs, goal)? else { return Ok(Vec::new()) };
        Ok(open
            .into_iter()
            .filter(|(_, differs)| model.holds(runs.terms(), *differs))
            .map(|(output, _)| output)
            .collect())
    }

    /// Finds a witness for each output that leaks. Gives the outputs that can differ in the
    /// encoding, but did not when the interpreter ran the model.
    pub(crate) fn witnesses<'p>(
        &mut self,
        stage: &mut impl Stage<'p>,
        observer: Label,
    ) -> Result<Vec<Output>, GaveUp> {
        let mut doubted = Vec::new();
        while !self.is_done() {
            let runs = stage.runs();
            let ((open, goal), is_exact, is_plain) =
                (self.open(runs, &doubted), runs.is_exact(), runs.is_plain());
            let known: Vec<_> = runs
                .differences()
                .iter()
                .filter(|(it, _)| self.known.contains(it))
                .map(|(_, differs)| *differs)
                .collect();
            let (is_easy, shows_known) =
                (runs.terms().and(is_exact, is_plain), runs.terms().any(known));
            let mut wishes = vec![
                is_easy,
                runs.terms().and_not(is_easy, shows_known),
                is_plain,
                is_exact,
                Term::TRUE,
            ];
            wishes.dedup();
            // Until one output leaks, the likeliest answer is that none does.
            let mut last =
                if self.known.is_empty() { None } else { self.wished(runs, goal, is_easy)? };
            if last.is_none() {
                last = self.solve(runs, goal)?;
            }
            let Some(mut last) = last else { break };
            let (mut differing, mut is_tried, before) = (Vec::new(), false, self.known.len());
            for wish in wishes {
                if !last.holds(stage.runs().terms(), wish) {
                    let Some(model) = self.wished(stage.runs(), goal, wish)? else { continue };
                    (last, is_tried) = (model, false);
                }
                if !std::mem::replace(&mut is_tried, true) {
                    differing = open
                        .iter()
                        .filter(|(_, differs)| last.holds(stage.runs().terms(), *differs))
                        .cloned()
                        .collect();
                    self.replay(stage, &mut last, &differing, observer);
                }
                if self.known.len() > before {
                    break;
                }
            }
            if self.known.len() == before {
                doubted.extend(differing.into_iter().map(|(output, _)| output));
            }
        }
        doubted.retain(|output| !self.known.contains(output));
        Ok(doubted)
    }

    /// A model of `goal` that is also as wished, if one is found with little effort.
    fn wished(
        &mut self,
        runs: &mut Runs<'_>,
        goal: Term,
        wish: Term,
    ) -> Result<Option<Model>, GaveUp> {
        let goal = runs.terms().and(goal, wish);
        match self.solve_within(runs, goal, Some(FURTHER_CONFLICTS)) {
            Err(GaveUp::Conflicts) => Ok(None),
            answer => answer,
        }
    }

    fn replay<'p>(
        &mut self,
        stage: &mut impl Stage<'p>,
        model: &mut Model,
        differing: &[(Output, Term)],
        observer: Label,
    ) {
        let Some(shown) = stage.replay(model, &self.known, &mut self.report) else { return };
        for output in shown {
            let steps = output.among(differing).map(|differs| stage.runs().way(model, differs));
            self.record(stage.names(), output, &steps.unwrap_or_default(), observer);
        }
        // Where the runs' packets do not line up, the interpreter may blame another field.
        let moved = differing
            .iter()
            .map(|(output, _)| output)
            .filter(|output| stage.names().is_layout(output));
        self.known.extend(moved.cloned());
        // A switch that stops shows by what no longer leaves.
        if self.known.contains(&Output::Drop) && !self.known.contains(&Output::Stop) {
            self.known.push(Output::Stop);
        }
    }

    /// Adds an output that leaks by these steps.
    pub(crate) fn record(
        &mut self,
        names: Names<'_>,
        shown: Shown,
        steps: &[Step<'_>],
        observer: Label,
    ) {
        let (Shown { output, name, witness, accepting }, way) = (shown, names.way(steps));
        let secret = way
            .secret
            .as_ref()
            .map(|(_, label)| *label)
            .filter(|&label| !names.lattice.leq(label, observer));
        for (section, path, own) in accepting {
            self.accept(
                names,
                section,
                path,
                names.lattice.join(own, secret.unwrap_or(names.lattice.top())),
            );
        }
        if self.report.leaks.is_empty() && self.prover.time.is_none() && !self.is_brief {
            self.budget.deadline =
                self.budget.deadline.min(Instant::now().checked_add(Prover::FURTHER_TIME));
        }
        self.known.push(output);
        self.add_leak(name, way, names.lattice.name(observer), witness);
    }

    fn accept(&mut self, names: Names<'_>, section: &'static str, path: String, label: Label) {
        let accepting = &mut self.report.accepting;
        let position =
            accepting.iter().position(|(_, known, _)| *known == path).unwrap_or(accepting.len());
        if position == accepting.len() {
            accepting.push((section, path, String::new()));
            self.labels.push(label);
        }
        self.labels[position] = names.lattice.join(self.labels[position], label);
        accepting[position].2 = names.lattice.name(self.labels[position]).into();
    }

    /// Outputs that one witness shows by one way are one leak.
    fn add_leak(&mut self, output: String, way: Way, observer: &str, witness: usize) {
        let secret = way.secret.map(|(name, _)| name);
        let leaks = &mut self.report.leaks;
        let places = |way: &[(Span, String)]| way.iter().map(|(span, _)| *span).collect::<Vec<_>>();
        if leaks.iter().any(|leak| {
            leak.outputs.contains(&output)
                && leak.secret == secret
                && places(&leak.way) == places(&way.steps)
        }) {
            return;
        }
        match leaks
            .iter_mut()
            .find(|leak| leak.witness == witness && leak.secret == secret && leak.way == way.steps)
        {
            Some(leak) => leak.outputs.push(output),
            None => leaks.push(Leak {
                outputs: vec![output],
                secret,
                observer: observer.into(),
                way: way.steps,
                witness,
                releasable: way.releasable,
            }),
        }
    }

    /// A bound that some run goes past, of those that `counts`.
    pub(crate) fn reached_bound(
        &mut self,
        runs: &mut Runs<'_>,
        counts: impl Fn(Bound) -> bool,
    ) -> Result<Option<Bound>, GaveUp> {
        let cuts: Vec<_> = runs.cuts().filter(|(bound, _)| counts(*bound)).collect();
        let any = runs.terms().any(cuts.iter().map(|(_, guard)| *guard));
        let Some(mut model) = self.solve(runs, any)? else { return Ok(None) };
        Ok(cuts
            .into_iter()
            .find(|(_, guard)| model.holds(runs.terms(), *guard))
            .map(|(bound, _)| bound))
    }

    pub(crate) fn obstacle(&mut self, obstacle: Diagnostic) {
        if !self.report.obstacles.contains(&obstacle) {
            self.report.obstacles.push(obstacle);
        }
    }

    /// Notes why a stage of the work ended with no answer.
    pub(crate) fn gave_up(&mut self, why: &GaveUp) {
        let span = if let GaveUp::Unsupported(span, _) = why { *span } else { Span::NONE };
        let obstacle = Diagnostic::new(span, format!("{why}, while {}", self.stage));
        self.obstacle(if *why == GaveUp::Time {
            obstacle.note("`--time` gives it longer")
        } else {
            obstacle
        });
    }

    pub(crate) fn unconfirmed(&mut self, outputs: &[String]) {
        let outputs =
            outputs.iter().map(|output| format!("`{output}`")).collect::<Vec<_>>().join(", ");
        let why = format!(
            "the encoding lets {outputs} differ, but the interpreter did not when it ran the solver's runs"
        );
        let cause = "it allows more than can happen of undefined values, of an `int` past 64 bits, and of a checksum over the payload";
        self.obstacle(Diagnostic::new(Span::NONE, why).note(cause));
    }

    /// The report, with no witness that no leak refers to.
    pub(crate) fn finish(mut self) -> Report {
        let all = std::mem::take(&mut self.report.witnesses);
        for (position, witness) in all.into_iter().enumerate() {
            let (new, mut is_used) = (self.report.witnesses.len(), false);
            for leak in self.report.leaks.iter_mut().filter(|leak| leak.witness == position) {
                (leak.witness, is_used) = (new, true);
            }
            self.report.witnesses.extend(is_used.then_some(witness));
        }
        self.report.leaks.sort_by_key(|leak| leak.witness);
        self.report.accepting.sort_by_key(|(section, ..)| *section);
        self.report
    }
}
