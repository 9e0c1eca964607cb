//! Endless terrain: octaves of gradient noise, with ridges on the high ground.

use num_complex::Complex64;

/// From one octave to the next. It turns as well as shrinks, so that the lattices never line up.
const OCTAVE: Complex64 = Complex64::new(1.6, 1.2);
const MOST_OCTAVES: u32 = 44;

#[derive(Clone, Copy, Debug)]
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

impl Terrain {
    /// Smooth noise between about -0.7 and 0.7, with hills one unit apart.
    fn noise(&self, at: Complex64, octave: u32) -> Ground {
        let (column, row) = (at.re.floor(), at.im.floor());
        let (x, y) = (at.re - column, at.im - row);
        let corner = |right: i64, up: i64| {
            let place = ((column as i64 + right) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
                ^ ((row as i64 + up) as u64).wrapping_mul(0xc2b2_ae3d_27d4_eb4f);
            let bits = fastrand::Rng::with_seed(
                place ^ self.seed.wrapping_mul(0xd6e8_feb8_6659_fd93).wrapping_add(octave.into()),
            )
            .u64(..);
            let slope = Complex64::new(f64::from(bits as i32), f64::from((bits >> 32) as i32)) / f64::from(i32::MAX);
            Ground { height: slope.re * (x - right as f64) + slope.im * (y - up as f64), slope }
        };
        // `across` is the direction in which the share rises.
        let blend = |a: Ground, b: Ground, t: f64, across: Complex64| {
            let (share, rate) = (t * t * t * (t * (6.0 * t - 15.0) + 10.0), 30.0 * (t * (1.0 - t)).powi(2));
            let rise = b.height - a.height;
            Ground {
                height: a.height + share * rise,
                slope: a.slope + share * (b.slope - a.slope) + rate * rise * across,
            }
        };
        blend(
            blend(corner(0, 0), corner(1, 0), x, Complex64::ONE),
            blend(corner(0, 1), corner(1, 1), x, Complex64::ONE),
            y,
            Complex64::I,
        )
    }

    /// Heights are from 0 to 1, and about 0.5 on average. Features smaller than `detail` fade out.
    pub fn at(&self, point: Complex64, detail: f64) -> Ground {
        let octaves = (-detail.log2()).clamp(1.0, MOST_OCTAVES.into());
        let (mut frequency, mut weight) = (Complex64::new(0.45, 0.0), 0.56);
        let mut ground = Ground { height: 0.5, ..Ground::default() };
        for octave in 0..octaves.ceil() as u32 {
            let mut noise = self.noise(point * frequency + Complex64::new(0.37, 0.61) * f64::from(octave + 1), octave);
            let mut share = weight * (octaves - f64::from(octave)).min(1.0);
            if octave >= 2 {
                // Folding makes crests, and lowlands get less of them.
                noise = Ground { height: 0.19 - noise.height.abs(), slope: -noise.slope * noise.height.signum() };
                share *= (0.9 + 3.5 * (ground.height - 0.5)).clamp(0.45, 1.5);
            }
            ground.height += share * noise.height;
            ground.slope += share * noise.slope * frequency.conj();
            (frequency, weight) = (frequency * OCTAVE, weight * self.persistence);
        }
        Ground { height: ground.height.clamp(0.0, 1.0), ..ground }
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
