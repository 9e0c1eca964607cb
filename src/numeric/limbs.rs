//! Complex fixed-point numbers of up to 800 bits, in 64-bit limbs.
//!
//! Each length has code of its own, with no loops left. That is several times quicker than digits
//! on the vector units, which pay only once products are long.

use std::array::from_fn;

use dashu_int::IBig;
use serde::{Deserialize, Serialize};

use super::simd::Lanes;
use super::{Decimal, FixedComplex, Point, Wide, WideComplex};

const MOST_LIMBS: usize = 13;
/// With the sign.
const WHOLE_BITS: u32 = 24;
/// A product loses its whole bits at the lower end too, and a few more to the carries that it drops.
const SPOILED_BITS: u32 = WHOLE_BITS + 7;

/// Two's complement, with the most significant limb first.
type Limbs<const N: usize> = [u64; N];

/// Applies a wrapping sum or difference limb by limb. In this form the compiler keeps the carry in its flag.
#[inline(always)]
fn with_carries<const N: usize>(a: &Limbs<N>, b: &Limbs<N>, operation: impl Fn(u64, u64) -> (u64, bool)) -> Limbs<N> {
    let (mut result, mut carry) = ([0; N], false);
    for i in (0..N).rev() {
        let (partial, first) = operation(a[i], b[i]);
        let (limb, second) = operation(partial, carry.into());
        (result[i], carry) = (limb, first | second);
    }
    result
}

#[inline(always)]
fn add<const N: usize>(a: &Limbs<N>, b: &Limbs<N>) -> Limbs<N> {
    with_carries(a, b, u64::overflowing_add)
}

#[inline(always)]
fn subtract<const N: usize>(a: &Limbs<N>, b: &Limbs<N>) -> Limbs<N> {
    with_carries(a, b, u64::overflowing_sub)
}

/// All ones for a negative number.
#[inline(always)]
fn sign(limbs: &[u64]) -> u64 {
    (limbs[0] as i64 >> 63) as u64
}

/// `a` × `b` × 2^`doublings`, column by column (Comba's method), from the upper half alone.
#[inline(always)]
fn product<const N: usize>(a: &Limbs<N>, b: &Limbs<N>, doublings: u32) -> Limbs<N> {
    let (mut upper, mut sum) = ([0; N], 0u128);
    // Written out, as the compiler would leave these loops rolled.
    macro_rules! columns {
        ($($column:literal)*) => {$(
            if $column < N {
                let mut overflow = 0u64;
                for i in 0..=$column {
                    let carried;
                    (sum, carried) = sum.overflowing_add(u128::from(a[i % N]) * u128::from(b[($column - i) % N]));
                    overflow += u64::from(carried);
                }
                if let Some(limb) = upper.get_mut($column + 1) {
                    *limb = sum as u64;
                }
                sum = sum >> 64 | u128::from(overflow) << 64;
            }
        )*};
    }
    columns!(12 11 10 9 8 7 6 5 4 3 2 1 0);
    upper[0] = sum as u64;
    // Read without its sign, a negative factor was too large by one whole turn.
    let (a_sign, b_sign) = (sign(a), sign(b));
    let upper = subtract(&subtract(&upper, &from_fn(|i| b[i] & a_sign)), &from_fn(|i| a[i] & b_sign));
    let shift = WHOLE_BITS + doublings;
    from_fn(|i| upper[i] << shift | upper.get(i + 1).map_or(0, |next| next >> (64 - shift)))
}

#[inline(always)]
fn to_wide(limbs: &[u64]) -> Wide {
    // The complement of a negative number is its size, but for the very last bit.
    let sign = sign(limbs);
    let Some(first) = limbs.iter().position(|&limb| limb != sign) else { return Wide::ZERO };
    let next = limbs.get(first + 1).map_or(0, |next| next ^ sign);
    let zeros = (limbs[first] ^ sign).leading_zeros();
    let leading = ((u128::from(limbs[first] ^ sign) << 64 | u128::from(next)) << zeros >> 65) as i64;
    let exponent = i64::from(WHOLE_BITS) - 63 - i64::from(zeros) - 64 * first as i64;
    Wide::new((leading ^ sign as i64) as f64, exponent)
}

