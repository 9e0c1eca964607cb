//! What a file says about itself.

use super::stamp::{self, Stamp};

/// The keywords of a PNG's text chunks.
pub const SCENE_KEYWORD: &str = "brot:scene";
pub const FRAME_KEYWORD: &str = "brot:frame";

/// A format keeps those that it has room for.
#[derive(Clone, Default)]
pub struct Notes {
    pub scene: Option<String>,
    pub frame: Option<usize>,
    pub stamp: Option<Stamp>,
    /// Of iterations.
    pub limit: Option<u64>,
}

impl Notes {
    pub(super) fn texts(&self) -> Vec<(&'static str, String)> {
        let (frame, stamp) = (self.frame.map(|frame| frame.to_string()), self.stamp.map(|stamp| stamp.to_string()));
        let texts = [(stamp::PNG_KEYWORD, stamp), (FRAME_KEYWORD, frame), (SCENE_KEYWORD, self.scene.clone())];
        texts.into_iter().filter_map(|(keyword, text)| Some((keyword, text?))).collect()
    }
}
