//! Reads the text of `cfg` and `ssa`. Each instruction is one line.

use indexmap::IndexMap;

use super::{BlockId, Edge, Function, Instruction, Operand, Terminator, ValueId};
use crate::{
    Diagnostic, Name, Operation, Span, Type,
    text::{
        Cursor, DumpParser, Parsed, TokenKind, bad_tail_mark,
        blocks::{ValueName, at_end_of_block},
    },
};

pub(super) fn function(cursor: &mut Cursor) -> Parsed<Function> {
    let span = cursor.peek().span.on_line(0);
    let function = Function::new(cursor.name("a function's name")?, Type::Void, span);
    let mut parser = Parser { cursor, function, values: IndexMap::new(), blocks: IndexMap::new() };
    parser.cursor.expect("(")?;
    parser.function.parameters = Cursor::list(&mut parser, ")", Parser::typed_value)?;
    parser.function.result = parser.result_type()?;
    parser.cursor.expect("{")?;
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
    values: IndexMap<Name, Mention<ValueId>>,
    blocks: IndexMap<Name, Mention<BlockId>>,
}

/// A value or a block may be used above its definition.
struct Mention<Id> {
    id: Id,
    first: Span,
    is_defined: bool,
}

impl<'text> AsMut<Cursor<'text>> for Parser<'_, 'text> {
    fn as_mut(&mut self) -> &mut Cursor<'text> {
        self.cursor
    }
}

impl<'text> DumpParser<'text> for Parser<'_, 'text> {}

impl Parser<'_, '_> {
    fn block(&mut self) -> Parsed<()> {
        let label = self.label()?;
        let id = label.id;
        if std::mem::replace(&mut label.is_defined, true) {
            return Err(Diagnostic::new(self.cursor.previous(), "two blocks have this label"));
        }
        if self.cursor.eat("(") {
            self.function[id].parameters = Cursor::list(self, ")", Self::typed_value)?;
        }
        self.cursor.expect(":")?;
        loop {
            let start = self.cursor.peek().span;
            if let Some(terminator) = self.terminator()? {
                self.function[id].terminator = terminator;
                self.function[id].span = self.cursor.since(start).on_line(0);
                return Ok(());
            }
            let instruction = self.instruction()?;
            self.function[id].instructions.extend(instruction);
        }
    }

    /// An instruction, or `None` for a line that only gives the type of a variable.
    fn instruction(&mut self) -> Parsed<Option<Instruction>> {
        let start = self.cursor.peek().span;
        if at_end_of_block(self.cursor) {
            return Err(self.cursor.expected("`jump`, `branch` or `return` to end the block"));
        }
        let result = self.cursor.at("%").then(|| self.typed_value()).transpose()?;
        if result.is_some() && !self.cursor.eat("=") {
            return Ok(None);
        }
        let is_tail = self.cursor.eat("tail");
        let (operation, operands) = if self.cursor.eat("call") {
            let operation = match self.cursor.eat("$") {
                true => self.operation()?,
                false => Operation::Call(self.cursor.name("a function's name")?),
            };
            self.cursor.expect("(")?;
            (operation, Cursor::list(self, ")", Self::operand)?)
        } else if self.cursor.peek().kind == TokenKind::Name || self.cursor.at("new") {
            (self.operation()?, self.operands_on_line()?)
        } else {
            (Operation::Copy, vec![self.operand()?])
        };
        let span = self.cursor.since(start).on_line(self.source_line()?.unwrap_or(0));
        if is_tail && !operation.is_call() {
            return Err(bad_tail_mark(span));
        }
        Ok(Some(Instruction { is_tail, ..Instruction::new(result, operation, operands, span) }))
    }

    fn operands_on_line(&mut self) -> Parsed<Vec<Operand>> {
        let mut operands = Vec::new();
        let mut more = !self.cursor.at_line_start() && !self.cursor.at("@");
        while more {
            operands.push(self.operand()?);
            more = self.cursor.eat(",");
        }
        Ok(operands)
    }

    fn terminator(&mut self) -> Parsed<Option<Terminator>> {
        Ok(Some(if self.cursor.eat("jump") {
            Terminator::Jump(self.edge()?)
        } else if self.cursor.eat("branch") {
            let condition = self.operand()?;
            let mut edge = || self.cursor.expect(",").and_then(|_| self.edge());
            Terminator::Branch(condition, [edge()?, edge()?])
        } else if self.cursor.eat("return") {
            let has_value = !self.cursor.at_line_start() && !self.cursor.at("}");
            Terminator::Return(has_value.then(|| self.operand()).transpose()?)
        } else if self.cursor.eat("unreachable") {
            Terminator::Unreachable
        } else {
            return Ok(None);
        }))
    }

    fn edge(&mut self) -> Parsed<Edge> {
        let mut edge = Edge::to(self.label()?.id);
        if self.cursor.eat("(") {
            edge.arguments = Cursor::list(self, ")", Self::operand)?;
        }
        Ok(edge)
    }

    fn label(&mut self) -> Parsed<&mut Mention<BlockId>> {
        let (first, name) = (self.cursor.peek().span, self.cursor.name("a block's label")?);
        let is_entry = self.blocks.is_empty();
        Ok(self.blocks.entry(name).or_insert_with(|| {
            let id = if is_entry { self.function.entry() } else { self.function.add_block() };
            Mention { id, first, is_defined: false }
        }))
    }

    fn operand(&mut self) -> Parsed<Operand> {
        if self.cursor.at("%") {
            return Ok(self.value()?.id.into());
        }
        let constant = self.constant()?.map(Operand::from);
        constant.ok_or_else(|| self.cursor.expected("a `%value` or a constant"))
    }

    fn value(&mut self) -> Parsed<&mut Mention<ValueId>> {
        let ValueName { key, variable, span } =
            ValueName::read(self.cursor, "a value's name or number")?;
        Ok(self.values.entry(key).or_insert_with(|| Mention {
            id: self.function.add_value(Type::Void, variable),
            first: span,
            is_defined: false,
        }))
    }

    fn typed_value(&mut self) -> Parsed<ValueId> {
        let start = self.cursor.peek().span;
        let mention = self.value()?;
        let (value, was_defined) = (mention.id, std::mem::replace(&mut mention.is_defined, true));
        self.cursor.expect(":")?;
        let (ty, earlier) = (self.ty()?, self.function[value].ty);
        if was_defined && ty != earlier {
            let message = format!("this value already has the type `{earlier}`");
            return Err(Diagnostic::new(self.cursor.since(start), message));
        }
        self.function[value].ty = ty;
        Ok(value)
    }

    fn finish(self) -> Parsed<Function> {
        if let Some((name, mention)) = self.values.iter().find(|(_, value)| !value.is_defined) {
            return Err(Diagnostic::new(mention.first, format!("`%{name}` is never defined")));
        }
        if let Some((name, mention)) = self.blocks.iter().find(|(_, block)| !block.is_defined) {
            return Err(Diagnostic::new(mention.first, format!("there is no block `{name}`")));
        }
        Ok(self.function)
    }
}
