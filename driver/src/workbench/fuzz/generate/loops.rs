//! Writes loops that are sure to end, in the shapes that optimisers look for.

use terrace_ir::{Name, Type};

use super::{
    Generator, Role, SHORTEST, element_of,
    expressions::COMPARISONS,
    random::wrap,
    syntax::bare,
    types::{LINK, MAX_YIELDS, Shape},
};

/// The most trips that a loop makes.
const MAX_TRIPS: i64 = SHORTEST + 3;

/// A loop in which `counter` goes from `start` by `step`, while `counter comparison bound` holds.
struct Count {
    ty: Type,
    start: String,
    comparison: &'static str,
    bound: String,
    step: i64,
    trips: i64,
    role: Role,
}

impl Count {
    fn upwards(bound: String, trips: i64, role: Role) -> Self {
        Self { ty: Type::I32, start: "0".into(), comparison: "<", bound, step: 1, trips, role }
    }
}

impl Generator<'_> {
    pub(super) fn any_loop(&mut self) -> Option<()> {
        self.affords(2 * MAX_TRIPS).then_some(())?;
        let count = match self.random.below(12) {
            0..3 => self.over_small_indices(),
            3..5 => self.between_constants()?,
            5 => self.up_to_any_value(),
            6..9 => self.over_array()?,
            9 => return self.along_list(),
            _ => return self.for_each(),
        };
        self.counted(count, Self::fill_block);
        Some(())
    }

    /// Sets every element of a new array.
    pub(super) fn fill(&mut self, array: Name, element: Type) {
        let count = Count::upwards(self.syntax.length(&array), MAX_TRIPS, Role::Fixed);
        self.counted(count, |this| {
            let index = this.variables.last().expect("the counter is bound").text.clone();
            let value = this.expression(element, 2);
            this.assign(&format!("{array}[{index}]"), &value);
        });
    }

    fn over_small_indices(&mut self) -> Count {
        let limit = SHORTEST - 2;
        let bound = self.at_most(limit);
        let bound = self.new_variable(Type::I32, &bound, Role::Fixed).to_string();
        self.either_way(Count::upwards(bound, limit, Role::SmallIndex))
    }

    fn over_array(&mut self) -> Option<Count> {
        let arrays = self.variables.iter().filter(|variable| element_of(variable.ty).is_some());
        let array = self.random.find(arrays)?.text.clone();
        let bound = self.syntax.length(&array);
        Some(self.either_way(Count::upwards(bound, MAX_TRIPS, Role::IndexOf(array))))
    }

    /// Some of the same indices, in another order or under another test.
    fn either_way(&mut self, count: Count) -> Count {
        let last = self.offset(&count.bound, -1, Type::I32);
        match self.random.below(8) {
            0 => Count { comparison: "<=", bound: last, ..count },
            1 => Count { start: last, comparison: ">=", bound: "0".into(), step: -1, ..count },
            2 => Count { start: last, comparison: ">", bound: "0".into(), step: -2, ..count },
            3 => Count { start: "1".into(), step: self.random.between(1, 3), ..count },
            _ => count,
        }
    }

    /// The counter may wrap. The loop is tried out here, to see that it ends.
    fn between_constants(&mut self) -> Option<Count> {
        let ty = self.type_where(Type::is_integer);
        let (start, width) = (self.random.integer(ty), ty.scalar().width());
        let step = self.random.pick(&[1, 1, 1, -1, -1, 2, -3, 5, 1 << (width - 3)]);
        let after = |trips: i64| wrap(start.wrapping_add(trips.wrapping_mul(step)), ty);
        let bound =
            wrap(after(self.random.between(0, 8)).wrapping_add(self.random.between(-1, 1)), ty);
        let comparison = self.random.pick(&COMPARISONS);
        let holds = |value: i64| match comparison {
            "<" => value < bound,
            "<=" => value <= bound,
            ">" => value > bound,
            ">=" => value >= bound,
            _ => (value == bound) == (comparison == "=="),
        };
        let trips = (0..=MAX_TRIPS).find(|&trip| !holds(after(trip)))?;
        let [start, bound] = [start, bound].map(|value| self.syntax.integer(value, ty));
        (trips > 0).then_some(Count {
            ty,
            start,
            comparison,
            bound,
            step,
            trips,
            role: Role::Fixed,
        })
    }

    /// If the start wraps, `<` and `>` make no trip, and `!=` wraps back.
    fn up_to_any_value(&mut self) -> Count {
        let (ty, trips) = (self.type_where(Type::is_integer), self.random.between(1, 5));
        let bound = self.expression(ty, 1);
        let bound = self.new_variable(ty, &bound, Role::Fixed).to_string();
        let (comparison, step) = self.random.pick(&[("<", 1), (">", -1), ("!=", 1), ("!=", -1)]);
        let start = self.offset(&bound, -step * trips, ty);
        Count { ty, start, comparison, bound, step, trips, role: Role::Fixed }
    }

    fn counted(&mut self, count: Count, write: impl FnOnce(&mut Self)) {
        let (name, ty) = (self.fresh("i"), count.ty);
        let mut condition = self.syntax.binary(&name, count.comparison, &count.bound, ty);
        let may_stop_early =
            self.body.statements > 0 && !self.features.logical_operators.is_empty();
        if may_stop_early && self.random.chance(10) {
            let other = self.repeated(count.trips, &[], |this| this.condition(1));
            condition = self.syntax.binary(&condition, "&&", &other, Type::Bool);
        }
        let step = match count.step {
            1 if self.features.has_steps => format!("{name}++"),
            -1 if self.features.has_steps => format!("{name}--"),
            step => format!("{name} = {}", bare(&self.offset(&name, step, ty))),
        };
        let is_for = self.features.has_counting_for && self.random.chance(60);
        if is_for {
            let start = self.syntax.declare(name, ty, Some(bare(&count.start)));
            self.line(format!("for ({start} {}; {step}) {{", bare(&condition)));
        } else {
            self.declare(name, ty, Some(&count.start));
            self.open("while", &condition);
        }
        // In a `while`, `continue` would skip the step.
        let jumps: &[_] = if is_for { &["break", "continue"] } else { &["break"] };
        self.repeated(count.trips, jumps, |this| {
            this.bind(name, ty, count.role);
            write(this);
        });
        if !is_for {
            self.line(format!("{step};"));
            self.bind(name, ty, Role::Fixed);
        }
        self.line("}");
    }

    fn for_each(&mut self) -> Option<()> {
        let ty = self.any_type();
        let element = match self.shape(ty) {
            Some(&Shape::Generator(element)) => element,
            _ => element_of(ty).filter(|_| self.features.has_for_each)?,
        };
        let (source, name) = (self.expression(ty, 1), self.fresh("each"));
        self.line(self.syntax.for_each(name, element, bare(&source)));
        self.repeated(MAX_TRIPS.max(MAX_YIELDS), &["break", "continue"], |this| {
            this.bind(name, element, Role::Fixed);
            this.fill_block();
        });
        self.line("}");
        Some(())
    }

    /// A list may be a ring, so the loop counts too.
    fn along_list(&mut self) -> Option<()> {
        let ty = self.any_type();
        let Shape::Structure(_) = self.shape(ty)? else { return None };
        let (first, node) = (self.place(ty, false)?, self.fresh("node"));
        self.declare(node, ty, Some(&first));
        self.counted(Count::upwards("4".into(), 4, Role::SmallIndex), |this| {
            this.open("if", &format!("{node} != null"));
            this.bind(node, ty, Role::Fixed);
            this.block();
            this.assign(&node, &format!("{node}.{LINK}"));
            this.line("}");
        });
        Some(())
    }

    /// Writes, in a scope of its own, what runs up to `trips` times.
    fn repeated<T>(
        &mut self,
        trips: i64,
        jumps: &'static [&'static str],
        write: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = (self.body.repeats, self.body.jumps);
        self.body.repeats *= trips;
        self.body.jumps = if self.features.has_jumps { jumps } else { &[] };
        let written = self.scoped(write);
        (self.body.repeats, self.body.jumps) = outer;
        written
    }
}
