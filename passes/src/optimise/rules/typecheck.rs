//! Gives every term of a written rule its type. A term has the rule's type unless its place
//! makes it a `bool`.

use terrace_ir::{Constant, Diagnostic, Name, Span, Type};

use super::{
    Operator, Rule, Term, Variable,
    parse::{Line, Shape, Written},
};

type Checked<T> = Result<T, Diagnostic>;

pub fn rule(line: &Line, ty: Type) -> Checked<Rule> {
    if !matches!(line.left.shape, Shape::Apply(..)) {
        return Err(Diagnostic::new(line.left.span, "the left side must be an operation"));
    }
    let mut checker = Checker { ty, variables: Vec::new(), is_left: true };
    let result = checker.natural_type(&line.left).unwrap_or(ty);
    let left = checker.term(&line.left, result, false)?;
    checker.is_left = false;
    let right = checker.term(&line.right, result, false)?;
    let guard =
        line.guard.as_ref().map(|guard| checker.term(guard, Type::Bool, true)).transpose()?;
    Ok(Rule {
        name: line.name,
        span: line.span,
        ty,
        variables: checker.variables,
        left,
        right,
        guard,
    })
}

struct Checker {
    ty: Type,
    variables: Vec<Variable>,
    /// Whether this is the left side, which alone brings in variables.
    is_left: bool,
}

impl Checker {
    /// The type that a term has wherever it stands, if that is settled.
    fn natural_type(&self, term: &Written) -> Option<Type> {
        match &term.shape {
            Shape::Variable { name, .. } => {
                self.variables.iter().find(|known| known.name == *name).map(|known| known.ty)
            }
            Shape::Literal(text) => text.parse::<bool>().ok().map(|_| Type::Bool),
            Shape::Apply(operator, operands) => {
                let operand = self.shared_type(*operator, operands);
                result_type(*operator, operand.unwrap_or(self.ty))
                    .filter(|&result| operand.is_some() || result != self.ty)
            }
        }
    }

    /// The settled type of those operands that must all have one type.
    fn shared_type(&self, operator: Operator, operands: &[Written]) -> Option<Type> {
        let alike = &operands[usize::from(operator == Operator::Select)..];
        alike.iter().find_map(|operand| self.natural_type(operand))
    }

    fn term(&mut self, term: &Written, wanted: Type, must_be_constant: bool) -> Checked<Term> {
        let error = |message: String| Err(Diagnostic::new(term.span, message));
        match &term.shape {
            Shape::Variable { name, is_constant: false } if must_be_constant => {
                error(format!("only constants may stand here, and `?{name}` may be anything"))
            }
            &Shape::Variable { name, is_constant } => {
                self.variable(name, is_constant, wanted, term.span).map(Term::Variable)
            }
            Shape::Literal(text) => match literal(text, wanted) {
                Some(constant) => Ok(Term::Constant(constant)),
                None => error(format!("`{text}` is not a constant of type `{wanted}`")),
            },
            Shape::Apply(operator, _) if self.is_left && operator.operation().is_none() => {
                error("no program has this operator, so it cannot be on the left".into())
            }
            Shape::Apply(operator, operands) => {
                let keeps_type = result_type(*operator, self.ty).is_none_or(|it| it == self.ty);
                let usual = if keeps_type && self.ty != Type::Bool { wanted } else { self.ty };
                let ty = self.shared_type(*operator, operands).unwrap_or(usual);
                match result_type(*operator, ty) {
                    None => return error(format!("this operator cannot take `{ty}`")),
                    Some(found) if found == wanted => {}
                    Some(found) => return error(format!("expected `{wanted}`, found `{found}`")),
                }
                let must_be_constant = must_be_constant || operator.operation().is_none();
                let operands = operands.iter().enumerate().map(|(position, operand)| {
                    let is_condition = *operator == Operator::Select && position == 0;
                    self.term(operand, if is_condition { Type::Bool } else { ty }, must_be_constant)
                });
                Ok(Term::Apply(*operator, ty, operands.collect::<Checked<_>>()?))
            }
        }
    }

    fn variable(&mut self, name: Name, is_constant: bool, ty: Type, span: Span) -> Checked<usize> {
        let error = |problem: String| Err(Diagnostic::new(span, format!("`{name}` {problem}")));
        match self.variables.iter().enumerate().find(|(_, known)| known.name == name) {
            None if self.is_left => {
                self.variables.push(Variable { name, ty, is_constant });
                Ok(self.variables.len() - 1)
            }
            None => error("is not on the left side".into()),
            Some((_, known)) if known.is_constant != is_constant => {
                error("is written both with `?` and with `#`".into())
            }
            Some((_, known)) if known.ty != ty => {
                error(format!("is both `{}` and `{ty}`", known.ty))
            }
            Some((position, _)) => Ok(position),
        }
    }
}

fn result_type(operator: Operator, operand: Type) -> Option<Type> {
    match operator {
        Operator::Primitive(primitive) => primitive.result_type(operand),
        Operator::Select => Some(operand).filter(|&ty| ty != Type::Null),
        Operator::Log2 => operand.is_integer().then_some(operand),
        Operator::IsPowerOfTwo => operand.is_number().then_some(Type::Bool),
    }
}

fn literal(text: &str, ty: Type) -> Option<Constant> {
    match ty {
        Type::Bool => text.parse().ok().map(Constant::Bool),
        Type::Null => (text == "null").then_some(Constant::Null),
        Type::F32 => text.parse().ok().map(Constant::f32),
        Type::F64 => text.parse().ok().map(Constant::f64),
        _ => {
            let largest = i64::MAX >> (64 - ty.scalar().width());
            let number = match text {
                "min" => !largest,
                "max" => largest,
                "width" => ty.scalar().width().into(),
                _ => text.parse().ok()?,
            };
            (!largest..=largest).contains(&number).then(|| Constant::integer(ty, number))
        }
    }
}
