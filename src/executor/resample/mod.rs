//! Paints a frame of a film from levels: finer pictures that many frames share.

mod filter;
mod pyramid;
mod sheet;

use std::sync::Arc;

use self::filter::Resampler;
pub use self::pyramid::{PyramidLevel, PyramidPainter};
pub use self::sheet::Sheet;
use super::Tile;
use super::field::CachedField;
use super::painter::Painter;
use crate::cancel::Cancelled;
use crate::engine::Samples;
use crate::shading::{Field, Shader};
use crate::view::{Area, View};

/// Colours a level's samples for one frame.
pub struct ResamplePainter<'a> {
    sheet: Sheet<'a, Samples>,
    field: CachedField<'a>,
    shader: Shader,
    resampler: Resampler<f32>,
    keeps_counts: bool,
}

impl<'a> ResamplePainter<'a> {
    pub fn new(
        frame: &View,
        level: &View,
        sheet: Sheet<'a, Samples>,
        field: CachedField<'a>,
        shader: Shader,
        keeps_counts: bool,
    ) -> Self {
        Self { sheet, field, shader, resampler: Resampler::new(frame, level), keeps_counts }
    }

    fn iterate(&self, tile: Area) -> Result<Samples, Cancelled> {
        let mut samples = Arc::unwrap_or_clone(self.field.pixel_centres(tile, 0)?);
        if !self.keeps_counts {
            // Every frame reads the whole sheet, so its size sets the pace.
            samples.count = Vec::new();
        }
        Ok(samples)
    }
}

impl Painter for ResamplePainter<'_> {
    fn paint(&self, area: Area, _: bool) -> Result<Tile, Cancelled> {
        let window = self.sheet.window(self.resampler.window(area), |tile| self.iterate(tile))?;
        let mut samples = window.tiles[0].empty_like(window.area.size.area());
        window.for_each_run(|tile, run| samples.extend_from(tile, run));
        samples.transform_gradients(self.resampler.axes.transpose());
        Ok(Tile {
            pixels: self.resampler.average(
                area,
                bytemuck::cast_slice(&self.shader.shade(&samples, || self.resampler.places(window.area))),
            ),
            counts: None,
        })
    }
}
