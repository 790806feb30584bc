//! MIPS32, as one file of assembly that runs unchanged on the simulators SPIM and MARS.
//!
//! The two differ in many small ways, and neither traps reliably. So the code keeps to what both do
//! alike, checks its own stack and heap, and leaves `$at` to the assembler. There are no delay slots.

mod assembly;
mod conditions;
mod emit;
mod frame;
mod meanings;
mod opcodes;
mod peephole;
mod registers;
mod select;
mod syntax;

use std::io::{IsTerminal, stdout};

use assembly::Streams;
pub use opcodes::Mips;
use terrace_ir::{Operation, Type, machine::InstructionSet, text::Listing};
use terrace_passes::{
    AnyProgram, Artifact, Compiler, Connection, Error, Form, Outcome, Registry, Result, Stage,
    Target,
};

use crate::register::{frame::AddFrame, select::Select};
use crate::tools::simulator::{self, Simulator};

/// The heap of a run on SPIM, unless the user chose one.
const SPIM_HEAP_BYTES: u32 = 100_000_000;

pub fn register(registry: &mut Registry) {
    registry.add_target(Mips);
    registry.add_function_pass(Select(Mips));
    registry.add_function_pass(AddFrame(Mips));
    registry.add_function_pass(peephole::Peephole);
    registry.add_pass(emit::Emit);
    for setting in [emit::STACK_SIZE, emit::HEAP_SIZE, emit::QTSPIM, simulator::MARS] {
        registry.add_setting(setting);
    }
}

impl Target for Mips {
    fn name(&self) -> &'static str {
        "mips"
    }

    fn links_separately(&self) -> bool {
        true
    }

    fn supplies(&self, builtin: terrace_ir::Builtin) -> bool {
        builtin.is_of_system()
    }

    fn supports(&self, operation: Operation, operand: Type) -> bool {
        crate::register::has_with_words(operation, operand)
    }

    fn can_jump(&self, _: &[Type], arguments: &[Type], _: &Compiler) -> bool {
        registers::CONVENTION.can_jump(arguments)
    }

    /// A simulator takes as long for one instruction as for another.
    fn divides_cheaply(&self) -> bool {
        true
    }

    fn pointer_bytes(&self) -> Option<u32> {
        Some(4)
    }

    fn instruction_set(&self) -> Option<&'static InstructionSet> {
        Some(&opcodes::SET)
    }

    fn replace_code(&self, emitted: AnyProgram, code: Listing) -> Result<AnyProgram> {
        let mut assembly: assembly::Assembly =
            emitted.into_language().expect("`emit-mips` gives that");
        assembly.text.set_code(code);
        Ok(AnyProgram::new(assembly))
    }

    fn check_runnable(&self, compiler: &Compiler) -> Result<()> {
        Simulator::chosen(compiler).command().map(drop)
    }

    fn build(&self, stage: &Stage, form: Form, _: &Compiler) -> Result<Artifact> {
        let assembly: &assembly::Assembly = stage.finished()?;
        match form {
            Form::Object => Err(Error::Usage("mips has no object files: leave out `-c`".into())),
            Form::Runnable if assembly.text.entry.is_none() => Err(no_entry()),
            _ => Ok(Artifact::File("s", assembly.text().into_bytes())),
        }
    }

    fn run(&self, stage: &Stage, connection: Connection, compiler: &Compiler) -> Result<Outcome> {
        let mut assembly = stage.finished::<assembly::Assembly>()?.clone();
        if assembly.text.entry.is_none() {
            return Err(no_entry());
        }
        let simulator = Simulator::chosen(compiler);
        if simulator == Simulator::Spim {
            assembly.sizes.heap.get_or_insert(SPIM_HEAP_BYTES);
        }
        let is_terminal = matches!(connection, Connection::Inherited(_)) && stdout().is_terminal();
        assembly.streams = Streams::InPackets { is_terminal };
        simulator.run(&assembly.text(), &assembly.spim_options(), &assembly.source, connection)
    }
}

fn no_entry() -> Error {
    Error::Usage("the program has no entry; `-S` needs none".into())
}

#[cfg(test)]
mod tests {
    use super::simulator::MARS;
    use crate::{register::edge_cases::assert_succeeds, testing::compiled};

    const PIPELINE: &str = r#"steps = ["legalize", "lay-out", "split-critical-edges", "select-mips",
        "regalloc", "frame-mips", "peephole-mips", "order-blocks", "emit-mips"]"#;

    /// No package has MARS, so it takes part only where `MARS_JAR` names it.
    #[test]
    fn operations_give_what_they_mean() {
        let (stage, compiler) = compiled("mips", PIPELINE);
        assert_succeeds(&stage, &compiler);
        if std::env::var_os("MARS_JAR").is_some() {
            assert_succeeds(&stage, &compiler.with_setting(MARS.name, ""));
        }
    }
}
