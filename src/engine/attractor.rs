//! Proves points of a Mandelbrot set or a Tricorn interior long before their orbits settle.
//!
//! Near the edge of a bulb an orbit takes thousands of laps to fall into its cycle. But the period
//! shows in the first lap, as a pass closer to 0 than any before, and from there Newton's method
//! finds the cycle in a few more. If it attracts, then it attracts the orbit of 0, by Fatou's theorem.

use num_complex::Complex64;

use super::job::Job;
use super::stepper::{State, Stepper};
use crate::cancel::Cancelled;
use crate::numeric::simd::{Isa, Lanes, Mask};
use crate::numeric::{Pair, Scaled, power_of_two};

/// Points are tried whenever their count has doubled, from this one on...
const FIRST_COUNT: f64 = 256.0;
/// ...for the periods of which they have made at least this many laps.
const FEWEST_LAPS: f64 = 32.0;
const MOST_NEWTON_STEPS: usize = 10;
/// Where two cycles nearly meet, each step only halves the distance. Only plain doubles can get so close.
const MOST_DIRECT_NEWTON_STEPS: usize = 24;
/// A cycle counts as found when Newton's step, beside z, is this far below the margin by which it attracts.
const SAFETY: f64 = 1e-3;
/// A smaller margin is within the error of an approximation, or in plain doubles that of rounding.
const LEAST_MARGIN: f64 = 1e-5;
const LEAST_DIRECT_MARGIN: f64 = 1e-9;

/// Attempts may take this share of a kernel's work, and more as they succeed.
const ALLOWANCE: f64 = 1.0 / 64.0;
/// In plain steps: what a move with a derivative costs, and how much a job does before its first attempt.
const MOVE_COST: f64 = 3.0;
const GRACE: f64 = 4096.0;
/// An attempt with fewer moves than this would come to nothing.
const FEWEST_MOVES: f64 = 64.0;
/// A point that is proven would have gone on for about this many times its count, or up to the limit.
const REWARD: f64 = 8.0;

/// Orbits that carry their derivative by an earlier z.
pub trait Lap<V: Lanes>: Sized {
    const LEAST_MARGIN: f64 = LEAST_MARGIN;
    const MOST_NEWTON_STEPS: usize = MOST_NEWTON_STEPS;

    /// The same points, from another z. The other lanes are given up.
    fn restarted(&self, z: Scaled<V>, lanes: V::Mask) -> Self;
    /// Takes the derivative from here on.
    fn mark(&mut self);
    /// Takes at least one step and at most `most`. Gives the number of steps, and of moves that made them.
    fn advance<F: Stepper>(&mut self, job: &Job<F>, most: usize) -> (usize, usize);
    fn z(&self) -> Scaled<V>;
    fn derivative(&self) -> Scaled<V>;
    /// The lanes that are still accurate.
    fn lanes(&self) -> V::Mask;
}

/// In plain doubles.
pub struct DirectLap<V: Lanes> {
    z: Pair<V>,
    c: Pair<V>,
    derivative: Pair<V>,
    lanes: V::Mask,
}

impl<V: Lanes> DirectLap<V> {
    #[inline(always)]
    pub fn new(c: Pair<V>, lanes: V::Mask) -> Self {
        Self { z: Pair::zero(), c, derivative: Pair::zero(), lanes }
    }
}

impl<V: Lanes> Lap<V> for DirectLap<V> {
    const LEAST_MARGIN: f64 = LEAST_DIRECT_MARGIN;
    const MOST_NEWTON_STEPS: usize = MOST_DIRECT_NEWTON_STEPS;

    #[inline(always)]
    fn restarted(&self, (z, _): Scaled<V>, lanes: V::Mask) -> Self {
        Self { z, ..Self::new(self.c, lanes) }
    }

    #[inline(always)]
    fn mark(&mut self) {
        self.derivative = Pair::splat(Complex64::ONE);
    }

