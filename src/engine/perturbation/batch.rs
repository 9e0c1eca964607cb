//! A batch of points at the same place on a reference orbit.
//!
//! Their differences δ share one exponent, which is adjusted once a leg. Between those moments the
//! arithmetic is that of plain doubles, at any depth.

use num_complex::Complex64;

use super::cursor::Cursor;
use crate::engine::doubt::Doubt;
use crate::engine::job::Job;
use crate::engine::notes::{AXES, Notes};
use crate::engine::reference::{Bla, LONGEST_LEG, Reference, Validity};
use crate::engine::stepper::{Landmark, Leg, State, Stepper, Surroundings};
use crate::numeric::simd::{Isa, Lanes, Mask};
use crate::numeric::{Pair, Scaled, Wide, WideComplex, WideMatrix, power_of_two};

/// A unit below 2 to this power is that of zeros.
const LEAST_EXPONENT: i64 = -(1 << 40);
/// δ's unit is at most 2 to this power below that of δc, for steps that keep it.
const C_HEADROOM: i64 = 200;

/// Approximations are held to the plain tolerance until their errors add up to this many.
const FREE_TOLERANCES: f64 = 2.0;

pub type Live<S> = <<S as Isa>::Group as Lanes>::Mask;

pub struct Batch<'a, S: Isa, const N: usize> {
    pub cursor: Cursor<'a>,
    pub delta: Pair<S::Group>,
    /// From the anchor, in the job's unit.
    pub offset: Pair<S::Group>,
    pub notes: Notes<S::Group, N>,
    /// Iterations since the batch was formed.
    pub elapsed: f64,
    /// log2 of the largest |δ|, roughly.
    pub size: f64,
    /// The errors of its approximations so far, in tolerances.
    spent: f64,
}

