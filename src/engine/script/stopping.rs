//! When a script's orbit stops, and how far through its last step that happened.

use num_complex::Complex64;
use serde::Serialize;

use super::variables::{GOING, PREVIOUS, Z, copy};
use crate::expression::{Expression, Function, Operator, Statement};
use crate::numeric::elementary;

pub struct Stopping {
    /// The orbit goes on while this holds after a step.
    pub test: Option<Expression>,
    /// Without one, only a z that is not finite has escaped.
    pub escape_radius: Option<f64>,
    pub converge: Option<f64>,
}

/// One of the conditions for going on, as variables.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Clause {
    pub holds: usize,
    /// The two sides of a comparison, and 0 for any other condition.
    pub sides: [usize; 2],
    /// The same, a step earlier.
    pub earlier_sides: [usize; 2],
}

impl Clause {
    const VARIABLES: usize = 5;

    fn from_variable(first: usize) -> Self {
        Self { holds: first, sides: [first + 1, first + 2], earlier_sides: [first + 3, first + 4] }
    }
}

/// Statements that set [`GOING`] and the variables of the clauses.
pub struct Test {
    pub after_start: Vec<Statement>,
    pub after_step: Vec<Statement>,
    pub clauses: Vec<Clause>,
    /// How many there are with those.
    pub variables: usize,
}

fn call<const N: usize>(name: &str, arguments: [Expression; N]) -> Expression {
    Expression::Call(Function::named(name), arguments.into())
}

fn constant(value: f64) -> Expression {
    Expression::Constant(Complex64::from(value))
}

/// The parts of a test that `&&` joins.
fn conjuncts(test: Expression) -> Vec<Expression> {
    match test {
        Expression::Call(function, parts) if function.name == "&&" => parts.into_iter().flat_map(conjuncts).collect(),
        _ => vec![test],
    }
}

fn sides(condition: &Expression) -> [Expression; 2] {
    match condition {
        Expression::Call(function, parts) if function.name.starts_with(['<', '>']) => {
            [0, 1].map(|side| call("re", [parts[side].clone()]))
        }
        _ => [constant(0.0), constant(0.0)],
    }
}

impl Stopping {
    /// `variables` is how many are taken so far.
    pub fn into_statements(self, variables: usize) -> Test {
        let [z, previous] = [Z, PREVIOUS].map(Expression::Variable);
        let largest_sqr = self.escape_radius.map_or(f64::MAX, |radius| radius * radius);
        let is_inside = call("<=", [call("norm", [z.clone()]), constant(largest_sqr)]);
        let gap = call("norm", [Expression::Arithmetic(Operator::Subtract, Box::new([z, previous]))]);
        let is_moving = self.converge.map(|converge| call(">=", [gap, constant(converge * converge)]));
        let own = self.test.into_iter().flat_map(conjuncts);
        let conditions: Vec<_> = own.chain([is_inside.clone()]).chain(is_moving).collect();

        let mut test = Test {
            after_start: vec![Statement::Assign(GOING, is_inside)],
            after_step: vec![Statement::Assign(GOING, constant(1.0))],
            clauses: Vec::new(),
            variables,
        };
        for condition in conditions {
            let clause = Clause::from_variable(test.variables);
            for (side, value) in sides(&condition).into_iter().enumerate() {
                let is_fixed =
                    matches!(&value, Expression::Call(_, parts) if matches!(parts[0], Expression::Constant(_)));
                let measure = Statement::Assign(clause.sides[side], value.clone());
                test.after_start.push(measure.clone());
                // A constant need not be carried from step to step.
                let earlier = clause.earlier_sides[side];
                test.after_step.push(if is_fixed {
                    Statement::Assign(earlier, value)
                } else {
                    copy(earlier, clause.sides[side])
                });
                test.after_step.push(measure);
            }
            let going = call("&&", [GOING, clause.holds].map(Expression::Variable));
            test.after_step.extend([Statement::Assign(clause.holds, condition), Statement::Assign(GOING, going)]);
            test.clauses.push(clause);
            test.variables += Clause::VARIABLES;
        }
        test
    }
}

/// How far from one step to the next the two sides of a comparison crossed: from 0 to 1, and 0 if there is no telling.
///
/// Sizes are measured by asinh(ln x). Far from 1 that is ln ln x, which a power of z raises by the same amount at
/// each step, whether the orbit escapes or converges. Unlike ln ln x, it has no pole between.
pub fn crossing(before: [f64; 2], after: [f64; 2]) -> f64 {
    let are_sizes = before.iter().chain(&after).all(|side| side.is_normal() && *side > 0.0);
    let scale = |size: f64| {
        let logarithm = elementary::real_ln(size);
        elementary::real_ln(logarithm.abs() + (logarithm * logarithm + 1.0).sqrt()).copysign(logarithm)
    };
    let [before, after] = [before, after].map(|[a, b]| if are_sizes { scale(a) - scale(b) } else { a - b });
    Some(before / (before - after)).filter(|share| (0.0..=1.0).contains(share)).unwrap_or(0.0)
}
