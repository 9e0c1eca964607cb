//! Anti-aliasing for pictures that have a colour at every point.

use num_complex::Complex64;

use super::{Canvas, Tiles};
use crate::cancel::Cancelled;
use crate::colour::Light;
use crate::view::Area;

/// A pixel that differs by more than this from the mean of two opposite neighbours gets the full grid.
const BEND: f32 = 0.01;
const BATCH: usize = 4096;

impl Canvas {
    /// `colours` gives the colour at each of some points of the plane.
    pub fn point_by_point(self, colours: impl Fn(&Self, &[Complex64]) -> Vec<Light> + Send + Sync + 'static) -> Tiles {
        Box::new(move |area| self.sample(area, &|points| colours(&self, points)))
    }

    fn sample(&self, area: Area, colours: &dyn Fn(&[Complex64]) -> Vec<Light>) -> Result<Vec<Light>, Cancelled> {
        let (width, grid) = (area.size.width, self.grid);
        let at = |index: usize, stride: usize, within: Complex64| {
            self.plane.point(area.corner() + Complex64::new((index % stride) as f64, (index / stride) as f64) + within)
        };
        let mut pixels = vec![Light::default(); area.size.area()];
        let mut rough = Vec::from_iter(0..pixels.len());
        if self.adaptive {
            let stride = width + 2;
            let centres = colours(&Vec::from_iter(
                (0..stride * (area.size.height + 2)).map(|index| at(index, stride, Complex64::new(-0.5, -0.5))),
            ));
            rough.retain(|&pixel| {
                let index = (pixel / width + 1) * stride + pixel % width + 1;
                pixels[pixel] = centres[index];
                let bends =
                    |step: usize| centres[index - step].mix(centres[index + step], 0.5).distance(centres[index]) > BEND;
                [1, stride - 1, stride, stride + 1].into_iter().any(bends)
            });
        }
        let offsets = Vec::from_iter(
            (0..grid * grid).map(|k| Complex64::new((k % grid) as f64 + 0.5, (k / grid) as f64 + 0.5) / grid as f64),
        );
        for batch in rough.chunks(BATCH / offsets.len()) {
            self.cancel.check()?;
            let points = Vec::from_iter(
                batch.iter().flat_map(|&pixel| offsets.iter().map(move |&offset| at(pixel, width, offset))),
            );
            for (&pixel, samples) in batch.iter().zip(colours(&points).chunks(offsets.len())) {
                pixels[pixel] = Light::mean(samples);
            }
        }
        Ok(pixels)
    }
}
