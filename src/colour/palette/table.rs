//! A palette baked into linear light, for the pixel loop.

use super::Palette;
use crate::colour::Light;

/// Divisible by 240 and by 256, so that the corners of the usual palettes fall on entries.
const PIECES: usize = 3840;

pub struct Table {
    /// The last is repeated, so that position 1 has a neighbour to blend with.
    ramp: Vec<Light>,
    pub entries: Vec<Light>,
}

impl Table {
    pub fn new(palette: &Palette, background: Light) -> Self {
        let mut next = 0;
        let bake = |index: usize| {
            let position = index.min(PIECES) as f32 / PIECES as f32;
            next += palette.stops[next..].iter().take_while(|stop| stop.0 <= position).count();
            Light::from(palette.before(next, position)).over(background)
        };
        let entries = palette.entries().into_iter().map(|entry| Light::from(entry).over(background)).collect();
        Self { ramp: (0..PIECES + 2).map(bake).collect(), entries }
    }

    /// Splits a position from 0 to 1 for [`Self::blend`]. Apart from the lookup, this vectorises.
    #[inline(always)]
    pub fn locate(position: f64) -> (u32, f32) {
        let scaled = position * PIECES as f64;
        let piece = scaled.floor();
        (crate::numeric::fast::to_index(piece), (scaled - piece) as f32)
    }

    #[inline(always)]
    pub fn blend(&self, pieces: &[u32], shares: &[f32], colours: &mut [Light]) {
        let ramp = &self.ramp[..PIECES + 2];
        for ((colour, &piece), &share) in colours.iter_mut().zip(pieces).zip(shares) {
            let piece = (piece as usize).min(PIECES);
            *colour = ramp[piece].mix(ramp[piece + 1], share);
        }
    }

    /// Counted from 0, and round again after the last.
    #[inline(always)]
    pub fn entry(&self, index: f64) -> Light {
        self.entries[index.floor().rem_euclid(self.entries.len() as f64) as usize]
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.ramp[..]) + size_of_val(&self.entries[..])
    }
}
