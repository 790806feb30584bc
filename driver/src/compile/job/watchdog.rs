//! Runs a user's pass or analysis so that it is named if it does not return.
//!
//! | If it | Then |
//! |---|---|
//! | Prints | The text goes to standard error |
//! | Is slow, or is interrupted | A note names it |
//! | Passes its time limit | That is its fault. A thread cannot be stopped, so the process ends |
//! | Overflows its stack | Rust names the thread and aborts, so its threads bear its name |

use std::{
    env,
    sync::{
        Arc, LazyLock, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, Ordering::SeqCst},
        mpsc::{self, Receiver, RecvTimeoutError},
    },
    time::Duration,
};

use terrace_passes::{AnyProgram, Error, RegisteredPass, Result, Stage, Supervisor, Withheld};
use terrace_targets::tools::leftovers;

use super::options::Options;
use crate::io::{report, stdout::Diverted};

/// The stack of each thread that runs passes.
pub const STACK_BYTES: usize = 16 << 20;

/// In this variable, a driver that will end this one in time says after how many seconds a pass
/// must have been named.
pub const NAME_WITHIN: &str = "TERRACE_NAME_WITHIN";

/// How long a pass may run before a note names it.
const PATIENCE: Duration = Duration::from_secs(5);

/// A smaller program is not worth starting several threads for.
const LARGE_SIZE: usize = 5000;

/// Whether any user's code is running, for a signal handler to read.
pub static IS_WATCHING: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// What is running, in words such as "the pass `sweep`". `fuzz` and `score` run several at once.
pub fn running() -> MutexGuard<'static, Vec<String>> {
    static RUNNING: Mutex<Vec<String>> = Mutex::new(Vec::new());
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The supervisor of the driver's compilers.
pub struct Watchdog {
    limit: Duration,
    withheld: Vec<String>,
}

impl Watchdog {
    pub fn new(options: &Options) -> Self {
        Self { limit: options.pass_timeout, withheld: options.withheld.clone() }
    }

    /// The result of `work`, which asks these analyses.
    pub fn analyse<T: Send>(
        &self,
        analyses: &[String],
        work: impl FnOnce() -> Result<T> + Send,
    ) -> Result<T> {
        let subject = format!("the analysis `{}`", analyses.join("` or `"));
        let fault = || Error::fault(analyses.join(","), overtime(self.limit));
        let _withheld = Withheld::new(&self.withheld);
        watch(&subject, 1, self.limit, fault, work)
    }
}

impl Supervisor for Watchdog {
    fn supervise(
        &self,
        pass: &RegisteredPass,
        input: Stage,
        run: &(dyn Fn(Stage) -> Result<AnyProgram> + Sync),
    ) -> Result<AnyProgram> {
        let name = pass.info.name;
        // A command is a process, and ends by its own limit.
        let limit = if pass.is_outside { Duration::MAX } else { self.limit };
        let is_large = !pass.is_outside && input.program.size() >= LARGE_SIZE;
        let threads = if is_large { rayon::current_num_threads() } else { 1 };
        let kept = input.clone();
        let fault = || Error::fault(name, overtime(limit)).with_input(&kept);
        let _withheld = Withheld::new(&self.withheld);
        watch(&format!("the pass `{name}`"), threads, limit, fault, || run(input))
    }
}

/// What is said of a pass that has passed its limit.
pub fn overtime(limit: Duration) -> String {
    format!("did not end in {} seconds; `--pass-timeout` allows more", limit.as_secs_f64())
}

/// Does `work` on threads that are named `subject`, while this one looks at the clock.
fn watch<T: Send>(
    subject: &str,
    threads: usize,
    limit: Duration,
    fault: impl FnOnce() -> Error,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    let name = subject.to_owned();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES);
    let pool = pool.thread_name(move |_| name.clone()).build();
    let pool = pool.map_err(|error| Error::Usage(format!("cannot start {subject}: {error}")))?;

    let _running = Running::begin(subject);
    let _diverted = Diverted::begin();
    let (sender, receiver) = mpsc::channel();
    let result = pool.in_place_scope(|scope| {
        scope.spawn(move |_| _ = sender.send(work()));
        let result = wait(&receiver, subject, limit);
        if let Err(RecvTimeoutError::Timeout) = result {
            let status = report::error(&fault(), None);
            leftovers::clear_away();
            std::process::exit(status.into());
        }
        result
    });
    result.expect("the scope passes on the panic of work that has sent nothing")
}

/// Waits for at most `limit`, and says on the way who is slow.
fn wait<T>(result: &Receiver<T>, subject: &str, limit: Duration) -> Result<T, RecvTimeoutError> {
    let asked = env::var(NAME_WITHIN).ok().and_then(|seconds| seconds.parse().ok());
    let asked = asked.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    let patience = asked.unwrap_or(PATIENCE).min(PATIENCE);
    match result.recv_timeout(patience.min(limit)) {
        Err(RecvTimeoutError::Timeout) if patience < limit => {
            let seconds = patience.as_secs_f64();
            report::note(&format!("{subject} is still running after {seconds} seconds"));
            result.recv_timeout(limit - patience)
        }
        other => other,
    }
}

/// An entry of [`running`].
struct Running<'a>(&'a str);

impl<'a> Running<'a> {
    fn begin(subject: &'a str) -> Self {
        let mut all = running();
        all.push(subject.into());
        IS_WATCHING.store(true, SeqCst);
        Self(subject)
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        let mut all = running();
        let position = all.iter().position(|subject| subject == self.0);
        all.remove(position.expect("it has been added"));
        IS_WATCHING.store(!all.is_empty(), SeqCst);
    }
}
