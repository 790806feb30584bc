//! The emulations against the operations' meaning, on the evaluator.

use terrace_ir::{
    Constant, Source,
    eval::{Ending, Image, Streams},
};
use terrace_passes::{Artifact, Connection, Form, Outcome, Pipeline, Plan, Stage, Target};

use super::*;
use crate::register::edge_cases;

/// A target that has every operation, and only these types beside the small integers.
struct Having(&'static str, &'static [Type]);

impl Target for Having {
    fn name(&self) -> &'static str {
        self.0
    }

    fn has_type(&self, ty: Type) -> bool {
        self.1.contains(&ty) || !(ty == Type::I64 || ty.is_float())
    }

    fn build(&self, _: &Stage, _: Form, _: &Compiler) -> Result<Artifact> {
        unreachable!("only its list of types is used")
    }

    fn run(&self, _: &Stage, _: Connection, _: &Compiler) -> Result<Outcome> {
        unreachable!("only its list of types is used")
    }
}

/// What a program prints after the passes of this module, which leave no type that `target` lacks.
fn output_on(target: &str, source: &str, edit: impl FnOnce(&mut Ssa)) -> String {
    let mut registry = Registry::default();
    terrace_passes::register(&mut registry);
    crate::register(&mut registry);
    // Linking compiles the library, by the driver's pipelines.
    for entry in std::fs::read_dir("../driver/pipelines").unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap().to_string();
        registry.add_pipeline(name.leak(), std::fs::read_to_string(path).unwrap().leak());
    }
    registry.add_target(Having("no-floats", &[Type::I64]));
    registry.add_target(Having("no-i64", &[Type::F32, Type::F64]));
    let compiler = Compiler::new(&registry, target).unwrap().with_runtime();
    let source = Source::new("", source);
    let mut stage = compiler.read(&source, None).unwrap();
    let mut program: Ssa = stage.program.into_language().unwrap();
    edit(&mut program);
    stage.program = terrace_passes::AnyProgram::new(program);

    let steps =
        r#"steps = ["link-runtime", "soften-floats", "split-i64", "soften-multiplication"]"#;
    let pipeline = Pipeline::read(&Source::new("", steps), &compiler, None).unwrap();
    let plan = Plan::exactly(&pipeline, &stage, &[], &registry).unwrap();
    let stage = compiler.run(&plan, stage, &source, &mut ()).unwrap();
    let program: Ssa = stage.program.into_language().unwrap();
    for function in &program.functions {
        let mut types = function.instructions().map(|it| function.result_type(it));
        assert!(types.all(|ty| compiler.target().has_type(ty)), "in `{}`", function.name);
    }

    let (mut image, mut output, mut errors) = (Image::default(), Vec::new(), Vec::new());
    terrace_ir::Language::load(&program, &mut image);
    let streams = Streams { input: &mut &b""[..], output: &mut output, errors: &mut errors };
    let ending = image.run(streams, u64::MAX).ending;
    assert_eq!(ending, Ending::Exited(0), "{}", String::from_utf8_lossy(&errors));
    String::from_utf8(output).unwrap()
}

#[test]
fn emulations_give_what_the_operations_mean() {
    for target in ["no-floats", "no-i64", "mima"] {
        output_on(target, "// terrace 1 ssa", |program| {
            edge_cases::add(program, edge_cases::all())
        });
    }
}

#[test]
fn software_floats_agree_at_the_edges_of_their_range() {
    let doubles = [1, 2, (1 << 52) - 1, 1 << 52, (1 << 52) + 1, 0x3ca << 52, 0x7fe << 52];
    let doubles = doubles.map(f64::from_bits).into_iter();
    let doubles = doubles.chain([f64::MAX, 1.0, 1.0 + f64::EPSILON, 0.5, 1.5, 3.0, 1e-45, 3.5e38]);
    let singles = [1, 3, (1 << 23) - 1, 1 << 23, 0x33 << 24].map(f32::from_bits).into_iter();
    let singles = singles.chain([f32::MAX, 1.0, 1.0 + f32::EPSILON, 0.5, 3.0]);
    let doubles = Vec::from_iter(doubles.flat_map(|it| [it, -it]).map(Constant::f64));
    let singles = Vec::from_iter(singles.flat_map(|it| [it, -it]).map(Constant::f32));
    let cases = [doubles, singles].iter().flat_map(|values| edge_cases::on(values)).collect();
    output_on("no-floats", "// terrace 1 ssa", |program| edge_cases::add(program, cases));
}

/// Every other pair has exponents that lie close, so that sums cancel and round in every way.
#[test]
fn software_floats_agree_on_a_million_random_pairs() {
    const PAIRS: u32 = 1_000_000;
    const NEAR: i64 = 0x7c0 << 52;
    let program = format!(
        "// terrace 1 ssa
        fn next(%x: i64) -> i64 {{
        b0:
          %1: i64 = mul %x, 6364136223846793005i64
          %2: i64 = shr %1, 29i64
          %3: i64 = xor %1, %2
          %4: i64 = add %3, 1i64
          return %4
        }}
        fn float(%bits: i64) -> f64 {{
        b0:
          %1: i64 = shr %bits, 32i64
          %high: i32 = convert[i32] %1
          %low: i32 = convert[i32] %bits
          %x: f64 = f64-from-bits %low, %high
          return %x
        }}
        fn mix(%hash: i32, %x: f64) -> i32 {{
        b0:
          %is_number: bool = eq %x, %x
          %low: i32 = low-bits %x
          %high: i32 = high-bits %x
          %1: i32 = mul %high, 77
          %2: i32 = add %1, %low
          %3: i32 = select %is_number, %2, 1
          %4: i32 = mul %hash, 31
          %5: i32 = add %4, %3
          return %5
        }}
        fn main() {{
        b0:
          jump b1(0, 0, 0i64, 0i64)
        b1(%count: i32, %hash: i32, %seed: i64, %shared: i64):
          %first: i64 = call next(%seed)
          %second: i64 = call next(%first)
          %1: i64 = xor %first, %second
          %2: i64 = and %1, %shared
          %3: i64 = xor %2, %second
          %a: f64 = call float(%first)
          %b: f64 = call float(%3)
          %sum: f64 = add %a, %b
          %product: f64 = mul %a, %b
          %quotient: f64 = div %a, %b
          %4: i32 = call mix(%hash, %sum)
          %5: i32 = call mix(%4, %product)
          %6: i32 = call mix(%5, %quotient)
          %7: i32 = add %count, 1
          %8: i64 = xor %shared, {NEAR}i64
          %9: bool = lt %7, {PAIRS}
          branch %9, b1(%7, %6, %second, %8), b2
        b2:
          print-i32 %6
          return
        }}"
    );

    let next = |x: i64| {
        let x = x.wrapping_mul(6364136223846793005);
        (x ^ x >> 29).wrapping_add(1)
    };
    let (mut hash, mut seed, mut shared) = (0_i32, 0, 0);
    for _ in 0..PAIRS {
        let first = next(seed);
        seed = next(first);
        let [a, b] = [first, (first ^ seed) & shared ^ seed].map(|it| f64::from_bits(it as u64));
        for result in [a + b, a * b, a / b] {
            let bits = result.to_bits();
            let word = ((bits >> 32) as i32).wrapping_mul(77).wrapping_add(bits as i32);
            hash = hash.wrapping_mul(31).wrapping_add(if result.is_nan() { 1 } else { word });
        }
        shared ^= NEAR;
    }
    assert_eq!(output_on("no-floats", &program, |_| ()), format!("{hash}\n"));
}
