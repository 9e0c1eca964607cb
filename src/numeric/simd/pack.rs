//! Several registers used as one wide vector. Their operations are independent, so the processor
//! overlaps them: this is how kernels are interleaved without saying so.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use super::{Lanes, Mask};

/// One register of an instruction set.
pub(super) trait Register: Lanes {
    /// Calls `body` as a small function built for the instruction set. Its loop over a pack is then
    /// unrolled once, and not at each of a kernel's thousands of operations.
    fn natively<R>(body: impl FnOnce() -> R) -> R;
}

#[derive(Clone, Copy)]
pub(super) struct Pack<V, const N: usize>([V; N]);

#[derive(Clone, Copy)]
pub(super) struct PackMask<V: Lanes, const N: usize>([V::Mask; N]);

macro_rules! natively {
    ($body:block) => {
        V::natively(
            #[inline(always)]
            move || $body,
        )
    };
}

/// `std::array::from_fn` without the closure, which might be compiled for the wrong instruction set.
macro_rules! each {
    ($part:ident => $value:expr) => {
        natively!({
            let $part = 0;
            let mut parts = [$value; N];
            for $part in 1..N {
                parts[$part] = $value;
            }
            parts
        })
    };
}

macro_rules! binary {
    ($pack:ident: $($operator:ident $method:ident),+) => {$(
        impl<V: Register, const N: usize> $operator for $pack<V, N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(each!(i => self.0[i].$method(other.0[i])))
            }
        }
    )+};
}

binary!(Pack: Add add, Sub sub, Mul mul, Div div);
binary!(PackMask: BitAnd bitand, BitOr bitor);

impl<V: Register, const N: usize> Neg for Pack<V, N> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(each!(i => -self.0[i]))
    }
}

impl<V: Register, const N: usize> Not for PackMask<V, N> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(each!(i => !self.0[i]))
    }
}

impl<V: Register, const N: usize> Mask for PackMask<V, N> {
    #[inline(always)]
    fn bits(self) -> u64 {
        natively!({
            let mut bits = 0;
            for i in 0..N {
                bits |= self.0[i].bits() << (i * V::COUNT);
            }
            bits
        })
    }

    #[inline(always)]
    fn any(self) -> bool {
        natively!({
            let mut any = self.0[0];
            for i in 1..N {
                any = any | self.0[i];
            }
            any.any()
        })
    }
}

impl<V: Register, const N: usize> Lanes for Pack<V, N> {
    const COUNT: usize = N * V::COUNT;
    type Mask = PackMask<V, N>;

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([V::splat(value); N])
    }

    #[inline(always)]
    fn load(from: &[f64]) -> Self {
        let from = &from[..Self::COUNT];
        Self(each!(i => V::load(&from[i * V::COUNT..])))
    }

    #[inline(always)]
    fn store(self, to: &mut [f64]) {
        natively!({
            let to = &mut to[..Self::COUNT];
            for i in 0..N {
                self.0[i].store(&mut to[i * V::COUNT..]);
            }
        })
    }

    #[inline(always)]
    fn store_chosen(self, chosen: Self::Mask, to: &mut [f64]) {
        natively!({
            let to = &mut to[..Self::COUNT];
            let mut written = 0;
            for i in 0..N {
                self.0[i].store_chosen(chosen.0[i], &mut to[written..]);
                written += chosen.0[i].count();
            }
        })
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(each!(i => self.0[i].mul_add(factor.0[i], term.0[i])))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(each!(i => self.0[i].abs()))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(each!(i => self.0[i].max(other.0[i])))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(each!(i => self.0[i].min(other.0[i])))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(each!(i => self.0[i].sqrt()))
    }

    #[inline(always)]
    fn below(self, other: Self) -> Self::Mask {
        PackMask(each!(i => self.0[i].below(other.0[i])))
    }

    #[inline(always)]
    fn at_most(self, other: Self) -> Self::Mask {
        PackMask(each!(i => self.0[i].at_most(other.0[i])))
    }

    #[inline(always)]
    fn select(mask: Self::Mask, if_true: Self, if_false: Self) -> Self {
        Self(each!(i => V::select(mask.0[i], if_true.0[i], if_false.0[i])))
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        natively!({
            let (mut parts, mut left) = (self.0, N);
            while left > 1 {
                let half = left.div_ceil(2);
                for i in half..left {
                    parts[i - half] = parts[i - half] + parts[i];
                }
                left = half;
            }
            parts[0].sum()
        })
    }

    #[inline(always)]
    fn largest(self) -> f64 {
        natively!({
            let mut largest = self.0[0];
            for i in 1..N {
                largest = largest.max(self.0[i]);
            }
            largest.largest()
        })
    }
}
