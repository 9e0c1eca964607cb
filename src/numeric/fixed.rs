//! What an orbit needs of complex fixed-point numbers, whether they are short or long.

use super::WideComplex;
use super::simd::Lanes;

/// A complex number of modest size (below a million) with many bits after the point.
pub trait FixedComplex: Clone {
    fn to_wide(&self) -> WideComplex;

    /// Negates the real part, the imaginary part, both or neither.
    fn negate(&mut self, parts: [bool; 2]);

    /// From a number of the same length, without allocating.
    fn copy_from(&mut self, other: &Self);

    /// Becomes `self` × (`factor` or itself) + `term`, good to `bits` after the point if it has so many.
    fn mul_add<V: Lanes>(&mut self, factor: Option<&Self>, term: Option<&Self>, bits: i64);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::simd::{InstructionSet, Isa, Kernel};
    use crate::numeric::{Decimal, LongComplex, Point, ShortComplex};

    /// Subtracting the exact result must leave less than the promised error.
    fn assert_accurate<S: Isa, N: FixedComplex>(bits: i64, new: impl Fn(&Point) -> N, random: &mut fastrand::Rng) {
        let mut number = || {
            let digits: String = (0..bits / 3 + 20).map(|_| random.digit(10)).collect();
            format!("{}.{digits}", random.i32(-30..=30)).parse::<Decimal>().unwrap()
        };
        let [z, w] = [(); 2].map(|()| Point { re: number(), im: number() });
        for (factor, w) in [(None, &z), (Some(&new(&w)), &w)] {
            let re = &(&z.im * &w.im) - &(&z.re * &w.re);
            let im = &(&Decimal::default() - &(&z.re * &w.im)) - &(&z.im * &w.re);
            let [mut product, mut error] = [new(&z), new(&z)];
            S::compile(
                #[inline(always)]
                || {
                    for (result, term) in
                        [(&mut product, None), (&mut error, Some(&new(&Point { re: re.clone(), im })))]
                    {
                        result.mul_add::<S::Vector>(factor, term, bits);
                    }
                },
            );
            assert!(error.to_wide().exponent() < -bits, "{bits} bits");
            product.negate([true, false]);
            assert!((product.to_wide().re.to_f64() / re.to_f64() - 1.0).abs() < 1e-8, "{bits} bits");
        }
    }

    struct AgreesWithExactDecimals;

    impl Kernel for AgreesWithExactDecimals {
        type Output = ();

        fn run<S: Isa>(self) {
            let random = &mut fastrand::Rng::with_seed(5);
            for bits in (64..=ShortComplex::MOST_BITS).rev().step_by(8) {
                assert_accurate::<S, _>(bits, ShortComplex::new, random);
            }
            for bits in [50, 100, 700, 2400, 9000, 40_000] {
                assert_accurate::<S, _>(bits, |point| LongComplex::new(point, 2 * bits), random);
            }
        }
    }

    #[test]
    fn products_agree_with_exact_decimals() {
        for set in InstructionSet::available() {
            set.run(AgreesWithExactDecimals);
        }
    }

    #[test]
    fn tiny_values_keep_their_leading_bits() {
        let point = Point { re: "-3.25e-210".parse().unwrap(), im: "1".parse().unwrap() };
        for value in [LongComplex::new(&point, 3200).to_wide(), ShortComplex::new(&point).to_wide()] {
            assert!(((value.re / point.re.to_wide()).to_f64() - 1.0).abs() < 1e-15);
            assert_eq!(value.im, crate::numeric::Wide::ONE);
        }
    }
}
