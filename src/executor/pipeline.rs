//! Runs pictures through the thread pool, tile by tile, and delivers their bands in order.
//!
//! Each tile is a job, and whichever thread finishes a band's last tile packs the band. Jobs never
//! wait, so every core stays busy. The calling thread starts bands and writes them, and keeps only a
//! few under way, so memory follows a picture's width and not its height or the number of frames.

use std::collections::VecDeque;
use std::io;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex};

use num_complex::Complex64;
use rayon::prelude::*;

use super::painter::Painter;
use super::{Failure, Progress, Run, Tile, tiles};
use crate::cancel::Cancelled;
use crate::graph::{EncodeStep, Node};
use crate::output::{Band, Compression, Counts, Encoding, Packed, TILE};
use crate::settings::Diagnostic;
use crate::view::{Area, Size};

/// Tiles under way for each thread, so that one slow tile does not leave the others without work.
const TILES_PER_THREAD: usize = 48;
/// Where packing takes longer than painting, each thread needs a band of its own. They may take this much in all.
const SLOW_BANDS_BYTES: usize = 256 << 20;
/// A picture is sampled by this many tiles.
const SAMPLE_TILES: usize = 24;

/// Takes the bands of one picture, in order.
pub trait Sink {
    fn write(&mut self, band: Packed) -> Result<(), Failure>;
    fn finish(self: Box<Self>) -> Result<(), Failure>;
}

/// A picture to render.
pub struct Task<'a> {
    pub encode: Node<EncodeStep>,
    /// The first row of each band that is wanted. There is at least one.
    pub tops: Vec<usize>,
    pub sink: Box<dyn Sink + 'a>,
}

impl<'a> Task<'a> {
    pub fn whole(encode: Node<EncodeStep>, sink: impl Sink + 'a) -> Self {
        Self { tops: encode.encoding.band_tops(), encode, sink: Box::new(sink) }
    }
}

/// A band whose tiles are being painted.
struct Assembly {
    encoding: Encoding,
    rows: usize,
    /// The band so far, and the number of tiles that it lacks.
    state: Mutex<(Band, usize)>,
    done: SyncSender<io::Result<Packed>>,
}

impl Assembly {
    fn add(&self, area: Area, tile: &Tile) {
        let encoding = &self.encoding;
        let (bytes, pixel_bytes) = (encoding.layout.quantise(area, &tile.pixels), encoding.layout.pixel_bytes());
        let mut state = self.state.lock().expect("copying does not panic");
        let (band, missing) = &mut *state;
        band.pixels.resize(encoding.row_bytes() * self.rows, 0);
        let area = Area { top: area.top - band.top, ..area };
        place(&bytes, &mut band.pixels, area, encoding.size, pixel_bytes);
        if let Some(samples) = &tile.counts {
            let [re, im] = &samples.z;
            let counts = |index: usize| Counts {
                count: samples.count[index],
                smooth: samples.smooth[index],
                gradient: samples.gradient.each_ref().map(|column| column.get(index).copied().unwrap_or(f64::INFINITY)),
                last_z: re.get(index).map_or(Complex64::ZERO, |&re| Complex64::new(re, im[index])),
            };
            let counts: Vec<_> = (0..samples.len()).map(counts).collect();
            band.counts.resize(encoding.size.width * self.rows, Counts::INTERIOR);
            place(&counts, &mut band.counts, area, encoding.size, 1);
        }
        *missing -= 1;
        if *missing == 0 {
            // Nobody listens if the run has failed meanwhile.
            self.done.send(encoding.pack(std::mem::take(band))).ok();
        }
    }
}

/// Copies a tile, with `depth` values a pixel, to its place in a band.
fn place<T: Copy>(tile: &[T], band: &mut [T], area: Area, size: Size, depth: usize) {
    for (from, to) in tile.chunks(area.size.width * depth).zip(band.chunks_mut(size.width * depth).skip(area.top)) {
        to[area.left * depth..][..from.len()].copy_from_slice(from);
    }
}

/// The bands and pictures that have been started and not yet written, oldest first.
#[derive(Default)]
struct Backlog<'a> {
    /// With its number of tiles, and whether it ends its picture.
    bands: VecDeque<(Receiver<io::Result<Packed>>, usize, bool)>,
    sinks: VecDeque<Box<dyn Sink + 'a>>,
    tiles: usize,
}

