//! Eight lanes on AVX-512.

use std::arch::x86_64::*;
use std::ops::Neg;

use super::pack::{Pack, Register};
use super::{Isa, Lanes, Mask, native, operators, with_features};

pub(super) struct Avx512;

pub(super) fn is_available() -> bool {
    super::avx2::is_available()
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512vl")
}

with_features!("avx512f,avx512dq,avx512bw,avx512vl,avx2,fma,bmi1,bmi2,lzcnt,popcnt");

impl Isa for Avx512 {
    type Vector = Vector;
    type Block = Pack<Vector, 6>;
    type BareBlock = Self::Block;
    type Slice = Self::Group;
    type Group = Pack<Vector, 4>;

    #[inline(always)]
    fn compile<R>(body: impl FnOnce() -> R) -> R {
        native!(body.call_as_kernel())
    }
}

#[derive(Clone, Copy)]
pub(super) struct Vector(__m512d);

operators!(Vector: Add add _mm512_add_pd, Sub sub _mm512_sub_pd, Mul mul _mm512_mul_pd, Div div _mm512_div_pd);

impl Neg for Vector {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(native!(_mm512_xor_pd(self.0, _mm512_set1_pd(-0.0))))
    }
}

impl Mask for __mmask8 {
    #[inline(always)]
    fn bits(self) -> u64 {
        self.into()
    }
}

impl Lanes for Vector {
    const COUNT: usize = 8;
    type Mask = __mmask8;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(native!(_mm512_set1_pd(value)))
    }

    #[inline(always)]
    fn load(from: &[f64]) -> Self {
        // SAFETY: the slice is checked to hold a whole vector.
        Self(unsafe { _mm512_loadu_pd(from[..Self::COUNT].as_ptr()) })
    }

    #[inline(always)]
    fn store(self, to: &mut [f64]) {
        // SAFETY: the slice is checked to hold a whole vector.
        unsafe { _mm512_storeu_pd(to[..Self::COUNT].as_mut_ptr(), self.0) }
    }

    #[inline(always)]
    fn store_chosen(self, chosen: Self::Mask, to: &mut [f64]) {
        // The form that compresses straight to memory is microcoded on Zen 4.
        Self(native!(_mm512_maskz_compress_pd(chosen, self.0))).store(to);
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(native!(_mm512_fmadd_pd(self.0, factor.0, term.0)))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(native!(_mm512_abs_pd(self.0)))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(native!(_mm512_max_pd(self.0, other.0)))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(native!(_mm512_min_pd(self.0, other.0)))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(native!(_mm512_sqrt_pd(self.0)))
    }

    #[inline(always)]
    fn below(self, other: Self) -> Self::Mask {
        native!(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, other.0))
    }

    #[inline(always)]
    fn at_most(self, other: Self) -> Self::Mask {
        native!(_mm512_cmp_pd_mask::<_CMP_LE_OQ>(self.0, other.0))
    }

    #[inline(always)]
    fn select(mask: Self::Mask, if_true: Self, if_false: Self) -> Self {
        Self(native!(_mm512_mask_blend_pd(mask, if_false.0, if_true.0)))
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        let [low, high] = self.halves();
        (low + high).sum()
    }

    #[inline(always)]
    fn largest(self) -> f64 {
        let [low, high] = self.halves();
        low.max(high).largest()
    }
}

impl Vector {
    #[inline(always)]
    fn halves(self) -> [super::avx2::Vector; 2] {
        [
            super::avx2::Vector(native!(_mm512_castpd512_pd256(self.0))),
            super::avx2::Vector(native!(_mm512_extractf64x4_pd::<1>(self.0))),
        ]
    }
}
