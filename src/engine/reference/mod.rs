//! The reference orbit that a deep view's points follow, and the table that skips stretches of it.
//!
//! [`power_law`] and [`general`] iterate it with many digits, and stop as soon as it repeats at the
//! view's scale. Its [`points`] and a [`table`] of [`bla`] make a [`track`].

mod bla;
mod builder;
mod general;
mod growing;
mod higher_terms;
mod law_steps;
mod memory;
mod points;
mod power_law;
mod spec;
mod spread;
mod storage;
mod table;
mod track;

pub use self::bla::{Bla, Validity};
pub use self::points::MAX_DELTA;
use self::power_law::Tracer;
use self::spec::Task;
pub use self::spec::{Reference, ReferenceSpec};
pub use self::storage::{Checkpoint, STORAGE_FORMAT, Saver};
pub use self::track::{EARLY_HANDOVER, End, LONGEST_LEG, MIN_HANDOVER, Track};
use crate::cancel::{Cancel, Cancelled};

impl ReferenceSpec {
    /// `progress` hears the number of steps so far, and roughly what share of the whole that is.
    pub fn compute(&self, cancel: &Cancel, progress: &dyn Fn(usize, f64)) -> Result<Reference, Cancelled> {
        self.resume(None, &|_| {}, cancel, progress)
    }

    /// [`Self::compute`] from a checkpoint of the same reference. `offer` is often given the means
    /// to write a newer one. Only power laws have them.
    pub fn resume(
        &self,
        from: Option<Checkpoint>,
        offer: &dyn Fn(Saver),
        cancel: &Cancel,
        progress: &dyn Fn(usize, f64),
    ) -> Result<Reference, Cancelled> {
        let task = Task::new(self, cancel, progress);
        match self.dynamics.tuned {
            Some(law) => {
                let tracer = from.map_or_else(|| Tracer::new(&task, law), |checkpoint| checkpoint.0);
                tracer.run(&task, &|tracer| offer(&|file| storage::write(tracer, file)))
            }
            None => general::trace(&task),
        }
    }
}
