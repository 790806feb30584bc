//! Holds the evaluator of `machine` against the real processor, SPIM and qemu, opcode by opcode.
//!
//! One program for each target reads pairs of operands, applies every opcode to each pair, and writes
//! the registers and the memory after each. Both runs must write the same.

use terrace::targets::tools::{Scratch, Tool};

use super::*;

/// The program of one target. In its parts, `;` ends a line.
struct Harness {
    target: &'static str,
    /// Sets up a frame, and then in `b1` reads 32 bytes to the array at the stack pointer. Goes to
    /// `b2` at the end of the input, which exits, and else to `b3`.
    start: &'static str,
    /// Loads the operands to registers, and to the start of the array of results, 64 bytes further on.
    before: &'static str,
    /// Stores the results there, and writes [`RESULT_BYTES`] of that array.
    after: &'static str,
    /// Some opcodes, and the ways to try each, in which `OP` is the opcode and `COND` each of the
    /// `conditions`. `YES` and `END` are fresh labels.
    trials: Vec<(&'static str, &'static str)>,
    conditions: &'static str,
}

const RESULT_BYTES: usize = 48;

impl Harness {
    fn snippets(&self) -> Vec<String> {
        let mut all = Vec::new();
        for (opcodes, ways) in &self.trials {
            for (opcode, way) in
                opcodes.split(' ').flat_map(|it| ways.split('|').map(move |way| (it, way)))
            {
                let conditions = if way.contains("COND") { self.conditions } else { "" };
                all.extend(
                    conditions.split(' ').map(|it| way.replace("OP", opcode).replace("COND", it)),
                );
            }
        }
        all
    }

    fn program(&self) -> Source {
        let Self { target, start, before, after, .. } = self;
        let mut body = String::new();
        for (snippet, number) in self.snippets().iter().zip((4..).step_by(2)) {
            let snippet = snippet
                .replace("YES", &format!("b{number}"))
                .replace("END", &format!("b{}", number + 1));
            body += &format!("{before};{snippet};{after};");
        }
        let text = format!(
            "// terrace 1 machine target={target} properties=framed
             fn runtime::fail-at(i32, i8[]) {{;b0:;stop;}}
             fn main() {{;b0:;{start};b3:;{body}jump -> b1;}}"
        );
        Source::new("opcodes.machine", text.replace(';', "\n"))
    }

    /// Compares the evaluator with `run`, which gets the compiled program and its input.
    fn check(&self, run: impl FnOnce(&Compiled, &[u8]) -> Outcome) {
        let (source, snippets, compiler) =
            (self.program(), self.snippets(), compiler(self.target, "O0"));
        let words = || snippets.iter().flat_map(|snippet| snippet.split([' ', ';']));
        let opcodes = compiler.target().instruction_set().unwrap().opcodes.iter();
        let untried =
            opcodes.filter(|it| it.meaning.is_some() && !words().any(|word| word == it.name));
        assert_eq!(
            Vec::from_iter(untried.map(|it| it.name)),
            [""; 0],
            "every opcode needs a trial"
        );

        let pairs = Vec::from_iter(operands().flat_map(|a| operands().map(move |b| [a, b])));
        let input = Vec::from_iter(
            pairs.iter().flat_map(|&[a, b]| [a, b, b, !a]).flat_map(u64::to_le_bytes),
        );
        let found = simulated(&compiler, &source, &input);
        let real = run(&try_compile(compiler, &source).unwrap(), &input);
        assert_eq!([&found.ending, &real.ending], [&Ending::Exited(0); 2]);
        assert_eq!(
            [found.output.len(), real.output.len()],
            [pairs.len() * snippets.len() * RESULT_BYTES; 2]
        );
        let trials =
            pairs.iter().flat_map(|pair| snippets.iter().map(move |snippet| (pair, snippet)));
        let results = found.output.chunks(RESULT_BYTES).zip(real.output.chunks(RESULT_BYTES));
        for ((pair, snippet), (found, real)) in trials.zip(results) {
            let [found, real] = [found, real].map(|bytes| {
                Vec::from_iter(bytes.chunks(8).map(|it| u64::from_le_bytes(it.try_into().unwrap())))
            });
            // The last two words hold floats.
            let is_same =
                |at: usize| found[at] == real[at] || at >= 4 && differ_as_nans(found[at], real[at]);
            assert!(
                (0..found.len()).all(is_same),
                "`{snippet}` on {pair:x?}: {found:x?}, and really {real:x?}"
            );
        }
    }
}

