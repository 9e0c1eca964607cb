//! Takes a statistic over the end of each orbit, once its count is known.
//!
//! Observing a point costs several steps, and only the last points count. So an orbit first runs
//! unobserved. If it escapes, it runs again from where it entered the direct kernel: as quickly as
//! before up to the statistic's horizon, and observed from there.

use super::orbits::Orbits;
use crate::cancel::Cancelled;
use crate::engine::doubt::Doubt;
use crate::engine::job::Job;
use crate::engine::statistic::Statistic;
use crate::engine::stepper::{State, Stepper, Watch};
use crate::numeric::Pair;
use crate::numeric::simd::{Isa, Lanes, MAX_LANES, Mask};

/// Orbits as they entered: z, the previous z, c, the running statistic, the count and the id.
#[derive(Default)]
pub struct Entrants {
    columns: [Vec<f64>; 9],
    len: usize,
}

const COUNT: usize = 7;
const ID: usize = 8;

impl Entrants {
    pub fn with_room(points: usize) -> Self {
        Self { columns: std::array::from_fn(|_| vec![0.0; points + 2 * MAX_LANES]), len: 0 }
    }

    #[inline(always)]
    pub fn note<V: Lanes, const N: usize>(&mut self, mut orbits: Orbits<V, N>, which: V::Mask) {
        let Some(&mut running) = orbits.notes.statistic().filter(|_| !self.columns[0].is_empty()) else { return };
        let (Orbits { z, c, count, id, .. }, previous) = (orbits, orbits.notes.previous());
        let values = [z.re, z.im, previous.re, previous.im, c.re, c.im, running, count, id];
        for (value, column) in values.into_iter().zip(&mut self.columns) {
            value.store_chosen(which, &mut column[self.len..]);
        }
        self.len += which.count();
    }

    /// Writes the running statistic without and with the last z, for each point that has a count.
    pub fn replay<S: Isa, F: Stepper>(
        &self,
        job: &Job<F>,
        counts: &[f64],
        [before, after]: [&mut [f64]; 2],
    ) -> Result<(), Cancelled> {
        let Some(statistic) = job.needs.statistic else { return Ok(()) };
        // Orbits of one phase and of about one length share a block.
        let entry = |row: usize| {
            let (start, end) = (self.columns[COUNT][row], counts[self.columns[ID][row] as usize]);
            let phase = if job.stepper.phases() == 1 { 0 } else { start as usize % job.stepper.phases() };
            (end >= 0.0).then_some(Entry { phase: phase as u32, row: row as u32, steps: (end - start) as u64 })
        };
        let mut entries: Vec<_> = (0..self.len).filter_map(entry).collect();
        entries.sort_unstable_by_key(|entry| (u64::from(entry.phase) << 56) | (entry.steps / 8));
        for block in entries.chunk_by(|a, b| a.phase == b.phase).flat_map(|run| run.chunks(S::Block::COUNT)) {
            let results = self.replay_block::<S, F>(job, statistic, block)?;
            for (lane, entry) in block.iter().enumerate() {
                let id = self.columns[ID][entry.row as usize] as usize;
                (before[id], after[id]) = (results[0][lane], results[1][lane]);
            }
        }
        Ok(())
    }

    fn replay_block<S: Isa, F: Stepper>(
        &self,
        job: &Job<F>,
        statistic: Statistic,
        block: &[Entry],
    ) -> Result<[[f64; MAX_LANES]; 2], Cancelled> {
        let mut gathered = [[0.0; MAX_LANES]; COUNT + 1];
        for (lane, entry) in block.iter().enumerate() {
            (0..COUNT).for_each(|column| gathered[column][lane] = self.columns[column][entry.row as usize]);
            gathered[COUNT][lane] = entry.steps as f64;
        }
        S::compile(
            #[inline(always)]
            || {
                let [z_re, z_im, previous_re, previous_im, c_re, c_im, running, left] = &gathered;
                let (z, previous) = (Pair::load(z_re, z_im), Pair::load(previous_re, previous_im));
                let state = State { z, previous, c: Pair::load(c_re, c_im) };
                let (running, left) = (S::Block::load(running), S::Block::load(left));
                let mut orbits = Replay::<S, F> { job, statistic, state, running, left };
                let (phase, phases) = (block[0].phase as usize, job.stepper.phases());
                orbits.observe(phase, (phases - phase) % phases)?;
                orbits.hurry()?;
                orbits.observe(0, orbits.left.largest() as usize)?;

                let (Replay { state: State { z, c, .. }, running, .. }, mut results) = (orbits, [[0.0; MAX_LANES]; 2]);
                let is_finite = z.norm_sqr().below(S::Block::splat(f64::MAX));
                running.store(&mut results[0]);
                S::Block::select(is_finite, statistic.observe(running, z, 1.0, job.law(c)), running)
                    .store(&mut results[1]);
                Ok(results)
            },
        )
    }
}

struct Entry {
    phase: u32,
    row: u32,
    /// Up to the z with which the orbit stops.
    steps: u64,
}

struct Replay<'a, S: Isa, F> {
    job: &'a Job<'a, F>,
    statistic: Statistic,
    state: State<S::Block>,
    running: S::Block,
    /// Steps to go.
    left: S::Block,
}

impl<S: Isa, F: Stepper> Replay<'_, S, F> {
    /// Takes whole strides, up to the horizon.
    #[inline(always)]
    fn hurry(&mut self) -> Result<(), Cancelled> {
        let (job, splat) = (self.job, S::Block::splat);
        let stride = job.stepper.stride_length() as f64;
        loop {
            let is_far = splat(self.statistic.horizon() as f64 + stride).at_most(self.left);
            if !is_far.any() {
                return Ok(());
            }
            job.cancel.check()?;
            // The interpreter's stride was compiled to watch, or not to.
            let (mut ahead, doubt) = (self.state, &mut Doubt { error: splat(0.0), spread: splat(0.0) });
            let watch = Watch { doubt, least_spread: job.least_spread(), latches: false };
            job.stepper.stride(&mut ahead, (F::IS_INTERPRETED && job.watches_errors).then_some(watch));
            self.state.z = Pair::select(is_far, ahead.z, self.state.z);
            self.state.previous = Pair::select(is_far, ahead.previous, self.state.previous);
            self.running = S::Block::select(is_far, splat(self.statistic.start()), self.running);
            self.left = S::Block::select(is_far, self.left - splat(stride), self.left);
        }
    }

    fn observe(&mut self, mut phase: usize, steps: usize) -> Result<(), Cancelled> {
        S::compile(
            #[inline(always)]
            || {
                let Self { job, statistic, mut state, mut running, left } = *self;
                let splat = S::Block::splat;
                for step in 0..steps {
                    job.cancel.check()?;
                    let going = splat(step as f64).below(left);
                    running =
                        S::Block::select(going, statistic.observe(running, state.z, 1.0, job.law(state.c)), running);
                    let z = Pair::select(going, job.stepper.step(phase, state), state.z);
                    (state, phase) = (State { z, previous: state.z, ..state }, job.after(phase));
                }
                (self.state, self.running, self.left) = (state, running, (left - splat(steps as f64)).max(splat(0.0)));
                Ok(())
            },
        )
    }
}
