//! The text of each kind of field, and what traversals keep.

use terrace::nanopass::*;

language! {
    pub mod source {
        Expr = Int(i32) as _ | Text(String) as _ | Var(Name) as _ | Nil | Read()
            | Return(Expr?) | Default(Option<Expr>, f64) | Negate(Expr)
            | Let(Vec<(Name, Expr)>, body: Expr) | Call(Expr, Expr...) as _;
    }
    pub mod shrunk extends source {
        Expr -= Negate;
    }
    pub mod monadic extends shrunk {
        Atom = Int(i32) as _ | Read();
        Expr -= Int | Read;
        Expr += Atom(Atom) as _;
    }
}

language! {
    pub mod infix {
        Expr = Int(i32) as _ | Binary(Operator, Expr, Expr) as _ | Call(Name, Expr...) as _;
        Operator = Add as "+" | Largest as "max";
    }
}

#[test]
fn an_operator_tells_headless_forms_apart() {
    for text in ["(+ 1 (f 2 3))", "(max 1 (|max| 2 3))"] {
        assert_eq!(text.parse::<infix::Expr>().unwrap().to_string(), text);
    }
}

fn expr(text: &str) -> source::Expr {
    source::Expr::read(&Source::new("test", text)).unwrap()
}

#[test]
fn every_kind_of_field_comes_back_from_its_text() {
    let text =
        r#"(let ((a (return)) (b (return nil))) (f "x\n" (default () 1.5) (default (-2) -inf.0)))"#;
    assert_eq!(expr(text).to_string(), text);
}

#[test]
fn a_name_that_would_be_misread_has_bars() {
    for name in ["nil", "1", "let", "a b", ""] {
        let variable = source::Expr::Var(name.into());
        for tree in [source::Expr::Call(variable.clone(), Vec::new()), variable] {
            assert_eq!(expr(&tree.to_string()), tree, "for `{name}`");
        }
    }
}

#[test]
fn a_keyword_decides_even_inside_a_headless_form() {
    let read: monadic::Expr = "(read)".parse().unwrap();
    assert!(matches!(read.form(), monadic::ExprForm::Atom(_)));
}

#[derive(Default)]
struct Shrink;

impl shrunk::Translate for Shrink {
    fn expr_negate(&mut self, operand: &source::Expr) -> Result<shrunk::Expr> {
        if let source::ExprForm::Nil = operand.form() {
            return Err(Diagnostic::here("nil has no negation"));
        }
        Ok(shrunk::Expr::Call(shrunk::Expr::Var(fresh("minus")), vec![self.expr(operand)?]))
    }
}

#[test]
fn what_a_pass_makes_has_the_place_of_what_it_replaces() {
    let shrunk = shrunk::translate::<Shrink>(&expr("(minus_1\n  (negate\n    1))")).unwrap();
    assert_eq!(shrunk.to_string(), "(minus_1 (minus_2 1))");
    let lines = Vec::from_iter(shrunk.all::<shrunk::Expr>().iter().map(|it| it.span().line()));
    assert_eq!(lines, [1, 1, 2, 2, 3]);

    let error = shrunk::translate::<Shrink>(&expr("(f (negate nil))")).unwrap_err();
    assert_eq!(error.span.range(), 3..15);
}
