//! What part of a scene to render, and what came of it.

use std::ops::RangeInclusive;
use std::str::FromStr;

use super::Failure;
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
    /// Fail if anything is missing, in place of rendering it.
    pub only_joins: bool,
}

impl Order {
    pub(super) fn check_complete(&self, missing: usize, parts: &str) -> Result<(), Failure> {
        let error = Diagnostic::error(format!("{parts} are missing: {missing} of them"))
            .help("run the shards again, or leave out --join to render them here");
        if self.only_joins && missing > 0 { Err(Failure::Failed(error)) } else { Ok(()) }
    }
}

/// How far a scene's frames or strips have come.
pub struct Standing {
    /// For each shard.
    pub missing: Vec<usize>,
    pub total: usize,
    /// Whether the output itself is there and up to date.
    pub is_finished: bool,
}

/// One of several shares of the work.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// From 1.
    pub number: usize,
    pub count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { number: 1, count: 1 };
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
    /// Frames or strips that were rendered, and those that were there already.
    pub rendered: usize,
    pub kept: usize,
    /// A share of one file was made, and the file itself awaits the other shares.
    pub is_partial: bool,
    /// The kinds of costly work that came from the cache.
    pub reused: Vec<&'static str>,
    /// Set if the picture is probably not what was wanted.
    pub warning: Option<Diagnostic>,
}
