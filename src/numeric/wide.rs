//! Doubles whose exponent does not run out.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

/// 2^`exponent`, but zero when very small and capped when very large. The margins keep products
/// of it with ordinary numbers clear of infinity and of subnormals, which are slow.
#[inline(always)]
pub fn power_of_two(exponent: i64) -> f64 {
    if exponent < -800 { 0.0 } else { f64::from_bits(((exponent.min(900) + 1023) as u64) << 52) }
}

/// `mantissa` × 2^`exponent`, where the mantissa is zero or from 1 to 2 in size.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Wide {
    mantissa: f64,
    exponent: i64,
}

impl Wide {
    /// Smaller numbers are zero. This leaves room to multiply an exponent by a formula's power.
    const MIN_EXPONENT: i64 = -(1 << 48);
    pub const ZERO: Self = Self { mantissa: 0.0, exponent: Self::MIN_EXPONENT };
    pub const ONE: Self = Self::two_to(0);

    /// `value` × 2^`exponent`. A subnormal `value` counts as zero.
    #[inline(always)]
    pub fn new(value: f64, exponent: i64) -> Self {
        const EXPONENT_BITS: u64 = 0x7ff << 52;
        let bits = value.to_bits();
        let exponent = exponent + ((bits & EXPONENT_BITS) >> 52) as i64 - 1023;
        if bits & EXPONENT_BITS == 0 || exponent <= Self::MIN_EXPONENT {
            return Self::ZERO;
        }
        Self { mantissa: f64::from_bits(bits & !EXPONENT_BITS | 1023 << 52), exponent }
    }

    #[inline(always)]
    pub const fn two_to(exponent: i64) -> Self {
        Self { mantissa: 1.0, exponent }
    }

    pub fn from_log2(log2: f64) -> Self {
        Self::new((log2 - log2.floor()).exp2(), log2.floor() as i64)
    }

    /// The floor of log2 of the size; hugely negative for zero.
    #[inline(always)]
    pub const fn exponent(self) -> i64 {
        self.exponent
    }

    /// The value in units of 2^`exponent`, within the range of [`power_of_two`].
    #[inline(always)]
    pub fn in_units(self, exponent: i64) -> f64 {
        self.mantissa * power_of_two(self.exponent - exponent)
    }

    #[inline(always)]
    pub fn to_f64(self) -> f64 {
        self.in_units(0)
    }

    #[inline(always)]
    pub fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    pub fn log2(self) -> f64 {
        self.mantissa.abs().log2() + self.exponent as f64
    }

    /// Up to 0.09 above log2 of the size, and far quicker.
    #[inline(always)]
    pub fn rough_log2(self) -> f64 {
        self.exponent as f64 + (self.mantissa.abs() - 0.9139)
    }

    pub fn log10(self) -> f64 {
        self.log2() * std::f64::consts::LOG10_2
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self { mantissa: self.mantissa.abs(), ..self }
    }

    /// `self` to a power of at most 1000.
    #[inline(always)]
    pub fn powi(self, power: u32) -> Self {
        if power == 1 { self } else { Self::new(self.mantissa.powi(power as i32), self.exponent * i64::from(power)) }
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }
}

impl From<f64> for Wide {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::new(value, 0)
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        Self::new(self.in_units(exponent) + other.in_units(exponent), exponent)
    }
}

impl Neg for Wide {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { mantissa: -self.mantissa, ..self }
    }
}

impl Sub for Wide {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<T: Into<Self>> Mul<T> for Wide {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: T) -> Self {
        let other = other.into();
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl<T: Into<Self>> Div<T> for Wide {
    type Output = Self;

    /// Division by zero gives a finite number larger than any that is met otherwise.
    #[inline(always)]
    fn div(self, other: T) -> Self {
        let other = other.into();
        let divisor = if other.is_zero() { 1.0 } else { other.mantissa };
        Self::new(self.mantissa / divisor, self.exponent - other.exponent)
    }
}

impl PartialOrd for Wide {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        if self.exponent == other.exponent {
            return self.mantissa.partial_cmp(&other.mantissa);
        }
        // The sign of the larger decides.
        if self.exponent > other.exponent { self.mantissa.partial_cmp(&0.0) } else { 0.0.partial_cmp(&other.mantissa) }
    }
}

/// Three significant digits, for messages.
impl fmt::Display for Wide {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.is_zero() {
            return f.write_str("0");
        }
        // The nudge keeps 9.999 from rounding to 10.00.
        let decade = (self.log10() + 0.000_218).floor();
        write!(f, "{:.2}e{decade}", 10f64.powf(self.log10() - decade).copysign(self.mantissa))
    }
}

/// A complex number with an exponent for each part.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct WideComplex {
    pub re: Wide,
    pub im: Wide,
}

impl WideComplex {
    pub const ZERO: Self = Self { re: Wide::ZERO, im: Wide::ZERO };

    #[inline(always)]
    pub fn new(value: Complex64, exponent: i64) -> Self {
        Self { re: Wide::new(value.re, exponent), im: Wide::new(value.im, exponent) }
    }

    /// That of the larger part.
    #[inline(always)]
    pub fn exponent(self) -> i64 {
        self.re.exponent.max(self.im.exponent)
    }

    #[inline(always)]
    pub fn in_units(self, exponent: i64) -> Complex64 {
        Complex64::new(self.re.in_units(exponent), self.im.in_units(exponent))
    }

    #[inline(always)]
    pub fn abs(self) -> Wide {
        Wide::new(self.in_units(self.exponent()).norm_sqr().sqrt(), self.exponent())
    }

    pub fn scale(self, factor: Wide) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }
}

impl Add for WideComplex {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { re: self.re + other.re, im: self.im + other.im }
    }
}

impl Sub for WideComplex {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { re: self.re - other.re, im: self.im - other.im }
    }
}

impl From<Complex64> for WideComplex {
    #[inline(always)]
    fn from(value: Complex64) -> Self {
        Self::new(value, 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_matches_doubles_at_any_exponent() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..1000 {
            let (a, b) = (random.f64() * 200.0 - 100.0, random.f64() - 0.5);
            let shift = random.i64(-100_000..100_000);
            let (x, y) = (Wide::new(a, shift), Wide::new(b, shift));
            assert_eq!((x + y).in_units(shift), a + b);
            assert_eq!((x * y).in_units(2 * shift), a * b);
            assert_eq!((x / y).to_f64(), a / b);
            assert_eq!(x < y, a < b);
        }
    }

    #[test]
    fn zero_is_below_every_positive_number() {
        assert!(Wide::ZERO < Wide::two_to(-1_000_000));
        assert_eq!(Wide::ZERO + Wide::two_to(-1_000_000), Wide::two_to(-1_000_000));
        assert!((Wide::ZERO * Wide::two_to(1_000_000)).is_zero());
    }

    #[test]
    fn prints_in_decimal() {
        assert_eq!(Wide::two_to(-10_000).to_string(), "5.01e-3011");
        assert_eq!(Wide::from(-9.9999).to_string(), "-1.00e1");
    }
}
