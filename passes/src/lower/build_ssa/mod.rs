//! Gives each assignment a value of its own, and a block a parameter where several of them meet
//! (Cytron, Ferrante, Rosen, Wegman and Zadeck, "Efficiently Computing Static Single Assignment
//! Form and the Control Dependence Graph"). Copies vanish on the way.
//!
//! A parameter is added only once something reads it. So the form is pruned without liveness,
//! whose sets grow with the square of a long function.

mod meetings;

use std::{collections::VecDeque, mem::take};

use la_arena::Arena;
use terrace_ir::{
    Constant, Operation, Table,
    graph::{BlockId, Cfg, Dominators, Function, Operand, Predecessors, Ssa, Value, ValueId},
};

use super::{block_locals::block_locals, insert_checks::CHECKED};
use crate::{FunctionContext, FunctionPass, Info, Result, analysis::Facts};

pub struct BuildSsa;

impl FunctionPass for BuildSsa {
    type Input = Cfg;
    type Output = Ssa;
    const INFO: Info = Info::new("build-ssa", "Gives each assignment a value of its own")
        .needs(&[CHECKED])
        .example(
            "fn absolute(%n: i32) -> i32 {
             b0:
               %1: bool = lt %n, 0
               branch %1, b1, b2
             b1:
               %n: i32 = neg %n
               jump b2
             b2:
               return %n
             }",
        );

    fn run(&self, mut function: Function, _: &FunctionContext) -> Result<Function> {
        let facts = Facts::about(&function);
        let (predecessors, dominators) = (facts.get::<Predecessors>(), facts.get::<Dominators>());
        let is_local = block_locals(&function);
        let meetings = meetings::meetings(&function, &predecessors, &dominators, &is_local);
        let mut renamer = Renamer::new(take(&mut function.values), is_local);
        function.parameters.iter_mut().for_each(|each| *each = renamer.define(*each, None));

        let mut times = Table::filled(&function.blocks, 0);
        // The blocks that dominate the present one, each with the length of the log before it.
        let mut path: Vec<(BlockId, usize)> = Vec::new();
        for (time, &id) in dominators.preorder().iter().enumerate() {
            (times[id], renamer.time) = (time, time);
            while let Some((_, mark)) = path.pop_if(|(top, _)| !dominators.dominates(*top, id)) {
                renamer.undo_to(mark);
            }
            path.push((id, renamer.log.len()));
            meetings[id].iter().for_each(|&variable| _ = renamer.define(variable, Some(id)));
            renamer.rename(&mut function, id);
        }

        while let Some((parameter, block, variable)) = renamer.wanted.pop_front() {
            function[block].parameters.push(parameter);
            for same in predecessors[block].chunk_by(|a, b| a == b) {
                let argument = renamer.demand(renamer.value_at(variable, times[same[0]]));
                let edges = function[same[0]].terminator.edges_mut().iter_mut();
                edges.filter(|edge| edge.target == block).for_each(|e| e.arguments.push(argument));
            }
        }
        function.values = renamer.values;
        Ok(function)
    }
}

/// Knows what each variable holds, during a walk down the dominator tree.
struct Renamer {
    variables: Arena<Value>,
    is_local: Table<Value, bool>,
    /// How many blocks the walk has finished.
    time: usize,
    /// What each variable holds now.
    current: Table<Value, Operand>,
    /// Every change of a variable that is not local, with its time.
    history: Table<Value, Vec<(usize, Operand)>>,
    /// The values that were overwritten, to restore when the walk goes back up.
    log: Vec<(ValueId, Operand)>,

    values: Arena<Value>,
    /// For each new value that is a parameter which nothing reads yet, its block and variable.
    unread: Table<Value, Option<(BlockId, ValueId)>>,
    /// The parameters that are read, but have no arguments yet.
    wanted: VecDeque<(ValueId, BlockId, ValueId)>,
}

impl Renamer {
    fn new(variables: Arena<Value>, is_local: Table<Value, bool>) -> Self {
        let mut current = Table::default();
        variables.values().for_each(|variable| current.push(default_of(variable)));
        let history = Table::filled(&variables, Vec::new());
        let (log, values, unread, wanted) = Default::default();
        Self { variables, is_local, time: 0, current, history, log, values, unread, wanted }
    }

    fn rename(&mut self, function: &mut Function, block: BlockId) {
        function[block].instructions.retain_mut(|instruction| {
            if let (Operation::Copy, Some(variable)) = (instruction.operation, instruction.result) {
                self.copy(variable, self.read(instruction.operands[0]));
                return false;
            }
            instruction.operands.iter_mut().for_each(|each| *each = self.demand(self.read(*each)));
            instruction.result = instruction.result.map(|variable| self.define(variable, None));
            true
        });
        let operands = function[block].terminator.operands_mut();
        operands.for_each(|each| *each = self.demand(self.read(*each)));
    }

    fn read(&self, operand: Operand) -> Operand {
        operand.as_value().map_or(operand, |variable| self.current[variable])
    }

    /// What `variable` holds at the end of the block that the walk met at `time`.
    fn value_at(&self, variable: ValueId, time: usize) -> Operand {
        let history = &self.history[variable];
        let last = history[..history.partition_point(|change| change.0 <= time)].last();
        last.map_or_else(|| default_of(&self.variables[variable]), |change| change.1)
    }

    /// Notes that the new program reads `operand`.
    fn demand(&mut self, operand: Operand) -> Operand {
        if let Some(value) = operand.as_value()
            && let Some((block, variable)) = self.unread[value].take()
        {
            self.wanted.push_back((value, block, variable));
        }
        operand
    }

    /// Gives `variable` a new value, which may be a parameter of a block.
    fn define(&mut self, variable: ValueId, parameter_of: Option<BlockId>) -> ValueId {
        let value = self.values.alloc(self.variables[variable]);
        self.unread.push(parameter_of.map(|block| (block, variable)));
        self.assign(variable, value.into());
        value
    }

    fn copy(&mut self, variable: ValueId, operand: Operand) {
        if let Some(value) = operand.as_value() {
            self.values[value].name = self.values[value].name.or(self.variables[variable].name);
        }
        self.assign(variable, operand);
    }

    fn assign(&mut self, variable: ValueId, operand: Operand) {
        let old = std::mem::replace(&mut self.current[variable], operand);
        if !self.is_local[variable] {
            self.log.push((variable, old));
            self.history[variable].push((self.time, operand));
        }
    }

    fn undo_to(&mut self, mark: usize) {
        for (variable, old) in self.log.drain(mark..).rev() {
            self.current[variable] = old;
            self.history[variable].push((self.time, old));
        }
    }
}

/// A variable that has no default is of a type that no instruction uses any more.
fn default_of(variable: &Value) -> Operand {
    Constant::default_of(variable.ty).unwrap_or(Constant::Null).into()
}
