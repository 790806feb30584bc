//! Turns structured control flow into basic blocks. Variables stay variables.
//!
//! A block for paths to meet in is made only where two or more do meet, and statements that
//! nothing reaches are dropped.
//!
//! In textbooks: building the control-flow graph (Appel, ch. 8).

#![warn(clippy::wildcard_enum_match_arm)]

use terrace_ir::{
    Operation, Span, Table, Type, deeper,
    graph::{self, BlockId, Cfg, Edge, Instruction, Operand, Terminator, ValueId},
    tree::{self, Anf, Arm, Expression, ExpressionId, Statement, StatementId},
};

use crate::{FunctionContext, FunctionPass, Info, Result};

pub struct BuildBlocks;

impl FunctionPass for BuildBlocks {
    type Input = Anf;
    type Output = Cfg;
    const INFO: Info = Info::new("build-blocks", "Turns `if`, `loop` and `break` into jumps")
        .textbook("building the control-flow graph", "Appel, ch. 8")
        .example(
            "fn halve(n: i32) -> i32 {
               again: loop {
                 let small: bool = n < 10;
                 if small { break again; }
                 n = n / 2;
               }
               return n;
             }",
        );

    fn run(&self, tree: tree::Function, _: &FunctionContext) -> Result<graph::Function> {
        let mut graph = graph::Function::new(tree.name, tree.result, tree.span);
        let values: Table<_, _> =
            tree.variables.values().map(|it| graph.add_value(it.ty, it.name)).collect();
        graph.parameters = tree.parameters.iter().map(|&parameter| values[parameter]).collect();
        let open = Some(graph.entry());
        let breaks = Table::filled(&tree.labels, Vec::new());
        let mut builder = Builder { tree: &tree, graph, values, open, breaks };
        builder.block(&tree.body);
        if tree.result == Type::Void {
            builder.close(Terminator::Return(None), tree.span);
        }
        Ok(builder.graph)
    }
}

struct Builder<'a> {
    tree: &'a tree::Function,
    graph: graph::Function,
    values: Table<tree::Variable, ValueId>,
    /// The block that is being filled, unless control cannot get here.
    open: Option<BlockId>,
    /// The unfinished blocks that end in a `break` of each label.
    breaks: Table<tree::Label, Vec<BlockId>>,
}

impl Builder<'_> {
    fn block(&mut self, statements: &tree::Block) {
        for &id in statements {
            let Some(open) = self.open else { return };
            deeper(|| self.statement(id, open));
        }
    }

    fn statement(&mut self, id: StatementId, open: BlockId) {
        let span = self.tree.span_of_statement(id);
        match &self.tree[id] {
            Statement::Let(variable, value) | Statement::Assign(variable, value) => {
                self.instruction(Some(self.values[*variable]), *value, open);
            }
            Statement::Evaluate(value) => {
                let ty = self.tree.type_of(*value);
                let unused = (ty != Type::Void).then(|| self.graph.add_value(ty, None));
                self.instruction(unused, *value, open);
            }
            Statement::If(arms, otherwise) => self.choice(arms, otherwise, span),
            Statement::Block(label, body) => {
                self.block(body);
                let mut ends = std::mem::take(&mut self.breaks[*label]);
                ends.extend(self.open);
                self.meet(ends, span);
            }
            Statement::Loop(label, body) => {
                let header = self.graph.add_block();
                self.close(Terminator::Jump(Edge::to(header)), span);
                self.open = Some(header);
                self.block(body);
                self.close(Terminator::Jump(Edge::to(header)), span);
                let ends = std::mem::take(&mut self.breaks[*label]);
                self.meet(ends, span);
            }
            Statement::Break(label) => self.breaks[*label].extend(self.open.take()),
            Statement::Return(value) => {
                self.close(Terminator::Return(value.map(|value| self.operand(value))), span);
            }
            Statement::Throw(_) | Statement::Try(..) | Statement::Yield => {
                unreachable!("`anf` has no exceptions and no generators")
            }
            Statement::AssignPlace(..) | Statement::ForEach(..) | Statement::YieldValue(_) => {
                unreachable!("only `typed-surface` has this statement")
            }
            _ => unreachable!("every statement is named above"),
        }
    }

    fn choice(&mut self, arms: &[Arm], otherwise: &tree::Block, span: Span) {
        let mut ends = Vec::new();
        for arm in arms {
            let [yes, no] = [(); 2].map(|()| self.graph.add_block());
            let branch = Terminator::Branch(self.operand(arm.condition), [yes, no].map(Edge::to));
            self.close(branch, self.tree.span_of(arm.condition));
            self.open = Some(yes);
            self.block(&arm.body);
            ends.extend(self.open.replace(no));
        }
        self.block(otherwise);
        ends.extend(self.open);
        self.meet(ends, span);
    }

    /// Goes on at the point that all these unfinished blocks lead to.
    fn meet(&mut self, ends: Vec<BlockId>, span: Span) {
        if ends.len() < 2 {
            self.open = ends.first().copied();
            return;
        }
        let join = self.graph.add_block();
        for end in ends {
            self.open = Some(end);
            self.close(Terminator::Jump(Edge::to(join)), span);
        }
        self.open = Some(join);
    }

    fn close(&mut self, terminator: Terminator, span: Span) {
        if let Some(block) = self.open.take() {
            (self.graph[block].terminator, self.graph[block].span) = (terminator, span);
        }
    }

    fn instruction(&mut self, result: Option<ValueId>, value: ExpressionId, open: BlockId) {
        let span = self.tree.span_of(value);
        let (operation, operands) =
            if let Expression::Apply(operation, operands) = &self.tree[value] {
                (*operation, &operands[..])
            } else {
                (Operation::Copy, &[value][..])
            };
        let operands = operands.iter().map(|&operand| self.operand(operand));
        let mut instruction = Instruction::new(result, operation, operands, span);
        instruction.is_tail = self.tree.is_tail_call(value);
        self.graph[open].instructions.push(instruction);
        if matches!(operation, Operation::Builtin(builtin) if builtin.never_returns()) {
            self.close(Terminator::Unreachable, span);
        }
    }

    fn operand(&self, id: ExpressionId) -> Operand {
        if let Expression::Variable(variable) = self.tree[id] {
            return self.values[variable].into();
        }
        let Expression::Constant(constant) = self.tree[id] else {
            unreachable!("in `anf`, every operand is an atom")
        };
        constant.into()
    }
}
