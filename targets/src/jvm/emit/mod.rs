//! Writes stack code as Jasmin that both the classic and the Sable assembler accept.
//!
//! A function becomes a static method and a global a static field. A record becomes a class, whose
//! virtual methods pass their arguments on to those functions.

mod code;
mod homes;
mod method;
mod operations;
mod records;
mod refusals;
mod system;
mod values;

use rustc_hash::FxHashMap;
use terrace_ir::{
    Constant, Diagnostic, Name, Span, Type, Typing,
    stack::{Function, Stack},
};
use terrace_passes::{Context, Info, Pass, Result};

use self::{
    code::Code,
    homes::{Homes, Static},
};
use super::{
    jasmin::{Class, Jasmin},
    names::Names,
};

pub struct EmitJasmin;

impl Pass for EmitJasmin {
    type Input = Stack;
    type Output = Jasmin;
    const INFO: Info = Info::new("emit-jasmin", "Writes the classes of a program for the JVM")
        .example(
            "fn main() -> i32 {
           local %n: i32
         b0:
           push 20
           set %n
           get %n
           get %n
           mul
           return
         }",
        );

    fn run(&self, program: Stack, _: &Context) -> Result<Jasmin> {
        refusals::check_program(&program)?;
        let mut names = Names::new(&program.declarations);
        let homes = Homes::new(&program, &mut names);
        let functions = program.functions.iter().map(|it| (it.name, it)).collect();
        let emitter = Emitter { typing: program.typing(), functions, names, homes };

        let (mut compiled, mut longest_method) = (Vec::new(), 0);
        for (&name, members) in &emitter.homes.classes {
            let (class, longest) = emitter.class_of_statics(name, members)?;
            longest_method = longest_method.max(longest);
            compiled.push(class);
        }
        compiled.extend(program.declarations.records.keys().map(|&it| emitter.class_of_record(it)));
        Ok(Jasmin { compiled, system: emitter.system_class(), longest_method })
    }
}

/// What is known of the whole program.
struct Emitter<'a> {
    typing: Typing<'a>,
    functions: FxHashMap<Name, &'a Function>,
    names: Names,
    homes: Homes,
}

impl Emitter<'_> {
    /// A class with these members, and the length of its longest method.
    fn class_of_statics(&self, name: Name, members: &[Static]) -> Result<(Class, usize)> {
        let mut class = self.start_class(name, Type::Null);
        self.write_fields(&mut class, members);
        if name == self.names.main_class {
            let mut code = Code::default();
            code.pooled("invokestatic", format_args!("{}/launch()V", self.names.system_class), 0);
            code.leave(Type::Void);
            code.write(&mut class, "public static main([Ljava/lang/String;)V", 1);
        }
        let mut longest = 0;
        for &member in members {
            let Static::Function(name) = member else { continue };
            let (function, member) = (self.functions[&name], &self.homes[member].member);
            let (code, locals) = method::translate(function, self)?;
            let bytes = code.write(&mut class, format_args!("static {member}"), locals);
            refusals::check_method(function, member, bytes, locals)?;
            longest = longest.max(bytes);
        }
        Ok((class, longest))
    }

    /// Declares the fields among `members`, and gives those that hold arrays their first values.
    fn write_fields(&self, class: &mut Class, members: &[Static]) {
        let mut initialiser = None;
        for &member in members {
            let (modifiers, ty) = match member {
                Static::Global(name) => ("static", self.typing.declarations().globals[&name]),
                Static::Array(array) => ("static final", array.ty()),
                Static::Function(_) => continue,
            };
            class.line(format_args!(".field {modifiers} {}", self.homes[member].member));
            if ty.element().is_some() {
                let code: &mut Code = initialiser.get_or_insert_default();
                match member {
                    Static::Array(Constant::String(text)) if !text.is_empty() => {
                        code.new_string(text.as_bytes(), &self.names);
                    }
                    _ => self.push_new_default(code, ty),
                }
                code.pooled("putstatic", &self.homes[member], -1);
            }
        }
        if let Some(mut code) = initialiser {
            code.leave(Type::Void);
            code.write(class, "static <clinit>()V", 0);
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
}

/// The error for something that only the runtime library can do.
fn unlinked(what: &str, span: Span) -> Diagnostic {
    Diagnostic::new(span, format!("on jvm, {what} needs the runtime library"))
        .help("`link-runtime` must run on the `ssa` form, for this target")
}
