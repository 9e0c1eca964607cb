//! Every format, read back by another decoder.

use image::{ColorType, ImageDecoder, ImageReader};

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

/// The bits of each channel's values.
pub fn exr_channels(sandbox: &Sandbox, name: &str) -> Vec<Vec<u32>> {
    let layer = exr::prelude::read_first_flat_layer_from_file(sandbox.path(name)).unwrap().layer_data;
    let channels = layer.channel_data.list.iter();
    channels.map(|channel| channel.sample_data.values_as_f32().map(f32::to_bits).collect()).collect()
}

#[test]
fn small_files_hold_the_same_pixels_in_less_room_than_zlib_takes() {
    use image::codecs::png::{CompressionType, FilterType, PngEncoder};

    let sandbox = Sandbox::with("output.size = [330, 200]");
    for keys in ["mandelbrot", "koch-curve", "newton", "julia --set output.depth=16 --set colour.interior=transparent"]
    {
        let render = |name: &str, compression: &str| {
            sandbox.ok(&format!(
                "render s.toml -o {name} --set output.compression={compression} --set fractal.type={keys}"
            ));
            sandbox.read(name).len()
        };
        for extension in ["tiff", "exr", "png"] {
            let [fast, small] = ["fast", "small"].map(|name| format!("{name}.{extension}"));
            assert!(render(&small, "small") < render(&fast, "fast"), "{keys} {extension}");
            if extension == "exr" {
                assert!(exr_channels(&sandbox, &small) == exr_channels(&sandbox, &fast), "{keys}");
                assert!(sandbox.read(&fast).len() < 330 * 200 * 32, "{keys}");
            } else {
                assert!(image::open(sandbox.path(&small)).unwrap() == image::open(sandbox.path(&fast)).unwrap());
            }
        }
        let mut usual = Vec::new();
        let encoder = PngEncoder::new_with_quality(&mut usual, CompressionType::Level(6), FilterType::Adaptive);
        image::open(sandbox.path("small.png")).unwrap().write_with_encoder(encoder).unwrap();
        assert!(sandbox.read("small.png").len() <= usual.len(), "{keys}");
    }
}

#[test]
fn tiff_and_jpeg_carry_a_profile_of_srgb() {
    let sandbox = Sandbox::with(SMALL);
    for name in ["a.tiff", "a.jpg"] {
        sandbox.ok(&format!("render s.toml -o {name}"));
        let mut decoder = ImageReader::open(sandbox.path(name)).unwrap().into_decoder().unwrap();
        let profile = decoder.icc_profile().unwrap().unwrap();
        let number = |place: usize| u32::from_be_bytes(*profile[place..].first_chunk().unwrap());
        assert!(number(0) as usize == profile.len() && profile[36..].starts_with(b"acsp"));
        // The primaries under D50 as the ICC publishes them, and the exponent and the knee of the curve.
        for (tag, skipped, wanted) in [
            (b"rXYZ", 2, &[0.4360, 0.2225, 0.0139][..]),
            (b"gXYZ", 2, &[0.3851, 0.7169, 0.0971]),
            (b"bXYZ", 2, &[0.1431, 0.0606, 0.7139]),
            (b"gTRC", 3, &[2.4, 0.9479, 0.0521, 0.0774, 0.04045]),
        ] {
            let entry = (132..).step_by(12).find(|&place| profile[place..].starts_with(tag)).unwrap();
            for (index, wanted) in (skipped..).zip(wanted) {
                let found = f64::from(number(number(entry + 4) as usize + 4 * index)) / 65536.0;
                assert!((found - wanted).abs() < 1e-4, "{found} is not {wanted}");
            }
        }
    }
}
