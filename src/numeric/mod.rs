//! Numbers of every size: vectors of doubles, doubles with a wide exponent, and many digits.

mod big_float;
mod convolution;
mod decimal;
mod digits;
pub mod elementary;
pub mod fast;
mod fixed;
mod limbs;
mod matrix;
mod pair;
mod partner;
pub mod simd;
mod wide;

pub use big_float::BigFloat;
pub use decimal::{Decimal, Point};
pub use digits::LongComplex;
pub use fixed::FixedComplex;
pub use limbs::ShortComplex;
pub use matrix::{Matrix, WideMatrix};
pub use pair::{Pair, Scaled};
pub use wide::{Wide, WideComplex, power_of_two};
