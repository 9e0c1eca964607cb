//! One fractal with its view and colours: the main one, or a `[[layer]]` over it.

use std::sync::Arc;

use super::depth;
use crate::colour::{Blend, Colour, Srgb};
use crate::engine::Escape;
use crate::fractal::Fractal;
use crate::fractal::drawing::{Drawing, InkSettings, rectangle};
use crate::settings::{Choice, Flag, List, Number, Place, Section};
use crate::shading::{Colouring, Program, Quantities};
use crate::supersampling::Supersampling;
use crate::view::{Area, Size, View};

#[derive(Clone, Debug)]
pub enum Layer {
    Escape(Box<EscapeLayer>),
    Drawing(Box<DrawingLayer>),
}

#[derive(Clone, Debug)]
pub struct EscapeLayer {
    pub fractal: Escape,
    pub view: View,
    pub colouring: Colouring,
    /// What its field holds: all that any layer of the same fractal and view needs.
    pub quantities: Quantities,
    pub has_other_readers: bool,
    pub supersampling: Supersampling,
    /// Where `max_iterations` was given, for a warning once the picture is known.
    pub limit_place: Option<Place>,
    /// In a film, the views that automatic colours are fitted to in place of this one.
    pub route: Option<Arc<Route>>,
}

#[derive(Clone, Debug)]
pub struct DrawingLayer {
    pub drawing: Arc<dyn Drawing>,
    /// The resolved settings that the drawing was made from.
    pub identity: String,
    pub view: View,
    pub ink: InkSettings,
    pub supersampling: Supersampling,
}

/// The main layer, as another sees it. If it failed to load there is only a view.
#[derive(Clone, Copy)]
pub struct Below<'a> {
    pub layer: Option<&'a Layer>,
    pub view: &'a View,
}

impl EscapeLayer {
    pub fn shares_field_with(&self, other: &Self) -> bool {
        self.fractal == other.fractal && self.view == other.view
    }

    /// Gives layers of one fractal and view the same quantities, and so the same field.
    pub fn pool_quantities(mut layers: Vec<&mut Self>) {
        while let Some(first) = layers.pop() {
            let mut readers: Vec<_> = layers.extract_if(.., |layer| layer.shares_field_with(first)).collect();
            readers.push(first);
            let (mut quantities, has_other_readers) = (Quantities::default(), readers.len() > 1);
            readers.iter().for_each(|reader| quantities.add(&reader.quantities));
            for reader in readers {
                reader.quantities = quantities.clone();
                reader.has_other_readers = has_other_readers;
            }
        }
    }
}

/// One layer's way through a film.
#[derive(Debug)]
pub struct Route {
    /// The deepest is last.
    pub stops: Vec<EscapeLayer>,
    /// Made from the scene's text, so that it lasts from release to release.
    pub identity: u128,
}

impl Route {
    pub fn ends_at(&self, view: &View) -> bool {
        self.stops.last().is_some_and(|last| last.view.shows_the_same(view))
    }
}

impl Layer {
    /// Reads `[fractal]`, `[viewport]` and `[colour]`. `below` is `None` for the main layer.
    pub fn read(section: &mut Section, size: Size, supersampling: Supersampling, below: Option<Below>) -> Option<Self> {
        let read = |section: &mut Section| {
            let fractal = Fractal::read(section, size);
            (fractal, section.resolved().into_canonical_text(&[]), section.place_of("max_iterations").cloned())
        };
        let own = match below {
            None => Some(section.section("fractal", "What to draw.", read)),
            Some(_) => section.optional_section("fractal", "What to draw.", |section| Some(read(section))),
        };
        let recolours = own.is_none();
        let (fractal, identity, limit_place) = own.unwrap_or_else(|| match below.and_then(|below| below.layer) {
            Some(Self::Escape(main)) => (Some(main.fractal.clone().into()), String::new(), main.limit_place.clone()),
            Some(Self::Drawing(main)) => (Some(Fractal::Drawing(main.drawing.clone())), main.identity.clone(), None),
            None => (None, String::new(), None),
        });
        let main = below.map(|below| below.view);
        let whole = || fractal.as_ref().map_or(rectangle(0.0.into(), 1.0, 1.0), Fractal::bounds);
        let inherited = main.filter(|_| section.place_of("viewport").is_none());
        let about = "Which part of the plane to show. Left out, it frames the whole fractal.";
        let (view, depth_place) = section.section("viewport", about, |section| match inherited {
            Some(main) if main.size == size => (main.clone(), None),
            Some(main) => (View { pixel: main.height() / size.height as f64, size, ..main.clone() }, None),
            None => (
                View::read(section, size, whole),
                ["zoom", "height", "width", "bounds"].iter().find_map(|key| section.place_of(key)).cloned(),
            ),
        });
        if let Some(error) = fractal.as_ref().and_then(|fractal| depth::refusal(fractal, &view)) {
            let place = error.place.clone().or(depth_place).or(section.place_of("fractal").cloned());
            section.report(error.at(&place));
        }
        section.section("colour", "How to colour it.", |section| match fractal {
            Some(Fractal::Drawing(drawing)) => {
                let ink = InkSettings::read(section, drawing.palette(), main.is_some());
                Some(Self::Drawing(Box::new(DrawingLayer { drawing, identity, view, ink, supersampling })))
            }
            Some(Fractal::Escape(fractal)) => {
                let colouring = Colouring::read(section, recolours);
                if colouring.quantities().cycle && !fractal.dynamics.tuned.is_some_and(|law| law.is_analytic()) {
                    let problem = "inside this fractal, `period`, `multiplier`, `distance` and `normal` have no values";
                    section.warn(
                        "interior",
                        problem,
                        "they are known for the Mandelbrot and Julia sets of z^power + c",
                    );
                }
                Some(Self::Escape(Box::new(EscapeLayer {
                    fractal,
                    view,
                    quantities: colouring.quantities(),
                    has_other_readers: false,
                    colouring,
                    supersampling,
                    limit_place,
                    route: None,
                })))
            }
            None => {
                // Whatever the type turns out to be, mistakes here can be reported now.
                Colouring::read(section, recolours);
                None
            }
        })
    }

