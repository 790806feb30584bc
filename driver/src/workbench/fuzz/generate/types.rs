//! Chooses a program's types, and writes their definitions and the functions that make values.
//!
//! Every type that is no scalar and no array is a [`Type::Record`], whose name is its spelling.

use terrace_ir::{Name, Type, text::comma_separated};

use super::{Generator, Role, Routine, SHORTEST, element_of, is_scalar, syntax::bare};

/// The field that lets structures form lists. It alone may be null.
pub const LINK: &str = "next";
/// The values of every enumeration.
pub const VALUES: [&str; 3] = ["RED", "GREEN", "BLUE"];
/// The classes that are thrown, each with its parent.
pub const EXCEPTIONS: [(&str, &str); 3] =
    [("Slip", "Exception"), ("Fall", "Slip"), ("Crash", "Exception")];
/// The most values that a generator gives.
pub const MAX_YIELDS: i64 = 8;

type Fields = Vec<(Name, Type)>;

#[derive(Clone)]
pub enum Shape {
    Structure(Fields),
    Class {
        parent: Option<Type>,
        methods: Vec<Routine>,
    },
    Enumeration,
    /// Every function of this type costs at most what the routine says.
    Closure(Routine),
    Generator(Type),
}

impl Generator<'_> {
    pub(super) fn define_types(&mut self) {
        self.types = vec![Type::I32; 3];
        for &ty in &self.features.scalars[1..] {
            let copies = self.random.pick(&[0, 1, 1, 3]);
            self.types.extend(vec![ty; copies]);
        }
        if self.features.has_globals {
            (0..self.random.below(4)).for_each(|_| self.declaration());
        }
        if self.features.has_exceptions {
            for (name, parent) in EXCEPTIONS {
                self.line(format!("class {name} extends {parent} {{}}"));
            }
        }
        if self.features.dimensions > 0 && self.random.chance(70) {
            self.define_array();
        }
        if self.features.has_structures {
            self.define_enumeration();
            (0..self.random.between(1, 2)).for_each(|_| self.define_structure());
        }
        if self.features.has_classes {
            self.define_classes();
        }
        for rank in 1..=self.random.between(1, 2) {
            if self.features.has_closures {
                self.define_closure(12 * rank * rank);
            }
            if self.features.has_generators {
                self.define_generator();
            }
        }
        if self.features.dimensions > 0 && self.random.chance(30) {
            self.define_array();
        }
    }

    pub(super) fn shape(&self, ty: Type) -> Option<&Shape> {
        self.shapes.iter().find(|(name, _)| ty == Type::Record(*name)).map(|(_, shape)| shape)
    }

    /// Whether a value of type `from` may stand where a `to` is wanted.
    pub(super) fn fits(&self, from: Type, to: Type) -> bool {
        match self.shape(from) {
            Some(&Shape::Class { parent: Some(parent), .. }) if from != to => self.fits(parent, to),
            _ => from == to,
        }
    }

    fn add_type(&mut self, name: Name, shape: Shape) -> Type {
        self.shapes.push((name, shape));
        self.types.push(Type::Record(name));
        Type::Record(name)
    }

    /// Writes a function that makes a `ty`. It calls no function but earlier makers.
    fn define_maker(&mut self, ty: Type, fill: impl FnOnce(&mut Self, Name)) {
        let maker = self.routine("make", vec![Type::I32], ty, 0);
        self.define(&maker, |this| {
            let made = this.fresh("v");
            fill(this, made);
            this.line(format!("return {made};"));
        });
        self.makers.push(maker);
    }

    fn define_array(&mut self) {
        let may_nest = self.features.dimensions > 1;
        let only_scalars = !self.features.has_inheritance;
        let element = self.type_where(|ty| match element_of(ty) {
            Some(inner) => may_nest && is_scalar(inner),
            None => is_scalar(ty) || !only_scalars,
        });
        self.define_maker(element.array(), |this, array| {
            let length = this.random.between(SHORTEST, SHORTEST + 3);
            let sizes = [length, 0];
            let empty = match element_of(element) {
                Some(inner) => this.syntax.new_array(inner, &sizes),
                None => this.syntax.new_array(element, &sizes[..1]),
            };
            this.declare(array, element.array(), empty.as_deref());
            this.fill(array, element);
        });
        self.types.extend([element.array(); 2]);
    }

    fn define_enumeration(&mut self) {
        if self.random.chance(30) {
            let name = self.fresh("Colour");
            self.line(format!("enum {name} {{ {} }};", VALUES.join(", ")));
            self.add_type(name, Shape::Enumeration);
        }
    }

    fn define_structure(&mut self) {
        let name = self.fresh("Shape");
        let count = self.random.between(1, 4);
        let fields: Vec<_> = (0..count).map(|_| (self.fresh("field"), self.any_type())).collect();
        self.line(format!("struct {name} {{"));
        for &(field, ty) in &fields {
            self.line(self.syntax.declare(field, ty, None));
        }
        self.line(format!("{name} {LINK};"));
        self.line("}");
        self.define_maker(Type::Record(name), |this, made| {
            this.declare(made, Type::Record(name), Some(&this.syntax.new_record(name)));
            for &(field, ty) in &fields {
                if !is_scalar(ty) || this.random.chance(70) {
                    let value = this.expression(ty, 1);
                    this.line(format!("{made}.{field} = {};", bare(&value)));
                }
            }
        });
        let ty = self.add_type(name, Shape::Structure(fields));
        self.types.push(ty);
    }

    /// A class and some that extend it. Later methods cost more, so they may call earlier ones.
    fn define_classes(&mut self) {
        let methods: Vec<_> = (1..=self.random.between(1, 3))
            .map(|rank| self.any_routine("method", 3, 10 * rank * rank))
            .collect();
        let mut classes: Vec<(Name, Option<Type>, Fields)> = Vec::new();
        for _ in 0..if self.features.has_inheritance { self.random.between(1, 3) } else { 1 } {
            let (name, parent) = (self.fresh("Class"), self.random.find(&classes).cloned());
            self.line(match &parent {
                Some((parent, ..)) => format!("class {name} extends {parent} {{"),
                None => self.syntax.class_head(name),
            });
            let mut fields = parent.as_ref().map_or(Vec::new(), |parent| parent.2.clone());
            for _ in 0..self.random.between(1, 2) {
                let (field, ty) = (self.fresh("field"), self.type_where(is_scalar));
                let value = (!self.features.has_inheritance).then(|| self.literal(ty));
                self.line(self.syntax.declare(field, ty, value.as_deref()));
                fields.push((field, ty));
            }
            self.scoped(|this| {
                fields.iter().for_each(|&(field, ty)| this.bind(field, ty, Role::Assignable));
                if this.features.has_constructors && this.random.chance(70) {
                    this.define_constructor(&fields, parent.is_some());
                }
                this.define_methods(&methods, parent.is_some());
            });
            self.line("}");
            classes.push((name, parent.map(|parent| Type::Record(parent.0)), fields));
        }
        self.types.push(Type::Record(classes[0].0));
        for (name, parent, _) in classes {
            self.add_type(name, Shape::Class { parent, methods: methods.clone() });
        }
    }

    fn define_constructor(&mut self, fields: &Fields, has_parent: bool) {
        self.line("constructor() {");
        if has_parent && self.random.chance(50) {
            self.line("super();");
        }
        let (field, ty) = self.random.pick(fields);
        let (this, value) = (self.random.pick(&["", "this."]), self.literal(ty));
        self.line(format!("{this}{field} = {value};"));
        self.line("}");
    }

    fn define_methods(&mut self, methods: &[Routine], are_inherited: bool) {
        let outer = self.functions.len();
        for method in methods {
            if !are_inherited || self.random.chance(60) {
                self.define(method, |this| this.whole_body(3));
            }
            self.functions.push(method.clone());
            if are_inherited && self.features.has_constructors {
                let name = format!("super.{}", method.name).into();
                self.functions.push(Routine { name, ..method.clone() });
            }
        }
        self.functions.truncate(outer);
    }

    fn define_closure(&mut self, cost: i64) {
        let count = self.random.below(3);
        let (parameters, result): (Vec<_>, _) =
            ((0..count).map(|_| self.any_type()).collect(), self.any_type());
        let spelled = comma_separated(parameters.iter().map(|&ty| self.syntax.type_name(ty)));
        let name = Name::from(format!("fn<{}({spelled})>", self.syntax.type_name(result)));
        if self.shape(Type::Record(name)).is_none() {
            let routine = Routine { name, parameters, result, cost, is_recursive: false };
            let ty = self.add_type(name, Shape::Closure(routine));
            self.types.push(ty);
        }
    }

    /// Its body may consume the generators before it, and no others.
    fn define_generator(&mut self) {
        let element = self.any_type();
        let name = Name::from(format!("generator<{}>", self.syntax.type_name(element)));
        let maker = self.routine("produce", vec![Type::I32], Type::Record(name), 0);
        let is_new = self.shape(maker.result).is_none();
        self.define(&maker, |this| {
            (this.body.result, this.body.yields) = (None, Some((element, MAX_YIELDS - 1)));
            (this.body.allowance, this.body.statements) = (60, 6);
            this.statements(4);
            let last = this.expression(element, 2);
            this.line(format!("yield {};", bare(&last)));
        });
        self.makers.push(maker);
        if is_new {
            self.add_type(name, Shape::Generator(element));
        }
    }
}
