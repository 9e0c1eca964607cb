//! A quick look at a view, from which automatic iteration limits and colour periods follow.
//!
//! The figures must not jump from one frame of a film to the next. So the points looked at lie on a
//! grid fixed in the plane, and fade in and out with their distance from the centre and with the
//! zoom. The picture's size and rotation play no part, so a preview has the colours of the poster.

use std::convert::identity;
use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;
use serde::Serialize;

use super::count::{Limit, MAX_LIMIT};
use super::dynamics::Dynamics;
use super::reference::Reference;
use super::sampler::Sampler;
use super::samples::{Needs, Positions, UNDECIDED};
use super::statistic::Statistic;
use crate::cancel::{Cancel, Cancelled};
use crate::numeric::{Matrix, Point, Wide};
use crate::view::{Size, View};

/// The view's height is from half this many grid steps to this many.
const STEPS_PER_HEIGHT: f64 = 32.0;
/// Points count up to this many view heights from the centre.
const WINDOW: f64 = 0.75;
/// The grid reaches this many steps from its middle, which is within one step of the centre.
const REACH: i32 = 25;
/// Points are computed as if pixels were this much finer than the grid.
const PIXELS_PER_STEP: usize = 32;

/// Where it is cheap, the automatic limit is this many times the slowest counts that the survey sees.
/// Pixels come much closer to the set than its grid does.
const HEADROOM: f64 = 64.0;
const LEAST_LIMIT: f64 = 2000.0;
/// Cheap means a limit up to this, or these many steps for each pixel of the picture, spent on its slowest.
const CHEAP_LIMIT: f64 = 20_000.0;
const CHEAP_STEPS: f64 = 4000.0;
/// Where it is not, the limit is this many times the count that these shares of the picture are above.
/// If slow points halve with each doubling, as at a bulb's edge, a quarter of a percent of the picture is cut off.
const LEAST_HEADROOM: f64 = 3.0;
const VISIBLE_SHARES: Range<f64> = 0.003..0.012;
/// But points that never settle may take only this many times the cheap steps, for each pixel of the picture...
const DEAREST: f64 = 320.0;
/// ...and an interpreted step counts as so many.
const INTERPRETED_STEP: f64 = 4.0;

const FIRST_TRIAL: Limit = 1 << 12;
/// The search stops after this many iterations that no approximation could skip...
const MOST_WORK: Limit = 1 << 24;
/// ...or once it is not cheap, and its last doubling settled less than this share of the points...
const LEAST_GAIN: f64 = 0.003;
/// ...or took more than this many steps for each that it settled, as in chaos, or more than the picture may spend.
const HIGHEST_PRICE: f64 = (1 << 26) as f64;
/// Colours are fitted to counts up to here.
const COLOURED_WORK: Limit = 1 << 21;

/// What a [`Probe`] saw.
pub struct Sightings {
    /// For each point of the grid: its smooth count or statistic, if it escaped.
    values: Vec<Option<f64>>,
    /// Whether it was still going when the search stopped.
    is_open: Vec<bool>,
    /// About how many steps one approximation can skip: near a minibrot, a period.
    period: Limit,
    /// The most steps, for each pixel of the picture, to spend on points that never settle.
    most_steps: f64,
}

impl Sightings {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.values[..]) + self.is_open.len()
    }
}

fn cheap_steps(period: Limit) -> f64 {
    CHEAP_STEPS.max(4.0 * period as f64)
}

/// The grid for a view. Neighbouring frames often have the same one.
#[derive(Clone, Debug, Serialize)]
pub struct Probe {
    dynamics: Dynamics,
    limit: Option<Limit>,
    /// What to measure in place of the smooth count.
    statistic: Option<Statistic>,
    /// The grid's middle, at a multiple of twice its step, so that every other point is on the next coarser grid.
    middle: Point,
    step_exponent: i64,
}

impl Probe {
    pub fn new(dynamics: &Dynamics, limit: Option<Limit>, statistic: Option<Statistic>, view: &View) -> Self {
        let step_exponent = (view.height() / STEPS_PER_HEIGHT).exponent() + 1;
        Self {
            dynamics: dynamics.clone(),
            limit,
            statistic,
            middle: view.centre.snapped(step_exponent + 1),
            step_exponent,
        }
    }

