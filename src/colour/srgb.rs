//! Colours as people write them.

use std::fmt;

use serde::Serialize;
use serde_json::{Value as Json, json};

use crate::settings::{Diagnostic, Item, Kind, Number, Value, Whole};

/// Red, green, blue and opacity, each from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Srgb(pub [f32; 4]);

impl Srgb {
    pub const fn from_bytes([red, green, blue]: [u8; 3]) -> Self {
        Self([red as f32 / 255.0, green as f32 / 255.0, blue as f32 / 255.0, 1.0])
    }

    /// From 0xRRGGBB.
    pub const fn from_hex(hex: u32) -> Self {
        let [_, red, green, blue] = hex.to_be_bytes();
        Self::from_bytes([red, green, blue])
    }

    pub fn to_bytes(self) -> [u8; 3] {
        std::array::from_fn(|channel| (self.0[channel] * 255.0).round() as u8)
    }

    pub fn is_opaque(self) -> bool {
        self.0[3] >= 1.0
    }

    /// Along a straight line in sRGB.
    #[inline(always)]
    pub fn mix(self, other: Self, share: f32) -> Self {
        Self(std::array::from_fn(|channel| self.0[channel] + (other.0[channel] - self.0[channel]) * share))
    }
}

/// CSS that reads back as exactly this colour.
impl fmt::Display for Srgb {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.to_bytes(), self.0) {
            (bytes @ [red, green, blue], _) if Self::from_bytes(bytes) == *self => {
                write!(f, "#{red:02x}{green:02x}{blue:02x}")
            }
            (_, [red, green, blue, alpha]) => write!(f, "color(srgb {red} {green} {blue} / {alpha})"),
        }
    }
}

impl From<csscolorparser::Color> for Srgb {
    fn from(colour: csscolorparser::Color) -> Self {
        Self(colour.to_array().map(|channel| if channel.is_nan() { 0.0 } else { channel.clamp(0.0, 1.0) }))
    }
}

/// Whether a list is like [1, 0.5, 0], which would be all but black.
fn is_in_shares(channels: &[Item]) -> bool {
    let share = |item: &Item| Number(0.0..=1.0).read(item).ok().filter(|_| !matches!(item.value, Value::Tween(_)));
    channels
        .iter()
        .map(share)
        .collect::<Option<Vec<_>>>()
        .is_some_and(|shares| shares.iter().any(|share| share.fract() > 0.0))
}

/// The kind of a colour setting.
pub struct Colour;

impl Kind for Colour {
    type Value = Srgb;

    fn read(&self, item: &Item) -> Result<Srgb, Diagnostic> {
        const FORMS: &str = "write a CSS colour such as \"#f80\" or \"teal\", or [r, g, b] from 0 to 255, or 0xRRGGBB";
        match &item.value {
            Value::Text(text) => match csscolorparser::parse(text) {
                Ok(colour) => Ok(colour.into()),
                Err(_) => Err(item.error(format!("`{text}` is not a colour")).help(FORMS)),
            },
            Value::Number(_) => Whole(0..=0xff_ffff).read(item).map(Srgb::from_hex).map_err(|error| error.help(FORMS)),
            Value::Tween(_) => Err(item
                .error("a colour that is one number cannot move")
                .help("write it as [r, g, b] in each keyframe")),
            Value::List(channels) if is_in_shares(channels) => {
                Err(item.error("these channels seem to run from 0 to 1").help("multiply them by 255"))
            }
            Value::List(channels) if channels.len() == 3 => {
                let channel =
                    |index: usize| Number(0.0..=255.0).read(&channels[index]).map(|value| value as f32 / 255.0);
                Ok(Srgb([channel(0)?, channel(1)?, channel(2)?, 1.0]))
            }
            _ => Err(item.mismatch("a colour").help(FORMS)),
        }
    }

    fn schema(&self) -> Json {
        let channels = json!({ "type": "array", "items": Number(0.0..=255.0).schema(), "minItems": 3, "maxItems": 3 });
        json!({ "anyOf": [{ "type": "string" }, Whole(0..=0xff_ffff).schema(), channels] })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::Source;

    fn read(text: &str) -> Srgb {
        let source = Source::new("", text);
        Colour.read(&Item::parse(&source, &source.text)).unwrap()
    }

    #[test]
    fn every_form_of_a_colour_is_the_same() {
        for text in
            ["'#639'", "'RebeccaPurple'", "[102, 51, 153]", "0x663399", "6697881", "'oklch(44.027% 0.1603 303.37)'"]
        {
            assert_eq!(read(text).to_bytes(), [0x66, 0x33, 0x99], "{text}");
        }
    }

    #[test]
    fn printed_colours_read_back_exactly() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..500 {
            for colour in [Srgb([(); 4].map(|()| random.f32())), Srgb::from_hex(random.u32(..))] {
                assert_eq!(read(&colour.to_string()), colour);
            }
        }
    }
}
