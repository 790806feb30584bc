//! RV32 on the simulator RARS. A program is one file of assembly, and needs no option.

use std::{env, path::Path, process::Command};

use terrace_ir::{Diagnostic, Span, eval::Ending};
use terrace_passes::{Connection, Error, Outcome, Result};
use terrace_targets::{
    register::emit::Assembly,
    tools::{Scratch, Tool, run_outside},
};

const RARS: Tool = Tool::new("rars", "RARS_JAR", "rars");

/// RARS starts its heap so far after the start of the static data, even if that is larger.
const DATA_BYTES: usize = 192 << 10;
/// Its heap, less a little. To ask for more would end the run.
const HEAP_BYTES: usize = 3_932_000;
/// Its room for code.
const MAX_INSTRUCTIONS: usize = 1 << 20;

/// What RARS says after a program that has ended well.
const FAREWELL: &[u8] = b"\nProgram terminated by calling exit\n";

/// Adds the start of the program, and the system's routines.
pub fn add_system(assembly: &mut Assembly) -> Result<()> {
    // `system.s` has a few words of its own.
    let data_in_heap = (assembly.data_bytes + 16).saturating_sub(DATA_BYTES);
    if data_in_heap > HEAP_BYTES || assembly.code_size > MAX_INSTRUCTIONS {
        let message = "the program does not fit in the 4 MiB that RARS has for code, and for data";
        return Err(Diagnostic::new(Span::NONE, message).into());
    }
    if let Some(entry) = assembly.entry {
        // RARS starts at the first instruction of the file.
        assembly.head = "# java -jar rars.jar nc FILE\n\n    .text\n    tail    main".into();
        let start = include_str!("rars/start.s").replace("DATA_IN_HEAP", &data_in_heap.to_string());
        assembly.system += &start.replace("ENTRY", &entry);
    }
    if assembly.calls_system() {
        let heap = HEAP_BYTES - data_in_heap;
        assembly.system += &include_str!("rars/system.s").replace("HEAP_BYTES", &heap.to_string());
    }
    Ok(())
}

/// The command that starts RARS, or an error that says how to get it.
pub fn command() -> Result<Command> {
    if env::var_os("RARS_JAR").is_some_and(|jar| Path::new(&jar).is_file()) {
        return RARS.command();
    }
    Err(Error::Usage("cannot find RARS; download its jar, and set RARS_JAR to its path".into()))
}

pub fn run(assembly: &Assembly, connection: Connection) -> Result<Outcome> {
    let (mut rars, scratch) = (command()?, Scratch::new()?);
    // No notice of copyright, its own messages on standard error, and a status after any of those.
    rars.args(["nc", "me", "ae4", "se3"]).arg(scratch.write("program.s", assembly.text())?);
    let mut outcome = run_outside(rars, connection)?;
    if let (Connection::Captured(..), Ending::Exited(_)) = (connection, &outcome.ending) {
        let said = String::from_utf8_lossy(&outcome.errors).replace("\r\n", "\n");
        match said.as_bytes().strip_suffix(FAREWELL) {
            Some(own) => outcome.errors = own.into(),
            None => outcome.ending = Ending::Broken(format!("RARS says: {}", said.trim())),
        }
    }
    Ok(outcome)
}
