//! Statements as real arithmetic. Lanes cannot branch, so every branch is computed, and each lane selects its own.

use serde::Serialize;

use super::{Compiler, Part, RealProgram, Register, Value};
use crate::expression::Statement;

/// Where a part of a variable is kept between runs.
pub fn slot(variable: usize, part: Part) -> usize {
    2 * variable + part as usize
}

impl Compiler {
    fn follow(&mut self, statements: &[Statement]) {
        for statement in statements {
            match statement {
                Statement::Assign(variable, value) => self.variables[*variable] = self.value(value),
                Statement::If { branches, otherwise } => {
                    let before = self.variables.clone();
                    self.follow(otherwise);
                    for (test, body) in branches.iter().rev() {
                        let rest = std::mem::replace(&mut self.variables, before.clone());
                        let test = self.value(test).re;
                        self.follow(body);
                        self.join(test, &rest);
                    }
                }
            }
        }
    }

    /// Where the test fails, the variables take the values in `otherwise`.
    fn join(&mut self, test: usize, otherwise: &[Value]) {
        for (variable, &otherwise) in otherwise.iter().enumerate() {
            let then = self.variables[variable];
            if then != otherwise {
                self.variables[variable] = self.select(test, then, otherwise);
            }
        }
    }
}

/// When a variable's new value is needed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Need {
    Never,
    /// In a few lanes, by [`Routine::report`].
    OnRequest,
    Always,
}

/// Statements that change some variables.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Routine {
    program: RealProgram,
    /// The slot that each of the program's results goes to.
    targets: Vec<(usize, Need)>,
}

impl Routine {
    /// Marks the variables that the statements can make complex, if those that are marked were so before.
    pub fn spread_complexity(statements: &[Statement], is_complex: &mut [bool]) {
        let mut compiler = Compiler::new(is_complex);
        compiler.follow(statements);
        is_complex.iter_mut().zip(compiler.variables).for_each(|(is_complex, value)| *is_complex |= value.im.is_some());
    }

    pub fn new(statements: &[Statement], is_complex: &[bool], needs: &[Need]) -> Self {
        let mut compiler = Compiler::new(is_complex);
        let before = compiler.variables.clone();
        compiler.follow(statements);
        let (mut results, mut targets) = (Vec::new(), Vec::new());
        for (variable, &need) in needs.iter().enumerate() {
            let after = compiler.variables[variable];
            if need != Need::Never && after != before[variable] {
                results.push(after.re);
                targets.push((slot(variable, Part::Re), need));
                if is_complex[variable] {
                    results.push(compiler.im(after));
                    targets.push((slot(variable, Part::Im), need));
                }
            }
        }
        Self { program: RealProgram::computing(&results, &compiler), targets }
    }

    pub fn reads(&self, variable: usize) -> bool {
        self.program.reads(variable)
    }

    pub fn writes(&self, slot: usize) -> bool {
        self.targets.contains(&(slot, Need::Always))
    }

    pub fn operations(&self) -> usize {
        self.program.instructions.len()
    }

    pub fn registers(&self) -> Vec<Register> {
        self.program.registers()
    }

    /// Changes the first `len` lanes of the slots.
    pub fn run(&self, registers: &mut [Register], slots: &mut [Register], len: usize) {
        self.program.run(registers, len, &mut |variable, part, register| {
            register[..len].copy_from_slice(&slots[slot(variable, part)][..len]);
        });
        for (result, target) in self.outputs(Need::Always) {
            slots[target][..len].copy_from_slice(&registers[result][..len]);
        }
    }

    /// Completes one lane of the last run.
    pub fn report(&self, registers: &[Register], slots: &mut [Register], lane: usize) {
        self.outputs(Need::OnRequest).for_each(|(result, target)| slots[target][lane] = registers[result][lane]);
    }

    /// Registers, and the slots that they go to.
    fn outputs(&self, need: Need) -> impl Iterator<Item = (usize, usize)> {
        let pairs = self.program.results.iter().zip(&self.targets);
        pairs.filter(move |(_, target)| target.1 == need).map(|(&result, target)| (result, target.0))
    }
}
