//! Escape counts with no shortcut at all: every step, at full precision. Slow, and the judge of the rest.

use std::cmp::Ordering;

use num_complex::Complex64;

use super::big_orbit::{FixedOrbit, FloatOrbit, GUARD_BITS};
use super::count::{Count, Limit};
use super::dynamics::Dynamics;
use super::formula::PowerLaw;
use super::formula::graph::Variable;
use super::norm::Border;
use super::stepper::{State, Stepper};
use crate::cancel::{Cancel, Cancelled};
use crate::numeric::simd::{InstructionSet, Isa, Kernel};
use crate::numeric::{BigFloat, Pair, Point, Wide, WideMatrix};
use crate::view::View;

/// A pixel is unstable if its count can change within this share of its width.
const NUDGE: f64 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Judgement {
    Right,
    /// The counts differ, but the pixel is so sensitive that no method could be blamed.
    Unstable,
    /// With the exact count.
    Wrong(Count),
}

#[derive(Clone, Copy)]
pub struct Judge<'a> {
    pub dynamics: &'a Dynamics,
    pub view: &'a View,
    pub limit: Limit,
    pub cancel: &'a Cancel,
}

impl Judge<'_> {
    fn bits(self) -> i64 {
        // An orbit of a Julia set that passes close to a critical point raises the gaps between pixels to the power.
        let folds = match (self.dynamics.formula.steps_read_point(), self.dynamics.tuned) {
            (true, Some(_)) => 1,
            (true, None) => 2,
            (false, _) => 2 * i64::from(self.dynamics.highest_power()),
        };
        2 * GUARD_BITS - folds * self.view.detail().exponent().min(0)
    }

    /// The exact count at a position in pixel coordinates.
    pub(super) fn count(self, position: Complex64) -> Result<Count, Cancelled> {
        Ok(Trace(self, self.view.point_at(position)).any_formula(false)?.0)
    }

    /// `position` is in pixel coordinates.
    pub fn judge(self, position: Complex64, claim: Count) -> Result<Judgement, Cancelled> {
        // Without a tuned kernel, the derivative costs more than the count, and is seldom needed.
        if self.dynamics.tuned.is_none() && self.count(position)? == claim {
            return Ok(Judgement::Right);
        }
        let trace =
            |nudge: Complex64| InstructionSet::current().run(Trace(self, self.view.point_at(position + nudge * NUDGE)));
        let (exact, sensitivity) = trace(Complex64::ZERO)?;
        if exact == claim {
            return Ok(Judgement::Right);
        }
        // In chaos the nudged points may agree by chance, but the derivative shows that they have parted.
        if sensitivity * self.view.pixel * NUDGE > Wide::ONE {
            return Ok(Judgement::Unstable);
        }
        for nudge in [Complex64::ONE, -Complex64::ONE, Complex64::I, -Complex64::I] {
            if trace(nudge)?.0 != exact {
                return Ok(Judgement::Unstable);
            }
        }
        Ok(Judgement::Wrong(exact))
    }
}

/// Gives a point's count, and the largest derivative of z by the point before it began to escape.
struct Trace<'a>(Judge<'a>, Point);

impl Kernel for Trace<'_> {
    type Output = Result<(Count, Wide), Cancelled>;

    fn run<S: Isa>(self) -> Self::Output {
        match self.0.dynamics.tuned.filter(|_| self.0.dynamics.border.is_none()) {
            Some(law) => self.power_law::<S>(law),
            None => self.any_formula(true),
        }
    }
}

