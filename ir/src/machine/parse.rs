//! Reads the text of `machine`. Each instruction is one line.

use indexmap::IndexMap;

use super::{
    Base, Block, Edge, Function, Instruction, InstructionSet, Memory, Opcode, Operand, Physical,
    Place, Register, Role,
};
use crate::{
    Diagnostic, Name, Signature, Span, Type,
    graph::ValueId,
    text::{
        Cursor, DumpParser, Parsed, TokenKind,
        blocks::{Labels, ValueName, at_end_of_block},
    },
};

pub(super) fn function(cursor: &mut Cursor, set: &'static InstructionSet) -> Parsed<Function> {
    let (span, name) = (cursor.peek().span.on_line(0), cursor.name("a function's name")?);
    cursor.expect("(")?;
    let signature = Signature::new(Cursor::list(cursor, ")", Cursor::ty)?, cursor.result_type()?);
    cursor.expect("{")?;
    let function = Function::new(name, signature, span, set);
    let mut parser =
        Parser { cursor, function, values: IndexMap::new(), labels: Labels::default() };
    loop {
        parser.block()?;
        if parser.cursor.eat("}") {
            return parser.finish();
        }
    }
}

struct Parser<'a, 'text> {
    cursor: &'a mut Cursor<'text>,
    function: Function,
    /// Each value with its first mention. Its type is `void` until it is set.
    values: IndexMap<Name, (ValueId, Span)>,
    labels: Labels,
}

impl<'text> AsMut<Cursor<'text>> for Parser<'_, 'text> {
    fn as_mut(&mut self) -> &mut Cursor<'text> {
        self.cursor
    }
}

impl<'text> DumpParser<'text> for Parser<'_, 'text> {}

impl Parser<'_, '_> {
    fn block(&mut self) -> Parsed<()> {
        self.labels.define(self.cursor)?;
        let mut block = Block::default();
        if self.cursor.eat("(") {
            block.parameters = Cursor::list(self, ")", Self::typed_value)?;
        }
        block.is_cold = self.cursor.eat("cold");
        self.cursor.expect(":")?;
        let edges = loop {
            let instruction = self.instruction()?;
            let flow = self.function.set[instruction.opcode].flow;
            block.instructions.push(instruction);
            if let Some(edges) = flow.edges() {
                break edges;
            }
        };
        for before in ["->", ","].into_iter().take(edges) {
            self.cursor.expect(before)?;
            block.edges.push(self.edge()?);
        }
        self.function.blocks.alloc(block);
        Ok(())
    }

    fn edge(&mut self) -> Parsed<Edge> {
        let mut edge = Edge { target: self.labels.mention(self.cursor)?, arguments: Vec::new() };
        if self.cursor.eat("(") {
            edge.arguments = Cursor::list(self, ")", Self::value)?;
        }
        Ok(edge)
    }

    fn instruction(&mut self) -> Parsed<Instruction> {
        let start = self.cursor.peek().span;
        if at_end_of_block(self.cursor) {
            return Err(self.cursor.expected("an instruction that ends the block"));
        }
        let mut operands = Vec::new();
        let mut more = self.at_register();
        while more {
            operands.push(self.register(true)?.into());
            more = self.cursor.eat(",");
        }
        if !operands.is_empty() {
            self.cursor.expect("=")?;
        }
        let opcode = self.opcode()?;
        more = !self.cursor.at_line_start() && !["@", "->", "}"].contains(&self.cursor.text());
        while more {
            operands.push(self.operand()?);
            more = self.cursor.eat(",");
        }
        let span = self.cursor.since(start).on_line(self.source_line()?.unwrap_or(0));
        Ok(Instruction::new(opcode, operands, span))
    }

    fn opcode(&mut self) -> Parsed<Opcode> {
        let names = self.function.set.opcodes.iter().map(|info| info.name);
        let Some(index) = names.clone().position(|name| self.cursor.eat(name)) else {
            let wanted = format!("an opcode of {}", self.function.set.name);
            return Err(self.cursor.expected(&wanted).suggest(self.cursor.text(), names));
        };
        Ok(Opcode(index as u16))
    }

