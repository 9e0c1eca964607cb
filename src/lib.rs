//! A fast batch fractal renderer: describe a picture in TOML, and brot draws it at any depth.
//!
//! ```
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("julia.png");
//! let scene = brot::Scene::parse("fractal.type = 'julia'")?
//!     .with("colour.palette", "orchid")?
//!     .with("output.size", "320x180")?
//!     .with("output.path", path.display())?;
//! let rendered = scene.render()?;
//! assert!(rendered.path.exists());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`Renderer`] sets the number of threads. Its jobs give pixels or samples, report progress, and can be cancelled.
//!
//! ```
//! let scene = brot::Scene::parse("fractal.type = 'mandelbrot'\noutput.size = [160, 90]")?;
//! let (renderer, cancel) = (brot::Renderer::with_threads(2)?, brot::Cancel::new());
//! let job = renderer.job(&scene).cancel_with(&cancel).on_progress(|progress| println!("{progress:?}"));
//! let pixels = job.image()?.into_rgba8();
//! assert_eq!(pixels[(80, 45)].0, [0, 0, 0, 255]);
//! # Ok::<(), brot::Error>(())
//! ```

mod animation;
mod api;
mod cancel;
mod colour;
mod engine;
mod executor;
mod expression;
mod farm;
mod fractal;
mod graph;
mod numeric;
mod output;
mod overlay;
mod scene;
mod settings;
mod shading;
mod supersampling;
mod view;
mod watch;

// Public only so that the binary and the benchmark can reach them; they may change in any release.
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod measure;

/// The crate whose images a [`Job`] gives.
pub use image;

pub use self::api::{Cancel, Error, Job, Progress, Rendered, Renderer, Sample, Samples, Scene};