/// Whether two doubles, or two pairs of singles, differ only in the payloads of NaNs.
fn differ_as_nans(a: u64, b: u64) -> bool {
    let is_same =
        |a: u32, b: u32| a == b || f32::from_bits(a).is_nan() && f32::from_bits(b).is_nan();
    f64::from_bits(a).is_nan() && f64::from_bits(b).is_nan()
        || is_same(a as u32, b as u32) && is_same((a >> 32) as u32, (b >> 32) as u32)
}

fn operands() -> impl Iterator<Item = u64> + Clone {
    let integers =
        [0, 1, -1, 33, -7, i32::MAX.into(), i32::MIN.into(), 0x8000_0000, i64::MAX, i64::MIN];
    let doubles = [2.75, -2147483648.5, 3e9, f64::INFINITY, f64::NAN].map(f64::to_bits);
    let singles = [-2.5, f32::INFINITY].map(|it| u64::from(it.to_bits()) * 0x1_0000_0001);
    integers
        .into_iter()
        .map(i64::cast_unsigned)
        .chain(doubles)
        .chain(singles)
        .chain([0x1234_5678_9abc_def0])
}

fn on_target(program: &Compiled, input: &[u8]) -> Outcome {
    let connection = Connection::Captured(input, TIME_LIMIT);
    program.compiler.target().run(&program.stage, connection, &program.compiler).unwrap()
}

