//! Colours, palettes, and the way between sRGB and linear light.

mod blend;
mod filter;
mod light;
mod oklab;
pub mod palette;
mod picture;
mod srgb;

pub use blend::Blend;
pub use filter::{Filter, Surroundings};
pub use light::{Light, encode_srgb};
pub use palette::Palette;
pub use picture::{Picture, PictureSetting};
pub use srgb::{Colour, Srgb};
