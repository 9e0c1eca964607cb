//! Two lanes on NEON, which every 64-bit ARM processor has.

use std::arch::aarch64::*;
use std::ops::{Neg, Not};

use super::pack::{Pack, Register};
use super::{Isa, Lanes, Mask, native, operators};

pub(super) struct Neon;

impl Isa for Neon {
    type Vector = Vector;
    type Block = Pack<Vector, 6>;
    type BareBlock = Self::Block;
    type Slice = Pack<Vector, 4>;
    type Group = Pack<Vector, 16>;

    #[inline(never)]
    fn compile<R>(body: impl FnOnce() -> R) -> R {
        body()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Vector(float64x2_t);

/// All bits set in a true lane.
#[derive(Clone, Copy)]
pub(super) struct Truths(uint64x2_t);

operators!(Vector: Add add vaddq_f64, Sub sub vsubq_f64, Mul mul vmulq_f64, Div div vdivq_f64);
operators!(Truths: BitAnd bitand vandq_u64, BitOr bitor vorrq_u64);

impl Neg for Vector {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(native!(vnegq_f64(self.0)))
    }
}

impl Not for Truths {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(native!(vceqzq_u64(self.0)))
    }
}

impl Mask for Truths {
    #[inline(always)]
    fn bits(self) -> u64 {
        native!(vgetq_lane_u64::<0>(self.0) & 1 | vgetq_lane_u64::<1>(self.0) & 2)
    }
}

impl Register for Vector {
    #[inline]
    fn natively<R>(body: impl FnOnce() -> R) -> R {
        body()
    }
}

impl Lanes for Vector {
    const COUNT: usize = 2;
    type Mask = Truths;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(native!(vdupq_n_f64(value)))
    }

    #[inline(always)]
    fn load(from: &[f64]) -> Self {
        // SAFETY: the slice is checked to hold a whole vector.
        Self(unsafe { vld1q_f64(from[..Self::COUNT].as_ptr()) })
    }

    #[inline(always)]
    fn store(self, to: &mut [f64]) {
        // SAFETY: the slice is checked to hold a whole vector.
        unsafe { vst1q_f64(to[..Self::COUNT].as_mut_ptr(), self.0) }
    }

    #[inline(always)]
    fn store_chosen(self, chosen: Truths, to: &mut [f64]) {
        let first_chosen = Truths(native!(vdupq_laneq_u64::<0>(chosen.0)));
        Self::select(first_chosen, self, Self(native!(vdupq_laneq_f64::<1>(self.0)))).store(to);
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(native!(vfmaq_f64(term.0, self.0, factor.0)))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(native!(vabsq_f64(self.0)))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(native!(vsqrtq_f64(self.0)))
    }

    #[inline(always)]
    fn below(self, other: Self) -> Truths {
        Truths(native!(vcltq_f64(self.0, other.0)))
    }

    #[inline(always)]
    fn at_most(self, other: Self) -> Truths {
        Truths(native!(vcleq_f64(self.0, other.0)))
    }

    #[inline(always)]
    fn select(mask: Truths, if_true: Self, if_false: Self) -> Self {
        Self(native!(vbslq_f64(mask.0, if_true.0, if_false.0)))
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        native!(vaddvq_f64(self.0))
    }

    #[inline(always)]
    fn largest(self) -> f64 {
        native!(vmaxvq_f64(self.0))
    }
}
