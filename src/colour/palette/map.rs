//! Fractint `.map` and DTU `.mnd` files: red, green and blue from 0 to 255, one colour a line.

use std::sync::Arc;

use super::{Named, Palette};
use crate::colour::Srgb;
use crate::settings::{Diagnostic, Source};

/// Fractint reads no more than this, so authors wrote anything they liked after it.
const FULL_MAP: usize = 256;

/// The colour at the start of a line. The rest is a comment, which needs no marker.
pub fn colour_of(line: &str) -> Option<Srgb> {
    let mut words = line.split([' ', '\t', ',', ';', '\u{a0}']).filter(|word| !word.is_empty());
    // Some maps have 256, and mean full intensity.
    let mut channel =
        || words.next()?.parse().ok().filter(|&value: &u16| value <= 256).map(|value| value.min(255) as u8);
    Some(Srgb::from_bytes([channel()?, channel()?, channel()?]))
}

pub fn parse(source: &Arc<Source>) -> Result<Named, Diagnostic> {
    let is_remark = |line: &str| line.is_empty() || line.starts_with(['#', ';']);
    let mut lines = source.text.lines().map(str::trim).filter(|line| !is_remark(line));
    let mut colours = Vec::new();
    while let Some(line) = lines.next() {
        if let Some(colour) = colour_of(line) {
            colours.push(colour);
            continue;
        }
        let is_prose = !line.starts_with(|c: char| c.is_ascii_digit() || c == '-');
        if colours.len() >= FULL_MAP || is_prose && !colours.is_empty() && lines.all(|line| colour_of(line).is_none()) {
            break;
        }
        return Err(not_a_colour(source, line));
    }
    Ok(vec![(String::new(), list(source, colours)?)])
}

pub fn not_a_colour(source: &Arc<Source>, line: &str) -> Diagnostic {
    let error = Diagnostic::error("this line is not a colour").at(&source.place_of(line));
    error.help("write red, green and blue as whole numbers from 0 to 255, or start a comment with #")
}

pub fn list(source: &Arc<Source>, colours: Vec<Srgb>) -> Result<Palette, Diagnostic> {
    if colours.is_empty() {
        let error = Diagnostic::error("this palette has no colours").at(&source.place(0..0));
        return Err(error.help("write one colour a line, such as `255 128 0`"));
    }
    Ok(Palette::list(colours))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn colours(text: &str) -> Result<Vec<[u8; 3]>, usize> {
        match parse(&Source::new("a.map", text)) {
            Ok(palettes) => Ok(palettes[0].1.entries().into_iter().map(Srgb::to_bytes).collect()),
            Err(error) => Err(error.place.unwrap().line_and_column().0),
        }
    }

    #[test]
    fn comments_need_no_marker() {
        let text = "  0   1   2  16 shades by\r\n3\t4\t256 somebody\r\n\r\nMade one rainy day.";
        assert_eq!(colours(text), Ok(vec![[0, 1, 2], [3, 4, 255]]));
    }

    #[test]
    fn anything_may_follow_a_full_map() {
        assert_eq!(colours(&("1 2 3\n".repeat(256) + "A table:\n9 9 9\n")).unwrap().len(), 256);
        assert_eq!(colours(&"1 2 3\n".repeat(356)).unwrap().len(), 356);
    }

    #[test]
    fn a_broken_line_is_not_skipped() {
        assert_eq!(colours("1 2 3\n4 5\n"), Err(2));
        assert_eq!(colours("1 2 3\n4 5 300\n"), Err(2));
        assert_eq!(colours("1 2 3\noops\n7 8 9\n"), Err(2));
        assert_eq!(colours(""), Err(1));
    }
}
