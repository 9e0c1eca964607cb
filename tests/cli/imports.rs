//! Other programs' files, pictures that hold their scene, and files as people save them.

use crate::sandbox::{Outcome, SMALL, Sandbox};

const KFR: &str = "Re: -0.75\r\nIm: 0.125\r\nZoom: 2.00E001\r\nIterations: 60\r\nreal: 1\r\nMultiColors: \r\n";

/// A PNG of one pixel, with a text chunk after it.
fn png_with(keyword: &str, text: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = png::Encoder::new(&mut bytes, 1, 1).write_header().unwrap();
    writer.write_image_data(&[0]).unwrap();
    writer.write_text_chunk(&png::text_metadata::ZTXtChunk::new(keyword, text)).unwrap();
    writer.finish().unwrap();
    bytes
}

#[test]
fn a_picture_renders_again_without_the_files_that_made_it() {
    let maker = Sandbox::new();
    maker.write("secret/é p.ggr", "GIMP Gradient\n1\n0 0.3 1 0.1 0.2 0.3 1 0.9 0.6 0.1 1 2 1");
    maker.write("secret/base.toml", "colour.palette = 'é p.ggr'\noutput.path = 'secret.png'");
    maker.write("s.toml", "extends = 'secret/base.toml'\nfractal.type = 'mandelbrot'\nviewport = { centre = [1e-401, 1], zoom = 1e400 }\n[axes]");
    let original = maker.picture("--size 90x70 --set colour.offset=0.3");

    let other = Sandbox::new();
    other.write("a.PNG", maker.read("picture.png"));
    other.ok("render a.PNG");
    assert!(other.image("a-again.png") == original && other.read("a.PNG") == maker.read("picture.png"));
    other.ok("import a.PNG -o s.toml");
    assert!(other.picture("") == original);
    assert!(other.text("s.toml").starts_with("version = 1\n") && !other.text("s.toml").contains("secret"));
}

#[test]
fn a_frame_of_a_film_renders_again() {
    let film = crate::films::dive();
    film.ok("render s.toml --frames 17");
    film.ok("render s-frames/00017.png -o again.png");
    assert!(film.image("again.png") == film.image("s-frames/00017.png"));
}

#[test]
fn a_scene_inside_a_picture_can_neither_read_nor_choose_files() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.write("p.map", "1 2 3");
    for keys in ["extends = 's.toml'", "colour.palette = 'p.map'"] {
        sandbox.write("a.png", png_with("brot:scene", &format!("{keys}\n{SMALL}")));
        sandbox.run("render a.png").says(2, &["cannot name other files"]);
    }
    sandbox.write("a.png", png_with("brot:scene", &format!("{SMALL}output.path = 'elsewhere.png'")));
    sandbox.ok("render a.png");
    assert_eq!(sandbox.list("."), ["a-again.png", "a.png", "p.map", "s.toml"]);

    sandbox.write("a.png", png_with("brot:scene", &format!("version = 2\n{SMALL}")));
    sandbox.run("render a.png").says(2, &["upgrade brot"]);
    sandbox.write("a.png", png_with("Title", "x"));
    sandbox.run("render a.png").says(2, &["holds no scene"]);
    sandbox.write("a.png", &png_with("Title", "x")[..40]);
    sandbox.run("render a.png").says(2, &["cut short"]);
    sandbox.run("render s.toml -o s.toml").says(2, &["known format"]);
}

#[test]
fn kalles_and_fraktaler_show_one_view_mirrored() {
    let sandbox = Sandbox::new();
    sandbox.write("a.KFR", KFR);
    sandbox.write("a.png", png_with("COMMENT", KFR));
    sandbox.write("a.f3.toml", "location = { real = '-0.75', imag = \"\"\"0.1\\\n25\"\"\", zoom = '20' }\nunknown = 1\n[bailout]\niterations = 60\nescape_radius = 10000");
    let counts = |name: &str| {
        sandbox.write("s.toml", sandbox.ok(&format!("import {name}")).out);
        sandbox
            .rows("--size 40x30")
            .chunks(40)
            .map(|row| row.iter().map(|pixel| pixel.count).collect())
            .collect::<Vec<Vec<_>>>()
    };
    let kalles = counts("a.KFR");
    assert!(kalles.iter().rev().eq(&counts("a.f3.toml")) && kalles == counts("a.png") && kalles[0] != kalles[29]);
    sandbox.ok("render a.f3.toml");
    assert_eq!(sandbox.image("a.f3.png").dimensions(), (1024, 576));
}

#[test]
fn kalles_colours_keep_their_cycle() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.kfr",
        format!(
            "{KFR}Colors: 255,0,0,0,0,255,\r\nIterDiv: 0.015625\r\nColorOffset: 512\r\nFlat: 1\r\nInteriorColor: 1,2,3,"
        ),
    );
    sandbox.ok("import a.kfr -o s.toml");
    for row in sandbox.rows("--size 60x40 --set supersampling.grid=1") {
        match (row.count < 0, row.count % 16) {
            (true, _) => assert_eq!(row.colour, [3, 2, 1]),
            // Its counts are one lower.
            (_, 1) => assert_eq!(row.colour, [255, 0, 0]),
            (_, 9) => assert_eq!(row.colour, [0, 0, 255]),
            _ => assert!(row.colour[0] > 0 && row.colour[2] > 0),
        }
    }
}

