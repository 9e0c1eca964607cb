//! Reads the keys of an `l-system`.

use std::collections::BTreeMap;

use serde_json::{Value as Json, json};

use super::turtle::Dialect;
use super::{Grammar, LSystem};
use crate::fractal::curve::Curve;
use crate::settings::{Choice, Diagnostic, Item, Kind, Number, Section, Whole};

const MAX_LEVEL: usize = 60;
const MAX_WORD: usize = 10_000;
const MAX_RULES: usize = 64;
/// A drawing may have this many pieces that are a four-thousandth of its size. Only one that covers
/// itself many times over has more.
const MAX_PIECES: f64 = 3e8;

const DIALECTS: [(&str, Dialect); 2] = [("plain", Dialect::Plain), ("fractint", Dialect::Fractint)];

/// A string with balanced brackets.
struct Word;

impl Kind for Word {
    type Value = Vec<char>;

    fn read(&self, item: &Item) -> Result<Vec<char>, Diagnostic> {
        let text = item.text("symbols in quotes").map_err(|error| error.help("write it like \"F+F--F+F\""))?;
        let word: Vec<_> =
            text.chars().filter(|c| !c.is_whitespace()).map(|c| if c == '−' { '-' } else { c }).collect();
        let depth = |depth: usize, symbol: &char| {
            depth.checked_add_signed(isize::from(*symbol == '[') - isize::from(*symbol == ']'))
        };
        if word.iter().try_fold(0, depth) != Some(0) {
            return Err(item.error("these brackets do not match").help("give each [ its ] in the same string"));
        } else if word.len() > MAX_WORD {
            return Err(item.error(format!("this has more than {MAX_WORD} symbols")).help("shorten it"));
        }
        Ok(word)
    }

    fn schema(&self) -> Json {
        json!({ "type": "string" })
    }
}

struct Rules;

impl Kind for Rules {
    type Value = BTreeMap<char, Vec<char>>;

    fn read(&self, item: &Item) -> Result<Self::Value, Diagnostic> {
        let remedy = "write { F = \"F+F--F+F\" }, with one symbol before each =";
        let table = item.table().filter(|table| table.entries.len() <= MAX_RULES);
        let entries = &table.ok_or_else(|| item.mismatch(&format!("up to {MAX_RULES} rules")).help(remedy))?.entries;
        let rule = |entry: &crate::settings::Entry| match entry.name.parse() {
            Ok('[' | ']') | Err(_) => Err(Diagnostic::error(format!("`{}` cannot be rewritten", entry.name))
                .at(&entry.name_place)
                .help(remedy)),
            Ok(symbol) => Ok((symbol, Word.read(&entry.item)?)),
        };
        entries.iter().map(rule).collect()
    }

    fn schema(&self) -> Json {
        json!({ "type": "object", "additionalProperties": Word.schema() })
    }
}

pub fn read_l_system(section: &mut Section) -> Curve<LSystem> {
    let axiom = section.get("axiom", Word, "F", "The string to start from.");
    let rules = section.get("rules", Rules, "{ F = 'F+G', G = 'F-G' }", "What each symbol is rewritten to.");
    let angle = section.get("angle", Number(-360.0..=360.0), "90", "Degrees by which + turns left and - turns right.");
    let level = section.get(
        "level",
        Whole(0..=MAX_LEVEL),
        if section.place_of("rules").is_some() { "4" } else { "14" },
        "How many times the string is rewritten.",
    );
    let about =
        "The commands that the turtle knows. Fractint's also scale, mirror, turn by any angle and pick colours.";
    let dialect = section.get("turtle", Choice(&DIALECTS), "plain", about);
    let default_draws = if dialect == Dialect::Fractint { "FD" } else { "FG" };
    let draws = section.get("draw", Word, default_draws, "The symbols that draw a step forward.");
    let heading = section.get(
        "heading",
        Number(-1e9..=1e9),
        "0",
        "The turtle's first direction, in degrees anticlockwise from the right.",
    );

    let grammar = Grammar { axiom, rules, dialect, angle, draws, heading };
    warn_of_idle_commands(section, &grammar);
    let mut system = LSystem::new(&grammar, level);
    let whole = system.whole();
    if whole.strokes == 0.0 && level > 0 {
        let remedy = format!("use one of {default_draws} in it, or list its drawing symbols in `draw`");
        section.reject("axiom", "this system draws nothing", remedy);
    } else if !(whole.radius <= 1e100 && system.pieces(whole.radius / 4000.0) <= MAX_PIECES) {
        section.reject("level", "at this level the curve covers itself too many times to draw", "use a lower level");
        system = LSystem::new(&Grammar { axiom: Vec::new(), ..grammar }, 0);
    }
    Curve::read(section, system.fitted(), None)
}

fn warn_of_idle_commands(section: &Section, grammar: &Grammar) {
    let is_idle = |symbol: &&char| {
        "@!\\/<>".contains(**symbol) && !grammar.rules.contains_key(symbol) && !grammar.draws.contains(symbol)
    };
    let in_rules = grammar.rules.values().flatten().find(is_idle).map(|symbol| ("rules", symbol));
    let found = in_rules.or(grammar.axiom.iter().find(is_idle).map(|symbol| ("axiom", symbol)));
    if let Some((key, symbol)) = found.filter(|_| section.place_of("turtle").is_none()) {
        let remedy = "add `turtle = \"fractint\"` for the meaning that it has in Fractint";
        section.warn(key, format!("`{symbol}` does nothing here"), remedy);
    }
}
