//! Where each method puts a sample in the palette.

use super::chunk::Chunk;
use super::ramp::Ramp;
use super::{Calibration, Colouring, Histogram, Method, detail};
use crate::engine::{Measure, Survey};

/// The share of a trip that the usual values of a stripe average or a trap cover.
const STATISTIC_SPAN: f64 = 0.55;

/// A colouring's way through its palette, fitted to one picture.
#[derive(Clone, Copy)]
pub struct Scale {
    /// The value at the start of the palette, and the span of one trip through it.
    origin: f64,
    pub period: f64,
    /// Those that take a mirrored palette there and back.
    trips: f64,
}

impl Scale {
    pub fn new(colouring: &Colouring, calibration: &Calibration) -> Self {
        let trips = if colouring.mirror { 2.0 } else { 1.0 };
        match (colouring.period, calibration.survey) {
            (_, Some(Survey { low, high, .. })) if matches!(colouring.method, Method::Statistic { .. }) => {
                Self { origin: low, period: (high - low).max(1e-6) / STATISTIC_SPAN, trips }
            }
            (None, Some(survey)) => {
                let Ramp { origin, period } = Ramp::of(&survey);
                Self { origin, period, trips }
            }
            (period, _) => Self { origin: 0.0, period: period.unwrap_or(1.0), trips },
        }
    }

    /// In trips through the palette, before the offset.
    #[inline(always)]
    pub fn find_positions(&self, colouring: &Colouring, chunk: &Chunk, positions: &mut [f64]) {
        let Self { origin, period, trips } = *self;
        match colouring.method {
            Method::Smooth | Method::Contour { .. } | Method::FieldLines | Method::Texture | Method::PictureTrap(_) => {
                self.place_counts(colouring, chunk, chunk.smooth, positions);
            }
            Method::Banded | Method::Indexed => self.place_counts(colouring, chunk, chunk.count, positions),
            Method::Detail => {
                self.place_counts(colouring, chunk, chunk.smooth, positions);
                detail::shift(chunk, trips, positions);
            }
            Method::Decomposition { sectors } => {
                chunk.turns(positions);
                let sectors = f64::from(sectors);
                if sectors > 0.0 {
                    positions.iter_mut().for_each(|turns| *turns = ((*turns * sectors).floor() + 0.5) / sectors);
                }
            }
            Method::Linear => fill(positions, chunk.count, |count| count / chunk.calibration.limit as f64),
            Method::Stretched => {
                let (least, most) = histogram(chunk).range();
                fill(positions, chunk.smooth, |count| ((count - least) / (most - least).max(1e-9)).clamp(0.0, 1.0));
            }
            Method::Histogram => {
                let histogram = histogram(chunk);
                fill(positions, chunk.smooth, |count| histogram.share_below(count));
            }
            Method::Distance { range } => {
                let range = range * chunk.height();
                for (index, slot) in positions.iter_mut().enumerate() {
                    // The roots give the filaments near the set most of the palette.
                    *slot = (1.0 / (range * chunk.gradient(index).norm_sqr().sqrt())).min(1.0).sqrt().sqrt();
                }
            }
            Method::Statistic { statistic, contrast } => {
                let scale = contrast * if colouring.mirror { 1.6 } else { 1.0 } / period;
                let values = chunk.statistic(statistic);
                match statistic.measure {
                    // What comes closest to the trap is brightest.
                    Measure::Trap(..) => {
                        fill(positions, values, |distance| (origin + period * STATISTIC_SPAN - distance) * scale);
                    }
                    _ => fill(positions, values, |mean| (mean - origin) * scale),
                }
            }
        }
    }

    #[inline(always)]
    fn place_counts(&self, colouring: &Colouring, chunk: &Chunk, counts: &[f64], positions: &mut [f64]) {
        let Self { origin, period, trips } = *self;
        if colouring.period.is_some() {
            fill(positions, counts, |count| count / period);
        } else if let Some(fit) = &chunk.calibration.fit {
            fit.find_positions(counts, trips, positions);
        } else {
            fill(positions, counts, |count| Ramp { origin, period }.position(count) * trips);
        }
    }
}

#[inline(always)]
fn histogram<'a>(chunk: &Chunk<'a>) -> &'a Histogram {
    chunk.calibration.histogram.as_ref().expect("the graph gives this method a histogram")
}

#[inline(always)]
fn fill(positions: &mut [f64], column: &[f64], position: impl Fn(f64) -> f64) {
    for (slot, &value) in positions.iter_mut().zip(column) {
        *slot = position(value);
    }
}
