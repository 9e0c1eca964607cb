//! Plans an escape-time layer: orbit, survey, field, histogram, colour.

use super::{
    ColourStep, FieldStep, FitStep, HistogramStep, LimitSource, Node, PaletteStep, Picture, StripStep, SurveyStep,
    Surveyed,
};
use crate::engine::{Probe, ReferenceSpec, Statistic};
use crate::scene::EscapeLayer;
use crate::shading::Method;
use crate::view::View;

/// A histogram is taken from every pixel up to this many, and from an even scatter beyond.
const HISTOGRAM_PIXELS: usize = 1 << 22;

/// `None` if the view needs none.
pub fn plan_orbit(layer: &EscapeLayer, view: &View) -> Option<Node<ReferenceSpec>> {
    let dynamics = &layer.fractal.dynamics;
    dynamics.needs_reference(view).then(|| Node::new(ReferenceSpec::new(dynamics, view, layer.fractal.limit)))
}

pub fn plan_survey(
    layer: &EscapeLayer,
    view: &View,
    statistic: Option<Statistic>,
    orbit: Option<Node<ReferenceSpec>>,
) -> Surveyed {
    let probe = Probe::new(&layer.fractal.dynamics, layer.fractal.limit, statistic, view);
    Surveyed { node: Node::new(SurveyStep { probe, orbit }), view: view.clone() }
}

pub fn plan_own_field(layer: &EscapeLayer) -> Node<FieldStep> {
    plan_field(layer, &layer.view, &layer.view, plan_orbit(layer, &layer.view))
}

/// An automatic limit suits the `typical` view.
pub fn plan_field(
    layer: &EscapeLayer,
    view: &View,
    typical: &View,
    orbit: Option<Node<ReferenceSpec>>,
) -> Node<FieldStep> {
    let surveyed = || LimitSource::Surveyed(plan_survey(layer, typical, None, orbit.clone()));
    Node::new(FieldStep {
        dynamics: layer.fractal.dynamics.clone(),
        view: view.clone(),
        quantities: layer.quantities.clone(),
        limit: layer.fractal.limit.map_or_else(surveyed, LimitSource::Given),
        orbit,
    })
}

pub fn plan_colour(layer: &EscapeLayer, field: Node<FieldStep>, histogram_pixels: Option<usize>) -> Node<ColourStep> {
    let EscapeLayer { colouring, supersampling, view, .. } = layer;
    let step = (view.size.area() as f64 / histogram_pixels.unwrap_or(HISTOGRAM_PIXELS) as f64).sqrt().ceil() as usize;
    let histogram = || Node::new(HistogramStep { field: field.clone(), step, margin: supersampling.margin() });
    let fit = layer.route.clone().filter(|_| colouring.needs_survey()).map(FitStep::plan);
    // Contour lines are spaced for each view, whatever the colours between them.
    let needs_survey =
        colouring.needs_survey() && (fit.is_none() || matches!(colouring.method, Method::Contour { .. }));
    Node::new(ColourStep {
        fit,
        palette: Node::new(PaletteStep { palette: colouring.palette.clone(), background: colouring.background }),
        survey: needs_survey.then(|| plan_survey(layer, view, colouring.fitted_statistic(), field.orbit.clone())),
        histogram: colouring.needs_histogram().then(histogram),
        colouring: colouring.clone(),
        supersampling: *supersampling,
        has_other_readers: layer.has_other_readers,
        field,
    })
}

/// For a picture that is rendered whole. The view that a film's colours are anchored to needs no other surveyed.
pub fn plan_whole(layer: &EscapeLayer, field: Node<FieldStep>) -> Node<ColourStep> {
    if layer.colouring.fitted_statistic().is_none()
        && layer.route.as_ref().is_some_and(|route| route.ends_at(&layer.view))
    {
        return plan_colour(&EscapeLayer { route: None, ..layer.clone() }, field, None);
    }
    plan_colour(layer, field, None)
}

pub fn plan_strip(layer: &EscapeLayer, field: Node<FieldStep>) -> Picture {
    Picture::Strip(Node::new(StripStep { flat: plan_colour(layer, field, None) }))
}
