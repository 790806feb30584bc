//! Joins YAOOCAI's units into one program, in which every function and class has its whole name.
//!
//! What the unit `io` calls `print` becomes `io.print`; the first unit keeps its names as they are.
//! A bare name means the unit's own, or else that of the only unit among those it uses that has
//! one. Of the library, only what the program reaches is kept.
//!
//! In textbooks: modules and name spaces (Cooper and Torczon, ch. 5).

mod reach;

use rustc_hash::{FxHashMap, FxHashSet};
use terrace_ir::{
    Diagnostic, Name, PRELUDE_PREFIX,
    surface::{Definition, Expression, ExpressionId, Identifier, Surface, TypeSyntax, Unit},
};

use super::{
    DIALECT,
    classes::{Classes, Key, Members, name_of, records},
    is_built_in_type, is_yaoocai, walk,
};
use crate::{Context, Info, Pass, Result};

pub struct JoinUnits;

impl Pass for JoinUnits {
    type Input = Surface;
    type Output = Surface;
    const INFO: Info = Info::new("join-units", "Joins units, and gives each name its unit's")
        .textbook("modules and name spaces", "Cooper and Torczon, ch. 5")
        .implied_after("parse", is_yaoocai)
        .example(
            "unit game uses (dice);
             fn main() { dice.roll(); roll(); }
             unit dice;
             fn roll() {}",
        );

    fn run(&self, mut program: Surface, context: &Context) -> Result<Surface> {
        if !matches!(program.definitions.first(), Some(Definition::Unit(_))) {
            return Ok(program);
        }
        let methods = records(&program).flat_map(|class| &class.methods);
        let methods = methods.map(|method| method.name.name).collect();
        let mut units = Units { all: Vec::new(), definers: FxHashMap::default(), methods, context };
        let mut definitions = units.take_definitions(&mut program);

        // Types come first, since a bare call may be of a method that is inherited from elsewhere.
        for (unit, definition) in &mut definitions {
            units.qualify_types(*unit, definition, &mut program);
        }
        program.definitions = definitions.iter().map(|it| it.1.clone()).collect();
        let classes = Classes::of(&program)?;
        for (unit, definition) in &definitions {
            let members = Members::of(definition, &classes);
            let place = Place { units: &units, unit: *unit, members };
            for function in walk::bodies(definition) {
                walk::expressions(&mut program, function, &mut |program, id, variables| {
                    place.qualify_call(program, id, variables);
                });
            }
        }

        let is_library = definitions.iter().map(|it| units.all[it.0].is_library).collect();
        reach::drop_unreached(&mut program, is_library);
        Ok(program)
    }
}

struct Units<'a> {
    all: Vec<Unit>,
    /// The units that define each name, in order. The key's name is without its unit's.
    definers: FxHashMap<Key, Vec<usize>>,
    /// The names of all methods.
    methods: FxHashSet<Name>,
    context: &'a Context<'a>,
}

