//! Builds Terrace once, and knows the call of `rustc` that links a submission with it.
//!
//! Cargo sees nothing of a student's, so no build script or dependency of theirs is ever run.

use std::{
    env,
    ffi::OsString,
    path::{Path, PathBuf},
    process::Stdio,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Duration,
};

use indexmap::IndexSet;
use serde_json::Value;
use terrace_passes::{Error, Result};
use terrace_targets::tools::{Scratch, Tool};

use crate::{
    io::{cache, report},
    workbench::scaffold::{Exercise, Origin},
};

const CARGO: Tool = Tool::new("cargo", "CARGO", "rustup");
const RUSTC: Tool = Tool::new("rustc", "RUSTC", "rustup");

pub struct Toolchain {
    /// The call, to be run in the submission's folder.
    pub words: Vec<OsString>,
    /// What it reads besides the system.
    pub folders: Vec<PathBuf>,
}

impl Toolchain {
    /// What the call compiles.
    pub const MAIN: &str = "src/main.rs";

    pub fn prepare(exercise: &Exercise, origin: &Origin) -> Result<Self> {
        let scratch = Scratch::new()?;
        let package = scratch.path("class");
        exercise.empty_crate(origin).write(&package)?;

        // In a cell there is no rustup to choose the compiler.
        let mut asking = RUSTC.command()?;
        asking.args(["--print", "sysroot"]).current_dir(&package);
        let sysroot = PathBuf::from(String::from_utf8_lossy(&RUSTC.finish(asking)?.output).trim());
        let mut words = vec![sysroot.join("bin").join("rustc").into()];
        let options = ["--edition=2024", "--cap-lints=allow", "--color=never", Self::MAIN];
        words.extend(options.map(OsString::from));

        let mut folders = IndexSet::from([sysroot]);
        for message in build(&package)? {
            for path in strings(&message["linked_paths"]) {
                words.push(format!("-L{path}").into());
                folders.insert(path.split_once('=').map_or(path, |(_, folder)| folder).into());
            }
            let Some(library) = strings(&message["filenames"]).find(|it| it.ends_with(".rlib"))
            else {
                continue;
            };
            let name = message["target"]["name"].as_str().unwrap_or_default();
            if exercise.library_names().any(|wanted| wanted == name) {
                let folder = Path::new(library).parent().unwrap_or("".as_ref());
                words.push(format!("--extern={name}={library}").into());
                words.push(format!("-Ldependency={}", folder.display()).into());
                folders.insert(folder.into());
            }
        }
        Ok(Self { words, folders: folders.into_iter().collect() })
    }
}

/// Builds a package and gives Cargo's messages. The network is used only if a crate is missing.
fn build(package: &Path) -> Result<Vec<Value>> {
    const PATIENCE: Duration = Duration::from_secs(10);
    let (_working, ended) = mpsc::channel::<()>();
    thread::spawn(move || {
        if ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
            report::note("building Terrace for the submissions in Rust, which is done only once");
        }
    });
    let cargo = |arguments: &[&str]| {
        let mut cargo = CARGO.command()?;
        cargo.args(arguments).current_dir(package).stdin(Stdio::null());
        let chosen = env::var_os("CARGO_TARGET_DIR").and_then(|it| std::path::absolute(it).ok());
        cargo.env("CARGO_TARGET_DIR", chosen.map_or_else(|| cache::folder("target"), Ok)?);
        cargo.env("CARGO_PROFILE_DEV_DEBUG", "false").env("CARGO_INCREMENTAL", "0");
        cargo.output().map_err(|error| Error::Usage(format!("cannot run cargo: {error}")))
    };
    let arguments = ["build", "--quiet", "--message-format=json-render-diagnostics", "--offline"];
    let mut built = cargo(&arguments)?;
    if !built.status.success() {
        built = cargo(&arguments[..arguments.len() - 1])?;
    }
    if !built.status.success() {
        let said = String::from_utf8_lossy(&built.stderr);
        return Err(Error::Usage(format!("cannot build Terrace\n{}", said.trim_end())));
    }
    let lines = built.stdout.split(|&byte| byte == b'\n');
    Ok(lines.filter_map(|line| serde_json::from_slice(line).ok()).collect())
}

fn strings(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().into_iter().flatten().filter_map(Value::as_str)
}
