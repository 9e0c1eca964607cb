//! Renders pixels and samples into memory, for a program that embeds brot.

use std::cell::RefCell;
use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::pipeline::{Sink, Task};
use super::{Failure, Progress, Run, tiles};
use crate::cancel::Cancelled;
use crate::engine::{Limit, Samples};
use crate::graph::{self, EncodeStep, Node, plan_own_field};
use crate::output::{Encoding, Format, Packed, TILE};
use crate::scene::{EscapeLayer, Work};
use crate::settings::Diagnostic;
use crate::shading::{Field, Quantities};
use crate::view::{Area, Size};

/// Takes a frame's number, and its pixels in the encoding's layout.
type Deliver<'a> = dyn FnMut(usize, &Encoding, Vec<u8>) + 'a;

struct Collector<'a, 'd> {
    frame: usize,
    encoding: Encoding,
    pixels: Vec<u8>,
    deliver: &'a RefCell<&'a mut Deliver<'d>>,
}

impl Sink for Collector<'_, '_> {
    fn write(&mut self, band: Packed) -> Result<(), Failure> {
        self.pixels.extend_from_slice(band.bytes());
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<(), Failure> {
        self.deliver.borrow_mut()(self.frame, &self.encoding, self.pixels);
        Ok(())
    }
}

/// An empty list with room for `per_pixel` values for each pixel.
fn room_for<T>(size: Size, per_pixel: usize) -> Result<Vec<T>, Failure> {
    let mut room = Vec::new();
    room.try_reserve_exact(size.area().saturating_mul(per_pixel)).map_err(|_| {
        let error = Diagnostic::error(format!("there is not enough memory for a picture of {size}"));
        Failure::Failed(error.help("write it to a PNG or a TIFF, which need memory for a few rows only"))
    })?;
    Ok(room)
}

impl Run<'_> {
    /// Delivers the frames in order; a still is frame 0. Gives a warning if they are probably not what was wanted.
    pub fn pixels(
        &self,
        work: &Work,
        frames: RangeInclusive<usize>,
        deliver: &mut Deliver,
    ) -> Result<Option<Diagnostic>, Failure> {
        let deliver = &RefCell::new(deliver);
        let task = |frame, encode: Node<EncodeStep>| {
            let encoding = Encoding { format: Format::Raw, ..encode.encoding.clone() };
            let pixels = room_for(encoding.size, encoding.layout.pixel_bytes())?;
            let encode = Node::new(EncodeStep { picture: encode.picture.clone(), encoding: encoding.clone() });
            Ok(Task::whole(encode, Collector { frame, encoding, pixels, deliver }))
        };
        let count = frames.clone().count();
        (self.progress)(Progress::Planned { frames: count, kept: 0, pixels: count * work.scene().output.size.area() });
        match work {
            Work::Still(scene) => self.stream([task(0, graph::plan(scene))])?,
            Work::Film(film) => {
                let film = self.paced(film)?;
                self.stream_frames(&self.executor.pool.install(|| self.plan(&film))?, frames, task)?;
            }
        }
        Ok(self.findings.warning(work.scene()))
    }

    /// What `read` makes of the sample at each pixel's centre, row by row, and the iteration limit.
    pub fn centres<T: Clone + Default + Send>(
        &self,
        work: &Work,
        frame: usize,
        read: impl Fn(&Samples, usize) -> T + Sync,
    ) -> Result<(Vec<T>, Limit), Failure> {
        let scene = match work {
            Work::Still(scene) => (**scene).clone(),
            Work::Film(film) => self.paced(film)?.scene_at(frame as f64)?,
        };
        let Some(layer) = scene.main.escape() else {
            let error = Diagnostic::error("only escape-time types have samples");
            let error = error.at(scene.document.place_of("fractal.type")).help("ask for an image instead");
            return Err(Failure::Invalid(error.into()));
        };
        let size = layer.view.size;
        let mut values = room_for(size, 1)?;
        (self.progress)(Progress::Planned { frames: 1, kept: 0, pixels: size.area() });
        let quantities = Quantities { gradient: true, ..Quantities::default() };
        let field = self.field(&plan_own_field(&EscapeLayer { quantities, ..layer.clone() }), false)?;
        let sample = |area: Area| {
            self.cancel.check()?;
            let samples = field.pixel_centres(area, 0)?;
            (self.progress)(Progress::Painted { pixels: area.size.area() });
            Ok((area, samples))
        };
        let fill_band = |(number, rows): (usize, &mut [T])| {
            let areas = tiles(Size { height: rows.len() / size.width, ..size }, 1);
            let areas: Vec<_> = areas.map(|area| Area { top: number * TILE, ..area }).collect();
            for (area, samples) in areas.into_par_iter().map(sample).collect::<Result<Vec<_>, Cancelled>>()? {
                for (index, [x, y]) in area.pixels().enumerate() {
                    rows[(y - area.top) * size.width + x] = read(&samples, index);
                }
            }
            Ok::<_, Cancelled>(())
        };
        values.resize(size.area(), T::default());
        self.executor.pool.install(|| values.par_chunks_mut(size.width * TILE).enumerate().try_for_each(fill_band))?;
        Ok((values, field.sampler.limit()))
    }
}
