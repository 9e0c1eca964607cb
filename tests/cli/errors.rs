//! Bad input gets a place and a remedy.

use std::path::MAIN_SEPARATOR;

use crate::sandbox::{Outcome, SMALL, Sandbox};

#[test]
fn all_of_a_scenes_errors_come_at_once() {
    let sandbox = Sandbox::with(
        "[fractal]\ntype = \"mandelbrot\"\nmax_iteration = 50\npower = 1.5\nzoom = 3\n\n[colour]\npalette = \"magam\"\n",
    );
    sandbox.run("render s.toml").says(2, &[
        "error: unknown key `max_iteration` in [fractal]\n --> s.toml:3:1\n  |\n3 | max_iteration = 50\n  | ^^^^^^^^^^^^^\n",
        "did you mean `max_iterations`?",
        "s.toml:4:9",
        "use a whole number from 2 to 256",
        "`zoom` belongs under [viewport]",
        "s.toml:8:11",
        "did you mean `magma`?",
    ]);
    assert_eq!(sandbox.list("."), ["s.toml"]);
}

#[test]
fn each_mistake_leads_to_its_fix() {
    for (line, phrase) in [
        ("viewport.zoom = 0", "above zero"),
        ("viewport.zoom = nan", "like -0.75"),
        ("viewport.zoom = 1e-200", "keep it below 1e100"),
        ("viewport.zoom = '1e9999999999'", "exponents up to"),
        ("viewport.zoom = 0,5", "decimal point"),
        ("```toml", "Markdown"),
        (r#"output.path = "Ann’s\pictures.png""#, "write paths with /"),
        ("output.path = “a.png”", "straight quotes"),
        ("viewport.centre = [0,5, 0,2]", "points for decimals"),
        ("viewport = { zoom = 2, height = 1 }", "cannot be used together"),
        ("viewport.bounds = { re = [1, -2], im = [0, 1] }", "lower end first"),
        ("viewport.rotation = inf", "like -0.75"),
        ("viewport = 3", "[viewport] on a line"),
        ("viewport.flip = 'yes'", "without quotes"),
        ("fractal.escape_radius = 1", "from 2 to"),
        ("fractal.max_iterations = 0", "or \"auto\""),
        ("fractal.k = [0, 1]", "unknown key `k`"),
        ("colour.palette = magma", "put text in quotes"),
        ("colour.palette = “magma”", "straight quotes"),
        ("colour.palette = 'none.map'", "cannot read `none.map`"),
        ("colour.palette = []", "a list such as"),
        ("colour.interior = #fff", "colour in quotes"),
        ("colour.interior = 'blak'", "CSS colour"),
        ("colour.method = 'smoth'", "did you mean `smooth`?"),
        ("colour.offset = 1\ncolor.period = 2", "keep one spelling"),
        ("output.path = \"C:\\Users\\a.png\"", "single quotes"),
        ("output.path = \"new\\test.png\"", "control character"),
        ("output.path = 'a.pgn'", "did you mean `png`?"),
        ("output.path = 'a{frames}.png'", "use {frame}"),
        ("output.path = 'out/'", "out/{name}.png"),
        ("output.width = 100", "size = [width, height]"),
        ("viewport.centre = (0, 1)", "square brackets"),
        ("colour.interior = [1.0, 0.5, 0]", "multiply them by 255"),
        ("filter = [{ type = 'invert', gamma = 2 }]", "has no `gamma`"),
        (
            "animation.keyframe = [{ frame = 0, colour.interior = 0xff0000 }, { frame = 4, colour.interior = 0xff }]",
            "as [r, g, b]",
        ),
        ("output.depth = 12", "8 or 16"),
        ("extends = 's.toml'", "s.toml -> s.toml"),
    ] {
        Sandbox::with(&format!("{SMALL}{line}")).run("check s.toml").says(2, &[phrase, "--> s.toml:"]);
    }
}

#[test]
fn bad_options_are_named() {
    let sandbox = Sandbox::with(SMALL);
    for (options, phrase) in [
        ("--size 0x10", "--size:1:1"),
        ("--size 100", "like 1920x1080"),
        ("--size 20000x20000 -o a.webp", "at most 16383"),
        ("--size 60000x60000 -o a.jpg", "memory"),
        ("--set viewport.zom=3", "did you mean `zoom`?"),
        ("--set zoom", "KEY=VALUE"),
        ("--set fractal.power=100 --set fractal.escape_radius=256", "overflows"),
        ("--set fractal.type=julia --set fractal.c=[9,0] --set fractal.escape_radius=2", "at least 4"),
        ("-j 0", "--threads"),
        ("--zoom 10", "--set viewport.zoom="),
        ("--set zoom=10", "`viewport.zoom`"),
        ("--set layer.0.opacity=1", "no layer of that number"),
        ("out.png", "goes after -o"),
    ] {
        sandbox.run(&format!("render s.toml {options}")).says(2, &[phrase]);
    }
    Outcome::of(sandbox.command("render s.toml").env("BROT_SIMD", "mmx")).says(2, &["BROT_SIMD", "scalar"]);
    sandbox.run("s.toml").says(2, &["brot render s.toml"]);
    sandbox.run("render s").says(2, &["did you mean `s.toml`?"]);
    sandbox.run("new -o mine.png").says(2, &["end it in .toml"]);
    sandbox.run("render none.toml").says(2, &["cannot read `none.toml`"]);
    Sandbox::with("").run("render s.toml").says(2, &["`fractal.type` is missing", "type = \"mandelbrot\""]);
}

#[test]
fn an_error_in_another_file_names_that_file() {
    let sandbox = Sandbox::with("extends = 'a/one.toml'");
    sandbox.write("a/one.toml", "extends = 'two.toml'");
    sandbox.write("a/two.toml", "extends = '../s.toml'");
    let circle = format!("s.toml -> a/one.toml -> a{MAIN_SEPARATOR}two.toml -> a{MAIN_SEPARATOR}../s.toml");
    sandbox.run("check s.toml").says(2, &[&circle]);
    sandbox.write("a/two.toml", format!("{SMALL}colour.palette = 'bad.map'"));
    sandbox.write("a/bad.map", "1 2 3\n4 5\n");
    sandbox.run("check s.toml").says(2, &[&format!("a{MAIN_SEPARATOR}bad.map:2:1")]);
}

#[test]
fn futile_pictures_get_a_warning() {
    let sandbox = Sandbox::with(SMALL);
    let warns = |options: &str, phrases: &[&str]| {
        sandbox.run(&format!("render s.toml {options}")).says(0, phrases);
    };
    warns("--set viewport.centre=[0,0] --set viewport.zoom=50", &["all one colour", "inside the set"]);
    warns("--set viewport.centre=[1,1] --set viewport.zoom=1e30", &["all one colour", "as many digits"]);
    let cut_off = "--set viewport.centre=[0,1] --set viewport.zoom=1e100 --set fractal.max_iterations=100";
    warns(cut_off, &["100% of the picture was cut off at 100 iterations", "raise `max_iterations`"]);
    warns("--set viewport.zoom=1e-90", &["all one colour", "raise `zoom`"]);
    warns("--set animation.frames=3", &["nothing moves"]);
    warns("--set animation.frames=2 --set animation.zoom_from=1", &["00002.png` lies beyond the end"]);
    assert_eq!(sandbox.ok("render s.toml -q").err, "");
}

#[test]
fn bulk_beyond_the_limits_is_refused() {
    let keys: String = (0..2000).map(|number| format!("key{number} = 1\n")).collect();
    for (text, phrase) in [
        (format!("colour.palette = [{}]", "1,".repeat(600_000)), "more than 500000 lines and punctuation"),
        (format!("colour.palette = [{}]", "1,\n".repeat(20_000)), "more than 16384 colours"),
        (keys, "more than 1000 keys"),
    ] {
        Sandbox::with(&format!("{SMALL}{text}")).run("check s.toml").says(2, &[phrase]);
    }
}

#[test]
fn a_centre_with_too_few_digits_is_blamed_and_not_the_limit() {
    let scene = format!("{SMALL}viewport = {{ centre = [-0.7436438, 0.1318259], zoom = 1e40 }}");
    for options in ["", "--set fractal.max_iterations=20000", "--set viewport.centre=[-0.1,0.1]"] {
        Sandbox::with(&scene).run(&format!("render s.toml {options}")).says(0, &["too few digits", "about 41"]);
    }
}

#[test]
fn powers_of_ten_are_shown_in_the_form_that_scenes_take() {
    for (typed, meant) in [("10^30", "1e30"), ("'10^30'", "1e30"), ("2.5 x 10**-7 # small", "2.5e-7")] {
        Sandbox::with(&format!("{SMALL}viewport.zoom = {typed}")).run("check s.toml").says(2, &[meant]);
    }
    Sandbox::with(SMALL).run("check s.toml --set fractal.max_iterations=10^6").says(2, &["write 1e6"]);
}

#[test]
fn text_in_another_encoding_is_blamed_on_the_encoding() {
    let sandbox = Sandbox::new();
    let check = |line: &[u8]| {
        sandbox.write("s.toml", [SMALL.as_bytes(), line].concat());
        sandbox.run("check s.toml")
    };
    // Shift-JIS, in which a letter's second byte can be a backslash.
    check(b"colour.palette = '\x97\x5b\x93\xfa.map'").says(2, &["Shift-JIS", "UTF-8"]);
    check(b"output.path = \"\x95\x5c\x8e\x86.png\"").says(2, &["Shift-JIS"]);
    check(b"output.path = '\x89\xe6\x91\x9c.png'").says(0, &["misread", "Shift-JIS"]);
    assert!(!check(b"output.path = 'caf\xe9.png'").says(0, &[]).err.contains("warning"));
}

#[test]
fn scenes_of_one_name_are_told_apart_by_their_folders() {
    let sandbox = Sandbox::new();
    ["x/s.toml", "y/s.toml"].into_iter().for_each(|name| sandbox.write(name, SMALL));
    sandbox.run("check x/s.toml y/s.toml -o out/{name}.png").says(2, &["`out/{folder}/{name}.png`"]);
    sandbox.ok("render x/s.toml y/s.toml -o out/{folder}/{name}.png");
    assert_eq!(sandbox.list("out"), ["x", "y"]);
    sandbox.run("check x/s.toml x").says(2, &["name each scene once"]);
}

#[test]
fn names_stay_as_they_were_typed() {
    let scene = "fractal = { type = 'formula', step = 'z^2 + c + center*color', parameters.center = 0.1 }";
    Sandbox::with(scene).ok("check s.toml --set fractal.parameters.color=1");
    Sandbox::with(scene).ok("check s.toml --set fractal.parameters={color=1,colour=2}");
    Sandbox::with(SMALL).run("check s.toml --set viewport.centerr=1").says(2, &["`centerr`"]);
}

#[test]
fn keys_that_do_not_apply_are_no_error() {
    let sandbox = Sandbox::with(SMALL);
    for extension in ["jpg", "webp", "gif", "csv"] {
        sandbox.ok(&format!("render s.toml -o deep.{extension} --set output.depth=16"));
        sandbox.ok(&format!("render s.toml -o plain.{extension}"));
        assert!(sandbox.read(&format!("deep.{extension}")) == sandbox.read(&format!("plain.{extension}")));
    }
    sandbox.run("render s.toml --set colour.method=stripe --set colour.period=9").says(0, &["no effect", "`contrast`"]);
}
