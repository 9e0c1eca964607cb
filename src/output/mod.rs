//! Picture files.
//!
//! A picture arrives in bands of rows. Any thread may [`Encoding::pack`] a band, which does the
//! costly part of encoding, and one [`Writer`] then takes the packed bands in order.

mod atomic;
mod band;
mod buffered;
mod compression;
mod csv;
mod deflate;
mod encoding;
mod exr;
mod ffmpeg;
mod gif;
mod icc;
mod leftovers;
mod notes;
mod parts;
mod png;
mod ppm;
mod quantise;
mod reel;
mod settings;
mod soundtrack;
mod stamp;
mod tiff;
mod video;
mod writer;
mod yuv;

pub use self::atomic::AtomicFile;
pub use self::band::{Band, Counts, Packed};
pub use self::compression::Compression;
pub use self::encoding::{Encoding, Format, TILE};
pub use self::notes::{FRAME_KEYWORD, Notes, SCENE_KEYWORD};
pub use self::parts::Parts;
pub use self::png::read_texts;
pub use self::quantise::{Depth, Layout};
pub use self::reel::{Reel, Segment};
pub use self::settings::Output;
pub use self::soundtrack::{Soundtrack, Timing};
pub use self::stamp::{Stamp, state_path};
pub use self::video::{Container, Video};
pub use self::writer::{Stream, Writer};
