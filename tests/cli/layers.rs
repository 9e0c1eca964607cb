use crate::sandbox::{SMALL, Sandbox, linear};

const FLAT: &str = "output = { size = [40, 20], dither = false }\nfractal = { type = 'function', red = 0.8, green = 0.4, blue = 0.2 }\n";

#[test]
fn blend_modes_work_in_linear_light() {
    type Formula = fn(f64, f64) -> f64;
    let modes: [(&str, Formula); 8] = [
        ("normal", |_, b| b),
        ("multiply", |a, b| a * b),
        ("screen", |a, b| 1.0 - (1.0 - a) * (1.0 - b)),
        ("overlay", |a, b| if a < 0.5 { 2.0 * a * b } else { 1.0 - 2.0 * (1.0 - a) * (1.0 - b) }),
        ("darken", f64::min),
        ("lighten", f64::max),
        ("add", |a, b| a + b),
        ("difference", |a, b| (a - b).abs()),
    ];
    for (mode, formula) in modes {
        let layer = format!(
            "[[layer]]\nblend = '{mode}'\nopacity = 0.75\nfractal = {{ type = 'function', red = 0.6, green = 0.6, blue = 0.6 }}"
        );
        let pixel = Sandbox::with(&format!("{FLAT}{layer}")).picture("").get_pixel(5, 5).0;
        for (got, below) in pixel.into_iter().zip([204, 102, 51].map(linear)) {
            assert!((linear(got) - (0.25 * below + 0.75 * formula(below, linear(153)))).abs() < 0.005, "{mode}");
        }
    }
}

#[test]
fn filters_change_the_result_in_order() {
    for (filters, expected) in [
        ("{ type = 'invert' }", [51, 153, 204]),
        ("{ type = 'greyscale' }", [131; 3]),
        ("{ type = 'hue shift', degrees = 120 }", [51, 204, 102]),
        ("{ type = 'levels', black = 0.2, white = 0.8 }, { type = 'invert' }", [0, 170, 255]),
        ("{ type = 'invert', amount = 0 }", [204, 102, 51]),
    ] {
        assert_eq!(
            Sandbox::with(&format!("{FLAT}filter = [{filters}]")).picture("").get_pixel(1, 1).0,
            expected,
            "{filters}"
        );
    }
}

#[test]
fn an_inset_is_a_picture_of_its_own_size_in_its_region() {
    let (plain, keys) = (
        "output.dither = false\ncolour.period = 20\nfractal.max_iterations = 20\n",
        "fractal = { type = 'mandelbrot', max_iterations = 20 }\ncolour.period = 20",
    );
    let main = format!("{SMALL}{plain}viewport = {{ centre = [-1, 0.3], zoom = 9 }}\n");
    for (viewport, alone) in [("viewport = {}", format!("{SMALL}{plain}")), ("", main.clone())] {
        let picture = Sandbox::with(&format!("{main}[[layer]]\nregion = [0.5, 0.25, 0.4, 0.5]\n{keys}\n{viewport}"))
            .picture("--size 200x120");
        let (inset, under) =
            (Sandbox::with(&alone).picture("--size 80x60"), Sandbox::with(&main).picture("--size 200x120"));
        for (x, y, pixel) in picture.enumerate_pixels() {
            let inside = x.checked_sub(100).zip(y.checked_sub(30)).and_then(|(x, y)| inset.get_pixel_checked(x, y));
            assert_eq!(pixel, inside.unwrap_or(under.get_pixel(x, y)));
        }
    }
}

#[test]
fn layers_share_the_orbit_and_can_be_keyframed() {
    let layer = "[[layer]]\nfractal.type = 'mandelbrot'\ncolour = { method = 'distance', palette = ['red'] }";
    let fade = "[animation]\nkeyframe = [{ frame = 0, layer.0.opacity = 0 }, { frame = 2, layer.0.opacity = 1 }]";
    let sandbox = Sandbox::with(&format!("{SMALL}viewport = {{ centre = [0, 1], zoom = 1e30 }}\n{layer}\n{fade}"));
    let nodes = sandbox.ok("check s.toml --graph --json").events("node");
    assert_eq!(["orbit", "field"].map(|kind| nodes.iter().filter(|node| node["kind"] == kind).count()), [1, 2]);
    assert_eq!(
        [0, 2].map(|frame| sandbox.picture(&format!("--frames {frame}")).get_pixel(0, 0).0 == [255, 0, 0]),
        [false, true]
    );
}

#[test]
fn axes_pass_through_the_origin_and_drawings_can_be_transparent() {
    let scene = "fractal = { type = 'function', alpha = 0 }\ncolour.background = 'transparent'\nviewport = { centre = [0.5, 0.25], height = 3 }";
    let sandbox = Sandbox::with(&format!("{scene}\n[axes]\ncolour = 'red'"));
    sandbox.ok("render s.toml --size 401x301");
    let picture = image::open(sandbox.path("s.png")).unwrap().to_rgba8();
    let is_red = |x, y| picture.get_pixel(x, y)[0] > 200 && picture.get_pixel(x, y)[3] > 200;
    assert!((0..401).all(|x| is_red(x, 175)) && (0..301).all(|y| is_red(150, y)));
    assert_eq!(picture.get_pixel(300, 50)[3], 0);
}
