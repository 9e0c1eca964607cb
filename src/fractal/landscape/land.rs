//! The terrain with its sea, in sunlight.

use num_complex::Complex64;
use serde::Serialize;

use super::terrain::{Ground, Terrain};
use crate::colour::Light;
use crate::fractal::drawing::Ink;

/// Where the shore lies in the palette.
const SHORE: f64 = 0.25;
/// The depth of the deepest colour, and the height of the highest peaks.
const ABYSS: f64 = 0.16;
pub const SUMMIT: f64 = 0.84;
/// The length in the plane that a height of 1 stands for.
pub const RELIEF: f64 = 1.3;
/// The sine of the sun's height.
const SUN_HEIGHT: f64 = 0.55;
const SUNLIGHT: [f32; 3] = [1.25, 1.13, 0.95];
const SKYLIGHT: [f32; 3] = [0.17, 0.22, 0.33];

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Land {
    pub terrain: Terrain,
    pub sea_level: f64,
}

impl Land {
    /// `sun` is the direction of the sun in the plane, as a unit.
    pub fn colour(&self, ground: Ground, sun: Complex64, ink: &Ink) -> Light {
        let above = ground.height - self.sea_level;
        if above < 0.0 {
            return ink.at(SHORE * (1.0 - (-above / ABYSS).min(1.0).sqrt()).min(0.999));
        }
        let slope = ground.slope * RELIEF;
        let facing = (SUN_HEIGHT - (slope * sun.conj()).re * (1.0 - SUN_HEIGHT.powi(2)).sqrt())
            / (1.0 + slope.norm_sqr()).sqrt();
        let mut colour = ink.at(SHORE + (1.0 - SHORE) * (above / (SUMMIT - self.sea_level)).clamp(0.001, 1.0));
        for channel in 0..3 {
            colour.0[channel] = (colour.0[channel] * (SKYLIGHT[channel] + SUNLIGHT[channel] * facing.max(0.0) as f32))
                .min(colour.alpha());
        }
        colour
    }
}
