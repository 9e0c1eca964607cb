//! The steps from a formula to its colours.

use std::sync::Arc;

use serde::Serialize;

use crate::colour::{Palette, Srgb};
use crate::engine::{Dynamics, Limit, Probe, ReferenceSpec, Statistic};
use crate::graph::{AnyNode, Node, Step};
use crate::scene::Route;
use crate::shading::{Colouring, Quantities};
use crate::supersampling::Supersampling;
use crate::view::View;

fn input<T: Step>(node: &Option<Node<T>>) -> Option<&dyn AnyNode> {
    node.as_ref().map(|node| node as &dyn AnyNode)
}

impl Step for ReferenceSpec {
    const KIND: &'static str = "orbit";

    fn describe(&self) -> String {
        format!("reference orbit with up to {} bits", self.bits())
    }
}

#[derive(Debug, Serialize)]
pub struct SurveyStep {
    pub probe: Probe,
    pub orbit: Option<Node<ReferenceSpec>>,
}

impl Step for SurveyStep {
    const KIND: &'static str = "survey";

    fn describe(&self) -> String {
        "counts on a coarse grid, for automatic settings".to_owned()
    }

    fn inputs(&self) -> Vec<&dyn AnyNode> {
        input(&self.orbit).into_iter().collect()
    }
}

/// A survey, and the view for which its points are weighed.
#[derive(Clone, Debug, Serialize)]
pub struct Surveyed {
    pub node: Node<SurveyStep>,
    pub view: View,
}

#[derive(Clone, Debug, Serialize)]
pub enum LimitSource {
    Given(Limit),
    Surveyed(Surveyed),
    /// The automatic limit, brought within a range.
    Between(Surveyed, [Limit; 2]),
}

/// The samples of a view, wherever they are asked for.
#[derive(Clone, Debug, Serialize)]
pub struct FieldStep {
    pub dynamics: Dynamics,
    pub view: View,
    pub quantities: Quantities,
    pub limit: LimitSource,
    pub orbit: Option<Node<ReferenceSpec>>,
}

impl Step for FieldStep {
    const KIND: &'static str = "field";

    fn describe(&self) -> String {
        let limit = match self.limit {
            LimitSource::Given(limit) => limit.to_string(),
            LimitSource::Surveyed(_) => "auto".to_owned(),
            LimitSource::Between(_, [least, most]) => format!("{least} to {most}"),
        };
        let names = self.quantities.names();
        let quantities = if names.is_empty() { String::new() } else { format!(", with {}", names.join(", ")) };
        format!("{} at zoom {}, {limit} iterations{quantities}", self.dynamics, self.view.zoom())
    }

    fn inputs(&self) -> Vec<&dyn AnyNode> {
        let survey = match &self.limit {
            LimitSource::Surveyed(survey) | LimitSource::Between(survey, _) => Some(&survey.node as &dyn AnyNode),
            LimitSource::Given(_) => None,
        };
        input(&self.orbit).into_iter().chain(survey).collect()
    }
}

#[derive(Debug, Serialize)]
pub struct HistogramStep {
    pub field: Node<FieldStep>,
    /// Every this many pixels along a side are counted.
    pub step: usize,
    /// As in the colour step, so that both ask for the same tiles.
    pub margin: usize,
}

impl Step for HistogramStep {
    const KIND: &'static str = "histogram";

    fn describe(&self) -> String {
        "ranks of the smooth counts".to_owned()
    }

    fn inputs(&self) -> Vec<&dyn AnyNode> {
        vec![&self.field]
    }
}

#[derive(Debug, Serialize)]
pub struct PaletteStep {
    pub palette: Arc<Palette>,
    pub background: Srgb,
}

impl Step for PaletteStep {
    const KIND: &'static str = "palette";

    fn describe(&self) -> String {
        format!("{} colours, as a table in linear light", self.palette.entries().len())
    }
}

#[derive(Debug, Serialize)]
pub struct FitStep {
    #[serde(skip)]
    pub route: Arc<Route>,
    /// Stands for the route in the key.
    identity: u128,
    pub statistic: Option<Statistic>,
}

impl Step for FitStep {
    const KIND: &'static str = "fit";

    fn describe(&self) -> String {
        format!("colours for the whole film, from surveys of {} views", self.route.stops.len())
    }
}

impl FitStep {
    pub fn plan(route: Arc<Route>) -> Node<Self> {
        Node::new(Self { identity: route.identity, statistic: route.stops[0].colouring.fitted_statistic(), route })
    }
}

#[derive(Debug, Serialize)]
pub struct ColourStep {
    pub field: Node<FieldStep>,
    pub palette: Node<PaletteStep>,
    pub colouring: Colouring,
    pub supersampling: Supersampling,
    /// Of its field, in the same picture.
    pub has_other_readers: bool,
    pub survey: Option<Surveyed>,
    pub fit: Option<Node<FitStep>>,
    pub histogram: Option<Node<HistogramStep>>,
}

impl Step for ColourStep {
    const KIND: &'static str = "colour";

    fn describe(&self) -> String {
        let name = if self.colouring.program.is_some() { "an expression" } else { self.colouring.method.name() };
        format!("{name}, {}", self.supersampling)
    }

    fn inputs(&self) -> Vec<&dyn AnyNode> {
        let optional = self
            .survey
            .iter()
            .map(|survey| &survey.node as &dyn AnyNode)
            .chain(input(&self.histogram))
            .chain(input(&self.fit));
        [&self.field as &dyn AnyNode, &self.palette].into_iter().chain(optional).collect()
    }
}
