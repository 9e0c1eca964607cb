//! Finds minibrots. Each has a nucleus: a c for which the critical orbit comes back to exactly where it began.

use num_complex::Complex64;

use super::big_orbit::{FixedOrbit, FloatOrbit, GUARD_BITS};
use super::dynamics::Dynamics;
use super::formula::PowerLaw;
use super::formula::graph::Variable;
use crate::cancel::{Cancel, Cancelled};
use crate::numeric::simd::{InstructionSet, Isa, Kernel};
use crate::numeric::{BigFloat, Matrix, Point, Wide, WideComplex, WideMatrix};
use crate::view::View;

const LONGEST_PERIOD: u64 = 1 << 26;
/// Periods tried from one starting point, as Newton's method can wander off.
const MOST_CANDIDATES: usize = 12;
/// Further starting points, if the centre leads to no minibrot. They lie on a spiral over the view.
const OTHER_STARTS: u32 = 24;
/// The orbit of one of those is followed for no more steps than this, and some times the centre's own.
const OTHER_STARTS_STEPS: u64 = 1 << 14;
/// Steps of Newton's method that may pass without coming much closer.
const PATIENCE: usize = 40;
/// The nucleus is refined until it is known to 2 to this power of the minibrot's size.
const ACCURACY_EXPONENT: i64 = -50;
/// Across a minibrot, the orbit's return is nearly linear in c. Across a bulb it bends by a half or more.
const MOST_BEND: f64 = 0.2;
/// The first step is measured at 2 to this power from the critical point.
const NUDGE_EXPONENT: i64 = -24;

pub struct Minibrot {
    pub nucleus: Point,
    pub period: u64,
    /// Beside the whole set.
    pub size: Wide,
    /// The viewport's `stretch` and `stretch_angle` that undo its skew.
    pub stretch: (f64, f64),
}

impl Minibrot {
    /// The zoom at a `share` of the way to it from a view, counted in doublings. All the way, the
    /// picture holds it whole, however it is turned.
    pub fn zoom_from(&self, view: &View, share: f64) -> Wide {
        const FILL: f64 = 0.8;
        Wide::from_log2((1.0 - share) * view.zoom().log2() + share * (Wide::from(FILL) / self.size).log2())
    }

    /// The viewport's `stretch` and `stretch_angle`, with the digits that they need, if the skew is worth undoing.
    pub fn stretch_settings(&self) -> Option<[String; 2]> {
        const LEAST_STRETCH: f64 = 1.05;
        let (stretch, angle) = self.stretch;
        (stretch > LEAST_STRETCH).then(|| [format!("{:.4}", stretch.min(1e12)), format!("{angle:.12}")])
    }
}

/// The step from the critical point takes a small w to `factor` × w^`power`, plus a constant.
#[derive(Clone, Copy)]
struct FirstStep {
    power: f64,
    factor: Wide,
}

impl Dynamics {
    /// Why there can be no minibrots to find, if so.
    pub fn lack_of_minibrots(&self) -> Option<&'static str> {
        if self.julia.is_some() || !self.formula.steps_read_point() {
            Some("a Julia set has no minibrots")
        } else if self.formula.has_memory() {
            Some("a formula that reads `previous` has no minibrots to find")
        } else if self.obstacle().is_some() {
            Some("minibrots can only be found for a formula that goes to any depth")
        } else if self.first_step(&Complex64::new(0.3, 0.2).into()).is_none() {
            Some("this formula does not start at a critical point, so it has no minibrots")
        } else {
            None
        }
    }

    fn first_step(&self, c: &Point) -> Option<FirstStep> {
        if let Some(law) = self.tuned {
            return Some(FirstStep { power: law.power.into(), factor: Wide::ONE });
        }
        let bits = 2 * GUARD_BITS - NUDGE_EXPONENT * i64::from(self.highest_power() + 2);
        let (mut orbit, _) = FloatOrbit::new(&self.formula, &self.formula.compiled().start, c, bits)?;
        let (home, (image, _)) = (orbit.z().clone(), orbit.look_ahead(bits)?);
        let mut moved = |exponent| {
            let nudge = BigFloat::from(WideComplex::new(Complex64::new(0.8, 0.6), exponent));
            orbit.state[Variable::Z as usize] = home.add(&nudge, bits);
            Some(orbit.look_ahead(bits)?.0.subtract(&image, bits).to_wide().abs())
        };
        let (far, near) = (moved(NUDGE_EXPONENT)?, moved(NUDGE_EXPONENT - 1)?);
        let power = (far / near).log2().round();
        let factor = far / Wide::two_to(NUDGE_EXPONENT * power as i64);
        (2.0..1e3).contains(&power).then_some(FirstStep { power, factor })
    }
}

