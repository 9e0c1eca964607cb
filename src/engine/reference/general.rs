//! The reference for any formula: one orbit for each phase, with the values that its perturbed steps read.

use std::ops::Range;

use num_complex::Complex64;

use super::bla::{Bla, CERTAIN, Memory};
use super::builder::TrackBuilder;
use super::points::{MAX_DELTA, Step};
use super::spec::{ATTRACTED_EXPONENT, Reference, Task};
use super::table::Linearisation;
use super::track::{EARLY_HANDOVER, End, Station, Track};
use crate::cancel::Cancelled;
use crate::engine::big_orbit::{Evaluator, Expansion, FloatOrbit, GUARD_BITS};
use crate::engine::count::Limit;
use crate::engine::doubt::TOLERANCE;
use crate::engine::formula::Map;
use crate::engine::formula::graph::Variable;
use crate::engine::stepper::scaled;
use crate::numeric::{BigFloat, Pair, Wide, WideComplex, WideMatrix};

/// A track ends when its view has spread to 2 to this power: doubles then tell its points apart.
const SPREAD_OUT_EXPONENT: i64 = -2;
/// Digits beyond the guard, so that a step that contracts seldom has to be taken twice.
const SPARE_BITS: i64 = 32;
/// A loop must be this long, and spread the view by no more than 2 to this power. Around a shorter
/// or a steeper one, points would gain less than they do from the table of a longer track.
const SHORTEST_LOOP: usize = 64;
const STEEPEST_LOOP_EXPONENT: i64 = 4;
/// An orbit has settled once it comes back to within 2 to this power of its validity radius.
const SETTLED_EXPONENT: i64 = -30;
/// With |δ| below this share of the validity radius, a step keeps δ and the gaps between pixels in proportion.
const ROOM_SHARE: f64 = 0.125;
/// Less room than 2 to this power is not held by a plain step.
const LEAST_PLAIN_ROOM_EXPONENT: i64 = -50;
/// Within this share of the escape radius, a point's margin is worked out with all its digits.
const MARGINAL_SHARE: f64 = 1e-4;
/// Roughly, with a few taps, while the table is built.
const BYTES_A_STEP: usize = 400;

/// A point at some distance from the anchor, whose orbit shows how far that distance has spread.
#[derive(Clone, Copy)]
struct Probe([WideComplex; 3]);

impl Probe {
    /// In a direction that no symmetry favours.
    fn new(variable: Variable, exponent: i64) -> Self {
        let mut deltas = [WideComplex::ZERO; 3];
        deltas[variable as usize] = WideComplex::new(Complex64::new(0.8, 0.6), exponent);
        Self(deltas)
    }

    /// So that repeated squaring cannot overflow the exponent.
    fn flushed(delta: WideComplex) -> WideComplex {
        if delta.exponent() < -(1 << 36) { WideComplex::ZERO } else { delta }
    }

    fn exponent(self) -> i64 {
        self.0[Variable::Z as usize].exponent()
    }

    /// `wide_taps` are empty unless the pass is close, where the linear part is not enough.
    fn stepped(self, map: &Map, expansion: &Expansion, wide_taps: &[WideComplex]) -> Self {
        let next = if wide_taps.is_empty() {
            let terms = expansion.jacobians.iter().zip(self.0).map(|(jacobian, delta)| jacobian.apply(delta));
            terms.fold(WideComplex::ZERO, |sum, term| sum + term)
        } else {
            let inputs = self.0.map(|delta| (Pair::<f64>::splat(delta.in_units(delta.exponent())), delta.exponent()));
            let (next, exponent) = scaled::run(&map.perturbed().wide_step, wide_taps, &inputs, &mut Default::default());
            WideComplex::new(next.into(), exponent)
        };
        Self([Self::flushed(next), self.0[Variable::Z as usize], self.0[Variable::Point as usize]])
    }
}

