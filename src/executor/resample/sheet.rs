//! The tiles of a level that have been asked for so far.

use std::ops::Range;
use std::sync::Arc;

use crate::cancel::Cancelled;
use crate::executor::cache::Cache;
use crate::executor::slots::Slots;
use crate::graph::Key;
use crate::output::TILE;
use crate::view::{Area, Size};

/// One entry of the cache, which grows with each tile. Its tiles are kept or dropped together, as a frame may need
/// one that was made hundreds of frames before and has not been read since.
pub struct Sheet<'a, T> {
    tiles: Arc<Slots<T>>,
    cache: &'a Cache,
    key: Key,
    /// Of one tile.
    bytes: fn(&T) -> usize,
}

/// An area of a level, and the tiles that it touches, row by row.
pub struct Window<T> {
    pub area: Area,
    pub tiles: Vec<Arc<T>>,
}

/// The first pixel of each tile that a stretch of pixels touches.
fn starts(start: usize, length: usize) -> impl ExactSizeIterator<Item = usize> {
    (start / TILE..(start + length).div_ceil(TILE)).map(|tile| tile * TILE)
}

pub fn tile_at(left: usize, top: usize) -> Area {
    Area { left, top, size: Size { width: TILE, height: TILE } }
}

impl<'a, T: Send + Sync + 'static> Sheet<'a, T> {
    pub fn open(cache: &'a Cache, key: Key, bytes: fn(&T) -> usize) -> Result<Self, Cancelled> {
        Ok(Self { tiles: cache.remembered(key, |_| 0, || Ok(Slots::default()))?, cache, key, bytes })
    }

    pub fn window(&self, area: Area, make: impl Fn(Area) -> Result<T, Cancelled>) -> Result<Window<T>, Cancelled> {
        let first = [area.top, area.left].map(|pixel| pixel / TILE);
        let last = [area.top + area.size.height, area.left + area.size.width].map(|end| (end - 1) / TILE);
        let tiles = self.tiles.between(first, last, |[row, column]| {
            make(tile_at(column * TILE, row * TILE)).inspect(|tile| self.cache.grow(self.key, (self.bytes)(tile)))
        })?;
        Ok(Window { area, tiles })
    }
}

impl<T> Window<T> {
    /// Goes through the area in reading order, by the indices of its pixels within each tile.
    #[inline(always)]
    pub fn for_each_run(&self, mut visit: impl FnMut(&T, Range<usize>)) {
        let Area { left, top, size } = self.area;
        let across = starts(left, size.width).len();
        for y in top..top + size.height {
            let (tiles, row) = (&self.tiles[(y / TILE - top / TILE) * across..], y % TILE * TILE);
            for (tile, start) in tiles.iter().zip(starts(left, size.width)) {
                visit(tile, row + left.max(start) - start..row + (left + size.width - start).min(TILE));
            }
        }
    }
}

impl<T: Copy> Window<Vec<T>> {
    /// Tile by tile. A level is far larger than the processor's caches, and memory is quickest read in order.
    pub fn copy_into(&self, whole: &mut [T]) {
        let Area { left, top, size } = self.area;
        let places =
            starts(top, size.height).flat_map(|top| starts(left, size.width).map(move |left| tile_at(left, top)));
        for (tile, place) in self.tiles.iter().zip(places) {
            let shared = place.overlap(self.area).expect("the window touches its tiles");
            let (from, to) = (shared.within(place), shared.within(self.area));
            let rows = whole.chunks_mut(size.width).skip(to.top).zip(tile.chunks(TILE).skip(from.top));
            for (row, source) in rows.take(shared.size.height) {
                row[to.left..][..shared.size.width].copy_from_slice(&source[from.left..][..shared.size.width]);
            }
        }
    }
}
