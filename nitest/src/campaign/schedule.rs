//! Spreads cases over threads, so that the result is that of running them in order.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use super::{Campaign, Counts, Finding};

/// The cases that a thread takes at a time.
const BATCH: u64 = 32;

/// A campaign gives up if it discards this many programs before it has a single one.
const HOPELESS: u64 = 20_000;

/// Why a batch, and so the campaign, ended early.
enum End {
    Found(Box<Finding>),
    Cut,
}

/// The sum of the batches so far, up to the first that ended early.
#[derive(Default)]
struct Ledger {
    counts: Counts,
    end: Option<End>,
    next: u64,
    early: BTreeMap<u64, (Counts, Option<End>)>,
}

impl Ledger {
    fn enter(&mut self, batch: u64, counts: Counts, end: Option<End>) {
        self.early.insert(batch, (counts, end));
        while self.end.is_none()
            && let Some((counts, end)) = self.early.remove(&self.next)
        {
            self.counts.add(&counts);
            let hopeless = self.counts.programs == 0 && self.counts.made.discarded >= HOPELESS;
            (self.end, self.next) = (end.or(hopeless.then_some(End::Cut)), self.next + 1);
        }
    }
}

pub(super) fn is_stopped(campaign: &Campaign) -> bool {
    campaign.stop.load(Relaxed)
}

/// Gives the counts, the first finding, and whether the campaign ran its course uninterrupted.
pub(super) fn run(
    campaign: &Campaign,
    deadline: Option<Instant>,
) -> (Counts, Option<Finding>, bool) {
    let total = campaign.planned().unwrap_or(u64::MAX);
    let (ledger, taken, last) =
        (Mutex::new(Ledger::default()), AtomicU64::new(0), AtomicU64::new(total.div_ceil(BATCH)));
    let work = || {
        loop {
            let batch = taken.fetch_add(1, Relaxed);
            if batch >= last.load(Relaxed) {
                return;
            }
            let mut counts = Counts::default();
            let end = (batch * BATCH..total.min((batch + 1) * BATCH)).find_map(|nth| {
                let late = nth > 0 && deadline.is_some_and(|deadline| Instant::now() >= deadline);
                if late || is_stopped(campaign) || batch >= last.load(Relaxed) {
                    return Some(End::Cut);
                }
                campaign
                    .case(campaign.shard.case(nth), &mut counts)
                    .map(|finding| End::Found(Box::new(finding)))
            });
            let ends = end.is_some();
            let mut ledger = ledger.lock().unwrap_or_else(PoisonError::into_inner);
            ledger.enter(batch, counts, end);
            if ends || ledger.end.is_some() {
                last.fetch_min(batch + 1, Relaxed);
            }
            if let Some(progress) = &campaign.progress {
                progress(ledger.counts.programs);
            }
        }
    };
    in_parallel(campaign.jobs.min(total.div_ceil(BATCH) as usize), work);
    let Ledger { counts, end, .. } = ledger.into_inner().unwrap_or_else(PoisonError::into_inner);
    match end {
        Some(End::Found(finding)) => (counts, Some(*finding), true),
        Some(End::Cut) => (counts, None, !is_stopped(campaign)),
        None => (counts, None, true),
    }
}

/// Runs `work` on this thread and on `jobs - 1` more, or on as many as the system allows.
pub(crate) fn in_parallel(jobs: usize, work: impl Fn() + Sync) {
    std::thread::scope(|scope| {
        for _ in 1..jobs {
            if std::thread::Builder::new().spawn_scoped(scope, &work).is_err() {
                break;
            }
        }
        work();
    });
}
