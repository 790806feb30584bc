//! Runs the commands in Markdown files, and compares what they print with what the file shows.
//!
//! Each file gets an empty folder and one shell, in which `driver` is the one that was just built
//! and `$TERRACE` is the checkout.
//!
//! - In a `console` block, a line that starts with `$ ` is a command. Below it stands all that it
//!   prints on both streams, and then `[status N]` unless that is 0.
//! - A block that opens as in ```` ```rust file=src/pass.rs ```` is written to that file.
//! - A command that ends in `# needs x86`, `# needs qemu` or `# needs Linux`, or shows one of the [`SIGNS`], is left
//!   out on a machine that lacks that. So is one that prints one of the [`REFUSALS`] there.
//!
//! `TERRACE_BLESS=1` records what the commands print.

#[path = "../../tests/host.rs"]
mod host;

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use datatest_stable::Result;
use host::Need;
use terrace::ir::Source;

const DRIVER: &str = env!("CARGO_BIN_EXE_driver");
const PACKAGE: &str = env!("CARGO_MANIFEST_DIR");

/// The shell prints this byte around the status of each command.
const SEPARATOR: char = '\u{1e}';

/// What a command needs, if it or its recorded output has this text.
const SIGNS: [(&str, Need); 10] = [
    ("# needs qemu", Need::Qemu),
    ("# needs x86", Need::X86),
    ("# needs Linux", Need::Linux),
    ("/proc/", Need::Linux),
    ("/dev/full", Need::Linux),
    ("ulimit -v", Need::Linux),
    ("ulimit -S -v", Need::Linux),
    ("script -q", Need::Linux),
    ("apt install", Need::Debian),
    ("$ browse ", Need::Chromium),
];

/// A command that needs x86 is refused with these words: on another machine, and under
/// `tests/elsewhere`.
const REFUSALS: [&str; 2] = ["Linux for x86-64", "no-linker-for-x86"];

/// A transcript, taken apart.
#[derive(Default)]
struct Transcript {
    script: String,
    exchanges: Vec<Exchange>,
    /// The text after the last output.
    rest: String,
}

/// One command and its output.
struct Exchange {
    /// The text since the last output, which ends with the command.
    before: String,
    line: usize,
    recorded: String,
    /// What this machine lacks to run it.
    lacks: Option<Need>,
}

impl Transcript {
    fn read(markdown: &str) -> Self {
        let mut transcript = Self::default();
        let mut lines = (1..).zip(markdown.split_inclusive('\n'));
        while let Some((_, opening)) = lines.next() {
            transcript.rest += opening;
            let Some(kind) = opening.trim_end().strip_prefix("```") else { continue };
            let block: Vec<_> =
                lines.by_ref().take_while(|(_, line)| line.trim_end() != "```").collect();
            if kind == "console" {
                for exchange in block.chunk_by(|_, (_, next)| !next.starts_with("$ ")) {
                    transcript.add_exchange(exchange);
                }
            } else {
                transcript.rest += &text_of(&block);
            }
            if let Some((_, path)) = kind.split_once(" file=") {
                let write = format!("mkdir -p \"$(dirname {path})\"; cat >{path} <<'END OF FILE'");
                transcript.script += &format!("{write}\n{}END OF FILE\n", text_of(&block));
            }
            transcript.rest += "```\n";
        }
        transcript
    }

    fn add_exchange(&mut self, lines: &[(usize, &str)]) {
        let (line, first) = lines[0];
        let Some(command) = first.strip_prefix("$ ") else { return };
        let text = text_of(lines);
        let needs = SIGNS.iter().filter(|(sign, _)| text.contains(sign));
        let lacks = needs.map(|&(_, need)| need).find(|need| !need.is_met());
        if lacks.is_none() {
            self.script += command;
        }
        self.script += &format!("printf '{SEPARATOR}%s{SEPARATOR}' $?\n");
        let before = std::mem::take(&mut self.rest) + first;
        self.exchanges.push(Exchange { before, line, recorded: text_of(&lines[1..]), lacks });
    }

    /// The Markdown of the file `name`, with what the script printed. A command that is left out
    /// keeps its recorded output.
    fn with_output(&self, name: &str, printed: &str) -> String {
        let (mut text, mut parts) = (String::new(), printed.split(SEPARATOR));
        for exchange in &self.exchanges {
            let mut output = as_on_x86(parts.next().unwrap_or_default());
            if let Some(status) = parts.next().filter(|&status| status != "0") {
                output += &format!("[status {status}]\n");
            }
            let is_refused =
                output != exchange.recorded && REFUSALS.iter().any(|it| output.contains(it));
            let need = exchange.lacks.or(is_refused.then_some(Need::X86));
            let place = format!("{name}:{}", exchange.line);
            let is_left_out = need.is_some_and(|need| !need.allows(&place));
            text += &exchange.before;
            text += if is_left_out { &exchange.recorded } else { &output };
        }
        text + &self.rest
    }
}

