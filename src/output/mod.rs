//! Picture files.
//!
//! A picture arrives in bands of rows. Any thread may [`Encoding::pack`] a band, which does the
//! costly part of encoding, and one [`Writer`] then takes the packed bands in order.

mod atomic;
mod buffered;
mod csv;
mod deflate;
mod ffmpeg;
mod gif;
mod png;
mod ppm;
mod quantise;
mod reel;
mod settings;
mod stamp;

use std::fmt;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;

pub use self::atomic::AtomicFile;
pub use self::ffmpeg::{Container, find_ffmpeg};
pub use self::quantise::Layout;
pub use self::reel::{Reel, Segment};
pub use self::settings::Output;
pub use self::stamp::Stamp;
use crate::view::Size;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Format {
    Png,
    Jpeg {
        quality: u8,
    },
    Tiff,
    WebP,
    Ppm {
        plain: bool,
    },
    Csv,
    /// `delay` is a frame's time in hundredths of a second.
    Gif {
        delay: u16,
    },
    Video {
        container: Container,
        quality: u8,
    },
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

    /// Whether the picture has to come as one band.
    pub fn needs_whole_picture(&self) -> bool {
        matches!(self.format, Format::Jpeg { .. } | Format::Tiff | Format::WebP | Format::Gif { .. })
    }

    pub fn pack(&self, band: Band) -> io::Result<Packed> {
        Ok(match self.format {
            Format::Png => png::pack(self, &band),
            Format::Ppm { plain: true } => ppm::pack_plain(self, &band).into(),
            Format::Csv => csv::pack(self, &band).into(),
            Format::Gif { delay } => gif::frame(self.size, &band.pixels, delay)?.into(),
            Format::Jpeg { .. } | Format::Tiff | Format::WebP => buffered::encode(self, band.pixels)?.into(),
            Format::Ppm { plain: false } | Format::Video { .. } => band.pixels.into(),
        })
    }
}

/// Writes one picture. If it is dropped before [`Self::finish`], nothing is left of it.
pub struct Writer {
    format: Format,
    path: PathBuf,
    stamp: Option<Stamp>,
    file: AtomicFile,
    checksum: deflate::Checksum,
}

impl Writer {
    pub fn create(path: &Path, encoding: Encoding, stamp: Option<Stamp>) -> io::Result<Self> {
        let mut file = AtomicFile::create(path)?;
        let texts: Vec<_> = stamp.iter().map(|stamp| (stamp::PNG_KEYWORD, stamp.to_string())).collect();
        match encoding.format {
            Format::Png => file.write_all(&png::header(&encoding, &texts))?,
            Format::Ppm { plain } => file.write_all(ppm::header(&encoding, plain).as_bytes())?,
            Format::Csv => file.write_all(csv::HEADER.as_bytes())?,
            _ => {}
        }
        Ok(Self { format: encoding.format, path: path.to_owned(), stamp, file, checksum: deflate::Checksum::EMPTY })
    }

    pub fn write(&mut self, band: Packed) -> io::Result<()> {
        self.checksum = self.checksum.then(band.checksum);
        self.file.write_all(&band.bytes)
    }

    pub fn finish(mut self) -> io::Result<()> {
        if self.format != Format::Png {
            return Stamp::replace(self.stamp, &self.path, || self.file.commit());
        }
        self.file.write_all(&png::trailer(self.checksum))?;
        self.file.commit()
    }
}
