//! The nodes of the e-graph, and what is known of each class of them.

use egg::{DidMerge, EGraph, Id, Language};
use terrace_ir::{
    Constant, Operation, Primitive, Scalar, Type,
    graph::{BlockId, ValueId},
};

pub type Graph = EGraph<Node, Folding>;

/// An expression whose operands are classes. Its type is a [`Scalar`], in which `Word` stands for
/// any reference: addresses wrap differently on each target, and stay out of the graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Node {
    /// A value that the graph cannot see into, such as a parameter or a call's result.
    Leaf(ValueId),
    /// The bits of a constant.
    Constant(Scalar, u64),
    /// An operator, the type of its last operand, and the operands, padded with class 0.
    Apply(Head, Scalar, [Id; 3]),
}

/// The operations that enter the graph.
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

    pub fn result_type(self, operand: Scalar) -> Type {
        match self {
            Self::Primitive(op) => op.result_type(type_of(operand)).expect("nodes are well typed"),
            Self::Convert(to) => type_of(to),
            Self::Select => type_of(operand),
        }
    }
}

pub fn type_of(scalar: Scalar) -> Type {
    match scalar {
        Scalar::Bool => Type::Bool,
        Scalar::I8 => Type::I8,
        Scalar::I16 => Type::I16,
        Scalar::I32 => Type::I32,
        Scalar::F32 => Type::F32,
        Scalar::F64 => Type::F64,
        _ => Type::Null,
    }
}

impl Node {
    pub fn constant(constant: Constant) -> Self {
        let bits = constant.bits().expect("only numbers, truth values and `null` enter the graph");
        Self::Constant(constant.ty().scalar(), bits)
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

/// The analysis that folds constants.
pub struct Folding;

/// What is known of a class.
#[derive(Clone, Copy, Debug, Default)]
pub struct Facts {
    pub constant: Option<Constant>,
    /// A bit for the number of each operator among its nodes.
    pub heads: u64,
    /// The value of the function that last held it.
    pub holder: Option<Holder>,
}

#[derive(Clone, Copy, Debug)]
pub struct Holder {
    pub value: ValueId,
    pub block: BlockId,
    /// The work that is saved if the value's only use goes. It is 0 if there are other uses.
    pub cost: u32,
}

impl egg::Analysis<Node> for Folding {
    type Data = Facts;

    fn make(graph: &mut Graph, node: &Node, _: Id) -> Facts {
        let constant = match *node {
            Node::Leaf(_) => None,
            Node::Constant(ty, bits) => {
                Constant::from_bits(type_of(ty), bits).or(Some(Constant::Null))
            }
            Node::Apply(head, ..) => fold(graph, head, node.children()),
        };
        let heads = node.discriminant().map_or(0, |head| 1 << head.number());
        Facts { constant, heads, holder: None }
    }

    fn merge(&mut self, a: &mut Facts, b: Facts) -> DidMerge {
        let changes = DidMerge(
            a.constant.is_none() && b.constant.is_some(),
            b.constant.is_none() && a.constant.is_some(),
        );
        let (constant, holder) = (a.constant.or(b.constant), a.holder.or(b.holder));
        *a = Facts { constant, heads: a.heads | b.heads, holder };
        changes
    }
}

fn fold(graph: &Graph, head: Head, operands: &[Id]) -> Option<Constant> {
    let mut constants = [Constant::Null; 3];
    for (constant, &operand) in constants.iter_mut().zip(operands) {
        *constant = graph[operand].data.constant?;
    }
    head.operation().fold(&constants[..operands.len()])
}
