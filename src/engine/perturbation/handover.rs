//! Which points leave the reference for the direct kernel, and what they take with them.

use super::batch::{Batch, Live, from_origin};
use super::convoy::Convoy;
use super::cursor::Cursor;
use crate::engine::direct::{GRAZING_SHARE, Orbits};
use crate::engine::doubt::Doubt;
use crate::engine::job::Job;
use crate::engine::reference::{EARLY_HANDOVER, MAX_DELTA, MIN_HANDOVER};
use crate::engine::stepper::Stepper;
use crate::numeric::simd::{Isa, Lanes};
use crate::numeric::{Pair, Wide, power_of_two};

/// A point is about to converge once its squared move is this many times `converge`, as the next may
/// be its square. It leaves then, since its smooth count needs its last moves...
const CONVERGING: f64 = 16.0;
/// ...unless its squared move is this many times δ², and so is the reference's own.
const OWN_MOVE: f64 = 1e6;

/// A batch's points in plain doubles.
pub struct Departure<'a, 'b, S: Isa, const N: usize> {
    convoy: &'b Convoy<'a, S, N>,
    z: Pair<S::Group>,
    previous: Pair<S::Group>,
    delta_sqr: S::Group,
}

/// Whether a tuned kernel's points are all too close to 0 to leave.
#[inline(always)]
pub fn is_too_close<S: Isa, const N: usize>(batch: &Batch<S, N>) -> bool {
    batch.size < MIN_HANDOVER.log2() && batch.cursor.track.z(batch.cursor.index).exponent() < -1
}

/// Moves each z that doubles would leave in doubt a hair away from the escape radius, to the side
/// that it is on: |Z + δ|² is beyond R² when 2 Z·δ + |δ|² is beyond the reference's margin.
fn clear_of_radius<S: Isa, F, const N: usize>(job: &Job<F>, batch: &Batch<S, N>, z: Pair<S::Group>) -> Pair<S::Group> {
    S::compile(
        #[inline(always)]
        || {
            let (Cursor { track, index, exponent }, splat) = (batch.cursor, S::Group::splat);
            let twice_reference = Pair::splat(2.0 * (track.z(index).in_units(0) + job.home()));
            let growth = batch.delta.scale_add(power_of_two(exponent), twice_reference).dot(batch.delta);
            let is_outside = splat(track.margin(index).unwrap_or(Wide::ZERO).in_units(exponent)).below(growth);
            let shift = S::Group::select(is_outside, splat(2.0 * GRAZING_SHARE), splat(-2.0 * GRAZING_SHARE));
            let is_in_doubt = (z.norm_sqr() - splat(job.radius_sqr)).abs().below(splat(job.radius_sqr * GRAZING_SHARE));
            Pair::select(is_in_doubt, Pair::new(z.re.mul_add(shift, z.re), z.im.mul_add(shift, z.im)), z)
        },
    )
}

impl<'a, 'b, S: Isa, const N: usize> Departure<'a, 'b, S, N> {
    #[inline(always)]
    pub fn new<F: Stepper>(job: &Job<F>, convoy: &'b Convoy<'a, S, N>) -> Self {
        let (batch, delta_unit) = (&convoy.batch, power_of_two(convoy.batch.cursor.exponent));
        let (z, z_unit) = from_origin(job, batch.z());
        let mut z = z.scale(z_unit);
        if F::IS_INTERPRETED && batch.cursor.track.margin(batch.cursor.index).is_some() {
            z = clear_of_radius(job, batch, z);
        }
        let previous = match batch.cursor.index.checked_sub(1) {
            _ if !F::IS_INTERPRETED => z,
            Some(index) => batch
                .notes
                .previous()
                .scale_add(delta_unit, Pair::splat(batch.cursor.track.points.whole()[index].z + job.home())),
            None if job.has_memory => Pair::zero(),
            // It was looked at before the rebase, and must only not seem to be close.
            None => Pair::new(z.re + S::Group::splat(2.0), z.im),
        };
        Self { convoy, z, previous, delta_sqr: batch.delta.scale(delta_unit).norm_sqr() }
    }

    /// The points that have stopped, or are far from the reference.
    #[inline(always)]
    pub fn leaving<F: Stepper>(&self, job: &Job<F>) -> Live<S> {
        let Convoy { batch, live, .. } = self.convoy;
        // A point that outlives the reference may yet pass close to the critical point.
        let home = || job.reference?.homes.get(batch.cursor.phase(job)).filter(|home| home.last() > 0);
        if batch.cursor.has_finished() && (job.hands_over || home().is_none()) {
            return *live;
        }
        // The direct kernel notes those that graze the radius. A power law's get there by themselves.
        let inner_share = if F::IS_INTERPRETED { 1.0 - 0.5 * GRAZING_SHARE } else { 1.0 };
        let mut leaving = !self.z.norm_sqr().at_most(S::Group::splat(job.radius_sqr * inner_share));
        let share = if F::IS_INTERPRETED { 1.0 / EARLY_HANDOVER } else { 1.0 };
        if job.hands_over && batch.size > (share * MAX_DELTA).log2() {
            leaving = leaving | S::Group::splat((share * MIN_HANDOVER).powi(2)).below(self.delta_sqr);
        }
        if F::IS_INTERPRETED {
            leaving = leaving | self.converging(job) | self.out_of_reach();
        }
        leaving & *live
    }

    #[inline(always)]
    fn converging<F>(&self, job: &Job<F>) -> Live<S> {
        let move_sqr = (self.z - self.previous).norm_sqr();
        let has_converged = move_sqr.below(S::Group::splat(job.converge_sqr));
        let is_near = move_sqr.below(S::Group::splat(CONVERGING * job.converge_sqr.sqrt()));
        let is_own = move_sqr.below(self.delta_sqr * S::Group::splat(OWN_MOVE));
        let has_stepped = S::Group::splat(0.0).below(self.convoy.counts());
        if self.convoy.batch.cursor.index == 0 {
            S::Group::first(0)
        } else {
            (has_converged | is_near & is_own) & has_stepped
        }
    }

    /// Beyond where the perturbed step's series hold.
    #[inline(always)]
    fn out_of_reach(&self) -> Live<S> {
        let Batch { cursor, delta, .. } = &self.convoy.batch;
        let Some(&reach) = cursor.track.taps.reaches.get(cursor.index) else { return S::Group::first(0) };
        let reach_sqr = power_of_two((2.0 * reach).floor() as i64 - 2 * cursor.exponent);
        S::Group::splat(reach_sqr).below(delta.norm_sqr())
    }

    #[inline(always)]
    pub fn orbits<F: Stepper>(&self, job: &Job<F>) -> Orbits<S::Group, N> {
        let Convoy { batch, id, .. } = self.convoy;
        let mut notes = batch.notes;
        notes.rescale(power_of_two(batch.cursor.exponent));
        notes.set_previous(self.previous);
        // With one critical point, rebasing has kept the gaps between neighbours in proportion to δ.
        let assumed = Doubt { error: S::Group::splat(0.0), spread: S::Group::splat(job.reach.powi(-2)) };
        notes.set_doubt(if F::IS_INTERPRETED { notes.doubt() } else { assumed }.scaled(self.delta_sqr));
        Orbits { z: self.z, c: job.c(batch.offset), count: self.convoy.counts(), id: *id, notes }
    }
}
