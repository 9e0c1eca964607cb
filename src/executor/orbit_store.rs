//! Keeps costly reference orbits beside the output: finished ones for the other processes of a job,
//! and checkpoints of unfinished ones for the next run.

use std::cell::Cell;
use std::fs::TryLockError;
use std::time::{Duration, Instant};

use super::Progress;
use super::run::{OrbitStore, Run};
use crate::cancel::Cancelled;
use crate::engine::{Checkpoint, Reference, ReferenceSpec, STORAGE_FORMAT, Saver};
use crate::graph::Node;
use crate::output::Stamp;

/// Other processes would compute an orbit that takes less than this sooner than read it.
const WORTH_SHARING: Duration = Duration::from_millis(20);
/// The least time between checkpoints, and the most of the whole that writing them takes.
const CHECKPOINT_EVERY: Duration = Duration::from_secs(20);
const CHECKPOINT_SHARE: f64 = 0.03;
const LOCK_RETRY: Duration = Duration::from_millis(20);

impl Run<'_> {
    pub(super) fn obtain_orbit(&self, node: &Node<ReferenceSpec>) -> Result<Reference, Cancelled> {
        match self.orbit_store.get() {
            Some(store) => self.stored_orbit(node, store),
            None => self
                .executor
                .pool
                .install(|| node.compute(&self.cancel, &|steps, share| self.report_orbit(steps, share))),
        }
    }

    fn report_orbit(&self, steps: usize, share: f64) {
        (self.progress)(Progress::Orbit { steps, share });
    }

    /// The folder only saves time, so if it cannot be used the orbit is simply computed.
    fn stored_orbit(&self, node: &Node<ReferenceSpec>, store: &OrbitStore) -> Result<Reference, Cancelled> {
        let (parts, name) = (&store.parts, format!("{STORAGE_FORMAT}-{}", Stamp::from(node.key)));
        let lock = store.is_shared.then(|| parts.lock_file(&name).ok()).flatten();
        while lock.as_ref().is_some_and(|lock| matches!(lock.try_lock(), Err(TryLockError::WouldBlock))) {
            self.cancel.check()?;
            std::thread::sleep(LOCK_RETRY);
        }
        if let Some(reference) = parts.open(&name).ok().and_then(|mut file| node.restore(&mut file)) {
            return Ok(reference);
        }

        let (started, unfinished) = (Instant::now(), format!("{name}.checkpoint"));
        let checkpoint = parts.open(&unfinished).ok().and_then(|mut file| Checkpoint::read(&mut file));
        let reference = self.executor.pool.install(|| {
            let due = Cell::new(started + CHECKPOINT_EVERY);
            let offer = |saver: Saver| {
                let now = Instant::now();
                if now >= due.get() {
                    parts.save_with(&unfinished, saver).ok();
                    due.set(now + CHECKPOINT_EVERY.max(now.elapsed().div_f64(CHECKPOINT_SHARE)));
                }
            };
            node.resume(checkpoint, &offer, &self.cancel, &|steps, share| self.report_orbit(steps, share))
        })?;
        let is_costly = started.elapsed() > if store.is_shared { WORTH_SHARING } else { CHECKPOINT_EVERY };
        if is_costly && parts.save_with(&name, &|file| reference.write(file)).is_ok() {
            parts.remove(&unfinished);
        }
        Ok(reference)
    }
}
