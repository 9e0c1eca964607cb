//! An `.ifs` entry: seven numbers for each map, the last of which is its chance.

use super::entries::{Entry, code_lines};
use super::translation::{Translation, number};
use crate::settings::Diagnostic;

pub fn translate(entry: &Entry) -> Result<Translation, Diagnostic> {
    if entry.heading.text().to_lowercase().contains("(3d)") {
        return Err(entry.error("this system has three dimensions").help("brot draws those of two"));
    }
    let read = |word: &str| {
        let error =
            || Diagnostic::error("expected a number").at(&entry.body.source.place_of(word)).help("write it like -.25");
        word.parse().ok().filter(|value: &f64| value.abs() <= 1e6).ok_or_else(error)
    };
    let words = code_lines(entry.body.text()).flat_map(str::split_whitespace);
    let numbers = words.map(|word| read(word.trim_end_matches(','))).collect::<Result<Vec<f64>, _>>()?;
    let (maps @ [_, ..], []) = numbers.as_chunks::<7>() else {
        let error = entry.error(format!("this system has {} numbers", numbers.len()));
        return Err(error.help("give seven for each map: a b c d e f, and its chance"));
    };
    // Chances are used up in order, and the last map has what is left.
    let (mut text, mut left) = (String::new(), 1.0);
    for (index, [map @ .., chance]) in maps.iter().enumerate() {
        let weight = if index + 1 == maps.len() { left } else { chance.clamp(0.0, left) };
        left -= weight;
        if weight > 1e-9 {
            text += &format!("  [{}, {}],\n", map.map(number).join(", "), number((weight * 1e9).round() / 1e9));
        }
    }
    Ok(Translation { text: format!("[fractal]\ntype = \"ifs\"\nmaps = [\n{text}]\n"), left_out: Vec::new() })
}
