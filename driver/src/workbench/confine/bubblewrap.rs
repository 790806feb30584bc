//! A cell as namespaces of its own, made by bubblewrap. What is not shown does not exist there, and
//! all its processes end with the first.

use std::{path::Path, process::Command};

use terrace_passes::Result;
use terrace_targets::tools::Tool;

use super::Cell;

const BWRAP: Tool = Tool::new("bwrap", "BWRAP", "bubblewrap");

/// Who the program is inside. As root it could not make a cell of its own.
const NOBODY: &str = "65534";

/// The command that runs `inner` in the cell.
pub fn around(inner: &Command, cell: &Cell, temporary: &Path) -> Result<Command> {
    let mut command = BWRAP.command()?;
    command.args(["--unshare-all", "--unshare-user", "--uid", NOBODY, "--gid", NOBODY]);
    command.args(["--cap-drop", "ALL", "--die-with-parent", "--new-session"]);
    command.args(["--proc", "/proc", "--dev", "/dev", "--bind"]).arg(temporary).arg("/tmp");
    for path in &cell.readable {
        match path.read_link() {
            Ok(target) => command.arg("--symlink").args([&target, path]),
            Err(_) => command.arg("--ro-bind-try").args([path, path]),
        };
    }
    for path in cell.writable.iter().map(|path| path.as_path()).chain([temporary]) {
        command.arg("--bind").args([path, path]);
    }
    command.arg("--dir").arg(&cell.folder).arg("--chdir").arg(&cell.folder);
    // These two are in memory, which no limit would count.
    command.args(["--remount-ro", "/dev", "--remount-ro", "/", "--"]);
    command.arg(inner.get_program()).args(inner.get_args());
    Ok(command)
}
