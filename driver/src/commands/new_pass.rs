//! `driver new-pass`: makes a crate with a working pass, or the starting crate of an assignment.

use std::path::{Path, PathBuf};

use clap::{Args, builder::PossibleValuesParser};
use terrace_passes::{Error, Registry, Result};

use super::flags;
use crate::{
    io::files,
    workbench::{
        assignment::Assignment,
        scaffold::{self, Crate, Exercise, Origin, PARTS, TEMPLATES},
    },
};

#[derive(Args)]
pub struct Request {
    /// The name of the pass, the crate and its folder, such as `fold-constants`
    #[arg(required_unless_present = "assignment")]
    name: Option<String>,
    /// The intermediate language that the pass works on
    #[arg(long, value_name = "LANGUAGE", default_value = "ssa", value_parser = languages())]
    on: String,
    /// Make an analysis of `cfg` and `ssa` instead
    #[arg(long)]
    analysis: bool,
    /// Make a student's starting crate for this assignment instead
    #[arg(long, value_name = "FILE", conflicts_with_all = ["on", "analysis"])]
    assignment: Option<PathBuf>,
    /// The checkout or git URL to depend on [default: where this driver came from]
    #[arg(long, value_name = "PATH|URL")]
    terrace: Option<String>,
}

fn languages() -> PossibleValuesParser {
    TEMPLATES.iter().map(|template| template.name).filter(|&name| name != "analysis").into()
}

pub fn new_pass(registry: &Registry, request: &Request) -> Result<()> {
    let stem = || files::stem(request.assignment.as_deref()).to_string_lossy().into_owned();
    let name = request.name.clone().unwrap_or_else(stem);
    check_crate_name(&name)?;
    let origin = Origin::find(request.terrace.as_deref())?;
    let (files, commands) = match &request.assignment {
        Some(path) => {
            let assignment = Assignment::read(path, registry, flags::parse)?;
            Exercise::new(&assignment, registry)?.starting_crate(&name, &origin)?
        }
        None => {
            if request.analysis && !["cfg", "ssa"].contains(&&*request.on) {
                return Err(Error::Usage("an analysis works on `cfg` and `ssa`".into()));
            }
            check_unused(&name, registry)?;
            let wanted = if request.analysis { "analysis" } else { &request.on };
            let template = TEMPLATES.iter().find(|template| template.name == wanted);
            scaffold::working(&name, template.expect("the grammar lists them"), &origin, registry)
        }
    };
    deliver(&name, &files, &commands)
}

/// Writes a crate, and says what to try in it.
pub fn deliver(name: &str, files: &Crate, commands: &str) -> Result<()> {
    files.write(Path::new(name))?;
    let commands: String = commands.lines().map(|line| format!("  {line}\n")).collect();
    files::print(format!("Made the crate {name}. Try:\n\n  cd {name}\n{commands}"))
}

/// Checks that a name suits a pass and a crate alike.
pub fn check_crate_name(name: &str) -> Result<()> {
    /// Cargo gives these to folders beside the binary, or to libraries that the crate needs.
    const RESERVED: [&str; 5] = ["build", "deps", "examples", "incremental", "terrace"];
    let is_plain = name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
    match is_plain {
        true if !RESERVED.contains(&name) && !PARTS.contains(&name) => Ok(()),
        true => Err(Error::Usage(format!("a crate cannot be called `{name}`"))),
        false => Err(Error::Usage(format!(
            "`{name}` will not do as a name: use letters, digits and hyphens, as in `fold-constants`"
        ))),
    }
}

/// Checks that registering a name hides nothing that is built in.
pub fn check_unused(name: &str, registry: &Registry) -> Result<()> {
    let is_taken = registry.passes().any(|pass| pass.info.name == name)
        || registry.pipeline(name).is_ok()
        || registry.analysis(name).is_ok()
        || ["front", "level", "target", "own", "all"].contains(&name)
        || TEMPLATES.iter().any(|template| template.name == name);
    match is_taken {
        true => Err(Error::Usage(format!("Terrace has a `{name}` already; try `my-{name}`"))),
        false => Ok(()),
    }
}
