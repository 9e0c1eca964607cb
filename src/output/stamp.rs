//! Marks a file with what it was made from, so that a later run can tell whether it is up to date.
//!
//! A PNG carries its stamp inside, and can be copied between machines. Any other file has it in a
//! hidden folder beside it, with the file's length.

use std::fmt;
use std::fs::{self, File};
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::png;

pub const PNG_KEYWORD: &str = "brot:stamp";
/// Beside the outputs; it also holds the finished parts of unfinished ones.
const STATE_FOLDER: &str = ".brot";

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Stamp(pub u128);

impl fmt::Display for Stamp {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:032x}", self.0)
    }
}

/// Where something that belongs to the file at `path` is kept.
pub fn state_path(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.file_name().unwrap_or_default().to_owned();
    name.push(suffix);
    path.with_file_name(STATE_FOLDER).join(name)
}

impl Stamp {
    pub fn is_on(self, path: &Path) -> bool {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
            let texts = File::open(path).and_then(|file| png::read_texts(BufReader::new(file)));
            return texts.is_ok_and(|texts| texts.contains(&(PNG_KEYWORD.to_owned(), self.to_string())));
        }
        self.note_for(path)
            .is_ok_and(|note| fs::read(state_path(path, ".stamp")).is_ok_and(|found| found == note.as_bytes()))
    }

    fn note_for(self, path: &Path) -> io::Result<String> {
        Ok(format!("{self} {}\n", path.metadata()?.len()))
    }

    /// Replaces a file that cannot carry its stamp. A crash in between leaves it unstamped, never wrongly stamped.
    pub fn replace(stamp: Option<Self>, path: &Path, commit: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
        let note = state_path(path, ".stamp");
        fs::remove_file(&note).ok();
        commit()?;
        let Some(stamp) = stamp else { return Ok(()) };
        fs::create_dir_all(path.with_file_name(STATE_FOLDER))?;
        fs::write(note, stamp.note_for(path)?)
    }
}
