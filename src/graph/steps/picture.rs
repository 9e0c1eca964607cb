//! The steps that make pictures out of colourings, drawings and other pictures.

use std::sync::Arc;

use serde::Serialize;

use super::escape::{ColourStep, FieldStep, PaletteStep};
use super::film::{PyramidStep, ResampleStep, StripStep};
use crate::colour::{Blend, Filter, Srgb};
use crate::fractal::drawing::{Drawing, InkSettings};
use crate::graph::{AnyNode, Node, Step};
use crate::output::Encoding;
use crate::overlay::Text;
use crate::shading::Program;
use crate::supersampling::Supersampling;
use crate::view::{Area, Size, View};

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
    /// The weights add up to 1.
    pub fn mix(mut parts: Vec<(f32, Self)>) -> Self {
        if parts.len() == 1 { parts.remove(0).1 } else { Self::Mix(Node::new(MixStep { parts })) }
    }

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