/// Probes at the view's radius and at one pixel.
#[derive(Clone, Copy)]
struct Spread {
    view: Probe,
    pixel: Probe,
    /// An orbit that shrinks a pixel to 2 to this power is falling into a cycle.
    least_pixel: i64,
}

impl Spread {
    fn stepped(self, map: &Map, expansion: &Expansion, wide_taps: &[WideComplex]) -> Self {
        let [view, pixel] = [self.view, self.pixel].map(|probe| probe.stepped(map, expansion, wide_taps));
        Self { view, pixel, ..self }
    }

    /// A rounding error far below the pixel is a move far below a pixel.
    fn bits(self) -> i64 {
        GUARD_BITS - self.pixel.exponent().clamp(self.least_pixel, 0)
    }
}

/// The linear part of each step of one orbit, and how far it holds.
struct Steps {
    jacobians: Vec<[WideMatrix; 3]>,
    risks: Vec<Wide>,
    has_memory: bool,
}

impl Steps {
    fn single(&self, index: usize) -> Bla {
        let ([by_delta, by_previous, by_c], risk) = (self.jacobians[index], self.risks[index]);
        let previous = [WideMatrix::IDENTITY, WideMatrix::ZERO, WideMatrix::ZERO];
        let memory = self.has_memory.then(|| Box::new(Memory { by_previous, previous }));
        Bla { delta_risk: risk, c_risk: risk, by_delta, by_c, memory, ..Bla::identity(index + 1) }
    }
}

impl Linearisation for Steps {
    fn is_analytic(&self) -> bool {
        false
    }

    fn through(&self, station: &Station) -> Bla {
        self.single(station.index)
    }

    fn legs(&self, _: &[Step], ranges: &[Range<usize>]) -> Vec<Bla> {
        let extend = |leg: Bla, index| leg.then(&self.single(index), false);
        ranges.iter().map(|indices| indices.clone().fold(Bla::identity(indices.start), extend)).collect()
    }

    fn closeness(&self, station: &Station) -> Wide {
        self.risks.get(station.index).map_or(Wide::ZERO, |&risk| Wide::ONE / risk)
    }
}

/// An earlier point of the orbit, for Brent's cycle detection.
struct Checkpoint {
    index: usize,
    state: [BigFloat; 2],
    view_exponent: i64,
    /// Since then.
    least_room: Wide,
}

struct Traced {
    track: Track,
    /// The smallest that a pixel became along it.
    least_pixel: i64,
    was_cut: bool,
}

struct Tracer<'a> {
    task: &'a Task<'a>,
    /// The critical point, if points can be rebased to it.
    home: Option<BigFloat>,
}

