//! YAOOCAI, with our extensions.

use terrace_ir::{Name, Type};

use crate::workbench::fuzz::generate::{
    is_scalar,
    syntax::{Features, Syntax, bare, with_value},
};

pub struct Yaoocai;

impl Syntax for Yaoocai {
    fn features(&self) -> Features {
        Features {
            scalars: &[Type::I32, Type::I16, Type::I64, Type::Bool, Type::F64, Type::STRING],
            bit_operators: &["&", "|", "^", "<<", ">>"],
            logical_operators: &["&&", "||", "&", "|", "^", "==", "!="],
            text_comparisons: &["==", "!=", "<", "<=", ">", ">="],
            number_functions: &["math.min", "math.max"],
            dimensions: 2,
            has_steps: true,
            has_step_values: true,
            has_updates: true,
            has_counting_for: true,
            has_for_each: true,
            has_jumps: true,
            has_lists: true,
            has_classes: true,
            has_inheritance: true,
            has_constructors: true,
            has_generics: true,
            discards_results: true,
            ..Features::default()
        }
    }

    fn scalar(&self, ty: Type) -> &'static str {
        match ty {
            Type::Bool => "boolean",
            Type::I16 => "integer",
            Type::I64 => "long",
            Type::F64 => "decimal",
            Type::STRING => "string",
            _ => "int",
        }
    }

    fn opening(&self) -> &'static [&'static str] {
        &[
            "use collections;",
            "use math;",
            "builtin function readLong(): long -> readLong",
            "builtin function printInteger(n: integer) -> vm_func(1)",
            "builtin function printInt(n: int) -> vm_func(1)",
            "builtin function print(text: string) -> vm_func(1)",
            "builtin function readInteger(): integer -> vm_func(32000)",
            "builtin function readInt(): int -> vm_func(16002)",
            "builtin function readDecimal(): decimal -> vm_func(16003)",
        ]
    }

    fn closing(&self) -> &'static [&'static str] {
        &[
            "class Holder<T> { var held: T; constructor(held: T) { this.held = held; } }",
            "class Shown<T> extends Holder<T> { constructor(t: T) { super(t); } function it(): T { return held; } }",
            "function opened<T>(holder: Holder<T>): T { return holder.held; }",
            "function listed<T>(t: T): T { var all: List<T> = new List<T>(); all.add(t); return all.removeLast(); }",
            "function mapped<K>(k: K): K { var all: Map<K, K> = new Map<K, K>(); all.put(k, k); return all.getOr(k, k); }",
        ]
    }

    fn detours(&self, value: &str, ty: Type) -> Vec<String> {
        let name = self.type_name(ty);
        let mut all = vec![
            format!("new Shown<{name}>({value}).it()"),
            format!("opened(new Shown<{name}>({value}))"),
            format!("listed<{name}>({value})"),
        ];
        all.extend(is_scalar(ty).then(|| format!("mapped({value})")));
        all.extend(ty.is_number().then(|| format!("math.abs({value})")));
        match ty {
            Type::I32 | Type::I64 => all.push(format!("{name}(character({value}))")),
            Type::F64 => all.push(format!("math.sqrt({value})")),
            Type::STRING => all.push(format!("string((({value}) + 'z')[0] < 'a')")),
            _ => {}
        }
        all
    }

    fn new_record(&self, name: Name) -> String {
        format!("new {name}()")
    }

    fn print(&self, value: &str, ty: Type) -> String {
        match ty {
            Type::I16 => format!("printInteger({value});"),
            Type::I32 => format!("printInt({value});"),
            _ => format!("print(string({value}));"),
        }
    }

    fn read(&self, ty: Type) -> Option<&'static str> {
        Some(match ty {
            Type::I16 => "readInteger()",
            Type::I64 => "readLong()",
            Type::F64 => "readDecimal()",
            _ => "readInt()",
        })
    }

    fn convert(&self, value: &str, _: Type, to: Type) -> Option<String> {
        Some(format!("{}({})", self.scalar(to), bare(value)))
    }

    fn binding(&self, name: Name, ty: Type) -> String {
        format!("{name}: {}", self.type_name(ty))
    }

    fn head(&self, name: Name, parameters: &str, result: Type) -> String {
        match result {
            Type::Void => format!("function {name}({parameters}) {{"),
            _ => format!("function {name}({parameters}): {} {{", self.type_name(result)),
        }
    }

    fn declare(&self, name: Name, ty: Type, value: Option<&str>) -> String {
        with_value(format!("var {}", self.binding(name, ty)), value)
    }

    fn for_each(&self, name: Name, ty: Type, source: &str) -> String {
        format!("for (var {} in {source}) {{", self.binding(name, ty))
    }
}
