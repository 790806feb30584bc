//! The whole Terrace driver, with this crate's language.

fn main() -> std::process::ExitCode {
    let mut registry = terrace::registry();
    my_language::register(&mut registry);
    terrace::main(&registry)
}
