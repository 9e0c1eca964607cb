//! Where an escape-time picture needs more than one sample a pixel.
//!
//! A pixel gets the full grid where the smooth counts around it have a large second difference. A
//! filament far thinner than a pixel still raises a ridge in the smooth counts beside it, so it is
//! found without being hit. The choice looks at counts and not at colours, so a new palette needs no
//! new iteration. Where the counts run straight but the palette has an edge, samples are interpolated.
//!
//! Methods that draw lines of their own need more care, since their lines raise no ridge in the counts.

use std::sync::Arc;

use super::Shader;
use crate::cancel::Cancelled;
use crate::colour::Light;
use crate::engine::{Positions, Samples};
use crate::numeric::fast;
use crate::numeric::simd::vectorised;
use crate::supersampling::{Draft, Margined, Subject, Supersampling};
use crate::view::Area;

/// Second differences above these call for the full grid.
pub const COUNT_BEND: f64 = 1.5;
const STATISTIC_BEND: f64 = 0.01;
const PERIOD_BEND: f64 = 0.5;
const MULTIPLIER_BEND: f64 = 0.1;
const COLOUR_BEND: f32 = 0.04;

/// Where samples come from. Equal requests must give equal samples.
pub trait Field {
    fn pixel_centres(&self, area: Area, margin: usize) -> Result<Arc<Samples>, Cancelled>;
    fn at(&self, positions: &Positions) -> Result<Arc<Samples>, Cancelled>;

    /// Whether other colourings will ask for the same samples.
    fn has_other_readers(&self) -> bool {
        false
    }
}

/// A field as one colouring shows it.
pub struct Shaded<'a, F> {
    pub field: &'a F,
    pub shader: &'a Shader,
}

impl<F: Field> Subject for Shaded<'_, F> {
    fn at_centres(&self, area: Area) -> Result<Vec<Light>, Cancelled> {
        Ok(self.shader.shade(&*self.field.pixel_centres(area, 0)?, || Positions::centres(area, 0)))
    }

    fn at(&self, positions: Positions) -> Result<Vec<Light>, Cancelled> {
        Ok(self.shader.shade(&*self.field.at(&positions)?, || positions))
    }

    fn draft(&self, area: Area, supersampling: Supersampling) -> Result<Draft, Cancelled> {
        let (shader, colouring) = (self.shader, self.shader.colouring());
        let samples = self.field.pixel_centres(area, 1)?;
        let colours = shader.shade(&samples, || Positions::centres(area, 1));
        let centres = Centres { frame: Margined(area), colours, samples: &samples };
        let mut pixels = centres.frame.inner(&centres.colours);

        let mut is_rough = centres.find_rough(colouring.has_bands());
        centres.find_rough_quantities(shader, &mut is_rough);
        let edges = centres.find_colour_edges(&is_rough);
        if colouring.has_lines() {
            edges.iter().for_each(|&pixel| is_rough[pixel] = true);
        } else {
            supersampling.refine(&edges, &mut pixels, |batch| {
                let samples = centres.interpolate(batch, supersampling, colouring.is_programmed());
                Ok(shader.shade(&samples, || supersampling.positions(area, batch)))
            })?;
        }
        if !self.field.has_other_readers() {
            return Ok(Draft { pixels, rough: vec![is_rough] });
        }
        // Pixels that any colouring of the field would refine are asked for apart, so that all get the same samples.
        let is_rough_for_all = centres.find_rough(false);
        is_rough.iter_mut().zip(&is_rough_for_all).for_each(|(is_rough, is_common)| *is_rough &= !is_common);
        Ok(Draft { pixels, rough: vec![is_rough_for_all, is_rough] })
    }
}

#[inline(always)]
fn bend([here, left, right, up, down]: [&[f64]; 5], x: usize) -> f64 {
    (left[x] + right[x] - 2.0 * here[x]).abs() + (up[x] + down[x] - 2.0 * here[x]).abs()
}

/// One sample a pixel, with a margin of one pixel all round.
struct Centres<'a> {
    frame: Margined,
    samples: &'a Samples,
    colours: Vec<Light>,
}

