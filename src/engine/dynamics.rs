//! What decides each point's orbit and where it stops.

use std::fmt;
use std::sync::Arc;

use num_complex::Complex64;
use serde::Serialize;

use super::formula::{Fold, Formula, MAX_POWER, Obstacle, PowerLaw, nearest_power};
use super::norm::Border;
use super::script::Script;
use super::stepper::{State, Stepper};
use crate::numeric::{Pair, Point};
use crate::view::View;

/// Pixels below 2 to this power need a reference orbit. Doubles would tell them apart for another
/// twenty bits, but rounding errors add up along an orbit, and must stay far below a pixel.
const DEEP_EXPONENT: i64 = -26;
/// Where the gap between neighbours stays above 2 to this power, no step's rounding can be noticed.
pub(super) const SAFE_GAP_EXPONENT: i64 = -37;
/// A critical orbit is sensitive if it stretches a squared error by this much, within these steps.
const SENSITIVE_GAIN: f64 = 1e18;
const SENSITIVITY_STEPS: usize = 10_000;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Dynamics {
    pub formula: Arc<Formula>,
    /// The tuned kernel that computes the same, if there is one.
    pub tuned: Option<PowerLaw>,
    /// The c of a Julia set. Otherwise c is the point.
    pub julia: Option<Point>,
    pub escape_radius: f64,
    /// An orbit also stops once it moves by less than this.
    pub converge: Option<f64>,
    /// Where orbits end, if not at `escape_radius`, which is then that of a circle within it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub border: Option<Border>,
    /// Runs in place of `formula`, which then only says what colourings take the step to be like.
    pub script: Option<Arc<Script>>,
}

impl Dynamics {
    /// The power of z that a step grows like, or 2 if it has none.
    pub fn power(&self) -> u32 {
        self.tuned.map_or(nearest_power(self.formula.degree()), |law| law.power)
    }

    pub(super) fn highest_power(&self) -> u32 {
        let degrees = (0..self.formula.phases()).filter_map(|phase| self.formula.degree_of(phase));
        self.tuned.map_or_else(|| (degrees.fold(2.0, f64::max) as u32).min(MAX_POWER), |law| law.power)
    }

    pub(super) fn is_quadratic(&self) -> bool {
        self.highest_power() == 2 && (self.tuned.is_some() || self.formula.degree().is_some())
    }

    /// What keeps the formula to the depth of doubles.
    pub fn obstacle(&self) -> Option<&Obstacle> {
        self.script.as_ref().map(|script| &script.obstacle).or(self.formula.obstacle.as_ref())
    }

    pub fn needs_reference(&self, view: &View) -> bool {
        let detail = view.detail().exponent();
        self.obstacle().is_none() && (detail < DEEP_EXPONENT || self.loses_pixels_at_zero(detail))
    }

    /// In a Julia set, the step from near 0 raises the gaps between pixels to the power. That shows
    /// only if the critical orbit, which they then follow, pulls them apart again.
    fn loses_pixels_at_zero(&self, detail: i64) -> bool {
        let (Some(law), Some(c)) = (self.tuned, &self.julia) else { return false };
        if detail * i64::from(law.power) >= SAFE_GAP_EXPONENT {
            return false;
        }
        let c: Complex64 = c.to_f64();
        let (mut state, mut gain) = (State::<f64>::new(Pair::splat(c), Pair::splat(c)), 1.0);
        for _ in 0..SENSITIVITY_STEPS {
            if state.z.norm_sqr() > 4f64.max(c.norm_sqr()) || gain > SENSITIVE_GAIN {
                break;
            }
            gain = f64::max(1.0, gain * law.gain(0, state));
            state.z = law.step(0, state);
        }
        gain > SENSITIVE_GAIN
    }
}

impl fmt::Display for Dynamics {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Some(law) = self.tuned else {
            return f.write_str(if self.formula.phases() > 1 { "a hybrid formula" } else { "a formula" });
        };
        let base = match law.fold {
            Fold::None => "z",
            Fold::Absolute => "(|re z| + i|im z|)",
            Fold::Conjugate => "conj(z)",
        };
        write!(f, "{base}^{} + c{}", law.power, if self.julia.is_some() { " from the point" } else { "" })
    }
}
