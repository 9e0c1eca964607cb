//! An `.l` entry: an angle, an axiom, and a rule on each further line.

use std::collections::BTreeMap;

use super::entries::{Entry, code_lines};
use super::translation::Translation;
use crate::settings::Diagnostic;

const COMMANDS: &str = "+-/\\@|!C<>[]";
/// The file has no level. This many strokes fill a picture, and can still be told apart.
const MOST_STROKES: f64 = 6000.0;
const MOST_LEVELS: u32 = 30;

struct System {
    /// Turns in a full circle.
    turns: u32,
    axiom: String,
    rules: BTreeMap<char, String>,
}

/// Fractint leaves a word at a `]` that closes nothing.
fn balanced(word: &str) -> String {
    let mut depth = 0usize;
    let is_inside = |symbol: &char| {
        let next = depth.checked_add_signed(isize::from(*symbol == '[') - isize::from(*symbol == ']'));
        next.map(|next| depth = next).is_some()
    };
    let word: String = word.chars().take_while(is_inside).collect();
    word + &"]".repeat(depth)
}

impl System {
    fn read(entry: &Entry) -> Result<Self, Diagnostic> {
        let (mut turns, mut axiom, mut rules) = (None, None, BTreeMap::<char, String>::new());
        for line in code_lines(entry.body.text()) {
            let error = |message: &str| Diagnostic::error(message).at(&entry.body.source.place_of(line));
            let (name, rest) = line.split_once([' ', '\t', '=']).unwrap_or((line, ""));
            let word = rest.trim_start_matches([' ', '\t', '=']).replace(char::is_whitespace, "").to_ascii_uppercase();
            match (name.to_ascii_uppercase().as_str(), name.to_ascii_uppercase().parse::<char>()) {
                ("AXIOM", _) => axiom = Some(word),
                ("ANGLE", _) => {
                    let whole = word.parse::<f64>().ok().filter(|turns| (1.0..=1e6).contains(turns));
                    let error =
                        || error("this is no usable angle").help("give the turns in a full circle: `Angle 6` is 60°");
                    turns = Some(whole.ok_or_else(error)? as u32);
                }
                (_, Ok(symbol)) if COMMANDS.contains(symbol) => {
                    return Err(error("a command cannot be rewritten").help("use a letter other than C"));
                }
                // A further rule for a symbol goes on where the last ended.
                (_, Ok(symbol)) => *rules.entry(symbol).or_default() += &word,
                _ => return Err(error("expected `Angle`, `Axiom` or a rule").help("write a rule as F=F+F--F+F")),
            }
        }
        let missing =
            |line: &str| entry.error("this system is not complete").help(format!("add a line such as `{line}`"));
        Ok(Self {
            turns: turns.ok_or_else(|| missing("Angle 6"))?,
            axiom: balanced(&axiom.ok_or_else(|| missing("Axiom F"))?),
            rules: rules.into_iter().map(|(symbol, word)| (symbol, balanced(&word))).collect(),
        })
    }

    /// The level that draws the most without crowding, or else the first that draws anything.
    fn pleasing_level(&self) -> u32 {
        let plain = |symbol: char| f64::from("FD".contains(symbol));
        let mut strokes: BTreeMap<_, _> = self.rules.keys().map(|&symbol| (symbol, plain(symbol))).collect();
        let (mut best, mut most) = (0, 0.0);
        for level in 0..=MOST_LEVELS {
            let count =
                |word: &str| word.chars().map(|symbol| strokes.get(&symbol).copied().unwrap_or(plain(symbol))).sum();
            let total: f64 = count(&self.axiom);
            if total > MOST_STROKES && most > 0.0 && level > 2 {
                break;
            } else if total > most {
                (best, most) = (level, total);
            }
            strokes = self.rules.iter().map(|(&symbol, word)| (symbol, count(word))).collect();
        }
        best
    }
}

/// Whether the system names colours of its own.
pub fn picks_colours(entry: &Entry) -> bool {
    let words = |system: System| system.rules.into_values().chain([system.axiom]);
    System::read(entry).is_ok_and(|system| words(system).any(|word| word.contains(['C', '<', '>'])))
}

/// The `[fractal]` section, which is left open for more keys.
pub fn translate(entry: &Entry, level: Option<u32>) -> Result<Translation, Diagnostic> {
    let system = System::read(entry)?;
    let quoted = |word: &str| toml::Value::from(word).to_string();
    let mut text = format!(
        "[fractal]\ntype = \"l-system\"\nturtle = \"fractint\"\nlevel = {}\nangle = {}\naxiom = {}\n",
        level.unwrap_or_else(|| system.pleasing_level()),
        crate::numeric::Decimal::from(360.0 / f64::from(system.turns)),
        quoted(&system.axiom),
    );
    for (symbol, word) in &system.rules {
        let name = if symbol.is_ascii_alphanumeric() {
            symbol.to_string()
        } else {
            format!("\"\\U{:08x}\"", u32::from(*symbol))
        };
        text += &format!("rules.{name} = {}\n", quoted(word));
    }
    text.extend(system.rules.is_empty().then_some("rules = {}\n"));
    Ok(Translation { text, left_out: Vec::new() })
}
