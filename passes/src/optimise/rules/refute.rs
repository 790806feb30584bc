//! Looks for values at which a rule is false, by evaluating both of its sides.

use indexmap::IndexSet;
use terrace_ir::{Constant, Diagnostic, Primitive, Type, text::comma_separated};

use super::{Operator, Rule, Term};

/// Values at which the two sides of a rule differ, or only the right side fails.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    /// The value of each variable. An `i32` that is not 0 stands for a record.
    pub values: Vec<Constant>,
    /// The value of the left side.
    pub left: Constant,
    /// The value of the right side, unless that [fails](Self::right_fails).
    pub right: Constant,
    /// Whether the right side divides an integer by zero, and so has no value.
    pub right_fails: bool,
}

impl Rule {
    /// How many combinations of values its variables have, as far as a `u64` counts.
    pub fn combinations(&self) -> u64 {
        let widths = self.variables.iter().map(|variable| width(variable.ty));
        1_u64.checked_shl(widths.sum()).unwrap_or(u64::MAX)
    }

    /// Tries up to `tries` combinations of edge values, as many with the rule's own constants, and
    /// then as many others: all of them if that is [enough](Self::combinations), or else random ones.
    pub fn test(&self, tries: u64) -> Option<Counterexample> {
        let edges: Vec<_> = self.variables.iter().map(|it| edge_values(it.ty)).collect();
        self.test_in_order(&edges, tries)
            .or_else(|| self.test_own_constants(&edges, tries))
            .or_else(|| self.test_anywhere(&edges, tries))
    }

    /// Tries the first combinations of these values for each variable.
    fn test_in_order(&self, choices: &[Vec<Constant>], tries: u64) -> Option<Counterexample> {
        let mut values = Vec::new();
        (0..count_combinations(choices).min(tries)).find_map(|mut number| {
            values.clear();
            for choices in choices {
                values.push(choices[number as usize % choices.len()]);
                number /= choices.len() as u64;
            }
            self.test_at(&values)
        })
    }

    /// A rule about 123456 is most likely false at or beside 123456, which chance would never draw.
    fn test_own_constants(&self, edges: &[Vec<Constant>], tries: u64) -> Option<Counterexample> {
        let mut constants = IndexSet::new();
        for term in [&self.left, &self.right].into_iter().chain(&self.guard) {
            collect_constants(term, &mut constants);
        }
        let near = |centres: Vec<Constant>, usual: &[Vec<Constant>]| {
            let values = Vec::from_iter(centres.into_iter().flat_map(with_neighbours));
            let for_each = self.variables.iter().zip(usual).map(|(variable, usual)| {
                let fitting = values.iter().filter(|value| value.ty() == variable.ty);
                Vec::from_iter(IndexSet::<_>::from_iter(fitting.chain(usual).copied()))
            });
            Vec::from_iter(for_each)
        };

        // First come the constants with the plainest values alone, so that several variables meet them.
        let plainest = Vec::from_iter(edges.iter().map(|values| values[..2].to_vec()));
        let few = near(constants.iter().copied().collect(), &plainest);
        let many = near(constants.iter().copied().chain(combined(&constants)).collect(), edges);
        [few, many].iter().find_map(|choices| self.test_among(choices, tries))
    }

    /// Tries every combination of these values for each variable or, if there are too many, random ones.
    fn test_among(&self, choices: &[Vec<Constant>], tries: u64) -> Option<Counterexample> {
        if count_combinations(choices) <= tries {
            return self.test_in_order(choices, tries);
        }
        let mut random = fastrand::Rng::with_seed(0);
        (0..tries).find_map(|_| {
            let values = choices.iter().map(|it| it[random.u32(..it.len() as u32) as usize]);
            self.test_at(&Vec::from_iter(values))
        })
    }

    fn test_anywhere(&self, edges: &[Vec<Constant>], tries: u64) -> Option<Counterexample> {
        let (mut random, mut values) = (fastrand::Rng::with_seed(0), Vec::new());
        let is_exhaustive = self.combinations() <= tries;
        (0..self.combinations().min(tries)).find_map(|mut number| {
            values.clear();
            for (variable, edges) in self.variables.iter().zip(edges) {
                values.push(match is_exhaustive {
                    true => value_of(variable.ty, number),
                    false if random.bool() => edges[random.u32(..edges.len() as u32) as usize],
                    false => value_of(variable.ty, random.u64(..)),
                });
                number = number.unbounded_shr(width(variable.ty));
            }
            self.test_at(&values)
        })
    }

    /// The counterexample that these values of its variables are, if they are one.
    pub fn test_at(&self, values: &[Constant]) -> Option<Counterexample> {
        let value = |position: usize| values.get(position).copied();
        if !self.guard_holds(&value) {
            return None;
        }
        let left = self.left.evaluate(&value)?;
        let right = self.right.evaluate(&value);
        (right != Some(left)).then(|| Counterexample {
            values: values.into(),
            left,
            right: right.unwrap_or(Constant::Null),
            right_fails: right.is_none(),
        })
    }

