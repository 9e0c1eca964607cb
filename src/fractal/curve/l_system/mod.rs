//! `l-system`: a turtle that follows a rewritten string.
//!
//! The string is never written out. For each symbol and level a table tells where the turtle ends up
//! and how far it strays, which is all that skipping a piece needs.

mod settings;
mod turtle;

use std::collections::BTreeMap;
use std::fmt;

use num_complex::Complex64;

pub use self::settings::read_l_system;
use self::turtle::{Dialect, Letter, Tint, Turtle};
use super::{Piece, Shape, Visitor};
use crate::view::Bounds;

/// In counting pieces, a step is taken to be within this many doublings of the first.
const MAX_OCTAVE: f64 = 24.0;

/// A system as it was written.
#[derive(Debug)]
struct Grammar {
    axiom: Vec<char>,
    rules: BTreeMap<char, Vec<char>>,
    dialect: Dialect,
    angle: f64,
    draws: Vec<char>,
    heading: f64,
}

/// What a word does with a new turtle.
#[derive(Clone, Copy)]
struct Summary {
    effect: Turtle,
    /// Nothing is drawn further than this from the start.
    radius: f64,
    strokes: f64,
    first_stroke: Tint,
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
    /// For each number of rewritings, each letter's effect on a turtle that is not mirrored, and on one that is.
    summaries: Vec<Vec<[Summary; 2]>>,
    start: Turtle,
    picks_colours: bool,
    settings: String,
}

impl fmt::Debug for LSystem {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "LSystem({})", self.settings)
    }
}

impl LSystem {
    fn new(grammar: &Grammar, level: usize) -> Self {
        let dialect = grammar.dialect;
        let axiom = dialect.letters(&grammar.axiom);
        let rules: BTreeMap<_, _> =
            grammar.rules.iter().map(|(&symbol, word)| (dialect.symbol(symbol), dialect.letters(word))).collect();
        let mut alphabet: Vec<_> = axiom.iter().chain(rules.values().flatten()).copied().collect();
        alphabet.sort_by(|a, b| a.partial_cmp(b).expect("digits make no NaN"));
        alphabet.dedup();
        let symbol = |letter: &Letter| match letter.symbol {
            '[' => Symbol::Push,
            ']' => Symbol::Pop,
            _ => Symbol::Letter(alphabet.partition_point(|other| other < letter)),
        };
        let words = alphabet.iter().map(|letter| rules.get(&letter.symbol)).chain([Some(&axiom)]);
        let plain = |&letter: &Letter| {
            let draws = grammar.draws.iter().any(|&symbol| dialect.symbol(symbol) == letter.symbol);
            [false, true].map(|is_mirrored| Summary {
                effect: Turtle::obeying(letter, draws, dialect, grammar.angle, is_mirrored),
                radius: draws.into(),
                strokes: draws.into(),
                first_stroke: Turtle::NEW.tint,
            })
        };
        let mut system = Self {
            rules: words.map(|word| word.map(|word| word.iter().map(symbol).collect())).collect(),
            summaries: vec![alphabet.iter().chain(&dialect.letters(&[' '])).map(plain).collect()],
            start: Turtle { headings: [Complex64::cis(grammar.heading.to_radians()); 2], ..Turtle::NEW },
            picks_colours: alphabet.iter().any(|letter| letter.picks_colour(dialect)),
            settings: format!("{grammar:?} {level}"),
        };
        // One more than the level, since the axiom is a rule too.
        for depth in 0..=level {
            let both = |letter| [false, true].map(|is_mirrored| system.summarise(letter, depth, is_mirrored));
            let next = (0..system.rules.len()).map(both).collect();
            system.summaries.push(next);
        }
        system
    }

    fn summary(&self, letter: usize, depth: usize, turtle: &Turtle) -> &Summary {
        &self.summaries[depth][letter][usize::from(turtle.is_mirrored)]
    }

