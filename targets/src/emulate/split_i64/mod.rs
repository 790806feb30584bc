//! Replaces each `i64` by two `i32`s, its low half and its high half, on a target that has no `i64`.
//!
//! | An `i64` that is | Becomes |
//! |---|---|
//! | A value, a parameter, a field or a global | Two of them |
//! | An element | Two neighbours, in an array that is twice as long |
//! | A function's result | Its low half. The high half waits in a global, which the caller reads at once |
//!
//! Division, the high half of a product and conversions of floats first become routines of the library.
//!
//! In textbooks: multiple-precision arithmetic (Warren, ch. 2).

mod arithmetic;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use terrace_ir::{
    Address, Constant, Declarations, Member, Name, Operation,
    Primitive::{Add, Less, MultiplyHigh, MultiplyHighUnsigned, ShiftRight},
    Signature, Table,
    Type::{self, I32, I64},
    cause,
    graph::{
        Function, Instruction, Operand, Operands, Ssa, Substitution, Terminator, Value, ValueId,
    },
    text::Namer,
};
use terrace_passes::{
    Context, Info, Pass, Result,
    editing::Rewriter,
    property::{LEGAL, LINKED},
};

use self::arithmetic::{Arithmetic, Pair};
use super::{Routines, rewrite_and_link, types};

/// The global for the high half of a result. The program and the library must agree on it.
const HIGH_RESULT: &str = "the-high-half";

pub struct SplitI64;

impl Pass for SplitI64 {
    type Input = Ssa;
    type Output = Ssa;
    const INFO: Info = Info::new("split-i64", "Replaces each `i64` by a pair of `i32`s")
        .textbook("multiple-precision arithmetic", "Warren, ch. 2")
        .aliases(&["expand-integers"])
        .needs(&[LINKED])
        .breaks(&[LEGAL])
        .gives_meaning()
        .implied_after("link-runtime", |_, target| !target.has_type(I64))
        .example(
            "// options: --target mips
             fn next(%n: i64) -> i64 {
             b0:
               %1: i64 = add %n, 1i64
               return %1
             }",
        );

    fn run(&self, mut program: Ssa, context: &Context) -> Result<Ssa> {
        if context.target().has_type(I64) || !types::changes(half_of, &program) {
            return Ok(program);
        }
        types::refuse_laid_out(&program, Self::INFO.name)?;
        rewrite_and_link(&mut program, context, call_routines)?;
        let places = HighPlaces::declare(&mut program.declarations);
        let functions = std::mem::take(&mut program.functions);
        program.functions = functions.into_iter().map(|it| Splitter::split(it, &places)).collect();
        for Signature { parameters, .. } in program.declarations.imports.values_mut() {
            let halves = |&ty| std::iter::repeat_n(ty, if ty == I64 { 2 } else { 1 });
            *parameters = parameters.iter().flat_map(halves).collect();
        }
        types::retype_declarations(half_of, &mut program.declarations);
        Ok(program)
    }
}

fn half_of(ty: Type) -> Type {
    if ty == I64 { I32 } else { ty }
}

/// Replaces the operations that are too long to write out each time.
fn call_routines(function: Function, routines: &mut Routines) -> Result<Function> {
    let routine = |function: &Function, instruction: &Instruction| match (
        instruction.operation,
        function.type_of(*instruction.operands.first()?),
    ) {
        (Operation::Primitive(it), I64) => {
            let is_long = it.is_division() || matches!(it, MultiplyHigh | MultiplyHighUnsigned);
            is_long.then(|| format!("{}-i64", it.name()))
        }
        (Operation::Convert(to), I64) if to.is_float() => Some(format!("i64-to-{to}")),
        (Operation::Convert(I64), from) if from.is_float() => Some(format!("{from}-to-i64")),
        _ => None,
    };
    let has_routine = |function: &Function, it: &Instruction| routine(function, it).is_some();
    Rewriter::rewrite(function, has_routine, |code, instruction| {
        let name = routine(&code.function, instruction).expect("only these are replaced");
        let ty = code.function.result_type(instruction);
        Ok(Some(routines.call(code, ty, &name, &instruction.operands)))
    })
}

/// Where the high halves go. Each low half keeps the place of the whole.
struct HighPlaces {
    globals: FxHashMap<Name, Name>,
    fields: FxHashMap<Member, Member>,
}

