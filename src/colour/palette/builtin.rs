//! The palettes that have names.

use std::f64::consts::PI;

use super::Palette;
use crate::colour::{Srgb, oklab};

pub struct Builtin {
    pub name: &'static str,
    pub about: &'static str,
    pub make: fn() -> Palette,
}

const fn named(name: &'static str, about: &'static str, make: fn() -> Palette) -> Builtin {
    Builtin { name, about, make }
}

pub const ALL: &[Builtin] = &[
    named("dawn", "night blue, white, gold and back; the default", || {
        smooth_loop(&[0x060b2b, 0x12358c, 0x2f8fd8, 0xb9ecf2, 0xfff6d6, 0xffb627, 0xd9481c, 0x5c0f3d])
    }),
    named("lagoon", "deep teal, sand and coral, looping", || {
        smooth_loop(&[0x03151f, 0x064a5c, 0x14a3a3, 0xa8ecd5, 0xfdf4dc, 0xf9a875, 0xd9485f, 0x3d1a45])
    }),
    named("orchid", "indigo, pink and ice, looping", || {
        smooth_loop(&[0x0d0524, 0x43157a, 0xb12fa0, 0xff8fae, 0xfff0e6, 0x9ad7f5, 0x3f74d1, 0x171c5e])
    }),
    named("forest", "pine, moss and copper, looping", || {
        smooth_loop(&[0x04120d, 0x0f4430, 0x3f9147, 0xc3dd72, 0xfdf8d8, 0xe8a94e, 0xa0481f, 0x381612])
    }),
    named("gilt", "black and polished gold, looping", || {
        smooth_loop(&[0x070503, 0x3d2408, 0xa8701a, 0xf2c85b, 0xfff8dc, 0xd9a036, 0x6e4310, 0x1c1106])
    }),
    named("ember", "black through red and gold to white", || {
        smooth_line(&[0x05020c, 0x350b3c, 0x931a36, 0xe5531c, 0xfbab33, 0xffe9a3, 0xfffffa])
    }),
    named("ice", "black through blue to white", || {
        smooth_line(&[0x02030d, 0x0e1d54, 0x1a52a3, 0x3c9bd6, 0x9fe0ee, 0xfaffff])
    }),
    named("aurora", "bright green, blue, pink and gold, looping", || {
        smooth_loop(&[0x3ce6b0, 0x35b5ff, 0x8f7bff, 0xf766c6, 0xff8a5c, 0xffd84d])
    }),
    named("leaf", "deep green to pale yellow", || smooth_line(&[0x0d5c3a, 0x2ea44f, 0x9ad95a, 0xf6ffc4])),
    named("terrain", "sea up to a quarter, then sand, forest, rock and snow", || {
        let sea = [(0.0, 0x0a2a52), (0.13, 0x14568a), (0.21, 0x2f9bb8), (0.25, 0x8fdad2)];
        let land = [
            (0.25, 0xe6d7a3),
            (0.275, 0x8fb25a),
            (0.4, 0x447d3c),
            (0.54, 0x5d7440),
            (0.66, 0x8c7b62),
            (0.78, 0x9b958f),
            (0.84, 0xf4f4f6),
            (1.0, 0xffffff),
        ];
        Palette::stops(sea.into_iter().chain(land).map(|(position, hex)| (position, Srgb::from_hex(hex))).collect())
    }),
    named("grey", "black to white, straight in sRGB", || {
        Palette::curve(1, |t| Srgb([t as f32, t as f32, t as f32, 1.0]))
    }),
    named("viridis", "scientific: blue, green, yellow", || scientific(colorous::VIRIDIS)),
    named("magma", "scientific: black, purple, cream", || scientific(colorous::MAGMA)),
    named("inferno", "scientific: black, red, yellow", || scientific(colorous::INFERNO)),
    named("plasma", "scientific: blue, pink, yellow", || scientific(colorous::PLASMA)),
    named("cividis", "scientific: for colour-blind readers", || scientific(colorous::CIVIDIS)),
    named("turbo", "scientific: a better rainbow", || scientific(colorous::TURBO)),
    named("cubehelix", "scientific: a spiral from black to white", || scientific(colorous::CUBEHELIX)),
    named("spectral", "scientific: red, yellow, blue", || scientific(colorous::SPECTRAL)),
    named("rainbow", "soft hues, looping", || scientific(colorous::RAINBOW)),
    named("sinebow", "bright hues, looping", || scientific(colorous::SINEBOW)),
    named("green", "black, green, white", || through_hue(0x00ff00)),
    named("red", "black, red, white", || through_hue(0xff0000)),
    named("blue", "black, blue, white", || through_hue(0x0000ff)),
    named("yellow", "black, yellow, white", || through_hue(0xffff00)),
    named("cyan", "black, cyan, white", || through_hue(0x00ffff)),
    named("magenta", "black, magenta, white", || through_hue(0xff00ff)),
    named("sine", "quick waves of red, green and blue", || {
        Palette::curve(3840, |t| {
            opaque([(40.0 * PI * t).sin(), (60.0 * PI * t).sin(), (40.0 * PI * t).cos()].map(f64::abs))
        })
    }),
    named("age", "slow waves, for particles by their number", age_palette),
    named("valentine", "wine up to white, then sky down to black", || {
        let halves =
            [[0x720929, 0xb51a4a, 0xe4668b, 0xf7bccd, 0xfdfcfc], [0xa4caec, 0x6899d1, 0x3a5f9e, 0x1b2a55, 0x040611]];
        let steps = |half: Palette| (0..100).map(move |step| Srgb::from_bytes(half.at(step as f32 / 99.0).to_bytes()));
        Palette::list(halves.into_iter().flat_map(|half| steps(Palette::list(half.map(Srgb::from_hex)))))
    }),
    named("vga", "the 256 colours that a VGA card starts with, as Fractint does", || {
        Palette::list(super::vga::colours())
    }),
];

