//! Diffusion-limited aggregation of discs of diameter 1, off any lattice.
//!
//! A walker that is some distance from everything leaves the circle of that radius at a uniformly
//! random point, so it can jump straight there. Grids of ever larger cells tell how far it may go.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use crate::cancel::{Cancel, Cancelled};

/// Particles lie within this of 0 along each axis. The grids cost memory only where they are touched.
const EXTENT: f64 = 6144.0;
const FINEST_CELL: f64 = 3.0;
const LEVELS: usize = 9;
/// The shortest step, taken when a walker is about to touch.
const CREEP: f64 = 0.25;
/// How far outside everything a walker is released.
const CLEARANCE: f64 = 4.0;

/// What the first particles are, and so where walkers come from.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub enum Start {
    /// Walkers come from far away.
    Points(Vec<Complex64>),
    /// Of this length along the real axis. Walkers come from above, and bounce off walls at its ends.
    Line(f64),
    /// Of this diameter. Walkers come from its middle.
    Circle(f64),
}

#[derive(Clone, Copy)]
pub struct Particle {
    pub at: Complex64,
    /// The number of the particle that it stuck to; its own, for a seed.
    pub parent: u32,
    /// One more than the number of the one before it in its cell, or 0.
    next: u32,
}

pub struct Aggregate {
    start: Start,
    stickiness: f64,
    random: fastrand::Rng,
    pub particles: Vec<Particle>,
    pub seeds: usize,
    /// One more than the number of the last particle in each of the finest cells.
    heads: Vec<u32>,
    /// For each level, whether a cell or any of its eight neighbours holds a particle.
    crowded: [Vec<bool>; LEVELS],
    /// How far the growth has come: its greatest radius or height, or within a circle its least radius.
    front: f64,
}

/// Cells along a side, with one to spare at each end.
const fn side(level: usize) -> usize {
    ((2.0 * EXTENT / FINEST_CELL) as usize >> level) + 3
}

fn cell(at: Complex64, level: usize) -> usize {
    let along = |coordinate: f64| (((coordinate.clamp(-EXTENT, EXTENT) + EXTENT) / FINEST_CELL) as usize >> level) + 1;
    along(at.im) * side(level) + along(at.re)
}

fn around(cell: usize, level: usize) -> impl Iterator<Item = usize> {
    [cell - side(level), cell, cell + side(level)].into_iter().flat_map(|middle| middle - 1..middle + 2)
}

/// Borges's corrected hypotenuse (2019), unfused. The system's differs in its last bit from one machine to the next,
/// and the walks would grow that into another tree.
fn radius(at: Complex64) -> f64 {
    let (long, short) = (at.re.abs().max(at.im.abs()), at.re.abs().min(at.im.abs()));
    if long + short == long {
        return long;
    }
    let rough = at.norm_sqr().sqrt();
    let excess_of_square = if rough <= 2.0 * short {
        let over = rough - short;
        long * (2.0 * over - long) + (over - 2.0 * (long - short)) * over
    } else {
        let over = rough - long;
        2.0 * over * (long - 2.0 * short) + ((4.0 * over - short) * short + over * over)
    };
    rough - excess_of_square / (2.0 * rough)
}

impl Aggregate {
    pub fn new(start: Start, stickiness: f64, seed: u64) -> Self {
        let evenly = |length: f64| (0..length.ceil() as u32).map(move |step| (f64::from(step) + 0.5) / length.ceil());
        let (seeds, front) = match start {
            Start::Points(ref points) => (points.clone(), 0.0),
            Start::Line(length) => (evenly(length).map(|share| ((share - 0.5) * length).into()).collect(), 0.0),
            Start::Circle(size) => {
                (evenly(PI * size).map(|share| Complex64::from_polar(size / 2.0, TAU * share)).collect(), size)
            }
        };
        let mut aggregate = Self {
            start,
            stickiness,
            random: fastrand::Rng::with_seed(seed),
            particles: Vec::new(),
            seeds: seeds.len(),
            heads: vec![0; side(0).pow(2)],
            crowded: std::array::from_fn(|level| vec![false; side(level).pow(2)]),
            front,
        };
        (0..).zip(seeds).for_each(|(number, at)| aggregate.add(at, number));
        aggregate
    }

    fn add(&mut self, at: Complex64, parent: u32) {
        let next = std::mem::replace(&mut self.heads[cell(at, 0)], self.particles.len() as u32 + 1);
        self.particles.push(Particle { at, parent, next });
        for (level, crowded) in self.crowded.iter_mut().enumerate() {
            around(cell(at, level), level).for_each(|cell| crowded[cell] = true);
        }
        self.front = match self.start {
            Start::Points(_) => self.front.max(radius(at)),
            Start::Line(_) => self.front.max(at.im),
            Start::Circle(_) => self.front.min(radius(at)),
        };
    }

    /// Stops early if there is no room left.
    pub fn grow_to(&mut self, walkers: usize, cancel: &Cancel) -> Result<(), Cancelled> {
        while self.particles.len() < self.seeds + walkers && (0.0..EXTENT - 2.0 * CLEARANCE).contains(&self.front) {
            cancel.check()?;
            let Some(start) = self.release() else { break };
            let (at, parent) = self.wander(start);
            self.add(at, parent);
        }
        Ok(())
    }

