//! The text that settings come from, however it was saved.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

const MAX_BYTES: u64 = 16 << 20;
const MAX_BINARY_BYTES: u64 = 128 << 20;

/// A file, standard input, or a command-line option.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    /// What paths in the text are relative to.
    pub folder: PathBuf,
    pub text: String,
    /// Whether the file was not Unicode, so that its encoding had to be guessed.
    is_guessed: bool,
}

impl Source {
    /// Text whose paths are relative to the working directory.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Arc::new(Self { name: name.into(), folder: PathBuf::new(), text: text.into(), is_guessed: false })
    }

    /// The same file, edited.
    #[cfg(feature = "serve")]
    pub fn with_text(&self, text: String) -> Arc<Self> {
        Arc::new(Self { name: self.name.clone(), folder: self.folder.clone(), text, is_guessed: false })
    }

    /// Fails if there are more than a source may have.
    pub fn bytes_of(reader: impl Read) -> io::Result<Vec<u8>> {
        read_at_most(reader, MAX_BYTES)
    }

    pub fn from_reader(path: &Path, reader: impl Read) -> io::Result<Arc<Self>> {
        let bytes = Self::bytes_of(reader)?;
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        let (text, encoding) = decode(&bytes);
        Ok(Arc::new(Self { name: path.display().to_string(), folder, text, is_guessed: encoding == WINDOWS_1252 }))
    }

    pub fn place(self: &Arc<Self>, span: Range<usize>) -> Place {
        Place { source: self.clone(), span }
    }

    /// The place of `part`, which is a slice of the text.
    pub fn place_of(self: &Arc<Self>, part: &str) -> Place {
        let start = part.as_ptr().addr() - self.text.as_ptr().addr();
        self.place(start..start + part.len())
    }
}

