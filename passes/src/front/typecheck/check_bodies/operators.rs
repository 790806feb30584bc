//! The rules for operators. One that the prelude defines for the operands' types comes first.

use terrace_ir::{
    Constant, Diagnostic, Primitive, Span, Type,
    surface::{self, BinaryOperator, UnaryOperator},
    tree::Expression,
};

use super::body::{Body, SourceId, Value};
use crate::front::typecheck::{resolve_names::first_word, symbols::Origin};

/// Where an operator's token stands, and where its whole expression does.
#[derive(Clone, Copy)]
pub struct At(pub Span, pub Span);

impl Body<'_> {
    pub fn unary(&mut self, operator: UnaryOperator, operand: SourceId, at: At) -> Option<Value> {
        use UnaryOperator::*;
        let operand = self.value(operand)?;
        if let Some(defined) = self.defined_operator(operator.symbol(), &[operand], at) {
            return Some(defined);
        }
        let ty = operand.ty.ir;
        let (takes, wanted, primitive) = match operator {
            Plus => (ty.is_number(), "a number", None),
            Negate => (ty.is_number(), "a number", Some(Primitive::Negate)),
            Not => (ty == Type::Bool, "a boolean", Some(Primitive::Not)),
            Complement => (ty.is_integer(), "an integer", Some(Primitive::Not)),
            Successor => (ty.is_integer(), "an integer", Some(Primitive::Add)),
            Predecessor => (ty.is_integer(), "an integer", Some(Primitive::Subtract)),
            other => unreachable!("the checker has no rule for {other:?}"),
        };
        if !takes || operand.ty.enumeration.is_some() {
            let problem = format!("takes {wanted}, not `{}`", self.symbols.spell(operand.ty));
            return self.fail(self.misuse(operator.symbol(), at, problem));
        }
        let Some(primitive) = primitive else { return Some(operand) };
        let one =
            (primitive.arity() == 2).then(|| self.constant(Constant::integer(ty, 1), at.1).id);
        Some(self.apply(primitive, [operand.id].into_iter().chain(one), ty, at.1))
    }

    /// Checks `a + b + c` from its leftmost operand outwards, so that a long sum needs no deep stack.
    pub fn binary_chain(&mut self, mut id: SourceId) -> Option<Value> {
        let mut chain = smallvec::SmallVec::<[_; 4]>::new();
        while let surface::Expression::Binary(operator, token, left, right) = self.surface[id] {
            chain.push((operator, right, At(token, self.surface.span_of(id))));
            id = left;
        }
        let first = self.value(id);
        chain.into_iter().rev().fold(first, |left, (operator, right, at)| {
            let right = self.value(right);
            let operands = [left?, right?];
            self.defined_operator(operator.symbol(), &operands, at)
                .or_else(|| self.built_in(operator, operands, at))
                .or_else(|| self.fail(self.bad_operands(operator, operands, at)))
        })
    }

    fn built_in(&mut self, operator: BinaryOperator, both: [Value; 2], at: At) -> Option<Value> {
        let symbols = self.symbols;
        let [mut left, mut right] = both;
        let mut ty = left.ty.ir;
        if left.ty != right.ty {
            left = self.widen(left, right.ty);
            right = self.widen(right, left.ty);
            let is_mixed = left.ty.enumeration != right.ty.enumeration;
            ty = symbols.declarations.join(left.ty.ir, right.ty.ir).filter(|_| !is_mixed)?;
        }
        // Values of an enumeration can only be compared, and functions not even that.
        let is_equality = matches!(operator, BinaryOperator::Equal | BinaryOperator::NotEqual);
        if left.ty.enumeration.is_some() && !is_equality || symbols.interface(ty.into()).is_some() {
            return None;
        }
        let lazy = match operator {
            BinaryOperator::And => Expression::And(left.id, right.id),
            BinaryOperator::Or => Expression::Or(left.id, right.id),
            _ => {
                let primitive = operator.primitive()?;
                let result = primitive.result_type(ty)?;
                return Some(self.apply(primitive, [left.id, right.id], result, at.1));
            }
        };
        (ty == Type::Bool).then(|| self.add(lazy, left.ty, at.1))
    }

    /// A call of the prelude's function `operator SYMBOL` for exactly these types, if it has one.
    pub fn defined_operator(&mut self, symbol: &str, operands: &[Value], at: At) -> Option<Value> {
        if self.origin == Origin::Prelude || self.symbols.operators.is_empty() {
            return None;
        }
        let index = self.overload(*self.symbols.operators.get(symbol)?, operands, false)?;
        self.call_routine(index, operands.iter().map(|operand| operand.id).collect(), at.1)
    }

    fn bad_operands(&self, operator: BinaryOperator, both: [Value; 2], at: At) -> Diagnostic {
        let [left, right] = both.map(|operand| self.symbols.spell(operand.ty));
        let problem = format!("cannot take `{left}` and `{right}`");
        let error = self.misuse(operator.symbol(), at, problem);
        let are_numbers = both.iter().all(|it| it.ty.ir.is_number() && it.ty.enumeration.is_none());
        match operator.primitive() {
            Some(Primitive::Remainder) => error.label("expected two integers"),
            Some(_) if are_numbers && left != right => error.label("expected two of one type"),
            None if operator != BinaryOperator::Join => error.label("expected two booleans"),
            _ => error,
        }
    }

    /// An error at an operator, as the user spelt it. One that a builder made has no token.
    fn misuse(&self, symbol: &str, At(token, whole): At, problem: String) -> Diagnostic {
        let written = first_word(self.checker.sources[self.origin as usize], token);
        let (symbol, span) = if token == Span::NONE { (symbol, whole) } else { (written, token) };
        Diagnostic::new(span, format!("`{symbol}` {problem}"))
    }
}