#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub dynamics: &'a Dynamics,
    pub view: &'a View,
    pub cancel: &'a Cancel,
    /// Hears roughly what share of the digits is known.
    pub progress: &'a dyn Fn(f64),
}

impl<'a> Search<'a> {
    /// The minibrot of lowest period in the view, which is as a rule the largest, or else the nearest outside it.
    pub fn find(self) -> Result<Option<Minibrot>, Cancelled> {
        if self.dynamics.lack_of_minibrots().is_some() { Ok(None) } else { InstructionSet::current().run(self) }
    }

    /// Periods worth trying from a point, best first: each step at which its orbit is closer than
    /// ever to coming back, measured by how far c would have to move. Also gives the steps taken.
    fn periods<S: Isa>(&self, from: &Point, longest: u64) -> Result<(Vec<u64>, u64), Cancelled> {
        let Some(mut orbit) = Return::new(self.dynamics, from, self.view.detail()) else { return Ok((Vec::new(), 0)) };
        let (mut inside, mut outside, mut nearest) = (Vec::new(), Vec::new(), None);
        while orbit.steps < longest && inside.len() < MOST_CANDIDATES && orbit.step::<S>(self)? {
            if !orbit.steps.is_multiple_of(self.dynamics.formula.phases() as u64) {
                continue;
            }
            let distance = orbit.value().abs() / orbit.by_c().norm();
            if nearest.is_none_or(|nearest| distance < nearest * 0.9) {
                nearest = Some(distance);
                if distance < self.view.radius() { &mut inside } else { &mut outside }.push(orbit.steps);
            }
            // Past these, the point is a nucleus itself, or its orbit has fallen into a cycle.
            if distance < self.view.detail() * 1e-3 || orbit.by_z.exponent() < -80 {
                break;
            }
        }
        Ok((inside.into_iter().chain(outside.into_iter().rev()).take(MOST_CANDIDATES).collect(), orbit.steps))
    }

