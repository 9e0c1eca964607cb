//! The landscape from a low flight. The camera looks from the bottom of the viewport toward its top.
//!
//! Each column of the picture is one ray across the ground, walked once from near to far. Whatever
//! rises above all that came before it is visible.

use std::sync::Arc;

use num_complex::Complex64;
use rayon::prelude::*;

use super::{Landscape, RELIEF, SUMMIT};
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

#[derive(Clone, Copy, Debug)]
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
    fn march(&self, landscape: &Landscape, column: usize, distances: &mut [f32]) {
        let (mut lowest_free, mut before) = (distances.len(), (NEAREST, f64::MAX));
        for distance in std::iter::successors(Some(NEAREST), |distance| Some(distance * STRIDE))
            .take_while(|&distance| distance < FURTHEST)
        {
            let height = landscape
                .terrain
                .at(self.point(column, distance), 4.0 * self.detail(distance))
                .height
                .max(landscape.sea_level);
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

pub fn prepare(landscape: Arc<Landscape>, canvas: Canvas, host: &dyn Host) -> Result<Tiles, Cancelled> {
    let samples = canvas.grid.min(2);
    let camera = Camera::new(&canvas.plane, samples, landscape.sea_level);
    let distances = host.remembered((&landscape, camera), 4 * camera.size.area(), || {
        let mut distances = vec![f32::INFINITY; camera.size.area()];
        let march = |(column, distances)| canvas.cancel.check().map(|()| camera.march(&landscape, column, distances));
        distances.par_chunks_mut(camera.size.height).enumerate().try_for_each(march).map(|()| distances)
    })?;

    let [zenith, haze, far_blue] = [ZENITH, HAZE, FAR_BLUE].map(Light::from);
    let sun = -camera.right + 0.25 * camera.ahead;
    let sample = move |column: usize, row: usize| {
        let elevation = (HORIZON - (row as f64 + 0.5) / camera.size.height as f64) / FOCUS;
        let sky = |elevation: f64| haze.mix(zenith, 1.0 - (-7.0 * elevation.max(0.0)).exp() as f32);
        let distance = f64::from(distances[column * camera.size.height + row]);
        if distance.is_infinite() {
            return sky(elevation);
        }
        let ground = landscape.terrain.at(camera.point(column, distance), camera.detail(distance) * samples as f64);
        let mut colour = landscape.colour(ground, sun / sun.norm(), &canvas.ink);
        if ground.height < landscape.sea_level {
            // Water mirrors more of the sky the flatter one looks across it.
            colour = colour.mix(sky(-elevation), (1.0 + elevation).clamp(0.0, 1.0).powi(7) as f32 * 0.7);
        }
        let thickness = 1.0 - (-(distance / HAZE_DISTANCE).powf(1.6)).exp() as f32;
        colour.mix(far_blue.mix(haze, thickness.powi(3)), thickness)
    };
    let pixel = move |[x, y]: [usize; 2]| {
        let sum = (0..samples * samples)
            .map(|k| sample(samples * x + k % samples, samples * y + k / samples))
            .fold(Light::default(), std::ops::Add::add);
        sum * (1.0 / (samples * samples) as f32)
    };
    Ok(Box::new(move |area| Ok(area.pixels().map(&pixel).collect())))
}
