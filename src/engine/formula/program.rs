//! Compiles a graph for a machine with one accumulator.
//!
//! The accumulator is a block of complex numbers that stays in the processor's registers, so a
//! chain of operations runs at nearly the speed of compiled code.

use num_complex::Complex64;

use super::graph::{CONJUGATE, Elementary, Graph, Id, NEGATE, Node, Parts, Role, Signs, Variable};
use crate::expression::Function;

/// A block of numbers in memory, one a lane.
pub type Register = u32;

/// Three for the values or differences, three for the slopes, and then those that a stride keeps.
pub const fn input_register(role: Role, variable: Variable) -> Register {
    variable as Register + if matches!(role, Role::Slope) { 3 } else { 0 }
}

/// The largest |z|² and the least |z - previous|² so far, as its two parts.
pub const EXTREMES: Register = 6;
/// A point's running error and spread, as its two parts.
pub const DOUBT: Register = 7;
/// Where the accumulator is put when it has to be in memory.
pub const RESULT: Register = 8;
const FIRST_TEMPORARY: Register = 9;

/// A number that is the same in every lane.
#[derive(Clone, Copy, Debug)]
pub enum Scalar {
    Constant(u32),
    /// One of the values that are kept for each step of a reference.
    Tap(u32),
}

/// Below, `a` is the accumulator, and it takes the result.
#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    Load(Register),
    LoadScalar(Scalar),
    Store(Register),
    Add(Register),
    AddScalar(Scalar),
    Multiply(Register),
    MultiplyScalar(Scalar),
    Square,
    /// a² + the operand.
    SquareAdd(Register),
    /// a × the first + the second.
    MultiplyAdd(Register, Register),
    MultiplyScalarAdd(Scalar, Register),
    /// a + the first × the second.
    AddProduct(Register, Register),
    AddScalarProduct(Scalar, Register),
    /// The last two, for a real constant.
    MultiplyRealAdd(f64, Register),
    AddRealProduct(f64, Register),
    /// The scalar - a, or - the register.
    SubtractFrom(Scalar),
    Difference(Scalar, Register),
    Negate,
    Conjugate,
    Linear(Signs),
    AbsoluteRe,
    AbsoluteIm,
    Flip(Register, Parts),
    Reciprocal,
    Pseudoinverse,
    Modulus,
    /// Those that take many operations.
    Transcendental(Elementary),
    /// Of a and two more.
    Call(&'static Function, Register, Register),
    Unscale,
    UnscaleAdd(Scalar),
    Beside(Scalar),
    AbsoluteChange(Scalar, Parts),
    /// Leaves a as it is, for the sake of what follows.
    Keep,
    /// Takes a as the step's derivative, for the running error.
    Watch,
}

/// Cheap things to do after an instruction, in this order. A test of a bit costs far less than the
/// jump to another instruction would.
pub mod then {
    pub const ABSOLUTE_RE: u8 = 1;
    pub const ABSOLUTE_IM: u8 = 1 << 1;
    pub const CONJUGATE: u8 = 1 << 2;
    pub const ADD: u8 = 1 << 3;
    /// Notes how far a is from z, for the least gap.
    pub const NOTE_GAP: u8 = 1 << 4;
    /// Keeps z as the previous one.
    pub const REMEMBER: u8 = 1 << 5;
    /// Notes the size of a, for the largest.
    pub const NOTE_SIZE: u8 = 1 << 6;
    pub const STORE: u8 = 1 << 7;
}

#[derive(Clone, Copy, Debug)]
pub struct Bundle {
    pub instruction: Instruction,
    pub then: u8,
    /// The registers to add and to store in.
    pub term: Register,
    pub target: Register,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub bundles: Vec<Bundle>,
    pub constants: Vec<Complex64>,
    pub registers: usize,
}

/// What a program is compiled from.
pub struct Source<'a> {
    pub graph: &'a Graph,
    /// The value of each constant node.
    pub constants: &'a [Complex64],
    /// For a perturbed step, the nodes that are looked up for the reference. More are added as needed.
    pub taps: Option<&'a mut Vec<Id>>,
}

