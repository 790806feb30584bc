//! The built-in rules are true on edge values, and mistakes in a file are located.

use super::*;

fn samples(ty: Type) -> Vec<Constant> {
    let floats = [0.0, 1.0, 2.0, 3.0, 0.1, 0.25, 1e-45, 2e-308, 5e-324, 3e38, 1e308, f64::INFINITY];
    let floats = floats.into_iter().chain([f64::NAN, 2_f64.powi(127), 2_f64.powi(1023)]);
    let floats = floats.flat_map(|x| [x, -x]);
    match ty {
        Type::Bool => vec![Constant::Bool(false), Constant::Bool(true)],
        Type::Null => vec![Constant::Null],
        Type::F32 => floats.map(|x| Constant::f32(x as f32)).collect(),
        Type::F64 => floats.map(Constant::f64).collect(),
        _ => {
            let top = 1 << (ty.scalar().width() - 1);
            let numbers = [0, 1, 2, 3, 4, 7, 8, 16, 31, 32, 100, top / 2, top - 1, top];
            numbers.into_iter().flat_map(|n| [n, -n]).map(|n| Constant::integer(ty, n)).collect()
        }
    }
}

/// Values of the variables for which the rule is false.
fn counterexample(rule: &Rule) -> Option<Vec<Constant>> {
    let choices: Vec<_> = rule.variables.iter().map(|variable| samples(variable.ty)).collect();
    let pick = |mut number: usize| -> Vec<_> {
        let next = |choices: &Vec<Constant>| {
            let choice = choices[number % choices.len()];
            number /= choices.len();
            choice
        };
        choices.iter().map(next).collect()
    };
    (0..choices.iter().map(Vec::len).product()).map(pick).find(|values| {
        let value = |term: &Term| term.evaluate(&|position| Some(values[position]));
        let applies = rule.guard.as_ref().is_none_or(|it| value(it) == Some(Constant::Bool(true)));
        applies && value(&rule.left).is_some_and(|left| value(&rule.right) != Some(left))
    })
}

#[test]
fn built_in_rules_hold_on_edge_values() {
    for rule in read(&built_in()).unwrap() {
        assert_eq!(counterexample(&rule), None, "`{}` at {}", rule.name, rule.ty);
    }
}

#[test]
fn false_rules_do_not() {
    let text = "halve [i32]: (div ?x 2) => (shr ?x 1)  add-zero [f64]: (add ?x 0.0) => ?x";
    for rule in read(&Source::new("f", text)).unwrap() {
        assert!(counterexample(&rule).is_some(), "{}", rule.name);
    }
}

#[test]
fn mistakes_are_located() {
    let cases = [
        ("r [int]: (ad ?x 0) => ?x", "ad", "no operator"),
        ("r [int]: (add ?x) => ?x", "add", "takes 2"),
        ("r [int]: (add ?x 0) => ?y", "?y", "not on the left"),
        ("r [int]: (add ?x 300) => ?x", "300", "type `i8`"),
        ("r [int]: (add ?x 0) => (eq ?x 0)", "(eq ?x 0)", "found `bool`"),
        ("r [float]: (shl ?x 1) => ?x", "(shl ?x 1)", "cannot take"),
        ("r [int]: (add ?x ?y) => ?x if (eq ?y 0)", "?y", "only constants"),
        ("r [int]: (add ?x #x) => ?x", "#x", "both with"),
        ("r [int]: ?x => (add ?x 0)", "?x", "an operation"),
        ("r [long]: (add ?x 0) => ?x", "long", "no type"),
        ("r [int]: (add ?x 0 => ?x", "=>", "expected `)`"),
    ];
    for (text, place, message) in cases {
        let file = Source::new("f", text);
        let error = read(&file).unwrap_err();
        assert_eq!(file.slice(error.span), place, "{text}");
        assert!(error.message.contains(message), "{text}: {}", error.message);
    }
}
