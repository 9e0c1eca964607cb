//! OpenEXR with linear colour and the numbers behind it, as deflated chunks of rows. The table of their places
//! follows the header, and is filled in last.

use std::f64::consts::TAU;
use std::io;

use half::f16;
use num_complex::Complex64;

use super::encoding::BIAS;
use super::{Band, Compression, Counts, Encoding, Format};
use crate::numeric::elementary;

/// One channel's value, from a pixel's linear, premultiplied red, green, blue and alpha, and its counts.
#[derive(Clone, Copy)]
enum Channel {
    Whole(fn(&Counts) -> u32),
    /// This part of the colour.
    Half(usize),
    Float(fn(&[f32; 4], &Counts) -> f32),
    /// The smooth count's fraction, plus this.
    Fraction(f64),
}

impl Channel {
    /// The format's number for its type, and its bytes.
    fn kind(self) -> (usize, usize) {
        match self {
            Self::Whole(_) => (0, 4),
            Self::Half(_) => (1, 2),
            Self::Float(_) | Self::Fraction(_) => (2, 4),
        }
    }

    fn write(self, colour: &[f32; 4], counts: &Counts, bytes: &mut Vec<u8>) {
        match self {
            Self::Whole(value) => bytes.extend(value(counts).to_le_bytes()),
            Self::Half(part) => bytes.extend(f16::from_f32(colour[part]).to_le_bytes()),
            Self::Float(value) => bytes.extend(value(colour, counts).to_le_bytes()),
            Self::Fraction(shift) => bytes.extend(
                counts.escape().map_or(0.0, |count| (counts.smooth - count as f64 + shift) as f32).to_le_bytes(),
            ),
        }
    }
}

/// All ones for the interior.
fn biased(counts: &Counts) -> u64 {
    counts.escape().map_or(u64::MAX, |count| count + BIAS)
}

/// The distance to the set in pixels, with a direction.
fn estimate(counts: &Counts) -> Complex64 {
    let estimate = Complex64::new(counts.gradient[0], counts.gradient[1]).finv();
    if counts.escape().is_some() && estimate.is_finite() { estimate } else { Complex64::ZERO }
}

/// The angle of the first z beyond the escape radius, in turns from 0 to below 1.
fn phase(counts: &Counts) -> f32 {
    let turns = counts.escape().map_or(0.0, |_| elementary::angle(counts.last_z) / TAU);
    ((turns - turns.floor()) as f32).fract()
}

/// In the order of their names, as the format requires.
fn channels(encoding: &Encoding) -> Vec<(&'static str, Channel)> {
    use Channel::*;
    let Format::ExrMap(map) = encoding.format else {
        return vec![
            ("A", Float(|colour, _| colour[3])),
            ("B", Float(|colour, _| colour[2])),
            ("G", Float(|colour, _| colour[1])),
            ("R", Float(|colour, _| colour[0])),
            ("distance", Float(|_, counts| estimate(counts).norm() as f32)),
            ("fraction", Fraction(0.0)),
            ("iterations", Float(|_, counts| counts.escape().map_or(-1.0, |count| count as f32))),
            ("smooth", Float(|_, counts| counts.escape().map_or(-1.0, |_| counts.smooth as f32))),
        ];
    };
    let mut channels = vec![
        ("B", Half(2)),
        ("DEX", Float(|_, counts| estimate(counts).re as f32)),
        ("DEY", Float(|_, counts| estimate(counts).im as f32)),
        ("G", Half(1)),
    ];
    if map.has_long_counts {
        channels.push(("N0", Whole(|counts| biased(counts) as u32)));
        channels.push(("N1", Whole(|counts| (biased(counts) >> 32) as u32)));
    } else {
        channels.push(("N", Whole(|counts| biased(counts).min(u32::MAX.into()) as u32)));
    }
    channels.extend([("NF", Fraction(map.fraction_shift)), ("R", Half(0)), ("T", Float(|_, counts| phase(counts)))]);
    channels
}

/// The format's number for a way to compress, and the rows in each of its chunks.
///
/// Fast files have single rows, as the first release's strips do. Those are not compressed, which any chunk may be.
fn method(compression: Compression) -> (u8, usize) {
    match compression {
        Compression::Fast => (2, 1),
        Compression::Small => (3, 16),
    }
}

