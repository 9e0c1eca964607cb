//! Rebases points, and keeps batches full as their points part ways.
//!
//! A point leaves its batch when it passes close to the critical point and the others do not. It then
//! belongs at the start of the critical orbit, like every other point that left. Sorted by size,
//! those make new batches that will want the same approximations.

use super::batch::{Batch, Live};
use super::convoy::{Convoy, WaitingList};
use super::cycles::CycleWatch;
use super::handover::{Departure, is_too_close};
use super::lap::DeepLap;
use crate::cancel::Cancelled;
use crate::engine::attractor::{Prover, next_attempt};
use crate::engine::direct::Direct;
use crate::engine::job::Job;
use crate::engine::reference::{End, Reference};
use crate::engine::samples::{DOUBTFUL, UNDECIDED};
use crate::engine::stepper::Stepper;
use crate::numeric::simd::{Isa, Lanes, Mask};
use crate::numeric::{Pair, power_of_two};

/// When one point must rebase, those this many times further out go too, and so stay together.
const REBASE_SLACK: f64 = 4.0;
/// After a rebase, points 2 to this power smaller than the largest look for other company.
const MAX_SPREAD: i64 = 40;
/// A point whose squared δ is below this, beside its batch's largest, is about to lose digits to underflow.
const LEAST_NORM: f64 = 1e-120;
/// A batch sheds its largest points if that lets the rest skip this many more steps.
const WORTH_SPLITTING: usize = 64;

pub struct Scheduler<'a, S: Isa, F, const N: usize> {
    job: &'a Job<'a, F>,
    waiting: WaitingList<N>,
    /// Points that were too small for their batch, in the middle of a track.
    parked: Vec<Convoy<'a, S, N>>,
    prover: Prover,
    /// Where points go when they no longer need the reference.
    pub direct: Direct<'a, S, F, N>,
}

impl<'a, S: Isa, F: Stepper, const N: usize> Scheduler<'a, S, F, N> {
    pub fn new(job: &'a Job<'a, F>, direct: Direct<'a, S, F, N>) -> Self {
        Self { job, waiting: WaitingList::default(), parked: Vec::new(), prover: Prover::new(job), direct }
    }

    /// Takes over the first `points` lanes of a batch, all at iteration `count`.
    #[inline(always)]
    pub fn admit(&mut self, batch: Batch<'a, S, N>, count: f64, id: S::Group, points: usize) -> Result<(), Cancelled> {
        let mut convoy = Convoy { batch, count: S::Group::splat(count), id, live: S::Group::first(points) };
        convoy.batch.keep(convoy.live);
        self.escort(&mut convoy, true)
    }

    /// Runs the waiting points until all have gone to the direct kernel or been decided.
    pub fn disperse(&mut self) -> Result<(), Cancelled> {
        loop {
            while let Some(mut convoy) = self.parked.pop() {
                self.escort(&mut convoy, true)?;
            }
            let sorted = self.waiting.take_sorted();
            if sorted.is_empty() {
                return Ok(());
            }
            let mut rest = &sorted[..];
            while !rest.is_empty() {
                let mut convoy = Convoy::<S, N>::assemble(self.reference(), rest);
                let members = S::compile(
                    #[inline(always)]
                    || convoy.live.count(),
                );
                rest = &rest[members..];
                self.escort(&mut convoy, members < sorted.len())?;
            }
        }
    }

