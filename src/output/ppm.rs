//! Netpbm's PPM: P6 bytes, or P3 text with one pixel a line.

use std::io::Write;

use super::{Band, Encoding};

pub fn header(encoding: &Encoding, plain: bool) -> String {
    let (magic, top) = (if plain { "P3" } else { "P6" }, (1 << encoding.layout.depth as u32) - 1);
    format!("{magic}\n{} {}\n{top}\n", encoding.size.width, encoding.size.height)
}

pub fn pack_plain(encoding: &Encoding, band: &Band) -> Vec<u8> {
    let mut text = Vec::new();
    for pixel in band.pixels.chunks(encoding.layout.pixel_bytes()) {
        let channel = |index: usize| {
            let bytes = &pixel[index * pixel.len() / 3..(index + 1) * pixel.len() / 3];
            bytes.iter().fold(0, |level, &byte| level << 8 | u32::from(byte))
        };
        writeln!(text, "{} {} {}", channel(0), channel(1), channel(2)).expect("memory takes any write");
    }
    text
}
