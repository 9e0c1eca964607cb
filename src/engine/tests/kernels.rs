//! The tuned kernels.

use num_complex::Complex64;

use super::case::{Case, SEAHORSE, SIZE, position, sample_all};
use crate::cancel::Cancel;
use crate::engine::formula::Fold;
use crate::engine::*;
use crate::numeric::Matrix;
use crate::numeric::simd::InstructionSet;

impl Case {
    /// The orbit by num-complex, up to and with the first point beyond the radius; `None` if there is none.
    fn plain_orbit(&self, position: Complex64) -> Option<Vec<Complex64>> {
        let (Dynamics { julia, escape_radius, .. }, law) = (&self.dynamics, self.dynamics.tuned.unwrap());
        let at = self.view.centre.to_f64() + self.view.axes.apply(position - SIZE.middle()) * self.view.pixel.to_f64();
        let (mut z, c) = julia.as_ref().map_or((Complex64::ZERO, at), |c| (at, c.to_f64()));
        let mut orbit = vec![z];
        while z.norm() <= *escape_radius {
            z = match law.fold {
                Fold::None => z,
                Fold::Absolute => Complex64::new(z.re.abs(), z.im.abs()),
                Fold::Conjugate => z.conj(),
            }
            .powu(law.power)
                + c;
            orbit.push(z);
            if orbit.len() as u64 > self.limit + 1 {
                return None;
            }
        }
        Some(orbit)
    }
}

fn shallow_cases() -> Vec<Case> {
    let mut cases = vec![
        Case::mandelbrot(["-0.75", "0"], "1.5", 3000),
        Case::mandelbrot(["-0.75", "0"], "1.5", 7),
        Case::mandelbrot(SEAHORSE, "2e4", 900),
        Case::mandelbrot(["-0.1225", "0.65"], "3e3", 3000),
        Case::mandelbrot(["0", "0"], "1.5", 400).julia(["0.3", "-0.5"]),
        Case::mandelbrot(["0", "0"], "0.005", 400).julia(["-0.8", "0.156"]),
    ];
    for fold in [Fold::None, Fold::Absolute, Fold::Conjugate] {
        cases.extend([2, 3, 4, 7, 24].map(|power| Case::new(fold, power, ["-0.3", "-0.2"], "1.6", 200)));
    }
    cases[1].dynamics.escape_radius = 2.0;
    cases
}

#[test]
fn every_instruction_set_agrees_with_a_plain_loop() {
    for (number, case) in shallow_cases().iter().enumerate() {
        for set in InstructionSet::available() {
            let mut sampler = case.sampler(Needs::default());
            sampler.instruction_set = set;
            let samples = sample_all(&sampler);
            let mut unstable = 0;
            for index in 0..SIZE.area() {
                let count = |nudge: f64| {
                    case.plain_orbit(position(index) + nudge).map_or(-1.0, |orbit| orbit.len() as f64 - 1.0)
                };
                if samples.count[index].max(-1.0) != count(0.0) {
                    assert!(
                        count(1e-3) != count(0.0) || count(-1e-3) != count(0.0),
                        "case {number}, {set:?}, pixel {index}"
                    );
                    unstable += 1;
                }
            }
            assert!(unstable < SIZE.area() / 20, "case {number}, {set:?}");
        }
    }
}

#[test]
fn instruction_sets_give_the_very_same_numbers() {
    let statistic = Some(Statistic { measure: Measure::Stripes(3), memory: 20.0 });
    let ship = Case::new(Fold::Absolute, 2, ["-1.76", "-0.03"], "40", 3000).dive_to(14.0);
    for case in
        [Case::mandelbrot(SEAHORSE, "1e14", 20_000), Case::mandelbrot(["0", "1"], "1e30", 999).at_minibrot(5.0), ship]
    {
        for needs in [
            Needs::default(),
            Needs { gradient: true, ..Needs::default() },
            Needs { gradient: true, statistic, ..Needs::default() },
        ] {
            let mut sampler = case.sampler(needs);
            let widest = sample_all(&sampler);
            for set in InstructionSet::available() {
                sampler.instruction_set = set;
                assert!(sample_all(&sampler).smooth == widest.smooth, "{set:?} {needs:?}");
            }
        }
    }
}