impl Backlog<'_> {
    fn write_down_to(&mut self, bands: usize, tiles: usize) -> Result<(), Failure> {
        while self.bands.len() > bands && self.tiles > tiles {
            let (receiver, tiles, is_last) = self.bands.pop_front().expect("there are bands");
            self.tiles -= tiles;
            // A band is dropped unfinished only when one of its tiles was cancelled.
            let band = receiver.recv().map_err(|_| Cancelled::OnRequest)?;
            self.sinks[0].write(band.map_err(|error| {
                Failure::Failed(Diagnostic::error(format!("cannot encode the picture: {error}")))
            })?)?;
            if is_last {
                self.sinks.pop_front().expect("each band has a sink").finish()?;
            }
        }
        Ok(())
    }
}

impl Run<'_> {
    /// Renders each picture into its sink. A picture is only asked for when there is room for it.
    pub fn stream<'s>(&self, pictures: impl IntoIterator<Item = Result<Task<'s>, Failure>>) -> Result<(), Failure> {
        let threads = self.executor.pool.current_num_threads();
        self.executor.pool.in_place_scope_fifo(|scope| {
            let mut backlog = Backlog::default();
            // It holds its sheets until the next picture has taken them, so that the cache does not drop them.
            let mut last_painter = None;
            let result = pictures.into_iter().try_for_each(|picture| {
                let Task { encode, tops, sink } = picture?;
                let painter = self.painter(&encode.picture)?;
                last_painter.replace(painter.clone());
                backlog.sinks.push_back(sink);
                let (size, encoding) = (encode.encoding.size, self.fitted(&encode.encoding, &*painter)?);
                let affordable = SLOW_BANDS_BYTES / (encoding.band_rows() * encoding.row_bytes());
                let least_bands = if encoding.compression == Compression::Small { threads.min(affordable) } else { 0 };
                for &top in &tops {
                    backlog.write_down_to(least_bands.max(2), TILES_PER_THREAD * threads)?;
                    let rows = encoding.band_rows().min(size.height - top);
                    let areas: Vec<_> = tiles(Size { height: rows, ..size }, 1)
                        .map(|area| Area { top: top + area.top, ..area })
                        .collect();
                    let (done, receiver) = mpsc::sync_channel(1);
                    let state = Mutex::new((Band { top, ..Band::default() }, areas.len()));
                    let assembly = Arc::new(Assembly { encoding: encoding.clone(), rows, state, done });
                    backlog.bands.push_back((receiver, areas.len(), Some(&top) == tops.last()));
                    backlog.tiles += areas.len();
                    for area in areas {
                        let (painter, assembly) = (painter.clone(), assembly.clone());
                        scope.spawn_fifo(move |_| self.paint(&*painter, area, &assembly));
                    }
                }
                Ok(())
            });
            result.and_then(|()| backlog.write_down_to(0, 0)).inspect_err(|_| self.cancel.cancel())
        })
    }

    /// The tiles that it looks at depend on the picture's size alone, so all shards come to the same encoding.
    fn fitted(&self, encoding: &Encoding, painter: &dyn Painter) -> Result<Encoding, Cancelled> {
        if !encoding.needs_sample() {
            return Ok(encoding.clone());
        }
        let tile = Size { width: TILE.min(encoding.size.width), height: TILE.min(encoding.size.height) };
        let (across, down) = (encoding.size.width / tile.width, encoding.size.height / tile.height);
        let count = SAMPLE_TILES.min(across * down);
        let paint = |number: usize| {
            // A Fibonacci lattice covers the picture evenly.
            let column = ((number as f64 + 0.5) * 0.618_034).fract() * across as f64;
            let area = Area { left: column as usize * TILE, top: number * down / count * TILE, size: tile };
            Ok(encoding.layout.quantise(area, &painter.paint(area, false)?.pixels))
        };
        let parts: Vec<_> =
            self.executor.pool.install(|| (0..count).into_par_iter().map(paint).collect::<Result<_, _>>())?;
        Ok(encoding.fitted_to(&parts.concat(), Size { height: count * tile.height, ..tile }))
    }

    fn paint(&self, painter: &dyn Painter, area: Area, assembly: &Assembly) {
        let wants_counts = assembly.encoding.holds_counts();
        if let Ok(tile) = self.cancel.check().and_then(|()| painter.paint(area, wants_counts)) {
            self.findings.see_pixels(&tile.pixels);
            assembly.add(area, &tile);
            (self.progress)(Progress::Painted { pixels: area.size.area() });
        }
    }
}
