//! Removes the functions that no chain of calls reaches from the entry, an export or a method.

use terrace_ir::graph::Ssa;

use super::call_graph::CallGraph;
use crate::{Context, Info, Pass, Result};

pub struct RemoveDeadFunctions;

impl Pass for RemoveDeadFunctions {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info = Info::new("remove-dead-functions", "Removes functions that can never run")
        .example(
            "fn unused() {
             b0:
               return
             }

             fn main() {
             b0:
               return
             }",
        );

    fn run(&self, mut program: Ssa, _: &Context) -> Result<Ssa> {
        let reachable = CallGraph::new(&program).reachable();
        // A dump with no way in is a fragment, any function of which may be wanted.
        if reachable.contains(&true) {
            let mut reachable = reachable.into_iter();
            program.functions.retain(|_| reachable.next() == Some(true));
        }
        Ok(program)
    }
}
