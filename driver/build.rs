//! Lists the files of `pipelines/`, so that a new one is built in without a line of Rust.

use std::{env, fs, io, path::Path};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=pipelines");
    let mut entries = Vec::new();
    for file in fs::read_dir("pipelines")? {
        let path = file?.path();
        if let Some(name) =
            path.file_stem().filter(|_| path.extension().is_some_and(|e| e == "toml"))
        {
            entries.push(format!("({name:?}, {:?}),", fs::read_to_string(&path)?));
        }
    }
    entries.sort();
    let folder = env::var_os("OUT_DIR").expect("cargo sets OUT_DIR");
    fs::write(Path::new(&folder).join("pipelines.rs"), format!("[{}]", entries.concat()))
}
