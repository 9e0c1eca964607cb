//! The numbers behind an escape-time picture.

use crate::engine::{self, UNDECIDED};

/// What became of the point at each pixel's centre.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Samples {
    /// In pixels.
    pub width: usize,
    /// In pixels.
    pub height: usize,
    /// The scene's `max_iterations`, or the automatic limit.
    pub limit: u64,
    /// Row by row from the top left.
    pub points: Vec<Sample>,
}

/// What became of one point.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Sample {
    /// Its orbit passed the escape radius, or converged where the scene asks for that.
    #[non_exhaustive]
    Escaped {
        /// The number of steps that it took.
        count: u64,
        /// The count without its jumps, as colourings use it.
        smooth: f64,
        /// An estimate of the distance to the set, in pixels.
        distance: f64,
    },
    /// Its orbit was seen to fall into a cycle.
    Interior,
    /// It reached the limit. Pictures draw it as interior.
    #[default]
    Undecided,
}

impl Sample {
    pub(super) fn of(samples: &engine::Samples, index: usize) -> Self {
        match samples.count[index] {
            count if count >= 0.0 => Self::Escaped {
                count: count as u64,
                smooth: samples.smooth[index],
                distance: samples.gradient[0][index].hypot(samples.gradient[1][index]).recip(),
            },
            UNDECIDED => Self::Undecided,
            _ => Self::Interior,
        }
    }
}
