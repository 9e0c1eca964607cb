//! A run of frames around the deepest of them, and the cheapest way to render it.

use std::ops::RangeInclusive;

use super::dive::Dive;
use super::levels::Levels;
use super::pyramid::Pyramid;
use super::shot::Shot;
use super::travel::Travel;
use crate::graph::escape::plan_whole;
use crate::graph::{FieldStep, Key, Node, Picture};
use crate::scene::{EscapeLayer, Film};
use crate::settings::Diagnostics;

/// Sharing must promise to cost less than this share of whole frames, as both figures are estimates.
const MARGIN: f64 = 0.9;
/// Frames of a leg whose roughness is measured.
const PROBED_FRAMES: usize = 8;

/// Gives the share of the fields' cost that lies in pixels on which adaptive sampling would spend its grid.
pub type Roughness<'a, E> = &'a (dyn Fn(&[Node<FieldStep>]) -> Result<f64, E> + Sync);

enum Source {
    /// If the view stands still, frames share its samples as they are.
    WholeFrames,
    Pyramid(Pyramid),
    Levels(Levels),
}

pub struct Leg {
    pub frames: RangeInclusive<usize>,
    /// The deepest frame.
    pub anchor: Shot,
    /// Changes when the other frames' part in a frame can.
    pub identity: Key,
    dive: Dive,
    source: Source,
}

impl Leg {
    pub fn new<E: From<Diagnostics>>(
        film: &Film,
        frames: RangeInclusive<usize>,
        anchor: usize,
        shots: &[Shot],
        roughness: Roughness<E>,
    ) -> Result<Self, E> {
        let (scene, output) = (film.scene_at(anchor as f64)?, &film.scene.output);
        let (anchor, shots) = (&shots[anchor], &shots[frames.clone()]);
        let dive = Dive::new(scene.main.escape().expect("keyframes cannot change the type"));
        let (travel, supersampling) = (Travel::of(anchor, shots, output.size), dive.deepest.supersampling);
        let has_fixed_colours = anchor.colours.is_some() && shots.iter().all(|shot| shot.colours == anchor.colours);

        let deepest = scene.document.fingerprint(&["fractal", "viewport"]);
        let way = Key::of(&(&deepest, Vec::from_iter(shots.iter().map(|shot| shot.viewport))));
        let (cost, shared) = if has_fixed_colours {
            (Pyramid::cost(travel, supersampling), Source::Pyramid(Pyramid::new(anchor, shots, way)))
        } else {
            let levels = Levels::cheapest(travel, supersampling);
            (levels.cost(travel), Source::Levels(levels))
        };
        let pays = |roughness: f64| cost < MARGIN * travel.cost_of_whole_frames(supersampling, roughness);
        let probe = |number: usize| {
            let frame = frames.start() + (2 * number + 1) * shots.len() / (2 * PROBED_FRAMES);
            film.scene_at(frame as f64).map(|scene| dive.field(scene.view(), scene.view()))
        };
        // Counts cannot be averaged, so a table of them needs whole frames.
        let can_share = !output.encoding(true).holds_counts() && !output.is_exponential_map && travel.views > 1.0;
        let shares = can_share
            && pays(1.0)
            && (pays(0.0) || pays(roughness(&(0..PROBED_FRAMES).map(probe).collect::<Result<Vec<_>, _>>()?)?));
        let source = if shares { shared } else { Source::WholeFrames };
        let identity = match &source {
            Source::WholeFrames => Key::of(&deepest),
            Source::Pyramid(_) => way,
            Source::Levels(levels) => Key::of(&(deepest, levels.per_doubling)),
        };
        Ok(Self { frames, anchor: anchor.clone(), identity, dive, source })
    }

    pub fn is_resampled(&self) -> bool {
        !matches!(self.source, Source::WholeFrames)
    }

    pub fn leaves_alone(&self, layer: &EscapeLayer) -> bool {
        !self.is_resampled() && self.dive.limits(&layer.view).is_none()
    }

    /// A frame's own samples.
    pub fn field(&self, layer: &EscapeLayer) -> Node<FieldStep> {
        self.dive.field(&layer.view, &layer.view)
    }

    pub fn picture(&self, layer: &EscapeLayer) -> Picture {
        match &self.source {
            Source::WholeFrames => Picture::Colour(plan_whole(layer, self.field(layer))),
            Source::Pyramid(pyramid) => pyramid.picture(&self.dive, &layer.view),
            Source::Levels(levels) => levels.picture(&self.dive, layer),
        }
    }
}
