//! Orbits in plain doubles, one a lane.

use crate::engine::doubt::critical_distance_sqr;
use crate::engine::job::Job;
use crate::engine::notes::{AXES, Notes};
use crate::engine::stepper::{State, Stepper, Watch};
use crate::numeric::Pair;
use crate::numeric::simd::{Lanes, Mask};

/// Within this share of a threshold, rounding may have put a point on the wrong side of it.
pub const GRAZING_SHARE: f64 = 1e-11;

#[inline(always)]
fn is_near<V: Lanes>(value: V, threshold: f64, share: f64) -> V::Mask {
    (value - V::splat(threshold)).abs().below(V::splat(threshold * share))
}

#[derive(Clone, Copy)]
pub struct Orbits<V, const N: usize> {
    pub z: Pair<V>,
    pub c: Pair<V>,
    /// The index of `z`.
    pub count: V,
    /// The point's number among the samples.
    pub id: V,
    pub notes: Notes<V, N>,
}

impl<V: Lanes, const N: usize> Orbits<V, N> {
    /// At their start.
    #[inline(always)]
    pub fn launch<F: Stepper>(job: &Job<F>, offset: Pair<V>, id: V) -> Self {
        let z = if job.julia.is_some() { job.point(offset) } else { Pair::zero() };
        let notes = Notes::new(job.needs, Pair::splat((job.start_rate() * job.unit()).into()));
        let mut orbits = Self { z, c: job.c(offset), count: V::splat(0.0), id, notes };
        if F::IS_INTERPRETED {
            let (phase, state) = (job.stepper.phases(), orbits.state());
            orbits.z = job.stepper.step(phase, state);
            for (axis, &direction) in AXES.iter().enumerate().take(Notes::<V, N>::DERIVATIVES) {
                let direction = State::new(Pair::zero(), Pair::splat(direction * job.unit()));
                orbits.notes.set_derivative(axis, job.stepper.slope(phase, state, direction));
            }
        }
        orbits
    }

    #[inline(always)]
    fn state(&self) -> State<V> {
        State { z: self.z, previous: self.notes.previous(), c: self.c }
    }

    /// Moves z and the notes, but leaves the count to the caller.
    #[inline(always)]
    fn step<F: Stepper>(&mut self, job: &Job<F>, phase: usize) {
        let (state, notes) = (self.state(), &mut self.notes);
        for axis in 0..Notes::<V, N>::DERIVATIVES {
            let direction = notes.direction(axis, job.c_unit().to_f64());
            notes.push_derivative(axis, job.stepper.slope(phase, state, direction));
        }
        if Notes::<V, N>::IS_RUNNING && job.watches_errors {
            let mut doubt = notes.doubt();
            let gain = job.stepper.gain(phase, state);
            let distance_sqr =
                if F::IS_INTERPRETED { critical_distance_sqr(state.z, gain) } else { state.z.norm_sqr() };
            doubt.step_and_latch(gain, V::splat(job.least_spread()), distance_sqr);
            notes.set_doubt(doubt);
        }
        if let Some(gap) = notes.gap() {
            *gap = (state.z - state.previous).norm_sqr();
        }
        notes.set_previous(state.z);
        self.z = job.stepper.step(phase, state);
    }

