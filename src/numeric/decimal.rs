//! Exact decimal numbers: coordinates as the user typed them.

use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};
use std::str::FromStr;

use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use num_complex::Complex64;
use serde::{Serialize, Serializer};

use super::{Wide, WideComplex};

/// Limits that keep every conversion under a second.
pub const MAX_DIGITS: usize = 1_000_000;
pub const MAX_EXPONENT: i64 = 1_000_000;
/// With more bits than this, writing out a number's decimal digits takes longer than a small picture does.
const MOST_QUICK_BITS: usize = 1 << 13;

/// `digits` × 10^`exponent`, with no trailing zero in `digits`, so equal numbers are equal values.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Decimal {
    digits: IBig,
    exponent: i64,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum DecimalError {
    #[error("write it like -0.75 or 1.5e-300")]
    Malformed,
    #[error("write a decimal point, not a comma, and no thousands separators")]
    Comma,
    #[error("numbers can have up to {MAX_DIGITS} digits, and exponents up to {MAX_EXPONENT}")]
    TooLarge,
}

fn ten_to(power: i64) -> IBig {
    IBig::from(10).pow(power as usize)
}

/// `numerator / denominator` to the nearest whole number. The denominator is positive.
fn divide_rounded(numerator: IBig, denominator: &IBig) -> IBig {
    let half: IBig = denominator >> 1;
    (if numerator < IBig::ZERO { numerator - half } else { numerator + half }) / denominator
}

impl Decimal {
    fn new(mut digits: IBig, mut exponent: i64) -> Self {
        let Some(twos) = digits.trailing_zeros() else { return Self::default() };
        // Strip zeros in falling powers of two, so that a million of them take twenty divisions.
        if &digits % 10i8 == 0 {
            for zeros in (0..=twos.ilog2()).rev().map(|bit| 1 << bit) {
                let divisor = ten_to(zeros);
                if (&digits % &divisor).is_zero() {
                    digits /= divisor;
                    exponent += zeros;
                }
            }
        }
        Self { digits, exponent }
    }

    /// For an `exponent` no higher than the number's own.
    fn in_units(&self, exponent: i64) -> IBig {
        &self.digits * ten_to((self.exponent - exponent).max(0))
    }

    /// Exactly `whole` × 2^-`bits`.
    pub fn from_fixed(whole: IBig, bits: i64) -> Self {
        match usize::try_from(bits) {
            Ok(places) => Self::new(whole * IBig::from(5).pow(places), -bits),
            Err(_) => Self::new(whole << -bits as usize, 0),
        }
    }

    /// The nearest whole number to `self` × 2^`bits`.
    pub fn to_fixed(&self, bits: i64) -> IBig {
        let numerator = (&self.digits * ten_to(self.exponent.max(0))) << bits.max(0) as usize;
        divide_rounded(numerator, &(ten_to((-self.exponent).max(0)) << (-bits).max(0) as usize))
    }

    pub fn to_wide(&self) -> Wide {
        let log2 = self.digits.bit_len() as f64 + self.exponent as f64 * std::f64::consts::LOG2_10;
        let bits = 128 - log2 as i64;
        Wide::new(self.to_fixed(bits).to_f64().value(), -bits)
    }

    /// The nearest double; infinite when too large.
    pub fn to_f64(&self) -> f64 {
        if self.digits.bit_len() > MOST_QUICK_BITS {
            let wide = self.to_wide();
            if wide.exponent().abs() < 800 {
                return wide.to_f64();
            }
        }
        format!("{}e{}", self.digits, self.exponent).parse().expect("digits and an exponent are a float")
    }

    pub fn to_i64(&self) -> Option<i64> {
        (0..19).contains(&self.exponent).then(|| (&self.digits * ten_to(self.exponent)).try_into().ok())?
    }

    /// Roughly how many digits it takes to write the number with no exponent.
    pub fn span_of_digits(&self) -> usize {
        (self.digits.bit_len() / 3).max(self.exponent.unsigned_abs() as usize)
    }

    pub fn is_whole(&self) -> bool {
        self.exponent >= 0
    }

    /// Rounded to a multiple of 10^`exponent`.
    pub fn rounded_to(&self, exponent: i64) -> Self {
        if self.exponent >= exponent {
            return self.clone();
        }
        Self::new(divide_rounded(self.digits.clone(), &ten_to(exponent - self.exponent)), exponent)
    }

