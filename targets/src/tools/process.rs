//! Runs a program with its streams and its time limit: in another process, or inside this one.

use std::{
    io::{self, BufReader, Cursor, Read, Write},
    ops::RangeInclusive,
    path::Path,
    process::{Child, Command, ExitStatus, Stdio},
    sync::mpsc,
    thread,
    time::{Duration, Instant},
};

use terrace_ir::eval::{Ending, Streams};
use terrace_passes::{Connection, Error, Outcome, Result};

use super::{leftovers, streams};

/// The most that is captured from one stream. A program that writes more finds it closed.
const MAX_CAPTURED: usize = 64 << 20;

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
            let input = &mut BufReader::new(first.chain(streams::input()));
            let (output, errors) = (&mut streams::output(), &mut streams::errors());
            run(Streams { input, output, errors }, u64::MAX)
        }
    };
    Outcome::new(ending, output.0, errors.0)
}

/// A captured stream, which takes no more than [`MAX_CAPTURED`] bytes.
#[derive(Default)]
pub(super) struct Capped(pub Vec<u8>);

impl Write for Capped {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match MAX_CAPTURED - self.0.len() {
            0 => Err(io::ErrorKind::BrokenPipe.into()),
            room => self.0.write(&bytes[..bytes.len().min(room)]),
        }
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
pub(super) fn spawn(mut command: Command, connection: Connection) -> io::Result<Child> {
    let mut input: Box<dyn Read + Send> = match connection {
        Connection::Inherited([]) if streams::input_blocks() => {
            return leftovers::uninterrupted(|| command.spawn());
        }
        Connection::Inherited(first) => {
            Box::new(Cursor::new(first.to_vec()).chain(streams::input()))
        }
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

pub(super) fn ending(status: ExitStatus) -> Ending {
    // These come from outside the program, and get the status that a shell gives them:
    // hang-up, interrupt, kill, closed pipe and termination.
    #[cfg(unix)]
    if let Some(signal @ (1 | 2 | 9 | 13 | 15)) =
        std::os::unix::process::ExitStatusExt::signal(&status)
    {
        return Ending::Exited(128 + signal as u8);
    }
    match exit_code(status) {
        Some(code) => Ending::Exited(code),
        None => Ending::Broken(format!("it was stopped by {status}")),
    }
}

/// The status with which a process exited, unless it crashed.
pub(super) fn exit_code(status: ExitStatus) -> Option<u8> {
    byte_of(status.code()?)
}

/// Windows has no signals, and reports a crash by a code from `0xC0000000` on, as for a bad
/// address. Of a program's own code, such as -1, the low byte counts, as it does elsewhere.
fn byte_of(code: i32) -> Option<u8> {
    const CRASHES: RangeInclusive<u32> = 0xC000_0000..=0xC0FF_FFFF;
    const BREAKPOINT: u32 = 0x8000_0003;
    let code = code.cast_unsigned();
    (!CRASHES.contains(&code) && code != BREAKPOINT).then_some(code as u8)
}

#[cfg(test)]
mod tests {
    use super::byte_of;

    #[test]
    fn a_crash_on_windows_is_no_status() {
        let (bad_address, stack_overflow) = (0xC000_0005_u32, 0xC000_00FD_u32);
        assert_eq!([bad_address, stack_overflow].map(|code| byte_of(code as i32)), [None; 2]);
        assert_eq!([0, 70, 300, -1].map(byte_of), [0, 70, 44, 255].map(Some));
    }
}