#[test]
fn smooth_counts_follow_their_formula() {
    for case in shallow_cases() {
        let samples = case.samples(Needs::default());
        for index in 0..SIZE.area() {
            if let Some(orbit) = case.plain_orbit(position(index)).filter(|orbit| orbit.len() < 15) {
                let overshoot =
                    (orbit[orbit.len() - 1].norm().ln() / 2f64.ln()).ln() / f64::from(case.dynamics.power()).ln();
                assert!((samples.smooth[index] - (orbit.len() as f64 - overshoot)).abs() < 1e-6);
            }
        }
    }
}

#[test]
fn smooth_counts_stay_smooth_above_twenty_million() {
    // Just outside the cusp, the count is close to π / √(c - 1/4).
    let samples = Case::mandelbrot(["0.25000000000002", "0"], "1e20", 30_000_000);
    let sampler = samples.sampler(Needs::default());
    let row = sampler
        .sample(&(0..16).map(|x| [f64::from(x), 16.0 - 0.3057 * f64::from(x - 24)]).collect(), &Cancel::default());
    let row = row.unwrap().smooth;
    assert!((row[0] - std::f64::consts::PI / 2e-14f64.sqrt()).abs() < 100.0, "{row:?}");
    let steps: Vec<_> = row.windows(2).map(|pair| pair[1] - pair[0]).collect();
    assert!(steps.iter().all(|step| (step / steps[0] - 1.0).abs() < 0.01), "{steps:?}");
}

#[test]
fn counts_are_exact_where_doubles_give_way_to_perturbation() {
    for exponent in 4..=18 {
        Case::mandelbrot(SEAHORSE, &format!("1e{exponent}"), 30_000).assert_exact(41);
    }
}

#[test]
fn counts_are_exact_where_differences_leave_the_range_of_doubles() {
    for exponent in (110..=130).step_by(10).chain((230..=330).step_by(5)) {
        Case::mandelbrot(["0", "1"], &format!("1e{exponent}"), 2000).assert_exact(53);
    }
}

#[test]
fn counts_are_exact_at_the_tip_and_far_down() {
    for zoom in ["1e12", "1e100", "1e1000"] {
        Case::mandelbrot(["-2", "0"], zoom, 5000).assert_exact(12);
    }
    Case::mandelbrot(["0", "1"], "1e3000", 20_000).assert_exact(251);
}

#[test]
fn counts_are_exact_around_deep_minibrots() {
    // The centre is inside the set. Further out, every point passes close to 0 once or twice.
    for (zoom, sizes) in [("1e8", 5.0), ("1e40", 5.0), ("1e40", 1e20), ("1e200", 4.0), ("1e200", 1e100)] {
        Case::mandelbrot(["0", "1"], zoom, 2000).at_minibrot(sizes).assert_exact(23);
    }
    Case::mandelbrot(SEAHORSE, "1e11", 9000).at_minibrot(4.0).assert_exact(67);
}

#[test]
fn counts_are_exact_when_the_reference_escapes_early() {
    let mut case = Case::mandelbrot(["0", "1"], "1e25", 2000).at_minibrot(6.0);
    case.view.centre = case.view.point_at(Complex64::new(3.0, 5.0));
    case.assert_exact(7);
    case.dynamics.escape_radius = 2.0;
    case.assert_exact(7);
}

#[test]
fn counts_are_exact_for_every_fold_and_power() {
    for fold in [Fold::None, Fold::Absolute, Fold::Conjugate] {
        for power in [2, 3, 5, 8] {
            Case::new(fold, power, ["0", "0"], "1", 20_000).dive_to(25.0).assert_exact(29);
        }
    }
    // On the needle, where the ship folds at every step; and beyond the range of doubles.
    Case::new(Fold::Absolute, 2, ["-2", "0"], "1e400", 2000).assert_exact(29);
    Case::new(Fold::Absolute, 2, ["-2", "1e-401"], "1e400", 2000).at_minibrot(9.0).assert_exact(97);
}

