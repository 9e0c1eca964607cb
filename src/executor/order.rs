//! What part of a scene to render, and what came of it.

use std::ops::{Range, RangeInclusive};
use std::str::FromStr;

use crate::settings::Diagnostic;

#[derive(Clone, Debug, Default)]
pub struct Order {
    /// An end of `usize::MAX` means the last frame.
    pub frames: Option<RangeInclusive<usize>>,
    pub shard: Option<Shard>,
    /// Also render what is up to date.
    pub force: bool,
    /// A contact sheet in place of the film.
    pub storyboard: bool,
}

/// One of several shares of the work.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// From 1.
    pub number: usize,
    pub count: usize,
}

impl Shard {
    /// This share of some pieces of work. Neighbours stay together, as they have work in common.
    pub fn of(self, pieces: usize) -> Range<usize> {
        pieces * (self.number - 1) / self.count..pieces * self.number / self.count
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse =
            || text.split_once('/').and_then(|(number, count)| Some((number.parse().ok()?, count.parse().ok()?)));
        let valid = parse().filter(|(number, count)| (1..=*count).contains(number) && *count <= 1_000_000);
        valid.map(|(number, count)| Self { number, count }).ok_or("write K/N with K from 1 to N, such as 2/8")
    }
}

#[derive(Debug, Default)]
pub struct Report {
    /// Frames that were rendered, and frames that were there already.
    pub rendered: usize,
    pub kept: usize,
    /// A share of one file was made, and the file itself awaits the other shares.
    pub is_partial: bool,
    /// Set if the picture is probably not what was wanted.
    pub warning: Option<Diagnostic>,
}
