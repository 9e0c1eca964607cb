//! The turtle, and the commands that it knows.

use num_complex::Complex64;

use crate::numeric::Matrix;

/// The palette entry that a turtle starts with: white, among Fractint's colours.
const FIRST_COLOUR: u8 = 15;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Dialect {
    Plain,
    Fractint,
}

/// A symbol, and the number that follows it if it takes one.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Letter {
    pub symbol: char,
    number: f64,
}

impl Letter {
    pub fn picks_colour(self, dialect: Dialect) -> bool {
        dialect == Dialect::Fractint && "C<>".contains(self.symbol)
    }
}

impl Dialect {
    /// Fractint ignores case.
    pub fn symbol(self, written: char) -> char {
        if self == Self::Fractint { written.to_ascii_uppercase() } else { written }
    }

    pub fn letters(self, word: &[char]) -> Vec<Letter> {
        let mut symbols = word.iter().map(|&written| self.symbol(written)).peekable();
        let mut letters = Vec::new();
        while let Some(symbol) = symbols.next() {
            let mut number = 0.0;
            if self == Self::Fractint && "@\\/C<>".contains(symbol) {
                let prefixes = [(); 2].map(|()| symbols.next_if(|next| "IQ".contains(*next)));
                let digits =
                    String::from_iter(std::iter::from_fn(|| symbols.next_if(|next| "0123456789.".contains(*next))));
                // A second point ends the number.
                let end = digits.match_indices('.').nth(1).map_or(digits.len(), |(at, _)| at);
                number = digits[..end].parse().unwrap_or(0.0);
                number = if prefixes.contains(&Some('Q')) { f64::sqrt(number) } else { number };
                number = if prefixes.contains(&Some('I')) && number > 0.0 { 1.0 / number } else { number };
            }
            letters.push(Letter { symbol, number });
        }
        letters
    }
}

/// What has happened to the number of the turtle's colour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tint {
    Set(u8),
    Raised(u8),
}

impl Tint {
    pub fn then(self, next: Self) -> Self {
        match (self, next) {
            (Self::Set(colour), Self::Raised(rise)) => Self::Set(colour.wrapping_add(rise)),
            (Self::Raised(first), Self::Raised(rise)) => Self::Raised(first.wrapping_add(rise)),
            (_, Self::Set(_)) => next,
        }
    }

    pub fn entry(self) -> u8 {
        match self {
            Self::Set(colour) => colour,
            Self::Raised(rise) => FIRST_COLOUR.wrapping_add(rise),
        }
    }
}

/// Where a turtle is. As what has become of [`Turtle::NEW`], it is also the effect of a word.
///
/// Fractint's turtle has two headings, which turn apart from each other: one for F and G, and one for D and M.
#[derive(Clone, Copy)]
pub struct Turtle {
    /// What moves along each heading add up to.
    pub ways: [Complex64; 2],
    pub headings: [Complex64; 2],
    pub step: f64,
    /// Whether left and right have changed places.
    pub is_mirrored: bool,
    pub tint: Tint,
}

impl Turtle {
    pub const NEW: Self = Self {
        ways: [Complex64::ZERO; 2],
        headings: [Complex64::ONE; 2],
        step: 1.0,
        is_mirrored: false,
        tint: Tint::Raised(0),
    };

    pub fn at(&self) -> Complex64 {
        self.ways[0] + self.ways[1]
    }

    /// No further than this from its start, whatever the angle between the headings was there.
    pub fn reach(&self) -> f64 {
        self.ways[0].norm() + self.ways[1].norm()
    }

    /// `effect` is one on a turtle that was mirrored as this one is.
    #[inline(always)]
    pub fn after(&self, effect: &Self) -> Self {
        let way = |which: usize| self.ways[which] + self.headings[which] * effect.ways[which] * self.step;
        Self {
            ways: [way(0), way(1)],
            headings: [self.headings[0] * effect.headings[0], self.headings[1] * effect.headings[1]],
            step: self.step * effect.step,
            is_mirrored: effect.is_mirrored,
            tint: self.tint.then(effect.tint),
        }
    }

    /// Without the rounding errors that each level would multiply, such as that of `@3` and then `@I3`.
    pub fn tidied(self) -> Self {
        let step = if (self.step - 1.0).abs() < 1e-12 { 1.0 } else { self.step };
        Self { headings: self.headings.map(|heading| heading / heading.norm()), step, ..self }
    }

    /// The effect of one letter. `angle` is that of `+`.
    pub fn obeying(letter: Letter, draws: bool, dialect: Dialect, angle: f64, is_mirrored: bool) -> Self {
        let mut turtle = Self { is_mirrored, ..Self::NEW };
        let turn = |degrees: f64| Matrix::rotation(degrees).apply(Complex64::ONE);
        let left = if is_mirrored { -1.0 } else { 1.0 };
        let whole = (letter.number % 256.0) as u8;
        match (letter.symbol, dialect) {
            ('+', _) => turtle.headings[0] = turn(left * angle),
            ('-', _) => turtle.headings[0] = turn(-left * angle),
            ('|', Dialect::Plain) => turtle.headings[0] = turn(180.0),
            ('f', Dialect::Plain) => turtle.ways[0] = Complex64::ONE,
            (_, Dialect::Plain) => {}
            // Right, by as many whole turns as fit into a half circle.
            ('|', _) if angle != 0.0 => turtle.headings[0] = turn(-angle * (180.0 / angle + 1e-9).floor()),
            ('|', _) => turtle.headings[0] = turn(180.0),
            ('\\', _) => turtle.headings[1] = turn(left * letter.number),
            ('/', _) => turtle.headings[1] = turn(-left * letter.number),
            ('F' | 'G', _) => turtle.ways[0] = Complex64::ONE,
            ('D' | 'M', _) => turtle.ways[1] = Complex64::ONE,
            ('@', _) => turtle.step = letter.number,
            ('!', _) => turtle.is_mirrored = !is_mirrored,
            ('C', _) => turtle.tint = Tint::Set(whole),
            ('<', _) => turtle.tint = Tint::Raised(whole),
            ('>', _) => turtle.tint = Tint::Raised(whole.wrapping_neg()),
            _ => {}
        }
        if draws && turtle.reach() == 0.0 {
            turtle.ways[0] = Complex64::ONE;
        }
        turtle
    }
}
