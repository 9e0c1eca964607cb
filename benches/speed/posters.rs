//! How time and memory grow with the size of a job.

use crate::process::{heading, once, project, render, scratch};

pub fn run() {
    heading(&["Job", "Time", "Memory", "Ten times as much", "Its memory", "Ratio"]);
    let (still, film) = (project("scenes/families/mandelbrot.toml"), scratch("turn.toml"));
    let turn = "fractal.type = 'julia'\noutput.size = [640, 360]\n[animation]\nreuse = false\nframes = 1000\n\
                keyframe = [{ frame = 0, viewport.rotation = 0 }, { frame = 999, viewport.rotation = 3600 }]";
    std::fs::write(&film, turn).expect("the scratch folder is writable");
    for (name, scene, output, [small, large]) in [
        ("PNG, 6325 to 20000 square", &still, "posters/a.png", ["--size 6325x6325", "--size 20000x20000"]),
        ("100 to 1000 frames", &film, "posters/{frame}.png", ["--frames 0..99", ""]),
    ] {
        let [small, large] = [small, large].map(|options| once(&render(scene, output, options)));
        let ratio = large.seconds / small.seconds;
        println!(
            "| {name} | {:.2} s | {:.0} MB | {:.2} s | {:.0} MB | {ratio:.1} |",
            small.seconds, small.megabytes, large.seconds, large.megabytes
        );
    }
    std::fs::remove_dir_all(scratch("posters")).expect("the pictures were written");
}
