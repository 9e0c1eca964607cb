//! The variables that every script has. The user's own follow, and then those of the stopping test.

use crate::expression::{Expression, Statement};

pub const Z: usize = 0;
pub const C: usize = 1;
pub const POINT: usize = 2;
pub const PREVIOUS: usize = 3;
/// Holds z while a step changes it.
pub const ENTERING: usize = 4;
pub const GOING: usize = 5;
pub const NAMES: [&str; 6] = ["z", "c", "point", "previous", "", ""];

pub fn copy(to: usize, from: usize) -> Statement {
    Statement::Assign(to, Expression::Variable(from))
}