    /// The error that says that the rule is false, and why.
    pub fn refutation(&self, example: &Counterexample) -> Diagnostic {
        let values = self.variables.iter().zip(&example.values).map(|(variable, value)| {
            let is_record = variable.ty == Type::Null && *value != Constant::Null;
            let sign = if variable.is_constant { '#' } else { '?' };
            format!("{sign}{} = {}{value}", variable.name, if is_record { "record " } else { "" })
        });
        let Counterexample { left, right, .. } = example;
        let sides = match example.right_fails {
            true => {
                format!("the left side is {left}, but the right side fails: it divides by zero")
            }
            false => format!("the left side is {left}, and the right side {right}"),
        };
        let message = format!("the rule `{}` is false at `{}`", self.name, self.type_name());
        Diagnostic::new(self.span, message).label(match self.variables.is_empty() {
            true => sides,
            false => format!("for {} {sides}", comma_separated(values)),
        })
    }

    /// Its type, as a file of rules calls it.
    pub fn type_name(&self) -> String {
        if self.ty == Type::Null { "record".into() } else { self.ty.to_string() }
    }
}

fn count_combinations(choices: &[Vec<Constant>]) -> u64 {
    choices.iter().fold(1, |count: u64, it| count.saturating_mul(it.len() as u64))
}

/// Adds the value of each part of `term` that has no variable in it.
fn collect_constants(term: &Term, constants: &mut IndexSet<Constant>) {
    constants.extend(term.evaluate(&|_| None));
    if let Term::Apply(_, _, operands) = term {
        for operand in operands {
            collect_constants(operand, constants);
        }
    }
}

/// A number, and the nearest above and below it.
fn with_neighbours(constant: Constant) -> Vec<Constant> {
    let Some(bits) = constant.bits().filter(|_| constant.ty().is_number()) else {
        return Vec::new();
    };
    // Floats that are neighbours have bits that are.
    [bits, bits.wrapping_add(1), bits.wrapping_sub(1)].map(|it| value_of(constant.ty(), it)).into()
}

/// What a variable must be for one step of arithmetic with one constant to give another.
fn combined(constants: &IndexSet<Constant>) -> Vec<Constant> {
    use Primitive::{Add, Negate, Not, ShiftLeft, Subtract, Xor};
    let mut results = Vec::new();
    let mut apply = |primitive: Primitive, operands: &[Constant]| {
        if primitive.result_type(operands[0].ty()).is_some() {
            results.extend(Operator::Primitive(primitive).apply(operands));
        }
    };
    for &one in constants.iter().filter(|it| it.ty().is_number()) {
        apply(Negate, &[one]);
        apply(Not, &[one]);
        apply(ShiftLeft, &[value_of(one.ty(), 1), one]);
        for &other in constants.iter().filter(|it| it.ty() == one.ty() && **it != one) {
            for primitive in [Add, Subtract, Xor] {
                apply(primitive, &[one, other]);
            }
        }
    }
    results
}

/// The number of bits that choose a variable's value. A rule can only tell whether two records are
/// the same, so a few stand for all.
pub fn width(ty: Type) -> u32 {
    match ty {
        Type::Bool => 1,
        Type::Null => 6,
        _ => ty.scalar().width(),
    }
}

/// The value of a variable of type `ty` that the low [`width`] bits choose.
pub fn value_of(ty: Type, bits: u64) -> Constant {
    Constant::from_bits(ty, bits).unwrap_or(match bits % (1 << width(Type::Null)) {
        0 => Constant::Null,
        record => Constant::I32(record as i32),
    })
}

/// The values at which rules tend to be false, the plainest first.
pub fn edge_values(ty: Type) -> Vec<Constant> {
    let plain = [0.0, 1.0, 2.0, 3.0, 0.1, 0.25, f64::INFINITY, f64::NAN, 1e20];
    let limits = [1e-45, 2_f64.powi(-126), 2_f64.powi(127), 3e38, 16777216.0];
    let wide_limits = [5e-324, f64::MIN_POSITIVE, 2_f64.powi(1023), f64::MAX, 2_f64.powi(53)];
    let floats = |limits| plain.into_iter().chain(limits).flat_map(|size: f64| [size, -size]);
    match ty {
        Type::Bool => [0, 1].map(|bits| value_of(ty, bits)).into(),
        Type::Null => [0, 1, 2].map(|bits| value_of(ty, bits)).into(),
        Type::F32 => floats(limits).map(|value| Constant::f32(value as f32)).collect(),
        Type::F64 => floats(wide_limits).map(Constant::f64).collect(),
        _ => {
            let (width, largest) = (i64::from(width(ty)), i64::MAX >> (64 - width(ty)));
            let sizes = [1, 2, 3, 4, 5, width - 1, width, 100, largest / 2 + 1, largest];
            let signed = sizes.into_iter().flat_map(|size| [size, -size]);
            let all = [0].into_iter().chain(signed).chain([!largest]);
            all.map(|it| Constant::integer(ty, it)).collect()
        }
    }
}