fn read_at_most(reader: impl Read, most: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(most + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > most {
        return Err(io::Error::other(format!("it is larger than {} MB", most >> 20)));
    }
    Ok(bytes)
}

/// Honours byte-order marks, and reads what is not UTF-8 as Windows-1252. Old Mac line ends become
/// LF, and the text stops at the Ctrl-Z with which DOS ended files.
fn decode(bytes: &[u8]) -> (String, &'static Encoding) {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        [1..=127, 0, _, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, 0, ..] => (UTF_16BE, 0),
        _ if str::from_utf8(bytes).is_ok() => (encoding_rs::UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    let (text, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let text = text.split('\x1a').next().unwrap_or_default();
    (if text.contains('\n') { text.to_owned() } else { text.replace('\r', "\n") }, encoding)
}

/// A stretch of a source.
#[derive(Clone, Debug)]
pub struct Place {
    pub source: Arc<Source>,
    pub span: Range<usize>,
}

impl Place {
    pub fn text(&self) -> &str {
        self.source.text.get(self.span.clone()).unwrap_or_default()
    }

    /// Whether its line has letters that another encoding would read otherwise.
    pub fn may_be_misread(&self) -> bool {
        let line = || self.source.text.lines().nth(self.line_and_column().0 - 1).unwrap_or_default();
        self.source.is_guessed && !line().is_ascii()
    }

    /// Western words have accented letters here and there, and misread ones have runs of them, or symbols.
    pub fn looks_garbled(&self) -> bool {
        let is_odd = |run: &str| run.chars().count() > 2 || run.contains(|c: char| !c.is_alphabetic() || c == 'ƒ');
        self.source.is_guessed && self.text().split(|c: char| c.is_ascii()).any(is_odd)
    }

    /// Both counted from 1.
    pub fn line_and_column(&self) -> (usize, usize) {
        let before = self.source.text.get(..self.span.start).unwrap_or_default();
        let line = before.rsplit('\n').next().unwrap_or_default();
        (before.matches('\n').count() + 1, line.chars().count() + 1)
    }
}

/// The files that one scene names. Each is read once, so all frames of a film see the same text.
#[derive(Debug, Default)]
pub struct Files {
    read: Known<Arc<Source>>,
    binary: Known<Arc<Binary>>,
    /// Those that another program will read.
    checked: Known<()>,
    /// Set if no more files may be read, to the reason.
    refusal: Option<&'static str>,
}

/// For each path, what was read or why not.
type Known<T> = Mutex<BTreeMap<PathBuf, Result<T, String>>>;

#[cfg(feature = "serve")]
fn copy<T: Clone>(known: &Known<T>) -> Known<T> {
    Mutex::new(known.lock().expect("readers do not panic").clone())
}

/// A file that is not text.
pub struct Binary {
    pub bytes: Vec<u8>,
    pub hash: u128,
}

impl std::fmt::Debug for Binary {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} bytes", self.bytes.len())
    }
}

/// Opening a pipe or a device could block for ever.
fn open_regular(path: &Path) -> io::Result<File> {
    match path.metadata()?.file_type() {
        kind if kind.is_file() => File::open(path),
        kind if kind.is_dir() => Err(io::Error::other("it is a folder")),
        _ => Err(io::Error::other("it is not a regular file")),
    }
}

impl Files {
    /// For a scene that came inside another file, and has no business with this machine's.
    pub fn sealed() -> Self {
        Self { refusal: Some("a scene inside a picture cannot name other files"), ..Self::default() }
    }

    /// The files that have been read so far, and no others.
    #[cfg(feature = "serve")]
    pub fn frozen(&self) -> Self {
        Self {
            read: copy(&self.read),
            binary: copy(&self.binary),
            checked: copy(&self.checked),
            refusal: Some("the page cannot name files; name it in the scene file"),
        }
    }

    fn once<T: Clone>(
        &self,
        known: &Known<T>,
        path: &Path,
        read: impl FnOnce(File) -> io::Result<T>,
    ) -> Result<T, String> {
        let mut known = known.lock().expect("readers do not panic");
        if let Some(reason) = self.refusal.filter(|_| !known.contains_key(path)) {
            return Err(reason.to_owned());
        }
        let read = || open_regular(path).and_then(read).map_err(|error| error.to_string());
        known.entry(path.to_owned()).or_insert_with(read).clone()
    }

    /// On failure, gives the reason.
    pub fn read(&self, path: &Path) -> Result<Arc<Source>, String> {
        self.once(&self.read, path, |file| Source::from_reader(path, file))
    }

    pub fn read_binary(&self, path: &Path) -> Result<Arc<Binary>, String> {
        self.once(&self.binary, path, |file| {
            let bytes = read_at_most(file, MAX_BINARY_BYTES)?;
            Ok(Arc::new(Binary { hash: xxhash_rust::xxh3::xxh3_128(&bytes), bytes }))
        })
    }

    /// Whether a file can be opened.
    pub fn check(&self, path: &Path) -> Result<(), String> {
        self.once(&self.checked, path, |_| Ok(()))
    }

    /// Every file asked for so far, including those that could not be read.
    pub fn paths(&self) -> Vec<PathBuf> {
        fn paths<T>(known: &Known<T>) -> Vec<PathBuf> {
            known.lock().expect("readers do not panic").keys().cloned().collect()
        }
        [paths(&self.read), paths(&self.binary), paths(&self.checked)].concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let text = "# café\nx = 1\n";
        let utf16 = |order: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
        let marked = format!("\u{feff}{text}");
        for bytes in [
            marked.clone().into_bytes(),
            utf16(u16::to_le_bytes, &marked),
            utf16(u16::to_be_bytes, &marked),
            utf16(u16::to_le_bytes, text),
            utf16(u16::to_be_bytes, text),
            b"# caf\xe9\nx = 1\n\x1a".to_vec(),
            text.replace('\n', "\r").into_bytes(),
        ] {
            assert_eq!(decode(&bytes).0, text);
        }
    }

    #[test]
    fn an_endless_input_is_refused() {
        let error = Source::from_reader(Path::new("zeros"), io::repeat(0)).unwrap_err();
        assert!(error.to_string().contains("larger than 16 MB"));
    }
}
