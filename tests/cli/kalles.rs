//! Kalles Fraktaler's and Fraktaler 3's files, against plain implementations of what their keys mean.

use std::f64::consts::{FRAC_2_PI, LN_2, PI, SQRT_2, TAU};

use num_complex::Complex64 as Complex;

use crate::sandbox::{Row, Sandbox};

const WIDTH: f64 = 32.0;
const HEIGHT: f64 = 18.0;
const LIMIT: usize = 40;
const CENTRE: Complex = Complex::new(-0.3137, 0.0571);
const FACTOR: Complex = Complex::new(0.7, 0.3);
const VIEW: &str = "Re: -0.3137\nIm: 0.0571\nZoom: 1.25\nIterations: 40\n";

/// The file is known by its content, so it can stand in for the sandbox's scene.
fn rows(text: &str) -> Vec<Row> {
    Sandbox::with(text).rows("--size 32x18 --set supersampling.grid=1")
}

/// Where a position in pixels lies, with the imaginary axis pointing down.
fn point(x: f64, y: f64) -> Complex {
    CENTRE + Complex::new(x + 0.5 - WIDTH / 2.0, y + 0.5 - HEIGHT / 2.0) * (4.0 / 1.25 / HEIGHT)
}

/// Up to the first z that `stops`, which also sees the z before. `None` for the interior.
fn orbit(
    seed: Complex,
    c: Complex,
    step: impl Fn(usize, Complex) -> Complex,
    stops: impl Fn(Complex, Complex) -> bool,
) -> Option<Vec<Complex>> {
    let mut orbit = vec![seed];
    for n in 0..LIMIT {
        orbit.push(step(n, orbit[n]) + c);
        if stops(orbit[n + 1], orbit[n]) {
            return Some(orbit);
        }
    }
    None
}

fn escapes(z: Complex, _: Complex) -> bool {
    z.norm() > 1e4 || z.is_nan()
}

/// `skipped` steps are part of the scene's start. In chaos a few counts depend on rounding.
#[track_caller]
fn assert_counts(text: &str, skipped: i64, orbit_of: impl Fn(Complex) -> Option<Vec<Complex>>) {
    let rows = rows(text);
    let expected = |row: &Row| orbit_of(point(row.x, row.y)).map_or(-1, |orbit| orbit.len() as i64 - 1 - skipped);
    let wrong = rows.iter().filter(|row| row.count.max(-1) != expected(row)).count();
    assert!(wrong <= 3, "{wrong} counts differ for\n{text}");
    assert!(rows.iter().any(|row| row.count != rows[0].count), "nothing to see in\n{text}");
}

fn powers(kind: u32) -> Vec<i32> {
    match kind {
        0 => vec![2, 3, 11],
        1..=4 | 98 | 99 => vec![2, 3, 4, 5],
        74 | 95 => vec![2, 3, 4],
        100 | 101 => vec![2, 3],
        10..=14 | 42..=44 | 55 | 56 | 76 | 84..=86 | 97 | 102 => vec![3],
        15..=26 | 33..=39 | 45 | 46 | 51 | 57..=59 | 80..=83 => vec![4],
        27..=32 | 47 | 48 | 60..=63 | 87..=90 => vec![5],
        40 | 49 | 50 | 64..=68 => vec![6],
        _ => vec![2],
    }
}

