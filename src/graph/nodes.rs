//! The steps of a render, as data.

use std::sync::Arc;

use serde::Serialize;

use super::{AnyNode, Node, Step};
use crate::colour::{Palette, Srgb};
use crate::fractal::escape::{Dynamics, Limit, Needs, Probe, ReferenceSpec};
use crate::output::Encoding;
use crate::shading::{Colouring, Supersampling};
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

#[derive(Debug, Serialize)]
pub enum LimitSource {
    Given(Limit),
    Surveyed(Node<SurveyStep>),
}

/// The samples of a view, wherever they are asked for.
#[derive(Debug, Serialize)]
pub struct FieldStep {
    pub dynamics: Dynamics,
    pub view: View,
    pub needs: Needs,
    pub limit: LimitSource,
    pub orbit: Option<Node<ReferenceSpec>>,
}

impl Step for FieldStep {
    const KIND: &'static str = "field";

    fn describe(&self) -> String {
        let limit = match self.limit {
            LimitSource::Given(limit) => limit.to_string(),
            LimitSource::Surveyed(_) => "auto".to_owned(),
        };
        format!("{} at zoom {}, {limit} iterations", self.dynamics, self.view.zoom())
    }

    fn inputs(&self) -> Vec<&dyn AnyNode> {
        let survey = match &self.limit {
            LimitSource::Surveyed(survey) => Some(survey as &dyn AnyNode),
            LimitSource::Given(_) => None,
        };
        input(&self.orbit).into_iter().chain(survey).collect()
    }
}

#[derive(Debug, Serialize)]
pub struct HistogramStep {
    pub field: Node<FieldStep>,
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
pub struct ColourStep {
    pub field: Node<FieldStep>,
    pub palette: Node<PaletteStep>,
    pub colouring: Colouring,
    pub supersampling: Supersampling,
    pub survey: Option<Node<SurveyStep>>,
    pub histogram: Option<Node<HistogramStep>>,
}

impl Step for ColourStep {
    const KIND: &'static str = "colour";

    fn describe(&self) -> String {
        format!("{}, {}", self.colouring.method.name(), self.supersampling)
    }

    fn inputs(&self) -> Vec<&dyn AnyNode> {
        let optional = input(&self.survey).into_iter().chain(input(&self.histogram));
        [&self.field as &dyn AnyNode, &self.palette].into_iter().chain(optional).collect()
    }
}

#[derive(Debug, Serialize)]
pub struct EncodeStep {
    pub picture: Node<ColourStep>,
    pub encoding: Encoding,
}

impl Step for EncodeStep {
    const KIND: &'static str = "encode";

    fn describe(&self) -> String {
        self.encoding.to_string()
    }

    fn inputs(&self) -> Vec<&dyn AnyNode> {
        vec![&self.picture]
    }
}
