//! A power law's orbit, in fixed point.

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use crate::engine::formula::{Fold, PowerLaw};
use crate::numeric::simd::{Isa, Lanes};
use crate::numeric::{FixedComplex, LongComplex, Point, ShortComplex, Wide, WideComplex};

#[derive(Deserialize, Serialize)]
struct Numbers<N> {
    z: N,
    c: N,
    /// z before it is raised to the power.
    base: N,
}

impl<N: FixedComplex> Numbers<N> {
    fn new(z: N, c: N) -> Box<Self> {
        Box::new(Self { base: z.clone(), z, c })
    }

    /// `value` is z, rounded. Gives the next.
    #[inline(always)]
    fn step<V: Lanes>(&mut self, PowerLaw { fold, power }: PowerLaw, value: WideComplex, bits: i64) -> WideComplex {
        let is_negative = |part: Wide| part.abs() != part;
        match fold {
            Fold::None => {}
            Fold::Absolute => self.z.negate([is_negative(value.re), is_negative(value.im)]),
            Fold::Conjugate => self.z.negate([false, true]),
        }
        if !power.is_power_of_two() {
            self.base.copy_from(&self.z);
        }
        // Square and multiply, adding c in the last operation.
        for bit in (0..power.ilog2()).rev() {
            let last = usize::from(power >> bit & 1 == 1);
            for (turn, &factor) in [None, Some(&self.base)][..=last].iter().enumerate() {
                self.z.mul_add::<V>(factor, (bit == 0 && turn == last).then_some(&self.c), bits);
            }
        }
        self.z.to_wide()
    }
}

#[derive(Deserialize, Serialize)]
enum Length {
    Short(Box<Numbers<ShortComplex>>),
    Long(Box<Numbers<LongComplex>>),
}

#[derive(Deserialize, Serialize)]
pub struct FixedOrbit {
    law: PowerLaw,
    numbers: Length,
    value: WideComplex,
    /// Beyond this z is sure to escape, and its next step could overflow the whole part.
    pub bound: f64,
    pub plain_c: Complex64,
}

impl FixedOrbit {
    /// The orbit of a point of the picture, with at most `bits` after the point.
    pub fn of_point(law: PowerLaw, julia: Option<&Point>, point: &Point, bits: i64) -> Self {
        match julia {
            Some(c) => Self::new(law, point, c, bits),
            None => Self::new(law, &Point::default(), point, bits),
        }
    }

    pub fn new(law: PowerLaw, start: &Point, c: &Point, bits: i64) -> Self {
        let [plain_start, plain_c] = [start, c].map(|point| point.offset_from(&Point::default()).in_units(0));
        let is_modest = plain_c.norm().max(plain_start.norm()) <= ShortComplex::MOST_SIZE;
        let (value, numbers) = if bits <= ShortComplex::MOST_BITS && is_modest {
            let numbers = Numbers::new(ShortComplex::new(start), ShortComplex::new(c));
            (numbers.z.to_wide(), Length::Short(numbers))
        } else {
            let numbers = Numbers::new(LongComplex::new(start, bits), LongComplex::new(c, bits));
            (numbers.z.to_wide(), Length::Long(numbers))
        };
        let bound = law.point_of_no_return(plain_c.norm()) * (1.0 / f64::from(law.power)).exp2();
        Self { law, numbers, value, bound, plain_c }
    }

    /// For an orbit that everything else waits for: its long products take a second thread, if the pool has one.
    pub fn hurry(&mut self) {
        if let Length::Long(numbers) = &mut self.numbers {
            numbers.z.share_products(rayon::current_num_threads() > 1);
        }
    }

    #[inline(always)]
    pub fn value(&self) -> WideComplex {
        self.value
    }

    /// Takes one step, good to `bits` after the point. Gives the new value.
    #[inline(always)]
    pub fn step<S: Isa>(&mut self, bits: i64) -> WideComplex {
        let (law, value) = (self.law, self.value);
        // By parts: a copy of the whole would go through memory, and wait for each part to be stored.
        let WideComplex { re, im } = match &mut self.numbers {
            Length::Short(numbers) => numbers.step::<f64>(law, value, bits),
            Length::Long(numbers) => S::compile(
                #[inline(always)]
                || numbers.step::<S::Vector>(law, value, bits),
            ),
        };
        (self.value.re, self.value.im) = (re, im);
        WideComplex { re, im }
    }
}