impl Trace<'_> {
    fn power_law<S: Isa>(self, law: PowerLaw) -> Result<(Count, Wide), Cancelled> {
        let (Judge { dynamics, limit, cancel, .. }, bits) = (self.0, self.0.bits());
        let is_grazing = |size: f64| (size / dynamics.escape_radius - 1.0).abs() < 1e-9;
        let (mut derivative, by_c) = match dynamics.julia {
            Some(_) => (WideMatrix::IDENTITY, WideMatrix::ZERO),
            None => (WideMatrix::ZERO, WideMatrix::IDENTITY),
        };
        let mut orbit = FixedOrbit::of_point(law, dynamics.julia.as_ref(), &self.1, bits);
        let (mut count, mut sensitivity) = (0, Wide::ZERO);
        while count <= limit && orbit.value().abs().to_f64() <= orbit.bound.min(dynamics.escape_radius) {
            cancel.check()?;
            if is_grazing(orbit.value().abs().to_f64()) {
                return self.any_formula(true);
            }
            sensitivity = sensitivity.max(derivative.norm());
            derivative = law.wide_jacobian(orbit.value()) * derivative + by_c;
            orbit.step::<S>(bits);
            count += 1;
        }
        // From here z runs away, and doubles are plenty unless it comes within rounding of the radius.
        let (mut z, c) = (Pair::<f64>::splat(orbit.value().in_units(0)), Pair::splat(orbit.plain_c));
        while count <= limit && z.norm_sqr() <= dynamics.escape_radius.powi(2) && !is_grazing(z.norm_sqr().sqrt()) {
            z = law.step(0, State::new(z, c));
            count += 1;
        }
        if is_grazing(z.norm_sqr().sqrt()) {
            return self.any_formula(true);
        }
        Ok(((count <= limit).then_some(count), sensitivity))
    }

    /// A z that is not finite has escaped.
    fn any_formula(self, finds_sensitivity: bool) -> Result<(Count, Wide), Cancelled> {
        let (Judge { dynamics, limit, cancel, .. }, bits, point) = (self.0, self.0.bits(), self.1);
        if let Some(script) = &dynamics.script {
            return Ok((script.plain_count(point.to_f64(), limit, cancel)?, Wide::ZERO));
        }
        let launched = FloatOrbit::new(&dynamics.formula, &dynamics.formula.compiled().start, &point, bits);
        let Some((mut orbit, mut start)) = launched else { return Ok((Some(0), Wide::ZERO)) };
        let mut derivative = start.expand().map_or(WideMatrix::ZERO, |start| start.jacobians[Variable::Point as usize]);
        let (mut previous_derivative, mut sensitivity) = (WideMatrix::ZERO, Wide::ZERO);
        for count in 0..=limit {
            cancel.check()?;
            let size = orbit.z().to_wide().abs();
            let has_converged = |converge| compare(&orbit.z().subtract(orbit.previous(), bits), converge, bits).is_lt();
            let is_past_border = |border: &Border| border.is_passed_by(orbit.z().to_wide().in_units(0));
            if compare(orbit.z(), dynamics.escape_radius, bits).is_gt()
                && dynamics.border.as_ref().is_none_or(is_past_border)
                || count > 0 && dynamics.converge.is_some_and(has_converged)
            {
                return Ok((Some(count), sensitivity));
            }
            sensitivity = sensitivity.max(derivative.norm() / size.max(Wide::ONE));
            let Some(next) = orbit.next(bits) else {
                return Ok(((count < limit).then_some(count + 1), sensitivity));
            };
            if let Some(expansion) = finds_sensitivity.then(|| orbit.expand()).flatten() {
                let [by_z, by_previous, by_c] = expansion.jacobians;
                (derivative, previous_derivative) =
                    (by_z * derivative + by_previous * previous_derivative + by_c, derivative);
            }
            orbit.advance(next);
        }
        Ok((None, sensitivity))
    }
}

/// |z| against a threshold, as it was typed.
fn compare(z: &BigFloat, threshold: f64, bits: i64) -> Ordering {
    let mut excess = (z.to_wide().abs() / threshold).to_f64() - 1.0;
    if excess.abs() < 1e-12 {
        let threshold = BigFloat::new(&Complex64::from(threshold).into(), bits);
        let difference = z.modulus(bits).subtract(&threshold, bits).to_wide().re;
        excess = difference.in_units(difference.exponent());
    }
    excess.partial_cmp(&0.0).expect("wide numbers are finite")
}
