//! Every format, read back by another decoder.

use image::ColorType;

use crate::sandbox::{SMALL, Sandbox, squared_error};

#[test]
fn every_format_holds_the_same_picture() {
    let sandbox = Sandbox::with(SMALL);
    let size = "--size 131x77";
    let png = sandbox.picture(size);
    for (name, options) in [("a.tiff", ""), ("b.WebP", ""), ("c.ppm", ""), ("d.ppm", "--set output.plain=true")] {
        sandbox.ok(&format!("render s.toml {size} -o {name} {options}"));
        assert!(sandbox.image(name) == png, "{name}");
    }
    assert!(sandbox.read("c.ppm").starts_with(b"P6\n131 77\n255\n") && sandbox.read("d.ppm").starts_with(b"P3\n"));

    sandbox.ok(&format!("render s.toml {size} -o e.jpg --set output.quality=99"));
    assert!(squared_error(&sandbox.image("e.jpg"), &png) < 5.0);

    let rows = sandbox.rows(&format!("{size} --set output.dither=true"));
    assert!(sandbox.text("rows.csv").starts_with("x,y,iterations,smooth,colour\n0,0,"));
    assert!(
        rows.iter()
            .map(|row| (row.x as u32, row.y as u32, row.colour))
            .eq(png.enumerate_pixels().map(|(x, y, pixel)| (x, y, pixel.0)))
    );
}

#[test]
fn sixteen_bits_hold_the_position_in_a_grey_palette() {
    let sandbox =
        Sandbox::with(&format!("{SMALL}colour = {{ palette = 'grey', period = 1e4 }}\nfractal.max_iterations = 900"));
    let rows = sandbox.rows("");
    for (name, options) in [("a.png", ""), ("b.tif", ""), ("c.ppm", ""), ("d.ppm", "--set output.plain=true")] {
        sandbox.ok(&format!("render s.toml -o {name} --set output.depth=16 {options}"));
        let picture = image::open(sandbox.path(name)).unwrap();
        assert_eq!(picture.color(), ColorType::Rgb16);
        for (row, pixel) in rows.iter().zip(picture.to_rgb16().pixels()).filter(|(row, _)| row.count >= 0) {
            assert!((f64::from(pixel[1]) - row.smooth * 6.5535).abs() < 1.0, "{name}: {row:?}");
        }
    }
}

#[test]
fn transparency_is_kept_where_the_format_has_it() {
    let sandbox = Sandbox::with(&format!("{SMALL}colour.interior = '#ff000080'"));
    for name in ["a.png", "b.tiff", "c.webp"] {
        sandbox.ok(&format!("render s.toml -o {name}"));
        let picture = image::open(sandbox.path(name)).unwrap().to_rgba8();
        assert_eq!((picture.get_pixel(56, 32).0, picture.get_pixel(0, 0)[3]), ([255, 0, 0, 128], 255), "{name}");
    }
    // Half of red and half of blue, in linear light.
    let blended = sandbox.picture("--set colour.background=blue --set output.dither=false");
    assert_eq!(blended.get_pixel(56, 32).0, [188, 0, 187]);
}