    #[inline(always)]
    fn advance<F: Stepper>(&mut self, job: &Job<F>, _: usize) -> (usize, usize) {
        self.derivative = job.stepper.slope(0, State::new(self.z, self.c), State::new(self.derivative, Pair::zero()));
        self.z = job.stepper.step(0, State::new(self.z, self.c));
        (1, 1)
    }

    #[inline(always)]
    fn z(&self) -> Scaled<V> {
        (self.z, 0)
    }

    #[inline(always)]
    fn derivative(&self) -> Scaled<V> {
        (self.derivative, 0)
    }

    #[inline(always)]
    fn lanes(&self) -> V::Mask {
        self.lanes
    }
}

/// The count at which points that are now at `count` are next worth an attempt.
#[inline(always)]
pub fn next_attempt(count: f64) -> f64 {
    ((count as u64 + 1).next_power_of_two() as f64).max(FIRST_COUNT)
}

/// Rations attempts, so that a view with no interior hardly pays for them.
pub struct Prover {
    credit: f64,
    /// All the steps that have earned any.
    work: f64,
}

impl Prover {
    pub fn new<F>(job: &Job<F>) -> Self {
        Self { credit: if job.proves_interior { -GRACE * ALLOWANCE } else { f64::MIN }, work: 0.0 }
    }

    #[inline(always)]
    pub fn earn(&mut self, steps: f64) {
        self.credit += steps * ALLOWANCE;
        self.work += steps;
    }

    #[inline(always)]
    pub fn is_ready(&self) -> bool {
        self.credit > 0.0
    }

    /// The moves that an attempt in plain doubles may take, at this count. It skips nothing, so it can
    /// cost more than all that a deep view has left to do.
    ///
    /// Without credit it is cut short, but still made: failures with long periods must not keep the
    /// points of a large bulb, whose period is short, from ever being tried.
    #[inline(always)]
    pub fn direct_budget(&self, count: f64) -> Option<f64> {
        if self.is_ready() && self.work * FEWEST_LAPS * ALLOWANCE * 2.0 >= count * MOVE_COST {
            return Some(f64::MAX);
        }
        let moves = self.work.min(count) * ALLOWANCE / MOVE_COST;
        (self.credit > f64::MIN && moves >= FEWEST_MOVES).then_some(moves)
    }

    /// The lanes that are interior. `lap` is at z = 0, and its points have not escaped by about `count`.
    pub fn attempt<S: Isa, V: Lanes, F: Stepper>(
        &mut self,
        job: &Job<F>,
        lap: impl Lap<V>,
        count: f64,
        budget: f64,
    ) -> Result<V::Mask, Cancelled> {
        S::compile(
            #[inline(always)]
            || {
                let stake = |lanes: V::Mask| {
                    (REWARD * count).min(job.limit - count).max(0.0) * lanes.count() as f64 / V::COUNT as f64
                };
                let most_moves = budget.min(stake(lap.lanes()) / MOVE_COST) as usize;
                let mut attempt = Attempt { job, steps: 0, moves: 0, most_moves };
                let proven = attempt.scout(lap, (count / FEWEST_LAPS) as usize)?;
                let cost = if self.is_ready() { MOVE_COST } else { 0.0 };
                self.credit += attempt.moves as f64 * (stake(proven) / attempt.steps as f64 - cost);
                Ok(proven)
            },
        )
    }
}

/// Inside a bulb, no lap from the orbit of 0 stretches its surroundings by more than this.
#[inline(always)]
pub fn most_stretch<F: Stepper>(job: &Job<F>) -> f64 {
    1.5 * f64::from(job.stepper.power(0))
}

/// How close each lane's orbit has come to 0.
pub struct NearestPasses<V> {
    size_sqr: V,
    exponent: i64,
}

