//! PNG, with each band filtered and compressed by the thread that finished it.

use std::cell::RefCell;

use super::deflate::{self, Checksum};
use super::{Band, Encoding, Packed};
use crate::numeric::simd::vectorised;

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
const SUB_FILTER: u8 = 1;
const PAETH_FILTER: u8 = 4;

fn chunk(kind: &[u8; 4], data: &[u8]) -> Vec<u8> {
    let mut crc = crc32fast::Hasher::new();
    crc.update(kind);
    crc.update(data);
    [&(data.len() as u32).to_be_bytes(), kind, data, &crc.finalize().to_be_bytes()].concat()
}

pub fn header(encoding: &Encoding) -> Vec<u8> {
    let Encoding { size, layout, .. } = encoding;
    let (depth, colour_type) = (if layout.is_deep { 16 } else { 8 }, if layout.has_alpha { 6 } else { 2 });
    let (width, height) = ((size.width as u32).to_be_bytes(), (size.height as u32).to_be_bytes());
    let description = [&width[..], &height, &[depth, colour_type, 0, 0, 0]].concat();
    [SIGNATURE, &chunk(b"IHDR", &description), &chunk(b"sRGB", &[0]), &chunk(b"IDAT", &deflate::STREAM_START)].concat()
}

pub fn trailer(checksum: Checksum) -> Vec<u8> {
    [chunk(b"IDAT", &[&deflate::STREAM_END[..], &checksum.adler.to_be_bytes()].concat()), chunk(b"IEND", &[])].concat()
}

pub fn pack(encoding: &Encoding, band: &Band) -> Packed {
    thread_local! {
        /// Kept, since fresh memory costs more in page faults than the compression does.
        static SCRATCH: RefCell<[Vec<u8>; 2]> = RefCell::default();
    }
    SCRATCH.with_borrow_mut(|[filtered, compressed]| {
        let row_bytes = encoding.row_bytes();
        filtered.resize(band.pixels.len() / row_bytes * (row_bytes + 1), 0);
        if compressed.len() < deflate::bound(filtered.len()) {
            *compressed = vec![0; deflate::bound(filtered.len())];
        }
        let len = vectorised(
            #[inline(always)]
            || {
                filter(&band.pixels, row_bytes, encoding.layout.pixel_bytes(), filtered);
                deflate::compress(filtered, compressed)
            },
        );
        Packed { bytes: chunk(b"IDAT", &compressed[..len]), checksum: Checksum::of(filtered) }
    })
}

/// The first row is predicted from the left only, as the row above belongs to another band.
#[inline(always)]
fn filter(pixels: &[u8], row_bytes: usize, step: usize, filtered: &mut [u8]) {
    let mut above: Option<&[u8]> = None;
    for (row, line) in pixels.chunks(row_bytes).zip(filtered.chunks_mut(row_bytes + 1)) {
        line[0] = if above.is_some() { PAETH_FILTER } else { SUB_FILTER };
        let (first, rest) = line[1..].split_at_mut(step);
        for (index, byte) in first.iter_mut().enumerate() {
            *byte = row[index].wrapping_sub(above.map_or(0, |above| above[index]));
        }
        let bytes = rest.iter_mut().zip(row[step..].iter().zip(row));
        match above {
            None => bytes.for_each(|(byte, (here, left))| *byte = here.wrapping_sub(*left)),
            Some(above) => {
                for ((byte, (here, &left)), (&up, &corner)) in bytes.zip(above[step..].iter().zip(above)) {
                    *byte = here.wrapping_sub(paeth(left, up, corner));
                }
            }
        }
        above = Some(row);
    }
}

#[inline(always)]
fn paeth(left: u8, up: u8, corner: u8) -> u8 {
    let (across, down) = (i16::from(up) - i16::from(corner), i16::from(left) - i16::from(corner));
    let (to_left, to_up, to_corner) = (across.abs(), down.abs(), (across + down).abs());
    if (to_left <= to_up) & (to_left <= to_corner) {
        left
    } else if to_up <= to_corner {
        up
    } else {
        corner
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::{Format, Layout};
    use crate::view::Size;

    #[test]
    fn another_decoder_reads_back_every_byte() {
        let mut random = fastrand::Rng::with_seed(6);
        for _ in 0..60 {
            let size = Size { width: random.usize(1..400), height: random.usize(1..90) };
            let layout = Layout { has_alpha: random.bool(), is_deep: random.bool(), dither: false };
            let encoding = Encoding { format: Format::Png, size, layout };
            // From flat, which is all runs, through skewed, which strains the code lengths, to noise.
            let rarity = random.u32(0..12);
            let mut byte = |_| if random.u32(..1 << rarity) == 0 { random.u8(..) >> random.u8(..8) } else { 7 };
            let pixels: Vec<_> = (0..encoding.row_bytes() * size.height).map(&mut byte).collect();

            let (mut file, mut checksum) = (header(&encoding), Checksum::EMPTY);
            for rows in pixels.chunks(encoding.row_bytes() * 32) {
                let packed = pack(&encoding, &Band { pixels: rows.to_vec(), ..Band::default() });
                file.extend(packed.bytes);
                checksum = checksum.then(packed.checksum);
            }
            file.extend(trailer(checksum));

            let mut options = png::DecodeOptions::default();
            options.set_ignore_adler32(false);
            let mut reader = png::Decoder::new_with_options(std::io::Cursor::new(file), options).read_info().unwrap();
            let mut decoded = vec![0; pixels.len()];
            reader.next_frame(&mut decoded).unwrap();
            reader.finish().unwrap();
            assert!(decoded == pixels, "{size} {layout:?}");
        }
    }
}