impl Program {
    pub fn new(source: Source, output: Id) -> Self {
        let mut program = Self::default();
        program.append(source, output, true);
        program
    }

    /// Adds instructions that leave `output` in the accumulator, which may be known to hold z before.
    pub fn append(&mut self, source: Source, output: Id, holds_z: bool) {
        let graph = source.graph;
        let z = Node::Input(if source.taps.is_some() { Role::Delta } else { Role::Value }, Variable::Z);
        let mut compiler = Compiler {
            instructions: Vec::new(),
            constants: &mut self.constants,
            source,
            held: (0..graph.len()).find(|&id| holds_z && graph[id] == z),
            registers: vec![None; graph.len()],
            stores: Vec::new(),
        };
        compiler.compile(output);

        // Only now is it known which results were needed again later.
        let Compiler { mut instructions, stores, registers, .. } = compiler;
        for (place, id) in stores.into_iter().rev() {
            if let Some(register) = registers[id] {
                instructions.insert(place, Instruction::Store(register));
            }
        }
        instructions.into_iter().for_each(|instruction| self.push(instruction));
        self.registers = self.registers.max(FIRST_TEMPORARY as usize + registers.iter().flatten().count());
    }

    pub fn push(&mut self, instruction: Instruction) {
        match (instruction, self.bundles.last_mut()) {
            (Instruction::AbsoluteRe, _) => _ = self.then(then::ABSOLUTE_RE),
            (Instruction::AbsoluteIm, _) => _ = self.then(then::ABSOLUTE_IM),
            (Instruction::Conjugate, _) => _ = self.then(then::CONJUGATE),
            (Instruction::Add(term), _) => self.then(then::ADD).term = term,
            (Instruction::Store(target), _) => self.then(then::STORE).target = target,
            (Instruction::AddScalar(k), Some(last @ Bundle { instruction: Instruction::Unscale, then: 0, .. })) => {
                last.instruction = Instruction::UnscaleAdd(k);
            }
            (Instruction::AddScalar(k), Some(Bundle { instruction: Instruction::Negate, then: 0, .. })) => {
                self.bundles.pop();
                self.push(Instruction::SubtractFrom(k));
            }
            (Instruction::SubtractFrom(k), Some(&mut Bundle { instruction: Instruction::Load(b), then: 0, .. })) => {
                self.bundles.pop();
                self.push(Instruction::Difference(k, b));
            }
            _ => self.bundles.push(Bundle { instruction, then: 0, term: 0, target: 0 }),
        }
    }

    /// Adds one of [`then`] to the last bundle, or to a new one if it is too late for that.
    pub fn then(&mut self, bit: u8) -> &mut Bundle {
        if self.bundles.last().is_none_or(|last| last.then >= bit) {
            self.push(Instruction::Keep);
        }
        let last = self.bundles.last_mut().expect("there is a bundle");
        last.then |= bit;
        last
    }

    /// Whether any instruction reads z from memory.
    pub fn loads_z(&self) -> bool {
        let z = input_register(Role::Value, Variable::Z);
        self.bundles.iter().any(|bundle| {
            let operands = match bundle.instruction {
                Instruction::Watch => [z, z],
                Instruction::Load(a)
                | Instruction::Multiply(a)
                | Instruction::SquareAdd(a)
                | Instruction::MultiplyScalarAdd(_, a)
                | Instruction::AddScalarProduct(_, a)
                | Instruction::MultiplyRealAdd(_, a)
                | Instruction::AddRealProduct(_, a)
                | Instruction::Difference(_, a)
                | Instruction::Flip(a, _) => [a, a],
                Instruction::MultiplyAdd(a, b) | Instruction::AddProduct(a, b) | Instruction::Call(_, a, b) => [a, b],
                _ => [RESULT; 2],
            };
            operands.contains(&z) || bundle.then & then::ADD != 0 && bundle.term == z
        })
    }
}

