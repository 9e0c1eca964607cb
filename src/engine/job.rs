//! What the kernels need to know, in plain doubles.

use num_complex::Complex64;

use super::doubt::TOLERANCE;
use super::reference::{Reference, Validity};
use super::samples::Needs;
use super::smoothing::Smoothing;
use super::statistic::Law;
use super::stepper::Stepper;
use super::stretches::Stretches;
use crate::cancel::Cancel;
use crate::numeric::simd::Lanes;
use crate::numeric::{Matrix, Pair, Wide, power_of_two};

/// Points are given as offsets from an anchor, in a unit of length close to one pixel.
#[derive(Clone, Copy)]
pub struct Job<'a, F> {
    pub stepper: F,
    /// The c of a Julia set with a tuned kernel. Otherwise each orbit carries its point.
    pub julia: Option<Complex64>,
    /// Whether the point acts at every step, or only at the start.
    pub steps_read_point: bool,
    pub has_memory: bool,
    /// Whether every step has the degree 2.
    pub is_quadratic: bool,
    pub radius_sqr: f64,
    /// Zero if no orbit stops by converging.
    pub converge_sqr: f64,
    pub smoothing: &'a Smoothing,
    pub limit: f64,
    pub needs: Needs,
    pub anchor: Complex64,
    /// The unit is 2 to this power.
    pub unit_exponent: i64,
    /// The offset of pixel coordinates (0, 0), and of steps from there.
    pub corner: Complex64,
    pub axes: Matrix,
    /// No offset is larger.
    pub reach: f64,
    /// The anchor's orbit, where doubles cannot tell the points apart.
    pub reference: Option<&'a Reference>,
    pub validity: Validity,
    /// Whether points leave the reference once doubles tell them apart.
    pub hands_over: bool,
    /// Whether points are given up as doubtful when rounding may have changed their counts.
    pub watches_errors: bool,
    /// Whether an attracting cycle is enough to make a point interior.
    pub proves_interior: bool,
    /// Whether each step is a mirror image of an analytic one, so that two are analytic.
    pub mirrors: bool,
    pub stretches: &'a Stretches,
    pub cancel: &'a Cancel,
}

impl<F: Stepper> Job<'_, F> {
    #[inline(always)]
    pub fn law<V>(&self, c: Pair<V>) -> Law<V> {
        Law { c, power: self.stepper.power(0) }
    }

    /// The next phase.
    #[inline(always)]
    pub fn after(&self, phase: usize) -> usize {
        if phase + 1 < self.stepper.phases() { phase + 1 } else { 0 }
    }
}

impl<F> Job<'_, F> {
    #[inline(always)]
    pub fn offset<V: Lanes>(&self, position: Pair<V>) -> Pair<V> {
        self.axes.apply_add(position, Pair::splat(self.corner))
    }

    #[inline(always)]
    pub fn unit(&self) -> f64 {
        power_of_two(self.unit_exponent)
    }

    /// The point itself, as nearly as doubles hold it.
    #[inline(always)]
    pub fn point<V: Lanes>(&self, offset: Pair<V>) -> Pair<V> {
        offset.scale_add(self.unit(), Pair::splat(self.anchor))
    }

    #[inline(always)]
    pub fn c<V: Lanes>(&self, offset: Pair<V>) -> Pair<V> {
        match self.julia {
            Some(c) => Pair::splat(c),
            None => self.point(offset),
        }
    }

    /// The critical point, from which the reference's points are measured.
    #[inline(always)]
    pub fn home(&self) -> Complex64 {
        self.reference.map_or(Complex64::ZERO, |reference| reference.home)
    }

    /// How far c moves when the offset moves by one.
    #[inline(always)]
    pub fn c_unit(&self) -> Wide {
        if self.steps_read_point { Wide::two_to(self.unit_exponent) } else { Wide::ZERO }
    }

    /// What c adds to the squared gap between neighbours at each step. The floor keeps off subnormals.
    #[inline(always)]
    pub fn least_spread(&self) -> f64 {
        self.c_unit().to_f64().powi(2).max(1e-200)
    }

    /// How far the first z moves when the offset moves by one, in the job's unit.
    #[inline(always)]
    pub fn start_rate(&self) -> f64 {
        if self.julia.is_some() { 1.0 } else { 0.0 }
    }

    /// The relative error in a difference from the reference that moves a point by [`TOLERANCE`].
    /// Differences and the gaps between neighbours grow together, so it holds at every step.
    #[inline(always)]
    pub fn relative_tolerance(&self) -> f64 {
        TOLERANCE / self.reach
    }
}
