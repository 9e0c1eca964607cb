//! From scene files to a typed scene in which every default is filled in and every value is valid.

mod document;
mod film;
mod schema;
pub mod templates;

use std::path::Path;

pub use self::document::{Document, Input, Override};
pub use self::film::{Film, Work};
pub use self::schema::schema;
use crate::animation::Animation;
use crate::fractal;
use crate::fractal::escape::Escape;
use crate::numeric::Point;
use crate::output::Output;
use crate::settings::{FilePath, Place, Section};
use crate::shading::{Colouring, Supersampling};
use crate::view::{Bounds, View};

#[derive(Clone, Debug)]
pub struct Scene {
    pub fractal: Escape,
    pub view: View,
    pub colouring: Colouring,
    pub supersampling: Supersampling,
    pub output: Output,
    pub animation: Option<Animation>,
    /// Where `max_iterations` was given, for a warning once the picture is known.
    pub limit_place: Option<Place>,
}

impl Scene {
    /// `stem` is the scene's own path without its extension.
    fn read(root: &mut Section, stem: &Path) -> Option<Self> {
        root.optional("extends", FilePath, "A scene whose keys apply wherever this one has none.");
        let (fractal, limit_place) = root.section("fractal", "What to draw.", |section| {
            (fractal::read(section), section.place_of("max_iterations").cloned())
        });
        let animation = root.optional_section("animation", "Makes the scene a film.", Animation::read);
        let output =
            root.section("output", "The file to write.", |section| Output::read(section, stem, animation.is_some()));
        let whole = || match &fractal {
            Some(fractal) => fractal.dynamics.bounds(),
            None => Bounds { centre: Point::default(), width: 1.0.into(), height: 1.0.into() },
        };
        let about = "Which part of the plane to show. Left out, it frames the whole fractal.";
        let view = root.section("viewport", about, |section| View::read(section, output.size, whole));
        let colouring = root.section("colour", "How to colour it.", Colouring::read);
        let supersampling = root.section("supersampling", "Anti-aliasing.", Supersampling::read);
        Some(Self { fractal: fractal?, view, colouring, supersampling, output, animation, limit_place })
    }

    pub fn is_opaque(&self) -> bool {
        self.colouring.is_opaque()
    }
}