/// Most types give the parts of z^p other signs.
fn step_of(kind: u32, p: i32, z: Complex) -> Complex {
    let (Complex { re: x, im: y }, Complex { re: u, im: v }) = (z, z.powi(p));
    let (sx, sy, across) = (x.signum(), y.signum(), (x * x - y * y).signum());
    let fold = |z: Complex| Complex::new(z.re.abs(), z.im.abs());
    let (w, Complex { re: d, im: e }) = (fold(z), FACTOR);
    let celtic = |z: Complex| Complex::new(z.re.abs(), z.im);
    let pair = Complex::new;
    match kind {
        0 => pair(u, v),
        1 => w.powi(p),
        2 => pair(u.abs(), v.abs()),
        3 => pair(u.abs(), v),
        4 if p == 3 => pair(-u, v),
        4 => pair(u, -v),
        5 | 22 | 29 => pair(u.abs(), -v),
        6 | 17 => pair(u, -sx * v),
        7 => pair(u, -sy * v),
        8 | 9 | 25 | 26 => celtic(step_of(kind - 2, p, z)),
        10 | 30 => pair(sx * u, -v.abs()),
        11 | 27 => pair(sx * u, v),
        12 | 15 => pair(u, sy * v),
        13 | 21 => pair(u, v.abs()),
        14 | 31 => pair(sx * u, -sy * v.abs()),
        16 => pair(u, sx * v),
        18..=20 | 37..=39 => celtic(step_of(kind - 3, p, z)),
        23 => pair(u, -across * v),
        24 => pair(u, across * v),
        28 => pair(sx * u, -v),
        32 => pair(sx * u, sy * v.abs()),
        33 | 40 => (z * w).powi(p / 2),
        34 => pair(u, sx * v.abs()),
        35 => pair(u, -sy * v.abs()),
        36 => pair(u, sy * v.abs()),
        41 => w * w - w,
        42 | 45 | 47 | 49 => FACTOR * z * z + z.powi(p),
        43 | 46 | 48 | 50 => FACTOR * z * z - z.powi(p),
        44 => 2.0 * z * z - z.powi(p),
        51 => z * z * fold(z * z),
        52 => pair(u, d * v + e * x * x),
        53 => pair(z.norm_sqr(), d * v + e * x * x),
        54..=68 => {
            let plain = kind as i32 - 53 - (p - 1) * (p - 2) / 2;
            z.powi(plain) * w.powi(p - plain)
        }
        69 => pair(u, d * v.abs() + e * x * x),
        70 => pair(z.norm_sqr(), d * v.abs() + e * x * x),
        71 if z == Complex::ZERO => z,
        71 => z * z * (2.0 * FACTOR / z).exp(),
        72 => pair(u, v * (1.0 - v.sin())),
        73 => pair(u, d * x * y * (e + (d * x * y).cos())),
        74 => z.powi(p) * z.norm().powf(d),
        75 => pair(x * x - y * y.abs(), v),
        76 => pair(-u, -sy * v.abs()),
        77 => pair(x * x - y * y * (3.0 + 4.0 * y), v),
        78 => pair(x * x - y * y.abs(), sy * v),
        79 => (z + FACTOR / z).powi(2),
        80 => (z * w - z).powi(2),
        81 => pair(step_of(80, p, z).re, step_of(80, p, z).im.abs()),
        82 | 83 => celtic(step_of(kind - 2, p, z)),
        84 | 89 => pair(u.abs(), -sy * v.abs()),
        85 | 87 => pair(sy * v, -sx * u.abs()),
        86 | 88 => pair(v.abs(), -sx * u.abs()),
        90 => pair(u.abs(), sy * v.abs()),
        91 => pair((x + 1.75).abs() - 1.75, -y).powi(2) - 77.0 / 16.0,
        92 => z.exp(),
        93 => z.cos(),
        94 => z.sin(),
        95 => z.powi(p) / (1.0 + z.powi(p - 1)),
        96 => (z * z / (2.0 * z + 2.0) + 1.0).powi(2) - 1.0,
        _ => z - root_finder_move(kind, p, z + 1.0),
    }
}

/// For z^p - 1, from the methods' definitions.
fn root_finder_move(kind: u32, p: i32, z: Complex) -> Complex {
    let derivative = |order: i32| z.powi(p - order) * f64::from((0..order).map(|k| p - k).product::<i32>());
    let newton = (z.powi(p) - 1.0) / derivative(1);
    let bend = newton * derivative(2) / derivative(1);
    let twist = newton * newton * derivative(3) / derivative(1);
    match kind {
        97 | 98 => newton,
        99 => newton / (1.0 - bend / 2.0),
        100 => newton / (1.0 - bend),
        101 => newton * (1.0 - bend / 2.0) / (1.0 - bend + twist / 6.0),
        _ => newton * (1.0 + bend / 2.0),
    }
}

#[test]
fn every_type_is_its_definition() {
    for (kind, power) in (0..=102).flat_map(|kind| powers(kind).into_iter().map(move |power| (kind, power))) {
        let seed = if kind == 79 { Complex::new(0.8, 0.2) } else { Complex::ZERO };
        // Talis grows too slowly to reach the usual radius.
        let stops = |z: Complex, before: Complex| match kind {
            95 => z.norm() > 2.0,
            ..97 => escapes(z, before),
            _ => (z - before).norm() < 1e-12,
        };
        let factor = format!("FactorAR: 0.7\nFactorAI: 0.3\nBailoutRadiusPreset: {}", u8::from(kind == 95));
        let text =
            format!("{VIEW}FractalType: {kind}\nPower: {power}\n{factor}\nSeedR: {}\nSeedI: {}", seed.re, seed.im);
        assert_counts(&text, [71, 74].contains(&kind).into(), |c| {
            orbit(seed, c, |_, z| step_of(kind, power, z), stops)
        });
    }
}

