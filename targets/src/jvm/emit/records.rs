//! The class of a record: its fields, a constructor, and its virtual methods.

use terrace_ir::{Callable, Constant, Member, Name, Type};

use super::{Emitter, code::Code, homes::Static, values::depth};
use crate::jvm::{jasmin::Class, limits::slots};

impl Emitter<'_> {
    pub(super) fn class_of_record(&self, name: Name) -> Class {
        let record = &self.typing.declarations().records[&name];
        let parent = record.parent.map_or(Type::Null, Type::Record);
        let mut class = self.start_class(self.names.record(name), parent);

        let mut constructor = Code::default();
        constructor.load(Type::Record(name), 0);
        let superclass = self.names.class(parent);
        constructor.pooled("invokespecial", format_args!("{superclass}/<init>()V"), -1);
        for (&field, &ty) in &record.fields {
            let (spelling, descriptor) = (self.names.field(field), self.names.descriptor(ty));
            class.line(format_args!(".field {spelling} {descriptor}"));
            if let Some(empty) = ty.element().and(Constant::default_of(ty)) {
                let member = self.field(Member { record: name, name: field });
                constructor.load(Type::Record(name), 0);
                self.push(&mut constructor, empty);
                constructor.pooled("putfield", member, -2);
            }
        }
        constructor.leave(Type::Void);
        constructor.write(&mut class, "<init>()V", 1);

        for (&method, &function) in &record.methods {
            self.write_virtual_method(&mut class, method, function);
        }
        class
    }

    /// The function stays static so that it can also be called directly. The JIT inlines it here.
    fn write_virtual_method(&self, class: &mut Class, method: Name, function: Name) {
        let signature = self.functions[&function].signature();
        let (mut code, mut slot) = (Code::default(), 0);
        for &parameter in &signature.parameters {
            code.load(parameter, slot);
            slot += slots(parameter);
        }
        let effect = depth(signature.result) - slot as isize;
        code.pooled("invokestatic", &self.homes[Static::Function(function)], effect);
        code.leave(signature.result);
        code.write(class, format_args!("public {}", self.method(method, function)), slot);
    }

    /// The name and descriptor of a method that `function` implements.
    pub(super) fn method(&self, method: Name, function: Name) -> String {
        let signature = self.functions[&function].signature();
        let descriptor = self.names.method_descriptor(&signature.parameters[1..], signature.result);
        format!("{}{descriptor}", self.names.method(method))
    }

    /// A field, as `getfield` takes it.
    pub(super) fn field(&self, field: Member) -> String {
        let ty = self.typing.declarations().field_type(field).expect("the field exists");
        let (class, name) = (self.names.record(field.record), self.names.field(field.name));
        format!("{class}/{name} {}", self.names.descriptor(ty))
    }
}
