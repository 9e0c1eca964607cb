//! Iteration in plain doubles: all of a shallow view, and the last stretch of a deep one.
//!
//! Orbits wait in a queue. A pass takes each block of them through many steps, looking for escapes
//! only after each stride, and packs the survivors together again, so lanes stay full however
//! unevenly neighbours escape. An orbit that escaped is taken back to its last checkpoint and run
//! step by step to find its exact count.

mod ledger;
mod orbits;
mod queue;
mod replay;

use std::marker::PhantomData;

use num_complex::Complex64;

use self::ledger::Ledger;
pub use self::orbits::{GRAZING_SHARE, Orbits};
use self::queue::{CAPACITY, Queue};
use self::replay::Entrants;
use super::attractor::{DirectLap, Prover, next_attempt};
use super::doubt::TOLERANCE;
use super::job::Job;
use super::notes::{NO_NOTES, Notes};
use super::reference::MIN_HANDOVER;
use super::samples::{DOUBTFUL, Positions, Samples, UNDECIDED};
use super::stepper::Stepper;
use crate::cancel::Cancelled;
use crate::numeric::Pair;
use crate::numeric::simd::{Isa, Lanes, Mask};

/// Strides between looks at how many orbits of a block have ended.
const STRIDES_PER_LOOK: usize = 2;
/// A block is repacked once its lanes have idled for this many looks each, which is what repacking costs.
const REPACK_LOOKS: usize = 2;
/// It also stops after about a millisecond, so that cancelling is prompt.
const MOST_LOOKS: usize = 1 << 14;
/// Steps that fresh points take before they join the queue. Most of a wide view is done by then.
const OPENING_STEPS: usize = 12;

pub struct Direct<'a, S, F, const N: usize> {
    job: &'a Job<'a, F>,
    running: Queue<N>,
    /// Orbits that escape within the next stride.
    escaping: Queue<N>,
    entrants: Entrants,
    pub ledger: Ledger<N>,
    prover: Prover,
    instruction_set: PhantomData<S>,
}

/// An orbit that comes back to within the root of this of an `earlier` z has fallen into a cycle. If
/// it had not, moving the point by a tiny share of a pixel would make it so.
#[inline(always)]
pub fn cycle_tolerance_sqr<V: Lanes, F: Stepper>(job: &Job<F>, earlier: Pair<V>) -> V {
    let tolerance = match job.reference {
        // Neighbours may have been brought as close as doubles can hold them.
        Some(_) if job.watches_errors => 16.0 * f64::EPSILON,
        Some(_) => MIN_HANDOVER * job.relative_tolerance(),
        None => job.unit().min(1e-3) * TOLERANCE / 16.0,
    };
    if !F::IS_INTERPRETED {
        return V::splat(tolerance * tolerance);
    }
    // An orbit may linger beside a repelling 0, or be about to converge.
    let most = if job.converge_sqr > 0.0 { 1e-6 * job.converge_sqr } else { 1.0 };
    let tolerance_sqr = tolerance.clamp(16.0 * f64::EPSILON, 1e-12).powi(2);
    (earlier.norm_sqr() * V::splat(tolerance_sqr)).min(V::splat(most)).max(V::splat(1e-290))
}

/// The Mandelbrot set's two largest parts have equations, and need no iteration.
#[inline(always)]
fn in_cardioid_or_bulb<V: Lanes>(c: Pair<V>) -> V::Mask {
    let from_cusp = c - Pair::splat(Complex64::new(0.25, 0.0));
    let norm = from_cusp.norm_sqr();
    let in_cardioid = (norm * (norm + from_cusp.re)).below(V::splat(0.25) * c.im * c.im);
    in_cardioid | (c + Pair::splat(Complex64::ONE)).norm_sqr().below(V::splat(0.0625))
}

impl<'a, S: Isa, F: Stepper, const N: usize> Direct<'a, S, F, N> {
    pub fn new(job: &'a Job<'a, F>, points: usize) -> Self {
        let (running, escaping) = (Queue::new(), Queue::new());
        Self {
            job,
            running,
            escaping,
            entrants: if job.needs.statistic.is_some() { Entrants::with_room(points) } else { Entrants::default() },
            ledger: Ledger::new(job, points),
            prover: Prover::new(job),
            instruction_set: PhantomData,
        }
    }

