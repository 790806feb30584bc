//! What Acorn's types are in `typed`.
//!
//! A vector is an array, and `unit` is a `bool` that nobody looks at. A type of function is a
//! record with the method `call`, and each piece of code extends that with its free variables.

use indexmap::IndexMap;
use terrace_ir::{
    self as ir, Record, Signature, deeper,
    tree::{Builder, CALL},
};
use terrace_passes::nanopass::*;

use crate::languages::{Type, types::TypeForm};

#[derive(Default)]
pub struct Representation {
    /// The record for each type of function, by its parameters and its result.
    interfaces: IndexMap<(Vec<ir::Type>, ir::Type), Name>,
}

impl Representation {
    pub fn of(&mut self, ty: &Type, out: &mut Builder) -> ir::Type {
        deeper(|| match ty.form() {
            TypeForm::Int => ir::Type::I32,
            TypeForm::Bool | TypeForm::Unit => ir::Type::Bool,
            TypeForm::Vector(element) => self.of(element, out).array(),
            TypeForm::Function(parameters, result) => {
                let parameters = parameters.iter().map(|ty| self.of(ty, out)).collect();
                let result = self.of(result, out);
                ir::Type::Record(self.interface(parameters, result, out))
            }
        })
    }

    pub fn of_each(&mut self, all: &[(Name, Type)], out: &mut Builder) -> Vec<(Name, ir::Type)> {
        all.iter().map(|(name, ty)| (*name, self.of(ty, out))).collect()
    }

    /// The record that all closures of one type extend.
    pub fn interface(&mut self, takes: Vec<ir::Type>, gives: ir::Type, out: &mut Builder) -> Name {
        *self.interfaces.entry((takes, gives)).or_insert_with_key(|(takes, _)| {
            let name = fresh("function");
            declare_closure(name, Record::default(), takes, gives, out);
            name
        })
    }

    /// Gives each interface's own `call` a body. No closure has that, so it never runs.
    pub fn finish(self, out: &mut Builder) {
        for ((takes, gives), name) in self.interfaces {
            let mut parameters = vec![("self".into(), ir::Type::Record(name))];
            parameters.extend(takes.into_iter().map(|ty| ("unused".into(), ty)));
            out.begin_function(name, &parameters, gives);
            let why = out.constant(cause::NULL_REFERENCE);
            let failure = out.apply(out.routine("fail"), [why]);
            out.add_effect(failure);
            out.end();
        }
    }
}

/// Adds `record`, and a function of the same name as its method `call`.
pub fn declare_closure(
    name: Name,
    mut record: Record,
    takes: &[ir::Type],
    gives: ir::Type,
    out: &mut Builder,
) {
    let parameters = [&[ir::Type::Record(name)], takes].concat();
    record.methods.insert(CALL.into(), out.declare(name, Signature::new(parameters, gives)));
    out.declarations.records.insert(name, record);
}
