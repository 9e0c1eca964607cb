//! Ultra Fractal's `.ugr` and `.gradient` files, which hold many named gradients.

use std::sync::Arc;

use super::{Named, Palette};
use crate::colour::Srgb;
use crate::settings::{Diagnostic, Source};

/// Indices run around a loop of this length, unless a file uses higher ones.
const LOOP: i64 = 400;
/// A smooth one takes several kilobytes, however short its text.
const MAX_GRADIENTS: usize = 20_000;

pub fn parse(source: &Arc<Source>) -> Result<Named, Diagnostic> {
    let (mut gradients, mut rest) = (Vec::new(), &source.text[..]);
    while let Some((before, after)) = rest.split_once('{') {
        let name = before.trim_end().lines().next_back().unwrap_or(before).trim();
        let error = |message: &str| Diagnostic::error(message).at(&source.place_of(name));
        if gradients.len() == MAX_GRADIENTS {
            return Err(error(&format!("this file holds more than {MAX_GRADIENTS} gradients")).help("split it"));
        }
        let body;
        (body, rest) = after
            .split_once('}')
            .ok_or_else(|| error("this gradient has no closing `}`").help("the file may be cut short"))?;
        if !name.eq_ignore_ascii_case("comment") {
            let mut stops = stops(source, body)?;
            let length = arrange(&mut stops).ok_or_else(|| {
                error("this gradient has no colours").help("it needs pairs such as `index=0 color=255`")
            })?;
            if colour_words(body).any(|word| word == "smooth=yes") {
                stops = curved(&stops, length);
            }
            gradients.push((name.to_owned(), Palette { left_out: left_out(body), ..looped(stops, length) }));
        }
    }
    if gradients.is_empty() {
        return Err(Diagnostic::error("this file holds no gradient")
            .at(&source.place(0..0))
            .help("each is written `name { gradient: ... }`"));
    }
    Ok(gradients)
}

fn words(body: &str) -> impl Iterator<Item = &str> {
    body.split('"').step_by(2).flat_map(str::split_whitespace)
}

/// The opacities that follow have indices of their own.
fn colour_words(body: &str) -> impl Iterator<Item = &str> {
    words(body).take_while(|word| *word != "opacity:")
}

fn left_out(body: &str) -> Vec<&'static str> {
    let has =
        |key: &str, neutral: &str| words(body).filter_map(|word| word.strip_prefix(key)).any(|value| value != neutral);
    let keys = [("`rotation`", has("rotation=", "0")), ("`opacity`", has("opacity=", "255"))];
    keys.into_iter().filter_map(|(key, is_used)| is_used.then_some(key)).collect()
}

/// Each index and its colour.
fn stops(source: &Arc<Source>, body: &str) -> Result<Vec<(i64, Srgb)>, Diagnostic> {
    let (mut stops, mut index) = (Vec::new(), 0);
    for word in colour_words(body) {
        let Some((key @ ("index" | "color"), value)) = word.split_once('=') else { continue };
        let error = || {
            Diagnostic::error("this is not a whole number")
                .at(&source.place_of(word))
                .help("write it like index=25 or color=16777215")
        };
        let number =
            value.parse::<i64>().ok().filter(|number| number.unsigned_abs() <= u32::MAX.into()).ok_or_else(error)?;
        let [red, green, blue, ..] = number.to_le_bytes();
        if key == "index" { index = number } else { stops.push((index, Srgb::from_bytes([red, green, blue]))) }
    }
    Ok(stops)
}

/// Puts the stops in order around the loop, and gives its length if there are any.
fn arrange(stops: &mut [(i64, Srgb)]) -> Option<i64> {
    let length = stops.iter().map(|(index, _)| index + 1).max()?.max(LOOP);
    stops.iter_mut().for_each(|(index, _)| *index = index.rem_euclid(length));
    stops.sort_by_key(|(index, _)| *index);
    Some(length)
}

/// Adds stops along a Catmull-Rom spline around the loop. Ultra Fractal does not say which spline is its own.
fn curved(stops: &[(i64, Srgb)], length: i64) -> Vec<(i64, Srgb)> {
    let count = stops.len() as i64;
    let stop = |number: i64| {
        let (index, colour) = stops[number.rem_euclid(count) as usize];
        (index + number.div_euclid(count) * length, colour.0)
    };
    let mut curve = stops.to_vec();
    for number in 0..count {
        let [before, from, to, after] = [-1, 0, 1, 2].map(|step| stop(number + step));
        let span = (to.0 - from.0) as f32;
        for index in (from.0..to.0).step_by((length / LOOP) as usize).skip(1) {
            let share = (index - from.0) as f32 / span;
            let level = |channel: usize| {
                let rise = to.1[channel] - from.1[channel];
                let leaving = span * (to.1[channel] - before.1[channel]) / (to.0 - before.0) as f32;
                let arriving = span * (after.1[channel] - from.1[channel]) / (after.0 - from.0) as f32;
                let bulge = (1.0 - share) * (leaving - rise) - share * (arriving - rise);
                (255.0 * (from.1[channel] + share * (rise + (1.0 - share) * bulge))).round() as u8
            };
            curve.push((index % length, Srgb::from_bytes([0, 1, 2].map(level))));
        }
    }
    curve.sort_by_key(|(index, _)| *index);
    curve
}

/// Joins the last colour to the first.
fn looped(stops: Vec<(i64, Srgb)>, length: i64) -> Palette {
    let (first, last) = (stops[0], stops[stops.len() - 1]);
    let seam = last.1.mix(first.1, (length - last.0) as f32 / (length - last.0 + first.0) as f32);
    let all = (first.0 > 0).then_some((0, seam)).into_iter().chain(stops).chain([(length, seam)]);
    Palette::stops(all.map(|(index, colour)| (index as f32 / length as f32, colour)).collect())
}
