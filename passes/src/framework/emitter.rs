//! Emitters of a user's own. One writes the code of the program's functions, and the built-in emitter
//! adds the rest: the static data, the runtime library and the start of a process.

use std::sync::Arc;

use terrace_ir::{Diagnostic, Dump, Language, RUNTIME_PREFIX, machine::Machine, text::Listing};

use crate::{AnyProgram, Context, Info, RegisteredPass, Result, Stage};

/// Assembly for the functions of a `machine` program, and for any data of its own.
///
/// A pass from [`Machine`] to this can stand in place of the step `emit` of a register target.
/// `docs/back-end-parts.md` says what it must call things.
#[derive(Clone, Default)]
pub struct AssemblyText(pub Listing);

impl Language for AssemblyText {
    const NAME: &str = "assembly-text";
    const IS_READABLE: bool = false;

    fn print(&self, listing: &mut Listing) {
        listing.append(&self.0);
    }

    fn parse(dump: &Dump) -> Result<Self, Diagnostic> {
        let mut text = Self::default();
        text.0.paragraph(dump.source.text());
        Ok(text)
    }

    /// That is left to the assembler.
    fn verify(&self) -> Result<(), Diagnostic> {
        Ok(())
    }

    fn size(&self) -> usize {
        self.0.origins().len()
    }
}

/// Whether a pass turns `machine` into a target's final form.
pub fn is_emitter(pass: &RegisteredPass) -> bool {
    pass.input == Machine::NAME && !pass.is_output_readable
}

/// The pass that gives what `built_in` does, but with the [`AssemblyText`] of `own` for the program.
pub fn with_own_code(
    info: Info,
    built_in: Arc<RegisteredPass>,
    own: impl Fn(Stage, &Context) -> Result<AnyProgram> + Send + Sync + 'static,
) -> RegisteredPass {
    let languages = (built_in.input, built_in.output);
    let run = move |mut whole: Stage, context: &Context| {
        let mut program = whole.clone();
        program.narrow(&|function| !function.starts_with(RUNTIME_PREFIX));
        let code = own(program, context)?.into_language::<AssemblyText>();
        if let Some(library) = context.exempt().finished_library(&whole.program)? {
            whole.program.join(&library)?;
        }
        let emitted = (built_in.run)(whole, context)?;
        context.target().replace_code(emitted, code.expect("the plan has checked the languages").0)
    };
    let pass = RegisteredPass::new(info, languages, run);
    RegisteredPass { is_output_readable: false, takes_library: false, ..pass }
}
