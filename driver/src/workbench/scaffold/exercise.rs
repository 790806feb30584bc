//! The crates of an assignment: the one that a student starts from, the one that `grade` makes of a
//! submission, and the driver that grades on another machine.

use std::path::{Path, PathBuf};

use terrace_ir::text::{Quoted, comma_separated};
use terrace_passes::{Registry, Result};

use super::{
    Crate, Origin,
    libraries::{self, Library},
    starter::{Starter, starter},
};
use crate::{
    compile::Choice,
    io::files,
    workbench::assignment::{Assignment, Subject, Task},
};

pub struct Exercise<'a> {
    assignment: &'a Assignment,
    registry: &'a Registry,
    libraries: Vec<Library>,
    /// One for each task.
    starters: Vec<Starter>,
}

impl<'a> Exercise<'a> {
    pub fn new(assignment: &'a Assignment, registry: &'a Registry) -> Result<Self> {
        let choice = Choice::new(registry, &assignment.parsed, None)?;
        let pipeline = choice.pipeline(assignment.dialect(registry)?)?;
        let starters = assignment.tasks.iter().map(|it| starter(it, &pipeline, &choice.compiler));
        let starters = starters.collect::<Result<_>>()?;
        Ok(Self { assignment, registry, libraries: libraries::of(&pipeline, registry)?, starters })
    }

    /// The student's crate, and the command that grades it.
    pub fn starting_crate(&self, name: &str, origin: &Origin) -> Result<(Crate, String)> {
        let mut files = Crate::new(name, origin, &libraries::dependencies(&self.libraries));
        let mut registrations = libraries::registrations(&self.libraries);
        let (mut modules, mut table) = (String::new(), String::new());
        for (task, Starter { code, registration }) in self.tasks() {
            if task.start.is_none() {
                files.add(task.file(), code.clone());
            }
            if let Some(registration) = registration {
                modules += &format!("mod {};\n", task.module());
                registrations += &format!("    registry.{registration};\n");
            }
            let (file, subject) = (task.file(), task.subject().name());
            let subject =
                if task.subject().is_file() { format!("--{subject}") } else { subject.into() };
            table += &format!("| `{file}` | `{subject}` | {} |\n", task.most_marks());
        }
        files.add_main(&modules, &registrations, "");
        files.0.extend(self.assignment.for_students(self.registry)?);

        let commands = format!("cargo run -- test --assignment {}\n", Assignment::FILE);
        let words = self.assignment.tasks.iter().map(|task| match task.subject() {
            Subject::Pass(step) => format!(" --use {step}={}", task.name()),
            Subject::Analysis(_) => format!(" --show {}", task.name()),
            file => format!(" --{} {}", file.name(), task.file()),
        });
        let own = format!(
            "Any other command runs the built-in passes, unless you put yours in:\n\n\
             ```sh\ncargo run -- programs/FILE {}{} --dump-after=all\n```\n\n",
            self.assignment.words().join(" "),
            words.collect::<String>()
        );
        let readme = format!(
            "# {}\n\n{}\n\n| Write | For | Marks |\n|---|---|---|\n{table}\n\
             This prints your marks on the public programs, and a command that reproduces each failure:\n\n\
             ```sh\n{commands}```\n\n{own}{WHAT_IS_GRADED}",
            self.assignment.title,
            self.assignment.brief.trim()
        );
        files.add("README.md", readme);
        Ok((files, commands))
    }

    /// A crate with nothing in it, to have Cargo build all that a submission needs.
    pub fn empty_crate(&self, origin: &Origin) -> Crate {
        let dependencies = libraries::dependencies(&self.libraries);
        let mut files = Crate::new("terrace-class", origin, &dependencies);
        files.add("src/lib.rs", "");
        files
    }

