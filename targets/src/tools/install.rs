//! How to install a missing tool on the user's own system.

use std::path::Path;

/// The kinds of system that get their tools in different ways.
#[derive(Clone, Copy)]
pub(super) enum System {
    Debian,
    MacOs,
    Windows,
    Other,
}

const XCODE: &str = "`xcode-select --install`";
const SIMULATE: &str = "it is for Linux only, but `--simulate` needs no tool";

/// A Debian package, and how to get its program on macOS and on Windows.
const ELSEWHERE: [(&str, &str, &str); 8] = [
    ("gcc-riscv64-linux-gnu", SIMULATE, SIMULATE),
    ("qemu-user", SIMULATE, SIMULATE),
    ("gcc", XCODE, "MinGW-w64 has it"),
    ("clang", XCODE, "LLVM-MinGW has it"),
    ("default-jre-headless", "`brew install --cask temurin`", "any JDK has it"),
    ("jasmin-sable", "`brew install jasmin`", "download `jasmin.jar`"),
    ("spim", "`brew install spim`", "QtSpim will not do, but `--mars` runs MARS instead"),
    ("z3", "`brew install z3`", "`pip install z3-solver`"),
];

impl System {
    pub(super) fn of_host() -> Self {
        if cfg!(target_os = "macos") {
            Self::MacOs
        } else if cfg!(windows) {
            Self::Windows
        } else if Path::new("/etc/debian_version").exists() {
            Self::Debian
        } else {
            Self::Other
        }
    }

    /// How to get the program that Debian has in `package`.
    pub(super) fn hint(self, package: &str) -> String {
        match (self, ELSEWHERE.iter().find(|row| row.0 == package)) {
            (Self::Debian, _) => format!("on Debian or Ubuntu: `sudo apt install {package}`"),
            (Self::MacOs, Some((_, hint, _))) => format!("on macOS: {hint}"),
            (Self::Windows, Some((_, _, hint))) => format!("on Windows: {hint}"),
            _ => format!("Debian calls its package `{package}`"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::System::*;

    #[test]
    fn only_debian_is_told_to_use_apt() {
        assert_eq!(
            [Debian, MacOs, Windows, Other].map(|system| system.hint("jasmin-sable")),
            [
                "on Debian or Ubuntu: `sudo apt install jasmin-sable`",
                "on macOS: `brew install jasmin`",
                "on Windows: download `jasmin.jar`",
                "Debian calls its package `jasmin-sable`",
            ]
        );
        assert_eq!(MacOs.hint("nasm"), "Debian calls its package `nasm`");
    }
}
