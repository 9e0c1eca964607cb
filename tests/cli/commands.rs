use std::fs::File;

use crate::sandbox::{Outcome, SMALL, Sandbox};

#[test]
fn a_batch_goes_on_past_a_bad_scene() {
    let sandbox = Sandbox::new();
    sandbox.write("in/a.toml", "fractal.type = 'nothing'");
    sandbox.write("in/base.toml", "output.size = [8, 4]");
    sandbox.write("in/deeper/b.v2.TOML", "extends = '../base.toml'\nfractal.type = 'julia'");
    sandbox.write("c.toml", format!("{SMALL}output.path = 'made/up/c.ppm'"));
    let outcome = sandbox.run("render in c.toml --json");
    outcome.says(2, &["2 of 3 scenes"]);
    assert_eq!(sandbox.image("in/deeper/b.v2.png").dimensions(), (8, 4));
    assert_eq!(sandbox.list("made/up"), ["c.ppm"]);
    assert_eq!(outcome.events("error")[0]["column"], 16);
    assert_eq!([outcome.events("start").len(), outcome.events("wrote").len()], [2, 2]);
    assert_eq!(outcome.events("progress")[0]["stage"], "render");
    assert_eq!(outcome.events("done")[0]["failed"], 1);

    sandbox.run("render in/deeper c.toml -o one.png").says(2, &["would both write", "{name}"]);
    sandbox.ok("render in/deeper c.toml -o out/{name}.jpg");
    assert_eq!(sandbox.list("out"), ["b.v2.jpg", "c.jpg"]);
}

#[test]
fn later_keys_win_and_replace_their_alternatives() {
    let sandbox = Sandbox::with("extends = 'base.toml'\nviewport.height = 2\ncolor.period = 30");
    sandbox.write("base.toml", format!("{SMALL}colour.period = 9\nviewport.bounds = {{ re = [-1, 0], im = [0, 1] }}"));
    let plain = |keys: &str| {
        Sandbox::with(&format!("{SMALL}colour.period = 30\nviewport.centre = [-0.5, 0.5]\n{keys}")).picture("")
    };
    assert!(sandbox.picture("") == plain("viewport.zoom = 2"));
    assert!(
        sandbox.picture("--set viewport.zoom=1 --set viewport.zoom=8 --set colour.interior=#f00")
            == plain("viewport.zoom = 8\ncolour.interior = 'red'")
    );
}

#[test]
fn every_template_renders_from_standard_input() {
    let sandbox = Sandbox::new();
    for line in sandbox.ok("new --list").out.lines() {
        let name = line.split(' ').next().unwrap();
        sandbox.write("s.toml", sandbox.ok(&format!("new {name}")).out);
        let mut render = sandbox.command("render - -q --size 64x36 --frames 0");
        assert_eq!(
            Outcome::of(render.stdin(File::open(sandbox.path("s.toml")).unwrap())).says(0, &[]).err,
            "",
            "{name}"
        );
    }
    assert_eq!(sandbox.image("stdin.png").dimensions(), (64, 36));
}

#[test]
fn new_never_overwrites() {
    let sandbox = Sandbox::with("mine");
    sandbox.run("new -o s.toml").says(1, &["already exists"]);
    assert_eq!((sandbox.text("s.toml"), sandbox.list(".").len()), ("mine".to_owned(), 1));
    sandbox.ok("new Burning_Ship -o t.toml");
    sandbox.ok("check t.toml");
    sandbox.run("new juila").says(2, &["did you mean `julia`?"]);
}

#[test]
fn a_change_alters_only_the_keys_that_depend_on_it() {
    let sandbox = Sandbox::with(&format!("{SMALL}viewport = {{ centre = [0, 1], zoom = 1e30 }}"));
    let nodes = |options: &str| sandbox.ok(&format!("check s.toml --graph --json {options}")).events("node");
    let changed = |options: &str| {
        let before = nodes("");
        nodes(options)
            .into_iter()
            .filter(|node| !before.contains(node))
            .map(|node| node["kind"].to_string())
            .collect::<String>()
    };
    assert_eq!(changed("--set colour.palette=ice"), r#""palette""colour""encode""#);
    assert_eq!(changed("--set viewport.centre.0=5e-31"), r#""survey""field""colour""encode""#);
    assert_eq!(changed("-o a.tiff"), r#""encode""#);
    assert!(sandbox.ok("check s.toml --graph").out.contains("orbit"));
    assert_eq!(sandbox.list("."), ["s.toml"]);
}

#[test]
fn listings_are_usable() {
    let sandbox = Sandbox::new();
    assert!(sandbox.ok("palettes").out.contains("#000000 #008600 #05ff05 #83ff83 #ffffff"));
    assert!(sandbox.ok("completions bash").out.contains("--graph"));
    let schema: serde_json::Value = serde_json::from_str(&sandbox.ok("schema").out).unwrap();
    assert_eq!(schema["properties"]["fractal"]["properties"]["power"]["default"], 2);
    assert_eq!(schema["properties"]["color"], schema["properties"]["colour"]);
}

#[test]
fn verify_passes_right_counts_and_fails_wrong_ones() {
    let sandbox = Sandbox::with(&format!("{SMALL}viewport = {{ centre = [0, 1], zoom = 1e50 }}"));
    assert!(sandbox.ok("verify s.toml").out.contains("100 of 100 pixels agree"));
    sandbox.ok("render s.toml -o right.csv");
    sandbox.ok("verify s.toml --counts right.csv");

    // What a renderer would give that put every point a quarter of a pixel out.
    sandbox.ok("render s.toml -o wrong.csv --set viewport.centre.0=1.5e-52");
    let outcome = sandbox.run("verify s.toml --counts wrong.csv --samples 1000 --json");
    assert_eq!(outcome.says(1, &["fewer than 99%"]).events("verified")[0]["passed"], false);
    sandbox.run("verify s.toml --counts right.csv --size 900x900").says(2, &["no row for pixel"]);
}

#[test]
fn locate_frames_a_minibrot_and_keeps_the_rest_of_the_scene() {
    let sandbox = Sandbox::new();
    sandbox.write("in/p.map", "255 0 0\n");
    sandbox.write(
        "in/start.toml",
        format!("{SMALL}colour.palette = 'p.map'\nviewport = {{ centre = [0, 1], height = 1e-60 }}"),
    );
    sandbox.ok("locate in/start.toml -o s.toml");
    let rows = sandbox.rows("");
    // The whole set has an area of 1.507, and the view is 5 by 7.5 of its size.
    let share = rows.iter().filter(|row| row.count < 0).count() as f64 / rows.len() as f64;
    assert!((share * 37.5 - 1.507).abs() < 0.08, "{share}");
    assert_eq!(rows[0].colour, [255, 0, 0]);
    sandbox.run("locate s.toml --set fractal.type=julia").says(2, &["no minibrots"]);
}

#[test]
fn progress_keeps_coming_while_a_tile_takes_long() {
    use std::io::BufRead;

    // One tile, whose points on the real axis neither escape nor settle.
    let view = "viewport = { centre = [-1.9, 0], zoom = 1e3 }\noutput.size = [9, 1]\nsupersampling.grid = 1";
    let sandbox = Sandbox::with(&format!("fractal = {{ type = 'mandelbrot', max_iterations = 1e12 }}\n{view}"));
    let mut child = sandbox.command("render s.toml --json").stdout(std::process::Stdio::piped()).spawn().unwrap();
    let lines = std::io::BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let heard = lines.filter(|line| line.contains("\"progress\"")).take(3).count();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(heard, 3);
}
