//! From scene files to a typed scene in which every default is filled in and every value is valid.

pub mod depth;
mod document;
mod film;
mod import;
mod layer;
mod route;
mod schema;
pub mod templates;
mod version;

pub use self::document::{Document, Input, Override};
pub use self::film::{Film, Work};
use self::layer::Below;
pub use self::layer::{DrawingLayer, EscapeLayer, Layer, Overlay, Route};
#[cfg(feature = "serve")]
pub use self::schema::schema_of_type;
pub use self::schema::whole_schema;
use self::version::Version;
use crate::animation::Animation;
use crate::colour::Filter;
use crate::numeric::{Matrix, Wide};
use crate::output::{Format, Notes, Output};
use crate::overlay::{Axes, Text};
use crate::settings::{Diagnostic, Diagnostics, FilePath, Section};
use crate::supersampling::Supersampling;
use crate::view::View;

const MAX_LAYERS: usize = 64;
const MAX_FILTERS: usize = 64;
const MAX_TEXTS: usize = 1000;

#[derive(Clone, Debug)]
pub struct Scene {
    /// What it was read from.
    pub document: Document,
    pub main: Layer,
    pub overlays: Vec<Overlay>,
    pub filters: Vec<Filter>,
    pub axes: Option<Axes>,
    /// Those that show.
    pub texts: Vec<Text>,
    pub output: Output,
    pub animation: Option<Animation>,
    pub warnings: Vec<Diagnostic>,
}

impl Document {
    pub fn scene(&self) -> Result<Scene, Diagnostics> {
        self.read(|root| Scene::read(root, self))
    }
}

impl Scene {
    fn read(root: &mut Section, document: &Document) -> Option<Self> {
        root.optional("version", Version, "The version of the scene format. Pictures record it; scene files need not.");
        root.optional("extends", FilePath, "A scene whose keys apply wherever this one has none.");
        let animation = root.optional_section("animation", "Makes the scene a film.", Animation::read);
        let mut output = root.section("output", "The file to write.", |section| {
            Output::read(section, &document.stem(), animation.is_some())
        });
        let supersampling = root.section("supersampling", "Anti-aliasing.", Supersampling::read);
        let mut main = Layer::read(root, output.size, supersampling, None);
        if let (Some(Layer::Escape(layer)), Format::Exr) = (&mut main, output.format) {
            layer.quantities.gradient = true;
            layer.quantities.last_z |= output.is_exponential_map;
            output.fit_counts(
                layer.fractal.dynamics.power(),
                layer.fractal.dynamics.escape_radius,
                layer.fractal.limit,
            );
        }

        // Without a main layer the scene has failed, but its other mistakes are still worth finding.
        let stand_in = View { centre: Default::default(), pixel: Wide::ONE, axes: Matrix::IDENTITY, size: output.size };
        let view = main.as_ref().map_or(&stand_in, Layer::view);
        let mut overlays =
            root.sections("layer", "Fractals drawn over the main one, in order.", MAX_LAYERS, |section| {
                Overlay::read(section, supersampling, Below { layer: main.as_ref(), view })
            });
        let filters = root.sections("filter", "Changes to the finished picture, in order.", MAX_FILTERS, Filter::read);
        let axes = root.optional_section("axes", "Draws labelled coordinate axes.", Axes::read);
        let mut texts = root.sections("text", "Words drawn over everything else, in order.", MAX_TEXTS, |section| {
            Text::read(section, view, document.moment().map(|moment| moment.instant))
        });
        texts.retain(|text| text.opacity > 0.0);
        let is_bare = main.as_ref()?.escape().is_some() && overlays.is_empty() && axes.is_none() && texts.is_empty();
        if output.is_exponential_map && !is_bare {
            let error = Diagnostic::error("an exponential map shows one escape-time fractal and nothing else");
            let remedy = "use a type such as mandelbrot, with no layers, axes or text";
            root.report(error.at(document.place_of("output.exponential_map")).help(remedy));
        }
        let layers = main.iter_mut().chain(overlays.iter_mut().map(|overlay| &mut overlay.layer));
        let mut layers: Vec<_> = layers.map(Layer::escape_mut).collect();
        for (layer, route) in layers.iter_mut().zip(document.moment().into_iter().flat_map(|moment| &*moment.routes)) {
            layer.iter_mut().for_each(|layer| layer.route.clone_from(route));
        }
        EscapeLayer::pool_quantities(layers.into_iter().flatten().collect());
        let warnings = document.warning().cloned().into_iter().chain(root.warnings()).collect();
        let document = document.resolved_as(root.resolved());
        Some(Self { document, main: main?, overlays, filters, axes, texts, output, animation, warnings })
    }

    /// What a picture of it should carry.
    pub fn notes(&self) -> Notes {
        Notes { scene: (self.output.format == Format::Png).then(|| self.document.embedded_text()), ..Notes::default() }
    }

    /// From the main one up.
    pub fn layers(&self) -> impl Iterator<Item = &Layer> {
        [&self.main].into_iter().chain(self.overlays.iter().map(|overlay| &overlay.layer))
    }

    pub fn view(&self) -> &View {
        self.main.view()
    }
}
