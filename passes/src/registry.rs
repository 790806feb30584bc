//! Everything that can be reached by name. Terrace's own parts go in by the same calls as yours.

use std::sync::Arc;

use indexmap::IndexMap;
use terrace_ir::{Diagnostic, Dump, Language, Source};

use crate::{
    AnyProgram, BytecodeFormat, Error, FunctionPass, Pass, Property, RegisteredPass, Result,
    Setting, Target,
    analysis::{Analysis, RegisteredAnalysis},
    front::SourceLanguage,
};

type Parse = fn(&Dump) -> Result<AnyProgram, Diagnostic>;

/// Passes, languages, analyses, targets and pipelines. A later entry replaces one of its name.
#[derive(Default)]
pub struct Registry {
    passes: IndexMap<&'static str, Arc<RegisteredPass>>,
    languages: IndexMap<&'static str, Parse>,
    properties: IndexMap<&'static str, Property>,
    analyses: IndexMap<&'static str, RegisteredAnalysis>,
    source_languages: IndexMap<&'static str, Box<dyn SourceLanguage>>,
    targets: IndexMap<&'static str, Box<dyn Target>>,
    bytecode_formats: IndexMap<&'static str, Box<dyn BytecodeFormat>>,
    pipelines: IndexMap<&'static str, Source>,
    settings: IndexMap<&'static str, Setting>,
}

impl Registry {
    /// Adds a pass over whole programs, with its languages and properties.
    pub fn add_pass<P: Pass>(&mut self, pass: P) -> &mut Self {
        self.add_language::<P::Input>().add_language::<P::Output>();
        self.insert_pass(RegisteredPass::whole(pass))
    }

    /// Adds a pass over functions, with its languages and properties.
    pub fn add_function_pass<P: FunctionPass>(&mut self, pass: P) -> &mut Self {
        self.add_language::<P::Input>().add_language::<P::Output>();
        self.insert_pass(RegisteredPass::per_function(pass))
    }

    fn insert_pass(&mut self, pass: RegisteredPass) -> &mut Self {
        let info = pass.info;
        let mentioned = info.needs.iter().chain(info.establishes).chain(info.breaks);
        self.properties.extend(mentioned.map(|&property| (property.name, property)));
        self.passes.insert(info.name, Arc::new(pass));
        self
    }

    /// Adds an intermediate language, so that its dumps can be read.
    pub fn add_language<L: Language>(&mut self) -> &mut Self {
        self.languages.insert(L::NAME, |dump| {
            let mut program = L::parse(dump)?;
            program.tidy();
            Ok(AnyProgram::new(program))
        });
        self
    }

    /// Adds an analysis, so that users can ask for it by name. Passes can ask for any.
    pub fn add_analysis<A: Analysis>(&mut self) -> &mut Self {
        self.analyses.insert(A::NAME, RegisteredAnalysis::of::<A>());
        self
    }

    /// Adds a source language. It also needs a pipeline of its name, which `front` stands for.
    pub fn add_source_language(&mut self, language: impl SourceLanguage) -> &mut Self {
        self.source_languages.insert(language.name(), Box::new(language));
        self
    }

    /// Adds a target. It also needs its [pipeline](Target::pipeline), which `target` stands for.
    pub fn add_target(&mut self, target: impl Target) -> &mut Self {
        self.targets.insert(target.name(), Box::new(target));
        self
    }

    /// Adds a kind of file that is run as it is, without being compiled.
    pub fn add_bytecode_format(&mut self, format: impl BytecodeFormat) -> &mut Self {
        self.bytecode_formats.insert(format.name(), Box::new(format));
        self
    }

    /// Adds the text of a pipeline file, which other pipelines can then name.
    pub fn add_pipeline(&mut self, name: &'static str, toml: &str) -> &mut Self {
        self.pipelines.insert(name, Source::new(format!("{name}.toml"), toml));
        self
    }

    /// Adds an option to the command line, which passes and targets read from the compiler.
    pub fn add_setting(&mut self, setting: Setting) -> &mut Self {
        self.settings.insert(setting.name, setting);
        self
    }

    /// Marks every pass so far as [built in](RegisteredPass::is_built_in).
    #[doc(hidden)]
    pub fn mark_built_in(&mut self) {
        for pass in self.passes.values_mut().filter_map(Arc::get_mut) {
            pass.is_built_in = true;
        }
    }

    /// Every pass, in the order of registration.
    pub fn passes(&self) -> impl Iterator<Item = &RegisteredPass> {
        self.passes.values().map(Arc::as_ref)
    }

    /// Every analysis.
    pub fn analyses(&self) -> impl Iterator<Item = &RegisteredAnalysis> {
        self.analyses.values()
    }

    /// Every source language.
    pub fn source_languages(&self) -> impl Iterator<Item = &dyn SourceLanguage> {
        self.source_languages.values().map(Box::as_ref)
    }

    /// Every target.
    pub fn targets(&self) -> impl Iterator<Item = &dyn Target> {
        self.targets.values().map(Box::as_ref)
    }

    /// Every bytecode format.
    pub fn bytecode_formats(&self) -> impl Iterator<Item = &dyn BytecodeFormat> {
        self.bytecode_formats.values().map(Box::as_ref)
    }

    /// Every option that was added to the command line.
    pub fn settings(&self) -> impl Iterator<Item = &Setting> {
        self.settings.values()
    }

    /// The pass of this name.
    pub fn pass(&self, name: &str) -> Result<&Arc<RegisteredPass>> {
        find("pass", &self.passes, name)
    }

    /// The analysis of this name.
    pub fn analysis(&self, name: &str) -> Result<RegisteredAnalysis> {
        find("analysis", &self.analyses, name).copied()
    }

    /// The source language of this name.
    pub fn source_language(&self, name: &str) -> Result<&dyn SourceLanguage> {
        find("source language", &self.source_languages, name).map(Box::as_ref)
    }

    /// The target of this name.
    pub fn target(&self, name: &str) -> Result<&dyn Target> {
        find("target", &self.targets, name).map(Box::as_ref)
    }

    /// The bytecode format of this name.
    pub fn bytecode_format(&self, name: &str) -> Result<&dyn BytecodeFormat> {
        find("bytecode format", &self.bytecode_formats, name).map(Box::as_ref)
    }

    /// The file of the pipeline of this name.
    pub fn pipeline(&self, name: &str) -> Result<&Source> {
        find("pipeline", &self.pipelines, name)
    }

    pub(crate) fn pipeline_names(&self) -> impl Iterator<Item = &'static str> {
        self.pipelines.keys().copied()
    }

    pub(crate) fn property(&self, name: &str) -> Result<Property> {
        find("property", &self.properties, name).copied()
    }

    pub(crate) fn parser(&self, language: &str) -> Result<Parse> {
        find("intermediate language", &self.languages, language).copied()
    }
}

fn find<'a, T>(kind: &str, entries: &'a IndexMap<&'static str, T>, name: &str) -> Result<&'a T> {
    entries.get(name).ok_or_else(|| Error::unknown(kind, name, entries.keys().copied()))
}