impl Units<'_> {
    /// Gives each definition under its whole name, with the number of its unit.
    fn take_definitions(&mut self, program: &mut Surface) -> Vec<(usize, Definition)> {
        let mut definitions = Vec::new();
        for mut definition in std::mem::take(&mut program.definitions) {
            if let Definition::Unit(unit) = definition {
                self.all.push(unit);
                continue;
            }
            let unit = self.all.len() - 1;
            if let Some((Identifier { name, .. }, is_class)) = name_of(&definition) {
                let definers = self.definers.entry((name, is_class)).or_default();
                definers.extend((definers.last() != Some(&unit)).then_some(unit));
            }
            match &mut definition {
                Definition::Function(it) => it.name.name = self.whole(unit, it.name.name),
                Definition::Record(it) => it.name.name = self.whole(unit, it.name.name),
                _ => {}
            }
            definitions.push((unit, definition));
        }
        definitions
    }

    /// A name of the first unit stays bare, unless a method could then hide it.
    fn whole(&self, unit: usize, name: Name) -> Name {
        let is_bare = unit == 0 && (name == DIALECT.main_name || !self.methods.contains(&name));
        if is_bare { name } else { format!("{}.{name}", self.all[unit].name.name).into() }
    }

    fn qualify_types(&self, unit: usize, definition: &mut Definition, program: &mut Surface) {
        let parameters = walk::type_parameters(definition).to_vec();
        let mut qualify = |ty: &mut TypeSyntax| {
            let (TypeSyntax::Named(written) | TypeSyntax::Instance(written, _)) = ty else {
                return;
            };
            let Identifier { name, span } = *written;
            written.name = match name.split_once('.') {
                Some((owner, name)) => {
                    self.dotted(unit, owner.into(), Identifier { name: name.into(), span }, true)
                }
                None if is_built_in_type(name) || parameters.iter().any(|it| it.name == name) => {
                    name
                }
                None => self.bare(unit, *written, true),
            };
        };
        walk::types(program, definition, &mut |ty| walk::parts(ty, &mut qualify));
    }

    /// Whether code of a unit can name the unit `other`.
    fn sees(&self, unit: usize, other: Name) -> bool {
        let Unit { name, uses, .. } = &self.all[unit];
        name.name == other || uses.iter().any(|used| used.name == other)
    }

    fn definers(&self, key: Key) -> &[usize] {
        self.definers.get(&key).map_or(&[], Vec::as_slice)
    }

    /// What `owner.name` means. The checker reports a name that the unit does not have.
    fn dotted(&self, unit: usize, owner: Name, name: Identifier, is_class: bool) -> Name {
        let mut definers = self.definers((name.name, is_class)).iter();
        match definers.find(|&&it| self.all[it].name.name == owner) {
            Some(&definer) if self.sees(unit, owner) => self.whole(definer, name.name),
            Some(&definer) => self.unused(definer, name),
            None => format!("{owner}.{}", name.name).into(),
        }
    }

    /// What a name means that is written without its unit's.
    fn bare(&self, unit: usize, written: Identifier, is_class: bool) -> Name {
        let (name, definers) = (written.name, self.definers((written.name, is_class)));
        let mut seen = definers.iter().filter(|&&it| self.sees(unit, self.all[it].name.name));
        match (seen.next(), seen.next(), definers.first()) {
            (_, _, None) => name,
            _ if definers.contains(&unit) => self.whole(unit, name),
            // Another unit's function hides no conversion.
            _ if is_built_in_type(name) => format!("{PRELUDE_PREFIX}{name}").into(),
            (Some(&only), None, _) => self.whole(only, name),
            (Some(&first), Some(&second), _) => {
                let [one, other] = [first, second].map(|it| self.all[it].name.name);
                let message = format!("both `{one}` and `{other}` have a `{name}`");
                let help = format!("write `{one}.{name}` or `{other}.{name}`");
                self.context.report(Diagnostic::new(written.span, message).help(help));
                self.whole(first, name)
            }
            (None, _, Some(&definer)) => self.unused(definer, written),
        }
    }

    /// Reports a name of a unit that is not used, and goes on as if it were.
    fn unused(&self, definer: usize, Identifier { name, span }: Identifier) -> Name {
        let unit = self.all[definer].name.name;
        let error =
            Diagnostic::new(span, format!("`{name}` is in `{unit}`, which is not used here"));
        self.context.report(error.help(format!("add `use {unit};` at the top of this file")));
        self.whole(definer, name)
    }
}

/// Where a body stands.
struct Place<'a> {
    units: &'a Units<'a>,
    unit: usize,
    members: Members<'a>,
}

impl Place<'_> {
    /// A method hides a function, and a variable or a field hides a unit.
    fn qualify_call(&self, program: &mut Surface, id: ExpressionId, variables: &walk::Variables) {
        let Some(callee) = walk::callee_of(program, id) else { return };
        let whole = match program[callee] {
            Expression::Name(name) if !self.members.has_method(name) => self.units.bare(
                self.unit,
                Identifier { name, span: program.span_of(callee) },
                false,
            ),
            Expression::Field(object, name)
                if let Expression::Name(owner) = program[object]
                    && variables.get(owner).is_none()
                    && !self.members.has_field(owner)
                    && self.units.all.iter().any(|unit| unit.name.name == owner) =>
            {
                self.units.dotted(self.unit, owner, name, false)
            }
            _ => return,
        };
        program[callee] = Expression::Name(whole);
    }
}