impl Centres<'_> {
    fn find_rough(&self, has_bands: bool) -> Vec<bool> {
        let mut is_rough = vec![false; self.frame.0.size.area()];
        let mask = if has_bands { 0x7f } else { 0 };
        vectorised(
            #[inline(always)]
            || {
                // All that does not escape is one band, and without bands so is all that does. A byte tells neighbours apart.
                let band = |&count: &f64| if count < 0.0 { 0 } else { (fast::to_index(count) as u8 & mask) | 0x80 };
                let mut bands = vec![0; self.samples.len()];
                bands.iter_mut().zip(&self.samples.count).for_each(|(slot, count)| *slot = band(count));
                for (row, is_rough) in self.frame.rows().zip(is_rough.chunks_mut(self.frame.width())) {
                    let is_rough = &mut is_rough[..row.len()];
                    let smooth = self.frame.cross(&self.samples.smooth, &row);
                    for (x, is_rough) in is_rough.iter_mut().enumerate() {
                        *is_rough = bend(smooth, x) > COUNT_BEND;
                    }
                    for start in
                        [row.start - 1 - self.frame.stride(), row.start - 1, row.start - 1 + self.frame.stride()]
                    {
                        let from = |start: usize| &bands[start..][..row.len()];
                        let (here, left, middle, right) =
                            (from(row.start), from(start), from(start + 1), from(start + 2));
                        for (x, is_rough) in is_rough.iter_mut().enumerate() {
                            *is_rough |= (here[x] != left[x]) | (here[x] != middle[x]) | (here[x] != right[x]);
                        }
                    }
                }
            },
        );
        is_rough
    }

    /// Adds the pixels at which another quantity that a colouring reads bends.
    fn find_rough_quantities(&self, shader: &Shader, is_rough: &mut [bool]) {
        let (needed, samples) = (shader.colouring().quantities(), self.samples);
        let statistics = needed.statistics.iter().filter_map(|&statistic| shader.quantities().column_of(statistic));
        let mut columns: Vec<_> = statistics.map(|column| (samples.statistic(column), STATISTIC_BEND)).collect();
        if needed.cycle {
            columns.push((&samples.period, PERIOD_BEND));
            columns.extend(samples.multiplier.iter().map(|part| (&part[..], MULTIPLIER_BEND)));
        }
        let has_hairlines = shader.colouring().has_hairlines();
        vectorised(
            #[inline(always)]
            || {
                for (row, is_rough) in self.frame.rows().zip(is_rough.chunks_mut(self.frame.width())) {
                    for &(column, most) in &columns {
                        let cross = self.frame.cross(column, &row);
                        for (x, is_rough) in is_rough[..row.len()].iter_mut().enumerate() {
                            *is_rough |= bend(cross, x) > most;
                        }
                    }
                    if has_hairlines {
                        is_rough
                            .iter_mut()
                            .zip(&samples.count[row])
                            .for_each(|(is_rough, &count)| *is_rough |= count >= 0.0);
                    }
                }
            },
        );
    }

    /// The pixels that are not rough, but whose colour bends all the same.
    fn find_colour_edges(&self, is_rough: &[bool]) -> Vec<usize> {
        let mut edges = Vec::new();
        let mut bends = vec![[false; 4]; self.frame.width()];
        vectorised(
            #[inline(always)]
            || {
                for (y, row) in self.frame.rows().enumerate() {
                    let [here, left, right, up, down] =
                        self.frame.cross(&self.colours, &row).map(bytemuck::cast_slice::<_, f32>);
                    for (i, bends) in bends.as_flattened_mut()[..here.len()].iter_mut().enumerate() {
                        *bends = (left[i] + right[i] - 2.0 * here[i]).abs() + (up[i] + down[i] - 2.0 * here[i]).abs()
                            > COLOUR_BEND;
                    }
                    let pixels = (y * row.len()..).zip(&bends);
                    edges.extend(
                        pixels
                            .filter(|&(pixel, bends)| *bends != [false; 4] && !is_rough[pixel])
                            .map(|(pixel, _)| pixel),
                    );
                }
            },
        );
        edges
    }

    /// The grid of samples that the pixels would have if everything ran straight across them. The built-in
    /// colourings change too slowly with the gradient to need it spread, but an expression can have an edge in it.
    fn interpolate(&self, pixels: &[usize], supersampling: Supersampling, spreads_gradient: bool) -> Samples {
        let ([across, down], stride) = (supersampling.offsets(), self.frame.stride());
        let spread = |column: &[f64], slope: f64| {
            let mut values = Vec::new();
            for pixel in pixels.iter().filter(|_| !column.is_empty()) {
                let i = self.frame.index_of(*pixel);
                let (by_x, by_y) =
                    (slope * (column[i + 1] - column[i - 1]), slope * (column[i + stride] - column[i - stride]));
                values.extend(across.iter().zip(&down).map(|(x, y)| column[i] + by_x * x + by_y * y));
            }
            values
        };
        let Samples { count, smooth, gradient, statistic, more_statistics, z, period, multiplier, .. } = self.samples;
        let unsigned = |column: &Vec<f64>| spread(column, 0.5).into_iter().map(|value| value.max(0.0)).collect();
        Samples {
            count: spread(count, 0.0),
            smooth: spread(smooth, 0.5),
            gradient: gradient.each_ref().map(|part| spread(part, if spreads_gradient { 0.5 } else { 0.0 })),
            statistic: unsigned(statistic),
            more_statistics: more_statistics.iter().map(unsigned).collect(),
            z: z.each_ref().map(|part| spread(part, 0.5)),
            period: spread(period, 0.0),
            multiplier: multiplier.each_ref().map(|part| spread(part, 0.5)),
            ..Samples::default()
        }
    }
}
