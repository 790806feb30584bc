//! The typing rule of every operation, and the checks of declarations, which all verifiers share.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use crate::{
    Callable, Constant, Declarations, Diagnostic, Name, Operation, Program, Record, Signature,
    Span, Type,
};

/// What is needed to type an operation: the declarations, and the signature of every function.
pub struct Typing<'a> {
    declarations: &'a Declarations,
    signatures: Cow<'a, FxHashMap<Name, Signature>>,
}

impl<'a> Typing<'a> {
    /// The rules for a program that is known to be well declared.
    pub fn new(
        declarations: &'a Declarations,
        signatures: impl IntoIterator<Item = (Name, Signature)>,
    ) -> Self {
        Self { declarations, signatures: Cow::Owned(signatures.into_iter().collect()) }
    }

    pub(crate) fn borrowing(
        declarations: &'a Declarations,
        signatures: &'a FxHashMap<Name, Signature>,
    ) -> Self {
        Self { declarations, signatures: Cow::Borrowed(signatures) }
    }

    /// The rules for `program`, after checking that its functions have distinct names, that every
    /// type in a declaration exists, and that overrides keep their signatures.
    pub fn verified<F: Callable>(program: &'a Program<F>) -> Result<Self, Diagnostic> {
        let mut typing = Self::new(&program.declarations, []);
        for function in &program.functions {
            let (name, signature) = (function.name(), function.signature());
            let error = |message| Diagnostic::new(function.span(), message);
            typing.verify_signature(&signature).map_err(error)?;
            if program.declarations.imports.contains_key(&name) {
                return Err(error(format!("`{name}` is both imported and defined")));
            }
            let is_entry = name == program.declarations.entry;
            let gives_status = matches!(signature.result, Type::I32 | Type::Void);
            if is_entry && !(signature.parameters.is_empty() && gives_status) {
                return Err(error(format!(
                    "`{name}` must take nothing, and give `i32` or nothing"
                )));
            }
            if typing.signatures.to_mut().insert(name, signature).is_some() {
                return Err(error(format!("there are two functions named `{name}`")));
            }
        }
        typing.verify_declarations().map_err(|message| Diagnostic::new(Span::NONE, message))?;
        Ok(typing)
    }

