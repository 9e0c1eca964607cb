//! `newton`: which root of a polynomial Newton's method finds from each point, and how quickly.

use std::sync::Arc;

use num_complex::Complex64;
use serde_json::{Value as Json, json};

use super::drawing::{Canvas, Drawing, Host, Tiles, rectangle};
use crate::cancel::Cancelled;
use crate::colour::Light;
use crate::expression::{ComplexNumber, Expression, ExpressionSetting, Operator};
use crate::numeric::simd::{GROUP, InstructionSet, Isa, Kernel, Lanes, Mask};
use crate::numeric::{Pair, fast};
use crate::settings::{Diagnostic, Item, Kind, List, Number, Section, Value, Whole};
use crate::view::Bounds;

const MAX_DEGREE: usize = 64;
/// Roots closer than this share of the largest are one repeated root, which no solver finds exactly.
const SAME_ROOT: f64 = 2e-3;

#[derive(Debug)]
pub struct Newton {
    /// Each with how often it is repeated.
    roots: Vec<(Complex64, f64)>,
    limit: u32,
    shading: f64,
}

pub fn read(section: &mut Section) -> Newton {
    let listed = section.optional(
        "roots",
        List(ComplexNumber, 2..=MAX_DEGREE),
        "The polynomial's roots, each a number or [re, im].",
    );
    let coefficients = section.get(
        "polynomial",
        Polynomial,
        "z^3 - 1",
        "In place of roots: an expression in z, or coefficients from the highest power down.",
    );
    let limit = section.get(
        "max_iterations",
        Whole(1..=10_000),
        "200",
        "Points that have found no root after this many steps are left empty.",
    );
    let shading = section.get("shading", Number(0.0..=1.0), "0.2", "How much darker each further step makes a point.");
    let found = listed
        .filter(|_| section.latest(&["roots", "polynomial"]) == Some("roots"))
        .unwrap_or_else(|| solve(&coefficients));

    let (mut roots, size) = (Vec::<(Complex64, f64)>::new(), found.iter().map(|root| root.norm()).fold(1e-9, f64::max));
    for root in found {
        match roots.iter_mut().find(|(known, _)| (known - root).norm() < SAME_ROOT * size) {
            Some((known, times)) => (*known, *times) = (*known + (root - *known) / (*times + 1.0), *times + 1.0),
            None => roots.push((root, 1.0)),
        }
    }
    if roots.iter().any(|(root, _)| !root.is_finite()) {
        section.reject(
            "polynomial",
            "the roots of this polynomial are out of range",
            "use smaller coefficients, or give `roots`",
        );
        roots = vec![(Complex64::ONE, 1.0)];
    }
    Newton { roots, limit, shading }
}

/// Coefficients from the constant up, the last of them not zero.
struct Polynomial;

impl Kind for Polynomial {
    type Value = Vec<Complex64>;

    fn read(&self, item: &Item) -> Result<Self::Value, Diagnostic> {
        let coefficients = match item.value {
            Value::List(_) => Some(List(ComplexNumber, 3..=MAX_DEGREE + 1).read(item)?.into_iter().rev().collect()),
            _ => expand(&ExpressionSetting { variables: &["z"], parameters: &[] }.read(item)?),
        };
        let mut coefficients = coefficients.unwrap_or_default();
        while coefficients.pop_if(|last| *last == Complex64::ZERO).is_some() {}
        if coefficients.len() < 3 {
            return Err(item
                .error(format!("this is not a polynomial of degree 2 to {MAX_DEGREE}"))
                .help("write it like z^3 - 2*z + 2"));
        }
        Ok(coefficients)
    }

    fn schema(&self) -> Json {
        json!({ "anyOf": [{ "type": "string" }, List(ComplexNumber, 3..=MAX_DEGREE + 1).schema()] })
    }
}

