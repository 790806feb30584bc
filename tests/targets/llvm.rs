//! LLVM. Set `CLANG` to try another version.

use super::*;

#[test]
fn names_and_strings_stay_text() {
    for level in ["O0", "O2"] {
        let outcome = compile(compiler("llvm", level), AWKWARD_TEXT).run("20");
        assert_same(&outcome, &meaning(AWKWARD_TEXT, "20"));
    }
}

#[test]
fn deep_recursion_fits_and_endless_recursion_is_an_error() {
    let program = compile(compiler("llvm", "O2"), RECURSION);
    assert_same(&program.run("100000"), &meaning(RECURSION, "100000"));
    assert_same(&program.run("2000000000"), &failure("stack overflow"));
}

#[test]
fn packed_integers_lie_at_any_index() {
    let program = compile(compiler("llvm", "O0"), PACKED);
    assert!(program.stage.dump().contains(", align 1\n"));
    assert_same(&program.run(""), &meaning(PACKED, ""));
}
