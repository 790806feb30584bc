//! Choosing and running one compilation. Nothing here knows of the command line or of clap.
//!
//! [`Options`] and an input give a [`Job`]: a compiler and a checked plan. [`watch`] has what looks
//! at the program between passes, and [`run`] puts the two together. If that fails, [`blame`]
//! finds whose fault it is.

mod blame;
mod job;
mod run;
pub mod watch;

pub use job::{
    Job,
    choice::{self, Choice, DEFAULT_PIPELINE, DEFAULT_TARGET, EVALUATOR, OWN_PIPELINE},
    input::{Input, choose_format},
    options::{DumpFormat, LEVELS, Options},
    outside, parts, watchdog,
};
pub use run::{Compiled, NO_ENTRY, check, exit_status};
