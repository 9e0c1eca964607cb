//! `l-system`: a turtle that follows a rewritten string.
//!
//! The string is never written out. For each symbol and level a table tells where the turtle ends up
//! and how far it strays, which is all that skipping a piece needs.

use std::collections::BTreeMap;
use std::fmt;

use num_complex::Complex64;
use serde_json::{Value as Json, json};

use super::{Curve, Piece, Shape, Visitor};
use crate::settings::{Diagnostic, Item, Kind, Number, Section, Whole};
use crate::view::Bounds;

const MAX_LEVEL: usize = 60;
const MAX_WORD: usize = 1000;
const MAX_RULES: usize = 64;
/// A drawing may have this many pieces that are a four-thousandth of its size. Only one that covers
/// itself many times over has more.
const MAX_PIECES: f64 = 3e8;

/// The effect of a word on a turtle that starts at 0, heading along the real axis.
#[derive(Clone, Copy)]
struct Summary {
    end: Complex64,
    turn: Complex64,
    /// Nothing is drawn further than this from the start.
    radius: f64,
    strokes: f64,
}

#[derive(Clone, Copy)]
struct Turtle {
    at: Complex64,
    /// One step ahead.
    heading: Complex64,
}

impl Turtle {
    fn after(self, summary: &Summary) -> Self {
        Self { at: self.at + self.heading * summary.end, heading: self.heading * summary.turn }
    }
}

#[derive(Clone, Copy, Debug)]
enum Symbol {
    /// By its place in the alphabet.
    Letter(usize),
    Push,
    Pop,
}

pub struct LSystem {
    /// What each letter becomes, if it has a rule. The axiom is the rule of the last.
    rules: Vec<Option<Vec<Symbol>>>,
    /// For each number of rewritings, each letter's effect.
    summaries: Vec<Vec<Summary>>,
    start: Turtle,
    settings: String,
}

impl fmt::Debug for LSystem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "LSystem({})", self.settings)
    }
}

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

pub fn read(section: &mut Section) -> Curve<LSystem> {
    let axiom = section.get("axiom", Word, "F", "The string to start from.");
    let rules = section.get("rules", Rules, "{ F = 'F+G', G = 'F-G' }", "What each symbol is rewritten to.");
    let angle = section.get("angle", Number(-360.0..=360.0), "90", "Degrees by which + turns left and - turns right.");
    let level = section.get(
        "level",
        Whole(0..=MAX_LEVEL),
        if section.place_of("rules").is_some() { "4" } else { "14" },
        "How many times the string is rewritten.",
    );
    let draws = section.get("draw", Word, "FG", "The symbols that draw a step forward.");
    let heading = section.get(
        "heading",
        Number(-1e9..=1e9),
        "0",
        "The turtle's first direction, in degrees anticlockwise from the right.",
    );

    let mut system = LSystem::new(&axiom, &rules, angle, level, &draws, heading);
    let whole = system.whole();
    if whole.strokes == 0.0 && level > 0 {
        section.reject("axiom", "this system draws nothing", "use F or G in it, or list its drawing symbols in `draw`");
    } else if whole.radius > 1e100 || system.pieces(whole.radius / 4000.0) > MAX_PIECES {
        section.reject("level", "at this level the curve covers itself too many times to draw", "use a lower level");
        system = LSystem::new(&axiom, &rules, angle, 0, &draws, heading);
    }
    Curve::read(section, system.fitted(), None)
}

impl LSystem {
    fn new(
        axiom: &[char],
        rules: &BTreeMap<char, Vec<char>>,
        angle: f64,
        level: usize,
        draws: &[char],
        heading: f64,
    ) -> Self {
        let mut alphabet: Vec<_> = axiom.iter().chain(rules.values().flatten()).copied().collect();
        alphabet.sort_unstable();
        alphabet.dedup();
        let symbol = |letter: &char| match letter {
            '[' => Symbol::Push,
            ']' => Symbol::Pop,
            _ => Symbol::Letter(alphabet.partition_point(|other| other < letter)),
        };
        let words = alphabet.iter().map(|letter| rules.get(letter).map(Vec::as_slice)).chain([Some(axiom)]);
        let plain = |letter: &char| {
            let turn = match letter {
                '+' => angle,
                '-' => -angle,
                '|' => 180.0,
                _ => 0.0,
            };
            let strokes = f64::from(draws.contains(letter));
            let end = if *letter == 'f' { 1.0 } else { strokes };
            Summary {
                end: end.into(),
                turn: crate::numeric::Matrix::rotation(turn).apply(Complex64::ONE),
                radius: strokes,
                strokes,
            }
        };
        let mut system = Self {
            rules: words.map(|word| word.map(|word| word.iter().map(symbol).collect())).collect(),
            summaries: vec![alphabet.iter().chain([&' ']).map(plain).collect()],
            start: Turtle { at: Complex64::ZERO, heading: Complex64::cis(heading.to_radians()) },
            settings: format!("{axiom:?} {rules:?} {angle} {level} {draws:?} {heading}"),
        };
        // One more than the level, since the axiom is a rule too.
        for depth in 0..=level {
            let next = (0..system.rules.len()).map(|letter| system.summarise(letter, depth)).collect();
            system.summaries.push(next);
        }
        system
    }

