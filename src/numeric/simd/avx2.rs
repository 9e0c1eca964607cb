//! Four lanes on AVX2 with FMA.

use std::arch::x86_64::*;
use std::ops::{Neg, Not};

use super::pack::{Pack, Register};
use super::{Isa, Lanes, Mask, native, operators, with_features};

pub(super) struct Avx2;

pub(super) fn is_available() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

with_features!("avx2,fma,bmi1,bmi2,lzcnt,popcnt");

impl Isa for Avx2 {
    type Vector = Vector;
    type Block = Pack<Vector, 4>;
    type BareBlock = Pack<Vector, 6>;
    type Slice = Self::Block;
    type Group = Pack<Vector, 8>;

    #[inline(always)]
    fn compile<R>(body: impl FnOnce() -> R) -> R {
        native!(body.call_as_kernel())
    }
}

#[derive(Clone, Copy)]
pub(super) struct Vector(pub(super) __m256d);

/// All bits set in a true lane.
#[derive(Clone, Copy)]
pub(super) struct Truths(__m256d);

operators!(Vector: Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd);
operators!(Truths: BitAnd bitand _mm256_and_pd, BitOr bitor _mm256_or_pd);

impl Neg for Vector {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(native!(_mm256_xor_pd(self.0, _mm256_set1_pd(-0.0))))
    }
}

impl Not for Truths {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(native!(_mm256_xor_pd(self.0, _mm256_castsi256_pd(_mm256_set1_epi64x(-1)))))
    }
}

impl Mask for Truths {
    #[inline(always)]
    fn bits(self) -> u64 {
        native!(_mm256_movemask_pd(self.0)) as u64
    }
}

/// For each mask, the order of 32-bit halves that brings its true lanes to the front.
static TO_FRONT: [[u32; 8]; 16] = {
    let mut orders = [[0; 8]; 16];
    let mut mask = 0;
    while mask < 16 {
        let (mut lane, mut slot) = (0, 0);
        while lane < 4 {
            if mask >> lane & 1 == 1 {
                orders[mask][slot] = 2 * lane;
                orders[mask][slot + 1] = 2 * lane + 1;
                slot += 2;
            }
            lane += 1;
        }
        mask += 1;
    }
    orders
};

impl Lanes for Vector {
    const COUNT: usize = 4;
    type Mask = Truths;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self(native!(_mm256_set1_pd(value)))
    }

    #[inline(always)]
    fn load(from: &[f64]) -> Self {
        // SAFETY: the slice is checked to hold a whole vector.
        Self(unsafe { _mm256_loadu_pd(from[..Self::COUNT].as_ptr()) })
    }

    #[inline(always)]
    fn store(self, to: &mut [f64]) {
        // SAFETY: the slice is checked to hold a whole vector.
        unsafe { _mm256_storeu_pd(to[..Self::COUNT].as_mut_ptr(), self.0) }
    }

    #[inline(always)]
    fn store_chosen(self, chosen: Truths, to: &mut [f64]) {
        // SAFETY: eight u32 are one whole vector.
        let order = unsafe { _mm256_loadu_si256(TO_FRONT[chosen.bits() as usize].as_ptr().cast()) };
        Self(native!(_mm256_castps_pd(_mm256_permutevar8x32_ps(_mm256_castpd_ps(self.0), order)))).store(to);
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(native!(_mm256_fmadd_pd(self.0, factor.0, term.0)))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(native!(_mm256_andnot_pd(_mm256_set1_pd(-0.0), self.0)))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(native!(_mm256_max_pd(self.0, other.0)))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(native!(_mm256_min_pd(self.0, other.0)))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(native!(_mm256_sqrt_pd(self.0)))
    }

    #[inline(always)]
    fn below(self, other: Self) -> Truths {
        Truths(native!(_mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.0)))
    }

    #[inline(always)]
    fn at_most(self, other: Self) -> Truths {
        Truths(native!(_mm256_cmp_pd::<_CMP_LE_OQ>(self.0, other.0)))
    }

    #[inline(always)]
    fn select(mask: Truths, if_true: Self, if_false: Self) -> Self {
        Self(native!(_mm256_blendv_pd(if_false.0, if_true.0, mask.0)))
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        let [a, b, c, d] = self.lanes();
        (a + c) + (b + d)
    }

    #[inline(always)]
    fn largest(self) -> f64 {
        let [a, b, c, d] = self.lanes();
        Lanes::max(Lanes::max(a, c), Lanes::max(b, d))
    }
}

impl Vector {
    #[inline(always)]
    fn lanes(self) -> [f64; 4] {
        let mut lanes = [0.0; 4];
        self.store(&mut lanes);
        lanes
    }
}
