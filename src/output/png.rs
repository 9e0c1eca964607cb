//! PNG, with each band filtered and compressed by the thread that finished it.

use std::cell::RefCell;
use std::io::{self, Read, Seek};

use super::deflate::{self, Checksum};
use super::{Band, Encoding, Packed};
use crate::numeric::simd::vectorised;

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
/// Text beyond this, in all, is passed over when reading.
const MAX_TEXT_BYTES: usize = 16 << 20;
const SUB_FILTER: u8 = 1;
const UP_FILTER: u8 = 2;

fn chunk(kind: &[u8; 4], data: &[u8]) -> Vec<u8> {
    let mut crc = crc32fast::Hasher::new();
    crc.update(kind);
    crc.update(data);
    [&(data.len() as u32).to_be_bytes(), kind, data, &crc.finalize().to_be_bytes()].concat()
}

/// `texts` are keywords, each with its text.
pub fn header(encoding: &Encoding, texts: &[(&str, String)]) -> Vec<u8> {
    let Encoding { size, layout, .. } = encoding;
    let (depth, colour_type) = (layout.depth as u8, if layout.has_alpha { 6 } else { 2 });
    let (width, height) = ((size.width as u32).to_be_bytes(), (size.height as u32).to_be_bytes());
    let description = [&width[..], &height, &[depth, colour_type, 0, 0, 0]].concat();
    let per_metre = encoding.dpi.map(|dpi| ((dpi / 0.0254).round() as u32).to_be_bytes());
    let density = per_metre.map_or(Vec::new(), |dots| chunk(b"pHYs", &[&dots[..], &dots, &[1]].concat()));
    // After the keyword: not compressed, and no language or translation.
    let texts: Vec<_> = texts
        .iter()
        .flat_map(|(keyword, text)| chunk(b"iTXt", format!("{keyword}\0\0\0\0\0{text}").as_bytes()))
        .collect();
    [
        SIGNATURE,
        &chunk(b"IHDR", &description),
        &chunk(b"sRGB", &[0]),
        &density,
        &texts,
        &chunk(b"IDAT", &deflate::STREAM_START),
    ]
    .concat()
}

/// The keyword and text of each text chunk. It fails on a file that is cut short.
pub fn read_texts(mut file: impl Read + Seek) -> io::Result<Vec<(String, String)>> {
    let mut start = [0; 8];
    if file.read_exact(&mut start).is_err() || start != SIGNATURE {
        return Err(io::Error::other("it is not a PNG file"));
    }
    let (mut texts, mut budget) = (Vec::new(), MAX_TEXT_BYTES);
    loop {
        file.read_exact(&mut start).map_err(|_| io::Error::other("the file is cut short"))?;
        let (length, kind) = (u32::from_be_bytes([start[0], start[1], start[2], start[3]]), &start[4..]);
        match kind {
            b"IEND" => return Ok(texts),
            b"tEXt" | b"zTXt" | b"iTXt" if length as usize <= budget => {
                let mut data = vec![0; length as usize];
                file.read_exact(&mut data).and_then(|()| file.seek_relative(4))?;
                let (keyword, text) = text_of(kind, &data, budget).unwrap_or_default();
                budget = budget.saturating_sub(text.len().max(1024));
                texts.push((keyword, text));
            }
            // Zeros would otherwise pass for empty chunks without end.
            _ if !kind.iter().all(u8::is_ascii_alphabetic) => return Err(io::Error::other("the file is damaged")),
            _ => file.seek_relative(i64::from(length) + 4)?,
        }
    }
}

fn text_of(kind: &[u8], data: &[u8], most: usize) -> Option<(String, String)> {
    let mut fields = data.splitn(2, |&byte| byte == 0);
    let (keyword, rest) = (fields.next()?, fields.next()?);
    let (is_compressed, text) = match kind {
        b"tEXt" => (false, rest),
        b"zTXt" => (true, rest.get(1..)?),
        _ => (*rest.first()? == 1, rest.get(2..)?.splitn(3, |&byte| byte == 0).nth(2)?),
    };
    let text = if is_compressed {
        miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(text, most).ok()?
    } else {
        text.to_vec()
    };
    Some((String::from_utf8_lossy(keyword).into_owned(), String::from_utf8_lossy(&text).into_owned()))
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
                // The dither pattern repeats within eight pixels.
                deflate::compress(filtered, encoding.layout.pixel_bytes(), compressed)
            },
        );
        Packed { bytes: chunk(b"IDAT", &compressed[..len]), checksum: Checksum::of(filtered) }
    })
}

/// Each row is predicted from the one above: on fractals Paeth's filter is slower and no smaller.
/// The first is predicted from the left, as the row above it belongs to another band.
#[inline(always)]
fn filter(pixels: &[u8], row_bytes: usize, pixel_bytes: usize, filtered: &mut [u8]) {
    for (index, line) in filtered.chunks_mut(row_bytes + 1).enumerate() {
        let row = &pixels[index * row_bytes..][..row_bytes];
        let (kind, unpredicted, predictions) = match index {
            0 => (SUB_FILTER, pixel_bytes, row),
            _ => (UP_FILTER, 0, &pixels[(index - 1) * row_bytes..]),
        };
        line[0] = kind;
        line[1..1 + unpredicted].copy_from_slice(&row[..unpredicted]);
        for ((byte, here), prediction) in line[1 + unpredicted..].iter_mut().zip(&row[unpredicted..]).zip(predictions) {
            *byte = here.wrapping_sub(*prediction);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::{Depth, Format, Layout};
    use crate::view::Size;

    #[test]
    fn another_decoder_reads_back_every_byte() {
        let mut random = fastrand::Rng::with_seed(6);
        for _ in 0..60 {
            let size = Size { width: random.usize(1..400), height: random.usize(1..90) };
            let layout = Layout {
                has_alpha: random.bool(),
                depth: [Depth::Eight, Depth::Sixteen][random.usize(..2)],
                dither: false,
            };
            let encoding = Encoding { format: Format::Png, size, layout, dpi: None };
            // From flat, which is all runs, through skewed, which strains the code lengths, to noise.
            let rarity = random.u32(0..12);
            let mut byte = |_| if random.u32(..1 << rarity) == 0 { random.u8(..) >> random.u8(..8) } else { 7 };
            let pixels: Vec<_> = (0..encoding.row_bytes() * size.height).map(&mut byte).collect();

            let (mut file, mut checksum) = (header(&encoding, &[]), Checksum::EMPTY);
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
