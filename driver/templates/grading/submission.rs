//! The driver that `driver grade` makes of a submission. It only filters dumps, and judges nothing.

// MODULES

use terrace::passes::{FunctionPass, Pass, Registry, Withheld};

/// A pass of either kind.
trait Work<Kind> {
    fn add_to(self, registry: &mut Registry);
}

struct Whole;
struct PerFunction;

impl<P: Pass> Work<Whole> for P {
    fn add_to(self, registry: &mut Registry) {
        registry.add_pass(self);
    }
}

impl<P: FunctionPass> Work<PerFunction> for P {
    fn add_to(self, registry: &mut Registry) {
        registry.add_function_pass(self);
    }
}

fn main() -> std::process::ExitCode {
    let withheld: &[&str] = &[/* WITHHELD */];
    let _withheld = Withheld::new(withheld);
    let mut registry = terrace::registry();
    // REGISTRATIONS
    terrace::main(&registry)
}
