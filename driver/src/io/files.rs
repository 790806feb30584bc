//! Reading input and writing output. An output file appears whole or not at all.

use std::{
    collections::BTreeSet,
    fs::{self, File},
    io::{self, Read, Write},
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard},
};

use terrace_ir::{Diagnostic, Source, Span};
use terrace_passes::{Artifact, Error, Result};
use terrace_targets::tools::leftovers::uninterrupted;

const STANDARD_INPUT: &str = "<stdin>";

/// The Unix permissions of new files, before the umask.
const PLAIN: u32 = 0o666;
const EXECUTABLE: u32 = 0o777;

/// The files that have been read: besides the source, what it includes, a pipeline and rules.
fn read_so_far() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    static PATHS: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    PATHS.lock().expect("nothing panics while it holds the lock")
}

/// The path, unless it stands for a standard stream.
pub fn named(path: Option<&Path>) -> Option<&Path> {
    path.filter(|&path| path != Path::new("-"))
}

/// Whether there is a path, and it has this extension in any letter case.
pub fn has_extension(path: Option<&Path>, extension: &str) -> bool {
    path.and_then(Path::extension).is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// Reads a file, or standard input if there is none or it is `-`.
pub fn read(path: Option<&Path>) -> Result<Source> {
    read_bytes(path).map(|(name, bytes)| Source::decode(name, &bytes))
}

/// The same, but gives the name for messages and the contents as they are.
pub fn read_bytes(path: Option<&Path>) -> Result<(String, Vec<u8>)> {
    let name = named(path).map_or(STANDARD_INPUT.into(), |path| path.display().to_string());
    let mut bytes = Vec::new();
    let mut read_from =
        |input: &mut dyn Read| input.take(Source::MAX_BYTES as u64 + 1).read_to_end(&mut bytes);
    match named(path) {
        Some(path) => File::open(path).and_then(|mut file| read_from(&mut file)),
        None => read_from(&mut io::stdin()),
    }
    .map_err(|error| Error::Usage(format!("cannot read {name}: {error}")))?;
    read_so_far().extend(fs::canonicalize(named(path).unwrap_or("/dev/stdin".as_ref())));
    if bytes.len() > Source::MAX_BYTES {
        let message = format!("{name} is larger than the limit of {} MiB", Source::MAX_BYTES >> 20);
        return Err(Diagnostic::new(Span::NONE, message).into());
    }
    Ok((name, bytes))
}

/// The error for a file or folder to which something cannot be done, such as `read`.
pub fn cannot(verb: &str, path: &Path, why: impl std::fmt::Display) -> Error {
    Error::Usage(format!("cannot {verb} {}: {why}", path.display()))
}

/// Reads a file, or says in one sentence why it cannot.
pub fn load(path: &(impl AsRef<Path> + ?Sized)) -> Result<Source, String> {
    let path = path.as_ref();
    read(Some(path)).map_err(|error| match error {
        Error::Rejected(errors) => errors[0].message.clone(),
        Error::Usage(message) => message,
        _ => format!("cannot read {}", path.display()),
    })
}

/// The paths of what is in a folder, in order.
pub fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder.read_dir().and_then(|all| all.map(|entry| Ok(entry?.path())).collect());
    let mut entries: Vec<PathBuf> = entries.map_err(|error| cannot("read", folder, error))?;
    entries.sort();
    Ok(entries)
}

/// The files in a folder and below, in order, without links and what Cargo or git keep there.
pub fn below(folder: &Path) -> Result<Vec<PathBuf>> {
    let (mut found, mut pending) = (Vec::new(), vec![folder.to_owned()]);
    while let Some(folder) = pending.pop() {
        for path in entries(&folder)?.into_iter().filter(|path| !path.is_symlink()) {
            let is_built = path.ends_with("target") && folder.join("Cargo.toml").exists();
            if path.is_file() {
                found.push(path);
            } else if path.is_dir() && !is_built && !path.ends_with(".git") {
                pending.push(path);
            }
        }
    }
    found.sort();
    Ok(found)
}

