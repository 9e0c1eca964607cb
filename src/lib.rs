//! A fast batch fractal renderer.

mod cancel;
#[doc(hidden)]
pub mod cli;
mod colour;
mod executor;
mod fractal;
mod graph;
mod numeric;
mod output;
mod scene;
mod settings;
mod shading;
mod view;
