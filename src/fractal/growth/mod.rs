//! Things that grow one random particle at a time.
//!
//! A simulation is remembered without its number of particles, and goes on from where it stopped. So
//! a film in which `particles` rises runs it once.

mod aggregate;
mod snow;
mod tree;

pub use self::snow::read as read_snow;
pub use self::tree::read as read_tree;
