//! The `[output]` section.

use std::path::{Path, PathBuf};

use serde_json::{Value as Json, json};

use super::encoding::MapChannels;
use super::video::Wishes;
use super::{Compression, Container, Depth, Encoding, Format, Layout, Soundtrack, gif};
use crate::settings::{
    Choice, Diagnostic, FilePath, Flag, Item, Kind, Number, Place, Section, Two, Value, Whole, suggestion,
};
use crate::view::Size;

const FRAME: &str = "{frame}";
/// A few bands are in memory at once, each also in packed form.
const MAX_ROW_BYTES: usize = 4 << 20;
const MAX_SIDE: usize = 1_000_000;
/// For formats that are held whole in memory: about 1 GB.
const MAX_BUFFERED_BYTES: usize = 1 << 30;

#[derive(Clone, Debug)]
pub struct Output {
    pub path: PathBuf,
    /// Where the path was given, for errors in writing to it.
    pub place: Option<Place>,
    pub size: Size,
    pub format: Format,
    pub soundtrack: Option<Soundtrack>,
    pub is_exponential_map: bool,
    is_deep: bool,
    dither: bool,
    compression: Compression,
    dpi: Option<f64>,
}

impl Output {
    /// `stem` is the scene's own path without its extension.
    pub fn read(section: &mut Section, stem: &Path, is_film: bool) -> Self {
        let about = "The file to write; its extension picks the format. The default is the scene's name with .png.";
        let path = section.optional("path", FilePath, about);
        let size = section.get("size", PictureSize, "[1920, 1080]", "Width and height in pixels.");
        let depth =
            section.get("depth", Whole(8..=16), "8", "Bits a channel: 8; 10 for video; 16 for PNG, TIFF and PPM.");
        let dither = section.get("dither", Flag, "true", "Hides the steps in 8-bit gradients.");
        let plain = section.get("plain", Flag, "false", "For PPM: writes P3 text in place of P6 bytes.");
        let dpi = section.optional(
            "dpi",
            Number(1.0..=60_000.0),
            "The print resolution to record, for PNG, TIFF, JPEG and EXR.",
        );
        let about = "For PNG, TIFF and EXR: whether to save time or space. The pixels are the same.";
        let compression = section.get("compression", Choice(&Compression::NAMES), "fast", about);
        let quality = section.get("quality", Whole(1..=100), "92", "For JPEG and video: from 1 to 100.");
        let (wishes, soundtrack) = (Wishes::read(section), Soundtrack::read(section));
        let video = |container| Format::Video(wishes.video(container, quality, depth == 10));
        let about =
            "Unrolls the ring around the view's centre; of a dive, one file for each halving, as zoomasm takes.";
        let is_exponential_map = section.get("exponential_map", Flag, "false", about);

        if let Some(misspelt) = path.as_deref().and_then(misspelt_placeholder) {
            section.reject("path", format!("`{misspelt}` is not a placeholder"), "use {frame}, {name} or {folder}");
        }
        let name = stem.file_name().unwrap_or_default().to_string_lossy();
        let folder = stem.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let path = match path {
            Some(path) => fill_in(&fill_in(&path, "{folder}", &folder.to_string_lossy()), "{name}", &name),
            None if is_film => stem.with_file_name(format!("{name}-frames")).join(format!("{FRAME}.png")),
            None => stem.with_file_name(format!("{name}.png")),
        };
        let formats = [
            ("png", Format::Png),
            ("jpg", Format::Jpeg { quality }),
            ("jpeg", Format::Jpeg { quality }),
            ("tiff", Format::Tiff { differences: true }),
            ("tif", Format::Tiff { differences: true }),
            ("webp", Format::WebP),
            ("ppm", Format::Ppm { plain }),
            ("csv", Format::Csv),
            ("exr", Format::Exr),
            ("gif", Format::Gif { delay: 0 }),
            ("mp4", video(Container::Mp4)),
            ("webm", video(Container::WebM)),
            ("mov", video(Container::QuickTime)),
            ("mkv", video(Container::Matroska)),
        ];
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let format = formats.iter().find(|(known, _)| *known == extension).map(|(_, format)| *format);
        if format.is_none() {
            let problem = format!("`{}` does not end in the extension of a known format", path.display());
            let remedy = match extension.is_empty() {
                true => format!("name a file, such as `{}`", path.join("{name}.png").display()),
                false => suggestion(&extension, formats.map(|(known, _)| known)),
            };
            section.reject("path", problem, remedy);
        }
        if ![8, 10, 16].contains(&depth) {
            section.reject(
                "depth",
                "the depth must be 8 or 16, or 10 for video",
                "use 16 if the picture will be edited further",
            );
        }
        let place = section.place_of("path").cloned();
        let output = Self {
            path,
            place,
            size,
            format: format.unwrap_or(Format::Png),
            soundtrack,
            is_exponential_map,
            is_deep: depth == 16,
            dither,
            compression,
            dpi,
        };
        output.check_limits(section, &extension);
        output
    }

    /// Tells an EXR file about the fractal whose counts it holds.
    pub fn fit_counts(&mut self, power: u32, escape_radius: f64, limit: Option<u64>) {
        if self.is_exponential_map {
            self.format = Format::ExrMap(MapChannels::new(power, escape_radius, limit));
        }
    }

