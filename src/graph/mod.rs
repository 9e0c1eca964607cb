//! The render graph: what has to be computed for a scene, and what each result depends on.
//!
//! Building it computes nothing. A node's key hashes its settings and its inputs' keys, and the
//! executor keeps results by key, so work that two pictures have in common is done once.

mod key;
mod nodes;

pub use self::key::{AnyNode, Key, Node, Step, in_order};
pub use self::nodes::{ColourStep, EncodeStep, FieldStep, HistogramStep, LimitSource, PaletteStep, SurveyStep};
use crate::fractal::escape::{Escape, Probe, ReferenceSpec, Statistic, needs_reference};
use crate::scene::Scene;
use crate::shading::Method;

/// The graph that ends in a scene's file.
pub fn plan(scene: &Scene) -> Node<EncodeStep> {
    let encoding = scene.output.encoding(scene.colouring.is_opaque());
    Node::new(EncodeStep { picture: plan_colour(scene), encoding })
}

fn plan_orbit(scene: &Scene) -> Option<Node<ReferenceSpec>> {
    let Scene { fractal: Escape { dynamics, limit }, view, .. } = scene;
    needs_reference(view).then(|| Node::new(ReferenceSpec::new(dynamics, view, *limit)))
}

fn plan_survey(scene: &Scene, statistic: Option<Statistic>, orbit: Option<Node<ReferenceSpec>>) -> Node<SurveyStep> {
    Node::new(SurveyStep {
        probe: Probe::new(&scene.fractal.dynamics, scene.fractal.limit, statistic, &scene.view),
        orbit,
    })
}

pub fn plan_field(scene: &Scene) -> Node<FieldStep> {
    let orbit = plan_orbit(scene);
    let surveyed = || LimitSource::Surveyed(plan_survey(scene, None, orbit.clone()));
    Node::new(FieldStep {
        dynamics: scene.fractal.dynamics.clone(),
        view: scene.view.clone(),
        needs: scene.colouring.needs(),
        limit: scene.fractal.limit.map_or_else(surveyed, LimitSource::Given),
        orbit,
    })
}

fn plan_colour(scene: &Scene) -> Node<ColourStep> {
    let (Scene { colouring, supersampling, .. }, field) = (scene, plan_field(scene));
    let histogram = || Node::new(HistogramStep { field: field.clone(), margin: supersampling.margin() });
    Node::new(ColourStep {
        palette: Node::new(PaletteStep { palette: colouring.palette.clone(), background: colouring.background }),
        survey: colouring.needs_survey().then(|| plan_survey(scene, field.needs.statistic, field.orbit.clone())),
        histogram: (colouring.method == Method::Histogram).then(histogram),
        colouring: colouring.clone(),
        supersampling: *supersampling,
        field,
    })
}
