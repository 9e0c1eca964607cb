//! The reference orbit: where it starts, how many digits each step needs, and when it can stop.

use serde::Serialize;

use super::track::{Track, TrackBuilder};
use crate::cancel::{Cancel, Cancelled};
use crate::fractal::escape::big_orbit::{BigOrbit, GUARD_BITS};
use crate::fractal::escape::formula::Rule;
use crate::fractal::escape::{Dynamics, Limit};
use crate::numeric::simd::{InstructionSet, Isa, Kernel};
use crate::numeric::{Matrix, Point, Wide, WideComplex, WideMatrix};
use crate::view::View;

/// An orbit is cut here when no limit is given: 400 MB. Only parabolic and Siegel points get so far.
const AUTOMATIC_LENGTH: Limit = 1 << 24;
/// Indices into an orbit are 32 bits.
const MAX_LENGTH: Limit = 1 << 30;
/// A critical orbit that has shrunk its surroundings by 2 to this power is falling into a cycle.
const ATTRACTED_EXPONENT: i64 = -80;
/// Steps between progress reports.
const REPORT_EVERY: usize = 256;

/// Everything that a reference depends on. It is coarser than a view, so that a small pan, another
/// picture size or the next frame of a film asks for the same reference.
#[derive(Clone, Debug, Serialize)]
pub struct ReferenceSpec {
    dynamics: Dynamics,
    anchor: Point,
    /// The view lies within 2 to this power of the anchor.
    radius_exponent: i64,
    /// Its pixels are no smaller than 2 to this power.
    detail_exponent: i64,
    longest: Limit,
}

impl ReferenceSpec {
    pub fn new(dynamics: &Dynamics, view: &View, limit: Option<Limit>) -> Self {
        let radius_exponent = view.radius().exponent() + 3;
        let span = (radius_exponent - view.detail().exponent()) as u64;
        Self {
            dynamics: dynamics.clone(),
            anchor: view.centre.snapped(radius_exponent),
            radius_exponent,
            detail_exponent: radius_exponent - span.next_multiple_of(24) as i64,
            longest: limit.unwrap_or(AUTOMATIC_LENGTH).min(MAX_LENGTH),
        }
    }

    pub fn bits(&self) -> i64 {
        GUARD_BITS - self.detail_exponent
    }

    /// `progress` hears the number of steps so far, and roughly what share of the whole that is.
    pub fn compute(&self, cancel: &Cancel, progress: &dyn Fn(usize, f64)) -> Result<Reference, Cancelled> {
        InstructionSet::current().run(Tracer { spec: self, cancel, progress })
    }
}

pub struct Reference {
    pub anchor: Point,
    /// The orbit of 0, which points return to whenever they pass close to 0.
    pub(super) critical: Track,
    /// For a Julia set, the anchor's own orbit, on which points begin.
    pub(super) lead: Option<Track>,
    /// Set when an orbit was cut short. Counts are then only right up to here.
    pub trusted_limit: Option<Limit>,
}

impl Reference {
    pub fn bytes(&self) -> usize {
        self.critical.bytes() + self.lead.as_ref().map_or(0, Track::bytes)
    }

    pub fn steps(&self) -> usize {
        self.first_track().last()
    }

    pub(super) fn first_track(&self) -> &Track {
        self.lead.as_ref().unwrap_or(&self.critical)
    }
}

/// Follows how large the view and one pixel have become at each step.
trait Spread {
    fn step(&mut self, rule: Rule, z: WideComplex);
    /// Once this reaches |z|, some point of the view has an orbit through 0, and all points can
    /// start again from there at no loss of precision. The reference needs no more steps.
    fn view(&self) -> Wide;
    /// A rounding error far below this is a move far below a pixel, so it sets the digits needed.
    fn pixel(&self) -> Wide;
    fn is_attracted(&self) -> bool;
}

/// When c varies over the view.
struct ParameterSpread {
    radius: Wide,
    detail: Wide,
    by_c: WideMatrix,
    growth: Wide,
    /// The derivative by z, from the first point after 0.
    contraction: Wide,
}

impl Spread for ParameterSpread {
    #[inline(always)]
    fn step(&mut self, rule: Rule, z: WideComplex) {
        let jacobian = rule.wide_jacobian(z);
        if !self.growth.is_zero() {
            self.contraction = self.contraction * jacobian.norm();
        }
        self.by_c = jacobian * self.by_c + Matrix::IDENTITY.into();
        self.growth = self.by_c.norm().max(Wide::ONE);
    }

    #[inline(always)]
    fn view(&self) -> Wide {
        self.radius * self.growth
    }

    #[inline(always)]
    fn pixel(&self) -> Wide {
        self.detail * self.growth
    }

    #[inline(always)]
    fn is_attracted(&self) -> bool {
        self.contraction.exponent() < ATTRACTED_EXPONENT
    }
}

