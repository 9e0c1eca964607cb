//! Paints filters that look at a pixel's neighbours, while the picture still streams.
//!
//! The picture below is painted on its usual tiles, and each is kept only until the rows that it
//! reaches are done. So a pixel is the same in any shard, and memory follows the width. A wide
//! Gaussian is taken over the means of square cells, and interpolated between them.

use std::sync::{Arc, Mutex, MutexGuard};

use super::Tile;
use super::painter::{AnyPainter, Painter};
use super::slots::{Place, Slots};
use crate::cancel::Cancelled;
use crate::colour::{Filter, Light, Surroundings};
use crate::numeric::simd::vectorised;
use crate::output::TILE;
use crate::view::{Area, Size};

/// Cells are as large as leaves a standard deviation this many of them.
const CELLS_PER_DEVIATION: f64 = 3.0;
/// The Gaussian is cut off after this many.
const DEVIATIONS: f64 = 3.0;

/// A tile of the picture below.
struct Source {
    area: Area,
    /// Given up once the tile itself has been filtered.
    pixels: Mutex<Option<Vec<Light>>>,
    /// The mean of what the filter spreads, row by row.
    cells: Vec<Light>,
}

pub struct BlurPainter<'a> {
    below: AnyPainter<'a>,
    filter: Filter,
    size: Size,
    /// A cell's side in pixels, which divides a tile's.
    cell: usize,
    /// From one end to the other, in cells.
    weights: Vec<f32>,
    sources: Slots<Source>,
    /// The first row of tiles that each painting under way needs.
    first_rows: Mutex<Vec<usize>>,
}

impl<'a> BlurPainter<'a> {
    pub fn new(below: AnyPainter<'a>, filter: Filter, radius: f64, size: Size) -> Self {
        let deviation = radius * size.height as f64;
        let cell = 1 << ((deviation / CELLS_PER_DEVIATION) as usize).clamp(1, TILE).ilog2();
        // Averaging a cell and interpolating blur too, with a quarter of a cell squared between them.
        let variance = ((deviation / cell as f64).powi(2) - if cell > 1 { 0.25 } else { 0.0 }).max(1e-6);
        let reach = (DEVIATIONS * variance.sqrt()).ceil() as i32;
        let bell: Vec<_> = (-reach..=reach).map(|step| (-f64::from(step * step) / (2.0 * variance)).exp()).collect();
        let total: f64 = bell.iter().sum();
        let weights = bell.iter().map(|weight| (weight / total) as f32).collect();
        Self { below, filter, size, cell, weights, sources: Slots::default(), first_rows: Mutex::default() }
    }

