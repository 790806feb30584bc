//! Reads the text of `surface`. Definitions and types are read here.

mod expressions;
mod statements;

use super::{
    Binding, Definition, ExpressionId, Function, Identifier, Record, RecordKind, Surface,
    TypeSyntax, Unit,
};
use crate::{
    Source,
    text::{Cursor, DUMP_LEXICON, DumpParser, MAX_DIMENSIONS, Parsed, infix::Unmarked},
};

pub(super) fn program(source: &Source) -> Parsed<Surface> {
    let cursor = Cursor::new(source.text(), &DUMP_LEXICON);
    let mut parser =
        Parser { cursor, program: Surface::with_room_for(source), unmarked: Unmarked::new() };
    let mut outcome = Ok(());
    while outcome.is_ok() && parser.cursor.eat("file") {
        outcome = parser.cursor.source_file(&mut parser.program.files);
    }
    while outcome.is_ok() && !parser.cursor.at_end() {
        outcome = parser.definition().map(|definition| parser.program.definitions.push(definition));
    }
    parser.cursor.finish(outcome.map(|()| parser.program))
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    program: Surface,
    unmarked: Unmarked<ExpressionId>,
}

impl<'a> AsMut<Cursor<'a>> for Parser<'a> {
    fn as_mut(&mut self) -> &mut Cursor<'a> {
        &mut self.cursor
    }
}

impl<'a> DumpParser<'a> for Parser<'a> {}

impl Parser<'_> {
    fn definition(&mut self) -> Parsed<Definition> {
        let start = self.cursor.peek().span;
        if self.cursor.eat("fn") {
            self.function().map(Definition::Function)
        } else if self.cursor.at("let") {
            let declaration = self.statement()?;
            self.end_statement(declaration, start).map(Definition::Global)
        } else if let Some(&(_, kind)) = RecordKind::NAMED.iter().find(|row| self.cursor.eat(row.0))
        {
            self.record(kind).map(Definition::Record)
        } else if self.cursor.eat("enum") {
            let name = self.identifier()?;
            self.cursor.expect("{")?;
            Ok(Definition::Enumeration(name, Cursor::list(self, "}", Self::identifier)?))
        } else if self.cursor.eat("type") {
            let name = self.identifier()?;
            self.cursor.expect("=")?;
            let record = self.identifier()?;
            self.cursor.expect(";").map(|_| Definition::Alias(name, record))
        } else if self.cursor.eat("unit") {
            let (name, mut uses) = (self.identifier()?, Vec::new());
            if self.cursor.eat("uses") {
                self.cursor.expect("(")?;
                uses = Cursor::list(self, ")", Self::identifier)?;
            }
            let unit = Unit { name, uses, is_library: self.cursor.eat("library") };
            self.cursor.expect(";").map(|_| Definition::Unit(unit))
        } else {
            Err(self.cursor.expected("`fn`, `let` or the definition of a type"))
        }
    }

    fn record(&mut self, kind: RecordKind) -> Parsed<Record> {
        let mut record = Record::new(kind, self.identifier()?);
        record.type_parameters = self.type_parameters()?;
        if self.cursor.eat("extends") {
            record.set_parent(self.named_type()?);
        }
        self.cursor.expect("{")?;
        while !self.cursor.eat("}") {
            if self.cursor.is_ahead(2, "=") && self.cursor.eat("fn") {
                let method = self.identifier()?;
                self.cursor.advance();
                record.method_table.push((method, self.cursor.name("a function's name")?));
                self.cursor.expect(";")?;
            } else if self.cursor.eat("fn") {
                record.methods.push(self.function()?);
            } else {
                record.fields.push(self.binding()?);
                self.cursor.expect(";")?;
            }
        }
        Ok(record)
    }

    fn function(&mut self) -> Parsed<Function> {
        let (name, type_parameters) = (self.identifier()?, self.type_parameters()?);
        Ok(Function { type_parameters, ..self.function_called(name)? })
    }

    fn type_parameters(&mut self) -> Parsed<Vec<Identifier>> {
        if self.cursor.at("<") { Cursor::angled(self, Self::identifier) } else { Ok(Vec::new()) }
    }

    /// What follows the name of a function, or the `fn` of a lambda.
    fn function_called(&mut self, name: Identifier) -> Parsed<Function> {
        self.cursor.expect("(")?;
        let parameters = Cursor::list(self, ")", Self::binding)?;
        let result = self.cursor.eat("->").then(|| self.type_syntax()).transpose()?;
        let is_inline = self.cursor.eat("inline");
        Ok(Function { is_inline, ..Function::new(name, parameters, result, self.block()?) })
    }

    fn identifier(&mut self) -> Parsed<Identifier> {
        Ok(Identifier {
            span: self.cursor.peek().span.on_line(0),
            name: self.cursor.name("a name")?,
        })
    }

    fn binding(&mut self) -> Parsed<Binding> {
        let name = self.identifier()?;
        self.cursor.expect(":")?;
        Ok(Binding { name, ty: self.type_syntax()? })
    }

    fn type_syntax(&mut self) -> Parsed<TypeSyntax> {
        let mut ty = Cursor::nested(self, Self::element_type)?;
        for _ in 0..MAX_DIMENSIONS {
            if !(self.cursor.is_ahead(1, "]") && self.cursor.eat("[")) {
                break;
            }
            self.cursor.advance();
            ty = ty.array();
        }
        Ok(ty)
    }

    /// A space tells `new C < x` from `new C<T>`.
    fn named_type(&mut self) -> Parsed<TypeSyntax> {
        let name = self.identifier()?;
        let is_apart = name.span.range().end < self.cursor.peek().span.range().start;
        if !self.cursor.at("<") || is_apart {
            return Ok(TypeSyntax::Named(name));
        }
        Ok(TypeSyntax::Instance(name, Cursor::angled(self, Self::type_syntax)?))
    }

    fn element_type(&mut self) -> Parsed<TypeSyntax> {
        let is_function = self.cursor.eat("fn");
        if !(is_function || self.cursor.eat("yield")) {
            return self.named_type();
        }
        self.cursor.expect("[")?;
        let inner = Box::new(self.type_syntax()?);
        let ty = if is_function {
            self.cursor.expect("(")?;
            TypeSyntax::Function(inner, Cursor::list(self, ")", Self::type_syntax)?)
        } else {
            TypeSyntax::Generator(inner)
        };
        self.cursor.expect("]").map(|_| ty)
    }
}