/// The particle numbers that one trip through `age` covers: a whole wave of red.
pub const AGE_SPAN: f64 = 2.0 * PI / 0.0001;

/// The colour of particle number `k`.
pub fn age(k: f64) -> Srgb {
    opaque([(0.0001 * k).sin(), (0.0002 * k).sin(), (0.000_003 * k).cos()].map(|wave| (1.0 + wave) / 2.0))
}

fn age_palette() -> Palette {
    Palette::curve(256, |t| age(t * AGE_SPAN))
}

pub fn is_age(palette: &Palette) -> bool {
    *palette == age_palette()
}

fn opaque([red, green, blue]: [f64; 3]) -> Srgb {
    Srgb([red as f32, green as f32, blue as f32, 1.0])
}

fn scientific(gradient: colorous::Gradient) -> Palette {
    Palette::curve(255, |t| Srgb::from_bytes(gradient.eval_continuous(t).as_array()))
}

fn through_hue(hue: u32) -> Palette {
    Palette::curve(2, |t| Srgb::from_hex([0, hue, 0xffffff][(2.0 * t) as usize]))
}

fn smooth_loop(colours: &[u32]) -> Palette {
    spline(colours, colours.len(), |index| index.rem_euclid(colours.len() as isize))
}

fn smooth_line(colours: &[u32]) -> Palette {
    spline(colours, colours.len() - 1, |index| index.clamp(0, colours.len() as isize - 1))
}

/// A Catmull-Rom spline in Oklab. Straight lines would leave a visible ridge at each colour.
fn spline(colours: &[u32], spans: usize, wrap: impl Fn(isize) -> isize) -> Palette {
    let knots: Vec<_> = colours.iter().map(|&hex| oklab::from_srgb(Srgb::from_hex(hex))).collect();
    Palette::curve(32 * spans, |position| {
        let (span, t) = ((position * spans as f64) as isize, (position * spans as f64).fract() as f32);
        let weights = [
            ((2.0 - t) * t - 1.0) * t,
            (3.0 * t - 5.0) * t * t + 2.0,
            ((4.0 - 3.0 * t) * t + 1.0) * t,
            (t - 1.0) * t * t,
        ];
        let channel = |channel: usize| {
            (span - 1..).zip(weights).map(|(knot, weight)| 0.5 * weight * knots[wrap(knot) as usize][channel]).sum()
        };
        oklab::to_srgb([channel(0), channel(1), channel(2), 1.0])
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn palette(name: &str) -> Palette {
        (ALL.iter().find(|builtin| builtin.name == name).unwrap().make)()
    }

    #[test]
    fn defined_palettes_have_their_defining_colours() {
        let colour = |name, position| palette(name).at(position).to_bytes();
        assert_eq!([0.0, 0.25, 0.5, 1.0].map(|t| colour("cyan", t)), [[0; 3], [0, 128, 128], [0, 255, 255], [255; 3]]);
        assert_eq!([colour("viridis", 0.0), colour("viridis", 1.0)], [[0x44, 0x01, 0x54], [0xfd, 0xe7, 0x25]]);
        assert_eq!(colour("sine", 1.0 / 80.0), [255, 180, 0]);
        assert_eq!(colour("age", 0.0), [128, 128, 255]);
        assert_eq!(palette("grey").entries()[77].to_bytes(), [77; 3]);
        let valentine = palette("valentine").entries();
        assert_eq!([0, 99, 100].map(|index| valentine[index]), [0x720929, 0xfdfcfc, 0xa4caec].map(Srgb::from_hex));
    }

    #[test]
    fn palettes_that_say_they_loop_do() {
        for builtin in ALL.iter().filter(|builtin| builtin.about.contains("looping") || builtin.name == "dawn") {
            assert!((builtin.make)().is_cyclic(), "{}", builtin.name);
        }
    }
}
