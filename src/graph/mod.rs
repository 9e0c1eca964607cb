//! The render graph: what has to be computed for a scene, and what each result depends on.
//!
//! Building it computes nothing. A node's key hashes its settings and its inputs' keys, and the
//! executor keeps results by key, so work that two pictures have in common is done once.

mod film;
mod key;
mod nodes;
mod storyboard;

pub use self::film::FilmPlan;
pub use self::key::{AnyNode, Key, Node, Step, in_order};
pub use self::nodes::*;
pub use self::storyboard::plan_storyboard;
use crate::fractal::escape::{Probe, ReferenceSpec, Statistic, needs_reference};
use crate::scene::Scene;
use crate::shading::Method;
use crate::view::View;

/// A histogram is taken from every pixel up to this many, and from an even scatter beyond.
const HISTOGRAM_PIXELS: usize = 1 << 22;

/// The graph that ends in a still's file.
pub fn plan(scene: &Scene) -> Node<EncodeStep> {
    Node::new(EncodeStep { picture: plan_picture(scene), encoding: scene.output.encoding(scene.is_opaque()) })
}

fn plan_picture(scene: &Scene) -> Picture {
    Picture::Colour(plan_colour(scene, plan_own_field(scene), None))
}

fn orbit_for(scene: &Scene, view: &View) -> Node<ReferenceSpec> {
    Node::new(ReferenceSpec::new(&scene.fractal.dynamics, view, scene.fractal.limit))
}

fn plan_orbit(scene: &Scene) -> Option<Node<ReferenceSpec>> {
    needs_reference(&scene.view).then(|| orbit_for(scene, &scene.view))
}

fn plan_survey(
    scene: &Scene,
    view: &View,
    statistic: Option<Statistic>,
    orbit: Option<Node<ReferenceSpec>>,
) -> Surveyed {
    let probe = Probe::new(&scene.fractal.dynamics, scene.fractal.limit, statistic, view);
    Surveyed { node: Node::new(SurveyStep { probe, orbit }), view: view.clone() }
}

pub fn plan_own_field(scene: &Scene) -> Node<FieldStep> {
    plan_field(scene, &scene.view, &scene.view, plan_orbit(scene))
}

/// An automatic limit suits the `typical` view.
fn plan_field(scene: &Scene, view: &View, typical: &View, orbit: Option<Node<ReferenceSpec>>) -> Node<FieldStep> {
    let surveyed = || LimitSource::Surveyed(plan_survey(scene, typical, None, orbit.clone()));
    Node::new(FieldStep {
        dynamics: scene.fractal.dynamics.clone(),
        view: view.clone(),
        needs: scene.colouring.needs(),
        limit: scene.fractal.limit.map_or_else(surveyed, LimitSource::Given),
        orbit,
    })
}

fn plan_colour(scene: &Scene, field: Node<FieldStep>, histogram_pixels: Option<usize>) -> Node<ColourStep> {
    let Scene { colouring, supersampling, view, .. } = scene;
    let step = (view.size.area() as f64 / histogram_pixels.unwrap_or(HISTOGRAM_PIXELS) as f64).sqrt().ceil() as usize;
    let histogram = || Node::new(HistogramStep { field: field.clone(), step, margin: supersampling.margin() });
    Node::new(ColourStep {
        palette: Node::new(PaletteStep { palette: colouring.palette.clone(), background: colouring.background }),
        survey: colouring.needs_survey().then(|| plan_survey(scene, view, field.needs.statistic, field.orbit.clone())),
        histogram: (colouring.method == Method::Histogram).then(histogram),
        colouring: colouring.clone(),
        supersampling: *supersampling,
        field,
    })
}
