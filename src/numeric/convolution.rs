//! The first half of the convolution of two rows of Gaussian integers, by fast Fourier transform.
//!
//! As polynomials of n terms, their product is low + xⁿ high. Modulo xⁿ - 1 that is low + high, and
//! modulo xⁿ + 1 it is low - high: a cyclic and a negacyclic convolution, which two threads can share.
//! A complex square takes two transforms for each, where a real library would take four or six.

use std::collections::BTreeMap;
use std::f64::consts::PI;
use std::sync::Arc;

use num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use super::fast;
use super::partner::{Chore, Partner};
use super::simd::vectorised;

/// With digits of random signs, results are within about 0.01 of whole numbers. A rounding error
/// of this much anywhere shows that they were not, and that another may be beyond a half.
const MOST_ROUNDING: f64 = 0.2;
/// With fewer digits, passing them between cores takes as long as it saves.
const FEWEST_SHARED_DIGITS: usize = 500;

/// The real and the imaginary parts, of one length.
pub type Row<'a> = [&'a [f64]; 2];

struct Plan {
    transform: Arc<dyn Fft<f64>>,
    /// The powers of an nth root of -1, which make a negacyclic convolution cyclic.
    twists: Vec<Complex64>,
}

/// The least length with only small factors that holds so many digits.
fn length_for(digits: usize) -> usize {
    let lengths = [8usize, 9, 10, 12].map(|factor| factor * digits.div_ceil(factor).next_power_of_two());
    lengths.into_iter().min().expect("there are lengths")
}

impl Plan {
    fn new(length: usize) -> Self {
        let twists = (0..length).map(|power| Complex64::cis(PI * power as f64 / length as f64)).collect();
        Self { transform: FftPlanner::new().plan_fft_forward(length), twists }
    }
}

/// A cyclic convolution of its factors, or of the first with itself. That one then holds the result,
/// conjugated and times its length.
#[derive(Default)]
struct Cyclic {
    plan: Option<Arc<Plan>>,
    factors: [Vec<Complex64>; 2],
    scratch: Vec<Complex64>,
}

impl Cyclic {
    #[inline(always)]
    fn load(&mut self, plan: &Arc<Plan>, rows: [Option<Row>; 2], is_twisted: bool) {
        for (factor, row) in self.factors.iter_mut().zip(rows) {
            factor.clear();
            let Some([re, im]) = row else { continue };
            let digits = re.iter().zip(im).map(|(&re, &im)| Complex64::new(re, im));
            if is_twisted {
                factor.extend(digits.zip(&plan.twists).map(|(digit, twist)| digit * twist));
            } else {
                factor.extend(digits);
            }
            factor.resize(plan.twists.len(), Complex64::ZERO);
        }
        if !self.plan.as_ref().is_some_and(|own| Arc::ptr_eq(own, plan)) {
            self.scratch.resize(plan.transform.get_inplace_scratch_len(), Complex64::ZERO);
            self.plan = Some(plan.clone());
        }
    }
}

impl Chore for Cyclic {
    fn run(&mut self) {
        let (transform, [product, other]) = (&self.plan.as_ref().expect("it is loaded").transform, &mut self.factors);
        transform.process_with_scratch(product, &mut self.scratch);
        // Between two conjugations, the forward transform is the inverse one.
        if other.is_empty() {
            vectorised(
                #[inline(always)]
                || product.iter_mut().for_each(|a| *a = (*a * *a).conj()),
            );
        } else {
            transform.process_with_scratch(other, &mut self.scratch);
            product.iter_mut().zip(other).for_each(|(a, b)| *a = (*a * *b).conj());
        }
        transform.process_with_scratch(product, &mut self.scratch);
    }
}

#[derive(Default)]
pub struct Convolver {
    plans: BTreeMap<usize, Arc<Plan>>,
    negacyclic: Cyclic,
    cyclic: Partner<Cyclic>,
    /// Whether long rows may take a second thread. The results are the same.
    pub is_shared: bool,
}

/// It holds nothing from one convolution to the next that is not made again on demand.
impl Clone for Convolver {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Convolver {
    /// Of `a` with `b`, or with itself. False if the result may not be exact.
    #[inline(always)]
    pub fn convolve(&mut self, a: Row, b: Option<Row>, [re, im]: [&mut [f64]; 2]) -> bool {
        let length = length_for(re.len());
        let plan = self.plans.entry(length).or_insert_with(|| Arc::new(Plan::new(length)));
        self.cyclic.chore().load(plan, [Some(a), b], false);
        if self.is_shared && re.len() >= FEWEST_SHARED_DIGITS {
            self.cyclic.offer();
        }
        self.negacyclic.load(plan, [Some(a), b], true);
        self.negacyclic.run();

        let (cyclic, scale, mut is_exact) = (self.cyclic.finish(), 0.5 / length as f64, true);
        let halves = cyclic.factors[0].iter().zip(&self.negacyclic.factors[0]).zip(&plan.twists);
        for ((re, im), ((sum, difference), twist)) in re.iter_mut().zip(im).zip(halves) {
            let value = (sum + difference * twist).conj() * scale;
            (*re, *im) = (fast::round(value.re), fast::round(value.im));
            is_exact &= ((value.re - *re).abs() < MOST_ROUNDING) & ((value.im - *im).abs() < MOST_ROUNDING);
        }
        is_exact
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The transform's answer if it trusts it, and the plain one.
    fn both_ways(digits: &[[i64; 2]]) -> (Option<Vec<f64>>, Vec<f64>) {
        let [re, im] = [0, 1].map(|part| digits.iter().map(|digit| digit[part] as f64).collect::<Vec<_>>());
        let (mut got_re, mut got_im) = (re.clone(), im.clone());
        let is_exact = Convolver { is_shared: true, ..Convolver::default() }.convolve(
            [&re, &im],
            None,
            [&mut got_re, &mut got_im],
        );
        let term = |[a, b]: [i64; 2], [c, d]: [i64; 2]| a * c - b * d;
        let plain = (0..digits.len()).map(|k| (0..=k).map(|i| term(digits[i], digits[k - i])).sum::<i64>() as f64);
        (is_exact.then_some(got_re), plain.collect())
    }

    #[test]
    fn random_digits_come_out_exact_and_the_worst_ones_are_never_wrong() {
        // The most digits that 21 bits are used for.
        let (mut random, most) = (fastrand::Rng::with_seed(8), 1 << 20);
        let (got, plain) = both_ways(&Vec::from_iter((0..1820).map(|_| [(); 2].map(|()| random.i64(-most..=most)))));
        assert_eq!(got, Some(plain));
        for digit in [[most, 0], [most - 1, most - 3], [most - 1, 7]] {
            let (got, plain) = both_ways(&[digit; 1820]);
            assert!(got.is_none_or(|got| got == plain));
        }
    }
}
