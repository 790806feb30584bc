//! Running things for a target: outside tools, compiled programs, and machines of our own.

use std::{
    env,
    ffi::OsString,
    io::{self, BufReader, Cursor, Read, Write},
    path::{Path, PathBuf},
    process::{Child, Command, ExitStatus, Stdio},
    sync::mpsc,
    thread,
    time::{Duration, Instant},
};

use tempfile::TempDir;
use terrace_ir::eval::{Ending, Streams};
use terrace_passes::{Connection, Error, Outcome, Result};

use crate::leftovers;

/// The most that is captured from one stream. A program that writes more finds it closed.
const MAX_CAPTURED: usize = 64 << 20;

/// An outside program that a target relies on.
#[derive(Clone, Copy, Debug)]
pub struct Tool {
    program: &'static str,
    variable: &'static str,
    package: &'static str,
}

impl Tool {
    const TIME_LIMIT: Duration = Duration::from_secs(300);

    /// `program` on `PATH`, or what the environment's `variable` names. Debian has it in `package`.
    pub const fn new(program: &'static str, variable: &'static str, package: &'static str) -> Self {
        Self { program, variable, package }
    }

    /// A command that starts the tool, or an error that says how to install it.
    pub fn command(&self) -> Result<Command> {
        let Self { program, variable, package } = self;
        let chosen = env::var_os(variable).filter(|value| !value.is_empty());
        let chosen = chosen.unwrap_or_else(|| program.into());
        if let Some(path) = find(Path::new(&chosen)) {
            return Ok(Command::new(path));
        }
        // As with `make`, the variable may hold options after the program: `CC="gcc -static"`.
        let text = chosen.to_string_lossy();
        let mut words = text.split_whitespace();
        let Some(path) = words.next().and_then(|first| find(Path::new(first))) else {
            return Err(Error::Usage(format!(
                "cannot find `{text}`; install it (on Debian or Ubuntu: `sudo apt install {package}`), \
                 or set {variable} to its path"
            )));
        };
        let mut command = Command::new(path);
        command.args(words);
        Ok(command)
    }

    /// Runs the tool to its end. Any status but 0 is an error that quotes it.
    pub fn run(&self, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> Result<Outcome> {
        let mut command = self.command()?;
        command.args(arguments.into_iter().map(Into::into));
        self.finish(command)
    }

    /// The same for a [`command`](Self::command) that has its arguments already.
    pub fn finish(&self, command: Command) -> Result<Outcome> {
        let outcome = run_outside(command, Connection::Captured(&[], Self::TIME_LIMIT))?;
        let problem = match &outcome.ending {
            Ending::Exited(0) => return Ok(outcome),
            Ending::OutOfBudget => "did not end in time",
            _ => "failed",
        };
        let said = String::from_utf8_lossy(&outcome.errors);
        Err(Error::Usage(format!("`{}` {problem}\n{}", self.program, said.trim_end())))
    }
}

/// The Java virtual machine, which runs the `jvm` target's classes and the simulator MARS.
pub(crate) const JAVA: Tool = Tool::new("java", "JAVA", "default-jre-headless");

/// Whether a line is one of those that a JVM may print before its program starts.
pub(crate) fn is_note_of_java(line: &str) -> bool {
    let notes = ["Picked up ", " VM warning", " java.util.prefs.", " preferences directory"];
    notes.iter().any(|note| line.contains(note))
}

fn find(program: &Path) -> Option<PathBuf> {
    if program.components().count() > 1 {
        return program.is_file().then(|| program.into());
    }
    let folders = env::var_os("PATH")?;
    let candidates = env::split_paths(&folders).map(|folder| folder.join(program));
    candidates
        .flat_map(|path| [path.with_extension(env::consts::EXE_EXTENSION), path])
        .find(|path| path.is_file())
}

/// A folder for the files that tools read and write. It is removed when dropped, or on an interruption.
pub struct Scratch(TempDir);

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut folders = leftovers::folders();
        _ = std::fs::remove_dir_all(self.0.path());
        folders.retain(|folder| folder != self.0.path());
    }
}

impl Scratch {
    /// A new, empty folder.
    pub fn new() -> Result<Self> {
        let mut folders = leftovers::folders();
        let folder = tempfile::Builder::new().prefix("terrace-").disable_cleanup(true).tempdir();
        folder
            .inspect(|folder| folders.push(folder.path().into()))
            .map(Self)
            .map_err(|error| Error::Usage(format!("cannot make a temporary folder: {error}")))
    }

    /// The path of a file in it.
    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, and gives its path.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<PathBuf> {
        let path = self.path(name);
        let failure = |error| Error::Usage(format!("cannot write {}: {error}", path.display()));
        std::fs::write(&path, contents).map_err(failure).map(|()| path.clone())
    }

