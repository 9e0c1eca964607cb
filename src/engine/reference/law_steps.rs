//! A power law's steps along an orbit, as its track needs to know them.

use std::ops::Range;

use num_complex::Complex64;

use super::bla::{Bla, CERTAIN};
use super::builder::TrackBuilder;
use super::higher_terms::{HigherTerms, ORDER};
use super::points::{Replay, Step};
use super::table::Linearisation;
use super::track::{LONGEST_LEG, Station};
use crate::engine::doubt::TOLERANCE;
use crate::engine::formula::{Fold, PowerLaw};
use crate::engine::stepper::{State, Stepper};
use crate::numeric::simd::{InstructionSet, Isa, Kernel, Lanes};
use crate::numeric::{Matrix, Pair, Wide, WideComplex, WideMatrix};

/// A step that shrinks δ by more than 2 to this power is a close pass.
const CLOSE_EXPONENT: f64 = -12.0;
/// The Burning Ship needs each part of z to full precision, even where a double holds only one.
const TINY_PART_EXPONENT: i64 = -400;
/// No register has more lanes.
const WIDEST: usize = 8;

pub struct Steps {
    law: PowerLaw,
    replay: Replay,
    higher_terms: HigherTerms,
}

impl Steps {
    pub fn new(replay: Replay) -> Self {
        Self { law: replay.law, replay, higher_terms: HigherTerms::of_step(replay.law.power) }
    }

    #[inline(always)]
    pub fn is_close(&self, z: Complex64) -> bool {
        0.5 * Wide::from(z.norm_sqr()).rough_log2() * f64::from(self.law.power - 1) < CLOSE_EXPONENT
    }

    #[inline(always)]
    pub fn has_tiny_part(z: WideComplex) -> bool {
        let is_tiny = |part: Wide| !part.is_zero() && part.exponent() < TINY_PART_EXPONENT;
        is_tiny(z.re) || is_tiny(z.im)
    }

    #[inline(always)]
    pub fn push(&self, z: WideComplex, track: &mut TrackBuilder) {
        let plain = z.in_units(0);
        if self.is_close(plain) || self.law.fold == Fold::Absolute && Self::has_tiny_part(z) {
            let room = (z.abs() / f64::from(self.law.power)).min(self.replay.outer_room(z.abs().to_f64()).into());
            track.push_close_pass(z, room, Box::default());
        } else {
            track.steps.push(self.replay.step_at(plain));
        }
    }

    /// A risk that keeps δ from reaching a fold or the escape radius, times the distance to it.
    fn margin(&self) -> f64 {
        if self.law.is_analytic() { 1.0 } else { TOLERANCE }
    }

    /// The share by which the step from `z` departs from its linear part, for each unit of |δ|.
    #[inline(always)]
    fn risk(&self, z: WideComplex) -> Wide {
        let mut clearance = Wide::from((self.replay.escape_radius - z.abs().to_f64()).max(0.0));
        if self.law.fold == Fold::Absolute {
            clearance = clearance.min(z.re.abs()).min(z.im.abs());
        }
        let curvature = Wide::from(0.5 * f64::from(self.law.power - 1)) / z.abs();
        curvature.max(Wide::from(self.margin()) / clearance).min(CERTAIN)
    }

    /// [`Self::risk`] for points that doubles hold.
    #[inline(always)]
    fn plain_risk<V: Lanes>(&self, z: Pair<V>) -> V {
        let size = z.norm_sqr().sqrt();
        let mut clearance = (V::splat(self.replay.escape_radius) - size).max(V::splat(0.0));
        if self.law.fold == Fold::Absolute {
            clearance = clearance.min(z.re.abs().min(z.im.abs()));
        }
        (V::splat(0.5 * f64::from(self.law.power - 1)) / size).max(V::splat(self.margin()) / clearance)
    }

