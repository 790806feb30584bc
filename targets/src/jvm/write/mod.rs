//! Packs methods into classes, and writes them as Jasmin for both the classic and the Sable assembler.
//!
//! A function becomes a static method and a global a static field. A record becomes a class, whose
//! virtual methods pass their arguments on to those functions. Each symbol then has a name.
//!
//! In textbooks: code emission (JVM specification, ch. 4).

mod names;
mod records;
mod statics;
mod strings;
mod system;

use std::fmt::Display;

use rustc_hash::FxHashMap;
use terrace_ir::{Constant, Declarations, Name, RUNTIME_PREFIX, Type};
use terrace_passes::{Context, Info, Pass, Result};

use self::{names::Names, statics::Statics};
use super::{
    code::{Code, Item, JvmCode, Method, Static, Symbol},
    jasmin::{Class, Jasmin},
    limits::{FAR_LINE, MAX_BYTES, MAX_WEIGHT, past_limit},
    relax_jumps::RELAXED,
};
use crate::comments::Comments;

pub struct WriteClasses;

impl Pass for WriteClasses {
    type Input = JvmCode;
    type Output = Jasmin;
    const INFO: Info = Info::new("write-classes", "Packs methods into classes, and writes Jasmin")
        .textbook("code emission", "JVM specification, ch. 4")
        .needs(&[RELAXED])
        .example(
            "global count: i32
             fn main() -> i32 stack 1 locals 0 {
               getstatic $count
               ireturn
             }",
        );

    fn run(&self, program: JvmCode, context: &Context) -> Result<Jasmin> {
        let declarations = &program.declarations;
        let mut names = Names::new(declarations);
        let statics = Statics::new(&program, &mut names);
        let functions = program.functions.iter().map(|it| (it.name, it)).collect();
        let comments = Comments::new(declarations, context);
        let writer = Writer { declarations, functions, names, statics, comments };

        let mut longest_method = 0;
        for method in &program.functions {
            longest_method = longest_method.max(writer.checked_length(method)?);
        }
        let classes = writer.statics.classes.iter();
        let mut compiled: Vec<_> =
            classes.map(|(&name, it)| writer.class_of_statics(name, it)).collect();
        for &record in declarations.records.keys() {
            compiled.push(writer.class_of_record(record)?);
        }
        Ok(Jasmin { compiled, system: writer.system_class(), longest_method })
    }
}

/// What is known of the whole program.
struct Writer<'a> {
    declarations: &'a Declarations,
    functions: FxHashMap<Name, &'a Method>,
    names: Names,
    statics: Statics,
    comments: Comments,
}