    fn check_limits(&self, section: &Section, extension: &str) {
        if let Format::Video(video) = self.format {
            video.check(section, extension);
        }
        if self.is_exponential_map && self.is_reel() {
            section.reject("path", "exponential maps are numbered pictures", "use a path such as `maps/{frame}.exr`");
        }
        if self.encoding(false).row_bytes() > MAX_ROW_BYTES {
            section.reject(
                "size",
                format!("a .{extension} file this wide would need too much memory"),
                "use a narrower picture, or an 8-bit PNG",
            );
        }
        if self.is_reel() && self.is_numbered() {
            section.reject("path", format!("a .{extension} file holds the whole film"), "remove {frame} from the path");
        }
        let longest = match self.format {
            Format::Jpeg { .. } | Format::Gif { .. } => 65_535,
            Format::WebP | Format::Video(_) => 16_383,
            _ => MAX_SIDE,
        };
        if self.size.width.max(self.size.height) > longest {
            let problem = format!(".{extension} files have at most {longest} pixels a side");
            section.reject("size", problem, "use .png, or a smaller size");
        } else if self.encoding(false).needs_whole_picture()
            && self.encoding(false).row_bytes() * self.size.height > MAX_BUFFERED_BYTES
        {
            let problem = format!("a .{extension} file of {} would need over 1 GB of memory", self.size);
            section.reject("size", problem, "use .png, which is written as it is rendered");
        }
    }

    /// Whether one file holds all frames.
    pub fn is_reel(&self) -> bool {
        matches!(self.format, Format::Gif { .. } | Format::Video(_))
    }

    fn is_numbered(&self) -> bool {
        self.path_of(0) != self.path
    }

    /// Whether it can take more than one frame.
    pub fn is_sequence(&self) -> bool {
        self.is_reel() || self.is_numbered()
    }

    pub fn path_of(&self, frame: usize) -> PathBuf {
        fill_in(&self.path, FRAME, &format!("{frame:05}"))
    }

    /// Whether it has room for a frame of a film that plays at this rate.
    pub fn shows(&self, frame: usize, fps: f64) -> bool {
        !matches!(self.format, Format::Gif { .. }) || gif::shows(frame, fps)
    }

    pub fn frame_encoding(&self, is_opaque: bool, frame: usize, fps: f64) -> Encoding {
        let format = if let Format::Gif { .. } = self.format {
            Format::Gif { delay: gif::delay(frame, fps) }
        } else {
            self.format
        };
        Encoding { format, ..self.encoding(is_opaque) }
    }

    /// Where a format has no alpha, what is transparent is shown over black.
    pub fn encoding(&self, is_opaque: bool) -> Encoding {
        let depth = match self.format {
            Format::Exr | Format::ExrMap(_) => Depth::Float,
            Format::Png | Format::Tiff { .. } | Format::Ppm { .. } if self.is_deep => Depth::Sixteen,
            Format::Video(video) if video.has_ten_bits => Depth::Sixteen,
            _ => Depth::Eight,
        };
        let has_alpha = depth == Depth::Float
            || !is_opaque && matches!(self.format, Format::Png | Format::Tiff { .. } | Format::WebP);
        Encoding {
            format: self.format,
            size: self.size,
            layout: Layout { has_alpha, depth, dither: self.dither },
            compression: self.compression,
            dpi: self.dpi,
        }
    }
}

/// Such as `{frames}` or `{frame:04}`. Other text in braces is part of the name.
fn misspelt_placeholder(path: &Path) -> Option<&str> {
    let text = path.to_str()?;
    let mut braced =
        text.match_indices('{').filter_map(|(start, _)| Some(&text[start..=start + text[start..].find('}')?]));
    let placeholders = [FRAME, "{name}", "{folder}"];
    braced.find(|word| {
        !placeholders.contains(word) && placeholders.iter().any(|known| word.to_lowercase().starts_with(&known[..4]))
    })
}

/// Replaces a placeholder such as `{name}`.
fn fill_in(path: &Path, placeholder: &str, value: &str) -> PathBuf {
    path.to_str().map_or(path.to_owned(), |text| text.replace(placeholder, value).into())
}

/// `[1920, 1080]` or `"1920x1080"`.
struct PictureSize;

impl Kind for PictureSize {
    type Value = Size;

    fn read(&self, item: &Item) -> Result<Size, Diagnostic> {
        let sides = Two(Whole(1..=MAX_SIDE), "[width, height]");
        let [width, height] = match &item.value {
            Value::Text(text) | Value::Number(text) => {
                let part = |text: &str| Item { value: Value::Text(text.to_owned()), place: item.place.clone() };
                let parts =
                    Item { value: Value::List(text.split(['x', 'X', '×']).map(part).collect()), ..item.clone() };
                let remedy = format!("give a width and a height from 1 to {MAX_SIDE}, like 1920x1080 or [1920, 1080]");
                sides.read(&parts).map_err(|_| item.error("this is not a picture size").help(remedy))?
            }
            _ => sides.read(item)?,
        };
        Ok(Size { width, height })
    }

    fn schema(&self) -> Json {
        json!({ "anyOf": [Two(Whole(1..=MAX_SIDE), "").schema(), { "type": "string", "pattern": "^[0-9]+x[0-9]+$" }] })
    }
}
