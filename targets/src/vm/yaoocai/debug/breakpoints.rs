//! The places at which the user wants to stop.

use terrace_ir::{SourceFile, text::comma_separated};

use super::Reply;
use crate::vm::yaoocai::{
    instruction::Instruction,
    interpreter::Vm,
    module::{Function, Location},
};

#[derive(Default)]
pub struct Breakpoints {
    all: Vec<Breakpoint>,
    last_number: u32,
}

struct Breakpoint {
    number: u32,
    spot: Spot,
    description: String,
}

enum Spot {
    /// Each arrival at a line.
    Line(u32),
    /// Each call of a function, or of any copy of a generic, where it reaches its first line.
    Entry(Vec<u32>),
    Instruction(Location),
}

/// How the program has come to an instruction.
#[derive(Clone, Copy)]
pub struct Arrival {
    pub place: Location,
    /// The line, if the call was on another one before, or has jumped back.
    pub new_line: Option<u32>,
    /// Whether this is the first line of its call.
    pub is_entry: bool,
}

impl Breakpoints {
    /// The number of a breakpoint that is reached.
    pub fn find(&self, arrival: Arrival) -> Option<u32> {
        let is_reached = |breakpoint: &&Breakpoint| match breakpoint.spot {
            Spot::Line(line) => arrival.new_line == Some(line),
            Spot::Entry(ref all) => arrival.is_entry && all.contains(&arrival.place.function),
            Spot::Instruction(place) => arrival.place == place,
        };
        self.all.iter().find(is_reached).map(|breakpoint| breakpoint.number)
    }

    pub fn list(&self) -> String {
        if self.all.is_empty() {
            return "there are no breakpoints\n".into();
        }
        self.all.iter().map(Breakpoint::show).collect()
    }

    pub fn add(&mut self, place: &str, vm: &Vm) -> Reply {
        let (spot, description) = locate(place, vm)?;
        self.last_number += 1;
        Ok(self.all.push_mut(Breakpoint { number: self.last_number, spot, description }).show())
    }

    /// Removes the breakpoint of a number, or all if none is given.
    pub fn delete(&mut self, number: &str) -> Reply {
        if number.is_empty() {
            self.all.clear();
        } else {
            let index = self.all.iter().position(|each| number.parse() == Ok(each.number));
            self.all.remove(index.ok_or_else(|| format!("there is no breakpoint {number}"))?);
        }
        Ok(String::new())
    }
}

impl Breakpoint {
    fn show(&self) -> String {
        format!("breakpoint {}: {}\n", self.number, self.description)
    }
}

/// Whether stepping by lines may stop at an instruction. A `goto` only ends a statement, and the
/// parameters are not set before `pop_params`.
pub fn is_stop(function: &Function, index: usize) -> bool {
    !matches!(function.code[index], Instruction::Goto(_) | Instruction::PopParams(_))
}

fn locate(text: &str, vm: &Vm) -> Result<(Spot, String), String> {
    if let Some(position) = text.strip_prefix('*') {
        let wanted = position.parse().ok();
        let found = vm.module.positions().find(|&(position, _)| Some(position) == wanted);
        let (_, place) =
            found.ok_or_else(|| format!("no instruction is at position {position}"))?;
        return Ok((
            Spot::Instruction(place),
            format!("position {position} in {}", vm.describe(place)),
        ));
    }
    let (file, line) = text.rsplit_once(':').unwrap_or(("", text));
    let Ok(line) = line.parse() else { return at_function(text, vm) };
    let declarations = &vm.module.program.declarations;
    let first = SourceFile { name: declarations.source, lines_before: 0 };
    let files = || [first].into_iter().chain(declarations.files.iter().copied());
    match files().find(|each| std::path::Path::new(&*each.name).ends_with(file)) {
        Some(file) => at_line(file, line, vm),
        None => {
            let names = comma_separated(files().map(|each| each.name));
            Err(format!("the program's lines are those of {names}"))
        }
    }
}

/// A line without code stands for the next one of its file that has some.
fn at_line(file: SourceFile, wanted: u32, vm: &Vm) -> Result<(Spot, String), String> {
    if !vm.module.has_lines() {
        return Err("this file has no lines; name a function such as `#0`, or `*POSITION`".into());
    }
    let places = vm.module.positions().map(|(_, place)| place).filter(|&place| {
        let (name, line) = vm.module.program.declarations.locate(vm.line(place));
        name == file.name
            && line >= wanted.max(1)
            && is_stop(vm.function(place), place.instruction as usize)
    });
    let place = places.min_by_key(|&place| vm.line(place));
    let place = place.ok_or_else(|| format!("there is no code at or after line {wanted}"))?;
    Ok((Spot::Line(vm.line(place)), vm.describe(place)))
}

fn at_function(name: &str, vm: &Vm) -> Result<(Spot, String), String> {
    let functions = &vm.module.program.functions;
    let numbered = name.strip_prefix('#').and_then(|index| index.parse().ok());
    let main = (name == "main").then_some(vm.module.main.into());
    let named = functions.iter().position(|function| function.name == name);
    if let Some(index) = named.or(numbered).or(main).filter(|&index| index < functions.len()) {
        return Ok((
            Spot::Entry(vec![index as u32]),
            format!("calls of {}", functions[index].name),
        ));
    }

    // A function's unit, its class and its type arguments need not be given if that leaves only one.
    let generics =
        (0..).zip(functions).map(|(index, it)| (index, without_type_arguments(&it.name)));
    let ends_so = |whole: &str| {
        whole.strip_suffix(name).is_some_and(|rest| rest.is_empty() || rest.ends_with(['.', ':']))
    };
    let (indices, names): (Vec<u32>, Vec<String>) = generics.filter(|it| ends_so(&it.1)).unzip();
    match names.first() {
        Some(first) if names.iter().all(|other| other == first) => {
            Ok((Spot::Entry(indices), format!("calls of {first}")))
        }
        first => {
            let all = functions.iter().map(|function| function.name.as_str());
            let hint = first.map(String::as_str).or_else(|| terrace_ir::nearest(name, all));
            let hint = hint.map(|name| format!("; did you mean `{name}`?")).unwrap_or_default();
            Err(format!("there is no function `{name}`{hint}"))
        }
    }
}

fn without_type_arguments(name: &str) -> String {
    let mut depth = 0;
    let is_outside = |character: &char| {
        let was_outside = depth == 0;
        depth += i32::from(*character == '<') - i32::from(*character == '>');
        was_outside && depth == 0
    };
    name.chars().filter(is_outside).collect()
}