#[test]
fn julia_counts_are_exact_for_a_c_that_no_double_holds() {
    let whole = Case::mandelbrot(["0", "0"], "1", 20_000).julia(["-0.8", "0.156"]);
    whole.dive_to(30.0).assert_exact(29);
    // Around the critical point the gaps between pixels are squared.
    Case::mandelbrot(["0", "0"], "1e40", 2000).julia(["0", "1"]).assert_exact(29);
    Case::mandelbrot(["0", "0"], "1", 3000).julia(["-0.123", "0.745"]).dive_to(20.0).assert_exact(29);
    Case::new(Fold::None, 3, ["0", "0"], "1", 3000).julia(["0.4", "0.1"]).dive_to(20.0).assert_exact(29);
}

#[test]
fn a_deep_interior_is_proven_without_reaching_the_limit() {
    let minibrot = Case::mandelbrot(["0", "1"], "1e60", 999).at_minibrot(0.1);
    let basin = Case::mandelbrot(["0.1", "0.1"], "1e50", 0).julia(["-0.123", "0.745"]);
    let superattracting = [
        (["0", "0"], "1e8", "-1"),
        (["0.1", "0.1"], "1e20", "-1"),
        (["0", "0"], "1e30", "0"),
        (["0.3", "0"], "1e400", "0"),
    ]
    .map(|(centre, zoom, c)| Case::mandelbrot(centre, zoom, 0).julia([c, "0"]));
    for mut case in [minibrot, basin, Case::mandelbrot(["-0.1", "0.2"], "1e500", 0)].into_iter().chain(superattracting)
    {
        case.limit = MAX_LIMIT;
        assert!(case.samples(Needs::default()).count.iter().all(|&count| count == samples::INTERIOR));
    }
}

#[test]
fn finding_cycles_decides_the_edges_of_bulbs_and_changes_no_count() {
    // Where the period-2 bulb meets the cardioid of a minibrot, or a bulb meets the cubic set.
    let valley = |zoom: &str| {
        let mut case = Case::mandelbrot(["-2", "0"], zoom, 9999).at_minibrot(1.0);
        case.view.axes = Matrix::IDENTITY;
        case.view.centre = case.view.point_at(SIZE.middle() + Complex64::new(-0.75, 0.1) * SIZE.height as f64);
        (case.view.pixel, case.limit) = (case.view.pixel / 16.0, case.limit * 15);
        case
    };
    let cubic = Case::new(Fold::None, 3, ["0.12", "0.77"], "20", 3000);
    for (number, case) in [valley("30"), valley("1e12"), valley("1e170"), cubic].iter().enumerate() {
        let [with, without] = [true, false].map(|proves_interior| {
            let mut sampler = case.sampler(Needs::default());
            sampler.shortcuts.interior_proofs = proves_interior;
            sample_all(&sampler).count
        });
        let undecided = |counts: &[f64]| counts.iter().filter(|&&count| count == samples::UNDECIDED).count();
        assert!(
            2 * undecided(&with) < undecided(&without),
            "case {number}: {} {}",
            undecided(&with),
            undecided(&without)
        );
        assert!(with.iter().zip(&without).all(|(a, b)| (*a < 0.0) == (*b < 0.0)), "case {number}");
        case.assert_exact(101);
    }
}

