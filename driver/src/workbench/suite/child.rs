//! Runs this driver again as a child, so that a hang, a crash or a flood of output ends only that.
//!
//! The child is told its program in a file, which it removes before any pass runs. On the command
//! line, a pass could find it.

use std::{
    ffi::OsString,
    fs::{self, File},
    path::Path,
};

use serde::{Deserialize, Serialize};
use terrace_passes::{Error, Result};
use terrace_targets::tools::{
    Scratch,
    supervisor::{Finished, Limits, supervise},
};

use super::Trial;
use crate::{
    compile::watchdog::NAME_WITHIN,
    io::files,
    workbench::confine::{self, Cell, Start},
};

/// What a child is to do.
#[derive(Deserialize, Serialize)]
pub struct Errand {
    pub program: OsString,
    pub check: Check,
    /// These two are for the child's [`Options`](crate::compile::Options).
    pub launchers: Vec<(String, Vec<OsString>)>,
    pub withheld: Vec<String>,
}

/// What a case asks of the driver.
#[derive(Clone, Deserialize, PartialEq, Serialize)]
pub enum Check {
    /// `run` does what the files beside the program say.
    Behaves,
    /// Whatever `run` does is written to those files.
    Record,
    /// `check` finds a mistake.
    Rejected,
    /// A question about a student's work, which gets a [`Report`](super::Report).
    Trial(Trial),
}

impl Errand {
    /// The command that a child gets, with the file of its errand.
    pub const COMMAND: &str = "run-case";

    /// Has a child carry it out, with these options and this input, and perhaps in a cell.
    pub(super) fn send(
        &self,
        options: &[OsString],
        input: &[u8],
        cell: Option<Cell>,
        limits: Limits,
    ) -> Result<Finished> {
        let folder = Scratch::new()?;
        let errand = folder.write("errand", serde_json::json!(self).to_string())?;
        let path = folder.write("input", input)?;
        let input = File::open(&path).map_err(|error| files::cannot("read", &path, error))?;
        let mut words = vec![confine::driver()?.into(), Self::COMMAND.into(), errand.into()];
        words.extend_from_slice(options);
        if let Some(mut cell) = cell {
            cell.writable.push(folder.path(""));
            words = cell.launcher(Start::Words(words))?;
        }

        let mut command = Start::Words(words).command();
        // Children run side by side, so each has one core.
        command.stdin(input).env("RAYON_NUM_THREADS", "1");
        command.env(NAME_WITHIN, (limits.time / 4).as_secs_f64().to_string());
        supervise(command, folder, limits)
            .map_err(|error| Error::Usage(format!("cannot start another driver: {error}")))
    }

    /// Reads the file, in the child, and removes it.
    pub fn receive(path: &Path) -> Result<Self> {
        let bytes = fs::read(path).map_err(|error| files::cannot("read", path, error))?;
        let errand =
            serde_json::from_slice(&bytes).map_err(|error| files::cannot("read", path, error))?;
        fs::remove_file(path).map_err(|error| files::cannot("remove", path, error))?;
        Ok(errand)
    }
}
