//! A still's automatic way through the palette.

use crate::engine::Survey;

/// The automatic period is this many times the spread of the counts, plus a floor for wide views,
/// where nearly all counts are small and the detail lies in the few that are not.
const PERIOD_PER_SPREAD: f64 = 3.0;
const LEAST_PERIOD: f64 = 72.0;
/// An automatic period lengthens as counts rise, so that open areas show their slight differences
/// and dense ones do not turn to noise. The first trip starts this many times faster than it ends.
const EASING: f64 = 5.0;

#[derive(Clone, Copy)]
pub struct Ramp {
    /// The count at the start of the palette, and the counts in its first trip.
    pub origin: f64,
    pub period: f64,
}

impl Ramp {
    pub fn of(survey: &Survey) -> Self {
        Self { origin: survey.low, period: PERIOD_PER_SPREAD * (survey.high - survey.low) + LEAST_PERIOD }
    }

    /// In trips.
    #[inline(always)]
    pub fn position(self, count: f64) -> f64 {
        let (excess, rate) = (count - self.origin, (EASING * EASING - 1.0) / self.period);
        (excess.abs().mul_add(rate, 1.0).sqrt() - 1.0).copysign(excess) * (1.0 / (EASING - 1.0))
    }

    /// The counts that fill most of the picture end here.
    pub fn usual_top(self) -> f64 {
        self.origin + 0.5 * self.period
    }

    pub fn mean_slope(self, from: f64, to: f64) -> f64 {
        (self.position(to) - self.position(from)) / (to - from)
    }
}
