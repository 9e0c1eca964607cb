//! Linear maps of the plane. Unlike complex factors they can mirror and shear, as the derivatives
//! of the Burning Ship and the Tricorn do.

use std::ops::{Add, Mul};

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::simd::Lanes;
use super::{Pair, Wide, WideComplex, power_of_two};

/// Rows of a 2 × 2 matrix.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Matrix(pub [[f64; 2]; 2]);

impl Matrix {
    pub const ZERO: Self = Self::diagonal(0.0, 0.0);
    pub const IDENTITY: Self = Self::diagonal(1.0, 1.0);

    #[inline(always)]
    pub const fn diagonal(x: f64, y: f64) -> Self {
        Self([[x, 0.0], [0.0, y]])
    }

    /// Multiplication by a complex number.
    #[inline(always)]
    pub fn times(factor: Complex64) -> Self {
        Self([[factor.re, -factor.im], [factor.im, factor.re]])
    }

    /// Anticlockwise, and exact for quarter turns.
    pub fn rotation(degrees: f64) -> Self {
        let quarters = (degrees / 90.0).round();
        let rest = Complex64::cis((degrees - 90.0 * quarters).to_radians());
        Self::times(rest * Complex64::I.powu(quarters.rem_euclid(4.0) as u32))
    }

    #[inline(always)]
    pub fn scale(self, factor: f64) -> Self {
        let [[a, b], [c, d]] = self.0;
        Self([[a * factor, b * factor], [c * factor, d * factor]])
    }

    #[inline(always)]
    pub fn transpose(self) -> Self {
        let [[a, b], [c, d]] = self.0;
        Self([[a, c], [b, d]])
    }

    pub fn determinant(self) -> f64 {
        let [[a, b], [c, d]] = self.0;
        a * d - b * c
    }

    pub fn inverse(self) -> Self {
        let [[a, b], [c, d]] = self.0;
        Self([[d, -b], [-c, a]]).scale(1.0 / self.determinant())
    }

    /// The mean square by which unit vectors grow: |factor|² for [`Self::times`].
    #[inline(always)]
    pub fn norm_sqr(self) -> f64 {
        let [[a, b], [c, d]] = self.0;
        0.5 * ((a * a + b * b) + (c * c + d * d))
    }

    /// The least and the most by which a vector can grow.
    pub fn growth(self) -> (f64, f64) {
        let [[a, b], [c, d]] = self.0;
        let most = 0.5 * ((a + d).hypot(c - b) + (a - d).hypot(c + b));
        (self.determinant().abs() / most, most)
    }

    #[inline(always)]
    pub fn apply(self, v: Complex64) -> Complex64 {
        let [[a, b], [c, d]] = self.0;
        Complex64::new(a * v.re + b * v.im, c * v.re + d * v.im)
    }

    /// `self × v + term` in each lane.
    #[inline(always)]
    pub fn apply_add<V: Lanes>(self, v: Pair<V>, term: Pair<V>) -> Pair<V> {
        let [[a, b], [c, d]] = self.0;
        Pair::new(
            v.re.mul_add(V::splat(a), v.im.mul_add(V::splat(b), term.re)),
            v.re.mul_add(V::splat(c), v.im.mul_add(V::splat(d), term.im)),
        )
    }
}

impl Mul for Matrix {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let ([[a, b], [c, d]], [[e, f], [g, h]]) = (self.0, other.0);
        Self([[a * e + b * g, a * f + b * h], [c * e + d * g, c * f + d * h]])
    }
}

impl Add for Matrix {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let ([[a, b], [c, d]], [[e, f], [g, h]]) = (self.0, other.0);
        Self([[a + e, b + f], [c + g, d + h]])
    }
}

/// A matrix times a power of two, scaled so that its largest entry is from 1 to 2 in size.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct WideMatrix {
    matrix: Matrix,
    exponent: i64,
}

impl WideMatrix {
    #[inline(always)]
    pub fn new(matrix: Matrix, exponent: i64) -> Self {
        let [[a, b], [c, d]] = matrix.0;
        let largest = Lanes::max(Lanes::max(a.abs(), b.abs()), Lanes::max(c.abs(), d.abs()));
        let scaled_exponent = Wide::new(largest, exponent).exponent();
        Self { matrix: matrix.scale(power_of_two(exponent - scaled_exponent)), exponent: scaled_exponent }
    }

    #[inline(always)]
    pub fn exponent(self) -> i64 {
        self.exponent
    }

    #[inline(always)]
    pub fn in_units(self, exponent: i64) -> Matrix {
        self.matrix.scale(power_of_two(self.exponent - exponent))
    }

    /// See [`Matrix::norm_sqr`].
    #[inline(always)]
    pub fn norm(self) -> Wide {
        Wide::new(self.matrix.norm_sqr().sqrt(), self.exponent)
    }
}

impl WideMatrix {
    pub const ZERO: Self = Self { matrix: Matrix::ZERO, exponent: Wide::ZERO.exponent() };
    pub const IDENTITY: Self = Self { matrix: Matrix::IDENTITY, exponent: 0 };

    /// `factor` × 2^`exponent` × `self` + 1, which is how a derivative by c takes a step.
    #[inline(always)]
    pub fn carried_plus_identity(self, factor: Matrix, exponent: i64) -> Self {
        let exponent = (exponent + self.exponent).max(Wide::ZERO.exponent());
        let (unit, one) = (exponent.max(0), power_of_two(-exponent.max(0)));
        Self::new((factor * self.matrix).scale(power_of_two(exponent - unit)) + Matrix::diagonal(one, one), unit)
    }

    /// The map that takes 1 and i to these.
    pub fn from_columns([first, second]: [WideComplex; 2]) -> Self {
        let exponent = first.exponent().max(second.exponent());
        let (first, second) = (first.in_units(exponent), second.in_units(exponent));
        Self::new(Matrix([[first.re, second.re], [first.im, second.im]]), exponent)
    }

    pub fn apply(self, v: WideComplex) -> WideComplex {
        WideComplex::new(self.matrix.apply(v.in_units(v.exponent())), self.exponent + v.exponent())
    }

    /// See [`Matrix::growth`].
    pub fn growth(self) -> (Wide, Wide) {
        let (least, most) = if self.matrix == Matrix::ZERO { (0.0, 0.0) } else { self.matrix.growth() };
        (Wide::new(least, self.exponent), Wide::new(most, self.exponent))
    }
}

impl From<Matrix> for WideMatrix {
    #[inline(always)]
    fn from(matrix: Matrix) -> Self {
        Self::new(matrix, 0)
    }
}

impl Mul for WideMatrix {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(self.matrix * other.matrix, self.exponent + other.exponent)
    }
}

impl Add for WideMatrix {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        Self::new(self.in_units(exponent) + other.in_units(exponent), exponent)
    }
}
