//! How the driver reaches YAOOCAI: as a target, and as a format of files.

use terrace_ir::{Builtin, Diagnostic, Operation, Primitive::*, Source, Span, Type};
use terrace_passes::{
    Artifact, BytecodeFile, BytecodeFormat, Compiler, Connection, Form, Outcome, Result, Stage,
    Target,
};

use crate::{
    tools::run_inside,
    vm::yaoocai::{
        builtins::{Builtins, standard_number},
        format,
        interpreter::Vm,
        module::{Module, Refusal},
    },
};

const NAME: &str = "yaoocai";
const EXTENSION: &str = "ybc";
const ASSEMBLY_EXTENSION: &str = "yaoocaia";

pub struct Yaoocai;

impl Target for Yaoocai {
    fn name(&self) -> &'static str {
        NAME
    }

    fn links_separately(&self) -> bool {
        true
    }

    fn pipeline(&self) -> &'static str {
        "yaoocai-bytecode"
    }

    fn debug_pipeline(&self) -> Option<&'static str> {
        Some("yaoocai-debug")
    }

    /// On the two types of 1.1, this is what 1.1 has: no pass then turns a program that the
    /// original machine could run into one that it cannot.
    fn supports(&self, operation: Operation, operand: Type) -> bool {
        match (operation, operand) {
            (Operation::Primitive(primitive), Type::I16) => {
                matches!(primitive, Add | Subtract | Multiply | Divide | Remainder | Negate)
                    || primitive.is_comparison()
                        && !matches!(primitive, LessUnsigned | LessOrEqualUnsigned)
            }
            (Operation::Primitive(primitive), Type::Bool) => matches!(primitive, And | Or | Not),
            (Operation::Select, Type::I16 | Type::Bool) => false,
            (Operation::Convert(Type::I16), Type::I16 | Type::Bool) => false,
            (Operation::Load(..) | Operation::Store(_), _) | (_, Type::Addr) => false,
            _ => true,
        }
    }

    fn has_type(&self, _: Type) -> bool {
        true
    }

    fn can_jump(&self, _: &[Type], _: &[Type], compiler: &Compiler) -> bool {
        super::emit::has_tail_calls(compiler)
    }

    fn cost(&self, operation: Operation, _: Type) -> u32 {
        crate::stack::interpreted_cost(operation)
    }

    fn supplies(&self, builtin: Builtin) -> bool {
        standard_number(builtin).is_some()
    }

    fn build(&self, stage: &Stage, form: Form, _: &Compiler) -> Result<Artifact> {
        let module: &Module = stage.finished()?;
        Ok(match form {
            Form::Text => Artifact::File(ASSEMBLY_EXTENSION, module.disassemble().into_bytes()),
            Form::Object | Form::Runnable => Artifact::File(EXTENSION, module.to_bytes()),
        })
    }

    /// The module is not written and read again, so even one of 1.1 still has its lines.
    fn run(&self, stage: &Stage, connection: Connection, _: &Compiler) -> Result<Outcome> {
        let vm = Vm::load(stage.finished::<Module>()?.clone(), Builtins::standard())
            .map_err(|refusal| Diagnostic::new(Span::NONE, refusal.reason))?;
        Ok(run_inside(connection, |streams, budget| vm.run(streams, budget)))
    }
}

impl BytecodeFormat for Yaoocai {
    fn name(&self) -> &'static str {
        NAME
    }

    fn extension(&self) -> &'static str {
        EXTENSION
    }

    fn assembly_extension(&self) -> &'static str {
        ASSEMBLY_EXTENSION
    }

    fn is_marked(&self, bytes: &[u8]) -> bool {
        bytes.starts_with(format::MAGIC)
    }

    fn is_assembly(&self, text: &str) -> bool {
        format::is_assembly(text)
    }

    fn verify(&self, file: &BytecodeFile, _: &Compiler) -> Result<()> {
        with_module(file, |module| Vm::load(module, Builtins::standard())).map(drop)
    }

    fn run(&self, file: &BytecodeFile, connection: Connection, _: &Compiler) -> Result<Outcome> {
        let vm = with_module(file, |module| Vm::load(module, Builtins::standard()))?;
        Ok(run_inside(connection, |streams, budget| vm.run(streams, budget)))
    }

    fn disassemble(&self, file: &BytecodeFile, _: &Compiler) -> Result<String> {
        with_module(file, |module| Ok(module.disassemble()))
    }

    fn assemble(&self, text: &Source, _: &Compiler) -> Result<Vec<u8>> {
        Ok(Module::assemble(text)?.to_bytes())
    }
}

fn with_module<T>(file: &BytecodeFile, work: fn(Module) -> Result<T, Refusal>) -> Result<T> {
    let result = Module::read(&file.name, &file.bytes).and_then(work);
    result.map_err(|refusal| file.refuse(refusal.offset, refusal.reason))
}
