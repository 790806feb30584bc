//! The limits of the targets and of the collector, and the traps in their tools, each met by a program.

mod collector;
mod jvm;
mod llvm;
mod mips;
mod opcodes;
mod optimiser;
mod riscv;
mod runtime;
mod saturate;
mod strains;

use std::{process::Command, time::Duration};

use terrace::{
    ir::{Source, eval::Ending},
    passes::{
        Artifact, Compiler, Connection, Form, Observer, Outcome, Pipeline, Plan, Result, Stage,
    },
    targets::process,
};
use terrace_tests::{Need, REGISTRY, x86_or};

const TIME_LIMIT: Duration = Duration::from_secs(300);

/// A program that has been through the whole pipeline of a target.
struct Compiled {
    compiler: Compiler<'static>,
    stage: Stage,
}

fn compiler(target: &str, level: &str) -> Compiler<'static> {
    Compiler::new(&REGISTRY, target).unwrap().with_level(level)
}

fn try_compile(compiler: Compiler<'static>, source: &Source) -> Result<Compiled> {
    compile_watched(compiler, source, &mut ())
}

fn compile_watched(
    compiler: Compiler<'static>,
    source: &Source,
    observer: &mut dyn Observer,
) -> Result<Compiled> {
    let input = compiler.read(source, None)?;
    let pipeline = Pipeline::named("default", &compiler, input.dialect)?;
    let plan = Plan::new(&pipeline, &input, &[], &REGISTRY)?;
    let stage = compiler.run(&plan, input, source, observer)?;
    Ok(Compiled { compiler, stage })
}

/// Compiles Javalette or a dump, as the file `p.jl`.
fn compile(compiler: Compiler<'static>, text: &str) -> Compiled {
    try_compile(compiler, &Source::new("p.jl", text)).unwrap()
}

impl Compiled {
    fn run(&self, input: &str) -> Outcome {
        let connection = Connection::Captured(input.as_bytes(), TIME_LIMIT);
        self.compiler.target().run(&self.stage, connection, &self.compiler).unwrap()
    }

    fn text(&self) -> String {
        let Artifact::File("s", bytes) = self.build(Form::Runnable) else { panic!("no `.s` file") };
        assert!(bytes.is_ascii());
        String::from_utf8(bytes).unwrap()
    }

    fn build(&self, form: Form) -> Artifact {
        self.compiler.target().build(&self.stage, form, &self.compiler).unwrap()
    }
}

/// What the evaluator does with a program.
fn meaning(text: &str, input: &str) -> Outcome {
    compile(compiler("interp", "O0"), text).run(input)
}

fn run_tool(command: Command, input: &str) -> Outcome {
    process::run_outside(command, Connection::Captured(input.as_bytes(), TIME_LIMIT)).unwrap()
}

#[track_caller]
fn assert_same(found: &Outcome, expected: &Outcome) {
    let shown = |it: &Outcome| {
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        (it.ending.clone(), text(&it.errors), text(&it.output))
    };
    assert_eq!(shown(found), shown(expected));
}

/// The end of a program that has printed `1` and then fails without a line.
fn failure(cause: &str) -> Outcome {
    Outcome::new(Ending::Exited(70), b"1\n".into(), format!("p.jl: error: {cause}\n").into())
}

fn repeated(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

/// A loop of so many statements, which ends in a division by zero in its first line.
fn long_loop(statements: usize) -> String {
    let body = repeated(statements, |n| format!("sum = sum * {} + left;\n", 2 * n + 1));
    format!(
        "int main() {{ int left = readInt(), sum = 0; double half = 0.5;
           while (left > -5) {{
             printInt(sum / left); half = half * 3.0;
             if (half < 9.0) {{ {body} }}
             left--;
           }}
           return 0;
         }}"
    )
}

/// A function in which so many values are live across a call.
fn large_frame(count: usize) -> String {
    let values = repeated(count, |n| format!("int v{n} = seed + {n};\n"));
    let sum = repeated(count, |n| format!("seed = seed * 3 + v{n};\n"));
    format!(
        "double large(int a, int b, int c, int d, int seed, double x) {{
           {values} printInt(a); {sum} printInt(seed); return x;
         }}
         int main() {{ printDouble(large(1, 2, 3, 4, readInt(), 0.5)); return 0; }}"
    )
}

/// What the evaluator of `machine` does with a program at the end of a target's `machine` passes.
fn simulated(compiler: &Compiler, source: &Source, input: &[u8]) -> Outcome {
    let stage = compiler.read(source, None).unwrap();
    let stage = compiler.finish_in("machine", stage, source, &mut ()).unwrap();
    let program = compiler.simulator(&stage).unwrap();
    let connection = Connection::Captured(input, TIME_LIMIT);
    process::run_inside(connection, |streams, budget| program.run(streams, budget).ending)
}

/// A function with so many parameters of each class, which passes them on to itself.
fn many_parameters(count: usize) -> String {
    let parameters = repeated(count, |n| format!(", int i{n}, double d{n}"));
    let shifted = repeated(count, |n| format!(", i{0}, d{0}", (n + 1) % count));
    let prints = repeated(count, |n| format!("printInt(i{n}); printDouble(d{n});\n"));
    let arguments = repeated(count, |n| format!(", {n}, {n}.5"));
    format!(
        "void turn(int left{parameters}) {{ if (left > 0) turn(left - 1{shifted}); {prints} }}
         int main() {{ turn(readInt(){arguments}); return 0; }}"
    )
}

/// Text that an assembler may misread, in strings, comments and names. It exits with 3.
const AWKWARD_TEXT: &str = r#"
    struct Infinity { int pop; double swap; }
    int j(int b) { return b + 1; }
    int NaN(int to) { return to * 2; }
    int system_write(int is) { return is - 1; }
    int main() {
      Infinity method = new Infinity;
      method.pop = readInt();
      printString("a\\n \"b\" # c ; d, é€ \t end\\"); // é€ "
      printString("Loaded: nothing\n  Exception 7 occurred and ignored");
      printInt(system_write(NaN(j(method.pop))));
      return 3;
    }"#;

/// Prints 1, and then nests as many calls as the input says.
const RECURSION: &str = "
    int depth(int n) { if (n == 0) return 0; return depth(n - 1) % 1000 + 1; }
    int main() { printInt(1); printInt(depth(readInt())); return 0; }";

/// Prints 1, and then makes an array of as many doubles as the input says.
const ALLOCATION: &str = "
    int main() {
      printInt(1);
      double[] all = new double[readInt()];
      all[all.length / 2] = 2.0;
      printDouble(all[all.length / 3]);
      return 0;
    }";

/// Writes and reads integers of two sizes at each of the first indices of an array of bytes.
const PACKED: &str = "// terrace 1 cfg
    fn main() {
    b0:
      %bytes: i8[] = new-array[i8] 16
      %at: i32 = copy 0
      jump b1
    b1:
      set-packed %bytes, %at, -19088744
      %1: i32 = get-packed[i32] %bytes, %at
      call $print-i32(%1)
      %2: i16 = get-packed[i16] %bytes, %at
      call $print-i16(%2)
      set-packed %bytes, %at, -292i16
      %3: i32 = get-packed[i32] %bytes, 3
      call $print-i32(%3)
      %at: i32 = add %at, 1
      %4: bool = lt %at, 6
      branch %4, b1, b2
    b2:
      return
    }";
