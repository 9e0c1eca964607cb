//! Endless terrain: octaves of gradient noise, with ridges on the high ground.

use num_complex::Complex64;
use serde::Serialize;

use crate::numeric::fast;
use crate::numeric::simd::{Lanes, vectorised};

/// From one octave to the next. It turns as well as shrinks, so that the lattices never line up.
const OCTAVE: Complex64 = Complex64::new(1.6, 1.2);
const MOST_OCTAVES: u32 = 44;
/// Points that go through each octave together, so that the loop over them vectorises.
const BATCH: usize = 32;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Terrain {
    pub seed: u64,
    /// The height of each octave beside the one before.
    pub persistence: f64,
}

/// A height, and its gradient.
#[derive(Clone, Copy, Default)]
pub struct Ground {
    pub height: f64,
    pub slope: Complex64,
}

/// Random bits for a corner of the lattice. Scenes depend on them, so they never change.
#[inline(always)]
fn scramble(place: u64) -> u64 {
    let bits = (place ^ place >> 32).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ bits >> 29).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 32
}

impl Ground {
    /// From here to `other`, as `t` goes from 0 to 1 in the direction `across`.
    #[inline(always)]
    fn blend(self, other: Self, t: f64, across: Complex64) -> Self {
        let (share, rate) = (t * t * t * (t * (6.0 * t - 15.0) + 10.0), 30.0 * (t * (1.0 - t)).powi(2));
        let rise = other.height - self.height;
        Self {
            height: self.height + share * rise,
            slope: self.slope + share * (other.slope - self.slope) + rate * rise * across,
        }
    }

    /// The plane through the lattice point `corner`, as seen from `at`.
    #[inline(always)]
    fn of_corner(corner: Complex64, at: Complex64, salt: u64) -> Self {
        let (column, row) = (fast::to_bits(corner.re), fast::to_bits(corner.im));
        let bits =
            scramble(column.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ row.wrapping_mul(0xc2b2_ae3d_27d4_eb4f) ^ salt);
        let slope =
            Complex64::new(f64::from(bits as i32), f64::from((bits >> 32) as i32)) * (1.0 / f64::from(i32::MAX));
        Self { height: slope.re * (at.re - corner.re) + slope.im * (at.im - corner.im), slope }
    }
}

impl Terrain {
    /// Smooth noise between about -0.7 and 0.7, with hills one unit apart.
    #[inline(always)]
    fn noise(&self, at: Complex64, octave: u32) -> Ground {
        let (low, salt) =
            (Complex64::new(at.re.floor(), at.im.floor()), scramble(self.seed).wrapping_add(octave.into()));
        let (high, within) = (low + Complex64::I, at - low);
        let below =
            Ground::of_corner(low, at, salt).blend(Ground::of_corner(low + 1.0, at, salt), within.re, Complex64::ONE);
        let above =
            Ground::of_corner(high, at, salt).blend(Ground::of_corner(high + 1.0, at, salt), within.re, Complex64::ONE);
        below.blend(above, within.im, Complex64::I)
    }

    /// The ground at each point, without the features that are smaller than the length beside it.
    /// Heights are from 0 to 1, and about 0.5 on average.
    pub fn at(&self, places: &[(Complex64, f64)]) -> Vec<Ground> {
        let mut grounds = Vec::with_capacity(places.len());
        for batch in places.chunks(BATCH) {
            let columns = vectorised(
                #[inline(always)]
                || self.add_octaves(batch),
            );
            let ground = |lane: usize| Ground {
                height: columns[0][lane].clamp(0.0, 1.0),
                slope: Complex64::new(columns[1][lane], columns[2][lane]),
            };
            grounds.extend((0..batch.len()).map(ground));
        }
        grounds
    }

    /// Gives the heights, and the two parts of the slopes.
    #[inline(always)]
    fn add_octaves(&self, batch: &[(Complex64, f64)]) -> [[f64; BATCH]; 3] {
        let [mut x, mut y, mut octaves, mut east, mut north] = [[0f64; BATCH]; 5];
        for (lane, (point, detail)) in batch.iter().enumerate() {
            (x[lane], y[lane], octaves[lane]) =
                (point.re, point.im, (-fast::log2(*detail)).clamp(1.0, MOST_OCTAVES.into()));
        }
        let (mut heights, mut frequency, mut weight) = ([0.5f64; BATCH], Complex64::new(0.45, 0.0), 0.56);
        for octave in 0..octaves.into_iter().fold(1.0, Lanes::max).ceil() as u32 {
            let shift = Complex64::new(0.37, 0.61) * f64::from(octave + 1);
            for lane in 0..BATCH {
                let mut noise = self.noise(Complex64::new(x[lane], y[lane]) * frequency + shift, octave);
                let mut share = weight * (octaves[lane] - f64::from(octave)).clamp(0.0, 1.0);
                if octave >= 2 {
                    // Folding makes crests, and lowlands get less of them.
                    noise =
                        Ground { height: 0.19 - noise.height.abs(), slope: -noise.slope * 1f64.copysign(noise.height) };
                    share *= (0.9 + 3.5 * (heights[lane] - 0.5)).clamp(0.45, 1.5);
                }
                let slope = share * noise.slope * frequency.conj();
                (heights[lane], east[lane], north[lane]) =
                    (heights[lane] + share * noise.height, east[lane] + slope.re, north[lane] + slope.im);
            }
            (frequency, weight) = (frequency * OCTAVE, weight * self.persistence);
        }
        [heights, east, north]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slope_of_the_noise_is_its_derivative() {
        let (terrain, mut random) = (Terrain { seed: 1, persistence: 0.5 }, fastrand::Rng::with_seed(9));
        for _ in 0..200 {
            let at = Complex64::new(random.f64() - 0.5, random.f64() - 0.5) * 50.0;
            let rise = |step: Complex64| {
                (terrain.noise(at + 1e-6 * step, 0).height - terrain.noise(at - 1e-6 * step, 0).height) / 2e-6
            };
            assert!(
                (Complex64::new(rise(Complex64::ONE), rise(Complex64::I)) - terrain.noise(at, 0).slope).norm() < 1e-6
            );
        }
    }
}
