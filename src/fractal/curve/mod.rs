//! Curves that are made by replacing pieces with smaller ones.
//!
//! Each tile walks the curve afresh, and goes into a piece only if it is near the tile and larger
//! than a pixel. So any level costs what can be seen of it, and no list of segments is ever held.

mod l_system;
mod substitution;

use std::fmt::Debug;
use std::sync::Arc;

use num_complex::Complex64;

pub use self::l_system::read_l_system;
pub use self::substitution::{read_koch_curve, read_koch_snowflake, read_lo_feather};
use super::drawing::{Canvas, DEFAULT_PALETTE, Drawing, Host, Pen, Plane, Tiles};
use crate::cancel::{Cancel, Cancelled};
use crate::colour::{Colour, Light, Srgb};
use crate::settings::{Number, Section};
use crate::view::Bounds;

/// A piece with a smaller radius, in pixels, is drawn as a straight line.
const FINEST: f64 = 0.15;
/// The same for finding a curve's bounds, as a share of its size.
const OUTLINE_DETAIL: f64 = 0.02;

/// A piece of a curve.
#[derive(Clone, Copy)]
struct Piece {
    ends: [Complex64; 2],
    /// How far along the curve its ends are, from 0 to 1; or else the entry of the palette that it has.
    along: [f64; 2],
}

trait Visitor {
    /// Whether to look into a piece that lies within `radius` of `middle`.
    fn enters(&mut self, middle: Complex64, radius: f64) -> bool;
    /// A segment, or a piece that was not entered.
    fn visit(&mut self, piece: Piece);
}

trait Shape: Debug + Send + Sync + 'static {
    /// Roughly, in the plane.
    fn size(&self) -> f64;
    #[cfg(feature = "serve")]
    fn level(&self) -> u32;
    fn walk(&self, visitor: &mut impl Visitor);

    /// Whether its pieces name entries of the palette.
    fn picks_colours(&self) -> bool {
        false
    }

    /// The ends of its larger pieces.
    fn outline(&self) -> Vec<Complex64> {
        outline_of(self)
    }
}

fn outline_of(shape: &(impl Shape + ?Sized)) -> Vec<Complex64> {
    struct Outline {
        points: Vec<Complex64>,
        finest: f64,
    }

    impl Visitor for Outline {
        fn enters(&mut self, _: Complex64, radius: f64) -> bool {
            radius > self.finest && self.points.len() < 1 << 18
        }

        fn visit(&mut self, piece: Piece) {
            self.points.extend(piece.ends);
        }
    }
    let mut outline = Outline { points: Vec::new(), finest: OUTLINE_DETAIL * shape.size() };
    shape.walk(&mut outline);
    outline.points
}

#[derive(Debug)]
pub struct Curve<S> {
    shape: S,
    width: f64,
    colour: Option<Srgb>,
    fill: Option<Srgb>,
}

impl<S> Curve<S> {
    fn read(section: &mut Section, shape: S, fill: Option<Srgb>) -> Self {
        let width = section.get("line_width", Number(0.0..=200.0), "1.5", "The width of the line, in pixels.");
        let colour = section.optional(
            "line_colour",
            Colour,
            "One colour for the line. Without it, the palette runs along the curve.",
        );
        Self { shape, width, colour, fill }
    }
}

struct Tracer<'a> {
    pen: Pen,
    plane: &'a Plane,
    fills: bool,
    cancel: &'a Cancel,
}

impl Visitor for Tracer<'_> {
    #[inline(always)]
    fn enters(&mut self, middle: Complex64, radius: f64) -> bool {
        let radius = radius * self.plane.scale;
        radius > FINEST && self.pen.could_show(self.plane.position(middle), radius) && self.cancel.check().is_ok()
    }

    #[inline(always)]
    fn visit(&mut self, piece: Piece) {
        let ends = piece.ends.map(|end| self.plane.position(end));
        self.pen.line(ends, piece.along);
        if self.fills {
            // A piece that keeps clear of the tile encloses the same part of it as its chord does.
            self.pen.edge(ends);
        }
    }
}

impl<S: Shape> Drawing for Curve<S> {
    fn bounds(&self) -> Bounds {
        Bounds::around(self.shape.outline())
    }

    #[cfg(feature = "serve")]
    fn level(&self) -> Option<u32> {
        Some(self.shape.level())
    }

    fn palette(&self) -> &'static str {
        if self.shape.picks_colours() { "vga" } else { DEFAULT_PALETTE }
    }

    fn prepare(self: Arc<Self>, canvas: Canvas, _: &dyn Host) -> Result<Tiles, Cancelled> {
        Ok(Box::new(move |area| {
            let mut tracer = Tracer {
                pen: Pen::new(area, self.width),
                plane: &canvas.plane,
                fills: self.fill.is_some(),
                cancel: &canvas.cancel,
            };
            self.shape.walk(&mut tracer);
            canvas.cancel.check()?;
            let (solid, fill) = (self.colour.map(Light::from), self.fill.map(Light::from).unwrap_or_default());
            let ink = |along| if self.shape.picks_colours() { canvas.ink.entry(along) } else { canvas.ink.at(along) };
            Ok(tracer.pen.finish(|along| solid.unwrap_or_else(|| ink(along)), fill))
        }))
    }
}

#[cfg(test)]
impl Visitor for Vec<[Complex64; 2]> {
    fn enters(&mut self, _: Complex64, _: f64) -> bool {
        true
    }

    fn visit(&mut self, piece: Piece) {
        self.push(piece.ends);
    }
}

#[cfg(test)]
fn segments(shape: &impl Shape) -> Vec<[Complex64; 2]> {
    let mut segments = Vec::new();
    shape.walk(&mut segments);
    segments
}
