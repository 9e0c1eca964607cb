//! Escape by a norm other than |z|.
//!
//! The kernels know only circles. They stop at one that lies within the norm's border, and the few steps that remain
//! are taken here, in doubles. That is safe where z runs away from that circle, as it then has no digits to lose.

use std::ops::RangeInclusive;
use std::sync::Arc;

use num_complex::Complex64;
use serde::Serialize;
use serde_json::{Value as Json, json};

use super::formula::Bindings;
use super::samples::{NOT_ESCAPED, Samples, UNDECIDED};
use crate::cancel::{Cancel, Cancelled};
use crate::expression::{Expression, Written};
use crate::settings::{Diagnostic, Item, Kind, Number, Section, Two};

/// A power law runs away from beyond this.
const LEAST_CIRCLE: f64 = 2.0;

/// |a |re z|^power + b |im z|^power|^(1/power), with the weights a and b.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Norm {
    /// If it is infinite, the norm is the larger of the two weighted parts.
    pub power: f64,
    pub weights: [f64; 2],
}

impl Norm {
    pub const EUCLIDEAN: Self = Self { power: 2.0, weights: [1.0, 1.0] };
    pub const POWERS: RangeInclusive<f64> = 0.01..=1000.0;
    pub const WEIGHTS: RangeInclusive<f64> = -1e6..=1e6;

    /// Also true for a z that is not finite.
    fn exceeds_one(self, z: Complex64) -> bool {
        let ([a, b], x, y) = (self.weights, z.re.abs(), z.im.abs());
        let size = match self.power {
            f64::INFINITY => (a * x).max(b * y),
            power => a * x.powf(power) + b * y.powf(power),
        };
        size.abs() > 1.0 || size.is_nan() || !z.is_finite()
    }

    /// No z on the unit circle has a larger norm, by Hölder's inequality.
    fn reach(self) -> f64 {
        let [a, b] = self.weights.map(f64::abs);
        let (larger, smaller) = (a.max(b), a.min(b));
        match self.power {
            f64::INFINITY => larger,
            power if power >= 2.0 || larger == 0.0 => larger.powf(1.0 / power),
            power => {
                let dual = 2.0 / (2.0 - power);
                (larger * (1.0 + (smaller / larger).powf(dual)).powf(1.0 / dual)).powf(1.0 / power)
            }
        }
    }

    /// The least escape radius that can go with it.
    pub fn least_radius(self) -> f64 {
        LEAST_CIRCLE * self.reach().max(1.0)
    }
}

/// A number, or `"max"`.
struct Power;

impl Kind for Power {
    type Value = f64;

    fn read(&self, item: &Item) -> Result<f64, Diagnostic> {
        if item.text("").is_ok_and(|text| text.eq_ignore_ascii_case("max")) {
            return Ok(f64::INFINITY);
        }
        Number(Norm::POWERS).read(item).map_err(|error| error.help("use a number from 0.01 to 1000, or \"max\""))
    }

    fn schema(&self) -> Json {
        json!({ "anyOf": [Number(Norm::POWERS).schema(), { "const": "max" }] })
    }
}

/// Where orbits end, if that is not a circle.
#[derive(Clone, Debug, Serialize)]
pub struct Border {
    norm: Norm,
    radius: f64,
    /// The formula's, which has an identity of its own.
    #[serde(skip)]
    steps: Arc<[Expression]>,
}

impl PartialEq for Border {
    fn eq(&self, other: &Self) -> bool {
        self.norm == other.norm && self.radius == other.radius
    }
}

impl Border {
    /// `looks_back` says whether the z before the last matters, to a step or to `converge`.
    pub(super) fn read(
        section: &mut Section,
        radius: f64,
        steps: &[Written],
        bindings: Bindings,
        looks_back: bool,
    ) -> Option<Self> {
        let about = "How z is measured against the escape radius: 2 is a circle, 1 a diamond, and \"max\" a square.";
        let power = section.get("escape_norm", Power, "2", about);
        let about = "What the real and the imaginary part count for in that norm.";
        let weights = section.get("escape_weights", Two(Number(Norm::WEIGHTS), "[re, im]"), "[1, 1]", about);
        let norm = Norm { power, weights };
        let key = if power == 2.0 { "escape_weights" } else { "escape_norm" };
        if norm == Norm::EUCLIDEAN {
            return None;
        } else if looks_back {
            section.reject(key, "this does not go with `previous` or `converge`", "remove it");
            return None;
        } else if radius < norm.least_radius() {
            let remedy = format!("set `escape_radius` to at least {:.3e}", norm.least_radius() * 1.001);
            section.reject(key, "the escape radius is too small for this norm", remedy);
            return None;
        }
        Some(Self { norm, radius, steps: steps.iter().map(|step| bindings.in_doubles(&step.syntax)).collect() })
    }

    /// Of a circle within it.
    pub(super) fn inner_radius(&self) -> f64 {
        self.radius / self.norm.reach().max(1.0)
    }

    pub(super) fn is_passed_by(&self, z: Complex64) -> bool {
        self.norm.exceeds_one(z / self.radius)
    }

    /// Takes each point from the inner circle to the border. Only its count and its z change.
    pub(super) fn finish(
        &self,
        samples: &mut Samples,
        point_of: impl Fn(usize) -> Complex64,
        julia: Option<Complex64>,
        limit: f64,
        cancel: &Cancel,
    ) -> Result<(), Cancelled> {
        for row in 0..samples.len() {
            let mut count = samples.count[row];
            if count < 0.0 {
                continue;
            }
            let point = point_of(row);
            let mut z = Complex64::new(samples.z[0][row], samples.z[1][row]);
            while count <= limit && !self.is_passed_by(z) {
                cancel.check()?;
                let step = &self.steps[(count as u64 % self.steps.len() as u64) as usize];
                z = step.evaluate(&[z, julia.unwrap_or(point), point, Complex64::ZERO]);
                count += 1.0;
            }
            if count > limit {
                count = UNDECIDED;
                samples.smooth[row] = NOT_ESCAPED;
            }
            samples.count[row] = count;
            samples.z[0][row] = z.re;
            samples.z[1][row] = z.im;
        }
        Ok(())
    }
}