    /// Starts every position. `is_mandelbrot` allows the shortcuts that hold only for z² + c from 0.
    pub fn open(&mut self, positions: &Positions, is_mandelbrot: bool) -> Result<(), Cancelled> {
        let job = *self.job;
        S::compile(
            #[inline(always)]
            || {
                for first in (0..positions.len()).step_by(S::Block::COUNT) {
                    let offset = job.offset(Pair::<S::Block>::load(&positions.x[first..], &positions.y[first..]));
                    let mut orbits = Orbits::launch(&job, offset, S::Block::indices() + S::Block::splat(first as f64));
                    let mut lanes = S::Block::first(positions.len() - first);
                    if is_mandelbrot {
                        lanes = lanes & !in_cardioid_or_bulb(orbits.c);
                    }
                    self.entrants.note(orbits, lanes);
                    let (going, _) =
                        orbits.step_carefully(&job, 0, OPENING_STEPS.next_multiple_of(job.stepper.phases()), lanes);
                    self.ledger.write_run(&job, first, orbits, lanes & !going);
                    self.enqueue(&orbits, going)?;
                }
                Ok(())
            },
        )
    }

    /// Takes over the chosen orbits, whose next step is of this phase.
    #[inline(always)]
    pub fn admit(
        &mut self,
        orbits: &Orbits<S::Group, N>,
        phase: usize,
        which: <S::Group as Lanes>::Mask,
    ) -> Result<(), Cancelled> {
        self.entrants.note(*orbits, which);
        if !F::IS_INTERPRETED {
            return self.enqueue(orbits, which);
        }
        S::compile(
            #[inline(always)]
            || {
                // Strides begin at phase 0, and do not look at the point that they start from.
                let (mut orbits, phases) = (*orbits, self.job.stepper.phases());
                let (going, grazing) = orbits.step_carefully(self.job, phase, phases - phase, which);
                // An orbit that only just stays inside may never come near the radius again.
                self.ledger.note_grazing(self.job, orbits.id, going & grazing);
                self.retire(&orbits, which & !going);
                self.enqueue(&orbits, going)
            },
        )
    }

    /// For orbits that have stopped, or will within a stride.
    #[inline(always)]
    fn retire<V: Lanes>(&mut self, orbits: &Orbits<V, N>, which: V::Mask) {
        self.escaping.push(orbits, which);
        if self.escaping.len >= CAPACITY {
            self.count_escapes();
        }
    }

    #[inline(always)]
    fn enqueue<V: Lanes>(&mut self, orbits: &Orbits<V, N>, which: V::Mask) -> Result<(), Cancelled> {
        self.running.push(orbits, which);
        if self.running.len >= CAPACITY { self.drain_to(CAPACITY * 3 / 4) } else { Ok(()) }
    }

    pub fn finish(mut self) -> Result<Samples, Cancelled> {
        self.drain_to(0)?;
        self.count_escapes();
        if Notes::<f64, N>::IS_RUNNING {
            self.ledger.take_statistic::<S, F>(self.job, &self.entrants)?;
        }
        Ok(S::compile(
            #[inline(always)]
            || self.ledger.close(self.job),
        ))
    }

    #[inline(never)]
    fn drain_to(&mut self, len: usize) -> Result<(), Cancelled> {
        while self.running.len > len {
            if const { N == NO_NOTES } { self.pass::<S::BareBlock>() } else { self.pass::<S::Block>() }?;
        }
        Ok(())
    }

