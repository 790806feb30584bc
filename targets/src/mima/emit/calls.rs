//! Calls and returns.
//!
//! A function's variables, and the address that it returns to, have fixed cells. Arguments and
//! results pass through cells that all functions share. Only around a call that may come back to the
//! same function does the caller push what it still needs on a stack.

use std::ops::ControlFlow;

use rustc_hash::FxHashMap;
use terrace_ir::{
    Address, Diagnostic, Layout, Name, Operation, Type,
    graph::{BlockId, Function, Instruction, Operand, Ssa, ValueId},
};
use terrace_passes::analysis::{CallGraph, LiveRanges};

use super::{Emitter, code::Word, memory::Place};
use crate::{
    mima::{assembly::too_large, words::POINTER_BYTES},
    vm::mima::{Opcode::*, WORDS},
};

/// Which calls may lead back to their caller.
pub struct Recursion {
    graph: CallGraph,
    /// The strongly connected component of each node.
    components: Vec<usize>,
}

/// For each such call, by its block and its position, the variables that are live across it.
pub type Saved = FxHashMap<(BlockId, usize), Vec<ValueId>>;

impl Recursion {
    pub fn new(program: &Ssa) -> Self {
        let graph = CallGraph::new(program);
        let mut components = vec![0; graph.node_count()];
        for (number, group) in graph.callees_first().into_iter().enumerate() {
            for node in group {
                components[node] = number;
            }
        }
        Self { graph, components }
    }

    pub fn saved_in(&self, function: &Function) -> Result<Saved, Diagnostic> {
        let component = |call| self.graph.callee(call).map(|node| self.components[node]);
        let own = component(Operation::Call(function.name));
        let mut calls = Vec::new();
        for (id, block) in function.blocks.iter() {
            let recursive =
                block.instructions.iter().enumerate().filter(|it| component(it.1.operation) == own);
            calls.extend(recursive.map(|(position, _)| (id, position)));
        }
        let mut saved: Saved = calls.iter().map(|&call| (call, Vec::new())).collect();
        if calls.is_empty() {
            return Ok(saved);
        }

        let mut liveness = LiveRanges::new(function, |_| true);
        let moments = Vec::from_iter(calls.iter().map(|&(block, at)| liveness.position(block, at)));
        let before = |moment| moments.partition_point(|&other| other < moment);
        let mut pushes = 0;
        for (value, _) in function.values.iter() {
            let traced = liveness.trace(value, |_, range| {
                for call in &calls[before(range.start)..before(range.end)] {
                    saved.entry(*call).or_default().push(value);
                    pushes += 1;
                }
                if pushes > WORDS { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
            traced.continue_value().ok_or_else(too_large)?;
        }
        Ok(saved)
    }
}

impl Emitter<'_> {
    pub(super) fn receive_arguments(&mut self) {
        let cells = Vec::from_iter(self.function.parameters.iter().flat_map(|&it| self.cells(it)));
        for (position, cell) in cells.into_iter().enumerate() {
            let argument = self.argument(position);
            self.code.copy(cell, argument);
        }
    }

    /// `live` is what to save, if the call may come back here.
    pub(super) fn call(&mut self, call: &Instruction, live: Option<&Vec<ValueId>>) {
        let mut saved = Vec::from_iter(live.map(|_| self.label_of(self.function.name)));
        saved.extend(live.into_iter().flatten().flat_map(|&value| self.cells(value)));
        for &cell in &saved {
            self.code.load(cell);
            self.code.go(Jms, "push");
        }
        self.pass(&call.operands);
        match call.operation {
            Operation::Call(function) => {
                let callee = self.label_of(function);
                self.code.go(Jms, callee);
            }
            Operation::Builtin(builtin) => self.code.go(Jms, builtin.name().replace('-', "_")),
            _ => {
                let (callee, back) = (self.address_of_callee(call), self.code.new_label());
                self.code.go(Ldc, back);
                self.enter(callee);
                self.code.place(back);
            }
        }
        for &cell in saved.iter().rev() {
            self.code.go(Jms, "pop");
            self.code.store(cell);
        }
        let cells = call.result.map(|result| self.cells(result)).unwrap_or_default();
        for (cell, result) in cells.into_iter().zip(self.results()) {
            self.code.copy(cell, result);
        }
    }

    /// The callee gets this function's address of return in place of one of its own.
    pub(super) fn tail_call(&mut self, call: &Instruction) {
        self.pass(&call.operands);
        let (callee, own) = (self.address_of_callee(call), self.label_of(self.function.name));
        self.code.load(own);
        self.enter(callee);
    }

    pub(super) fn leave(&mut self, value: Option<Operand>) {
        let words = value.map(|value| self.words(value)).unwrap_or_default();
        for (result, word) in self.results().into_iter().zip(words) {
            self.code.copy(result, word);
        }
        let own = self.label_of(self.function.name);
        self.code.go(Jind, own);
    }

    fn pass(&mut self, arguments: &[Operand]) {
        let words = Vec::from_iter(arguments.iter().flat_map(|&argument| self.words(argument)));
        for (position, word) in words.into_iter().enumerate() {
            let argument = self.argument(position);
            self.code.copy(argument, word);
        }
    }

    /// Gives a cell with the address of the function. That of a method is in the receiver's descriptor.
    fn address_of_callee(&mut self, call: &Instruction) -> Name {
        let callee = self.code.cell("callee");
        match call.operation {
            Operation::Call(function) => {
                let label = self.label_of(function);
                self.code.go(Ldc, label);
                self.code.store(callee);
            }
            Operation::CallMethod(method) => {
                let table = self.declarations.method_table(method.record);
                let index =
                    table.get_index_of(&method.name).expect("the verifier found the method");
                let at = |base: Word, offset| Place {
                    address: Address { scale: 0, offset },
                    base,
                    index: None,
                };
                let receiver = self.words(call.operands[0])[0];
                self.code.read(
                    &[callee],
                    Type::Addr,
                    at(receiver, Layout::descriptor(POINTER_BYTES)),
                );
                let offset = Layout::METHODS + index as i32 * POINTER_BYTES as i32;
                self.code.read(&[callee], Type::Addr, at(callee.into(), offset));
            }
            other => unreachable!("`{other}` is no call"),
        }
        callee
    }

    /// Does what `JMS` does, with the address of return in the accumulator.
    fn enter(&mut self, callee: Name) {
        self.code.apply(Stiv, callee);
        self.code.load(callee);
        self.code.apply(Add, 1);
        self.code.store(callee);
        self.code.go(Jind, callee);
    }

    pub(super) fn argument(&mut self, position: usize) -> Name {
        self.code.cell(format!("argument_{position}"))
    }

    pub(super) fn results(&mut self) -> [Name; 2] {
        ["result", "result_high"].map(|name| self.code.cell(name))
    }
}
