//! Trees far deeper than a thread's stack, and a pass that never reaches the bottom of one.

use std::collections::HashSet;

use terrace::{
    ir::Language,
    nanopass::*,
    passes::{Compiler, Error, Pipeline, Plan},
    testing,
};

language! {
    pub mod source {
        Expr = Leaf | Not(Expr) | All(Vec<(Name, Expr)>) | Maybe(Expr?);
    }
    pub mod copy extends source {}
}

const DEPTH: usize = 100_000;

#[derive(Default)]
struct Same;
impl copy::Translate for Same {}

#[derive(Default)]
struct Back;
impl copy::TranslateBack for Back {}

#[derive(Default)]
struct Again;
impl source::Rewrite for Again {}

#[derive(Default)]
struct Count(usize);

impl source::Visit for Count {
    fn inspect_expr(&mut self, form: &source::ExprForm) -> Result<()> {
        self.0 += 1;
        self.walk_expr(form)
    }
}

fn deep_tree() -> source::Expr {
    (1..DEPTH).fold(source::Expr::Leaf(), |inner, level| match level % 3 {
        0 => source::Expr::Not(inner),
        1 => source::Expr::All(vec![("x".into(), inner)]),
        _ => source::Expr::Maybe(Some(inner)),
    })
}

#[test]
fn a_deep_tree_survives_every_generated_operation() {
    let tree = deep_tree();
    let there = copy::translate::<Same>(&tree).unwrap();
    let back = source::rewrite::<Again>(&copy::translate_back::<Back>(&there).unwrap()).unwrap();
    assert!(back == tree && back.clone() == tree);
    assert_eq!(HashSet::from([&tree, &back]).len(), 1);
    assert_eq!(source::visit::<Count>(&tree).unwrap().0, DEPTH);
    assert_eq!((tree.size(), tree.all::<source::Expr>().len()), (DEPTH, DEPTH));
    assert!(format!("{tree:?}").len() > DEPTH);
    assert!(tree.to_string().parse::<source::Expr>().unwrap() == tree);
    assert!(copy::Expr::from_sexp(&tree.to_sexp()).unwrap() == there);
}

#[test]
fn a_deep_tree_comes_back_from_its_dump_and_its_json() {
    let mut registry = terrace::registry();
    registry.add_language::<source::Expr>();
    let text = format!("// terrace 1 {}\n{}", source::Expr::NAME, deep_tree());
    let compiler = Compiler::new(&registry, "interp").unwrap();
    let stage = compiler.read(&Source::new("deep", text), None).unwrap();
    assert!(testing::reread(&registry, &stage.dump()).is_ok());
    assert!(testing::reread_as_json(&registry, &stage).is_ok());
}

#[derive(Default)]
struct Endless;

impl source::Rewrite for Endless {
    fn match_expr(&mut self, form: &source::ExprForm) -> Result<source::Expr> {
        Ok(source::Expr::Not(self.expr(&form.clone().into())?))
    }
}

#[test]
fn a_pass_that_recurses_for_ever_is_named() {
    let mut registry = terrace::registry();
    registry.add_nanopass(Info::new("go-on", "Never ends"), source::rewrite::<Endless>);
    let compiler = Compiler::new(&registry, "interp").unwrap();
    let source = Source::new("leaf", format!("// terrace 1 {}\nleaf", source::Expr::NAME));
    let input = compiler.read(&source, None).unwrap();
    let pipeline = Pipeline::default().only(&["go-on"], &compiler).unwrap();
    let plan = Plan::exactly(&pipeline, &input, &[], &registry).unwrap();

    let Err(Error::Fault(fault)) = compiler.run(&plan, input, &source, &mut ()) else {
        panic!("the recursion must be a fault");
    };
    assert_eq!(fault.pass, "go-on");
    assert!(fault.problem.contains("recurses without end"), "{}", fault.problem);
}
