//! What every fractal that paints itself has in common.

mod ink;
mod pen;
mod points;

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

use num_complex::Complex64;
use serde::Serialize;

pub use self::ink::{Ink, InkSettings};
pub use self::pen::Pen;
use crate::cancel::{Cancel, Cancelled};
use crate::colour::Light;
use crate::numeric::Matrix;
use crate::settings::{Section, Whole};
use crate::supersampling::Supersampling;
use crate::view::{Area, Bounds, Size, View};

pub const DEFAULT_PALETTE: &str = "aurora";

/// Pictures that need a value for every pixel at once may have this many.
const MAX_WHOLE_PIXELS: usize = 1 << 26;

/// Gives an area's pixels, row by row, over a transparent background.
pub type Tiles = Box<dyn Fn(Area) -> Result<Vec<Light>, Cancelled> + Send + Sync>;

/// A fractal that paints itself.
pub trait Drawing: Any + Debug + Send + Sync {
    /// What to show when the scene names no view.
    fn bounds(&self) -> Bounds;

    /// The palette to use when the scene names none.
    fn palette(&self) -> &'static str {
        DEFAULT_PALETTE
    }

    /// For the types whose `level` key sets their detail.
    #[cfg(feature = "serve")]
    fn level(&self) -> Option<u32> {
        None
    }

    /// Does the work that the whole picture needs.
    fn prepare(self: Arc<Self>, canvas: Canvas, host: &dyn Host) -> Result<Tiles, Cancelled>;
}

/// Keeps results from one picture to the next, and hears how long work is going.
pub trait Host: Sync {
    fn report(&self, share: f64);

    /// The one with this identity if it has been kept, or else a new one that will take so many bytes.
    fn simulation(
        &self,
        identity: &[u8],
        bytes: usize,
        start: &mut dyn FnMut() -> Result<Simulation, Cancelled>,
    ) -> Result<Simulation, Cancelled>;
}

pub type Simulation = Arc<dyn Any + Send + Sync>;

impl dyn Host + '_ {
    /// `what` must say all that the result depends on.
    pub fn remembered<T: Any + Send + Sync>(
        &self,
        what: impl Serialize,
        bytes: usize,
        mut compute: impl FnMut() -> Result<T, Cancelled>,
    ) -> Result<Arc<T>, Cancelled> {
        let identity = serde_json::to_vec(&(std::any::type_name::<T>(), what)).expect("settings have only text keys");
        let simulation = self.simulation(&identity, bytes, &mut || Ok(Arc::new(compute()?)))?;
        Ok(simulation.downcast().expect("its type is part of its identity"))
    }
}

/// A view in plain doubles.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Plane {
    pub size: Size,
    pub centre: Complex64,
    /// From steps in the picture to steps in the plane, and back.
    pub axes: Matrix,
    inverse: Matrix,
    /// The most pixels that a length of 1 can cover.
    pub scale: f64,
}

impl Plane {
    pub fn new(view: &View) -> Self {
        let (pixel, inverse) = (view.pixel.to_f64(), view.axes.inverse());
        let (axes, scale) = (view.axes.scale(pixel), inverse.growth().1 / pixel);
        Self { size: view.size, centre: view.centre.to_f64(), axes, inverse: inverse.scale(1.0 / pixel), scale }
    }

    #[inline(always)]
    pub fn point(&self, position: Complex64) -> Complex64 {
        self.centre + self.axes.apply(position - self.size.middle())
    }

    #[inline(always)]
    pub fn position(&self, point: Complex64) -> Complex64 {
        self.inverse.apply(point - self.centre) + self.size.middle()
    }
}

pub struct Canvas {
    pub plane: Plane,
    pub ink: Ink,
    pub supersampling: Supersampling,
    pub cancel: Cancel,
}

pub fn read_seed(section: &mut Section) -> u64 {
    section.get("seed", Whole(0..=i64::MAX as u64), "1", "The same seed gives the same picture.")
}

/// For types that hold the whole picture in memory.
pub fn check_fits_in_memory(section: &Section, size: Size) {
    if size.area() > MAX_WHOLE_PIXELS {
        let problem = format!("this type needs the whole picture in memory, and {size} is too large");
        section.reject("type", problem, format!("use at most {} million pixels", MAX_WHOLE_PIXELS / 1_000_000));
    }
}

/// Bounds with no margin.
pub fn rectangle(centre: Complex64, width: f64, height: f64) -> Bounds {
    Bounds { centre: centre.into(), width: width.into(), height: height.into() }
}
