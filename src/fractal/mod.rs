//! The kinds of fractal. Nothing here knows of files or terminals.

pub mod escape;

use self::escape::{Escape, Fold};
use crate::settings::{Choice, Section};

type Read = fn(&mut Section) -> Escape;

/// Each `fractal.type`, and the reader of its keys.
pub const TYPES: &[(&str, Read)] = &[
    ("mandelbrot", |section| Escape::read(section, Fold::None, None)),
    ("julia", Escape::read_julia),
    ("burning-ship", |section| Escape::read(section, Fold::Absolute, None)),
    ("tricorn", |section| Escape::read(section, Fold::Conjugate, None)),
];

/// Reads `[fractal]`.
pub fn read(section: &mut Section) -> Option<Escape> {
    let read = section.required("type", Choice(TYPES), "\"mandelbrot\"", "Which fractal to draw.");
    if read.is_none() {
        // Without a type, there is no telling which keys belong here.
        section.others();
    }
    read.map(|read| read(section))
}
