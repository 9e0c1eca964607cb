//! The reference for a power law: how many digits each step needs, and when it can stop.

use serde::{Deserialize, Serialize};

use super::growing::GrowingTrack;
use super::points::Replay;
use super::spec::{ATTRACTED_EXPONENT, Reference, Task};
use super::spread::Spread;
use super::track::{End, Track};
use crate::cancel::Cancelled;
use crate::engine::big_orbit::{FixedOrbit, GUARD_BITS};
use crate::engine::count::Limit;
use crate::engine::formula::PowerLaw;
use crate::numeric::simd::{InstructionSet, Isa, Kernel, Lanes};
use crate::numeric::{Point, WideComplex};

/// While the orbit takes this many steps, other threads make a track of the last so many.
const STRETCH: usize = 1 << 13;
/// An orbit that spreads its view by 2 to this power while its length doubles is not creeping towards a cycle.
const HEADWAY: i64 = 8;

#[derive(Clone, Copy, PartialEq)]
enum Stop {
    Escaped,
    /// The view has come to hold 0.
    Closed,
    Attracted,
    Cut,
}

/// The part that is sequential.
#[derive(Deserialize, Serialize)]
struct Iteration {
    law: PowerLaw,
    orbit: FixedOrbit,
    spread: Spread,
    steps: usize,
    /// The orbit goes on for at least so many steps.
    fewest: usize,
    /// The smallest that a pixel has become.
    least_pixel: i64,
    /// The largest that the view has become, and that figure when the orbit was half as long.
    largest_view: [i64; 2],
    /// It is cut here, unless it makes headway and has no limit of the user's.
    longest: usize,
}

/// Iterates to the end of a stretch, or until the orbit stops.
struct Stretch<'a> {
    iteration: &'a mut Iteration,
    task: &'a Task<'a>,
    points: &'a mut Vec<WideComplex>,
}

impl Iteration {
    #[inline(always)]
    fn stop(&mut self, z: WideComplex, task: &Task) -> Option<Stop> {
        let bound = Lanes::min(self.orbit.bound, task.spec.dynamics.escape_radius);
        if self.steps < self.fewest {
            None
        } else if z.in_units(0).norm_sqr() > bound * bound {
            Some(Stop::Escaped)
        } else if z.exponent() <= self.spread.view() {
            Some(Stop::Closed)
        } else if self.spread.is_attracted() {
            Some(Stop::Attracted)
        } else {
            (self.steps >= self.longest && !self.extends(task)).then_some(Stop::Cut)
        }
    }

    fn extends(&mut self, task: &Task) -> bool {
        let [now, earlier] = self.largest_view;
        self.longest *= 2;
        now >= earlier + HEADWAY && self.longest as Limit <= task.spec.longest_with_headway
    }
}

impl Kernel for Stretch<'_> {
    type Output = Result<Option<Stop>, Cancelled>;

    fn run<S: Isa>(self) -> Self::Output {
        let Self { iteration, task, points } = self;
        let mut z = iteration.orbit.value();
        let end = iteration.steps + STRETCH.min(task.spec.uncompressed);
        S::compile(
            #[inline(always)]
            move || loop {
                points.push(z);
                let stop = iteration.stop(z, task);
                if stop.is_some() || iteration.steps == end {
                    return Ok(stop);
                }
                let Iteration { law, orbit, spread, steps, least_pixel, largest_view, longest, .. } = iteration;
                task.report(*steps, spread.view())?;
                spread.step(*law, z);
                *least_pixel = spread.pixel().min(*least_pixel);
                largest_view[0] = largest_view[0].max(spread.view());
                if *steps == *longest / 2 {
                    largest_view[1] = largest_view[0];
                }
                z = orbit.step::<S>(GUARD_BITS - spread.pixel().min(0));
                *steps += 1;
            },
        )
    }
}

#[derive(Deserialize, Serialize)]
struct Traced {
    track: Track,
    least_pixel: i64,
    has_gates: bool,
    was_cut: bool,
}

/// A reference in the making. It is all that a checkpoint needs to hold.
#[derive(Deserialize, Serialize)]
pub struct Tracer {
    /// A Julia set's orbit of the anchor, once that is done.
    lead: Option<Traced>,
    iteration: Iteration,
    /// The points that the track has yet to take in.
    pending: Vec<WideComplex>,
    track: GrowingTrack,
}

