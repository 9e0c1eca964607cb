//! Draws anti-aliased lines and filled outlines into one tile.
//!
//! Each pixel keeps only the line that covers it most, so millions of tiny segments join up without
//! darkening where they overlap, and none of them is stored.

use num_complex::Complex64;

use crate::colour::Light;
use crate::view::Area;

/// Heights in each row of pixels at which an outline's crossings are found.
const SCANLINES: usize = 16;

pub struct Pen {
    area: Area,
    width: f64,
    /// For each pixel, the squared distance to the nearest line, and the tag there.
    nearest: Vec<(f32, f32)>,
    /// Changes in how much of each pixel the outline encloses, from left to right.
    edges: Vec<f32>,
}

impl Pen {
    /// `width` is in pixels.
    pub fn new(area: Area, width: f64) -> Self {
        Self { area, width, nearest: vec![(f32::MAX, 0.0); area.size.area()], edges: Vec::new() }
    }

    /// The distance from a line's middle at which it stops showing.
    fn reach(&self) -> f64 {
        0.5 * self.width.max(1.0) + 0.5
    }

    /// Whether lines within `radius` of a position could show in the tile.
    #[inline(always)]
    pub fn could_show(&self, position: Complex64, radius: f64) -> bool {
        let (half, offset) = (self.area.size.middle(), position - self.area.corner() - self.area.size.middle());
        let outside = Complex64::new((offset.re.abs() - half.re).max(0.0), (offset.im.abs() - half.im).max(0.0));
        outside.norm_sqr() <= (radius + self.reach()).powi(2)
    }

    /// With round ends. `tags` are numbers for its two ends, from which its colour follows.
    pub fn line(&mut self, [from, to]: [Complex64; 2], tags: [f64; 2]) {
        let (start, along, reach) = (from - self.area.corner() - Complex64::new(0.5, 0.5), to - from, self.reach());
        let span = |start: f64, along: f64, size: usize| {
            (start + along.min(0.0) - reach + 1.0) as usize..size.min((start + along.max(0.0) + reach + 1.0) as usize)
        };
        let per_length = 1.0 / along.norm_sqr().max(1e-30);
        for y in span(start.im, along.im, self.area.size.height) {
            for x in span(start.re, along.re, self.area.size.width) {
                let offset = Complex64::new(x as f64, y as f64) - start;
                let share = ((offset.re * along.re + offset.im * along.im) * per_length).clamp(0.0, 1.0);
                let (distance_sqr, nearest) =
                    ((offset - along * share).norm_sqr() as f32, &mut self.nearest[y * self.area.size.width + x]);
                if distance_sqr < nearest.0 {
                    *nearest = (distance_sqr, (tags[0] + share * (tags[1] - tags[0])) as f32);
                }
            }
        }
    }

    /// One side of an outline to fill. All its sides must be given, even those outside the tile.
    pub fn edge(&mut self, [from, to]: [Complex64; 2]) {
        let (from, to, stride) = (from - self.area.corner(), to - self.area.corner(), self.area.size.width + 2);
        self.edges.resize(stride * self.area.size.height, 0.0);
        let scanline = |y: f64| ((y * SCANLINES as f64 - 0.5).ceil() as usize).min(self.area.size.height * SCANLINES);
        let weight = (1.0 / SCANLINES as f32).copysign((to.im - from.im) as f32);
        for line in scanline(from.im.min(to.im))..scanline(from.im.max(to.im)) {
            let share = ((line as f64 + 0.5) / SCANLINES as f64 - from.im) / (to.im - from.im);
            let x = (from.re + share * (to.re - from.re)).clamp(0.0, self.area.size.width as f64);
            let (cell, beyond) = (line / SCANLINES * stride + x as usize, x.fract() as f32);
            self.edges[cell] += weight * (1.0 - beyond);
            self.edges[cell + 1] += weight * beyond;
        }
    }

    /// The lines, coloured by their tags, over the inside of the outline.
    pub fn finish(self, colour: impl Fn(f64) -> Light, fill: Light) -> Vec<Light> {
        let (width, reach, strength) = (self.area.size.width, self.reach() as f32, self.width.min(1.0) as f32);
        let mut inside = 0.0;
        let pixel = |(index, &(distance_sqr, tag)): (usize, &(f32, f32))| {
            let change = self.edges.get(index / width * (width + 2) + index % width).copied().unwrap_or(0.0);
            inside = if index % width == 0 { change } else { inside + change };
            let (cover, below) =
                ((reach - distance_sqr.sqrt()).clamp(0.0, 1.0) * strength, fill * f32::abs(inside).min(1.0));
            if cover > 0.0 { (colour(tag.into()) * cover).over(below) } else { below }
        };
        self.nearest.iter().enumerate().map(pixel).collect()
    }
}
