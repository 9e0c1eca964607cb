//! The method `detail`, which shows any view's structure with no tuning.
//!
//! Where a pattern is dense, all its counts are alike, and colours by count alone run together into a blob.
//! The distance to the set still varies there by many powers of ten, and its direction turns around every
//! filament. So the distance moves and darkens the colour, and the direction lights it.

use num_complex::Complex64;

use super::chunk::{CHUNK, Chunk};
use crate::colour::Light;
use crate::numeric::fast;

/// Lengths are in view heights. Within this of the set, the colour starts to move through the palette.
const SHIFT_REACH: f64 = 0.01;
/// It moves by at most this share of a trip, and by half of that so many doublings nearer.
const MOST_SHIFT: f64 = 0.2;
const SHIFT_DOUBLINGS: f64 = 8.0;
/// Likewise it starts to darken within about a pixel, toward this share of its light.
const INK_REACH: f64 = 0.0005;
const DARKEST: f32 = 0.1;
const INK_DOUBLINGS: f32 = 3.0;
const RELIEF: f32 = 0.5;
/// Light of their own hue that is added to lit slopes, as no gain would show them where the palette is nearly black.
const SHEEN: f32 = 0.06;

/// How far below the reach the distance is, in doublings, and 0 beyond it.
#[inline(always)]
fn nearness(chunk: &Chunk, reach_in_pixels: f64) -> [f64; CHUNK] {
    let mut nearness = [0.0; CHUNK];
    for (slot, (x, y)) in nearness.iter_mut().zip(chunk.gradient[0].iter().zip(chunk.gradient[1])) {
        *slot = 0.5 * fast::log2((x * x + y * y).mul_add(reach_in_pixels * reach_in_pixels, 1.0));
    }
    nearness
}

#[inline(always)]
pub fn shift(chunk: &Chunk, trips: f64, positions: &mut [f64]) {
    for (position, nearness) in positions.iter_mut().zip(nearness(chunk, SHIFT_REACH * chunk.height())) {
        *position += trips * MOST_SHIFT * nearness / (nearness + SHIFT_DOUBLINGS);
    }
}

/// `light_angle` is `None` if the scene has lights of its own.
#[inline(always)]
pub fn emboss(chunk: &Chunk, light_angle: Option<f64>, colours: &mut [Light]) {
    let towards = light_angle.map_or(Complex64::ZERO, |angle| Complex64::cis(-angle.to_radians()));
    let ([across, down], nearness) = (chunk.slopes(), nearness(chunk, INK_REACH * chunk.height()));
    let [mut gains, mut sheens] = [[0.0; CHUNK]; 2];
    for index in 0..CHUNK {
        let facing = across[index] * towards.re as f32 + down[index] * towards.im as f32;
        let ink = DARKEST + (1.0 - DARKEST) / (1.0 + (nearness[index] as f32 / INK_DOUBLINGS).powi(2));
        gains[index] = ink * (1.0 + RELIEF * facing).powi(2) / (1.0 + RELIEF * facing.max(0.0));
        sheens[index] = ink * SHEEN * facing.max(0.0).powi(4);
    }
    for ((colour, gain), sheen) in colours.iter_mut().zip(gains).zip(sheens) {
        let (alpha, brightest) = (colour.alpha(), colour.0[0].max(colour.0[1]).max(colour.0[2]));
        let gain = gain + sheen * alpha / brightest.max(1e-4);
        *colour = Light(colour.0.map(|channel| (channel * gain).min(alpha)));
        colour.0[3] = alpha;
    }
}
