//! Feeds the reader that `READER` names. One program serves them all, since each would link the whole of brot.

#![no_main]

#[path = "../../tests/readers/mod.rs"]
mod readers;

use std::sync::LazyLock;

static READER: LazyLock<String> =
    LazyLock::new(|| std::env::var("READER").expect("READER names a folder in tests/readers/seeds"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    readers::read(&READER, bytes);
});
