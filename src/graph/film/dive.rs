//! What all frames around one view have in common: an orbit, and a rule for their limits.

use super::shot::MOST_DRIFT;
use crate::engine::{Limit, ReferenceSpec};
use crate::graph::escape::{plan_field, plan_orbit, plan_survey};
use crate::graph::{FieldStep, LimitSource, Node};
use crate::numeric::Wide;
use crate::output::TILE;
use crate::scene::EscapeLayer;
use crate::shading::Method;
use crate::view::{Size, View};

/// No level has samples closer than this share of the deepest frame's pixel.
const FINEST_SHARE: f64 = 1.0 / 16.0;
/// A limit up to this costs too little to be worth lowering for wide frames.
const MODEST_LIMIT: Limit = 20_000;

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
    pub fn limits(&self, typical: &View) -> Option<[Limit; 2]> {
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
