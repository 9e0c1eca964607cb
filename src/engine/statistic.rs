//! Colouring values that depend on every point of an orbit.
//!
//! Old points fade. In a deep view all orbits share their first thousands of steps, and a plain
//! average or minimum over them would be the same in every pixel.

use std::f64::consts::PI;

use serde::Serialize;

use super::trap::{self, NO_LANDING, Placement, TrapShape};
use crate::numeric::Pair;
use crate::numeric::simd::{GROUP, InstructionSet, Isa, Kernel, Lanes, MAX_LANES};

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Statistic {
    pub measure: Measure,
    /// Roughly how many of the last points count.
    pub memory: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Measure {
    /// The mean of (1 + sin(`stripes` × arg z)) / 2.
    Stripes(u32),
    /// The mean place of |z| between the least and the most that the triangle inequality allows it.
    Triangle,
    /// The mean angle by which the orbit turns at the next point, as a share of a half turn.
    Curvature,
    /// The least distance to a shape, at most 1.
    Trap(TrapShape, Placement),
    /// Where the orbit came nearest to the middle of a square, for [`trap::landing_place`].
    Landing(Placement),
}

/// The step z^`power` + `c`. For another formula it stands in, where a measure looks beyond z itself.
#[derive(Clone, Copy)]
pub struct Law<V> {
    pub c: Pair<V>,
    pub power: u32,
}

impl Measure {
    pub fn name(self) -> &'static str {
        match self {
            Self::Stripes(_) => "stripe",
            Self::Triangle => "triangle",
            Self::Curvature => "curvature",
            Self::Trap(..) => "trap",
            Self::Landing(_) => "landing",
        }
    }
}

/// A term from -1 to 1 is neutral where it has no value.
#[inline(always)]
fn defined<V: Lanes>(term: V) -> V {
    V::select(term.abs().below(V::splat(1.001)), term, V::splat(0.0))
}

/// sin(`multiple` × arg z), by Chebyshev's recurrence in steps of two.
#[inline(always)]
fn sine_of_multiple<V: Lanes>(z: Pair<V>, multiple: u32) -> V {
    let (mut earlier, mut sine, twice_cosine);
    if multiple % 2 == 1 {
        sine = z.im / z.norm_sqr().sqrt();
        (earlier, twice_cosine) = (-sine, (sine * sine).mul_add(V::splat(-4.0), V::splat(2.0)));
    } else {
        let doubled = z.im * (V::splat(2.0) / z.norm_sqr());
        (earlier, sine) = (V::splat(0.0), z.re * doubled);
        twice_cosine = (z.im * doubled).mul_add(V::splat(-2.0), V::splat(2.0));
    }
    for _ in 1..multiple.div_ceil(2) {
        (earlier, sine) = (sine, twice_cosine.mul_add(sine, -earlier));
    }
    sine
}

/// From -1 to 1. With a = |z - c| and b = |c|, the bounds are max(a, b) ± min(a, b).
#[inline(always)]
fn triangle<V: Lanes>(z: Pair<V>, c: Pair<V>) -> V {
    let (a, b) = ((z - c).norm_sqr().sqrt(), c.norm_sqr().sqrt());
    let size = z.norm_sqr().sqrt();
    // Far out, |z| - a would cancel to nothing.
    let beyond_a = (V::splat(2.0) * z.dot(c) - c.norm_sqr()) / (size + a);
    defined(V::select(b.below(a), beyond_a, size - b) / a.min(b))
}

/// From -1 for straight on to 1 for straight back.
#[inline(always)]
fn curvature<V: Lanes>(z: Pair<V>, Law { c, power }: Law<V>) -> V {
    let next = z.pow(power) + c;
    let (first, second) = (next - z, next.pow(power) + c - next);
    let cosine = first.dot(second) / (first.norm_sqr().sqrt() * second.norm_sqr().sqrt());
    // The arccosine, to within 7e-5, by Abramowitz and Stegun 4.4.45.
    let (size, mut factor) = (V::splat(1.0).min(cosine.abs()), V::splat(-0.018_729_3));
    for coefficient in [0.074_261, -0.212_114_4, 1.570_728_8] {
        factor = factor.mul_add(size, V::splat(coefficient));
    }
    let term = ((V::splat(1.0) - size).sqrt() * factor).mul_add(V::splat(2.0 / PI), V::splat(-1.0));
    let term = V::select(cosine.below(V::splat(0.0)), V::splat(0.0) - term, term);
    V::select(cosine.abs().below(V::splat(1.001)), term, V::splat(0.0))
}

/// How much further away a trap's old approach seems after `memory` steps.
const TRAP_DRIFT: f64 = 0.125;
/// Well below one 8-bit level, even when a tenth of the results' range is spread over a palette.
const INVISIBLE: f64 = 5e-5;

/// Any vector, in whole groups.
const ROOM: usize = MAX_LANES.next_multiple_of(GROUP);

/// Observes a point for one of the longer measures. Every step of every kernel would otherwise hold a copy of them all.
struct Call<'a> {
    statistic: Statistic,
    /// The running value, z and c.
    columns: &'a mut [[f64; ROOM]; 5],
    lanes: usize,
    unit: f64,
    power: u32,
}

impl Call<'_> {
    #[cold]
    #[inline(never)]
    fn make(self) {
        InstructionSet::current().run(self);
    }
}

