//! The names of e-nodes, in the patterns of `rewrite!` and in drawings.

use std::fmt;

use egg::{FromOp, FromOpError, Id};
use terrace_ir::{
    Primitive,
    Scalar::{self, *},
    Type, index_of,
    text::{Cursor, DUMP_LEXICON, DumpParser},
};

use super::Node;
use crate::optimise::egraph::language::{Head, type_of};

const NUMBERS: [Scalar; 6] = [I8, I16, I32, I64, F32, F64];

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Leaf(value, _) => write!(f, "%{}", index_of(value)),
            Self::Constant(..) => {
                self.fold_constants(|_| None).expect("a constant has a value").fmt(f)
            }
            Self::Apply(head, ty, _) => {
                match head {
                    Head::Convert(to) => write!(f, "convert-to-{}", type_of(to))?,
                    _ => write!(f, "{}", head.operation())?,
                }
                match ty {
                    I32 => Ok(()),
                    Word => write!(f, ".record"),
                    _ => write!(f, ".{}", type_of(ty)),
                }
            }
        }
    }
}

impl FromOp for Node {
    type Error = FromOpError;

    fn from_op(name: &str, children: Vec<Id>) -> Result<Self, FromOpError> {
        let node = if children.is_empty() { constant(name) } else { operation(name, &children) };
        node.ok_or_else(|| FromOpError::new(name, children))
    }
}

fn constant(text: &str) -> Option<Node> {
    let mut cursor = Cursor::new(text, &DUMP_LEXICON);
    let constant = cursor.constant().ok()??;
    let ty = constant.ty();
    let is_taken = ty.is_number() || ty == Type::Bool || ty == Type::Null;
    (is_taken && cursor.at_end()).then(|| Node::constant(constant))
}

/// The well-typed operation that is written so, and takes this many operands.
fn operation(name: &str, children: &[Id]) -> Option<Node> {
    let primitives = Primitive::NAMED.iter().map(|&(_, primitive)| Head::Primitive(primitive));
    let heads = primitives.chain(NUMBERS.map(Head::Convert)).chain([Head::Select]);
    let operands =
        std::array::from_fn(|position| children.get(position).copied().unwrap_or_default());
    for head in heads.filter(|head| head.arity() == children.len()) {
        for ty in NUMBERS.into_iter().chain([Bool, Word]) {
            let node = Node::Apply(head, ty, operands);
            if head.result_type(ty).is_some() && node.to_string() == name {
                return Some(node);
            }
        }
    }
    None
}