#[test]
fn gradients_match_differences_of_smooth_counts() {
    let ship = Case::new(Fold::Absolute, 2, ["-2", "-1e-21"], "1e20", 3000);
    let cubic = Case::new(Fold::None, 3, ["0", "0"], "1", 900).julia(["0.4", "0.1"]).dive_to(15.0);
    let deep =
        [Case::mandelbrot(["0", "1"], "1e400", 2000), Case::mandelbrot(["0", "1"], "1e30", 999).at_minibrot(40.0)];
    for (number, case) in deep.into_iter().chain([ship, cubic]).chain(shallow_cases().into_iter().skip(4)).enumerate() {
        let sampler = case.sampler(Needs { gradient: true, ..Needs::default() });
        let shifted = |by: Complex64| {
            let positions = (0..SIZE.area()).map(|index| position(index) + by).map(|at| [at.re, at.im]);
            sampler.sample(&positions.collect(), &Cancel::default()).unwrap()
        };
        let (here, step) = (sample_all(&sampler), 0.004);
        let per_count = -f64::from(case.dynamics.power()).ln() / (2.0 * step);
        let (mut checked, mut close) = (0, 0);
        for (axis, direction) in [Complex64::ONE, Complex64::I].into_iter().enumerate() {
            let (after, before) = (shifted(step * direction), shifted(-step * direction));
            for index in (0..SIZE.area()).filter(|&index| here.count[index] >= 0.0) {
                let length = here.gradient[0][index].hypot(here.gradient[1][index]);
                let error = (after.smooth[index] - before.smooth[index]) * per_count - here.gradient[axis][index];
                checked += usize::from(length < 5.0);
                close += usize::from(length < 5.0 && error.abs() < 0.02 * length);
            }
        }
        // The ship's folds make creases, where no gradient holds.
        assert!(checked > 200 && close * 100 > checked * 95, "case {number}: {close} of {checked}");
    }
}

#[test]
fn statistics_match_a_plain_orbit_with_and_without_jumps() {
    // Deep enough for a reference and its jumps, and not too deep for a plain loop.
    for case in [Case::mandelbrot(["0", "1"], "2", 99), Case::mandelbrot(["0", "1"], "3e9", 999)] {
        let memory: f64 = 12.0;
        let sample =
            |measure| case.samples(Needs { statistic: Some(Statistic { measure, memory }), ..Needs::default() });
        let (stripes, traps) = (
            sample(Measure::Stripes(3)),
            sample(Measure::Trap(TrapShape::Point, crate::engine::Placement::new([0.2, 0.7], 1.0, 0.0))),
        );
        for index in 0..SIZE.area() {
            let Some(orbit) = case.plain_orbit(position(index)).filter(|orbit| orbit.len() < 40) else { continue };
            let share = 1.0 - (orbit[orbit.len() - 1].norm().ln() / 256f64.ln()).log2();
            let blend =
                |of: &dyn Fn(&[Complex64]) -> f64| share * of(&orbit) + (1.0 - share) * of(&orbit[..orbit.len() - 1]);
            let stripe = blend(&|orbit| {
                let weights = || (0..orbit.len()).map(|age| (1.0 - 1.0 / memory).powi(age as i32));
                let terms = orbit.iter().rev().zip(weights()).map(|(z, weight)| weight * (3.0 * z.arg()).sin());
                0.5 + 0.5 * terms.sum::<f64>() / weights().sum::<f64>()
            });
            let trap = blend(&|orbit| {
                let seems =
                    |(age, z): (usize, &Complex64)| (z - Complex64::new(0.2, 0.7)).norm() + age as f64 / (8.0 * memory);
                orbit[1..].iter().rev().enumerate().map(seems).fold(1.0, f64::min)
            });
            assert!(
                (stripes.statistic[index] - stripe).abs() < 2e-3 && (traps.statistic[index] - trap).abs() < 2e-3,
                "{index}"
            );
        }
    }
}

