//! The formats, and how each cuts a picture into bands.

use std::fmt;

use serde::Serialize;

use super::{Compression, Layout, Video};
use crate::view::Size;

/// The side of a tile, and the usual height of a band. Tiles never depend on the number of threads, and so neither do pixels.
pub const TILE: usize = 64;
/// A band cannot refer to the one before it. With this many bytes in each, that costs a small file next to nothing.
const SMALL_BAND_BYTES: usize = 1 << 20;
/// What Kalles Fraktaler and Fraktaler 3 add to each count.
pub const BIAS: u64 = 1024;

/// What the channels of an exponential map need to know of its fractal.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct MapChannels {
    /// Their fraction is from 0 to 1, where ours leaves out the escape radius.
    pub(super) fraction_shift: f64,
    pub(super) has_long_counts: bool,
}

impl MapChannels {
    pub fn new(power: u32, escape_radius: f64, limit: Option<u64>) -> Self {
        Self {
            fraction_shift: escape_radius.max(2.0).log2().log(power.into()),
            has_long_counts: limit.is_some_and(|limit| limit + BIAS >= u32::MAX.into()),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Format {
    Png,
    Jpeg {
        quality: u8,
    },
    /// With `differences`, each value is stored as its difference from the pixel to the left.
    Tiff {
        differences: bool,
    },
    WebP,
    Ppm {
        plain: bool,
    },
    Csv,
    Exr,
    /// `delay` is a frame's time in hundredths of a second.
    Gif {
        delay: u16,
    },
    /// With the channels of Kalles Fraktaler.
    ExrMap(MapChannels),
    Video(Video),
    /// Pixels alone, for a program to take.
    Raw,
}

/// Everything that decides a file's bytes, apart from the picture.
#[derive(Clone, Debug, Serialize)]
pub struct Encoding {
    pub format: Format,
    pub size: Size,
    pub layout: Layout,
    pub compression: Compression,
    pub dpi: Option<f64>,
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let format = format!("{:?}", self.format).to_uppercase();
        let (bits, alpha) = (self.layout.depth as usize, if self.layout.has_alpha { " with alpha" } else { "" });
        write!(f, "{} {}, {bits} bits{alpha}", self.size, format.split([' ', '(']).next().unwrap_or_default())
    }
}

impl Encoding {
    pub fn holds_counts(&self) -> bool {
        matches!(self.format, Format::Csv | Format::Exr | Format::ExrMap(_))
    }

    pub fn row_bytes(&self) -> usize {
        self.size.width * self.layout.pixel_bytes()
    }

    /// Whether the picture has to come as one band.
    pub fn needs_whole_picture(&self) -> bool {
        matches!(self.format, Format::Jpeg { .. } | Format::WebP | Format::Gif { .. })
    }

    pub fn band_rows(&self) -> usize {
        match (self.format, self.compression) {
            _ if self.needs_whole_picture() => self.size.height,
            (Format::Png | Format::Tiff { .. }, Compression::Small) => {
                SMALL_BAND_BYTES.div_ceil(self.row_bytes()).min(self.size.height).next_multiple_of(TILE)
            }
            _ => TILE,
        }
    }

    /// The first row of each band.
    pub fn band_tops(&self) -> Vec<usize> {
        (0..self.size.height).step_by(self.band_rows()).collect()
    }
}
