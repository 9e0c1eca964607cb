//! The `[colour]` section of a fractal that paints itself.

use std::sync::Arc;

use serde::Serialize;

use crate::colour::palette::{Interpolation, PaletteSetting, Table, builtin};
use crate::colour::{Colour, Light, Palette, Srgb};
use crate::settings::{Auto, Number, Section};

#[derive(Clone, Debug, Serialize)]
pub struct InkSettings {
    /// It has a graph node of its own.
    #[serde(skip)]
    pub palette: Arc<Palette>,
    pub background: Srgb,
    offset: f64,
    period: Option<f64>,
}

impl InkSettings {
    /// A layer has no background unless it asks for one.
    pub fn read(section: &mut Section, default_palette: &str, is_layer: bool) -> Self {
        let palette = PaletteSetting::get(section, default_palette);
        let palette = palette.blended(Interpolation::read(section));
        let background = section.get(
            "background",
            Colour,
            if is_layer { "transparent" } else { "#0a0c18" },
            "What fills the places that a drawing leaves empty.",
        );
        let offset = section.get("offset", Number(-1e12..=1e12), "0", "Shifts the palette, in trips.");
        let about =
            "One trip through the palette: in particles for growth, and otherwise as a share of the whole range.";
        Self {
            palette: Arc::new(palette),
            background,
            offset,
            period: section.get("period", Auto(Number(1e-6..=1e15)), "auto", about),
        }
    }

    /// For drawings that bring their own colours.
    pub fn unused() -> Self {
        let clear = Srgb([0.0; 4]);
        Self { palette: Arc::new(Palette::list([clear])), background: clear, offset: 0.0, period: None }
    }
}

pub struct Ink {
    table: Arc<Table>,
    offset: f64,
    period: Option<f64>,
    is_age: bool,
}

impl Ink {
    pub fn new(settings: &InkSettings, table: Arc<Table>) -> Self {
        Self { table, offset: settings.offset, period: settings.period, is_age: builtin::is_age(&settings.palette) }
    }

    /// Runs once through the palette from 0 to 1, unless the scene gives a period.
    pub fn at(&self, share: f64) -> Light {
        self.after(share / self.period.unwrap_or(1.0))
    }

    /// Of the palette's list, counted from 0.
    pub fn entry(&self, index: f64) -> Light {
        self.table.entry(index + self.offset)
    }

    /// For particle `number`. By default the palette lasts for `all` of them.
    pub fn by_age(&self, number: f64, all: f64) -> Light {
        match self.period {
            None if self.is_age => builtin::age(number + self.offset * builtin::AGE_SPAN).into(),
            period => self.after(number / period.unwrap_or(all)),
        }
    }

    fn after(&self, trips: f64) -> Light {
        let trips = trips + self.offset;
        let (piece, share) = Table::locate(if trips == 1.0 { 1.0 } else { trips - trips.floor() });
        let mut colour = [Light::default()];
        self.table.blend(&[piece], &[share], &mut colour);
        colour[0]
    }
}
