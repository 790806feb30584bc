//! What the harnesses in this folder share.

mod damage;
mod host;
mod readers;

use std::{fs, path::Path, sync::LazyLock};

pub use damage::damaged;
pub use host::Need;
pub use readers::read_any;
use terrace::{
    ir::Source,
    passes::{Compiler, Error, Observer, Pipeline, Plan, Registry, Stage},
};

/// Everything that comes with Terrace.
pub static REGISTRY: LazyLock<Registry> = LazyLock::new(terrace::registry);

/// The targets that take every language and run on this machine. `test` is for the list of the rest.
/// No package has RARS, so `riscv32` is not among them.
pub fn runnable_targets(test: &str) -> Vec<&'static str> {
    let runs = |name: &&str| match *name {
        "x86" => Need::X86.allows(&format!("{test}, on x86")),
        "riscv" => Need::Qemu.allows(&format!("{test}, on riscv")),
        other => other != "riscv32",
    };
    REGISTRY.targets().map(|target| target.name()).filter(runs).collect()
}

/// The targets that `--simulate` runs.
pub const REGISTER_TARGETS: [&str; 4] = ["x86", "mips", "riscv", "riscv32"];

/// `x86` where it runs, and else `other`.
pub fn x86_or(other: &'static str, test: &str) -> &'static str {
    let what = format!("{test}, on x86; it ran on {other} instead");
    if Need::X86.allows(&what) { "x86" } else { other }
}

/// Reads a program. Messages name the file without its folder.
pub fn read(path: &Path) -> Source {
    let bytes = fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    Source::decode(path.file_name().unwrap_or_default().to_string_lossy(), &bytes)
}

/// Takes a program through the default pipeline for x86, as far as the pass or group `point`.
pub fn compile_to(path: &Path, point: &str) -> Result<Stage, Error> {
    compile_source_to(&read(path), path, point)
}

/// The same for a program that has been [`read`]. Its messages may point into what it includes.
pub fn compile_source_to(source: &Source, path: &Path, point: &str) -> Result<Stage, Error> {
    compile_watched(source, path, "x86", Some(point), &mut ())
}

/// The same for any target, and to the end if there is no `point`.
pub fn compile_watched(
    source: &Source,
    path: &Path,
    target: &str,
    point: Option<&str>,
    observer: &mut dyn Observer,
) -> Result<Stage, Error> {
    let load = |name: &str| {
        let bytes =
            fs::read(path.with_file_name(name)).map_err(|_| format!("cannot read {name}"))?;
        Ok(Source::decode(name, &bytes))
    };
    let compiler = Compiler::new(&REGISTRY, target)?.with_files(&load);
    let input = compiler.read(source, None)?;
    let pipeline = Pipeline::named("default", &compiler, input.dialect)?;
    let mut plan = Plan::new(&pipeline, &input, &[], &REGISTRY)?;
    if let Some(point) = point {
        plan.stop_after(plan.point_after(point, &input)?);
    }
    compiler.run(&plan, input, source, observer)
}

/// A failure whose message keeps its line breaks when a harness prints it.
pub struct Failure(pub String);

impl std::fmt::Debug for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Failure {}

/// The Rust files in `folder` and below it: the path of each from there, and its text.
pub fn rust_files(folder: &Path) -> Vec<(String, String)> {
    let mut files = Vec::new();
    for entry in folder.read_dir().expect("it is a folder").flatten() {
        let name = entry.file_name().display().to_string();
        if entry.path().is_dir() {
            let below = rust_files(&entry.path()).into_iter();
            files.extend(below.map(|(path, text)| (format!("{name}/{path}"), text)));
        } else if name.ends_with(".rs") {
            files.push((name, read(&entry.path()).text().into()));
        }
    }
    files
}
