//! Finds the cycle that attracts the orbit of 0, and its multiplier.
//!
//! The period is one of the steps at which that orbit comes closer to 0 than ever before. They are
//! tried in turn by Newton's method, so the first that attracts is the least.

use num_complex::Complex64;

use crate::cancel::Cancelled;
use crate::engine::attractor::{Lap, NearestPasses, most_stretch};
use crate::engine::job::Job;
use crate::engine::stepper::Stepper;
use crate::numeric::simd::{Isa, Lanes, Mask};
use crate::numeric::{Pair, Scaled, power_of_two};

/// At a cusp Newton's method only halves its error.
const MOST_NEWTON_STEPS: usize = 40;
/// Once the multiplier changes by less, its error is about the square of this.
const SETTLED: f64 = 1e-6;
/// Periods that fail may take this many times the iteration limit in all.
const MOST_WASTE: f64 = 8.0;

pub struct Cycles<V: Lanes> {
    pub found: V::Mask,
    /// Lanes that a lap gave up on the way.
    pub lost: V::Mask,
    pub period: V,
    pub multiplier: Pair<V>,
    /// That of the same cycle at a point nearby.
    pub beside: Pair<V>,
}

/// Where Newton's method ended.
struct Root<V: Lanes> {
    z: Scaled<V>,
    multiplier: Pair<V>,
    settled: V::Mask,
    lost: V::Mask,
    laps: usize,
}

/// Looks for a z that comes back after `period` steps. Lanes whose cycle is far from attracting are left.
#[inline(always)]
fn newton<S: Isa, F: Stepper, L: Lap<S::Group>>(
    job: &Job<F>,
    points: &L,
    (mut z, exponent): Scaled<S::Group>,
    period: usize,
    mut open: <S::Group as Lanes>::Mask,
) -> Result<Root<S::Group>, Cancelled> {
    S::compile(
        #[inline(always)]
        || {
            let (none, splat) = (S::Group::first(0), S::Group::splat);
            let (mut multiplier, mut settled, mut lost, mut laps) = (Pair::splat(Complex64::from(1e9)), none, none, 0);
            while open.any() && laps < MOST_NEWTON_STEPS {
                let (mut lap, mut left) = (points.restarted((z, exponent), open), period);
                lap.mark();
                while left > 0 && lap.lanes().any() {
                    left -= lap.advance(job, left).0;
                    job.cancel.check()?;
                }
                let ((end, end_exponent), (derivative, unit)) = (lap.z(), lap.derivative());
                let latest = derivative.scale(power_of_two(unit));
                let step =
                    (end.scale(power_of_two(end_exponent - exponent)) - z) / (Pair::splat(Complex64::ONE) - latest);
                let has_settled = (latest - multiplier).norm_sqr().below(splat(SETTLED * SETTLED));
                // The multiplier can still change by a few times the step's share of z.
                let share = (step.norm_sqr() / z.norm_sqr()).sqrt().min(splat(2.0));
                let bound = share.mul_add(splat(2.0 * most_stretch(job)), splat(2.0));
                let could_attract = latest.norm_sqr().below(bound * bound);

                lost = lost | open & !lap.lanes();
                open = open & lap.lanes();
                multiplier = Pair::select(open, latest, multiplier);
                settled = settled | open & has_settled;
                let is_in_set = (z + step).scale(power_of_two(exponent)).norm_sqr().below(splat(4.0));
                open = open & !has_settled & could_attract & is_in_set;
                z = Pair::select(open, z + step, z);
                laps += 1;
            }
            Ok(Root { z: (z, exponent), multiplier, settled, lost, laps })
        },
    )
}

impl<V: Lanes> Cycles<V> {
    /// `orbit` starts at 0, and `neighbours` is the same for the points nearby.
    #[inline(always)]
    pub fn find<S: Isa<Group = V>, F: Stepper, L: Lap<V>>(
        job: &Job<F>,
        mut orbit: L,
        neighbours: L,
    ) -> Result<Self, Cancelled> {
        let (none, live) = (V::first(0), orbit.lanes());
        let mut cycles =
            Self { found: none, lost: none, period: V::splat(0.0), multiplier: Pair::zero(), beside: Pair::zero() };
        let (longest, mut waste) = (job.limit as usize, 0.0);
        let mut period = orbit.advance(job, 1).0;
        orbit.mark();
        let mut passes = NearestPasses::new();
        loop {
            let hopeful = passes.could_end_lap(job, &orbit, orbit.lanes() & !cycles.found & !cycles.lost);
            if hopeful.any() {
                let root = newton::<S, F, L>(job, &orbit, orbit.z(), period, hopeful)?;
                let attracts = root.settled & root.multiplier.norm_sqr().below(V::splat(1.0 + SETTLED));
                let beside = newton::<S, F, L>(job, &neighbours, root.z, period, attracts)?;
                let found = attracts & beside.settled;
                cycles.found = cycles.found | found;
                // A lane that is alone is only given up when its guess escapes, which says nothing of later periods.
                if live.count() > 1 {
                    cycles.lost = cycles.lost | root.lost | beside.lost;
                }
                cycles.period = V::select(found, V::splat(period as f64), cycles.period);
                cycles.multiplier = Pair::select(found, root.multiplier, cycles.multiplier);
                cycles.beside = Pair::select(found, beside.multiplier, cycles.beside);
                waste += if found.any() { 0.0 } else { (root.laps * period) as f64 };
            }
            let is_open = (orbit.lanes() & !cycles.found & !cycles.lost).any();
            if !is_open || period >= longest || waste > MOST_WASTE * job.limit {
                cycles.lost = cycles.lost | live & !orbit.lanes();
                return Ok(cycles);
            }
            period += orbit.advance(job, longest - period).0;
            job.cancel.check()?;
        }
    }
}
