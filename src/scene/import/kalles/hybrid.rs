//! The value of `HybridFormula`:
//!
//! ```text
//! formula  = first_group_of_loop "/" group { "/" group }
//! group    = repeats "|" line { "|" line }
//! line     = operator ";" operator ";" mode
//! operator = abs_x "," abs_y "," neg_x "," neg_y "," power "," factor_re "," factor_im
//! ```
//!
//! One step runs a group's lines in turn, and then adds c.

use num_complex::Complex64;

use super::orbit::{Ending, Orbit};
use crate::colour::palette::kalles::Keys;
use crate::engine::{MAX_PHASES, MAX_POWER};
use crate::scene::import::location::Formula;
use crate::scene::import::step::{Fold, Term};
use crate::settings::Diagnostic;

struct Group {
    repeats: usize,
    lines: Vec<Line>,
}

/// Both operators act on the same value.
struct Line {
    first: Operator,
    second: Operator,
    mode: Mode,
}

#[derive(Clone, Copy)]
enum Mode {
    Add,
    Subtract,
    Multiply,
    Divide,
}

/// The factor times a power of the folded value.
struct Operator {
    fold: Fold,
    power: u32,
    factor: Complex64,
}

pub fn orbit(keys: &Keys, seed: Complex64) -> Result<Orbit, Diagnostic> {
    let Some(item) = keys.item("HybridFormula") else {
        let error = Diagnostic::error("this asks for a hybrid, and there is no `HybridFormula`");
        let switch = keys.item("UseHybridFormula").map(|switch| switch.place);
        return Err(error.at(&switch).help("save the file again, or set this to 0"));
    };
    let malformed = || item.error("this is not a hybrid formula").help("save the file again from Kalles Fraktaler");
    let (loop_start, groups) = parse(item.place.text()).ok_or_else(malformed)?;
    let (opening, looped) = groups.split_at(loop_start);
    let too_large = |what: &str| item.error(format!("this hybrid {what}")).help("make it simpler");

    let mut steps = Vec::new();
    for group in looped {
        let repeats = if looped.len() == 1 { 1 } else { group.repeats };
        if repeats > MAX_PHASES - steps.len() {
            return Err(too_large(&format!("has more than {MAX_PHASES} steps in its loop")));
        }
        let step = group.apply(Term::z()).ok_or_else(|| too_large("has too long a step, or too high a power"))?;
        steps.extend(std::iter::repeat_n(step.into_step(), repeats));
    }

    // Steps that run only once become the start.
    let mut start = Term::constant(seed);
    let mut skipped = 0;
    for group in opening.iter().flat_map(|group| std::iter::repeat_n(group, group.repeats)) {
        let next = group.apply(start).filter(|_| skipped < MAX_PHASES as u64);
        start = next.ok_or_else(|| too_large("has too many steps before its loop"))?.plus_c();
        skipped += 1;
    }
    let formula = Formula { steps, start: (skipped > 0).then(|| start.text()), ..Formula::default() };
    let ending = if formula.degree() > 1.0 { Ending::Power } else { Ending::Irregular };
    Ok(Orbit { formula, ending, skipped })
}

fn parse(text: &str) -> Option<(usize, Vec<Group>)> {
    let mut parts = text.split('/');
    let loop_start = parts.next()?.trim().parse().ok()?;
    let groups = parts.map(Group::parse).collect::<Option<Vec<_>>>()?;
    (loop_start < groups.len()).then_some((loop_start, groups))
}

impl Group {
    fn parse(text: &str) -> Option<Self> {
        let (repeats, lines) = text.split_once('|')?;
        Some(Self {
            repeats: repeats.trim().parse().ok().filter(|&repeats| repeats > 0)?,
            lines: lines.split('|').map(Line::parse).collect::<Option<_>>()?,
        })
    }

    /// `None` if the result is too large for an expression.
    fn apply(&self, value: Term) -> Option<Term> {
        self.lines.iter().try_fold(value, |value, line| Some(line.apply(value)).filter(|value| !value.is_too_large()))
    }
}

impl Line {
    fn parse(text: &str) -> Option<Self> {
        let [first, second, mode] = text.split(';').collect::<Vec<_>>()[..] else { return None };
        let modes = [Mode::Add, Mode::Subtract, Mode::Multiply, Mode::Divide];
        Some(Self {
            first: Operator::parse(first)?,
            second: Operator::parse(second)?,
            mode: *modes.get(mode.trim().parse::<usize>().ok()?)?,
        })
    }

    fn apply(&self, value: Term) -> Term {
        let first = self.first.apply(value.clone());
        let second = self.second.apply(value);
        match self.mode {
            Mode::Add | Mode::Subtract if self.second.factor == Complex64::ZERO => first,
            Mode::Add => first.plus(&second),
            Mode::Subtract => first.minus(&second),
            Mode::Multiply => first.times(&second),
            Mode::Divide => first.over(&second),
        }
    }
}

impl Operator {
    fn parse(text: &str) -> Option<Self> {
        let number = |text: &str| text.trim().parse().ok().filter(|number: &f64| number.abs() <= 1e100);
        let numbers = text.split(',').map(number).collect::<Option<Vec<_>>>()?;
        let [abs_x, abs_y, neg_x, neg_y, power, re, im] = numbers[..] else { return None };
        let [abs_x, abs_y, neg_x, neg_y] = [abs_x, abs_y, neg_x, neg_y].map(|flag| flag != 0.0);
        (power.fract() == 0.0 && (0.0..=MAX_POWER.into()).contains(&power)).then_some(Self {
            fold: Fold { abs_x, abs_y, neg_x, neg_y },
            power: power as u32,
            factor: Complex64::new(re, im),
        })
    }

    fn apply(&self, value: Term) -> Term {
        if self.power == 0 {
            return Term::constant(self.factor);
        } else if value.text() == "0" {
            return value;
        }
        let power = value.folded(self.fold).power(self.power);
        if self.factor == Complex64::ONE { power } else { Term::constant(self.factor).times(&power) }
    }
}