    /// Reads a file that a tool wrote.
    pub fn read(&self, name: &str) -> Result<Vec<u8>> {
        let path = self.path(name);
        std::fs::read(&path)
            .map_err(|error| Error::Usage(format!("cannot read {}: {error}", path.display())))
    }
}

/// Runs a machine that is part of this process. It gets its streams and a budget of steps.
pub fn run_inside(connection: Connection, run: impl FnOnce(Streams, u64) -> Ending) -> Outcome {
    /// A time limit becomes a count, so that the result does not depend on the load.
    const STEPS_PER_SECOND: f64 = 2e8;
    let (mut output, mut errors) = (Capped::default(), Capped::default());
    let ending = match connection {
        Connection::Captured(mut input, time) => {
            let budget = (time.as_secs_f64() * STEPS_PER_SECOND) as u64;
            run(Streams { input: &mut input, output: &mut output, errors: &mut errors }, budget)
        }
        Connection::Inherited(first) => {
            let input = &mut BufReader::new(first.chain(io::stdin()));
            run(Streams { input, output: &mut io::stdout(), errors: &mut io::stderr() }, u64::MAX)
        }
    };
    Outcome::new(ending, output.0, errors.0)
}

/// A captured stream, which takes no more than [`MAX_CAPTURED`] bytes.
#[derive(Default)]
pub(crate) struct Capped(pub Vec<u8>);

impl Write for Capped {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(&bytes[..bytes.len().min(MAX_CAPTURED - self.0.len())])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Runs another process.
pub fn run_outside(command: Command, connection: Connection) -> Result<Outcome> {
    let program = Path::new(command.get_program()).display().to_string();
    let outcome = match connection {
        Connection::Inherited(_) => spawn(command, connection)
            .and_then(|mut child| child.wait())
            .map(|status| Outcome::new(ending(status), vec![], vec![])),
        Connection::Captured(input, time) => capture(command, input, time),
    };
    outcome.map_err(|error| Error::Usage(format!("cannot run {program}: {error}")))
}

/// Starts a process on the input of `connection`. Its outputs go where `command` says.
pub(crate) fn spawn(mut command: Command, connection: Connection) -> io::Result<Child> {
    let mut input: Box<dyn Read + Send> = match connection {
        Connection::Inherited([]) => return leftovers::uninterrupted(|| command.spawn()),
        Connection::Inherited(first) => Box::new(Cursor::new(first.to_vec()).chain(io::stdin())),
        Connection::Captured(input, _) => Box::new(Cursor::new(input.to_vec())),
    };
    let mut child = leftovers::uninterrupted(|| command.stdin(Stdio::piped()).spawn())?;
    let mut pipe = child.stdin.take().expect("the input is piped");
    // A program need not read all of its input, so a closed pipe is no error.
    thread::spawn(move || _ = io::copy(&mut input, &mut pipe));
    Ok(child)
}

fn capture(mut command: Command, input: &[u8], time: Duration) -> io::Result<Outcome> {
    fn drain(mut pipe: impl Read + Send + 'static) -> mpsc::Receiver<Vec<u8>> {
        let (sender, receiver) = mpsc::channel();
        thread::spawn(move || {
            let mut captured = Capped::default();
            _ = io::copy(&mut pipe, &mut captured);
            _ = sender.send(captured.0);
        });
        receiver
    }
    const GRACE: Duration = Duration::from_secs(2);

    let start = Instant::now();
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = spawn(command, Connection::Captured(input, time))?;
    let output_pipe = drain(child.stdout.take().expect("the output is piped"));
    let errors_pipe = drain(child.stderr.take().expect("the errors are piped"));
    // The output ends when the process does, so this wait is usually the only one.
    let output = output_pipe.recv_timeout(time);
    let ending = loop {
        match child.try_wait()? {
            Some(status) => break ending(status),
            None if start.elapsed() < time => thread::sleep(Duration::from_micros(200)),
            None => {
                leftovers::end_descendants(child.id());
                break child.kill().and_then(|()| child.wait()).map(|_| Ending::OutOfBudget)?;
            }
        }
    };
    let output = output.or_else(|_| output_pipe.recv_timeout(GRACE)).unwrap_or_default();
    Ok(Outcome::new(ending, output, errors_pipe.recv_timeout(GRACE).unwrap_or_default()))
}

pub(crate) fn ending(status: ExitStatus) -> Ending {
    // These come from outside the program, and get the status that a shell gives them:
    // hang-up, interrupt, kill, closed pipe and termination.
    #[cfg(unix)]
    if let Some(signal @ (1 | 2 | 9 | 13 | 15)) =
        std::os::unix::process::ExitStatusExt::signal(&status)
    {
        return Ending::Exited(128 + signal as u8);
    }
    match status.code() {
        Some(code) => Ending::Exited(code as u8),
        None => Ending::Broken(format!("it was stopped by {status}")),
    }
}
