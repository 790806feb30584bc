//! The code that pushes and pops roots.
//!
//! The stack moves when it grows, so its top is read again each time and never kept in a value.

use terrace_ir::{
    Address, Constant, Operation, Primitive, Span, Table, Type,
    graph::{BlockId, Edge, Function, Operand, Terminator, ValueId},
};
use terrace_passes::collector::{ROOTS_END, ROOTS_TOP, SAVE_ROOT, WIDEN_ROOTS};

use terrace_passes::editing::{Rewriter, edge_with};

#[derive(Clone, Copy)]
pub struct RootStack {
    pub pointer_bytes: u32,
}

impl RootStack {
    /// Pushes without a call, unless the stack is full.
    pub fn push_quickly(self, code: &mut Rewriter, values: &[ValueId]) {
        if values.is_empty() {
            return;
        }
        let bytes = self.bytes(values.len());
        let old_top = top(&mut code.function, code.block);
        let raised = code.compute(Type::Addr, Primitive::Add, &[old_top, bytes]);
        let end = code.compute(Type::Addr, Operation::GetGlobal(ROOTS_END.into()), &[]);
        let fits = code.compute(Type::Bool, Primitive::LessOrEqualUnsigned, &[raised, end]);
        let (widen, (join, new_top)) = (code.function.add_block(), code.add_join(Type::Addr));
        code.end_block(Terminator::Branch(fits, [edge_with(join, raised), Edge::to(widen)]));

        code.block = widen;
        let moved = code.compute(Type::Addr, Operation::Call(WIDEN_ROOTS.into()), &[bytes]);
        code.end_block(Terminator::Jump(edge_with(join, moved)));

        code.block = join;
        code.perform(Operation::SetGlobal(ROOTS_TOP.into()), &[new_top]);
        for (depth, &value) in values.iter().enumerate() {
            code.perform(self.store_at(depth), &[new_top, value.into()]);
        }
    }

    /// Pushes by a call, which takes less code.
    pub fn push_slowly(self, function: &mut Function, block: BlockId, reference: Operand) {
        let address = match reference {
            Operand::Constant(Constant::Null) => Constant::Addr(0).into(),
            _ => function.compute(
                block,
                Type::Addr,
                Operation::Convert(Type::Addr),
                [reference],
                Span::NONE,
            ),
        };
        function.perform(block, Operation::Call(SAVE_ROOT.into()), [address], Span::NONE);
    }

    pub fn pop(self, function: &mut Function, block: BlockId, count: usize) {
        if count > 0 {
            let operands = [top(function, block), self.bytes(count)];
            let lowered =
                function.compute(block, Type::Addr, Primitive::Subtract, operands, Span::NONE);
            function.perform(block, Operation::SetGlobal(ROOTS_TOP.into()), [lowered], Span::NONE);
        }
    }

    /// Gives each value a place from the function's entry to its return, and stores it there as
    /// soon as it is set.
    pub fn add_residents(self, function: &mut Function, residents: &[ValueId]) {
        if residents.is_empty() {
            return;
        }
        let mut depths = Table::filled(&function.values, None);
        residents.iter().enumerate().for_each(|(depth, &value)| depths[value] = Some(depth));
        for block in function.block_ids() {
            let store = |function: &mut Function, value: ValueId| {
                if let Some(depth) = depths[value] {
                    let operands = [top(function, block), value.into()];
                    function.perform(block, self.store_at(depth), operands, Span::NONE);
                }
            };
            // A callee saves its own arguments, so the places can be given up before a tail call.
            let has_tail_call = function[block].tail_call().is_some();
            let mut instructions = std::mem::take(&mut function[block].instructions);
            let tail_call = instructions.pop_if(|_| has_tail_call);
            let mut parameters = function[block].parameters.clone();
            if block == function.entry() {
                residents
                    .iter()
                    .for_each(|_| self.push_slowly(function, block, Constant::Null.into()));
                parameters.clone_from(&function.parameters);
            }
            parameters.into_iter().for_each(|parameter| store(function, parameter));
            for instruction in instructions {
                let result = instruction.result;
                function[block].instructions.push(instruction);
                result.into_iter().for_each(|result| store(function, result));
            }
            if matches!(function[block].terminator, Terminator::Return(_)) {
                self.pop(function, block, residents.len());
            }
            function[block].instructions.extend(tail_call);
        }
    }

    /// The store to the place that has so many others above it.
    fn store_at(self, depth: usize) -> Operation {
        Operation::Store(Address {
            scale: 0,
            offset: -(depth as i32 + 1) * self.pointer_bytes as i32,
        })
    }

    fn bytes(self, count: usize) -> Operand {
        Constant::Addr(count as i64 * i64::from(self.pointer_bytes)).into()
    }
}

fn top(function: &mut Function, block: BlockId) -> Operand {
    function.compute(block, Type::Addr, Operation::GetGlobal(ROOTS_TOP.into()), [], Span::NONE)
}
