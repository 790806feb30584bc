//! The language of the e-graphs of `egraph` and `saturate`: what an e-node is, which instructions
//! become one, and how one is folded, priced and turned back into an instruction.

use egg::{Id, Language};
use terrace_ir::{
    Constant, Operation, Primitive, Scalar, Span, Type,
    graph::{BlockId, Function, Instruction, Operand, ValueId},
};

use crate::Target;

/// An e-node: an operation whose operands are e-classes, or a leaf.
///
/// In a pattern an operator has its name in dumps, and then a dot and the type of its last
/// operand unless that is `i32`: `add`, `mul.f64`, `and.bool`, `eq.record`, `convert-to-f64.i8`.
/// A constant is written as in dumps: `0`, `-1i8`, `0.5`, `0.5f32`, `true`, `null`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Node {
    /// A value that the function has computed anyway, such as a parameter or a call's result.
    /// Here and below, `Word` stands for any record. Addresses wrap differently on each target,
    /// and stay out of the e-graph.
    #[doc(hidden)]
    Leaf(ValueId, Scalar),
    /// The bits of a constant.
    #[doc(hidden)]
    Constant(Scalar, u64),
    /// An operator, the type of its last operand, and the operands, padded with e-class 0.
    #[doc(hidden)]
    Apply(Head, Scalar, [Id; 3]),
}

/// The operations that enter an e-graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Head {
    Primitive(Primitive),
    Convert(Scalar),
    Select,
}

impl Head {
    /// One more than the largest [`number`](Self::number).
    pub const COUNT: usize = Primitive::NAMED.len() + 2;

    pub fn of(operation: Operation) -> Option<Self> {
        match operation {
            Operation::Primitive(primitive) => Some(Self::Primitive(primitive)),
            Operation::Convert(to) if to.is_number() => Some(Self::Convert(to.scalar())),
            Operation::Select => Some(Self::Select),
            _ => None,
        }
    }

    /// The operator and the type of an instruction, if it is of a kind that an e-graph takes.
    pub fn of_instruction(
        function: &Function,
        instruction: &Instruction,
    ) -> Option<(Self, Scalar)> {
        let head = Self::of(instruction.operation)?;
        let ty = function.type_of(*instruction.operands.last()?);
        let is_opaque =
            ty == Type::Addr || ty.is_reference() && !matches!(head, Self::Primitive(_));
        (!is_opaque).then(|| (head, ty.scalar()))
    }

    pub fn operation(self) -> Operation {
        match self {
            Self::Primitive(primitive) => primitive.into(),
            Self::Convert(to) => Operation::Convert(type_of(to)),
            Self::Select => Operation::Select,
        }
    }

    pub fn number(self) -> usize {
        match self {
            Self::Select => 0,
            Self::Convert(_) => 1,
            Self::Primitive(primitive) => 2 + primitive as usize,
        }
    }

    pub fn arity(self) -> usize {
        match self {
            Self::Primitive(primitive) => primitive.arity(),
            Self::Convert(_) => 1,
            Self::Select => 3,
        }
    }

    pub fn is_commutative(self) -> bool {
        matches!(self, Self::Primitive(primitive) if primitive.is_commutative())
    }

    /// The type of the result, if the operator takes a last operand of this type.
    pub fn result_type(self, operand: Scalar) -> Option<Type> {
        let operand = type_of(operand);
        match self {
            Self::Primitive(primitive) => primitive.result_type(operand),
            Self::Convert(to) => Some(type_of(to))
                .filter(|to| operand.is_number() || operand == Type::Bool && to.is_integer()),
            Self::Select => Some(operand).filter(|&ty| ty != Type::Null),
        }
    }

    /// What the target pays for one instruction. Machines take a constant only as the second
    /// operand, so a first one that cannot trade places has to be loaded.
    pub fn cost(self, ty: Scalar, starts_with_constant: bool, target: &dyn Target) -> u32 {
        let load = u32::from(starts_with_constant && !self.is_commutative());
        // Extraction would follow a cycle of e-nodes that cost nothing.
        target.cost(self.operation(), type_of(ty)).max(1).saturating_add(load)
    }

    /// Elaboration: appends the instruction for an e-node to a block, and gives its result.
    pub fn elaborate(
        self,
        ty: Scalar,
        operands: impl IntoIterator<Item = Operand>,
        function: &mut Function,
        block: BlockId,
        span: Span,
    ) -> ValueId {
        let result = function.add_value(self.result_type(ty).expect("it is well typed"), None);
        let instruction = Instruction::new(Some(result), self.operation(), operands, span);
        function[block].instructions.push(instruction);
        result
    }
}

pub fn type_of(scalar: Scalar) -> Type {
    match scalar {
        Scalar::Bool => Type::Bool,
        Scalar::I8 => Type::I8,
        Scalar::I16 => Type::I16,
        Scalar::I32 => Type::I32,
        Scalar::I64 => Type::I64,
        Scalar::F32 => Type::F32,
        Scalar::F64 => Type::F64,
        _ => Type::Null,
    }
}

impl Node {
    /// The e-node of a constant.
    ///
    /// # Panics
    /// If that is not a number, a `bool` or `null`.
    pub fn constant(constant: Constant) -> Self {
        let bits = constant.bits().filter(|_| constant.ty() != Type::Addr);
        Self::Constant(constant.ty().scalar(), bits.expect("it is a number, a `bool` or `null`"))
    }

    /// Constant folding: the e-node's value, given that of each e-class which is a constant.
    pub(crate) fn fold_constants(
        self,
        constant_of: impl Fn(Id) -> Option<Constant>,
    ) -> Option<Constant> {
        match self {
            Self::Leaf(..) => None,
            Self::Constant(ty, bits) => {
                Constant::from_bits(type_of(ty), bits).or(Some(Constant::Null))
            }
            Self::Apply(head, ..) => {
                let mut constants = [Constant::Null; 3];
                for (constant, &operand) in constants.iter_mut().zip(self.children()) {
                    *constant = constant_of(operand)?;
                }
                head.operation().fold(&constants[..head.arity()])
            }
        }
    }

    /// Whether it is safe to compute anywhere: it divides no integer by what may be zero.
    pub(crate) fn is_total(self, constant_of: impl Fn(Id) -> Option<Constant>) -> bool {
        match self {
            Self::Apply(_, Scalar::F32 | Scalar::F64, _) => true,
            Self::Apply(Head::Primitive(primitive), _, operands) if primitive.is_division() => {
                constant_of(operands[1]).is_some_and(|divisor| divisor.bits() != Some(0))
            }
            _ => true,
        }
    }
}

impl Language for Node {
    type Discriminant = Option<Head>;

    fn discriminant(&self) -> Option<Head> {
        if let Self::Apply(head, ..) = self { Some(*head) } else { None }
    }

    fn matches(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Apply(a, a_type, _), Self::Apply(b, b_type, _)) => (a, a_type) == (b, b_type),
            _ => self == other,
        }
    }

    fn children(&self) -> &[Id] {
        if let Self::Apply(head, _, operands) = self { &operands[..head.arity()] } else { &[] }
    }

    fn children_mut(&mut self) -> &mut [Id] {
        if let Self::Apply(head, _, operands) = self {
            &mut operands[..head.arity()]
        } else {
            &mut []
        }
    }
}