struct Compiler<'a, 'b> {
    instructions: Vec<Instruction>,
    constants: &'a mut Vec<Complex64>,
    source: Source<'b>,
    /// What the accumulator holds.
    held: Option<Id>,
    /// Of the results that are read from memory.
    registers: Vec<Option<Register>>,
    /// Where each result could be stored.
    stores: Vec<(usize, Id)>,
}

impl Compiler<'_, '_> {
    fn is_scalar(&self, id: Id) -> bool {
        if self.source.taps.is_some() { self.source.graph.is_uniform(id) } else { self.source.graph.is_constant(id) }
    }

    fn compile(&mut self, output: Id) {
        let graph = self.source.graph;
        let mut nodes = graph.needed_down_to(&[output], |id| self.is_scalar(id));
        nodes.retain(|&id| !self.is_scalar(id) && !matches!(graph[id], Node::Input(..)));
        let mut uses = vec![0; graph.len()];
        nodes.iter().for_each(|&id| graph[id].for_each_operand(|operand| uses[operand] += 1));

        // A product that only one sum uses is fused into that sum.
        let fused: Vec<_> = (nodes.iter())
            .map(|&id| {
                let Node::Add(a, b) = graph[id] else { return None };
                let can_fuse = |&(product, term): &(Id, Id)| {
                    matches!(graph[product], Node::Multiply(..))
                        && uses[product] == 1
                        && !self.is_scalar(product)
                        && !self.is_scalar(term)
                };
                [(b, a), (a, b)].into_iter().find(can_fuse)
            })
            .collect();
        fused.iter().flatten().for_each(|&(product, _)| uses[product] = 0);
        for (&id, fused) in nodes.iter().zip(fused).filter(|(id, _)| uses[**id] > 0 || **id == output) {
            match fused.map(|(product, term)| (graph[product], term)) {
                Some((Node::Multiply(a, b), term)) => self.multiply_add(a, b, term),
                _ => self.operation(graph[id]),
            }
            self.hold(id);
        }
        self.load(output);
    }

    fn emit(&mut self, instruction: Instruction) {
        self.instructions.push(instruction);
    }

    fn hold(&mut self, id: Id) {
        self.held = Some(id);
        self.stores.push((self.instructions.len(), id));
    }

    fn scalar(&mut self, id: Id) -> Scalar {
        match &mut self.source.taps {
            Some(taps) if !self.source.graph.is_constant(id) => Scalar::Tap(place_in(taps, id) as u32),
            _ => {
                self.constants.push(self.source.constants[id]);
                Scalar::Constant(self.constants.len() as u32 - 1)
            }
        }
    }

    /// For a scalar this takes the accumulator.
    fn register(&mut self, id: Id) -> Register {
        if self.is_scalar(id) {
            self.load(id);
            self.hold(id);
        } else if let Node::Input(role, variable) = self.source.graph[id] {
            return input_register(role, variable);
        }
        let next = FIRST_TEMPORARY + self.registers.iter().flatten().count() as Register;
        *self.registers[id].get_or_insert(next)
    }

    fn load(&mut self, id: Id) {
        if self.held != Some(id) {
            let instruction = match self.is_scalar(id) {
                true => Instruction::LoadScalar(self.scalar(id)),
                false => Instruction::Load(self.register(id)),
            };
            self.emit(instruction);
            self.held = Some(id);
        }
    }

    /// Two operands that commute: first the one for the accumulator, which is never a scalar.
    fn ordered(&self, a: Id, b: Id) -> (Id, Id) {
        if self.is_scalar(a) || self.held == Some(b) && !self.is_scalar(b) { (b, a) } else { (a, b) }
    }

