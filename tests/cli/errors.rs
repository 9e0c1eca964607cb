//! Bad input gets a place and a remedy.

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
        ("fractal.c = [0, 1]", "unknown key `c`"),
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
        ("--set output.depth=16 -o a.jpg", "8 bits"),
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
    sandbox.run("check s.toml").says(2, &["s.toml -> a/one.toml -> a/two.toml -> a/../s.toml"]);
    sandbox.write("a/two.toml", format!("{SMALL}colour.palette = 'bad.map'"));
    sandbox.write("a/bad.map", "1 2 3\n4 5\n");
    sandbox.run("check s.toml").says(2, &["a/bad.map:2:1"]);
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
