//! Expands the operations that the target lacks into ones that it has.
//!
//! What an expansion uses is expanded in its turn. So a target needs only:
//!
//! | On | Operations |
//! |---|---|
//! | `i32` | `add`, `sub`, `mul`, `div`, `and`, `or`, `xor`, `shl`, `shr`, `eq`, `lt` |
//! | floats | `add`, `sub`, `mul`, `div`, `eq`, `lt`, and those that move their bits |
//! | `convert` | from `i32` to every number, from narrow integers to `i32`, and between floats |
//!
//! and those on records, arrays and globals, apart from `get-packed` and `set-packed`. One that has
//! `i64` needs the same on it as on `i32`, and conversions from it to `i32` and floats, and from `f64`.
//! For a target with even less, see [`emulate`](crate::emulate).
//!
//! In textbooks: legalisation, before instruction selection (Cooper and Torczon, ch. 11).

mod conversions;
mod packed;
mod primitives;

use terrace_ir::{
    Constant, Diagnostic, Operation, Primitive, Type,
    graph::{Function, Instruction, Operand, Ssa, Terminator},
};
use terrace_passes::{
    FunctionContext, FunctionPass, Info, Result, Target,
    property::{LEGAL, NO_CRITICAL_EDGES},
};

use terrace_passes::editing::{Rewriter, edge_with};

pub struct Legalize;

impl FunctionPass for Legalize {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info = Info::new("legalize", "Expands the operations that the target lacks")
        .textbook("legalisation, before instruction selection", "Cooper and Torczon, ch. 11")
        .aliases(&["legalise"])
        .establishes(&[LEGAL])
        .breaks(&[NO_CRITICAL_EDGES])
        .example(
            "// options: --target x86
             fn sum(%a: i8, %b: i8) -> i8 {
             b0:
               %1: i8 = add %a, %b
               return %1
             }",
        );

    fn run(&self, function: Function, context: &FunctionContext) -> Result<Function> {
        legalize(function, context.target())
    }
}

fn legalize(function: Function, target: &dyn Target) -> Result<Function> {
    let is_lacking =
        |function: &Function, instruction: &Instruction| !target.has(function, instruction);
    Rewriter::rewrite(function, is_lacking, |code, instruction| {
        let ty = code.function.result_type(instruction);
        Expander { code, target }.expand(ty, instruction.operation, &instruction.operands)
    })
}

/// Writes only what the target has.
struct Expander<'a> {
    code: &'a mut Rewriter,
    target: &'a dyn Target,
}

impl Expander<'_> {
    /// Writes the expansion of an operation that gives a `ty`.
    fn expand(
        &mut self,
        ty: Type,
        operation: Operation,
        operands: &[Operand],
    ) -> Result<Option<Operand>> {
        let expansion = match (operation, operands) {
            (Operation::Primitive(primitive), &[a, ..]) => {
                self.expand_primitive(primitive, a, operands[operands.len() - 1])?
            }
            (Operation::Convert(to), &[value]) => self.expand_conversion(to, value)?,
            (Operation::Select, &[condition, yes, no]) => Some(self.branch(ty, condition, yes, no)),
            (Operation::GetPacked(&ty), &[bytes, index]) => Some(self.gather(ty, bytes, index)?),
            (Operation::SetPacked, &[bytes, index, value]) => {
                return self.scatter(bytes, index, value).map(|()| None);
            }
            _ => None,
        };
        expansion.map(Some).ok_or_else(|| {
            let on = operands.first().map(|&first| format!(" on `{}`", self.type_of(first)));
            let (target, on) = (self.target.name(), on.unwrap_or_default());
            Diagnostic::new(self.code.span, format!("{target} has no `{operation}`{on}")).into()
        })
    }

    /// Writes an operation that gives a `ty`, or its expansion.
    fn compute(&mut self, ty: Type, operation: Operation, operands: &[Operand]) -> Result<Operand> {
        let constants: Option<Vec<_>> = operands.iter().map(|each| each.as_constant()).collect();
        if let Some(constant) = constants.and_then(|constants| operation.fold(&constants)) {
            return Ok(constant.into());
        }
        let about = if operation == Operation::Select { ty } else { self.type_of(operands[0]) };
        if self.target.supports(operation, about) {
            return Ok(self.code.compute(ty, operation, operands));
        }
        Ok(self.expand(ty, operation, operands)?.expect("the operation gives a value"))
    }

    fn unary(&mut self, primitive: Primitive, a: Operand) -> Result<Operand> {
        self.compute(self.code.result_type(primitive, a), primitive.into(), &[a])
    }

    fn binary(&mut self, primitive: Primitive, a: Operand, b: Operand) -> Result<Operand> {
        self.compute(self.code.result_type(primitive, a), primitive.into(), &[a, b])
    }

    fn convert(&mut self, to: Type, value: Operand) -> Result<Operand> {
        if self.type_of(value) == to {
            return Ok(value);
        }
        self.compute(to, Operation::Convert(to), &[value])
    }

    fn select(&mut self, condition: Operand, yes: Operand, no: Operand) -> Result<Operand> {
        self.compute(self.type_of(yes), Operation::Select, &[condition, yes, no])
    }

    fn branch(&mut self, ty: Type, condition: Operand, yes: Operand, no: Operand) -> Operand {
        let (join, chosen) = self.code.add_join(ty);
        let edges = [edge_with(join, yes), edge_with(join, no)];
        self.code.end_block(Terminator::Branch(condition, edges));
        self.code.block = join;
        chosen
    }

    fn type_of(&self, operand: Operand) -> Type {
        self.code.function.type_of(operand)
    }
}

fn int(value: i32) -> Operand {
    Constant::I32(value).into()
}

#[cfg(test)]
mod tests;
