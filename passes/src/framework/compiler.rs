//! The choices that hold for one compilation.

use std::{
    any::{Any, TypeId},
    sync::{Arc, Mutex},
};

use indexmap::IndexMap;
use terrace_ir::{
    Diagnostic, Name, Source,
    tree::{Typed, TypedSurface},
};

use crate::{Registry, Result, Stage, Supervisor, Target};

/// Reads a file that a program or an option names. The error is a message for the user.
type Load<'a> = &'a (dyn Fn(&str) -> Result<Source, String> + Sync);

/// A registry, with a target, a level of optimisation and the user's settings.
#[derive(Clone)]
pub struct Compiler<'a> {
    registry: &'a Registry,
    target: &'a dyn Target,
    level: Name,
    is_debugging: bool,
    pub(crate) needs_main: bool,
    pub(crate) shows_runtime: bool,
    pub(crate) is_built_in: bool,
    /// Whether it may run passes that are [withheld](super::withheld).
    pub(super) is_exempt: bool,
    settings: Vec<(&'static str, String)>,
    load: Load<'a>,
    pub(super) supervisor: Option<Arc<dyn Supervisor>>,
    cache: Arc<Mutex<IndexMap<TypeId, Arc<dyn Any + Send + Sync>>>>,
}

/// An option of the command line that belongs to a pass or a target.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Setting {
    /// The option without its dashes.
    pub name: &'static str,
    /// What `--help` calls its value, or `None` if it takes none.
    pub value: Option<&'static str>,
    /// One line for `--help`.
    pub summary: &'static str,
}

impl Setting {
    /// `--name VALUE`.
    pub const fn new(name: &'static str, value: &'static str, summary: &'static str) -> Self {
        Self { name, value: Some(value), summary }
    }

    /// `--name` alone.
    pub const fn flag(name: &'static str, summary: &'static str) -> Self {
        Self { name, value: None, summary }
    }
}

impl<'a> Compiler<'a> {
    /// A compiler for the named target, at `O2`, that can read no file.
    pub fn new(registry: &'a Registry, target: &str) -> Result<Self> {
        Ok(Self {
            registry,
            target: registry.target(target)?,
            level: Name::new("O2"),
            is_debugging: false,
            needs_main: false,
            shows_runtime: false,
            is_built_in: false,
            is_exempt: false,
            settings: Vec::new(),
            load: &|path| Err(format!("cannot read {path}: this compiler was given no files")),
            supervisor: None,
            cache: Arc::default(),
        })
    }

    /// Chooses the pipeline that `level` stands for.
    pub fn with_level(self, level: &str) -> Self {
        Self { level: level.into(), ..self }
    }

    /// Keeps names and lines for a debugger, and does not optimise: `-g`.
    pub fn with_debugging(self) -> Self {
        Self { is_debugging: true, ..self.with_level("O0") }
    }

    /// Has `link-runtime` add the library at once, so that it goes through the same passes as the
    /// program: `--with-runtime`.
    pub fn with_runtime(self) -> Self {
        Self { shows_runtime: true, ..self }
    }

    /// The same compiler for another target.
    pub(super) fn with_target(self, target: &'a dyn Target) -> Self {
        Self { target, ..self }
    }

    /// Uses Terrace's own passes and pipelines even where the registry has replaced them.
    pub fn with_built_ins(self) -> Self {
        Self { is_built_in: true, ..self }
    }

    /// Rejects a source without `main` even if its language allows one, since it is to be run.
    pub fn require_main(&mut self) {
        self.needs_main = true;
    }

    /// Whether [`require_main`](Self::require_main) was called.
    pub fn needs_main(&self) -> bool {
        self.needs_main
    }

    /// Gives a value to a [`Setting`]. A flag takes the empty one.
    pub fn with_setting(mut self, name: &'static str, value: impl Into<String>) -> Self {
        self.settings.push((name, value.into()));
        self
    }

    /// Lets passes read files through `load`.
    pub fn with_files(self, load: Load<'a>) -> Self {
        Self { load, ..self }
    }

    /// Has `supervisor` run each pass that is not built in.
    pub fn with_supervisor(self, supervisor: impl Supervisor + 'static) -> Self {
        Self { supervisor: Some(Arc::new(supervisor)), ..self }
    }

    /// All that can be reached by name.
    pub fn registry(&self) -> &'a Registry {
        self.registry
    }

    /// The target. Before its own passes, ask what it has and never which it is.
    pub fn target(&self) -> &'a dyn Target {
        self.target
    }

    /// The name of the pipeline that `level` stands for.
    pub fn level(&self) -> Name {
        self.level
    }

    /// Whether the output is for a debugger.
    pub fn is_debugging(&self) -> bool {
        self.is_debugging
    }

    /// Every value that the user gave to a setting, in order.
    pub fn settings(&self, setting: &Setting) -> impl Iterator<Item = &str> {
        self.settings.iter().filter(move |given| given.0 == setting.name).map(|given| &*given.1)
    }

    /// The last value that the user gave to a setting.
    pub fn setting(&self, setting: &Setting) -> Option<&str> {
        self.settings(setting).last()
    }

    /// Reads a file.
    pub fn load(&self, path: &str) -> Result<Source, String> {
        (self.load)(path)
    }

    /// The one `T` of this compiler, which `make` makes when it is first asked for.
    pub fn cached<T: Any + Send + Sync>(&self, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        let cache = || self.cache.lock().expect("nothing panics while it holds the cache");
        let known = cache().get(&TypeId::of::<T>()).cloned();
        let value = match known {
            Some(value) => value,
            None => {
                let made = Arc::new(make()?);
                cache().entry(TypeId::of::<T>()).or_insert(made).clone()
            }
        };
        Ok(value.downcast().expect("values are filed by their type"))
    }

    /// [Verifies](Stage::verify) a stage. A property that has the name of a built-in one must also
    /// pass that one's check, since built-in passes will rely on it.
    pub(super) fn verify(&self, stage: &Stage) -> Result<(), Diagnostic> {
        stage.verify(self.target)?;
        for property in &stage.properties {
            if let Some(built_in) = self.registry.built_in_properties.get(property.name)
                && !built_in.has_checks_of(property)
            {
                built_in.verify(&stage.program, self.target)?;
            }
        }
        Ok(())
    }

    /// Whether the program means what its source does. In `typed` it may still
    /// [need](crate::front::Dialect::meaning_needs) passes of its own language for that, and in
    /// `typed-surface` it always needs the rest of `check-types`.
    pub fn has_meaning(&self, stage: &Stage) -> bool {
        let language = stage.dialect.and_then(|name| self.registry.source_language(&name).ok());
        let needs = language.map_or(&[][..], |language| language.dialect().meaning_needs);
        let holds = |need: &&str| stage.properties.iter().any(|property| property.name == *need);
        let is_typed = stage.program.as_language::<Typed>().is_some();
        stage.program.as_language::<TypedSurface>().is_none()
            && (!is_typed || needs.iter().all(holds))
    }
}