    /// The declarations that the rules are about.
    pub fn declarations(&self) -> &'a Declarations {
        self.declarations
    }

    /// The signature of a function.
    pub fn signature(&self, function: Name) -> Result<&Signature, String> {
        let known = self.signatures.get(&function).or(self.declarations.imports.get(&function));
        known.ok_or_else(|| format!("there is no function `{function}`"))
    }

    /// Checks that a variable, field or element can have type `ty`.
    pub fn storable(&self, mut ty: Type) -> Result<(), String> {
        while let Type::Array(element) = ty {
            ty = *element;
        }
        match ty {
            Type::Void => Err("no value has the type `void`".into()),
            Type::Record(name) | Type::Tuple(name) => match self.record(name)?.is_tuple {
                is_tuple if is_tuple == matches!(ty, Type::Tuple(_)) => Ok(()),
                _ => Err(format!("`{name}` is used both as a record and as a tuple")),
            },
            _ => Ok(()),
        }
    }

    /// The type of a constant, after checking the names in it.
    pub fn constant(&self, constant: Constant) -> Result<Type, String> {
        match constant {
            Constant::Descriptor(_) if self.declarations.pointer_bytes.is_none() => {
                return Err("only a program that is laid out has descriptors".into());
            }
            Constant::Descriptor(record) => self.storable(Type::Record(record))?,
            Constant::Empty(element) => self.storable(*element)?,
            _ => {}
        }
        Ok(constant.ty())
    }

    /// Checks that a value of type `found` may stand where `wanted` is.
    pub fn expect(&self, found: Type, wanted: Type) -> Result<(), String> {
        let fits = self.declarations.fits(found, wanted);
        if fits { Ok(()) } else { Err(format!("expected `{wanted}`, found `{found}`")) }
    }

    /// The type of the result of `operation` on operands of these types, or why there is none.
    pub fn result(&self, operation: Operation, operands: &[Type]) -> Result<Type, String> {
        self.rule(operation, operands)?.ok_or_else(|| {
            let types: Vec<_> = operands.iter().map(Type::to_string).collect();
            format!("`{operation}` cannot take ({})", types.join(", "))
        })
    }

    fn rule(&self, operation: Operation, operands: &[Type]) -> Result<Option<Type>, String> {
        use Operation::*;
        use Type::{I16, I32, Void};
        let declarations = self.declarations;
        let takes = |wanted: &[Type], result: Type| {
            let all_fit = operands.iter().zip(wanted).all(|(&a, &b)| declarations.fits(a, b));
            (all_fit && operands.len() == wanted.len()).then_some(result)
        };
        let is_record = |ty| matches!(ty, Type::Record(_) | Type::Null);
        let is_base = |ty: Type| ty.is_reference() || ty == Type::Addr;
        Ok(match (operation, operands) {
            _ if operands.contains(&Void) => None,
            (Copy, &[ty]) => Some(ty),
            (Primitive(op), &[a]) if op.arity() == 1 => op.result_type(a),
            (Primitive(op), &[a, b]) if op.arity() == 2 => {
                op.result_type(a).filter(|_| a == b || is_record(a) && is_record(b))
            }
            (Convert(to), &[from]) => {
                self.storable(to).map(|()| converts(from, to).then_some(to))?
            }
            (Select, &[Type::Bool, a, b]) => declarations.join(a, b),
            (Check(_), _) => takes(&[Type::Bool], Void),
            (Call(function), _) => {
                let signature = self.signature(function)?;
                takes(&signature.parameters, signature.result)
            }
            (CallMethod(method), _) => {
                let function = declarations.implementation(method);
                let function = function.ok_or_else(|| format!("there is no method `{method}`"))?;
                let Signature { mut parameters, result } = self.signature(function)?.clone();
                parameters[0] = Type::Record(method.record);
                takes(&parameters, result)
            }
            (Builtin(builtin), _) => takes(builtin.parameters(), builtin.result()),
            (GetGlobal(global), _) => takes(&[], self.global(global)?),
            (SetGlobal(global), _) => takes(&[self.global(global)?], Void),
            (New(name), []) => {
                self.storable(Type::Record(name)).map(|()| Some(Type::Record(name)))?
            }
            (MakeTuple(name), _) => {
                self.storable(Type::Tuple(name))?;
                let fields: Vec<_> = self.record(name)?.fields.values().copied().collect();
                takes(&fields, Type::Tuple(name))
            }
            (GetField(field) | SetField(field), _) => {
                let ty = declarations.field_type(field);
                let ty = ty.ok_or_else(|| format!("there is no field `{field}`"))?;
                match (operation, self.record(field.record)?.is_tuple) {
                    (GetField(_), true) => takes(&[Type::Tuple(field.record)], ty),
                    (GetField(_), false) => takes(&[Type::Record(field.record)], ty),
                    (_, true) => None, // A tuple is never changed.
                    (_, false) => takes(&[Type::Record(field.record), ty], Void),
                }
            }
            (Is(name) | Cast(name), &[from]) => {
                let to = Type::Record(name);
                self.storable(to)?;
                let related = is_record(from) && declarations.join(from, to).is_some();
                related.then_some(if operation == Is(name) { Type::Bool } else { to })
            }
            (NewArray(element), [I32]) => {
                self.storable(*element).map(|()| Some(Type::Array(element)))?
            }
            (Length, [Type::Array(_)]) => Some(I32),
            (GetElement, &[Type::Array(element), I32]) => Some(*element),
            (SetElement, &[array @ Type::Array(element), ..]) => {
                takes(&[array, I32, *element], Void)
            }
            (GetPacked(&ty @ (I16 | I32)), _) => takes(&[Type::STRING, I32], ty),
            (SetPacked, [Type::STRING, I32, I16 | I32]) => Some(Void),
            (Load(&ty, at), &[base, ref index @ ..]) if is_base(base) => {
                self.storable(ty).map(|()| indexes(at.scale, index).then_some(ty))?
            }
            (Store(at), &[base, ref index @ .., _]) if is_base(base) => {
                indexes(at.scale, index).then_some(Void)
            }
            _ => None,
        })
    }

    fn record(&self, name: Name) -> Result<&'a Record, String> {
        self.declarations.records.get(&name).ok_or_else(|| format!("there is no record `{name}`"))
    }

    fn global(&self, name: Name) -> Result<Type, String> {
        let ty = self.declarations.globals.get(&name).copied();
        ty.ok_or_else(|| format!("there is no global `{name}`"))
    }

    fn verify_signature(&self, signature: &Signature) -> Result<(), String> {
        let result = Some(&signature.result).filter(|&&ty| ty != Type::Void);
        signature.parameters.iter().chain(result).try_for_each(|&ty| self.storable(ty))
    }

    fn verify_declarations(&self) -> Result<(), String> {
        let Declarations { records, globals, exports, imports, .. } = self.declarations;
        imports.values().try_for_each(|signature| self.verify_signature(signature))?;
        globals.values().try_for_each(|&ty| self.storable(ty))?;
        exports.iter().try_for_each(|&name| self.signature(name).map(drop))?;
        for (index, (&name, record)) in records.iter().enumerate() {
            record.fields.values().try_for_each(|&ty| self.storable(ty))?;
            let nests = record.fields.values().any(|ty| matches!(ty, Type::Tuple(_)));
            if record.is_tuple && (nests || record.parent.is_some() || !record.methods.is_empty()) {
                return Err(format!(
                    "the tuple `{name}` may have only fields, and no tuple in them"
                ));
            }
            if let Some(parent) = record.parent {
                self.storable(Type::Record(parent))?;
                if records.get_index_of(&parent) >= Some(index) {
                    return Err(format!("`{name}` must come after `{parent}`, which it extends"));
                }
            }
            for (&method, &function) in &record.methods {
                self.verify_method(name, method, function)?;
            }
        }
        Ok(())
    }

    fn verify_method(&self, record: Name, name: Name, function: Name) -> Result<(), String> {
        let own = self.signature(function)?;
        let receiver = own.parameters.first().copied().unwrap_or(Type::Void);
        if !self.declarations.fits(Type::Record(record), receiver) {
            return Err(format!("the first parameter of `{function}` must take a `{record}`"));
        }
        let parent = self.record(record)?.parent;
        let inherited = |record| self.declarations.implementation(crate::Member { record, name });
        if let Some(overridden) = parent.and_then(inherited) {
            let old = self.signature(overridden)?;
            if own.parameters[1..] != old.parameters[1..] || own.result != old.result {
                return Err(format!("`{function}` must keep the signature of `{overridden}`"));
            }
        }
        Ok(())
    }
}

fn converts(from: Type, to: Type) -> bool {
    match (from, to) {
        (Type::Addr, other) | (other, Type::Addr) => other == Type::I32 || other.is_reference(),
        (Type::Bool, _) => to.is_integer(),
        _ => from.is_number() && to.is_number(),
    }
}

fn indexes(scale: u8, index: &[Type]) -> bool {
    matches!((scale, index), (0, []) | (1 | 2 | 4 | 8, [Type::I32]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_field_of_a_tuple_can_be_set() {
        let field = crate::Member { record: "pair".into(), name: "first".into() };
        let mut pair = Record { is_tuple: true, ..Record::default() };
        pair.fields.insert(field.name, Type::I32);
        let mut declarations = Declarations::new("f".into());
        declarations.records.insert(field.record, pair);
        let typing = Typing::new(&declarations, []);
        for object in [Type::Null, Type::Tuple(field.record)] {
            assert!(typing.result(Operation::SetField(field), &[object, Type::I32]).is_err());
        }
    }
}
