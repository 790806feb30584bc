//! Goes from `ssa` back to `cfg`, and so undoes the two things that set them apart.
//!
//! Block parameters become variables, which share with their arguments where they can, and are
//! set by copies elsewhere. Operations check their own operands again, so most checks go.
//!
//! In textbooks: translation out of SSA form (Cooper and Torczon, ch. 9).

mod checks;
mod coalesce;
mod copies;

use terrace_ir::graph::{Cfg, Function, Ssa};
use terrace_passes::{FunctionContext, FunctionPass, Info, Result, editing::split_edge};

pub struct LeaveSsa;

impl FunctionPass for LeaveSsa {
    type Input = Ssa;
    type Output = Cfg;
    const INFO: Info = Info::new("leave-ssa", "Turns block parameters back into variables")
        .textbook("translation out of SSA form", "Cooper and Torczon, ch. 9")
        .aliases(&["out-of-ssa"])
        .example(
            "fn count_down(%n: i32) -> i32 {
         b0:
           jump b1(%n, 0)
         b1(%left: i32, %sum: i32):
           %1: i32 = add %sum, %left
           %2: i32 = sub %left, 1
           %3: bool = gt %2, 0
           branch %3, b1(%2, %1), b2
         b2:
           return %1
         }",
        );

    fn run(&self, mut function: Function, context: &FunctionContext) -> Result<Function> {
        checks::fold(&mut function, context.target());
        remove_parameters(&mut function);
        Ok(function)
    }
}

/// Turns the parameters of blocks into variables.
pub fn remove_parameters(function: &mut Function) {
    coalesce::share_variables(function);
    replace_arguments_by_copies(function);
    for block in function.blocks.values_mut() {
        block.parameters.clear();
    }
}

fn replace_arguments_by_copies(function: &mut Function) {
    for block in function.block_ids() {
        let (span, edge_count) = (function[block].span, function[block].terminator.edges().len());
        for side in 0..edge_count {
            let edge = &mut function[block].terminator.edges_mut()[side];
            let (target, arguments) = (edge.target, std::mem::take(&mut edge.arguments));
            let moves = function[target].parameters.iter().copied().zip(arguments).collect();
            let copies = copies::in_sequence(moves, function, span);
            if edge_count == 1 {
                function[block].instructions.extend(copies);
            } else if !copies.is_empty() {
                // The other edge must not see these copies, so they get a block of their own.
                let middle = split_edge(function, block, side, span);
                function[middle].instructions = copies;
            }
        }
    }
}
