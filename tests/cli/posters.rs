//! Stills that are made in strips, and what shards have in common.

use crate::sandbox::{SMALL, Sandbox};

const POSTER: &str = "output.size = [100, 700]\nfractal.type = 'mandelbrot'\ncolour.method = 'histogram'\nlayer = [{ fractal.type = 'koch-snowflake' }]";

#[test]
fn strips_join_into_the_very_picture_of_an_unsplit_render() {
    let sandbox = Sandbox::with(POSTER);
    for extension in ["png", "tiff", "ppm"] {
        sandbox.ok(&format!("render s.toml -o whole.{extension}"));
        let split = |options: &str| sandbox.run(&format!("render s.toml --json -o out/split.{extension} {options}"));
        [3, 1].iter().for_each(|shard| _ = split(&format!("--shard {shard}/3")).says(0, &["without --shard"]));
        split("--join").says(1, &["strips are missing: 4 of them"]);
        let wrote = &split("").events("wrote")[0];
        assert_eq!([&wrote["rendered"], &wrote["kept"]], [4, 7]);
        assert!(sandbox.image(&format!("out/split.{extension}")) == sandbox.image(&format!("whole.{extension}")));
    }
    assert!(sandbox.list("out/.brot").iter().all(|name| name.ends_with(".stamp")));
    sandbox.run("render s.toml -o a.jpg --shard 1/2").says(2, &["cannot be made in strips"]);
}

#[test]
fn compressed_strips_join_into_the_very_file_of_an_unsplit_render() {
    let sandbox = Sandbox::with("output.size = [2000, 400]\nfractal.type = 'koch-curve'");
    for (extension, compression) in [("png", "small"), ("tiff", "small"), ("exr", "small"), ("exr", "fast")] {
        let size = if extension == "exr" { "--size 90x210" } else { "" };
        let render = |options: &str| {
            sandbox.ok(&format!("render s.toml --json --set output.compression={compression} {size} {options}"))
        };
        render(&format!("-o whole.{extension}"));
        [2, 1].iter().for_each(|shard| _ = render(&format!("-o split.{extension} --shard {shard}/3")));
        assert_eq!(render(&format!("-o split.{extension}")).events("wrote")[0]["rendered"], 1);
        let [whole, split] = ["whole", "split"].map(|name| format!("{name}.{extension}"));
        // A PNG from strips also carries their stamp.
        let is_same = sandbox.read(&whole) == sandbox.read(&split);
        assert!(is_same || extension == "png" && sandbox.image(&whole) == sandbox.image(&split), "{extension}");
    }
}

#[test]
fn stale_and_damaged_strips_are_never_used() {
    let sandbox = Sandbox::with(POSTER);
    sandbox.ok("render s.toml --shard 1/1 --set colour.palette=ice");
    assert_eq!(sandbox.ok("render s.toml --json").events("wrote")[0]["kept"], 0);
    let whole = sandbox.read("s.png");

    sandbox.ok("render s.toml --shard 1/1");
    sandbox.write(&format!(".brot/s.png.strips/{}", sandbox.list(".brot/s.png.strips")[2]), "damaged on the way");
    sandbox.run("render s.toml").says(1, &["damaged"]);
    assert_eq!(sandbox.ok("render s.toml --json").events("wrote")[0]["rendered"], 1);
    assert!(sandbox.read("s.png") == whole);
}

#[test]
fn two_workers_on_the_same_frames_damage_nothing() {
    let film = crate::films::dive();
    film.ok("render s.toml -o alone/{frame}.png");
    let workers = [(); 2].map(|()| film.command("render s.toml -q --force -o both/{frame}.png").spawn().unwrap());
    assert!(workers.map(|mut worker| worker.wait().unwrap().success()) == [true; 2]);
    assert_eq!(film.list("both"), film.list("alone"));
    assert!(
        film.list("both").iter().all(|name| film.read(&format!("both/{name}")) == film.read(&format!("alone/{name}")))
    );
}

#[test]
fn a_costly_orbit_is_computed_by_one_shard_only() {
    let sandbox = Sandbox::with(
        "fractal.type = 'mandelbrot'\noutput.size = [20, 128]\nviewport = { centre = [0, 1], zoom = 1e6000 }",
    );
    let computes_orbit = |shard| {
        sandbox
            .ok(&format!("render s.toml --json --shard {shard}/2"))
            .events("progress")
            .iter()
            .any(|event| event["stage"] == "orbit")
    };
    assert_eq!([1, 2].map(computes_orbit), [true, false]);
    sandbox.ok("render s.toml");
    assert!(!sandbox.path(".brot").exists() && sandbox.image("s.png") == sandbox.picture(""));
}

#[test]
fn deep_frames_are_dealt_out_in_shorter_runs() {
    let dive = "viewport = { centre = [-0.743643887037151, 0.131825904205330], zoom = 100 }\nanimation = { frames = 60, zoom_from = 0.001, reuse = false }";
    let film = Sandbox::with(&format!("{SMALL}{dive}"));
    let [first, last] =
        [1, 3].map(|shard| film.ok(&format!("render s.toml --json --shard {shard}/3")).events("frame").len());
    assert!(first > 2 * last && last > 0, "{first} {last}");
}

#[test]
fn print_resolution_is_recorded() {
    let sandbox = Sandbox::with(&format!("{SMALL}output.dpi = 300"));
    // 11811 dots a metre; 30000 / 100 dots an inch; and 300 dots an inch.
    for (name, bytes) in [
        ("a.png", &b"pHYs\0\0\x2e\x23\0\0\x2e\x23\x01"[..]),
        ("a.tiff", b"\0\0\x75\x30\0\0\0\x64"),
        ("a.jpg", b"JFIF\0\x01\x02\x01\x01\x2c\x01\x2c"),
    ] {
        sandbox.ok(&format!("render s.toml -o {name}"));
        assert!(sandbox.read(name).windows(bytes.len()).any(|window| window == bytes), "{name}");
    }
}
