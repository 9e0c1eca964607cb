//! The steps of a render, as data.

mod escape;
mod film;
mod picture;

pub use self::escape::*;
pub use self::film::*;
pub use self::picture::*;