    /// Takes a turtle through a letter's rule, whose own letters have `depth` rewritings to go.
    fn follow(
        &self,
        word: &[Symbol],
        depth: usize,
        mut turtle: Turtle,
        mut visit: impl FnMut(usize, Turtle),
    ) -> Turtle {
        let mut saved = Vec::new();
        for symbol in word {
            match *symbol {
                Symbol::Push => saved.push(turtle),
                Symbol::Pop => turtle = saved.pop().expect("brackets are balanced"),
                Symbol::Letter(letter) => {
                    visit(letter, turtle);
                    turtle = turtle.after(&self.summaries[depth][letter]);
                }
            }
        }
        turtle
    }

    fn summarise(&self, letter: usize, depth: usize) -> Summary {
        let Some(word) = &self.rules[letter] else { return self.summaries[0][letter] };
        let (mut radius, mut strokes) = (0f64, 0.0);
        let end =
            self.follow(word, depth, Turtle { at: Complex64::ZERO, heading: Complex64::ONE }, |letter, turtle| {
                let part = self.summaries[depth][letter];
                radius = if part.strokes > 0.0 { radius.max(turtle.at.norm() + part.radius) } else { radius };
                strokes += part.strokes;
            });
        Summary { end: end.at, turn: end.heading / end.heading.norm(), radius, strokes }
    }

    fn whole(&self) -> Summary {
        self.summaries[self.summaries.len() - 1][self.rules.len() - 1]
    }

    /// How many pieces a walk meets that goes down to this radius.
    fn pieces(&self, finest: f64) -> f64 {
        let mut counts = vec![1.0; self.rules.len()];
        for summaries in &self.summaries[1..] {
            let count = |symbol: &Symbol| if let Symbol::Letter(letter) = symbol { counts[*letter] } else { 0.0 };
            let within = |(word, summary): (&Option<Vec<_>>, &Summary)| {
                word.as_ref().filter(|_| summary.radius > finest).map_or(1.0, |word| word.iter().map(count).sum())
            };
            counts = self.rules.iter().zip(summaries).map(within).collect();
        }
        counts[counts.len() - 1]
    }

    /// Moved to 0 and scaled to about 2 across, so that a viewport suits every level.
    fn fitted(mut self) -> Self {
        let Bounds { centre, width, height } = Bounds::around(self.outline());
        let scale = 2.2 / width.max(height).to_f64();
        self.start = Turtle { at: -centre.to_f64() * scale, heading: self.start.heading * scale };
        self
    }

    fn descend(&self, letter: usize, depth: usize, turtle: Turtle, mut drawn: f64, visitor: &mut impl Visitor) {
        let summary = &self.summaries[depth][letter];
        match &self.rules[letter] {
            _ if summary.strokes == 0.0 => {}
            Some(word) if depth > 0 && visitor.enters(turtle.at, summary.radius * turtle.heading.norm_sqr().sqrt()) => {
                self.follow(word, depth - 1, turtle, |letter, turtle| {
                    self.descend(letter, depth - 1, turtle, drawn, visitor);
                    drawn += self.summaries[depth - 1][letter].strokes;
                });
            }
            _ => {
                // A piece that ends with a leap is stood for by a dot.
                let end = if summary.end.norm_sqr() <= 1.001 * summary.radius.powi(2) {
                    turtle.after(summary).at
                } else {
                    turtle.at
                };
                visitor.visit(Piece {
                    ends: [turtle.at, end],
                    along: [drawn, drawn + summary.strokes].map(|strokes| strokes / self.whole().strokes),
                });
            }
        }
    }
}

impl Shape for LSystem {
    fn size(&self) -> f64 {
        0.25 * self.whole().radius * self.start.heading.norm()
    }

    #[cfg(feature = "serve")]
    fn level(&self) -> u32 {
        self.summaries.len() as u32 - 2
    }

    fn walk(&self, visitor: &mut impl Visitor) {
        self.descend(self.rules.len() - 1, self.summaries.len() - 1, self.start, 0.0, visitor);
    }
}

#[cfg(test)]
mod tests {
    use super::super::segments;
    use super::*;

    #[test]
    fn the_walk_draws_what_a_turtle_would_from_the_whole_string() {
        let rules = BTreeMap::from(
            [('X', "F+[[X]-X]-f[-FX]|+X"), ('F', "FG")]
                .map(|(letter, word)| (letter, word.chars().collect::<Vec<_>>())),
        );
        let mut word = vec!['X', '+', 'G'];
        for level in 0..5 {
            let (mut at, mut degrees, mut saved, mut expected) = (Complex64::ZERO, 10f64, Vec::new(), Vec::new());
            for symbol in &word {
                let ahead = at + Complex64::cis(degrees.to_radians());
                match symbol {
                    'F' | 'G' => expected.push([std::mem::replace(&mut at, ahead), ahead]),
                    'f' => at = ahead,
                    '+' => degrees += 25.0,
                    '-' => degrees -= 25.0,
                    '|' => degrees += 180.0,
                    '[' => saved.push((at, degrees)),
                    ']' => (at, degrees) = saved.pop().unwrap(),
                    _ => {}
                }
            }
            let system = LSystem::new(&['X', '+', 'G'], &rules, 25.0, level, &['F', 'G'], 10.0);
            let walked = segments(&system);
            assert_eq!(walked.len(), expected.len());
            assert!(walked.iter().flatten().zip(expected.iter().flatten()).all(|(a, b)| (a - b).norm() < 1e-9));
            assert!(expected.iter().flatten().all(|point| point.norm() <= system.whole().radius + 1e-9));
            word = word.iter().flat_map(|symbol| rules.get(symbol).cloned().unwrap_or(vec![*symbol])).collect();
        }
    }
}
