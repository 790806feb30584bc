//! Gradescope's two formats: the `results.json` of a submission, and the zip of an autograder.

use std::{
    ffi::OsString,
    io::{Cursor, Write},
    path::{Path, PathBuf},
    time::Duration,
};

use serde_json::{Value, json};
use terrace_passes::{Error, Registry, Result};
use zip::{ZipWriter, result::ZipResult, write::SimpleFileOptions};

use super::{Row, feedback::public_failures};
use crate::workbench::{
    assignment::Assignment,
    scaffold::{Exercise, Origin},
};

/// The student reads all of it but `extra_data`.
pub fn results(row: &Row, took: Duration) -> Value {
    let tests = row.grade.parts.iter().zip(1..).map(|(part, number): (_, u32)| {
        let is_passed = part.marks == part.out_of && part.failures.is_empty();
        json!({
            "name": part.name,
            "number": number.to_string(),
            "score": part.marks,
            "max_score": part.out_of,
            "status": if is_passed { "passed" } else { "failed" },
            "output": format!("{}\n\n{}", part.detail, public_failures(part)).trim_end(),
            "output_format": "text",
            "visibility": "visible",
        })
    });
    let build = row.build.as_deref().unwrap_or_default();
    json!({
        "score": row.grade.marks,
        "execution_time": took.as_secs(),
        "output": format!("{}\n\n{build}", row.grade.total()).trim_end(),
        "output_format": "text",
        "visibility": "visible",
        "stdout_visibility": "hidden",
        "extra_data": { "flags": row.grade.flags },
        "tests": Value::from_iter(tests),
    })
}

/// The zip, whose script calls `driver grade` with these `options`.
pub fn autograder(
    assignment: &Assignment,
    registry: &Registry,
    origin: &Origin,
    options: &[OsString],
) -> Result<Vec<u8>> {
    // The script is for a POSIX shell, wherever it is written.
    let options =
        options.iter().map(|word| format!("'{}'", word.to_string_lossy().replace('\'', r"'\''")));
    let options = Vec::from_iter(options).join(" ");
    let script = |text: &str| {
        let text = text.replace("\r\n", "\n").replace("@RUST@", env!("CARGO_PKG_RUST_VERSION"));
        text.replace("@OPTIONS@", &options).into_bytes()
    };
    let scripts = vec![
        ("setup.sh".into(), script(include_str!("../../../templates/grading/setup.sh"))),
        (
            "run_autograder".into(),
            script(include_str!("../../../templates/grading/run_autograder")),
        ),
    ];
    let mut others = Exercise::new(assignment, registry)?.grader(origin)?;
    let copies = assignment.whole(registry)?.into_iter();
    others.extend(copies.map(|(path, bytes)| (Path::new("assignment").join(path), bytes)));
    archive([(0o755, scripts), (0o644, others)])
        .map_err(|error| Error::Usage(format!("cannot make the zip: {error}")))
}

type Files = Vec<(PathBuf, Vec<u8>)>;

/// Each group of files has its mode.
fn archive(groups: [(u32, Files); 2]) -> ZipResult<Vec<u8>> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (mode, files) in groups {
        for (path, contents) in files {
            archive
                .start_file_from_path(path, SimpleFileOptions::default().unix_permissions(mode))?;
            archive.write_all(&contents)?;
        }
    }
    Ok(archive.finish()?.into_inner())
}