    /// Up to one leg a lane. A leg is short and tame enough for doubles.
    #[inline(always)]
    fn side_by_side<V: Lanes>(&self, steps: &[Step], ranges: &[Range<usize>], legs: &mut Vec<Bla>) {
        let (mut lengths, mut columns) = ([0.0; WIDEST], [[[1.0; WIDEST]; 2]; LONGEST_LEG]);
        for (lane, range) in ranges.iter().enumerate() {
            lengths[lane] = range.len() as f64;
            for ([re, im], step) in columns.iter_mut().zip(&steps[range.clone()]) {
                (re[lane], im[lane]) = (step.z.re, step.z.im);
            }
        }
        let (lengths, zero) = (V::load(&lengths), V::splat(0.0));
        let columns = &mut columns[..lengths.largest() as usize];

        // The columns of the two matrices: where 1 and i go.
        let axes = [Pair::<V>::splat(Complex64::ONE), Pair::splat(Complex64::I)];
        let (mut by_delta, mut by_c, mut delta_risk, mut c_risk) = (axes, [Pair::zero(); 2], zero, zero);
        let mut summed_risk = zero;
        for (taken, [re, im]) in columns.iter_mut().enumerate() {
            let (z, is_going) = (Pair::<V>::load(re, im), V::splat(taken as f64).below(lengths));
            let risk = V::select(is_going, self.plain_risk(z), zero);
            let own_risk = risk * norm(by_delta);
            summed_risk = summed_risk + own_risk;
            delta_risk = if self.is_analytic() { own_risk.max(delta_risk) } else { summed_risk };
            let added_so_far = risk * norm(by_c);
            Pair::select(is_going, by_delta[0] * z.pseudoinverse(), Pair::zero()).store(re, im);
            for axis in 0..2 {
                for (column, c) in [(&mut by_delta[axis], Pair::zero()), (&mut by_c[axis], axes[axis])] {
                    let carried = self.law.slope(0, State::new(z, z), State::new(*column, c));
                    *column = Pair::select(is_going, carried, *column);
                }
            }
            // A shift that stands for this step's δc is there in all the steps before it, too.
            let too_early = V::select(is_going, summed_risk / norm(by_delta), zero);
            c_risk = c_risk + if self.is_analytic() { too_early } else { added_so_far };
        }
        let mut terms = HigherTerms::NONE.splat::<V>();
        if self.is_analytic() {
            let per_u = V::select(zero.below(delta_risk), V::splat(1.0) / delta_risk, zero);
            for [re, im] in &*columns {
                terms = self.higher_terms.after(&terms, Pair::new(V::load(re) * per_u, V::load(im) * per_u));
            }
        }

        let mut pairs = [[[0.0; WIDEST]; 2]; 5 + ORDER];
        let results = [Pair::new(delta_risk, c_risk), by_delta[0], by_delta[1], by_c[0], by_c[1]];
        for ([re, im], pair) in pairs.iter_mut().zip(results.iter().chain(&terms)) {
            pair.store(re, im);
        }
        for (lane, range) in ranges.iter().enumerate() {
            legs.push(leg(range.end, pairs.map(|[re, im]| Complex64::new(re[lane], im[lane]))));
        }
    }
}

/// See [`Matrix::norm_sqr`].
#[inline(always)]
fn norm<V: Lanes>([first, second]: [Pair<V>; 2]) -> V {
    ((first.norm_sqr() + second.norm_sqr()) * V::splat(0.5)).sqrt()
}

fn leg(to: usize, [risks, delta_x, delta_y, c_x, c_y, terms @ ..]: [Complex64; 5 + ORDER]) -> Bla {
    let matrix = |x: Complex64, y: Complex64| Matrix([[x.re, y.re], [x.im, y.im]]).into();
    let [delta_risk, c_risk] = [risks.re, risks.im].map(|risk| if risk.is_finite() { risk.into() } else { CERTAIN });
    let higher_terms = if delta_risk < CERTAIN { HigherTerms::from(terms) } else { HigherTerms::NONE };
    Bla {
        to,
        delta_risk,
        c_risk,
        by_delta: matrix(delta_x, delta_y),
        by_c: matrix(c_x, c_y),
        higher_terms,
        memory: None,
    }
    .tamed()
}

struct Legs<'a> {
    formula: &'a Steps,
    steps: &'a [Step],
    ranges: &'a [Range<usize>],
}

impl Kernel for Legs<'_> {
    type Output = Vec<Bla>;

    fn run<S: Isa>(self) -> Vec<Bla> {
        S::compile(
            #[inline(always)]
            || {
                let mut legs = Vec::with_capacity(self.ranges.len());
                for ranges in self.ranges.chunks(S::Vector::COUNT) {
                    self.formula.side_by_side::<S::Vector>(self.steps, ranges, &mut legs);
                }
                legs
            },
        )
    }
}

impl Linearisation for Steps {
    #[inline(always)]
    fn is_analytic(&self) -> bool {
        self.law.is_analytic()
    }

    #[inline(always)]
    fn through(&self, station: &Station) -> Bla {
        let (z, delta_risk) = (station.z, self.risk(station.z));
        let mut higher_terms = HigherTerms::NONE;
        if self.is_analytic() && delta_risk < CERTAIN {
            higher_terms = self.higher_terms.rescaled(z.scale(delta_risk).in_units(0).inv());
        }
        let (by_delta, by_c) = (self.law.wide_jacobian(z), WideMatrix::IDENTITY);
        let c_risk = if self.is_analytic() { (delta_risk / by_delta.norm()).min(CERTAIN) } else { Wide::ZERO };
        Bla { delta_risk, c_risk, by_delta, by_c, higher_terms, ..Bla::identity(station.index + 1) }
    }

    fn legs(&self, steps: &[Step], ranges: &[Range<usize>]) -> Vec<Bla> {
        InstructionSet::current().run(Legs { formula: self, steps, ranges })
    }

    fn closeness(&self, station: &Station) -> Wide {
        station.z.abs()
    }
}
