//! The pieces in which pictures are painted.

use std::sync::Arc;

use crate::colour::Light;
use crate::engine::Samples;
use crate::output::TILE;
use crate::view::{Area, Size};

/// A painted area.
pub struct Tile {
    pub pixels: Vec<Light>,
    pub counts: Option<Arc<Samples>>,
}

/// Covers a picture with tiles, each `scale` times the usual side.
pub fn tiles(size: Size, scale: usize) -> impl Iterator<Item = Area> {
    let spans = move |length: usize| {
        (0..length).step_by(TILE * scale).map(move |start| (start, (TILE * scale).min(length - start)))
    };
    spans(size.height).flat_map(move |(top, height)| {
        spans(size.width).map(move |(left, width)| Area { left, top, size: Size { width, height } })
    })
}
