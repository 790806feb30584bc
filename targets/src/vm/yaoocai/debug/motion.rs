//! Runs the program until it gets where the user asked.

use std::sync::atomic::Ordering;

use terrace_ir::eval::{Ending, Halt};

use super::{
    Reply, Session,
    breakpoints::{Arrival, is_stop},
};
use crate::vm::yaoocai::{interpreter::Stop, module::Location};

/// How far to run. A breakpoint stops it sooner.
#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    Instruction,
    Line,
    /// A line of this call, or of one that it returns to.
    OwnLine,
    Caller,
    Breakpoint,
}

#[derive(Clone, Copy, PartialEq)]
pub enum State {
    Paused,
    /// It met a runtime error. Its calls can still be looked at.
    Failed,
    Exited,
}

impl Session<'_, '_> {
    pub(super) fn go(&mut self, goal: Goal) -> Reply {
        if self.state != State::Paused {
            return Err("the program has ended; `restart` starts it again".into());
        }
        let start = self.depth() - std::mem::take(&mut self.selected);
        self.is_interrupted.store(false, Ordering::Relaxed);
        loop {
            let gives_result = goal == Goal::Caller && self.has_operands();
            match self.machine.resume() {
                Stop::Pause => {}
                stop => return self.end(stop),
            }
            let (arrival, depth) = (self.arrive(), self.depth());
            // Without lines, each instruction counts as one.
            let is_line = arrival.new_line.is_some() || !self.has_lines;
            let is_reached = match goal {
                Goal::Instruction => true,
                Goal::Line => is_line,
                Goal::OwnLine => is_line && depth <= start,
                Goal::Caller => depth < start,
                Goal::Breakpoint => false,
            };
            let reason = match self.breakpoints.find(arrival) {
                Some(number) => format!("breakpoint {number}, "),
                None if self.is_interrupted.load(Ordering::Relaxed) => "interrupted, ".into(),
                None if !is_reached => continue,
                None if gives_result => format!("returned {}, ", self.top_operand()?),
                None => String::new(),
            };
            return Ok(reason + &self.whereabouts(goal == Goal::Instruction)?);
        }
    }

    fn depth(&self) -> usize {
        self.machine.stack.callers.len()
    }

    fn arrive(&mut self) -> Arrival {
        let (vm, depth) = (self.vm, self.depth());
        let place = self.machine.calls().next().expect("a call is running").place;
        let (function, index) = (vm.function(place), place.instruction as usize);
        self.visited.resize(depth + 1, None);
        let (line, last) = (function.lines[index], &mut self.visited[depth]);
        if !is_stop(function, index) || line == 0 && self.has_lines {
            return Arrival { place, new_line: None, is_entry: false };
        }
        // After a tail call, this is another call at the same depth.
        let goes_on = |last: &Location| {
            last.function == place.function && !function.is_tail_call(last.instruction as usize)
        };
        let last = last.replace(place).filter(goes_on).map(|last| last.instruction as usize);
        let is_new = last.is_none_or(|last| function.lines[last] != line || index <= last);
        Arrival { place, new_line: is_new.then_some(line), is_entry: last.is_none() }
    }

    fn end(&mut self, stop: Stop) -> Reply {
        let has_exited = match &stop {
            Stop::Halt(halt) => matches!(**halt, Halt::Exit(_)),
            other => matches!(other, Stop::Returned),
        };
        if let Ending::Exited(status) = self.machine.conclude(stop)
            && has_exited
        {
            self.state = State::Exited;
            return Ok(format!("the program exited with status {status}\n"));
        }
        self.state = State::Failed;
        // The user's own call is of more interest than the library routine that it was in.
        self.selected =
            self.machine.calls().position(|call| self.vm.line(call.place) != 0).unwrap_or(0);
        Ok(format!("runtime error, {}", self.whereabouts(false)?))
    }
}
