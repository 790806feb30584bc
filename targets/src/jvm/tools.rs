//! Assembles Jasmin, and packs or runs the classes.

use std::{
    env,
    io::{Cursor, Write},
};

use terrace_passes::{Connection, Error, Outcome, Result};
use zip::{ZipWriter, result::ZipResult, write::SimpleFileOptions};

use super::{jasmin::Jasmin, limits::JIT_BYTES};
use crate::process::{JAVA, Scratch, Tool, is_note_of_java, run_outside};

const JASMIN: Tool = Tool::new("jasmin", "JASMIN", "jasmin-sable");

/// `jasmin` is a script that starts a JVM, so only the environment can give that options.
const JAVA_OPTIONS: &str = "JAVA_TOOL_OPTIONS";
/// The assembler is done before an optimising compiler or a parallel collector would pay.
const SHORT_RUN: &str =
    "-XX:+IgnoreUnrecognizedVMOptions -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:-UsePerfData";

pub fn check_installed() -> Result<()> {
    JAVA.command().and(JASMIN.command()).map(drop)
}

/// Runs the classes from a folder, which starts sooner than a jar does.
pub fn run(program: &Jasmin, connection: Connection) -> Result<Outcome> {
    let mut java = JAVA.command()?;
    let folder = assemble(program)?;
    // The file of performance counters takes time to make, and a clash over it prints a warning.
    java.arg("-XX:-UsePerfData");
    if program.longest_method > JIT_BYTES {
        java.arg("-XX:-DontCompileHugeMethods");
    }
    java.arg("-cp").arg(folder.path("")).arg(program.main_class().as_str());
    run_outside(java, connection)
}

/// The contents of a jar that `java -jar` runs.
pub fn jar(program: &Jasmin) -> Result<Vec<u8>> {
    let folder = assemble(program)?;
    let mut files = vec![("META-INF/MANIFEST.MF".into(), manifest(&program.main_class()).into())];
    for name in program.classes().map(|class| class.file("class")) {
        files.push((name.clone(), folder.read(&name)?));
    }
    archive(files).map_err(|error| Error::Usage(format!("cannot make the jar: {error}")))
}

/// A folder with a class file for each class, all made in one start of the assembler.
fn assemble(program: &Jasmin) -> Result<Scratch> {
    /// So many paths stay well within what the system takes as one command line.
    const FILES_AT_ONCE: usize = 2000;
    let folder = Scratch::new()?;
    let sources = program.classes().map(|class| folder.write(&class.file("j"), class.text()));
    for sources in sources.collect::<Result<Vec<_>>>()?.chunks(FILES_AT_ONCE) {
        let mut jasmin = JASMIN.command()?;
        jasmin.arg("-d").arg(folder.path("")).args(sources);
        if env::var_os(JAVA_OPTIONS).is_none() {
            jasmin.env(JAVA_OPTIONS, SHORT_RUN);
        }
        let outcome = JASMIN.finish(jasmin)?;
        // Jasmin's status is 0 whatever happens. A JVM may add notes of its own, which name no file.
        let said = String::from_utf8_lossy(&outcome.errors);
        if !said.lines().all(is_note_of_java) {
            return Err(Error::Usage(format!("`jasmin` failed\n{}", said.trim_end())));
        }
    }
    match program.classes().find(|class| !folder.path(&class.file("class")).is_file()) {
        Some(class) => Err(Error::Usage(format!("`jasmin` did not make {}", class.file("class")))),
        None => Ok(folder),
    }
}

/// A line of a manifest holds 72 bytes, and goes on after a line break and a space.
fn manifest(main_class: &str) -> String {
    let mut name = main_class.to_owned();
    (50..main_class.len()).step_by(50).rev().for_each(|at| name.insert_str(at, "\r\n "));
    format!("Manifest-Version: 1.0\r\nMain-Class: {name}\r\n\r\n")
}

/// The entries carry no time, so the same program gives the same bytes.
fn archive(files: Vec<(String, Vec<u8>)>) -> ZipResult<Vec<u8>> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, contents) in files {
        archive.start_file(name, SimpleFileOptions::default())?;
        archive.write_all(&contents)?;
    }
    Ok(archive.finish()?.into_inner())
}