    /// By rejection, which needs no sine and is the same on every machine.
    fn direction(&mut self) -> Complex64 {
        loop {
            let candidate = Complex64::new(self.random.f64() - 0.5, self.random.f64() - 0.5);
            if (1e-6..0.25).contains(&candidate.norm_sqr()) {
                return candidate * candidate / candidate.norm_sqr();
            }
        }
    }

    fn release(&mut self) -> Option<Complex64> {
        match self.start {
            Start::Points(_) => Some(self.direction() * (self.front + CLEARANCE)),
            Start::Line(length) => Some(Complex64::new((self.random.f64() - 0.5) * length, self.front + CLEARANCE)),
            Start::Circle(_) => (self.front > CLEARANCE).then_some(Complex64::ZERO),
        }
    }

    /// Brings a walker that has strayed back to where it would first return, by the exact distribution.
    fn recall(&mut self, mut at: Complex64) -> Complex64 {
        let edge = self.front + CLEARANCE;
        match self.start {
            Start::Points(_) if at.norm_sqr() > (edge + CLEARANCE).powi(2) => {
                let (direction, image) = (self.direction(), edge / at.conj());
                edge * (direction + image) / (1.0 + image.conj() * direction)
            }
            Start::Line(length) => {
                if at.im > edge + CLEARANCE {
                    let direction = self.direction();
                    at = Complex64::new(at.re + (at.im - edge) * direction.re / direction.im.abs().max(1e-9), edge);
                }
                Complex64::new(
                    ((at.re - length / 2.0).rem_euclid(2.0 * length) - length).abs() - length / 2.0,
                    at.im.abs(),
                )
            }
            _ => at,
        }
    }

    /// A distance within which there is no particle, and the particle at that distance if it is known.
    fn nearest(&self, at: Complex64) -> (f64, Option<u32>) {
        let empty_levels = (0..LEVELS).take_while(|&level| !self.crowded[level][cell(at, level)]).count();
        if empty_levels > 0 {
            return (FINEST_CELL * f64::from(1 << (empty_levels - 1)), None);
        }
        let mut nearest = (FINEST_CELL * FINEST_CELL, None);
        for cell in around(cell(at, 0), 0) {
            let mut link = self.heads[cell];
            while let Some(number) = link.checked_sub(1) {
                let particle = self.particles[number as usize];
                if (particle.at - at).norm_sqr() < nearest.0 {
                    nearest = ((particle.at - at).norm_sqr(), Some(number));
                }
                link = particle.next;
            }
        }
        (nearest.0.sqrt(), nearest.1)
    }

    fn wander(&mut self, mut at: Complex64) -> (Complex64, u32) {
        let mut room = self.nearest(at).0;
        loop {
            let next = at + self.direction() * (room - 1.0).max(CREEP);
            let next = self.recall(next);
            match self.nearest(next) {
                (distance, Some(parent)) if distance < 1.0 => {
                    if self.random.f64() < self.stickiness {
                        let anchor = self.particles[parent as usize].at;
                        return (anchor + (next - anchor) / distance.max(1e-9), parent);
                    }
                }
                (distance, _) => (at, room) = (next, distance),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn grown(start: Start, stickiness: f64, stages: &[usize]) -> Aggregate {
        let mut aggregate = Aggregate::new(start, stickiness, 3);
        stages.iter().for_each(|&walkers| aggregate.grow_to(walkers, &Cancel::default()).unwrap());
        aggregate
    }

    /// The root of the mean squared distance from the seed.
    fn gyration(particles: &[Particle]) -> f64 {
        (particles.iter().map(|particle| particle.at.norm_sqr()).sum::<f64>() / particles.len() as f64).sqrt()
    }

    #[test]
    fn radii_of_pythagorean_triples_are_exact() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..1000 {
            let (m, n) = (random.i64(0..1 << 25), random.i64(0..1 << 25));
            let at = Complex64::new((m * m - n * n) as f64, (2 * m * n) as f64);
            assert_eq!(radius(at), (m * m + n * n) as f64, "{at}");
        }
    }

    #[test]
    fn every_particle_touches_an_earlier_one() {
        for start in
            [Start::Points(vec![Complex64::ZERO, Complex64::new(30.0, 5.0)]), Start::Line(100.0), Start::Circle(200.0)]
        {
            let tree = grown(start, 0.5, &[1500]);
            assert_eq!(tree.particles.len(), tree.seeds + 1500);
            for (number, particle) in tree.particles.iter().enumerate().skip(tree.seeds) {
                let parent = particle.parent as usize;
                assert!(parent < number && ((tree.particles[parent].at - particle.at).norm() - 1.0).abs() < 1e-9);
                assert!(tree.particles[..number].iter().all(|other| (other.at - particle.at).norm() > 0.5));
            }
        }
    }

    #[test]
    fn the_dimension_is_near_1_71() {
        let tree = grown(Start::Points(vec![Complex64::ZERO]), 1.0, &[40_000]).particles;
        let dimension = 40f64.ln() / (gyration(&tree) / gyration(&tree[..1000])).ln();
        assert!((dimension - 1.71).abs() < 0.06, "{dimension}");
    }

    #[test]
    fn growing_in_stages_changes_nothing_and_low_stickiness_packs_tighter() {
        let [once, staged, slippery] =
            [(1.0, &[2000][..]), (1.0, &[5, 700, 2000]), (0.05, &[2000])].map(|(stickiness, stages)| {
                gyration(&grown(Start::Points(vec![Complex64::ZERO]), stickiness, stages).particles)
            });
        assert!(once == staged && slippery < 0.8 * once);
    }
}