#[test]
fn x86_is_the_processor() {
    let harness = Harness {
        target: "x86",
        start: "rsp = subq rsp, 136;jump -> b1;b1:;movl [rsp], 32;rdi = movq rsp;rax = call $runtime::system-read, rdi;\
                testl rax, rax;branch e -> b2, b3;b2:;rdi = movl 0;call $runtime::system-exit, rdi;stop",
        before: "rax = movq [rsp + 8];rcx = movq [rsp + 16];rdx = movq [rsp + 32];r8 = movq rcx;\
                 xmm0 = movups [rsp + 8];xmm1 = movups [rsp + 24];movq [rsp + 72], rcx;cmpq rcx, rax",
        after: "movq [rsp + 80], rax;movq [rsp + 88], rdx;movq [rsp + 96], r8;movups [rsp + 104], xmm0;\
                movl [rsp + 64], 48;rdi = movl 1;rsi = leaq [rsp + 64];rdx = movl 48;call $runtime::system-write, rdi, rsi, rdx",
        conditions: "b ae e ne be a l ge le g",
        trials: vec![
            ("branch", "OP COND -> YES, END;YES:;rax = movl 9;jump -> END;END:"),
            ("check", "cmpl rax, rax;OP e, \"never\""),
            ("pushq", "OP rcx;rax = popq"),
            ("movb movw movl movq", "OP [rsp + 72], rax|OP [rsp + 72], -5"),
            ("movl movq", "rax = OP -5"),
            ("movabsq", "rax = OP 81985529216486895i64"),
            ("movl movq movzbl movsbl movswl movslq", "rax = OP rcx|rax = OP [rsp + 72]"),
            ("leal leaq", "rax = OP [rax + rcx * 4 - 3]"),
            (
                "addl addq subl subq andl andq orl orq xorl xorq",
                "rax = OP rax, rcx;rdx = set COND|rax = OP rax, -5|OP [rsp + 72], rax|rax = OP rax, rax",
            ),
            ("imull imulq", "rax = OP rax, [rsp + 72]|rax = OP rcx, -5"),
            ("idivl idivq divl divq imulq-wide mulq", "r8 = orq r8, 1;rax, rdx = OP rax, r8"),
            ("quotientl", "rax, rdx = OP rcx, 1717986919, 34|rax, rdx = OP rax, -1840700269, 34"),
            ("negl negq notl notq", "rax = OP rax;rdx = set COND"),
            (
                "shll shlq shrl shrq sarl sarq",
                "rax = OP rax, rcx;rdx = set e|rax = OP rax, 1|rax = OP rax, 7",
            ),
            ("cmpb", "OP [rsp + 72], -7;rdx = set COND"),
            ("cmpl cmpq testl testq", "OP rax, rcx;rdx = set COND|OP rax, -7;rdx = set COND"),
            ("cmovl cmovq", "rax = OP rax, rdx, COND"),
            ("clear", "xmm0 = OP"),
            ("movaps", "xmm0 = OP xmm1"),
            ("movss movsd movups", "xmm0 = OP [rsp + 24]|OP [rsp + 72], xmm0"),
            (
                "addss addsd subss subsd mulss mulsd divss divsd minsd maxsd andps xorps cvtss2sd cvtsd2ss addps addpd \
                 subps subpd mulps mulpd divps divpd",
                "xmm0 = OP xmm0, xmm1",
            ),
            // These go to a general register too, where no difference is excused as one between NaNs.
            (
                "paddd psubd pmuludq pand pandn por pxor pcmpeqd pcmpgtd punpckldq",
                "xmm0 = OP xmm0, xmm1;rax = movq-out xmm0|xmm0 = OP xmm0, xmm0",
            ),
            ("ucomiss ucomisd", "OP xmm0, xmm1;rdx = set COND"),
            (
                "cmpss cmpsd",
                "xmm0 = OP xmm0, xmm1, 0|xmm0 = OP xmm0, xmm1, 1|xmm0 = OP xmm0, xmm1, 2|xmm0 = OP xmm0, xmm1, 4|xmm0 = OP xmm0, xmm1, 7",
            ),
            ("cvtsi2ss cvtsi2sd cvtsi2ssq cvtsi2sdq", "xmm0 = OP xmm0, rcx"),
            ("cvttsd2si cvttsd2siq movd-out movq-out", "rax = OP xmm1"),
            ("movd-in movq-in", "xmm0 = OP rcx"),
            ("pslld psrld psrad", "xmm0 = OP xmm0, 3|xmm0 = OP xmm0, 40"),
            ("pshufd", "xmm0 = OP xmm1, 27|xmm0 = OP xmm1, 120"),
        ],
    };
    if Need::X86.allows("tests/targets/opcodes.rs, on x86") {
        harness.check(on_target);
    }
}

