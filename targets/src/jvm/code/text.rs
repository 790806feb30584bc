//! Prints, reads and verifies `jvm-code`. A symbol is written after a `$`, and `@LINE` holds for its
//! instruction and those below it.

use rustc_hash::FxHashSet;
use terrace_ir::{
    AsUnit, Diagnostic, Dump, Language, Member, Operation, Signature, Span, Type, Typing,
    text::{Cursor, DumpParser, Listing, Parsed, Word, comma_separated, print_program},
};

use super::{Code, Item, JvmCode, Method, Static, Symbol, is_mnemonic, mnemonics::JUMPS};

impl Language for JvmCode {
    const NAME: &str = "jvm-code";
    const UNIT: Option<AsUnit<Self>> = AsUnit::WRAPPED;

    fn print(&self, listing: &mut Listing) {
        print_program(self, listing, print);
    }

    fn parse(dump: &Dump) -> Parsed<Self> {
        dump.parse_program(|cursor| method(cursor, dump.source.text())).map(Self)
    }

    /// Labels and symbols must exist. The JVM checks the types itself, when it loads a class.
    fn verify(&self) -> Result<(), Diagnostic> {
        let typing = Typing::verified(self)?;
        for Method { code, .. } in &self.functions {
            let mut labels = FxHashSet::default();
            for (item, span) in &code.items {
                if matches!(item, Item::Label(label) if !labels.insert(*label)) {
                    return Err(Diagnostic::new(*span, "this label is defined twice"));
                }
            }
            for (item, span) in &code.items {
                if let Some(label) = item.target().filter(|it| !labels.contains(it)) {
                    return Err(Diagnostic::new(*span, format!("there is no label `{label}`")));
                } else if let Item::Symbolic(_, symbol) = *item {
                    exists(symbol, &typing).map_err(|why| Diagnostic::new(*span, why))?;
                }
            }
        }
        Ok(())
    }

    fn size(&self) -> usize {
        self.functions.iter().map(|method| method.code.items.len()).sum()
    }
}

fn exists(symbol: Symbol, typing: &Typing) -> Result<(), String> {
    match symbol {
        Symbol::Static(Static::Function(name)) => typing.signature(name).map(drop),
        Symbol::Static(Static::Global(name)) => {
            typing.result(Operation::GetGlobal(name), &[]).map(drop)
        }
        Symbol::Static(Static::Array(array)) => typing.constant(array).map(drop),
        Symbol::Field(it) => {
            typing.result(Operation::GetField(it), &[Type::Record(it.record)]).map(drop)
        }
        Symbol::Method(method) => typing.arity(Operation::CallMethod(method)).map(drop),
        Symbol::Constructor(ty) | Symbol::Class(ty) => typing.storable(ty),
    }
}

fn print(Method { name, signature, span, code }: &Method, listing: &mut Listing) {
    let parameters = comma_separated(&signature.parameters);
    let limits = format!("stack {} locals {}", code.max_stack, code.max_locals);
    listing.line(
        *span,
        format_args!("fn {}({parameters}) -> {} {limits} {{", Word(name), signature.result),
    );
    let mut line = 0;
    for (item, span) in &code.items {
        let text = match item {
            Item::Label(label) => {
                listing.line(Span::NONE, format_args!("{}:", Word(label)));
                continue;
            }
            Item::Plain(text) => text.clone(),
            Item::Jump(mnemonic, label) => format!("{mnemonic} {}", Word(label)),
            Item::Symbolic(mnemonic, symbol) => match symbol {
                Symbol::Static(Static::Function(name) | Static::Global(name)) => {
                    format!("{mnemonic} ${}", Word(name))
                }
                Symbol::Static(Static::Array(array)) => format!("{mnemonic} ${array}"),
                Symbol::Field(member) | Symbol::Method(member) => format!("{mnemonic} ${member}"),
                Symbol::Constructor(ty) | Symbol::Class(ty) => format!("{mnemonic} ${ty}"),
            },
        };
        let is_new_line = std::mem::replace(&mut line, span.line()) != line;
        let suffix = if is_new_line { format!(" @{line}") } else { String::new() };
        listing.line(*span, format_args!("  {text}{suffix}"));
    }
    listing.line(Span::NONE, "}");
}

fn method(cursor: &mut Cursor, text: &str) -> Parsed<Method> {
    let span = cursor.peek().span.on_line(0);
    let name = cursor.name("a function's name")?;
    cursor.expect("(")?;
    let signature =
        Signature::new(Cursor::list(cursor, ")", DumpParser::ty)?, cursor.result_type()?);
    let mut limit = |word| cursor.expect(word).and_then(|_| cursor.integer());
    let mut code =
        Code { max_stack: limit("stack")?, max_locals: limit("locals")?, ..Code::default() };
    cursor.expect("{")?;
    let mut line = 0;
    while !cursor.eat("}") {
        let start = cursor.peek().span;
        let item = item(cursor, text)?;
        let span = cursor.since(start);
        line = cursor.source_line()?.unwrap_or(line);
        code.items.push((item, span.on_line(line)));
    }
    Ok(Method { name, signature, span, code })
}

fn item(cursor: &mut Cursor, text: &str) -> Parsed<Item> {
    if cursor.is_ahead(1, ":") {
        let label = cursor.name("a label")?;
        return cursor.expect(":").map(|_| Item::Label(label));
    }
    if !is_mnemonic(cursor.text()) {
        return Err(cursor.expected("an instruction of the JVM"));
    }
    let mnemonic = terrace_ir::Name::new(cursor.text()).as_str();
    let start = cursor.advance().span;
    if JUMPS.contains(&mnemonic) {
        return Ok(Item::Jump(mnemonic, cursor.name("a label")?));
    }
    if cursor.eat("$") {
        return Ok(Item::Symbolic(mnemonic, symbol(mnemonic, cursor)?));
    }
    // The rest of the line is Jasmin, and is kept as it is.
    while !(cursor.at_line_start() || cursor.at_end() || cursor.at("@")) {
        cursor.advance();
    }
    Ok(Item::Plain(text[cursor.since(start).range()].into()))
}

/// Reads a symbol of the kind that `mnemonic` takes.
fn symbol(mnemonic: &str, cursor: &mut Cursor) -> Parsed<Symbol> {
    let member = |cursor: &mut Cursor| {
        let record = cursor.name("a record")?;
        cursor.expect(".")?;
        cursor.name("a member").map(|name| Member { record, name })
    };
    Ok(match mnemonic {
        "invokestatic" => Symbol::Static(Static::Function(cursor.name("a function")?)),
        "getstatic" | "putstatic" => Symbol::Static(match cursor.constant()? {
            Some(array) if array.ty().element().is_some() => Static::Array(array),
            Some(_) => return Err(Diagnostic::new(cursor.previous(), "this is not an array")),
            None => Static::Global(cursor.name("a global")?),
        }),
        "getfield" | "putfield" => Symbol::Field(member(cursor)?),
        "invokevirtual" => Symbol::Method(member(cursor)?),
        "invokespecial" => Symbol::Constructor(cursor.ty()?),
        "new" | "anewarray" | "instanceof" | "checkcast" => Symbol::Class(cursor.ty()?),
        _ => {
            return Err(Diagnostic::new(
                cursor.previous(),
                format!("`{mnemonic}` takes no symbol"),
            ));
        }
    })
}
