//! `newton`: which root of a polynomial Newton's method finds from each point, and how quickly.

use std::sync::Arc;

use num_complex::Complex64;
use serde_json::{Value as Json, json};

use super::drawing::{Canvas, Drawing, Host, Tiles, rectangle};
use crate::cancel::Cancelled;
use crate::colour::Light;
use crate::expression::{ComplexNumber, Expression, ExpressionSetting, Operator};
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

    /// The number of the root that is reached to within `tolerance`, and the steps that took, with a fraction.
    fn converge(&self, mut z: Complex64, tolerance_sqr: f64) -> Option<(usize, f64)> {
        let mut before = f64::MAX;
        for step in 0..=self.limit {
            // p'/p is the sum of 1 / (z - root).
            let (mut sum, mut nearest) = (Complex64::ZERO, (0, f64::MAX));
            for (number, (root, times)) in self.roots.iter().enumerate() {
                let gap = (z - root).norm_sqr();
                sum += (z - root).conj() * (times / gap);
                nearest = if gap < nearest.1 { (number, gap) } else { nearest };
            }
            if nearest.1 < tolerance_sqr {
                let share =
                    ((tolerance_sqr / before).ln() / (nearest.1 / before).ln()).ln_1p() / std::f64::consts::LN_2;
                return Some((nearest.0, (f64::from(step) - 1.0 + share).max(0.0)));
            }
            (z, before) = (z - sum.inv(), nearest.1);
        }
        None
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
            points.iter().map(|&point| self.converge(point, tolerance_sqr).map_or(Light::default(), colour)).collect()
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
            assert_eq!(newton.converge(z, 1e-8).unwrap().0, usize::from(z.re < 0.0));
        }
    }
}
