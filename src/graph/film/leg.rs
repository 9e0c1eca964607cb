//! A run of frames around the deepest of them, and the cheapest way to render it.

use std::ops::RangeInclusive;

use super::levels::Levels;
use super::pyramid::Pyramid;
use super::shot::{MOST_DRIFT, Shot};
use crate::engine::{Limit, ReferenceSpec};
use crate::graph::escape::{plan_field, plan_orbit, plan_survey, plan_whole};
use crate::graph::{FieldStep, Key, LimitSource, Node, Picture};
use crate::numeric::Wide;
use crate::output::TILE;
use crate::scene::{EscapeLayer, Film};
use crate::settings::Diagnostics;
use crate::shading::Method;
use crate::supersampling::Supersampling;
use crate::view::{Size, View};

/// No level has samples closer than this share of the deepest frame's pixel.
const FINEST_SHARE: f64 = 1.0 / 16.0;
/// A limit up to this costs too little to be worth lowering for wide frames.
const MODEST_LIMIT: Limit = 20_000;
/// Sharing must promise to cost less than this share of whole frames, as both figures are estimates.
const MARGIN: f64 = 0.9;
/// Frames of a leg whose roughness is measured.
const PROBED_FRAMES: usize = 8;

/// Gives the share of the fields' cost that lies in pixels on which adaptive sampling would spend its grid.
pub type Roughness<'a, E> = &'a (dyn Fn(&[Node<FieldStep>]) -> Result<f64, E> + Sync);

/// What all frames around one view have in common.
pub struct Dive {
    pub deepest: EscapeLayer,
    orbit: Option<Node<ReferenceSpec>>,
}

impl Dive {
    pub fn new(deepest: &EscapeLayer) -> Self {
        let finest = View { pixel: deepest.view.pixel * FINEST_SHARE, ..deepest.view.clone() };
        // An orbit has digits to spare for the levels, which may need one where no frame does.
        let orbit = plan_orbit(deepest, &deepest.view).or_else(|| plan_orbit(deepest, &finest));
        Self { orbit, deepest: deepest.clone() }
    }

    pub fn orbit_for(&self, view: &View) -> Option<Node<ReferenceSpec>> {
        let shared = self.orbit.clone().filter(|_| self.deepest.fractal.dynamics.needs_reference(view));
        shared.or_else(|| plan_orbit(&self.deepest, view))
    }

    /// The deepest view, this many doublings wider.
    pub fn widened(&self, doublings: f64) -> View {
        View { pixel: self.deepest.view.pixel * Wide::from_log2(doublings), ..self.deepest.view.clone() }
    }

    /// The view of a level whose widest frame is `doublings` above the deepest, and has `density` samples along a
    /// pixel. It is a square of whole tiles that holds that frame at any turn and drift.
    pub fn level_view(&self, doublings: f64, density: f64) -> View {
        let widest = self.widened(doublings);
        let reach = widest.size.middle().norm() * density * (1.0 + MOST_DRIFT);
        let side = 4 * TILE * (reach as usize / (2 * TILE) + 3);
        View { pixel: widest.pixel / density, size: Size { width: side, height: side }, ..widest }
    }

    /// A limit that was chosen for the deepest view is halved with each doubling above it, down to the automatic one.
    fn limits(&self, typical: &View) -> Option<[Limit; 2]> {
        let (doublings, most) = ((typical.pixel / self.deepest.view.pixel).log2(), self.deepest.fractal.limit?);
        let sets_colours = self.deepest.colouring.method == Method::Linear || self.deepest.has_other_readers;
        (most > MODEST_LIMIT && doublings > 1e-6 && !sets_colours)
            .then(|| [(most as f64 / doublings.exp2()) as Limit, most])
    }

    /// A layer to survey, without a limit that is too high for its view.
    pub fn limited(&self, layer: &EscapeLayer) -> EscapeLayer {
        let mut layer = layer.clone();
        layer.fractal.limit.take_if(|_| self.limits(&layer.view).is_some());
        layer
    }

    /// The samples of a view, with a limit that suits the `typical` one.
    pub fn field(&self, view: &View, typical: &View) -> Node<FieldStep> {
        let field = plan_field(&self.deepest, view, typical, self.orbit_for(view));
        let Some(limits) = self.limits(typical) else { return field };
        let automatic = self.limited(&EscapeLayer { view: typical.clone(), ..self.deepest.clone() });
        let limit = LimitSource::Between(plan_survey(&automatic, typical, None, field.orbit.clone()), limits);
        Node::new(FieldStep { limit, ..FieldStep::clone(&field) })
    }
}

/// How far the frames of a leg travel, from which the cost of its levels follows.
#[derive(Clone, Copy)]
pub struct Travel {
    /// Frames whose view differs from the one before.
    pub views: f64,
    pub doublings: f64,
    /// In picture heights.
    pub pan: f64,
    size: Size,
}

impl Travel {
    fn of(anchor: &Shot, shots: &[Shot], size: Size) -> Self {
        let moves = || shots.windows(2).filter(|pair| pair[0].viewport != pair[1].viewport);
        let pan = moves().map(|pair| pair[0].drift_of(&pair[1]).norm()).sum::<f64>() / size.height as f64;
        let doublings = moves().map(|pair| (anchor.rise_to(&pair[1]) - anchor.rise_to(&pair[0])).abs()).sum();
        Self { views: 1.0 + moves().count() as f64, doublings, pan, size }
    }

    /// By how much whole tiles enlarge a frame that has this many samples along a pixel.
    pub fn overhang(self, density: f64) -> f64 {
        [self.size.width, self.size.height].map(|side| 1.0 + TILE as f64 / (density * side as f64)).iter().product()
    }

    /// In samples for each pixel of one frame, as are the costs of levels.
    fn cost_of_whole_frames(self, Supersampling { grid, adaptive }: Supersampling, roughness: f64) -> f64 {
        let full = grid.pow(2) as f64;
        self.views * if adaptive { 1.0 + roughness * full } else { full }
    }
}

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
