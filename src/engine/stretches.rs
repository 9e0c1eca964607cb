//! A statistic over stretches of the reference. It serves every point that skips such a stretch,
//! since those are as good as on the reference.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;

use num_complex::Complex64;

use super::reference::Track;
use super::statistic::{Law, Statistic};
use crate::numeric::simd::vectorised;
use crate::numeric::{Pair, power_of_two};

/// Those that have been worked out, by track and indices.
#[derive(Default)]
pub struct Stretches(RefCell<HashMap<(*const Track, Range<usize>), f64>>);

impl Stretches {
    /// The track is measured from `home`.
    #[inline(never)]
    pub fn over(
        &self,
        track: &Track,
        indices: Range<usize>,
        statistic: Statistic,
        home: Complex64,
        law: Law<f64>,
    ) -> f64 {
        let indices = indices.end.saturating_sub(statistic.horizon()).max(indices.start)..indices.end;
        *self.0.borrow_mut().entry((track, indices.clone())).or_insert_with(|| {
            vectorised(
                #[inline(always)]
                || {
                    let mut running = statistic.start();
                    for index in indices {
                        let z = track.z(index);
                        let exponent = if home == Complex64::ZERO { z.exponent() } else { 0 };
                        let z = Pair::splat(z.in_units(exponent) + home);
                        running = statistic.observe(running, z, power_of_two(exponent), law);
                    }
                    running
                },
            )
        })
    }
}
