//! A statistic over stretches of the reference. It serves every point that skips such a stretch,
//! since those are as good as on the reference.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::Range;

use num_complex::Complex64;

use super::reference::Track;
use super::statistic::{Law, Statistic};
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
        let observe = |running, index| {
            let z = track.z(index);
            let exponent = if home == Complex64::ZERO { z.exponent() } else { 0 };
            statistic.observe(running, Pair::splat(z.in_units(exponent) + home), power_of_two(exponent), law)
        };
        *self.0.borrow_mut().entry((track, indices.clone())).or_insert_with(|| indices.fold(statistic.start(), observe))
    }
}
