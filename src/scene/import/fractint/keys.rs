//! The `key=value` words of a parameter set, and which of them were never asked for.

use std::cell::Cell;

use super::entries::{Entry, code_lines};
use crate::numeric::Decimal;
use crate::settings::{Diagnostic, Place};

/// Keys for the program's screen, sound, files and shortcuts, and those of `3d` and of types that are not read.
const NO_EFFECT: &str = "\
    adapter afi ambient askvideo attack attenuate autokey autokeyname background batch bfdigits biospalette brief bright \
    coarse comment converge crop curdir cyclelimit cyclerange debug debugflag decay dither exitmode exitnoask fastrestore \
    fillcolor filltype float fpu fullcolor gif87a haze hertz interocular julibrot3d julibroteyes julibrotfromto latitude \
    librarydirs lightname lightsource logmode longitude mathtolerance maxcolorres maxhistory maxlinelength miim minstack \
    monitorwidth olddemmcolors orbitcorners orbitdelay orbitdrawmode orbitinterval orbitname orbitsave orbitsavename \
    orgfrmdir overwrite parmfile perspective perturbation polyphony preview radius randomize ray recordcolors release \
    rotation roughness rseed savedir savename savetime scalemap scalexyz screencoords showbox showdot showorbit smoothing \
    sound sphere srelease stereo stereowidth sustain tempdir textcolors textsafe transparent tweaklzw usegrayscale \
    vesadetect video virtual volume warn waterline wavetype workdir xyadjust xyshift";

pub struct Key {
    name: String,
    pub value: String,
    place: Place,
    is_used: Cell<bool>,
}

impl Key {
    pub fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(&self.place)
    }

    pub fn word(&self) -> String {
        self.value.to_lowercase()
    }

    /// Has the key named in the warning after all.
    pub fn leave_out(&self) {
        self.is_used.set(false);
    }

    /// `form` shows how they are written, and `counts` says how many there can be.
    pub fn decimals(&self, counts: &[usize], form: &str) -> Result<Vec<Decimal>, Diagnostic> {
        let decimal = |text: &str| if text.is_empty() { Some(Decimal::default()) } else { text.parse().ok() };
        let numbers: Option<Vec<_>> = self.value.split('/').map(decimal).collect();
        let error =
            || self.error(format!("`{}` has no usable value", self.name)).help(format!("write {}={form}", self.name));
        numbers.filter(|numbers| counts.contains(&numbers.len()) && !self.value.is_empty()).ok_or_else(error)
    }

    pub fn numbers(&self, counts: &[usize], form: &str) -> Result<Vec<f64>, Diagnostic> {
        self.decimals(counts, form)?.iter().map(|number| self.modest(number)).collect()
    }

    pub fn modest(&self, number: &Decimal) -> Result<f64, Diagnostic> {
        let error = || self.error("a number here is too large").help("keep it below 1e100");
        Some(number.to_f64()).filter(|value| value.abs() < 1e100).ok_or_else(error)
    }
}

#[derive(Default)]
pub struct Keys(Vec<Key>);

impl Keys {
    pub fn new(entry: &Entry) -> Self {
        let (mut words, mut is_continued) = (Vec::<(String, Place)>::new(), false);
        for line in code_lines(entry.body.text()) {
            let joined = line.strip_suffix('\\');
            for word in joined.unwrap_or(line).split_whitespace() {
                let place = entry.body.source.place_of(word);
                match words.last_mut().filter(|_| std::mem::take(&mut is_continued)) {
                    Some((text, whole)) => {
                        text.push_str(word);
                        whole.span.end = place.span.end;
                    }
                    None => words.push((word.to_owned(), place)),
                }
            }
            is_continued = joined.is_some_and(|line| !line.ends_with(char::is_whitespace));
        }
        let key = |(word, place): (String, Place)| {
            let (name, value) = word.split_once('=').unwrap_or((&word, ""));
            Key { name: name.to_lowercase(), value: value.to_owned(), place, is_used: Cell::new(false) }
        };
        Self(words.into_iter().map(key).collect())
    }

    pub fn get(&self, name: &str) -> Option<&Key> {
        self.latest(&[name]).map(|(_, key)| key)
    }

    /// Of some keys that say the same thing, the last one counts.
    pub fn latest(&self, names: &[&str]) -> Option<(&str, &Key)> {
        let given = self.0.iter().filter(|key| names.contains(&key.name.as_str()));
        given.clone().for_each(|key| key.is_used.set(true));
        given.last().map(|key| (key.name.as_str(), key))
    }

    /// For keys that the entry's type has no use for.
    pub fn pass_over(&self, names: &[&str]) {
        self.latest(names);
    }

    pub fn number(&self, name: &str, example: &str) -> Result<Option<f64>, Diagnostic> {
        self.get(name).map(|key| Ok(key.numbers(&[1], example)?[0])).transpose()
    }

    /// Those that could change the picture and were not used, as they were written.
    pub fn left_out(&self) -> Vec<String> {
        let is_harmless = |key: &Key| match (key.name.as_str(), key.word().as_str()) {
            // All but `o` draw the same picture in another order, or by guessing.
            ("passes", order) => order != "o",
            ("periodicity", check) => !check.starts_with(['-', 's']),
            ("symmetry" | "finattract" | "3d" | "truecolor" | "rds", switch) => switch.starts_with('n'),
            ("distest", setting) => setting.split('/').next() == Some("0"),
            (name, _) => NO_EFFECT.split(' ').any(|known| known == name),
        };
        let shown = |key: &Key| match key.value.len() {
            1..=24 => format!("`{}={}`", key.name, key.value),
            _ => format!("`{}`", String::from_iter(key.name.chars().take(24))),
        };
        self.0.iter().filter(|key| !key.is_used.get() && !is_harmless(key)).map(shown).collect()
    }
}
