//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use tempfile::TempPath;

use super::leftovers;

/// On Windows a virus scanner or a viewer may hold a file open, and then it cannot be replaced.
const RENAME_TRIES: usize = 250;
const RENAME_RETRY: Duration = Duration::from_millis(20);

/// Writes under a hidden name beside the target, and takes the target's place on [`Self::commit`].
/// If dropped before that, it is removed and the old file stays.
pub struct AtomicFile {
    // Closed before the path is removed, as Windows requires.
    file: BufWriter<File>,
    temporary: TempPath,
    target: PathBuf,
}

impl AtomicFile {
    /// Makes missing folders.
    pub fn create(target: &Path) -> io::Result<Self> {
        match target.metadata() {
            Ok(old) if !old.is_file() => {
                return Err(io::Error::new(io::ErrorKind::InvalidInput, "a folder or a device has that name"));
            }
            Ok(old) if old.permissions().readonly() => {
                return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
            }
            _ => {}
        }
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        fs::create_dir_all(folder)?;
        // Opening the file ourselves gives it the usual permissions, where tempfile's are private.
        let made = tempfile::Builder::new()
            .prefix(leftovers::prefix())
            .suffix(leftovers::SUFFIX)
            .make_in(folder, |path| File::create_new(path))?;
        let (file, temporary) = made.into_parts();
        // Tells a sweep that the file is in use. Windows would lock out ffmpeg too.
        if cfg!(unix) {
            file.try_lock().ok();
        }
        Ok(Self { file: BufWriter::new(file), temporary, target: target.to_owned() })
    }

    /// Where the file is for now, for another program to write to.
    pub fn path(&self) -> &Path {
        &self.temporary
    }

    /// Gives up this file, and removes those that killed processes left in its folder.
    pub fn sweep(self) {
        self.temporary.parent().into_iter().for_each(leftovers::sweep);
    }

    pub fn commit(self) -> io::Result<()> {
        // On Unix the file stays open, and so locked, until it has its name.
        let _open = Some(self.file.into_inner()?).filter(|_| cfg!(unix));
        rename_patiently(&self.temporary, &self.target)
    }

    /// Like [`Self::commit`], but fails if the target exists.
    pub fn commit_new(self) -> io::Result<()> {
        drop(self.file.into_inner()?);
        Ok(self.temporary.persist_noclobber(&self.target)?)
    }
}

fn rename_patiently(from: &Path, to: &Path) -> io::Result<()> {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    for _ in 0..RENAME_TRIES {
        match fs::rename(from, to) {
            Err(error) if cfg!(windows) && matches!(error.raw_os_error(), Some(ACCESS_DENIED | SHARING_VIOLATION)) => {
                thread::sleep(RENAME_RETRY)
            }
            result => return result,
        }
    }
    Err(io::Error::new(io::ErrorKind::PermissionDenied, "it seems to be open in another program; close it there"))
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for AtomicFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}
