//! Fills a pyramid of finished colours as frames ask for it. `graph/film/pyramid.rs` lays it out.

use std::cell::RefCell;
use std::sync::Arc;

use super::filter::{Resampler, whole};
use super::sheet::{Sheet, Window, tile_at};
use crate::cancel::Cancelled;
use crate::colour::Light;
use crate::executor::Tile;
use crate::executor::painter::{AnyPainter, Painter};
use crate::graph::Footprint;
use crate::numeric::simd::vectorised;
use crate::output::TILE;
use crate::view::{Area, View};

/// Linear light in 16 bits. Even next to black, a step is a fifth of a 10-bit level.
type Texels = Vec<[u16; 4]>;

fn pack(pixels: &[Light]) -> Texels {
    let mut texels = vec![[0; 4]; pixels.len()];
    vectorised(
        #[inline(always)]
        || {
            for (packed, &channel) in texels.as_flattened_mut().iter_mut().zip(bytemuck::cast_slice::<_, f32>(pixels)) {
                *packed = whole(65_535.0 * channel.clamp(0.0, 1.0)) as u16;
            }
        },
    );
    texels
}

/// One tile from the four below it, in reading order.
fn halve(tiles: &[Arc<Texels>]) -> Texels {
    let mut texels = vec![[0; 4]; TILE * TILE];
    vectorised(
        #[inline(always)]
        || {
            let mut sums = [[0; 8]; TILE / 2];
            for (number, half_row) in texels.chunks_mut(TILE / 2).enumerate() {
                let (y, side) = (number / 2, number % 2);
                let rows = &tiles[2 * (y / (TILE / 2)) + side][2 * y % TILE * TILE..][..2 * TILE];
                let (upper, lower) = rows.as_flattened().split_at(4 * TILE);
                for ((sum, &upper), &lower) in sums.as_flattened_mut().iter_mut().zip(upper).zip(lower) {
                    *sum = u32::from(upper) + u32::from(lower);
                }
                for (texel, pair) in half_row.iter_mut().zip(&sums) {
                    for channel in 0..4 {
                        texel[channel] = ((pair[channel] + pair[channel + 4] + 2) / 4) as u16;
                    }
                }
            }
        },
    );
    texels
}

pub struct PyramidLevel<'a> {
    pub sheet: Sheet<'a, Texels>,
    pub painter: AnyPainter<'a>,
    pub footprint: Option<Footprint>,
}

pub struct PyramidPainter<'a> {
    /// The frame's own, and the two below it. All are squares of one size around one centre.
    levels: Vec<PyramidLevel<'a>>,
    side: usize,
    resampler: Resampler<u16>,
}

impl<'a> PyramidPainter<'a> {
    pub fn new(frame: &View, top: &View, levels: Vec<PyramidLevel<'a>>) -> Self {
        Self { levels, side: top.size.width, resampler: Resampler::new(frame, top) }
    }

    /// The four tiles of the next finer level that cover a tile, if that level shows them.
    fn below(&self, level: usize, tile: Area) -> Option<[Area; 4]> {
        self.levels[level].footprint?.contains(tile.corner() + tile.size.middle()).then(|| {
            let [left, top] = [tile.left, tile.top].map(|start| 2 * start - self.side / 2);
            [0, 1, 2, 3].map(|number| tile_at(left + number % 2 * TILE, top + number / 2 * TILE))
        })
    }

    fn window(&self, level: usize, area: Area) -> Result<Window<Texels>, Cancelled> {
        self.levels[level].sheet.window(area, |tile| match self.below(level, tile) {
            Some(below) => {
                Ok(halve(&below.iter().map(|&tile| self.source(level + 1, tile)).collect::<Result<Vec<_>, _>>()?))
            }
            None => self.iterate(level, tile),
        })
    }

    /// A tile to average down. Towards the centre each level would need the next without end, so a core is iterated.
    fn source(&self, level: usize, tile: Area) -> Result<Arc<Texels>, Cancelled> {
        let needs_yet_another = |below: [Area; 4]| below.iter().any(|&tile| self.below(level + 1, tile).is_some());
        if self.below(level, tile).is_some_and(needs_yet_another) {
            return self.iterate(level, tile).map(Arc::new);
        }
        Ok(self.window(level, tile)?.tiles.remove(0))
    }

    fn iterate(&self, level: usize, tile: Area) -> Result<Texels, Cancelled> {
        Ok(pack(&self.levels[level].painter.paint(tile, false)?.pixels))
    }
}

impl Painter for PyramidPainter<'_> {
    fn paint(&self, area: Area, _: bool) -> Result<Tile, Cancelled> {
        thread_local!(static TEXELS: RefCell<Texels> = const { RefCell::new(Vec::new()) });
        let window = self.window(0, self.resampler.window(area))?;
        TEXELS.with_borrow_mut(|texels| {
            texels.resize(window.area.size.area(), [0; 4]);
            window.copy_into(texels);
            Ok(Tile { pixels: self.resampler.average(area, texels), counts: None })
        })
    }
}