pub fn trace(task: &Task) -> Result<Reference, Cancelled> {
    let (spec, formula) = (task.spec, &*task.spec.dynamics.formula);
    let (compiled, is_julia) = (formula.compiled(), !formula.steps_read_point());
    let least_pixel = spec.least_pixel();
    let mut reference = Reference::empty(spec.anchor.clone());
    let launch =
        |map, least_pixel: i64| FloatOrbit::new(formula, map, &spec.anchor, GUARD_BITS + SPARE_BITS - least_pixel);
    let Some((orbit, mut start)) = launch(&compiled.start, least_pixel) else { return Ok(reference) };
    let Some(expansion) = start.expand().and_then(|_| start.expand_closely()) else { return Ok(reference) };
    reference.start = start.wide_taps();

    let [view, pixel] = [spec.radius_exponent, spec.detail_exponent].map(|size| Probe::new(Variable::Point, size));
    let spread = Spread { view, pixel, least_pixel }.stepped(&compiled.start, &expansion, &reference.start);
    let home_map = if is_julia { &compiled.critical } else { &compiled.start };
    let home = launch(home_map, least_pixel).map(|(orbit, _)| orbit).filter(|_| !formula.has_memory());
    let tracer = Tracer { task, home: home.and_then(|orbit| usable_home(task, orbit)) };
    let lead = tracer.trace(orbit, spread, usize::from(!is_julia))?;
    let (mut was_cut, closest) = (lead.was_cut, lead.least_pixel);
    match &tracer.home {
        Some(_) if !is_julia => reference.homes.push(lead.track),
        _ => reference.lead = Some(lead.track),
    }
    if let Some(home) = &tracer.home {
        // In a Julia set, the critical orbit must serve the point that passes closest to it.
        let least_pixel = closest * i64::from(spec.dynamics.highest_power() + 1) + ATTRACTED_EXPONENT;
        let nearest = Probe::new(Variable::Z, closest);
        let spread = if is_julia { Spread { view: nearest, pixel: nearest, least_pixel } } else { spread };
        for phase in reference.homes.len()..formula.phases() {
            let (mut orbit, _) = launch(home_map, spread.least_pixel).expect("it was finite with fewer digits");
            orbit.phase = phase;
            let traced = tracer.trace(orbit, spread, 1)?;
            was_cut |= traced.was_cut;
            reference.homes.push(traced.track);
        }
        reference.home = home.to_wide().in_units(0);
        reference.trap_exponent = if is_julia { least_pixel as f64 } else { f64::NEG_INFINITY };
    }
    reference.trusted_limit = was_cut.then_some(spec.longest);
    Ok(reference)
}

/// The orbit's first z, unless some phase takes it straight out of the escape radius, as at a pole.
fn usable_home(task: &Task, mut orbit: FloatOrbit) -> Option<BigFloat> {
    let dynamics = &task.spec.dynamics;
    for phase in 0..dynamics.formula.phases() {
        orbit.phase = phase;
        orbit.look_ahead(GUARD_BITS).filter(|(next, _)| next.to_wide().abs() <= dynamics.escape_radius.into())?;
    }
    Some(orbit.z().clone())
}

