//! One row of numbers a pixel.

use std::io::Write;

use super::{Band, Encoding};

pub const HEADER: &str = "x,y,iterations,smooth,colour\n";

pub fn pack(encoding: &Encoding, band: &Band) -> Vec<u8> {
    let mut text = Vec::new();
    for (index, (&[red, green, blue], &[count, smooth])) in
        band.pixels.as_chunks().0.iter().zip(band.counts.iter().chain(std::iter::repeat(&[-1.0; 2]))).enumerate()
    {
        let (x, y) = (index % encoding.size.width, band.top + index / encoding.size.width);
        let colour = u32::from_be_bytes([0, red, green, blue]);
        let written = if count < 0.0 {
            writeln!(text, "{x},{y},-1,,{colour}")
        } else {
            writeln!(text, "{x},{y},{},{smooth:.6},{colour}", count as u64)
        };
        written.expect("memory takes any write");
    }
    text
}