impl HighPlaces {
    fn declare(declarations: &mut Declarations) -> Self {
        let fields = declarations.records.values().flat_map(|record| record.fields.keys());
        let mut namer = Namer::avoiding(fields.chain(declarations.globals.keys()).copied());
        let mut add_highs = |places: &mut IndexMap<Name, Type>| {
            let wide = places.iter().filter(|(_, ty)| **ty == I64);
            let name_high = |(&low, _)| (low, namer.distinct(format!("{low}::high").into()));
            let pairs: Vec<(Name, Name)> = wide.map(name_high).collect();
            places.extend(pairs.iter().map(|&(_, high)| (high, I32)));
            pairs
        };
        let globals = add_highs(&mut declarations.globals).into_iter().collect();
        let mut fields = FxHashMap::default();
        for (&record, own) in &mut declarations.records {
            for (low, high) in add_highs(&mut own.fields) {
                fields.insert(Member { record, name: low }, Member { record, name: high });
            }
        }
        declarations.globals.insert(HIGH_RESULT.into(), I32);
        Self { globals, fields }
    }
}

/// An old value stands for its own low half. It keeps its type until the whole function is done.
struct Splitter<'a> {
    code: Arithmetic,
    places: &'a HighPlaces,
    highs: Table<Value, Option<ValueId>>,
    substitution: Substitution,
}

impl<'a> Splitter<'a> {
    fn split(mut function: Function, places: &'a HighPlaces) -> Function {
        let add_high = |whole: &Value| {
            let name = whole.name.map(|name| format!("{name}::high").into());
            (whole.ty == I64).then_some(name)
        };
        let names = Vec::from_iter(function.values.values().map(add_high));
        let highs = names.into_iter().map(|name| Some(function.add_value(I32, name?))).collect();
        let substitution = Substitution::new(&function);
        let mut this =
            Self { code: Arithmetic(Rewriter::new(function)), places, highs, substitution };

        this.code.function.parameters = this.with_highs(&this.code.function.parameters);
        for id in this.code.function.block_ids() {
            let has_tail_call = this.code.function[id].tail_call().is_some();
            let old = std::mem::take(&mut this.code.function[id]);
            this.code.block = id;
            this.code.function[id].parameters = this.with_highs(&old.parameters);
            let count = old.instructions.len();
            for (position, instruction) in (1..).zip(old.instructions) {
                this.code.span = instruction.span;
                this.instruction(instruction, has_tail_call && position == count);
            }
            this.code.span = old.span;
            this.terminator(old.terminator, has_tail_call);
        }
        let mut function = this.code.0.function;
        this.substitution.apply(&mut function);
        types::retype(half_of, &mut function);
        function
    }

    fn instruction(&mut self, mut instruction: Instruction, is_tail_call: bool) {
        use Operation::*;
        let function = &self.code.function;
        let result = function.result_type(&instruction);
        let types = Vec::from_iter(instruction.operands.iter().map(|&it| function.type_of(it)));
        let pair = match (instruction.operation, &instruction.operands[..]) {
            (NewArray(I64), &[length]) => return self.new_array(&instruction, length),
            (Length, &[array]) if types[0] == I64.array() => {
                let doubled = self.code.compute(I32, Length, &[array]);
                let length = self.code.binary(ShiftRight, doubled, 1);
                return self.define(&instruction, length);
            }
            _ if result != I64 && !types.contains(&I64) => return self.keep(instruction),
            (Call(_) | CallMethod(_) | Builtin(_), arguments) => {
                instruction.operands = self.halves(arguments);
                let whole = instruction.result.filter(|_| result == I64 && !is_tail_call);
                self.keep(instruction);
                let Some(whole) = whole else { return };
                let high = self.code.compute(I32, GetGlobal(HIGH_RESULT.into()), &[]);
                return self.define_half(self.highs[whole], high);
            }
            (Copy, &[value]) | (Convert(I64), &[value]) if types[0] == I64 => self.pair(value),
            (Convert(I64), &[value]) => self.code.extend(value),
            (Convert(to), &[value]) => {
                let narrow = self.code.narrow(to, self.pair(value)[0]);
                return self.define(&instruction, narrow);
            }
            (Primitive(primitive), &[a, b]) if primitive.is_comparison() => {
                let holds = self.code.compare(primitive, self.pair(a), self.pair(b));
                return self.define(&instruction, holds);
            }
            (Primitive(primitive), &[a @ b] | &[a, b]) => {
                self.code.apply(primitive, self.pair(a), self.pair(b))
            }
            (Select, &[condition, yes, no]) => {
                self.code.select(condition, self.pair(yes), self.pair(no))
            }
            (_, operands) if result == I64 => self
                .accesses(instruction.operation, operands)
                .map(|(read, place)| self.code.compute(I32, read, &place)),
            (_, &[ref place @ .., value]) => {
                let writes = self.accesses(instruction.operation, place);
                for ((write, mut operands), half) in writes.into_iter().zip(self.pair(value)) {
                    operands.push(half);
                    self.code.perform(write, &operands);
                }
                return;
            }
            (other, []) => unreachable!("`{other}` has no `i64`"),
        };
        self.define(&instruction, pair[0]);
        self.define_half(instruction.result.and_then(|whole| self.highs[whole]), pair[1]);
    }