    fn pass<V: Lanes>(&mut self) -> Result<(), Cancelled> {
        let job = *self.job;
        S::compile(
            #[inline(always)]
            || {
                let limit = V::splat(job.limit);
                // Survivors are packed into the part of the queue that has been read.
                let len = std::mem::take(&mut self.running.len);
                for first in (0..len).step_by(V::COUNT) {
                    job.cancel.check()?;
                    let mut orbits = self.running.load::<V>(first);
                    let lanes = V::first(len - first);
                    let start = V::select(lanes, orbits.count, V::splat(0.0)).largest();
                    // Stopping loses what Brent's method has seen, so it is seldom done for nothing.
                    let will_attempt =
                        self.prover.is_ready() || self.prover.direct_budget(next_attempt(start)).is_some();
                    let most = if will_attempt { next_attempt(start) - start } else { 4.0 * next_attempt(start) };
                    let Run { going, cycling, steps } = run_blind(&job, &mut orbits, lanes, most);

                    let mut open = going & !cycling;
                    self.prover.earn(steps);
                    if !F::IS_INTERPRETED
                        && start + steps >= next_attempt(start)
                        && open.any()
                        && let Some(budget) = self.prover.direct_budget(start + steps)
                    {
                        let lap = DirectLap::new(orbits.c, open);
                        open = open & !self.prover.attempt::<S, _, F>(&job, lap, start + steps, budget)?;
                    }
                    let has_steps_left = orbits.count.below(limit);
                    // Doubles may hold an orbit on the radius for good.
                    self.ledger.note_grazing(
                        &job,
                        orbits.id,
                        going & (cycling | !has_steps_left) & orbits.is_grazing(&job),
                    );
                    let doubtful = lanes & orbits.is_in_doubt(&job);
                    self.ledger.mark(orbits.id, doubtful, DOUBTFUL);
                    self.ledger.mark(orbits.id, open & !has_steps_left, UNDECIDED);
                    self.running.push(&orbits, open & has_steps_left);
                    self.retire(&orbits, lanes & !going & !doubtful);
                }
                Ok(())
            },
        )
    }

    fn count_escapes(&mut self) {
        let job = *self.job;
        S::compile(
            #[inline(always)]
            || {
                let len = std::mem::take(&mut self.escaping.len);
                for first in (0..len).step_by(S::Block::COUNT) {
                    let mut orbits = self.escaping.load::<S::Block>(first);
                    let lanes = S::Block::first(len - first);
                    let (_, grazing) = orbits.step_carefully(&job, 0, job.stepper.stride_length(), lanes);
                    self.ledger.note_grazing(&job, orbits.id, lanes & grazing);
                    self.ledger.write_scattered(&job, orbits, S::Block::COUNT.min(len - first));
                }
            },
        );
    }
}

/// What became of a block of orbits.
struct Run<V: Lanes> {
    /// The lanes that did not stop.
    going: V::Mask,
    /// Those that came back to an earlier point, by Brent's method.
    cycling: V::Mask,
    steps: f64,
}

/// The hot loop. Runs until enough orbits have ended to be worth repacking, or for hardly more than
/// `most` steps, and leaves each at its last checkpoint before it stops.
#[inline(always)]
fn run_blind<V: Lanes, F: Stepper, const N: usize>(
    job: &Job<F>,
    orbits: &mut Orbits<V, N>,
    lanes: V::Mask,
    most: f64,
) -> Run<V> {
    let stride = job.stepper.stride_length();
    let most_left = V::select(lanes, V::splat(job.limit) - orbits.count, V::splat(0.0)).largest();
    let most_looks = if F::IS_INTERPRETED { MOST_LOOKS / 32 } else { MOST_LOOKS };
    let last_look = (most_left.min(most) as usize / (stride * STRIDES_PER_LOOK) + 1).min(most_looks);
    let (mut ahead, mut earlier, mut nearest_sqr) = (*orbits, orbits.z, V::splat(f64::MAX));
    let (mut going, mut look, mut idle) = (lanes, 0, 0);
    loop {
        for _ in 0..STRIDES_PER_LOOK {
            let inside = ahead.stride(job);
            // Only a power law's orbits never come back, and a doubtful one must stay as it was found.
            going = if Notes::<V, N>::IS_RUNNING { going & inside } else { inside };
            orbits.follow(&ahead, stride, going);
            going = going & !orbits.is_in_doubt(job);
            nearest_sqr = (ahead.z - earlier).norm_sqr().min(nearest_sqr);
        }
        look += 1;
        let (going, cycling) = (lanes & going, nearest_sqr.below(cycle_tolerance_sqr(job, earlier)));
        let busy = (going & !cycling).count();
        idle += lanes.count() - busy;
        if look == last_look || busy == 0 || idle >= REPACK_LOOKS * V::COUNT {
            return Run { going, cycling, steps: (look * stride * STRIDES_PER_LOOK) as f64 };
        }
        if look.is_power_of_two() {
            earlier = ahead.z;
        }
    }
}
