//! Runs render graphs on all cores.

mod batches;
mod blur;
mod cache;
mod evaluate;
mod failure;
mod field;
mod film;
mod findings;
mod frames;
mod glimpses;
mod memory;
mod orbit_store;
mod order;
mod painter;
mod pipeline;
mod progress;
mod resample;
mod revision;
mod run;
mod shares;
mod slots;
mod still;
mod strip;
mod tile;
mod verify;

pub use self::failure::Failure;
pub use self::order::{Order, Report, Shard, Standing};
pub use self::progress::Progress;
use self::run::OrbitStore;
pub use self::run::{Executor, Keep, Run};
use self::tile::{Tile, tiles};
pub use self::verify::{Pixel, Verdict};
use crate::output::Parts;
use crate::scene::Work;

impl Run<'_> {
    pub fn render(&self, work: &Work, order: &Order) -> Result<Report, Failure> {
        let orbits = self.orbit_store.get_or_init(|| {
            let parts = Parts::beside(&work.scene().output.path_of(0), ".orbits");
            OrbitStore { is_shared: order.shard.is_some() || parts.exist(), parts }
        });
        let report = match work {
            Work::Still(scene) => self.still(scene, order),
            Work::Film(film) if order.storyboard => self.paced(film).and_then(|film| self.storyboard(&film, order)),
            Work::Film(film) => self.film(film, order),
        };
        // Ctrl-C also reaches ffmpeg, whose death is then no failure of its own.
        let report = report.map_err(|failure| self.outer_cancel.check().map_or_else(Failure::from, |()| failure))?;
        if order.shard.is_none() && order.frames.is_none() && orbits.parts.exist() {
            orbits.parts.clear();
        }
        let reuse = self.reuse.lock().expect("noting does not panic");
        Ok(Report {
            reused: reuse.iter().filter(|(_, is_reused)| **is_reused).map(|(kind, _)| *kind).collect(),
            ..report
        })
    }

    /// How much of a scene is done, if it is cut into this many shards.
    pub fn standing(&self, work: &Work, shards: usize) -> Result<Standing, Failure> {
        match work {
            Work::Still(scene) if scene.output.encoding(true).needs_whole_picture() => Err(failure::cannot_be_split()),
            Work::Still(scene) => self.still_standing(scene, shards),
            Work::Film(film) => self.film_standing(&*self.paced(film)?, shards),
        }
    }
}
