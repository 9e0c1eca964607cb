//! References as bytes: finished ones, for other processes, and checkpoints of unfinished ones.

use std::io::{self, Read, Write};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::power_law::Tracer;
use super::spec::{Reference, ReferenceSpec};

/// Raised whenever anything that is written changes its layout or its meaning.
pub const STORAGE_FORMAT: u32 = 3;

/// How far a power law's reference had come.
#[derive(Deserialize, Serialize)]
pub struct Checkpoint(pub(super) Tracer);

/// Writes a checkpoint or a reference.
pub type Saver<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

pub(super) fn write(value: &impl Serialize, to: &mut dyn Write) -> io::Result<()> {
    postcard::to_io(value, to).map(drop).map_err(io::Error::other)
}

fn read<T: DeserializeOwned>(from: &mut dyn Read) -> Option<T> {
    postcard::from_io((from, &mut [0; 16])).ok().map(|(value, _)| value)
}

impl Checkpoint {
    pub fn read(from: &mut dyn Read) -> Option<Self> {
        read(from)
    }
}

impl Reference {
    pub fn write(&self, to: &mut dyn Write) -> io::Result<()> {
        write(self, to)
    }
}

impl ReferenceSpec {
    /// The bytes must be those that were written: checking them is the caller's part.
    pub fn restore(&self, from: &mut dyn Read) -> Option<Reference> {
        read(from).map(|reference| Reference { anchor: self.anchor.clone(), ..reference })
    }
}
