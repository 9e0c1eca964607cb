//! Fractint's files, against plain iteration of what its manual defines.

use num_complex::Complex64 as C;

use crate::sandbox::{Row, Sandbox};

const TINY: &str = "--size 40x30 --set supersampling.grid=1";
/// Off both axes, so that no pixel lies on a branch cut.
const VIEW: &str = "corners=-2.11/1.89/-1.43/1.57";
const DIGITS: &[u8] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_`abcdefghijklmnopqrstuvwxyz";

/// Colours that give their own number away, in red and green.
fn numbered_colours() -> String {
    let colour = |number: usize| [DIGITS[number / 16], DIGITS[number % 16], b'0'].map(char::from);
    format!("colors={}", String::from_iter((0..256).flat_map(colour)))
}

fn colour_number(row: &Row) -> u32 {
    u32::from(row.colour[0] >> 2) * 16 + u32::from(row.colour[1] >> 2)
}

fn rows_of(text: &str) -> Vec<Row> {
    let sandbox = Sandbox::new();
    sandbox.write("a.par", text);
    let outcome = sandbox.ok("import a.par -o s.toml");
    assert!(!outcome.err.contains("warning"), "{}", outcome.err);
    sandbox.rows(TINY)
}

/// `corners` are the top left, the bottom left and the bottom right.
fn point_in(row: &Row, [top_left, bottom_left, bottom_right]: [C; 3]) -> C {
    top_left + (bottom_right - bottom_left) * (row.x + 0.5) / 40.0 + (bottom_left - top_left) * (row.y + 0.5) / 30.0
}

fn point(row: &Row) -> C {
    point_in(row, [C::new(-2.11, 1.57), C::new(-2.11, -1.43), C::new(1.89, -1.43)])
}

/// Every pixel of an entry must have the colour that `expected` gives its point.
#[track_caller]
fn check(keys: &str, appendix: &str, expected: impl Fn(C) -> u32) {
    let rows =
        rows_of(&format!("a {{ reset=2004 maxiter=20 inside=0 {VIEW} {} {keys} }}\n{appendix}", numbered_colours()));
    for row in &rows {
        assert_eq!(colour_number(row), expected(point(row)), "{keys} {appendix} at {}", point(row));
    }
    assert!(rows.iter().any(|row| colour_number(row) != colour_number(&rows[0])), "{keys} {appendix} is blank");
}

/// The number of the step that ends the orbit, with its z. It is 0 if none before the 20th does.
fn escape(mut z: C, mut step: impl FnMut(C) -> C, goes_on: impl Fn(C) -> bool) -> (u32, C) {
    let count = (1..20).find(|_| {
        z = step(z);
        !goes_on(z)
    });
    (count.unwrap_or(0), z)
}

fn mandelbrot(c: C) -> (u32, C) {
    escape(c, |z| z * z + c, |z| z.norm_sqr() < 4.0)
}

#[test]
fn built_in_types_count_as_fractint_does() {
    let within = |bailout: f64| move |z: C| z.norm_sqr() < bailout;
    let k = C::new(0.85, 0.6);
    check("type=mandel", "", |c| mandelbrot(c).0);
    check("params=0.2/0.1 bailout=30", "", |c| escape(c + C::new(0.2, 0.1), |z| z * z + c, within(30.0)).0);
    check("type=manzpower params=0/0/3/0", "", |c| escape(c, |z| z * z * z + c, within(4.0)).0);
    check("type=julzpower params=.85/.6/2.5/.1", "", |z| escape(z, |z| z.powc(C::new(2.5, 0.1)) + k, within(4.0)).0);
    check("type=lambda params=.85/.6", "", |z| escape(z, |z| k * z * (1.0 - z), within(4.0)).0);
    check("type=mandellambda", "", |c| escape(C::from(0.5), |z| c * z * (1.0 - z), within(4.0)).0);
    check("type=manfn+zsqrd function=cosxx", "", |c| escape(c, |z| z.cos().conj() + z * z + c, within(4.0)).0);
    check("bailoutest=manh", "", |c| escape(c, |z| z * z + c, |z| z.re.abs() + z.im.abs() < 2.0).0);
    check("invert=0.5/0.1/0", "", |c| mandelbrot(0.1 + 0.5 / (c - 0.1).conj()).0);
    // Its first step is not counted.
    check("type=julia params=-0.8/0.2", "", |z| {
        let step = |z: C| z * z + C::new(-0.8, 0.2);
        escape(step(z), step, within(4.0)).0
    });
}

#[test]
fn newton_basins_are_numbered_by_their_roots() {
    check("type=newtbasin params=3 maxiter=200", "", |mut z| {
        (0..200).for_each(|_| z -= (z * z * z - 1.0) / (3.0 * z * z));
        1 + (z.arg().to_degrees() / 120.0).round().rem_euclid(3.0) as u32
    });
}

#[test]
fn colour_options_pick_the_colours_that_fractint_does() {
    let outside = |keys: &str, colour: fn(u32, C) -> u32| {
        check(keys, "", |c| {
            Some(mandelbrot(c)).filter(|(count, _)| *count > 0).map_or(0, |(count, z)| colour(count, z))
        });
    };
    outside("outside=77", |_, _| 77);
    outside("outside=real", |count, z| {
        Some(count as i32 + z.re as i32 + 7).filter(|n| (1..=20).contains(n)).unwrap_or(1) as u32
    });
    outside("decomp=4", |_, z| 1 + (z.arg().to_degrees().rem_euclid(360.0) / 90.0) as u32);
    outside("logmap=old", |count, _| (255.0 * f64::from(count).ln() / 20f64.ln()) as u32 + 1);
    check("inside=maxiter", "", |c| Some(mandelbrot(c).0).filter(|&count| count > 0).unwrap_or(20));
    check("inside=zmag", "", |c| match mandelbrot(c) {
        (0, z) => (10.0 * z.norm_sqr() + 1.0) as u32,
        (count, _) => count,
    });
}

#[test]
fn skewed_turned_and_mirrored_views_show_their_parallelogram() {
    let (centre, half_height) = (C::new(-0.5, 0.1), 1.0 / 0.8);
    let corner = |x: f64, y: f64| {
        let upright =
            C::new(x * half_height / (0.75 * 1.3) + y * half_height * 20f64.to_radians().tan(), y * half_height);
        centre + upright * C::cis(-35f64.to_radians())
    };
    for (view, corners) in [
        ("corners=-2/0.7/-1.4/0.9/-1.6/-0.8", [C::new(-2.0, 0.9), C::new(-1.6, -0.8), C::new(0.7, -1.4)]),
        ("corners=1/-2/-0.7/1.1", [C::new(1.0, 1.1), C::new(1.0, -0.7), C::new(-2.0, -0.7)]),
        ("center-mag=-0.5/+0.1/8e-001/1.3/35/20", [corner(-1.0, 1.0), corner(-1.0, -1.0), corner(1.0, -1.0)]),
    ] {
        for row in rows_of(&format!("a {{ type=mandel maxiter=20 inside=0 {view} {} }}", numbered_colours())) {
            assert_eq!(colour_number(&row), mandelbrot(point_in(&row, corners)).0, "{view}: {row:?}");
        }
    }
}

#[test]
fn a_deep_entry_keeps_its_digits() {
    let sandbox = Sandbox::new();
    let im = format!("1.{}1", "0".repeat(39));
    sandbox
        .write("a.par", format!("a {{ type=mandel maxiter=900 center-mag=0/{}\\\n  {}/1e40 }}", &im[..20], &im[20..]));
    assert!(sandbox.ok("import a.par").out.contains(&im));
    sandbox.ok("verify a.par --samples 30 --size 40x30");
}

#[test]
fn formulas_keep_variables_branch_and_stop_by_their_own_test() {
    let formula = |keys: &str, body: &str, expected: &dyn Fn(C) -> u32| {
        check(&format!("type=formula formulaname=F {keys}"), &format!("frm:f(XAXIS) {{ {body} }}"), expected);
    };
    formula(
        "params=0.3/-0.1",
        "z = Pixel, Old = 0: ; a comment\n t = z, z = sqr(z) + p1*old + pixel, old = t\n |z| <= 4",
        &|c| {
            let mut old = C::ZERO;
            escape(c, |z| z * z + C::new(0.3, -0.1) * std::mem::replace(&mut old, z) + c, |z| z.norm_sqr() <= 4.0).0
        },
    );
    let branches =
        "z = c = pixel:\n if (real(z) < 0)\n if (imag(z) < 0), z = fn1(z), endif\n elseif (|z| > 1)\n z = flip(z)
        else\n z = abs(z)\n endif\n z = z*z + c, cabs(z) < 3";
    formula("function=conj", branches, &|c| {
        let folded = |z: C| match z {
            _ if z.re < 0.0 && z.im < 0.0 => z.conj(),
            _ if z.re < 0.0 => z,
            _ if z.norm_sqr() > 1.0 => C::new(z.im, z.re),
            _ => C::new(z.re, z.im.abs()),
        };
        escape(c, |z| folded(z).powi(2) + c, |z| z.norm() < 3.0).0
    });
    formula("", "z = pixel: z = z - (z^3 - 1)/(3*z*z), 0.0001 < |z^3 - 1|", &|z| {
        escape(z, |z| z - (z.powi(3) - 1.0) / (3.0 * z * z), |z| (z.powi(3) - 1.0).norm_sqr() > 1e-4).0
    });
    // `lastsqr` is of the z before the step; `i` and `c` are variables like any other, and start at 0.
    formula("", "z = pixel: i = i + (0.01, 0.02), z = sqr(z) + pixel + i + c, lastsqr < 4", &|c| {
        let (mut z, mut i) = (c, C::ZERO);
        let stops = |_: &u32| {
            i += C::new(0.01, 0.02);
            let next = z * z + c + i;
            std::mem::replace(&mut z, next).norm_sqr() >= 4.0
        };
        (1..20).find(stops).unwrap_or(0)
    });
    // The negative real axis lies above the branch cut, however it was reached.
    formula("", "z = real(pixel), c = pixel: z = (-z)^1.5 + c, |z| < 9", &|c| {
        escape(c.re.into(), |z| C::new(-z.re, 0.0 - z.im).powf(1.5) + c, |z| z.norm_sqr() < 9.0).0
    });
    // `||` and `&&` share a level, and comparisons read real parts.
    formula("", "z = pixel: z = z*z + pixel, z < 1 || imag(z) == flip(0) && |z| < 9", &|c| {
        escape(c, |z| z * z + c, |z| (z.re < 1.0 || z.im == 0.0) && z.norm_sqr() < 9.0).0
    });
}

#[test]
fn l_systems_and_iterated_systems_are_the_scenes_that_one_would_write() {
    let sandbox = Sandbox::new();
    let same = |entry: &str, scene: &str| {
        sandbox.write("s.toml", scene);
        sandbox.ok(&format!(
            "render {entry} -o entry.png --size 80x60 {}",
            if entry.ends_with(".l") { "--set fractal.level=3" } else { "" }
        ));
        assert!(sandbox.image("entry.png") == sandbox.picture("--size 80x60"), "{entry}");
    };
    // A second rule for a symbol goes on from the first.
    sandbox.write("a.l", "Koch { ; by nobody\n Angle 6\n axiom f\n F=F+F--\n f=f+f\n }");
    same("a.l", "[fractal]\ntype = 'l-system'\naxiom = 'F'\nrules.F = 'F+F--F+F'\nangle = 60\nlevel = 3");
    // The last map has the chance that is left.
    sandbox.write("a.ifs", "gasket {\n .5 0 0 .5 0 0 .25\n .5 0 0 .5 1 0 .25 .5 0 0\n .5 0 1 .1 }");
    same(
        "a.ifs",
        "[fractal]\ntype = 'ifs'\nmaps = [[0.5, 0, 0, 0.5, 0, 0, 0.25], [0.5, 0, 0, 0.5, 1, 0, 0.25], [0.5, 0, 0, 0.5, 0, 1, 0.5]]",
    );
}

#[test]
fn a_turtle_draws_in_the_colours_that_it_picks() {
    let sandbox = Sandbox::new();
    sandbox.write("a.l", "corner {\n angle 4\n axiom C4F+<6@2F\n}");
    sandbox.ok("render a.l --size 60x60 --set fractal.line_width=6 --set output.dither=false");
    let picture = sandbox.image("a.png");
    let count = |colour: [u8; 3]| picture.pixels().filter(|pixel| pixel.0 == colour).count() as f64;
    // Colours 4 and 10 of a VGA card. The second stroke is twice as long.
    let ratio = count([85, 255, 85]) / count([170, 0, 0]);
    assert!((1.6..2.6).contains(&ratio), "{ratio}");

    sandbox.write("s.toml", "fractal = { type = 'l-system', rules = { F = 'F[@.6+F]F' } }");
    sandbox.run("check s.toml").says(0, &["`@` does nothing", "turtle = \"fractint\""]);
}

const MANY: &str = "Dear all, here are mine.\n\ncomment { not an entry }\n\
    First { ; by someone\n type=mandel }\nv1.5 { type=julia }\nfirst { type=lambda }\n../up { type=newton }\n";

#[test]
fn entries_are_listed_picked_and_rendered_as_a_batch() {
    let sandbox = Sandbox::new();
    sandbox.write("letter.txt", MANY);
    let listing = sandbox.ok("import letter.txt --list").out;
    assert_eq!(listing, "First    mandel; by someone\nv1.5     julia\nfirst~2  lambda\n_._up    newton\n");
    sandbox.run("import letter.txt").says(2, &["has 4 entries", "letter.txt/First", "--list"]);
    sandbox.run("import letter.txt/v1.6").says(2, &["did you mean `v1.5`?"]);
    assert!(sandbox.ok("import letter.txt/FIRST").out.contains("# by someone\n"));

    sandbox.ok(&format!("render letter.txt {TINY}"));
    assert_eq!(sandbox.list("letter"), ["First.png", "_._up.png", "first~2.png", "v1.5.png"]);
    sandbox.ok(&format!("render letter.txt/v1.5 -o one.png {TINY}"));
    assert!(sandbox.image("one.png") == sandbox.image("letter/v1.5.png"));
    sandbox.ok("render one.png");
    assert!(sandbox.image("one.png") == sandbox.image("one-again.png"));

    sandbox.write("mixed.par", "bad { type=plasma }\ngood { type=mandel }");
    let outcome = sandbox.run(&format!("render mixed.par {TINY}"));
    assert!(outcome.code != 0 && outcome.err.contains("type `plasma`"), "{}", outcome.err);
    assert_eq!(sandbox.list("mixed"), ["good.png"]);
}

#[test]
fn formulas_and_maps_are_found_beside_the_file_or_in_fractints_folders() {
    let sandbox = Sandbox::new();
    let entry =
        |map: &str| format!("a {{ type=formula formulafile=C:\\FRM\\MINE.FRM formulaname=it inside=1 colors=@{map} }}");
    sandbox.write("par/a.par", entry("TWO.MAP"));
    sandbox.run("check par/a.par").says(2, &["cannot find `it`", "a.par:1:", "MINE.FRM"]);
    sandbox.write("par/another.frm", "it { z = pixel: z = z + 5, |z| < 4 }");
    sandbox.write("formula/mine.frm", "it { z = pixel: z = z + 7, |z| < 4 }");
    sandbox.write("par/two.map", "0 0 0\n1 2 3\n");
    let scene = sandbox.ok("import par/a.par").out;
    assert!(scene.contains("z = z + 7") && scene.contains("interior = \"#010203\""), "{scene}");

    sandbox.write("private/p.map", "0 0 0\n4 5 6\n");
    sandbox.write("par/a.par", entry("../private/p.map"));
    assert!(!sandbox.run("import par/a.par").says(0, &["leaves out", "p.map"]).out.contains("#040506"));
}

#[test]
fn files_as_dos_and_mail_left_them_give_the_same_scene() {
    let sandbox = Sandbox::new();
    let clean =
        "a { type=formula formulaname=f params=0.25/1 colors=000<15>zzz }\nfrm:f { z = pixel: z = z*z + p1, |z| < 4 }";
    let worn = "a   {\r\n\tTYPE=Formula FormulaName=F ; caf\u{e9}\r\n params=+.2\\\r\n   5/1.0e+000 colors=000<1\\\r\n  5>zzz\r\n }\r\n\r\n\
                F {\r\n Z = Pixel:\r\n z = z*\\\r\n z + P1\r\n |z| < 4\r\n}\r\n\x1a}{";
    sandbox.write("a.par", clean);
    let expected = sandbox.ok("import a.par").out;
    let utf16 = format!("\u{feff}{worn}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [worn.chars().map(|c| c as u8).collect(), utf16, worn.replace('\n', "").into_bytes()] {
        sandbox.write("A.PAR", bytes);
        assert_eq!(sandbox.ok("import A.PAR").out, expected);
    }
}
