//! Shows one view in six palettes, side by side. The renderer iterates it only once.
//!
//!     cargo run --release --example contact_sheet [SCENE]

use brot::image::{RgbImage, imageops};
use brot::{Renderer, Scene};

const PALETTES: [&str; 6] = ["dawn", "ember", "ice", "orchid", "aurora", "terrain"];
const COLUMNS: u32 = 3;
const WIDTH: u32 = 480;
const HEIGHT: u32 = 300;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let scene = match std::env::args_os().nth(1) {
        Some(path) => Scene::load(path)?,
        None => Scene::parse("fractal = { type = 'julia', c = [-0.8, 0.156] }")?,
    };
    let scene = scene.with("output.size", format!("{WIDTH}x{HEIGHT}"))?;

    let renderer = Renderer::new()?;
    let mut sheet = RgbImage::new(COLUMNS * WIDTH, PALETTES.len() as u32 / COLUMNS * HEIGHT);
    for (number, palette) in (0..).zip(PALETTES) {
        let scene = scene.clone().with("colour.palette", palette)?;
        let picture = renderer.job(&scene).on_warning(|warning| eprintln!("{warning}")).image()?;
        let (left, top) = (number % COLUMNS * WIDTH, number / COLUMNS * HEIGHT);
        imageops::replace(&mut sheet, &picture.into_rgb8(), left.into(), top.into());
    }
    sheet.save("contact-sheet.png")?;
    println!("Wrote contact-sheet.png");
    Ok(())
}
