//! The rules for operators. One that the prelude defines for the operands' types comes first.

use terrace_ir::{
    Constant, Diagnostic, Name, Primitive, Span, Type,
    surface::{self, BinaryOperator, UnaryOperator},
    tree::Expression,
};

use super::{
    body::{Body, Value},
    environment::Origin,
};

impl Body<'_> {
    pub fn unary(
        &mut self,
        operator: UnaryOperator,
        token: Span,
        operand: surface::ExpressionId,
        span: Span,
    ) -> Option<Value> {
        let operand = self.value(operand)?;
        if let Some(defined) = self.defined_operator(operator.symbol(), &[operand], span) {
            return Some(defined);
        }
        let ty = operand.ty.ir;
        let (takes, wanted, primitive) = match operator {
            UnaryOperator::Plus => (ty.is_number(), "a number", None),
            UnaryOperator::Negate => (ty.is_number(), "a number", Some(Primitive::Negate)),
            UnaryOperator::Not => (ty == Type::Bool, "a boolean", Some(Primitive::Not)),
            UnaryOperator::Complement => (ty.is_integer(), "an integer", Some(Primitive::Not)),
            UnaryOperator::Successor => (ty.is_integer(), "an integer", Some(Primitive::Add)),
            UnaryOperator::Predecessor => {
                (ty.is_integer(), "an integer", Some(Primitive::Subtract))
            }
            other => unreachable!("the checker has no rule for {other:?}"),
        };
        if !takes || operand.ty.enumeration.is_some() {
            let (symbol, token) = self.as_written(operator.symbol(), token, span);
            let found = self.environment.spell(operand.ty);
            let message = format!("`{symbol}` takes {wanted}, not `{found}`");
            return self.fail(Diagnostic::new(token, message));
        }
        let Some(primitive) = primitive else { return Some(operand) };
        let one =
            (primitive.arity() == 2).then(|| self.constant(Constant::integer(ty, 1), span).id);
        Some(self.apply(primitive, [operand.id].into_iter().chain(one), ty, span))
    }

    /// Checks `a + b + c` from its leftmost operand outwards, so that a long sum needs no deep stack.
    pub fn binary_chain(&mut self, mut id: surface::ExpressionId) -> Option<Value> {
        let mut chain = smallvec::SmallVec::<[_; 4]>::new();
        while let surface::Expression::Binary(operator, token, left, right) = self.surface[id] {
            chain.push((operator, token, right, self.surface.span_of(id)));
            id = left;
        }
        let first = self.value(id);
        chain.into_iter().rev().fold(first, |left, (operator, token, right, span)| {
            let right = self.value(right);
            self.binary(operator, token, [left?, right?], span)
        })
    }

    fn binary(
        &mut self,
        operator: BinaryOperator,
        token: Span,
        operands: [Value; 2],
        span: Span,
    ) -> Option<Value> {
        let defined = self.defined_operator(operator.symbol(), &operands, span);
        defined.or_else(|| self.built_in(operator, operands, span)).or_else(|| {
            let [left, right] = operands.map(|operand| self.environment.spell(operand.ty));
            let (symbol, token) = self.as_written(operator.symbol(), token, span);
            let message = format!("`{symbol}` cannot take `{left}` and `{right}`");
            let error = Diagnostic::new(token, message);
            let are_numbers =
                operands.iter().all(|it| it.ty.ir.is_number() && it.ty.enumeration.is_none());
            self.fail(match primitive_of(operator) {
                Some(Primitive::Remainder) => error.label("expected two integers"),
                Some(_) if are_numbers && left != right => error.label("expected two of one type"),
                None if operator != BinaryOperator::Join => error.label("expected two booleans"),
                _ => error,
            })
        })
    }

    /// An operator's spelling and place. One that a builder made has only those of its expression.
    fn as_written(&self, symbol: &'static str, token: Span, whole: Span) -> (&str, Span) {
        if token == Span::NONE { (symbol, whole) } else { (self.word_at(token), token) }
    }

    fn built_in(
        &mut self,
        operator: BinaryOperator,
        [mut left, mut right]: [Value; 2],
        span: Span,
    ) -> Option<Value> {
        let environment = self.environment;
        if environment.widens(left.ty, right.ty) {
            left = self.widen(left, right.ty.ir);
        } else if environment.widens(right.ty, left.ty) {
            right = self.widen(right, left.ty.ir);
        }
        let is_equality = matches!(operator, BinaryOperator::Equal | BinaryOperator::NotEqual);
        let enumeration = left.ty.enumeration;
        if enumeration != right.ty.enumeration || enumeration.is_some() && !is_equality {
            return None;
        }
        if environment.interface(left.ty).or_else(|| environment.interface(right.ty)).is_some() {
            return None;
        }
        let ty = environment.declarations.join(left.ty.ir, right.ty.ir)?;
        let lazy = match operator {
            BinaryOperator::And => Expression::And(left.id, right.id),
            BinaryOperator::Or => Expression::Or(left.id, right.id),
            _ => {
                let primitive = primitive_of(operator)?;
                let result = primitive.result_type(ty)?;
                return Some(self.apply(primitive, [left.id, right.id], result, span));
            }
        };
        (ty == Type::Bool).then(|| self.add(lazy, left.ty, span))
    }

    /// A call of the prelude's function `operator SYMBOL` for exactly these types, if it has one.
    fn defined_operator(
        &mut self,
        symbol: &'static str,
        operands: &[Value],
        span: Span,
    ) -> Option<Value> {
        if self.origin == Origin::Prelude {
            return None;
        }
        let name: &Name = self.environment.operators.get(symbol)?;
        let index = self.overload(*name, operands, false)?;
        self.call_routine(index, operands.iter().map(|operand| operand.id).collect(), span)
    }
}

fn primitive_of(operator: BinaryOperator) -> Option<Primitive> {
    use BinaryOperator::*;
    Some(match operator {
        Add => Primitive::Add,
        Subtract => Primitive::Subtract,
        Multiply => Primitive::Multiply,
        Divide => Primitive::Divide,
        Remainder => Primitive::Remainder,
        BitAnd => Primitive::And,
        BitOr => Primitive::Or,
        BitXor => Primitive::Xor,
        ShiftLeft => Primitive::ShiftLeft,
        ShiftRight => Primitive::ShiftRight,
        Equal => Primitive::Equal,
        NotEqual => Primitive::NotEqual,
        Less => Primitive::Less,
        LessOrEqual => Primitive::LessOrEqual,
        Greater => Primitive::Greater,
        GreaterOrEqual => Primitive::GreaterOrEqual,
        _ => return None,
    })
}
