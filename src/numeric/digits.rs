//! Complex fixed-point numbers of any length, as digits on the vector units. They are built to be iterated.
//!
//! Digits are signed whole numbers of about 22 bits held in doubles. Products of them are exact, so
//! a long multiplication is a convolution on the FMA units, carries move in parallel, and there are
//! no signs to branch on. Only the upper half of a product is formed, and nothing is allocated.
//! Long numbers get the very same convolution from a Fourier transform.

use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};
use dashu_int::IBig;
use serde::{Deserialize, Serialize};

use super::convolution::Convolver;
use super::simd::{Lanes, MAX_LANES};
use super::{Decimal, FixedComplex, Point, Wide, WideComplex, fast, power_of_two};

/// Zeros kept before and after the digits, so that shifted vector loads need no edge cases.
const MARGIN: usize = MAX_LANES;
/// The dropped half of a product would have carried into this many of the last digits.
const SPOILED_DIGITS: usize = 2;
/// From this many digits for each lane of a register, the transform is quicker.
const TRANSFORM_DIGITS_PER_LANE: usize = 48;

/// How numbers are cut into digits: digit i counts 2^(-i × `digit_bits`).
#[derive(Clone, Copy, Deserialize, Serialize)]
struct Precision {
    digit_bits: u32,
    digits: usize,
}

impl Precision {
    /// At least `bits` good bits after the point.
    fn new(bits: i64) -> Self {
        // A digit of a product sums up to `digits` terms of 2 × `digit_bits` bits, and must stay exact.
        let fits = |precision: &Self| (precision.digits as u64 * 9 / 8) < 1 << (53 - 2 * precision.digit_bits);
        let candidates = (1..=23).rev().map(|digit_bits| Self { digit_bits, digits: usize::MAX }.at_most(bits));
        candidates.into_iter().find(fits).expect("one-bit digits fit any length")
    }

    /// The same digits, but only as many as `bits` need.
    #[inline(always)]
    fn at_most(self, bits: i64) -> Self {
        let needed = (bits.max(0) as u32).div_ceil(self.digit_bits) as usize + 1 + SPOILED_DIGITS;
        Self { digits: self.digits.min(needed), ..self }
    }
}

#[derive(Clone, Copy, Pod, Zeroable, Deserialize, Serialize)]
#[repr(C, align(64))]
struct CacheLine([f64; 8]);

/// The digits of one real number, with their margins.
#[derive(Clone, Deserialize, Serialize)]
struct Digits(Vec<CacheLine>);

impl Deref for Digits {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        bytemuck::cast_slice(&self.0)
    }
}

impl DerefMut for Digits {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

impl Digits {
    fn new(number: &Decimal, precision: Precision) -> Self {
        let bits = precision.digit_bits as usize;
        let whole = number.to_fixed(((precision.digits - 1) * bits) as i64);
        let mut digits = Self::zero(precision);
        Self::spread(whole, bits, &mut digits[MARGIN..MARGIN + precision.digits]);
        digits.carry(precision);
        digits
    }

    /// Cuts by halves, as peeling off one digit at a time takes quadratic time.
    fn spread(whole: IBig, bits: usize, digits: &mut [f64]) {
        if let [digit] = digits {
            *digit = whole.to_f64().value();
            return;
        }
        let (high, low) = digits.split_at_mut(digits.len() / 2);
        let upper = &whole >> (low.len() * bits);
        Self::spread(whole - (&upper << (low.len() * bits)), bits, low);
        Self::spread(upper, bits, high);
    }

    fn zero(precision: Precision) -> Self {
        Self(vec![CacheLine::zeroed(); (precision.digits + 3 * MARGIN).div_ceil(8)])
    }

    #[inline(always)]
    fn at<V: Lanes>(&self, digit: usize) -> V {
        V::load(&self[MARGIN + digit..])
    }

