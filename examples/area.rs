//! Estimates the area of the Mandelbrot set by counting pixels, on ever finer grids until its time is up.
//!
//!     cargo run --release --example area

use std::thread;
use std::time::Duration;

use brot::{Cancel, Renderer, Sample, Scene};

const TIME: Duration = Duration::from_secs(2);
/// The side of a square that holds the set.
const SIDE: f64 = 2.5;
const MOST_PIXELS_A_SIDE: usize = 4096;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let scene: Scene = serde_json::from_value(serde_json::json!({
        "fractal": { "type": "mandelbrot", "max_iterations": 100_000 },
        "viewport": { "centre": [-0.75, 0], "height": SIDE },
    }))?;
    let (renderer, cancel) = (Renderer::with_threads(2)?, Cancel::new());
    let timer = cancel.clone();
    thread::spawn(move || {
        thread::sleep(TIME);
        timer.cancel();
    });

    let mut pixels = 64;
    while pixels <= MOST_PIXELS_A_SIDE {
        let scene = scene.clone().with("output.size", format!("{pixels}x{pixels}"))?;
        let mut done = 0.0;
        let job = renderer.job(&scene).cancel_with(&cancel).on_progress(|progress| done = progress.fraction);
        let samples = match job.samples() {
            Err(error) if error.is_cancelled() => {
                println!("{pixels:>5} pixels a side: out of time at {:.0}%", 100.0 * done);
                break;
            }
            result => result?,
        };
        let inside = samples.points.iter().filter(|sample| !matches!(sample, Sample::Escaped { .. })).count();
        println!("{pixels:>5} pixels a side: {:.4}", SIDE * SIDE * inside as f64 / samples.points.len() as f64);
        pixels *= 2;
    }
    Ok(())
}
