//! Exponential maps, read back by the exr crate and compared with plain iteration.

use std::f64::consts::TAU;

use exr::prelude::{AttributeValue, FlatSamples, Text, read_first_flat_layer_from_file};
use num_complex::Complex64;

use crate::sandbox::Sandbox;

const SCENE: &str = "fractal = { type = 'mandelbrot', max_iterations = 500 }
viewport = { centre = [-0.75, 0.1], zoom = 40, flip = true }
output = { size = [180, 20], exponential_map = true }
";

/// The count, its fraction, the distance estimate in the plane and the last z, as the other programs define them.
fn iterate(c: Complex64) -> Option<(u32, f64, Complex64, Complex64)> {
    let (mut z, mut slope) = (Complex64::ZERO, Complex64::ZERO);
    (1..=500).find_map(|count| {
        (z, slope) = (z * z + c, 2.0 * z * slope + 1.0);
        let size = z.norm().ln();
        (z.norm() > 256.0).then(|| (count, 1.0 - (size / 256f64.ln()).log2(), z * size / slope, z))
    })
}

#[test]
fn a_strip_has_the_layout_and_the_channels_that_zoomasm_reads() {
    let sandbox = Sandbox::with(SCENE);
    sandbox.ok("render s.toml -o a.exr");
    let layer = read_first_flat_layer_from_file(sandbox.path("a.exr")).unwrap().layer_data;
    for (name, value) in [("Iterations", 500), ("IterationsBias", 1024)] {
        assert_eq!(layer.attributes.other[&Text::from(name)], AttributeValue::I32(value));
    }
    let channels = &layer.channel_data.list;
    assert_eq!(
        Vec::from_iter(channels.iter().map(|channel| channel.name.to_string())),
        ["B", "DEX", "DEY", "G", "N", "NF", "R", "T"]
    );
    let (FlatSamples::U32(counts), FlatSamples::F16(_)) = (&channels[4].sample_data, &channels[6].sample_data) else {
        panic!()
    };
    let value = |channel: usize, index| f64::from(channels[channel].sample_data.value_by_flat_index(index).to_f32());

    let mut compared = 0;
    for (index, &count) in counts.iter().enumerate() {
        let (i, j) = ((index % 180) as f64 + 0.5, (index / 180) as f64 + 0.5);
        let offset =
            Complex64::from_polar(4.0 / (40.0 * 20.0) * 0.5 * 180f64.hypot(20.0) * (-j / 20.0).exp2(), TAU * i / 180.0);
        match iterate(Complex64::new(-0.75, 0.1) + offset) {
            None => assert_eq!(count, u32::MAX),
            Some((wanted, ..)) if wanted > 100 => {}
            Some((wanted, fraction, distance, z)) => {
                let phase = value(7, index);
                assert!((0.0..1.0).contains(&phase) && (Complex64::cis(TAU * phase) - z / z.norm()).norm() < 1e-4);
                assert!(count == wanted + 1024 && (value(5, index) - fraction).abs() < 1e-4, "{i}, {j}");
                // These pixels are square to within 1%. A step across is this step in the plane.
                let wanted = (distance / (offset * Complex64::I * TAU / 180.0)).conj();
                assert!((Complex64::new(value(1, index), value(2, index)) / wanted - 1.0).norm() < 0.02, "{i}, {j}");
                compared += 1;
            }
        }
    }
    assert!(compared > 500);
}

#[test]
fn a_dive_gives_one_strip_for_each_halving_from_the_deepest_out() {
    let sandbox = Sandbox::with(&format!("{SCENE}colour.period = 30\nanimation.zoom_from = 10"));
    sandbox.ok("render s.toml -o maps/{frame}.png");
    assert_eq!(sandbox.list("maps").len(), 15);
    let still = Sandbox::with(&format!("{SCENE}colour.period = 30"));
    assert!(sandbox.image("maps/00012.png") == still.picture(""));
    assert!(sandbox.image("maps/00014.png") == still.picture("--set viewport.zoom=10"));
    sandbox.run("check s.toml -o a.mp4").says(2, &["numbered pictures"]);
    sandbox.run("check s.toml --set animation.keyframe=[{frame=0,colour.offset=1}]").says(2, &["plain dive"]);
    still.run("check s.toml --set axes={}").says(2, &["nothing else"]);
}
