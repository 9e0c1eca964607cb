//! Turns positions in a view into samples, by whichever kernels suit the view.

use std::sync::Arc;

use num_complex::Complex64;

use super::count::Limit;
use super::direct::Direct;
use super::doubt::TOLERANCE;
use super::dynamics::{Dynamics, SAFE_GAP_EXPONENT};
use super::formula::{Fold, PowerLaw};
use super::job::Job;
use super::judge::Judge;
use super::norm::Border;
use super::notes::{HISTORY, HISTORY_AND_DERIVATIVES, NO_NOTES, ONE_DERIVATIVE, RUNNING, RUNNING_AND_DERIVATIVES};
use super::perturbation::Scheduler;
use super::reference::{Reference, ReferenceSpec, Validity};
use super::samples::{DOUBTFUL, Needs, Positions, Samples};
use super::series::SeriesApproximation;
use super::smoothing::Smoothing;
use super::stepper::{Demands, Interpreter, Square, Stepper, Workspace};
use super::stretches::Stretches;
use super::{grazing, interior, script};
use crate::cancel::{Cancel, Cancelled};
use crate::numeric::simd::{InstructionSet, Isa, Kernel, Lanes};
use crate::numeric::{Matrix, Pair, Wide, WideComplex};
use crate::view::View;

/// Pixels below 2 to this power have orbits long and alike enough for sharing to pay.
const SHARING_EXPONENT: i64 = -13;
/// Doubtful points get new references while each settles others too, and then this many more.
const LONE_REFERENCES: usize = 4;

/// Each changes only the time that a picture takes. Tests and benchmarks compare the alternatives.
#[derive(Clone, Copy)]
pub struct Shortcuts {
    pub series_approximation: bool,
    pub bilinear_approximation: bool,
    pub handover: bool,
    pub interior_proofs: bool,
}

impl Shortcuts {
    pub const ALL: Self =
        Self { series_approximation: true, bilinear_approximation: true, handover: true, interior_proofs: true };
}

/// The point that offsets are measured from.
#[derive(Clone)]
struct Anchor {
    point: Complex64,
    /// The offset of pixel coordinates (0, 0).
    corner: Complex64,
    /// No offset is larger.
    reach: f64,
    reference: Option<Arc<Reference>>,
}

pub struct Sampler {
    /// Up to its circle. Beyond that, `border` takes over.
    dynamics: Dynamics,
    border: Option<Border>,
    view: View,
    limit: Limit,
    needs: Needs,
    smoothing: Smoothing,
    julia: Option<Complex64>,
    /// Offsets are in units of 2 to this power.
    unit_exponent: i64,
    axes: Matrix,
    anchor: Anchor,
    pub instruction_set: InstructionSet,
    pub shortcuts: Shortcuts,
}

impl Anchor {
    fn new(view: &View, reference: Option<Arc<Reference>>) -> Self {
        let (unit_exponent, axes) = unit_and_axes(view);
        let (point, to_centre) = match &reference {
            Some(reference) => (&reference.anchor, view.centre.offset_from(&reference.anchor)),
            None => (&view.centre, WideComplex::ZERO),
        };
        let to_centre = to_centre.in_units(unit_exponent);
        Self {
            point: point.to_f64(),
            corner: to_centre - axes.apply(view.size.middle()),
            // Samples may lie a little outside the picture.
            reach: to_centre.norm() + view.radius().in_units(unit_exponent) + 4.0 * axes.growth().1,
            reference: reference.filter(|reference| reference.is_usable()),
        }
    }
}

fn unit_and_axes(view: &View) -> (i64, Matrix) {
    let unit_exponent = view.detail().exponent();
    (unit_exponent, view.axes.scale(view.pixel.in_units(unit_exponent)))
}

impl Sampler {
    /// `reference` is one for this view or a deeper one inside it, if the view needs one.
    pub fn new(
        dynamics: &Dynamics,
        limit: Limit,
        needs: Needs,
        view: &View,
        reference: Option<Arc<Reference>>,
    ) -> Self {
        let (unit_exponent, axes) = unit_and_axes(view);
        let trusted_limit = reference.as_ref().and_then(|reference| reference.trusted_limit);
        Self {
            dynamics: Dynamics { border: None, ..dynamics.clone() },
            border: dynamics.border.clone(),
            view: view.clone(),
            limit: trusted_limit.map_or(limit, |most| limit.min(most)),
            needs: Needs { last_z: needs.last_z || dynamics.border.is_some(), ..needs },
            smoothing: Smoothing::new(&dynamics.formula, dynamics.escape_radius, dynamics.converge),
            julia: dynamics.julia.as_ref().filter(|_| dynamics.tuned.is_some()).map(|c| c.to_f64()),
            unit_exponent,
            axes,
            anchor: Anchor::new(view, reference),
            instruction_set: InstructionSet::current(),
            shortcuts: Shortcuts::ALL,
        }
    }

