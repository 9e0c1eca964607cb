//! Checks escape counts against direct iteration with many digits.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use num_complex::Complex64;
use rayon::prelude::*;

use super::{Progress, Run};
use crate::cancel::Cancelled;
use crate::engine::{Count, Judge, Judgement, Positions};
use crate::graph::FieldStep;
use crate::output::TILE;
use crate::view::{Area, Size};

/// The share of stable pixels that must agree.
const LEAST_AGREEMENT: f64 = 0.99;

pub type Pixel = [usize; 2];

#[derive(Default)]
pub struct Verdict {
    pub agree: usize,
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
        let judge = Judge {
            dynamics: &field.dynamics,
            view: &field.view,
            limit: self.sampler(field)?.limit(),
            cancel: &self.cancel,
        };
        let (mut claims, done) = (Vec::from_iter(claims), AtomicUsize::new(0));
        claims.sort_unstable();
        let check = |&(&[x, y], &claim): &(&Pixel, &Count)| {
            let judgement = judge.judge(Complex64::new(x as f64 + 0.5, y as f64 + 0.5), claim);
            let share = (done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / claims.len() as f64;
            (self.progress)(Progress::Verified { share });
            judgement
        };
        let judgements: Vec<_> =
            self.executor.pool.install(|| claims.par_iter().map(check).collect::<Result<_, _>>())?;
        let mut verdict = Verdict::default();
        for ((&pixel, &claim), judgement) in claims.into_iter().zip(judgements) {
            match judgement {
                Judgement::Right => verdict.agree += 1,
                Judgement::Unstable => verdict.unstable += 1,
                Judgement::Wrong(exact) => verdict.wrong.push((pixel, claim, exact)),
            }
        }
        Ok(verdict)
    }
}