fn from_decimal(number: &Decimal) -> Limbs<MOST_LIMBS> {
    let whole = number.to_fixed(64 * MOST_LIMBS as i64 - i64::from(WHOLE_BITS));
    let limb = |i| (&whole >> (64 * (MOST_LIMBS - 1 - i))) & IBig::from(u64::MAX);
    from_fn(|i| u64::try_from(limb(i)).expect("it was masked"))
}

fn leading<const N: usize>(limbs: &Limbs<MOST_LIMBS>) -> &Limbs<N> {
    limbs.first_chunk().expect("no length is above the most")
}

#[derive(Clone, Deserialize, Serialize)]
pub struct ShortComplex {
    re: Limbs<MOST_LIMBS>,
    im: Limbs<MOST_LIMBS>,
    /// Later limbs are leftovers, too small to matter.
    used: usize,
}

impl ShortComplex {
    /// Good bits after the point.
    pub const MOST_BITS: i64 = 64 * MOST_LIMBS as i64 - (WHOLE_BITS + SPOILED_BITS) as i64;
    /// Of a point, for there to be room for a power law's steps from it.
    pub const MOST_SIZE: f64 = 2000.0;

    pub fn new(point: &Point) -> Self {
        Self { re: from_decimal(&point.re), im: from_decimal(&point.im), used: MOST_LIMBS }
    }

    #[inline(never)]
    fn multiply<const N: usize>(&mut self, factor: Option<&Self>, term: Option<&Self>) {
        let (x, y) = (leading::<N>(&self.re), leading::<N>(&self.im));
        let (mut re, mut im) = match factor.map(|factor| (leading(&factor.re), leading(&factor.im))) {
            None => (product(&add(x, y), &subtract(x, y), 0), product(x, y, 1)),
            Some((u, v)) => {
                // Only squares, which are far commoner, get copies of their own.
                let product: fn(&Limbs<N>, &Limbs<N>, u32) -> Limbs<N> = std::hint::black_box(product);
                (subtract(&product(x, u, 0), &product(y, v, 0)), add(&product(x, v, 0), &product(y, u, 0)))
            }
        };
        if let Some(term) = term {
            (re, im) = (add(&re, leading(&term.re)), add(&im, leading(&term.im)));
        }
        self.re[..N].copy_from_slice(&re);
        self.im[..N].copy_from_slice(&im);
        self.used = N;
    }
}

impl FixedComplex for ShortComplex {
    #[inline(always)]
    fn to_wide(&self) -> WideComplex {
        WideComplex { re: to_wide(&self.re[..self.used]), im: to_wide(&self.im[..self.used]) }
    }

    fn negate(&mut self, parts: [bool; 2]) {
        for (limbs, _) in [&mut self.re, &mut self.im].into_iter().zip(parts).filter(|(_, chosen)| *chosen) {
            limbs[self.used..].fill(0);
            *limbs = subtract(&[0; MOST_LIMBS], limbs);
        }
    }

    fn copy_from(&mut self, other: &Self) {
        self.clone_from(other);
    }

    #[inline(always)]
    fn mul_add<V: Lanes>(&mut self, factor: Option<&Self>, term: Option<&Self>, bits: i64) {
        match (bits.max(0) as u32 + WHOLE_BITS + SPOILED_BITS).div_ceil(64) {
            ..=3 => self.multiply::<3>(factor, term),
            4 => self.multiply::<4>(factor, term),
            5 => self.multiply::<5>(factor, term),
            6 => self.multiply::<6>(factor, term),
            7 => self.multiply::<7>(factor, term),
            8 => self.multiply::<8>(factor, term),
            9 | 10 => self.multiply::<10>(factor, term),
            _ => self.multiply::<MOST_LIMBS>(factor, term),
        }
    }
}