fn expand(expression: &Expression) -> Option<Vec<Complex64>> {
    let product = |a: &[Complex64], b: &[Complex64]| {
        let term = |k: usize| (0..=k).filter_map(|j| Some(a.get(j)? * b.get(k - j)?)).sum();
        (a.len() + b.len() <= MAX_DEGREE + 2).then(|| Vec::from_iter((0..a.len() + b.len() - 1).map(term)))
    };
    match expression {
        Expression::Constant(value) => Some(vec![*value]),
        Expression::Variable(_) => Some(vec![Complex64::ZERO, Complex64::ONE]),
        Expression::WholePower(base, power) => {
            expand(base).and_then(|base| (1..*power).try_fold(base.clone(), |so_far, _| product(&so_far, &base)))
        }
        Expression::Arithmetic(operator, sides) => {
            let (a, b) = (expand(&sides[0])?, expand(&sides[1])?);
            let term = |of: &[Complex64], k: usize| of.get(k).copied().unwrap_or_default();
            match operator {
                Operator::Multiply => product(&a, &b),
                Operator::Divide => product(&a, &[b[0].inv()]).filter(|_| b.len() == 1),
                _ => Some((0..a.len().max(b.len())).map(|k| operator.apply(term(&a, k), term(&b, k))).collect()),
            }
        }
        Expression::Call(..) => None,
    }
}

/// All roots at once, by the Durand-Kerner method, in order of their angle.
fn solve(coefficients: &[Complex64]) -> Vec<Complex64> {
    let (degree, lead) = (coefficients.len() - 1, coefficients[coefficients.len() - 1]);
    let bound =
        (0..degree).map(|k| (coefficients[k] / lead).norm().powf(1.0 / (degree - k) as f64)).fold(1e-3, f64::max);
    let mut roots = Vec::from_iter(
        (0..degree).map(|k| Complex64::from_polar(bound, 0.4 + std::f64::consts::TAU * k as f64 / degree as f64)),
    );
    for k in (0..degree).cycle().take(300 * degree) {
        let value = coefficients.iter().rev().fold(Complex64::ZERO, |sum, coefficient| sum * roots[k] + coefficient);
        let others: Complex64 = (0..degree).filter(|&j| j != k).map(|j| roots[k] - roots[j]).product();
        roots[k] -= if value == Complex64::ZERO { value } else { value.fdiv(lead * others) };
    }
    let angle = |root: &Complex64| (root.arg() + 1e-3).rem_euclid(std::f64::consts::TAU);
    roots.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
    roots
}

impl Newton {
    fn middle(&self) -> Complex64 {
        self.roots.iter().map(|(root, _)| root).sum::<Complex64>() / self.roots.len() as f64
    }

    fn spread(&self) -> f64 {
        Some(self.roots.iter().map(|(root, _)| (root - self.middle()).norm()).fold(0.0, f64::max))
            .filter(|&spread| spread > 0.0)
            .unwrap_or(1.0)
    }

    /// For each point, the number of the root that it reaches to within `tolerance`, and the steps that
    /// took, with a fraction.
    fn converge(&self, points: &[Complex64], tolerance_sqr: f64) -> Vec<Option<(usize, f64)>> {
        InstructionSet::current().run(Search { newton: self, points, tolerance_sqr })
    }
}

struct Search<'a> {
    newton: &'a Newton,
    points: &'a [Complex64],
    tolerance_sqr: f64,
}

impl Search<'_> {
    /// Gives the root or -1, the last step, and the squared gaps to the root before it and after it.
    #[inline(always)]
    fn follow<V: Lanes>(&self, mut z: Pair<V>, mut open: V::Mask) -> [V; 4] {
        let mut found = [V::splat(-1.0), V::splat(0.0), V::splat(f64::MAX), V::splat(f64::MAX)];
        for step in 0..=self.newton.limit {
            // p'/p is the sum of 1 / (z - root).
            let (mut sum, mut nearest, mut least_gap) = (Pair::<V>::zero(), V::splat(0.0), V::splat(f64::MAX));
            for (number, &(root, times)) in self.newton.roots.iter().enumerate() {
                let away = z - Pair::splat(root);
                let (gap, weight) = (away.norm_sqr(), V::splat(times) / away.norm_sqr());
                sum = sum + Pair::new(away.re * weight, -away.im * weight);
                (nearest, least_gap) =
                    (V::select(gap.below(least_gap), V::splat(number as f64), nearest), gap.min(least_gap));
            }
            let has_arrived = least_gap.below(V::splat(self.tolerance_sqr));
            let now = [V::select(has_arrived, nearest, V::splat(-1.0)), V::splat(step.into()), found[3], least_gap];
            for (found, now) in found.iter_mut().zip(now) {
                *found = V::select(open, now, *found);
            }
            open = open & !has_arrived;
            if !open.any() {
                break;
            }
            z = z - Pair::splat(Complex64::ONE) / sum;
        }
        found
    }
}

