//! Runs code that is not trusted in a cell: with few files in sight, no network and limited memory.
//!
//! A cell is entered by way of this driver, which sets the limits on itself and then becomes the
//! program. So nothing has to be done between `fork` and `exec`, which would be `unsafe`.

#[cfg(target_os = "linux")]
mod bubblewrap;
#[cfg(target_os = "linux")]
mod landlock;
mod view;

use std::{
    env,
    ffi::OsString,
    path::PathBuf,
    process::{Command, Stdio},
    time::Duration,
};

use serde::{Deserialize, Serialize};
use terrace_passes::{Error, Result};
use terrace_targets::tools::{
    Scratch, shell,
    supervisor::{Finished, Limits, supervise},
};
pub use view::View;

use crate::{compile::outside::STEP, io::files};

/// The variables that a confined program inherits. Any other may hold a secret.
const INHERITED: [&str; 7] =
    ["PATH", "LANG", "LC_ALL", "LC_CTYPE", "JAVA_HOME", "RAYON_NUM_THREADS", STEP];

/// What keeps a program in.
#[derive(Clone, Copy, Deserialize, Hash, PartialEq, Serialize)]
pub enum Confinement {
    Bubblewrap,
    Landlock,
    None,
}

/// What a program may see and use.
#[derive(Clone, Deserialize, Serialize)]
pub struct Cell {
    pub confinement: Confinement,
    /// From a [`View`].
    pub readable: Vec<PathBuf>,
    /// Besides a temporary folder, which is new for each run.
    pub writable: Vec<PathBuf>,
    /// Where it starts.
    pub folder: PathBuf,
    /// The most bytes that each of its processes may allocate, and that a file may have.
    pub memory: u64,
    /// What is added to its environment.
    pub variables: Vec<(String, String)>,
}

/// What to run.
#[derive(Clone, Deserialize, Serialize)]
pub enum Start {
    /// A program and its arguments.
    Words(Vec<OsString>),
    /// A line of the shell.
    Line(String),
}

impl Start {
    pub fn command(&self) -> Command {
        match self {
            Self::Line(line) => shell::command(line),
            Self::Words(words) => {
                let mut command = Command::new(&words[0]);
                command.args(&words[1..]);
                command
            }
        }
    }
}

/// This driver's own file.
pub fn driver() -> Result<PathBuf> {
    env::current_exe()
        .map_err(|error| Error::Usage(format!("cannot start another driver: {error}")))
}

impl Confinement {
    pub fn name(self) -> &'static str {
        match self {
            Self::Bubblewrap => "bubblewrap",
            Self::Landlock => "landlock",
            Self::None => "none",
        }
    }

    /// Tries it on this machine, with so many cells inside each other, and says why it fails.
    pub fn obstacle(self, depth: usize) -> Result<Option<String>> {
        if self == Self::None {
            return Ok(None);
        }
        let outside = Scratch::new()?;
        let secret = outside.write("secret", "seen")?;
        let line = format!("cat {} 2>/dev/null; echo ran", shell::quoted(secret.as_os_str()));
        let readable = View::new([]).showing([], [driver()?]);
        let cell = Cell::new(self, readable, "/".into(), 1 << 30);
        let mut start = Start::Line(line);
        for _ in 1..depth {
            start = Start::Words(cell.launcher(start)?);
        }
        let finished =
            cell.run(start, Limits { time: Duration::from_secs(60), output: 1 << 16 })?;
        let said = String::from_utf8_lossy(&finished.errors);
        Ok(match (&finished.output[..], said.lines().next()) {
            (b"ran\n", _) => None,
            (b"", Some(why)) => Some(why.trim_start_matches("error: ").into()),
            (b"", None) => Some("it does not start".into()),
            _ => Some("it did not hide a file".into()),
        })
    }
}

impl Cell {
    /// The command that enters a cell.
    pub const COMMAND: &str = "run-confined";

    pub fn new(
        confinement: Confinement,
        readable: Vec<PathBuf>,
        folder: PathBuf,
        memory: u64,
    ) -> Self {
        Self { confinement, readable, writable: Vec::new(), folder, memory, variables: Vec::new() }
    }

    /// The words that run something in it. They must be given a temporary folder to leave files in.
    pub fn launcher(&self, start: Start) -> Result<Vec<OsString>> {
        let order = serde_json::to_string(&(self, start))
            .map_err(|error| Error::Usage(format!("cannot confine a program: {error}")))?;
        Ok(vec![driver()?.into(), Self::COMMAND.into(), order.into()])
    }

    /// Runs something in it, with no input.
    pub fn run(&self, start: Start, limits: Limits) -> Result<Finished> {
        let mut command = Start::Words(self.launcher(start)?).command();
        command.stdin(Stdio::null());
        supervise(command, Scratch::new()?, limits)
            .map_err(|error| Error::Usage(format!("cannot start another driver: {error}")))
    }

    /// Carries out the last word of a [launcher](Self::launcher). On Unix, this process ends as the program.
    pub fn enter(order: &str) -> Result<u8> {
        let (cell, start): (Self, Start) =
            serde_json::from_str(order).map_err(|error| Error::Usage(error.to_string()))?;
        let temporary = tempfile::Builder::new().prefix("cell-").tempdir();
        let temporary = temporary.map_err(|error| files::cannot("make", "cell".as_ref(), error))?;
        let temporary = temporary.keep();
        let mut command = cell.confined(start.command(), &temporary)?;
        if cell.confinement != Confinement::None {
            let inherited = INHERITED.iter().filter_map(|name| Some((name, env::var_os(name)?)));
            command.env_clear().envs(inherited).env("HOME", &temporary);
        }
        command.envs(["TMPDIR", "TMP", "TEMP"].map(|name| (name, &temporary)));
        command.envs(cell.variables).current_dir(&cell.folder);
        let program = PathBuf::from(command.get_program());
        become_limited(command, cell.memory).map_err(|error| files::cannot("run", &program, error))
    }

    #[cfg(target_os = "linux")]
    fn confined(&self, command: Command, temporary: &std::path::Path) -> Result<Command> {
        match self.confinement {
            Confinement::Bubblewrap => bubblewrap::around(&command, self, temporary),
            Confinement::Landlock => landlock::restrict(self, temporary).map(|()| command),
            Confinement::None => Ok(command),
        }
    }

    #[cfg(not(target_os = "linux"))]
    fn confined(&self, command: Command, _: &std::path::Path) -> Result<Command> {
        match self.confinement {
            Confinement::None => Ok(command),
            _ => Err(Error::Usage("only Linux has it".into())),
        }
    }
}

#[cfg(unix)]
fn become_limited(mut command: Command, bytes: u64) -> std::io::Result<u8> {
    use std::os::unix::process::CommandExt;

    use rustix::process::{Resource, Rlimit, setrlimit};

    // A cap on addresses would stop the machines of Java and JavaScript, which reserve many.
    for (resource, most) in [(Resource::Data, bytes), (Resource::Fsize, bytes), (Resource::Core, 0)]
    {
        // This fails where the limit is lower already, and on macOS for data.
        _ = setrlimit(resource, Rlimit { current: Some(most), maximum: Some(most) });
    }
    Err(command.exec())
}

#[cfg(not(unix))]
fn become_limited(mut command: Command, _: u64) -> std::io::Result<u8> {
    Ok(command.status()?.code().and_then(|code| code.try_into().ok()).unwrap_or(u8::MAX))
}
