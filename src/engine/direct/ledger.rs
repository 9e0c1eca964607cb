//! Where finished points are written down, and how their last z becomes a smooth count.

use std::f64::consts::LN_2;

use num_complex::Complex64;

use super::orbits::Orbits;
use super::replay::Entrants;
use crate::cancel::Cancelled;
use crate::engine::job::Job;
use crate::engine::notes::{NO_NOTES, Notes};
use crate::engine::samples::{DOUBTFUL, INTERIOR, NOT_ESCAPED, Samples, UNDECIDED};
use crate::engine::smoothing::Ending;
use crate::engine::stepper::Stepper;
use crate::numeric::simd::{Isa, Lanes, MAX_LANES, Mask};
use crate::numeric::{Pair, fast};

/// Columns: the count; the squared size with which the orbit stopped, and the one a step earlier; and
/// the gradient of that size's logarithm.
pub struct Ledger<const N: usize> {
    /// Those that are not needed are empty.
    columns: [Vec<f64>; 5],
    /// Without and with the last z.
    statistic: [Vec<f64>; 2],
    last_z: [Vec<f64>; 2],
    len: usize,
    /// Points that came within rounding of the escape radius.
    grazing: Vec<usize>,
}

impl<const N: usize> Ledger<N> {
    /// Every point is interior until something else is written.
    pub fn new<F: Stepper>(job: &Job<F>, len: usize) -> Self {
        let (gradient, statistic) = (job.needs.gradient, job.needs.statistic.is_some());
        let needed = [true, true, F::IS_INTERPRETED, gradient, gradient];
        Self {
            columns: needed.map(|is_needed| vec![INTERIOR; usize::from(is_needed) * (len + MAX_LANES)]),
            statistic: [(); 2].map(|()| vec![0.0; usize::from(statistic) * len]),
            last_z: [(); 2].map(|()| vec![0.0; usize::from(job.needs.last_z) * (len + MAX_LANES)]),
            len,
            grazing: Vec::new(),
        }
    }

    /// What to write for orbits that have stopped.
    #[inline(always)]
    fn entries<V: Lanes, F: Stepper>(job: &Job<F>, orbits: Orbits<V, N>, stopped: V::Mask) -> [V; 5] {
        let Orbits { z, count, mut notes, .. } = orbits;
        let mut count = V::select(count.at_most(V::splat(job.limit)), count, V::splat(UNDECIDED));
        count = V::select(orbits.is_in_doubt(job), V::splat(DOUBTFUL), count);
        // An orbit that converged is measured by its last move.
        let (mut ending, mut earlier_sqr) = (z, notes.previous().norm_sqr());
        if let Some(&mut gap) = notes.gap() {
            let has_converged = orbits.is_inside(job);
            ending = Pair::select(has_converged, z - notes.previous(), z);
            earlier_sqr = V::select(has_converged, gap, earlier_sqr);
            for axis in 0..Notes::<V, N>::DERIVATIVES {
                let previous = Pair::select(has_converged, notes.previous_derivative(axis), Pair::zero());
                notes.set_derivative(axis, notes.derivative(axis) - previous);
            }
        }
        let (count, gradient) = (V::select(stopped, count, V::splat(INTERIOR)), notes.gradient(ending));
        [count, ending.norm_sqr(), earlier_sqr, gradient.re, gradient.im]
    }

    /// Known when compiling, so that unused entries are never worked out.
    const USED: usize = if N == NO_NOTES { 2 } else { 5 };

    /// Writes a run of consecutive points, from number `first` on.
    #[inline(always)]
    pub fn write_run<V: Lanes, F: Stepper>(
        &mut self,
        job: &Job<F>,
        first: usize,
        orbits: Orbits<V, N>,
        stopped: V::Mask,
    ) {
        let entries = Self::entries(job, orbits, stopped);
        if job.needs.last_z {
            let [re, im] = &mut self.last_z;
            orbits.z.store(&mut re[first..], &mut im[first..]);
        }
        for (column, entry) in self.columns.iter_mut().zip(&entries).take(Self::USED) {
            if !column.is_empty() {
                entry.store(&mut column[first..]);
            }
        }
    }