impl<V: Lanes> NearestPasses<V> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { size_sqr: V::splat(f64::MAX), exponent: 0 }
    }

    /// Of the `open` lanes, those that are closer to 0 than ever before, and stretched as little as in a bulb.
    #[inline(always)]
    pub fn could_end_lap<F: Stepper>(&mut self, job: &Job<F>, lap: &impl Lap<V>, open: V::Mask) -> V::Mask {
        let (z, exponent) = lap.z();
        let size_sqr = z.norm_sqr() * V::splat(power_of_two(2 * (exponent - self.exponent)));
        let is_nearest = open & size_sqr.below(self.size_sqr);
        if !is_nearest.any() {
            return is_nearest;
        }
        let others = self.size_sqr * V::splat(power_of_two(2 * (self.exponent - exponent)));
        *self = Self { size_sqr: V::select(is_nearest, z.norm_sqr(), others), exponent };
        let (derivative, unit) = lap.derivative();
        let stretch = job.stepper.slope(0, State::new(z, z), State::new(derivative, Pair::zero()));
        let stretch = stretch.scale(power_of_two(unit + exponent * i64::from(job.stepper.power(0) - 1)));
        is_nearest & stretch.norm_sqr().below(V::splat(most_stretch(job).powi(2)))
    }
}

struct Attempt<'a, F> {
    job: &'a Job<'a, F>,
    steps: usize,
    moves: usize,
    /// No lap begins after this many.
    most_moves: usize,
}

impl<F: Stepper> Attempt<'_, F> {
    #[inline(always)]
    fn advance<V: Lanes>(&mut self, lap: &mut impl Lap<V>, most: usize) -> Result<usize, Cancelled> {
        let (steps, moves) = lap.advance(self.job, most);
        (self.steps, self.moves) = (self.steps + steps, self.moves + moves);
        self.job.cancel.check().map(|()| steps)
    }

    /// Follows the orbit of 0, and tries each step that could end its first lap.
    #[inline(always)]
    fn scout<V: Lanes>(&mut self, mut lap: impl Lap<V>, longest: usize) -> Result<V::Mask, Cancelled> {
        let (mut passes, mut proven) = (NearestPasses::new(), V::first(0));
        let mut period = self.advance(&mut lap, 1)?;
        lap.mark();
        loop {
            let hopeful = passes.could_end_lap(self.job, &lap, lap.lanes() & !proven);
            if hopeful.any() {
                proven = proven | self.find_cycle(&lap, period, hopeful)?;
            }
            if period >= longest || self.moves >= self.most_moves || !(lap.lanes() & !proven).any() {
                return Ok(proven);
            }
            period += self.advance(&mut lap, longest - period)?;
        }
    }

    /// Newton's method for a z that comes back after `period` steps. Gives the lanes where it attracts.
    #[inline(always)]
    fn find_cycle<V: Lanes, L: Lap<V>>(
        &mut self,
        from: &L,
        period: usize,
        mut open: V::Mask,
    ) -> Result<V::Mask, Cancelled> {
        let ((mut z, exponent), mut proven, one) = (from.z(), V::first(0), V::splat(1.0));
        let period = if self.job.mirrors && period % 2 == 1 { 2 * period } else { period };
        for _ in 0..L::MOST_NEWTON_STEPS {
            let (mut lap, mut left) = (from.restarted((z, exponent), open), period);
            lap.mark();
            while left > 0 {
                left -= self.advance(&mut lap, left)?;
            }
            let ((end, end_exponent), (derivative, unit)) = (lap.z(), lap.derivative());
            let multiplier = derivative.scale(power_of_two(unit));
            let step =
                (end.scale(power_of_two(end_exponent - exponent)) - z) / (Pair::splat(Complex64::ONE) - multiplier);

            // The multiplier can still change by a few times the step's share of z.
            let (stretch, share) = (multiplier.norm_sqr().sqrt(), (step.norm_sqr() / z.norm_sqr()).sqrt());
            let attracts =
                (share * V::splat(most_stretch(self.job) / SAFETY) + V::splat(L::LEAST_MARGIN)).below(one - stretch);
            let could_attract = (stretch / (one + share * V::splat(2.0 * most_stretch(self.job))))
                .below(one - V::splat(L::LEAST_MARGIN));
            proven = proven | lap.lanes() & attracts;
            open = lap.lanes() & !attracts & could_attract & share.below(V::splat(2.0));
            if !open.any() || self.moves >= self.most_moves {
                break;
            }
            z = z + step;
        }
        Ok(proven)
    }
}