    fn grid() -> impl Iterator<Item = [i32; 2]> {
        let square = (-REACH..=REACH).flat_map(|y| (-REACH..=REACH).map(move |x| [x, y]));
        square.filter(|[x, y]| x * x + y * y <= REACH * REACH + REACH)
    }

    pub fn run(&self, reference: Option<Arc<Reference>>, cancel: &Cancel) -> Result<Sightings, Cancelled> {
        let side = 2 * REACH as usize * PIXELS_PER_STEP;
        let pixel = Wide::two_to(self.step_exponent) / PIXELS_PER_STEP as f64;
        let size = Size { width: side, height: side };
        let view = View { centre: self.middle.clone(), pixel, axes: Matrix::IDENTITY, size };
        let position = |step: i32| f64::from(step + REACH) * PIXELS_PER_STEP as f64;
        let mut open: Vec<_> = Self::grid().map(|steps| steps.map(position)).enumerate().collect();
        let (mut counts, mut slowest) = (vec![None; open.len()], 0f64);

        // Near a minibrot one jump covers a period, so the work goes by the number of periods.
        let period = reference.as_ref().map_or(1, |reference| reference.steps() as Limit);
        let most = (MOST_WORK.max(period * 1024)).min(MAX_LIMIT);
        let most_steps = DEAREST * cheap_steps(period) / self.dynamics.tuned.map_or(INTERPRETED_STEP, |_| 1.0);
        let mut trial = self.limit.unwrap_or(FIRST_TRIAL.max(16 * period));
        loop {
            let mut sampler = Sampler::new(
                &self.dynamics,
                trial,
                Needs { statistic: self.statistic, ..Needs::default() },
                &view,
                reference.clone(),
            );
            // A statistic's range goes by a few extreme points, and those are the most sensitive to rounding.
            sampler.shortcuts.series_approximation = self.statistic.is_none();
            let sample = |part: &[(usize, [f64; 2])]| {
                sampler.sample(&part.iter().map(|(_, at)| *at).collect::<Positions>(), cancel)
            };
            let parts = open.par_chunks(open.len().div_ceil(4)).map(sample).collect::<Result<Vec<_>, _>>()?;
            let mut results = parts.iter().flat_map(|part| {
                part.count.iter().zip(if self.statistic.is_some() { &part.statistic } else { &part.smooth })
            });
            let mut gain = 0.0;
            open.retain(|&(index, _)| {
                let (&count, &value) = results.next().expect("one sample a position");
                counts[index] = (count >= 0.0).then_some(value);
                slowest = slowest.max(count);
                gain += f64::from(2.0 * count > trial as f64);
                count == UNDECIDED
            });
            let has_seen_all = slowest > 0.0 && 8.0 * slowest < trial as f64;
            let (points, work) = (counts.len() as f64, open.len() as f64 * trial as f64);
            let price = HIGHEST_PRICE.max(1024.0 * period as f64);
            let is_poor_value = gain < LEAST_GAIN * points || work > (price * gain).min(most_steps * points);
            // Before anything has escaped there is no telling what a gain would be.
            let is_dear = trial as f64 > CHEAP_LIMIT && work > cheap_steps(period) * points && is_poor_value;
            let has_had_enough = is_dear && (slowest > 0.0 || trial >= COLOURED_WORK.max(period * 1024));
            if open.is_empty()
                || has_seen_all
                || has_had_enough
                || self.limit.is_some()
                || trial >= most
                || sampler.limit() < trial
            {
                let mut is_open = vec![false; counts.len()];
                open.iter().for_each(|&(index, _)| is_open[index] = true);
                return Ok(Sightings { values: counts, is_open, period, most_steps });
            }
            trial = (if trial < 1 << 18 { 8 * trial } else { 4 * trial }).min(most);
        }
    }

