//! Plans one picture: its main fractal, layers, filters, axes and texts.

use std::sync::Arc;

use super::escape::{plan_own_field, plan_strip, plan_whole};
use super::{DrawingStep, EncodeStep, FilterStep, Node, PaletteStep, Picture, Placed, StackStep, TextStep};
use crate::colour::{Blend, Srgb};
use crate::fractal::drawing::InkSettings;
use crate::overlay::Marks;
use crate::scene::{DrawingLayer, Layer, Overlay, Scene};
use crate::supersampling::Supersampling;
use crate::view::{Area, View};

const CLEAR: Srgb = Srgb([0.0; 4]);

/// The graph that ends in a still's file.
pub fn plan(scene: &Scene) -> Node<EncodeStep> {
    Node::new(EncodeStep { picture: plan_picture(scene), encoding: scene.output.encoding(scene.main.is_opaque()) })
}

/// The whole of a fractal, with another view of it marked.
#[cfg(feature = "serve")]
pub fn plan_overview(whole: &Scene, marked: &View) -> Node<EncodeStep> {
    let area = Area { left: 0, top: 0, size: whole.output.size };
    let parts = vec![
        Placed::plainly(plan_picture(whole), area),
        plan_marks(Marks::inset(whole.view(), None, Some(marked)), whole.view(), area),
    ];
    let picture = Picture::Stack(Node::new(StackStep { background: CLEAR, parts }));
    Node::new(EncodeStep { picture, encoding: whole.output.encoding(whole.main.is_opaque()) })
}

pub fn plan_picture(scene: &Scene) -> Picture {
    inscribe(scene, plan_unlettered(scene))
}

pub fn plan_unlettered(scene: &Scene) -> Picture {
    match scene.main.escape().filter(|_| scene.output.is_exponential_map) {
        Some(layer) => compose(scene, plan_strip(layer, plan_own_field(layer))),
        None => compose(scene, plan_layer(&scene.main)),
    }
}

/// Puts a scene's texts over the rest of its picture.
pub fn inscribe(scene: &Scene, picture: Picture) -> Picture {
    if scene.texts.is_empty() {
        return picture;
    }
    let field = picture.main_field().filter(|_| scene.texts.iter().any(|text| text.pieces.len() > 1)).cloned();
    Picture::Text(Node::new(TextStep { picture, texts: scene.texts.clone(), size: scene.output.size, field }))
}

pub fn plan_layer(layer: &Layer) -> Picture {
    match layer {
        Layer::Escape(layer) => Picture::Colour(plan_whole(layer, plan_own_field(layer))),
        Layer::Drawing(layer) => plan_drawing(*layer.clone()),
    }
}

fn plan_drawing(DrawingLayer { drawing, identity, view, ink, supersampling }: DrawingLayer) -> Picture {
    let palette = Node::new(PaletteStep { palette: ink.palette.clone(), background: CLEAR });
    Picture::Drawing(Node::new(DrawingStep { drawing, identity, view, ink, palette, supersampling }))
}

pub fn plan_marks(marks: Marks, view: &View, area: Area) -> Placed {
    let (ink, supersampling) = (InkSettings::unused(), Supersampling { grid: 1, adaptive: false });
    let identity = serde_json::to_string(&marks).expect("marks have only text keys");
    Placed::plainly(
        plan_drawing(DrawingLayer { drawing: Arc::new(marks), identity, view: view.clone(), ink, supersampling }),
        area,
    )
}

/// Puts a scene's layers over the picture of its main fractal, then its filters, then its axes.
pub fn compose(scene: &Scene, main: Picture) -> Picture {
    compose_with(scene, main, &plan_layer)
}

pub fn compose_with(scene: &Scene, main: Picture, plan_layer: &dyn Fn(&Layer) -> Picture) -> Picture {
    let whole = Area { left: 0, top: 0, size: scene.view().size };
    let stack = |below: Picture, above: Vec<Placed>| match above.is_empty() {
        true => below,
        false => Picture::Stack(Node::new(StackStep {
            background: CLEAR,
            parts: std::iter::once(Placed::plainly(below, whole)).chain(above).collect(),
        })),
    };
    let place = |&Overlay { ref layer, area, opacity, blend, ref mask, border, marks_view }: &Overlay| {
        let marks = (border.is_some() || marks_view)
            .then(|| Marks::inset(layer.view(), border, marks_view.then_some(scene.view())));
        let marks = marks.map(|marks| Placed { opacity, ..plan_marks(marks, layer.view(), area) });
        std::iter::once(Placed { picture: plan_layer(layer), area, opacity, blend, mask: mask.clone() }).chain(marks)
    };
    let mut picture = stack(main, scene.overlays.iter().flat_map(place).collect());
    if !scene.filters.is_empty() {
        picture = Picture::Filter(Node::new(FilterStep { picture, filters: scene.filters.clone(), size: whole.size }));
    }
    let insets = || scene.overlays.iter().map(|overlay| overlay.area).filter(|area| area.size != whole.size).collect();
    stack(
        picture,
        scene.axes.iter().map(|axes| plan_marks(axes.marks(scene.view(), insets()), scene.view(), whole)).collect(),
    )
}

impl Placed {
    pub fn plainly(picture: Picture, area: Area) -> Self {
        Self { picture, area, opacity: 1.0, blend: Blend::Normal, mask: None }
    }
}