/// Writes to standard output. A reader that has gone, as `head` does, is no error.
pub fn print(bytes: impl AsRef<[u8]>) -> Result<()> {
    match super::stdout::write(bytes.as_ref()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::Usage(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Writes a report for programs to standard output.
pub fn print_json(report: &serde_json::Value) -> Result<()> {
    print(format!("{report:#}\n"))
}

/// The source's name without folders and extension.
pub fn stem(input: Option<&Path>) -> PathBuf {
    named(input).and_then(Path::file_stem).map_or("a".into(), PathBuf::from)
}

/// Writes what was built from `input` to `output`, or by default into the current folder.
pub fn deliver(artifact: Artifact, output: Option<&Path>, input: Option<&Path>) -> Result<()> {
    let default = match artifact {
        Artifact::File(extension, _) => stem(input).with_added_extension(extension),
        Artifact::Executable(_) if cfg!(windows) => stem(input).with_added_extension("exe"),
        Artifact::Executable(_) if named(input).is_none() => "a.out".into(),
        _ => stem(input),
    };
    let (path, input) = (named(Some(output.unwrap_or(&default))), input.or(Some("-".as_ref())));
    match (artifact, path) {
        (Artifact::File(_, bytes) | Artifact::Executable(bytes), None) => print(bytes),
        (Artifact::File(_, bytes), Some(path)) => write(path, &bytes, input),
        (Artifact::Executable(bytes), Some(path)) => put(path, &bytes, EXECUTABLE, input),
        (Artifact::Folder(files), None) => {
            files.into_iter().try_for_each(|(_, bytes)| print(bytes))
        }
        (Artifact::Folder(files), Some(path)) => uninterrupted(|| fill(path, &files, input)),
        _ => Err(Error::Usage("this driver cannot write what the target made".into())),
    }
}

/// Makes a folder and those above it.
pub fn make_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|error| cannot("make", path, error))
}

/// Writes a file, unless it is the `input` or, if there is one, a file that was read with it.
pub fn write(path: &Path, bytes: &[u8], input: Option<&Path>) -> Result<()> {
    put(path, bytes, PLAIN, input)
}

fn put(path: &Path, bytes: &[u8], mode: u32, input: Option<&Path>) -> Result<()> {
    // A device or a pipe, such as /dev/null, must be written to and not replaced.
    let is_nul = cfg!(windows) && path.as_os_str().eq_ignore_ascii_case("NUL");
    match is_nul || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
        true => fs::write(path, bytes).map_err(|error| unwritable(path, &error)),
        false => uninterrupted(|| Draft::new(path, bytes, mode, input)?.publish()),
    }
}

/// Writes all the files of a folder, or none.
fn fill(folder: &Path, files: &[(String, Vec<u8>)], input: Option<&Path>) -> Result<()> {
    let is_new = !folder.exists();
    make_folder(folder)?;
    let drafts =
        files.iter().map(|(name, bytes)| Draft::new(&folder.join(name), bytes, PLAIN, input));
    let drafts = drafts.collect::<Result<Vec<_>>>();
    if drafts.is_err() && is_new {
        _ = fs::remove_dir(folder);
    }
    drafts?.into_iter().try_for_each(Draft::publish)
}

/// A whole file under a temporary name, which is removed unless it is published.
struct Draft {
    file: tempfile::TempPath,
    /// What the user called it, and where that leads.
    path: PathBuf,
    destination: PathBuf,
}

impl Draft {
    fn new(path: &Path, bytes: &[u8], mode: u32, input: Option<&Path>) -> Result<Self> {
        let existing = fs::canonicalize(path).ok();
        if let (Some(existing), Some(input)) = (&existing, input)
            && (read_so_far().contains(existing)
                || fs::canonicalize(input).is_ok_and(|input| input == *existing))
        {
            let path = path.display();
            return Err(Error::Usage(format!(
                "the output would replace the input {path}; name another with `-o`"
            )));
        }
        let (destination, mut builder) =
            (existing.unwrap_or(path.into()), tempfile::Builder::new());
        set_mode(&mut builder, mode);
        let file = builder.tempfile_in(destination.parent().unwrap_or(Path::new(".")));
        let file = file.and_then(|mut file| file.write_all(bytes).map(|()| file.into_temp_path()));
        Ok(Self { file: file.map_err(|it| unwritable(path, &it))?, path: path.into(), destination })
    }

    fn publish(self) -> Result<()> {
        self.file
            .persist(self.destination)
            .map_err(|failure| unwritable(&self.path, &failure.error))
    }
}

#[cfg(unix)]
fn set_mode(file: &mut tempfile::Builder, mode: u32) {
    file.permissions(std::os::unix::fs::PermissionsExt::from_mode(mode));
}

#[cfg(not(unix))]
fn set_mode(_: &mut tempfile::Builder, _: u32) {}

/// The error's own words would name the temporary file.
fn unwritable(path: &Path, error: &io::Error) -> Error {
    match error.kind() {
        io::ErrorKind::NotFound => cannot("write", path, "there is no such folder"),
        kind => cannot("write", path, kind),
    }
}
