//! OpenEXR with linear colour and the numbers behind it. Uncompressed rows have known places in the
//! file, so it can be written as it is rendered.

use super::{Band, Counts, Encoding};

/// A pixel's linear, premultiplied red, green, blue and alpha, and its counts, as one channel's value.
type Channel = fn(&[f32; 4], &Counts) -> f32;

/// In the order of their names, as the format requires.
const CHANNELS: [(&str, Channel); 8] = [
    ("A", |colour, _| colour[3]),
    ("B", |colour, _| colour[2]),
    ("G", |colour, _| colour[1]),
    ("R", |colour, _| colour[0]),
    ("distance", |_, counts| counts.escape().map_or(0.0, |_| counts.distance as f32)),
    ("fraction", |_, counts| counts.escape().map_or(0.0, |count| (counts.smooth - count as f64) as f32)),
    ("iterations", |_, counts| counts.escape().map_or(-1.0, |count| count as f32)),
    ("smooth", |_, counts| counts.escape().map_or(-1.0, |_| counts.smooth as f32)),
];

fn row_bytes(encoding: &Encoding) -> usize {
    4 * CHANNELS.len() * encoding.size.width
}

pub fn header(encoding: &Encoding) -> Vec<u8> {
    let whole =
        |numbers: &[usize]| numbers.iter().flat_map(|&number| (number as u32).to_le_bytes()).collect::<Vec<_>>();
    let attribute = |name: &str, kind: &str, value: &[u8]| {
        [format!("{name}\0{kind}\0").as_bytes(), &whole(&[value.len()]), value].concat()
    };
    // Each is of floats, with a sample in every pixel.
    let channels = CHANNELS.map(|(name, _)| [name.as_bytes(), &[0], &whole(&[2, 0, 1, 1])].concat()).concat();
    let window = whole(&[0, 0, encoding.size.width - 1, encoding.size.height - 1]);
    let mut header = [
        vec![0x76, 0x2f, 0x31, 0x01, 2, 0, 0, 0],
        attribute("channels", "chlist", &[&channels[..], &[0]].concat()),
        attribute("compression", "compression", &[0]),
        attribute("dataWindow", "box2i", &window),
        attribute("displayWindow", "box2i", &window),
        attribute("lineOrder", "lineOrder", &[0]),
        attribute("pixelAspectRatio", "float", &1f32.to_le_bytes()),
        attribute("screenWindowCenter", "v2f", &[0; 8]),
        attribute("screenWindowWidth", "float", &1f32.to_le_bytes()),
        encoding.dpi.map_or(Vec::new(), |dpi| attribute("xDensity", "float", &(dpi as f32).to_le_bytes())),
        vec![0],
    ]
    .concat();
    let first_row = (header.len() + 8 * encoding.size.height) as u64;
    header.extend(
        (0..encoding.size.height as u64).flat_map(|y| (first_row + y * (8 + row_bytes(encoding) as u64)).to_le_bytes()),
    );
    header
}

pub fn pack(encoding: &Encoding, band: &Band) -> Vec<u8> {
    let (width, mut bytes) = (encoding.size.width, Vec::new());
    let colours: Vec<[f32; 4]> =
        band.pixels.as_chunks::<16>().0.iter().map(|pixel| bytemuck::pod_read_unaligned(pixel)).collect();
    for (row, colours) in colours.chunks(width).enumerate() {
        bytes.extend([band.top + row, row_bytes(encoding)].iter().flat_map(|&number| (number as u32).to_le_bytes()));
        for (_, channel) in CHANNELS {
            bytes.extend(
                colours
                    .iter()
                    .enumerate()
                    .flat_map(|(x, colour)| channel(colour, band.counts_at(row * width + x)).to_le_bytes()),
            );
        }
    }
    bytes
}
