//! Tells the user what went wrong, and chooses the exit status.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    io::{IsTerminal, Write},
};

use terrace_ir::Source;
use terrace_passes::{Error, Fault};

/// The input was rejected, or a test failed.
pub const REJECTED: u8 = 1;
/// Wrong usage, a bad pipeline, an unreadable file or a missing tool.
pub const USAGE: u8 = 2;
/// A pass is at fault.
pub const FAULT: u8 = 3;

const MAX_SHOWN: usize = 100;

/// Prints an error about `source`, if one was read, and gives the exit status.
pub fn error(error: &Error, source: Option<&Source>) -> u8 {
    let colour = std::io::stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|v| v.is_empty());
    say(render(error, source, colour).trim_end());
    match error {
        Error::Rejected(_) => REJECTED,
        Error::Fault(fault) => {
            save_input(fault);
            FAULT
        }
        _ => USAGE,
    }
}

/// Prints a line on standard error. There is nowhere to report that this failed.
pub fn say(line: &str) {
    _ = writeln!(std::io::stderr(), "{line}");
}

/// The text of an error.
pub fn render(error: &Error, source: Option<&Source>, colour: bool) -> String {
    match error {
        Error::Rejected(errors) => {
            let shown = errors.iter().take(MAX_SHOWN).map(|error| match source {
                Some(source) => error.render(source, colour),
                None => format!("error: {}\n", error.message),
            });
            let hidden = errors.len().saturating_sub(MAX_SHOWN);
            let rest = (hidden > 0).then(|| format!("error: {hidden} more errors are not shown\n"));
            shown.chain(rest).collect::<Vec<_>>().join("\n")
        }
        Error::BadFile(mistake) => mistake.1.render(&mistake.0, colour),
        Error::Usage(message) => format!("error: {message}\n"),
        Error::Fault(fault) => format!("error: the pass `{}` {}\n", fault.pass, fault.problem),
        other => format!("error: {other:?}\n"),
    }
}

fn save_input(Fault { pass, input, .. }: &Fault) {
    let Some(input) = input else { return };
    let mut hasher = DefaultHasher::new();
    input.hash(&mut hasher);
    let plain = pass.replace(|c: char| !c.is_ascii_alphanumeric(), "-");
    let name = format!("terrace-before-{plain:.40}-{:08x}.txt", hasher.finish() as u32);
    let path = std::env::temp_dir().join(name);
    match crate::files::write(&path, input.as_bytes(), false, None) {
        Ok(()) => say(&format!("note: its input is saved in {}", path.display())),
        Err(error) => say(render(&error, None, false).trim_end()),
    }
}
