//! The question that is asked, and how much it may cost.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use arch::Refusal;
use core_p4::{FnId, Label};
use frontend::Loaded;
use nitest::switch::Target;
use switch::Config;
use symbolic::{Backend, Budget};

use crate::Report;
use crate::hunt::Hunt;

/// What is told of each stage of the work.
type Listener = dyn Fn(&str) + Send + Sync;

/// Decides noninterference for all inputs.
#[derive(Clone, Default)]
pub struct Prover {
    pub(crate) observer: Option<Label>,
    pub(crate) config: Option<Arc<Config>>,
    pub(crate) packets: Option<usize>,
    pub(crate) passes: Option<u32>,
    pub(crate) backend: Backend,
    pub(crate) time: Option<Duration>,
    stop: Arc<AtomicBool>,
    progress: Option<Arc<Listener>>,
}

impl Prover {
    /// The time after which it gives up, unless another is set.
    pub const DEFAULT_TIME: Duration = Duration::from_secs(60);

    /// Once one output leaks, the search for others ends after this long, unless a time is set.
    pub const FURTHER_TIME: Duration = Duration::from_secs(4);

    /// Keeps to one observer. Otherwise the verdict is for all of them.
    #[must_use]
    pub fn observer(self, observer: Label) -> Self {
        Self { observer: Some(observer), ..self }
    }

    /// Keeps to this control plane. Otherwise the verdict is for every one.
    #[must_use]
    pub fn entries(self, config: Config) -> Self {
        Self { config: Some(Arc::new(config)), ..self }
    }

    /// Asks only about sequences of up to this many packets, from the first state.
    #[must_use]
    pub fn packets(self, packets: usize) -> Self {
        Self { packets: Some(packets.max(1)), ..self }
    }

    /// Asks only about runs in which no packet takes the same pass more often than this.
    #[must_use]
    pub fn passes(self, passes: u32) -> Self {
        Self { passes: Some(passes.max(1)), ..self }
    }

    /// Gives up after this long.
    #[must_use]
    pub fn time(self, time: Duration) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Uses another solver than the embedded one.
    #[must_use]
    pub fn solver(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Ends early, with what is settled, once the flag is set.
    #[must_use]
    pub fn stop_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: flag, ..self }
    }

    /// Calls `progress` with a few words as each stage begins.
    #[must_use]
    pub fn progress(self, progress: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(progress)), ..self }
    }

    /// Decides a program's package; or, if it has none, each control that no other applies.
    pub fn prove(&self, loaded: &Loaded) -> Result<Report, Refusal> {
        if loaded.program.packages.is_empty() {
            return self.controls(loaded, &loaded.program.outer_controls().collect::<Vec<_>>());
        }
        loaded.program.check_types()?;
        Ok(self.switch(
            &Target::new(loaded.program.clone(), &loaded.lattice, &loaded.question)?.into(),
        ))
    }

    /// Decides a whole switch.
    pub fn switch(&self, target: &Arc<Target>) -> Report {
        crate::switch::decide(self.hunt(), target)
    }

    /// Decides each of some controls alone.
    pub fn controls(&self, loaded: &Loaded, controls: &[FnId]) -> Result<Report, Refusal> {
        loaded.program.check_types()?;
        crate::control::decide(self.hunt(), loaded, controls)
    }

    pub(crate) fn hunt(&self) -> Hunt<'_> {
        let mut budget = Budget::default();
        budget.deadline = Instant::now().checked_add(self.time.unwrap_or(Self::DEFAULT_TIME));
        budget.stop = self.stop.clone();
        Hunt::new(self, budget)
    }

    pub(crate) fn tell(&self, stage: &str) {
        if let Some(progress) = &self.progress {
            progress(stage);
        }
    }
}

impl fmt::Debug for Prover {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prover")
            .field("backend", &self.backend)
            .field("time", &self.time)
            .finish_non_exhaustive()
    }
}
