//! Iterates the edge of a disc for as long as a polynomial through it is right for the inside.

use super::polynomial::{Disc, Series};
use crate::cancel::Cancelled;
use crate::engine::direct::cycle_tolerance_sqr;
use crate::engine::job::Job;
use crate::engine::notes::Notes;
use crate::engine::perturbation::{Batch, Cursor, CycleWatch};
use crate::engine::reference::MIN_HANDOVER;
use crate::engine::statistic::Statistic;
use crate::engine::stepper::{STRIDE, State, Stepper};
use crate::numeric::simd::{GROUP, Isa, Lanes, Mask};
use crate::numeric::{Pair, power_of_two};

/// Moves between two tests of the polynomial. The first is short, as most discs get nowhere in a
/// shallow view; the last is where a test costs more than it can save.
const FIRST_RUN: usize = 16;
const SHORTEST_RUN: usize = 8;
/// About a millisecond, so that cancelling is prompt.
const LONGEST_RUN: usize = 1 << 16;
/// A wider ring could pass on both sides of a trap, and miss what the points inside it meet.
const WIDEST_OBSERVED: f64 = 1e-3;

/// The state of all points of a disc after `count` iterations.
#[derive(Clone)]
pub struct Patch<'a> {
    /// `None` at the start, when no iteration has been shared.
    pub series: Option<Series>,
    /// Where the series gives δ; `None` where it gives z.
    pub cursor: Option<Cursor<'a>>,
    pub count: f64,
    /// The running statistic that all the points have in common.
    pub statistic: f64,
}

impl<'a> Patch<'a> {
    pub fn start<F>(job: &Job<'a, F>) -> Self {
        Self {
            series: None,
            cursor: job.reference.map(|reference| Cursor::start(reference, job.unit_exponent)),
            count: 0.0,
            statistic: job.needs.statistic.map_or(0.0, Statistic::start),
        }
    }

    #[inline(always)]
    pub fn notes<V: Lanes, F, const N: usize>(&self, job: &Job<F>, derivative: Pair<V>) -> Notes<V, N> {
        let mut notes = Notes::new(job.needs, derivative);
        if let Some(running) = notes.statistic() {
            *running = V::splat(self.statistic);
        }
        notes
    }

    /// z or δ at each offset, and its derivative if asked.
    #[inline(always)]
    pub fn evaluate<V: Lanes, F>(&self, job: &Job<F>, offset: Pair<V>, differentiate: bool) -> (Pair<V>, Pair<V>) {
        let rate = job.start_rate();
        match (&self.series, self.cursor) {
            (Some(series), _) => series.evaluate(offset, differentiate),
            (None, Some(_)) => (offset.scale(rate), Pair::splat(rate.into())),
            (None, None) => (job.point(offset).scale(rate), Pair::splat((rate * job.unit()).into())),
        }
    }
}

/// What became of a disc.
pub enum Fate<'a> {
    /// No further than the patch it started from.
    Stuck,
    Advanced(Box<Patch<'a>>),
    /// The edge is in the set, so the inside is too: the set has no holes.
    Interior,
    Undecided,
}

enum Ring<'a, S: Isa, const N: usize> {
    Perturbed(Batch<'a, S, N>),
    Direct(Pair<S::Group>, Notes<S::Group, N>),
}

struct Walker<'a, S: Isa, const N: usize> {
    ring: Ring<'a, S, N>,
    count: f64,
    is_cycling: bool,
}

impl<'a, S: Isa, const N: usize> Walker<'a, S, N> {
    #[inline(always)]
    fn values(&self) -> Pair<S::Group> {
        match &self.ring {
            Ring::Perturbed(batch) => batch.delta,
            Ring::Direct(z, _) => *z,
        }
    }

    /// The running statistic, if one value will do for the whole disc. With no notes it starts afresh.
    #[inline(always)]
    fn common_statistic<F>(&self, job: &Job<F>) -> Option<f64> {
        let (mut notes, unit) = match &self.ring {
            Ring::Perturbed(batch) => (batch.notes, power_of_two(batch.cursor.exponent)),
            Ring::Direct(_, notes) => (*notes, 1.0),
        };
        let (Some(&mut running), Some(statistic)) = (notes.statistic(), job.needs.statistic) else {
            return Some(job.needs.statistic.map_or(0.0, Statistic::start));
        };
        let (least, most) = (-(-running).largest(), running.largest());
        let size_sqr = (self.values() - Pair::splat(self.values().sum() / GROUP as f64)).norm_sqr().largest();
        (most - least <= statistic.tolerance() && size_sqr.sqrt() * unit < WIDEST_OBSERVED)
            .then_some(0.5 * (least + most))
    }

