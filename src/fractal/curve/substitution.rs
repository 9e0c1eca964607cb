//! Curves in which every segment becomes the same figure: Koch's curve and snowflake, and Lo's feather.

use num_complex::Complex64;

use super::{Curve, Piece, Shape, Visitor};
use crate::colour::Colour;
use crate::expression::ComplexNumber;
use crate::settings::{Section, Whole};

const MAX_LEVEL: u32 = 200;

const fn at(re: f64, im: f64) -> Complex64 {
    Complex64::new(re, im)
}

/// What the segment from 0 to 1 becomes.
#[derive(Debug)]
struct Figure {
    segments: &'static [[Complex64; 2]],
    /// Every level lies within this of the segment's middle.
    radius: f64,
}

const PEAK: Complex64 = at(0.5, 0.288_675_134_594_812_87);
const KOCH: Figure = Figure {
    segments: &[
        [at(0.0, 0.0), at(1.0 / 3.0, 0.0)],
        [at(1.0 / 3.0, 0.0), PEAK],
        [PEAK, at(2.0 / 3.0, 0.0)],
        [at(2.0 / 3.0, 0.0), at(1.0, 0.0)],
    ],
    radius: 0.5,
};

const QUILL: Complex64 = at(0.25, -0.25);
const FEATHER: Figure =
    Figure { segments: &[[QUILL, at(0.0, 0.0)], [QUILL, at(0.5, 0.0)], [QUILL, at(1.0, 0.0)]], radius: 0.85 };

#[derive(Debug)]
pub struct Substitution {
    figure: &'static Figure,
    sides: Vec<[Complex64; 2]>,
    level: u32,
}

impl Substitution {
    fn read(section: &mut Section, figure: &'static Figure, default_level: &str) -> Self {
        let level =
            section.get("level", Whole(0..=MAX_LEVEL), default_level, "How many times the pieces are replaced.");
        let from = section.get("from", ComplexNumber, "[-1, 0]", "Where the first segment starts, as [re, im].");
        let mut to = section.get("to", ComplexNumber, "[1, 0]", "Where it ends.");
        if (to - from).norm() < 1e-9 * (1.0 + from.norm()) {
            section.reject("to", "`from` and `to` are the same point", "move one of them");
            to = from * 2.0 + 1.0;
        }
        Self { figure, sides: vec![[from, to]], level }
    }

    fn descend(&self, piece: Piece, levels: u32, visitor: &mut impl Visitor) {
        let (Piece { ends: [from, to], along: [start, end] }, parts) = (piece, self.figure.segments.len() as f64);
        if levels == 0 || !visitor.enters((from + to) * 0.5, (to - from).norm_sqr().sqrt() * self.figure.radius) {
            return visitor.visit(piece);
        }
        for (number, [a, b]) in self.figure.segments.iter().enumerate() {
            let along = [number, number + 1].map(|step| start + (end - start) * step as f64 / parts);
            self.descend(Piece { ends: [from + (to - from) * a, from + (to - from) * b], along }, levels - 1, visitor);
        }
    }

    /// Clockwise around a triangle, so that the points face outward.
    fn closed(self) -> Self {
        let [from, to] = self.sides[0];
        let third = from + (to - from) * Complex64::cis(-std::f64::consts::FRAC_PI_3);
        Self { sides: vec![[from, to], [to, third], [third, from]], ..self }
    }
}

impl Shape for Substitution {
    fn size(&self) -> f64 {
        (self.sides[0][1] - self.sides[0][0]).norm()
    }

    #[cfg(feature = "serve")]
    fn level(&self) -> u32 {
        self.level
    }

    fn walk(&self, visitor: &mut impl Visitor) {
        for (number, &ends) in self.sides.iter().enumerate() {
            self.descend(
                Piece { ends, along: [number, number + 1].map(|side| side as f64 / self.sides.len() as f64) },
                self.level,
                visitor,
            );
        }
    }

    /// That of the limit as well, so that the view holds still while the level changes.
    fn outline(&self) -> Vec<Complex64> {
        let limit = Self { figure: self.figure, sides: self.sides.clone(), level: MAX_LEVEL };
        super::outline_of(&limit)
    }
}

pub fn read_koch_curve(section: &mut Section) -> Curve<Substitution> {
    let shape = Substitution::read(section, &KOCH, "6");
    Curve::read(section, shape, None)
}

pub fn read_koch_snowflake(section: &mut Section) -> Curve<Substitution> {
    let (shape, fill) =
        (Substitution::read(section, &KOCH, "6").closed(), section.optional("fill", Colour, "The colour inside."));
    Curve::read(section, shape, fill)
}

pub fn read_lo_feather(section: &mut Section) -> Curve<Substitution> {
    let shape = Substitution::read(section, &FEATHER, "10");
    Curve::read(section, shape, None)
}

#[cfg(test)]
mod tests {
    use super::super::segments;
    use super::*;

    fn unit(figure: &'static Figure, level: u32) -> Substitution {
        Substitution { figure, sides: vec![[Complex64::ZERO, Complex64::ONE]], level }
    }

    #[test]
    fn koch_has_four_to_the_n_segments_and_grows_by_a_third() {
        for level in 0..8 {
            let segments = segments(&unit(&KOCH, level));
            let length: f64 = segments.iter().map(|[a, b]| (b - a).norm()).sum();
            assert_eq!(segments.len(), 4usize.pow(level));
            assert!((length - (4.0f64 / 3.0).powi(level as i32)).abs() < 1e-9);
        }
    }

    #[test]
    fn the_snowflakes_area_tends_to_eight_fifths_of_its_triangle() {
        let area = |level| segments(&unit(&KOCH, level).closed()).iter().map(|[a, b]| (a.conj() * b).im).sum::<f64>();
        assert!((area(1) / area(0) - 4.0 / 3.0).abs() < 1e-12);
        assert!((area(8) / area(0) - 1.6).abs() < 1e-3);
    }

    #[test]
    fn the_feather_has_three_to_the_n_segments_and_starts_as_defined() {
        let (a, b) = (at(1.0, 2.0), at(5.0, -2.0));
        let c = (a + b) / 2.0;
        let d = a + (c - a) * at(1.0, -1.0) / 2.0;
        assert_eq!(segments(&Substitution { sides: vec![[a, b]], ..unit(&FEATHER, 1) }), [[d, a], [d, c], [d, b]]);
        assert!((0..9).all(|level| segments(&unit(&FEATHER, level)).len() == 3usize.pow(level)));
    }

    #[test]
    fn no_level_leaves_the_radius_that_is_used_to_skip_it() {
        for figure in [&KOCH, &FEATHER] {
            let holds = |[a, b]: &[Complex64; 2]| {
                ((a + b) / 2.0 - 0.5).norm() + (b - a).norm() * figure.radius <= figure.radius + 1e-12
            };
            assert!(figure.segments.iter().all(holds));
        }
    }
}
