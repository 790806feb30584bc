//! The text of `stack`. An `@LINE` holds for its instruction and for those below, up to the next.

use super::{Action, BlockId, Function, LocalId, Terminator};
use crate::{
    Span, index_of,
    text::{Listing, Namer, Word, blocks, comma_separated},
};

pub(super) fn function(function: &Function, listing: &mut Listing) {
    let names = local_names(function);
    let name = |local: LocalId| &names[index_of(local)];
    let mut typed = function.locals.iter().map(|(id, local)| format!("{}: {}", name(id), local.ty));
    let parameters = comma_separated(typed.by_ref().take(function.parameter_count));
    let heading = blocks::heading(function.name, &parameters, function.result);
    listing.line(function.span, format_args!("{heading} {{"));
    typed.for_each(|local| listing.line(Span::NONE, format_args!("  local {local}")));

    let mut line = 0;
    for (id, block) in function.blocks.iter() {
        listing.line(Span::NONE, format_args!("{}:", label(id)));
        let instructions = block.instructions.iter().map(|instruction| {
            let text = match instruction.action {
                Action::Push(constant) => format!("push {constant}"),
                Action::Get(local) => format!("get {}", name(local)),
                Action::Set(local) => format!("set {}", name(local)),
                Action::Drop => "drop".into(),
                Action::Operate(call) if instruction.is_tail => format!("tail {call}"),
                Action::Operate(operation) => operation.to_string(),
            };
            (instruction.span, text)
        });
        for (span, text) in instructions.chain([(block.span, terminator(block.terminator))]) {
            if std::mem::replace(&mut line, span.line()) == line {
                listing.line(span, format_args!("  {text}"));
            } else {
                listing.line(span, format_args!("  {text} @{line}"));
            }
        }
    }
    listing.line(Span::NONE, "}");
}

/// A local keeps its source name, with a suffix if that is taken. The others go by their slots.
fn local_names(function: &Function) -> Vec<String> {
    let mut namer = Namer::default();
    let names = function.locals.iter().map(|(id, local)| match local.name {
        Some(wanted) => format!("%{}", Word(&namer.distinct(wanted))),
        None => format!("%{}", index_of(id)),
    });
    names.collect()
}

fn terminator(terminator: Terminator) -> String {
    match terminator {
        Terminator::Jump(target) => format!("jump {}", label(target)),
        Terminator::Branch([yes, no]) => format!("branch {}, {}", label(yes), label(no)),
        Terminator::Return => "return".into(),
        Terminator::Unreachable => "unreachable".into(),
    }
}

fn label(block: BlockId) -> String {
    blocks::label(block, "")
}