    pub fn limit(&self) -> Limit {
        self.limit
    }

    /// Positions that are close together are much quicker. A sample can differ by a rounding error
    /// with the company it is in, so callers ask for the same sets however work is shared out.
    pub fn sample(&self, positions: &Positions, cancel: &Cancel) -> Result<Samples, Cancelled> {
        if let Some(script) = &self.dynamics.script {
            return script::Job { script, view: &self.view, limit: self.limit, needs: self.needs, cancel }
                .sample(positions);
        }
        let watches_errors = self.watches_errors();
        let request = Request {
            sampler: self,
            anchor: &self.anchor,
            shortcuts: self.shortcuts,
            watches_errors,
            positions,
            stretches: &Stretches::default(),
            cancel,
        };
        let mut samples = self.instruction_set.run(request)?;
        if watches_errors {
            self.settle_doubts(request, &mut samples)?;
        }
        let judge = Judge { dynamics: &self.dynamics, view: &self.view, limit: self.limit, cancel };
        grazing::settle(judge, positions, &mut samples)?;
        if let Some(border) = &self.border {
            let (job, [x, y]) = (request.job(()), positions.columns());
            let point_of = |row: usize| job.point(job.offset(Pair::new(x[row], y[row]))).into();
            let julia = self.dynamics.julia.as_ref().map(|c| c.to_f64());
            border.finish(&mut samples, point_of, julia, job.limit, cancel)?;
        }
        if self.needs.cycle {
            interior::make_room(&mut samples);
            self.instruction_set.run(InteriorRequest { request, samples: &mut samples })?;
        }
        Ok(samples)
    }

    /// Whether neighbours can come too close together for doubles, once they have left the reference.
    fn watches_errors(&self) -> bool {
        let Some(reference) = &self.anchor.reference else { return false };
        match self.dynamics.tuned {
            // At every step, c itself parts them by a pixel.
            Some(_) if self.julia.is_none() && self.unit_exponent >= SAFE_GAP_EXPONENT => false,
            Some(PowerLaw { fold: Fold::None | Fold::Conjugate, power: 2 }) => reference.has_gates,
            _ => true,
        }
    }

    /// Iterates doubtful points again: on the reference to the end, and then on references of their own.
    fn settle_doubts(&self, first: Request, samples: &mut Samples) -> Result<(), Cancelled> {
        let [x, y] = first.positions.columns();
        let mut doubtful: Vec<_> = (0..x.len()).filter(|&row| samples.count[row] == DOUBTFUL).collect();
        let mut retry = |doubtful: &mut Vec<usize>, request: Request| {
            if !doubtful.is_empty() {
                let positions = &doubtful.iter().map(|&row| [x[row], y[row]]).collect();
                samples.overwrite(doubtful, &self.instruction_set.run(Request { positions, ..request })?);
                doubtful.retain(|&row| samples.count[row] == DOUBTFUL);
            }
            Ok(())
        };
        let shortcuts = Shortcuts { series_approximation: false, handover: false, ..self.shortcuts };
        let patient = Request { shortcuts, ..first };
        if self.dynamics.tuned.is_some() {
            // With one critical point, rebasing loses nothing.
            return retry(&mut doubtful, Request { watches_errors: false, ..patient });
        }
        if self.anchor.reference.as_ref().is_some_and(|reference| !reference.homes.is_empty()) {
            retry(&mut doubtful, patient)?;
        }
        let mut lone_references = 0;
        while !doubtful.is_empty() && lone_references < LONE_REFERENCES {
            let (before, row) = (doubtful.len(), doubtful[doubtful.len() / 2]);
            let point = self.view.point_at(Complex64::new(x[row], y[row]));
            let spec = ReferenceSpec::at_point(&self.dynamics, &self.view, self.limit, point);
            let mut anchor = Anchor::new(&self.view, Some(Arc::new(spec.compute(first.cancel, &|_, _| {})?)));
            // The point itself must be on the reference to the last bit.
            anchor.corner = -Complex64::from(self.axes.apply_add(Pair::new(x[row], y[row]), Pair::zero()));
            retry(&mut doubtful, Request { anchor: &anchor, stretches: &Stretches::default(), ..first })?;
            lone_references += usize::from(doubtful.len() + 1 >= before);
        }
        let unsettled = doubtful.len();
        retry(&mut doubtful, Request { watches_errors: false, ..first })?;
        samples.doubtful = unsettled;
        Ok(())
    }
}

#[derive(Clone, Copy)]
struct Request<'a> {
    sampler: &'a Sampler,
    anchor: &'a Anchor,
    shortcuts: Shortcuts,
    watches_errors: bool,
    positions: &'a Positions,
    stretches: &'a Stretches,
    cancel: &'a Cancel,
}

