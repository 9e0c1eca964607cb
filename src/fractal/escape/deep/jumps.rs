//! Linear maps that stand for many steps, while δ is so small that its square does not matter.
//!
//! Jumps are merged level by level, and the boundaries that survive a level are those closest to 0.
//! So jumps line up with the orbit's periods, and near a minibrot one of them spans a whole period.
//! The close passes, where δ² does matter, fall between jumps and are stepped exactly.

use rayon::prelude::*;

use super::track::{Station, Step};
use crate::cancel::{Cancel, Cancelled};
use crate::fractal::escape::formula::{Fold, Rule};
use crate::fractal::escape::job::TOLERANCE;
use crate::numeric::simd::Lanes;
use crate::numeric::{Matrix, Wide, WideComplex, WideMatrix};

/// A merged jump is made of at most about this many from the level below.
const MAX_PARTS: usize = 4;

/// δ → `by_delta` δ + `by_c` δc.
#[derive(Clone, Copy)]
pub struct Jump {
    pub to: usize,
    pub by_delta: WideMatrix,
    pub by_c: WideMatrix,
    /// No skipped step has a relative error above `delta_risk` |δ| + `c_risk` |δc|. Nothing in a
    /// jump depends on the view, so one table serves every frame.
    pub delta_risk: Wide,
    pub c_risk: Wide,
}

impl Jump {
    /// The largest |δ| for which the jump is accurate enough; zero or less if there is none.
    #[inline(always)]
    pub fn widest(&self, c_size: Wide, tolerance: Wide) -> Wide {
        (tolerance - self.c_risk * c_size) / self.delta_risk
    }

    #[inline(always)]
    pub fn allows(&self, delta_size: Wide, c_size: Wide, tolerance: Wide) -> bool {
        self.delta_risk * delta_size + self.c_risk * c_size <= tolerance
    }

    fn then(self, next: Self) -> Self {
        Self {
            to: next.to,
            by_delta: next.by_delta * self.by_delta,
            by_c: next.by_delta * self.by_c + next.by_c,
            delta_risk: self.delta_risk.max(next.delta_risk * self.by_delta.norm()),
            c_risk: self.c_risk.max(next.c_risk + next.delta_risk * self.by_c.norm()),
        }
    }
}

struct Builder<'a> {
    rule: Rule,
    escape_radius: f64,
    steps: &'a [Step],
}

impl Builder<'_> {
    /// The relative error of linearising the step from `z`, for each unit of |δ|. A fold or an
    /// escape within reach of δ counts as an error beyond any tolerance.
    fn risk(&self, z: WideComplex) -> Wide {
        let mut clearance = Wide::from((self.escape_radius - z.abs().to_f64()).max(0.0));
        if self.rule.fold == Fold::Absolute {
            clearance = clearance.min(z.re.abs()).min(z.im.abs());
        }
        let curvature = Wide::from(0.5 * f64::from(self.rule.power - 1)) / z.abs();
        // The cap keeps sums of exponents in range where the clearance is zero.
        curvature.max(Wide::from(TOLERANCE) / clearance).min(Wide::two_to(1 << 30))
    }

    /// [`Self::risk`] for a point that doubles hold.
    fn plain_risk(&self, step: &Step) -> f64 {
        let size = step.z.norm_sqr().sqrt();
        let mut clearance = Lanes::max(self.escape_radius - size, 0.0);
        if self.rule.fold == Fold::Absolute {
            clearance = Lanes::min(clearance, Lanes::min(step.z.re.abs(), step.z.im.abs()));
        }
        Lanes::max(0.5 * f64::from(self.rule.power - 1) / size, TOLERANCE / clearance)
    }

    /// The step from a station, linearised.
    fn through(&self, station: &Station) -> Jump {
        let (by_delta, by_c) = (self.rule.wide_jacobian(station.z), Matrix::IDENTITY.into());
        Jump { to: station.index + 1, by_delta, by_c, delta_risk: self.risk(station.z), c_risk: Wide::ZERO }
    }

    /// From the step after one station to the next. A leg is short and tame enough for doubles.
    fn leg(&self, from: usize, to: usize) -> Jump {
        let (mut by_delta, mut by_c) = (Matrix::IDENTITY, Matrix::ZERO);
        let (mut delta_risk, mut c_risk) = (0.0, 0.0);
        for step in &self.steps[from + 1..to] {
            let (risk, jacobian) = (self.plain_risk(step), self.rule.jacobian(step.z));
            delta_risk = Lanes::max(risk * by_delta.norm_sqr().sqrt(), delta_risk);
            c_risk = Lanes::max(risk * by_c.norm_sqr().sqrt(), c_risk);
            (by_delta, by_c) = (jacobian * by_delta, jacobian * by_c + Matrix::IDENTITY);
        }
        let widen = |risk: f64| if risk.is_finite() { risk.into() } else { Wide::two_to(1 << 30) };
        Jump { to, by_delta: by_delta.into(), by_c: by_c.into(), delta_risk: widen(delta_risk), c_risk: widen(c_risk) }
    }
}

/// All jumps, ordered by station and then by length. Each station learns which are its own.
pub fn build(
    rule: Rule,
    escape_radius: f64,
    steps: &[Step],
    stations: &mut [Station],
    cancel: &Cancel,
) -> Result<Vec<Jump>, Cancelled> {
    let builder = Builder { rule, escape_radius, steps };
    let leg = |(number, ends): (usize, &[Station])| {
        cancel.check().map(|()| (number, builder.leg(ends[0].index, ends[1].index)))
    };
    // Each jump is held with the number of the station where it starts.
    let mut table: Vec<_> = stations.par_windows(2).with_min_len(256).enumerate().map(leg).collect::<Result<_, _>>()?;

    let mut level: Vec<usize> = (0..table.len()).collect();
    while level.len() > 1 {
        let closeness = |part: usize| stations[table[level[part]].0].z.abs();
        let is_dip = |part: usize| {
            part + 1 < level.len() && closeness(part) < closeness(part - 1) && closeness(part) <= closeness(part + 1)
        };
        let mut starts = vec![0];
        for part in 2..level.len() {
            if is_dip(part) || part - starts[starts.len() - 1] >= MAX_PARTS && !is_dip(part + 1) {
                starts.push(part);
            }
        }
        starts.push(level.len());

        let mut merged_level = Vec::with_capacity(starts.len());
        for ends in starts.windows(2) {
            cancel.check()?;
            let (first, rest) = (level[ends[0]], &level[ends[0] + 1..ends[1]]);
            let extend =
                |jump: Jump, &part: &usize| jump.then(builder.through(&stations[table[part].0])).then(table[part].1);
            let merged = (table[first].0, rest.iter().fold(table[first].1, extend));
            merged_level.push(if rest.is_empty() { first } else { table.len() });
            table.extend((!rest.is_empty()).then_some(merged));
        }
        level = merged_level;
    }

    let mut order: Vec<_> = table.iter().filter(|(station, jump)| jump.to > stations[*station].index + 1).collect();
    order.sort_by_key(|(station, _)| *station);
    let mut start = 0;
    for run in order.chunk_by(|a, b| a.0 == b.0) {
        stations[run[0].0].jumps = start..start + run.len();
        start += run.len();
    }
    Ok(order.into_iter().map(|(_, jump)| *jump).collect())
}
