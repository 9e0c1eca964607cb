//! From sRGB to Ottosson's Oklab, with the same bits on every system. Their own cube roots differ in the last one.

use csscolorparser::Color;

use super::Srgb;

#[expect(clippy::excessive_precision, reason = "these are the published digits")]
const LINEAR_TO_CONES: [[f32; 3]; 3] = [
    [0.4122214708, 0.5363325363, 0.0514459929],
    [0.2119034982, 0.6806995451, 0.1073969566],
    [0.0883024619, 0.2817188376, 0.6299787005],
];
#[expect(clippy::excessive_precision, reason = "these are the published digits")]
const ROOTS_TO_OKLAB: [[f32; 3]; 3] = [
    [0.2104542553, 0.7936177850, -0.0040720468],
    [1.9779984951, -2.4285922050, 0.4505937099],
    [0.0259040371, 0.7827717662, -0.8086757660],
];

/// Lightness, the two hue axes, and alpha.
pub fn from_srgb(colour: Srgb) -> [f32; 4] {
    let times = |matrix: [[f32; 3]; 3], [x, y, z]: [f32; 3]| matrix.map(|[a, b, c]| a * x + b * y + c * z);
    let [red, green, blue, alpha] = Color::from(colour.0).to_linear_rgba();
    let [lightness, a, b] = times(ROOTS_TO_OKLAB, times(LINEAR_TO_CONES, [red, green, blue]).map(libm::cbrtf));
    [lightness, a, b, alpha]
}

pub fn to_srgb([lightness, a, b, alpha]: [f32; 4]) -> Srgb {
    Color::from_oklaba(lightness, a, b, alpha).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn black_white_and_red_have_their_published_coordinates() {
        for (hex, wanted) in [(0, [0.0; 3]), (0xffffff, [1.0, 0.0, 0.0]), (0xff0000, [0.62796, 0.22486, 0.12585])] {
            let found = from_srgb(Srgb::from_hex(hex));
            assert!(found.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() < 1e-4), "{found:?}");
        }
    }
}
