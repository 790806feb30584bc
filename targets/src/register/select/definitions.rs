//! What selection must know of the whole function before it starts from the end.

use terrace_ir::{
    Effect, Operation, Table, Type,
    graph::{Block, BlockId, Function, Instruction, Operand, Predecessors, Value, ValueId},
};

pub struct Definitions<'a> {
    /// For a value that has the same bits as something else, that thing. regalloc2 does not
    /// coalesce copies, so they must not reach it.
    aliases: Table<Value, Option<Operand>>,
    definitions: Table<Value, Definition<'a>>,
    last_epochs: Table<Block, u32>,
}

#[derive(Clone, Copy)]
pub struct Definition<'a> {
    pub block: BlockId,
    /// `None` for a parameter.
    pub instruction: Option<&'a Instruction>,
    /// How many earlier instructions of the block may write memory. A load can move within its epoch.
    pub epoch: u32,
    pub uses: u32,
}

impl<'a> Definitions<'a> {
    pub fn new(function: &'a Function) -> Self {
        let parameter =
            Definition { block: function.entry(), instruction: None, epoch: 0, uses: 0 };
        let mut this = Self {
            aliases: Table::filled(&function.values, None),
            definitions: Table::filled(&function.values, parameter),
            last_epochs: Table::filled(&function.blocks, 0),
        };
        let predecessors = Predecessors::new(function);
        for (id, block) in function.blocks.iter() {
            block.parameters.iter().for_each(|&value| this.definitions[value].block = id);
            for instruction in &block.instructions {
                this.add(function, id, instruction);
            }
            block.terminator.operands().for_each(|operand| this.count_use(operand));
            // With one way into a block, its parameters are only other names for the arguments.
            let edges = block.terminator.edges().iter();
            for edge in edges.filter(|it| predecessors[it.target].len() == 1) {
                let parameters = &function[edge.target].parameters;
                for (&parameter, &argument) in parameters.iter().zip(&edge.arguments) {
                    this.aliases[parameter] = Some(this.resolve(argument));
                }
            }
        }
        this
    }

    fn add(&mut self, function: &Function, block: BlockId, instruction: &'a Instruction) {
        let epoch = self.last_epochs[block];
        self.last_epochs[block] += u32::from(ends_epoch(function.effect(instruction)));
        if let Some(result) = instruction.result {
            if keeps_bits(function, instruction) {
                self.aliases[result] = Some(self.resolve(instruction.operands[0]));
                return;
            }
            self.definitions[result] =
                Definition { block, instruction: Some(instruction), epoch, uses: 0 };
        }
        instruction.operands.iter().for_each(|&operand| self.count_use(operand));
    }

    fn count_use(&mut self, operand: Operand) {
        if let Operand::Value(value) = self.resolve(operand) {
            self.definitions[value].uses += 1;
        }
    }

    /// What holds the bits of `operand`.
    pub fn resolve(&self, operand: Operand) -> Operand {
        operand.as_value().and_then(|value| self.aliases[value]).unwrap_or(operand)
    }

    /// Whether a value has a register of its own.
    pub fn is_own(&self, value: ValueId) -> bool {
        self.aliases[value].is_none()
    }

    /// Where the bits of `operand` come from, unless they are constant.
    pub fn definition(&self, operand: Operand) -> Option<&Definition<'a>> {
        self.resolve(operand).as_value().map(|value| &self.definitions[value])
    }

    /// The epoch of a block's terminator.
    pub fn last_epoch(&self, block: BlockId) -> u32 {
        self.last_epochs[block]
    }
}

pub fn ends_epoch(effect: Effect) -> bool {
    matches!(effect, Effect::Writes | Effect::Calls)
}

fn keeps_bits(function: &Function, instruction: &Instruction) -> bool {
    let Operation::Convert(to) = instruction.operation else {
        return instruction.operation == Operation::Copy;
    };
    match function.type_of(instruction.operands[0]) {
        from if from == to || from.is_reference() || to.is_reference() => true,
        Type::Bool | Type::I8 => to.is_integer() && to != Type::I64,
        from => from == Type::I16 && to == Type::I32,
    }
}