    fn multiply_add(&mut self, a: Id, b: Id, term: Id) {
        let (a, b) = self.ordered(a, b);
        let adds_to_held = self.held == Some(term) && self.held != Some(a);
        let real = self.source.graph.is_constant(b).then(|| self.source.constants[b]).filter(|k| k.im == 0.0);
        let instruction = match (adds_to_held, self.is_scalar(b), real) {
            (true, _, Some(k)) => Instruction::AddRealProduct(k.re, self.register(a)),
            (false, _, Some(k)) => Instruction::MultiplyRealAdd(k.re, self.register(term)),
            (true, true, _) => Instruction::AddScalarProduct(self.scalar(b), self.register(a)),
            (true, false, _) => Instruction::AddProduct(self.register(b), self.register(a)),
            (false, true, _) => Instruction::MultiplyScalarAdd(self.scalar(b), self.register(term)),
            (false, false, _) if a == b => Instruction::SquareAdd(self.register(term)),
            (false, false, _) => Instruction::MultiplyAdd(self.register(b), self.register(term)),
        };
        self.load(if adds_to_held { term } else { a });
        self.emit(instruction);
    }

    fn operation(&mut self, node: Node) {
        let (operand, instruction) = match node {
            Node::Add(a, b) => match self.ordered(a, b) {
                (a, b) if self.is_scalar(b) => (a, Instruction::AddScalar(self.scalar(b))),
                (a, b) => (a, Instruction::Add(self.register(b))),
            },
            Node::Multiply(a, b) => match self.ordered(a, b) {
                (a, b) if a == b => (a, Instruction::Square),
                (a, b) if self.is_scalar(b) => (a, Instruction::MultiplyScalar(self.scalar(b))),
                (a, b) => (a, Instruction::Multiply(self.register(b))),
            },
            Node::Linear(a, NEGATE) => (a, Instruction::Negate),
            Node::Linear(a, CONJUGATE) => (a, Instruction::Conjugate),
            Node::Linear(a, signs) => (a, Instruction::Linear(signs)),
            Node::Absolute(a, [true, false]) => (a, Instruction::AbsoluteRe),
            Node::Absolute(a, [re, _]) => {
                self.load(a);
                self.instructions.extend(re.then_some(Instruction::AbsoluteRe));
                (a, Instruction::AbsoluteIm)
            }
            Node::Apply(Elementary::Reciprocal, a) => (a, Instruction::Reciprocal),
            Node::Apply(Elementary::Pseudoinverse, a) => (a, Instruction::Pseudoinverse),
            Node::Apply(Elementary::Modulus, a) => (a, Instruction::Modulus),
            Node::Apply(function, a) => (a, Instruction::Transcendental(function)),
            Node::Call(function, [a, b, c]) => (a, Instruction::Call(function, self.register(b), self.register(c))),
            Node::Flip { value, by, parts } => (value, Instruction::Flip(self.register(by), parts)),
            Node::Unscale(a) => (a, Instruction::Unscale),
            Node::Beside { reference, delta } => (delta, Instruction::Beside(self.scalar(reference))),
            Node::AbsoluteChange { reference, delta, parts } => {
                (delta, Instruction::AbsoluteChange(self.scalar(reference), parts))
            }
            Node::Input(..) | Node::Number(_) | Node::Pi => unreachable!("these are operands"),
        };
        self.load(operand);
        self.emit(instruction);
    }
}

/// Adds `id` to the list if it is not there.
fn place_in(list: &mut Vec<Id>, id: Id) -> usize {
    list.iter().position(|&known| known == id).unwrap_or_else(|| {
        list.push(id);
        list.len() - 1
    })
}

/// A perturbed step for where doubles have too little range: each entry gets an exponent of its own.
#[derive(Clone, Debug)]
pub struct Tape(pub Vec<Entry>);

#[derive(Clone, Copy, Debug)]
pub enum Entry {
    /// By its place among the wide taps.
    Tap(usize),
    /// Its operands are earlier entries. The last is the result.
    Node(Node),
}

impl Tape {
    pub fn new(graph: &Graph, output: Id, taps: &mut Vec<Id>) -> Self {
        let nodes = graph.needed_down_to(&[output], |id| graph.is_uniform(id));
        let place = |operand| nodes.binary_search(&operand).expect("operands are needed");
        let entry = |&id: &Id| match graph.is_uniform(id) {
            true => Entry::Tap(place_in(taps, id)),
            false => Entry::Node(graph[id].with_operands(place)),
        };
        Self(nodes.iter().map(entry).collect())
    }
}