impl Tracer<'_> {
    /// Iterates for at least `fewest` steps if it can, until the orbit is about to stop, closes or reaches the limit.
    fn trace(&self, mut orbit: FloatOrbit, mut spread: Spread, fewest: usize) -> Result<Traced, Cancelled> {
        let (spec, formula) = (self.task.spec, &self.task.spec.dynamics.formula);
        let mut track = TrackBuilder::default();
        track.first_phase = orbit.phase;
        track.taps.per_step = formula.compiled().steps.iter().map(|map| map.perturbed().taps.len()).max().unwrap_or(0);
        let mut steps = Steps { jacobians: Vec::new(), risks: Vec::new(), has_memory: formula.has_memory() };
        let (mut least_pixel, mut checkpoint, mut last_gap) = (spec.detail_exponent, None, None);
        let end = loop {
            let index = steps.risks.len();
            let closure = if index >= fewest { self.closure(&orbit, spread, index, &mut checkpoint) } else { None };
            let ahead = if closure.is_none() { look_ahead(&mut orbit, spread) } else { None };
            let from_home = self.seen_from_home(&orbit, spread);
            track.taps.margins.extend(self.margin(orbit.z(), spread).map(|margin| (index, margin)));
            let clearance = ahead.as_ref().and_then(|ahead| self.clearance(&orbit, spread, ahead, &mut last_gap));
            let Some((ahead, clearance)) = ahead.zip(clearance) else {
                track.push_close_pass(from_home, Wide::ZERO, Box::default());
                break closure.unwrap_or(End::Finished);
            };
            self.task.report(index, spread.view.exponent())?;
            self.task.check_memory(index, index * BYTES_A_STEP)?;

            let limits = ahead.expansion.limits.as_ref().expect("the formula goes deep");
            let mut room =
                (Wide::from(ROOM_SHARE) / limits.risk).min(clearance).min((MAX_DELTA / EARLY_HANDOVER).into());
            if self.home.is_some() {
                room = room.min(from_home.abs() / f64::from(spec.dynamics.highest_power()));
            }
            if let Some(Checkpoint { least_room, .. }) = &mut checkpoint {
                *least_room = least_room.min(Wide::ONE / limits.risk);
            }
            self.record_taps(orbit.evaluator(), &mut track);
            if ahead.expansion.is_close || room.exponent() < LEAST_PLAIN_ROOM_EXPONENT {
                track.push_close_pass(from_home, room, ahead.wide_taps);
            } else {
                track.push(from_home.in_units(0), room.to_f64());
            }
            let barrier = limits.fold_risk.max(Wide::ONE / clearance);
            steps.risks.push(limits.risk.max(barrier * TOLERANCE).min(CERTAIN));
            steps.jacobians.push(ahead.expansion.jacobians);
            spread = ahead.spread;
            least_pixel = least_pixel.min(spread.pixel.exponent().max(spread.least_pixel));
            orbit.advance(ahead.next);
        };
        let was_cut = self.must_cut(steps.risks.len());
        Ok(Traced { track: track.finish(end, &steps, self.task.cancel)?, least_pixel, was_cut })
    }

    fn must_cut(&self, steps: usize) -> bool {
        steps as Limit >= self.task.spec.longest
    }

    fn seen_from_home(&self, orbit: &FloatOrbit, spread: Spread) -> WideComplex {
        match self.home.as_ref().filter(|home| !home.is_zero()) {
            Some(home) => orbit.z().subtract(home, spread.bits() + SPARE_BITS).to_wide(),
            None => orbit.z().to_wide(),
        }
    }

    fn record_taps(&self, evaluator: &Evaluator, track: &mut TrackBuilder) {
        let padding = std::iter::repeat(Complex64::ZERO);
        track.taps.values.extend(evaluator.taps().chain(padding).take(track.taps.per_step));
        if self.task.spec.dynamics.formula.compiled().steps.iter().any(|map| map.perturbed().has_series) {
            let reach = evaluator.map.perturbed().has_series.then(|| evaluator.majorant().reach().rough_log2() - 0.1);
            track.taps.reaches.push(reach.unwrap_or(0.0) as f32);
        }
    }

    /// R² - |z|², for a z that grazes the escape radius R.
    fn margin(&self, z: &BigFloat, spread: Spread) -> Option<Wide> {
        let (radius, bits) = (self.task.spec.dynamics.escape_radius, spread.bits() + SPARE_BITS);
        ((z.to_wide().abs().to_f64() / radius - 1.0).abs() < MARGINAL_SHARE).then(|| {
            let radius = BigFloat::from(WideComplex::from(Complex64::from(radius)));
            let norm = z.multiply(&z.transformed([[1, 0], [0, -1]]), bits);
            let margin = radius.multiply(&radius, bits).subtract(&norm, bits).to_wide();
            Wide::new(margin.in_units(margin.exponent()).re, margin.exponent())
        })
    }

    /// How far z is inside the escape radius. `None` if the whole view is outside. Where the radius
    /// runs through the view, the points inside still need the reference, as they may come back.
    fn distance_inside(&self, z: &BigFloat, spread: Spread) -> Option<Wide> {
        let radius = Wide::from(self.task.spec.dynamics.escape_radius);
        let Some(margin) = self.margin(z, spread) else {
            return Some(radius - z.to_wide().abs()).filter(|&distance| distance > Wide::ZERO);
        };
        let distance = margin / radius * (0.5 - MARGINAL_SHARE);
        let is_in_view = -distance < Wide::two_to(spread.view.exponent() + 1);
        is_in_view.then(|| distance.max(Wide::two_to(spread.pixel.exponent() - GUARD_BITS)))
    }

    /// How far z can move with neither it nor the next z stopping the orbit. `None` if one does stop it.
    fn clearance(
        &self,
        orbit: &FloatOrbit,
        spread: Spread,
        ahead: &Ahead,
        last_gap: &mut Option<Wide>,
    ) -> Option<Wide> {
        let mut clearance = self.distance_inside(orbit.z(), spread)?;
        if let Some(converge) = self.task.spec.dynamics.converge {
            let gap = ahead.next.subtract(orbit.z(), 2 * GUARD_BITS).to_wide().abs();
            let least = last_gap.replace(gap).map_or(gap, |last| last.min(gap));
            clearance = clearance.min((least - converge.into()) * 0.25);
        }
        self.distance_inside(&ahead.next, ahead.spread).and(Some(clearance)).filter(|_| clearance > Wide::ZERO)
    }

    /// How the track can end at this point, if it need go no further.
    fn closure(
        &self,
        orbit: &FloatOrbit,
        spread: Spread,
        index: usize,
        checkpoint: &mut Option<Checkpoint>,
    ) -> Option<End> {
        let (formula, view) = (&self.task.spec.dynamics.formula, spread.view.exponent());
        if self.home.is_some() && self.seen_from_home(orbit, spread).exponent() <= view {
            return Some(End::Home);
        }
        // Towards a superattracting cycle, no loop is ever found.
        let has_vanished =
            |earlier: &Checkpoint| earlier.index > SHORTEST_LOOP && earlier.view_exponent < spread.least_pixel;
        let is_attracted = index.is_power_of_two() && checkpoint.as_ref().is_some_and(has_vanished);
        if view >= SPREAD_OUT_EXPONENT || is_attracted || self.must_cut(index) {
            let can_go_home = self.home.is_some() && view >= SPREAD_OUT_EXPONENT;
            return Some(if can_go_home { End::Home } else { End::Finished });
        }
        let could_loop = |earlier: &&Checkpoint| {
            let length = index - earlier.index;
            length >= SHORTEST_LOOP
                && length.is_multiple_of(formula.phases())
                && view <= earlier.view_exponent + STEEPEST_LOOP_EXPONENT
        };
        if let Some(earlier) = checkpoint.as_ref().filter(could_loop) {
            let shift =
                |part: usize| orbit.state[part].subtract(&earlier.state[part], spread.bits() + SPARE_BITS).to_wide();
            let shifts = [shift(0), if formula.has_memory() { shift(1) } else { WideComplex::ZERO }];
            // An attracting cycle draws in whatever is within its validity radius, however little the view is.
            let is_attracting = view < earlier.view_exponent - STEEPEST_LOOP_EXPONENT;
            let most = if is_attracting { view.max(earlier.least_room.exponent() + SETTLED_EXPONENT) } else { view };
            if shifts.iter().all(|shift| shift.exponent() <= most) {
                return Some(End::Loop { to: earlier.index, shifts });
            }
        }
        if index.is_power_of_two() {
            let state = [orbit.z().clone(), orbit.previous().clone()];
            *checkpoint = Some(Checkpoint { index, state, view_exponent: view, least_room: Wide::ONE });
        }
        None
    }
}

struct Ahead {
    next: BigFloat,
    expansion: Expansion,
    /// Empty unless the pass is close.
    wide_taps: Box<[WideComplex]>,
    spread: Spread,
}

/// The next step, with as many digits as its own result turns out to need. `None` if it is not finite.
fn look_ahead(orbit: &mut FloatOrbit, spread: Spread) -> Option<Ahead> {
    let mut bits = spread.bits() + SPARE_BITS;
    loop {
        let (next, expansion) = orbit.look_ahead(bits)?;
        let wide_taps = if expansion.is_close { orbit.evaluator().wide_taps() } else { Box::default() };
        let spread = spread.stepped(orbit.evaluator().map, &expansion, &wide_taps);
        if spread.bits() <= bits {
            return Some(Ahead { next, expansion, wide_taps, spread });
        }
        bits = spread.bits() + SPARE_BITS;
    }
}
