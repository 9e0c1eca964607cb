//! Bilinear approximation (BLA): one map that stands for many steps, while δ is small beside the reference.

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::higher_terms::{HigherTerms, ORDER};
use crate::numeric::simd::Lanes;
use crate::numeric::{Wide, WideComplex, WideMatrix, power_of_two};

/// The risk of a step that can never be skipped. It is finite so that sums of exponents stay in range.
pub const CERTAIN: Wide = Wide::two_to(1 << 30);
/// A statistic is taken from the reference over skipped steps, so points must stay within 2 to this power of it.
const STATISTIC_DRIFT: f64 = -14.0;

/// δ → `by_delta` × `higher_terms` × δ + `by_c` × δc.
#[derive(Clone, Deserialize, Serialize)]
pub struct Bla {
    pub to: usize,
    /// Over the skipped steps, δ departs from its linear part by a share of at most `delta_risk` × |δ|.
    pub delta_risk: Wide,
    /// Likewise for what δc adds, by `c_risk` × |δc|.
    pub c_risk: Wide,
    pub by_delta: WideMatrix,
    pub by_c: WideMatrix,
    pub higher_terms: HigherTerms,
    pub memory: Option<Box<Memory>>,
}

/// The rest of the map, for a formula that reads the previous z. |δ| is then the larger of the two.
#[derive(Clone, Deserialize, Serialize)]
pub struct Memory {
    /// What the previous δ adds to δ.
    pub by_previous: WideMatrix,
    /// The new previous δ: by δ, by the previous δ, and by δc.
    pub previous: [WideMatrix; 3],
}

impl Bla {
    /// No steps at all.
    pub fn identity(at: usize) -> Self {
        Self {
            to: at,
            delta_risk: Wide::ZERO,
            c_risk: Wide::ZERO,
            by_delta: WideMatrix::IDENTITY,
            by_c: WideMatrix::ZERO,
            higher_terms: HigherTerms::NONE,
            memory: None,
        }
    }

    /// The rows for δ and the previous δ, each by δ, by the previous δ and by δc.
    pub fn rows(&self) -> [[WideMatrix; 3]; 2] {
        let unchanged = Memory {
            by_previous: WideMatrix::ZERO,
            previous: [WideMatrix::ZERO, WideMatrix::IDENTITY, WideMatrix::ZERO],
        };
        let Memory { by_previous, previous } = *self.memory.as_deref().unwrap_or(&unchanged);
        [[self.by_delta, by_previous, self.by_c], previous]
    }

    /// These steps, and then the next ones.
    #[inline(always)]
    pub fn then(&self, next: &Self, is_analytic: bool) -> Self {
        if self.memory.is_some() || next.memory.is_some() {
            return self.then_with_memory(next);
        }
        // The errors of all steps add up. Higher terms do that sum themselves, with its signs.
        let later_risk = next.delta_risk * self.by_delta.norm();
        let delta_risk = if is_analytic { self.delta_risk.max(later_risk) } else { self.delta_risk + later_risk };
        let mut higher_terms = HigherTerms::NONE;
        if is_analytic {
            let growth = self.by_delta.apply(WideComplex::from(Complex64::ONE));
            let ratio = growth.scale(next.delta_risk / delta_risk).in_units(0);
            let own = self.higher_terms.shrunk((self.delta_risk / delta_risk).to_f64());
            higher_terms = own.then(&next.higher_terms, ratio);
        }
        let joined = Self {
            to: next.to,
            delta_risk,
            c_risk: self.c_risk + next.c_risk + next.delta_risk * self.by_c.norm(),
            by_delta: next.by_delta * self.by_delta,
            by_c: next.by_delta * self.by_c + next.by_c,
            higher_terms,
            memory: None,
        };
        if is_analytic { joined.tamed() } else { joined }
    }

    fn then_with_memory(&self, next: &Self) -> Self {
        let [z, previous] = self.rows();
        let [[by_delta, by_previous, by_c], new_previous] = next.rows().map(|[of_z, of_previous, of_c]| {
            let [by_delta, by_previous, by_c] = [0, 1, 2].map(|by| of_z * z[by] + of_previous * previous[by]);
            [by_delta, by_previous, by_c + of_c]
        });
        let growth = (z[0].norm() + z[1].norm()).max(previous[0].norm() + previous[1].norm());
        Self {
            to: next.to,
            delta_risk: self.delta_risk + next.delta_risk * growth,
            c_risk: self.c_risk + next.c_risk + next.delta_risk * z[2].norm().max(previous[2].norm()),
            by_delta,
            by_c,
            higher_terms: HigherTerms::NONE,
            memory: Some(Box::new(Memory { by_previous, previous: new_previous })),
        }
    }

    /// Where the small errors of many steps add up, the higher terms show it, and the risk is raised to match.
    #[inline(always)]
    pub fn tamed(self) -> Self {
        let Some(excess) = self.higher_terms.excess() else { return self };
        Self { delta_risk: self.delta_risk * excess, higher_terms: self.higher_terms.shrunk(1.0 / excess), ..self }
    }
}

/// Which approximations are accurate enough. All figures are base-2 logarithms.
#[derive(Clone, Copy)]
pub struct Validity {
    /// The relative error allowed in δ.
    tolerance: f64,
    /// The share of its exponent that the first term left out has.
    per_order: f64,
    most_drift: f64,
    /// An error in what δc adds is the same on every lap, like a move of c, so this is never tightened.
    most_c_risk: f64,
}

impl Validity {
    pub const NEVER: Self = Self { tolerance: -1.0, per_order: 1.0, most_drift: -1.0, most_c_risk: f64::MIN };

    pub fn new(has_higher_terms: bool, tolerance: f64, c_size: Wide) -> Self {
        Self {
            tolerance: tolerance.log2(),
            per_order: if has_higher_terms { 1.0 / ORDER as f64 } else { 1.0 },
            most_drift: 0.0,
            most_c_risk: tolerance.log2() - c_size.rough_log2(),
        }
    }

    /// For points that keep a statistic.
    #[inline(always)]
    pub fn observed(self) -> Self {
        Self { most_drift: STATISTIC_DRIFT, ..self }
    }

    /// For an error that is smaller by 2 to this power.
    #[inline(always)]
    pub fn tightened(self, bits: f64) -> Self {
        Self { tolerance: self.tolerance - bits, ..self }
    }

    /// The validity radius: the largest |δ| that may take an approximation.
    #[inline(always)]
    pub fn radius(self, bla: &Bla) -> f64 {
        if bla.c_risk.rough_log2() <= self.most_c_risk {
            Lanes::min(self.tolerance * self.per_order, self.most_drift) - bla.delta_risk.rough_log2()
        } else {
            f64::MIN
        }
    }

    /// How many of the higher terms are needed when |δ| is `size`, and the relative error that is left.
    #[inline(always)]
    pub fn degree_and_error(self, bla: &Bla, size: f64) -> (usize, f64) {
        let drift = size + bla.delta_risk.rough_log2();
        let degree = ((self.tolerance / drift - 1e-6) as usize).min(ORDER - 1);
        let error = drift * (degree + 1) as f64;
        debug_assert!(error <= self.tolerance + 1e-3, "the first term left out is too large");
        debug_assert!(degree == 0 || self.per_order < 1.0, "there are no higher terms");
        (degree, error)
    }

    /// An error as a share of the tolerance, to within a factor of two.
    #[inline(always)]
    pub fn share(self, error: f64) -> f64 {
        power_of_two((error - self.tolerance) as i64)
    }
}
