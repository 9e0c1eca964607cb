//! A contact sheet of a film.

use std::ops::RangeInclusive;

use super::still::{plan_marks, plan_picture};
use super::{EncodeStep, Node, Picture, Placed, StackStep};
use crate::colour::Srgb;
use crate::output::{Encoding, Output};
use crate::overlay::Marks;
use crate::scene::{Film, Override};
use crate::settings::Diagnostics;
use crate::view::{Area, Size};

const COLUMNS: usize = 4;
const MOST_FRAMES: usize = 20;
/// The longer side of a thumbnail, and the gap around it, in pixels.
const THUMBNAIL: usize = 400;
const GAP: usize = 8;
const PAPER: Srgb = Srgb::from_hex(0x1b1b20);

/// Evenly spaced frames, with the first and the last, in reading order.
pub fn plan_storyboard(
    film: &Film,
    frames: RangeInclusive<usize>,
    output: &Output,
) -> Result<Node<EncodeStep>, Diagnostics> {
    let thumbnail = film.scene.output.size.fitted_into(THUMBNAIL);
    let (span, count) = (frames.end() - frames.start(), MOST_FRAMES.min(frames.clone().count()));

    let place = |number: usize| {
        let frame = frames.start() + number * span / (count - 1).max(1);
        let scene = film
            .document_at(frame as f64)
            .with(Override::option("--storyboard", "output.size", &thumbnail.to_string()))
            .scene()?;
        let (left, top) =
            (GAP + number % COLUMNS * (thumbnail.width + GAP), GAP + number / COLUMNS * (thumbnail.height + GAP));
        let area = Area { left, top, size: thumbnail };
        let caption = format!("{frame}   {:.1} s   zoom {}", frame as f64 / film.animation.fps, scene.view().zoom());
        Ok((Placed::plainly(plan_picture(&scene), area), (area, caption)))
    };
    let (mut parts, captions): (Vec<_>, Vec<_>) = (0..count).map(place).collect::<Result<_, Diagnostics>>()?;
    let size = Size {
        width: GAP + count.min(COLUMNS) * (thumbnail.width + GAP),
        height: GAP + count.div_ceil(COLUMNS) * (thumbnail.height + GAP),
    };
    parts.push(plan_marks(Marks::captions(captions), film.scene.view(), Area { left: 0, top: 0, size }));
    let encoding = Encoding { size, ..output.encoding(true) };
    Ok(Node::new(EncodeStep { picture: Picture::Stack(Node::new(StackStep { background: PAPER, parts })), encoding }))
}
