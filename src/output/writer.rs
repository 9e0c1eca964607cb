//! Packs bands in each format, and puts them between its header and its trailer.

use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::deflate::Checksum;
use super::{AtomicFile, Band, Encoding, Format, Notes, Packed, Stamp, buffered, csv, exr, gif, png, ppm, tiff, yuv};

impl Encoding {
    pub fn pack(&self, band: Band) -> io::Result<Packed> {
        Ok(match self.format {
            Format::Png => png::pack(self, &band),
            Format::Ppm { plain: true } => ppm::pack_plain(self, &band).into(),
            Format::Tiff { differences } => tiff::pack(self, &band, differences).into(),
            Format::Exr | Format::ExrMap(_) => exr::pack(self, &band).into(),
            Format::Csv => csv::pack(self, &band).into(),
            Format::Gif { delay } => gif::frame(self.size, &band.pixels, delay)?.into(),
            Format::Jpeg { .. } | Format::WebP => buffered::encode(self, &band.pixels)?.into(),
            Format::Video(video) => yuv::pack(self, video, &band).into(),
            Format::Ppm { plain: false } | Format::Raw => band.pixels.into(),
        })
    }
}

pub struct Stream<W> {
    encoding: Encoding,
    out: W,
    header_len: u64,
    written: u64,
    /// For PNG.
    checksum: Checksum,
    /// For TIFF, of each strip.
    lengths: Vec<u64>,
    /// For EXR, the places of its chunks.
    table: Vec<u8>,
}

impl<W: Write + Seek> Stream<W> {
    pub fn begin(mut out: W, encoding: Encoding, notes: &Notes) -> io::Result<Self> {
        let header = match encoding.format {
            Format::Png => png::header(&encoding, &notes.texts()),
            Format::Tiff { .. } => tiff::header(tiff::is_big(&encoding), 0),
            Format::Exr | Format::ExrMap(_) => exr::header(&encoding, notes.limit),
            Format::Ppm { plain } => ppm::header(&encoding, plain).into(),
            Format::Csv => csv::HEADER.into(),
            Format::Jpeg { .. } | Format::WebP | Format::Gif { .. } | Format::Video(_) | Format::Raw => Vec::new(),
        };
        out.write_all(&header)?;
        let header_len = header.len() as u64;
        let (checksum, lengths, table) = (Checksum::EMPTY, Vec::new(), Vec::new());
        Ok(Self { encoding, out, header_len, written: header_len, checksum, lengths, table })
    }

    pub fn write(&mut self, band: &Packed) -> io::Result<()> {
        let mut bytes = band.bytes();
        match self.encoding.format {
            Format::Png => self.checksum = self.checksum.then(band.checksum),
            Format::Tiff { .. } => {
                let (strip, format) = tiff::unpack(&self.encoding, bytes);
                if !self.lengths.is_empty() && format != self.encoding.format {
                    return Err(io::Error::other(
                        "its strips were packed in different ways; --force renders them again",
                    ));
                }
                (bytes, self.encoding.format) = (strip, format);
                self.lengths.push(strip.len() as u64);
            }
            Format::Exr | Format::ExrMap(_) => self.table.extend(exr::places(bytes, self.written)?),
            _ => {}
        }
        self.written += bytes.len() as u64;
        self.out.write_all(bytes)
    }

    pub fn end(mut self) -> io::Result<W> {
        match self.encoding.format {
            Format::Png => self.out.write_all(&png::trailer(self.checksum))?,
            Format::Tiff { .. } => {
                let is_big = tiff::is_big(&self.encoding);
                let (trailer, directory) = tiff::trailer(&self.encoding, is_big, &self.lengths);
                self.out.write_all(&trailer)?;
                self.out.rewind()?;
                self.out.write_all(&tiff::header(is_big, directory))?;
            }
            Format::Exr | Format::ExrMap(_) => {
                self.out.seek(SeekFrom::Start(self.header_len - self.table.len() as u64))?;
                self.out.write_all(&self.table)?;
            }
            _ => {}
        }
        Ok(self.out)
    }
}

/// Writes one picture file. If it is dropped before [`Self::finish`], nothing is left of it.
pub struct Writer {
    stream: Stream<AtomicFile>,
    path: PathBuf,
    stamp: Option<Stamp>,
}

impl Writer {
    pub fn create(path: &Path, encoding: Encoding, notes: &Notes) -> io::Result<Self> {
        Ok(Self {
            stream: Stream::begin(AtomicFile::create(path)?, encoding, notes)?,
            path: path.to_owned(),
            stamp: notes.stamp,
        })
    }

    pub fn write(&mut self, band: &Packed) -> io::Result<()> {
        self.stream.write(band)
    }

    pub fn finish(self) -> io::Result<()> {
        let (carries_stamp, file) = (self.stream.encoding.format == Format::Png, self.stream.end()?);
        if carries_stamp { file.commit() } else { Stamp::replace(self.stamp, &self.path, || file.commit()) }
    }
}
