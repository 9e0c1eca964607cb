//! Formats that the image crate encodes from a whole picture.

use std::io::{self, Cursor};

use image::codecs::{jpeg::JpegEncoder, tiff::TiffEncoder, webp::WebPEncoder};
use image::{ExtendedColorType, ImageEncoder};

use super::{Encoding, Format};

pub fn encode(encoding: &Encoding, mut pixels: Vec<u8>) -> io::Result<Vec<u8>> {
    let kind = match (encoding.layout.has_alpha, encoding.layout.is_deep) {
        (false, false) => ExtendedColorType::Rgb8,
        (true, false) => ExtendedColorType::Rgba8,
        (false, true) => ExtendedColorType::Rgb16,
        (true, true) => ExtendedColorType::Rgba16,
    };
    if encoding.layout.is_deep {
        pixels.as_chunks_mut().0.iter_mut().for_each(|level| *level = u16::from_be_bytes(*level).to_ne_bytes());
    }
    let (width, height) = (encoding.size.width as u32, encoding.size.height as u32);
    let mut bytes = Vec::new();
    let file = Cursor::new(&mut bytes);
    let result = match encoding.format {
        Format::Jpeg { quality } => {
            JpegEncoder::new_with_quality(file, quality).write_image(&pixels, width, height, kind)
        }
        Format::Tiff => TiffEncoder::new(file).write_image(&pixels, width, height, kind),
        _ => WebPEncoder::new_lossless(file).write_image(&pixels, width, height, kind),
    };
    result.map(|()| bytes).map_err(io::Error::other)
}
