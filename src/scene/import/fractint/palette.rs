//! The 256 colours of a parameter set.

use super::keys::{Key, Keys};
use super::library::Library;
use crate::colour::Srgb;
use crate::colour::palette::{read_file, vga};
use crate::settings::Diagnostic;

const COLOURS: usize = 256;
const DIGITS: &[u8] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_`abcdefghijklmnopqrstuvwxyz";
/// Of the entries that a short list does not reach.
const SPARE_LEVEL: u8 = 40;

pub struct Palette(Vec<Srgb>);

/// Three digits of six bits, or `#` and six hexadecimal ones. Gives the rest of the text too.
fn colour(text: &str) -> Option<([u8; 3], &str)> {
    if let Some(hex) = text.strip_prefix('#') {
        let (digits, rest) = hex.split_at_checked(6)?;
        let [_, channels @ ..] = u32::from_str_radix(digits, 16).ok()?.to_be_bytes();
        return Some((channels, rest));
    }
    let (digits, rest) = text.split_at_checked(3)?;
    let level =
        |channel: usize| DIGITS.iter().position(|digit| *digit == digits.as_bytes()[channel]).map(|level| level as u8);
    Some(([level(0)?, level(1)?, level(2)?], rest))
}

/// `<n>` stands for n colours between those on either side.
fn decode(mut text: &str) -> Option<Vec<Srgb>> {
    let (mut colours, is_hex) = (Vec::<[u8; 3]>::new(), text.contains('#'));
    while !text.is_empty() && colours.len() <= COLOURS {
        let (between, rest) = text.strip_prefix('<').map_or(Some(("0", text)), |rest| rest.split_once('>'))?;
        let (steps, (to, rest)) = (usize::from(between.parse::<u8>().ok()?) + 1, colour(rest)?);
        let from = if steps > 1 { *colours.last()? } else { to };
        let blend = |step: usize, channel: usize| {
            ((step * usize::from(to[channel]) + (steps - step) * usize::from(from[channel]) + steps / 2) / steps) as u8
        };
        colours.extend((1..=steps).map(|step| [0, 1, 2].map(|channel| blend(step, channel))));
        text = rest;
    }
    colours.extend(std::iter::repeat_n([SPARE_LEVEL; 3], COLOURS.checked_sub(colours.len())?));
    Some(colours.into_iter().map(if is_hex { Srgb::from_bytes } else { vga::from_six_bits }).collect())
}

/// A map that cannot be found is left out, for the sake of the rest of the picture.
fn from_map(key: &Key, name: &str, library: &Library) -> Result<Vec<Srgb>, Diagnostic> {
    let Some(path) = library.colour_map(name) else {
        if !["default", "default.map"].contains(&name.to_lowercase().as_str()) {
            key.leave_out();
        }
        return Ok(vga::colours());
    };
    let mut colours: Vec<_> =
        read_file(&path, library.files)?.iter().take(1).flat_map(|(_, map)| map.entries()).collect();
    colours.resize(COLOURS, Srgb::from_bytes([SPARE_LEVEL; 3]));
    Ok(colours)
}

impl Palette {
    pub fn read(keys: &Keys, library: &Library) -> Result<Self, Diagnostic> {
        let Some((name, key)) = keys.latest(&["colors", "map"]) else { return Ok(Self(vga::colours())) };
        if let Some(file) = key.value.strip_prefix('@').or((name == "map").then_some(&key.value)) {
            return from_map(key, file, library).map(Self);
        }
        let remedy = "write up to 256, each as three of 0-9, A-Z, _, ` and a-z; a line that goes on ends in \\";
        decode(&key.value).map(Self).ok_or_else(|| key.error("these colours cannot be read").help(remedy))
    }

    pub fn entry(&self, index: usize) -> Srgb {
        self.0[index]
    }

    /// The `palette` key.
    pub fn to_toml(&self) -> String {
        if self.0 == vga::colours() {
            return "palette = \"vga\"\n".to_owned();
        }
        let line = |colours: &[Srgb]| String::from_iter(colours.iter().map(|colour| format!(" \"{colour}\",")));
        format!(
            "palette = [\n{}]\n",
            String::from_iter(self.0.chunks(8).map(|colours| format!(" {}\n", line(colours))))
        )
    }
}
