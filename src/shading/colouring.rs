//! The `[colour]` section of an escape-time fractal.

use std::sync::Arc;

use serde::Serialize;

use super::Method;
use super::interior::{Interior, MIRROR, read_offset};
use super::lights::{Lighting, Lights};
use super::method::Methods;
use super::program::{self, Program, Variable};
use super::retouch::{self, Tint};
use crate::colour::palette::{Interpolation, PaletteSetting};
use crate::colour::{Colour, Palette, Picture, Srgb};
use crate::engine::Statistic;
use crate::expression::Parameters;
use crate::settings::{Auto, Flag, Number, Section};

#[derive(Clone, Debug, Serialize)]
pub struct Colouring {
    /// It has a graph node of its own.
    #[serde(skip)]
    pub palette: Arc<Palette>,
    pub method: Method,
    /// `None` fits it to the view.
    pub period: Option<f64>,
    pub offset: f64,
    pub mirror: bool,
    /// In place of the method's position.
    pub program: Option<Program>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tint: Option<Tint>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shade: Option<Program>,
    pub interior: Interior,
    pub background: Srgb,
    pub lighting: Option<Lighting>,
    pub lights: Option<Lights>,
    pub mask: Option<Program>,
    pub picture: Option<Arc<Picture>>,
    /// What `stripe`, `trap`, `triangle` and `curvature` stand for in expressions.
    pub(super) statistics: [Statistic; 4],
    #[serde(skip)]
    pub parameters: Parameters,
}

impl Colouring {
    /// A colouring that `recolours` another leaves the interior to that one.
    pub fn read(section: &mut Section, recolours: bool) -> Self {
        let Methods { chosen: method, stripe, trap, triangle, curvature, picture } = Methods::read(section);
        let parameters = program::read_parameters(section);
        let program = Program::read_colour(section, &parameters, None);
        let default_palette = if method.runs_once() { "ember" } else { "dawn" };
        let palette = PaletteSetting::get(section, default_palette);
        let interpolation = Interpolation::read(section);
        let about = "Iterations for one trip through the palette.";
        let period = section.get("period", Auto(Number(1e-6..=1e15)), "auto", about);
        let offset = read_offset(section);
        let mirror = section.get("mirror", Auto(Flag), "auto", MIRROR);
        let interior =
            Interior::read(section, &parameters, interpolation, if recolours { "transparent" } else { "black" });
        let background = section.get("background", Colour, "transparent", "What shows through transparent colours.");
        let lighting = Lighting::read(section);
        let lights = Lights::read(section);
        let shade = retouch::read_shade(section, &parameters);
        let tint = Tint::read(section, &parameters);

        let mut colouring = Self {
            palette: Arc::new(palette.blended(interpolation)),
            method,
            period,
            offset,
            mirror: mirror.unwrap_or(false),
            program,
            tint,
            shade,
            interior,
            background,
            lighting,
            lights,
            mask: None,
            picture,
            statistics: [stripe, trap, triangle, curvature],
            parameters,
        };
        // A period that the user chose is taken at its word.
        if mirror.is_none() && colouring.program.is_none() && method.is_fitted(period) {
            colouring.avoid_seam();
        }
        colouring.warn_of_idle_keys(section);
        colouring
    }

    fn avoid_seam(&mut self) {
        match self.palette.looped_fade(self.offset) {
            Some(looped) => self.palette = Arc::new(looped),
            None => self.mirror = !self.palette.is_cyclic(),
        }
    }

    fn warn_of_idle_keys(&self, section: &Section) {
        let is_replaced = self.program.as_ref().is_some_and(|program| !program.reads(Variable::Position));
        if is_replaced && self.period.is_some() {
            let remedy = "divide by it in the expression, or use `position` there";
            section.warn("period", "`period` has no effect on this expression", remedy);
        } else if self.period.is_some() && !self.method.has_period() {
            let problem = format!("`period` has no effect with the method `{}`", self.method.name());
            let remedy = match self.method {
                Method::Statistic { .. } => "`contrast` sets how much of the palette it uses",
                _ => "remove it, or use `smooth`, `banded` or `contour`",
            };
            section.warn("period", problem, remedy);
        }
        if is_replaced && !self.draws_over() && self.method != Method::Smooth {
            let remedy = "remove one, or use `position` in the expression, which is where the method puts a point";
            section.warn("method", "the expression takes the place of this method", remedy);
        }
    }

    /// Whether the method does more than find a position.
    pub(super) fn draws_over(&self) -> bool {
        use Method::*;
        matches!(self.method, Detail | Contour { .. } | FieldLines | Texture | PictureTrap(_))
    }
}
