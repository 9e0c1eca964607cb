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
/// What δc adds may be 2 to this power of the validity radius, and then takes the second figure from that radius.
const MOST_C_SHARE: f64 = -4.0;
const C_MARGIN: f64 = 0.1;

/// δ → (`by_delta` × δ + `by_c` × δc) × `higher_terms`.
///
/// With higher terms, δc counts as a shift of the first δ by `by_c` / `by_delta` × δc, so that they hold for it too.
#[derive(Clone, Deserialize, Serialize)]
pub struct Bla {
    pub to: usize,
    /// Over the skipped steps, δ departs from its linear part by a share of at most `delta_risk` × |δ|.
    pub delta_risk: Wide,
    /// Likewise for what δc adds, or with higher terms for what its shift gets wrong, by `c_risk` × |δc|.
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
        let (mut higher_terms, mut between) = (HigherTerms::NONE, next.delta_risk * self.by_c.norm());
        if is_analytic {
            between = (self.delta_risk * next.by_c.norm() / (next.by_delta.norm() * self.by_delta.norm())).min(CERTAIN);
            let growth = self.by_delta.apply(WideComplex::from(Complex64::ONE));
            let ratio = growth.scale(next.delta_risk / delta_risk).in_units(0);
            let own = self.higher_terms.shrunk((self.delta_risk / delta_risk).to_f64());
            higher_terms = own.then(&next.higher_terms, ratio);
        }
        let joined = Self {
            to: next.to,
            delta_risk,
            c_risk: self.c_risk + next.c_risk + between,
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

    /// At least log2 of the shift that each unit of δc stands for.
    #[inline(always)]
    fn shift(&self) -> f64 {
        (self.by_c.exponent() - self.by_delta.exponent()) as f64 + 1.5
    }

    /// The u of the higher terms, for each unit of the map's linear result. That unit is 2 to this power.
    #[inline(always)]
    pub fn u_per_result(&self, exponent: i64) -> Complex64 {
        let own_exponent = self.by_delta.exponent();
        let growth = self.by_delta.in_units(own_exponent).apply(Complex64::ONE);
        growth.conj() * (self.delta_risk.in_units(own_exponent - exponent) / growth.norm_sqr())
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
    has_higher_terms: bool,
    /// The largest share of Z that δ may be, whatever the tolerance.
    most_drift: f64,
    /// The largest |δc|.
    c_size: f64,
    /// An error in what δc adds is the same on every lap, like a move of c, so this is never tightened.
    most_c_risk: f64,
}

impl Validity {
    pub const NEVER: Self =
        Self { tolerance: -1.0, has_higher_terms: false, most_drift: -1.0, c_size: 0.0, most_c_risk: f64::MIN };

    pub fn new(has_higher_terms: bool, tolerance: f64, c_size: Wide) -> Self {
        let (tolerance, c_size) = (tolerance.log2(), c_size.rough_log2());
        Self { tolerance, has_higher_terms, most_drift: 0.0, c_size, most_c_risk: tolerance - c_size }
    }

    /// For points that keep a statistic.
    #[inline(always)]
    pub fn observed(self) -> Self {
        Self { most_drift: STATISTIC_DRIFT, ..self }
    }

    /// For an error that is smaller by 2 to this power, when |δ| is `size`. One that is within the
    /// tolerance of what δc adds in a single step is like a move of c, and need be no smaller.
    #[inline(always)]
    pub fn tightened_down_to_c(self, bits: f64, size: f64) -> Self {
        self.tightened(Lanes::min(bits, Lanes::max(size - self.c_size, 0.0)))
    }

    /// For an error that is smaller by 2 to this power.
    #[inline(always)]
    pub fn tightened(self, bits: f64) -> Self {
        Self { tolerance: self.tolerance - bits, ..self }
    }

    /// The largest u at which the first term left out is within the tolerance.
    #[inline(always)]
    fn most_u(self) -> f64 {
        Lanes::min(if self.has_higher_terms { self.tolerance / ORDER as f64 } else { self.tolerance }, self.most_drift)
    }

    /// The validity radius: the largest |δ| that may take an approximation.
    #[inline(always)]
    pub fn radius(self, bla: &Bla) -> f64 {
        let radius = self.most_u() - bla.delta_risk.rough_log2();
        if bla.c_risk.rough_log2() > self.most_c_risk {
            f64::MIN
        } else if !self.has_higher_terms {
            radius
        } else if self.c_size + bla.shift() <= radius + MOST_C_SHARE {
            radius - C_MARGIN
        } else {
            f64::MIN
        }
    }

    /// How many of the higher terms are needed when |δ| is `size`, and the relative error that is left.
    #[inline(always)]
    pub fn degree_and_error(self, bla: &Bla, size: f64) -> (usize, f64) {
        let mut drift = size + bla.delta_risk.rough_log2();
        if self.has_higher_terms {
            let shift = self.c_size + bla.shift();
            let shifted = if shift <= size + MOST_C_SHARE { size + C_MARGIN } else { Lanes::max(size, shift) + 1.0 };
            drift = Lanes::min(shifted + bla.delta_risk.rough_log2(), self.most_u());
        }
        let degree = ((self.tolerance / drift - 1e-6) as usize).min(ORDER - 1);
        let error = drift * (degree + 1) as f64;
        debug_assert!(
            size <= self.radius(bla) && error <= self.tolerance + 1e-3,
            "the first term left out is too large"
        );
        debug_assert!(degree == 0 || self.has_higher_terms, "there are no higher terms");
        (degree, error)
    }

    /// An error as a share of the tolerance, to within a factor of two.
    #[inline(always)]
    pub fn share(self, error: f64) -> f64 {
        power_of_two((error - self.tolerance) as i64)
    }
}
