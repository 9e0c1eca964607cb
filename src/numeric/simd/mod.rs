//! Vectors of doubles behind one trait, so that a kernel is written once and reads as arithmetic.
//!
//! Every operation rounds the same way on every instruction set, so a picture does not depend on
//! the machine that made it.
//!
//! The vector types are private to this module. Code outside can only name them through the
//! [`Isa`] that [`InstructionSet::run`] hands it, and an `InstructionSet` only exists once the
//! processor is known to have it. Each `unsafe` block in the layer rests on that.
//!
//! A function that touches vectors must be `#[inline(always)]`, or wrap its body in
//! [`Isa::compile`]. Otherwise each intrinsic becomes a call: still right, but far slower.
#![allow(unsafe_code)]

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod dispatch;
#[cfg(all(windows, target_env = "gnu"))]
mod mingw;
#[cfg(target_arch = "aarch64")]
mod neon;
mod pack;
mod row;
mod scalar;

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

pub use dispatch::{InstructionSet, vectorised};

/// Lanes in an [`Isa::Group`].
pub const GROUP: usize = 32;
/// No vector has more lanes, so a buffer with this much slack can be read and written in whole vectors.
pub const MAX_LANES: usize = 48;

/// An instruction set: its vector types, and a way to compile code for it.
pub trait Isa: 'static {
    /// One register.
    type Vector: Lanes;
    /// As many registers side by side as hide the latency of a step.
    type Block: Lanes;
    /// The same for z² + c with nothing carried along, which leaves room for more.
    type BareBlock: Lanes;
    /// A whole share of a group, of which two fit in registers with room to work.
    type Slice: Lanes;
    /// Exactly [`GROUP`] lanes, for work whose result depends on which values travel together.
    type Group: Lanes;

    /// Calls `body`, which must be `#[inline(always)]`, as a function built for this instruction set.
    fn compile<R>(body: impl FnOnce() -> R) -> R;
}

/// Work that is generic over the instruction set.
pub trait Kernel {
    type Output;

    fn run<S: Isa>(self) -> Self::Output;
}

/// One truth value a lane.
pub trait Mask: Copy + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self> {
    /// Lane 0 is the lowest bit.
    fn bits(self) -> u64;

    #[inline(always)]
    fn any(self) -> bool {
        self.bits() != 0
    }

    #[inline(always)]
    fn count(self) -> usize {
        self.bits().count_ones() as usize
    }

    /// The numbers of the true lanes.
    #[inline(always)]
    fn lanes(self) -> impl Iterator<Item = usize> {
        let mut bits = self.bits();
        std::iter::from_fn(move || {
            let lane = (bits != 0).then(|| bits.trailing_zeros() as usize);
            bits &= bits.wrapping_sub(1);
            lane
        })
    }
}

/// Several doubles that are worked on at once. Comparisons with NaN are false.
pub trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + Neg<Output = Self>
{
    const COUNT: usize;
    type Mask: Mask;

    fn splat(value: f64) -> Self;
    fn load(from: &[f64]) -> Self;
    fn store(self, to: &mut [f64]);
    /// Writes the chosen lanes to the front of `to`. The rest of a whole vector's room is overwritten.
    fn store_chosen(self, chosen: Self::Mask, to: &mut [f64]);
    /// `self * factor + term`, rounded once.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn below(self, other: Self) -> Self::Mask;
    fn at_most(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, if_true: Self, if_false: Self) -> Self;
    /// Combines the lanes with `+`, always pairing lane i with lane i + COUNT / 2.
    fn sum(self) -> f64;
    fn largest(self) -> f64;

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self::select(other.below(self), self, other)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self::select(self.below(other), self, other)
    }

    /// 0, 1, 2 and so on.
    #[inline(always)]
    fn indices() -> Self {
        const INDICES: [f64; MAX_LANES] = {
            let mut indices = [0.0; MAX_LANES];
            let mut lane = 0;
            while lane < MAX_LANES {
                indices[lane] = lane as f64;
                lane += 1;
            }
            indices
        };
        Self::load(&INDICES)
    }

    /// True in the first `count` lanes.
    #[inline(always)]
    fn first(count: usize) -> Self::Mask {
        Self::indices().below(Self::splat(count as f64))
    }

    /// The lanes, followed by zeros.
    #[inline(always)]
    fn to_array(self) -> [f64; MAX_LANES] {
        let mut lanes = [0.0; MAX_LANES];
        self.store(&mut lanes);
        lanes
    }
}

/// Without a local variable that asks for it, registers are spilled across cache lines.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn align_stack() {
    #[repr(align(64))]
    struct Aligned(#[expect(dead_code, reason = "only its address matters")] u8);
    std::hint::black_box(&mut Aligned(0));
}

/// Lets closures be called as functions that are built for these features, and `Vector` be packed.
#[cfg(target_arch = "x86_64")]
macro_rules! with_features {
    ($features:literal) => {
        /// Methods of the closure are compiled beside it. Free functions would all fall to one thread of the compiler.
        trait Body<R>: FnOnce() -> R + Sized {
            /// # Safety
            /// The processor must have the features.
            unsafe fn call_as_kernel(self) -> R;

            /// # Safety
            /// Likewise.
            unsafe fn call_inline(self) -> R;
        }

        impl<R, F: FnOnce() -> R> Body<R> for F {
            #[inline(never)]
            #[target_feature(enable = $features)]
            unsafe fn call_as_kernel(self) -> R {
                super::align_stack();
                self()
            }

            #[inline]
            #[target_feature(enable = $features)]
            unsafe fn call_inline(self) -> R {
                self()
            }
        }

        impl Register for Vector {
            #[inline(always)]
            fn natively<R>(body: impl FnOnce() -> R) -> R {
                native!(body.call_inline())
            }
        }
    };
}

/// Implements binary operators on a one-field register type, each by one intrinsic.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! operators {
    ($register:ty: $($operator:ident $method:ident $intrinsic:ident),+) => {$(
        impl std::ops::$operator for $register {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(native!($intrinsic(self.0, other.0)))
            }
        }
    )+};
}

/// Calls intrinsics that touch no memory.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! native {
    ($call:expr) => {
        // SAFETY: the type that makes this call is only reachable on a processor that has the instruction.
        unsafe { $call }
    };
}

#[cfg(target_arch = "x86_64")]
use with_features;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
use {native, operators};

#[cfg(test)]
mod tests;
