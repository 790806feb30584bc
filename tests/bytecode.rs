//! The bytecode targets on whole files: those of the original compilers, those that we write, and
//! debugging sessions.

use std::{fs, path::Path};

use terrace::{
    ir::Source,
    passes::{BytecodeFile, Compiler, Error},
    testing,
};
use terrace_tests::{Failure, REGISTRY, read};

/// The file runs, and comes back from its text, which is the original viewer's if there is one.
fn original_file(path: &Path) -> datatest_stable::Result<()> {
    testing::program(&REGISTRY, path, &[]).map_err(Failure)?;
    let name = path.parent().and_then(Path::file_name).ok_or("it is in its format's folder")?;
    let (name, file) = (name.to_string_lossy(), BytecodeFile::new("file", fs::read(path)?));
    let convert = || -> Result<_, Error> {
        let (format, compiler) =
            (REGISTRY.bytecode_format(&name)?, Compiler::new(&REGISTRY, &name)?);
        let text = format.disassemble(&file, &compiler)?;
        Ok((format.assemble(&Source::new("text", &text), &compiler)?, text))
    };
    let (bytes, text) = convert().map_err(|error| format!("{error:?}"))?;
    assert_eq!(bytes, file.bytes);
    if name == "yaoocai" {
        assert_eq!(text, read(&path.with_extension("yaoocaia")).text());
    }
    Ok(())
}

fn built(program: &Path, options: &[&str]) -> Result<String, Failure> {
    testing::built_bytecode(&REGISTRY, program, options)
        .map_err(|why| Failure(format!("with {}: {why}", options.join(" "))))
}

/// Other tests run what the compiler has in memory. These two ways also reach the code for the
/// debugger and for Toi's other encoding.
fn through_a_file(program: &Path) -> datatest_stable::Result<()> {
    built(program, &["--target", "yaoocai", "-g"])?;
    built(program, &["--target", "toi", "-O0", "--toi-dialect", "spec"])?;
    Ok(())
}

/// No optimisation takes a program from 1.1 to 2.0.
fn stays_version_1_1(program: &Path) -> datatest_stable::Result<()> {
    let is_original = |level| {
        built(program, &["--target", "yaoocai", level]).map(|text| text.starts_with("Function"))
    };
    if is_original("-O0")? {
        assert!(is_original("-O1")? && is_original("-O2")?);
    }
    Ok(())
}

/// No optimisation brings in what the original Toi VM lacks or gets wrong.
fn stays_within_the_original_toi(program: &Path) -> datatest_stable::Result<()> {
    const BEYOND: [&str; 9] =
        ["PC", "LC", "CAST", "BOR", "XOR", "NAND", "LTHAN_EQ", "GOTO", "MODO"];
    let is_within = |level| {
        let text = built(program, &["--target", "toi", level])?;
        let mut mnemonics = text.lines().filter_map(|line| line.split_whitespace().nth(1));
        Ok::<_, Failure>(!mnemonics.any(|mnemonic| BEYOND.contains(&mnemonic)))
    };
    if is_within("-O0")? {
        assert!(is_within("-O1")? && is_within("-O2")?);
    }
    Ok(())
}

fn debugging(program: &Path) -> datatest_stable::Result<()> {
    Ok(testing::debugging(&REGISTRY, program).map_err(Failure)?)
}

/// In a folder of YAOOCAI units, only `main` is a program.
const GOOD: &str =
    r"^(?!bench/|passes/)(?!.*\bbad/)(?!yaoocai/\w+/(?!main\.)).*\.(jl|easy|oak|yaoocai|ti)$";
const GOOD_YAOOCAI: &str = r"^(?!bench/|passes/)(?!.*\bbad/)(?!yaoocai/\w+/(?!main\.)).*\.yaoocai$";

datatest_stable::harness! {
    { test = original_file, root = "../corpus/bytecode", pattern = r"\.y?bc$" },
    { test = through_a_file, root = "../corpus", pattern = GOOD },
    { test = stays_version_1_1, root = "../corpus", pattern = GOOD_YAOOCAI },
    { test = stays_within_the_original_toi, root = "../corpus/toi", pattern = r"^\w+\.ti$" },
    { test = debugging, root = "../corpus/debugger", pattern = r"\.(jl|easy|oak|yaoocai|ti|ybc)$" },
}
