//! A cell as restrictions on this very process, which need no tool and no namespace. Landlock guards
//! the files, and a seccomp filter refuses the system calls that it does not cover.

use std::{error::Error as AnyError, path::Path};

use landlock::{
    ABI, Access, AccessFs, CompatLevel, Compatible, Ruleset, RulesetAttr, RulesetCreatedAttr,
    Scope, path_beneath_rules,
};
use libc::c_long;
use rustix::thread::{CapabilitySet, CapabilitySets, set_capabilities};
use seccompiler::{BpfProgram, SeccompAction, SeccompFilter};
use terrace_passes::{Error, Result};

use super::Cell;

/// Before this, of Linux 6.2, any file could be truncated.
const OLDEST: ABI = ABI::V3;
/// This, of Linux 6.12, keeps signals in too.
const NEWEST: ABI = ABI::V6;

const DEVICES: [&str; 4] = ["/dev/null", "/dev/zero", "/dev/random", "/dev/urandom"];

/// The ways to the network, and out of the process group by which the cell is ended.
const ESCAPES: [c_long; 4] =
    [libc::SYS_socket, libc::SYS_io_uring_setup, libc::SYS_setsid, libc::SYS_setpgid];

/// The ways to change a file's mode, which Landlock allows for any file. A linker needs them.
const MODES: &[c_long] = &[
    #[cfg(target_arch = "x86_64")]
    libc::SYS_chmod,
    libc::SYS_fchmod,
    libc::SYS_fchmodat,
    // `fchmodat2` has this number on every processor.
    452,
];

/// Puts this thread into the cell, with any program that it becomes.
pub fn restrict(cell: &Cell, temporary: &Path) -> Result<()> {
    let restricted = restrict_files(cell, temporary).and_then(|()| restrict_calls(cell));
    restricted.map_err(|error| Error::Usage(error.to_string()))
}

fn restrict_files(cell: &Cell, temporary: &Path) -> Result<(), Box<dyn AnyError>> {
    let ruleset = Ruleset::default().set_compatibility(CompatLevel::HardRequirement);
    let ruleset = ruleset
        .handle_access(AccessFs::from_all(OLDEST))
        .map_err(|_| "it needs Linux 6.2 or later, with Landlock switched on")?;
    let readable = cell.readable.iter().filter(|path| !path.is_symlink());
    let readable = readable.map(|path| path.as_path()).chain([Path::new("/proc")]);
    let writable = cell.writable.iter().map(|path| path.as_path());
    let writable = writable.chain(DEVICES.map(Path::new)).chain([temporary]);
    ruleset
        .set_compatibility(CompatLevel::BestEffort)
        .handle_access(AccessFs::from_all(NEWEST))?
        .scope(Scope::from_all(NEWEST))?
        .create()?
        .add_rules(path_beneath_rules(readable, AccessFs::from_read(NEWEST)))?
        .add_rules(path_beneath_rules(writable, AccessFs::from_all(NEWEST)))?
        .restrict_self()?;
    Ok(())
}

fn restrict_calls(cell: &Cell) -> Result<(), Box<dyn AnyError>> {
    let none = CapabilitySet::empty();
    set_capabilities(None, CapabilitySets { effective: none, permitted: none, inheritable: none })?;

    let modes = if cell.writable.is_empty() { MODES } else { &[] };
    #[allow(clippy::useless_conversion, reason = "a `c_long` may have 32 bits")]
    let refused = ESCAPES.iter().chain(modes).map(|&call| i64::from(call));
    // On x86-64 each call may have a second number, for programs with 32-bit pointers.
    let refused = refused.flat_map(|call| [call, call | 1 << 30]).map(|call| (call, Vec::new()));
    let refusal = SeccompAction::Errno(libc::EPERM as u32);
    let processor = std::env::consts::ARCH.try_into()?;
    let filter = SeccompFilter::new(refused.collect(), SeccompAction::Allow, refusal, processor)?;
    Ok(seccompiler::apply_filter(&BpfProgram::try_from(filter)?)?)
}
