//! TIFF, with each band as one deflated strip. The directory comes last, once the strips' sizes are known.

use super::{Band, Compression, Depth, Encoding, Format, compression, deflate, icc};
use crate::view::Size;

/// Types of field, and their sizes.
const SHORT: (u16, usize) = (3, 2);
const LONG: (u16, usize) = (4, 4);
const RATIONAL: (u16, usize) = (5, 8);
const UNDEFINED: (u16, usize) = (7, 1);
const LONG8: (u16, usize) = (16, 8);

/// Whether offsets could pass 32 bits, which calls for BigTIFF.
pub fn is_big(encoding: &Encoding) -> bool {
    deflate::bound(encoding.row_bytes() * encoding.size.height) as u64 > 4_000_000_000
}

fn number(value: u64, bytes: usize) -> Vec<u8> {
    value.to_be_bytes()[8 - bytes..].to_vec()
}

pub fn header(is_big: bool, directory: u64) -> Vec<u8> {
    if is_big {
        [b"MM\0\x2b\0\x08\0\0", &number(directory, 8)[..]].concat()
    } else {
        [b"MM\0\x2a", &number(directory, 4)[..]].concat()
    }
}

/// Each value as its difference from the pixel to the left.
fn differences(encoding: &Encoding, pixels: &[u8]) -> Vec<u8> {
    let (step, mut differences) = (encoding.layout.pixel_bytes(), pixels.to_vec());
    for (row, out) in pixels.chunks(encoding.row_bytes()).zip(differences.chunks_mut(encoding.row_bytes())) {
        if encoding.layout.depth == Depth::Eight {
            out[step..].iter_mut().zip(row).for_each(|(byte, left)| *byte = byte.wrapping_sub(*left));
        } else {
            for (level, left) in out[step..].as_chunks_mut().0.iter_mut().zip(row.as_chunks().0) {
                *level = u16::from_be_bytes(*level).wrapping_sub(u16::from_be_bytes(*left)).to_be_bytes();
            }
        }
    }
    differences
}

impl Encoding {
    /// Whether it should see a sample of the picture first. Differences make some TIFFs a third smaller and others a
    /// third larger, and one choice holds for the whole file.
    pub fn needs_sample(&self) -> bool {
        matches!(self.format, Format::Tiff { .. }) && self.compression == Compression::Small
    }

    /// `sample` is a small picture in this layout, made of parts of the whole.
    pub fn fitted_to(&self, sample: &[u8], size: Size) -> Self {
        let predicted = differences(&Self { size, ..self.clone() }, sample);
        let differences = compression::small_piece(&predicted).len() < compression::small_piece(sample).len();
        Self { format: Format::Tiff { differences }, ..self.clone() }
    }
}

pub fn pack(encoding: &Encoding, band: &Band, has_differences: bool) -> Vec<u8> {
    let predicted = has_differences.then(|| differences(encoding, &band.pixels));
    let values = predicted.as_ref().unwrap_or(&band.pixels);
    let mut packed = encoding.compression.stream(values, encoding.layout.pixel_bytes());
    // Whoever joins the strips has not seen the sample.
    packed.extend(encoding.needs_sample().then_some(u8::from(has_differences)));
    packed
}

/// A packed band's strip, and the format that it was packed for.
pub fn unpack<'a>(encoding: &Encoding, packed: &'a [u8]) -> (&'a [u8], Format) {
    match packed.split_last().filter(|_| encoding.needs_sample()) {
        Some((&flag, strip)) => (strip, Format::Tiff { differences: flag != 0 }),
        None => (packed, encoding.format),
    }
}

/// What follows the strips, which have these `lengths`, and the place of the directory in the file.
pub fn trailer(encoding: &Encoding, is_big: bool, lengths: &[u64]) -> (Vec<u8>, u64) {
    let Encoding { size, layout, dpi, .. } = encoding;
    let (offset_type, word) = if is_big { (LONG8, 8) } else { (LONG, 4) };
    let mut end = header(is_big, 0).len() as u64;
    let mut starts = Vec::new();
    for length in lengths {
        starts.push(end);
        end += length;
    }
    let resolution = vec![((dpi.unwrap_or(72.0) * 100.0).round() as u64) << 32 | 100];
    let predictor = if encoding.format == (Format::Tiff { differences: true }) { 2 } else { 1 };
    let channels = layout.channels();
    let fields: [(u16, (u16, usize), Vec<u64>); 15] = [
        (256, LONG, vec![size.width as u64]),
        (257, LONG, vec![size.height as u64]),
        (258, SHORT, vec![(8 * layout.pixel_bytes() / channels) as u64; channels]),
        // Deflate, and RGB.
        (259, SHORT, vec![8]),
        (262, SHORT, vec![2]),
        (273, offset_type, starts),
        (277, SHORT, vec![channels as u64]),
        (278, LONG, vec![encoding.band_rows() as u64]),
        (279, offset_type, lengths.to_vec()),
        (282, RATIONAL, resolution.clone()),
        (283, RATIONAL, resolution),
        // Inches.
        (296, SHORT, vec![2]),
        (317, SHORT, vec![predictor]),
        // Alpha that is not premultiplied, if any.
        (338, SHORT, vec![2; channels - 3]),
        (34675, UNDEFINED, icc::srgb().into_iter().map(u64::from).collect()),
    ];

    // Values too long for their entry go before the directory. Everything starts at an even place.
    let (mut bytes, mut entries) = (vec![0; end as usize % 2], Vec::new());
    for (tag, (kind, size), values) in fields.iter().filter(|(_, _, values)| !values.is_empty()) {
        let mut value: Vec<_> = values.iter().flat_map(|&value| number(value, *size)).collect();
        if value.len() > word {
            let place = number(end + bytes.len() as u64, word);
            bytes.append(&mut std::mem::replace(&mut value, place));
        }
        value.resize(word, 0);
        entries
            .push([&tag.to_be_bytes()[..], &kind.to_be_bytes(), &number(values.len() as u64, word), &value].concat());
    }
    let directory = end + bytes.len() as u64;
    (
        [bytes, number(entries.len() as u64, if is_big { 8 } else { 2 }), entries.concat(), number(0, word)].concat(),
        directory,
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::Layout;

    #[test]
    fn another_decoder_reads_bigtiff() {
        let layout = Layout { has_alpha: true, depth: Depth::Eight, dither: false };
        let encoding = Encoding {
            format: Format::Tiff { differences: true },
            size: Size { width: 5, height: 70 },
            layout,
            compression: Compression::Fast,
            dpi: None,
        };
        let pixels: Vec<_> = (0..5 * 70 * 4).map(|byte| (byte * byte / 7) as u8).collect();
        let strips: Vec<_> = pixels
            .chunks(20 * encoding.band_rows())
            .map(|rows| pack(&encoding, &Band { pixels: rows.to_vec(), ..Band::default() }, true))
            .collect();
        let (trailer, directory) =
            trailer(&encoding, true, &strips.iter().map(|strip| strip.len() as u64).collect::<Vec<_>>());
        let file = [header(true, directory), strips.concat(), trailer].concat();
        assert!(image::load_from_memory_with_format(&file, image::ImageFormat::Tiff).unwrap().into_bytes() == pixels);
    }
}
