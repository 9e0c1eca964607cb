//! The points of a reference orbit: all of them at first, and further on only waypoints.
//!
//! Between waypoints the orbit is replayed in doubles. A waypoint is set wherever the replay would
//! stray from the true orbit, and at every station and close pass.

use std::borrow::Cow;

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use crate::engine::formula::{Fold, PowerLaw};
use crate::engine::stepper::{State, Stepper};
use crate::numeric::simd::vectorised;
use crate::numeric::{Pair, Wide, power_of_two};

/// A δ this large makes its batch leave the reference.
pub const MAX_DELTA: f64 = 1.0 / 16.0;
pub(super) const NO_STATION: u32 = u32::MAX;
/// Each block of this many points begins with a waypoint.
pub(super) const BLOCK: usize = 128;
/// A replayed point is within 2 to this power of its own size. That is then also the error of a step in δ.
const REPLAY_EXPONENT: i64 = -40;
/// δ keeps its unit between waypoints, so the steps there may stretch or shrink it by only 2 to this power.
const MOST_STRETCH: u64 = 400;

#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Step {
    /// From the critical point. Zero where it is too small for a double.
    pub z: Complex64,
    /// The square of the |δ| at which a point runs out of [`super::Track::room`].
    pub room_sqr: f32,
    pub(super) station: u32,
}

impl Step {
    #[inline(always)]
    pub fn new(z: Complex64, room: f64) -> Self {
        Self { z, room_sqr: (room * room) as f32, station: NO_STATION }
    }

    #[inline(always)]
    pub fn is_station(&self) -> bool {
        self.station != NO_STATION
    }
}

/// A power law's steps in doubles.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Replay {
    pub law: PowerLaw,
    pub c: Complex64,
    pub escape_radius: f64,
}

impl Replay {
    #[inline(always)]
    fn next(&self, z: Complex64) -> Complex64 {
        self.law.step(0, State::<f64>::new(Pair::splat(z), Pair::splat(self.c))).into()
    }

    /// How far a point of this size is from escaping, or from being far from the reference.
    #[inline(always)]
    pub fn outer_room(&self, size: f64) -> f64 {
        (self.escape_radius - size).clamp(0.0, MAX_DELTA)
    }

    /// With |δ| below |Z| / power, a point is not close enough to 0 to be rebased.
    #[inline(always)]
    pub fn step_at(&self, z: Complex64) -> Step {
        let size = z.norm_sqr().sqrt();
        Step::new(z, (size / f64::from(self.law.power)).min(self.outer_room(size)))
    }

    /// A fold needs each part by itself.
    #[inline(always)]
    fn is_faithful(&self, replayed: Complex64, z: Complex64) -> bool {
        let (error, share) = (replayed - z, power_of_two(REPLAY_EXPONENT));
        match self.law.fold {
            Fold::Absolute => error.re.abs() <= share * z.re.abs() && error.im.abs() <= share * z.im.abs(),
            _ => error.norm_sqr() <= share * share * z.norm_sqr(),
        }
    }

    /// At least |log2| of the factor by which the step from `z` stretches.
    #[inline(always)]
    fn stretch(&self, z: Complex64) -> u64 {
        let halvings = Wide::from(z.norm_sqr()).exponent().unsigned_abs() + 1;
        halvings * u64::from(self.law.power - 1) / 2 + u64::from(self.law.power.ilog2()) + 1
    }
}

#[derive(Deserialize, Serialize)]
struct Block {
    /// A bit for each point, set for the waypoints.
    waypoints: [u64; 2],
    /// Where the first of them is stored.
    first: usize,
}

impl Block {
    fn waypoints(&self) -> u128 {
        u128::from(self.waypoints[1]) << 64 | u128::from(self.waypoints[0])
    }
}

#[derive(Default, Deserialize, Serialize)]
pub struct Points {
    stored: Vec<Step>,
    len: usize,
    /// So many are stored one by one. The blocks follow them.
    whole: usize,
    blocks: Vec<Block>,
    replay: Option<Replay>,
}

