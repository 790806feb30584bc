//! Acorn's languages, each as its difference from the one before.

use terrace_passes::nanopass::{Name, language};

pub use self::{operators::Operator, types::Type};
use crate::verify::*;

language! {
    /// The types of values.
    pub mod types {
        Type = Int | Bool | Unit | Vector(element: Type)
            | Function(parameters: Type..., result: Type) as "->";
    }
    /// The operators, which are no values.
    pub mod operators {
        Operator = Add as "+" | Subtract as "-" | Multiply as "*" | Divide as "/"
            | Remainder as "%" | Less as "<" | AtMost as "<=" | Greater as ">" | AtLeast as ">="
            | Equal as "=" | Not | Read | Print
            | MakeVector | VectorRef | VectorSet as "vector-set!" | VectorLength;
    }
    /// What the programmer writes.
    pub mod source {
        Program = Program(definitions: Definition..., main: Expr) as _;
        Definition = Define(head: (name: Name, parameters: (Name, Type)...),
            result: Type, body: Expr..., last: Expr);
        Expr as "an expression" = Int(value: i32) as _ | Bool(value: bool) as _ | Var(Name) as _
            | Let(bindings: Vec<(Name, value: Expr)>, body: Expr..., last: Expr)
            | LetStar(bindings: Vec<(Name, value: Expr)>, body: Expr..., last: Expr) as "let*"
            | Set(Name, value: Expr) as "set!"
            | Lambda(parameters: Vec<(Name, Type)>, body: Expr..., last: Expr)
            | If(test: Expr, then: Expr, other: Expr)
            | Cond(clauses: (test: Expr, body: Expr..., last: Expr)..., otherwise: Otherwise)
            | When(test: Expr, body: Expr...) | While(test: Expr, body: Expr...)
            | Begin(body: Expr..., last: Expr) | And(operands: Expr...) | Or(operands: Expr...)
            | Primitive(operator: Operator, operands: Expr...) as _
            | Call(function: Expr, arguments: Expr...) as _;
        Otherwise as "an `else` clause" = Else(body: Expr..., last: Expr);
    }
    /// No form that can be said with `if` and `let`.
    pub mod shrunk extends source {
        Expr -= LetStar | Cond | When | And | Or;
        Expr += Unit() as "void";
    }
    /// Each body is one expression.
    pub mod explicit extends shrunk {
        Definition += Define((name: Name, parameters: (Name, Type)...), result: Type, body: Expr);
        Expr += Let(bindings: Vec<(Name, Expr)>, body: Expr) | While(test: Expr, body: Expr)
            | Lambda(parameters: Vec<(Name, Type)>, body: Expr);
    }
    /// No name hides another.
    #[verify(uniquely_named)]
    pub mod unique extends explicit {}
    /// A call of a defined function says so.
    #[verify(uniquely_named)]
    pub mod direct extends unique {
        Expr += CallDirect(function: Name, arguments: Expr...) as "call";
    }
    /// The types that were inferred are written.
    #[verify(well_typed)]
    pub mod typed extends direct {
        Expr += Let(bindings: Vec<(Name, Type, Expr)>, body: Expr) | PrintBool(Expr)
            | Lambda(parameters: Vec<(Name, Type)>, result: Type, body: Expr) as "lambda:"
            | If(ty: Type, test: Expr, then: Expr, other: Expr);
    }
    /// A lambda lists its free variables.
    #[verify(well_typed)]
    pub mod captured extends typed {
        Expr += Lambda(parameters: Vec<(Name, Type)>, result: Type, free: Vec<(Name, Type)>,
            body: Expr) as "lambda:";
    }
    /// No free variable is assigned.
    #[verify(well_boxed)]
    pub mod boxed extends captured {}
    /// All code is at the top level, and a closure pairs some with values for its free variables.
    #[verify(well_typed)]
    pub mod closed extends boxed {
        Definition += Code(name: Name, parameters: Vec<(Name, Type)>, result: Type,
            free: Vec<(Name, Type)>, body: Expr);
        Expr -= Lambda;
        Expr += Closure(code: Name, values: Expr...);
    }
    /// Variables are bound one at a time.
    #[verify(well_typed)]
    pub mod unnested extends closed {
        Expr -= Let;
        Expr += Bind(name: Name, value: Expr, body: Expr);
    }
    /// To read a variable that is assigned is an effect.
    #[verify(well_ordered)]
    pub mod ordered extends unnested {
        Expr += Get(Name) as "get!";
    }
    /// Monadic normal form: every operand is an atom.
    #[verify(well_ordered)]
    pub mod monadic extends ordered {
        Atom = Int(value: i32) as _ | Bool(value: bool) as _ | Var(Name) as _ | Unit() as "void";
        Expr -= Int | Bool | Var | Unit;
        Expr += Atom(Atom) as _ | If(ty: Type, test: Atom, then: Expr, other: Expr)
            | Primitive(Operator, operands: Atom...) as _ | PrintBool(Atom)
            | Call(function: Atom, arguments: Atom...) as _ | Closure(code: Name, values: Atom...)
            | CallDirect(function: Name, arguments: Atom...) as "call";
    }
    /// On the way to Oak, where every value is an integer: no types.
    #[verify(well_scoped)]
    pub mod untyped extends monadic {
        Definition += Define(head: (name: Name, parameters: Name...), body: Expr)
            | Code(name: Name, parameters: Vec<Name>, free: Vec<Name>, body: Expr);
        Expr += If(test: Atom, then: Expr, other: Expr);
    }
    /// No function is a value.
    #[verify(well_scoped)]
    pub mod first_order extends untyped {
        Definition -= Code;
        Expr -= Closure | Call;
    }
    /// Statements, each of which is a line or two of Oak.
    #[verify(well_scoped)]
    pub mod flat {
        Program = Program(definitions: Definition..., main: Body) as _;
        Definition = Define(head: (name: Name, parameters: Name...), body: Body);
        Body = Locals(names: Vec<Name>, statements: Statement..., result: monadic::Atom);
        Statement = Set(Name, Value) as "set!" | Begin(Statement...)
            | If(test: monadic::Atom, then: Statement, other: Statement)
            | While(test: monadic::Atom, body: Statement);
        Value = Atom(monadic::Atom) as _ | Primitive(Operator, operands: monadic::Atom...) as _
            | PrintBool(monadic::Atom) | CallDirect(Name, arguments: monadic::Atom...) as "call";
    }
    /// Reads the text of all the others, so that they share one interpreter and one verifier.
    pub(crate) mod wide extends source {
        Variable = Bare(Name) as _ | Typed(Name, Type) as _;
        Definition += Untyped(head: (name: Name, parameters: Variable...), body: Expr) as "define"
            | Code(Name, parameters: Vec<Variable>, Type?, free: Vec<Variable>, body: Expr);
        Expr += Unit() as "void" | Get(Name) as "get!" | PrintBool(Expr) | Begin(Expr...)
            | Let(Vec<(Name, Type?, Expr)>, effects: Expr..., last: Expr) | Bind(Name, Expr, Expr)
            | TypedLambda(Vec<Variable>, Type, free: Vec<Variable>?, Expr) as "lambda:"
            | TypedIf(Type, Expr, Expr, Expr) as "if" | Locals(Vec<Name>, Expr..., Expr)
            | CallDirect(Name, Expr...) as "call" | Closure(Name, Expr...);
    }
}