#[test]
fn what_cannot_be_carried_over_is_named() {
    let sandbox = Sandbox::new();
    for (name, text, code, phrase) in [
        ("a.kfr", "FractalType: 103", 2, "from 0 to 102"),
        ("a.kfr", "FractalType: 100\nPower: 4", 2, "Schröder Nova formula has no such power"),
        ("a.kfr", "Re: 0\nUseHybridFormula: 1", 2, "a.kfr:2:19"),
        ("a.kfr", "UseHybridFormula: 1\nHybridFormula: 1/1|", 2, "not a hybrid formula"),
        ("a.kfr", "Zoom: 1,5", 2, "decimal point"),
        ("a.kfr", "Re: 0.12\n345\nIm: 0", 2, "join it to the line above"),
        ("a.kfr", "hello", 2, "not a Kalles Fraktaler file"),
        (
            "a.kfr",
            "Re: 0\nExponentialMap: 1\nMirror: 0\nShine: 1",
            0,
            "out: `ExponentialMap` (an exponential map), `Shine`\n",
        ),
        ("a.kfr", "Re: 0\nUseOpenGL: 1\nGLSL: vec3\\ colour()\\ {}", 0, "`GLSL` (a shader)"),
        ("a.kfr", "Re: 0\nSmoothMethod: 1\nBailoutNormPreset: 0", 0, "the escape radius 2 (it is 2.83 here)"),
        ("a.f3.toml", "[[formula]]\nopcodes = 'sqr abs_x add'", 2, "did you mean `absx`?"),
        ("a.f3.toml", "[[formula]]\nopcodes = 'add sqr'", 2, "must be the last"),
        ("a.f3.toml", "[[formula]]\nopcodes = 'absx add'", 2, "to no power"),
        ("a.f3.toml", &format!("[[formula]]\nopcodes = 'sqr {}add'", "absx rot{1} ".repeat(99)), 2, "too many"),
        ("a.f3.toml", &"[[formula]]\n".repeat(65), 2, "more than 64 lines"),
        (
            "a.f3.toml",
            "colour.shader = 'x'\npostprocessing.gamma = 1.0\nimage.x = 1",
            0,
            "out: `colour.shader`, `image.x`\n",
        ),
        ("a.txt", "Spot {\nfractal:\n width=9\nmapping:\n}", 2, "is an Ultra Fractal parameter or formula file"),
        ("a.txt", "(initstate)\n(view 0 0 1 1)", 2, "is a XaoS position"),
        ("a.kfs", "ZoomSize: 4", 2, "is a Kalles Fraktaler settings file"),
        ("a.toml", "KFB\0\0", 2, "is a Kalles Fraktaler iteration map"),
        ("a.png", "hello", 2, "neither a scene nor a picture"),
        ("a.txt", "GIMP Palette\n1 2 3", 2, "is a palette"),
        ("a.map", "1 2 3", 2, "is a palette"),
    ] {
        sandbox.write(name, text);
        assert_eq!(sandbox.run(&format!("check {name}")).says(code, &[phrase]).err.matches("help:").count(), 1);
    }
}

