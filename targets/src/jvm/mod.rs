//! The Java virtual machine, by way of Jasmin assembly.
//!
//! The passes that all stack targets share do most of the work. Those here keep a program within
//! the [limits] of a class file, and write it out.
//!
//! In textbooks: code generation for a stack machine (JVM specification, ch. 3).

mod code;
mod jar;
mod jasmin;
mod limits;
mod relax_jumps;
mod select;
mod spill_parameters;
mod split_methods;
mod write;

use terrace_ir::{Operation, Type, stack::Stack};
use terrace_passes::{
    Artifact, Compiler, Connection, Error, Form, Info, Outcome, Pass, Registry, Result, Stage,
    Target,
};

use self::jasmin::Jasmin;
pub use self::relax_jumps::RELAXED;
use crate::tools::{Scratch, java};

const EMIT: Info = Info::new("emit-jasmin", "Writes the classes of a program for the JVM")
    .textbook("code generation for a stack machine", "JVM specification, ch. 3")
    .example(select::Select::INFO.example);

pub fn register(registry: &mut Registry) {
    registry.add_pass(spill_parameters::SpillParameters).add_setting(spill_parameters::SLOTS);
    registry.add_pass(split_methods::SplitMethods).add_setting(split_methods::METHOD_BYTES);
    registry.add_pass(select::Select);
    registry.add_function_pass(relax_jumps::RelaxJumps).add_setting(relax_jumps::JUMP_BYTES);
    registry.add_pass(write::WriteClasses).add_group::<Stack, Jasmin>(EMIT);
    registry.add_target(Jvm);
}

struct Jvm;

impl Target for Jvm {
    fn name(&self) -> &'static str {
        "jvm"
    }

    fn links_separately(&self) -> bool {
        true
    }

    fn supplies(&self, builtin: terrace_ir::Builtin) -> bool {
        builtin.is_of_system()
    }

    fn supports(&self, operation: Operation, operand: Type) -> bool {
        select::supports(operation, operand)
    }

    fn has_type(&self, _: Type) -> bool {
        true
    }

    fn largest_function(&self) -> usize {
        /// What an `ssa` instruction takes at most on average, with its loads and its store.
        const BYTES_PER_INSTRUCTION: usize = 10;
        limits::JIT_BYTES / BYTES_PER_INSTRUCTION
    }

    fn check_runnable(&self, _: &Compiler) -> Result<()> {
        java::check_installed()
    }

    fn build(&self, stage: &Stage, form: Form, _: &Compiler) -> Result<Artifact> {
        let program: &Jasmin = stage.finished()?;
        match form {
            Form::Text => {
                let files = program.classes().map(|class| (class.file("j"), class.text().into()));
                Ok(Artifact::Folder(files.collect()))
            }
            Form::Object => {
                Err(Error::Usage("jvm has no object files: leave out `-c`, or use `-S`".into()))
            }
            Form::Runnable => Ok(Artifact::File("jar", jar::jar(program, &assemble(program)?)?)),
        }
    }

    fn run(&self, stage: &Stage, connection: Connection, _: &Compiler) -> Result<Outcome> {
        let program: &Jasmin = stage.finished()?;
        java::check_installed()?;
        let has_huge_methods = program.longest_method > limits::JIT_BYTES;
        java::run(&assemble(program)?, &program.main_class(), has_huge_methods, connection)
    }
}

fn assemble(program: &Jasmin) -> Result<Scratch> {
    java::assemble(&program.classes().map(|it| (it.name.as_str(), it.text())).collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use crate::{register::edge_cases::assert_succeeds, testing::compiled};

    #[test]
    fn operations_give_what_they_mean() {
        let pipeline = r#"steps = ["leave-ssa", "stackify", "reuse-slots", "initialise-locals",
            "select-jvm", "relax-jumps", "write-classes"]"#;
        let (stage, compiler) = compiled("jvm", pipeline);
        assert_succeeds(&stage, &compiler);
    }
}