/// Where x86 code cannot run, `run` and `test` fall back on `interp`. This takes out the traces of that.
fn as_on_x86(output: &str) -> String {
    let lines = output.lines().map(|line| format!("{line}\n"));
    if Need::X86.is_met() {
        return lines.collect();
    }
    lines
        .filter(|line| !line.starts_with("note: running on interp, because x86 cannot run here"))
        .map(|line| line.replace("[default -O", "[x86 -O"))
        .collect()
}

fn text_of(lines: &[(usize, &str)]) -> String {
    lines.iter().map(|(_, line)| *line).collect()
}

/// The text of a file, with LF even in a checkout that has CRLF.
fn read(path: &Path) -> Result<String> {
    Ok(Source::decode("file", &fs::read(path)?).text().into())
}

fn transcript(path: &Path) -> Result<()> {
    let transcript = Transcript::read(&read(path)?);
    assert!(!transcript.exchanges.is_empty(), "this file has no command");

    // On macOS, the way to the temporary folder has a link in it.
    let root = tempfile::tempdir()?;
    let real_root = root.path().canonicalize()?;
    let [script, folder, temporary, tools] =
        ["script", "work", "tmp", "tools"].map(|name| real_root.join(name));
    fs::write(&script, format!("exec 2>&1\nset -o pipefail\n{}", transcript.script))?;
    [&folder, &temporary, &tools].into_iter().try_for_each(fs::create_dir)?;
    // No shell runs a script that has CRLF.
    for tool in Path::new(PACKAGE).join("tests/tools").read_dir()? {
        let tool = tool?;
        let copy = tools.join(tool.file_name());
        fs::write(&copy, read(&tool.path())?)?;
        fs::set_permissions(&copy, tool.metadata()?.permissions())?;
    }

    let built = Path::new(DRIVER).parent().ok_or("the driver is in a folder")?;
    let usual = env::var_os("PATH").unwrap_or_default();
    let cargo = tools.join("cargo");
    let own = [tools, built.into()];
    let output = Command::new("bash")
        .arg(script)
        .current_dir(folder)
        .stdin(Stdio::null())
        .env("PATH", env::join_paths(own.into_iter().chain(env::split_paths(&usual)))?)
        .env("TERRACE", Path::new(PACKAGE).parent().ok_or("the package is in the checkout")?)
        .env("TERRACE_CARGO", env!("CARGO"))
        .env("TERRACE_LIBRARY", library(&built.join("deps"))?)
        .env("TERRACE_CACHE", real_root.join("cache"))
        .env("CARGO", cargo)
        .env("TMPDIR", &temporary)
        .env_remove("LC_ALL")
        .envs(["LANG", "LC_COLLATE", "LC_MESSAGES", "LC_NUMERIC"].map(|variable| (variable, "C")))
        .env("LC_CTYPE", if cfg!(target_os = "macos") { "en_US.UTF-8" } else { "C.UTF-8" })
        .env_remove("RUST_BACKTRACE")
        .env_remove("NO_COLOR")
        .env_remove("RARS_JAR")
        .env_remove(terrace::testing::BLESS)
        .output()?;
    let printed = String::from_utf8_lossy(&output.stdout);
    let printed = printed.replace(&*temporary.to_string_lossy(), "/tmp");
    let name = format!("driver/{}", path.display()).replace("driver/../", "");
    let found = transcript.with_output(&name, &printed);
    terrace::testing::compare(&found, path).unwrap_or_else(|changes| panic!("\n{changes}"));
    Ok(())
}

/// The `terrace` library that was built last, which is the one of this source.
fn library(folder: &Path) -> Result<PathBuf> {
    let is_ours = |name: &str| name.starts_with("libterrace-") && name.ends_with(".rlib");
    let all = folder.read_dir()?.flatten().filter(|it| is_ours(&it.file_name().to_string_lossy()));
    let newest = all.max_by_key(|file| file.metadata().and_then(|it| it.modified()).ok());
    Ok(newest.ok_or("the library has not been built")?.path())
}

const MANUAL: &str = r"^(cli|pipelines|adding-a-(pass|language|target)|back-end-parts|to-riscv|gdb|machine|runtime|collector|nanopass|preludes|languages/(acorn|yaoocai.*)|targets/mima|tutorial|json|grading|assignments|test-and-score|course|explore|fuzzing|habits|rules)\.md$";

datatest_stable::harness! {
    { test = transcript, root = "tests/transcripts", pattern = r"\.md$" },
    { test = transcript, root = "../docs", pattern = MANUAL },
}