impl Writer<'_> {
    /// The most bytes that a method's code takes, unless no class file can hold the method.
    fn checked_length(&self, &Method { name, span, ref code, .. }: &Method) -> Result<usize> {
        if self.statics.references[&Static::Function(name)].member.len() > MAX_BYTES {
            let what = format!("the parameter types of `{name}` have names that are too long");
            return Err(past_limit(span, what, MAX_BYTES, "bytes in a descriptor").into());
        }
        let bytes = code.items.iter().map(|(item, _)| item.bytes()).sum();
        let limits = [
            (bytes > MAX_BYTES, "bytes in a method"),
            (code.max_locals > MAX_BYTES, "locals in a method"),
            (code.pool_entries() > MAX_WEIGHT, "constants in a class"),
        ];
        limits.into_iter().find(|limit| limit.0).map_or(Ok(bytes), |(_, unit)| {
            let error = past_limit(span, format!("`{name}` is too large"), MAX_BYTES, unit);
            Err(error.help("the pass `split-methods` splits such a function").into())
        })
    }

    fn class_of_statics(&self, name: Name, members: &[Static]) -> Class {
        let mut class = self.start_class(name, Type::Null);
        self.write_fields(&mut class, members);
        if name == self.names.main_class {
            let mut code = Code::new(1);
            code.add("invokestatic {System}/launch()V", 0);
            code.leave(Type::Void);
            self.write_method(&mut class, "public static main([Ljava/lang/String;)V", &code);
        }
        for &member in members {
            if let Static::Function(name) = member {
                let heading = format!("static {}", self.statics.references[&member].member);
                class.is_of_library = name.starts_with(RUNTIME_PREFIX);
                class.listing.belong_to(Some(name));
                self.write_method(&mut class, heading, &self.functions[&name].code);
                class.listing.belong_to(None);
            }
        }
        class
    }

    /// Declares the fields among `members`, and gives those that hold arrays their first values.
    fn write_fields(&self, class: &mut Class, members: &[Static]) {
        let mut code = Code::default();
        for &member in members {
            let (modifiers, ty) = match member {
                Static::Global(name) => ("static", self.declarations.globals[&name]),
                Static::Array(array) => ("static final", array.ty()),
                Static::Function(_) => continue,
            };
            class.line(format_args!(
                ".field {modifiers} {}",
                self.statics.references[&member].member
            ));
            let Some(element) = ty.element() else { continue };
            if let Static::Array(Constant::String(text)) = member
                && !text.is_empty()
            {
                strings::new_string(&mut code, text.as_bytes());
            } else {
                code.push_integer(0);
                code.new_array(element);
            }
            code.refer("putstatic", Symbol::Static(member), -1);
        }
        if !code.items.is_empty() {
            code.leave(Type::Void);
            self.write_method(class, "static <clinit>()V", &code);
        }
    }

    /// The heading of a class that extends the record `parent`, or else `Object`.
    fn start_class(&self, name: Name, parent: Type) -> Class {
        let mut class = Class::new(name);
        class.line(format_args!(".source {}", self.names.source_file));
        class.line(format_args!(".class public {name}"));
        class.line(format_args!(".super {}", self.names.class(parent)));
        class
    }

    fn write_method(&self, class: &mut Class, heading: impl Display, code: &Code) {
        class.line("");
        class.line(format_args!(".method {heading}"));
        class.line(format_args!("  .limit stack {}", code.max_stack));
        class.line(format_args!("  .limit locals {}", code.max_locals));
        let (mut announced, mut shown) = (0, 0);
        for (item, span) in &code.items {
            let text = match item {
                Item::Label(label) => {
                    class.line(format_args!("{label}:"));
                    continue;
                }
                Item::Jump(mnemonic, label) => format!("{mnemonic} {label}"),
                Item::Symbolic(
                    "getstatic",
                    array @ Symbol::Static(Static::Array(Constant::String(text))),
                ) => {
                    format!("getstatic {} ; {}", self.resolve(*array), strings::remark(text))
                }
                Item::Symbolic(mnemonic, symbol) => format!("{mnemonic} {}", self.resolve(*symbol)),
                Item::Plain(text) if text.starts_with("ldc") => text.clone(),
                Item::Plain(text) => text.replace("{System}", &self.names.system_class),
            };
            let line = span.line();
            if let Some(comment) = self.comments.before(line, &mut shown) {
                class.line_from(line, format_args!("  ; {comment}"));
            }
            if line.min(FAR_LINE) != announced {
                announced = line.min(FAR_LINE);
                class.line_from(line, format_args!("  .line {announced}"));
            }
            class.line_from(line, format_args!("  {text}"));
        }
        class.line(".end method");
    }

    /// A symbol as Jasmin spells it.
    fn resolve(&self, symbol: Symbol) -> String {
        let names = &self.names;
        match symbol {
            Symbol::Static(member) => self.statics.references[&member].to_string(),
            Symbol::Field(field) => {
                let ty = self.declarations.field_type(field).expect("the field exists");
                let descriptor = names.descriptor(ty);
                format!("{}/{} {descriptor}", names.record(field.record), names.field(field.name))
            }
            Symbol::Method(method) => {
                let function = self.declarations.implementation(method).expect("the method exists");
                format!("{}/{}", names.record(method.record), self.method(method.name, function))
            }
            Symbol::Constructor(ty) => format!("{}/<init>()V", names.class(ty)),
            Symbol::Class(ty) => names.class(ty),
        }
    }
}