/// It ends with room for the table.
pub fn header(encoding: &Encoding, limit: Option<u64>) -> Vec<u8> {
    let whole =
        |numbers: &[usize]| numbers.iter().flat_map(|&number| (number as u32).to_le_bytes()).collect::<Vec<_>>();
    let attribute = |name: &str, kind: &str, value: &[u8]| {
        [format!("{name}\0{kind}\0").as_bytes(), &whole(&[value.len()]), value].concat()
    };
    // Each has a sample in every pixel.
    let describe =
        |(name, channel): (&str, Channel)| [name.as_bytes(), &[0], &whole(&[channel.kind().0, 0, 1, 1])].concat();
    let channels: Vec<_> = channels(encoding).into_iter().flat_map(describe).collect();
    let count = |name: &str, count: u64| match i32::try_from(count) {
        Ok(count) => attribute(name, "int", &count.to_le_bytes()),
        Err(_) => attribute(name, "string", count.to_string().as_bytes()),
    };
    let (code, chunk_rows) = method(encoding.compression);
    let window = whole(&[0, 0, encoding.size.width - 1, encoding.size.height - 1]);
    let mut header = [
        vec![0x76, 0x2f, 0x31, 0x01, 2, 0, 0, 0],
        attribute("channels", "chlist", &[&channels[..], &[0]].concat()),
        attribute("compression", "compression", &[code]),
        attribute("dataWindow", "box2i", &window),
        attribute("displayWindow", "box2i", &window),
        attribute("lineOrder", "lineOrder", &[0]),
        attribute("pixelAspectRatio", "float", &1f32.to_le_bytes()),
        attribute("screenWindowCenter", "v2f", &[0; 8]),
        attribute("screenWindowWidth", "float", &1f32.to_le_bytes()),
        encoding.dpi.map_or(Vec::new(), |dpi| attribute("xDensity", "float", &(dpi as f32).to_le_bytes())),
        limit.map_or(Vec::new(), |limit| [count("Iterations", limit), count("IterationsBias", BIAS)].concat()),
        vec![0],
    ]
    .concat();
    header.resize(header.len() + 8 * encoding.size.height.div_ceil(chunk_rows), 0);
    header
}

pub fn pack(encoding: &Encoding, band: &Band) -> Vec<u8> {
    let (width, channels) = (encoding.size.width, channels(encoding));
    let (_, chunk_rows) = method(encoding.compression);
    let colours: Vec<[f32; 4]> =
        band.pixels.as_chunks::<16>().0.iter().map(|pixel| bytemuck::pod_read_unaligned(pixel)).collect();
    let (mut packed, mut values) = (Vec::new(), Vec::new());
    for (top, colours) in (0..).step_by(chunk_rows).zip(colours.chunks(width * chunk_rows)) {
        values.clear();
        for (row, colours) in (top..).zip(colours.chunks(width)) {
            for (_, channel) in &channels {
                for (x, colour) in colours.iter().enumerate() {
                    channel.write(colour, band.counts_at(row * width + x), &mut values);
                }
            }
        }
        let deflated = encoding.compression.stream(&predicted(&values), 1);
        // Readers know a chunk that is not compressed by its length.
        let data = if deflated.len() < values.len() { &deflated } else { &values };
        packed.extend([band.top + top, data.len()].iter().flat_map(|&number| (number as u32).to_le_bytes()));
        packed.extend(data);
    }
    packed
}

/// The even bytes and then the odd ones, each as its difference from the one before.
fn predicted(values: &[u8]) -> Vec<u8> {
    let pairs = values.as_chunks::<2>().0;
    let sorted: Vec<_> = pairs.iter().map(|pair| pair[0]).chain(pairs.iter().map(|pair| pair[1])).collect();
    let differences = sorted[1..].iter().zip(&sorted).map(|(byte, before)| byte.wrapping_sub(*before) ^ 0x80);
    [sorted[0]].into_iter().chain(differences).collect()
}

/// The entries of the table for a packed band that is written at `start`.
pub fn places(packed: &[u8], start: u64) -> io::Result<Vec<u8>> {
    let (mut entries, mut offset) = (Vec::new(), 0);
    while offset < packed.len() {
        let length = packed.get(offset + 4..).and_then(<[u8]>::first_chunk);
        let length = length.ok_or_else(|| io::Error::other("a strip is damaged"))?;
        entries.extend((start + offset as u64).to_le_bytes());
        offset += 8 + u32::from_le_bytes(*length) as usize;
    }
    Ok(entries)
}