    /// Takes a turtle through a letter's rule, whose own letters have `depth` rewritings to go.
    fn follow(
        &self,
        word: &[Symbol],
        depth: usize,
        mut turtle: Turtle,
        mut visit: impl FnMut(usize, &Turtle),
    ) -> Turtle {
        let mut saved = Vec::new();
        for symbol in word {
            match *symbol {
                Symbol::Push => saved.push(turtle),
                Symbol::Pop => turtle = saved.pop().expect("brackets are balanced"),
                Symbol::Letter(letter) => {
                    visit(letter, &turtle);
                    turtle = turtle.after(&self.summary(letter, depth, &turtle).effect);
                }
            }
        }
        turtle
    }

    fn summarise(&self, letter: usize, depth: usize, is_mirrored: bool) -> Summary {
        let start = Turtle { is_mirrored, ..Turtle::NEW };
        let Some(word) = &self.rules[letter] else { return *self.summary(letter, 0, &start) };
        let (mut radius, mut strokes, mut first_stroke) = (0f64, 0.0, None);
        let end = self.follow(word, depth, start, |letter, turtle| {
            let part = self.summary(letter, depth, turtle);
            if part.strokes > 0.0 {
                let reach = turtle.reach() + turtle.step * part.radius;
                radius = if reach.is_nan() { f64::INFINITY } else { radius.max(reach) };
                strokes += part.strokes;
                first_stroke.get_or_insert(turtle.tint.then(part.first_stroke));
            }
        });
        Summary { effect: end.tidied(), radius, strokes, first_stroke: first_stroke.unwrap_or(start.tint) }
    }

    fn whole(&self) -> Summary {
        self.summaries[self.summaries.len() - 1][self.rules.len() - 1][0]
    }

    /// How many pieces a walk meets that goes down to this radius.
    fn pieces(&self, finest: f64) -> f64 {
        // Steps are told apart by octaves, as a piece that is small at one step is large at another.
        let mut known = BTreeMap::new();
        self.pieces_of(self.rules.len() - 1, self.summaries.len() - 1, 0, finest, &mut known)
    }

    fn pieces_of(
        &self,
        letter: usize,
        depth: usize,
        octave: i32,
        finest: f64,
        known: &mut BTreeMap<(usize, usize, i32), f64>,
    ) -> f64 {
        let step = 2f64.powi(octave);
        let is_entered = depth > 0 && self.summaries[depth][letter][0].radius * step > finest;
        let Some(word) = self.rules[letter].as_ref().filter(|_| is_entered) else { return 1.0 };
        if let Some(&count) = known.get(&(letter, depth, octave)) {
            return count;
        }
        let mut count = 0.0;
        self.follow(word, depth - 1, Turtle { step, ..Turtle::NEW }, |letter, turtle| {
            let octave = turtle.step.log2().ceil().clamp(-MAX_OCTAVE, MAX_OCTAVE) as i32;
            count += self.pieces_of(letter, depth - 1, octave, finest, known);
        });
        known.insert((letter, depth, octave), count);
        count
    }

    /// Moved to 0 and scaled to about 2 across, so that a viewport suits every level.
    fn fitted(mut self) -> Self {
        let Bounds { centre, width, height } = Bounds::around(self.outline());
        let step = 2.2 / width.max(height).to_f64();
        self.start = Turtle { ways: [-centre.to_f64() * step, Complex64::ZERO], step, ..self.start };
        self
    }

    fn descend(&self, letter: usize, depth: usize, turtle: &Turtle, mut drawn: f64, visitor: &mut impl Visitor) {
        let summary = self.summary(letter, depth, turtle);
        match &self.rules[letter] {
            _ if summary.strokes == 0.0 => {}
            Some(word) if depth > 0 && visitor.enters(turtle.at(), summary.radius * turtle.step) => {
                self.follow(word, depth - 1, *turtle, |letter, turtle| {
                    self.descend(letter, depth - 1, turtle, drawn, visitor);
                    drawn += self.summary(letter, depth - 1, turtle).strokes;
                });
            }
            _ => {
                let (start, end) = (turtle.at(), turtle.after(&summary.effect).at());
                // A piece that ends with a leap is stood for by a dot.
                let leaps = (end - start).norm_sqr() > 1.001 * (summary.radius * turtle.step).powi(2);
                let along = match self.picks_colours {
                    true => [turtle.tint.then(summary.first_stroke).entry().into(); 2],
                    false => [drawn, drawn + summary.strokes].map(|strokes| strokes / self.whole().strokes),
                };
                visitor.visit(Piece { ends: [start, if leaps { start } else { end }], along });
            }
        }
    }
}

