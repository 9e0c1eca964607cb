//! Pictures that can be asked for one tile at a time.

use std::sync::Arc;

use super::Tile;
use super::field::CachedField;
use crate::cancel::Cancelled;
use crate::colour::Light;
use crate::shading::{Field, Shader, Supersampling};
use crate::view::Area;

pub trait Painter: Send + Sync {
    fn paint(&self, area: Area, wants_counts: bool) -> Result<Tile, Cancelled>;
}

pub type AnyPainter<'a> = Arc<dyn Painter + 'a>;

pub struct EscapePainter<'a> {
    pub field: CachedField<'a>,
    pub shader: Shader,
    pub supersampling: Supersampling,
}

impl Painter for EscapePainter<'_> {
    fn paint(&self, area: Area, wants_counts: bool) -> Result<Tile, Cancelled> {
        let pixels = self.supersampling.paint(area, &self.field, &self.shader)?;
        let counts = wants_counts.then(|| self.field.pixel_centres(area, 0)).transpose()?;
        Ok(Tile { pixels, counts })
    }
}

/// A weighted mean. Counts are those of the middle part.
pub struct MixPainter<'a>(pub Vec<(f32, AnyPainter<'a>)>);

impl Painter for MixPainter<'_> {
    fn paint(&self, area: Area, wants_counts: bool) -> Result<Tile, Cancelled> {
        let mut mix = Tile { pixels: vec![Light::default(); area.size.area()], counts: None };
        for (number, (weight, painter)) in self.0.iter().enumerate() {
            let tile = painter.paint(area, wants_counts && number == self.0.len() / 2)?;
            mix.pixels.iter_mut().zip(tile.pixels).for_each(|(sum, pixel)| *sum = *sum + pixel * *weight);
            mix.counts = mix.counts.or(tile.counts);
        }
        Ok(mix)
    }
}

/// Pictures drawn over each other, each in its own area.
pub struct StackPainter<'a> {
    pub background: Light,
    pub parts: Vec<(Area, AnyPainter<'a>)>,
}

impl Painter for StackPainter<'_> {
    fn paint(&self, area: Area, _: bool) -> Result<Tile, Cancelled> {
        let mut pixels = vec![self.background; area.size.area()];
        for (place, painter) in &self.parts {
            let Some(shared) = area.overlap(*place) else { continue };
            let (tile, within) = (painter.paint(shared.within(*place), false)?, shared.within(area));
            for (above, below) in
                tile.pixels.chunks(shared.size.width).zip(pixels.chunks_mut(area.size.width).skip(within.top))
            {
                below[within.left..].iter_mut().zip(above).for_each(|(below, above)| *below = above.over(*below));
            }
        }
        Ok(Tile { pixels, counts: None })
    }
}