impl Kernel for Request<'_> {
    type Output = Result<Samples, Cancelled>;

    fn run<S: Isa>(self) -> Self::Output {
        let Sampler { dynamics, needs, .. } = self.sampler;
        let is_bare = !self.watches_errors && needs.statistic.is_none();
        match (dynamics.tuned, needs.gradient) {
            (Some(PowerLaw::SQUARE), false) if is_bare => self.sample::<S, _, NO_NOTES>(Square),
            (Some(PowerLaw::SQUARE), true) if is_bare => self.sample::<S, _, ONE_DERIVATIVE>(Square),
            (Some(law), false) => self.sample::<S, _, RUNNING>(law),
            (Some(law), true) => self.sample::<S, _, RUNNING_AND_DERIVATIVES>(law),
            (None, gradient) => {
                let demands = Demands {
                    escape_radius: dynamics.escape_radius,
                    point_size: self.point_size(),
                    converges: dynamics.converge.is_some(),
                    watches_errors: self.watches_errors,
                };
                let workspace = Workspace::new(&dynamics.formula, demands);
                match gradient {
                    false => self.sample::<S, _, HISTORY>(Interpreter::<S>::new(&workspace)),
                    true => self.sample::<S, _, HISTORY_AND_DERIVATIVES>(Interpreter::<S>::new(&workspace)),
                }
            }
        }
    }
}

struct InteriorRequest<'a> {
    request: Request<'a>,
    samples: &'a mut Samples,
}

impl Kernel for InteriorRequest<'_> {
    type Output = Result<(), Cancelled>;

    fn run<S: Isa>(self) -> Self::Output {
        let Self { request, samples } = self;
        let Some(law) = request.sampler.dynamics.tuned.filter(|law| law.is_analytic()) else { return Ok(()) };
        interior::describe::<S, _>(&request.job(law), request.positions, samples)
    }
}

impl Request<'_> {
    /// No point that is asked for is further from 0.
    fn point_size(&self) -> f64 {
        let Sampler { axes, unit_exponent, .. } = *self.sampler;
        let furthest = |column: &[f64]| column.iter().fold(0.0, |most, at| Lanes::max(at.abs(), most));
        let [x, y] = self.positions.columns().map(furthest);
        let offset = self.anchor.corner.norm() + axes.growth().1 * x.hypot(y);
        self.anchor.point.norm() + Wide::new(offset, unit_exponent).to_f64()
    }

    fn job<F>(&self, stepper: F) -> Job<'_, F> {
        let Sampler { ref dynamics, julia, needs, unit_exponent, axes, .. } = *self.sampler;
        let Anchor { point, corner, reach, ref reference } = *self.anchor;
        let fold = dynamics.tuned.map(|law| law.fold);
        let steps_read_point = dynamics.tuned.map_or(dynamics.formula.steps_read_point(), |_| julia.is_none());
        let c_size = if steps_read_point { Wide::new(reach, unit_exponent) } else { Wide::ZERO };
        let validity = Validity::new(fold == Some(Fold::None), TOLERANCE / reach, c_size);
        Job {
            stepper,
            julia,
            steps_read_point,
            is_quadratic: dynamics.is_quadratic(),
            has_memory: dynamics.formula.has_memory(),
            radius_sqr: dynamics.escape_radius.powi(2),
            converge_sqr: dynamics.converge.map_or(0.0, |converge| converge * converge),
            smoothing: &self.sampler.smoothing,
            limit: self.sampler.limit as f64,
            needs,
            anchor: point,
            unit_exponent,
            corner,
            axes,
            reach,
            reference: reference.as_deref(),
            validity: if self.shortcuts.bilinear_approximation { validity } else { Validity::NEVER },
            hands_over: self.shortcuts.handover,
            watches_errors: self.watches_errors,
            proves_interior: self.shortcuts.interior_proofs
                && julia.is_none()
                && fold.is_some_and(|fold| fold != Fold::Absolute),
            mirrors: fold == Some(Fold::Conjugate),
            stretches: self.stretches,
            cancel: self.cancel,
        }
    }

    fn sample<S: Isa, F: Stepper, const N: usize>(&self, stepper: F) -> Result<Samples, Cancelled> {
        let (job, tuned) = (self.job(stepper), self.sampler.dynamics.tuned);
        let can_share = tuned.is_some_and(PowerLaw::is_analytic);
        let shares = self.shortcuts.series_approximation && can_share && job.unit_exponent < SHARING_EXPONENT;
        self.cancel.check()?;
        let mut scheduler = Scheduler::new(&job, Direct::<S, F, N>::new(&job, self.positions.len()));
        if shares || job.reference.is_some() {
            SeriesApproximation::new(&job, self.positions, &mut scheduler).run(shares)?;
            scheduler.disperse()?;
        } else {
            scheduler.direct.open(self.positions, tuned == Some(PowerLaw::SQUARE) && job.julia.is_none())?;
        }
        scheduler.direct.finish()
    }
}
