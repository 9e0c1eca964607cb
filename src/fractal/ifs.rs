//! `ifs`: the attractor of some affine maps, shaded by how often a random walk visits each pixel.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use num_complex::Complex64;
use rayon::prelude::*;

use super::drawing::{Canvas, Drawing, Host, Tiles, check_fits_in_memory, read_seed};
use crate::cancel::Cancelled;
use crate::colour::Light;
use crate::numeric::Matrix;
use crate::settings::{Auto, List, Number, Section, Whole};
use crate::view::{Bounds, Size};

const FERN: &str = "[[0, 0, 0, 0.16, 0, 0, 0.01], [0.85, 0.04, -0.04, 0.85, 0, 1.6, 0.85], \
                    [0.2, -0.26, 0.23, 0.22, 0, 1.6, 0.07], [-0.15, 0.28, 0.26, 0.24, 0, 0.44, 0.07]]";
const POINTS_PER_PIXEL: u64 = 12;
/// The walk is made in stretches of this many points, each with its own seed, on any thread.
const STRETCH: u64 = 1 << 16;
/// The map to apply is looked up among this many slots.
const SLOTS: usize = 4096;
/// The steps that a walk takes before it is drawn, if every map shrinks.
const SETTLING_STEPS: usize = 64;
/// Maps must shrink distances by this share a step on average, or walks take too long to settle.
const LEAST_SHRINKAGE: f64 = 1e-3;

#[derive(Debug, serde::Serialize)]
pub struct Ifs {
    maps: Vec<Map>,
    points: u64,
    seed: u64,
    /// Set if some map does not shrink: the logarithm of the mean growth of a distance in one step.
    lyapunov_exponent: Option<f64>,
}

#[derive(Clone, Copy, Debug, serde::Serialize)]
struct Map {
    linear: Matrix,
    shift: Complex64,
    weight: f64,
}

pub fn read(section: &mut Section, size: Size) -> Ifs {
    let about = "Each [a, b, c, d, e, f] sends (x, y) to (ax + by + e, cx + dy + f). A seventh number is its weight.";
    let rows = section.get("maps", List(List(Number(-1e6..=1e6), 6..=7), 1..=256), FERN, about);
    let points = section.get("points", Auto(Whole(1..=4_000_000_000)), "auto", "How many points to plot.");
    check_fits_in_memory(section, size);
    let map = |row: Vec<f64>| {
        let linear = Matrix([[row[0], row[1]], [row[2], row[3]]]);
        // By area, the attractor comes out evenly dense.
        Map {
            linear,
            shift: Complex64::new(row[4], row[5]),
            weight: row.get(6).copied().unwrap_or(linear.determinant().abs().max(0.01)),
        }
    };
    let maps: Vec<_> = rows.into_iter().map(map).collect();
    let points = points.unwrap_or(POINTS_PER_PIXEL * size.area() as u64);
    let mut ifs = Ifs { maps, points, seed: read_seed(section), lyapunov_exponent: None };
    if let Some(number) = ifs.maps.iter().position(|map| map.weight <= 0.0) {
        section.reject("maps", format!("map {} has no weight", number + 1), "make its seventh number above 0");
    } else if let Some(number) = ifs.maps.iter().position(|map| map.linear.growth().1 >= 1.0) {
        ifs.lyapunov_exponent = Some(ifs.mean_growth()).filter(|&exponent| exponent < -LEAST_SHRINKAGE);
        if ifs.lyapunov_exponent.is_some() {
            return ifs;
        }
        let problem = format!("map {} does not shrink, and the others do not make up for it", number + 1);
        section.reject("maps", problem, "make its a to d smaller, or give more weight to maps that shrink");
    } else {
        return ifs;
    }
    Ifs { maps: vec![Map { linear: Matrix::ZERO, shift: Complex64::ZERO, weight: 1.0 }], ..ifs }
}

impl Ifs {
    fn slots(&self) -> Vec<&Map> {
        let total: f64 = self.maps.iter().map(|map| map.weight).sum();
        self.maps
            .iter()
            .flat_map(|map| std::iter::repeat_n(map, (SLOTS as f64 * map.weight / total).ceil() as usize))
            .collect()
    }

    /// The Lyapunov exponent of a random product of the maps. Below 0 they have an attractor (Barnsley and Elton).
    fn mean_growth(&self) -> f64 {
        const STEPS: usize = 20_000;
        let (slots, mut random, mut product) = (self.slots(), fastrand::Rng::with_seed(0), Matrix::IDENTITY);
        let step = |_| {
            product = slots[random.usize(..slots.len())].linear * product;
            let growth = product.norm_sqr().sqrt();
            product = if growth.is_normal() { product.scale(1.0 / growth) } else { Matrix::IDENTITY };
            growth.max(f64::MIN_POSITIVE).ln()
        };
        (0..STEPS).map(step).sum::<f64>() / STEPS as f64
    }

