//! What a reference depends on, and what it consists of.

use std::cell::Cell;

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::memory;
use super::track::Track;
use crate::cancel::{Cancel, Cancelled};
use crate::engine::big_orbit::GUARD_BITS;
use crate::engine::count::Limit;
use crate::engine::dynamics::Dynamics;
use crate::numeric::{Point, WideComplex};
use crate::view::View;

/// An orbit is cut here when no limit is given, unless it makes headway. Parabolic and Siegel points make none.
const AUTOMATIC_LENGTH: Limit = 1 << 24;
const AUTOMATIC_LENGTH_WITH_HEADWAY: Limit = 1 << 32;
/// An interpreted formula keeps about this many times as much for each step.
const INTERPRETED_WEIGHT: Limit = 8;
/// Stations are numbered in 32 bits.
const MAX_LENGTH: Limit = 1 << 36;
/// A power law keeps this many points as they are, with a full table: about 13 MB.
const UNCOMPRESSED: usize = 1 << 18;
/// Memory is looked at whenever a reference has grown by this much.
const BYTES_BETWEEN_LOOKS: usize = 32 << 20;
/// A critical orbit that has shrunk its surroundings by 2 to this power is falling into a cycle.
pub const ATTRACTED_EXPONENT: i64 = -80;
/// Steps between progress reports.
const REPORT_EVERY: usize = 256;
/// A reference for doubtful points goes on until a disc of 2 to this power of a pixel has spread out.
const REPAIR_EXPONENT: i64 = -10;

/// Everything that a reference depends on. It is coarser than a view, so that a small pan, another
/// picture size or the next frame of a film asks for the same reference.
#[derive(Clone, Debug, Serialize)]
pub struct ReferenceSpec {
    pub(super) dynamics: Dynamics,
    pub(super) anchor: Point,
    /// The view lies within 2 to this power of the anchor.
    pub(super) radius_exponent: i64,
    /// Its pixels are no smaller than 2 to this power.
    pub(super) detail_exponent: i64,
    pub(super) longest: Limit,
    pub(super) longest_with_headway: Limit,
    /// A power of two, and at least one block.
    pub(in crate::engine) uncompressed: usize,
}

impl ReferenceSpec {
    pub fn new(dynamics: &Dynamics, view: &View, limit: Option<Limit>) -> Self {
        let radius_exponent = view.radius().exponent() + 3;
        let span = (radius_exponent - view.detail().exponent()) as u64;
        let weight = if dynamics.tuned.is_some() { 1 } else { INTERPRETED_WEIGHT };
        Self {
            dynamics: dynamics.clone(),
            anchor: view.centre.snapped(radius_exponent),
            radius_exponent,
            detail_exponent: radius_exponent - span.next_multiple_of(24) as i64,
            longest: limit.unwrap_or(AUTOMATIC_LENGTH / weight).min(MAX_LENGTH),
            longest_with_headway: if limit.is_some() { 0 } else { AUTOMATIC_LENGTH_WITH_HEADWAY },
            uncompressed: UNCOMPRESSED,
        }
    }

    /// For a point that the view's own reference could not vouch for, and its neighbours.
    pub fn at_point(dynamics: &Dynamics, view: &View, limit: Limit, anchor: Point) -> Self {
        let radius_exponent = view.detail().exponent() + REPAIR_EXPONENT;
        Self { anchor, radius_exponent, detail_exponent: radius_exponent, ..Self::new(dynamics, view, Some(limit)) }
    }

    pub fn bits(&self) -> i64 {
        GUARD_BITS - self.detail_exponent
    }

    /// For a Julia set: no number of close passes shrinks a pixel to 2 to this power, outside a cycle.
    pub(super) fn least_pixel(&self) -> i64 {
        self.detail_exponent * i64::from(self.dynamics.highest_power() + 1).max(4) + ATTRACTED_EXPONENT
    }
}

#[derive(Deserialize, Serialize)]
pub struct Reference {
    #[serde(skip)]
    pub anchor: Point,
    /// The critical point, from which the tracks are measured.
    pub home: Complex64,
    /// Its orbit from each phase. Points return to these whenever they pass close to it. There are
    /// none if z alone does not say where an orbit goes.
    pub homes: Vec<Track>,
    /// The anchor's own orbit, on which points begin, unless that is the first of `homes`.
    pub lead: Option<Track>,
    /// For an interpreted formula, the wide taps of its start.
    pub start: Box<[WideComplex]>,
    /// A Julia set's point that comes within 2 to this power of home is in a superattracting cycle.
    /// It never returns to an earlier z, as each lap squares its distance.
    pub trap_exponent: f64,
    /// Whether even z² + c needs its rounding errors watched, once points have left the reference.
    pub has_gates: bool,
    /// Set when an orbit was cut short. Counts are then only right up to here.
    pub trusted_limit: Option<Limit>,
}

impl Reference {
    pub(super) fn empty(anchor: Point) -> Self {
        Self {
            anchor,
            home: Complex64::ZERO,
            homes: Vec::new(),
            lead: None,
            start: Box::default(),
            trap_exponent: f64::NEG_INFINITY,
            has_gates: false,
            trusted_limit: None,
        }
    }

    /// False if the formula has no finite start at the anchor.
    pub fn is_usable(&self) -> bool {
        self.lead.is_some() || !self.homes.is_empty()
    }

    pub fn bytes(&self) -> usize {
        self.homes.iter().chain(&self.lead).map(Track::bytes).sum()
    }

    pub fn steps(&self) -> usize {
        if self.is_usable() { self.first_track().last() } else { 0 }
    }

    pub fn first_track(&self) -> &Track {
        self.lead.as_ref().unwrap_or_else(|| &self.homes[0])
    }
}

/// A reference in the making.
pub struct Task<'a> {
    pub spec: &'a ReferenceSpec,
    pub cancel: &'a Cancel,
    progress: &'a dyn Fn(usize, f64),
    share: Cell<f64>,
    /// The size of the track when memory was last looked at.
    bytes_seen: Cell<usize>,
}

impl<'a> Task<'a> {
    pub fn new(spec: &'a ReferenceSpec, cancel: &'a Cancel, progress: &'a dyn Fn(usize, f64)) -> Self {
        Self { spec, cancel, progress, share: Cell::new(0.0), bytes_seen: Cell::new(0) }
    }

    /// For a track of so many steps and bytes that is about to grow.
    pub fn check_memory(&self, steps: usize, bytes: usize) -> Result<(), Cancelled> {
        if bytes.abs_diff(self.bytes_seen.get()) < BYTES_BETWEEN_LOOKS {
            return Ok(());
        }
        self.bytes_seen.set(bytes);
        memory::can_grow(bytes).then_some(()).ok_or(Cancelled::OutOfMemory { steps })
    }

    /// After `steps`, the view has spread to 2 to the power `view`.
    #[inline(always)]
    pub fn report(&self, steps: usize, view: i64) -> Result<(), Cancelled> {
        if steps % REPORT_EVERY == REPORT_EVERY - 1 {
            // The view has to grow to about the size of z, and does so at a fairly steady rate.
            let grown = 1.0 - view as f64 / self.spec.radius_exponent as f64;
            self.share.set(self.share.get().max(grown).max(steps as f64 / self.spec.longest as f64).min(1.0));
            (self.progress)(steps, self.share.get());
        }
        self.cancel.check()
    }
}
