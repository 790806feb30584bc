//! The folder in which the driver keeps what it could make again.

use std::{env, path::PathBuf};

use terrace_passes::Result;

use super::files;

/// A folder of the cache, which is made if need be. The path is absolute.
pub fn folder(name: &str) -> Result<PathBuf> {
    let variable = |name| env::var_os(name).filter(|it| !it.is_empty()).map(PathBuf::from);
    let of_user = variable("XDG_CACHE_HOME").or(variable("LOCALAPPDATA"));
    let of_user = of_user.or_else(|| Some(env::home_dir()?.join(".cache")));
    let usual = of_user.map(|it| it.join("terrace")).filter(|it| files::make_folder(it).is_ok());
    let root = variable("TERRACE_CACHE").or(usual).unwrap_or(".terrace-cache".into());
    let folder = root.join(name);
    files::make_folder(&folder)?;
    std::path::absolute(&folder).map_err(|error| files::cannot("find", &folder, error))
}
