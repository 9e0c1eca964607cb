//! Series approximation: shares iterations between neighbouring points.
//!
//! After n steps, z is a polynomial in the point. Over a small disc a few terms of it are enough,
//! and they follow from the values on the disc's edge. So 31 points on a circle are iterated in
//! place of the thousands inside, until the polynomial stops being accurate to a tiny share of a
//! pixel. The square is then cut in four, each part goes on from there, and only the smallest parts
//! hand their points on to be iterated one by one.

mod cells;
mod polynomial;
mod ring;

use self::cells::{Cell, Cells};
use self::polynomial::Disc;
use self::ring::{Fate, Patch};
use super::direct::Orbits;
use super::job::Job;
use super::notes::{NO_NOTES, Notes, RUNNING};
use super::perturbation::{Batch, Scheduler};
use super::samples::{Positions, UNDECIDED};
use super::statistic::Statistic;
use super::stepper::Stepper;
use crate::cancel::Cancelled;
use crate::numeric::Pair;
use crate::numeric::simd::{GROUP, Isa, Lanes};

/// A ring costs about as much as this many points, so fewer go on without one.
const FEWEST_POINTS: usize = 2 * GROUP;

pub struct SeriesApproximation<'a, 'b, S: Isa, F, const N: usize> {
    job: &'a Job<'a, F>,
    positions: &'a Positions,
    scheduler: &'b mut Scheduler<'a, S, F, N>,
}

impl<'a, 'b, S: Isa, F: Stepper, const N: usize> SeriesApproximation<'a, 'b, S, F, N> {
    pub fn new(job: &'a Job<'a, F>, positions: &'a Positions, scheduler: &'b mut Scheduler<'a, S, F, N>) -> Self {
        Self { job, positions, scheduler }
    }

    /// Brings every position to the scheduler, as far on as sharing can take it.
    pub fn run(&mut self, can_share: bool) -> Result<(), Cancelled> {
        let cells = Cells::new(self.positions);
        let start = Patch::start(self.job);
        if !F::IS_INTERPRETED && can_share {
            self.share(cells.root(), &start, &start)
        } else {
            self.release(cells.root().ids(), &start)
        }
    }

    /// Points are released from `behind`, which is `from` unless a statistic holds it back.
    fn share(&mut self, cell: Cell, from: &Patch<'a>, behind: &Patch<'a>) -> Result<(), Cancelled> {
        if cell.ids().len() < FEWEST_POINTS {
            return self.release(cell.ids(), behind);
        }
        let (job, disc) = (self.job, cell.disc(self.job));
        let fate = ring::advance::<S, F, NO_NOTES>(job, disc, from, f64::MAX)?;
        let patch = match &fate {
            Fate::Interior => return Ok(()),
            Fate::Undecided => {
                cell.ids().iter().for_each(|&id| self.scheduler.direct.ledger.mark_one(id as usize, UNDECIDED));
                return Ok(());
            }
            Fate::Stuck => from,
            Fate::Advanced(patch) => patch,
        };
        let lagging =
            job.needs.statistic.map(|statistic| self.catch_up(disc, behind, patch.count, statistic)).transpose()?;
        let behind = lagging.as_ref().unwrap_or(patch);
        match cell.quarters() {
            Some(quarters) => quarters.into_iter().try_for_each(|quarter| self.share(quarter, patch, behind)),
            None => self.release(cell.ids(), behind),
        }
    }

    /// Takes a disc that has not escaped by `count` as far towards it as a statistic allows:
    /// unobserved up to the horizon, and then for as long as its points agree.
    fn catch_up(&self, disc: Disc, from: &Patch<'a>, count: f64, statistic: Statistic) -> Result<Patch<'a>, Cancelled> {
        let mut patch = from.clone();
        if Notes::<f64, N>::IS_RUNNING {
            let horizon = count - statistic.horizon() as f64;
            if patch.count < horizon
                && let Fate::Advanced(next) = ring::advance::<S, F, NO_NOTES>(self.job, disc, &patch, horizon)?
            {
                patch = *next;
            }
            if let Fate::Advanced(next) = ring::advance::<S, F, RUNNING>(self.job, disc, &patch, count)? {
                patch = *next;
            }
        }
        Ok(patch)
    }

    /// Gives each point its own value from the patch.
    fn release(&mut self, ids: &[u32], patch: &Patch<'a>) -> Result<(), Cancelled> {
        S::compile(
            #[inline(always)]
            || {
                let job = self.job;
                for group in ids.chunks(GROUP) {
                    let [mut x, mut y, mut id] = [[0.0; GROUP]; 3];
                    for (lane, &point) in group.iter().enumerate() {
                        (x[lane], y[lane]) = (self.positions.x[point as usize], self.positions.y[point as usize]);
                        id[lane] = point.into();
                    }
                    let (offset, id) = (job.offset(Pair::<S::Group>::load(&x, &y)), S::Group::load(&id));
                    if let (true, Some(cursor), Some(reference)) = (F::IS_INTERPRETED, patch.cursor, job.reference) {
                        self.scheduler.admit(Batch::launch(job, cursor, reference, offset), 0.0, id, group.len())?;
                        continue;
                    }
                    let (value, derivative) = patch.evaluate(job, offset, job.needs.gradient || job.watches_errors);
                    let notes = patch.notes(job, derivative);
                    match patch.cursor {
                        Some(cursor) => {
                            self.scheduler.admit(
                                Batch::new(cursor, value, offset, notes),
                                patch.count,
                                id,
                                group.len(),
                            )?;
                        }
                        None => {
                            let orbits =
                                Orbits { z: value, c: job.c(offset), count: S::Group::splat(patch.count), id, notes };
                            self.scheduler.direct.admit(&orbits, 0, S::Group::first(group.len()))?;
                        }
                    }
                }
                Ok(())
            },
        )
    }
}
