//! The commands that show where the program is.

use std::ops::Range;

use super::{Reply, Session, State};
use crate::vm::yaoocai::{format::Shown, interpreter::Call, module::Location};

/// How many lines or instructions are shown on each side of the present one.
const CONTEXT: usize = 4;

impl Session<'_, '_> {
    /// The call that is being looked at.
    pub(super) fn call(&self) -> Result<Call, String> {
        let call = self.machine.calls().nth(self.selected).filter(|_| self.state != State::Exited);
        call.ok_or_else(|| "the program has exited; `restart` starts it again".into())
    }

    /// The function and the line, the line's text, and the instruction if that is asked for or is
    /// all that there is to show.
    pub(super) fn whereabouts(&self, with_instruction: bool) -> Reply {
        let place = self.call()?.place;
        let (line, index) = (self.vm.line(place), place.instruction as usize);
        let mut text = format!("in {}\n{}", self.vm.describe(place), self.lines(line, 0));
        if with_instruction || line == 0 {
            text += &self.instructions(place, index..index + 1);
        }
        Ok(text)
    }

    pub(super) fn backtrace(&self) -> Reply {
        self.call()?;
        let marker = |number| if number == self.selected { '>' } else { ' ' };
        Ok(self.machine.call_stack(|number, call| format!("{} {number}: {call}", marker(number))))
    }

    pub(super) fn select(&mut self, number: &str) -> Reply {
        let outermost = self.machine.stack.callers.len();
        if !number.is_empty() {
            let chosen = number.parse().ok().filter(|&chosen| chosen <= outermost);
            self.selected =
                chosen.ok_or(format!("the calls are numbered from 0 to {outermost}"))?;
        }
        self.whereabouts(false)
    }

    pub(super) fn list(&self) -> Reply {
        let text = self.lines(self.vm.line(self.call()?.place), CONTEXT);
        let missing = "the source of this code is not at hand; `disasm` shows the bytecode";
        if text.is_empty() { Err(missing.into()) } else { Ok(text) }
    }

    pub(super) fn disassemble(&self) -> Reply {
        let place = self.call()?.place;
        let index = place.instruction as usize;
        Ok(self.instructions(place, index.saturating_sub(CONTEXT)..index + CONTEXT + 1))
    }

    /// A line of the program, which is marked if it has some lines of its file on each side.
    fn lines(&self, line: u32, around: usize) -> String {
        let (file, line) = self.vm.module.program.declarations.locate(line);
        let (source, line) = (self.source.get(&file).filter(|_| line != 0), line as usize);
        let shown = (line.saturating_sub(around)..=line + around).filter_map(|number| {
            let (text, marker) =
                (source?.get(number.checked_sub(1)?)?, marker(around > 0 && number == line));
            Some(format!("{marker}{number:4} | {text}").trim_end().to_owned() + "\n")
        });
        shown.collect()
    }

    fn instructions(&self, marked: Location, indices: Range<usize>) -> String {
        let (module, function) = (&self.vm.module, self.vm.function(marked));
        let mut text = String::new();
        for (position, place) in module.positions() {
            let index = place.instruction as usize;
            if place.function == marked.function && indices.contains(&index) {
                let shown = Shown { module, function, instruction: function.code[index] };
                text += &format!("{}{position:4}: {shown}\n", marker(place == marked));
            }
        }
        text
    }
}

fn marker(is_marked: bool) -> char {
    if is_marked { '>' } else { ' ' }
}
