//! `landscape`: fractal terrain, lit and coloured by height.

mod perspective;
mod terrain;

use std::sync::Arc;

use num_complex::Complex64;

use self::terrain::{Ground, Terrain};
use super::drawing::{Canvas, Drawing, Host, Ink, Tiles, check_fits_in_memory, read_seed, rectangle};
use crate::cancel::Cancelled;
use crate::colour::{Light, Srgb};
use crate::settings::{Choice, Number, Section};
use crate::view::{Bounds, Size};

/// Where the shore lies in the palette.
const SHORE: f64 = 0.25;
/// The depth of the deepest colour, and the height of the highest peaks.
const ABYSS: f64 = 0.16;
const SUMMIT: f64 = 0.84;
/// The length in the plane that a height of 1 stands for.
const RELIEF: f64 = 1.3;
/// The sine of the sun's height.
const SUN_HEIGHT: f64 = 0.55;
const SUNLIGHT: [f32; 3] = [1.25, 1.13, 0.95];
const SKYLIGHT: [f32; 3] = [0.17, 0.22, 0.33];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Look {
    Map,
    Perspective,
    Height,
}

#[derive(Debug)]
pub struct Landscape {
    terrain: Terrain,
    sea_level: f64,
    look: Look,
}

pub fn read(section: &mut Section, size: Size) -> Landscape {
    let roughness = section.get("roughness", Number(0.0..=1.0), "0.5", "From 0 for rolling hills to 1 for crags.");
    let sea_level = section.get(
        "sea_level",
        Number(0.0..=0.8),
        "0.48",
        "The height of the water, where the land runs from 0 to 1.",
    );
    let looks = [("map", Look::Map), ("perspective", Look::Perspective), ("height", Look::Height)];
    let look = section.get("view", Choice(&looks), "map", "From above, from a low flight, or as a grey height map.");
    if look == Look::Perspective {
        check_fits_in_memory(section, size);
    }
    Landscape { terrain: Terrain { seed: read_seed(section), persistence: 0.36 + 0.24 * roughness }, sea_level, look }
}

impl Landscape {
    /// `sun` is the direction of the sun in the plane, as a unit.
    fn colour(&self, ground: Ground, sun: Complex64, ink: &Ink) -> Light {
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

impl Drawing for Landscape {
    fn bounds(&self) -> Bounds {
        rectangle(Complex64::ZERO, 4.0, 4.0)
    }

    fn palette(&self) -> &'static str {
        "terrain"
    }

    fn prepare(self: Arc<Self>, mut canvas: Canvas, host: &dyn Host) -> Result<Tiles, Cancelled> {
        if self.look == Look::Perspective {
            return perspective::prepare(self, canvas, host);
        }
        // The terrain leaves out what is finer than a pixel, so only the shore gains from more samples.
        canvas.supersampling.grid = if self.look == Look::Height { 1 } else { canvas.supersampling.grid.min(2) };
        let (detail, upper_left) = (1.0 / canvas.plane.scale, canvas.plane.axes.apply(Complex64::new(-1.0, -1.0)));
        Ok(canvas.point_by_point(move |canvas, points| {
            let colour = |ground: Ground| match (self.look, ground.height as f32) {
                (Look::Height, grey) => Srgb([grey, grey, grey, 1.0]).into(),
                _ => self.colour(ground, upper_left / upper_left.norm(), &canvas.ink),
            };
            self.terrain
                .at(&Vec::from_iter(points.iter().map(|&point| (point, detail))))
                .into_iter()
                .map(colour)
                .collect()
        }))
    }
}
