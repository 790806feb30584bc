//! What a user is shown of a program: their own part of it, or only some of its functions.

use std::borrow::Cow;

use terrace_ir::{
    Name,
    surface::{Definition, Surface},
    text::Listing,
};
use terrace_passes::{AnyProgram, Stage};

use super::Job;

impl Job<'_> {
    /// The program with only the functions that `--function` names. A target's final form, and a
    /// declared language, stay whole.
    pub fn narrowed<'s>(&self, stage: &'s Stage) -> Cow<'s, Stage> {
        if self.options.function.is_empty() {
            return Cow::Borrowed(stage);
        }
        let mut narrowed = stage.clone();
        narrowed.narrow(&|function| self.is_shown(function));
        if let Some(mut surface) = stage.program.as_language::<Surface>().cloned() {
            surface.definitions.retain_mut(|definition| match definition {
                Definition::Function(function) => self.is_shown(function.name.name),
                Definition::Record(record) => {
                    record
                        .methods
                        .retain(|it| self.is_shown(method(record.name.name, it.name.name)));
                    true
                }
                _ => true,
            });
            narrowed.program = AnyProgram::new(surface);
        }
        Cow::Owned(narrowed)
    }

    /// The text that is shown of a program. A final form ends where the runtime library starts.
    pub fn listing(&self, stage: &Stage) -> Listing {
        let listing = self.narrowed(stage).listing();
        if !self.options.function.is_empty() && listing.functions().next().is_some() {
            listing.narrowed(|function| self.is_shown(function))
        } else if self.options.with_runtime {
            listing
        } else {
            listing.without_library()
        }
    }

    /// The same, as plain text.
    pub fn dump(&self, stage: &Stage) -> String {
        self.listing(stage).into_text()
    }

    fn is_shown(&self, function: Name) -> bool {
        self.options.function.iter().any(|wanted| is_named(function, wanted))
    }
}

/// Whether `--function wanted` means this function. It takes in all overloads, such as `add#2`.
pub fn is_named(function: Name, wanted: &str) -> bool {
    function.strip_prefix(wanted).is_some_and(|rest| rest.is_empty() || rest.starts_with('#'))
}

/// The functions of a program, as `--function` knows them.
pub fn functions(stage: &Stage) -> Vec<Name> {
    if let Some(unit) = stage.program.as_unit() {
        return unit.signatures().into_keys().collect();
    }
    let Some(surface) = stage.program.as_language::<Surface>() else {
        return stage.listing().functions().collect();
    };
    let names = surface.definitions.iter().flat_map(|definition| match definition {
        Definition::Function(function) => vec![function.name.name],
        Definition::Record(record) => {
            record.methods.iter().map(|it| method(record.name.name, it.name.name)).collect()
        }
        _ => Vec::new(),
    });
    names.collect()
}

/// What a method is called once it is a function.
fn method(record: Name, name: Name) -> Name {
    format!("{record}::{name}").into()
}