    #[inline(always)]
    fn set<V: Lanes>(&mut self, digit: usize, value: V) {
        value.store(&mut self[MARGIN + digit..]);
    }

    /// Moves what each digit holds beyond half the base into the digit before.
    fn carry(&mut self, precision: Precision) {
        let base = power_of_two(precision.digit_bits.into());
        for i in (MARGIN + 1..MARGIN + precision.digits).rev() {
            let carried = fast::round(self[i] / base);
            self[i] -= carried * base;
            self[i - 1] += carried;
        }
    }

    /// Becomes `raw`, whose digits have up to 53 bits, with carries made and the tail cleared.
    /// Two rounds of carrying, all digits at once, leave each within a hair of half the base.
    #[inline(always)]
    fn settle<V: Lanes>(&mut self, raw: &Self, precision: Precision, old_digits: usize) {
        let base = power_of_two(precision.digit_bits.into());
        let used = MARGIN..MARGIN + precision.digits.next_multiple_of(V::COUNT);
        // The first digit is the whole part, and keeps all it has.
        let mut modulus = V::select(V::first(1), V::splat(0.0), V::splat(-base));
        for (digits, raw) in
            self[used].chunks_exact_mut(V::COUNT).zip(raw[MARGIN..].windows(V::COUNT + 2).step_by(V::COUNT))
        {
            let (here, next, after) = (V::load(raw), V::load(&raw[1..]), V::load(&raw[2..]));
            let once = excess(here, base).mul_add(modulus, here) + excess(next, base);
            let next_once = excess(next, base).mul_add(V::splat(-base), next) + excess(after, base);
            (excess(once, base).mul_add(modulus, once) + excess(next_once, base)).store(digits);
            modulus = V::splat(-base);
        }
        for digit in (precision.digits.next_multiple_of(V::COUNT)..old_digits).step_by(V::COUNT) {
            self.set(digit, V::splat(0.0));
        }
    }

    #[inline(always)]
    fn to_wide(&self, precision: Precision) -> Wide {
        let digits = &self[MARGIN..];
        let Some(first) = digits[..precision.digits].iter().position(|&digit| digit != 0.0) else {
            return Wide::ZERO;
        };
        let unit = power_of_two(-i64::from(precision.digit_bits));
        let value = digits[first..first + 5].iter().rev().fold(0.0, |sum: f64, &digit| sum.mul_add(unit, digit));
        Wide::new(value, -(first as i64) * i64::from(precision.digit_bits))
    }

