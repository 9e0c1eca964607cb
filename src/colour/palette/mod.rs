//! Palettes: a colour for each position from 0 to 1.

pub mod builtin;
mod fade;
mod formats;
mod gimp;
pub mod kalles;
mod map;
mod setting;
mod table;
mod ultra;
pub mod vga;

use std::sync::Arc;

use serde::Serialize;

pub use self::formats::{is_palette, is_palette_file, read_file};
pub use self::setting::PaletteSetting;
pub use self::table::Table;
use super::{Srgb, oklab};
use crate::settings::{Choice, Section};

/// Entries that a continuous palette offers to `indexed` colouring.
const CONTINUOUS_ENTRIES: usize = 256;

/// Every PNG carries its palette, so it must stay small.
const MAX_STOPS: usize = 16_384;

/// The space in which a palette's colours are joined by straight lines.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Interpolation {
    Srgb,
    Oklab,
}

impl Interpolation {
    pub fn read(section: &mut Section) -> Self {
        let about = "How the palette's colours blend: `oklab` keeps lightness and hue even to the eye.";
        section.get("interpolation", Choice(&[("srgb", Self::Srgb), ("oklab", Self::Oklab)]), "srgb", about)
    }

    fn mix(self, from: Srgb, to: Srgb, share: f32) -> Srgb {
        match self {
            Self::Oklab if share > 0.0 => {
                let [from, to] = [from, to].map(oklab::from_srgb);
                oklab::to_srgb(std::array::from_fn(|axis| from[axis] + share * (to[axis] - from[axis])))
            }
            _ => from.mix(to, share),
        }
    }
}

/// Colours at rising positions from 0 to 1, joined by straight lines. Two stops at one
/// position make a hard edge.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Palette {
    stops: Vec<(f32, Srgb)>,
    /// Whether the stops are a list that someone chose, and not just points along a curve.
    is_list: bool,
    interpolation: Interpolation,
    /// What the stops were made from, if they lie between two palettes.
    #[serde(skip)]
    fade: Option<Arc<Fade>>,
    /// Keys of its file that have no counterpart here.
    #[serde(skip)]
    left_out: Vec<&'static str>,
}

/// The palettes in a file, with their names where they have any. There is at least one.
type Named = Vec<(String, Palette)>;

/// A palette on its way from one to another.
#[derive(Clone, Debug, PartialEq)]
struct Fade {
    from: Palette,
    to: Palette,
    /// Of the way.
    share: f32,
}

impl Palette {
    /// Evenly spaced. There must be at least one colour.
    pub fn list(colours: impl IntoIterator<Item = Srgb>) -> Self {
        let colours: Vec<_> = colours.into_iter().collect();
        let last = (colours.len() - 1).max(1) as f32;
        Self::stops(colours.into_iter().enumerate().map(|(index, colour)| (index as f32 / last, colour)).collect())
    }

    pub fn stops(stops: Vec<(f32, Srgb)>) -> Self {
        Self { stops, is_list: true, interpolation: Interpolation::Srgb, fade: None, left_out: Vec::new() }
    }

    pub fn blended(self, interpolation: Interpolation) -> Self {
        match &self.fade {
            Some(fade) if interpolation != self.interpolation => fade.blended(interpolation).palette(),
            _ => Self { interpolation, ..self },
        }
    }

    /// Follows `colour` in as many straight pieces.
    pub fn curve(pieces: usize, colour: impl Fn(f64) -> Srgb) -> Self {
        Self { is_list: false, ..Self::list((0..=pieces).map(|index| colour(index as f64 / pieces as f64))) }
    }

    pub fn at(&self, position: f32) -> Srgb {
        self.before(self.stops.partition_point(|stop| stop.0 <= position), position)
    }

    /// The colour at a position whose next stop is known.
    fn before(&self, next: usize, position: f32) -> Srgb {
        let (from, colour) = self.stops[next.saturating_sub(1)];
        match self.stops.get(next) {
            Some(&(to, next_colour)) if to > from => {
                self.interpolation.mix(colour, next_colour, (position - from) / (to - from))
            }
            _ => colour,
        }
    }

    /// At most so many stops that look like it: its own, or else those where it bends most.
    #[cfg(feature = "serve")]
    pub fn outline(&self, most: usize) -> Vec<(f32, Srgb)> {
        if self.is_list && self.stops.len() <= most {
            return self.stops.clone();
        }
        let mut outline = Self::stops(vec![self.stops[0], self.stops[self.stops.len() - 1]]);
        while outline.stops.len() < most {
            let error = |&(position, colour): &(f32, Srgb)| {
                outline.at(position).0.iter().zip(colour.0).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
            };
            let worst = self.stops.iter().max_by(|a, b| error(a).total_cmp(&error(b)));
            let Some(&worst) = worst.filter(|worst| error(worst) > 12.0 / 255.0) else { break };
            outline.stops.insert(outline.stops.partition_point(|stop| stop.0 <= worst.0), worst);
        }
        outline.stops
    }

    pub fn entries(&self) -> Vec<Srgb> {
        if self.is_list {
            return self.stops.iter().map(|stop| stop.1).collect();
        }
        (0..CONTINUOUS_ENTRIES).map(|index| self.at(index as f32 / (CONTINUOUS_ENTRIES - 1) as f32)).collect()
    }

    pub fn is_opaque(&self) -> bool {
        self.stops.iter().all(|stop| stop.1.is_opaque())
    }

    /// Whether it can repeat without a visible seam.
    pub fn is_cyclic(&self) -> bool {
        self.at(0.0).0.iter().zip(self.at(1.0).0).all(|(first, last)| (first - last).abs() < 0.04)
    }
}
