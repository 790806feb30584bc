//! The back end for [MIMA](crate::vm::mima), and its files as the driver sees them.
//!
//! The shared passes leave only integers of 32 bits, and loads and stores of bytes' addresses.
//! [`words`] says how those fit a machine whose addresses count words of 24 bits.
//!
//! In textbooks: code generation for an accumulator machine (Cooper and Torczon, ch. 5).

mod assembly;
mod emit;
mod words;

use terrace_ir::{Builtin, Operation, Primitive::*, Source, Type};
use terrace_passes::{
    Artifact, BytecodeFile, BytecodeFormat, Compiler, Connection, Error, Form, Outcome, Registry,
    Result, Stage, Target,
};

use self::assembly::Assembly;
use crate::{
    tools::run_inside,
    vm::mima::{Image, assemble, simulate},
};

const NAME: &str = "mima";

pub(crate) fn register(registry: &mut Registry) {
    registry.add_target(Mima).add_bytecode_format(Mima).add_pass(emit::Emit);
}

struct Mima;

impl Target for Mima {
    fn name(&self) -> &'static str {
        NAME
    }

    fn links_separately(&self) -> bool {
        true
    }

    fn has_type(&self, ty: Type) -> bool {
        ty != Type::I64 && !ty.is_float()
    }

    fn supports(&self, operation: Operation, operand: Type) -> bool {
        match operation {
            Operation::Primitive(Equal | NotEqual) => true,
            Operation::Primitive(_) if matches!(operand, Type::I8 | Type::I16) => false,
            Operation::Primitive(Multiply | MultiplyHigh | MultiplyHighUnsigned) => false,
            Operation::Primitive(primitive) => !primitive.is_division(),
            Operation::Select | Operation::GetPacked(_) | Operation::SetPacked => false,
            _ => true,
        }
    }

    /// A shift is a rotation by one bit at a time, and the rest is a routine.
    fn cost(&self, operation: Operation, _: Type) -> u32 {
        match operation {
            Operation::Primitive(ShiftLeft | ShiftRight | ShiftRightUnsigned) => 10,
            Operation::Primitive(Multiply) => 60,
            Operation::Primitive(primitive) if primitive.is_division() => 200,
            _ => 2,
        }
    }

    fn can_jump(&self, _: &[Type], _: &[Type], _: &Compiler) -> bool {
        true
    }

    /// To write a byte is one store, so output needs no buffer.
    fn supplies(&self, builtin: Builtin) -> bool {
        builtin.name().starts_with("system-") || builtin.name() == "write-byte"
    }

    fn pointer_bytes(&self) -> Option<u32> {
        Some(words::POINTER_BYTES)
    }

    fn build(&self, stage: &Stage, form: Form, _: &Compiler) -> Result<Artifact> {
        if form == Form::Object {
            return Err(Error::Usage("mima has no object files: leave out `-c`".into()));
        }
        Ok(Artifact::File(NAME, text(stage, form == Form::Runnable)?.into_bytes()))
    }

    /// It runs the very text that `build` writes.
    fn run(&self, stage: &Stage, connection: Connection, _: &Compiler) -> Result<Outcome> {
        let image = read(&Source::new(format!("{}.{NAME}", stage.source), text(stage, true)?))?;
        Ok(run_inside(connection, |streams, budget| {
            simulate(image, &stage.source, streams, budget)
        }))
    }
}

fn text(stage: &Stage, is_to_run: bool) -> Result<String> {
    if is_to_run && !stage.finished::<Assembly>()?.has_main {
        return Err(Error::Usage("the program has no entry; `-S` needs none".into()));
    }
    stage.finished::<Assembly>().map(|_| stage.dump())
}

/// The simulators share no binary format, so the file that runs is the text itself.
impl BytecodeFormat for Mima {
    fn name(&self) -> &'static str {
        NAME
    }

    fn extension(&self) -> &'static str {
        NAME
    }

    fn assembly_extension(&self) -> &'static str {
        NAME
    }

    fn is_assembly(&self, text: &str) -> bool {
        text.starts_with("START:")
    }

    fn verify(&self, file: &BytecodeFile, _: &Compiler) -> Result<()> {
        read(&decode(file)).map(drop)
    }

    fn run(&self, file: &BytecodeFile, connection: Connection, _: &Compiler) -> Result<Outcome> {
        let image = read(&decode(file))?;
        Ok(run_inside(connection, |streams, budget| simulate(image, &file.name, streams, budget)))
    }

    fn disassemble(&self, file: &BytecodeFile, _: &Compiler) -> Result<String> {
        let source = decode(file);
        read(&source).map(|_| source.text().into())
    }

    fn assemble(&self, text: &Source, _: &Compiler) -> Result<Vec<u8>> {
        assemble(text)?;
        Ok(text.text().into())
    }
}

fn decode(file: &BytecodeFile) -> Source {
    Source::decode(&file.name, &file.bytes)
}

fn read(source: &Source) -> Result<Image> {
    assemble(source).map_err(|error| Error::bad_file(source, error))
}

#[cfg(test)]
mod tests {
    use crate::{register::edge_cases::assert_succeeds, testing::compiled};

    #[test]
    fn operations_give_what_they_mean() {
        let (stage, compiler) = compiled("mima", r#"steps = ["legalize", "lay-out", "emit-mima"]"#);
        assert_succeeds(&stage, &compiler);
    }
}
