//! Recognises the steps that have a tuned kernel, however they are spelled.
//!
//! Within one quadrant of z each fold is a fixed change of sign, so the step is a polynomial in z,
//! its conjugate, the point and its conjugate. Those four polynomials are the normal form. A fold of
//! anything but re z, im z or their product splits each quadrant in two.

use std::collections::BTreeMap;

use num_complex::Complex64;
use serde::{Deserialize, Serialize};

use super::graph::{CONJUGATE, Elementary, Graph, IMAGINARY_PART, Id, Node, REAL_PART, Signs, Variable};
use crate::numeric::{Decimal, Point};

pub const MAX_POWER: u32 = 256;
/// A step that outgrows these is given up on, so that no formula is slow to read.
const MOST_TERMS: usize = 64;
const MOST_PRODUCT_DIGITS: usize = 40;
const MOST_BORDERS: usize = 2;
const QUADRANTS: [[i8; 2]; 4] = [[1, 1], [-1, 1], [1, -1], [-1, -1]];

/// The whole power that stands for a degree, or 2 for none.
pub fn nearest_power(degree: Option<f64>) -> u32 {
    degree.map_or(2, |degree| (degree.round() as u32).clamp(2, MAX_POWER))
}

/// What happens to z before it is raised to the power.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub enum Fold {
    None,
    /// Both parts lose their sign: the Burning Ship.
    Absolute,
    /// The imaginary part changes sign: the Tricorn.
    Conjugate,
}

/// The step z → fold(z)^power + c.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct PowerLaw {
    pub fold: Fold,
    pub power: u32,
}

/// The coefficient, never zero, of each product of powers of z, conj z, the point and its conjugate.
#[derive(Clone, Default, PartialEq)]
struct Polynomial(BTreeMap<[u32; 4], Point>);

impl Polynomial {
    fn term(powers: [u32; 4], coefficient: Point) -> Self {
        Self::default().plus([(powers, coefficient)])
    }

    fn simple(powers: [u32; 4], re: f64, im: f64) -> Self {
        Self::term(powers, Complex64::new(re, im).into())
    }

    fn plus(mut self, terms: impl IntoIterator<Item = ([u32; 4], Point)>) -> Self {
        for (powers, Point { re, im }) in terms {
            let known = self.0.remove(&powers).unwrap_or_default();
            let sum = Point { re: &known.re + &re, im: &known.im + &im };
            self.0.extend((sum != Point::default()).then_some((powers, sum)));
        }
        self
    }

    fn times(&self, other: &Self) -> Option<Self> {
        let is_short = |part: &Decimal| part.span_of_digits() <= MOST_PRODUCT_DIGITS;
        let is_small = |(powers, factor): (&[u32; 4], &Point)| {
            powers.iter().all(|&power| power <= MAX_POWER) && is_short(&factor.re) && is_short(&factor.im)
        };
        let product = |(first, a): (&[u32; 4], &Point), (second, b): (&[u32; 4], &Point)| {
            let (re, im) = (&(&a.re * &b.re) - &(&a.im * &b.im), &(&a.re * &b.im) + &(&a.im * &b.re));
            (std::array::from_fn(|index| first[index] + second[index]), Point { re, im })
        };
        (self.0.len() * other.0.len() <= MOST_TERMS && self.0.iter().chain(&other.0).all(is_small))
            .then(|| Self::default().plus(self.0.iter().flat_map(|a| other.0.iter().map(move |b| product(a, b)))))
    }

    /// A real matrix takes w to αw + β conj w.
    fn linear(&self, signs: Signs) -> Option<Self> {
        let [[a, b], [c, d]] = signs.map(|row| row.map(|sign| 0.5 * f64::from(sign)));
        let conjugate = |(&[z, conj_z, point, conj_point], factor): (&[u32; 4], &Point)| {
            ([conj_z, z, conj_point, point], Point { re: factor.re.clone(), im: -&factor.im })
        };
        let mirrored = Self(self.0.iter().map(conjugate).collect()).times(&Self::simple([0; 4], a - d, c + b))?;
        Some(self.times(&Self::simple([0; 4], a + d, c - b))?.plus(mirrored.0))
    }

    fn z() -> Self {
        Self::simple([1, 0, 0, 0], 1.0, 0.0)
    }

    /// The sign of the real factor that takes `shape` to this, if there is one.
    fn sign_beside(&self, shape: &Self) -> Option<i8> {
        let leading = |polynomial: &Self| Some(polynomial.0.first_key_value()?.1.to_f64());
        let factor = Some((leading(self)? / leading(shape)?).re).filter(|factor| factor.is_normal())?;
        (shape.times(&Self::simple([0; 4], factor, 0.0))? == *self).then_some(factor.signum() as i8)
    }
}

