//! The rules in which source languages differ, as data for the one checker.

use terrace_ir::Type;

/// What the checker needs to know of a source language. Start from [`Dialect::PLAIN`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Dialect {
    /// The names of its built-in types.
    pub types: &'static [(&'static str, Type)],
    /// The conversions, from and to, that happen without being written.
    pub widenings: &'static [(Type, Type)],
    /// Whether functions may share a name if their parameters differ. A prelude's always may.
    pub overloads_functions: bool,
    /// Whether a function of the program may take the name of one in the prelude, and hide it.
    pub redefines_prelude: bool,
    /// Whether a variable may hide one of an enclosing block.
    pub variables_hide_variables: bool,
    /// Whether a variable hides the function of its name.
    pub variables_hide_functions: bool,
    /// Whether the name of a function, where it is not called, stands for it as a value.
    pub names_functions: bool,
    /// Whether a call that gives a value may stand as a statement.
    pub discards_results: bool,
    /// What a method calls its object, which the rules here call `self`.
    pub receiver_name: &'static str,
    /// Whether the fields of a class are reached only through `self`.
    pub has_private_fields: bool,
    /// Whether a string has a `length`, as an array does.
    pub strings_have_length: bool,
    /// The name of the function at which a program starts, which the rules below call `main`.
    pub main_name: &'static str,
    /// Whether a program without `main` is rejected. Otherwise it just cannot be run.
    pub needs_main: bool,
    /// Whether a program may call its own `main`.
    pub calls_main: bool,
    /// What `main` may give.
    pub main_results: &'static [Type],
    /// How the head of `main` is written, for messages.
    pub main_head: &'static str,
    /// The properties that its own passes on `typed` must establish before a program means what
    /// its source does. Until then it is not evaluated.
    pub meaning_needs: &'static [&'static str],
}

impl Dialect {
    /// The rules for `surface` text that names no dialect, such as the runtime library.
    pub const PLAIN: Self = Self {
        types: Type::NAMED,
        widenings: &[],
        overloads_functions: false,
        redefines_prelude: false,
        variables_hide_variables: true,
        variables_hide_functions: false,
        names_functions: false,
        discards_results: true,
        receiver_name: "self",
        has_private_fields: false,
        strings_have_length: false,
        main_name: "main",
        needs_main: false,
        calls_main: true,
        main_results: &[Type::I32, Type::Void],
        main_head: "fn main()",
        meaning_needs: &[],
    };
}
