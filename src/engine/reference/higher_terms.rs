//! The terms in δ² and above of a bilinear approximation, for analytic formulas.
//!
//! A linear one holds until δ is about a billionth of Z. With these terms it holds until δ is a
//! tenth of Z, which leaves a seventh as many steps to take one by one.

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use crate::numeric::simd::{Lanes, Mask};
use crate::numeric::{Pair, Wide, power_of_two};

/// The first power of u that is left out.
pub const ORDER: usize = 8;
/// A term with a smaller squared factor is lost in rounding. Dropping it also keeps clear of subnormals, which are slow.
const NEGLIGIBLE: f64 = 1e-36;

/// The factor 1 + c₁u + c₂u² + …, by which δ is multiplied before the linear map. Here u is δ
/// times the approximation's risk, which is large enough that no coefficient is above 1.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct HigherTerms([Complex64; ORDER]);

impl From<[Complex64; ORDER]> for HigherTerms {
    fn from(coefficients: [Complex64; ORDER]) -> Self {
        Self(coefficients)
    }
}

impl HigherTerms {
    pub const NONE: Self = {
        let mut coefficients = [Complex64::ZERO; ORDER];
        coefficients[0] = Complex64::ONE;
        Self(coefficients)
    };

    /// That of one step, with u = δ / Z: ((1 + u)^power - 1) / (power u).
    pub fn of_step(power: u32) -> Self {
        let mut terms = Self::NONE;
        for k in 1..ORDER.min(power as usize) {
            terms.0[k] = terms.0[k - 1] * (f64::from(power) - k as f64) / (k + 1) as f64;
        }
        terms
    }

    /// The same function of `ratio` × u.
    #[inline(always)]
    pub fn rescaled(mut self, ratio: Complex64) -> Self {
        let mut power = Complex64::ONE;
        for coefficient in &mut self.0[1..] {
            power *= ratio;
            *coefficient *= power;
        }
        self
    }

    /// [`Self::rescaled`] by a ratio of at most 1.
    #[inline(always)]
    pub fn shrunk(mut self, ratio: f64) -> Self {
        let mut power = 1.0;
        for coefficient in &mut self.0[1..] {
            power = if power * power < NEGLIGIBLE { 0.0 } else { power * ratio };
            *coefficient *= power;
        }
        self
    }

    #[inline(always)]
    pub fn splat<V: Lanes>(&self) -> [Pair<V>; ORDER] {
        let mut coefficients = [Pair::zero(); ORDER];
        for (lanes, &coefficient) in coefficients.iter_mut().zip(&self.0) {
            *lanes = Pair::splat(coefficient);
        }
        coefficients
    }

    /// These terms and then `next`, whose u is `ratio` times ours after these.
    #[inline(always)]
    pub fn then(self, next: &Self, ratio: Complex64) -> Self {
        Self(next.after::<f64>(&self.splat(), Pair::splat(ratio)).map(Complex64::from))
    }

    /// [`Self::then`] from the other side, on lanes.
    #[inline(always)]
    pub fn after<V: Lanes>(&self, earlier: &[Pair<V>; ORDER], ratio: Pair<V>) -> [Pair<V>; ORDER] {
        // The sum over k of self[k] (ratio u)^k earlier^(k+1). Each term needs one coefficient fewer.
        let last = self.0.iter().rposition(|&coefficient| coefficient != Complex64::ZERO).unwrap_or(0);
        let (mut sum, mut power, mut factor) = (*earlier, *earlier, Pair::splat(Complex64::ONE));
        for k in 1..ORDER {
            factor = factor * ratio;
            let matters = V::splat(NEGLIGIBLE).below(factor.norm_sqr());
            if k > last || !matters.any() {
                break;
            }
            factor = Pair::select(matters, factor, Pair::zero());
            let weight = Pair::splat(self.0[k]) * factor;
            for i in (0..ORDER - k).rev() {
                for j in 0..i {
                    power[i] = power[j].mul_add(earlier[i - j], power[i]);
                }
                sum[i + k] = weight.mul_add(power[i], sum[i + k]);
            }
        }
        sum
    }

    /// The factor by which the risk must grow for no coefficient to be above 1, if it must.
    #[inline(always)]
    pub fn excess(&self) -> Option<f64> {
        let (mut most_log2, mut has_excess) = (0.0, false);
        for (k, coefficient) in (1..).zip(&self.0[1..]) {
            has_excess |= coefficient.norm_sqr() > 1.0;
            most_log2 = Lanes::max(Wide::from(coefficient.norm_sqr()).rough_log2() / f64::from(2 * k), most_log2);
        }
        // The chord lies above the exponential, as the rough logarithm does above the true one.
        let whole = most_log2 as i64;
        has_excess.then(|| power_of_two(whole) * (1.0 + (most_log2 - whole as f64)))
    }

    /// The factor for δ, up to the power `degree`.
    #[inline(always)]
    pub fn factor<V: Lanes>(&self, u: Pair<V>, degree: usize) -> Pair<V> {
        let mut sum = Pair::splat(self.0[degree]);
        for &coefficient in self.0[..degree].iter().rev() {
            sum = sum.mul_add(u, Pair::splat(coefficient));
        }
        sum
    }

    /// The terms that derivatives of δ see.
    pub fn derived(&self) -> Self {
        Self(std::array::from_fn(|k| self.0[k] * (k + 1) as f64))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terms_compose_like_the_steps_they_stand_for() {
        for power in [2, 3, 9] {
            let (orbit, delta) = (
                [Complex64::new(0.8, 0.5), Complex64::new(-0.6, 0.9), Complex64::new(1.1, 0.1)],
                2e-3 / f64::from(power).powi(3),
            );
            let (mut exact, mut linear, mut terms) = (Complex64::from(delta), Complex64::ONE, HigherTerms::NONE);
            for z in orbit {
                exact = (z + exact).powu(power) - z.powu(power);
                terms = terms.then(&HigherTerms::of_step(power), linear / z);
                linear *= f64::from(power) * z.powu(power - 1);
            }
            let factor = terms.factor(Pair::<f64>::splat(delta.into()), ORDER - 1);
            assert!((linear * delta / exact - 1.0).norm() > 1e-4);
            assert!((linear * delta * Complex64::new(factor.re, factor.im) / exact - 1.0).norm() < 1e-10, "{power}");
        }
    }
}