impl Shape for LSystem {
    fn size(&self) -> f64 {
        0.25 * self.whole().radius * self.start.step
    }

    #[cfg(feature = "serve")]
    fn level(&self) -> u32 {
        self.summaries.len() as u32 - 2
    }

    fn picks_colours(&self) -> bool {
        self.picks_colours
    }

    fn walk(&self, visitor: &mut impl Visitor) {
        self.descend(self.rules.len() - 1, self.summaries.len() - 1, &self.start, 0.0, visitor);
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
        let grammar = Grammar {
            axiom: word.clone(),
            rules: rules.clone(),
            dialect: Dialect::Plain,
            angle: 25.0,
            draws: vec!['F', 'G'],
            heading: 10.0,
        };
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
            let system = LSystem::new(&grammar, level);
            let walked = segments(&system);
            assert_eq!(walked.len(), expected.len());
            assert!(walked.iter().flatten().zip(expected.iter().flatten()).all(|(a, b)| (a - b).norm() < 1e-9));
            assert!(expected.iter().flatten().all(|point| point.norm() <= system.whole().radius + 1e-9));
            word = word.iter().flat_map(|symbol| rules.get(symbol).cloned().unwrap_or(vec![*symbol])).collect();
        }
    }

    #[test]
    fn the_walk_obeys_every_command_of_fractint() {
        struct Pieces(Vec<Piece>);
        impl Visitor for Pieces {
            fn enters(&mut self, _: Complex64, _: f64) -> bool {
                true
            }

            fn visit(&mut self, piece: Piece) {
                self.0.push(piece);
            }
        }
        let rule = "F ! + X [ @.5 C3 D - X ] \\20 M | <2 @iq2 x /7.5 d >1 G";
        let rules = BTreeMap::from([('x', rule.replace(' ', "").chars().collect())]);
        let draws = vec!['F', 'D'];
        let grammar = Grammar { axiom: vec!['X'], rules, dialect: Dialect::Fractint, angle: 72.0, draws, heading: 0.0 };
        let mut word = vec!["X"];
        for level in 0..5 {
            // Its place, its two headings in degrees, its step, which way is left, and its colour.
            let mut turtle = (Complex64::ZERO, [0f64; 2], 1.0, 1.0, 15);
            let (mut saved, mut expected) = (Vec::new(), Vec::new());
            for command in &word {
                let (at, headings, step, left, colour) = &mut turtle;
                match *command {
                    "F" | "G" | "D" | "d" | "M" => {
                        let from = *at;
                        *at +=
                            Complex64::from_polar(*step, headings[usize::from("DdM".contains(command))].to_radians());
                        expected.extend("FDd".contains(command).then_some(([from, *at], *colour)));
                    }
                    "+" => headings[0] += 72.0 * *left,
                    "-" => headings[0] -= 72.0 * *left,
                    "|" => headings[0] -= 144.0,
                    "\\20" => headings[1] += 20.0 * *left,
                    "/7.5" => headings[1] -= 7.5 * *left,
                    "!" => *left = -*left,
                    "@.5" => *step *= 0.5,
                    "@iq2" => *step /= 2f64.sqrt(),
                    "C3" => *colour = 3,
                    "<2" => *colour += 2,
                    ">1" => *colour -= 1,
                    "[" => saved.push(turtle),
                    "]" => turtle = saved.pop().unwrap(),
                    _ => {}
                }
            }
            let (system, mut walked) = (LSystem::new(&grammar, level), Pieces(Vec::new()));
            system.walk(&mut walked);
            assert_eq!(walked.0.len(), expected.len());
            for (piece, (ends, colour)) in walked.0.iter().zip(expected) {
                assert!((piece.ends[0] - ends[0]).norm() + (piece.ends[1] - ends[1]).norm() < 1e-9);
                assert!(ends[1].norm() <= system.whole().radius + 1e-9);
                assert_eq!(piece.along, [f64::from(colour); 2]);
            }
            word = word.iter().flat_map(|&part| if "Xx".contains(part) { rule } else { part }.split(' ')).collect();
        }
    }
}
