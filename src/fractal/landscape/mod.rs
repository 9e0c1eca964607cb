//! `landscape`: fractal terrain, lit and coloured by height.

mod land;
mod perspective;
mod terrain;

use std::sync::Arc;

use num_complex::Complex64;

use self::land::Land;
use self::terrain::{Ground, Terrain};
use super::drawing::{Canvas, Drawing, Host, Tiles, check_fits_in_memory, read_seed, rectangle};
use crate::cancel::Cancelled;
use crate::colour::Srgb;
use crate::settings::{Choice, Number, Section};
use crate::view::{Bounds, Size};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Look {
    Map,
    Perspective,
    Height,
}

#[derive(Debug)]
pub struct Landscape {
    land: Land,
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
    let terrain = Terrain { seed: read_seed(section), persistence: 0.36 + 0.24 * roughness };
    Landscape { land: Land { terrain, sea_level }, look }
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
            return perspective::prepare(self.land, canvas, host);
        }
        // The terrain leaves out what is finer than a pixel, so only the shore gains from more samples.
        canvas.supersampling.grid = if self.look == Look::Height { 1 } else { canvas.supersampling.grid.min(2) };
        let (detail, upper_left) = (1.0 / canvas.plane.scale, canvas.plane.axes.apply(Complex64::new(-1.0, -1.0)));
        Ok(canvas.point_by_point(move |canvas, points| {
            let colour = |ground: Ground| match (self.look, ground.height as f32) {
                (Look::Height, grey) => Srgb([grey, grey, grey, 1.0]).into(),
                _ => self.land.colour(ground, upper_left / upper_left.norm(), &canvas.ink),
            };
            self.land
                .terrain
                .at(&Vec::from_iter(points.iter().map(|&point| (point, detail))))
                .into_iter()
                .map(colour)
                .collect()
        }))
    }
}
