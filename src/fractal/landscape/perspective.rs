//! The landscape from a low flight. The camera looks from the bottom of the viewport toward its top.
//!
//! Each column of the picture is one ray across the ground, walked once from near to far. Whatever
//! rises above all that came before it is visible.

use num_complex::Complex64;
use rayon::prelude::*;
use serde::Serialize;

use super::land::{Land, RELIEF, SUMMIT};
use crate::cancel::Cancelled;
use crate::colour::{Light, Srgb};
use crate::fractal::drawing::{Canvas, Host, Plane, Tiles};
use crate::view::Size;

/// Distances are in heights of the viewport.
const NEAREST: f64 = 0.03;
const FURTHEST: f64 = 9.0;
const HAZE_DISTANCE: f64 = 2.6;
/// Each step along a ray is this much longer than the last.
const STRIDE: f64 = 1.004;
/// The horizon's distance from the top, and the focal length, in heights of the picture.
const HORIZON: f64 = 0.3;
const FOCUS: f64 = 1.15;

const ZENITH: Srgb = Srgb::from_hex(0x3f78c9);
const HAZE: Srgb = Srgb::from_hex(0xe9e2d8);
const FAR_BLUE: Srgb = Srgb::from_hex(0xa9c3e2);

#[derive(Clone, Copy, Debug, Serialize)]
struct Camera {
    at: Complex64,
    altitude: f64,
    /// Each one viewport height long.
    ahead: Complex64,
    right: Complex64,
    /// In samples.
    size: Size,
}

impl Camera {
    fn new(plane: &Plane, samples: usize, sea_level: f64) -> Self {
        let height = plane.size.height as f64;
        let (ahead, right) = (plane.axes.apply(-Complex64::I) * height, plane.axes.apply(Complex64::ONE) * height);
        let altitude = (SUMMIT.max(sea_level) * RELIEF + 0.045 * ahead.norm()).max(0.0);
        Self {
            at: plane.centre - ahead / 2.0,
            altitude,
            ahead,
            right,
            size: Size { width: samples * plane.size.width, height: samples * plane.size.height },
        }
    }

    fn focus(&self) -> f64 {
        FOCUS * self.size.height as f64
    }

    fn point(&self, column: usize, distance: f64) -> Complex64 {
        self.at + (self.ahead + self.right * ((column as f64 + 0.5 - self.size.middle().re) / self.focus())) * distance
    }

    /// The size in the plane of one sample at a distance.
    fn detail(&self, distance: f64) -> f64 {
        distance * self.ahead.norm() / self.focus()
    }

    /// The distance of the ground in each row of a column; infinite for the sky.
    fn march(&self, land: &Land, column: usize, distances: &mut [f32]) {
        let (mut lowest_free, mut before) = (distances.len(), (NEAREST, f64::MAX));
        let ray = std::iter::successors(Some(NEAREST), |distance| Some(distance * STRIDE))
            .take_while(|&distance| distance < FURTHEST);
        let places =
            Vec::from_iter(ray.clone().map(|distance| (self.point(column, distance), 4.0 * self.detail(distance))));
        for (distance, ground) in ray.zip(land.terrain.at(&places)) {
            let height = ground.height.max(land.sea_level);
            let row = HORIZON * self.size.height as f64 + (self.altitude - height * RELIEF) / self.detail(distance);
            while lowest_free > 0 && row < lowest_free as f64 - 0.5 {
                lowest_free -= 1;
                let share = (lowest_free as f64 + 0.5 - row) / (before.1 - row);
                distances[lowest_free] = (distance + share * (before.0 - distance)) as f32;
            }
            before = (distance, row);
        }
    }
}

pub fn prepare(land: Land, canvas: Canvas, host: &dyn Host) -> Result<Tiles, Cancelled> {
    let samples = canvas.supersampling.grid.min(2);
    let camera = Camera::new(&canvas.plane, samples, land.sea_level);
    let distances = host.remembered((&land, camera), 4 * camera.size.area(), || {
        let mut distances = vec![f32::INFINITY; camera.size.area()];
        let march = |(column, distances)| canvas.cancel.check().map(|()| camera.march(&land, column, distances));
        distances.par_chunks_mut(camera.size.height).enumerate().try_for_each(march).map(|()| distances)
    })?;

    let sun = -camera.right + 0.25 * camera.ahead;
    let (air, sun) = (Air::new(), sun / sun.norm());
    Ok(Box::new(move |area| {
        let within = move |[x, y]: [usize; 2]| {
            (0..samples * samples).map(move |k| (samples * x + k % samples, samples * y + k / samples))
        };
        let look =
            |(column, row): (usize, usize)| (column, row, f64::from(distances[column * camera.size.height + row]));
        let rays: Vec<_> = area.pixels().flat_map(within).map(look).collect();
        let landings = rays.iter().filter(|(_, _, distance)| distance.is_finite());
        let places = landings
            .map(|&(column, _, distance)| (camera.point(column, distance), camera.detail(distance) * samples as f64));
        let mut grounds = land.terrain.at(&places.collect::<Vec<_>>()).into_iter();

        let colour = |(_, row, distance): (usize, usize, f64)| {
            let elevation = (HORIZON - (row as f64 + 0.5) / camera.size.height as f64) / FOCUS;
            let Some(ground) = distance.is_finite().then(|| grounds.next()).flatten() else {
                return air.sky(elevation);
            };
            let mut colour = land.colour(ground, sun, &canvas.ink);
            if ground.height < land.sea_level {
                // Water mirrors more of the sky the flatter one looks across it.
                colour = colour.mix(air.sky(-elevation), (1.0 + elevation).clamp(0.0, 1.0).powi(7) as f32 * 0.7);
            }
            air.veil(colour, distance)
        };
        Ok(Vec::from_iter(rays.into_iter().map(colour)).chunks(samples * samples).map(Light::mean).collect())
    }))
}

struct Air {
    zenith: Light,
    haze: Light,
    far_blue: Light,
}

impl Air {
    fn new() -> Self {
        Self { zenith: ZENITH.into(), haze: HAZE.into(), far_blue: FAR_BLUE.into() }
    }

    fn sky(&self, elevation: f64) -> Light {
        self.haze.mix(self.zenith, 1.0 - (-7.0 * elevation.max(0.0) as f32).exp())
    }

    fn veil(&self, colour: Light, distance: f64) -> Light {
        let thickness = 1.0 - (-((distance / HAZE_DISTANCE) as f32).powf(1.6)).exp();
        colour.mix(self.far_blue.mix(self.haze, thickness.powi(3)), thickness)
    }
}