    fn first_rows(&self) -> MutexGuard<'_, Vec<usize>> {
        self.first_rows.lock().expect("listing does not panic")
    }

    fn source(&self, [row, column]: Place) -> Result<Source, Cancelled> {
        let (left, top) = (column * TILE, row * TILE);
        let size = Size { width: TILE.min(self.size.width - left), height: TILE.min(self.size.height - top) };
        let area = Area { left, top, size };
        let (pixels, side) = (self.below.paint(area, false)?.pixels, TILE / self.cell);
        let (mut cells, share) = (vec![Light::default(); side * side], 1.0 / self.cell.pow(2) as f32);
        // Beyond the picture's edge, its last pixels go on.
        for (x, y) in (0..TILE).flat_map(|y| (0..TILE).map(move |x| (x, y))) {
            let pixel = pixels[y.min(size.height - 1) * size.width + x.min(size.width - 1)];
            let sum = &mut cells[(y >> self.cell.ilog2()) * side + (x >> self.cell.ilog2())];
            *sum = *sum + self.filter.spread(pixel) * share;
        }
        Ok(Source { area, pixels: Mutex::new(Some(pixels)), cells })
    }

    /// The tiles from one corner to the other, row by row.
    fn sources(&self, first: Place, last: Place) -> Result<Vec<Arc<Source>>, Cancelled> {
        {
            let mut first_rows = self.first_rows();
            first_rows.push(first[0]);
            // One more row is kept, for a painting that was started earlier but has not come this far.
            self.sources.forget_above(first_rows.iter().min().map_or(0, |row| row.saturating_sub(1)));
        }
        let sources = self.sources.between(first, last, |place| self.source(place));
        let mut first_rows = self.first_rows();
        let own = first_rows.iter().position(|&row| row == first[0]).expect("it was added above");
        first_rows.swap_remove(own);
        sources
    }

    /// The cells that a stretch of pixels needs: those under it, one more to interpolate with, and the Gaussian's reach.
    fn cells_along(&self, start: usize, length: usize, whole: usize) -> Vec<usize> {
        let (margin, last) = (self.weights.len() / 2 + 1, (whole - 1) / self.cell);
        let steps = start / self.cell..=(start + length - 1) / self.cell + 2 * margin;
        steps.map(|step| step.saturating_sub(margin).min(last)).collect()
    }

    /// Blurs each column, and gives the result transposed.
    #[inline(always)]
    fn blur_columns(&self, cells: &[Light], width: usize) -> Vec<Light> {
        let height = cells.len() / width + 1 - self.weights.len();
        let (mut transposed, mut sums) = (vec![Light::default(); width * height], vec![Light::default(); width]);
        for y in 0..height {
            sums.fill(Light::default());
            for (row, &weight) in cells[y * width..].chunks(width).zip(&self.weights) {
                let channels = bytemuck::cast_slice_mut::<_, f32>(&mut sums).iter_mut();
                channels.zip(bytemuck::cast_slice::<_, f32>(row)).for_each(|(sum, channel)| *sum += channel * weight);
            }
            sums.iter().enumerate().for_each(|(x, &sum)| transposed[x * height + y] = sum);
        }
        transposed
    }
}

impl Painter for BlurPainter<'_> {
    fn paint(&self, area: Area, wants_counts: bool) -> Result<Tile, Cancelled> {
        let (side, size) = (TILE / self.cell, area.size);
        let across = self.cells_along(area.left, size.width, self.size.width);
        let down = self.cells_along(area.top, size.height, self.size.height);
        let first = [down[0] / side, across[0] / side];
        let last = [down[down.len() - 1] / side, across[across.len() - 1] / side];
        let (sources, columns) = (self.sources(first, last)?, last[1] + 1 - first[1]);
        let mut cells = Vec::with_capacity(across.len() * down.len());
        for y in &down {
            let row = &sources[(y / side - first[0]) * columns..];
            cells.extend(across.iter().map(|x| row[x / side - first[1]].cells[y % side * side + x % side]));
        }
        let trim = self.weights.len() - 1;
        let haze = vectorised(
            #[inline(always)]
            || self.blur_columns(&self.blur_columns(&cells, across.len()), down.len() - trim),
        );

        let own = sources.iter().find(|source| source.area == area && !wants_counts);
        let own = own.and_then(|source| source.pixels.lock().expect("taking does not panic").take());
        let mut tile =
            own.map_or_else(|| self.below.paint(area, wants_counts), |pixels| Ok(Tile { pixels, counts: None }))?;
        let between = |pixel: usize, start: usize| {
            let place = ((pixel - start / self.cell * self.cell) as f32 + 0.5) / self.cell as f32 + 0.5;
            (place as usize, place.fract())
        };
        let stride = across.len() - trim;
        for (pixel, [x, y]) in tile.pixels.iter_mut().zip(area.pixels()) {
            let ((column, right), (row, lower)) = (between(x, area.left), between(y, area.top));
            let along = |row: usize| haze[row * stride + column].mix(haze[row * stride + column + 1], right);
            let haze = along(row).mix(along(row + 1), lower);
            *pixel = self.filter.apply(*pixel, Surroundings { haze, ..Surroundings::default() });
        }
        Ok(tile)
    }
}
