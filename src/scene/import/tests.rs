use num_complex::Complex64;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::numeric::Matrix;
use crate::scene::Document;

type Importer = fn(&Arc<Source>) -> Result<Import, Diagnostics>;

/// The map from a step in the picture, right and down, to the plane, for a picture 4 pixels high.
fn axes(importer: Importer, text: &str) -> Matrix {
    let text = importer(&Source::new("", text)).unwrap().text;
    let view =
        Document::parse(Source::new("scene", text), &[], Arc::default()).unwrap().scene().unwrap().view().clone();
    view.axes.scale(view.height().to_f64() / 4.0)
}

#[track_caller]
fn assert_close(got: Matrix, expected: Matrix) {
    assert!((got + expected.scale(-1.0)).norm_sqr() < 1e-24, "{got:?} is not {expected:?}");
}

#[test]
fn turns_and_stretches_follow_each_programs_own_definition() {
    let (turn, mirror) = (Matrix::rotation, Matrix::diagonal(1.0, -1.0));
    let stretch = turn(20.0) * Matrix::diagonal(2.0, 0.5) * turn(-20.0);
    let modern = "Re: 0\nRotateAngle: 30\nStretchAngle: 20\nStretchAmount: 1\nRotate: 2\n";
    assert_close(axes(kalles::import, modern), stretch * turn(30.0));
    assert_close(axes(kalles::import, &format!("{modern}ImagPointsUp: 1")), mirror * stretch * turn(30.0));
    assert_close(
        axes(kalles::import, "Re: 0\nRotate: 0.5\nRatio: 120"),
        Matrix::times(Complex64::cis(-0.5)) * Matrix::diagonal(3.0, 1.0),
    );

    let transform = "[transform]\nrotate = 30\nstretch_angle = 20\nstretch_amount = 100\n";
    assert_close(axes(fraktaler::import, transform), turn(30.0) * stretch * mirror);
    assert_close(axes(fraktaler::import, &format!("{transform}reflect = true")), turn(-30.0) * stretch);
}

#[test]
fn a_fraktaler_file_never_falls_back_to_defaults_in_silence() {
    for text in ["", "fractal.type = 'julia'", "image.subsampling = 0"] {
        assert!(fraktaler::import(&Source::new("", text)).is_err(), "{text}");
    }
    assert!(fraktaler::import(&Source::new("", "program = 'fraktaler-3'")).is_ok());
}

fn soup(words: &'static [&'static str]) -> impl Strategy<Value = String> {
    let number = prop_oneof![
        "-?[0-9]{1,3}(\\.[0-9]{1,3})?(e-?[0-9]{1,4})?",
        "([0-9]{1,3},){0,7}",
        Just("true".to_owned()),
        ".{0,4}"
    ];
    prop::collection::vec((prop::sample::select(words), number), 0..8)
        .prop_map(|lines| lines.into_iter().map(|(key, value)| format!("{key}{value}\n")).collect())
}

/// Neither panics, nor does what comes of it.
fn survives(importer: Importer, text: String) {
    let loaded = importer(&Source::new("x", text))
        .and_then(|import| Document::parse(Source::new("y", import.text), &[], Arc::default())?.scene());
    loaded.err().iter().for_each(|problems| assert!(!problems.to_string().is_empty()));
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_kalles_file_imports_or_is_refused(text in soup(&["Re: ", "Zoom:", "Colors: ", "InteriorColor: ", "IterDiv: ", "Power: ", "Ratio: ", "StretchAmount: ", "FractalType: ", ""])) {
        survives(kalles::import, text);
    }

    #[test]
    fn any_fraktaler_file_imports_or_is_refused(text in soup(&["location.real=", "location.zoom=", "image.width=", "image.subsampling=", "formula=", "[[formula]]\npower=", "bailout.escape_radius="])) {
        survives(fraktaler::import, text);
    }

    #[test]
    fn printing_a_tree_and_parsing_it_changes_nothing(text in soup(&["a=", "b.c=", "b.'d e'=", "[[f]]\ng.h=", "i=[{j=1}]#", "[[k.l]]\nm=", "n=\"\\n'\"#"])) {
        if let Ok(tree) = Table::parse(&Source::new("", text)) {
            let printed = tree.to_string();
            prop_assert_eq!(Table::parse(&Source::new("", printed.clone())).unwrap().to_string(), printed);
        }
    }
}
