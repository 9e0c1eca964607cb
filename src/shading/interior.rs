//! The key `interior`: what points that never escape look like.

use std::sync::Arc;

use serde::Serialize;

use super::Program;
use crate::colour::palette::{Interpolation, PaletteSetting};
use crate::colour::{Colour, Palette, Srgb};
use crate::expression::Parameters;
use crate::settings::{Flag, Number, Section};

#[derive(Clone, Debug, Serialize)]
pub enum Interior {
    Plain(Srgb),
    Programmed(Arc<InteriorProgram>),
}

#[derive(Debug, Serialize)]
pub struct InteriorProgram {
    pub program: Program,
    pub palette: Palette,
    pub offset: f64,
    pub mirror: bool,
}

pub fn read_offset(section: &mut Section) -> f64 {
    section.get("offset", Number(-1e12..=1e12), "0", "Shifts the palette, in trips; for `indexed`, in entries.")
}

pub const MIRROR: &str = "Runs every other trip backwards, so that the palette has no seam.";

impl Interior {
    pub fn read(section: &mut Section, parameters: &Parameters, interpolation: Interpolation, default: &str) -> Self {
        let about = "The colour of points that never escape, or a table with an expression for it.";
        let programmed = |section: &mut Section| {
            let program = Program::read_colour(section, parameters, Some("abs(multiplier)")).expect("it has a default");
            let palette = PaletteSetting::get(section, "ice");
            let offset = read_offset(section);
            let mirror = section.get("mirror", Flag, "false", MIRROR);
            Self::Programmed(Arc::new(InteriorProgram {
                program,
                palette: palette.blended(interpolation),
                offset,
                mirror,
            }))
        };
        section.value_or_section("interior", Colour, default, about, Self::Plain, programmed)
    }

    pub fn program(&self) -> Option<&Program> {
        match self {
            Self::Plain(_) => None,
            Self::Programmed(interior) => Some(&interior.program),
        }
    }
}
