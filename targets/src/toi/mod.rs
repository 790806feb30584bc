//! The back end for [the Toi virtual machine](crate::vm::toi), and its files as the driver sees them.
//!
//! In textbooks: code generation for a stack machine (Cooper and Torczon, ch. 4).

mod blocks;
mod disown_slots;
mod select;
mod structure;
#[cfg(test)]
mod tests;

use std::path::Path;

use terrace_ir::{Builtin, Operation, Primitive::*, Source, Type, stack::Stack};
use terrace_passes::{
    Artifact, BytecodeFile, BytecodeFormat, Compiler, Connection, Error, Form, Info, Outcome, Pass,
    Registry, Result, Setting, Stage, Target,
};

use self::select::{DIALECT, chosen_encoding};
use crate::{
    tools::run_inside,
    vm::toi::{
        format::Module,
        instruction::Encoding,
        interpreter::{self, Setup},
    },
};

const NAME: &str = "toi";
const EXTENSION: &str = "bc";
const ASSEMBLY_EXTENSION: &str = "toia";

const FILES: Setting =
    Setting::new("toi-files", "FOLDER", "Let Toi bytecode read and write the files in this folder");

const EMIT: Info = Info::new("emit-toi", "Writes Toi bytecode")
    .textbook("code generation for a stack machine", "Cooper and Torczon, ch. 4")
    .example(select::Select::INFO.example);

pub(crate) fn register(registry: &mut Registry) {
    registry.add_target(Toi).add_bytecode_format(Toi);
    registry.add_pass(select::Select).add_pass(disown_slots::DisownSlots);
    registry.add_pass(structure::Structure).add_group::<Stack, Module>(EMIT);
    registry.add_setting(DIALECT).add_setting(FILES);
}

struct Toi;

impl Target for Toi {
    fn name(&self) -> &'static str {
        NAME
    }

    fn links_separately(&self) -> bool {
        true
    }

    fn pipeline(&self) -> &'static str {
        "toi-bytecode"
    }

    fn supports(&self, operation: Operation, operand: Type) -> bool {
        match operation {
            Operation::Primitive(primitive) => select::has_primitive(primitive, operand),
            Operation::Convert(Type::I8 | Type::I16) if operand.is_float() => false,
            Operation::Select | Operation::Load(..) | Operation::Store(_) => false,
            _ => operand != Type::Addr && operation != Operation::Convert(Type::Addr),
        }
    }

    /// The rest take several instructions or a `PC`, and the original VM has none of them.
    fn welcomes(&self, operation: Operation, operand: Type) -> bool {
        let is_direct = match operation {
            Operation::Primitive(Add | Subtract | Multiply | Divide | Remainder | Negate) => true,
            Operation::Primitive(LessUnsigned | LessOrEqualUnsigned) => false,
            Operation::Primitive(primitive) => primitive.is_comparison() || operand == Type::Bool,
            _ => true,
        };
        is_direct && self.supports(operation, operand)
    }

    fn divides_cheaply(&self) -> bool {
        true
    }

    fn cost(&self, operation: Operation, _: Type) -> u32 {
        crate::stack::interpreted_cost(operation)
    }

    fn supplies(&self, builtin: Builtin) -> bool {
        select::supplies(builtin)
    }

    fn build(&self, stage: &Stage, form: Form, _: &Compiler) -> Result<Artifact> {
        let module: &Module = stage.finished()?;
        Ok(match form {
            Form::Text => Artifact::File(ASSEMBLY_EXTENSION, module.disassemble().into_bytes()),
            Form::Object | Form::Runnable => Artifact::File(EXTENSION, module.write()),
        })
    }

    fn run(&self, stage: &Stage, connection: Connection, compiler: &Compiler) -> Result<Outcome> {
        run(stage.finished()?, &stage.source, connection, compiler)
    }
}

impl BytecodeFormat for Toi {
    fn name(&self) -> &'static str {
        NAME
    }

    fn extension(&self) -> &'static str {
        EXTENSION
    }

    fn assembly_extension(&self) -> &'static str {
        ASSEMBLY_EXTENSION
    }

    fn is_assembly(&self, text: &str) -> bool {
        Module::is_assembly(text)
    }

    fn verify(&self, file: &BytecodeFile, compiler: &Compiler) -> Result<()> {
        read(file, compiler).map(drop)
    }

    fn run(
        &self,
        file: &BytecodeFile,
        connection: Connection,
        compiler: &Compiler,
    ) -> Result<Outcome> {
        run(&read(file, compiler)?, &file.name, connection, compiler)
    }

    fn disassemble(&self, file: &BytecodeFile, compiler: &Compiler) -> Result<String> {
        Ok(read(file, compiler)?.disassemble())
    }

    fn assemble(&self, text: &Source, compiler: &Compiler) -> Result<Vec<u8>> {
        let module = Module::assemble(text, chosen_encoding(compiler)?);
        Ok(module.map_err(|error| error.or_pasted(text.text()))?.write())
    }
}

fn read(file: &BytecodeFile, compiler: &Compiler) -> Result<Module> {
    let encoding = chosen_encoding(compiler)?;
    Module::read(&file.bytes, encoding).map_err(|(offset, why)| {
        let mut others = Encoding::NAMED.iter().filter(|row| row.1 != encoding);
        match others.find(|row| Module::read(&file.bytes, row.1).is_ok()) {
            Some((name, _)) => file.refuse(offset, format!("{why}; try `--toi-dialect {name}`")),
            None => file.refuse(offset, why),
        }
    })
}

fn run(
    module: &Module,
    file: &str,
    connection: Connection,
    compiler: &Compiler,
) -> Result<Outcome> {
    let folder = compiler.setting(&FILES).map(Path::new);
    if let Some(folder) = folder.filter(|folder| !folder.is_dir()) {
        return Err(Error::Usage(format!(
            "`--toi-files` needs a folder, not {}",
            folder.display()
        )));
    }
    let setup = Setup { file, folder, takes_superinstructions: true };
    Ok(run_inside(connection, |streams, budget| interpreter::run(module, setup, streams, budget)))
}