impl Kernel for Call<'_> {
    type Output = ();

    fn run<S: Isa>(self) {
        S::compile(
            #[inline(always)]
            || {
                let [running, re, im, c_re, c_im] = self.columns;
                for first in (0..self.lanes).step_by(S::Group::COUNT) {
                    let law = Law { c: Pair::load(&c_re[first..], &c_im[first..]), power: self.power };
                    let (before, z) = (S::Group::load(&running[first..]), Pair::load(&re[first..], &im[first..]));
                    self.statistic.observe_at_length(before, z, self.unit, law).store(&mut running[first..]);
                }
            },
        );
    }
}

impl Statistic {
    /// The running value before any point is seen.
    pub fn start(self) -> f64 {
        match self.measure {
            Measure::Stripes(_) | Measure::Triangle | Measure::Curvature => 0.0,
            Measure::Trap(..) => 1.0,
            Measure::Landing(_) => NO_LANDING,
        }
    }

    /// Takes in the point `z` × `unit`. The origin itself, where the Mandelbrot set's orbits start, is neutral.
    #[inline(always)]
    pub fn observe<V: Lanes>(self, running: V, z: Pair<V>, unit: f64, law: Law<V>) -> V {
        let is_origin = z.norm_sqr().at_most(V::splat(0.0));
        match self.measure {
            Measure::Stripes(stripes) => {
                let sine = sine_of_multiple(z, stripes);
                running.mul_add(V::splat(self.retention()), V::select(is_origin, V::splat(0.0), sine))
            }
            Measure::Trap(shape, placement) if shape.is_simple() && placement.is_upright() => {
                let distance = shape.simple_distance(placement.shifted(z, unit));
                self.join(running, V::select(is_origin, V::splat(1.0), distance.min(V::splat(1.0))), 1.0)
            }
            _ => {
                let mut columns = [[0.0; ROOM]; 5];
                let [first, re, im, c_re, c_im] = &mut columns;
                running.store(first);
                z.store(re, im);
                law.c.store(c_re, c_im);
                Call { statistic: self, columns: &mut columns, lanes: V::COUNT, unit, power: law.power }.make();
                V::load(&columns[0])
            }
        }
    }

    #[inline(always)]
    fn observe_at_length<V: Lanes>(self, running: V, z: Pair<V>, unit: f64, law: Law<V>) -> V {
        let (is_origin, neutral) = (z.norm_sqr().at_most(V::splat(0.0)), V::splat(self.start()));
        let term = match self.measure {
            Measure::Stripes(_) => neutral,
            Measure::Triangle => triangle(z.scale(unit), law.c),
            Measure::Curvature => curvature(z.scale(unit), law),
            Measure::Trap(shape, placement) => shape.distance(placement.offset(z, unit)).min(neutral),
            Measure::Landing(placement) => trap::landing(placement.offset(z, unit)),
        };
        self.join(running, V::select(is_origin, neutral, term), 1.0)
    }

    /// The running value after a stretch of `length` points, which alone would have given `stretch`.
    #[inline(always)]
    pub fn join<V: Lanes>(self, running: V, stretch: V, length: f64) -> V {
        match self.measure {
            Measure::Stripes(_) | Measure::Triangle | Measure::Curvature => {
                running.mul_add(V::splat(self.retained_after(length)), stretch)
            }
            Measure::Trap(..) => stretch.min(running + V::splat(length * TRAP_DRIFT / self.memory)),
            Measure::Landing(_) => {
                stretch.min(running + V::splat(trap::landing_shift(length * TRAP_DRIFT / self.memory)))
            }
        }
    }

    /// Points further back than this do not change a trap at all, and a mean by at most 1 in 6,000.
    pub fn horizon(self) -> usize {
        (self.memory / TRAP_DRIFT) as usize
    }

    /// Running values that differ by no more than this give results that cannot be told apart.
    pub fn tolerance(self) -> f64 {
        match self.measure {
            Measure::Stripes(_) | Measure::Triangle | Measure::Curvature => 2.0 * self.memory * INVISIBLE,
            Measure::Trap(..) => INVISIBLE,
            Measure::Landing(_) => 0.0,
        }
    }

    /// The result for an orbit that escapes at `count`, from its running values without and with the
    /// last point. `share` is how far it is through its band, so that bands of equal count do not show.
    pub fn blend(self, [before, after]: [f64; 2], count: f64, share: f64) -> f64 {
        if let Measure::Landing(_) = self.measure {
            return after;
        }
        let before = self.finish(before, count);
        before + share.clamp(0.0, 1.0) * (self.finish(after, count + 1.0) - before)
    }

    /// From 0 to 1, after `count` points.
    fn finish(self, running: f64, count: f64) -> f64 {
        match self.measure {
            Measure::Stripes(_) | Measure::Triangle | Measure::Curvature => {
                let weight = (1.0 - self.retained_after(count.max(1.0))) * self.memory;
                0.5 + 0.5 * running / weight
            }
            Measure::Trap(..) | Measure::Landing(_) => running,
        }
    }

    /// After 40 times the memory, what is left is lost in rounding.
    #[inline(always)]
    fn retained_after(self, steps: f64) -> f64 {
        match steps {
            1.0 => self.retention(),
            _ if steps > 40.0 * self.memory => 0.0,
            _ => self.retention().powf(steps),
        }
    }

    #[inline(always)]
    fn retention(self) -> f64 {
        1.0 - 1.0 / self.memory
    }
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;

    #[test]
    fn the_recurrence_gives_the_sine_of_any_multiple() {
        for (multiple, angle) in (1..=100).flat_map(|multiple| [1e-7, 0.4, 1.6, -3.1].map(|angle| (multiple, angle))) {
            let sine = sine_of_multiple(Pair::<f64>::splat(Complex64::from_polar(0.3, angle)), multiple);
            assert!((sine - (f64::from(multiple) * angle).sin()).abs() < 1e-11, "{multiple} × {angle}");
        }
    }
}
