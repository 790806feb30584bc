//! Tells the user what went wrong, as text or as JSON, and chooses the exit status.

use std::{
    io::Write,
    path::PathBuf,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use serde_json::{Value, json};
use terrace_ir::{Diagnostic, Source, Span};
use terrace_passes::{Error, Fault, Result};

use super::{
    colour::{self, Stream},
    digest::digest,
};

/// The input was rejected, or a test failed.
pub const REJECTED: u8 = 1;
/// Wrong usage, a bad pipeline, an unreadable file or a missing tool.
pub const USAGE: u8 = 2;
/// A pass is at fault.
pub const FAULT: u8 = 3;

/// What the notes about a faulty pass's input and output have in them.
pub const SAVED: &str = "is saved in";

const MAX_SHOWN: usize = 100;

static IS_JSON: AtomicBool = AtomicBool::new(false);

/// Follows `--json` from now on.
pub fn choose_json(is_json: bool) {
    IS_JSON.store(is_json, Relaxed);
}

/// Whether standard error is read by a program.
pub fn is_json() -> bool {
    IS_JSON.load(Relaxed)
}

/// Prints an error about `source`, if one was read, and gives the exit status.
pub fn error(error: &Error, source: Option<&Source>) -> u8 {
    let (status, saved) = match error {
        Error::Rejected(_) => (REJECTED, Vec::new()),
        Error::Fault(fault) => (FAULT, save(fault)),
        _ => (USAGE, Vec::new()),
    };
    if is_json() {
        for mut object in objects(error, source) {
            for (side, path) in &saved {
                if let Ok(path) = path {
                    object[*side] = path.to_string_lossy().into();
                }
            }
            say(&object.to_string());
        }
        return status;
    }
    say(render(error, source, Stream::Errors.has_colour()).trim_end());
    for (side, path) in saved {
        match path {
            Ok(path) => note(&format!("its {side} {SAVED} {}", path.display())),
            Err(error) => say(render(&error, None, false).trim_end()),
        }
    }
    status
}

/// Prints a remark that is not an error.
pub fn note(message: &str) {
    match is_json() {
        true => say(&json!({ "level": "note", "message": message }).to_string()),
        false => say(&format!("note: {message}")),
    }
}

/// Prints a line on standard error. There is nowhere to report that this failed.
pub fn say(line: &str) {
    _ = writeln!(std::io::stderr(), "{line}");
}

/// The text of an error.
pub fn render(error: &Error, source: Option<&Source>, colour: bool) -> String {
    let style = if colour { colour::BAD } else { Default::default() };
    let plain = |message: &str| format!("{style}error{style:#}: {message}\n");
    match error {
        Error::Rejected(errors) => {
            let shown = errors.iter().take(MAX_SHOWN).map(|error| match source {
                Some(source) => error.render(source, colour),
                None => plain(&error.message),
            });
            let hidden = errors.len().saturating_sub(MAX_SHOWN);
            let rest = (hidden > 0).then(|| plain(&format!("{hidden} more errors are not shown")));
            shown.chain(rest).collect::<Vec<_>>().join("\n")
        }
        Error::BadFile(mistake) => mistake.1.render(&mistake.0, colour),
        other => plain(&message(other)),
    }
}

/// The words of an error that has no place.
fn message(error: &Error) -> String {
    match error {
        Error::Usage(message) => message.clone(),
        Error::Fault(fault) => format!("the pass `{}` {}", fault.pass, fault.problem),
        other => format!("{other:?}"),
    }
}

/// An error as `docs/json.md` describes it: one object for each diagnostic.
fn objects(error: &Error, source: Option<&Source>) -> Vec<Value> {
    match error {
        Error::Rejected(errors) => {
            errors.iter().take(MAX_SHOWN).map(|error| object("input", error, source)).collect()
        }
        Error::BadFile(mistake) => vec![object("usage", &mistake.1, Some(&mistake.0))],
        Error::Fault(fault) => {
            let mut object = object("pass", &Diagnostic::new(Span::NONE, message(error)), None);
            object["pass"] = fault.pass.as_str().into();
            vec![object]
        }
        _ => vec![object("usage", &Diagnostic::new(Span::NONE, message(error)), None)],
    }
}

fn object(kind: &str, diagnostic: &Diagnostic, source: Option<&Source>) -> Value {
    let Diagnostic { message, span, label, related, help, .. } = diagnostic;
    let locate = |span| source.map(|source| source.locate(span));
    let file = |span| locate(span).map(|(file, _)| file.name());
    let position = |span| locate(span).map(|(file, at)| file.position(at.range().start)).unzip();
    let ((line, column), end) = (position(*span), position(span.after()));
    let related = related.as_deref().map(|(span, message)| {
        let (line, column) = position(*span);
        json!({ "message": message, "file": file(*span), "line": line, "column": column })
    });
    json!({
        "level": "error", "kind": kind, "message": message,
        "file": file(*span),
        "line": line, "column": column, "end_line": end.0, "end_column": end.1,
        "label": label, "help": help, "related": related,
        "rendered": source.map(|source| diagnostic.render(source, false)),
    })
}

/// Saves what is known of a faulty pass's `input` and `output`, and gives the path of each.
fn save(Fault { pass, input, output, .. }: &Fault) -> Vec<(&'static str, Result<PathBuf>)> {
    let plain = pass.replace(|c: char| !c.is_ascii_alphanumeric(), "-");
    let mut saved = Vec::new();
    for (side, when, text) in [("input", "before", input), ("output", "after", output)] {
        let Some(text) = text else { continue };
        let name = format!("terrace-{when}-{plain:.40}-{:08x}.txt", digest(text) as u32);
        let path = std::env::temp_dir().join(name);
        saved.push((side, crate::io::files::write(&path, text.as_bytes(), None).map(|()| path)));
    }
    saved
}

/// The start of a message and its end, where a traceback has its cause.
pub fn in_one_line(message: &str) -> String {
    const HALF: usize = 100;
    let lines = message.lines().filter(|line| !line.starts_with("note: "));
    let text = Vec::from_iter(lines.flat_map(str::split_whitespace)).join(" ");
    let text = text.trim_start_matches("error: ").to_owned();
    if text.len() <= 2 * HALF {
        return text;
    }
    let end = text.ceil_char_boundary(text.len() - HALF);
    format!("{} ... {}", &text[..text.floor_char_boundary(HALF)], &text[end..])
}