    /// What the code of that crate may name besides `std`.
    pub fn library_names(&self) -> impl Iterator<Item = &'static str> {
        self.libraries.iter().map(|library| library.name).chain(["terrace"])
    }

    /// The `main.rs` for a submission that has these modules. It runs none of the `withheld` passes.
    pub fn main_of_submission(&self, modules: &[String], withheld: &[String]) -> String {
        let mut registrations = libraries::registrations(&self.libraries);
        for (task, starter) in self.tasks().filter(|(task, _)| modules.contains(&task.module())) {
            registrations += &match &starter.registration {
                // The student may have made either kind of pass into the other.
                Some(call) if call.ends_with("::MyPass)") => {
                    format!("    Work::add_to({}::MyPass, &mut registry);\n", task.module())
                }
                Some(call) => format!("    registry.{call};\n"),
                None => String::new(),
            };
        }
        let modules: String = modules.iter().map(|module| format!("mod {module};\n")).collect();
        include_str!("../../../templates/grading/submission.rs")
            .replace("// MODULES", &modules)
            .replace("// REGISTRATIONS", &registrations)
            .replace("/* WITHHELD */", &comma_separated(withheld.iter().map(|name| Quoted(name))))
    }

    /// A driver like this one in `grader/`, with the source of all that no registry has.
    pub fn grader(&self, origin: &Origin) -> Result<Vec<(PathBuf, Vec<u8>)>> {
        let mut all = Vec::new();
        let moved = match origin.checkout() {
            Some(checkout) => {
                all.extend(copy(checkout, "terrace", |path| {
                    WORKSPACE.iter().any(|it| path.starts_with(it))
                })?);
                Origin::Folder("../terrace/driver".into())
            }
            None if matches!(origin, Origin::Folder(_)) => Origin::Registry,
            None => origin.clone(),
        };
        let mut libraries = Vec::new();
        for &Library { package, name, ref folder } in &self.libraries {
            let new = format!("library-{package}");
            for (path, mut contents) in copy(folder, &new, |_| true)? {
                if path == Path::new(&new).join("Cargo.toml") {
                    contents = with_dependency(&String::from_utf8_lossy(&contents), &moved).into();
                }
                all.push((path, contents));
            }
            libraries.push(Library { package, name, folder: format!("../{new}").into() });
        }

        let mut grader = Crate::new("grader", &moved, &libraries::dependencies(&libraries));
        grader.0.retain(|(path, _)| !path.ends_with("Cargo.lock"));
        grader.0.extend(origin.lock_file().map(|lock| ("Cargo.lock".into(), lock)));
        grader.add_main("", &libraries::registrations(&libraries), "");
        all.extend(
            grader.0.into_iter().map(|(path, bytes)| (Path::new("grader").join(path), bytes)),
        );
        Ok(all)
    }

    fn tasks(&self) -> impl Iterator<Item = (&Task, &Starter)> {
        self.assignment.tasks.iter().zip(&self.starters)
    }
}

/// What Cargo reads of a checkout.
const WORKSPACE: [&str; 7] =
    ["Cargo.toml", "Cargo.lock", "ir", "passes", "targets", "driver", "tests"];

const WHAT_IS_GRADED: &str = "\
Only the files in the table are graded, with any modules of yours in `src/` that they use. Keep their public
names. `main.rs` and `Cargo.toml` are replaced, so other crates cannot be used, and the built-in passes that
yours stand in for refuse to run. There may be more programs than these.
";

/// The files below a folder that `is_wanted`, by their paths under the name `new`.
fn copy(
    folder: &Path,
    new: &str,
    is_wanted: impl Fn(&Path) -> bool,
) -> Result<Vec<(PathBuf, Vec<u8>)>> {
    let mut copies = Vec::new();
    for path in files::below(folder)? {
        let inner = path.strip_prefix(folder).expect("it was found there");
        if is_wanted(inner) {
            copies.push((Path::new(new).join(inner), files::read_bytes(Some(&path))?.1));
        }
    }
    Ok(copies)
}

/// A manifest whose Terrace comes from elsewhere.
fn with_dependency(manifest: &str, origin: &Origin) -> String {
    let line =
        |old: &str| if old.starts_with("terrace = ") { origin.dependency() } else { old.into() };
    manifest.split_inclusive('\n').map(line).collect()
}
