//! Separate compilation of the runtime library.
//!
//! After `link-runtime` a program only *imports* routines. They go through the target's own
//! pipeline apart from it, whatever passes the program gets, and the runner joins the two as late as
//! it can. To be evaluated on its way, a program gets the library as that was at a point that fits.

use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use indexmap::IndexMap;
use terrace_ir::{Diagnostic, Source, Span, Unit, graph::Ssa};

use super::runtime_library::{RuntimeLibrary, Version};
use crate::{AnyProgram, Compiler, Error, Observer, Pipeline, Plan, Result, Stage, Step};

/// A program after each pass. It is an observer, and verifies them.
#[derive(Default)]
pub struct Stages(pub Vec<(&'static str, Stage)>);

/// The library's stages for the last few programs, since `--check-passes` asks after every pass.
#[derive(Default)]
struct Recent(Mutex<IndexMap<String, Arc<Stages>>>);

const MAX_RECENT: usize = 8;

impl Compiler<'_> {
    /// The library that `program` awaits, if any, as far compiled as that is. It is verified.
    pub(super) fn library_for(&self, program: &AnyProgram) -> Result<Option<Stage>> {
        let Some(unit) = awaiting(program) else { return Ok(None) };
        let stages = self.library_stages(unit)?;
        match last_fitting(&stages, program) {
            Some(stage) => Ok(Some(stage.clone())),
            None => Err(mismatch(unit, &stages).into()),
        }
    }

    /// The same, to be joined with a program in its last language. Nothing is kept on the way.
    pub(super) fn finished_library(&self, program: &AnyProgram) -> Result<Option<Stage>> {
        let Some(unit) = awaiting(program) else { return Ok(None) };
        match self.compile_library(self.runtime().unit(unit, self)?, &mut ()) {
            Ok(stage) if fits(&stage, program) => Ok(Some(stage)),
            _ => self.library_for(program),
        }
    }

    /// The library that `program` awaits, after each of the passes that compile it. With these, a
    /// fault in the library can be put down to one pass.
    #[doc(hidden)]
    pub fn library_versions(&self, program: &AnyProgram) -> Result<Vec<Version>> {
        let Some(unit) = awaiting(program) else { return Ok(Vec::new()) };
        let mut versions = Vec::new();
        for (pass, parts) in self.runtime().history(unit, self)? {
            if let Some(ssa) = parts.last().and_then(|it| it.program.as_language::<Ssa>()) {
                // Before it is optimised it may make objects, and so not get past `lay-out`.
                let mut stages = Stages(vec![(pass, self.stage_apart(ssa.clone(), ""))]);
                _ = self.compile_library(ssa.clone(), &mut stages);
                versions.extend(last_fitting(&stages, program).map(|it| (pass, vec![it.clone()])));
            } else if parts.last().is_some_and(|routines| serves(routines, unit)) {
                versions.push((pass, parts));
            }
        }
        let stages = self.library_stages(unit)?;
        let fitting = stages.0.iter().filter(|(_, stage)| fits(stage, program));
        versions.extend(fitting.map(|(pass, stage)| (*pass, vec![stage.clone()])));
        Ok(versions)
    }

    fn runtime(&self) -> &'static dyn RuntimeLibrary {
        self.registry().runtime_library.expect("only `link-runtime` makes a program await it")
    }

    fn library_stages(&self, program: &dyn Unit) -> Result<Arc<Stages>> {
        let recent = self.cached(|| Ok(Recent::default()))?;
        let recent = || recent.0.lock().expect("nothing panics while it holds the stages");
        let key = format!("{} {:?}", self.target().name(), program.declarations());
        let key = format!("{key} {:?}", program.signatures());
        if let Some(known) = recent().get(&key) {
            return Ok(known.clone());
        }
        let unit = self.runtime().unit(program, self)?;
        let stages = self.stages_of(unit.clone());
        let mut stages = stages.map_err(|error| self.blame_history(program, error))?;
        if !stages.0.iter().any(|(_, stage)| serves(stage, program))
            && let Some(adapted) = self.adapted(&unit, program)
        {
            stages = self.stages_of(adapted)?;
        }
        let (stages, mut recent) = (Arc::new(stages), recent());
        if recent.len() == MAX_RECENT {
            recent.shift_remove_index(0);
        }
        recent.insert(key, stages.clone());
        Ok(stages)
    }

    /// If the target's passes refuse the library but would have taken it earlier, that is the fault of
    /// the pass in between.
    fn blame_history(&self, program: &dyn Unit, error: Error) -> Error {
        let Error::Usage(why) = &error else { return error };
        let history = self.runtime().history(program, self).unwrap_or_default();
        let compiles = |(_, parts): &Version| {
            let library = parts.last().and_then(|it| it.program.as_language::<Ssa>());
            library.is_some_and(|library| self.stages_of(library.clone()).is_ok())
        };
        match history.iter().rposition(compiles).and_then(|last| history.get(last + 1)) {
            Some((pass, _)) => Error::fault(*pass, format!("spoilt the runtime library: {why}")),
            None => error,
        }
    }

    /// A dump for a target that lacks `i64` or floats imports routines that take other types in
    /// their place. This gives the library as the passes of such a target leave it.
    fn adapted(&self, library: &Ssa, program: &dyn Unit) -> Option<Ssa> {
        let others = self.registry().targets().filter(|target| target.links_separately());
        let stages = others.flat_map(|it| self.clone().with_target(it).stages_of(library.clone()));
        let serving = stages.flat_map(|it| it.0).filter(|(_, stage)| serves(stage, program));
        let mut in_ssa = serving.filter_map(|(_, stage)| stage.program.into_language::<Ssa>());
        in_ssa.find(|ssa| ssa.declarations.pointer_bytes.is_none())
    }

    fn stages_of(&self, library: Ssa) -> Result<Stages> {
        let mut stages = Stages(vec![("link-runtime", self.stage_apart(library.clone(), ""))]);
        self.compile_library(library, &mut stages).map(|_| stages)
    }

    fn compile_library(&self, library: Ssa, observer: &mut dyn Observer) -> Result<Stage> {
        let compiler = self.clone().with_built_ins();
        let source = Source::new(library.declarations.source.as_str(), "");
        let mut stage = self.stage_apart(library, source.name());
        let pipeline = Pipeline::named(self.target().pipeline(), &compiler, None)?;
        let plan = Plan::for_library(&pipeline, &mut stage, self.registry())?;
        compiler.run(&plan, stage, &source, observer)
    }
}