/// When the starting point varies. Near 0 the discs are squared, which a derivative would miss.
struct StartSpread {
    view: Wide,
    pixel: Wide,
    /// No number of close passes shrinks a pixel to this, unless the orbit is falling into a cycle.
    least_pixel: Wide,
}

impl Spread for StartSpread {
    fn step(&mut self, rule: Rule, z: WideComplex) {
        let grown = |radius: Wide| radius * (z.abs() + radius).powi(rule.power - 1) * f64::from(rule.power);
        (self.view, self.pixel) = (grown(self.view), grown(self.pixel));
    }

    fn view(&self) -> Wide {
        self.view
    }

    fn pixel(&self) -> Wide {
        self.pixel
    }

    fn is_attracted(&self) -> bool {
        self.pixel < self.least_pixel
    }
}

struct Tracer<'a> {
    spec: &'a ReferenceSpec,
    cancel: &'a Cancel,
    progress: &'a dyn Fn(usize, f64),
}

/// An orbit, and the smallest that a pixel became along it.
struct Traced {
    track: Track,
    least_pixel: Wide,
    was_cut: bool,
}

impl Kernel for Tracer<'_> {
    type Output = Result<Reference, Cancelled>;

    fn run<S: Isa>(self) -> Self::Output {
        let ReferenceSpec { dynamics, anchor, longest, .. } = self.spec;
        let (radius, detail) = (Wide::two_to(self.spec.radius_exponent), Wide::two_to(self.spec.detail_exponent));
        let (lead, critical) = match &dynamics.julia {
            None => {
                let by_c = Matrix::ZERO.into();
                let spread = ParameterSpread { radius, detail, by_c, growth: Wide::ZERO, contraction: Wide::ONE };
                (None, self.trace::<S>(BigOrbit::of_point(dynamics, anchor, self.spec.bits()), spread, 1)?)
            }
            Some(c) => {
                let power = dynamics.rule.power;
                let least_pixel = detail.powi((power + 1).max(4)) * Wide::two_to(ATTRACTED_EXPONENT);
                let orbit = BigOrbit::of_point(dynamics, anchor, GUARD_BITS - least_pixel.exponent());
                let lead = self.trace::<S>(orbit, StartSpread { view: radius, pixel: detail, least_pixel }, 0)?;

                // The critical orbit must serve the point that passes closest to 0.
                let pixel = lead.least_pixel;
                let least_pixel = pixel.powi(power) * Wide::two_to(ATTRACTED_EXPONENT);
                let orbit = BigOrbit::new(dynamics.rule, &Point::default(), c, GUARD_BITS - least_pixel.exponent());
                (Some(lead), self.trace::<S>(orbit, StartSpread { view: pixel, pixel, least_pixel }, 1)?)
            }
        };
        let was_cut = critical.was_cut || lead.as_ref().is_some_and(|lead| lead.was_cut);
        Ok(Reference {
            anchor: anchor.clone(),
            critical: critical.track,
            lead: lead.map(|lead| lead.track),
            trusted_limit: was_cut.then_some(*longest),
        })
    }
}

impl Tracer<'_> {
    /// Iterates for at least `fewest` steps, until the orbit escapes, closes or reaches the limit.
    fn trace<S: Isa>(&self, mut orbit: BigOrbit, mut spread: impl Spread, fewest: usize) -> Result<Traced, Cancelled> {
        let Dynamics { rule, escape_radius, .. } = self.spec.dynamics;
        let bound = Wide::from(orbit.bound.min(escape_radius));
        let mut track = TrackBuilder::new(rule, escape_radius);
        let mut least_pixel = Wide::two_to(self.spec.detail_exponent);
        let (mut escaped, mut was_cut, mut nearest_to_closing) = (false, false, 0f64);
        for steps in 0.. {
            let (z, size) = (orbit.value(), orbit.value().abs());
            track.push(z);
            if steps >= fewest {
                escaped = size > bound;
                if escaped || size <= spread.view() {
                    break;
                }
                if spread.is_attracted() {
                    track.end_at_a_close_pass();
                    break;
                }
                was_cut = steps as Limit >= self.spec.longest;
                if was_cut {
                    break;
                }
            }
            self.cancel.check()?;
            if steps % REPORT_EVERY == REPORT_EVERY - 1 {
                // The view has to grow to about the size of z, and does so at a fairly steady rate.
                let grown = 1.0 - spread.view().exponent() as f64 / self.spec.radius_exponent as f64;
                nearest_to_closing = nearest_to_closing.max(grown).max(steps as f64 / self.spec.longest as f64);
                (self.progress)(steps, nearest_to_closing.min(1.0));
            }
            spread.step(rule, z);
            least_pixel = least_pixel.min(spread.pixel());
            orbit.step::<S>(GUARD_BITS - spread.pixel().exponent().min(0));
        }
        Ok(Traced { track: track.finish(escaped, self.cancel)?, least_pixel, was_cut })
    }
}
