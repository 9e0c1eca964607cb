//! Formulas that have no tuned kernel.

use num_complex::Complex64;

use super::case::{Case, SEAHORSE, SIZE, as_count, position, sample_all};
use crate::cancel::Cancel;
use crate::engine::formula::{Fold, PowerLaw};
use crate::engine::*;
use crate::expression::ExpressionSetting;
use crate::numeric::simd::InstructionSet;
use crate::settings::{Item, Kind, Source};

const HYBRID: &str = "step = ['z^2 + c', 'abs(re(z^2)) + i*im(z^2) + c', 'conj(z)^3 + c']";
const LAMBDA: &str = "step = 'c*z*(1 - z)'\nstart = 0.5";
const PHOENIX: &str = "step = 'z^2 + c - 0.5*previous'";
const NOVA: &str = "step = 'z - (z^3 - 1)/(3*z^2) + c'\nstart = 1\nconverge = 1e-6\nescape_radius = 1e20";

/// Between them they have every operation that goes deep.
const DEEP: [&str; 9] = [
    HYBRID,
    LAMBDA,
    PHOENIX,
    NOVA,
    "step = 'z^3 + k*z^2 + c'\nparameters.k = [0.3, 0.7]",
    "step = 'z^3 + 0.01/z^3 + c'\nc = [-0.2, 0.3]",
    "step = 'cos(z) + c'",
    "step = 'z^2*exp(z/8) + sinh(z)^2/pi + c*sqrt(2)'",
    "step = 'z^2*abs(z) + 0.1*norm(z) + c'",
];

#[test]
fn tuned_kernels_are_chosen_however_a_step_is_spelled() {
    let tuned = |keys: &str| Escape::parse(keys).unwrap().dynamics.tuned.map(|PowerLaw { fold, power }| (fold, power));
    for (step, expected) in [
        ("c + z*z", Some((Fold::None, 2))),
        ("(z + 1)*(z - 1) + 1 + point", Some((Fold::None, 2))),
        ("(2*z)^3/8 + c", Some((Fold::None, 3))),
        ("re(z)^2 - im(z)^2 - 2i*re(z)*im(z) + c", Some((Fold::Conjugate, 2))),
        ("re(z^2) + i*abs(im(z^2)) + c", Some((Fold::Absolute, 2))),
        ("re(z)^2 - im(z)^2 + 2i*abs(re(z)*im(z)) + c", Some((Fold::Absolute, 2))),
        ("(abs(im(z))*i + abs(re(z)))^40 + c", Some((Fold::Absolute, 40))),
        ("z^2 + c + 1e-400", None),
        ("z^2 + conj(c)", None),
        ("abs(re(z^2)) + i*im(z^2) + c", None),
        ("(abs(re(z) + 300) - 300 + i*im(z))^2 + c", None),
    ] {
        assert_eq!(tuned(&format!("step = '{step}'")), expected, "{step}");
    }
    assert_eq!(tuned("step = 'z^2 + k'\nc = [1, 0]\nparameters.k = 1"), Some((Fold::None, 2)));
    for other in ["start = 'c'", "converge = 1e-3", "escape_radius = 1"] {
        assert_eq!(tuned(&format!("step = 'z^2 + c'\n{other}")), None, "{other}");
    }
}

#[test]
fn a_folded_power_takes_as_few_instructions_however_it_is_spelled() {
    let parsed = |step: &str| Escape::parse(&format!("step = '{}'", step.replace('X', "re(z)").replace('Y', "im(z)")));
    let length = |step: &str| parsed(step).unwrap().dynamics.formula.compiled().steps[0].step.bundles.len();
    let counts = |step: &str| {
        let mut case = Case::mandelbrot(["0", "0"], "1", 30);
        case.dynamics = parsed(step).unwrap().dynamics;
        case.samples(Needs::default()).count
    };
    for (in_parts, short) in [
        ("abs(X^2 - Y^2) + 2i*X*Y + c", "abs(re(z^2)) + i*im(z^2) + c"),
        ("abs(Y*Y - X*X) + c + i*abs(2*X*Y)", "abs(re(z^2)) + i*abs(im(z^2)) + c"),
        ("X^2 - Y^2 - 2i*abs(X)*Y + c", "(abs(X) - i*Y)^2 + c"),
        ("abs(X^3 - 3*X*Y^2) + i*(3*X^2*Y - Y^3) + c", "abs(re(z^3)) + i*im(z^3) + c"),
    ] {
        assert!(length(in_parts) <= length(short), "{in_parts}");
        assert_eq!(counts(in_parts), counts(short), "{in_parts}");
    }
    // These agree with the Celtic at every trial point, but not everywhere.
    for near_miss in ["abs(X^2 - Y^2) + 2i*X*Y + c + 1e-30", "abs(X^2 - Y^2) + 2i*(abs(X + 9) - 9)*Y + c"] {
        assert!(length(near_miss) > length("abs(re(z^2)) + i*im(z^2) + c") + 2, "{near_miss}");
    }
}

