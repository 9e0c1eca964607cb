//! Checks escape counts against direct iteration with many digits.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use num_complex::Complex64;
use rayon::prelude::*;

use super::{Progress, Run, TILE};
use crate::cancel::Cancelled;
use crate::fractal::escape::{ExactCount, GUARD_BITS, Limit, Positions};
use crate::graph::FieldStep;
use crate::view::{Area, Size};

/// A pixel is unstable if its exact count changes within this share of its width.
const NUDGE: f64 = 1e-3;
/// The share of stable pixels that must agree.
const LEAST_AGREEMENT: f64 = 0.99;

pub type Pixel = [usize; 2];
/// `None` for the interior.
pub type Count = Option<u64>;

#[derive(Default)]
pub struct Verdict {
    pub agree: usize,
    /// Differing, but so sensitive that no method could be blamed.
    pub unstable: usize,
    /// With the count that was claimed, and the exact one.
    pub wrong: Vec<(Pixel, Count, Count)>,
}

impl Verdict {
    pub fn agreement(&self) -> f64 {
        self.agree as f64 / (self.agree + self.wrong.len()).max(1) as f64
    }

    pub fn passed(&self) -> bool {
        self.agreement() >= LEAST_AGREEMENT
    }
}

impl Run<'_> {
    /// The counts that a render gives these pixels: they come from the very same tiles.
    pub fn rendered_counts(&self, field: &FieldStep, pixels: &[Pixel]) -> Result<HashMap<Pixel, Count>, Cancelled> {
        let (sampler, picture) = (self.sampler(field)?, field.view.size);
        let mut tiles: HashMap<Pixel, Vec<Pixel>> = HashMap::new();
        pixels.iter().for_each(|&pixel| tiles.entry(pixel.map(|at| at / TILE * TILE)).or_default().push(pixel));
        let count_tile = |([left, top], pixels): (Pixel, Vec<Pixel>)| {
            let size = Size { width: TILE.min(picture.width - left), height: TILE.min(picture.height - top) };
            let samples = sampler.sample(&Positions::centres(Area { left, top, size }, 0), &self.cancel)?;
            let count =
                |[x, y]: Pixel| Some(samples.count[(y - top) * size.width + x - left]).filter(|count| *count >= 0.0);
            Ok(pixels.into_iter().map(|pixel| (pixel, count(pixel).map(|count| count as u64))).collect::<Vec<_>>())
        };
        let counts: Result<Vec<_>, _> = self.executor.pool.install(|| tiles.into_par_iter().map(count_tile).collect());
        Ok(counts?.into_iter().flatten().collect())
    }

    pub fn verify(&self, field: &FieldStep, claims: &HashMap<Pixel, Count>) -> Result<Verdict, Cancelled> {
        let (limit, done) = (self.sampler(field)?.limit(), AtomicUsize::new(0));
        let judge = |(&pixel, &claim): (&Pixel, &Count)| {
            let exact = self.exact_count(field, limit, pixel, Complex64::ZERO)?;
            let mut is_stable = true;
            for nudge in [Complex64::ONE, -Complex64::ONE, Complex64::I, -Complex64::I] {
                is_stable =
                    is_stable && (exact == claim || self.exact_count(field, limit, pixel, nudge * NUDGE)? == exact);
            }
            (self.progress)(Progress::Verified {
                share: (done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / claims.len() as f64,
            });
            Ok((pixel, claim, exact, is_stable))
        };
        let mut results: Vec<_> =
            self.executor.pool.install(|| claims.par_iter().map(judge).collect::<Result<_, _>>())?;
        results.sort_unstable();
        let mut verdict = Verdict::default();
        for (pixel, claim, exact, is_stable) in results {
            match (claim == exact, is_stable) {
                (true, _) => verdict.agree += 1,
                (false, false) => verdict.unstable += 1,
                (false, true) => verdict.wrong.push((pixel, claim, exact)),
            }
        }
        Ok(verdict)
    }

    fn exact_count(
        &self,
        field: &FieldStep,
        limit: Limit,
        [x, y]: Pixel,
        nudge: Complex64,
    ) -> Result<Count, Cancelled> {
        let point = field.view.point_at(Complex64::new(x as f64 + 0.5, y as f64 + 0.5) + nudge);
        // An orbit of a Julia set that passes close to 0 raises the gaps between pixels to the power.
        let folds = if field.dynamics.julia.is_some() { 2 * i64::from(field.dynamics.rule.power) } else { 1 };
        let bits = 2 * GUARD_BITS - folds * field.view.detail().exponent().min(0);
        ExactCount { dynamics: &field.dynamics, point: &point, bits, limit, cancel: &self.cancel }.find()
    }
}
