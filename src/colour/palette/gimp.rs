//! GIMP's palettes (`.gpl`) and gradients (`.ggr`).

use std::f64::consts::PI;
use std::sync::Arc;

use csscolorparser::Color;

use super::{Named, Palette, map};
use crate::colour::Srgb;
use crate::settings::{Diagnostic, Source};

pub const PALETTE_HEADING: &str = "GIMP Palette";
pub const GRADIENT_HEADING: &str = "GIMP Gradient";
/// Straight pieces that stand for a whole gradient's curves.
const PIECES: f64 = 512.0;

/// The name, and the lines that are neither heading nor comment.
fn body<'a>(source: &'a Arc<Source>, heading: &str) -> Result<(String, Vec<&'a str>), Diagnostic> {
    let mut lines = source.text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    if !lines.next().is_some_and(|first| first.eq_ignore_ascii_case(heading)) {
        return Err(Diagnostic::error(format!("this file does not start with `{heading}`"))
            .at(&source.place(0..0))
            .help("check its extension"));
    }
    let (about, lines): (Vec<_>, Vec<_>) =
        lines.partition(|line| line.starts_with("Name:") || line.starts_with("Columns:"));
    Ok((about.iter().find_map(|line| line.strip_prefix("Name:")).unwrap_or_default().trim().to_owned(), lines))
}

pub fn parse_palette(source: &Arc<Source>) -> Result<Named, Diagnostic> {
    let (name, lines) = body(source, PALETTE_HEADING)?;
    // Aseprite's palettes have a fourth column, and say so.
    let (channels, lines): (Vec<_>, Vec<_>) = lines.into_iter().partition(|line| line.starts_with("Channels:"));
    let has_alpha = channels.iter().any(|line| line.ends_with("RGBA"));
    let colour_of = |line: &str| {
        let Srgb([red, green, blue, _]) = map::colour_of(line)?;
        let alpha = if has_alpha { line.split_whitespace().nth(3)?.parse().ok()? } else { u8::MAX };
        Some(Srgb([red, green, blue, f32::from(alpha) / 255.0]))
    };
    let colours = lines.into_iter().map(|line| colour_of(line).ok_or_else(|| map::not_a_colour(source, line)));
    Ok(vec![(name, map::list(source, colours.collect::<Result<_, _>>()?)?)])
}

pub fn parse_gradient(source: &Arc<Source>) -> Result<Named, Diagnostic> {
    let (name, lines) = body(source, GRADIENT_HEADING)?;
    let error = |line: Option<&&str>, message: &str, remedy: &str| {
        Diagnostic::error(message).at(&line.map_or(source.place(0..0), |line| source.place_of(line))).help(remedy)
    };
    let count = lines
        .first()
        .and_then(|line| line.parse::<usize>().ok())
        .filter(|&count| count > 0 && count == lines.len() - 1);
    count.ok_or_else(|| {
        error(
            lines.first(),
            "this is not the number of segments that follow",
            "the file may be cut short; save it again",
        )
    })?;
    let mut stops = Vec::new();
    for line in &lines[1..] {
        let end_so_far = stops.last().map_or(0.0, |&(position, _)| f64::from(position));
        let segment = Segment::parse(line).filter(|segment| (segment.left - end_so_far).abs() < 1e-3);
        let remedy = "write 13 or 15 numbers, with decimal points, starting where the last segment ended";
        stops.extend(segment.ok_or_else(|| error(Some(line), "this is not a segment", remedy))?.stops(end_so_far));
    }
    Ok(vec![(name, Palette::stops(stops))])
}

struct Segment {
    left: f64,
    /// As a share of the segment.
    middle: f64,
    right: f64,
    colours: [Srgb; 2],
    curve: u8,
    /// 0 for RGB; 1 and 2 for HSV with the hue rising and falling.
    space: u8,
}

impl Segment {
    fn parse(line: &str) -> Option<Self> {
        let numbers = line
            .split_whitespace()
            .map(|word| word.parse().ok().filter(|number: &f64| number.is_finite()))
            .collect::<Option<Vec<_>>>()?;
        let (&[left, middle, right], rest) = numbers.split_first_chunk()?;
        let (channels, &[curve, space, ref ends @ ..]) = rest.split_first_chunk::<8>()? else { return None };
        let colour =
            |first: usize| Srgb(std::array::from_fn(|channel| channels[first + channel].clamp(0.0, 1.0) as f32));
        let is_sound = left <= right
            && right < 1.001
            && (0.0..=5.0).contains(&curve)
            && (0.0..=2.0).contains(&space)
            && ends.len() <= 2;
        let middle = if right - left > 1e-9 { ((middle - left) / (right - left)).clamp(1e-6, 1.0 - 1e-6) } else { 0.5 };
        is_sound.then(|| Self {
            left,
            middle,
            right,
            colours: [colour(0), colour(4)],
            curve: curve as u8,
            space: space as u8,
        })
    }

    /// How far from the left colour to the right one is, at a share of the segment.
    fn progress(&self, x: f64) -> f64 {
        let linear = if x <= self.middle {
            x / (2.0 * self.middle)
        } else {
            0.5 + (x - self.middle) / (2.0 * (1.0 - self.middle))
        };
        match self.curve {
            0 => linear,
            1 => x.powf(0.5f64.ln() / self.middle.ln()),
            2 => (1.0 - (PI * linear).cos()) / 2.0,
            3 => (1.0 - (linear - 1.0).powi(2)).max(0.0).sqrt(),
            4 => 1.0 - (1.0 - linear * linear).max(0.0).sqrt(),
            _ => f64::from(x >= self.middle),
        }
    }

    fn colour(&self, progress: f32) -> Srgb {
        if self.space == 0 {
            return self.colours[0].mix(self.colours[1], progress);
        }
        let [from, mut to] = self.colours.map(|colour| Color::from(colour.0).to_hsva());
        // Equal hues mean a whole turn.
        let turn = if self.space == 1 {
            360.0 - (from[0] - to[0]).rem_euclid(360.0)
        } else {
            (to[0] - from[0]).rem_euclid(360.0) - 360.0
        };
        to[0] = from[0] + turn;
        let Srgb([hue, saturation, value, alpha]) = Srgb(from).mix(Srgb(to), progress);
        Color::from_hsva(hue.rem_euclid(360.0), saturation, value, alpha).into()
    }

    /// None lies before `earliest`.
    fn stops(&self, earliest: f64) -> Vec<(f32, Srgb)> {
        let pieces =
            if (self.curve, self.space) == (0, 0) { 1.0 } else { (PIECES * (self.right - self.left)).ceil().max(1.0) };
        let mut shares: Vec<_> =
            (0..=pieces as u32).map(|step| f64::from(step) / pieces).chain([self.middle]).collect();
        shares.extend((self.curve == 5).then(|| self.middle.next_down()));
        shares.sort_by(f64::total_cmp);
        let position = |share: f64| (self.left + share * (self.right - self.left)).max(earliest).min(1.0) as f32;
        shares.into_iter().map(|share| (position(share), self.colour(self.progress(share) as f32))).collect()
    }
}