impl Kernel for Search<'_> {
    type Output = Vec<Option<(usize, f64)>>;

    fn run<S: Isa>(self) -> Self::Output {
        let mut results = Vec::with_capacity(self.points.len());
        S::compile(
            #[inline(always)]
            || {
                for points in self.points.chunks(GROUP) {
                    let [mut re, mut im, mut steps] = [[0.0; GROUP]; 3];
                    for (lane, point) in points.iter().enumerate() {
                        (re[lane], im[lane]) = (point.re, point.im);
                    }
                    let [root, step, before, after] =
                        self.follow(Pair::<S::Group>::load(&re, &im), S::Group::first(points.len()));
                    let (root, step, before, after) =
                        (root.to_array(), step.to_array(), before.to_array(), after.to_array());
                    for lane in 0..GROUP {
                        let start = fast::log2(before[lane]);
                        let share = (fast::log2(self.tolerance_sqr) - start)
                            / (fast::log2(after[lane].max(f64::MIN_POSITIVE)) - start);
                        steps[lane] = f64::max(step[lane] - 1.0 + fast::log2(1.0 + share), 0.0);
                    }
                    results.extend(
                        (0..points.len()).map(|lane| (root[lane] >= 0.0).then_some((root[lane] as usize, steps[lane]))),
                    );
                }
            },
        );
        results
    }
}

impl Drawing for Newton {
    fn bounds(&self) -> Bounds {
        rectangle(self.middle(), 3.0 * self.spread(), 3.0 * self.spread())
    }

    fn prepare(self: Arc<Self>, canvas: Canvas, _: &dyn Host) -> Result<Tiles, Cancelled> {
        let (tolerance_sqr, fade) = ((1e-4 * self.spread()).powi(2), (1.0 - self.shading).max(1e-9).ln());
        Ok(canvas.point_by_point(move |canvas, points| {
            let colour = |(root, steps): (usize, f64)| {
                let colour = canvas.ink.at((root as f64 + 0.5) / self.roots.len() as f64);
                colour.mix(Light([0.0, 0.0, 0.0, colour.alpha()]), 1.0 - (fade * (steps - 2.0).max(0.0)).exp() as f32)
            };
            self.converge(points, tolerance_sqr)
                .into_iter()
                .map(|found| found.map_or(Light::default(), colour))
                .collect()
        }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::Source;

    #[test]
    fn polynomials_give_back_their_roots() {
        let source = Source::new("", "(z - 2) * (z^2 + 9) * (z + 0.5i + 1)/4");
        let roots = solve(&Polynomial.read(&Item::parse(&source, &source.text)).unwrap());
        let expected = [(2.0, 0.0), (0.0, 3.0), (-1.0, -0.5), (0.0, -3.0)].map(|(re, im)| Complex64::new(re, im));
        assert!(roots.iter().zip(expected).all(|(root, expected)| (root - expected).norm() < 1e-12), "{roots:?}");
    }

    #[test]
    fn the_basins_of_a_quadratic_are_half_planes() {
        let newton = Newton { roots: vec![(Complex64::ONE, 1.0), (-Complex64::ONE, 1.0)], limit: 200, shading: 0.0 };
        let mut random = fastrand::Rng::with_seed(8);
        for _ in 0..1000 {
            let z = Complex64::new(random.f64() - 0.5, random.f64() - 0.5) * 20.0;
            assert_eq!(newton.converge(&[z], 1e-8)[0].unwrap().0, usize::from(z.re < 0.0));
        }
    }
}