#[test]
fn settings_are_found_in_any_picture_under_any_name() {
    let seed = |name| std::fs::read(format!("{}/tests/readers/seeds/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let names = ["png/kalles.png", "jpeg/kalles.jpeg", "exr/kalles.exr", "exr/two-parts.exr"];
    let mut files = [&names[..], &["tiff/kalles.tiff", "tiff/big.tiff", "tiff/big-endian.tiff"]]
        .concat()
        .into_iter()
        .map(seed)
        .collect::<Vec<_>>();
    let segment = |text: &str| [&[0xff, 0xff, 0xfe, 0, text.len() as u8 + 2], text.as_bytes()].concat();
    files.push([&[0xff, 0xd8][..], &segment(&KFR[..7]), &segment(&KFR[7..]), &[0xff, 0xda]].concat());
    files.push(png_with("Comment", "location = { real = '-0.75', imag = '0.125', zoom = '20' }"));

    let sandbox = Sandbox::new();
    for bytes in files {
        sandbox.write("a.toml", &bytes);
        let scene = sandbox.ok("import a.toml").out;
        assert!(scene.contains("\"-0.75\",\n  \"0.125\",\n]\nzoom = \"20\""), "{scene}");
        let piped =
            Outcome::of(sandbox.command("import -").stdin(std::fs::File::open(sandbox.path("a.toml")).unwrap()));
        assert_eq!(piped.out, scene);
        sandbox.write("a.toml", &bytes[..12]);
        sandbox.run("import a.toml").says(2, &["cut short"]);
    }
}

#[test]
fn a_scene_is_one_whatever_it_resembles() {
    let sandbox = Sandbox::new();
    let lookalike = "Re: 1\n".repeat(9) + "(initstate)\nprogram = 'fraktaler-3'";
    sandbox.write("a.kfr", format!("{SMALL}[[text]]\ntext = \"\"\"\n{lookalike}\"\"\""));
    assert!(sandbox.ok("import a.kfr").out.contains("[[text]]"));
    sandbox.write("a.toml", format!("{SMALL}Zoom: 5"));
    sandbox.run("check a.toml").says(2, &["scenes are TOML"]);
}

#[test]
fn palettes_keep_their_alpha_and_their_curves() {
    let sandbox = Sandbox::with(SMALL);
    let colour_at = |position: f64, text: &str| {
        sandbox.write("p.txt", text);
        let options = "--set colour.palette=p.txt --set colour.background=blue --size 9x9";
        sandbox.rows(&format!("{options} --set colour.value={position}"))[0].colour
    };
    assert_eq!(colour_at(0.0, "GIMP Palette\nChannels: RGBA\n9 9 9 0 clear\n1 2 3 255"), [0, 0, 255]);
    // Between the two stops of 200, a Catmull-Rom spline rises by an eighth of that.
    let stops = "index=0 color=0 index=100 color=200 index=200 color=200 index=300 color=0";
    assert_eq!(colour_at(0.375, &format!("a {{\ngradient:\nsmooth=no {stops}\n}}")), [200, 0, 0]);
    assert_eq!(colour_at(0.375, &format!("a {{\ngradient:\nrotation=9 smooth=yes {stops}\n}}")), [225, 0, 0]);
    sandbox.run("check s.toml --set colour.palette=p.txt").says(0, &["leaves out: `rotation`"]);
}

#[test]
fn one_of_several_palettes_is_picked_by_name() {
    let sandbox = Sandbox::with(SMALL);
    sandbox.write("pack.ugr", "dawn {\ngradient:\nindex=0 color=255\n}\nDusk 2 {\ngradient:\nindex=0 color=65280\n}");
    assert!(sandbox.ok("palettes pack.ugr").out.contains("Dusk 2  #00ff00"));
    assert_eq!(sandbox.picture("--set colour.palette={file='pack.ugr',name='dusk2'}").get_pixel(0, 0).0, [0, 255, 0]);
    sandbox.run("check s.toml --set colour.palette=pack.ugr").says(2, &["holds 2 palettes", "name = \"dawn\""]);
    sandbox.run("check s.toml --set colour.palette={file='pack.ugr',name='dawm'}").says(2, &["did you mean `dawn`?"]);
}

#[test]
fn scenes_as_people_save_and_type_them_give_the_same_picture() {
    let clean = "fractal.type = 'burning-ship'\noutput.size = [60, 40]\ncolour.palette = 'grey'\nviewport = { centre = [-1.7625, -0.03], zoom = 40 }\n";
    let typed = "# café\r\nfractal.type = 'Burning Ship'\r\noutput.size = '60X40'\r\ncolor.palette = 'GRAY'\r\n\
                 [viewport]\r\ncenter = [\"\"\"−1.76\r\n 25\"\"\", ' -3.0E-002']\r\nzoom = 4.00E+001";
    let utf16: Vec<_> = format!("\u{feff}{typed}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let windows_1252: Vec<_> = typed.replace('−', "-").chars().map(|c| c as u8).collect();
    for bytes in [format!("\u{feff}{typed}").into_bytes(), utf16, windows_1252] {
        let sandbox = Sandbox::new();
        sandbox.write("s.toml", bytes);
        assert!(sandbox.picture("") == Sandbox::with(clean).picture(""));
    }
}

#[test]
fn exr_holds_linear_colour_counts_and_distance() {
    let sandbox = Sandbox::with(
        "fractal = { type = 'julia', c = [0, 0] }\nviewport.zoom = 1\noutput.size = [70, 130]\nsupersampling.grid = 1",
    );
    sandbox.ok("render s.toml -o a.exr");
    let layer = exr::prelude::read_first_flat_layer_from_file(sandbox.path("a.exr")).unwrap().layer_data;
    let channel = |name: &str| {
        layer
            .channel_data
            .list
            .iter()
            .find(|channel| channel.name == *name)
            .unwrap()
            .sample_data
            .values_as_f32()
            .map(f64::from)
            .collect::<Vec<_>>()
    };
    let [blue, counts, smooth, fraction, distance] = ["B", "iterations", "smooth", "fraction", "distance"].map(channel);
    for (index, row) in sandbox.rows("").iter().enumerate() {
        assert!(
            counts[index] == row.count as f64 && (blue[index] - crate::sandbox::linear(row.colour[2])).abs() < 0.005
        );
        if row.count >= 0 {
            let radius = (row.x - 34.5).hypot(row.y - 64.5) / 32.5;
            assert!(
                (smooth[index] - row.smooth).abs() < 1e-5
                    && (counts[index] + fraction[index] - row.smooth).abs() < 1e-5
            );
            assert!((distance[index] / 32.5 - radius * radius.ln()).abs() < 1e-5);
        }
    }
}