#[test]
fn every_function_agrees_with_the_expression_tree() {
    for step in [
        "z^2.5 + c",
        "sqrt(z^5) + ln(z + 3) - 1 + c",
        "tan(z)^2 + tanh(z/2)*sin(z) + c",
        "z^2 + 0.1*(asin(z) + acos(z/3) + atan(z)) + c",
        "if(re(z) < 0, z^2, z^3) + c + 0.1*previous",
        "z^2 + 0.1*(min(z, c) + max(z, 0) + mod(z, 0.7) + clamp(z, 0, 1) + fract(z) + arg(z + 2)) + c",
        "mix(z^2, e^z - 1, 0.3) + 0.1*atan2(im(c), 2) + c",
    ] {
        let case = Case::formula(&format!("step = '{step}'\nstart = 'c'"), ["0", "0"], "1", 25);
        let source = Source::new("", format!("'{step}'"));
        let setting = ExpressionSetting { variables: &["z", "c", "previous"], parameters: &[] };
        let tree = setting.read(&Item::parse(&source, &source.text)).unwrap();
        let plain = |index| {
            let c = case.view.point_at(position(index)).to_f64();
            let orbit = std::iter::successors(Some((c, Complex64::ZERO)), |&(z, previous)| {
                Some((tree.evaluate(&[z, c, previous]), z))
            });
            orbit.take(26).position(|(z, _)| z.is_nan() || z.norm() > 256.0).map(|count| count as u64)
        };
        let counts = case.samples(Needs::default()).count;
        let differing = (0..SIZE.area()).filter(|&index| as_count(counts[index]) != plain(index)).count();
        assert!(differing < 4, "{step}: {differing}");
        assert_gradients_match(&case);
    }
}

#[test]
fn the_interpreter_is_exact_where_the_tuned_kernels_are_tested() {
    let ship = Case::new(Fold::Absolute, 2, ["-2", "1e-401"], "1e400", 2000).at_minibrot(9.0);
    let julia = Case::mandelbrot(["0", "0"], "1e40", 2000).julia(["0", "1"]);
    for case in [
        Case::mandelbrot(SEAHORSE, "4e13", 20_000),
        Case::mandelbrot(["0", "1"], "1e200", 999).at_minibrot(4.0),
        ship,
        julia,
    ] {
        case.interpreted().assert_exact(67);
    }
}

#[test]
fn counts_and_gradients_are_exact_for_every_operation_at_depth() {
    for keys in DEEP {
        let shallow = Case::formula(keys, ["0", "0"], "1", 3000);
        // Where orbits can come back from beyond the radius, counts also jump where there is no detail.
        let has_degree = shallow.dynamics.formula.degree().is_some();
        let deep = if has_degree { shallow.clone().dive_along_filaments(22.0) } else { shallow.clone().dive_to(22.0) };
        for case in [shallow, deep] {
            case.assert_exact(37);
            case.assert_shortcuts_change_nothing();
            assert_gradients_match(&case);
        }
    }
}

#[test]
fn counts_are_exact_beyond_the_range_of_doubles() {
    // Each centre's orbit lands on a repelling fixed point, so there is detail at every depth.
    for (keys, centre) in [
        (LAMBDA, ["4", "0"]),
        ("step = ['z^2 - 2', 'z^2 - previous']\nc = [0, 0]", ["2", "0"]),
        ("step = '3*sin(z)'\nc = [0, 0]", ["0", "0"]),
    ] {
        for zoom in if keys.contains("sin") { &["1e320"][..] } else { &["1e150", "1e400", "1e1000"] } {
            let case = Case::formula(keys, centre, zoom, 4000);
            case.assert_exact(if keys.contains("sin") { 167 } else { 97 });
        }
    }
}

#[test]
fn counts_are_exact_around_minibrots_whose_critical_point_is_not_zero() {
    let moving_start = "step = '(z - c)^2 + 2*c'\nstart = 'c'";
    for (keys, centre) in [
        (LAMBDA, ["4", "0"]),
        (moving_start, ["0", "1"]),
        ("step = ['z^2 + c', 'z^2 + c + 0*z', 'conj(z)^2 + c']", ["-2", "0"]),
    ] {
        for zoom in ["1e20", "1e160"] {
            let case = Case::formula(keys, centre, zoom, 9999).at_minibrot(4.0);
            assert!(case.samples(Needs::default()).count.iter().filter(|&&count| count < 0.0).count() > 20, "{keys}");
            case.assert_exact(131);
            case.assert_shortcuts_change_nothing();
        }
    }
}

