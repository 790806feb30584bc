//! The meaning of `try`. Its cleanup is a subroutine, which every way out of the body calls.

use super::Loader;
use crate::{
    Constant, Operation, Primitive, Span, Type,
    eval::{Label, Slot},
    tree::{Block, Catch, EXCEPTION, ExpressionId},
};

/// The `finally` block of one `try`.
pub struct Cleanup {
    start: Label,
    /// Holds the index in `returns` of the point to go on from.
    way: Slot,
    returns: Vec<Label>,
}

impl Loader<'_, '_> {
    pub fn try_statement(&mut self, body: &Block, catches: &[Catch], cleanup: &Block) {
        let [start, thrown, end] = [(); 3].map(|()| self.code.label());
        let way = self.lasting_slot(Type::I32);
        let (exception, outside) =
            (self.lasting_slot(Type::Record(EXCEPTION.into())), self.cleanups.len());
        self.cleanups.push(Cleanup { start, way, returns: Vec::new() });
        let outer = self.code.catch(Some((thrown, exception)));
        self.block(body);
        self.code.catch(outer);
        self.clean_up(outside);
        self.code.jump(end);

        self.code.place(thrown);
        self.clean_up(outside);
        let returns = self.cleanups.pop().map(|own| own.returns).unwrap_or_default();
        for Catch { variable, body } in catches {
            let Type::Record(record) = self.function[*variable].ty else { continue };
            let (fits, next) = (self.code.slot(Type::Bool), self.code.label());
            self.code.operate(Some(fits), Operation::Is(record), &[exception], Span::NONE);
            self.code.jump_unless(fits, next);
            self.declare(*variable);
            self.assign(*variable, exception);
            self.block(body);
            self.code.jump(end);
            self.code.place(next);
        }
        self.code.throw(exception);

        self.code.place(start);
        self.block(cleanup);
        self.dispatch(way, &returns);
        self.code.place(end);
    }

    /// Runs the cleanups around the present point, innermost first, but for the `outside` outermost.
    pub fn clean_up(&mut self, outside: usize) {
        for cleanup in self.cleanups[outside..].iter_mut().rev() {
            let way = self.code.constant(Constant::I32(cleanup.returns.len() as i32));
            let back = self.code.label();
            self.code.copy(cleanup.way, way);
            self.code.jump(cleanup.start);
            self.code.place(back);
            cleanup.returns.push(back);
        }
    }

    /// The value that a `return` gives, in a register that no cleanup changes.
    pub fn result(&mut self, id: ExpressionId) -> Slot {
        let value = self.value(id);
        if self.cleanups.is_empty() {
            return value;
        }
        let result = self.lasting_slot(self.function.type_of(id));
        self.code.copy(result, value);
        result
    }

    /// Goes to the label whose index `way` holds, if there is one.
    pub fn dispatch(&mut self, way: Slot, labels: &[Label]) {
        let differs = self.code.slot(Type::Bool);
        for (&label, index) in labels.iter().zip(0..) {
            let operands = [way, self.code.constant(Constant::I32(index))];
            self.code.operate(Some(differs), Primitive::NotEqual.into(), &operands, Span::NONE);
            self.code.jump_unless(differs, label);
        }
    }
}
