//! Each shortcut, where its bound is tightest.

use num_complex::Complex64;

use super::case::{Case, point};
use crate::engine::big_orbit::Evaluator;
use crate::engine::formula::Fold;
use crate::engine::formula::graph::Variable;
use crate::engine::stepper::scaled;
use crate::engine::{Escape, Judgement, Needs};
use crate::numeric::{BigFloat, Pair, Wide, WideComplex};

const BITS: i64 = 3000;

/// At random points, and at points closer to a critical point than doubles can say.
#[test]
fn perturbed_steps_are_accurate_and_keep_within_their_validity_radius() {
    let mut random = fastrand::Rng::with_seed(7);
    for (step, critical) in [
        ("z^7 + c", "0"),
        ("c*z*(1 - z)", "0.5"),
        ("z^3 - 3*z + c", "1"),
        ("z + 1/z + c", "-1"),
        ("abs(re(z^2)) + i*abs(im(z^2)) + c", "0"),
        ("z*abs(z) + c^2", "0"),
        ("cos(z) + exp(c*z^2)", "0"),
        ("sin(z) - z + 0.3*previous + c", "0"),
    ] {
        let dynamics = Escape::parse(&format!("step = '{step}'")).unwrap().dynamics;
        let map = &dynamics.formula.compiled().steps[0];
        let mut evaluator = Evaluator::new(map, BITS).unwrap();
        for _ in 0..60 {
            let distance = random.choice([-1, -1, -9, -70, -300]).unwrap();
            let mut around = |exponent| {
                WideComplex::new(Complex64::from_polar(0.6 + 0.4 * random.f64(), 7.0 * random.f64()), exponent)
            };
            let mut inputs = [around(distance), around(0), around(0)].map(BigFloat::from);
            inputs[0] = inputs[0].add(&BigFloat::new(&point([critical, "0"]), BITS), BITS);
            let image = evaluator.run(&inputs, BITS).unwrap();
            let expansion = evaluator.expand().and_then(|_| evaluator.expand_closely()).unwrap();
            let (taps, limits) = (evaluator.wide_taps(), expansion.limits.unwrap());

            let risk = limits.risk.max(limits.fold_risk);
            for exponent in [-1, -6, -40].map(|share| share - risk.exponent()).into_iter().chain([distance.min(-4)]) {
                let deltas = [(); 3].map(|()| around(exponent));
                let moved = [0, 1, 2].map(|input| inputs[input].add(&deltas[input].into(), BITS));
                let exact = evaluator.run(&moved, BITS).unwrap().subtract(&image, BITS).to_wide();
                let scaled_deltas = deltas.map(|delta| (Pair::<f64>::splat(delta.in_units(exponent)), exponent));
                let (value, unit) =
                    scaled::run(&map.perturbed().wide_step, &taps, &scaled_deltas, &mut Default::default());
                assert!((WideComplex::new(value.into(), unit) - exact).abs() < exact.abs() * 1e-12, "{step}");

                let terms = expansion.jacobians.iter().zip(deltas).map(|(jacobian, delta)| jacobian.apply(delta));
                let remainder = terms.fold(exact, |rest, term| rest - term).abs();
                let growth = [Variable::Z, Variable::Previous].map(|by| expansion.jacobians[by as usize].growth().1);
                let size = Wide::two_to(exponent);
                let bound = limits.risk * size * size * growth[0].max(growth[1]) + exact.abs() * 1e-14;
                assert!(risk * size > Wide::ONE || remainder <= bound, "{step}");
            }
        }
    }
}

/// On a ring of n points, a power of n + 1 looks like the identity.
#[test]
fn rings_are_not_fooled_by_any_power() {
    for power in [3, 15, 16, 30, 31, 32, 33, 63, 64, 65, 94] {
        let parameters = Case::new(Fold::None, power, ["0", "0"], "1", 2000)
            .dive_along_filaments(f64::from(power).clamp(20.0, 40.0));
        let (c, size) = (&parameters.view.centre, parameters.view.pixel.log2() / f64::from(power));
        let mut case =
            Case::new(Fold::None, power, ["0", "0"], "1", 2000).julia([&c.re.to_string(), &c.im.to_string()]);
        case.view.pixel = Wide::from_log2(size) / 14.0;
        case.assert_exact(61);
        case.assert_shortcuts_change_nothing();
    }
}

/// At power 40, a z of a half takes 34 bits from the gap between neighbours.
#[test]
fn the_handover_to_doubles_is_safe_at_high_powers() {
    let centre =
        ["-0.29945212642249670839634903521227786872262843868", "-0.90894970936373044621823737870142293965202394435"];
    Case::new(Fold::None, 40, centre, "5.9e20", 3000).assert_exact(17);
    for (fold, power) in [(Fold::None, 24), (Fold::Conjugate, 64), (Fold::Absolute, 100), (Fold::None, 256)] {
        let case = Case::new(fold, power, ["0", "0"], "1", 2000).dive_along_filaments(21.0);
        case.assert_exact(41);
        case.assert_shortcuts_change_nothing();
    }
}

/// Between two nearly equal fixed points, the small errors of thousands of steps add up.
#[test]
fn approximations_are_safe_in_a_parabolic_gate() {
    let centre = [
        "-0.54923084558977372591444765828239024732232233682505",
        "0.03643664316489822593465463705531937277786973106160",
    ];
    let case = Case::new(Fold::Conjugate, 2, centre, "4e24", 100_000);
    let counts = case.samples(Needs::default()).count;
    assert!(
        (0..counts.len()).step_by(23).filter(|&index| case.judge(index, counts[index]) == Judgement::Right).count()
            > 15
    );
}

/// The orbit of this c has a |z| of exactly the radius, and the view holds the border between two counts.
#[test]
fn counts_are_exact_within_rounding_of_the_escape_radius() {
    for (keys, centre) in [("step = 'z^2 + c'\nescape_radius = 26", "1"), ("step = 'z^2 + c'\nescape_radius = 2", "-2")]
    {
        for case in [
            Case::formula(keys, [centre, "0"], "1e40", 999),
            Case::formula(keys, [centre, "0"], "1e40", 999).interpreted(),
        ] {
            case.assert_exact(29);
        }
    }
}

/// Around a deep minibrot, the sizes in one batch spread beyond the range of doubles.
#[test]
fn deep_minibrots_have_no_false_rings() {
    for (zoom, sizes) in [("1e300", 5.0), ("1e700", 3.0), ("1e700", 40.0)] {
        let mut case = Case::mandelbrot(["0", "1"], zoom, 9999).at_minibrot(sizes);
        case.limit /= 2;
        // Beyond two sizes from the nucleus, no point stays for thirty periods.
        let counts = case.samples(Needs::default()).count;
        let is_outside =
            |index: &usize| (super::case::position(*index) - case.view.size.middle()).norm() * sizes > 2.1 * 32.0;
        assert!((0..counts.len()).filter(is_outside).all(|index| counts[index] >= 0.0), "{zoom}");
    }
}
