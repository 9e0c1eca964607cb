//! How large a view and one of its pixels have become along a power law's orbit.

use serde::{Deserialize, Serialize};

use super::spec::ATTRACTED_EXPONENT;
use crate::engine::formula::PowerLaw;
use crate::numeric::{Wide, WideComplex, WideMatrix};

/// A z above 2 to this power can be squared in doubles.
const LEAST_PLAIN: i64 = -200;

#[derive(Deserialize, Serialize)]
pub enum Spread {
    /// When c varies over the view.
    Parameter {
        /// Of the view and of a pixel, as exponents of two.
        sizes: [i64; 2],
        by_c: WideMatrix,
        /// The squared derivative by the first z after 0.
        by_z_sqr: Option<Wide>,
    },
    /// When the starting point varies. Near 0 the discs are squared, which a derivative would miss.
    Start {
        sizes: [Wide; 2],
        /// An orbit that shrinks a pixel to 2 to this power is falling into a cycle.
        least_pixel: i64,
    },
}

impl Spread {
    pub fn of_parameter(sizes: [i64; 2]) -> Self {
        Self::Parameter { sizes, by_c: WideMatrix::ZERO, by_z_sqr: None }
    }

    pub fn of_start(sizes: [i64; 2], least_pixel: i64) -> Self {
        Self::Start { sizes: sizes.map(Wide::two_to), least_pixel }
    }

    #[inline(always)]
    pub fn step(&mut self, law: PowerLaw, z: WideComplex) {
        match self {
            Self::Parameter { by_c, by_z_sqr: Some(by_z_sqr), .. } if law.power == 2 && z.exponent() > LEAST_PLAIN => {
                let z = z.in_units(0);
                *by_z_sqr = Wide::from(4.0 * z.norm_sqr()) * *by_z_sqr;
                *by_c = by_c.carried_plus_identity(PowerLaw { power: 2, ..law }.jacobian(z), 0);
            }
            Self::Parameter { by_c, by_z_sqr, .. } => {
                let (jacobian, exponent) =
                    (law.jacobian(z.in_units(z.exponent())), z.exponent() * i64::from(law.power - 1));
                let gain = Wide::new(jacobian.norm_sqr(), 2 * exponent);
                *by_z_sqr = Some(by_z_sqr.map_or(Wide::ONE, |so_far| so_far * gain));
                *by_c = by_c.carried_plus_identity(jacobian, exponent);
            }
            Self::Start { sizes, .. } => {
                *sizes = sizes.map(|size| size * (z.abs() + size).powi(law.power - 1) * f64::from(law.power));
            }
        }
    }

    #[inline(always)]
    fn exponent(&self, which: usize) -> i64 {
        match self {
            Self::Parameter { sizes, by_c, .. } => sizes[which] + by_c.exponent().max(0),
            Self::Start { sizes, .. } => sizes[which].exponent(),
        }
    }

    /// Once 2 to this power reaches |z|, some point of the view has an orbit through 0, and all points can
    /// start again from there at no loss of precision. The reference needs no more steps.
    #[inline(always)]
    pub fn view(&self) -> i64 {
        self.exponent(0)
    }

    /// A rounding error far below 2 to this power is a move far below a pixel, so it sets the digits needed.
    #[inline(always)]
    pub fn pixel(&self) -> i64 {
        self.exponent(1)
    }

    #[inline(always)]
    pub fn is_attracted(&self) -> bool {
        match self {
            Self::Parameter { by_z_sqr, .. } => by_z_sqr.is_some_and(|size| size.exponent() < 2 * ATTRACTED_EXPONENT),
            Self::Start { least_pixel, .. } => self.pixel() < *least_pixel,
        }
    }
}
