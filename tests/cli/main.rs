//! The `brot` binary, used as a person or a script would.

mod colouring;
mod commands;
mod documentation;
mod errors;
mod films;
mod formats;
mod geometry;
mod safety;
mod sandbox;
mod supersampling;
mod video;