impl Points {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.stored[..]) + size_of_val(&self.blocks[..])
    }

    /// Those that are stored one by one.
    #[inline(always)]
    pub fn whole(&self) -> &[Step] {
        &self.stored[..self.whole]
    }

    #[inline(always)]
    pub fn at(&self, index: usize) -> Step {
        if index < self.whole { self.stored[index] } else { self.replayed(index) }
    }

    /// Those from `index` on that are stepped plainly. A station among them ends the leg sooner.
    #[inline(always)]
    pub fn leg(&self, index: usize) -> Cow<'_, [Step]> {
        if index < self.whole { self.whole()[index..].into() } else { self.replayed_leg(index).into() }
    }

    /// Where the last waypoint up to `index` is stored, and the number of steps since then.
    fn waypoint_before(&self, index: usize) -> (usize, u32) {
        let (block, offset) = (&self.blocks[(index - self.whole) / BLOCK], (index - self.whole) % BLOCK);
        let earlier = block.waypoints() << (BLOCK - 1 - offset);
        (block.first + earlier.count_ones() as usize - 1, earlier.leading_zeros())
    }

    fn replayed(&self, index: usize) -> Step {
        vectorised(
            #[inline(always)]
            || match (self.waypoint_before(index), &self.replay) {
                ((slot, steps @ 1..), Some(replay)) => {
                    let mut z = self.stored[slot].z;
                    for _ in 0..steps {
                        z = replay.next(z);
                    }
                    replay.step_at(z)
                }
                ((slot, _), _) => self.stored[slot],
            },
        )
    }

    /// Up to the next waypoint.
    fn replayed_leg(&self, index: usize) -> Vec<Step> {
        let (block, offset) = (&self.blocks[(index - self.whole) / BLOCK], (index - self.whole) % BLOCK);
        let length = ((block.waypoints() >> offset).trailing_zeros() as usize).min(BLOCK - offset);
        let (mut z, mut leg) = (self.replayed(index).z, Vec::with_capacity(length));
        let replay = self.replay.as_ref().expect("there are blocks");
        vectorised(
            #[inline(always)]
            || {
                for _ in 0..length {
                    leg.push(replay.step_at(z));
                    z = replay.next(z);
                }
            },
        );
        leg
    }

    pub fn extend_whole(&mut self, steps: &[Step]) {
        debug_assert!(self.blocks.is_empty());
        self.stored.extend_from_slice(steps);
        (self.len, self.whole) = (self.stored.len(), self.stored.len());
    }

    /// Takes whole blocks, but for the very last. `is_close` tells which steps must be taken exactly.
    pub fn extend_compressed(&mut self, steps: &[Step], replay: Replay, is_close: impl Fn(&Step) -> bool) {
        debug_assert_eq!(self.len, self.whole + self.blocks.len() * BLOCK);
        (self.len, self.replay) = (self.len + steps.len(), Some(replay));
        vectorised(
            #[inline(always)]
            || {
                for steps in steps.chunks(BLOCK) {
                    let mut block = Block { waypoints: [0; 2], first: self.stored.len() };
                    let (mut z, mut stretch) = (Complex64::ZERO, 0);
                    for (offset, step) in steps.iter().enumerate() {
                        stretch += replay.stretch(step.z);
                        let is_fixed = offset == 0 || step.is_station() || is_close(step);
                        if is_fixed || stretch > MOST_STRETCH || !replay.is_faithful(z, step.z) {
                            block.waypoints[offset / 64] |= 1 << (offset % 64);
                            self.stored.push(*step);
                            (z, stretch) = (step.z, 0);
                        }
                        z = replay.next(z);
                    }
                    self.blocks.push(block);
                }
            },
        );
    }

    /// Makes the station at `index` the last point.
    pub fn end_at(&mut self, index: usize) {
        self.len = index + 1;
        self.stored.truncate(if index < self.whole { self.len } else { self.waypoint_before(index).0 + 1 });
        self.whole = self.whole.min(self.len);
        self.blocks.truncate((self.len - self.whole).div_ceil(BLOCK));
    }
}