    #[inline(always)]
    fn negate(&mut self) {
        self.iter_mut().for_each(|digit| *digit = -*digit);
    }
}

/// How many times `base` goes into each lane, to the nearest.
#[inline(always)]
fn excess<V: Lanes>(digits: V, base: f64) -> V {
    let rounder = V::splat((3u64 << 51) as f64);
    digits.mul_add(V::splat(1.0 / base), rounder) - rounder
}

/// `ROWS` vectors of digits, from `digit` on, of the two products `a × b` and `c × d`.
///
/// Row r sums a[j × COUNT + shift] × the vector of b at `digit` + (r - j) × COUNT - shift. So as j falls, each
/// row takes over the next one's vector, and two loads serve all the rows.
#[inline(always)]
fn products<V: Lanes, const ROWS: usize>([a, b]: [&[f64]; 2], [c, d]: [&[f64]; 2], digit: usize) -> [[V; 2]; ROWS] {
    let (length, zero) = (digit + ROWS * V::COUNT, V::splat(0.0));
    let (a, c) = (&a[MARGIN..][..length], &c[MARGIN..][..length]);
    let mut sums = [[zero; 2]; ROWS];
    for shift in 0..V::COUNT {
        let (b, d) = (&b[MARGIN - shift..][..length], &d[MARGIN - shift..][..length]);
        let mut window = [[zero; 2]; ROWS];
        // The rows join in from the last to the first.
        macro_rules! take_turn {
            ($first_row:expr, $a:expr, $b:expr, $c:expr, $d:expr) => {
                for row in 1..ROWS {
                    window[row - 1] = window[row];
                }
                window[ROWS - 1] = [V::load($b), V::load($d)];
                let (a, c) = (V::splat($a[shift]), V::splat($c[shift]));
                for row in $first_row..ROWS {
                    sums[row] = [a.mul_add(window[row][0], sums[row][0]), c.mul_add(window[row][1], sums[row][1])];
                }
            };
        }
        for turn in 0..ROWS - 1 {
            let (rising, falling) = (turn * V::COUNT, length - (turn + 1) * V::COUNT);
            take_turn!(ROWS - 1 - turn, a[falling..], &b[rising..], c[falling..], &d[rising..]);
        }
        let (rising, falling) = ((ROWS - 1) * V::COUNT.., ..digit + V::COUNT);
        let vectors = b[rising.clone()].chunks_exact(V::COUNT).zip(d[rising].chunks_exact(V::COUNT));
        let scalars = a[falling].rchunks_exact(V::COUNT).zip(c[falling].rchunks_exact(V::COUNT));
        for ((b, d), (a, c)) in vectors.zip(scalars) {
            take_turn!(0, a, b, c, d);
        }
    }
    sums
}

#[derive(Clone, Deserialize, Serialize)]
pub struct LongComplex {
    re: Digits,
    im: Digits,
    precision: Precision,
    most: Precision,
    /// The last two hold a raw result: one whose carries are not yet made.
    scratch: [Digits; 4],
    #[serde(skip)]
    convolver: Convolver,
}

impl LongComplex {
    /// Later operations may ask for fewer `bits`, but get no more.
    pub fn new(point: &Point, bits: i64) -> Self {
        let precision = Precision::new(bits);
        Self {
            re: Digits::new(&point.re, precision),
            im: Digits::new(&point.im, precision),
            precision,
            most: precision,
            scratch: std::array::from_fn(|_| Digits::zero(precision)),
            convolver: Convolver::default(),
        }
    }

    /// Whether very long products take a second thread.
    pub fn share_products(&mut self, is_shared: bool) {
        self.convolver.is_shared = is_shared;
    }

    /// By long multiplication, in blocks of as many vectors as the registers hold.
    #[inline(always)]
    fn raw_product<V: Lanes>(&mut self, factor: Option<&Self>, term: Option<&Self>, precision: Precision) {
        if factor.is_none() {
            let [sum, difference, ..] = &mut self.scratch;
            let end = MARGIN + precision.digits.next_multiple_of(V::COUNT);
            let (sum, difference, re, im) = (&mut sum[..end], &mut difference[..end], &self.re[..end], &self.im[..end]);
            for at in (MARGIN..end).step_by(V::COUNT) {
                let (re, im) = (V::load(&re[at..]), V::load(&im[at..]));
                (re + im).store(&mut sum[at..]);
                (re - im).store(&mut difference[at..]);
            }
        }
        let (most_rows, mut rows_left) = (if V::COUNT >= 8 { 4 } else { 3 }, precision.digits.div_ceil(V::COUNT));
        // Rows that do not fill a block are the first, where the sums are shortest.
        while rows_left > 0 {
            let rows = rows_left.min(most_rows);
            rows_left -= rows;
            match rows {
                1 => self.raw_block::<V, 1>(rows_left * V::COUNT, factor, term, precision),
                2 => self.raw_block::<V, 2>(rows_left * V::COUNT, factor, term, precision),
                3 => self.raw_block::<V, 3>(rows_left * V::COUNT, factor, term, precision),
                _ => self.raw_block::<V, 4>(rows_left * V::COUNT, factor, term, precision),
            }
        }
    }

