//! Ultra Fractal's `.ugr` and `.gradient` files, which hold many named gradients.

use std::sync::Arc;

use super::Palette;
use super::formats::Named;
use crate::colour::Srgb;
use crate::settings::{Diagnostic, Source};

/// Indices run around a loop of this length, unless a file uses higher ones.
const LOOP: i64 = 400;

pub fn parse(source: &Arc<Source>) -> Result<Named, Diagnostic> {
    let (mut gradients, mut rest) = (Vec::new(), &source.text[..]);
    while let Some((before, after)) = rest.split_once('{') {
        let name = before.trim_end().lines().next_back().unwrap_or(before).trim();
        let error = |message: &str| Diagnostic::error(message).at(&source.place_of(name));
        let body;
        (body, rest) = after
            .split_once('}')
            .ok_or_else(|| error("this gradient has no closing `}`").help("the file may be cut short"))?;
        if !name.eq_ignore_ascii_case("comment") {
            let stops = stops(source, body)?;
            let palette = looped(stops).ok_or_else(|| {
                error("this gradient has no colours").help("it needs pairs such as `index=0 color=255`")
            })?;
            gradients.push((name.to_owned(), palette));
        }
    }
    if gradients.is_empty() {
        return Err(Diagnostic::error("this file holds no gradient")
            .at(&source.place(0..0))
            .help("each is written `name { gradient: ... }`"));
    }
    Ok(gradients)
}

/// Each index and its colour. Opacities have indices of their own, and are left out.
fn stops(source: &Arc<Source>, body: &str) -> Result<Vec<(i64, Srgb)>, Diagnostic> {
    let (mut stops, mut index) = (Vec::new(), 0);
    let unquoted = body.split('"').step_by(2).flat_map(str::split_whitespace);
    for word in unquoted.take_while(|word| *word != "opacity:") {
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

/// Joins the last colour to the first.
fn looped(mut stops: Vec<(i64, Srgb)>) -> Option<Palette> {
    let length = stops.iter().map(|(index, _)| index + 1).max()?.max(LOOP);
    stops.iter_mut().for_each(|(index, _)| *index = index.rem_euclid(length));
    stops.sort_by_key(|(index, _)| *index);
    let (first, last) = (stops[0], stops[stops.len() - 1]);
    let seam = last.1.mix(first.1, (length - last.0) as f32 / (length - last.0 + first.0) as f32);
    let all = (first.0 > 0).then_some((0, seam)).into_iter().chain(stops).chain([(length, seam)]);
    Some(Palette::stops(all.map(|(index, colour)| (index as f32 / length as f32, colour)).collect()))
}
