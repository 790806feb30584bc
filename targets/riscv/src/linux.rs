//! RV64 on Linux. A program needs no libc, but its text can be linked with one.

use std::{path::PathBuf, process::Command};

use terrace_passes::{Connection, Outcome, Result};
use terrace_targets::{
    register::emit::Assembly,
    tools::{Scratch, Tool, run_outside},
};

const GCC: Tool = Tool::new("riscv64-linux-gnu-gcc", "RISCV_CC", "gcc-riscv64-linux-gnu");
const QEMU: Tool = Tool::new("qemu-riscv64", "QEMU_RISCV", "qemu-user");

const IS_NATIVE: bool = cfg!(all(target_os = "linux", target_arch = "riscv64"));

/// Adds the start of a process, and the system's routines.
pub fn add_system(assembly: &mut Assembly) {
    // With relaxation, the linker would reach globals through `gp`, which only libc sets.
    assembly.head = "    .option norelax\n    .option nopic".into();
    if let Some(entry) = assembly.entry {
        assembly.system += &include_str!("linux/start.s").replace("ENTRY", &entry);
    }
    if assembly.calls_system() {
        assembly.system += include_str!("linux/system.s");
    }
}

pub fn check_tools() -> Result<()> {
    GCC.command()?;
    if IS_NATIVE { Ok(()) } else { QEMU.command().map(drop) }
}

/// The bytes of an object file.
pub fn assemble(assembly: &Assembly) -> Result<Vec<u8>> {
    let scratch = Scratch::new()?;
    gcc(assembly, &["-c"], &scratch)?;
    scratch.read(OUTPUT)
}

/// The bytes of an executable.
pub fn link(assembly: &Assembly) -> Result<Vec<u8>> {
    let scratch = Scratch::new()?;
    link_in(assembly, &scratch)?;
    scratch.read(OUTPUT)
}

pub fn run(assembly: &Assembly, connection: Connection) -> Result<Outcome> {
    let scratch = Scratch::new()?;
    let executable = link_in(assembly, &scratch)?;
    if IS_NATIVE {
        return run_outside(Command::new(executable), connection);
    }
    let mut qemu = QEMU.command()?;
    qemu.arg(executable);
    run_outside(qemu, connection)
}

const OUTPUT: &str = "program";

/// Without libc, a process starts at `_start`. A debugger then knows no `main` but the program's own.
fn link_in(assembly: &Assembly, scratch: &Scratch) -> Result<PathBuf> {
    let mut assembly = assembly.clone();
    assembly.system = assembly.system.replacen("main", "_start", 2);
    gcc(&assembly, &["-static", "-nostdlib"], scratch)
}

fn gcc(assembly: &Assembly, options: &[&str], scratch: &Scratch) -> Result<PathBuf> {
    let (text, output) = (scratch.write("program.s", assembly.text())?, scratch.path(OUTPUT));
    let mut gcc = GCC.command()?;
    gcc.args(options).arg(text).arg("-o").arg(&output);
    GCC.finish(gcc).map(|_| output)
}