    /// The orbit after `period` steps, or after a number that divides it if that already settles it.
    fn lap<S: Isa>(
        &self,
        c: &Point,
        period: u64,
        detail: Wide,
        first: FirstStep,
    ) -> Result<Option<Return<'a>>, Cancelled> {
        let Some(mut orbit) = Return::new(self.dynamics, c, detail) else { return Ok(None) };
        while orbit.steps < period {
            if !orbit.step::<S>(self)? {
                return Ok(None);
            }
            let is_round = orbit.steps.is_multiple_of(self.dynamics.formula.phases() as u64);
            if is_round && period.is_multiple_of(orbit.steps) && orbit.is_settled(first) {
                break;
            }
        }
        Ok(Some(orbit))
    }

    /// Newton's method. Its derivative is a double, so each step gains up to about 50 bits.
    fn refine<S: Isa>(&self, from: &Point, period: u64) -> Result<Option<Minibrot>, Cancelled> {
        let (mut nucleus, mut best, mut patience) = (from.clone(), self.view.radius(), PATIENCE);
        while patience > 0 {
            let Some(first) = self.dynamics.first_step(&nucleus) else { break };
            let Some(orbit) = self.lap::<S>(&nucleus, period, best * Wide::two_to(2 * ACCURACY_EXPONENT), first)?
            else {
                break;
            };
            let (correction, size) = (orbit.correction(), orbit.size(first));
            if orbit.is_settled(first) {
                let nucleus = nucleus.trimmed(size * Wide::two_to(ACCURACY_EXPONENT));
                let minibrot = Minibrot { nucleus, period: orbit.steps, size, stretch: orbit.stretch() };
                return Ok(self.is_island::<S>(&minibrot, &orbit, first)?.then_some(minibrot));
            }
            if correction.abs() > Wide::ONE || size > Wide::two_to(40) {
                break;
            }
            patience = if correction.abs() < best * 0.01 { PATIENCE } else { patience - 1 };
            best = best.min(correction.abs());
            nucleus = nucleus.moved_by(correction);
            (self.progress)((best.log2() / (size.log2() + ACCURACY_EXPONENT as f64)).clamp(0.0, 1.0));
        }
        Ok(None)
    }

    /// Whether the nucleus is that of a copy of the set, and not of a bulb or of the whole set itself.
    fn is_island<S: Isa>(&self, minibrot: &Minibrot, orbit: &Return, first: FirstStep) -> Result<bool, Cancelled> {
        if minibrot.period == self.dynamics.formula.phases() as u64 || minibrot.size > 0.25.into() {
            return Ok(false);
        }
        // A fold may run through the nucleus, so it is enough that one direction is straight.
        for direction in [Complex64::ONE, Complex64::I] {
            let reach = WideComplex::from(direction).scale(orbit.return_scale(first));
            let mut ends = Vec::new();
            for side in [1.0, -1.0] {
                let c = minibrot.nucleus.moved_by(orbit.move_for(reach.scale(side.into())));
                let lap = self.lap::<S>(&c, minibrot.period, minibrot.size * 1e-9, first)?;
                ends.extend(lap.map(|lap| lap.value()));
            }
            if let [ahead, behind] = ends[..]
                && (ahead + behind).abs() < (ahead - behind).abs() * MOST_BEND
                && (ahead - reach).abs() < reach.abs() * (2.0 * MOST_BEND)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The first in the view that these periods lead to, or else the nearest, with its distance.
    fn best_from<S: Isa>(&self, from: &Point, periods: &[u64]) -> Result<Option<(Wide, Minibrot)>, Cancelled> {
        let mut nearest: Option<(Wide, Minibrot)> = None;
        for &period in periods {
            let Some(minibrot) = self.refine::<S>(from, period)? else { continue };
            let distance = minibrot.nucleus.offset_from(&self.view.centre).abs();
            match &nearest {
                _ if distance < self.view.radius() => return Ok(Some((distance, minibrot))),
                Some((known, _)) if *known <= distance => break,
                _ => nearest = Some((distance, minibrot)),
            }
        }
        Ok(nearest)
    }
}

impl Kernel for Search<'_> {
    type Output = Result<Option<Minibrot>, Cancelled>;

    fn run<S: Isa>(self) -> Self::Output {
        let (periods, steps) = self.periods::<S>(&self.view.centre, LONGEST_PERIOD)?;
        let mut best = self.best_from::<S>(&self.view.centre, &periods)?;
        for start in 1..=OTHER_STARTS {
            if best.as_ref().is_some_and(|(distance, _)| *distance < self.view.radius()) {
                break;
            }
            // By the golden angle.
            let (middle, share) = (self.view.size.middle(), f64::from(start) / f64::from(OTHER_STARTS));
            let from =
                self.view.point_at(middle + Complex64::from_polar(middle.im * share.sqrt(), 2.4 * f64::from(start)));
            let (periods, _) = self.periods::<S>(&from, OTHER_STARTS_STEPS + 4 * steps)?;
            let found = self.best_from::<S>(&from, &periods)?;
            best = best.into_iter().chain(found).reduce(|best, found| if found.0 < best.0 { found } else { best });
        }
        Ok(best.map(|(_, minibrot)| minibrot))
    }
}

enum Orbit<'a> {
    Fixed(PowerLaw, Box<FixedOrbit>),
    Float { orbit: Box<FloatOrbit<'a>>, home: BigFloat },
}

/// The critical orbit, with its derivatives by c and by its second point.
struct Return<'a> {
    orbit: Orbit<'a>,
    bits: i64,
    steps: u64,
    start_by_c: WideMatrix,
    z_by_c: WideMatrix,
    by_z: WideMatrix,
}

