//! What a language offers the generator, and how it spells that. The defaults are Javalette's.

use terrace_ir::{Name, Type};

/// The constructs that a language has. The default is only functions, `if` and `while`.
#[derive(Clone, Copy, Default)]
pub struct Features {
    /// The types of its variables, without arrays and records. The first is `I32`.
    pub scalars: &'static [Type],
    /// The infix operators on integers, beyond `+ - * / %`.
    pub bit_operators: &'static [&'static str],
    /// The infix operators on truth values.
    pub logical_operators: &'static [&'static str],
    /// The comparisons that take strings.
    pub text_comparisons: &'static [&'static str],
    /// The built-in functions from two numbers to one.
    pub number_functions: &'static [&'static str],
    /// The dimensions that an array may have.
    pub dimensions: usize,
    /// `x++;`.
    pub has_steps: bool,
    /// `x++` inside an expression.
    pub has_step_values: bool,
    /// `x += e;`.
    pub has_updates: bool,
    /// `for (start; condition; step)`.
    pub has_counting_for: bool,
    pub has_for_each: bool,
    /// `break` and `continue`.
    pub has_jumps: bool,
    /// `[a, b]` as the first value of an array.
    pub has_lists: bool,
    /// Whether a variable that is given no value may be read.
    pub has_defaults: bool,
    pub has_shadowing: bool,
    pub has_globals: bool,
    /// Structures and enumerations.
    pub has_structures: bool,
    pub has_classes: bool,
    pub has_inheritance: bool,
    /// Constructors, and `super`.
    pub has_constructors: bool,
    /// Whether values take [detours](Syntax::detours).
    pub has_generics: bool,
    pub has_closures: bool,
    pub has_exceptions: bool,
    pub has_generators: bool,
    /// Whether `main` gives the exit status.
    pub has_status: bool,
    /// Whether a call that gives a value may stand as a statement.
    pub discards_results: bool,
    /// Whether declarations stand only at the start of a function.
    pub declares_first: bool,
}

/// The spelling of a language. Expressions come and go in parentheses, unless they need none.
///
/// No method makes a choice or more than one line. So one seed gives the same program, line for
/// line, in two spellings that have the same features.
pub trait Syntax {
    fn features(&self) -> Features;

    /// Whether its programs test Terrace, and so get names that Terrace might misread.
    fn takes_any_name(&self) -> bool {
        true
    }

    /// The name of one of its scalar types, or of `void`.
    fn scalar(&self, ty: Type) -> &'static str;

    /// A statement that prints a scalar.
    fn print(&self, value: &str, ty: Type) -> String;

    /// An expression that reads a number, if it has one for this type.
    fn read(&self, _ty: Type) -> Option<&'static str> {
        None
    }

    /// `value` as another scalar type, if it has that conversion.
    fn convert(&self, _value: &str, _from: Type, _to: Type) -> Option<String> {
        None
    }

    /// Expressions of `value`'s type that send it through generics, units or the like.
    fn detours(&self, _value: &str, _ty: Type) -> Vec<String> {
        Vec::new()
    }

    /// The lines before the first definition.
    fn opening(&self) -> &'static [&'static str] {
        &[]
    }

    /// The lines after the last.
    fn closing(&self) -> &'static [&'static str] {
        &[]
    }

    fn type_name(&self, ty: Type) -> String {
        match ty {
            Type::Record(name) => name.to_string(),
            Type::Array(&element) if ty != Type::STRING => self.type_name(element) + "[]",
            _ => self.scalar(ty).into(),
        }
    }

    fn binding(&self, name: Name, ty: Type) -> String {
        format!("{} {name}", self.type_name(ty))
    }

    /// The line that opens a function.
    fn head(&self, name: Name, parameters: &str, result: Type) -> String {
        format!("{} {name}({parameters}) {{", self.type_name(result))
    }

    fn declare(&self, name: Name, ty: Type, value: Option<&str>) -> String {
        with_value(self.binding(name, ty), value)
    }

    /// The line that opens an `if` or a `while`.
    fn guard(&self, keyword: &str, condition: &str) -> String {
        format!("{keyword} ({condition}) {{")
    }

    fn otherwise(&self) -> &'static str {
        "} else {"
    }

    fn for_each(&self, name: Name, ty: Type, source: &str) -> String {
        format!("for ({} : {source}) {{", self.binding(name, ty))
    }

    fn class_head(&self, name: Name) -> String {
        format!("class {name} {{")
    }

    fn integer(&self, value: i64, _ty: Type) -> String {
        value.to_string()
    }

    /// `operands` is the type of both. `+` on strings joins them.
    fn binary(&self, left: &str, operator: &str, right: &str, _operands: Type) -> String {
        format!("({left} {operator} {right})")
    }

    fn call(&self, callee: &str, arguments: &[String]) -> String {
        format!("{callee}({})", arguments.join(", "))
    }

    fn new_record(&self, name: Name) -> String {
        format!("(new {name})")
    }

    /// A new array with a size for each dimension, unless only a declaration can make one.
    fn new_array(&self, innermost: Type, sizes: &[i64]) -> Option<String> {
        let sizes: String = sizes.iter().map(|size| format!("[{size}]")).collect();
        Some(format!("(new {}{sizes})", self.type_name(innermost)))
    }

    fn length(&self, array: &str) -> String {
        format!("{array}.length")
    }
}

/// Ends a declaration.
pub fn with_value(declared: String, value: Option<&str>) -> String {
    value.map_or_else(|| format!("{declared};"), |value| format!("{declared} = {value};"))
}

/// An expression without the parentheses around all of it.
pub fn bare(expression: &str) -> &str {
    let mut depth = 0;
    let first_close = expression.bytes().position(|byte| {
        depth += i32::from(byte == b'(') - i32::from(byte == b')');
        depth == 0
    });
    let is_enclosed = expression.starts_with('(') && first_close == Some(expression.len() - 1);
    if is_enclosed { &expression[1..expression.len() - 1] } else { expression }
}