impl Observer for Stages {
    fn wants_verifying(&self) -> bool {
        true
    }

    fn after(&mut self, _: usize, step: &Step, stage: &Stage, _: Duration) -> Result<()> {
        self.0.push((step.pass().info.name, stage.clone()));
        Ok(())
    }
}

fn awaiting(program: &AnyProgram) -> Option<&dyn Unit> {
    program.as_unit().filter(|unit| unit.declarations().awaits_library())
}

/// The last stage in the program's own language that serves it, or else the last in any.
fn last_fitting<'a>(stages: &'a Stages, program: &AnyProgram) -> Option<&'a Stage> {
    let stages = || stages.0.iter().map(|(_, stage)| stage);
    let in_any = || stages().rfind(|stage| program.as_unit().is_some_and(|it| serves(stage, it)));
    stages().rfind(|stage| fits(stage, program)).or_else(in_any)
}

fn fits(library: &Stage, program: &AnyProgram) -> bool {
    library.program.language() == program.language()
        && program.as_unit().is_some_and(|program| serves(library, program))
}

/// Whether both have their objects alike, and the library has all that the program imports.
fn serves(library: &Stage, program: &dyn Unit) -> bool {
    let Some(library) = library.program.as_unit() else { return false };
    let (own, defined) = (program.declarations(), library.signatures());
    library.declarations().pointer_bytes == own.pointer_bytes
        && own.imports.iter().all(|(name, signature)| defined.get(name) == Some(signature))
}

/// Why no stage of the library serves a program.
fn mismatch(program: &dyn Unit, stages: &Stages) -> Diagnostic {
    let units = stages.0.iter().filter_map(|(_, stage)| stage.program.as_unit());
    let defined = Vec::from_iter(units.flat_map(Unit::signatures));
    let is_defined =
        |name, signature: &_| defined.iter().any(|it| (it.0, &it.1) == (name, signature));
    let mut imports = program.declarations().imports.iter();
    let message = match imports.find(|&(&name, signature)| !is_defined(name, signature)) {
        Some((name, _)) if defined.iter().any(|it| it.0 == *name) => {
            format!("the runtime library has a `{name}` of another type")
        }
        Some((name, _)) => format!("the runtime library has no `{name}`"),
        None => "this program is laid out otherwise than the runtime library".into(),
    };
    Diagnostic::new(Span::NONE, message)
        .help("an `ssa` dump from before `link-runtime` suits every target")
}