    /// It starts at the fixed point of a map that shrinks, which is on the attractor, and soon forgets that.
    fn walk(&self, slots: &[&Map], seed: u64) -> impl Iterator<Item = Complex64> {
        let mut random = fastrand::Rng::with_seed(seed);
        let fixed_point = |map: &Map| (Matrix::IDENTITY + map.linear.scale(-1.0)).inverse().apply(map.shift);
        let mut point = self.maps.iter().find(|map| map.linear.growth().1 < 1.0).map_or(Complex64::ZERO, fixed_point);
        let step = move || {
            let map = slots[random.u32(..slots.len() as u32) as usize];
            point = map.linear.apply(point) + map.shift;
            point
        };
        let settling = self.lyapunov_exponent.map_or(0, |exponent| (-20.0 / exponent) as usize);
        std::iter::repeat_with(step).skip(SETTLING_STEPS + settling)
    }

    fn visits(&self, canvas: &Canvas, host: &dyn Host) -> Result<Vec<u32>, Cancelled> {
        let (Size { width, height }, slots) = (canvas.plane.size, self.slots());
        let visits = Vec::from_iter((0..width * height).map(|_| AtomicU32::new(0)));
        let done = AtomicU32::new(0);
        (0..self.points.div_ceil(STRETCH)).into_par_iter().try_for_each(|stretch| {
            let seed = fastrand::Rng::with_seed(self.seed).u64(..) ^ fastrand::Rng::with_seed(!stretch).u64(..);
            for point in self.walk(&slots, seed).take(STRETCH.min(self.points - stretch * STRETCH) as usize) {
                let Complex64 { re: x, im: y } = canvas.plane.position(point);
                if (0.0..width as f64).contains(&x) && (0.0..height as f64).contains(&y) {
                    visits[y as usize * width + x as usize].fetch_add(1, Relaxed);
                }
            }
            host.report(f64::from(done.fetch_add(1, Relaxed) + 1) / self.points.div_ceil(STRETCH) as f64);
            canvas.cancel.check()
        })?;
        Ok(visits.into_iter().map(AtomicU32::into_inner).collect())
    }
}

impl Drawing for Ifs {
    fn bounds(&self) -> Bounds {
        let mut points: Vec<_> = self.walk(&self.slots(), 0).take(20_000).collect();
        if self.maps.iter().any(|map| map.linear.growth().1 > 1.0 + 1e-3) {
            // A run of maps that stretch throws a few points arbitrarily far.
            let median = |part: fn(&Complex64) -> f64| {
                *Vec::from_iter(points.iter().map(part)).select_nth_unstable_by(points.len() / 2, f64::total_cmp).1
            };
            let middle = Complex64::new(median(|point| point.re), median(|point| point.im));
            points.sort_by(|a, b| (a - middle).norm_sqr().total_cmp(&(b - middle).norm_sqr()));
            points.truncate(points.len() * 98 / 100);
            points.retain(|point| point.norm() < 1e90);
        }
        Bounds::around(points)
    }

    fn palette(&self) -> &'static str {
        "leaf"
    }

    fn prepare(self: Arc<Self>, canvas: Canvas, host: &dyn Host) -> Result<Tiles, Cancelled> {
        let size = canvas.plane.size;
        let visits = host.remembered((&self, canvas.plane), 4 * size.area(), || self.visits(&canvas, host))?;
        let mut seen: Vec<_> = visits.iter().copied().filter(|&visits| visits > 0).collect();
        let mut quantile = |share: f64| match (seen.len() as f64 * share) as usize {
            rank if rank < seen.len() => f64::from(*seen.select_nth_unstable(rank).1),
            _ => 1.0,
        };
        // Pixels with few visits are on the edge, and let the background through.
        let (solid, densest) = (quantile(0.4), quantile(0.998));
        let colour = move |visits: f64| match visits {
            0.0 => Light::default(),
            _ => {
                canvas.ink.at(((visits / solid).ln_1p() / (densest / solid).ln_1p()).min(1.0))
                    * (visits / solid).min(1.0) as f32
            }
        };
        Ok(Box::new(move |area| Ok(area.pixels().map(|[x, y]| colour(visits[y * size.width + x].into())).collect())))
    }
}