impl<S: Isa, const N: usize> Clone for Batch<'_, S, N> {
    #[inline(always)]
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<'a, S: Isa, const N: usize> Batch<'a, S, N> {
    #[inline(always)]
    pub fn new(cursor: Cursor<'a>, delta: Pair<S::Group>, offset: Pair<S::Group>, notes: Notes<S::Group, N>) -> Self {
        let mut batch = Self { cursor, delta, offset, notes, elapsed: 0.0, size: 0.0, spent: 0.0 };
        batch.measure();
        batch
    }

    /// An interpreted formula's points at their start.
    pub fn launch<F: Stepper>(job: &Job<F>, cursor: Cursor<'a>, reference: &Reference, offset: Pair<S::Group>) -> Self {
        S::compile(
            #[inline(always)]
            || {
                let mut batch = Self::new(cursor, Pair::zero(), offset, Notes::new(job.needs, Pair::zero()));
                let start = Landmark {
                    phase: job.stepper.phases(),
                    reference: WideComplex::ZERO,
                    taps: &[],
                    wide_taps: &reference.start,
                    delta_exponent: job.unit_exponent,
                    c_exponent: job.unit_exponent,
                };
                batch.perturb_widely(job, start);
                let spread = S::Group::splat(1.0) / offset.norm_sqr().max(S::Group::splat(1.0));
                batch.notes.set_doubt(Doubt { error: S::Group::splat(0.0), spread });
                batch.measure();
                batch
            },
        )
    }

    /// Updates `size`, and makes the largest δ about 1 in its unit.
    #[inline(always)]
    pub fn measure(&mut self) {
        let size_sqr = Wide::new(self.delta.norm_sqr().largest(), 2 * self.cursor.exponent);
        self.size = 0.5 * size_sqr.rough_log2();
        if !size_sqr.is_zero() {
            self.change_unit(size_sqr.exponent() >> 1);
        } else if self.cursor.exponent > 0 {
            // The unit of zeros would be raised to the power at every step.
            self.change_unit(0);
        }
    }

    #[inline(always)]
    fn change_unit(&mut self, exponent: i64) {
        let factor = power_of_two(self.cursor.exponent - exponent);
        self.delta = self.delta.scale(factor);
        self.notes.rescale(factor);
        self.cursor.exponent = exponent;
    }

    /// Whether some point may have to leave the track here.
    #[inline(always)]
    pub fn needs_attention(&self) -> bool {
        self.cursor.is_at_end() || self.size > self.cursor.track.room(self.cursor.index)
    }

    /// δ + `shift`.
    #[inline(always)]
    fn shifted(&self, shift: WideComplex) -> Scaled<S::Group> {
        let exponent = shift.exponent().max(self.cursor.exponent);
        let delta_unit = power_of_two(self.cursor.exponent - exponent);
        (self.delta.scale_add(delta_unit, Pair::splat(shift.in_units(exponent))), exponent)
    }

    /// The points' z, from the critical point.
    #[inline(always)]
    pub fn z(&self) -> Scaled<S::Group> {
        self.shifted(self.cursor.track.z(self.cursor.index))
    }

    /// The same points, with this δ from another place.
    #[inline(always)]
    fn moved<F: Stepper>(&self, cursor: Cursor<'a>, delta: Pair<S::Group>) -> Self {
        let (mut notes, factor) = (self.notes, power_of_two(self.cursor.exponent - cursor.exponent));
        notes.rescale(factor);
        if F::IS_INTERPRETED {
            notes.set_doubt(notes.doubt().scaled(ratio(
                self.delta.scale(factor).norm_sqr(),
                delta.norm_sqr(),
                self.delta,
            )));
        }
        Self { cursor, delta, notes, ..*self }
    }

    /// The same points, at the start of the critical orbit. This is what keeps δ from swamping z.
    #[inline(always)]
    pub fn rebased<F: Stepper>(&self, job: &Job<F>, reference: &'a Reference) -> Self {
        let (z, exponent) = self.z();
        self.moved::<F>(Cursor::home(reference, self.cursor.phase(job), exponent), z)
    }

    /// The same points, at the earlier place that the track's end comes back to.
    #[inline(always)]
    pub fn looped<F: Stepper>(&self, index: usize, [shift, previous_shift]: [WideComplex; 2]) -> Self {
        let (delta, exponent) = self.shifted(shift);
        let mut looped = self.moved::<F>(Cursor { index, exponent, ..self.cursor }, delta);
        looped.notes.set_previous(looped.notes.previous() + Pair::splat(previous_shift.in_units(exponent)));
        looped
    }

    /// For a batch that has just been rebased and measured.
    #[inline(always)]
    pub fn is_trapped(&self, reference: &Reference) -> bool {
        self.size < reference.trap_exponent
    }

    /// Empties the other lanes. A zero δ with a zero offset stays zero, and never asks for attention.
    pub fn keep(&mut self, lanes: Live<S>) {
        S::compile(
            #[inline(always)]
            || {
                self.delta = Pair::select(lanes, self.delta, Pair::zero());
                self.offset = Pair::select(lanes, self.offset, Pair::zero());
                self.notes.set_previous(Pair::select(lanes, self.notes.previous(), Pair::zero()));
                let Doubt { error, spread } = self.notes.doubt();
                self.notes.set_doubt(Doubt { error, spread: S::Group::select(lanes, spread, S::Group::splat(1.0)) });
                self.measure();
            },
        )
    }

    /// Takes one exact step, then an approximation or up to `most` plain steps. Gives the number of moves made.
    #[inline(always)]
    pub fn advance<F: Stepper>(&mut self, job: &Job<F>, most: usize) -> usize {
        self.advance_up_to(job, most, usize::MAX)
    }

    /// The same, with no approximation past the index `furthest`.
    pub(super) fn advance_up_to<F: Stepper>(&mut self, job: &Job<F>, most: usize, furthest: usize) -> usize {
        S::compile(
            #[inline(always)]
            || {
                let (from, approximations) = (self.cursor.index, self.cursor.track.approximations(self.cursor.index));
                if Self::runs_legs(job) && self.can_only_plod(job) && self.run_leg(job, most) > 0 {
                    self.measure();
                    self.elapsed += (self.cursor.index - from) as f64;
                    return self.cursor.index - from;
                }
                let size = self.step_exactly(job);
                let validity = self.validity(job, size);
                let is_allowed = |bla: &&Bla| size <= validity.radius(bla) && bla.to <= furthest;
                let moves = match approximations.iter().rfind(is_allowed) {
                    Some(bla) => {
                        let (degree, error) = validity.degree_and_error(bla, size);
                        self.spent += job.validity.share(error);
                        self.skip(job, bla, degree)
                    }
                    None => self.step_plainly(job, most),
                };
                self.measure();
                self.elapsed += (self.cursor.index - from) as f64;
                1 + moves
            },
        )
    }

    /// Whether the next step needs no care, and δ is well beyond any approximation after it.
    #[inline(always)]
    fn can_only_plod<F: Stepper>(&self, job: &Job<F>) -> bool {
        let Cursor { track, index, .. } = self.cursor;
        let is_beyond =
            track.approximations(index).first().is_none_or(|bla| self.size > job.validity.radius(bla) + 2.0);
        is_beyond && track.wide_taps(index).is_empty() && !self.needs_attention()
    }

    /// Errors of successive approximations can have one sign, as where an orbit creeps. So each is
    /// allowed less than the last, and n of them add up to about the cube root of n tolerances.
    /// `size` is log2 of |δ| where the next begins.
    #[inline(always)]
    pub fn validity<F: Stepper>(&self, job: &Job<F>, size: f64) -> Validity {
        let spent_bits = 2.0 * Lanes::max(Wide::from(self.spent / FREE_TOLERANCES).rough_log2(), 0.0);
        let is_observed = Notes::<S::Group, N>::IS_RUNNING && job.needs.statistic.is_some();
        let validity = if is_observed { job.validity.observed() } else { job.validity };
        let validity = validity.tightened_down_to_c(spent_bits, size);
        if F::IS_INTERPRETED { validity.tightened(self.lost_bits(job)) } else { validity }
    }

    /// How much closer together, beside δ, some neighbours are than the job's tolerance takes them to be.
    #[inline(always)]
    fn lost_bits<F>(&self, job: &Job<F>) -> f64 {
        let least_spread = -(-self.notes.doubt().spread).largest() * job.reach * job.reach;
        (-0.5 * Wide::from(least_spread).rough_log2()).clamp(0.0, 0.5 * f64::from(f64::MANTISSA_DIGITS))
    }

    #[inline(always)]
    fn state(&self) -> State<S::Group> {
        State { z: self.delta, previous: self.notes.previous(), c: self.offset }
    }

    /// A step that is right however small Z is, as it works out new units for everything.
    /// Gives log2 of the largest |δ| after it.
    #[inline(always)]
    fn step_exactly<F: Stepper>(&mut self, job: &Job<F>) -> f64 {
        let (at, before) = (self.cursor.landmark(job), self.state());
        if Notes::<S::Group, N>::IS_RUNNING && job.needs.statistic.is_some() {
            let (z, unit) = from_origin(job, self.z());
            self.notes.observe(job.needs, z, unit, job.law(job.c(self.offset)));
        }
        let is_cramped = F::IS_INTERPRETED && self.needs_attention();
        self.perturb_widely(job, at);
        self.cursor.index += 1;
        if is_cramped {
            self.follow_doubt(job, at, before);
        }
        let mut largest_sqr = self.delta.norm_sqr().largest();
        if F::IS_INTERPRETED && job.has_memory {
            largest_sqr = largest_sqr.max(self.notes.previous().norm_sqr().largest());
        }
        0.5 * Wide::new(largest_sqr, 2 * self.cursor.exponent).rough_log2()
    }

    #[inline(always)]
    fn perturb_widely<F: Stepper>(&mut self, job: &Job<F>, at: Landmark) {
        let before = self.state();
        let (delta, mut exponent) = job.stepper.perturb_widely(at, before);
        if F::IS_INTERPRETED && exponent < LEAST_EXPONENT {
            exponent = at.delta_exponent;
        }
        let old_unit = power_of_two(at.delta_exponent - exponent);
        for axis in 0..Notes::<S::Group, N>::DERIVATIVES {
            let direction = self.notes.direction(axis, 1.0);
            let (slope, slope_exponent) = job.stepper.wide_slope(at, before, direction);
            self.notes.set_previous_derivative(axis, direction.z.scale(old_unit));
            self.notes.set_derivative(axis, slope.scale(power_of_two(slope_exponent - exponent)));
        }
        self.notes.set_previous(before.z.scale(old_unit));
        (self.delta, self.cursor.exponent) = (delta, exponent);
    }

    /// Out of room, a step may stretch the gaps between neighbours far less than it stretches δ.
    fn follow_doubt<F: Stepper>(&mut self, job: &Job<F>, at: Landmark, before: State<S::Group>) {
        S::compile(
            #[inline(always)]
            || {
                let (slope, exponent) = job.stepper.wide_slope(at, before, State { c: Pair::zero(), ..before });
                let remembered = if job.has_memory { self.notes.previous().norm_sqr() } else { S::Group::splat(0.0) };
                let stretched = slope.scale(power_of_two(exponent - self.cursor.exponent)).norm_sqr() + remembered;
                let size_sqr = self.delta.norm_sqr() + remembered;
                let c_sqr = S::Group::splat(job.c_unit().in_units(self.cursor.exponent).powi(2));
                let mut doubt = self.notes.doubt();
                doubt.step(
                    ratio(stretched, size_sqr, self.delta),
                    ratio(c_sqr, size_sqr, self.delta).min(S::Group::splat(1.0)),
                );
                self.notes.set_doubt(doubt);
            },
        )
    }

    #[inline(always)]
    fn make_room_for_c<F>(&mut self, job: &Job<F>) {
        if self.cursor.exponent < job.c_unit().exponent() - C_HEADROOM {
            self.change_unit(job.c_unit().exponent() - C_HEADROOM);
        }
    }

    #[inline(always)]
    fn runs_legs<F: Stepper>(job: &Job<F>) -> bool {
        F::IS_INTERPRETED && Notes::<S::Group, N>::DERIVATIVES == 0 && job.needs.statistic.is_none()
    }

    /// [`Self::step_plainly`] in one go, with nothing to note on the way. It may begin at a station that is no close pass.
    fn run_leg<F: Stepper>(&mut self, job: &Job<F>, most: usize) -> usize {
        S::compile(
            #[inline(always)]
            || {
                self.make_room_for_c(job);
                let Cursor { track, index, exponent } = self.cursor;
                let steps = &track.points.whole()[index..];
                let later = steps[1..].iter().take_while(|step| !step.is_station()).count();
                let (steps, mut rooms_sqr) = (&steps[..(later + 1).min(most)], [0.0; LONGEST_LEG]);
                for (room_sqr, step) in rooms_sqr.iter_mut().zip(steps) {
                    *room_sqr = f64::from(step.room_sqr) * power_of_two(-2 * exponent);
                }
                let first = Surroundings {
                    phase: self.cursor.phase(job),
                    reference: steps[0].z,
                    taps: &track.taps.values[index * track.taps.per_step..],
                    delta_unit: power_of_two(exponent),
                    per_unit: power_of_two(-exponent),
                };
                let leg = Leg { first, taps_per_step: track.taps.per_step, rooms_sqr: &rooms_sqr[..steps.len()] };
                let mut state = State { c: self.offset.scale(job.c_unit().in_units(exponent)), ..self.state() };
                let taken = job.stepper.perturb_along(leg, &mut state);
                self.delta = state.z;
                self.notes.set_previous(state.previous);
                self.cursor.index += taken;
                taken
            },
        )
    }

    /// Steps up to the next station, or until a point runs out of room.
    #[inline(always)]
    fn step_plainly<F: Stepper>(&mut self, job: &Job<F>, most: usize) -> usize {
        let leg = self.cursor.track.points.leg(self.cursor.index);
        if leg.first().is_none_or(|step| step.is_station()) {
            return 0;
        } else if Self::runs_legs(job) {
            return self.run_leg(job, most);
        } else if F::IS_INTERPRETED {
            self.make_room_for_c(job);
        }
        let (Cursor { track, index, exponent }, mut phase) = (self.cursor, self.cursor.phase(job));
        let (delta_unit, per_unit) = (power_of_two(exponent), power_of_two(-exponent));
        let (c_rate, per_unit_sqr) = (job.c_unit().in_units(exponent), power_of_two(-2 * exponent));
        let (mut delta, mut notes, c) = (self.delta, self.notes, self.offset.scale(c_rate));
        let mut taken = 0;
        for step in leg.iter().take(most) {
            let room_sqr = S::Group::splat(f64::from(step.room_sqr) * per_unit_sqr);
            if step.is_station() || room_sqr.below(delta.norm_sqr()).any() {
                break;
            }
            let taps = if F::IS_INTERPRETED { track.taps(index + taken) } else { &[] };
            let at = Surroundings { phase, reference: step.z, taps, delta_unit, per_unit };
            let state = State { z: delta, previous: notes.previous(), c };
            for axis in 0..Notes::<S::Group, N>::DERIVATIVES {
                let direction = notes.direction(axis, c_rate);
                notes.push_derivative(axis, job.stepper.perturbed_slope(at, state, direction));
            }
            if Notes::<S::Group, N>::IS_RUNNING && job.needs.statistic.is_some() {
                notes.observe(
                    job.needs,
                    delta.scale_add(delta_unit, Pair::splat(step.z + job.home())),
                    1.0,
                    job.law(job.c(self.offset)),
                );
            }
            notes.set_previous(delta);
            delta = job.stepper.perturb(at, state);
            (phase, taken) = (job.after(phase), taken + 1);
        }
        (self.delta, self.notes) = (delta, notes);
        self.cursor.index += taken;
        taken
    }

    /// Takes a bilinear approximation.
    #[inline(always)]
    fn skip<F: Stepper>(&mut self, job: &Job<F>, bla: &Bla, degree: usize) -> usize {
        let Cursor { track, index, exponent } = self.cursor;
        let (c_exponent, remembers) = (job.c_unit().exponent(), F::IS_INTERPRETED && job.has_memory);
        let units = [exponent, exponent, c_exponent];
        let mut new_exponent = (bla.by_delta.exponent() + exponent).max(bla.by_c.exponent() + c_exponent);
        if remembers {
            let rows = bla.rows();
            let exponents = rows.iter().flat_map(|row| row.iter().zip(units).map(|(by, unit)| by.exponent() + unit));
            new_exponent = exponents.fold(new_exponent, i64::max);
        }
        new_exponent = new_exponent.max(LEAST_EXPONENT);
        let map = LinearMap { bla, remembers, units, exponent: new_exponent };
        let (delta, previous) = map.apply(self.state());
        for (axis, &direction) in AXES.iter().enumerate().take(Notes::<S::Group, N>::DERIVATIVES) {
            let (derivative, previous) =
                map.apply(State { c: Pair::splat(direction), ..self.notes.direction(axis, 1.0) });
            self.notes.set_derivative(axis, derivative);
            self.notes.set_previous_derivative(axis, previous);
        }
        self.delta = delta;
        self.notes.set_previous(previous);
        if !F::IS_INTERPRETED && degree > 0 {
            let u = delta * Pair::splat(bla.u_per_result(new_exponent));
            self.delta = delta * bla.higher_terms.factor(u, degree);
            for axis in 0..Notes::<S::Group, N>::DERIVATIVES {
                let factor = bla.higher_terms.derived().factor(u, degree);
                self.notes.set_derivative(axis, self.notes.derivative(axis) * factor);
            }
        }

        if let (Some(running), Some(statistic)) = (self.notes.statistic(), job.needs.statistic) {
            let stretch = job.stretches.over(track, index..bla.to, statistic, job.home(), job.law(job.c(Pair::zero())));
            *running = statistic.join(*running, S::Group::splat(stretch), (bla.to - index) as f64);
        }
        self.cursor = Cursor { track, index: bla.to, exponent: new_exponent };
        1
    }
}

