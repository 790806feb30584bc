//! The type that an expression has if it is right, which inference needs before the checker runs.
//! Nothing is checked here: an expression that has no type has a mistake that the checker reports.

use rustc_hash::FxHashMap;
use terrace_ir::{
    Constant, Name, PRELUDE_PREFIX,
    surface::{BinaryOperator, Expression, ExpressionId, Surface, TypeSyntax},
};

use super::instances::Instances;
use crate::front::yaoocai::{
    CHARACTER, CHARACTER_LITERAL, DIALECT,
    classes::member_name,
    is_built_in_type,
    walk::{Variable, Variables},
};

/// What stands for the type of `null`.
pub const NULL: &str = "the-null";

/// The types of the expressions of one function, so far.
#[derive(Default)]
pub struct Types(FxHashMap<ExpressionId, TypeSyntax>);

impl Types {
    pub fn get(&self, id: ExpressionId) -> Option<&TypeSyntax> {
        self.0.get(&id)
    }

    pub fn set(&mut self, id: ExpressionId, ty: Option<TypeSyntax>) {
        self.0.extend(ty.map(|ty| (id, ty)));
    }

    /// Finds the type of an expression from those of its operands.
    pub fn of(
        &self,
        id: ExpressionId,
        variables: &Variables,
        program: &mut Surface,
        instances: &mut Instances,
    ) -> Option<TypeSyntax> {
        let named = |name: &str| TypeSyntax::named(name, program.span_of(id));
        let ty = match &program[id] {
            Expression::Literal(Constant::Null) => named(NULL),
            Expression::Literal(constant) => {
                named(DIALECT.types.iter().find(|row| row.1 == constant.ty())?.0)
            }
            Expression::Name(name) => match variables.get(*name)? {
                Variable::Written(ty) => ty.clone(),
                Variable::Like(value) => self.get(*value)?.clone(),
            },
            Expression::Unary(_, _, value) | Expression::Sequence(_, value) => {
                self.get(*value)?.clone()
            }
            Expression::Binary(operator, _, left, right) => {
                let (left, right) = (self.get(*left)?, self.get(*right)?);
                let compares = operator.primitive().is_some_and(|it| it.is_comparison());
                match operator {
                    _ if compares => named("boolean"),
                    BinaryOperator::Add if is_named(right, "string") => right.clone(),
                    _ => wider(left, right).clone(),
                }
            }
            Expression::Index(array, _) => match self.get(*array)? {
                TypeSyntax::Array(element) => (**element).clone(),
                text => is_named(text, "string").then(|| named(CHARACTER))?,
            },
            Expression::Field(object, field) => {
                let class = self.class_of(*object);
                let own = class.and_then(|class| instances.classes.field(class, field.name));
                own.cloned().or_else(|| (field.name == "length").then(|| named("int")))?
            }
            Expression::Call(callee, _) => match &program[*callee] {
                Expression::New(class) => class.clone(),
                Expression::Field(object, method) => instances
                    .classes
                    .method(self.class_of(*object)?, member_name(*method))?
                    .clone()?,
                Expression::Name(name) => match instances.results.get(name) {
                    Some(result) => result.clone()?,
                    None => named(conversion(name)?),
                },
                _ => return None,
            },
            Expression::NewArray(element, sizes) => {
                sizes.iter().fold(element.clone(), |ty, _| ty.array())
            }
            Expression::Default(ty) | Expression::New(ty) | Expression::Ascribe(_, ty) => {
                ty.clone()
            }
            _ => return None,
        };
        // A member's type is as it was written until its class has had its turn.
        Some(instances.specialise(ty, program))
    }

    fn class_of(&self, id: ExpressionId) -> Option<Name> {
        if let TypeSyntax::Named(class) = self.get(id)? { Some(class.name) } else { None }
    }
}

/// The type that a function of the prelude gives, which is its name.
fn conversion(function: &str) -> Option<&str> {
    let name = function.strip_prefix(PRELUDE_PREFIX).unwrap_or(function);
    if name == CHARACTER_LITERAL {
        Some(CHARACTER)
    } else {
        is_built_in_type(name.into()).then_some(name)
    }
}

pub fn is_named(ty: &TypeSyntax, name: &str) -> bool {
    matches!(ty, TypeSyntax::Named(named) if named.name == name)
}

/// The second type if the first widens to it, and else the first.
pub fn wider<'a>(first: &'a TypeSyntax, second: &'a TypeSyntax) -> &'a TypeSyntax {
    let in_ir = |ty| DIALECT.types.iter().find(|row| is_named(ty, row.0)).map(|row| row.1);
    let pair = in_ir(first).zip(in_ir(second));
    if pair.is_some_and(|pair| DIALECT.widenings.contains(&pair)) { second } else { first }
}
