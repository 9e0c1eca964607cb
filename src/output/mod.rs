//! Picture files.
//!
//! A picture arrives in bands of rows. Any thread may [`Encoding::pack`] a band, which does the
//! costly part of encoding, and one [`Writer`] then takes the packed bands in order.

mod atomic;
mod buffered;
mod csv;
mod deflate;
mod png;
mod ppm;
mod quantise;
mod settings;

use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;

pub use self::atomic::AtomicFile;
pub use self::quantise::Layout;
pub use self::settings::Output;
use crate::view::Size;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Format {
    Png,
    Jpeg { quality: u8 },
    Tiff,
    WebP,
    Ppm { plain: bool },
    Csv,
}

/// Everything that decides a file's bytes, apart from the picture.
#[derive(Clone, Debug, Serialize)]
pub struct Encoding {
    pub format: Format,
    pub size: Size,
    pub layout: Layout,
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let format = format!("{:?}", self.format).to_uppercase();
        let (bits, alpha) =
            (if self.layout.is_deep { 16 } else { 8 }, if self.layout.has_alpha { " with alpha" } else { "" });
        write!(f, "{} {}, {bits} bits{alpha}", self.size, format.split(' ').next().unwrap_or_default())
    }
}

/// Whole rows of a picture.
#[derive(Default)]
pub struct Band {
    pub top: usize,
    /// In the encoding's layout.
    pub pixels: Vec<u8>,
    /// Each pixel's escape count and smooth count, for formats that hold them.
    pub counts: Vec<[f64; 2]>,
}

/// A band, ready to be written.
pub struct Packed {
    bytes: Vec<u8>,
    /// For PNG, of the bytes before compression.
    checksum: deflate::Checksum,
}

impl From<Vec<u8>> for Packed {
    fn from(bytes: Vec<u8>) -> Self {
        Self { bytes, checksum: deflate::Checksum::EMPTY }
    }
}

impl Encoding {
    pub fn holds_counts(&self) -> bool {
        self.format == Format::Csv
    }

    pub fn row_bytes(&self) -> usize {
        self.size.width * self.layout.pixel_bytes()
    }

    pub fn pack(&self, band: Band) -> Packed {
        match self.format {
            Format::Png => png::pack(self, &band),
            Format::Ppm { plain: true } => ppm::pack_plain(self, &band).into(),
            Format::Csv => csv::pack(self, &band).into(),
            Format::Ppm { plain: false } | Format::Jpeg { .. } | Format::Tiff | Format::WebP => band.pixels.into(),
        }
    }
}

/// Writes one picture. If it is dropped before [`Self::finish`], nothing is left of it.
pub struct Writer {
    encoding: Encoding,
    file: AtomicFile,
    checksum: deflate::Checksum,
    /// The pixels so far, for formats that are encoded all at once.
    held: Vec<u8>,
}

impl Writer {
    pub fn create(path: &Path, encoding: Encoding) -> io::Result<Self> {
        let mut file = AtomicFile::create(path)?;
        match encoding.format {
            Format::Png => file.write_all(&png::header(&encoding))?,
            Format::Ppm { plain } => file.write_all(ppm::header(&encoding, plain).as_bytes())?,
            Format::Csv => file.write_all(csv::HEADER.as_bytes())?,
            Format::Jpeg { .. } | Format::Tiff | Format::WebP => {}
        }
        Ok(Self { encoding, file, checksum: deflate::Checksum::EMPTY, held: Vec::new() })
    }

    pub fn write(&mut self, band: Packed) -> io::Result<()> {
        self.checksum = self.checksum.then(band.checksum);
        if self.encoding.format.is_buffered() {
            self.held.write_all(&band.bytes)
        } else {
            self.file.write_all(&band.bytes)
        }
    }

    pub fn finish(mut self) -> io::Result<()> {
        if self.encoding.format == Format::Png {
            self.file.write_all(&png::trailer(self.checksum))?;
        } else if self.encoding.format.is_buffered() {
            buffered::encode(&self.encoding, self.held, &mut self.file)?;
        }
        self.file.commit()
    }
}

impl Format {
    /// Whether the whole picture is held in memory before it is encoded.
    fn is_buffered(self) -> bool {
        matches!(self, Self::Jpeg { .. } | Self::Tiff | Self::WebP)
    }
}
