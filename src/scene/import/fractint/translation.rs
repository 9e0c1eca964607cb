//! What an entry becomes.

use crate::numeric::Decimal;

/// A part of a scene, and what it could not carry over.
#[derive(Default)]
pub struct Translation {
    pub text: String,
    pub left_out: Vec<String>,
}

/// As a scene takes it, with no more digits than the files have.
pub fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.13e}").parse().unwrap_or_default();
    Decimal::from(if rounded.is_finite() { rounded + 0.0 } else { 0.0 }).to_string()
}
