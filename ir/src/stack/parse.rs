//! Reads the text of `stack`.

use rustc_hash::FxHashMap;

use super::{Action, Block, Function, Instruction, LocalId, Terminator};
use crate::{
    Diagnostic, Name, Span, Type,
    text::{
        Cursor, DumpParser, Parsed, bad_tail_mark,
        blocks::{Labels, ValueName, at_end_of_block},
    },
};

pub(super) fn function(cursor: &mut Cursor) -> Parsed<Function> {
    let span = cursor.peek().span.on_line(0);
    let function = Function::new(cursor.name("a function's name")?, Type::Void, span);
    let (locals, labels) = Default::default();
    let mut parser = Parser { cursor, function, locals, labels, line: 0 };
    parser.cursor.expect("(")?;
    parser.function.parameter_count = Cursor::list(&mut parser, ")", Parser::declaration)?.len();
    parser.function.result = parser.cursor.result_type()?;
    parser.cursor.expect("{")?;
    while parser.cursor.eat("local") {
        parser.declaration()?;
    }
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
    locals: FxHashMap<Name, LocalId>,
    labels: Labels,
    /// The last `@LINE`.
    line: u32,
}

impl<'text> AsMut<Cursor<'text>> for Parser<'_, 'text> {
    fn as_mut(&mut self) -> &mut Cursor<'text> {
        self.cursor
    }
}

impl Parser<'_, '_> {
    fn declaration(&mut self) -> Parsed<()> {
        let ValueName { key, span, .. } = self.local_name()?;
        self.cursor.expect(":")?;
        let name = key.parse::<u32>().is_err().then_some(key);
        let local = self.function.add_local(self.cursor.ty()?, name);
        match self.locals.insert(key, local) {
            Some(_) => Err(Diagnostic::new(span, "this is declared twice")),
            None => Ok(()),
        }
    }

    fn block(&mut self) -> Parsed<()> {
        self.labels.define(self.cursor)?;
        self.cursor.expect(":")?;
        let mut instructions = Vec::new();
        loop {
            let start = self.cursor.peek().span;
            if let Some(terminator) = self.terminator()? {
                let block = Block::new(instructions, terminator, self.span_since(start)?);
                self.function.blocks.alloc(block);
                return Ok(());
            }
            let is_tail = self.cursor.eat("tail");
            let Instruction { action, span, .. } = self.action()?.at(self.span_since(start)?);
            if is_tail && !matches!(action, Action::Operate(operation) if operation.is_call()) {
                return Err(bad_tail_mark(span));
            }
            instructions.push(Instruction { action, span, is_tail });
        }
    }

    fn action(&mut self) -> Parsed<Action> {
        if at_end_of_block(self.cursor) {
            return Err(self.cursor.expected("`jump`, `branch` or `return` to end the block"));
        }
        Ok(if self.cursor.eat("push") {
            Action::Push(self.cursor.constant()?.ok_or_else(|| self.cursor.expected("a constant"))?)
        } else if self.cursor.eat("get") {
            Action::Get(self.local()?)
        } else if self.cursor.eat("set") {
            Action::Set(self.local()?)
        } else if self.cursor.eat("drop") {
            Action::Drop
        } else {
            Action::Operate(self.cursor.operation()?)
        })
    }

    fn terminator(&mut self) -> Parsed<Option<Terminator>> {
        Ok(if self.cursor.eat("jump") {
            Some(Terminator::Jump(self.labels.mention(self.cursor)?))
        } else if self.cursor.eat("branch") {
            let yes = self.labels.mention(self.cursor)?;
            self.cursor.expect(",")?;
            Some(Terminator::Branch([yes, self.labels.mention(self.cursor)?]))
        } else if self.cursor.eat("return") {
            Some(Terminator::Return)
        } else {
            self.cursor.eat("unreachable").then_some(Terminator::Unreachable)
        })
    }

    fn local(&mut self) -> Parsed<LocalId> {
        let ValueName { key, span, .. } = self.local_name()?;
        let undeclared = || Diagnostic::new(span, format!("there is no local `%{key}`"));
        self.locals.get(&key).copied().ok_or_else(undeclared)
    }

    fn local_name(&mut self) -> Parsed<ValueName> {
        ValueName::read(self.cursor, "a local's name or number")
    }

    fn span_since(&mut self, start: Span) -> Parsed<Span> {
        let span = self.cursor.since(start);
        self.line = self.cursor.source_line()?.unwrap_or(self.line);
        Ok(span.on_line(self.line))
    }

    fn finish(mut self) -> Parsed<Function> {
        let blocks = self.function.blocks.values_mut();
        for target in blocks.flat_map(|block| block.terminator.targets_mut()) {
            *target = self.labels.resolve(*target)?;
        }
        Ok(self.function)
    }
}
