//! The types of functions and generators, which `typed` knows as records with the method `call`.
//!
//! Such a record is named as the source spells its type, so equal types are one record.

use terrace_ir::{
    Builtin, Constant, Name, Record, Span, Type, cause,
    tree::{CALL, Function, Statement},
};

use super::{environment::Environment, types::SourceType};

/// The field in which a generator leaves what it has yielded.
pub const CURRENT: &str = "current";

/// What a value of such a type does.
#[derive(Clone)]
pub enum Interface {
    /// `call` takes these parameters and gives this result.
    Function(Vec<SourceType>, SourceType),
    /// `call` runs to the next `yield` of this type, and says whether there was one.
    Generator(SourceType),
}

impl Environment<'_> {
    /// The type of the values that have `interface`.
    pub fn interface_type(&self, interface: Interface) -> SourceType {
        let name = Name::from(match &interface {
            Interface::Function(parameters, result) => {
                let parameters = Vec::from_iter(parameters.iter().map(|&ty| self.spell(ty)));
                format!("fn<{}({})>", self.spell(*result), parameters.join(", "))
            }
            Interface::Generator(element) => format!("generator<{}>", self.spell(*element)),
        });
        self.interfaces.write().expect("no check panics with the lock").insert(name, interface);
        Type::Record(name).into()
    }

    /// The record's name and what its values do, if `ty` is that of a function or a generator.
    pub fn interface(&self, ty: SourceType) -> Option<(Name, Interface)> {
        let Type::Record(name) = ty.ir else { return None };
        let interfaces = self.interfaces.read().expect("no check panics with the lock");
        interfaces.get(&name).map(|interface| (name, interface.clone()))
    }

    /// Declares a record for each of these types that the program has, and gives their methods.
    pub fn declare_interfaces(&mut self) -> Vec<Function> {
        let interfaces = self.interfaces.get_mut().expect("no check panics with the lock");
        // Threads add them in any order.
        interfaces.sort_by_cached_key(|name, _| name.as_str());
        let declare = |(&name, interface): (&Name, &Interface)| {
            let mut record = Record::default();
            let method = match interface {
                Interface::Function(parameters, result) => {
                    abstract_call(name, parameters, result.ir)
                }
                Interface::Generator(element) => {
                    record.fields.insert(CURRENT.into(), element.ir);
                    abstract_call(name, &[], Type::Bool)
                }
            };
            record.methods.insert(CALL.into(), method.name);
            self.declarations.records.insert(name, record);
            method
        };
        interfaces.iter().map(declare).collect()
    }
}

/// The body that every closure replaces. It is there to give the method its signature.
fn abstract_call(record: Name, parameters: &[SourceType], result: Type) -> Function {
    let mut function = Function::new(format!("{record}::{CALL}").into(), result, Span::NONE);
    let types = [Type::Record(record)].into_iter().chain(parameters.iter().map(|ty| ty.ir));
    function.parameters = types.map(|ty| function.add_variable(ty, None)).collect();
    let fail = Builtin::named("fail").expect("the runtime library has `fail`");
    let cause = function.constant(Constant::String(cause::NULL_REFERENCE.into()), Span::NONE);
    let failure = function.apply(fail, [cause], Type::Void, Span::NONE);
    function.body = vec![function.add_statement(Statement::Evaluate(failure), Span::NONE)];
    function
}
