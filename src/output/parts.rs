//! Finished work that waits beside an output: a poster's strips, and reference orbits.

use std::fs::{self, File};
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::Xxh3;

use super::stamp::state_path;
use super::{AtomicFile, leftovers};

/// Hashes what is written through it.
struct Hashing<W>(W, Xxh3);

impl<W: Write> Write for Hashing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|&written| self.1.update(&bytes[..written]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// A folder of files that each end in a checksum, so that a damaged one is never used.
pub struct Parts(PathBuf);

impl Parts {
    /// `kind` is like an extension.
    pub fn beside(output: &Path, kind: &str) -> Self {
        Self(state_path(output, kind))
    }

    pub fn exist(&self) -> bool {
        self.0.is_dir()
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.join(name).is_file()
    }

    pub fn save(&self, name: &str, bytes: &[u8]) -> io::Result<()> {
        self.save_with(name, &|file| file.write_all(bytes))
    }

    /// For a part that is too large to hold twice.
    pub fn save_with(&self, name: &str, write: &dyn Fn(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let mut writer = BufWriter::new(Hashing(AtomicFile::create(&self.0.join(name))?, Xxh3::new()));
        write(&mut writer)?;
        let Hashing(mut file, hash) = writer.into_inner().map_err(io::IntoInnerError::into_error)?;
        file.write_all(&hash.digest().to_le_bytes())?;
        file.commit()
    }

    pub fn load(&self, name: &str) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.open(name)?.read_to_end(&mut bytes).map(|_| bytes)
    }

    /// A damaged part is removed, so that the next run makes it again.
    pub fn open(&self, name: &str) -> io::Result<impl Read + use<>> {
        let mut file = File::open(self.0.join(name))?;
        let length = file.metadata()?.len().saturating_sub(size_of::<u64>() as u64);
        let (mut content, mut checksum) = (Hashing(io::sink(), Xxh3::new()), Vec::new());
        io::copy(&mut (&file).take(length), &mut content)?;
        file.read_to_end(&mut checksum)?;
        if checksum != content.1.digest().to_le_bytes() {
            fs::remove_file(self.0.join(name))?;
            return Err(io::Error::other("a saved part was damaged, and has been dropped"));
        }
        file.rewind()?;
        Ok(BufReader::new(file.take(length)))
    }

    pub fn remove(&self, name: &str) {
        fs::remove_file(self.0.join(name)).ok();
    }

    /// A file to lock, for processes to agree on who makes a part.
    pub fn lock_file(&self, name: &str) -> io::Result<File> {
        fs::create_dir_all(&self.0)?;
        File::options().create(true).append(true).open(self.0.join(format!("{name}.lock")))
    }

    pub fn clear(&self) {
        leftovers::clear(&self.0);
        self.0.parent().map(fs::remove_dir);
    }
}
