//! Chooses the reader for a palette file.

use std::path::Path;
use std::sync::Arc;

use super::{Named, gimp, kalles, map, ultra};
use crate::settings::{Diagnostic, Files, Source};

type Parser = fn(&Arc<Source>) -> Result<Named, Diagnostic>;

const FORMATS: &[(&str, Parser)] = &[
    ("map", map::parse),
    ("mnd", map::parse),
    ("gpl", gimp::parse_palette),
    ("ggr", gimp::parse_gradient),
    ("ugr", ultra::parse),
    ("gradient", ultra::parse),
    ("kfp", kalles::parse),
    ("kfr", kalles::parse),
];

fn parser_for(path: &Path) -> Option<Parser> {
    let extension = path.extension()?;
    FORMATS.iter().find(|(known, _)| extension.eq_ignore_ascii_case(known)).map(|(_, parser)| *parser)
}

/// For the formats that say what they are.
fn parser_of(source: &Source) -> Option<Parser> {
    let lines = || source.text.lines().map(str::trim).filter(|line| !line.is_empty());
    let starts_with = |heading: &str| lines().next().is_some_and(|line| line.eq_ignore_ascii_case(heading));
    let has_line = |start: &str| lines().any(|line| line.starts_with(start));
    if starts_with(gimp::PALETTE_HEADING) {
        Some(gimp::parse_palette)
    } else if starts_with(gimp::GRADIENT_HEADING) {
        Some(gimp::parse_gradient)
    } else if lines().next().and_then(map::colour_of).is_some() {
        Some(map::parse)
    } else if has_line("gradient:") {
        Some(ultra::parse)
    } else if has_line("Colors:") && !lines().any(|line| map::colour_of(line).is_some()) {
        Some(kalles::parse)
    } else {
        None
    }
}

pub fn is_palette(source: &Source) -> bool {
    parser_of(source).is_some()
}

pub fn is_palette_file(path: &Path) -> bool {
    parser_for(path).is_some()
}

/// An error without a place is about the file as a whole.
pub fn read_file(path: &Path, files: &Files) -> Result<Named, Diagnostic> {
    let source = files.read(path).map_err(|reason| {
        Diagnostic::error(format!("cannot read `{}`: {reason}", path.display()))
            .help("name a palette file, relative to the scene that names it")
    })?;
    let unknown = || {
        let known: Vec<_> = FORMATS.iter().map(|(extension, _)| format!(".{extension}")).collect();
        Diagnostic::error(format!("`{}` is not a known kind of palette file", path.display()))
            .help(format!("use {}", known.join(", ")))
    };
    parser_of(&source).or(parser_for(path)).ok_or_else(unknown)?(&source)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;
    use crate::colour::palette::PaletteSetting;
    use crate::settings::{Item, Kind};

    fn parse(extension: &str, text: &str) -> Result<Named, Diagnostic> {
        parser_for(Path::new(&format!("a.{extension}"))).unwrap()(&Source::new("a", text))
    }

    fn colours<const N: usize>(extension: &str, text: &str, positions: [f32; N]) -> [[u8; 3]; N] {
        let palette = parse(extension, text).unwrap().pop().unwrap().1;
        positions.map(|position| palette.at(position).to_bytes())
    }

    #[test]
    fn kalles_colours_are_blue_first_and_eased_around_a_loop() {
        let text = "real: 1\r\nColors: 200,0,0,0,0,100,\r\nColors: 1,1,1";
        assert_eq!(colours("KFP", text, [0.0, 0.125, 0.5, 1.0]), [[0, 0, 200], [15, 0, 171], [100, 0, 0], [0, 0, 200]]);
    }

    #[test]
    fn gimp_palettes_have_names_with_digits() {
        let text = "GIMP Palette\nName: Two\nColumns: 4\n# a comment\n255 0 0\t7 up\n\n  0 0 9 Grey 50";
        assert_eq!(
            (&*parse("gpl", text).unwrap()[0].0, colours("gpl", text, [0.0, 1.0])),
            ("Two", [[255, 0, 0], [0, 0, 9]])
        );
    }

    #[test]
    fn gimp_gradients_follow_their_curves() {
        let grey = |curve| format!("GIMP Gradient\n1\n0 0.25 1 0 0 0 1 1 1 1 1 {curve} 0");
        let levels =
            [0, 1, 2, 3, 4, 5].map(|curve| colours("ggr", &grey(curve), [0.125, 0.625]).map(|colour| colour[0]));
        assert_eq!(levels, [[64, 191], [90, 202], [37, 218], [169, 247], [8, 86], [0, 255]]);
        let turn = |space| {
            colours("ggr", &format!("GIMP Gradient\nName: x\n1\n0 0.5 1 1 0 0 1 1 0 0 1 0 {space} 0 0"), [0.25])[0]
        };
        assert_eq!([turn(1), turn(2)], [[128, 255, 0], [128, 0, 255]]);
    }

    #[test]
    fn ultra_fractal_gradients_are_red_first_and_loop() {
        let text = "one {\ngradient:\n index=0 color=1\n}\n\nmy dusk {\ngradient:\n title=\"a color=9\" index=100 color=200 index=-100\n color=6553600\nopacity:\n index=0 opacity=9\n}";
        assert_eq!(parse("ugr", text).unwrap().iter().map(|(name, _)| name).collect::<Vec<_>>(), ["one", "my dusk"]);
        assert_eq!(
            colours("gradient", text, [0.0, 0.25, 0.75, 1.0]),
            [[100, 0, 50], [200, 0, 0], [0, 0, 100], [100, 0, 50]]
        );
    }

    const SAMPLES: [(&str, &str); 5] = [
        ("map", "1 2 3 a\n4 5 256\n"),
        ("gpl", "GIMP Palette\nName: a\n1 2 3\n"),
        ("ggr", "GIMP Gradient\n2\n0 0.1 0.5 0 0 0 1 1 0 1 0.5 2 1\n0.5 0.6 1 0 1 0 1 1 1 1 1 5 0 0 0\n"),
        ("ugr", "a {\ngradient:\nindex=3 color=77 index=500 color=9\n}\n"),
        ("kfp", "Colors: 1,2,3,4,5,6,\n"),
    ];

    proptest! {
        #![proptest_config(Config { cases: 2000, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() })]

        #[test]
        fn a_damaged_file_is_refused_or_prints_as_itself(
            (extension, sample) in prop::sample::select(&SAMPLES[..]),
            damage in prop::collection::vec((any::<prop::sample::Index>(), prop_oneof![any::<u8>(), b' '..=b'9']), 0..4),
        ) {
            let mut bytes = sample.as_bytes().to_vec();
            damage.into_iter().for_each(|(place, byte)| bytes[place.index(sample.len())] = byte);
            match parse(extension, &Source::from_reader(Path::new(""), &bytes[..]).unwrap().text) {
                Err(error) => prop_assert!(error.place.is_some() && error.render(false).contains("help")),
                Ok(palettes) => {
                    let printed = Source::new("", palettes[0].1.to_value(&Source::new("", "").place(0..0)).to_string());
                    prop_assert_eq!(&PaletteSetting(&Files::default()).read(&Item::parse(&printed, &printed.text)).unwrap(), &palettes[0].1);
                }
            }
        }
    }
}
