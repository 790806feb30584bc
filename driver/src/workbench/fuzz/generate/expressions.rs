//! Writes an expression of a given type, no deeper than a given depth.

use terrace_ir::Type;

use super::{
    Generator, Role, SHORTEST, element_of, is_scalar,
    syntax::bare,
    types::{Shape, VALUES},
};

pub const COMPARISONS: [&str; 6] = ["<", "<=", ">", ">=", "==", "!="];

impl Generator<'_> {
    pub(super) fn expression(&mut self, ty: Type, depth: u32) -> String {
        if depth == 0 || ty != Type::Bool && self.random.chance(12) {
            return self.leaf(ty);
        }
        if self.random.chance(20)
            && let Some(call) = self.call(depth - 1, |result| result == ty)
        {
            return call;
        }
        if self.features.has_generics && self.random.chance(12) {
            let value = self.expression(ty, depth - 1);
            return self.random.find(self.syntax.detours(bare(&value), ty)).unwrap_or(value);
        }
        let allowance = self.body.allowance;
        let text = match ty {
            Type::Bool => self.condition(depth),
            Type::STRING => self.joined(depth),
            _ if ty.is_number() => self.number(ty, depth),
            _ if self.random.chance(50) => return self.leaf(ty),
            _ => return self.construction(ty, depth),
        };
        // One that has no call costs nothing more when it is repeated.
        if depth <= 2 && allowance == self.body.allowance && self.random.chance(12) {
            self.bind(&text, ty, Role::Echo);
        }
        text
    }

    fn leaf(&mut self, ty: Type) -> String {
        let place = self.random.chance(80).then(|| self.place(ty, false)).flatten();
        place.unwrap_or_else(|| {
            if is_scalar(ty) { self.literal(ty) } else { self.construction(ty, 0) }
        })
    }

    pub(super) fn literal(&mut self, ty: Type) -> String {
        match ty {
            Type::Bool if !self.features.scalars.contains(&ty) => self.comparison(1),
            Type::Bool => self.random.chance(50).to_string(),
            Type::STRING => self.random.text(),
            _ if ty.is_float() => self.random.float(ty),
            _ => self.syntax.integer(self.random.integer(ty), ty),
        }
    }

    /// An operand that is a literal more often than others are.
    fn right_operand(&mut self, ty: Type, depth: u32) -> String {
        if self.random.chance(35) { self.literal(ty) } else { self.expression(ty, depth) }
    }

    fn number(&mut self, ty: Type, depth: u32) -> String {
        if self.random.chance(20)
            && let Some(special) = self.special_number(ty, depth - 1)
        {
            return special;
        }
        let (left, operator) = (self.expression(ty, depth - 1), self.operator(ty));
        let right = self.operand_of(operator, ty, depth - 1);
        match matches!(operator, "/" | "%") || self.random.chance(80) {
            true => self.syntax.binary(&left, operator, &right, ty),
            false => self.syntax.binary(&right, operator, &left, ty),
        }
    }

    pub(super) fn operator(&mut self, ty: Type) -> &'static str {
        match self.features.bit_operators {
            _ if ty.is_float() => self.random.pick(&["+", "-", "*", "/"]),
            bits @ [_, ..] if self.random.chance(35) => self.random.pick(bits),
            _ => self.random.pick(&["+", "+", "+", "-", "-", "*", "*", "/", "%"]),
        }
    }

    /// The right operand of `operator`. A divisor is not zero, unless the program takes that risk.
    pub(super) fn operand_of(&mut self, operator: &str, ty: Type, depth: u32) -> String {
        if ty.is_float() || !matches!(operator, "/" | "%") || self.takes_risk() {
            return self.right_operand(ty, depth);
        }
        if self.random.chance(60) {
            let divisor = self.random.integer(ty);
            return self.syntax.integer(if divisor == 0 { 7 } else { divisor }, ty);
        }
        let value = self.expression(ty, depth.saturating_sub(1));
        let (operator, constant, offset) =
            self.random.pick(&[("*", 2, -1), ("%", 5, 5), ("%", 3, -3)]);
        self.offset(&self.with_constant(&value, operator, constant, ty), offset, ty)
    }

    fn special_number(&mut self, ty: Type, depth: u32) -> Option<String> {
        match self.random.below(6) {
            0 => Some(format!("(- {})", self.expression(ty, depth))),
            1 if ty.is_integer() && !self.features.bit_operators.is_empty() => {
                Some(format!("(~{})", self.expression(ty, depth)))
            }
            2 if ty.is_integer() && self.features.has_step_values => {
                let (place, step) = (self.place(ty, true)?, self.random.pick(&["++", "--"]));
                Some(self.random.pick(&[format!("({place}{step})"), format!("({step}{place})")]))
            }
            1 | 2 => {
                let function = self.random.find(self.features.number_functions)?;
                let arguments = self.arguments(&[ty, ty], depth);
                Some(self.syntax.call(function, &arguments))
            }
            3 if ty == Type::I32 => {
                let array = self.type_where(|ty| element_of(ty).is_some());
                let array = element_of(array).and_then(|_| self.place(array, false))?;
                Some(self.syntax.length(&array))
            }
            _ => self.conversion(ty, depth),
        }
    }

    fn conversion(&mut self, to: Type, depth: u32) -> Option<String> {
        let from = self.type_where(|ty| ty.is_number() && ty != to);
        let value = self.expression(from, depth);
        self.syntax.convert(&value, from, to)
    }

    /// Only one side may be a string that has grown, so no loop doubles one.
    fn joined(&mut self, depth: u32) -> String {
        let grown = self.expression(Type::STRING, depth - 1);
        let short = self.conversion(Type::STRING, depth - 1).filter(|_| self.random.chance(60));
        let short = short.unwrap_or_else(|| self.random.text());
        let (left, right) = self.random.pick(&[(&grown, &short), (&short, &grown)]);
        self.syntax.binary(left, "+", right, Type::STRING)
    }

    /// A truth value that is made by an operator.
    pub(super) fn condition(&mut self, depth: u32) -> String {
        let logical = self.features.logical_operators;
        match self.random.below(10) {
            _ if logical.is_empty() => self.comparison(depth),
            0 => format!("(!{})", self.expression(Type::Bool, depth - 1)),
            1..4 => {
                let [left, right] = [(); 2].map(|()| self.expression(Type::Bool, depth - 1));
                self.syntax.binary(&left, self.random.pick(logical), &right, Type::Bool)
            }
            4 => self.identity().unwrap_or_else(|| self.comparison(depth)),
            _ => self.comparison(depth),
        }
    }

    fn comparison(&mut self, depth: u32) -> String {
        let for_text = self.features.text_comparisons;
        let ty = self.type_where(|ty| ty.is_number() || ty == Type::STRING && !for_text.is_empty());
        let operator = self.random.pick(if ty == Type::STRING { for_text } else { &COMPARISONS });
        let left_depth = self.random.pick(&[0, depth - 1]);
        let (left, right) = (self.expression(ty, left_depth), self.right_operand(ty, depth - 1));
        let (left, right) = if self.random.chance(85) { (left, right) } else { (right, left) };
        self.syntax.binary(&left, operator, &right, ty)
    }

    /// Whether two records, or two values of an enumeration, are the same.
    fn identity(&mut self) -> Option<String> {
        let ty = self.any_type();
        if matches!(self.shape(ty)?, Shape::Closure(_) | Shape::Generator(_)) {
            return None;
        }
        let (left, right) = (self.place(ty, false)?, self.place(ty, false)?);
        Some(self.syntax.binary(&left, self.random.pick(&["==", "!="]), &right, ty))
    }

    /// A new value of a type that is no scalar.
    fn construction(&mut self, ty: Type, depth: u32) -> String {
        let (length, element) = (self.random.between(SHORTEST, SHORTEST + 2), element_of(ty));
        let blank = match (element, element.and_then(element_of)) {
            (Some(element), _) if is_scalar(element) => self.syntax.new_array(element, &[length]),
            (_, Some(inner)) => self.syntax.new_array(inner, &[length, SHORTEST]),
            _ => None,
        };
        if let Some(blank) = blank.filter(|_| self.random.chance(25)) {
            return blank;
        }
        match self.shape(ty).cloned() {
            Some(Shape::Enumeration) => {
                format!("{}.{}", self.syntax.type_name(ty), self.random.pick(&VALUES))
            }
            Some(Shape::Class { .. }) => {
                let names = self.shapes.iter().map(|(name, _)| *name);
                let fitting: Vec<_> = names.filter(|&it| self.fits(Type::Record(it), ty)).collect();
                self.syntax.new_record(self.random.pick(&fitting))
            }
            Some(Shape::Closure(closure)) => {
                let named = self.functions.iter().filter(|it| {
                    (&it.parameters, it.result) == (&closure.parameters, closure.result)
                        && it.cost <= closure.cost
                        && !it.is_recursive
                });
                let named = self.random.find(named).map(|routine| routine.name.to_string());
                named.unwrap_or_else(|| self.lambda(&closure, depth))
            }
            _ => {
                let maker = self.random.find(self.makers.iter().filter(|it| it.result == ty));
                let maker = maker.expect("every other type has a maker").name;
                let argument = self.at_most(1000);
                self.syntax.call(&maker, &[bare(&argument).into()])
            }
        }
    }
}
