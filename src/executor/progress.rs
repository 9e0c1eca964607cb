//! What a run tells of itself.

use crate::settings::Diagnostic;

/// Sent from any thread.
#[derive(Clone, Copy, Debug)]
pub enum Progress {
    /// The reference orbit has come this far, which is roughly this share of its way.
    Orbit { steps: usize, share: f64 },
    /// This much more of a picture has been counted for its histogram.
    Histogram { share: f64 },
    /// This share of the views along a film has been looked at, for its colours or its pace.
    Surveyed { share: f64 },
    /// This share of a simulation has run.
    Prepared { share: f64 },
    /// This much is to be rendered, beside the frames that are kept.
    Planned { frames: usize, kept: usize, pixels: usize },
    /// This many frames or strips are there, but an earlier release drew them otherwise.
    Outdated { count: usize, parts: &'static str },
    /// A frame of a film has been written.
    Frame { number: usize },
    /// This many more pixels are finished.
    Painted { pixels: usize },
    /// This share of the pixels to verify has been.
    Verified { share: f64 },
}

impl Progress {
    /// What the user should be told at once.
    pub fn warning(self) -> Option<Diagnostic> {
        let Self::Outdated { count: count @ 1.., parts } = self else { return None };
        let problem = format!("{parts} from an earlier release of brot are rendered again: {count} of them");
        Some(Diagnostic::warning(problem).help("this release draws them otherwise, so old and new would not match"))
    }
}
