//! Makes random programs for `driver fuzz`. They are well typed, and they end.
//!
//! A function calls only those before it, a loop's counter is out of its body's reach, and no place
//! that holds a function is assigned. Names come from a short list, so that they often hide others.

use crate::languages::{Type, types::TypeForm};

/// Some are words of Acorn, of its dumps or of Oak, and some look like generated names.
const NAMES: &[&str] = &[
    "a", "b", "n", "x", "x_2", "tmp_1", "lambda_1", "main", "call", "bind", "void", "closure",
    "get!", "int", "ret_int", "add", "is-it?", "result", "self", "λ", "|a", "\"b", "a::b", "*",
];
const NUMBERS: &[i32] = &[0, 1, -1, 2, 3, 7, 10, -13, 255, 65536, i32::MAX, i32::MIN];
/// The least length of a vector.
const SHORTEST: i32 = 3;

/// The program of this seed, and its input.
pub fn program(seed: u64) -> (String, String) {
    let mut random = fastrand::Rng::with_seed(seed);
    let input = (0..200).map(|_| format!("{}\n", random.i32(-50..50))).collect();
    let takes_risks = random.u8(..6) == 0;
    let mut generator = Generator { random, takes_risks, scope: Vec::new(), counters: 0 };
    let mut text = String::new();
    for number in 0..generator.random.usize(..5) {
        let (parameters, result) = (generator.variables(), generator.ty(2));
        let body = generator.with(&parameters, |it| it.body(&result, 3));
        text += &format!("(define (f{number} {}) {result}\n  {body})\n", listed(&parameters));
        let ty = Type::Function(parameters.into_iter().map(|it| it.1).collect(), result);
        generator.scope.push((format!("f{number}"), ty));
    }
    for _ in 0..generator.random.usize(2..7) {
        text += &format!("(print {})\n", generator.expr(&Type::Int(), 5));
    }
    (text, input)
}

struct Generator {
    random: fastrand::Rng,
    /// Whether an index or a divisor is sometimes left unguarded.
    takes_risks: bool,
    /// The functions and variables in scope, the innermost last.
    scope: Vec<(String, Type)>,
    counters: usize,
}

impl Generator {
    fn ty(&mut self, depth: usize) -> Type {
        match self.random.u8(..if depth == 0 { 6 } else { 9 }) {
            0..4 => Type::Int(),
            4 => Type::Bool(),
            5 if self.random.bool() => Type::Unit(),
            5 => Type::Bool(),
            6 => Type::Vector(self.ty(depth - 1)),
            _ => Type::Function(self.several(0..3, |it| it.ty(depth - 1)), self.ty(depth - 1)),
        }
    }

    fn variables(&mut self) -> Vec<(String, Type)> {
        let types = self.several(0..4, |it| it.ty(2));
        self.named(types)
    }

    fn named(&mut self, types: Vec<Type>) -> Vec<(String, Type)> {
        let mut names = NAMES.to_vec();
        self.random.shuffle(&mut names);
        names.into_iter().map(String::from).zip(types).collect()
    }

    fn body(&mut self, ty: &Type, depth: usize) -> String {
        let effects = self.several(0..3, |it| it.expr(&Type::Unit(), depth) + "\n  ");
        effects.concat() + &self.expr(ty, depth)
    }

    fn expr(&mut self, ty: &Type, depth: usize) -> String {
        let variable = self.visible(|own| own == ty);
        let Some(depth) = depth.checked_sub(1) else {
            return variable.map_or_else(|| self.of_its_own(ty, 0), |(name, _)| name);
        };
        let bool = Type::Bool();
        match self.random.u8(..14) {
            0 | 1 if let Some((name, _)) = variable => name,
            2 => format!("(if {}\n  {})", self.expr(&bool, depth), self.exprs(ty, 2..3, depth)),
            3 => {
                let clause =
                    |it: &mut Self| format!("[{} {}]", it.expr(&bool, depth), it.expr(ty, depth));
                let clauses = self.several(0..3, clause).join("\n  ");
                format!("(cond {clauses} [else {}])", self.body(ty, depth / 2))
            }
            4..7 => self.binding(ty, depth),
            7..10 => self.call(ty, depth),
            10 => {
                let vector = self.expr(&Type::Vector(ty.clone()), depth / 2);
                format!("(vector-ref {vector} {})", self.index(depth))
            }
            _ => self.of_its_own(ty, depth),
        }
    }

    fn binding(&mut self, ty: &Type, depth: usize) -> String {
        let (variables, is_sequential, outer) =
            (self.variables(), self.random.bool(), self.scope.len());
        let mut bindings = Vec::new();
        for (name, own) in &variables {
            bindings.push(format!("[{name} {}]", self.expr(own, depth / 2)));
            self.scope.extend(is_sequential.then(|| (name.clone(), own.clone())));
        }
        self.scope.truncate(outer);
        let body = self.with(&variables, |it| it.body(ty, depth));
        format!("(let{} ({})\n  {body})", if is_sequential { "*" } else { "" }, bindings.join(" "))
    }

    fn call(&mut self, ty: &Type, depth: usize) -> String {
        let gives_it = |own: &Type| matches!(own.form(), TypeForm::Function(_, it) if it == ty);
        let (function, own) = self.visible(gives_it).unwrap_or_else(|| {
            let own = Type::Function(self.several(0..3, |it| it.ty(1)), ty.clone());
            (self.expr(&own, depth), own)
        });
        let TypeForm::Function(parameters, _) = own.form() else {
            unreachable!("it is a function")
        };
        let arguments = Vec::from_iter(parameters.iter().map(|it| self.expr(it, depth / 2)));
        format!("({function} {})", arguments.join(" "))
    }

