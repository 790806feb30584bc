//! Finds a type of numbers all over a program, and puts another in its place.

use terrace_ir::{
    Constant, Declarations, Diagnostic, Operation, Span, Type,
    graph::{Function, Operand, Ssa},
};

/// The type that stands for a number's own.
pub type Mapping = fn(Type) -> Type;

/// Whether `mapping` would change anything in the program.
pub fn changes(mapping: Mapping, program: &Ssa) -> bool {
    let is_changed = |ty: Type| mapped(mapping, ty) != ty;
    let in_function = |function: &Function| {
        let mut operands = function.blocks.values().flat_map(|block| block.operands());
        is_changed(function.result)
            || function.values.values().any(|value| is_changed(value.ty))
            || operands.any(|operand| is_changed(function.type_of(operand)))
    };
    let Declarations { records, globals, imports, .. } = &program.declarations;
    let fields = records.values().flat_map(|record| record.fields.values());
    let imported = imports.values().flat_map(|it| it.parameters.iter().chain([&it.result]));
    fields.chain(globals.values()).chain(imported).any(|&ty| is_changed(ty))
        || program.functions.iter().any(in_function)
}

/// Offsets in memory would no longer fit the types.
pub fn refuse_laid_out(program: &Ssa, pass: &str) -> Result<(), Diagnostic> {
    match program.declarations.pointer_bytes {
        Some(_) => Err(Diagnostic::new(Span::NONE, format!("`{pass}` must run before `lay-out`"))),
        None => Ok(()),
    }
}

/// Changes the types of all fields, globals and imports.
pub fn retype_declarations(mapping: Mapping, declarations: &mut Declarations) {
    let fields = declarations.records.values_mut().flat_map(|record| record.fields.values_mut());
    let imports = declarations.imports.values_mut();
    let imported = imports.flat_map(|it| it.parameters.iter_mut().chain([&mut it.result]));
    for ty in fields.chain(declarations.globals.values_mut()).chain(imported) {
        *ty = mapped(mapping, *ty);
    }
}

/// Changes the types of the result, the values and the arrays. A constant keeps its low bits.
pub fn retype(mapping: Mapping, function: &mut Function) {
    function.result = mapped(mapping, function.result);
    for value in function.values.values_mut() {
        value.ty = mapped(mapping, value.ty);
    }
    for block in function.blocks.values_mut() {
        for instruction in &mut block.instructions {
            if let Operation::NewArray(ty) | Operation::Load(ty, _) = &mut instruction.operation {
                *ty = mapped(mapping, **ty).interned();
            } else if let Operation::Convert(ty) = &mut instruction.operation {
                *ty = mapped(mapping, *ty);
            }
        }
        for operand in block.operands_mut() {
            if let Operand::Constant(constant) = operand {
                *constant = retyped(mapping, *constant);
            }
        }
    }
}

fn retyped(mapping: Mapping, constant: Constant) -> Constant {
    if let Constant::Empty(element) = constant {
        return Constant::Empty(mapped(mapping, *element).interned());
    }
    let number = constant.bits().and_then(|bits| Constant::from_bits(mapping(constant.ty()), bits));
    number.unwrap_or(constant)
}

/// The type after `mapping`, which also applies inside arrays.
fn mapped(mapping: Mapping, ty: Type) -> Type {
    let (mut innermost, mut dimensions) = (ty, 0);
    while let Some(element) = innermost.element() {
        innermost = element;
        dimensions += 1;
    }
    match mapping(innermost) {
        same if same == innermost => ty,
        other => (0..dimensions).fold(other, |element, _| element.array()),
    }
}
