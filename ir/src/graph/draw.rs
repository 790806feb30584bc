//! `cfg` and `ssa` in Graphviz's `dot` language.

use super::{Function, Printer};
use crate::{Program, index_of};

pub(super) fn program(program: &Program<Function>) -> String {
    let mut lines =
        vec!["digraph program {".into(), "  node [shape=box, fontname=monospace]".into()];
    for (number, function) in program.functions.iter().enumerate() {
        let printer = Printer::new(function);
        let node = |block| format!("f{number}_b{}", index_of(block));
        lines.push(format!("  subgraph cluster_{number} {{"));
        lines.push(format!("    label=\"{}\"", escaped(&printer.heading())));
        for (id, block) in function.blocks.iter() {
            let body = printer.body(id).map(|(_, text)| format!("  {}\\l", escaped(&text)));
            let (label, body) = (escaped(&printer.label(id)), body.collect::<String>());
            lines.push(format!("    {} [label=\"{label}:\\l{body}\"]", node(id)));
            let is_branch = block.terminator.edges().len() == 2;
            for (successor, truth) in block.successors().zip([true, false]) {
                let label = if is_branch { format!(" [label={truth}]") } else { String::new() };
                lines.push(format!("    {} -> {}{label}", node(id), node(successor)));
            }
        }
        lines.push("  }".into());
    }
    lines.join("\n") + "\n}\n"
}

fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
