use num_complex::Complex64 as C;

use super::*;
use crate::expression::{ExpressionSetting, Statement, StatementSetting, assigned_names};
use crate::settings::{Kind as _, Table};

fn import(name: &str, text: &str) -> Result<Import, String> {
    let collection = Collection::recognise(&Source::new(format!("nowhere/{name}"), text)).expect("it is Fractint's");
    let import = collection.map_err(Diagnostics::from).and_then(|collection| collection.import(0, &Files::sealed()));
    import.map_err(|error| error.to_string())
}

fn scene(name: &str, text: &str) -> toml::Table {
    import(name, text).unwrap().text.parse().unwrap()
}

/// The z that a formula's start gives at a pixel.
fn first_z(start: &str, pixel: C) -> C {
    let text = import("a.frm", &format!("f {{ {start}: z = z, 0 }}")).unwrap().text;
    let tree = Table::parse(&Source::new("", text)).unwrap();
    let item = &tree.entry("fractal").unwrap().item.table().unwrap().entry("start").unwrap().item;
    let assigned = assigned_names(item);
    let variables = Vec::from_iter(["z", "point"].into_iter().chain(assigned.iter().map(String::as_str)));
    let setting = StatementSetting { names: ExpressionSetting { variables: &variables, parameters: &[] }, fixed: &[] };
    let mut values = vec![C::ZERO; variables.len()];
    values[1] = pixel;
    Statement::run_all(&setting.read(item).unwrap(), &mut values);
    values[0]
}

#[test]
fn operators_and_functions_mean_what_they_do_in_fractint() {
    let p = C::new(-1.5, 2.5);
    let root = (p * p - 1.0).sqrt();
    for (start, expected) in [
        ("z = |pixel|", C::from(8.5)),
        ("z = |(|pixel| + 1)|", C::from(90.25)),
        ("z = abs(pixel) + cabs((3, -4))", C::new(6.5, 2.5)),
        ("z = flip(pixel)*real(pixel)/imag(pixel)", C::new(-1.5, 0.9)),
        ("z = round(pixel) + trunc(pixel) + 10*ceil(pixel) + 100*floor(pixel)", C::new(-212.0, 235.0)),
        ("z = cosxx(pixel)", C::new(p.re.cos() * p.im.cosh(), p.re.sin() * p.im.sinh())),
        ("z = cotan(pixel) - cotanh(pixel)", p.cos() / p.sin() - p.cosh() / p.sinh()),
        ("z = acos(pixel + 0) + acosh(pixel)", (p + root).ln() * C::new(1.0, -1.0)),
        ("z = fn1(pixel) + fn2(pixel + 1)/fn3(pixel)*fn4(1)", p.sin() + (p + 1.0).powi(2) / p.sinh() * 1f64.cosh()),
        ("z = exp(1., 0.)*sqr(0, -2)", C::from(-4.0 * std::f64::consts::E)),
        ("z = 2^3^2", C::from(64.0)),
        ("z = -pixel^2", p * p),
        ("z = 1 - (2 - pixel) - -3/(2*pixel)/2", p - 1.0 + 0.75 / p),
        ("z = (pixel == -1.5) + 2*(pixel < (0, -9)) + 4*(1 || 0 && 0)", C::from(3.0)),
        ("a = b = 2, z = (a = a + 1)*b + a", C::from(9.0)),
        (
            "e = 2, sin = 3, point = 4, end = 5, z = e*sin + point*end + pi + maxit",
            C::from(176.0 + std::f64::consts::PI),
        ),
        ("z = 1.5e1 + .5 + never_set", C::from(15.5)),
        ("if (0), z = 1, elseif (a = 0), z = 2, elseif (a = 3), z = a, else, z = 4, endif", C::from(3.0)),
    ] {
        let got = first_z(start, p);
        assert!((got - expected).norm() < 1e-12, "{start} gives {got}, not {expected}");
    }
}

#[test]
fn colours_have_six_bits_and_gaps_are_filled_evenly() {
    let palette = &scene("a.par", "a { colors=0_z<2>U`0 }")["colour"]["palette"];
    let entry = |index: usize| palette[index].as_str().unwrap();
    // In levels of 63: (0, 36, 63), (10, 36, 42), (20, 37, 21) and (30, 37, 0).
    assert_eq!([0, 1, 2, 3].map(entry), ["#0092ff", "#2892aa", "#519655", "#799600"]);
    assert_eq!(palette.as_array().unwrap().len(), 256);
}

