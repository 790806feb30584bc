//! Adds the routines of `system.mima` that the code mentions.

use indexmap::IndexMap;
use terrace_ir::{Name, Span};

use super::code::Code;
use crate::{
    mima::assembly::{Item, Operand},
    vm::mima::{ONES, Opcode},
};

const TEXT: &str = include_str!("system.mima");

/// What `push` jumps to, with line 0 in the accumulator. The emitter writes it.
pub const OVERFLOW: &str = "fail_stack_overflow";

pub fn add_routines(code: &mut Code) {
    let mut paragraphs = IndexMap::new();
    for paragraph in TEXT.replace('\r', "").split("\n\n") {
        let lines = paragraph.lines().filter(|line| !line.starts_with(';'));
        let items = Vec::from_iter(lines.flat_map(items_of));
        if let Some(&Item::Label(name)) = items.first() {
            paragraphs.insert(name, items);
        }
    }

    // A routine that is added is looked through in its turn.
    let own = code.items.len();
    let mut next = 0;
    while let Some(&(item, _)) = code.items.get(next) {
        if let Item::Instruction(opcode, Operand::Label(name)) = item {
            let paragraph = paragraphs.get_mut(&name).map(std::mem::take);
            let is_jump = matches!(opcode, Opcode::Jmp | Opcode::Jmn);
            match paragraph {
                Some(items) => code.items.extend(items.into_iter().map(|item| (item, Span::NONE))),
                None if next >= own && !is_jump => _ = code.cells.insert(name, start_of(name)),
                None => {}
            }
        }
        next += 1;
    }
}

fn items_of(line: &str) -> impl Iterator<Item = Item> {
    let (label, rest) =
        line.split_once(':').map_or((None, line), |(label, rest)| (Some(label), rest));
    let mut words = rest.split_whitespace();
    let opcode = Opcode::named(words.next().expect("each line is a word of memory"));
    let operand = words.next().map_or(Operand::None, |word| {
        word.parse().map_or(Operand::Label(word.into()), Operand::Number)
    });
    let word = opcode.map_or(Item::Data(operand), |opcode| Item::Instruction(opcode, operand));
    label.map(|label| Item::Label(label.into())).into_iter().chain([word])
}

/// What a cell holds at the start, which the name of a constant tells.
fn start_of(cell: Name) -> Operand {
    let number =
        cell.strip_prefix("k_").and_then(|it| it.replace("minus_", "-").parse::<i32>().ok());
    number.map_or(Operand::None, |number| Operand::Number(number as u32 & ONES))
}
