//! Several samples a pixel, averaged in linear light.
//!
//! Adaptive supersampling first takes one sample a pixel, and then the full grid only at the pixels that the
//! [`Subject`] calls rough.

use std::fmt;
use std::ops::Range;

use serde::Serialize;

use crate::cancel::Cancelled;
use crate::colour::Light;
use crate::engine::Positions;
use crate::settings::{Flag, Section, Whole};
use crate::view::Area;

/// Samples taken at a time, whatever the grid.
const BATCH: usize = 9216;
/// Pixels are refined in squares of this side, as samples that lie together share more work.
const SQUARE: usize = 16;

/// A picture that has a colour at every point.
pub trait Subject {
    fn at(&self, positions: Positions) -> Result<Vec<Light>, Cancelled>;

    fn at_centres(&self, area: Area) -> Result<Vec<Light>, Cancelled> {
        self.at(Positions::centres(area, 0))
    }

    /// Looks at the centres of an area's pixels, and of those around it.
    fn draft(&self, area: Area, supersampling: Supersampling) -> Result<Draft, Cancelled>;
}

/// An area before any pixel has its full grid.
pub struct Draft {
    pub pixels: Vec<Light>,
    /// For each pixel, whether it needs the grid. Each of these sets is sampled apart.
    pub rough: Vec<Vec<bool>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Supersampling {
    pub grid: usize,
    pub adaptive: bool,
}

impl fmt::Display for Supersampling {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{0}x{0} samples a pixel{1}", self.grid, if self.adaptive { " where needed" } else { "" })
    }
}

impl Supersampling {
    pub fn read(section: &mut Section) -> Self {
        let grid = section.get("grid", Whole(1..=32), "3", "Samples along each side of a pixel; 1 is off.");
        let adaptive = section.get("adaptive", Flag, "true", "Spends the grid only where it changes the pixel.");
        Self { grid, adaptive: adaptive && grid > 1 }
    }

    /// The pixels around an area that its centres must include.
    pub fn margin(self) -> usize {
        self.adaptive.into()
    }

    /// The area's pixels, row by row.
    pub fn paint(self, area: Area, subject: &impl Subject) -> Result<Vec<Light>, Cancelled> {
        if self.grid == 1 {
            return subject.at_centres(area);
        }
        let Draft { mut pixels, rough } = if self.adaptive {
            subject.draft(area, self)?
        } else {
            Draft { pixels: vec![Light::default(); area.size.area()], rough: vec![vec![true; area.size.area()]] }
        };
        for is_rough in rough {
            let runs = by_squares(area).filter(|run| is_rough[run.clone()].contains(&true));
            let which: Vec<_> = runs.flatten().filter(|&pixel| is_rough[pixel]).collect();
            self.refine(&which, &mut pixels, |batch| subject.at(self.positions(area, batch)))?;
        }
        Ok(pixels)
    }

    /// Makes each of some pixels the mean of its grid. `colours` gives the grids of a batch of them.
    pub fn refine(
        self,
        which: &[usize],
        pixels: &mut [Light],
        colours: impl Fn(&[usize]) -> Result<Vec<Light>, Cancelled>,
    ) -> Result<(), Cancelled> {
        let samples = self.grid.pow(2);
        for batch in which.chunks(BATCH / samples) {
            for (&pixel, grid) in batch.iter().zip(colours(batch)?.chunks_exact(samples)) {
                pixels[pixel] = Light::mean(grid);
            }
        }
        Ok(())
    }

    /// From a pixel's centre to each of its samples.
    pub fn offsets(self) -> [Vec<f64>; 2] {
        let along = |step: usize| (step as f64 + 0.5) / self.grid as f64 - 0.5;
        let samples = || 0..self.grid.pow(2);
        [
            samples().map(|sample| along(sample % self.grid)).collect(),
            samples().map(|sample| along(sample / self.grid)).collect(),
        ]
    }

    pub fn positions(self, area: Area, pixels: &[usize]) -> Positions {
        let [across, down] = self.offsets();
        let [mut x, mut y] = [(); 2].map(|()| Vec::with_capacity(pixels.len() * across.len() + 64));
        for pixel in pixels {
            let (column, row) = (area.left + pixel % area.size.width, area.top + pixel / area.size.width);
            x.extend(across.iter().map(|offset| column as f64 + 0.5 + offset));
            y.extend(down.iter().map(|offset| row as f64 + 0.5 + offset));
        }
        Positions::new(x, y)
    }
}

/// The numbers of an area's pixels, row by row of one square after another in Z order.
fn by_squares(area: Area) -> impl Iterator<Item = Range<usize>> {
    let (width, height) = (area.size.width, area.size.height);
    let corners = move |side: usize, [left, top]: [usize; 2], [right, bottom]: [usize; 2]| {
        let columns = (left..right.min(width)).step_by(side);
        (top..bottom.min(height)).step_by(side).flat_map(move |y| columns.clone().map(move |x| [x, y]))
    };
    let within =
        move |side: usize, parts: usize, [x, y]: [usize; 2]| corners(side / parts, [x, y], [x + side, y + side]);
    let squares = corners(2 * SQUARE, [0, 0], [width, height]).flat_map(move |corner| within(2 * SQUARE, 2, corner));
    squares.flat_map(move |[x, y]| {
        (y..height.min(y + SQUARE)).map(move |y| y * width + x..y * width + width.min(x + SQUARE))
    })
}

/// Indexes values that are given row by row for an area and a margin of one pixel all round.
#[derive(Clone, Copy)]
pub struct Margined(pub Area);

impl Margined {
    pub fn width(&self) -> usize {
        self.0.size.width
    }

    pub fn stride(&self) -> usize {
        self.width() + 2
    }

    /// The indices of the area's own pixels.
    pub fn rows(&self) -> impl Iterator<Item = Range<usize>> {
        (1..=self.0.size.height).map(|row| row * self.stride() + 1..(row + 1) * self.stride() - 1)
    }

    /// A row of a column, and the rows that are one pixel left, right, up and down from it.
    #[inline(always)]
    pub fn cross<'c, T>(&self, column: &'c [T], row: &Range<usize>) -> [&'c [T]; 5] {
        let from = |start: usize| &column[start..][..row.len()];
        [
            from(row.start),
            from(row.start - 1),
            from(row.start + 1),
            from(row.start - self.stride()),
            from(row.start + self.stride()),
        ]
    }

    /// `pixel` is counted within the area.
    pub fn index_of(&self, pixel: usize) -> usize {
        (pixel / self.width() + 1) * self.stride() + pixel % self.width() + 1
    }

    /// Without the margin.
    pub fn inner<T: Copy>(&self, values: &[T]) -> Vec<T> {
        let mut inner = Vec::with_capacity(self.0.size.area());
        self.rows().for_each(|row| inner.extend_from_slice(&values[row]));
        inner
    }
}
