//! From scene files to a typed scene in which every default is filled in and every value is valid.

mod document;
mod film;
mod layer;
mod schema;
pub mod templates;

use std::path::Path;

pub use self::document::{Document, Input, Override};
pub use self::film::{Film, Work};
pub use self::layer::{DrawingLayer, EscapeLayer, Layer, Overlay};
pub use self::schema::schema;
use crate::animation::Animation;
use crate::colour::Filter;
use crate::numeric::{Matrix, Wide};
use crate::output::Output;
use crate::overlay::Axes;
use crate::settings::{FilePath, Section};
use crate::shading::Supersampling;
use crate::view::View;

const MAX_LAYERS: usize = 64;
const MAX_FILTERS: usize = 64;

#[derive(Clone, Debug)]
pub struct Scene {
    pub main: Layer,
    pub overlays: Vec<Overlay>,
    pub filters: Vec<Filter>,
    pub axes: Option<Axes>,
    pub output: Output,
    pub animation: Option<Animation>,
}

impl Scene {
    /// `stem` is the scene's own path without its extension.
    fn read(root: &mut Section, stem: &Path) -> Option<Self> {
        root.optional("extends", FilePath, "A scene whose keys apply wherever this one has none.");
        let animation = root.optional_section("animation", "Makes the scene a film.", Animation::read);
        let output =
            root.section("output", "The file to write.", |section| Output::read(section, stem, animation.is_some()));
        let supersampling = root.section("supersampling", "Anti-aliasing.", Supersampling::read);
        let main = Layer::read(root, output.size, supersampling, None);

        // Without a main layer the scene has failed, but its other mistakes are still worth finding.
        let stand_in = View { centre: Default::default(), pixel: Wide::ONE, axes: Matrix::IDENTITY, size: output.size };
        let view = main.as_ref().map_or(&stand_in, Layer::view);
        let overlays = root.sections("layer", "Fractals drawn over the main one, in order.", MAX_LAYERS, |section| {
            Overlay::read(section, supersampling, view)
        });
        let filters = root.sections("filter", "Changes to the finished picture, in order.", MAX_FILTERS, Filter::read);
        let axes = root.optional_section("axes", "Draws labelled coordinate axes.", Axes::read);
        Some(Self { main: main?, overlays, filters, axes, output, animation })
    }

    pub fn view(&self) -> &View {
        self.main.view()
    }
}