    /// A form that only this type has.
    fn of_its_own(&mut self, ty: &Type, depth: usize) -> String {
        let (int, bool) = (Type::Int(), Type::Bool());
        match (ty.form(), if depth == 0 { u8::MAX } else { self.random.u8(..8) }) {
            (TypeForm::Int, 0 | 1) => format!("(+ {})", self.exprs(ty, 0..4, depth)),
            (TypeForm::Int, 2) if !self.is_bound("*") => {
                format!("(* {})", self.exprs(ty, 0..4, depth))
            }
            (TypeForm::Int, 3) => format!("(- {})", self.exprs(ty, 1..3, depth)),
            (TypeForm::Int, 4) => {
                let divisor =
                    if self.risks() { self.expr(ty, depth) } else { self.pick(&NUMBERS[1..]) };
                format!("({} {} {divisor})", self.pick(&["/", "%"]), self.expr(ty, depth))
            }
            (TypeForm::Int, 5) => "(read)".into(),
            (TypeForm::Int, 6) => {
                format!("(vector-length {})", self.expr(&Type::Vector(bool), depth))
            }
            (TypeForm::Int, _) => self.pick(NUMBERS),
            (TypeForm::Bool, 0..4) => {
                format!(
                    "({} {})",
                    self.pick(&["<", "<=", ">", ">=", "="]),
                    self.exprs(&int, 2..3, depth)
                )
            }
            (TypeForm::Bool, 4 | 5) => {
                format!("({} {})", self.pick(&["and", "or"]), self.exprs(ty, 0..4, depth))
            }
            (TypeForm::Bool, 6) => format!("(not {})", self.expr(ty, depth)),
            (TypeForm::Bool, 7) => format!("(= {})", self.exprs(ty, 2..3, depth)),
            (TypeForm::Bool, _) => self.pick(&["#t", "#f"]),
            (TypeForm::Unit, _) => self.effect(depth),
            (TypeForm::Vector(element), _) => {
                let length = if self.risks() { -1 } else { self.random.i32(SHORTEST..9) };
                format!("(make-vector {length} {})", self.expr(element, depth))
            }
            (TypeForm::Function(parameters, result), _) => {
                let parameters = self.named(parameters.clone());
                let body = self.with(&parameters, |it| it.body(result, depth));
                format!("(lambda ({})\n  {body})", listed(&parameters))
            }
        }
    }

    fn effect(&mut self, depth: usize) -> String {
        let is_vector = |ty: &Type| matches!(ty.form(), TypeForm::Vector(_)) && is_data(ty);
        match self.random.u8(..if depth == 0 { 5 } else { 9 }) {
            0..3 if let Some((name, ty)) =
                self.visible(|ty| is_data(ty) && *ty != Type::Unit()) =>
            {
                format!("(set! {name} {})", self.expr(&ty, depth))
            }
            5 | 6
                if let Some((name, ty)) = self.visible(is_vector)
                    && let TypeForm::Vector(element) = ty.form() =>
            {
                format!("(vector-set! {name} {} {})", self.index(depth), self.expr(element, depth))
            }
            7 => format!(
                "(when {} {})",
                self.expr(&Type::Bool(), depth),
                self.body(&Type::Int(), depth / 2)
            ),
            8 => {
                self.counters += 1;
                let (i, body) =
                    (format!("i{}", self.counters), self.body(&Type::Unit(), depth - 1));
                format!("(let ([{i} 0]) (while (< {i} 3)\n  {body}\n  (set! {i} (+ {i} 1))))")
            }
            3 => format!("(print {})", self.expr(&Type::Bool(), depth)),
            _ => format!("(print {})", self.expr(&Type::Int(), depth)),
        }
    }

    fn index(&mut self, depth: usize) -> String {
        if self.risks() {
            self.expr(&Type::Int(), depth)
        } else {
            self.random.i32(0..SHORTEST).to_string()
        }
    }

    fn exprs(&mut self, ty: &Type, count: std::ops::Range<usize>, depth: usize) -> String {
        self.several(count, |it| it.expr(ty, depth)).join(" ")
    }

    fn several<T>(
        &mut self,
        count: std::ops::Range<usize>,
        make: impl Fn(&mut Self) -> T,
    ) -> Vec<T> {
        (0..self.random.usize(count)).map(|_| make(self)).collect()
    }

    fn with(&mut self, variables: &[(String, Type)], make: impl Fn(&mut Self) -> String) -> String {
        self.scope.extend_from_slice(variables);
        let text = make(self);
        self.scope.truncate(self.scope.len() - variables.len());
        text
    }

    /// Any name that is not hidden, and whose type passes the test.
    fn visible(&mut self, test: impl Fn(&Type) -> bool) -> Option<(String, Type)> {
        let is_visible = |at: usize| self.scope[at + 1..].iter().all(|it| it.0 != self.scope[at].0);
        let fit = Vec::from_iter(
            (0..self.scope.len()).filter(|&at| test(&self.scope[at].1) && is_visible(at)),
        );
        self.random.choice(fit).map(|at| self.scope[at].clone())
    }

    fn is_bound(&self, name: &str) -> bool {
        self.scope.iter().any(|it| it.0 == name)
    }

    fn pick(&mut self, choices: &[impl ToString]) -> String {
        choices[self.random.usize(..choices.len())].to_string()
    }

    fn risks(&mut self) -> bool {
        self.takes_risks && self.random.u8(..8) == 0
    }
}

/// Whether no function is in a value of this type.
fn is_data(ty: &Type) -> bool {
    !ty.all::<Type>().iter().any(|part| matches!(part.form(), TypeForm::Function(..)))
}

fn listed(parameters: &[(String, Type)]) -> String {
    Vec::from_iter(parameters.iter().map(|(name, ty)| format!("[{name} {ty}]"))).join(" ")
}
