//! The `brot` binary, used as a person or a script would.

#[cfg(all(unix, feature = "serve"))]
mod browser;
mod colouring;
mod commands;
mod compatibility;
mod delivery;
mod dives;
mod documentation;
mod errors;
mod expressions;
mod families;
mod farm;
mod films;
mod formats;
mod formulas;
mod fractint;
mod geometry;
mod identity;
mod imports;
mod kalles;
mod layering;
mod layers;
mod library;
#[cfg(all(unix, feature = "serve"))]
mod live;
mod maps;
mod mutations;
mod posters;
mod safety;
mod sandbox;
mod statements;
mod supersampling;
mod text;
mod tutorial;
mod video;
mod watch;
#[cfg(windows)]
mod windows;
