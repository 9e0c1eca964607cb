//! The `brot` binary, used as a person or a script would.

mod colouring;
mod commands;
mod documentation;
mod errors;
mod families;
mod films;
mod formats;
mod geometry;
mod layers;
mod safety;
mod sandbox;
mod supersampling;
mod video;
