//! The built-in ways to colour a sample, and their keys.

use std::sync::Arc;

use serde::Serialize;

use crate::colour::{Colour, Picture, PictureSetting, Srgb};
use crate::engine::{Measure, Placement, Statistic, TrapShape};
use crate::settings::{Auto, Choice, Number, Section, Two, Whole};

const TRAP_SHAPES: [(&str, TrapShape); 6] = [
    ("point", TrapShape::Point),
    ("cross", TrapShape::Cross),
    ("circle", TrapShape::UnitCircle),
    ("square", TrapShape::Square),
    ("line", TrapShape::Line),
    ("lattice", TrapShape::Lattice),
];

/// How a sample finds its position in the palette, and what is then drawn over that colour.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Method {
    Smooth,
    Detail,
    Banded,
    Indexed,
    Linear,
    Stretched,
    Histogram,
    /// `range` is in view heights.
    Distance {
        range: f64,
    },
    /// `spacing` is in iterations, and `width` in pixels.
    Contour {
        spacing: Option<f64>,
        width: f64,
        colour: Srgb,
    },
    /// Of the last z's angle. With no `sectors` it runs smoothly.
    Decomposition {
        sectors: u32,
    },
    FieldLines,
    Statistic {
        statistic: Statistic,
        contrast: f64,
    },
    /// The picture on each cell between two counts and two field lines.
    Texture,
    /// The picture where the orbit lands on it.
    PictureTrap(Statistic),
}

/// What the keys of all methods say, which expressions can draw on whichever is chosen.
#[derive(Clone, Debug)]
pub struct Methods {
    pub chosen: Method,
    pub stripe: Statistic,
    pub trap: Statistic,
    pub triangle: Statistic,
    pub curvature: Statistic,
    /// If the chosen method uses one.
    pub picture: Option<Arc<Picture>>,
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Self::Smooth => "smooth",
            Self::Detail => "detail",
            Self::Banded => "banded",
            Self::Indexed => "indexed",
            Self::Linear => "linear",
            Self::Stretched => "stretched",
            Self::Histogram => "histogram",
            Self::Distance { .. } => "distance",
            Self::Contour { .. } => "contour",
            Self::Decomposition { .. } => "decomposition",
            Self::FieldLines => "field-lines",
            Self::Statistic { statistic, .. } => statistic.measure.name(),
            Self::Texture => "texture",
            Self::PictureTrap(_) => "picture-trap",
        }
    }

    /// Whether its position is the count over the period.
    pub fn has_period(self) -> bool {
        use Method::*;
        matches!(self, Smooth | Detail | Banded | Contour { .. } | FieldLines | Texture | PictureTrap(_))
    }

    pub(super) fn is_fitted(self, period: Option<f64>) -> bool {
        self.has_period() && period.is_none() || matches!(self, Self::Statistic { .. })
    }

    pub(super) fn runs_once(self) -> bool {
        matches!(self, Self::Linear | Self::Stretched | Self::Histogram | Self::Distance { .. })
    }

    /// Whether the colour, or the z that it comes from, jumps where the whole count changes.
    pub(super) fn has_bands(self) -> bool {
        matches!(self, Self::Banded | Self::Indexed | Self::Linear) || self.needs_last_z()
    }

    /// Whether it draws lines, which interpolation between pixels would break up.
    pub fn has_lines(self) -> bool {
        matches!(self, Self::Contour { .. } | Self::Statistic { .. })
    }

    pub(super) fn statistic(self) -> Option<Statistic> {
        match self {
            Self::Statistic { statistic, .. } | Self::PictureTrap(statistic) => Some(statistic),
            _ => None,
        }
    }

    pub(super) fn needs_gradient(self) -> bool {
        matches!(self, Self::Detail | Self::Distance { .. } | Self::Contour { .. })
    }

    pub(super) fn needs_last_z(self) -> bool {
        matches!(self, Self::Decomposition { .. } | Self::FieldLines | Self::Texture)
    }
}

fn read_contour(section: &mut Section) -> Method {
    let spacing =
        section.get("line_spacing", Auto(Number(1e-3..=1e12)), "auto", "For `contour`: iterations between lines.");
    let width = section.get("line_width", Number(0.0..=100.0), "1.5", "For `contour`: the width of lines, in pixels.");
    let colour = section.get("line_colour", Colour, "white", "For `contour`: the colour of lines.");
    Method::Contour { spacing, width, colour }
}

fn read_placement(section: &mut Section) -> Placement {
    let point = Two(Number(-1e6..=1e6), "[re, im]");
    let about = "For `trap` and `picture-trap`: degrees by which it is turned.";
    Placement::new(
        section.get("trap_centre", point, "[0, 0]", "For `trap` and `picture-trap`: its centre."),
        section.get("trap_size", Number(1e-6..=1e6), "1", "For `trap` and `picture-trap`: its radius."),
        section.get("trap_angle", Number(-1e9..=1e9), "0", about),
    )
}

impl Methods {
    /// Reads the keys of every method, so that trying another is a change of one line.
    pub fn read(section: &mut Section) -> Self {
        let about = "For `distance`: how far from the set the palette ends, in view heights.";
        let range = section.get("range", Number(1e-6..=1e3), "0.25", about);
        let contour = read_contour(section);
        let about = "For `decomposition`: how many colours one turn has; 0 blends them.";
        let sectors = section.get("sectors", Whole(0..=1024), "0", about);
        let stripes = section.get("stripes", Whole(1..=64), "5", "For `stripe`: stripes in one turn around 0.");
        let shape = section.get("trap", Choice(&TRAP_SHAPES), "point", "For `trap`: its shape.");
        let placement = read_placement(section);
        let about = "For `stripe`, `trap`, `triangle` and `curvature`: about how many of an orbit's last steps count.";
        let memory = section.get("memory", Number(2.0..=1e9), "100", about);
        let about = "For `stripe`, `trap`, `triangle` and `curvature`: spreads the result over more of the palette.";
        let contrast = section.get("contrast", Number(1e-3..=1e3), "1", about);
        let about = "For `texture` and `picture-trap`: a PNG, JPEG or WebP file.";
        let picture = section.optional("picture", PictureSetting(section.files()), about);

        let measures =
            [Measure::Stripes(stripes), Measure::Trap(shape, placement), Measure::Triangle, Measure::Curvature];
        let statistics = measures.map(|measure| Statistic { measure, memory });
        let mut methods = vec![Method::Smooth, Method::Detail, Method::Banded, Method::Indexed, Method::Linear];
        methods.extend([Method::Stretched, Method::Histogram, Method::Distance { range }, contour]);
        methods.extend([Method::Decomposition { sectors }, Method::FieldLines]);
        methods.extend(statistics.map(|statistic| Method::Statistic { statistic, contrast }));
        methods
            .extend([Method::Texture, Method::PictureTrap(Statistic { measure: Measure::Landing(placement), memory })]);
        let named: Vec<_> = methods.into_iter().map(|method| (method.name(), method)).collect();
        let chosen = section.get("method", Choice(&named), "smooth", "How a point finds its position in the palette.");

        let uses_picture = matches!(chosen, Method::Texture | Method::PictureTrap(_));
        if uses_picture && section.place_of("picture").is_none() {
            let problem = format!("the method `{}` needs a picture", chosen.name());
            section.reject("method", problem, "add a line such as `picture = \"leaf.png\"` to the scene file");
        }
        let [stripe, trap, triangle, curvature] = statistics;
        Self { chosen, stripe, trap, triangle, curvature, picture: picture.filter(|_| uses_picture) }
    }
}
