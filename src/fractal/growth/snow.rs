//! `brownian-snow`: particles fall straight down and stick to the first thing that they touch.

use std::sync::{Arc, Mutex};

use num_complex::Complex64;

use crate::cancel::{Cancel, Cancelled};
use crate::colour::Light;
use crate::fractal::drawing::{Canvas, Drawing, Host, Tiles, check_fits_in_memory, read_seed, rectangle};
use crate::settings::{Auto, Choice, Flag, Section, Whole};
use crate::view::{Bounds, Size};

/// The share of cells that the snow fills, once it is deep.
const DENSITY: f64 = 0.25;

#[derive(Debug)]
pub struct Snow {
    ground: Ground,
    particles: u32,
    grows_down: bool,
}

#[derive(Clone, Copy, Debug, serde::Serialize)]
struct Ground {
    cells: Size,
    scroll: bool,
    seed: u64,
}

pub fn read(section: &mut Section, size: Size) -> Snow {
    let mut side = |name, about| section.get(name, Auto(Whole(1..=1_000_000)), "auto", about);
    let width =
        side("columns", "How many columns particles fall in. The default is one a pixel.").unwrap_or(size.width);
    let height = side("rows", "How many rows are shown.").unwrap_or((width * size.height).div_ceil(size.width));
    let cells = Size { width, height };
    check_fits_in_memory(section, cells);
    let particles = section.get("particles", Auto(Whole(0..=4_000_000_000)), "auto", "How many particles there are.");
    let scroll = section.get("scroll", Flag, "false", "Follows the top of the snow once it reaches the last row.");
    let grows_down =
        section.get("grow", Choice(&[("up", false), ("down", true)]), "up", "The direction in which the snow grows.");
    let particles = particles.unwrap_or((0.85 * DENSITY * cells.area() as f64) as u32);
    Snow { ground: Ground { cells, scroll, seed: read_seed(section) }, particles, grows_down }
}

#[derive(Clone)]
struct Drift {
    random: fastrand::Rng,
    heights: Vec<usize>,
    fallen: u32,
    /// The lowest row that is kept. Row y is stored at y modulo the number of rows.
    floor: usize,
    /// One more than the number of the particle in each cell, or 0.
    cells: Vec<u32>,
}

impl Drift {
    fn new(ground: Ground) -> Self {
        let (heights, cells) = (vec![0; ground.cells.width], vec![0; ground.cells.area()]);
        Self { random: fastrand::Rng::with_seed(ground.seed), heights, fallen: 0, floor: 0, cells }
    }

    fn grow_to(&mut self, particles: u32, ground: Ground, cancel: &Cancel) -> Result<(), Cancelled> {
        let Size { width, height } = ground.cells;
        if particles < self.fallen {
            *self = Self::new(ground);
        }
        while self.fallen < particles {
            cancel.check()?;
            let x = self.random.u32(..width as u32) as usize;
            let y = self.heights[x.checked_sub(1).unwrap_or(width - 1)]
                .max(self.heights[x])
                .max(self.heights[(x + 1) % width]);
            (self.heights[x], self.fallen) = (y + 1, self.fallen + 1);
            if ground.scroll && y == self.floor + height {
                self.cells[y % height * width..][..width].fill(0);
                self.floor += 1;
            }
            if (self.floor..self.floor + height).contains(&y) {
                self.cells[y % height * width + x] = self.fallen;
            }
        }
        Ok(())
    }
}

impl Drawing for Snow {
    fn bounds(&self) -> Bounds {
        let cells = self.ground.cells;
        rectangle(cells.middle(), cells.width as f64, cells.height as f64)
    }

    fn palette(&self) -> &'static str {
        "age"
    }

    fn prepare(self: Arc<Self>, canvas: Canvas, host: &dyn Host) -> Result<Tiles, Cancelled> {
        let (ground, Size { width, height }) = (self.ground, self.ground.cells);
        let drift = host.remembered(ground, 4 * ground.cells.area(), || Ok(Mutex::new(Drift::new(ground))))?;
        let mut drift = drift.lock().expect("snow does not panic");
        drift.grow_to(self.particles, ground, &canvas.cancel)?;
        let drift = drift.clone();
        Ok(canvas.point_by_point(move |canvas, points| {
            let colour = |&Complex64 { re: x, im: y }| {
                let row = if self.grows_down { height as f64 - y } else { y };
                let cell = (drift.floor + row as usize) % height * width
                    + (x.floor().rem_euclid(width as f64) as usize).min(width - 1);
                match drift.cells[cell].checked_sub(1).filter(|_| (0.0..height as f64).contains(&row)) {
                    Some(number) => canvas.ink.by_age(number.into(), DENSITY * ground.cells.area() as f64),
                    None => Light::default(),
                }
            };
            points.iter().map(colour).collect()
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fallen(height: usize, scroll: bool, stages: &[u32]) -> Drift {
        let ground = Ground { cells: Size { width: 30, height }, scroll, seed: 5 };
        let mut drift = Drift::new(ground);
        stages.iter().for_each(|&particles| drift.grow_to(particles, ground, &Cancel::default()).unwrap());
        drift
    }

    #[test]
    fn every_particle_rests_by_the_rule() {
        let mut particles: Vec<_> =
            (0..).zip(fallen(1000, false, &[2000]).cells).filter(|(_, number)| *number > 0).collect();
        particles.sort_by_key(|(_, number)| *number);
        assert_eq!(particles.len(), 2000);
        let mut heights = [0usize; 30];
        for (x, y) in particles.iter().map(|(cell, _)| (cell % 30, cell / 30)) {
            assert_eq!(y, heights[(x + 29) % 30].max(heights[x]).max(heights[(x + 1) % 30]));
            heights[x] = y + 1;
        }
    }

    #[test]
    fn scrolling_keeps_the_top_rows_however_it_got_there() {
        let (tall, scrolled) = (fallen(1000, false, &[2000]), fallen(40, true, &[900, 3000, 100, 2000]));
        assert_eq!(scrolled.floor + 40, *tall.heights.iter().max().unwrap());
        for y in scrolled.floor..scrolled.floor + 40 {
            assert_eq!(scrolled.cells[y % 40 * 30..][..30], tall.cells[y * 30..][..30]);
        }
    }
}
