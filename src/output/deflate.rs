//! A quick deflate encoder, whose pieces can be made on different threads and joined.
//!
//! Filtered rows of a fractal repeat themselves at one distance only, that of the dither pattern, so
//! nothing is searched for. Bytes and such repeats get a Huffman table fitted to each piece.

/// Starts a zlib stream.
pub const STREAM_START: [u8; 2] = [0x78, 0x01];
/// An empty last block.
pub const STREAM_END: [u8; 5] = [1, 0, 0, 0xff, 0xff];

const END_OF_BLOCK: usize = 256;
const SYMBOLS: usize = 286;
/// Four codes and seven waiting bits fit in 64.
const MAX_CODE_BITS: u32 = 14;
/// The table is fitted to one stretch of this many bytes in every few.
const STRETCH: usize = 512;
const STRETCH_STEP: usize = 5;

/// An Adler-32 sum, with the length that joining needs.
#[derive(Clone, Copy)]
pub struct Checksum {
    pub adler: u32,
    pub len: u64,
}

impl Checksum {
    pub const EMPTY: Self = Self { adler: 1, len: 0 };

    pub fn of(bytes: &[u8]) -> Self {
        Self { adler: simd_adler32::adler32(&bytes), len: bytes.len() as u64 }
    }

    pub fn then(self, next: Self) -> Self {
        const MODULUS: u64 = 65521;
        let halves = |sum: Self| (u64::from(sum.adler & 0xffff), u64::from(sum.adler >> 16));
        let ((a, b), (next_a, next_b)) = (halves(self), halves(next));
        let carried = a + MODULUS - 1;
        let (a, b) = ((carried + next_a) % MODULUS, (b + next_b + next.len % MODULUS * carried) % MODULUS);
        Self { adler: (b << 16 | a) as u32, len: self.len + next.len }
    }
}

trait Tokens {
    fn literals(&mut self, bytes: [u8; 4]);
    fn literal(&mut self, byte: u8);
    /// From 3 to 257 bytes again.
    fn repeat(&mut self, length: usize);
}

/// `distance` is in words of eight bytes.
#[inline(always)]
fn tokenise(bytes: &[u8], distance: usize, tokens: &mut impl Tokens) {
    const WORDS_PER_REPEAT: usize = 256 / 8;
    let (words, rest) = bytes.as_chunks::<8>();
    let mut next = 0;
    while let Some(&[a, b, c, d, e, f, g, h]) = words.get(next) {
        if next >= distance && words[next] == words[next - distance] {
            let pairs = words[next..].iter().zip(&words[next - distance..]).take(WORDS_PER_REPEAT);
            let run = pairs.take_while(|(word, earlier)| word == earlier).count();
            tokens.repeat(8 * run);
            next += run;
        } else {
            tokens.literals([a, b, c, d]);
            tokens.literals([e, f, g, h]);
            next += 1;
        }
    }
    for &byte in rest {
        tokens.literal(byte);
    }
}

/// The symbol for a distance of at least 5, and the value and number of its extra bits.
fn distance_symbol(distance: usize) -> (usize, u64, u32) {
    let extra_bits = (distance - 1).ilog2() - 1;
    (
        2 * extra_bits as usize + ((distance - 1) >> extra_bits),
        (distance as u64 - 1) & ((1 << extra_bits) - 1),
        extra_bits,
    )
}

/// The symbol for a length from 3 to 257, and the value and number of its extra bits.
#[inline(always)]
fn length_symbol(length: usize) -> (usize, u64, u32) {
    let excess = length - 3;
    let extra_bits = (excess | 4).ilog2() - 2;
    (257 + 4 * extra_bits as usize + (excess >> extra_bits), excess as u64 & ((1 << extra_bits) - 1), extra_bits)
}

/// Four tallies, so that equal bytes in a row do not wait for each other.
struct Tally([[u32; SYMBOLS]; 4]);

impl Tokens for Tally {
    #[inline(always)]
    fn literals(&mut self, bytes: [u8; 4]) {
        self.0.iter_mut().zip(bytes).for_each(|(tally, byte)| tally[usize::from(byte)] += 1);
    }

    fn literal(&mut self, byte: u8) {
        self.0[0][usize::from(byte)] += 1;
    }

    fn repeat(&mut self, length: usize) {
        self.0[0][length_symbol(length).0] += 1;
    }
}

/// Huffman code lengths, by van Leeuwen's two queues. Weights are flattened until the longest code fits.
fn code_lengths(mut weights: [u64; SYMBOLS]) -> [u32; SYMBOLS] {
    loop {
        // A node's weight, and below that its number. Leaves come first, and both parts are in order.
        let mut nodes = [u64::MAX; 2 * SYMBOLS];
        (0..SYMBOLS).for_each(|symbol| nodes[symbol] = weights[symbol] << 10 | symbol as u64);
        nodes[..SYMBOLS].sort_unstable();
        let (mut parents, mut leaf, mut branch) = ([0; 2 * SYMBOLS - 1], 0, SYMBOLS);
        for parent in SYMBOLS..parents.len() {
            let [a, b] = [(); 2].map(|()| {
                let next = if leaf < SYMBOLS && nodes[leaf] < nodes[branch] { &mut leaf } else { &mut branch };
                *next += 1;
                nodes[*next - 1]
            });
            (parents[a as usize % 1024], parents[b as usize % 1024]) = (parent, parent);
            nodes[parent] = ((a >> 10) + (b >> 10)) << 10 | parent as u64;
        }
        let mut depths = [0; 2 * SYMBOLS - 1];
        (0..parents.len() - 1).rev().for_each(|node| depths[node] = depths[parents[node]] + 1);
        if depths.iter().all(|&depth| depth <= MAX_CODE_BITS) {
            return std::array::from_fn(|symbol| depths[symbol]);
        }
        let floor = 2 * weights.iter().min().unwrap_or(&1);
        weights = weights.map(|weight| weight.max(floor));
    }
}

