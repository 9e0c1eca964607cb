//! One row of numbers a pixel.

use std::io::Write;

use super::{Band, Encoding};

pub const HEADER: &str = "x,y,iterations,smooth,colour\n";
const MILLION: u64 = 1_000_000;

pub fn pack(encoding: &Encoding, band: &Band) -> Vec<u8> {
    let mut text = Vec::with_capacity(16 * band.pixels.len());
    for (index, &[red, green, blue]) in band.pixels.as_chunks().0.iter().enumerate() {
        let (x, y) = (index % encoding.size.width, band.top + index / encoding.size.width);
        push_whole(&mut text, x as u64, b',');
        push_whole(&mut text, y as u64, b',');
        let counts = band.counts_at(index);
        match counts.escape() {
            Some(count) => {
                push_whole(&mut text, count, b',');
                push_six_places(&mut text, counts.smooth, b',');
            }
            None => text.extend(b"-1,,"),
        }
        push_whole(&mut text, u32::from_be_bytes([0, red, green, blue]).into(), b'\n');
    }
    text
}

fn push_whole(text: &mut Vec<u8>, number: u64, end: u8) {
    text.extend_from_slice(itoa::Buffer::new().format(number).as_bytes());
    text.push(end);
}

/// As `{:.6}` writes it, which takes as long as many a pixel does.
fn push_six_places(text: &mut Vec<u8>, number: f64, end: u8) {
    let millionths = (number - number as u64 as f64) * MILLION as f64;
    let rounded = (millionths + 0.5) as u64;
    let is_plain = number.is_sign_positive() && rounded < MILLION && (millionths - rounded as f64).abs() < 0.4999;
    if is_plain {
        push_whole(text, number as u64, b'.');
        text.extend_from_slice(&itoa::Buffer::new().format(MILLION + rounded).as_bytes()[1..]);
    } else {
        write!(text, "{number:.6}").expect("memory takes any write");
    }
    text.push(end);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn six_places_are_those_of_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(6);
        let any = (0..20_000).map(|_| (random.f64() - 0.1) * 10f64.powi(random.i32(-8..22)));
        for number in any.chain([0.0, -0.0, 0.9999996, 2.0000005, 0.0078125, f64::NAN, f64::INFINITY]) {
            let mut text = Vec::new();
            push_six_places(&mut text, number, b',');
            assert_eq!(String::from_utf8(text).unwrap(), format!("{number:.6},"));
        }
    }
}
