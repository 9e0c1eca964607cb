//! One row of numbers a pixel.

use std::io::Write;

use super::{Band, Encoding};

pub const HEADER: &str = "x,y,iterations,smooth,colour\n";

pub fn pack(encoding: &Encoding, band: &Band) -> Vec<u8> {
    let mut text = Vec::new();
    for (index, &[red, green, blue]) in band.pixels.as_chunks().0.iter().enumerate() {
        let (x, y) = (index % encoding.size.width, band.top + index / encoding.size.width);
        let colour = u32::from_be_bytes([0, red, green, blue]);
        let counts = band.counts_at(index);
        let written = match counts.escape() {
            Some(count) => writeln!(text, "{x},{y},{count},{:.6},{colour}", counts.smooth),
            None => writeln!(text, "{x},{y},-1,,{colour}"),
        };
        written.expect("memory takes any write");
    }
    text
}