    fn reference(&self) -> &'a Reference {
        self.job.reference.expect("only a job with a reference forms batches")
    }

    /// Moves a convoy until it is empty. If `has_company`, it breaks up once half of it has gone.
    fn escort(&mut self, convoy: &mut Convoy<'a, S, N>, has_company: bool) -> Result<(), Cancelled> {
        S::compile(
            #[inline(always)]
            || {
                let job = self.job;
                let quorum = if has_company { convoy.live.count() / 2 } else { 0 };
                let (limit, start) = (S::Group::splat(job.limit), convoy.count.largest());
                let mut attempt_due = next_attempt(start + convoy.batch.elapsed) - start;
                let mut cycles = CycleWatch::new();
                while convoy.live.any() {
                    let (needs_attention, cursor) = (convoy.batch.needs_attention(), convoy.batch.cursor);
                    // At the start of a critical orbit there is nowhere better to go.
                    let is_home = cursor.index == 0 && !cursor.is_at_end() && !self.is_on_lead(convoy);
                    if needs_attention && (F::IS_INTERPRETED || !is_home && !is_too_close(&convoy.batch)) {
                        self.hand_over(convoy)?;
                    }
                    if start + convoy.batch.elapsed >= job.limit {
                        let spent = convoy.live & limit.at_most(convoy.counts());
                        self.direct.ledger.mark(convoy.id, spent, UNDECIDED);
                        convoy.dismiss(spent);
                    }
                    if needs_attention && !is_home && convoy.live.any() && self.rebase(convoy) {
                        self.regroup(convoy, &mut cycles, quorum);
                        if F::IS_INTERPRETED && convoy.live.any() {
                            self.hand_over(convoy)?;
                        }
                    }
                    if !F::IS_INTERPRETED && convoy.batch.elapsed >= attempt_due {
                        self.dismiss_interior(convoy, start + convoy.batch.elapsed)?;
                        attempt_due = next_attempt(start + convoy.batch.elapsed) - start;
                    }
                    if convoy.live.any() {
                        job.cancel.check()?;
                        self.advance(convoy, needs_attention);
                    }
                }
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn is_on_lead(&self, convoy: &Convoy<'a, S, N>) -> bool {
        self.reference().lead.as_ref().is_some_and(|lead| std::ptr::eq(lead, convoy.batch.cursor.track))
    }

    /// Out of room, a step raises the ratios between δ to a power. Points that it would take
    /// beyond the range of doubles take it again, apart.
    #[inline(always)]
    fn advance(&mut self, convoy: &mut Convoy<'a, S, N>, is_cramped: bool) {
        let spread_is_safe = F::IS_SQUARE && convoy.batch.cursor.index == 0 && convoy.batch.elapsed > 0.0;
        if !is_cramped || spread_is_safe {
            return self.prover.earn(convoy.batch.advance(self.job, usize::MAX) as f64);
        }
        let mut before = convoy.batch.clone();
        self.prover.earn(convoy.batch.advance(self.job, usize::MAX) as f64);
        let tiny = convoy.live & convoy.batch.delta.norm_sqr().below(S::Group::splat(LEAST_NORM));
        if tiny.any() && tiny.bits() != convoy.live.bits() {
            if before.cursor.index == 0 && !self.is_on_lead(convoy) {
                self.waiting.add(convoy, &before, tiny);
            } else {
                before.keep(tiny);
                self.parked.push(Convoy { batch: before, live: tiny, ..*convoy });
            }
            convoy.dismiss(tiny);
        }
    }

    /// For a convoy that has just come back to an earlier place, whole.
    fn regroup(&mut self, convoy: &mut Convoy<'a, S, N>, cycles: &mut CycleWatch<S::Group>, quorum: usize) {
        S::compile(
            #[inline(always)]
            || {
                let Batch { delta, cursor, .. } = convoy.batch;
                let mut cycling = convoy.live & cycles.visit(cursor, delta, self.job.relative_tolerance());
                if cursor.index == 0 && convoy.batch.is_trapped(self.reference()) {
                    cycling = convoy.live;
                }
                let staying = convoy.live & !cycling;
                let misfits = match cursor.index {
                    0 if staying.count() <= quorum => staying,
                    0 => self.misfits(convoy) & staying,
                    _ => S::Group::first(0),
                };
                if (cycling | misfits).any() {
                    self.waiting.add(convoy, &convoy.batch, misfits);
                    convoy.dismiss(cycling | misfits);
                }
            },
        )
    }

    #[inline(always)]
    fn dismiss_interior(&mut self, convoy: &mut Convoy<'a, S, N>, count: f64) -> Result<(), Cancelled> {
        if self.prover.is_ready() && convoy.live.any() {
            let start = (Pair::zero(), self.job.unit_exponent);
            let lap = DeepLap::<S>::new(self.reference(), start, convoy.batch.offset, convoy.live);
            let interior = self.prover.attempt::<S, _, F>(self.job, lap, count, f64::MAX)?;
            if interior.any() {
                convoy.dismiss(interior);
            }
        }
        Ok(())
    }

    /// Gives up the points that are in doubt, and gives the direct kernel those that are leaving.
    fn hand_over(&mut self, convoy: &mut Convoy<'a, S, N>) -> Result<(), Cancelled> {
        S::compile(
            #[inline(always)]
            || {
                let job = self.job;
                if F::IS_INTERPRETED && job.watches_errors {
                    let doubtful = convoy.live & convoy.batch.notes.doubt().is_too_great(S::Group::splat(1.0));
                    if doubtful.any() {
                        self.direct.ledger.mark(convoy.id, doubtful, DOUBTFUL);
                        convoy.dismiss(doubtful);
                    }
                }
                let departure = Departure::new(job, convoy);
                let leaving = departure.leaving(job);
                if leaving.any() {
                    self.direct.admit(&departure.orbits(job), convoy.batch.cursor.phase(job), leaving)?;
                    convoy.dismiss(leaving);
                }
                Ok(())
            },
        )
    }

    /// Sends the points that are near the critical point back to the start, and all points around
    /// the loop at a track's end. Tells whether that was the whole convoy.
    ///
    /// Below (power - 1) |δ|, a step from z would stretch the gaps between neighbours less than it
    /// stretches δ. From the start of the critical orbit it stretches them more.
    fn rebase(&mut self, convoy: &mut Convoy<'a, S, N>) -> bool {
        S::compile(
            #[inline(always)]
            || {
                let cursor = convoy.batch.cursor;
                if F::IS_INTERPRETED {
                    if let (true, End::Loop { to, shifts }) = (cursor.is_at_end(), cursor.track.end) {
                        convoy.batch = convoy.batch.looped::<F>(to, shifts);
                        convoy.batch.keep(convoy.live);
                        return true;
                    } else if self.reference().homes.is_empty() {
                        return false;
                    }
                }
                let rebased = convoy.batch.rebased(self.job, self.reference());
                let mut movers = convoy.live;
                if !cursor.is_at_end() {
                    let order = f64::from(self.job.stepper.power(cursor.phase(self.job)) - 1);
                    let bound =
                        convoy.batch.delta.scale(order * power_of_two(cursor.exponent - rebased.cursor.exponent));
                    let (z_sqr, bound_sqr) = (rebased.delta.norm_sqr(), bound.norm_sqr());
                    if !(convoy.live & z_sqr.below(bound_sqr)).any() {
                        return false;
                    }
                    movers = movers & z_sqr.below(bound_sqr * S::Group::splat(REBASE_SLACK * REBASE_SLACK));
                }
                if movers.bits() == convoy.live.bits() {
                    convoy.batch = rebased;
                    convoy.batch.keep(convoy.live);
                    return true;
                }
                self.waiting.add(convoy, &rebased, movers);
                convoy.dismiss(movers);
                false
            },
        )
    }

    /// In a convoy that has just rebased, the points that are far smaller than the others, or so
    /// large that they would keep most from a long approximation.
    #[inline(always)]
    fn misfits(&self, convoy: &Convoy<'a, S, N>) -> Live<S> {
        let (job, Batch { cursor, delta, size, .. }) = (self.job, &convoy.batch);
        let (norm, power) = (delta.norm_sqr(), job.stepper.power(cursor.track.first_phase));
        let too_small = norm.below(S::Group::splat(power_of_two(-2 * MAX_SPREAD)));
        let too_small = if too_small.bits() == u64::from(u32::MAX) { S::Group::first(0) } else { too_small };

        // Sizes are logarithms. The step from 0 raises δ to the power, and adds a δc that is seldom larger.
        let approximations = cursor.track.approximations(0);
        let validity = convoy.batch.validity(job, size * f64::from(power));
        let widest = |bla| validity.radius(bla) / f64::from(power);
        let allowed = approximations.iter().rposition(|bla| *size <= widest(bla)).map_or(0, |longest| longest + 1);
        let reached = allowed.checked_sub(1).map_or(0, |longest| approximations[longest].to);
        for bla in approximations[allowed..].iter().rev().take_while(|bla| bla.to >= reached + WORTH_SPLITTING) {
            if widest(bla) > size - MAX_SPREAD as f64 {
                let widest_sqr = power_of_two((2.0 * widest(bla)) as i64 - 2 * cursor.exponent - 1);
                let too_large = convoy.live & S::Group::splat(widest_sqr).below(norm);
                if 2 * too_large.count() <= convoy.live.count() {
                    return too_small | too_large;
                }
            }
        }
        too_small
    }
}
