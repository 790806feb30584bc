//! Built-in passes and analyses that refuse to run, because a student has been asked to write them.
//!
//! This is the one setting that belongs to the whole process. It could not be a compiler's, since a
//! pass may make a registry and a compiler of its own.

use std::sync::{
    Mutex, MutexGuard, PoisonError,
    atomic::{AtomicUsize, Ordering::SeqCst},
};

use terrace_ir::Name;

use crate::{Compiler, Error, Result};

/// The length of [`names`], which spares every other compilation the lock.
static COUNT: AtomicUsize = AtomicUsize::new(0);

fn names() -> MutexGuard<'static, Vec<Name>> {
    static NAMES: Mutex<Vec<Name>> = Mutex::new(Vec::new());
    NAMES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// As long as this lives, the passes and analyses that it names cannot run.
pub struct Withheld(Vec<Name>);

impl Withheld {
    /// Withholds these too.
    pub fn new(withheld: &[impl AsRef<str>]) -> Self {
        let own = Vec::from_iter(withheld.iter().map(|name| Name::new(name.as_ref())));
        names().extend(&own);
        COUNT.fetch_add(own.len(), SeqCst);
        Self(own)
    }

    fn has(name: &str) -> bool {
        COUNT.load(SeqCst) > 0 && names().iter().any(|withheld| *withheld == name)
    }

    /// Panics if the analysis of this name is withheld, since an analysis has no way to fail.
    pub(super) fn assert_not(name: &str) {
        assert!(!Self::has(name), "{}", refusal(name));
    }
}

impl Compiler<'_> {
    /// Fails if the pass of this name is [`Withheld`]. One that can be reached without a pipeline asks.
    #[doc(hidden)]
    pub fn check_not_withheld(&self, pass: &str) -> Result<()> {
        if Withheld::has(pass) && !self.is_exempt {
            Err(Error::Usage(refusal(pass)))
        } else {
            Ok(())
        }
    }

    /// The same compiler, for Terrace's own code that a user's pass has need of, such as a prelude.
    pub(crate) fn exempt(&self) -> Self {
        let mut compiler = self.clone();
        compiler.is_exempt = true;
        compiler
    }
}

impl Drop for Withheld {
    fn drop(&mut self) {
        let mut names = names();
        for name in &self.0 {
            let position = names.iter().position(|other| other == name);
            names.swap_remove(position.expect("it has been added"));
        }
        COUNT.fetch_sub(self.0.len(), SeqCst);
    }
}

fn refusal(name: &str) -> String {
    format!("the built-in `{name}` is withheld, because this assignment asks for your own")
}
