//! Finds the variables that count the rounds of a loop: each changes by the same step every time,
//! and the loop is left when it passes a bound.

use rustc_hash::FxHashMap;
use terrace_ir::{
    Constant, Operation,
    Primitive::{self, *},
    Type,
    graph::{BlockId, Function, Instruction, Loop, Operand, Terminator, ValueId},
};

use crate::optimise::editing::LoopNest;

/// An `i32` that is `start` on the first round, and `step` more on each next one.
pub struct Counter {
    pub variable: ValueId,
    pub start: Operand,
    /// This and `bound` may themselves change from round to round.
    pub step: Operand,
    /// The loop goes on only while this holds of the variable and `bound`.
    pub test: Primitive,
    pub bound: Operand,
    /// The block where the test has just passed, which every whole round goes through.
    pub body: BlockId,
}

/// The instruction that sets each value of one loop.
pub struct Definitions(FxHashMap<ValueId, Instruction>);

impl Definitions {
    pub fn of(function: &Function, around: &Loop) -> Self {
        let instructions = around.blocks().flat_map(|block| &function[block].instructions);
        Self(instructions.filter_map(|it| Some((it.result?, it.clone()))).collect())
    }

    pub fn get(&self, operand: Operand) -> Option<&Instruction> {
        self.0.get(&operand.as_value()?)
    }

    /// The primitive that gives a value, if it takes two operands, and those.
    pub fn binary(&self, operand: Operand) -> Option<(Primitive, Operand, Operand)> {
        match self.get(operand).map(|it| (it.operation, &it.operands[..]))? {
            (Operation::Primitive(primitive), &[a, b]) => Some((primitive, a, b)),
            _ => None,
        }
    }
}

pub fn counters(
    function: &Function,
    nest: &LoopNest,
    around: &Loop,
    definitions: &Definitions,
) -> Vec<Counter> {
    let header = around.header;
    let argument = |source: BlockId, position: usize| {
        let edges = function[source].terminator.edges().iter();
        edges.filter(move |edge| edge.target == header).map(move |edge| edge.arguments[position])
    };
    let counter = |variable: Operand, test: Primitive, bound: Operand, body: BlockId| {
        let variable = variable.as_value().filter(|&it| function[it].ty == Type::I32)?;
        let position = function[header].parameters.iter().position(|&it| it == variable)?;
        let next = nest.latches(around).iter().flat_map(|&latch| argument(latch, position));
        let mut steps = next.map(|next| step(definitions.binary(next)?, variable.into()));
        let step = steps.next()?.filter(|&first| steps.all(|other| other == Some(first)))?;
        let start = argument(nest.preheader(around), position).next()?;
        Some(Counter { variable, start, step, test, bound, body })
    };
    let mut found = Vec::new();
    for block in around.blocks() {
        if let Terminator::Branch(condition, [yes, no]) = &function[block].terminator
            && let stays_if_true = around.contains(yes.target)
            && stays_if_true != around.contains(no.target)
            && let body = if stays_if_true { yes.target } else { no.target }
            && nest.predecessors[body].len() == 1
            && nest.latches(around).iter().all(|&latch| nest.dominators.dominates(body, latch))
            && let Some((test, a, b)) = definitions.binary(*condition)
            && let Some(&(goes_on, _, mirrored)) = TESTS
                .iter()
                .find(|&&(holds, fails, _)| test == if stays_if_true { holds } else { fails })
        {
            found.extend(counter(a, goes_on, b, body).or_else(|| counter(b, mirrored, a, body)));
        }
    }
    found
}

/// A comparison, its opposite, and the one that says the same with the operands the other way round.
const TESTS: [(Primitive, Primitive, Primitive); 5] = [
    (Less, GreaterOrEqual, Greater),
    (LessOrEqual, Greater, GreaterOrEqual),
    (Greater, LessOrEqual, Less),
    (GreaterOrEqual, Less, LessOrEqual),
    (NotEqual, Equal, NotEqual),
];

fn step(next: (Primitive, Operand, Operand), variable: Operand) -> Option<Operand> {
    match next {
        (Add, from, step) | (Add, step, from) if from == variable => Some(step),
        (Subtract, from, by) if from == variable => {
            Some(Constant::integer(Type::I32, -by.as_integer()?).into())
        }
        _ => None,
    }
}
