//! TIFF, with each band as one deflated strip. The directory comes last, once the strips' sizes are known.

use super::deflate::{self, Checksum};
use super::{Band, Depth, Encoding};
use crate::numeric::simd::vectorised;

/// Types of field, and their sizes.
const SHORT: (u16, usize) = (3, 2);
const LONG: (u16, usize) = (4, 4);
const RATIONAL: (u16, usize) = (5, 8);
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

pub fn pack(encoding: &Encoding, band: &Band) -> Vec<u8> {
    // Each value is stored as its difference from the pixel to the left.
    let (step, mut differences) = (encoding.layout.pixel_bytes(), band.pixels.clone());
    for (row, out) in band.pixels.chunks(encoding.row_bytes()).zip(differences.chunks_mut(encoding.row_bytes())) {
        if encoding.layout.depth == Depth::Eight {
            out[step..].iter_mut().zip(row).for_each(|(byte, left)| *byte = byte.wrapping_sub(*left));
        } else {
            for (level, left) in out[step..].as_chunks_mut().0.iter_mut().zip(row.as_chunks().0) {
                *level = u16::from_be_bytes(*level).wrapping_sub(u16::from_be_bytes(*left)).to_be_bytes();
            }
        }
    }
    let mut compressed = vec![0; deflate::bound(differences.len())];
    let len = vectorised(
        #[inline(always)]
        || deflate::compress(&differences, step, &mut compressed),
    );
    [
        &deflate::STREAM_START[..],
        &compressed[..len],
        &deflate::STREAM_END,
        &Checksum::of(&differences).adler.to_be_bytes(),
    ]
    .concat()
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
    let channels = layout.channels();
    let fields: [(u16, (u16, usize), Vec<u64>); 14] = [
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
        // Inches; differences from the left; and alpha that is not premultiplied, if any.
        (296, SHORT, vec![2]),
        (317, SHORT, vec![2]),
        (338, SHORT, vec![2; channels - 3]),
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
    use crate::output::{Format, Layout};
    use crate::view::Size;

    #[test]
    fn another_decoder_reads_bigtiff() {
        let layout = Layout { has_alpha: true, depth: Depth::Eight, dither: false };
        let encoding = Encoding { format: Format::Tiff, size: Size { width: 5, height: 70 }, layout, dpi: None };
        let pixels: Vec<_> = (0..5 * 70 * 4).map(|byte| (byte * byte / 7) as u8).collect();
        let strips: Vec<_> = pixels
            .chunks(20 * encoding.band_rows())
            .map(|rows| pack(&encoding, &Band { pixels: rows.to_vec(), ..Band::default() }))
            .collect();
        let (trailer, directory) =
            trailer(&encoding, true, &strips.iter().map(|strip| strip.len() as u64).collect::<Vec<_>>());
        let file = [header(true, directory), strips.concat(), trailer].concat();
        assert!(image::load_from_memory_with_format(&file, image::ImageFormat::Tiff).unwrap().into_bytes() == pixels);
    }
}
