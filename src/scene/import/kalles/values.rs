//! The kinds of value that many keys share.

use num_complex::Complex64;

use crate::colour::palette::kalles::Keys;
use crate::settings::{Diagnostic, Number, Whole};

pub fn number(keys: &Keys, key: &str, default: f64) -> Result<f64, Diagnostic> {
    Ok(keys.get(key, Number(-1e9..=1e9))?.unwrap_or(default))
}

pub fn complex(keys: &Keys, [re, im]: [&str; 2], default: f64) -> Result<Complex64, Diagnostic> {
    Ok(Complex64::new(number(keys, re, default)?, number(keys, im, 0.0)?))
}

pub fn is_on(keys: &Keys, key: &str) -> Result<bool, Diagnostic> {
    Ok(number(keys, key, 0.0)? != 0.0)
}

/// One of a list's entries, counted from 0.
pub fn choice(keys: &Keys, key: &str, last: u32) -> Result<Option<u32>, Diagnostic> {
    keys.get(key, Whole(0..=last))
}
