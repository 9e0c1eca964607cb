//! The distribution of smooth counts over a picture.

use rayon::prelude::*;

/// Finer than 8 bits of colour can show; between these points the share is interpolated.
const QUANTILES: usize = 4096;

pub struct Histogram {
    /// The counts at evenly spaced ranks.
    quantiles: Vec<f64>,
}

impl Histogram {
    /// From the smooth counts of the escaped points.
    pub fn new(mut counts: Vec<f64>) -> Self {
        counts.par_sort_unstable_by(f64::total_cmp);
        let pieces = QUANTILES.min(counts.len());
        let ranks = (0..=pieces).filter_map(|piece| counts.get(piece * counts.len().saturating_sub(1) / pieces.max(1)));
        Self { quantiles: ranks.copied().collect() }
    }

    /// The share of counts that are lower.
    #[inline(always)]
    pub fn share_below(&self, count: f64) -> f64 {
        let next = self.quantiles.partition_point(|&quantile| quantile < count);
        match (next.checked_sub(1), self.quantiles.get(next)) {
            (None, _) => 0.0,
            (_, None) => 1.0,
            (Some(last), Some(above)) => {
                let below = self.quantiles[last];
                (last as f64 + (count - below) / (above - below)) / (self.quantiles.len() - 1) as f64
            }
        }
    }

    /// The lowest and the highest count.
    pub fn range(&self) -> (f64, f64) {
        self.quantiles.first().copied().zip(self.quantiles.last().copied()).unwrap_or_default()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.quantiles[..])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shares_are_ranks() {
        let histogram = Histogram::new((0..100_000).rev().map(|rank| f64::from(rank).powi(3)).collect());
        for rank in [0, 1, 500, 31_415, 99_999] {
            assert!((histogram.share_below(f64::from(rank).powi(3)) - f64::from(rank) / 1e5).abs() < 3e-4);
        }
        assert_eq!(Histogram::new(Vec::new()).share_below(5.0), 0.0);
    }
}
