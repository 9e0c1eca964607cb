//! Drawings that have a colour at every point of the plane.

use num_complex::Complex64;

use super::{Canvas, Tiles};
use crate::cancel::Cancelled;
use crate::colour::Light;
use crate::engine::Positions;
use crate::supersampling::{Draft, Margined, Subject, Supersampling};
use crate::view::Area;

/// A pixel that differs by more than this from the mean of two opposite neighbours gets the full grid.
const BEND: f32 = 0.01;

impl Canvas {
    /// `colours` gives the colour at each of some points of the plane.
    pub fn point_by_point(self, colours: impl Fn(&Self, &[Complex64]) -> Vec<Light> + Send + Sync + 'static) -> Tiles {
        Box::new(move |area| self.supersampling.paint(area, &Points { canvas: &self, colours: &colours }))
    }
}

struct Points<'a> {
    canvas: &'a Canvas,
    colours: &'a dyn Fn(&Canvas, &[Complex64]) -> Vec<Light>,
}

impl Subject for Points<'_> {
    fn at(&self, positions: Positions) -> Result<Vec<Light>, Cancelled> {
        self.canvas.cancel.check()?;
        let [x, y] = positions.columns();
        let points: Vec<_> = x.iter().zip(y).map(|(&x, &y)| self.canvas.plane.point(Complex64::new(x, y))).collect();
        Ok((self.colours)(self.canvas, &points))
    }

    fn draft(&self, area: Area, _: Supersampling) -> Result<Draft, Cancelled> {
        let (frame, centres) = (Margined(area), self.at(Positions::centres(area, 1))?);
        let steps = [1, frame.stride() - 1, frame.stride(), frame.stride() + 1];
        let is_rough = |index: usize| {
            let between = |step: usize| centres[index - step].mix(centres[index + step], 0.5);
            steps.into_iter().any(|step| between(step).distance(centres[index]) > BEND)
        };
        Ok(Draft { pixels: frame.inner(&centres), rough: vec![frame.rows().flatten().map(is_rough).collect()] })
    }
}