#[test]
fn mips_is_spim() {
    let harness = Harness {
        target: "mips",
        start: "sp = addiu sp, -128;jump -> b1;b1:;t0 = li 32;sw t0, [sp];a0 = copy sp;v0 = jal $runtime::system-read, a0;\
                branch eq, v0, zero -> b2, b3;b2:;a0 = li 0;jal $runtime::system-exit, a0;stop",
        before: "t0 = lw [sp + 8];t1 = lw [sp + 16];t2 = lw [sp + 32];f0 = l-d [sp + 8];f2 = l-d [sp + 16];\
                 f4 = l-s [sp + 8];f6 = l-s [sp + 16];s-d f2, [sp + 72];s-d f2, [sp + 80];s-d f2, [sp + 88];s-d f2, [sp + 96];s-d f2, [sp + 112]",
        after: "sw t0, [sp + 80];sw t2, [sp + 88];s-d f0, [sp + 104];s-s f4, [sp + 112];\
                a2 = li 48;sw a2, [sp + 64];a0 = li 1;a1 = addiu sp, 64;jal $runtime::system-write, a0, a1, a2",
        conditions: "eq ne lt ge gt le ltu geu",
        trials: vec![
            ("branch", "OP COND, t0, t1 -> YES, END;YES:;t0 = li 9;jump -> END;END:"),
            ("check", "OP \"never\", eq, t0, t0"),
            ("eq-s not-eq-s lt-s not-lt-s le-s not-le-s", "t0 = set OP, f4, f6, f4, f6"),
            ("eq-d not-eq-d lt-d not-lt-d le-d not-le-d", "t0 = set OP, f0, f2, f0, f2"),
            ("li", "t0 = OP -123456789"),
            ("la", "t0 = OP \"text\";t0 = lw [t0 + 8]"),
            ("copy negu not", "t0 = OP t1"),
            ("lw lh lb lbu", "t0 = OP [sp + 76]"),
            ("sw sh sb", "OP t0, [sp + 76]"),
            // `lwl` leaves the low bytes of its register as they were, which `machine` does not show.
            (
                "72 73 74 75",
                "t0 = li 0;t0 = lwl [sp + OP]|t0 = lwr t0, [sp + OP]|swl t0, [sp + OP]|swr t0, [sp + OP]",
            ),
            ("addu subu mul and or xor sllv srav srlv slt sltu", "t0 = OP t0, t1"),
            ("addiu slti sltiu", "t0 = OP t0, -7"),
            ("andi ori xori", "t0 = OP t0, 40000"),
            ("sll sra srl", "t0 = OP t0, 7"),
            ("mult multu div divu", "mthi t2;mtlo t1;OP t0, t1;t0 = mfhi;t2 = mflo"),
            ("movn movz", "t0 = OP t0, t2, t1"),
            ("l-s", "f4 = OP 0.1f32;s-s f4, [sp + 72]"),
            ("l-d", "f0 = OP 0.1;s-d f0, [sp + 72]"),
            ("add-s sub-s mul-s div-s", "f4 = OP f4, f6"),
            ("add-d sub-d mul-d div-d", "f0 = OP f0, f2"),
            ("mov-d neg-d", "f0 = OP f2"),
            ("neg-s cvt-s-w", "f4 = OP f6"),
            ("cvt-d-w cvt-d-s", "f0 = OP f6"),
            ("cvt-s-d", "f4 = OP f2"),
            ("trunc-w-d", "f4 = OP f2;t0 = mfc1 f4"),
            ("mtc1", "f4 = OP t1|f0 = OP t0, t1"),
            ("mfc1 mfhc1", "t0 = OP f2"),
        ],
    };
    harness.check(on_target);
}

