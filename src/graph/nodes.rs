//! The steps of a render, as data.

use std::sync::Arc;

use serde::Serialize;

use super::film::{FitStep, PyramidStep, StripStep};
use super::{AnyNode, Node, Step};
use crate::colour::{Blend, Filter, Palette, Srgb};
use crate::engine::{Dynamics, Limit, Probe, ReferenceSpec};
use crate::fractal::drawing::{Drawing, InkSettings};
use crate::output::Encoding;
use crate::overlay::Text;
use crate::shading::{Colouring, Program, Quantities};
use crate::supersampling::Supersampling;
use crate::view::{Area, Size, View};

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

/// The picture of `still`, but from the samples of `level`.
#[derive(Debug, Serialize)]
pub struct ResampleStep {
    pub still: Node<ColourStep>,
    pub level: Node<FieldStep>,
}

impl Step for ResampleStep {
    const KIND: &'static str = "resample";

    fn describe(&self) -> String {
        format!("{} at zoom {}, from a shared field", self.still.colouring.method.name(), self.still.field.view.zoom())
    }

    fn inputs(&self) -> Vec<&dyn AnyNode> {
        let colouring = self.still.inputs().into_iter().filter(|input| input.key() != self.still.field.key);
        colouring.chain([&self.level as &dyn AnyNode]).collect()
    }
}

/// A weighted mean.
#[derive(Debug, Serialize)]
pub struct MixStep {
    pub parts: Vec<(f32, Picture)>,
}

impl Step for MixStep {
    const KIND: &'static str = "mix";

    fn describe(&self) -> String {
        format!("mean of {} pictures", self.parts.len())
    }

    fn inputs(&self) -> Vec<&dyn AnyNode> {
        self.parts.iter().map(|(_, picture)| picture.node()).collect()
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Placed {
    pub picture: Picture,
    pub area: Area,
    pub opacity: f32,
    pub blend: Blend,
    pub mask: Option<Program>,
}

/// Pictures drawn over each other, in order.
#[derive(Debug, Serialize)]
pub struct StackStep {
    pub background: Srgb,
    pub parts: Vec<Placed>,
}

impl Step for StackStep {
    const KIND: &'static str = "composite";

    fn describe(&self) -> String {
        format!("{} layers", self.parts.len())
    }

    fn inputs(&self) -> Vec<&dyn AnyNode> {
        self.parts.iter().map(|part| part.picture.node()).collect()
    }
}

#[derive(Debug, Serialize)]
pub struct DrawingStep {
    #[serde(skip)]
    pub drawing: Arc<dyn Drawing>,
    /// Stands for the drawing in the key.
    pub identity: String,
    pub view: View,
    pub ink: InkSettings,
    pub palette: Node<PaletteStep>,
    pub supersampling: Supersampling,
}

impl Step for DrawingStep {
    const KIND: &'static str = "drawing";

    fn describe(&self) -> String {
        let name: String = format!("{:?}", self.drawing).chars().take_while(char::is_ascii_alphabetic).collect();
        format!("{} at zoom {}", name.to_lowercase(), self.view.zoom())
    }

    fn inputs(&self) -> Vec<&dyn AnyNode> {
        vec![&self.palette]
    }
}

#[derive(Debug, Serialize)]
pub struct FilterStep {
    pub picture: Picture,
    pub filters: Vec<Filter>,
    pub size: Size,
}

impl Step for FilterStep {
    const KIND: &'static str = "filter";

    fn describe(&self) -> String {
        format!("{} in turn", self.filters.len())
    }

    fn inputs(&self) -> Vec<&dyn AnyNode> {
        vec![self.picture.node()]
    }
}

#[derive(Debug, Serialize)]
pub struct TextStep {
    pub picture: Picture,
    pub texts: Vec<Text>,
    pub size: Size,
    /// The field whose iteration limit a text shows, if one does.
    pub field: Option<Node<FieldStep>>,
}

impl Step for TextStep {
    const KIND: &'static str = "text";

    fn describe(&self) -> String {
        format!("{} over the picture", self.texts.len())
    }

    fn inputs(&self) -> Vec<&dyn AnyNode> {
        vec![self.picture.node()]
    }
}

/// Any node that results in pixels.
#[derive(Clone, Debug, Serialize)]
pub enum Picture {
    Colour(Node<ColourStep>),
    Resample(Node<ResampleStep>),
    Pyramid(Node<PyramidStep>),
    Strip(Node<StripStep>),
    Drawing(Node<DrawingStep>),
    Text(Node<TextStep>),
    Filter(Node<FilterStep>),
    Mix(Node<MixStep>),
    Stack(Node<StackStep>),
}

impl Picture {
    /// The field of the lowest layer, if it has one.
    pub fn main_field(&self) -> Option<&Node<FieldStep>> {
        match self {
            Self::Colour(node) => Some(&node.field),
            Self::Resample(node) => Some(&node.still.field),
            Self::Pyramid(node) => Some(&node.field),
            Self::Strip(node) => Some(&node.flat.field),
            Self::Drawing(_) => None,
            Self::Text(node) => node.picture.main_field(),
            Self::Filter(node) => node.picture.main_field(),
            Self::Mix(node) => node.parts[node.parts.len() / 2].1.main_field(),
            Self::Stack(node) => node.parts[0].picture.main_field(),
        }
    }

    fn node(&self) -> &dyn AnyNode {
        match self {
            Self::Colour(node) => node,
            Self::Resample(node) => node,
            Self::Pyramid(node) => node,
            Self::Strip(node) => node,
            Self::Drawing(node) => node,
            Self::Text(node) => node,
            Self::Filter(node) => node,
            Self::Mix(node) => node,
            Self::Stack(node) => node,
        }
    }
}

#[derive(Debug, Serialize)]
pub struct EncodeStep {
    pub picture: Picture,
    pub encoding: Encoding,
}

impl Step for EncodeStep {
    const KIND: &'static str = "encode";

    fn describe(&self) -> String {
        self.encoding.to_string()
    }

    fn inputs(&self) -> Vec<&dyn AnyNode> {
        vec![self.picture.node()]
    }
}
