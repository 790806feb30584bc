//! Restores single assignment, so that a pass may copy blocks without renaming anything.
//!
//! A value that is set in several places is a variable. Each assignment gets a value of its own,
//! and a block gets a parameter where the variable is live and different assignments meet. The
//! work is in step with the blocks in which the variables are live.

use smallvec::SmallVec;
use terrace_ir::{
    Operation, Table,
    graph::{Block, BlockId, Function, Loops, Operand, Predecessors, Substitution, Value, ValueId},
};

use crate::analysis::{Analysis, Dominators};

/// Tidies a function in which values may be set more than once, though always before they are used.
/// No `copy` is left.
pub fn restore_single_assignment(function: &mut Function) {
    function.tidy();
    rename_variables(function);
    remove_copies(function);
}

fn rename_variables(function: &mut Function) {
    let mut variables = rename_assignments(function);
    variables.retain(|variable| !variable.readers.is_empty());
    if variables.is_empty() {
        return;
    }
    let predecessors = Predecessors::of(function);
    let mut joiner = Joiner {
        loops: Loops::new(function, &predecessors, &Dominators::new(function, &predecessors)),
        predecessors,
        at_end: Table::filled(&function.blocks, None),
        is_live: Table::filled(&function.blocks, None),
        at_start: Table::filled(&function.blocks, Vec::new()),
    };
    variables.iter().for_each(|variable| joiner.join(function, variable));

    let mut current = Table::filled(&function.values, None);
    for (id, block) in function.blocks.iter_mut() {
        if !joiner.at_start[id].is_empty() {
            joiner.at_start[id].iter().for_each(|&(old, new)| current[old] = Some(new));
            for operand in block.operands_mut() {
                let new: Option<ValueId> = operand.as_value().and_then(|value| current[value]);
                *operand = new.map_or(*operand, Operand::from);
            }
        }
    }
}

struct Variable {
    value: ValueId,
    /// The blocks that set it, in order, each with the value that it gets there.
    assignments: SmallVec<[(BlockId, ValueId); 2]>,
    /// The blocks that read it before they set it.
    readers: SmallVec<[BlockId; 4]>,
}

/// Gives each assignment of a variable a new value, and renames the uses in the same block.
fn rename_assignments(function: &mut Function) -> Vec<Variable> {
    let (mut variables, numbers) = find_variables(function);
    let Function { blocks, values, .. } = function;
    for (id, block) in blocks.iter_mut() {
        let mut assign = |variables: &mut [Variable], value: &mut ValueId| {
            if let Some(number) = numbers[*value] {
                *value = values.alloc(values[*value]);
                variables[number as usize].assignments.push((id, *value));
            }
        };
        let read = |variables: &mut [Variable], operand: &mut Operand| {
            let Some(number) = operand.as_value().and_then(|value| numbers[value]) else { return };
            let variable = &mut variables[number as usize];
            match variable.assignments.last() {
                Some(&(home, value)) if home == id => *operand = value.into(),
                _ if variable.readers.last() == Some(&id) => {}
                _ => variable.readers.push(id),
            }
        };
        block.parameters.iter_mut().for_each(|parameter| assign(&mut variables, parameter));
        for instruction in &mut block.instructions {
            instruction.operands.iter_mut().for_each(|operand| read(&mut variables, operand));
            instruction.result.iter_mut().for_each(|result| assign(&mut variables, result));
        }
        block.terminator.operands_mut().for_each(|operand| read(&mut variables, operand));
    }
    variables
}

fn find_variables(function: &Function) -> (Vec<Variable>, Table<Value, Option<u32>>) {
    let mut is_set = Table::filled(&function.values, false);
    let (mut variables, mut numbers) = (Vec::new(), Table::filled(&function.values, None));
    for block in function.blocks.values() {
        let results = block.instructions.iter().filter_map(|instruction| instruction.result);
        for value in block.parameters.iter().copied().chain(results) {
            if std::mem::replace(&mut is_set[value], true) && numbers[value].is_none() {
                numbers[value] = Some(variables.len() as u32);
                let (assignments, readers) = Default::default();
                variables.push(Variable { value, assignments, readers });
            }
        }
    }
    (variables, numbers)
}

