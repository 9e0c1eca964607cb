//! Rows of a picture, on their way to a file.

use num_complex::Complex64;

use super::deflate::Checksum;

/// Whole rows of a picture.
#[derive(Default)]
pub struct Band {
    pub top: usize,
    /// In the encoding's layout.
    pub pixels: Vec<u8>,
    /// For formats that hold them, and types that have them.
    pub counts: Vec<Counts>,
}

impl Band {
    pub(super) fn counts_at(&self, pixel: usize) -> &Counts {
        self.counts.get(pixel).unwrap_or(&Counts::INTERIOR)
    }
}

/// The numbers at a pixel's centre.
#[derive(Clone, Copy)]
pub struct Counts {
    /// Negative for the interior.
    pub count: f64,
    pub smooth: f64,
    /// One over its length is the distance to the set, in pixels.
    pub gradient: [f64; 2],
    /// The first beyond the escape radius, if the field has it.
    pub last_z: Complex64,
}

impl Counts {
    pub const INTERIOR: Self = Self { count: -1.0, smooth: 0.0, gradient: [f64::INFINITY; 2], last_z: Complex64::ZERO };

    pub(super) fn escape(&self) -> Option<u64> {
        (self.count >= 0.0).then_some(self.count as u64)
    }
}

/// A band, ready to be written.
pub struct Packed {
    pub(super) bytes: Vec<u8>,
    /// For PNG, of the bytes before compression.
    pub(super) checksum: Checksum,
}

impl Packed {
    /// What goes into the file.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// For keeping as a strip. A later release must still be able to join these.
    pub fn to_bytes(&self) -> Vec<u8> {
        [&self.bytes[..], &self.checksum.adler.to_le_bytes(), &self.checksum.len.to_le_bytes()].concat()
    }

    pub fn from_bytes(mut bytes: Vec<u8>) -> Self {
        let mut take = |length: usize| {
            bytes
                .split_off(bytes.len().saturating_sub(length))
                .iter()
                .rev()
                .fold(0, |number, &byte| number << 8 | u64::from(byte))
        };
        let (len, adler) = (take(8), take(4) as u32);
        Self { bytes, checksum: Checksum { adler, len } }
    }
}

impl From<Vec<u8>> for Packed {
    fn from(bytes: Vec<u8>) -> Self {
        Self { bytes, checksum: Checksum::EMPTY }
    }
}