    /// Weighs what [`Self::run`] saw, for one view.
    pub fn survey(&self, sightings: &Sightings, view: &View) -> Survey {
        let centre = view.centre.offset_from(&self.middle).in_units(self.step_exponent);
        let steps_per_height = view.height().in_units(self.step_exponent);
        // Points that the next coarser grid lacks have faded out by the time it takes over.
        let fine_weight = (STEPS_PER_HEIGHT / steps_per_height).log2();
        let weigh = |[x, y]: [i32; 2]| {
            let distance_sqr =
                (Complex64::new(x.into(), y.into()) - centre).norm_sqr() / (WINDOW * steps_per_height).powi(2);
            ((1.0 - distance_sqr * distance_sqr) * if (x | y) & 1 == 0 { 1.0 } else { fine_weight }).max(0.0)
        };
        let weights: Vec<_> = Self::grid().map(weigh).collect();
        let escaped = sightings.values.iter().zip(&weights).filter(|(_, weight)| **weight > 0.0);
        let mut weighted: Vec<_> = escaped.filter_map(|(value, &weight)| Some(((*value)?, weight))).collect();
        weighted.sort_by(|a, b| a.0.total_cmp(&b.0));

        let total: f64 = weights.iter().sum();
        let open: f64 =
            weights.iter().zip(&sightings.is_open).map(|(weight, &is_open)| weight * f64::from(is_open)).sum();
        let limit = self.limit.unwrap_or_else(|| automatic_limit(&weighted, open / total, total, sightings));
        if self.limit.is_none() {
            weighted.retain(|&(count, _)| count <= COLOURED_WORK.max(sightings.period * 1024) as f64);
        }
        Survey {
            limit,
            low: mean_between(&weighted, 0.0..0.1, identity),
            high: mean_between(&weighted, 0.75..0.95, identity),
        }
    }
}

/// Ample where that is cheap, and otherwise just enough for what can be seen. `weighted` are the
/// sorted counts of those that escaped, among points of this `total` weight.
fn automatic_limit(weighted: &[(f64, f64)], open_share: f64, total: f64, sightings: &Sightings) -> Limit {
    // Geometric means, as a single point next to the set can be thousands of times slower than the rest.
    let typical = |shares| mean_between(weighted, shares, |count| count.max(1.0).ln()).exp();
    let ample = HEADROOM * typical(0.95..1.0);

    let escaped_share = (weighted.iter().map(|(_, weight)| weight).sum::<f64>() / total).max(2.0 * VISIBLE_SHARES.end);
    let from_top = |share: f64| 1.0 - share / escaped_share;
    let enough = LEAST_HEADROOM * typical(from_top(VISIBLE_SHARES.end)..from_top(VISIBLE_SHARES.start));
    let enough = enough.min((sightings.most_steps / open_share).max(LEAST_HEADROOM * typical(0.4..0.6)));
    // A soft edge keeps the limit smooth through a film.
    let slower = weighted.iter().map(|&(count, weight)| weight * (count / enough).clamp(0.0, 1.0).powi(4));
    let affordable = cheap_steps(sightings.period) / (open_share + slower.sum::<f64>() / total);
    ample.min(enough.max(affordable).max(CHEAP_LIMIT)).clamp(LEAST_LIMIT, MAX_LIMIT as f64) as Limit
}

/// The mean `measure` of the sorted, weighted values that lie between two shares of the total weight.
fn mean_between(weighted: &[(f64, f64)], shares: Range<f64>, measure: impl Fn(f64) -> f64) -> f64 {
    let Range { start: from, end: to } = shares;
    let total: f64 = weighted.iter().map(|(_, weight)| weight).sum();
    let (mut below, mut sum) = (0.0, 0.0);
    for (value, weight) in weighted {
        let above = below + weight / total;
        sum += measure(*value) * (above.clamp(from, to) - f64::clamp(below, from, to));
        below = above;
    }
    sum / (to - from)
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Survey {
    pub limit: Limit,
    /// Typical smooth counts of the quickest points, and of the slow ones that still fill some area.
    /// For a probe of a statistic, its low and high values likewise.
    pub low: f64,
    pub high: f64,
}