#[test]
fn a_logarithmic_map_keeps_colour_0_in_old_entries() {
    for (release, colour) in [(1730, 0), (1950, 1)] {
        let scene = scene("a.par", &format!("a {{ reset={release} type=mandel outside=real logmap=yes }}"));
        let index = scene["colour"]["index"].as_str().unwrap();
        assert!(index.ends_with(&format!(", {colour})")), "{index}");
    }
}

#[test]
fn the_kind_of_a_file_is_told_by_its_entries() {
    for (text, kind) in [
        ("a { reset type=mandel }", "mandelbrot"),
        ("a { z = 0: z = z + pixel, |z| < 4 }", "formula"),
        ("a {\nangle 4\naxiom F\n}", "l-system"),
        ("a { .5 0 0 .5 0 0 1 }", "ifs"),
    ] {
        for name in ["a.txt", "a.par", "a.l"] {
            assert_eq!(scene(name, text)["fractal"]["type"].as_str(), Some(kind), "{name}: {text}");
        }
    }
    for other in ["viewport = { zoom = 2 }", "dawn {\ngradient:\nindex=0 color=255\n}", "{ \"a\": \"b=c\" }"] {
        assert!(Collection::recognise(&Source::new("a.txt", other)).is_none(), "{other}");
    }
}

#[test]
fn every_key_is_honoured_harmless_or_named() {
    let warning = |keys: &str| import("a.par", &format!("a {{ type=mandel {keys} }}")).unwrap().warning;
    assert!(warning("float=y passes=t sound=off periodicity=0 cyclerange=0/255 maxiter=9 inside=bof60").is_none());
    for key in ["distest=1/71", "inside=startrail", "symmetry=xaxis", "passes=o", "logmap=2", "map=lost.map", "novel=1"]
    {
        assert!(warning(key).is_some_and(|warning| warning.message.contains(&format!("`{key}`"))), "{key}");
    }
}

#[test]
fn mistakes_are_pointed_at() {
    for (name, text, place, problem) in [
        ("a.par", "a {\n type=mandel\n maxiter=1,000 }", ":3:2", "`maxiter` has no usable value"),
        ("a.par", "a { type=mandel corners=0/0/0/1 }", ":1:17", "no usable area"),
        ("a.par", "a { type=mandel colors=00 }", ":1:17", "colours cannot be read"),
        ("a.par", "a { type=mandel ; }", ":1:1", "has no end"),
        ("a.par", "a { type=ant }", ":1:5", "type `ant`"),
        ("a.frm", "a { z = 0:\n z = (z + 1\n |z| < 4 }", ":2:12", "expected `)`"),
        ("a.frm", "a { z = 0:\n z = sine(z), |z| < 4 }", ":2:6", "function `sine`"),
        ("a.frm", "a { z = 0:\n if (z), z = 1, |z| < 4 }", ":2:2", "no `endif`"),
        ("a.frm", "a { z = 0: z = z + (z = 1), 1 }", ":1:12", "changes it further on"),
        ("a.l", "a {\n angle 0\n axiom F }", ":2:2", "no usable angle"),
        ("a.l", "a {\n axiom F }", ":1:1", "Angle 6"),
        ("a.ifs", "a { .5 0 0 .5 0 0 1 1 }", ":1:1", "has 8 numbers"),
        ("a.ifs", "a (3D) { 1 0 0 0 1 0 0 0 1 0 0 0 1 }", ":1:1", "three dimensions"),
    ] {
        let error = import(name, text).err().expect(text);
        assert!(
            error.contains(&format!("{name}{place}")) && error.contains(problem) && error.contains("help:"),
            "{error}"
        );
    }
}

#[test]
fn sizes_are_limited() {
    let formula = |step: String| format!("a {{ z = 0: z = {step}, 1 }}");
    for (text, problem) in [
        (formula("(".repeat(5000) + "z"), "nested more than"),
        (formula("-".repeat(5000) + "z"), "nested more than"),
        (formula("z+".repeat(5000) + "z"), "operators"),
        (formula("z, z = ".repeat(20_000) + "z"), "longer than 64 kB"),
        (formula("z".to_owned()).repeat(10_001), "more than 10000 entries"),
    ] {
        assert!(import("a.frm", &text).is_err_and(|error| error.contains(problem)), "{problem}");
    }
}
