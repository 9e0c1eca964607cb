//! The steps that make a film's frames out of what other views hold.

use num_complex::Complex64;
use serde::Serialize;

use super::escape::{ColourStep, FieldStep};
use crate::graph::{AnyNode, Key, Node, Step};
use crate::numeric::Matrix;
use crate::view::View;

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

/// The part of a level that the next finer one covers.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Footprint {
    pub middle: Complex64,
    /// From the level's axes to those of a square that reaches 1 from its middle.
    pub to_square: Matrix,
}

impl Footprint {
    pub fn contains(&self, position: Complex64) -> bool {
        let offset = self.to_square.apply(position - self.middle);
        offset.re.abs() < 1.0 && offset.im.abs() < 1.0
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Level {
    pub colour: Node<ColourStep>,
    /// The deepest level has none.
    pub footprint: Option<Footprint>,
    /// Names its finished tiles, which also depend on the finer levels.
    pub key: Key,
}

/// A frame's view, resampled from a level and the two below it.
#[derive(Debug, Serialize)]
pub struct PyramidStep {
    pub view: View,
    pub levels: [Level; 3],
    /// The first level's, whose limit is the frame's.
    pub field: Node<FieldStep>,
}

impl Step for PyramidStep {
    const KIND: &'static str = "resample";

    fn describe(&self) -> String {
        format!("zoom {}, from shared colours", self.view.zoom())
    }

    fn inputs(&self) -> Vec<&dyn AnyNode> {
        self.levels.iter().map(|level| &level.colour as &dyn AnyNode).collect()
    }
}

/// An exponential map: one halving of the radius around a view's centre, unrolled.
#[derive(Debug, Serialize)]
pub struct StripStep {
    /// The usual picture of the view, whose corners lie on the strip's outer edge.
    pub flat: Node<ColourStep>,
}

impl Step for StripStep {
    const KIND: &'static str = "strip";

    fn describe(&self) -> String {
        "exponential map".to_owned()
    }

    fn inputs(&self) -> Vec<&dyn AnyNode> {
        vec![&self.flat]
    }
}