#[test]
fn hybrids_take_turns_after_their_opening() {
    let none = "0,0,0,0,0,0,0;0";
    let square = format!("0,0,0,0,2,1,0;{none}");
    let mixed = "1,0,1,0,3,0.5,-0.25;0,0,0,1,1,2,0;1|0,1,0,0,2,1,0;0,0,1,1,1,1,0;3";
    let mixed_step = |z: Complex| {
        let z = Complex::new(0.5, -0.25) * Complex::new(-z.re.abs(), z.im).powi(3) - 2.0 * z.conj();
        Complex::new(z.re, z.im.abs()).powi(2) / -z
    };
    let seed = Complex::new(0.125, 0.0);
    let head = format!("{VIEW}SeedR: 0.125\nUseHybridFormula: 1\nHybridFormula:");
    assert_counts(&format!("{head} 0/2|{square}/1|{mixed}"), 0, |c| {
        orbit(seed, c, |n, z| if n % 3 < 2 { z * z } else { mixed_step(z) }, escapes)
    });
    assert_counts(&format!("{head} 1/2|{mixed}/500|{square}"), 2, |c| {
        orbit(seed, c, |n, z| if n < 2 { mixed_step(z) } else { z * z }, escapes)
    });
}

#[test]
fn orbits_end_at_the_border_of_their_norm() {
    type Size = fn(f64, f64) -> f64;
    let norms: [(&str, Size); 5] = [
        ("BailoutNormPreset: 0", |x, y| x + y),
        ("BailoutNormPreset: 2\nreal: 0.5", |x, y| y.max(0.5 * x)),
        ("BailoutNormPreset: 0\nimag: 0", |x, _| x),
        ("imag: -1", |x, y| (x * x - y * y).abs().sqrt()),
        ("BailoutNormPreset: 3\nBailoutNormCustom: 0.5", |x, y| (x.sqrt() + y.sqrt()).powi(2)),
    ];
    for ((keys, size), kind) in norms.into_iter().zip([0, 1, 0, 5, 0]) {
        let text = format!("{VIEW}FractalType: {kind}\nBailoutRadiusPreset: 3\nBailoutRadiusCustom: 6\n{keys}\n");
        let stops = |z: Complex, _| size(z.re.abs(), z.im.abs()) > 6.0;
        assert_counts(&text, 0, |c| orbit(Complex::ZERO, c, |_, z| step_of(kind, 2, z), stops));
        let deep = "--set viewport.centre=[0,1] --set viewport.zoom=1e40 --set fractal.max_iterations=500";
        Sandbox::with(&text).ok(&format!("verify s.toml --size 32x18 --samples 40 {deep}"));
    }
    let sandbox = Sandbox::with("[fractal]\ntype = 'mandelbrot'\nescape_norm = 1");
    sandbox.run("check s.toml --set fractal.escape_radius=2").says(2, &["too small for this norm", "2.83"]);
    sandbox.run("check s.toml --set fractal.type=phoenix").says(2, &["`previous`"]);
}

/// The Mandelbrot set's colours with a palette from blue to red and back, by the keys in a text.
struct Painter<'a>(&'a str);