    /// Takes a stride, from phase 0. Gives the lanes that did not stop on the way.
    #[inline(always)]
    pub fn stride<F: Stepper>(&mut self, job: &Job<F>) -> V::Mask {
        if Notes::<V, N>::DERIVATIVES > 0 {
            let (mut going, mut phase) = (!V::first(0), 0);
            for _ in 0..job.stepper.stride_length() {
                self.step(job, phase);
                phase = job.after(phase);
                if F::IS_INTERPRETED {
                    going = going & self.is_inside(job) & !self.has_small_gap(job);
                }
            }
            return going & self.is_inside(job);
        }
        let (mut state, mut doubt) = (self.state(), self.notes.doubt());
        let watches = Notes::<V, N>::IS_RUNNING && job.watches_errors;
        // Squares cannot take an error from within the tolerance to where it shows, and hide it, in one stride.
        let latches = watches && (!job.is_quadratic || doubt.is_beyond_tolerance().any());
        let watch = watches.then_some(Watch { doubt: &mut doubt, least_spread: job.least_spread(), latches });
        let extremes = job.stepper.stride(&mut state, watch);
        self.z = state.z;
        self.notes.set_previous(state.previous);
        self.notes.set_doubt(doubt);
        let inside = extremes.largest_sqr.at_most(V::splat(job.radius_sqr));
        if F::IS_INTERPRETED { inside & !extremes.least_gap_sqr.below(V::splat(job.converge_sqr)) } else { inside }
    }

    /// Takes up to `steps` steps, stopping each orbit at its end. Gives the lanes that are still going,
    /// and those that came too close to stopping, or to not stopping, for doubles to say.
    #[inline(always)]
    pub fn step_carefully<F: Stepper>(
        &mut self,
        job: &Job<F>,
        mut phase: usize,
        steps: usize,
        lanes: V::Mask,
    ) -> (V::Mask, V::Mask) {
        let (mut going, mut grazing) = (lanes & self.is_going(job), self.is_grazing(job));
        let mut ahead = *self;
        for _ in 0..steps {
            if !going.any() {
                break;
            }
            ahead.step(job, phase);
            phase = job.after(phase);
            self.follow(&ahead, 1, going);
            going = going & if F::IS_INTERPRETED { self.is_going(job) } else { ahead.is_inside(job) };
            grazing = grazing | self.is_grazing(job);
        }
        (going, grazing)
    }

    #[inline(always)]
    pub fn is_grazing<F: Stepper>(&self, job: &Job<F>) -> V::Mask {
        let grazing = is_near(self.z.norm_sqr(), job.radius_sqr, GRAZING_SHARE);
        if !F::IS_INTERPRETED {
            return grazing;
        }
        // A gap is the difference of two numbers of about 1.
        let (previous, share) = (self.notes.previous(), (GRAZING_SHARE / job.converge_sqr.sqrt()).min(1e-4));
        grazing
            | is_near(previous.norm_sqr(), job.radius_sqr, GRAZING_SHARE)
            | is_near((self.z - previous).norm_sqr(), job.converge_sqr, share)
    }

    #[inline(always)]
    pub fn is_inside<F>(&self, job: &Job<F>) -> V::Mask {
        self.z.norm_sqr().at_most(V::splat(job.radius_sqr))
    }

    #[inline(always)]
    fn has_small_gap<F>(&self, job: &Job<F>) -> V::Mask {
        (self.z - self.notes.previous()).norm_sqr().below(V::splat(job.converge_sqr))
    }

    /// Neither escaped nor converged.
    #[inline(always)]
    pub fn is_going<F: Stepper>(&self, job: &Job<F>) -> V::Mask {
        if F::IS_INTERPRETED {
            self.is_inside(job) & !(self.has_small_gap(job) & V::splat(0.0).below(self.count))
        } else {
            self.is_inside(job)
        }
    }

    /// Where rounding may have changed the outcome.
    #[inline(always)]
    pub fn is_in_doubt<F>(&self, job: &Job<F>) -> V::Mask {
        if Notes::<V, N>::IS_RUNNING && job.watches_errors {
            self.notes.doubt().is_too_great(self.z.norm_sqr().max(V::splat(1.0)))
        } else {
            V::first(0)
        }
    }

    /// Catches up with `ahead`, which is `steps` further on, in the chosen lanes.
    #[inline(always)]
    pub fn follow(&mut self, ahead: &Self, steps: usize, which: V::Mask) {
        self.z = Pair::select(which, ahead.z, self.z);
        self.notes = Notes::select(which, ahead.notes, self.notes);
        self.count = V::select(which, self.count + V::splat(steps as f64), self.count);
    }
}
