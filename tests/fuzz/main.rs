//! The libFuzzer harness of every reader. `run`, beside this file, builds and starts it.

#![no_main]

use std::sync::LazyLock;

/// The extension of the files whose reader is fuzzed.
static EXTENSION: LazyLock<String> =
    LazyLock::new(|| std::env::var("TERRACE_READER").expect("TERRACE_READER names an extension"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| terrace_tests::read_any(&EXTENSION, bytes));
