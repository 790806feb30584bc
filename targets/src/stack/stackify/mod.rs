//! Turns `cfg` into stack code, in which a value that is used once stays on the operand stack.
//!
//! In textbooks: code generation for a stack machine (Cooper and Torczon, ch. 4).

mod trees;

use terrace_ir::{
    Diagnostic, Operation, Span, Table,
    graph::{self, Cfg, Operand, Value, ValueId},
    id_at, index_of,
    stack::{Action, Block, Function, Instruction, LocalId, Stack, Terminator},
};
use terrace_passes::{FunctionContext, FunctionPass, Info, Result};

use self::trees::{Draft, steps};
use super::KEEP_VARIABLES;

pub struct Stackify;

impl FunctionPass for Stackify {
    type Input = Cfg;
    type Output = Stack;
    const INFO: Info = Info::new("stackify", "Turns blocks into code for an operand stack")
        .textbook("code generation for a stack machine", "Cooper and Torczon, ch. 4")
        .parameters(&[KEEP_VARIABLES])
        .example(
            "fn area(%width: i32, %height: i32) -> i32 {
             b0:
               %1: i32 = add %height, 1
               %2: i32 = mul %width, %1
               return %2
             }",
        );

    fn run(&self, source: graph::Function, context: &FunctionContext) -> Result<Function> {
        let mut builder = Builder {
            source: &source,
            needs_slot: needs_slot(&source, context.number(KEEP_VARIABLES.name) != 0),
            locals: Table::filled(&source.values, None),
            function: Function::new(source.name, source.result, source.span),
        };
        for &parameter in &source.parameters {
            let Value { ty, name, .. } = source[parameter];
            builder.locals[parameter] = Some(builder.function.add_local(ty, name));
        }
        builder.function.parameter_count = source.parameters.len();
        for block in source.blocks.values() {
            let block = builder.block(block)?;
            builder.function.blocks.alloc(block);
        }
        Ok(builder.function)
    }
}

/// Finds the variables that may be read in a later block, or by a debugger.
fn needs_slot(function: &graph::Function, keeps_variables: bool) -> Table<Value, bool> {
    let is_kept = |value: &Value| keeps_variables && value.name.is_some();
    let mut needs_slot: Table<Value, bool> = function.values.values().map(is_kept).collect();
    let mut last_set_in = Table::filled(&function.values, None);
    for (id, block) in function.blocks.iter() {
        for (operands, result) in steps(block) {
            for value in operands.into_iter().filter_map(Operand::as_value) {
                needs_slot[value] |= last_set_in[value] != Some(id);
            }
            result.inspect(|&value| last_set_in[value] = Some(id));
        }
    }
    needs_slot
}

struct Builder<'a> {
    source: &'a graph::Function,
    needs_slot: Table<Value, bool>,
    locals: Table<Value, Option<LocalId>>,
    function: Function,
}

impl Builder<'_> {
    fn block(&mut self, block: &graph::Block) -> Result<Block> {
        let target = |edge: &graph::Edge| id_at(index_of(edge.target));
        let terminator = match &block.terminator {
            graph::Terminator::Jump(edge) => Terminator::Jump(target(edge)),
            graph::Terminator::Branch(_, edges) => Terminator::Branch(edges.each_ref().map(target)),
            graph::Terminator::Return(_) => Terminator::Return,
            _ => Terminator::Unreachable,
        };
        let drafts = trees::postfix(self.source, block, &self.needs_slot).into_iter();
        let code = drafts.map(|(draft, span)| self.instruction(draft, span));
        let mut code: Vec<_> = code.collect::<Result<_>>()?;
        if block.tail_call().is_some() {
            code.last_mut().expect("the call is last").is_tail = true;
        }
        Ok(Block::new(code, terminator, block.span))
    }

    fn instruction(&mut self, draft: Draft, span: Span) -> Result<Instruction> {
        let action = match draft {
            Draft::Get(value) => Action::Get(self.local(value)),
            Draft::Set(value) => Action::Set(self.local(value)),
            Draft::Done(Action::Operate(
                operation @ (Operation::MakeTuple(_) | Operation::Load(..) | Operation::Store(_)),
            )) => {
                let message = format!("a stack machine has no `{operation}`");
                return Err(Diagnostic::new(span, message).into());
            }
            Draft::Done(action) => action,
        };
        Ok(action.at(span))
    }

    fn local(&mut self, value: ValueId) -> LocalId {
        let Value { ty, name, .. } = self.source[value];
        *self.locals[value].get_or_insert_with(|| self.function.add_local(ty, name))
    }
}