/// An approximation's linear part, between the units of a batch before and after it.
struct LinearMap<'a> {
    bla: &'a Bla,
    remembers: bool,
    /// Of δ, the previous δ and δc.
    units: [i64; 3],
    exponent: i64,
}

impl LinearMap<'_> {
    /// The new δ and previous δ. Where no step reads the latter, it is too small to matter here.
    #[inline(always)]
    fn apply<V: Lanes>(&self, state: State<V>) -> (Pair<V>, Pair<V>) {
        if self.remembers {
            let [z, previous] = self.bla.rows();
            (self.row(z, state), self.row(previous, state))
        } else {
            (self.row([self.bla.by_delta, WideMatrix::ZERO, self.bla.by_c], state), Pair::zero())
        }
    }

    #[inline(always)]
    fn row<V: Lanes>(&self, [by_delta, by_previous, by_c]: [WideMatrix; 3], state: State<V>) -> Pair<V> {
        let mut sum = by_c.in_units(self.exponent - self.units[2]).apply_add(state.c, Pair::zero());
        if self.remembers {
            sum = by_previous.in_units(self.exponent - self.units[1]).apply_add(state.previous, sum);
        }
        by_delta.in_units(self.exponent - self.units[0]).apply_add(state.z, sum)
    }
}

/// 1 in the lanes where `delta` is zero: those points are on the reference, and as sure as it is.
#[inline(always)]
fn ratio<V: Lanes>(above: V, below: V, delta: Pair<V>) -> V {
    V::select(V::splat(0.0).below(delta.norm_sqr()), above / below.max(V::splat(1e-290)), V::splat(1.0))
}

/// A z that is measured from the critical point, as a plain one and its unit.
#[inline(always)]
pub fn from_origin<V: Lanes, F>(job: &Job<F>, (z, exponent): Scaled<V>) -> (Pair<V>, f64) {
    match job.home() {
        Complex64::ZERO => (z, power_of_two(exponent)),
        home => (z.scale_add(power_of_two(exponent), Pair::splat(home)), 1.0),
    }
}