impl Painter<'_> {
    fn key(&self, name: &str, default: f64) -> f64 {
        let value = self.0.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
        value.map_or(default, |value| value.parse().unwrap())
    }

    /// The whole count, the smooth count and the last z.
    fn counts(&self, x: f64, y: f64) -> Option<(f64, f64, Complex)> {
        let is_linear = self.key("SmoothMethod", 0.0) == 1.0;
        let radius = if is_linear { 2.0 } else { 1e4 };
        let is_diamond = self.key("BailoutNormPreset", 1.0) == 0.0;
        let size = |z: Complex| if is_diamond { z.l1_norm() } else { z.norm() };
        let orbit = orbit(Complex::ZERO, point(x, y), |_, z| z * z, |z, _| size(z) > radius)?;
        let [.., before, last] = orbit[..] else { return None };
        let excess = match is_linear {
            true => (size(last) - radius) / (size(last) - size(before)),
            false => (size(last).ln() / if is_diamond { 2.0 } else { 1.0 } / radius.ln()).log2(),
        };
        let whole = orbit.len() as f64 - 2.0;
        Some((whole, whole + 1.0 - excess, last))
    }

    /// How far the smooth count falls in a pixel rightward and downward, at a width of 640.
    fn fall(&self, x: f64, y: f64) -> Option<Complex> {
        let fall = |dx: f64, dy: f64| Some((self.counts(x - dx, y - dy)?.1 - self.counts(x + dx, y + dy)?.1) / 2e-6);
        let scale = if self.key("Differences", 0.0) == 7.0 { LN_2 } else { 1.0 };
        Some(Complex::new(fall(1e-6, 0.0)?, fall(0.0, 1e-6)?) * scale * WIDTH / 640.0)
    }

    fn colour(&self, x: f64, y: f64) -> Option<[f64; 3]> {
        let ((whole, smooth, z), fall) = (self.counts(x, y)?, self.fall(x, y)?);
        let count = if self.key("Flat", 0.0) == 1.0 { whole } else { smooth };
        let steepness = fall.norm() * if self.key("Differences", 0.0) == 7.0 { 1.0 } else { 2.0 * SQRT_2 };
        let divisor = self.key("IterDiv", 1.0);
        let transfer = match self.key("ColorMethod", 0.0) as u32 {
            0 => count,
            1 => count.sqrt(),
            2 => count.cbrt(),
            3 => count.ln(),
            5 => steepness,
            6 if steepness.sqrt() > divisor => smooth,
            7 => steepness.ln_1p(),
            6 | 8 => steepness.sqrt(),
            9 => count.ln_1p().ln_1p(),
            10 => count.atan(),
            _ => count.sqrt().sqrt(),
        };
        let index = transfer / divisor + self.key("ColorOffset", 0.0);
        let phase = (z.arg() / TAU).rem_euclid(1.0) * self.key("ColorPhaseStrength", 0.0) / 100.0;
        let red = 0.5 - 0.5 * (TAU * (index / 1024.0 + phase)).cos();
        let mut colour = [red, 0.0, 1.0 - red];
        if self.key("MultiColor", 0.0) == 1.0 {
            let wave = |period: f64| 0.5 + 0.5 * (PI * index / period).sin();
            let [hue, saturation, value] =
                [wave(300.0), 0.8, (wave(170.0) + wave(500.0)) / 2.0].map(|part| part as f32);
            let waves = csscolorparser::Color::from_hsva(360.0 * hue, saturation, value, 1.0).to_array();
            let share = 1.0 - 0.5 * self.key("BlendMC", 0.0);
            colour = [0, 1, 2].map(|channel| colour[channel] * (1.0 - share) + f64::from(waves[channel]) * share);
        }
        let angle = self.key("SlopeAngle", 45.0).to_radians();
        let slope = (fall.re * angle.cos() + fall.im * angle.sin()) * self.key("SlopePower", 100.0);
        let share = self.key("Slopes", 0.0) * FRAC_2_PI * slope.abs().atan() * self.key("SlopeRatio", 50.0) / 100.0;
        Some(colour.map(|level| 255.0 * (level * (1.0 - share) + if slope < 0.0 { share } else { 0.0 })))
    }
}

#[test]
fn the_look_follows_its_keys() {
    let waves = "MultiColor: 1\nMultiColors: 300\t0\t0,-80\t0\t1,170\t0\t2,500\t0\t2,\nColorOffset: 99";
    let mut looks: Vec<_> =
        (0..=11).filter(|&method| method != 4).map(|method| format!("ColorMethod: {method}\nDifferences: 3")).collect();
    looks.extend(
        [
            "Flat: 1\nColorOffset: 300",
            "Flat: 1\nColorMethod: 1\nColorOffset: 300",
            "ColorPhaseStrength: 70",
            "SmoothMethod: 1",
            "BailoutNormPreset: 0",
            "ColorMethod: 7\nDifferences: 3\nSlopes: 1\nSlopePower: 50\nSlopeRatio: 20",
            "ColorMethod: 7\nDifferences: 7\nSlopes: 1\nSlopeAngle: 200",
            waves,
            &format!("{waves}\nBlendMC: 1\nColorPhaseStrength: 30\nSlopes: 1"),
        ]
        .map(str::to_owned),
    );
    for look in looks {
        let text = format!("{VIEW}Colors: 255,0,0,0,0,255,\nInteriorColor: 1,2,3,\nIterDiv: 0.004\n{look}\n");
        let is_wrong = |row: &&Row| {
            let expected = Painter(&text).colour(row.x, row.y).unwrap_or([3.0, 2.0, 1.0]);
            // The palette's cosines are made of straight pieces.
            row.colour.iter().zip(expected).any(|(&level, expected)| (f64::from(level) - expected).abs() > 4.0)
        };
        let wrong = rows(&text).iter().filter(is_wrong).count();
        assert!(wrong <= 3, "{wrong} colours differ for\n{look}");
    }
}

