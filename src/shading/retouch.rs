//! `tint` and `shade`: colours from expressions, mixed into the palette's in sRGB, as most fractal programs mix.

use serde::Serialize;

use super::chunk::CHUNK;
use super::program::{Machine, Program};
use crate::colour::{Light, encode_srgb};
use crate::expression::Parameters;
use crate::settings::{Number, Section};

#[derive(Clone, Debug, Serialize)]
pub struct Tint {
    /// Gives hue, saturation and brightness.
    pub program: Program,
    amount: f64,
}

impl Tint {
    pub fn read(section: &mut Section, parameters: &Parameters) -> Option<Self> {
        let keys = [
            ("hue", "smooth/50", "In turns from red, as an expression."),
            ("saturation", "1", "From 0 to 1, as an expression."),
            ("brightness", "1", "From 0 to 1, as an expression."),
        ];
        section.optional_section("tint", "A colour from expressions, mixed over the palette's.", |section| {
            let program = Program::read_all(section, parameters, &keys);
            let amount = section.get("amount", Number(0.0..=1.0), "1", "Its share of the mix.");
            Some(Self { program, amount })
        })
    }

    /// `machine` has just run the program.
    #[inline(always)]
    pub fn apply(&self, machine: &Machine, colours: &mut [Light]) {
        let [hue, saturation, brightness] = [0, 1, 2].map(|number| machine.result(number));
        mix_in_srgb(colours, |channel, index| {
            // Red, green and blue are full within a sixth of a turn of their own hues, and gone beyond a third.
            let turns = hue[index] - channel as f64 / 3.0;
            let loss = (6.0 * (turns - (turns + 0.5).floor()).abs() - 1.0).clamp(0.0, 1.0);
            (brightness[index].clamp(0.0, 1.0) * (1.0 - saturation[index].clamp(0.0, 1.0) * loss), self.amount)
        });
    }
}

pub fn read_shade(section: &mut Section, parameters: &Parameters) -> Option<Program> {
    let about = "Darkens or lightens, as an expression: -1 is black, 0 no change, and 1 white.";
    Program::read_optional(section, parameters, "shade", about)
}

/// `machine` has just run the program.
#[inline(always)]
pub fn apply_shade(machine: &Machine, colours: &mut [Light]) {
    let shades = machine.result(0);
    mix_in_srgb(colours, |_, index| (f64::from(shades[index] > 0.0), shades[index].abs().min(1.0)));
}

/// `other` gives a channel of the other colour, and its share.
#[inline(always)]
fn mix_in_srgb(colours: &mut [Light], other: impl Fn(usize, usize) -> (f64, f64)) {
    let mut channels = [[0.0; CHUNK]; 3];
    for (channel, column) in channels.iter_mut().enumerate() {
        for (index, (slot, colour)) in column.iter_mut().zip(&*colours).enumerate() {
            let own = f64::from(encode_srgb((colour.0[channel] / colour.alpha().max(1e-9)).max(0.0)));
            let (other, share) = other(channel, index);
            *slot = own + (other - own) * share;
        }
    }
    let mut mixed = [Light::default(); CHUNK];
    Light::from_srgb_columns(channels.each_ref(), &mut mixed);
    colours.iter_mut().zip(mixed).for_each(|(colour, mixed)| *colour = mixed * colour.alpha());
}
