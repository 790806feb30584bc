//! Each instruction, the ports, and what the assembler refuses.

use terrace_ir::{
    Source,
    eval::{Ending, Streams},
};

use super::{assemble, simulate};

/// Runs text whose lines are separated by `|`.
fn run(text: &str, mut input: &[u8]) -> (Ending, Vec<u8>, String) {
    let image = assemble(&Source::new("p.mima", text.replace('|', "\n"))).unwrap();
    let (mut output, mut errors) = (Vec::new(), Vec::new());
    let streams = Streams { input: &mut input, output: &mut output, errors: &mut errors };
    let ending = simulate(image, "p.mima", streams, 1000);
    (ending, output, String::from_utf8(errors).unwrap())
}

#[test]
fn instructions_leave_the_right_word_in_the_accumulator() {
    let cases = [
        ("LDC 1048575", 0x0f_ffff),
        ("LDV ones | ADD five", 4),
        ("LDC 6 | AND five", 4),
        ("LDC 6 | OR five", 7),
        ("LDC 6 | XOR five", 3),
        ("LDC 5 | EQL five", 0xff_ffff),
        ("LDC 6 | EQL five", 0),
        ("LDC 5 | NOT", 0xff_fffa),
        ("LDC 5 | RAR", 0x80_0002),
        ("LDIV pointer", 5),
        ("LDC 9 | STIV pointer | LDV five", 9),
        ("LDV ones | JMN past | LDC 1 | past: NOT", 0),
        ("LDC 2 | JMN past | LDC 1 | past: NOT", 0xff_fffe),
        ("LDC 3 | JMS double | JMS double", 12),
    ];
    for (code, wanted) in cases {
        let text = format!(
            "{code} | EQL wanted | STV 16965 | HALT | wanted: DS {wanted} | five: DS 5 | ones: DS -1 |
             pointer: DS five | double: DS | STV t | ADD t | JIND double | t: DS 0"
        );
        assert_eq!(run(&text, b"").0, Ending::Exited(255), "{code}");
    }
}

#[test]
fn the_ports_copy_the_input() {
    let text = "in = $4244 | minus: DS -1 | * = 0x100 | START: LDV in ; a comment
                ADD minus | JMN end | STV 16962 | STV 16963 | JMP START | end: HALT";
    assert_eq!(run(text, b"a\0"), (Ending::Exited(0), b"a\0".into(), "a\0".into()));
}

#[test]
fn a_run_stops_at_a_bad_word_and_at_its_budget() {
    let (ending, _, errors) = run("NOT | DS $E00000", b"");
    assert_eq!(ending, Ending::Exited(70));
    assert_eq!(errors, "p.mima: error: the word 0xe00000 at 1 is no instruction\n");
    let past_the_end = "p.mima: error: control has run off the end of the memory, with no `HALT`\n";
    assert_eq!(run("JMP 1048570", b"").2, past_the_end);
    assert_eq!(run("JMP 0", b"").0, Ending::OutOfBudget);
}

#[test]
fn mistakes_are_located() {
    let cases = [
        ("LDX 1", "LDX", "there is no instruction `LDX`"),
        ("LDC -1", "-1", "this must be from 0 to 1048575"),
        ("DS 16777216", "16777216", "this must be from -8388608 to 16777215"),
        ("JMP away", "away", "`away` is no number and no name that is defined"),
        ("a: NOT\na: NOT", "a", "this is defined twice"),
        ("NOT 1", "NOT", "`NOT` takes no operand"),
        ("ADD", "ADD", "`ADD` takes one operand"),
        ("ADD 1 2", "2", "expected the end of the line"),
        ("7: HALT", "7", "a name starts with a letter or `_`"),
        ("* = 1048575\nNOT\nRAR", "RAR", "this lies beyond the end of the memory"),
    ];
    for (text, place, message) in cases {
        let source = Source::new("p.mima", text);
        let error = assemble(&source).err().expect(text);
        assert_eq!((source.slice(error.span), &*error.message), (place, message));
    }
}