/// The canonical code of each symbol, with its first bit lowest.
fn codes(lengths: &[u32; SYMBOLS]) -> [u32; SYMBOLS] {
    let (mut codes, mut code) = ([0; SYMBOLS], 0u32);
    for length in 1..=MAX_CODE_BITS {
        for symbol in (0..SYMBOLS).filter(|&symbol| lengths[symbol] == length) {
            codes[symbol] = code.reverse_bits() >> (32 - length);
            code += 1;
        }
        code <<= 1;
    }
    codes
}

/// All its methods are inlined, so that its state stays in registers.
struct Encoder<'a> {
    out: &'a mut [u8],
    written: usize,
    waiting: u64,
    waiting_bits: u32,
    codes: &'a [u32; SYMBOLS],
    lengths: &'a [u32; SYMBOLS],
    distance: (usize, u64, u32),
}

impl Encoder<'_> {
    #[inline(always)]
    fn put(&mut self, bits: u64, count: u32) {
        self.waiting |= bits << self.waiting_bits;
        self.waiting_bits += count;
        self.out[self.written..self.written + 8].copy_from_slice(&self.waiting.to_le_bytes());
        self.written += self.waiting_bits as usize / 8;
        self.waiting >>= self.waiting_bits & 56;
        self.waiting_bits &= 7;
    }

    #[inline(always)]
    fn symbol(&mut self, symbol: usize) {
        self.put(self.codes[symbol].into(), self.lengths[symbol]);
    }

    #[inline(always)]
    fn begin_block(&mut self) {
        // Not the last block; its own codes; all symbols; distances up to ours; all 19 codes for lengths.
        for (value, bits) in [(0, 1), (2, 2), (SYMBOLS as u64 - 257, 5), (self.distance.0 as u64, 5), (15, 4)] {
            self.put(value, bits);
        }
        // Lengths are written in four bits each, and the three codes for runs of them are unused.
        for index in 0..19 {
            self.put(if index < 3 { 0 } else { 4 }, 3);
        }
        // A code needs two symbols, so distance 1 has the bit 0, and ours the bit 1.
        let ours = self.distance.0;
        let distance_lengths = (0..=ours).map(|symbol| u32::from(symbol == 0 || symbol == ours));
        for length in self.lengths.iter().copied().chain(distance_lengths) {
            self.put((length.reverse_bits() >> 28).into(), 4);
        }
    }

    /// An empty stored block brings the stream to a byte boundary, where the next piece can follow.
    #[inline(always)]
    fn end_block(&mut self) {
        self.symbol(END_OF_BLOCK);
        self.put(0, 3);
        self.put(0, (8 - self.waiting_bits) % 8);
        self.put(0xffff_0000, 32);
    }
}

impl Tokens for Encoder<'_> {
    #[inline(always)]
    fn literals(&mut self, bytes: [u8; 4]) {
        let code = |byte: u8| (u64::from(self.codes[usize::from(byte)]), self.lengths[usize::from(byte)]);
        let join = |(low, low_count): (u64, u32), (high, high_count): (u64, u32)| {
            (low | high << low_count, low_count + high_count)
        };
        let (bits, count) = join(join(code(bytes[0]), code(bytes[1])), join(code(bytes[2]), code(bytes[3])));
        self.put(bits, count);
    }

    #[inline(always)]
    fn literal(&mut self, byte: u8) {
        self.symbol(byte.into());
    }

    #[inline(always)]
    fn repeat(&mut self, length: usize) {
        let (symbol, extra, extra_bits) = length_symbol(length);
        self.symbol(symbol);
        let (_, distance_extra, distance_bits) = self.distance;
        self.put((distance_extra << 1 | 1) << extra_bits | extra, extra_bits + 1 + distance_bits);
    }
}

/// The most that [`compress`] can write for this many bytes.
pub fn bound(len: usize) -> usize {
    len * MAX_CODE_BITS as usize / 8 + 256
}

/// Writes one piece of a stream, and gives its length. Repeats are expected `distance` × 8 bytes apart.
#[inline(always)]
pub fn compress(bytes: &[u8], distance: usize, out: &mut [u8]) -> usize {
    let mut tally = Tally([[0; SYMBOLS]; 4]);
    for stretch in bytes.chunks(STRETCH).step_by(STRETCH_STEP) {
        tokenise(stretch, distance, &mut tally);
    }
    // Every symbol needs a code, as the stretches left out may hold any.
    let floor = 1 + ((bytes.len() / STRETCH_STEP) >> MAX_CODE_BITS) as u64;
    let weights =
        std::array::from_fn(|symbol| floor + tally.0.iter().map(|tally| u64::from(tally[symbol])).sum::<u64>());

    let lengths = &code_lengths(weights);
    let mut encoder = Encoder {
        out,
        written: 0,
        waiting: 0,
        waiting_bits: 0,
        codes: &codes(lengths),
        lengths,
        distance: distance_symbol(8 * distance),
    };
    encoder.begin_block();
    tokenise(bytes, distance, &mut encoder);
    encoder.end_block();
    encoder.written
}