/// An entry of `at_end` or `is_live` names its variable, so that neither is ever cleared.
struct Joiner {
    predecessors: Predecessors,
    loops: Loops,
    at_end: Table<Block, Option<(ValueId, ValueId)>>,
    is_live: Table<Block, Option<ValueId>>,
    /// The variables that each block reads, with their values on entering it.
    at_start: Table<Block, Vec<(ValueId, ValueId)>>,
}

impl Joiner {
    fn join(&mut self, function: &mut Function, variable: &Variable) {
        let old = variable.value;
        variable.assignments.iter().for_each(|&(block, new)| self.at_end[block] = Some((old, new)));
        let (mut meetings, mut readers) = (Vec::new(), variable.readers.iter().peekable());
        for block in self.live_blocks(variable) {
            let new = self.sole_arrival(variable, block).unwrap_or_else(|| {
                let parameter = function.values.alloc(function[old]);
                function[block].parameters.push(parameter);
                meetings.push(block);
                parameter
            });
            if readers.next_if_eq(&&block).is_some() {
                self.at_start[block].push((old, new));
            }
            if self.leaving(old, block).is_none() {
                self.at_end[block] = Some((old, new));
            }
        }
        for block in meetings {
            for sources in self.predecessors[block].chunk_by(PartialEq::eq) {
                let argument = self.leaving(old, sources[0]).expect("it is set on every path");
                let edges = function[sources[0]].terminator.edges_mut().iter_mut();
                let edges = edges.filter(|edge| edge.target == block);
                edges.for_each(|edge| edge.arguments.push(argument.into()));
            }
        }
    }

    /// The blocks on entering which the variable is live, in order.
    fn live_blocks(&mut self, variable: &Variable) -> Vec<BlockId> {
        let mut live = variable.readers.to_vec();
        live.iter().for_each(|&block| self.is_live[block] = Some(variable.value));
        let mut done = 0;
        while let Some(&block) = live.get(done) {
            for &source in &self.predecessors[block] {
                if self.leaving(variable.value, source).is_none()
                    && self.is_live[source].replace(variable.value) != Some(variable.value)
                {
                    live.push(source);
                }
            }
            done += 1;
        }
        live.sort_unstable();
        live
    }

    /// The value that every edge into `block` brings, if they all bring the same.
    fn sole_arrival(&self, variable: &Variable, block: BlockId) -> Option<ValueId> {
        let assignments = &variable.assignments;
        let next_assignment = assignments.get(assignments.partition_point(|at| at.0 < block));
        // A way round a loop that does not set the variable brings nothing new.
        let idle_loop = self.loops.innermost(block).map(|id| &self.loops[id]).filter(|around| {
            around.header == block && !next_assignment.is_some_and(|at| around.contains(at.0))
        });
        let sources = self.predecessors[block].iter();
        let sources = sources.filter(|&&from| !idle_loop.is_some_and(|idle| idle.contains(from)));
        let mut arrivals = sources.map(|&source| self.leaving(variable.value, source));
        let first = arrivals.next()??;
        arrivals.all(|other| other == Some(first)).then_some(first)
    }

    fn leaving(&self, variable: ValueId, block: BlockId) -> Option<ValueId> {
        self.at_end[block].filter(|entry| entry.0 == variable).map(|entry| entry.1)
    }
}

fn remove_copies(function: &mut Function) {
    let mut substitution = Substitution::new(function);
    for block in function.blocks.values_mut() {
        block.instructions.retain(|it| {
            let copied = it.result.filter(|_| it.operation == Operation::Copy);
            copied.inspect(|&result| substitution.replace(result, it.operands[0])).is_none()
        });
    }
    substitution.apply(function);
}
