//! The version of the scene format.

use crate::settings::{Diagnostic, Item, Kind, Whole};

/// It rises only if a key or a default changes its meaning, and then older scenes are migrated.
pub const FORMAT_VERSION: u32 = 1;

pub struct Version;

impl Kind for Version {
    type Value = u32;

    fn read(&self, item: &Item) -> Result<u32, Diagnostic> {
        let version = Whole(1..=u32::MAX).read(item)?;
        let error = || {
            item.error(format!("this scene is of format {version}, and this brot reads up to {FORMAT_VERSION}"))
                .help("upgrade brot")
        };
        if version > FORMAT_VERSION { Err(error()) } else { Ok(version) }
    }

    fn schema(&self) -> serde_json::Value {
        Whole(1..=FORMAT_VERSION).schema()
    }
}
