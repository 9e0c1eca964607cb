//! The library's public face. Whatever is here is kept in every later release, so it is small.

mod error;
mod job;
mod progress;
mod samples;
mod scene;
mod serialise;

pub use self::error::Error;
pub use self::job::{Job, Rendered, Renderer};
pub use self::progress::{Cancel, Progress};
pub use self::samples::{Sample, Samples};
pub use self::scene::Scene;