#[test]
fn a_second_critical_point_leaves_no_glitch() {
    // The orbit of this start is that of 1/2 a step later, so it meets a critical point that it does not start from.
    let late_start = "step = 'c*z*(1 - z)'\nstart = 'c/4'";
    for sizes in [4.0, 1e10] {
        let mut case = Case::formula(LAMBDA, ["4", "0"], "1e30", 9999).at_minibrot(sizes);
        case.view.centre = case.view.point_at(Complex64::new(15.0, 9.0));
        let expected = case.samples(Needs::default()).count;
        case.dynamics = Escape::parse(late_start).unwrap().dynamics;
        case.limit -= 1;
        let got = case.samples(Needs::default());
        let differing =
            got.count.iter().zip(&expected).filter(|(got, expected)| as_count(**got) != as_count(**expected - 1.0));
        assert!(differing.count() < 5 && got.doubtful == 0);
    }
}

#[test]
fn constants_keep_every_digit() {
    // The tip is at -2, less these constants. In doubles it would lie far outside the view.
    for (keys, centre) in [
        (
            "step = 'z^2 + c + k'\nparameters.k = 0.100000000000000000000000000000000000003",
            "-2.100000000000000000000000000000000000003",
        ),
        ("step = 'z^2 + c + pi'", "-5.141592653589793238462643383279502884197169399375105820974944"),
        ("step = 'z^2 + c + 1/3'", "-2.333333333333333333333333333333333333333333333333333333333333"),
    ] {
        let [typed, plain] =
            [Case::formula(keys, [centre, "0"], "1e45", 999), Case::mandelbrot(["-2", "0"], "1e45", 999)];
        assert_eq!(typed.samples(Needs::default()).count, plain.samples(Needs::default()).count, "{keys}");
    }
}

#[test]
fn smooth_counts_have_no_bands() {
    for (keys, from) in [(HYBRID, 0.6), (NOVA, 0.02), ("step = 'z^2 + c'\nconverge = 1e-9", 0.02)] {
        let case = Case::formula(keys, ["0", "0"], "1", 999);
        let line = (0..4000)
            .map(|step| case.view.position_of(&Complex64::new(from * (1.0 + f64::from(step) / 1500.0), 0.001).into()));
        let samples = case
            .sampler(Needs::default())
            .sample(&line.map(|at| [at.re, at.im]).collect(), &Cancel::default())
            .unwrap();
        assert!((samples.count[0] - samples.count[3999]).abs() >= 1.0, "{keys}");
        assert!(samples.smooth.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.03), "{keys}");
    }
}

#[test]
fn instruction_sets_interpret_alike() {
    let statistic = Some(Statistic { measure: Measure::Stripes(3), memory: 20.0 });
    for keys in [HYBRID, NOVA, "step = 'cos(z) + c'"] {
        let mut sampler = Case::formula(keys, ["0", "0"], "1", 900).dive_along_filaments(12.0).sampler(Needs {
            gradient: true,
            statistic,
            ..Needs::default()
        });
        let widest = sample_all(&sampler);
        for set in InstructionSet::available() {
            sampler.instruction_set = set;
            assert!(sample_all(&sampler).smooth == widest.smooth, "{keys} {set:?}");
        }
    }
}

/// The gradient points the way that counts fall, where they are smooth. Its length is tested with the tuned kernels.
fn assert_gradients_match(case: &Case) {
    let sampler = case.sampler(Needs { gradient: true, ..Needs::default() });
    let shifted = |by: Complex64| {
        let positions = (0..SIZE.area()).map(|index| position(index) + by).map(|at| [at.re, at.im]);
        sampler.sample(&positions.collect(), &Cancel::default()).unwrap().smooth
    };
    let here = sample_all(&sampler);
    let [right, left, down, up] =
        [Complex64::ONE, -Complex64::ONE, Complex64::I, -Complex64::I].map(|way| shifted(way * 0.004));
    let (mut checked, mut close) = (0, 0);
    for index in (0..SIZE.area()).filter(|&index| here.count[index] > 0.0) {
        let gradient = Complex64::new(here.gradient[0][index], here.gradient[1][index]);
        let fall = Complex64::new(left[index] - right[index], up[index] - down[index]);
        // With no degree, the smooth count also depends on the z before the last.
        let most = if case.dynamics.formula.degree().is_some() { 0.05 } else { 1.5 };
        checked += usize::from(gradient.norm() < 5.0);
        close += usize::from(gradient.norm() < 5.0 && (fall / gradient).arg().abs() < most);
    }
    assert!(checked > 100 && close * 10 > checked * 9, "{}: {close} of {checked}", case.keys);
}
