//! Formulas made of statements, with variables that last from step to step and a stopping test of their own.
//!
//! Their state is more than z, so no reference orbit can stand for it, and they work in doubles.

mod orbits;
mod settings;
mod stopping;
mod variables;

use num_complex::Complex64;
use serde::Serialize;

pub use self::orbits::Job;
pub use self::settings::is_script;
use self::stopping::{Clause, Stopping};
use self::variables::{C, ENTERING, GOING, POINT, PREVIOUS, Z, copy};
use super::count::{Count, Limit};
use super::formula::Obstacle;
use crate::cancel::{Cancel, Cancelled};
use crate::expression::{Expression, Need, Part, Routine, Statement, slot};

/// A script as it was written.
struct Draft {
    variables: usize,
    julia: Option<Complex64>,
    start: Vec<Statement>,
    step: Vec<Statement>,
    stopping: Stopping,
}

#[derive(Debug, Serialize)]
pub struct Script {
    start: Routine,
    step: Routine,
    variables: usize,
    /// The slots that an orbit takes from one step to the next.
    state: Vec<usize>,
    clauses: Vec<Clause>,
    /// The start and the step before they were compiled.
    #[serde(skip)]
    plain: [Vec<Statement>; 2],
    #[serde(skip)]
    pub obstacle: Obstacle,
}

impl PartialEq for Script {
    fn eq(&self, other: &Self) -> bool {
        self.start == other.start && self.step == other.step && self.clauses == other.clauses
    }
}

/// Marks ever more variables, until a round adds none.
fn until_settled(marks: &mut Vec<bool>, mut round: impl FnMut(&mut [bool])) {
    let mut before = Vec::new();
    while before != *marks {
        before.clone_from(marks);
        round(marks);
    }
}

impl Script {
    fn new(draft: Draft, obstacle: Obstacle) -> Self {
        let test = draft.stopping.into_statements(draft.variables);
        let variables = test.variables;
        let zeros = (0..variables).filter(|&variable| variable != POINT);
        let mut start: Vec<_> =
            zeros.map(|variable| Statement::Assign(variable, Expression::Constant(Complex64::ZERO))).collect();
        start.push(Statement::Assign(C, draft.julia.map_or(Expression::Variable(POINT), Expression::Constant)));
        start.extend(draft.start.into_iter().chain(test.after_start));
        let step = [vec![copy(ENTERING, Z)], draft.step, vec![copy(PREVIOUS, ENTERING)], test.after_step].concat();

        let mut is_complex: Vec<_> = (0..variables).map(|variable| variable == POINT).collect();
        until_settled(&mut is_complex, |is_complex| {
            Routine::spread_complexity(&start, is_complex);
            Routine::spread_complexity(&step, is_complex);
        });
        let compile = |statements: &[Statement], lasts: &[bool]| {
            let need = |variable: usize| match variable {
                _ if lasts[variable] || variable == GOING => Need::Always,
                _ if variable >= draft.variables => Need::OnRequest,
                _ => Need::Never,
            };
            Routine::new(statements, &is_complex, &Vec::from_iter((0..variables).map(need)))
        };
        // Colourings read z and c.
        let mut lasts: Vec<_> = (0..variables).map(|variable| variable == Z || variable == C).collect();
        until_settled(&mut lasts, |lasts| {
            let routine = compile(&step, lasts);
            (0..variables).for_each(|variable| lasts[variable] |= routine.reads(variable));
        });
        let slots = |variable: usize| {
            let im = is_complex[variable].then_some(slot(variable, Part::Im));
            [slot(variable, Part::Re)].into_iter().chain(im)
        };
        Self {
            start: compile(&start, &lasts),
            step: compile(&step, &lasts),
            variables,
            state: (0..variables).filter(|&variable| lasts[variable]).flat_map(slots).collect(),
            clauses: test.clauses,
            plain: [start, step],
            obstacle,
        }
    }

    /// One point's count, statement by statement.
    pub fn plain_count(&self, point: Complex64, limit: Limit, cancel: &Cancel) -> Result<Count, Cancelled> {
        let mut variables = vec![Complex64::ZERO; self.variables];
        variables[POINT] = point;
        for count in 0..=limit {
            cancel.check()?;
            Statement::run_all(&self.plain[usize::from(count > 0)], &mut variables);
            if variables[GOING].re == 0.0 {
                return Ok(Some(count));
            }
        }
        Ok(None)
    }
}
