//! The render graph: what has to be computed for a scene, and what each result depends on.
//!
//! Building it computes nothing. A node's key hashes its settings and its inputs' keys, and the
//! executor keeps results by key, so work that two pictures have in common is done once.

mod key;
mod nodes;

pub use self::key::{AnyNode, Key, Node, Step, in_order};
pub use self::nodes::{ColourStep, EncodeStep, FieldStep, HistogramStep, LimitSource, PaletteStep, SurveyStep};
use crate::fractal::escape::{Escape, Probe, ReferenceSpec, needs_reference};
use crate::scene::Scene;
use crate::shading::Method;

/// The graph that ends in a scene's file.
pub fn plan(scene: &Scene) -> Node<EncodeStep> {
    let encoding = scene.output.encoding(scene.colouring.is_opaque());
    Node::new(EncodeStep { picture: plan_colour(scene), encoding })
}

fn plan_colour(scene: &Scene) -> Node<ColourStep> {
    let Scene { fractal: Escape { dynamics, limit }, view, colouring, supersampling, .. } = scene;
    let orbit = needs_reference(view).then(|| Node::new(ReferenceSpec::new(dynamics, view, *limit)));
    let survey = || Node::new(SurveyStep { probe: Probe::new(dynamics, *limit, view), orbit: orbit.clone() });
    let field = Node::new(FieldStep {
        dynamics: dynamics.clone(),
        view: view.clone(),
        needs: colouring.needs(),
        limit: limit.map_or_else(|| LimitSource::Surveyed(survey()), LimitSource::Given),
        orbit: orbit.clone(),
    });
    let histogram = || Node::new(HistogramStep { field: field.clone(), margin: supersampling.margin() });
    Node::new(ColourStep {
        palette: Node::new(PaletteStep { palette: colouring.palette.clone(), background: colouring.background }),
        survey: colouring.needs_survey().then(survey),
        histogram: (colouring.method == Method::Histogram).then(histogram),
        colouring: colouring.clone(),
        supersampling: *supersampling,
        field,
    })
}
