//! Pictures that can be asked for one tile at a time.

use std::sync::Arc;

use num_complex::Complex64;

use super::Tile;
use super::field::{CachedField, WithCentres, sharing_samples};
use crate::cancel::Cancelled;
use crate::colour::{Filter, Light, Surroundings};
use crate::fractal::drawing::Tiles;
use crate::graph::Placed;
use crate::overlay::Lettering;
use crate::shading::{Complaint, Field, Shaded, Shader};
use crate::supersampling::Supersampling;
use crate::view::{Area, Size};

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
        let counts = wants_counts.then(|| self.field.pixel_centres(area, 0)).transpose()?;
        let field = &WithCentres { field: &self.field, area, centres: counts.as_ref() };
        Ok(Tile { pixels: self.supersampling.paint(area, &Shaded { field, shader: &self.shader })?, counts })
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

/// Pictures drawn over each other, each in its own area. Counts are those of the lowest.
pub struct StackPainter<'a> {
    pub background: Light,
    pub parts: Vec<(Placed, AnyPainter<'a>)>,
    pub complaint: Complaint,
}

impl Painter for StackPainter<'_> {
    fn paint(&self, area: Area, wants_counts: bool) -> Result<Tile, Cancelled> {
        sharing_samples(|| self.paint_parts(area, wants_counts))
    }
}

impl StackPainter<'_> {
    fn paint_parts(&self, area: Area, wants_counts: bool) -> Result<Tile, Cancelled> {
        let mut stack = Tile { pixels: vec![self.background; area.size.area()], counts: None };
        for (number, (placed, painter)) in self.parts.iter().enumerate() {
            let Some(shared) = area.overlap(placed.area) else { continue };
            let (own, within) = (shared.within(placed.area), shared.within(area));
            let mut tile = painter.paint(own, wants_counts && number == 0)?;
            if let Some(mask) = &placed.mask {
                let opacities = mask.at_pixels(own, placed.area.size, &self.complaint);
                tile.pixels
                    .iter_mut()
                    .zip(opacities)
                    .for_each(|(pixel, opacity)| *pixel = *pixel * opacity.clamp(0.0, 1.0) as f32);
            }
            let rows = stack.pixels.chunks_mut(area.size.width).skip(within.top);
            for (above, below) in tile.pixels.chunks(shared.size.width).zip(rows) {
                placed.blend.draw(above, placed.opacity, &mut below[within.left..]);
            }
            stack.counts = stack.counts.or(tile.counts);
        }
        Ok(stack)
    }
}

pub struct DrawingPainter {
    pub tiles: Tiles,
    pub background: Light,
}

impl Painter for DrawingPainter {
    fn paint(&self, area: Area, _: bool) -> Result<Tile, Cancelled> {
        Ok(Tile {
            pixels: (self.tiles)(area)?.into_iter().map(|pixel| pixel.over(self.background)).collect(),
            counts: None,
        })
    }
}

/// For a filter that looks at one pixel at a time.
pub struct FilterPainter<'a> {
    pub below: AnyPainter<'a>,
    pub filter: Filter,
    pub size: Size,
}

impl Painter for FilterPainter<'_> {
    fn paint(&self, area: Area, wants_counts: bool) -> Result<Tile, Cancelled> {
        let (mut tile, middle) = (self.below.paint(area, wants_counts)?, self.size.middle());
        for (pixel, [x, y]) in tile.pixels.iter_mut().zip(area.pixels()) {
            let offset = Complex64::new((x as f64 + 0.5) / middle.re - 1.0, (y as f64 + 0.5) / middle.im - 1.0);
            let eccentricity = (offset.norm_sqr() / 2.0).sqrt() as f32;
            *pixel = self.filter.apply(*pixel, Surroundings { eccentricity, ..Surroundings::default() });
        }
        Ok(tile)
    }
}

pub struct TextPainter<'a> {
    pub painter: AnyPainter<'a>,
    pub texts: Vec<Lettering>,
}

impl Painter for TextPainter<'_> {
    fn paint(&self, area: Area, wants_counts: bool) -> Result<Tile, Cancelled> {
        let mut tile = self.painter.paint(area, wants_counts)?;
        self.texts.iter().for_each(|text| text.draw(area, &mut tile.pixels));
        Ok(tile)
    }
}
