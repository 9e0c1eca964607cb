//! The texts that PNG, JPEG, TIFF and EXR files carry. No pixels are read, so a picture may be of any size.

use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use crate::output;

/// PNG's keyword, under which JPEG's comment and TIFF's description are also given.
const COMMENT: &str = "Comment";
/// Where other programs put their settings.
pub const SETTINGS_KEYWORDS: [&str; 3] = [COMMENT, "KallesFraktaler2+", "Fraktaler3"];

const MAX_TEXT_BYTES: u64 = 16 << 20;
/// Of a JPEG's segments, a TIFF's tags or an EXR's attributes.
const MAX_FIELDS: u64 = 65_535;

/// Each keyword with its text.
type Texts = Vec<(String, String)>;

#[derive(Clone, Copy)]
pub enum Container {
    Png,
    Jpeg,
    Tiff,
    Exr,
}

impl Container {
    pub fn starting_with(head: &[u8]) -> Option<Self> {
        match head {
            [0x89, b'P', b'N', b'G', ..] => Some(Self::Png),
            [0xff, 0xd8, 0xff, ..] => Some(Self::Jpeg),
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Some(Self::Tiff),
            [0x76, 0x2f, 0x31, 0x01, ..] => Some(Self::Exr),
            _ => None,
        }
    }

    pub fn is_name_of_one(path: &Path) -> bool {
        let extension = path.extension().unwrap_or_default();
        ["png", "jpg", "jpeg", "tif", "tiff", "exr"].iter().any(|known| extension.eq_ignore_ascii_case(known))
    }

    pub fn texts(self, mut file: impl Read + Seek) -> io::Result<Texts> {
        let texts = match self {
            Self::Png => output::read_texts(file),
            Self::Jpeg => jpeg_comment(&mut file),
            Self::Tiff => tiff_description(&mut file),
            Self::Exr => exr_strings(&mut file),
        };
        texts.map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => io::Error::other("the file is cut short"),
            io::ErrorKind::InvalidInput => damaged(),
            _ => error,
        })
    }
}

fn damaged() -> io::Error {
    io::Error::other("the file is damaged")
}

/// An unsigned number of up to eight bytes.
fn number(file: &mut impl Read, width: usize, is_big_endian: bool) -> io::Result<u64> {
    let bytes = &mut [0; 8][..width];
    file.read_exact(bytes)?;
    if !is_big_endian {
        bytes.reverse();
    }
    Ok(bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
}

/// Adds the next `length` bytes to `text`.
fn read_into(text: &mut Vec<u8>, file: &mut impl Read, length: u64) -> io::Result<()> {
    if length > MAX_TEXT_BYTES - text.len() as u64 {
        return Err(io::Error::other(format!("its text is larger than {} MB", MAX_TEXT_BYTES >> 20)));
    }
    let is_whole = file.take(length).read_to_end(text)? as u64 == length;
    if is_whole { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}

fn entry(keyword: &str, text: &[u8]) -> (String, String) {
    (keyword.to_owned(), String::from_utf8_lossy(text).replace('\0', ""))
}

/// A long comment is spread over several segments.
fn jpeg_comment(file: &mut (impl Read + Seek)) -> io::Result<Texts> {
    const PADDING: u64 = 0xffff;
    const START_OF_IMAGE: u64 = 0xffd8;
    const END_OF_IMAGE: u64 = 0xffd9;
    const START_OF_SCAN: u64 = 0xffda;
    const COMMENT_MARKER: u64 = 0xfffe;

    let mut comment = Vec::new();
    for _ in 0..MAX_FIELDS {
        match number(file, 2, true)? {
            START_OF_IMAGE => {}
            PADDING => file.seek_relative(-1)?,
            START_OF_SCAN | END_OF_IMAGE => return Ok(vec![entry(COMMENT, &comment)]),
            marker @ 0xff00.. => {
                let length = number(file, 2, true)?.checked_sub(2).ok_or_else(damaged)?;
                if marker == COMMENT_MARKER {
                    read_into(&mut comment, file, length)?;
                } else {
                    file.seek_relative(length as i64)?;
                }
            }
            _ => break,
        }
    }
    Err(damaged())
}

/// Of the first picture, in a classic TIFF or a BigTIFF.
fn tiff_description(file: &mut (impl Read + Seek)) -> io::Result<Texts> {
    const BIG_TIFF: u64 = 43;
    const IMAGE_DESCRIPTION: u64 = 270;

    let is_big_endian = number(file, 2, true)? as u8 == b'M';
    let is_big = number(file, 2, is_big_endian)? == BIG_TIFF;
    let offset_width = if is_big { 8 } else { 4 };
    file.seek(SeekFrom::Start(offset_width as u64))?;
    let directory = number(file, offset_width, is_big_endian)?;
    file.seek(SeekFrom::Start(directory))?;
    for _ in 0..number(file, if is_big { 8 } else { 2 }, is_big_endian)?.min(MAX_FIELDS) {
        let tag = number(file, 2, is_big_endian)?;
        let _type = number(file, 2, is_big_endian)?;
        let length = number(file, offset_width, is_big_endian)?;
        let offset = number(file, offset_width, is_big_endian)?;
        // A shorter text stands in place of its offset, and is too short for any settings.
        if tag == IMAGE_DESCRIPTION && length > offset_width as u64 {
            let mut description = Vec::new();
            file.seek(SeekFrom::Start(offset))?;
            read_into(&mut description, file, length)?;
            return Ok(vec![entry(COMMENT, &description)]);
        }
    }
    Ok(Vec::new())
}

/// The first string attribute that has one of the programs' keywords, in the header of any part.
fn exr_strings(file: &mut (impl Read + Seek)) -> io::Result<Texts> {
    const MULTIPLE_PARTS: u64 = 0x1000;

    file.seek_relative(4)?;
    let has_parts = number(file, 4, false)? & MULTIPLE_PARTS != 0;
    let mut is_at_start_of_header = true;
    for _ in 0..MAX_FIELDS {
        // An empty name ends a header, and an empty header ends the parts.
        let name = exr_name(file)?;
        if name.is_empty() && (is_at_start_of_header || !has_parts) {
            return Ok(Vec::new());
        }
        is_at_start_of_header = name.is_empty();
        if is_at_start_of_header {
            continue;
        }
        let kind = exr_name(file)?;
        let length = number(file, 4, false)?;
        if kind == "string" && SETTINGS_KEYWORDS[1..].contains(&name.as_str()) {
            let mut text = Vec::new();
            read_into(&mut text, file, length)?;
            return Ok(vec![entry(&name, &text)]);
        }
        file.seek_relative(length as i64)?;
    }
    Err(damaged())
}

fn exr_name(file: &mut impl Read) -> io::Result<String> {
    let mut name = String::new();
    for _ in 0..=u8::MAX {
        match number(file, 1, false)? as u8 {
            0 => return Ok(name),
            byte => name.push(byte.into()),
        }
    }
    Err(damaged())
}