/// A part of the plane in which no fold changes its sign.
struct Region {
    /// Real polynomials, each with its sign here.
    borders: Vec<(Polynomial, i8)>,
    /// The signs that further borders get as they are met.
    spare_signs: Vec<i8>,
}

impl Region {
    fn new([re, im]: [i8; 2], spare_signs: Vec<i8>) -> Option<Self> {
        let (x, y) = (Polynomial::z().linear(REAL_PART)?, Polynomial::z().linear(IMAGINARY_PART)?);
        Some(Self { borders: vec![(x.times(&y)?, re * im), (x, re), (y, im)], spare_signs })
    }

    fn sign(&mut self, real: Polynomial) -> Option<i8> {
        let known = self.borders.iter().find_map(|(border, sign)| Some(sign * real.sign_beside(border)?));
        known.or_else(|| self.spare_signs.pop().inspect(|&sign| self.borders.push((real, sign))))
    }
}

/// Whether two nodes are proven to have the same value everywhere.
pub fn are_equal(graph: &Graph, nodes: [Id; 2]) -> bool {
    let agree = |quadrant, sides: usize| {
        let signs = (0..MOST_BORDERS).map(|border| if sides >> border & 1 == 0 { 1 } else { -1 });
        let region = &mut Region::new(quadrant, signs.collect())?;
        Some(expand(graph, nodes[0], region)? == expand(graph, nodes[1], region)?)
    };
    QUADRANTS.iter().all(|&quadrant| (0..1 << MOST_BORDERS).all(|sides| agree(quadrant, sides) == Some(true)))
}

/// The step's polynomial in one region.
fn expand(graph: &Graph, output: Id, region: &mut Region) -> Option<Polynomial> {
    let mut known = vec![Polynomial::default(); graph.len()];
    for id in graph.needed(&[output]) {
        known[id] = match graph[id] {
            Node::Input(_, Variable::Z) => Polynomial::z(),
            Node::Input(_, Variable::Point) => Polynomial::simple([0, 0, 1, 0], 1.0, 0.0),
            Node::Number(number) => Polynomial::term([0; 4], graph.numbers[number].clone()),
            Node::Add(a, b) => known[a].clone().plus(known[b].0.clone()),
            Node::Multiply(a, b) => known[a].times(&known[b])?,
            Node::Linear(a, signs) => known[a].linear(signs)?,
            Node::Absolute(a, [re, im]) => {
                let mut sign = |is_folded, part| if is_folded { region.sign(known[a].linear(part)?) } else { Some(1) };
                known[a].linear([[sign(re, REAL_PART)?, 0], [0, sign(im, IMAGINARY_PART)?]])?
            }
            Node::Apply(Elementary::Reciprocal, a) => {
                let inverse = Polynomial::term([0; 4], known[a].0.get(&[0; 4])?.to_f64().inv().into());
                (inverse.times(&known[a])? == Polynomial::simple([0; 4], 1.0, 0.0)).then_some(inverse)?
            }
            _ => return None,
        };
    }
    Some(known.swap_remove(output))
}

impl PowerLaw {
    pub const SQUARE: Self = Self { fold: Fold::None, power: 2 };

    /// The law that a step follows exactly, if any. Its c is `julia`, or else the point.
    pub fn of(graph: &Graph, output: Id, julia: Option<&Point>) -> Option<Self> {
        let form = |&quadrant| expand(graph, output, &mut Region::new(quadrant, Vec::new())?);
        let forms: Vec<_> = QUADRANTS.iter().map(form).collect::<Option<_>>()?;
        let power = forms[0].0.keys().map(|powers| powers[0] + powers[1]).max()?;
        let c = julia.map_or(Polynomial::simple([0, 0, 1, 0], 1.0, 0.0), |c| Polynomial::term([0; 4], c.clone()));
        let fits = |law: &Self| {
            QUADRANTS.iter().zip(&forms).all(|(&signs, form)| law.expand(signs, &c).as_ref() == Some(form))
        };
        let laws = [Fold::None, Fold::Conjugate, Fold::Absolute].map(|fold| Self { fold, power });
        laws.into_iter().filter(|_| (2..=MAX_POWER).contains(&power)).find(fits)
    }

    fn expand(self, [re, im]: [i8; 2], c: &Polynomial) -> Option<Polynomial> {
        let folded = match self.fold {
            Fold::None => Polynomial::z(),
            Fold::Conjugate => Polynomial::z().linear(CONJUGATE)?,
            Fold::Absolute => Polynomial::z().linear([[re, 0], [0, im]])?,
        };
        Some((1..self.power).try_fold(folded.clone(), |power, _| power.times(&folded))?.plus(c.0.clone()))
    }
}
