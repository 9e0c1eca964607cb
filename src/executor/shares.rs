//! Cuts a film into runs of neighbouring frames that cost about the same.
//!
//! Costs are estimated from counts and not from a clock, so every machine makes the same cuts.

use std::ops::{Range, RangeInclusive};

use super::{Failure, Run};
use crate::fractal::escape::Positions;
use crate::graph::FilmPlan;

/// Frames that are looked at, and in each, squares of pixels and their side.
const PROBED_FRAMES: usize = 33;
const SQUARES: [usize; 2] = [6, 4];
const SIDE: usize = 8;
/// In iterations a sample. Neighbours share their steps until they part, so a sample costs what it
/// has beyond the quickest near it, up to where jumps take over.
const MOST_STEPS: f64 = 3000.0;
const INTERIOR_STEPS: f64 = 300.0;
/// Colouring and encoding a pixel cost this many; in a resampled frame they weigh more.
const FIXED_STEPS: f64 = 60.0;
const RESAMPLED_FIXED_STEPS: f64 = 500.0;

impl Run<'_> {
    fn frame_cost(&self, plan: &FilmPlan, frame: usize) -> Result<f64, Failure> {
        let Some((field, is_resampled)) = plan.typical_field(frame)? else { return Ok(1.0) };
        let (sampler, size) = (self.sampler(&field)?, field.view.size);
        let mut steps = 0.0;
        for square in 0..SQUARES[0] * SQUARES[1] {
            let corner =
                [(square % SQUARES[0], SQUARES[0], size.width), (square / SQUARES[0], SQUARES[1], size.height)];
            let [left, top] = corner
                .map(|(index, count, side)| (index as f64 + 0.5) / count as f64 * side as f64 - SIDE as f64 / 2.0);
            let positions: Positions =
                (0..SIDE * SIDE).map(|pixel| [left + (pixel % SIDE) as f64, top + (pixel / SIDE) as f64]).collect();
            let counts = sampler.sample(&positions, &self.cancel)?.count;
            let least = counts.iter().copied().filter(|&count| count >= 0.0).fold(f64::MAX, f64::min);
            steps += counts
                .iter()
                .map(|&count| if count < 0.0 { INTERIOR_STEPS } else { (count - least).min(MOST_STEPS) })
                .sum::<f64>();
        }
        Ok(steps / (SQUARES[0] * SQUARES[1] * SIDE * SIDE) as f64
            + if is_resampled { RESAMPLED_FIXED_STEPS } else { FIXED_STEPS })
    }

    /// For each shard, its batches of frames.
    pub(super) fn shares(
        &self,
        plan: &FilmPlan,
        batches: &[RangeInclusive<usize>],
        shards: usize,
    ) -> Result<Vec<Range<usize>>, Failure> {
        if shards == 1 {
            return Ok(vec![Range { start: 0, end: batches.len() }]);
        }
        let (first, last) = (*batches[0].start(), *batches[batches.len() - 1].end());
        let step = (last - first).div_ceil(PROBED_FRAMES - 1).max(1);
        let probes =
            (0..=(last - first).div_ceil(step)).map(|probe| self.frame_cost(plan, (first + probe * step).min(last)));
        let probes = probes.collect::<Result<Vec<_>, _>>()?;
        let cost = |frame: usize| {
            let (before, share) = ((frame - first) / step, ((frame - first) % step) as f64 / step as f64);
            probes[before] + share * (probes[(before + 1).min(probes.len() - 1)] - probes[before])
        };
        Ok(cut(&batches.iter().map(|frames| frames.clone().map(cost).sum()).collect::<Vec<_>>(), shards))
    }
}

/// Each piece goes to the share in which its middle falls.
fn cut(costs: &[f64], shares: usize) -> Vec<Range<usize>> {
    let (total, mut before) = (costs.iter().sum::<f64>(), 0.0);
    let owner = |cost: &f64| {
        before += cost;
        (((before - cost / 2.0) / total * shares as f64) as usize).min(shares - 1)
    };
    let owners: Vec<_> = costs.iter().map(owner).collect();
    (0..shares)
        .map(|share| owners.partition_point(|&owner| owner < share)..owners.partition_point(|&owner| owner <= share))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_cover_everything_once_at_even_cost() {
        let costs: Vec<_> = (1..=400).map(f64::from).collect();
        let shares = cut(&costs, 4);
        assert_eq!(shares, [0..200, 200..283, 283..346, 346..400]);
        assert_eq!(cut(&[1.0, 1.0], 5).iter().map(Range::len).sum::<usize>(), 2);
    }
}