#[test]
fn statistics_of_long_orbits_lose_nothing_to_sharing_or_to_the_horizon() {
    let (memory, centre): (f64, _) = (30.0, Complex64::new(-0.3, 0.2));
    let seahorse = |zoom| Case::mandelbrot(SEAHORSE, zoom, 9000);
    for case in [seahorse("2e4"), seahorse("3e8"), seahorse("3e8").interpreted(), seahorse("2e9")] {
        let sample =
            |measure| case.samples(Needs { statistic: Some(Statistic { measure, memory }), ..Needs::default() });
        let trap = Measure::Trap(TrapShape::Point, Placement::new([centre.re, centre.im], 1.0, 0.0));
        let (stripes, traps) = (sample(Measure::Stripes(3)), sample(trap));
        let plain = Case { dynamics: seahorse("1").dynamics, ..case.clone() };
        let (mut checked, mut close) = (0, 0);
        for index in (0..SIZE.area()).step_by(5) {
            let Some(orbit) = plain.plain_orbit(position(index)) else { continue };
            let share = 1.0 - (orbit[orbit.len() - 1].norm().ln() / 256f64.ln()).log2();
            let of = |orbit: &[Complex64]| {
                let weight = |age| (1.0 - 1.0 / memory).powi(age);
                let points = || orbit[1..].iter().rev().zip(0..);
                let sum: f64 = points().map(|(z, age)| weight(age) * (3.0 * z.arg()).sin()).sum();
                let seems = |(z, age): (&Complex64, i32)| (z - centre).norm() + f64::from(age) / (8.0 * memory);
                [0.5 + 0.5 * sum / memory / (1.0 - weight(orbit.len() as i32)), points().map(seems).fold(1.0, f64::min)]
            };
            let (after, before) = (of(&orbit), of(&orbit[..orbit.len() - 1]));
            let error = |which: usize, found: f64| (share * after[which] + (1.0 - share) * before[which] - found).abs();
            checked += 1;
            close += usize::from(error(0, stripes.statistic[index]).max(error(1, traps.statistic[index])) < 3e-4);
        }
        // The plain loop itself goes astray next to the set.
        assert!(checked > 200 && close * 10 > checked * 8, "zoom {}: {close} of {checked}", case.view.zoom());
    }
}

#[test]
fn minibrots_are_where_the_literature_has_them() {
    let case = Case::mandelbrot(["-1.76", "0.001"], "100", 0);
    let airship = case.minibrot().unwrap();
    // The real root of c³ + 2c² + c + 1.
    assert_eq!(airship.period, 3);
    assert!((airship.nucleus.to_f64() - -1.754_877_666_246_693).norm() < 1e-15);
    assert!((airship.size.to_f64() - 0.019).abs() < 1e-4);
}

#[test]
fn what_is_located_is_a_minibrot_and_no_bulb() {
    for (centre, zoom) in
        [(["-0.75", "0.1"], "50"), (["-0.12", "0.74"], "8"), (["-0.75", "0"], "1.3"), (["0.28", "0.01"], "30")]
    {
        let case = Case::mandelbrot(centre, zoom, 0).at_minibrot(5.0);
        // The whole set has an area of 1.5, and nothing of it is as far out as the corners.
        let counts = case.samples(Needs::default()).count;
        let area = counts.iter().filter(|&&count| count < 0.0).count() as f64 * (5.0 / SIZE.height as f64).powi(2);
        assert!((1.2..2.2).contains(&area) && counts[0] >= 0.0, "{centre:?}: {area}");
    }
    assert!(Case::mandelbrot(["-0.1", "0.1"], "100", 0).minibrot().is_none());
}

#[test]
fn surveys_change_smoothly_with_the_zoom() {
    let survey = |step: i32| {
        let case = Case::mandelbrot(SEAHORSE, &format!("{}", 1e5 * 1.01f64.powi(step)), 0);
        let probe = Probe::new(&case.dynamics, None, None, &case.view);
        probe.survey(&probe.run(None, &Cancel::default()).unwrap(), &case.view)
    };
    let surveys: Vec<_> = (0..80).map(survey).collect();
    for pair in surveys.windows(2) {
        let spread = pair[0].high - pair[0].low;
        assert!(
            (pair[1].high - pair[0].high).abs() < 0.04 * spread && (pair[1].low - pair[0].low).abs() < 0.01 * spread,
            "{pair:?}"
        );
        assert!((pair[1].limit as f64 / pair[0].limit as f64 - 1.0).abs() < 0.1, "{pair:?}");
    }
}

/// A quarter of this view never settles, and beside it counts rise into the tens of millions.
#[test]
fn the_automatic_limit_does_not_follow_chaos_without_end() {
    let case = Case::formula("step = 'abs(re(z^2)) + i*im(z^2) + c'", ["-0.695486", "1.042014"], "512", 0);
    let probe = Probe::new(&case.dynamics, None, None, &case.view);
    let limit = probe.survey(&probe.run(None, &Cancel::default()).unwrap(), &case.view).limit;
    assert!((100_000..3_000_000).contains(&limit), "{limit}");
}
