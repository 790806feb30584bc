//! Removes the checks and branches that [`Ranges`] decides, and makes a division cheaper where its
//! dividend is not negative or is known to divide exactly.
//!
//! Callers come before their callees, so a parameter has the range of all its arguments. In a
//! recursion that range is supposed, and given up if a call then breaks it.
//!
//! In textbooks: range analysis and bounds-check elimination (Appel, ch. 18).

use terrace_ir::{
    Constant, Operation,
    Primitive::{self, *},
    Type,
    graph::{Function, Instruction, Operand, Ssa, Terminator},
};

use super::expand_division::is_quicker_unsigned;
use crate::{
    Context, Info, Pass, Result, Target,
    analysis::{CallGraph, Facts, Range, Ranges},
    editing::fold_branch,
};

pub struct PropagateRanges;

impl Pass for PropagateRanges {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info =
        Info::new("propagate-ranges", "Removes the checks and tests that ranges of values decide")
            .textbook("range analysis and bounds-check elimination", "Appel, ch. 18")
            .example(
                r#"fn wrap(%n: i32, %size: i32) -> i32 {
                 b0:
                   %1: bool = gt %size, 0
                   branch %1, b1, b2
                 b1:
                   %2: bool = ne %size, 0
                   check["division by zero"] %2
                   %3: i32 = rem %n, %size
                   return %3
                 b2:
                   return 0
                 }"#,
            );

    fn run(&self, mut program: Ssa, context: &Context) -> Result<Ssa> {
        let graph = CallGraph::new(&program);
        let mut arguments = Arguments { graph: &graph, ranges: vec![None; graph.node_count()] };

        // Nothing is known of the arguments of what can be called in ways that are not seen.
        for node in (program.functions.len()..graph.node_count()).flat_map(|it| graph.callees(it)) {
            // `call-method` may pass anything, except that its receiver has been checked.
            let mut ranges = anything(&program.functions[node]);
            ranges[0] = ranges[0].without(0);
            arguments.ranges[node] = Some(ranges);
        }
        for &node in graph.roots().iter() {
            arguments.give_up(node, &program);
        }

        // Go top-down: analysing a function tells the ranges of the arguments that it passes.
        for group in graph.callees_first().iter().rev() {
            // Some of the calls around a cycle are seen only after their callees.
            let callers = group.iter().filter(|&&node| node < program.functions.len());
            for callee in callers.filter(|_| group.len() > 1).flat_map(|&it| graph.callees(it)) {
                if group.binary_search(&callee).is_ok() {
                    arguments.give_up(callee, &program);
                }
            }
            for &node in group {
                let Some(function) = program.functions.get_mut(node) else { continue };
                let ranges = arguments.analyse(node, function);
                rewrite(function, &ranges, context.target());
            }
        }
        Ok(program)
    }
}

/// What the calls that have been seen pass to each function.
struct Arguments<'a> {
    graph: &'a CallGraph,
    ranges: Vec<Option<Vec<Range>>>,
}

impl Arguments<'_> {
    /// Lets the parameters of a function be anything.
    fn give_up(&mut self, node: usize, program: &Ssa) {
        self.ranges[node] = program.functions.get(node).map(anything);
    }

    /// The ranges in a function, for arguments that take in those of its own calls to itself. A
    /// range that those break is first widened, then given up, and in the third iteration all are.
    fn analyse(&mut self, node: usize, function: &Function) -> Ranges {
        let facts = Facts::about(function);
        for iteration in 0.. {
            let supposed = self.ranges[node].get_or_insert_with(|| anything(function)).clone();
            let ranges = Ranges::given(&supposed, function, &facts);
            self.note_calls(function, &ranges);
            let found = self.ranges[node].as_mut().expect("it was set above");
            let mut holds = true;
            for ((found, supposed), whole) in found.iter_mut().zip(supposed).zip(anything(function))
            {
                holds &= supposed.contains(*found);
                *found = match supposed.contains(*found) {
                    _ if iteration > 1 => whole,
                    true => supposed,
                    false if iteration == 0 => found.widened(supposed, whole),
                    false => whole,
                };
            }
            if holds {
                return ranges;
            }
        }
        unreachable!("no call can break the whole ranges of the types")
    }

    fn note_calls(&mut self, function: &Function, ranges: &Ranges) {
        for (id, block) in function.blocks.iter() {
            let mut rest = ranges.of_operands(id);
            for instruction in &block.instructions {
                let given = rest.split_off(..instruction.operands.len()).expect("each has a range");
                if let Some(callee) = self.graph.callee(instruction.operation)
                    && let Operation::Call(_) = instruction.operation
                {
                    let known = self.ranges[callee].get_or_insert_with(|| given.to_vec());
                    for (known, &it) in known.iter_mut().zip(given) {
                        *known = known.join(it);
                    }
                }
            }
        }
    }
}

fn anything(function: &Function) -> Vec<Range> {
    function.parameters.iter().map(|&parameter| Range::whole(function[parameter].ty)).collect()
}

fn rewrite(function: &mut Function, ranges: &Ranges, target: &dyn Target) {
    let truth = |range: Range| range.exact().map(|it| Operand::from(Constant::Bool(it != 0)));
    let Function { blocks, values, .. } = function;
    for (id, block) in blocks.iter_mut() {
        let mut rest = ranges.of_operands(id);
        block.instructions.retain_mut(|instruction| {
            let given = rest.split_off(..instruction.operands.len()).expect("each has a range");
            match (instruction.operation, instruction.result.map(|result| values[result].ty)) {
                (Operation::Check(_), _) => return !given[0].is_nonzero(),
                (Operation::Select, _) => {
                    instruction.operands[0] = truth(given[0]).unwrap_or(instruction.operands[0]);
                }
                (Operation::Primitive(it @ (Divide | Remainder)), Some(ty))
                    if Range::covers(ty) =>
                {
                    cheapen_division(instruction, it, ty, [given[0], given[1]], target);
                }
                _ => {}
            }
            true
        });
        if let Terminator::Branch(condition, _) = &mut block.terminator {
            *condition = truth(rest[0]).unwrap_or(*condition);
            fold_branch(&mut block.terminator);
        }
    }
}

fn cheapen_division(
    instruction: &mut Instruction,
    primitive: Primitive,
    ty: Type,
    [dividend, divisor]: [Range; 2],
    target: &dyn Target,
) {
    if divisor.least() < 0 {
        return;
    }
    let constant = divisor.exact().filter(|&it| it > 0);
    let power = constant.filter(|&it| (it as u64).is_power_of_two()).map(i64::ilog2);
    let is_natural = dividend.least() >= 0;
    let width = ty.scalar().width();
    let (cheaper, right) = match (primitive, power) {
        (Divide, Some(power)) if is_natural || dividend.is_multiple_of_power(power) => {
            (ShiftRight, Some(power.into()))
        }
        (Remainder, Some(power)) if is_natural => (And, Some((1 << power) - 1)),
        _ if is_natural && constant.is_none_or(|it| is_quicker_unsigned(it as u64, width)) => {
            (if primitive == Divide { DivideUnsigned } else { RemainderUnsigned }, constant)
        }
        _ => (primitive, constant),
    };
    if target.welcomes(cheaper.into(), ty) {
        instruction.operation = cheaper.into();
        if let Some(right) = right {
            instruction.operands[1] = Constant::integer(ty, right).into();
        }
    }
}
