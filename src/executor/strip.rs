//! Paints an exponential map, laid out as Kalles Fraktaler does for zoomasm.
//!
//! Across a W x H strip the angle makes one turn. Down it, the radius falls from half the diagonal to half of that.

use std::f64::consts::{LN_2, TAU};
use std::sync::Arc;

use num_complex::Complex64;

use super::Tile;
use super::painter::{EscapePainter, Painter};
use crate::cancel::Cancelled;
use crate::engine::{Positions, Samples};
use crate::shading::{Field, Shaded};
use crate::view::{Area, Size};

pub struct StripPainter<'a> {
    pub flat: EscapePainter<'a>,
    pub size: Size,
}

impl Field for StripPainter<'_> {
    fn pixel_centres(&self, area: Area, margin: usize) -> Result<Arc<Samples>, Cancelled> {
        self.at(&Positions::centres(area, margin))
    }

    fn at(&self, positions: &Positions) -> Result<Arc<Samples>, Cancelled> {
        let (middle, [x, y]) = (self.size.middle(), positions.columns());
        let (turn, fall) = (TAU / self.size.width as f64, LN_2 / self.size.height as f64);
        let offset = |(x, y): (&f64, &f64)| middle.norm() * Complex64::new(-fall * y, turn * x).exp();
        let offsets: Vec<_> = x.iter().zip(y).map(offset).collect();
        let flat = offsets.iter().map(|offset| [middle.re + offset.re, middle.im + offset.im]).collect();
        let mut samples = Arc::unwrap_or_clone(self.flat.field.at(&flat)?);
        self.flat.field.run.findings.see_samples(&samples, self.flat.field.sampler.limit());
        // By the chain rule, to the strip's own pixels.
        let [across, down] = &mut samples.gradient;
        for ((x, y), offset) in across.iter_mut().zip(down).zip(offsets) {
            let polar = Complex64::new(*x, *y) * offset.conj();
            (*x, *y) = (turn * polar.im, -fall * polar.re);
        }
        Ok(Arc::new(samples))
    }
}

impl Painter for StripPainter<'_> {
    fn paint(&self, area: Area, wants_counts: bool) -> Result<Tile, Cancelled> {
        let pixels = self.flat.supersampling.paint(area, &Shaded { field: self, shader: &self.flat.shader })?;
        Ok(Tile { pixels, counts: wants_counts.then(|| self.pixel_centres(area, 0)).transpose()? })
    }
}
