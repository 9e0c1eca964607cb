//! Every form of viewport puts each pixel where the manual says.

use num_complex::Complex64;

use crate::sandbox::{SMALL, Sandbox};

/// Checks counts against a plain loop, for a 96 x 64 picture.
#[track_caller]
fn assert_shows(viewport: &str, centre: (f64, f64), pixel: f64, degrees: f64, flip: bool) {
    let sandbox = Sandbox::with(&format!("{SMALL}fractal.max_iterations = 25\n[viewport]\n{viewport}"));
    for row in sandbox.rows("") {
        let up = (32.0 - row.y - 0.5) * if flip { -1.0 } else { 1.0 };
        let c = Complex64::new(centre.0, centre.1)
            + pixel * Complex64::cis(degrees.to_radians()) * Complex64::new(row.x + 0.5 - 48.0, up);
        let mut orbit = std::iter::successors(Some(Complex64::ZERO), |z| Some(z * z + c)).take(26);
        assert_eq!(
            row.count,
            orbit.position(|z| z.norm() > 256.0).map_or(-1, |count| count as i64),
            "{viewport}: {row:?}"
        );
    }
}

#[test]
fn zoom_height_and_width() {
    for extent in ["zoom = 2", "height = 2", "width = 3", "zoom = '0.2e1'"] {
        assert_shows(&format!("center = [-0.5, '0.25']\n{extent}"), (-0.5, 0.25), 1.0 / 32.0, 0.0, false);
    }
}

#[test]
fn bounds_are_shown_whole_with_square_pixels() {
    assert_shows("bounds = { re = [-2, 1], im = [0, 1] }", (-0.5, 0.5), 3.0 / 96.0, 0.0, false);
    assert_shows("bounds = { re = [-1, 0], im = [-1, 2] }", (-0.5, 0.5), 3.0 / 64.0, 0.0, false);
}

#[test]
fn rotation_and_flip() {
    assert_shows("centre = [-0.5, 0.25]\nzoom = 2\nrotation = 33", (-0.5, 0.25), 1.0 / 32.0, 33.0, false);
    assert_shows(
        "centre = [-0.5, 0.25]\nzoom = 2\nrotation = -450\nflip = true",
        (-0.5, 0.25),
        1.0 / 32.0,
        -90.0,
        true,
    );
}

#[test]
fn the_default_view_frames_the_whole_fractal() {
    let sandbox = Sandbox::with(SMALL);
    for kind in ["mandelbrot", "julia", "burning-ship", "tricorn"] {
        for power in [2, 3, 9] {
            let rows = sandbox.rows(&format!("--set fractal.type={kind} --set fractal.power={power}"));
            let slow: Vec<_> = rows.iter().filter(|row| row.count < 0 || row.count > 12 / power + 4).collect();
            assert!(
                slow.iter().all(|row| (1.0..95.0).contains(&row.x) && (1.0..63.0).contains(&row.y)),
                "{kind} {power}"
            );
            assert!(
                slow.iter().any(|row| (row.y - 32.0).abs() > 20.0 || (row.x - 48.0).abs() > 30.0),
                "{kind} {power}"
            );
        }
    }
}

#[test]
fn unquoted_numbers_keep_every_digit() {
    let tiny = format!("1.{}3", "0".repeat(399));
    let counts = |centre: &str| {
        let sandbox = Sandbox::with(&format!("{SMALL}viewport.zoom = 1e400\nviewport.centre = {centre}"));
        sandbox.rows("").iter().map(|row| row.count).collect::<Vec<_>>()
    };
    assert_eq!(counts(&format!("[1e-400, {tiny}]")), counts(&format!("['1e-400', '{tiny}']")));
    assert_ne!(counts(&format!("[1e-400, {tiny}]")), counts("[1e-400, 1]"));
    assert_ne!(counts("[1e-400, 1]"), counts("[0, 1]"));
}

#[test]
fn an_automatic_limit_leaves_no_false_blobs() {
    let sandbox = Sandbox::with(SMALL);
    for (centre, zoom) in [
        ("-0.75,0", "1"),
        ("-0.743643887037151,0.131825904205330", "4e12"),
        ("0.2501,0", "3e4"),
        ("-0.75,0.003", "1e4"),
    ] {
        let view = format!("--set viewport.centre=[{centre}] --set viewport.zoom={zoom}");
        let black =
            |options: &str| sandbox.rows(&format!("{view} {options}")).iter().filter(|row| row.count < 0).count();
        assert!(black("") <= black("--set fractal.max_iterations=2e7") + 3, "{centre}");
    }
}
