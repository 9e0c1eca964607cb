//! Following a job, and stopping it.

use crate::{cancel, executor};

/// A flag that stops jobs. Clones share it, so any thread can set it. Once set, it stays set.
#[derive(Clone, Debug, Default)]
pub struct Cancel(pub(super) cancel::Cancel);

impl Cancel {
    /// A flag that is not set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes the jobs that were given this flag end soon, with an error.
    pub fn cancel(&self) {
        self.0.cancel();
    }
}

/// How far a job has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// `"render"`, or what comes before it: `"orbit"`, `"survey"`, `"histogram"` or `"simulate"`.
    pub stage: &'static str,
    /// The share of that stage that is done, from 0 to 1. For `"render"` it covers all frames, and never falls.
    pub fraction: f64,
}

/// Adds up what the executor tells.
#[derive(Default)]
pub struct Tally {
    pixels: usize,
    painted: usize,
    counted: f64,
}

impl Tally {
    pub fn hear(&mut self, progress: executor::Progress) -> Option<Progress> {
        use executor::Progress::*;
        let (stage, fraction) = match progress {
            Planned { pixels, .. } => {
                self.pixels = pixels;
                return None;
            }
            Painted { pixels } => {
                self.painted += pixels;
                ("render", self.painted as f64 / self.pixels as f64)
            }
            // Once a film is under way, the preparations for each frame are part of its rendering.
            _ if self.painted > 0 => return None,
            Orbit { share, .. } => ("orbit", share),
            Surveyed { share } => ("survey", share),
            Prepared { share } => ("simulate", share),
            Histogram { share } => {
                self.counted += share;
                ("histogram", self.counted)
            }
            Outdated { .. } | Frame { .. } | Verified { .. } => return None,
        };
        Some(Progress { stage, fraction: fraction.min(1.0) })
    }
}