impl Tracer {
    pub fn new(task: &Task, law: PowerLaw) -> Self {
        let spec = task.spec;
        let (sizes, least_pixel) = ([spec.radius_exponent, spec.detail_exponent], spec.least_pixel());
        match &spec.dynamics.julia {
            None => {
                let orbit = FixedOrbit::of_point(law, None, &spec.anchor, spec.bits());
                Self::starting(task, law, orbit, Spread::of_parameter(sizes), 1)
            }
            Some(c) => {
                let orbit = FixedOrbit::new(law, &spec.anchor, c, GUARD_BITS - least_pixel);
                Self::starting(task, law, orbit, Spread::of_start(sizes, least_pixel), 0)
            }
        }
    }

    fn starting(Task { spec, .. }: &Task, law: PowerLaw, orbit: FixedOrbit, spread: Spread, fewest: usize) -> Self {
        let replay = Replay { law, c: orbit.plain_c, escape_radius: spec.dynamics.escape_radius };
        let (least_pixel, largest_view, longest) = (spec.detail_exponent, [spread.view(); 2], spec.longest as usize);
        Self {
            lead: None,
            iteration: Iteration { law, orbit, spread, steps: 0, fewest, least_pixel, largest_view, longest },
            pending: Vec::new(),
            track: GrowingTrack::new(replay, spec.uncompressed),
        }
    }

    /// `checkpoint` is called between stretches.
    pub fn run(mut self, task: &Task, checkpoint: &dyn Fn(&Self)) -> Result<Reference, Cancelled> {
        let (spec, law) = (task.spec, self.iteration.law);
        let stop = self.iterate(task, checkpoint)?;
        let lead = self.lead.take();
        let traced = self.finish(stop, task)?;
        if let (None, Some(c)) = (&lead, &spec.dynamics.julia) {
            // The critical orbit must serve the point that passes closest to 0.
            let least_pixel = traced.least_pixel * i64::from(law.power) + ATTRACTED_EXPONENT;
            let orbit = FixedOrbit::new(law, &Point::default(), c, GUARD_BITS - least_pixel);
            let critical = Self::starting(task, law, orbit, Spread::of_start([traced.least_pixel; 2], least_pixel), 1);
            return Self { lead: Some(traced), ..critical }.run(task, checkpoint);
        }
        let cut = lead.iter().chain([&traced]).filter(|traced| traced.was_cut).map(|traced| traced.track.last()).min();
        let has_trap = lead.is_some() && traced.track.z(traced.track.last()).exponent() < spec.least_pixel();
        Ok(Reference {
            trap_exponent: if has_trap { spec.least_pixel() as f64 } else { f64::NEG_INFINITY },
            has_gates: traced.has_gates,
            homes: vec![traced.track],
            lead: lead.map(|lead| lead.track),
            trusted_limit: cut.map(|steps| steps as Limit),
            ..Reference::empty(spec.anchor.clone())
        })
    }

    fn iterate(&mut self, task: &Task, checkpoint: &dyn Fn(&Self)) -> Result<Stop, Cancelled> {
        self.iteration.orbit.hurry();
        let mut points = Vec::new();
        loop {
            let Self { iteration, pending, track, .. } = self;
            let (mut appended, cancel) = (Ok(()), task.cancel);
            let stop = rayon::in_place_scope(|scope| {
                if !pending.is_empty() {
                    scope.spawn(|_| appended = track.append(pending, false, cancel));
                }
                points.clear();
                InstructionSet::current().run(Stretch { iteration, task, points: &mut points })
            });
            std::mem::swap(pending, &mut points);
            if let Some(stop) = appended.and(stop)? {
                return Ok(stop);
            }
            task.check_memory(iteration.steps, track.bytes())?;
            checkpoint(self);
        }
    }

    fn finish(self, stop: Stop, task: &Task) -> Result<Traced, Cancelled> {
        let Self { iteration, pending, mut track, .. } = self;
        match stop {
            Stop::Attracted => track.append_up_to_a_close_pass(&pending, task.cancel)?,
            _ => track.append(&pending, true, task.cancel)?,
        }
        Ok(Traced {
            has_gates: track.has_gates,
            track: track.finish(if stop == Stop::Escaped { End::Finished } else { End::Home }, task.cancel)?,
            least_pixel: iteration.least_pixel,
            was_cut: stop == Stop::Cut,
        })
    }
}