fn riscv32() -> Harness {
    Harness {
        target: "riscv32",
        start: "sp = addi sp, -128;jump -> b1;b1:;t0 = li 32;sw t0, [sp];a0 = mv sp;a0 = call $runtime::system-read, a0;\
                branch eq, a0, zero -> b2, b3;b2:;call $runtime::system-exit, a0;stop",
        before: "a0 = lw [sp + 8];a1 = lw [sp + 16];fa0 = fld [sp + 8];fa1 = fld [sp + 16];fa2 = flw [sp + 8];fa3 = flw [sp + 16];\
                 fsd fa1, [sp + 72];fsd fa1, [sp + 80];fsd fa1, [sp + 88];fsd fa1, [sp + 96];fsd fa1, [sp + 112]",
        after: "sw a0, [sp + 80];fsd fa0, [sp + 104];fsw fa2, [sp + 112];\
                a2 = li 48;sw a2, [sp + 64];a0 = li 1;a1 = addi sp, 64;call $runtime::system-write, a0, a1, a2",
        conditions: "eq ne lt ge ltu geu",
        trials: vec![
            (
                "branch",
                "OP COND, a0, a1 -> YES, END;YES:;a0 = li 9;jump -> END;END:|OP COND, a0, zero -> YES, END;YES:;a0 = li 9;jump -> END;END:",
            ),
            ("check", "OP \"never\", eq, a0, a0"),
            ("li", "a0 = OP -123456789"),
            ("la", "a0 = OP \"text\";a0 = lw [a0 + 8]"),
            ("mv neg", "a0 = OP a1"),
            ("lb lh lw", "a0 = OP [sp + 76]"),
            ("sb sh sw", "OP a0, [sp + 76]"),
            (
                "add sub mul mulh mulhu div divu rem remu and or xor sll sra srl slt sltu",
                "a0 = OP a0, a1",
            ),
            ("addi andi ori xori slti sltiu", "a0 = OP a0, -7"),
            ("addi", "a0 = OP a0, 100000"),
            ("slli srai srli", "a0 = OP a0, 7"),
            ("flw", "fa2 = OP 0.1f32;fsw fa2, [sp + 72]"),
            ("fld", "fa0 = OP 0.1;fsd fa0, [sp + 72]"),
            ("fadd-s fsub-s fmul-s fdiv-s", "fa2 = OP fa2, fa3"),
            ("fadd-d fsub-d fmul-d fdiv-d", "fa0 = OP fa0, fa1"),
            ("fmv-d fneg-d", "fa0 = OP fa1"),
            ("fneg-s", "fa2 = OP fa3"),
            ("feq-s flt-s fle-s", "a0 = OP fa2, fa3"),
            ("feq-d flt-d fle-d", "a0 = OP fa0, fa1"),
            ("fcvt-s-w fmv-w-x", "fa2 = OP a1"),
            ("fcvt-d-w", "fa0 = OP a1"),
            ("fcvt-s-d", "fa2 = OP fa1"),
            ("fcvt-d-s", "fa0 = OP fa3"),
            ("fcvt-w-d fmvl-x-d fmvh-x-d", "a0 = OP fa1"),
            ("fmv-x-w", "a0 = OP fa3"),
            ("fmvp-d-x", "fa0 = OP a0, a1;fsd fa0, [sp + 72]"),
        ],
    }
}

#[test]
fn riscv_is_qemu() {
    let small = riscv32();
    let wide = [
        ("li", "a0 = OP 81985529216486895i64"),
        ("ld", "a0 = OP [sp + 20]"),
        ("sd", "OP a0, [sp + 72]"),
        ("addw subw mulw divw divuw remw remuw sllw sraw srlw", "a0 = OP a0, a1"),
        ("addiw slliw sraiw srliw", "a0 = OP a0, 7"),
        ("slli srai srli", "a0 = OP a0, 40"),
        ("negw", "a0 = OP a1"),
        ("fcvt-s-l", "fa2 = OP a1"),
        ("fcvt-d-l", "fa0 = OP a1"),
        ("fcvt-l-d", "a0 = OP fa1"),
    ];
    let harness = Harness {
        target: "riscv",
        before: small.before.replace("= lw", "= ld").leak(),
        after: small.after.replace("sw a0", "sd a0").leak(),
        trials: small.trials.iter().copied().chain(wide).collect(),
        ..small
    };
    if Need::Qemu.allows("tests/targets/opcodes.rs, on riscv") {
        harness.check(on_target);
    }
}

/// RARS has Linux's numbers for the calls that read, write and exit, so qemu can run this text too.
#[test]
fn riscv32_is_qemu() {
    if !Need::Qemu.allows("tests/targets/opcodes.rs, on riscv32") {
        return;
    }
    riscv32().check(|program, input| {
        let scratch = Scratch::new().unwrap();
        let gcc = Tool::new("riscv64-linux-gnu-gcc", "RISCV_CC", "gcc-riscv64-linux-gnu");
        let mut link = gcc.command().unwrap();
        link.args(
            "-march=rv32imfd -mabi=ilp32d -mno-relax -fno-pic -static -nostdlib -e main -o"
                .split(' '),
        );
        link.args([scratch.path("p"), scratch.write("p.s", program.text()).unwrap()]);
        gcc.finish(link).unwrap();
        let mut qemu = Tool::new("qemu-riscv32", "QEMU_RISCV32", "qemu-user").command().unwrap();
        qemu.arg(scratch.path("p"));
        process::run_outside(qemu, Connection::Captured(input, TIME_LIMIT)).unwrap()
    });
}
