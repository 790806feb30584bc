//! Keeps source lines in a format that has no room for them.
//!
//! The file ends by pushing and popping a string such as `lines 7:2 19:5 in sum.ti`, which pairs
//! addresses with lines. Each further file adds a zero byte and such text as `1000 util.ti`. To any other VM that is harmless code.

use terrace_ir::SourceFile;

use super::Module;
use crate::vm::toi::instruction::{Data, Instruction, Opcode};

impl Module {
    /// The instructions that end the file, unless there are no lines to keep.
    pub(super) fn line_table(&self) -> Option<[Instruction; 2]> {
        let located = self.code.iter().enumerate().filter(|(_, each)| each.line != 0);
        let pairs: String = located.map(|(at, each)| format!("{at}:{} ", each.line)).collect();
        let source = self.source.as_ref().filter(|_| !pairs.is_empty())?;
        let files = self.files.iter().map(|file| format!("\0{} {}", file.lines_before, file.name));
        let rest = format!("{pairs}in {source}{}", files.collect::<String>());
        let length = "lines ".len() + rest.len() + 1;
        let padding = (length..).take_while(|&length| !Data::can_have_length(length)).count();
        let text = format!("lines {}{rest}", " ".repeat(padding));
        Some([Data::String(text.into_bytes().into()).into(), Opcode::Pop.with(1)])
    }

    /// Moves a table at the end of the code into the instructions, if writing would give it back.
    pub(super) fn take_line_table(&mut self) {
        let table = self.code.split_off(self.code.len().saturating_sub(2));
        let is_taken = self.apply_line_table(&table).is_some()
            && self.line_table().is_some_and(|written| *table == written);
        if !is_taken {
            self.source = None;
            self.files.clear();
            for instruction in &mut self.code {
                instruction.line = 0;
            }
            self.code.extend(table);
        }
    }

    fn apply_line_table(&mut self, table: &[Instruction]) -> Option<()> {
        let Data::String(text) = &table.first()?.data else { return None };
        let (pairs, source) =
            str::from_utf8(text).ok()?.strip_prefix("lines ")?.split_once("in ")?;
        for pair in pairs.split_whitespace() {
            let (address, line) = pair.split_once(':')?;
            self.code.get_mut(address.parse::<usize>().ok()?)?.line = line.parse().ok()?;
        }
        let mut files = source.split('\0');
        self.source = files.next().map(String::from);
        for file in files {
            let (lines_before, name) = file.split_once(' ')?;
            self.files
                .push(SourceFile { name: name.into(), lines_before: lines_before.parse().ok()? });
        }
        Some(())
    }
}