    pub fn view(&self) -> &View {
        match self {
            Self::Escape(layer) => &layer.view,
            Self::Drawing(layer) => &layer.view,
        }
    }

    pub fn escape(&self) -> Option<&EscapeLayer> {
        match self {
            Self::Escape(layer) => Some(layer),
            Self::Drawing(_) => None,
        }
    }

    pub fn escape_mut(&mut self) -> Option<&mut EscapeLayer> {
        match self {
            Self::Escape(layer) => Some(layer),
            Self::Drawing(_) => None,
        }
    }

    pub fn is_opaque(&self) -> bool {
        match self {
            Self::Escape(layer) => layer.colouring.is_opaque(),
            Self::Drawing(layer) => layer.ink.background.is_opaque(),
        }
    }
}

/// A `[[layer]]`, and how it is drawn over what lies below.
#[derive(Clone, Debug)]
pub struct Overlay {
    pub layer: Layer,
    pub area: Area,
    pub opacity: f32,
    pub blend: Blend,
    /// For a drawing. An escape-time layer's is in its colouring, which has the samples.
    pub mask: Option<Program>,
    pub border: Option<Srgb>,
    pub marks_view: bool,
}

impl Overlay {
    pub fn read(section: &mut Section, supersampling: Supersampling, below: Below) -> Option<Self> {
        let main = below.view;
        let opacity = section.get("opacity", Number(0.0..=1.0), "1", "From 0 for invisible to 1.") as f32;
        let blend = section.get("blend", Choice(&Blend::NAMES), "normal", "How its colours combine with those below.");
        let about = "For an inset: [left, top, width, height], as shares of the picture.";
        let region = section.get("region", List(Number(0.0..=1.0), 4..=4), "[0, 0, 1, 1]", about);
        let border = section.optional("border", Colour, "The colour of a frame around it, and of its mark.");
        let marks_view = section.get("mark_view", Flag, "false", "Shows where the main view lies in this one.");

        if region[0] + region[2] > 1.0 + 1e-9 || region[1] + region[3] > 1.0 + 1e-9 {
            section.reject(
                "region",
                "this region reaches outside the picture",
                "left + width and top + height can be at most 1",
            );
        }
        let span = |start: f64, length: f64, whole: usize| {
            let first = ((start * whole as f64).round() as usize).min(whole - 1);
            (first, ((length * whole as f64).round() as usize).clamp(1, whole - first))
        };
        let ((left, width), (top, height)) =
            (span(region[0], region[2], main.size.width), span(region[1], region[3], main.size.height));
        let area = Area { left, top, size: Size { width, height } };
        let mut layer = Layer::read(section, area.size, supersampling, Some(below));
        let parameters = layer.as_ref().and_then(Layer::escape).map(|layer| layer.colouring.parameters.clone());
        let mut mask = Program::read_mask(section, &parameters.unwrap_or_default());
        if let Some(layer) = layer.as_mut()?.escape_mut() {
            layer.colouring.mask = mask.take();
            layer.quantities = layer.colouring.quantities();
        } else if let Some(name) = mask.as_ref().and_then(Program::orbit_variable) {
            section.reject("mask", format!("this type of fractal has no `{name}`"), "its mask can use x and y");
        }
        Some(Self { layer: layer?, area, opacity, blend, mask, border, marks_view })
    }
}