    /// The walker after about `moves` more moves; `None` if a point came close to escaping.
    #[inline(always)]
    fn walked<F: Stepper>(&self, job: &Job<'a, F>, offset: Pair<S::Group>, mut moves: usize) -> Option<Self> {
        let safe_sqr = S::Group::splat(0.98 * job.radius_sqr);
        let mut count = self.count;
        let (mut z, mut notes) = match &self.ring {
            Ring::Direct(z, notes) => (*z, *notes),
            Ring::Perturbed(batch) => {
                let (mut batch, mut cycles, mut is_cycling) = (batch.clone(), CycleWatch::new(), false);
                batch.elapsed = 0.0;
                loop {
                    if batch.needs_attention() {
                        let (z, exponent) = batch.z();
                        let plain_z = z.scale(power_of_two(exponent));
                        if plain_z.norm_sqr().at_most(safe_sqr).count() < GROUP {
                            return None;
                        }
                        if count + batch.elapsed >= job.limit {
                            // The reference may have been cut off here, so there is nothing to go on with.
                            moves = 0;
                        } else if batch.cursor.has_finished() || batch.size > MIN_HANDOVER.log2() {
                            count += batch.elapsed;
                            break (plain_z, batch.notes);
                        } else {
                            let mut rebased = batch.rebased(job, job.reference?);
                            rebased.measure();
                            if batch.cursor.is_at_end()
                                || rebased.size < batch.size + f64::from(job.stepper.power(0) - 1).log2()
                            {
                                batch = rebased;
                                is_cycling = batch.is_trapped(job.reference?)
                                    || cycles.visit(batch.cursor, batch.delta, job.relative_tolerance()).count()
                                        == GROUP;
                            }
                        }
                    }
                    if moves == 0 || is_cycling || count + batch.elapsed >= job.limit {
                        return Some(Self { count: count + batch.elapsed, ring: Ring::Perturbed(batch), is_cycling });
                    }
                    moves = moves.saturating_sub(batch.advance(job, moves));
                }
            }
        };

        let (start, c) = (z, job.c(offset));
        let (tolerance_sqr, mut is_cycling) = (cycle_tolerance_sqr(job, start), false);
        while moves > 0 && !is_cycling && count < job.limit {
            for _ in 0..STRIDE {
                notes.observe(job.needs, z, 1.0, job.law(c));
                z = job.stepper.step(0, State::new(z, c));
            }
            if (!z.norm_sqr().at_most(safe_sqr)).any() {
                return None;
            }
            is_cycling = !(!(z - start).norm_sqr().below(tolerance_sqr)).any();
            (moves, count) = (moves.saturating_sub(STRIDE), count + STRIDE as f64);
        }
        Some(Self { ring: Ring::Direct(z, notes), count, is_cycling })
    }
}

/// Takes a disc, which lies within `from`'s, as far as it can go as one: in ever longer runs until
/// one fails, and then in ever shorter ones. It does not go past the count `furthest`, nor, if `N`
/// has room for a statistic, past where that begins to differ across the disc.
pub fn advance<'a, S: Isa, F: Stepper, const N: usize>(
    job: &Job<'a, F>,
    disc: Disc,
    from: &Patch<'a>,
    furthest: f64,
) -> Result<Fate<'a>, Cancelled> {
    S::compile(
        #[inline(always)]
        || {
            let offset = disc.ring::<S::Group>();
            let (values, _) = from.evaluate(job, offset, false);
            let notes = from.notes(job, Pair::zero());
            let ring = match from.cursor {
                Some(cursor) => Ring::Perturbed(Batch::new(cursor, values, offset, notes)),
                None => Ring::Direct(values, notes),
            };
            let mut walker = Walker::<S, N> { ring, count: from.count, is_cycling: false };
            let (mut run, mut has_failed, mut found) = (FIRST_RUN, false, None);
            while run >= SHORTEST_RUN {
                job.cancel.check()?;
                if let Some(next) = walker.walked(job, offset, run)
                    && next.count <= furthest
                    && let Some(statistic) = next.common_statistic(job)
                    && let Some(allowance) = disc.allowance(next.values())
                {
                    if next.is_cycling {
                        return Ok(Fate::Interior);
                    } else if next.count >= job.limit {
                        return Ok(Fate::Undecided);
                    }
                    (walker, found) = (next, Some((allowance, statistic)));
                    run = if has_failed { run } else { (2 * run).min(LONGEST_RUN) };
                } else {
                    (run, has_failed) = (run / 2, true);
                }
            }
            let Some((allowance, statistic)) = found else { return Ok(Fate::Stuck) };
            let cursor = match &walker.ring {
                Ring::Perturbed(batch) => Some(batch.cursor),
                Ring::Direct(..) => None,
            };
            let series = Some(Series::through(disc, walker.values(), allowance));
            Ok(Fate::Advanced(Box::new(Patch { series, cursor, count: walker.count, statistic })))
        },
    )
}
