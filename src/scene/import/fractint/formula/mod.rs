//! The formula language: `start statements : step statements, test`.

mod parse;
mod spell;
mod translate;

pub use self::parse::parse;
pub use self::spell::is_function;
pub use self::translate::{Context, Script};
