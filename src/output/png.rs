//! PNG, with each band filtered and compressed by the thread that finished it.

use std::cell::RefCell;
use std::io::{self, Read, Seek};

use super::deflate::{self, Checksum};
use super::{Band, Compression, Encoding, Packed, compression};
use crate::numeric::simd::vectorised;

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
/// Text beyond this, in all, is passed over when reading.
const MAX_TEXT_BYTES: usize = 16 << 20;

/// What a row's bytes are predicted from.
#[derive(Clone, Copy, PartialEq)]
enum Filter {
    None = 0,
    Sub = 1,
    Up = 2,
    Average = 3,
    Paeth = 4,
}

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
    match encoding.compression {
        Compression::Fast => pack_fast(encoding, band),
        Compression::Small => pack_small(encoding, band),
    }
}

/// No rule tells which filter suits a picture. A palette's few colours often deflate best with none at all.
fn pack_small(encoding: &Encoding, band: &Band) -> Packed {
    let forms = Filter::ALL.into_iter().map(|filter| {
        let mut filtered = Vec::new();
        filter.apply(encoding, &band.pixels, &mut filtered);
        filtered
    });
    small_chunk(&forms.min_by_key(|filtered| compression::trial_size(filtered)).expect("there are filters"))
}

fn small_chunk(filtered: &[u8]) -> Packed {
    Packed { bytes: chunk(b"IDAT", &compression::small_piece(filtered)), checksum: Checksum::of(filtered) }
}

/// With the quick deflate, Paeth's filter is slower than `Up` and no smaller.
fn pack_fast(encoding: &Encoding, band: &Band) -> Packed {
    thread_local! {
        /// Kept, since fresh memory costs more in page faults than the compression does.
        static SCRATCH: RefCell<[Vec<u8>; 2]> = RefCell::default();
    }
    SCRATCH.with_borrow_mut(|[filtered, compressed]| {
        let len = vectorised(
            #[inline(always)]
            || {
                Filter::Up.apply(encoding, &band.pixels, filtered);
                if compressed.len() < deflate::bound(filtered.len()) {
                    *compressed = vec![0; deflate::bound(filtered.len())];
                }
                // The dither pattern repeats within eight pixels.
                deflate::compress(filtered, encoding.layout.pixel_bytes(), compressed)
            },
        );
        Packed { bytes: chunk(b"IDAT", &compressed[..len]), checksum: Checksum::of(filtered) }
    })
}

impl Filter {
    const ALL: [Self; 5] = [Self::None, Self::Sub, Self::Up, Self::Average, Self::Paeth];

    /// The first row is predicted from the left at most, as the row above it belongs to another band.
    #[inline(always)]
    fn apply(self, encoding: &Encoding, pixels: &[u8], filtered: &mut Vec<u8>) {
        let (row_bytes, step) = (encoding.row_bytes(), encoding.layout.pixel_bytes());
        filtered.resize(pixels.len() / row_bytes * (row_bytes + 1), 0);
        for (index, line) in filtered.chunks_mut(row_bytes + 1).enumerate() {
            let [above, row] = [index.saturating_sub(1), index].map(|y| &pixels[y * row_bytes..][..row_bytes]);
            let filter = if index == 0 && self != Self::None { Self::Sub } else { self };
            line[0] = filter as u8;
            let (line, rows) = (&mut line[1..], [above, row]);
            match filter {
                Self::None => line.copy_from_slice(row),
                Self::Sub => subtract(line, rows, step, |left, _, _| left),
                Self::Up => subtract(line, rows, step, |_, up, _| up),
                Self::Average => subtract(line, rows, step, |left, up, _| left.midpoint(up)),
                Self::Paeth => subtract(line, rows, step, paeth),
            }
        }
    }
}

/// `predict` is given the bytes to the left, above, and above that to the left, which are 0 outside the picture.
#[inline(always)]
fn subtract(line: &mut [u8], [above, row]: [&[u8]; 2], step: usize, predict: impl Fn(u8, u8, u8) -> u8) {
    let (first, rest) = line.split_at_mut(step);
    for (index, byte) in first.iter_mut().enumerate() {
        *byte = row[index].wrapping_sub(predict(0, above[index], 0));
    }
    let (here, left) = (&row[step..][..rest.len()], &row[..rest.len()]);
    let (up, corner) = (&above[step..][..rest.len()], &above[..rest.len()]);
    for index in 0..rest.len() {
        rest[index] = here[index].wrapping_sub(predict(left[index], up[index], corner[index]));
    }
}

/// The neighbour that is nearest to the plane through all three.
#[inline(always)]
fn paeth(left: u8, up: u8, corner: u8) -> u8 {
    let guess = i16::from(left) + i16::from(up) - i16::from(corner);
    let miss = |byte: u8| (guess - i16::from(byte)).abs();
    let nearer = |a: u8, b: u8| if miss(b) < miss(a) { b } else { a };
    nearer(nearer(left, up), corner)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::{Depth, Format, Layout};
    use crate::view::Size;

    #[test]
    fn another_decoder_reads_back_every_byte() {
        let mut random = fastrand::Rng::with_seed(6);
        for round in 0..60 {
            let size = Size { width: random.usize(1..400), height: random.usize(1..90) };
            let layout = Layout {
                has_alpha: random.bool(),
                depth: [Depth::Eight, Depth::Sixteen][random.usize(..2)],
                dither: false,
            };
            let encoding = Encoding { format: Format::Png, size, layout, compression: Compression::Fast, dpi: None };
            // From flat, which is all runs, through skewed, which strains the code lengths, to noise.
            let rarity = random.u32(0..12);
            let mut byte = |_| if random.u32(..1 << rarity) == 0 { random.u8(..) >> random.u8(..8) } else { 7 };
            let pixels: Vec<_> = (0..encoding.row_bytes() * size.height).map(&mut byte).collect();

            let (mut file, mut checksum) = (header(&encoding, &[]), Checksum::EMPTY);
            for rows in pixels.chunks(encoding.row_bytes() * 32) {
                let packed = match Filter::ALL.get(round % 10) {
                    Some(filter) => {
                        let mut filtered = Vec::new();
                        filter.apply(&encoding, rows, &mut filtered);
                        small_chunk(&filtered)
                    }
                    None => pack(&encoding, &Band { pixels: rows.to_vec(), ..Band::default() }),
                };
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
