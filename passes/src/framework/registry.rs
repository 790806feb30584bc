//! Everything that can be reached by name. Terrace's own parts go in by the same calls as yours.

use std::{any::TypeId, sync::Arc};

use indexmap::IndexMap;
use terrace_ir::{Diagnostic, Dump, Language, Source, declared::grammar::Grammar};

use super::{
    analysis::{Analysis, RegisteredAnalysis},
    runtime_library::RuntimeLibrary,
    source_language::SourceLanguage,
};
use crate::{
    AnyProgram, BytecodeFormat, Error, Evaluator, FunctionPass, Info, Pass, Property,
    RegisteredPass, Result, Setting, Stage, Target,
};

type Parse = fn(&Dump) -> Result<AnyProgram, Diagnostic>;

/// Makes a program in a declared language ready to run.
type Interpreter = Box<dyn Fn(&Stage) -> Result<Evaluator> + Send + Sync>;

struct RegisteredLanguage {
    parse: Parse,
    identity: TypeId,
    grammar: Option<&'static Grammar>,
}

/// Passes, languages, analyses, targets and pipelines. A later entry replaces one of its name.
#[derive(Default)]
pub struct Registry {
    passes: IndexMap<&'static str, Arc<RegisteredPass>>,
    aliases: IndexMap<&'static str, &'static str>,
    languages: IndexMap<&'static str, RegisteredLanguage>,
    pub(crate) runtime_library: Option<&'static dyn RuntimeLibrary>,
    pub(crate) interpreters: IndexMap<&'static str, Interpreter>,
    properties: IndexMap<&'static str, Property>,
    analyses: IndexMap<&'static str, RegisteredAnalysis>,
    source_languages: IndexMap<&'static str, Box<dyn SourceLanguage>>,
    targets: IndexMap<&'static str, Box<dyn Target>>,
    bytecode_formats: IndexMap<&'static str, Box<dyn BytecodeFormat>>,
    pipelines: IndexMap<&'static str, Source>,
    settings: IndexMap<&'static str, Setting>,
    /// Terrace's own parts, including those that a user's have replaced.
    pub(super) built_in_passes: IndexMap<&'static str, Arc<RegisteredPass>>,
    pub(super) built_in_pipelines: IndexMap<&'static str, Source>,
    pub(super) built_in_properties: IndexMap<&'static str, Property>,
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

    /// Lets the pipeline called `info.name` stand wherever a pass can, with a description and an
    /// example of its own. So a pass that is split into several keeps its name. Options that are
    /// given to the group go to the members that declare them.
    pub fn add_group<Input: Language, Output: Language>(&mut self, info: Info) -> &mut Self {
        self.insert_pass(RegisteredPass::group::<Input, Output>(info))
    }

    pub(crate) fn insert_pass(&mut self, pass: RegisteredPass) -> &mut Self {
        let info = pass.info;
        let mentioned = info.needs.iter().chain(info.establishes).chain(info.breaks);
        self.properties.extend(mentioned.map(|&property| (property.name, property)));
        self.aliases.extend(info.aliases.iter().map(|&alias| (alias, info.name)));
        self.passes.insert(info.name, Arc::new(pass));
        self
    }

    /// Adds an intermediate language, so that its dumps can be read.
    ///
    /// # Panics
    /// If another [declared](terrace_ir::language) language has its name.
    pub fn add_language<L: Language>(&mut self) -> &mut Self {
        let parse: Parse = |dump| {
            let mut program = L::parse(dump)?;
            program.tidy();
            Ok(AnyProgram::new(program))
        };
        let language =
            RegisteredLanguage { parse, identity: TypeId::of::<L>(), grammar: L::GRAMMAR };
        let old = self.languages.insert(L::NAME, language);
        if let (Some(old), Some(new)) = (old, L::GRAMMAR) {
            assert!(
                old.identity == TypeId::of::<L>(),
                "there is a language `{}` already; give `{}` another name with `#[name = \"..\"]`",
                L::NAME,
                new.module
            );
        }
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
        // A pass hides a pipeline of its name, but those of a declared language are not reserved.
        if self.built_in_passes.get(name).is_some_and(|pass| self.grammar(pass.input).is_some()) {
            self.passes.retain(|own, pass| *own != name || !pass.is_built_in);
        }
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
        self.built_in_passes = self.passes.clone();
        self.built_in_pipelines = self.pipelines.clone();
        self.built_in_properties = self.properties.clone();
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

    /// Every target that takes programs in any source language.
    pub fn targets(&self) -> impl Iterator<Item = &dyn Target> {
        self.all_targets().filter(|target| target.leaves_at().is_none())
    }

    /// Every target, also those that [only some languages reach](Target::leaves_at).
    pub fn all_targets(&self) -> impl Iterator<Item = &dyn Target> {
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

    /// The pass of this name or [alias](Info::aliases).
    pub fn pass(&self, name: &str) -> Result<&Arc<RegisteredPass>> {
        let pass = self.passes.get(self.without_alias(name));
        pass.ok_or_else(|| Error::unknown("pass", name, self.pass_names()))
    }

    /// The name of the pass that `name` is an [alias](Info::aliases) of, or else `name` itself.
    pub fn without_alias<'a>(&self, name: &'a str) -> &'a str {
        self.aliases.get(name).filter(|_| self.is_free(name)).map_or(name, |pass| pass)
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

    /// The grammar of the language of this name, if that is [declared](terrace_ir::language).
    #[doc(hidden)]
    pub fn grammar(&self, language: &str) -> Option<&'static Grammar> {
        self.languages.get(language)?.grammar
    }

    pub(crate) fn own_pass(&self, name: &str) -> Option<&Arc<RegisteredPass>> {
        self.passes.get(name)
    }

    /// Each alias with the name of its pass, unless a pass or a pipeline has taken it as its name.
    pub(super) fn aliases(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        self.aliases.iter().map(|(&alias, &pass)| (alias, pass)).filter(|it| self.is_free(it.0))
    }

    fn is_free(&self, name: &str) -> bool {
        !self.passes.contains_key(name) && !self.pipelines.contains_key(name)
    }

    /// Every name that a pass answers to.
    pub(super) fn pass_names(&self) -> impl Iterator<Item = &'static str> {
        self.passes.keys().chain(self.aliases.keys()).copied()
    }

    pub(crate) fn pipeline_names(&self) -> impl Iterator<Item = &'static str> {
        self.pipelines.keys().copied()
    }

    pub(crate) fn property(&self, name: &str) -> Result<Property> {
        find("property", &self.properties, name).copied()
    }

    pub(crate) fn parser(&self, language: &str) -> Result<Parse> {
        find("intermediate language", &self.languages, language).map(|known| known.parse)
    }
}

fn find<'a, T>(kind: &str, entries: &'a IndexMap<&'static str, T>, name: &str) -> Result<&'a T> {
    entries.get(name).ok_or_else(|| Error::unknown(kind, name, entries.keys().copied()))
}
