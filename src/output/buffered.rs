//! Formats that the image crate encodes from a whole picture.

use std::io;

use image::codecs::jpeg::{JpegEncoder, PixelDensity};
use image::codecs::webp::WebPEncoder;
use image::{ExtendedColorType, ImageEncoder};

use super::{Encoding, Format, icc};

pub fn encode(encoding: &Encoding, pixels: &[u8]) -> io::Result<Vec<u8>> {
    let kind = if encoding.layout.has_alpha { ExtendedColorType::Rgba8 } else { ExtendedColorType::Rgb8 };
    let (width, height, mut bytes) = (encoding.size.width as u32, encoding.size.height as u32, Vec::new());
    let result = match encoding.format {
        Format::Jpeg { quality } => {
            let mut encoder = JpegEncoder::new_with_quality(&mut bytes, quality);
            encoding.dpi.into_iter().for_each(|dpi| encoder.set_pixel_density(PixelDensity::dpi(dpi.round() as u16)));
            encoder.set_icc_profile(icc::srgb()).map_err(io::Error::other)?;
            encoder.write_image(pixels, width, height, kind)
        }
        _ => WebPEncoder::new_lossless(&mut bytes).write_image(pixels, width, height, kind),
    };
    result.map(|()| bytes).map_err(io::Error::other)
}