    /// For each half, what reads or writes it, and the operands that say where.
    fn accesses(&mut self, whole: Operation, place: &[Operand]) -> [(Operation, Operands); 2] {
        use Operation::*;
        let after = |low: Address| Address { offset: low.offset.wrapping_add(4), ..low };
        let high = match whole {
            GetGlobal(low) => GetGlobal(self.places.globals[&low]),
            SetGlobal(low) => SetGlobal(self.places.globals[&low]),
            GetField(low) => GetField(self.places.fields[&low]),
            SetField(low) => SetField(self.places.fields[&low]),
            GetElement | SetElement => {
                let even = self.code.binary(Add, place[1], place[1]);
                let odd = self.code.binary(Add, even, 1);
                return [even, odd].map(|index| (whole, [place[0], index].into()));
            }
            Load(_, at) => return [at, after(at)].map(|at| (Load(&I32, at), place.into())),
            Store(at) => Store(after(at)),
            other => unreachable!("`{other}` takes no `i64`"),
        };
        [whole, high].map(|access| (access, place.into()))
    }

    fn new_array(&mut self, instruction: &Instruction, length: Operand) {
        let fits = self.code.binary(Less, length, 1 << 30);
        let check = Operation::Check(cause::OUT_OF_MEMORY.into());
        let (block, nowhere) = (self.code.block, self.code.span.on_line(0));
        self.code.function.perform(block, check, [fits], nowhere);
        let doubled = self.code.binary(Add, length, length);
        self.keep(Instruction::new(
            instruction.result,
            instruction.operation,
            [doubled],
            instruction.span,
        ));
    }

    /// After a tail call, the callee has left the high half where this function's caller looks.
    fn terminator(&mut self, mut terminator: Terminator, has_tail_call: bool) {
        if let Terminator::Return(Some(result)) = terminator
            && self.code.function.result == I64
            && !has_tail_call
        {
            let high = self.pair(result)[1];
            self.code.perform(Operation::SetGlobal(HIGH_RESULT.into()), &[high]);
        }
        for edge in terminator.edges_mut() {
            edge.arguments = self.halves(&edge.arguments).into_vec();
        }
        self.code.end_block(terminator);
    }

    fn keep(&mut self, instruction: Instruction) {
        let block = self.code.block;
        self.code.function[block].instructions.push(instruction);
    }

    fn define(&mut self, instruction: &Instruction, value: Operand) {
        self.define_half(instruction.result, value);
    }

    fn define_half(&mut self, old: Option<ValueId>, new: Operand) {
        let old = old.expect("the operation gives a value");
        if let Operand::Value(new) = new {
            let function = &mut self.code.function;
            function[new].name = function[new].name.or(function[old].name);
        }
        self.substitution.replace(old, new);
    }

    fn pair(&self, whole: Operand) -> Pair {
        match whole {
            Operand::Value(value) => [whole, self.highs[value].expect("it is an `i64`").into()],
            Operand::Constant(constant) => {
                let number = constant.as_integer().expect("it is an `i64`");
                [number, number >> 32].map(|half| Constant::integer(I32, half).into())
            }
        }
    }

    /// The operands, with two halves in the place of each `i64`.
    fn halves(&self, operands: &[Operand]) -> Operands {
        let mut halves = Operands::new();
        for &operand in operands {
            match self.code.function.type_of(operand) {
                I64 => halves.extend(self.pair(operand)),
                _ => halves.push(operand),
            }
        }
        halves
    }

    fn with_highs(&self, parameters: &[ValueId]) -> Vec<ValueId> {
        parameters.iter().flat_map(|&low| [Some(low), self.highs[low]]).flatten().collect()
    }
}