impl<'a> Return<'a> {
    /// `None` if the start is not finite.
    fn new(dynamics: &'a Dynamics, c: &Point, detail: Wide) -> Option<Self> {
        let bits = GUARD_BITS - detail.exponent().min(0);
        let (orbit, start_by_c) = match dynamics.tuned {
            Some(law) => {
                let mut orbit = Box::new(FixedOrbit::of_point(law, None, c, bits));
                orbit.hurry();
                (Orbit::Fixed(law, orbit), WideMatrix::ZERO)
            }
            None => {
                let (orbit, mut start) =
                    FloatOrbit::new(&dynamics.formula, &dynamics.formula.compiled().start, c, bits)?;
                let by_c = start.expand()?.jacobians[Variable::Point as usize];
                (Orbit::Float { home: orbit.z().clone(), orbit: Box::new(orbit) }, by_c)
            }
        };
        Some(Self { orbit, bits, steps: 0, start_by_c, z_by_c: start_by_c, by_z: WideMatrix::IDENTITY })
    }

    /// From the critical point.
    fn value(&self) -> WideComplex {
        match &self.orbit {
            Orbit::Fixed(_, orbit) => orbit.value(),
            Orbit::Float { orbit, home } => orbit.z().subtract(home, self.bits).to_wide(),
        }
    }

    fn by_c(&self) -> WideMatrix {
        self.z_by_c + WideMatrix::from(Matrix::diagonal(-1.0, -1.0)) * self.start_by_c
    }

    /// False once the orbit has escaped.
    fn step<S: Isa>(&mut self, search: &Search) -> Result<bool, Cancelled> {
        search.cancel.check()?;
        let [by_z, _, by_c] = match &mut self.orbit {
            Orbit::Fixed(_, orbit) if orbit.value().abs().to_f64() > orbit.bound => return Ok(false),
            Orbit::Fixed(law, orbit) => {
                let by_z = law.wide_jacobian(orbit.value());
                orbit.step::<S>(self.bits);
                [by_z, WideMatrix::ZERO, WideMatrix::IDENTITY]
            }
            Orbit::Float { orbit, .. } => {
                let is_inside = orbit.z().to_wide().abs() <= search.dynamics.escape_radius.into();
                let Some((next, expansion)) = orbit.look_ahead(self.bits).filter(|_| is_inside) else {
                    return Ok(false);
                };
                orbit.advance(next);
                expansion.jacobians
            }
        };
        if self.steps > 0 {
            self.by_z = by_z * self.by_z;
        }
        self.z_by_c = by_z * self.z_by_c + by_c;
        self.steps += 1;
        Ok(true)
    }

    /// The move of c that would move z by this much, were z linear in it.
    fn move_for(&self, change: WideComplex) -> WideComplex {
        let (by_c, exponent) = (self.by_c(), change.exponent());
        let step = by_c.in_units(by_c.exponent()).inverse().apply(change.in_units(exponent));
        WideComplex::new(step, exponent - by_c.exponent())
    }

    fn correction(&self) -> WideComplex {
        self.move_for(WideComplex::ZERO - self.value())
    }

    /// Near a nucleus, one period acts on z as one step of z^power + c does, at this scale.
    fn return_scale(&self, first: FirstStep) -> Wide {
        Wide::from_log2(-(self.by_z.norm() * first.factor).max(Wide::two_to(-(1 << 30))).log2() / (first.power - 1.0))
    }

    fn size(&self, first: FirstStep) -> Wide {
        let (least, most) = self.by_c().growth();
        self.return_scale(first) / Wide::from_log2(0.5 * (least * most).max(Wide::two_to(-(1 << 30))).log2())
    }

    fn is_settled(&self, first: FirstStep) -> bool {
        let accuracy = self.size(first).exponent().min(0) + ACCURACY_EXPONENT;
        self.correction().exponent() < accuracy && -self.bits < accuracy
    }

    fn stretch(&self) -> (f64, f64) {
        let by_c = self.by_c().in_units(self.by_c().exponent());
        let ((least, most), [[a, b], [_, d]]) = (by_c.growth(), (by_c.transpose() * by_c).0);
        ((most / least).sqrt(), 0.5 * (2.0 * b).atan2(a - d).to_degrees() + 90.0)
    }
}