    fn operand(&mut self) -> Parsed<Operand> {
        let conditions = self.function.set.conditions;
        if self.at_register() {
            self.register(false).map(Operand::from)
        } else if self.cursor.eat("[") {
            self.memory().map(Operand::from)
        } else if self.cursor.eat("$") {
            self.cursor.name("a function's name").map(Operand::Symbol)
        } else if let Some(index) = conditions.iter().position(|name| self.cursor.eat(name)) {
            Ok(Operand::Condition(index as u8))
        } else {
            self.constant()?.map(Operand::from).ok_or_else(|| self.cursor.expected("an operand"))
        }
    }

    fn memory(&mut self) -> Parsed<Memory> {
        let base = match () {
            () if self.cursor.eat("$") => Base::Global(self.cursor.name("a global's name")?),
            () if self.cursor.eat("arguments") => Base::Arguments,
            () => Base::Register(self.register(false)?),
        };
        let mut memory = Memory::new(base, 0);
        if self.cursor.ahead(1).kind != TokenKind::Number && self.cursor.eat("+") {
            let index = self.register(false)?;
            memory.index = Some((index, if self.cursor.eat("*") { self.integer()? } else { 1 }));
        }
        if self.cursor.eat("+") || self.cursor.at("-") {
            memory.offset = self.integer()?;
        }
        self.cursor.expect("]")?;
        Ok(memory)
    }

    fn at_register(&self) -> bool {
        ["%", "early", "late", "any", "tied", "fixed", "slot"].contains(&self.cursor.text())
            || self.function.set.registers.iter().any(|info| self.cursor.at(info.name))
    }

    fn register(&mut self, is_written: bool) -> Parsed<Register> {
        let role = match is_written {
            _ if self.cursor.eat("fixed") => {
                let fixed = self.cursor.expect("[").and_then(|_| self.physical())?;
                self.cursor.expect("]")?;
                if is_written { Role::WriteFixed(fixed) } else { Role::ReadFixed(fixed) }
            }
            true if self.cursor.eat("early") => Role::WriteEarly,
            false if self.cursor.eat("late") => Role::ReadLate,
            false if self.cursor.eat("any") => Role::ReadAnywhere,
            false if self.cursor.eat("tied") => Role::Tied,
            true if self.cursor.at("%") => Role::Write,
            false if self.cursor.at("%") => Role::Read,
            true => return Ok(Role::Write.at(self.place()?)),
            false => return Ok(Role::Read.at(self.place()?)),
        };
        let mut register = role.of(if is_written { self.typed_value() } else { self.value() }?);
        register.place = self.cursor.eat("in").then(|| self.place()).transpose()?;
        Ok(register)
    }

    fn place(&mut self) -> Parsed<Place> {
        if !self.cursor.eat("slot") {
            return self.physical().map(Place::Physical);
        }
        let slot = self.cursor.expect("[").and_then(|_| self.integer())?;
        self.cursor.expect("]").map(|_| Place::Slot(slot))
    }

    fn physical(&mut self) -> Parsed<Physical> {
        let set = self.function.set;
        let index = set.registers.iter().position(|info| self.cursor.eat(info.name));
        let unknown = || self.cursor.expected(&format!("a register of {}", set.name));
        index.map(|index| Physical(index as u8)).ok_or_else(unknown)
    }

    fn value(&mut self) -> Parsed<ValueId> {
        let ValueName { key, variable, span } =
            ValueName::read(self.cursor, "a value's name or number")?;
        let new = || (self.function.add_value(Type::Void, variable), span);
        Ok(self.values.entry(key).or_insert_with(new).0)
    }

    fn typed_value(&mut self) -> Parsed<ValueId> {
        let (start, value) = (self.cursor.peek().span, self.value()?);
        if self.function.values[value].ty != Type::Void {
            return Err(Diagnostic::new(self.cursor.since(start), "this is set more than once"));
        }
        self.cursor.expect(":")?;
        self.function.values[value].ty = self.ty()?;
        Ok(value)
    }

    fn finish(mut self) -> Parsed<Function> {
        for (name, &(value, first)) in &self.values {
            if self.function.values[value].ty == Type::Void {
                return Err(Diagnostic::new(first, format!("`%{name}` is never defined")));
            }
        }
        for edge in self.function.blocks.values_mut().flat_map(|block| &mut block.edges) {
            edge.target = self.labels.resolve(edge.target)?;
        }
        Ok(self.function)
    }
}