#[test]
fn a_stretched_palette_runs_from_the_lowest_count_to_the_highest() {
    let sandbox = Sandbox::with(&format!("{VIEW}ColorMethod: 4\nIterDiv: 2\nColors: 0,0,0,255,255,255,"));
    let mut rows = sandbox.rows("--size 32x18 --set supersampling.grid=1");
    rows.retain(|row| row.count >= 0);
    rows.sort_by(|a, b| a.smooth.total_cmp(&b.smooth));
    let (least, most) = (rows[0].smooth, rows[rows.len() - 1].smooth);
    for row in &rows {
        let expected = 127.5 - 127.5 * (PI * (row.smooth - least) / (most - least)).cos();
        assert!((f64::from(row.colour[0]) - expected).abs() < 8.0, "{row:?} is not {expected}");
    }
}

/// What Fraktaler 3's opcodes make of z, before `add`.
fn run_opcodes(words: &str, mut z: Complex) -> Complex {
    let mut stored = z;
    for word in words.split(' ') {
        match word {
            "store" => stored = z,
            "sqr" => z *= z,
            "mul" => z *= stored,
            "absx" => z.re = z.re.abs(),
            "absy" => z.im = z.im.abs(),
            "negx" => z.re = -z.re,
            "negy" => z.im = -z.im,
            _ => z *= Complex::cis(30f64.to_radians()),
        }
    }
    z
}

#[test]
fn any_opcodes_do_what_they_say() {
    let words = ["store", "mul", "absx", "absy", "negx", "negy", "rot{30}"];
    let view = "location = { real = '-0.3137', imag = '0.0571', zoom = '1.25' }\ntransform.reflect = true\n\
                bailout = { iterations = 40, escape_radius = 1e4 }\n";
    let mut random = fastrand::Rng::with_seed(19);
    for _ in 0..30 {
        let mut line = |_| {
            let mut line: Vec<_> = (0..random.usize(..6)).map(|_| words[random.usize(..words.len())]).collect();
            line.insert(random.usize(..=line.len()), "sqr");
            line.join(" ")
        };
        let lines = [line(0), line(1), "absy negx store sqr mul".to_owned()];
        let text = format!(
            "{view}formula = [{{ opcodes = '{} add' }}, {{ opcodes = '{} add' }}, {{ abs_y = true, neg_x = true, power = 3 }}]",
            lines[0], lines[1]
        );
        assert_counts(&text, 0, |c| orbit(Complex::ZERO, c, |n, z| run_opcodes(&lines[n % 3], z), escapes));
    }
}

#[test]
fn constants_keep_the_binary_value_that_their_program_gave_them() {
    let turned = Sandbox::with("[[formula]]\nopcodes = 'sqr rot{60} add'").ok("import s.toml").out;
    assert!(turned.contains("(0.4999999701976776123046875 + 0.866025447845458984375i)*z^2 + c"), "{turned}");
    let seeded = Sandbox::with("Power: 2\nSeedR: 0.1").ok("import s.toml").out;
    assert!(seeded.contains("0.1000000000000000055511151231257827021181583404541015625\""), "{seeded}");
}

#[test]
fn a_formula_that_brot_has_is_imported_as_that_type() {
    let ship = "1|1,1,0,0,3,1,0;0,0,0,0,0,0,0;0";
    for (text, keys) in [
        ("FractalType: 3\nPower: 4", "\"celtic\"\npower = 4"),
        (&format!("UseHybridFormula: 1\nHybridFormula: 0/{ship}/{ship}"), "\"burning-ship\"\npower = 3"),
        ("[[formula]]\nopcodes = 'negy store sqr sqr mul add'", "\"tricorn\"\npower = 5"),
    ] {
        assert!(Sandbox::with(text).ok("import s.toml").out.contains(keys), "{text}");
    }
}
