//! The two ways to deflate: our own quick one, and a search for repeats by `miniz_oxide`.

use miniz_oxide::deflate::core::{
    CompressionStrategy, CompressorOxide, TDEFLFlush, compress_to_output, create_comp_flags_from_zip_params,
};
use serde::Serialize;

use super::deflate::{self, Checksum};
use crate::numeric::simd::vectorised;

/// zlib's numbers for its default effort, and for its greatest.
const TRIAL_LEVEL: i32 = 6;
const FINAL_LEVEL: i32 = 9;
/// A trial takes one stretch of this many bytes in every few. It is twice as long as a repeat can reach back.
const STRETCH: usize = 1 << 16;
const STRETCH_STEP: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Compression {
    Fast,
    Small,
}

impl Compression {
    pub const NAMES: [(&str, Self); 2] = [("fast", Self::Fast), ("small", Self::Small)];

    /// A whole zlib stream. The fast way expects repeats `distance` × 8 bytes apart.
    pub(super) fn stream(self, bytes: &[u8], distance: usize) -> Vec<u8> {
        let mut stream = deflate::STREAM_START.to_vec();
        match self {
            Self::Fast => {
                let mut piece = vec![0; deflate::bound(bytes.len())];
                let len = vectorised(
                    #[inline(always)]
                    || deflate::compress(bytes, distance, &mut piece),
                );
                stream.extend(&piece[..len]);
                stream.extend(deflate::STREAM_END);
            }
            Self::Small => stream.extend(search(bytes, FINAL_LEVEL, best_strategy(bytes), TDEFLFlush::Finish)),
        }
        stream.extend(Checksum::of(bytes).adler.to_be_bytes());
        stream
    }
}

/// A piece of a stream, which others can follow.
pub fn small_piece(bytes: &[u8]) -> Vec<u8> {
    search(bytes, FINAL_LEVEL, best_strategy(bytes), TDEFLFlush::Sync)
}

/// A figure that tells which of some forms of the same rows deflates best.
pub fn trial_size(bytes: &[u8]) -> usize {
    trial(bytes, CompressionStrategy::Default)
}

fn trial(bytes: &[u8], strategy: CompressionStrategy) -> usize {
    let sample = bytes.chunks(STRETCH).step_by(STRETCH_STEP).collect::<Vec<_>>().concat();
    search(&sample, TRIAL_LEVEL, strategy, TDEFLFlush::Finish).len()
}

/// In noise, short repeats cost more than their bytes, and `Filtered` passes over them.
fn best_strategy(bytes: &[u8]) -> CompressionStrategy {
    let is_noise = trial(bytes, CompressionStrategy::Filtered) < trial_size(bytes);
    if is_noise { CompressionStrategy::Filtered } else { CompressionStrategy::Default }
}

fn search(bytes: &[u8], level: i32, strategy: CompressionStrategy, flush: TDEFLFlush) -> Vec<u8> {
    // A negative window leaves out zlib's header and checksum.
    let mut compressor = CompressorOxide::new(create_comp_flags_from_zip_params(level, -15, strategy as i32));
    let mut deflated = Vec::new();
    compress_to_output(&mut compressor, bytes, flush, |part| {
        deflated.extend_from_slice(part);
        true
    });
    deflated
}