    #[inline(always)]
    fn raw_block<V: Lanes, const ROWS: usize>(
        &mut self,
        first: usize,
        factor: Option<&Self>,
        term: Option<&Self>,
        precision: Precision,
    ) {
        let [sum, difference, re, im] = &mut self.scratch;
        let mut rows;
        if let Some(factor) = factor {
            rows = products::<V, ROWS>([&self.re, &factor.re], [&self.im, &factor.im], first);
            let crossed = products::<V, ROWS>([&self.re, &factor.im], [&self.im, &factor.re], first);
            for (row, [ad, bc]) in rows.iter_mut().zip(crossed) {
                *row = [row[0] - row[1], ad + bc];
            }
        } else {
            rows = products::<V, ROWS>([sum, difference], [&self.re, &self.im], first);
            for [_, half] in &mut rows {
                *half = *half + *half;
            }
        }
        for (row, &parts) in rows.iter().enumerate() {
            Self::set_raw([re, im], first + row * V::COUNT, parts, term, precision);
        }
    }

    /// False unless the product is quicker by transform, and comes out exact.
    #[inline(always)]
    fn raw_product_by_transform<V: Lanes>(
        &mut self,
        factor: Option<&Self>,
        term: Option<&Self>,
        precision: Precision,
    ) -> bool {
        if precision.digits < TRANSFORM_DIGITS_PER_LANE * V::COUNT {
            return false;
        }
        let used = MARGIN..MARGIN + precision.digits;
        let [product_re, product_im, re, im] = &mut self.scratch;
        let own = [&self.re[used.clone()], &self.im[used.clone()]];
        let factor = factor.map(|factor| [&factor.re[used.clone()], &factor.im[used.clone()]]);
        if !self.convolver.convolve(own, factor, [&mut product_re[used.clone()], &mut product_im[used]]) {
            return false;
        }
        for digit in (0..precision.digits).step_by(V::COUNT) {
            Self::set_raw([re, im], digit, [product_re.at::<V>(digit), product_im.at(digit)], term, precision);
        }
        true
    }

    /// Stores digits before carrying, with `term` added and zeros past the precision.
    #[inline(always)]
    fn set_raw<V: Lanes>(
        raw: [&mut Digits; 2],
        digit: usize,
        mut parts: [V; 2],
        term: Option<&Self>,
        precision: Precision,
    ) {
        if let Some(term) = term {
            parts = [parts[0] + term.re.at(digit), parts[1] + term.im.at(digit)];
        }
        for (raw, part) in raw.into_iter().zip(parts) {
            raw.set(digit, V::select(V::first(precision.digits.saturating_sub(digit)), part, V::splat(0.0)));
        }
    }
}

impl FixedComplex for LongComplex {
    #[inline(always)]
    fn to_wide(&self) -> WideComplex {
        WideComplex { re: self.re.to_wide(self.precision), im: self.im.to_wide(self.precision) }
    }

    #[inline(always)]
    fn negate(&mut self, [re, im]: [bool; 2]) {
        if re {
            self.re.negate();
        }
        if im {
            self.im.negate();
        }
    }

    fn copy_from(&mut self, other: &Self) {
        self.re.0.copy_from_slice(&other.re.0);
        self.im.0.copy_from_slice(&other.im.0);
        self.precision = other.precision;
    }

    #[inline(always)]
    fn mul_add<V: Lanes>(&mut self, factor: Option<&Self>, term: Option<&Self>, bits: i64) {
        let precision = self.most.at_most(bits);
        if !self.raw_product_by_transform::<V>(factor, term, precision) {
            self.raw_product::<V>(factor, term, precision);
        }
        // Carries come from two digits further on.
        let end = precision.digits.next_multiple_of(V::COUNT);
        for raw in &mut self.scratch[2..] {
            raw.set(end, V::splat(0.0));
            raw.set(end + V::COUNT, V::splat(0.0));
        }
        self.re.settle::<V>(&self.scratch[2], precision, self.precision.digits);
        self.im.settle::<V>(&self.scratch[3], precision, self.precision.digits);
        self.precision = precision;
    }
}
