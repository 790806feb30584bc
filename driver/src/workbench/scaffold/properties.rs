//! Where a student's crate finds each built-in property.

use terrace_passes::Property;

macro_rules! paths {
    ($($module:path as $public:literal: $($name:ident),*;)*) => {
        [$($({
            use $module as module;
            (module::$name, concat!("terrace::", $public, "::", stringify!($name)))
        },)*)*]
    };
}

/// The path of a property in Rust, unless it is a user's.
pub fn path_of(property: &Property) -> Option<&'static str> {
    let all = paths! {
        terrace_passes::front::properties as "passes::front::properties":
            ALL_PATHS_RETURN, ASSIGNMENTS_LOWERED, ENTRY_MADE, FAILURES_NAMED,
            GENERATORS_LOWERED, INITIALISED, LITERALS_PLACED, METHODS_LIFTED, NAMES_RESOLVED,
            NO_CONTINUE, NO_FOR_EACH, NO_FOR_LOOPS, NO_WHILE_LOOPS, ONE_DIMENSION,
            OVERLOADS_MANGLED, PLAIN_ASSIGNMENT, PRELUDE_EXPANDED, REFERENCES_IN_MEMORY,
            RESULTS_DECLARED, RESULTS_STORED;
        terrace_passes::property as "passes::property":
            CAPTURES_FIXED, CAPTURES_LISTED, CHECKED, CLOSED_LAMBDAS, LEGAL, LINKED,
            NO_CRITICAL_EDGES, NO_EXCEPTIONS, NO_FINALLY, NO_LAMBDAS, NO_SHORT_CIRCUITS,
            NO_TUPLES, NO_YIELDS, PLAIN_CATCHES, PLAIN_ELSE_IFS;
        terrace_targets::properties as "targets::properties":
            ALLOCATED, FRAMED, LAID_OUT, LOCALS_SET, RELAXED, VIRTUAL;
        acorn::properties as "acorn::properties":
            BINARY, COPIED, WRAPPED;
    };
    all.into_iter().find(|(own, _)| own == property).map(|(_, path)| path)
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_built_in_property_has_a_path() {
        let registry = crate::registry();
        for pass in registry.passes() {
            let mut all =
                pass.info.needs.iter().chain(pass.info.establishes).chain(pass.info.breaks);
            assert_eq!(all.find(|it| super::path_of(it).is_none()).map(|it| it.name), None);
        }
    }
}
