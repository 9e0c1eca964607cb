//! Complex functions without branches or library calls, so that loops of them vectorise and give
//! the same bits on every machine. Each is good to a few units in the last place of its larger part.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, LN_2, LOG2_E, PI, SQRT_2};

use num_complex::Complex64;

use super::fast;
use super::simd::Lanes;

/// What the nearest doubles leave of ln 2 and of π/2.
const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
const HALF_PI_REST: f64 = 6.123_233_995_736_766e-17;
/// Stands for ln 0. It is beyond any escape radius, and yet a product with it is finite.
const LN_ZERO: f64 = -1e150;

/// 1 / `first`!, and so on in steps of `step`.
const fn inverse_factorials<const N: usize>(first: usize, step: usize) -> [f64; N] {
    let (mut terms, mut factorial, mut order) = ([0.0; N], 1.0, 0);
    while order <= first + (N - 1) * step {
        if order >= first && (order - first).is_multiple_of(step) {
            terms[(order - first) / step] = 1.0 / factorial;
        }
        order += 1;
        factorial *= order as f64;
    }
    terms
}

/// 1, 1/3, 1/5 and so on.
const fn inverse_odds<const N: usize>() -> [f64; N] {
    let (mut terms, mut index) = ([0.0; N], 0);
    while index < N {
        terms[index] = 1.0 / (2 * index + 1) as f64;
        index += 1;
    }
    terms
}

const EVERY_FACTORIAL: [f64; 14] = inverse_factorials(0, 1);
const ODD_FACTORIALS: [f64; 9] = inverse_factorials(1, 2);
const EVEN_FACTORIALS: [f64; 9] = inverse_factorials(0, 2);

#[inline(always)]
fn polynomial<const N: usize>(coefficients: [f64; N], x: f64) -> f64 {
    let mut sum = coefficients[N - 1];
    for index in (0..N - 1).rev() {
        sum = sum.mul_add(x, coefficients[index]);
    }
    sum
}

/// Lets NaN through.
#[inline(always)]
fn limited(x: f64, most: f64) -> f64 {
    Lanes::min(most, Lanes::max(-most, x))
}

#[inline(always)]
pub fn real_exp(x: f64) -> f64 {
    // Results stay normal numbers, whose squares are still beyond any escape radius or below any notice.
    let x = limited(x, 700.0);
    let doublings = fast::round(x * LOG2_E);
    let rest = doublings.mul_add(-LN_2_REST, doublings.mul_add(-LN_2, x));
    polynomial(EVERY_FACTORIAL, rest) * f64::from_bits(fast::to_bits(doublings + 1023.0) << 52)
}

#[inline(always)]
pub fn sin_cos(x: f64) -> (f64, f64) {
    let quarters = fast::round(x * FRAC_2_PI);
    // Beyond 2^51 a double says nothing of its angle, and the limit keeps the result bounded.
    let rest = limited(quarters.mul_add(-HALF_PI_REST, quarters.mul_add(-FRAC_PI_2, x)), 1.0);
    let (sin, cos) = (rest * polynomial(ODD_FACTORIALS, -rest * rest), polynomial(EVEN_FACTORIALS, -rest * rest));
    let turn = fast::to_bits(quarters);
    let (sin, cos) = if turn & 1 == 0 { (sin, cos) } else { (cos, -sin) };
    if turn & 2 == 0 { (sin, cos) } else { (-sin, -cos) }
}

#[inline(always)]
pub fn sinh_cosh(x: f64) -> (f64, f64) {
    let rising = real_exp(x);
    let falling = 1.0 / rising;
    let sinh = if x.abs() < 0.75 { x * polynomial(ODD_FACTORIALS, x * x) } else { 0.5 * (rising - falling) };
    (sinh, 0.5 * (rising + falling))
}

#[inline(always)]
pub fn real_ln(x: f64) -> f64 {
    let (factor, exponent) = fast::split_near_one(x);
    let s = (factor - 1.0) / (factor + 1.0);
    exponent.mul_add(LN_2, 2.0 * s * polynomial(const { inverse_odds::<11>() }, s * s))
}

#[inline(always)]
pub fn angle(Complex64 { re, im }: Complex64) -> f64 {
    let (least, most) = (Lanes::min(re.abs(), im.abs()), Lanes::max(Lanes::max(re.abs(), im.abs()), f64::MIN_POSITIVE));
    // Above an eighth of a right angle, measure from the diagonal.
    let is_steep = least > (SQRT_2 - 1.0) * most;
    let slope = if is_steep { least - most } else { least } / if is_steep { least + most } else { most };
    let octant = slope
        .mul_add(polynomial(const { inverse_odds::<20>() }, -slope * slope), if is_steep { FRAC_PI_4 } else { 0.0 });
    let quadrant = if im.abs() > re.abs() { FRAC_PI_2 - octant } else { octant };
    let half = if re < 0.0 { PI - quadrant } else { quadrant };
    if im < 0.0 { -half } else { half }
}

#[inline(always)]
pub fn exp(z: Complex64) -> Complex64 {
    let ((sin, cos), size) = (sin_cos(z.im), real_exp(z.re));
    Complex64::new(size * cos, size * sin)
}

#[inline(always)]
pub fn sinh(z: Complex64) -> Complex64 {
    let ((sin, cos), (sinh, cosh)) = (sin_cos(z.im), sinh_cosh(z.re));
    Complex64::new(sinh * cos, cosh * sin)
}

#[inline(always)]
pub fn cosh(z: Complex64) -> Complex64 {
    let ((sin, cos), (sinh, cosh)) = (sin_cos(z.im), sinh_cosh(z.re));
    Complex64::new(cosh * cos, sinh * sin)
}

#[inline(always)]
pub fn ln(z: Complex64) -> Complex64 {
    let norm = z.norm_sqr();
    let finite = if norm < f64::MIN_POSITIVE { LN_ZERO } else { 0.5 * real_ln(norm) };
    Complex64::new(if norm < f64::INFINITY { finite } else { norm }, angle(z))
}

#[inline(always)]
pub fn sqrt(z: Complex64) -> Complex64 {
    let larger = (z.norm_sqr().sqrt() + z.re.abs()).sqrt() * FRAC_1_SQRT_2;
    let smaller = z.im.abs() / Lanes::max(2.0 * larger, f64::MIN_POSITIVE);
    let (re, im) = if z.re < 0.0 { (smaller, larger) } else { (larger, smaller) };
    Complex64::new(re, if z.im < 0.0 { -im } else { im })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn functions_match_the_library() {
        type Function = fn(Complex64) -> Complex64;
        let pairs: [(Function, Function); 5] = [
            (exp, Complex64::exp),
            (sinh, Complex64::sinh),
            (cosh, Complex64::cosh),
            (|z| ln(z) + 50.0, |z| z.ln() + 50.0),
            (sqrt, Complex64::sqrt),
        ];
        let mut random = fastrand::Rng::with_seed(6);
        for _ in 0..20_000 {
            let z = Complex64::from_polar((random.f64() * 39.0 - 30.0).exp2(), random.f64() * 7.0);
            for (number, (ours, theirs)) in pairs.iter().enumerate() {
                assert!((ours(z) - theirs(z)).norm() < 2e-15 * theirs(z).norm(), "function {number} of {z}");
            }
        }
    }

    #[test]
    fn zero_has_a_root_and_any_positive_power() {
        assert_eq!(sqrt(Complex64::ZERO), Complex64::ZERO);
        assert!(exp(ln(Complex64::ZERO) * Complex64::new(2.5, 1.0)).norm() < 1e-300);
    }
}
