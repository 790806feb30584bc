//! What some tests need of the machine. Where that is lacking they are left out, and `tests/run`
//! lists them. The tests of `driver` share this file.

use std::{env, fs::File, io::Write, path::Path};

/// Something that no package can add to a machine.
#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    /// To link and run the code of the `x86` target.
    X86,
    /// `/proc`, `/dev/full`, a cap on memory, or the tools of util-linux.
    Linux,
    /// To link the code of the `riscv` target, and run it under qemu.
    Qemu,
    /// That the hint for a missing tool is `apt`.
    Debian,
    /// A browser. `tests/run` installs one on Linux only.
    Chromium,
}

impl Need {
    /// Whether this machine has it. `tests/elsewhere` makes it seem to have none of them.
    pub fn is_met(self) -> bool {
        let is_linux = cfg!(target_os = "linux");
        let is_met = match self {
            Self::X86 => is_linux && cfg!(target_arch = "x86_64"),
            Self::Linux | Self::Qemu => is_linux,
            Self::Debian => Path::new("/etc/debian_version").exists(),
            Self::Chromium => {
                let folders = env::var_os("PATH").unwrap_or_default();
                is_linux || env::split_paths(&folders).any(|it| it.join("chromium").exists())
            }
        };
        is_met && env::var_os("TERRACE_ELSEWHERE").is_none()
    }

    /// Whether `what` can be tested here. If not, that is put on the list.
    pub fn allows(self, what: &str) -> bool {
        if self.is_met() {
            return true;
        }
        let line = format!("{}\t{what}\n", self.reason());
        match env::var_os("TERRACE_LEFT_OUT") {
            Some(list) => {
                let list = File::options().append(true).open(list);
                list.and_then(|mut list| list.write_all(line.as_bytes())).expect("the list exists");
            }
            None => eprint!("left out, because {line}"),
        }
        false
    }

    fn reason(self) -> &'static str {
        match self {
            Self::X86 => "x86 code runs only on Linux for x86-64",
            Self::Linux => "only Linux has /proc, /dev/full, `ulimit -v` and util-linux",
            Self::Qemu => "qemu runs the programs of another processor only on Linux",
            Self::Debian => "only Debian and its kin are told to use apt",
            Self::Chromium => "there is no `chromium` on PATH",
        }
    }
}
