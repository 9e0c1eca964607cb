//! Changes to a finished picture.

use serde::Serialize;

use super::{Light, Srgb, encode_srgb};
use crate::settings::{Choice, Number, Section};

/// Of red, green and blue in linear light.
const LUMINANCE: [f32; 3] = [0.2126, 0.7152, 0.0722];

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Filter {
    effect: Effect,
    amount: f32,
}

#[derive(Clone, Copy, Debug, Serialize)]
enum Effect {
    Greyscale,
    HueShift { degrees: f32 },
    Levels { black: f32, white: f32, gamma: f32 },
    Invert,
}

impl Filter {
    pub fn read(section: &mut Section) -> Option<Self> {
        let mut number = |name, range, default, about| section.get(name, Number(range), default, about) as f32;
        let amount = number("amount", 0.0..=1.0, "1", "How much of the effect to apply.");
        let degrees = number("degrees", -1e6..=1e6, "180", "For `hue-shift`: how far around the colour wheel.");
        let black = number("black", 0.0..=1.0, "0", "For `levels`: the sRGB value that becomes black.");
        let white = number("white", 0.0..=1.0, "1", "For `levels`: the sRGB value that becomes white.");
        let gamma = number("gamma", 0.01..=100.0, "1", "For `levels`: above 1 brightens the middle tones.");
        if black >= white {
            section.reject("black", "`black` must be below `white`", "to reverse the tones, use an `invert` filter");
        }
        let effects = [
            ("grayscale", Effect::Greyscale),
            ("hue-shift", Effect::HueShift { degrees }),
            ("levels", Effect::Levels { black, white, gamma }),
            ("invert", Effect::Invert),
        ];
        let effect = section.required("type", Choice(&effects), "\"grayscale\"", "Which filter.")?;
        let (is_shift, is_levels) =
            (matches!(effect, Effect::HueShift { .. }), matches!(effect, Effect::Levels { .. }));
        for (key, applies) in [("degrees", is_shift), ("black", is_levels), ("white", is_levels), ("gamma", is_levels)]
        {
            if !applies && section.place_of(key).is_some() {
                section.reject(
                    key,
                    format!("this type of filter has no `{key}`"),
                    "remove it, or move it to a [[filter]] that has",
                );
            }
        }
        Some(Self { effect, amount })
    }

    pub fn apply(self, pixel: Light) -> Light {
        let [red, green, blue, _] = (pixel * (1.0 / pixel.alpha().max(1e-9))).0.map(|channel| channel.clamp(0.0, 1.0));
        let in_srgb = |change: &dyn Fn(f32) -> f32| {
            let [red, green, blue] = [red, green, blue].map(|linear| change(encode_srgb(linear)).clamp(0.0, 1.0));
            Light::from(Srgb([red, green, blue, 1.0]))
        };
        let changed = match self.effect {
            Effect::Greyscale => {
                let grey = LUMINANCE[0] * red + LUMINANCE[1] * green + LUMINANCE[2] * blue;
                Light([grey, grey, grey, 1.0])
            }
            Effect::HueShift { degrees } => {
                let [hue, saturation, value, _] =
                    csscolorparser::Color::from_linear_rgba(red, green, blue, 1.0).to_hsva();
                Srgb::from(csscolorparser::Color::from_hsva((hue + degrees).rem_euclid(360.0), saturation, value, 1.0))
                    .into()
            }
            Effect::Levels { black, white, gamma } => {
                in_srgb(&|value| ((value - black) / (white - black)).max(0.0).powf(1.0 / gamma))
            }
            Effect::Invert => in_srgb(&|value| 1.0 - value),
        };
        pixel.mix(changed * pixel.alpha(), self.amount)
    }
}