    /// The last `count` digits of the size, in units of 10^`exponent`.
    pub fn digits_down_to(&self, exponent: i64, count: usize) -> String {
        let whole = self.rounded_to(exponent).in_units(exponent);
        format!("{:0count$}", whole.unsigned_abs() % UBig::from(10u8).pow(count))
    }

    /// `value` to a number of significant digits.
    pub fn from_wide(value: Wide, significant_digits: i64) -> Self {
        if value.is_zero() {
            return Self::default();
        }
        let bits = 52 - value.exponent();
        let exact = Self::from_fixed(IBig::from(value.in_units(-bits) as i64), bits);
        exact.rounded_to(value.log10().floor() as i64 + 1 - significant_digits)
    }
}

impl From<f64> for Decimal {
    /// The shortest decimal that reads back as the same finite double.
    fn from(value: f64) -> Self {
        format!("{value:e}").parse().unwrap_or_default()
    }
}

impl FromStr for Decimal {
    type Err = DecimalError;

    /// Takes numbers as they are pasted: with spaces, line breaks, underscores or a typographic minus.
    fn from_str(text: &str) -> Result<Self, DecimalError> {
        let text: String = text
            .chars()
            .filter(|&c| !c.is_whitespace() && c != '_')
            .map(|c| if matches!(c, '−' | '–') { '-' } else { c.to_ascii_lowercase() })
            .collect();
        if text.contains(',') {
            return Err(DecimalError::Comma);
        }
        let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        let unsigned = |signed: &'_ str| signed.strip_prefix(['+', '-']).unwrap_or(signed).to_owned();
        let magnitude = unsigned(mantissa);
        let (whole, fraction) = magnitude.split_once('.').unwrap_or((&magnitude, ""));
        let digits = format!("{whole}{fraction}");
        let all_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        if !all_digits(&digits) || !all_digits(&unsigned(exponent)) {
            return Err(DecimalError::Malformed);
        }
        let exponent = exponent.parse().ok().filter(|e| (-MAX_EXPONENT..=MAX_EXPONENT).contains(e));
        let exponent: i64 = exponent.filter(|_| digits.len() <= MAX_DIGITS).ok_or(DecimalError::TooLarge)?;
        let significant = digits.trim_end_matches('0');
        let size = IBig::from(significant.parse::<UBig>().unwrap_or_default());
        let exponent = exponent + whole.len() as i64 - significant.len() as i64;
        Ok(Self::new(if mantissa.starts_with('-') { -size } else { size }, exponent))
    }
}

/// Every digit, in a form that is also a TOML number.
impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let sign = if self.digits < IBig::ZERO { "-" } else { "" };
        let digits = (&self.digits).unsigned_abs().to_string();
        let point = digits.len() as i64 + self.exponent;
        let zeros = |count: i64| "0".repeat(count as usize);
        match point {
            -5..=0 => write!(f, "{sign}0.{}{digits}", zeros(-point)),
            1..=9 if self.exponent >= 0 => write!(f, "{sign}{digits}{}", zeros(self.exponent)),
            1..=9 => write!(f, "{sign}{}.{}", &digits[..point as usize], &digits[point as usize..]),
            _ if digits.len() == 1 => write!(f, "{sign}{digits}e{}", point - 1),
            _ => write!(f, "{sign}{}.{}e{}", &digits[..1], &digits[1..], point - 1),
        }
    }
}

/// For hashing, and never read back.
impl Serialize for Decimal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.digits.bit_len() > MOST_QUICK_BITS {
            return serializer.collect_str(&format_args!("{:#x} {}", self.digits, self.exponent));
        }
        serializer.collect_str(self)
    }
}

impl Add for &Decimal {
    type Output = Decimal;

    fn add(self, other: Self) -> Decimal {
        let exponent = self.exponent.min(other.exponent);
        Decimal::new(self.in_units(exponent) + other.in_units(exponent), exponent)
    }
}

impl Neg for &Decimal {
    type Output = Decimal;

    fn neg(self) -> Decimal {
        Decimal { digits: -&self.digits, exponent: self.exponent }
    }
}

impl Sub for &Decimal {
    type Output = Decimal;

    fn sub(self, other: Self) -> Decimal {
        self + &-other
    }
}

impl Mul for &Decimal {
    type Output = Decimal;

    fn mul(self, other: Self) -> Decimal {
        Decimal::new(&self.digits * &other.digits, self.exponent + other.exponent)
    }
}

