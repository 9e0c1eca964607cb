//! The colours of a VGA card, whose channels have six bits.

use crate::colour::Srgb;

const GREYS: [u8; 16] = [0, 5, 8, 11, 14, 17, 20, 24, 28, 32, 36, 40, 45, 50, 56, 63];
/// The five levels of a channel in each circle of hues: three saturations at each of three brightnesses.
const CIRCLES: [[u8; 5]; 9] = [
    [0, 16, 31, 47, 63],
    [31, 39, 47, 55, 63],
    [45, 49, 54, 58, 63],
    [0, 7, 14, 21, 28],
    [14, 17, 21, 24, 28],
    [20, 22, 24, 26, 28],
    [0, 4, 8, 12, 16],
    [8, 10, 12, 14, 16],
    [11, 12, 13, 15, 16],
];

pub fn from_six_bits(channels: [u8; 3]) -> Srgb {
    Srgb::from_bytes(channels.map(|level| level << 2 | level >> 4))
}

/// The sixteen colours of text, sixteen greys, nine circles of 24 hues from blue, and black.
pub fn colours() -> Vec<Srgb> {
    let text = (0..16u8).map(|bits| match bits {
        6 => [42, 21, 0],
        _ => [2, 1, 0].map(|channel| 42 * (bits >> channel & 1) + 21 * (bits >> 3)),
    });
    let level = |hue: usize| [hue % 24, 4, 16usize.saturating_sub(hue % 24)].into_iter().min().unwrap_or(0);
    let circle = |levels: [u8; 5]| (0..24).map(move |hue| [0, 16, 8].map(|lead| levels[level(hue + lead)]));
    let all = text.chain(GREYS.map(|grey| [grey; 3])).chain(CIRCLES.into_iter().flat_map(circle)).chain([[0; 3]; 8]);
    all.map(from_six_bits).collect()
}
