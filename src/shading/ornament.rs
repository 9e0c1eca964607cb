//! What some methods draw over the palette's colours.

use super::chunk::{CHUNK, Chunk};
use super::{Colouring, Method, detail};
use crate::colour::{Light, Picture};
use crate::engine::landing_place;

/// Contour lines in one period, when their spacing is automatic.
const LINES_PER_PERIOD: f64 = 48.0;
/// The darkest field line has this share of the light.
const FIELD_LINE_SHADE: f32 = 0.08;
const USUAL_LIGHT_ANGLE: f64 = 135.0;

/// `period` is the counts in one trip through the palette.
#[inline(always)]
pub fn draw_over(colouring: &Colouring, period: f64, chunk: &Chunk, colours: &mut [Light]) {
    match (colouring.method, &colouring.picture) {
        (Method::Contour { spacing, width, colour }, _) => {
            let spacing = spacing.unwrap_or((period / LINES_PER_PERIOD).log2().round().max(0.0).exp2());
            draw_contours(chunk, spacing, width, colour.into(), colours);
        }
        (Method::Detail, _) => {
            let is_lit = colouring.lighting.is_some() || colouring.lights.is_some();
            detail::emboss(chunk, (!is_lit).then_some(USUAL_LIGHT_ANGLE), colours);
        }
        (Method::FieldLines, _) => draw_field_lines(chunk, colours),
        (Method::Texture, Some(picture)) => draw_texture(chunk, picture, colours),
        (Method::PictureTrap(statistic), Some(picture)) => {
            draw_landings(chunk.statistic(statistic), picture, colours);
        }
        _ => {}
    }
}

/// Lines of even width where the smooth count crosses a multiple of the spacing.
#[inline(always)]
fn draw_contours(chunk: &Chunk, spacing: f64, width: f64, ink: Light, colours: &mut [Light]) {
    let pixels_per_slope = spacing * f64::from(chunk.calibration.power).ln();
    for (index, colour) in colours.iter_mut().enumerate() {
        let gap = pixels_per_slope / chunk.gradient(index).norm_sqr().sqrt();
        let lines = chunk.smooth[index] / spacing;
        let distance = (lines - (lines + 0.5).floor()).abs() * gap;
        let cover = (0.5 * width + 0.5 - distance).clamp(0.0, width.min(1.0));
        // Lines that crowd together would only make noise, so they fade out.
        let fade = (gap / (3.0 * width.max(1.0)) - 0.5).clamp(0.0, 1.0);
        *colour = (ink * (cover * fade).max(0.0) as f32).over(*colour);
    }
}

#[inline(always)]
fn draw_field_lines(chunk: &Chunk, colours: &mut [Light]) {
    let mut lines = [0.0; CHUNK];
    chunk.field_lines(&mut lines);
    for (colour, line) in colours.iter_mut().zip(lines) {
        let (alpha, lit) = (colour.alpha(), (1.5 * line as f32).min(1.0));
        *colour = *colour * (FIELD_LINE_SHADE + (1.0 - FIELD_LINE_SHADE) * lit * lit);
        colour.0[3] = alpha;
    }
}

/// The top of the picture is toward the set.
#[inline(always)]
fn draw_texture(chunk: &Chunk, picture: &Picture, colours: &mut [Light]) {
    let [mut turns, mut overshoots] = [[0.0; CHUNK]; 2];
    chunk.turns(&mut turns);
    chunk.overshoots(&mut overshoots);
    for (index, colour) in colours.iter_mut().enumerate() {
        *colour = picture.at(turns[index], overshoots[index]).over(*colour);
    }
}

/// The picture's longer side spans the trap.
fn draw_landings(landings: &[f64], picture: &Picture, colours: &mut [Light]) {
    let (across, down) = ((1.0 / picture.aspect()).max(1.0), picture.aspect().max(1.0));
    for (colour, &landing) in colours.iter_mut().zip(landings) {
        let place = landing_place(landing).map(|[re, im]| [0.5 + 0.5 * re * across, 0.5 - 0.5 * im * down]);
        if let Some([x, y]) = place.filter(|place| place.iter().all(|share| (0.0..=1.0).contains(share))) {
            *colour = picture.at(x, y).over(*colour);
        }
    }
}