/// An exact point of the complex plane.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Point {
    pub re: Decimal,
    pub im: Decimal,
}

impl Point {
    pub fn to_f64(&self) -> Complex64 {
        Complex64::new(self.re.to_f64(), self.im.to_f64())
    }

    /// The way from `origin` to this point.
    pub fn offset_from(&self, origin: &Self) -> WideComplex {
        WideComplex { re: (&self.re - &origin.re).to_wide(), im: (&self.im - &origin.im).to_wide() }
    }

    pub fn moved_by(&self, offset: WideComplex) -> Self {
        let exact = |part| Decimal::from_wide(part, 17);
        Self { re: &self.re + &exact(offset.re), im: &self.im + &exact(offset.im) }
    }

    /// The nearest point on the grid of multiples of 2^`exponent`.
    pub fn snapped(&self, exponent: i64) -> Self {
        let snap = |part: &Decimal| Decimal::from_fixed(part.to_fixed(-exponent), -exponent);
        Self { re: snap(&self.re), im: snap(&self.im) }
    }

    /// Without the digits that are far below `detail`.
    pub fn trimmed(&self, detail: Wide) -> Self {
        let exponent = detail.log10().floor() as i64;
        Self { re: self.re.rounded_to(exponent), im: self.im.rounded_to(exponent) }
    }
}

impl From<Complex64> for Point {
    fn from(value: Complex64) -> Self {
        Self { re: value.re.into(), im: value.im.into() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Decimal {
        text.parse().unwrap()
    }

    #[test]
    fn spellings_of_one_number_are_equal() {
        for text in ["1e14", "1.00E+014", "100_000_000_000_000", " 0.1e1 5", "+100000000\n000000.0"] {
            assert_eq!(number(text).to_i64(), Some(100_000_000_000_000), "{text}");
        }
        assert_eq!(number("−0.50"), number("-.5"));
        assert_eq!(number("-0.000"), Decimal::default());
    }

    #[test]
    fn bad_numbers_name_their_cause() {
        assert_eq!("0,5".parse::<Decimal>(), Err(DecimalError::Comma));
        assert_eq!("1e99999999999999999999".parse::<Decimal>(), Err(DecimalError::TooLarge));
        for text in ["", ".", "nan", "inf", "1e", "--1", "1.2.3", "1e1.5", "0x10"] {
            assert_eq!(text.parse::<Decimal>(), Err(DecimalError::Malformed), "{text}");
        }
    }

    #[test]
    fn printing_then_parsing_keeps_every_digit() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..2000 {
            let digits: String = (0..random.usize(1..60)).map(|_| random.digit(10)).collect();
            let value = number(&format!("{}{digits}e{}", ["", "-"][random.usize(..2)], random.i32(-80..20)));
            assert_eq!(number(&value.to_string()), value);
        }
    }

    #[test]
    fn arithmetic_is_exact() {
        assert_eq!((&number("0.1") + &number("0.2")).to_string(), "0.3");
        assert_eq!(&(&number("1") + &number("1e-1000")) - &number("1"), number("1e-1000"));
        assert_eq!(&number("-2.5e-700") * &number("4e700"), number("-10"));
        assert_eq!(Decimal::from_fixed(IBig::from(-3), 4), number("-0.1875"));
    }

    #[test]
    fn long_numbers_round_as_short_ones_do_and_hash_apart() {
        let mut random = fastrand::Rng::with_seed(9);
        for exponent in [-400, -300, -20, 0, 100, 400] {
            let digits: String = (0..4000).map(|_| random.digit(10)).collect();
            let text = |sign: &str, last: u8| format!("{sign}1.{digits}{last}e{exponent}");
            assert_eq!(number(&text("-", 1)).to_f64(), text("-", 1).parse::<f64>().unwrap());
            let hashed = |text: String| serde_json::to_string(&number(&text)).unwrap();
            assert!([text("", 1), text("-", 2)].map(hashed).iter().all(|other| *other != hashed(text("-", 1))));
        }
    }

    #[test]
    fn converts_beyond_the_range_of_doubles() {
        let tiny = number("3e-5000").to_wide();
        assert!((tiny.log10() - (3f64.log10() - 5000.0)).abs() < 1e-9);
        assert_eq!(Decimal::from_wide(tiny, 15), number("3e-5000"));
        assert_eq!(number("0.1").to_wide().to_f64(), 0.1);
    }
}
