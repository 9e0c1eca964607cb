//! Laps of a cycle by perturbation, for proving deep points interior.

use num_complex::Complex64;

use super::cohort::{Cohort, Stage};
use super::reference::Reference;
use crate::fractal::escape::attractor::{Lap, Scaled};
use crate::fractal::escape::formula::Formula;
use crate::fractal::escape::job::Job;
use crate::fractal::escape::notes::{Notes, ONE_DERIVATIVE};
use crate::fractal::escape::samples::Needs;
use crate::numeric::simd::{Isa, Lanes, Mask};
use crate::numeric::{Pair, power_of_two};

/// A cohort's derivative is by c. Starting it at 2 to this power drowns what c adds, and leaves that by z.
const DROWNING_EXPONENT: i64 = 80;
/// The lanes rebase all together or not at all. One that loses more than this factor in precision is given up.
const MOST_LOSS: f64 = 1024.0;

type Live<S> = <<S as Isa>::Group as Lanes>::Mask;

pub struct DeepLap<'a, S: Isa> {
    reference: &'a Reference,
    cohort: Cohort<'a, S, ONE_DERIVATIVE>,
    lanes: Live<S>,
    /// δ's exponent where the derivative started.
    marked_exponent: i64,
}

impl<'a, S: Isa> DeepLap<'a, S> {
    #[inline(always)]
    pub fn new(
        reference: &'a Reference,
        (z, exponent): Scaled<S::Group>,
        offset: Pair<S::Group>,
        lanes: Live<S>,
    ) -> Self {
        let [z, offset] = [Pair::select(lanes, z, Pair::zero()), Pair::select(lanes, offset, Pair::zero())];
        let cohort = Cohort::new(Stage::restart(reference, exponent), z, offset, Notes([S::Group::splat(0.0); 2]));
        Self { reference, cohort, lanes, marked_exponent: 0 }
    }

    #[inline(always)]
    fn rebase_if_most_need_it(&mut self) {
        let rebased = self.cohort.rebased(self.reference);
        let delta = self.cohort.delta.scale(power_of_two(self.cohort.stage.exponent - rebased.stage.exponent));
        let (z_sqr, delta_sqr, loss_sqr) =
            (rebased.delta.norm_sqr(), delta.norm_sqr(), S::Group::splat(MOST_LOSS * MOST_LOSS));
        self.lanes = self.lanes
            & rebased.delta.scale(power_of_two(rebased.stage.exponent)).norm_sqr().at_most(S::Group::splat(4.0));
        if self.cohort.stage.is_at_end() {
            self.cohort = rebased;
        } else if 2 * (self.lanes & z_sqr.below(delta_sqr)).count() > self.lanes.count() {
            (self.cohort, self.lanes) = (rebased, self.lanes & z_sqr.below(delta_sqr * loss_sqr));
        } else {
            self.lanes = self.lanes & delta_sqr.below(z_sqr * loss_sqr);
        }
        self.cohort.keep(self.lanes);
    }
}

impl<S: Isa> Lap<S::Group> for DeepLap<'_, S> {
    #[inline(always)]
    fn restarted(&self, z: Scaled<S::Group>, lanes: Live<S>) -> Self {
        Self::new(self.reference, z, self.cohort.offset, lanes)
    }

    #[inline(always)]
    fn mark(&mut self) {
        self.cohort.notes.set_derivative(0, Pair::splat(Complex64::from(power_of_two(DROWNING_EXPONENT))));
        self.marked_exponent = self.cohort.stage.exponent;
    }

    #[inline(always)]
    fn advance<F: Formula>(&mut self, job: &Job<F>, most: usize) -> (usize, usize) {
        if self.cohort.stage.index > 0 && self.cohort.needs_attention() {
            self.rebase_if_most_need_it();
        }
        let from = self.cohort.stage.index;
        let job = Job { needs: Needs { gradient: true, statistic: None }, ..*job };
        let moves = self.cohort.advance_up_to(&job, most - 1, from + most);
        (self.cohort.stage.index - from, moves)
    }

    #[inline(always)]
    fn z(&self) -> Scaled<S::Group> {
        self.cohort.z()
    }

    #[inline(always)]
    fn derivative(&self) -> Scaled<S::Group> {
        let derivative = self.cohort.notes.derivative(0).scale(power_of_two(-DROWNING_EXPONENT));
        (derivative, self.cohort.stage.exponent - self.marked_exponent)
    }

    #[inline(always)]
    fn lanes(&self) -> Live<S> {
        self.lanes
    }
}