    /// Writes the first `lanes` orbits, each under its own id.
    #[inline(always)]
    pub fn write_scattered<V: Lanes, F: Stepper>(&mut self, job: &Job<F>, orbits: Orbits<V, N>, lanes: usize) {
        let (entries, ids) = (Self::entries(job, orbits, V::first(lanes)), orbits.id.to_array());
        if job.needs.last_z {
            for (column, part) in self.last_z.iter_mut().zip([orbits.z.re.to_array(), orbits.z.im.to_array()]) {
                ids[..lanes].iter().zip(part).for_each(|(&id, value)| column[fast::to_index(id) as usize] = value);
            }
        }
        for (column, entry) in self.columns.iter_mut().zip(&entries).take(Self::USED) {
            let lanes = if column.is_empty() { 0 } else { lanes };
            for (&id, value) in ids[..lanes].iter().zip(&entry.to_array()) {
                column[fast::to_index(id) as usize] = *value;
            }
        }
    }

    /// Gives points a verdict in place of a count.
    #[inline(always)]
    pub fn mark<V: Lanes>(&mut self, ids: V, which: V::Mask, verdict: f64) {
        if which.any() {
            let ids = ids.to_array();
            which.lanes().for_each(|lane| self.mark_one(ids[lane] as usize, verdict));
        }
    }

    /// Only in a deep view can a whole pixel be within rounding of the radius.
    #[inline(always)]
    pub fn note_grazing<V: Lanes, F>(&mut self, job: &Job<F>, ids: V, which: V::Mask) {
        if job.reference.is_some() && which.any() {
            let ids = ids.to_array();
            self.grazing.extend(which.lanes().map(|lane| ids[lane] as usize));
        }
    }

    pub fn mark_one(&mut self, id: usize, verdict: f64) {
        self.columns[0][id] = verdict;
    }

    pub fn take_statistic<S: Isa, F: Stepper>(&mut self, job: &Job<F>, entrants: &Entrants) -> Result<(), Cancelled> {
        let [before, after] = &mut self.statistic;
        entrants.replay::<S, F>(job, &self.columns[0], [before, after])
    }

    #[inline(always)]
    pub fn close<F: Stepper>(mut self, job: &Job<F>) -> Samples {
        self.columns.iter_mut().chain(&mut self.last_z).for_each(|column| column.truncate(self.len));
        let ([count, mut smooth, earlier, mut across, mut down], [before, mut statistic]) =
            (self.columns, self.statistic);

        if job.needs.gradient {
            let to_pixels = job.axes.transpose();
            for ((x, y), &norm) in across.iter_mut().zip(&mut down).zip(&smooth) {
                let gradient = to_pixels.apply(Complex64::new(*x, *y)) / (0.5 * LN_2 * fast::log2(norm));
                // Long chaotic orbits overflow the derivative: the set is as good as touching.
                (*x, *y) = if gradient.norm_sqr() < 1e200 { (gradient.re, gradient.im) } else { (1e100, 0.0) };
            }
        }
        // How far each point is through its band of equal count.
        let mut shares = earlier;
        if F::IS_INTERPRETED {
            for ((smooth, share), &count) in smooth.iter_mut().zip(&mut shares).zip(&count) {
                let ending = Ending { count, before_sqr: *share, after_sqr: *smooth };
                (*smooth, *share) = if count < 0.0 { (NOT_ESCAPED, 0.0) } else { job.smoothing.smooth(ending) };
            }
        } else {
            let per_doubling = 1.0 / f64::from(job.stepper.power(0)).log2();
            for (smooth, &count) in smooth.iter_mut().zip(&count) {
                let overshoot = fast::log2(0.5 * fast::log2(*smooth)) * per_doubling;
                *smooth = if count < 0.0 { NOT_ESCAPED } else { count + 1.0 - overshoot };
            }
            let least_overshoot = (0.5 * job.radius_sqr.log2()).log2() * per_doubling;
            shares = (0..statistic.len()).map(|index| smooth[index] - count[index] + least_overshoot).collect();
        }
        if let Some(measure) = job.needs.statistic {
            for (index, after) in statistic.iter_mut().enumerate() {
                let blend = measure.blend([before[index], *after], count[index], shares[index]);
                *after = if count[index] < 0.0 { 0.0 } else { blend };
            }
        }
        Samples {
            count,
            smooth,
            gradient: [across, down],
            statistic,
            z: self.last_z,
            grazing: self.grazing,
            ..Samples::default()
        }
    }
}
