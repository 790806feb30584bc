//! The programs of an assignment: public, hidden and random.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use serde::Deserialize;
use terrace_ir::{Name, Source, eval::Ending};
use terrace_passes::{Connection, Error, Registry, Result, front::SourceLanguage};
use toml::Spanned;

use super::{Assignment, located, mistake};
use crate::{
    compile::{EVALUATOR, Job, Options},
    io::{
        cache,
        files::{self, has_extension},
    },
    workbench::{
        fuzz,
        program::{self, Expectation, Program},
    },
};

/// The evaluator turns this into a count of steps. A random program that needs more is passed over.
const RANDOM_BUDGET: Duration = Duration::from_millis(5);

const MAX_RANDOM: usize = 10_000;

/// Programs from the generators of `driver fuzz`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Random {
    count: Spanned<usize>,
    /// That of the first.
    seed: u64,
    /// The default is that of the public programs.
    language: Option<Spanned<String>>,
    /// Whether they keep to the core of Javalette.
    #[serde(default)]
    core: bool,
}

/// One program of an assignment.
#[derive(Clone)]
pub struct Test {
    pub program: Program,
    /// Where it is in a student's crate. The others are hidden.
    pub public_path: Option<PathBuf>,
    pub is_random: bool,
}

impl Test {
    pub fn is_hidden(&self) -> bool {
        self.public_path.is_none()
    }

    pub(super) fn is_called(&self, name: &Spanned<String>) -> bool {
        !self.is_random && self.program.path.file_stem().is_some_and(|it| it == &**name.get_ref())
    }
}

impl Assignment {
    /// All its programs, the public ones first.
    pub fn tests(&self, registry: &Registry) -> Result<Vec<Test>> {
        let mut tests = self.written_tests(registry)?;
        if let Some(random) = &self.random {
            tests.extend(self.random_tests(random, registry)?);
        }
        Ok(tests)
    }

    /// The public and the hidden programs.
    pub fn written_tests(&self, registry: &Registry) -> Result<Vec<Test>> {
        let (roots, mut tests) = (self.programs.get_ref(), Vec::new());
        for (root, number) in roots.iter().map(|root| self.beside(root)).zip(1..) {
            let mut folder = PathBuf::from("programs");
            if roots.len() > 1 {
                folder.push(number.to_string());
            }
            let programs = program::find(std::slice::from_ref(&root), registry)?;
            let is_alone = programs.first().is_some_and(|it| it.path == root);
            let base = root.parent().filter(|_| is_alone).unwrap_or(&root);
            // Only the name of its folder says that a program must be rejected.
            if programs.iter().any(|it| it.must_be_rejected() && it.path.parent() == Some(base)) {
                folder.push("bad");
            }
            for program in programs.into_iter().filter(|it| !self.hides(&it.path)) {
                let path =
                    folder.join(program.path.strip_prefix(base).expect("it was found there"));
                tests.push(Test { program, public_path: Some(path), is_random: false });
            }
        }
        for root in self.hidden() {
            let programs = program::find(&[root], registry)?.into_iter();
            tests.extend(programs.map(|program| Test {
                program,
                public_path: None,
                is_random: false,
            }));
        }
        tests.retain(|test| !test.program.is_bytecode);

        let mut names = self.tasks.iter().flat_map(|task| task.only());
        match names.find(|name| !tests.iter().any(|test| test.is_called(name))) {
            Some(name) => Err(mistake(self.file(), name.span(), "no program has this name")),
            None => Ok(tests),
        }
    }

    /// The source language of its programs, if it is one for all of them.
    pub fn dialect(&self, registry: &Registry) -> Result<Option<Name>> {
        let tests = self.written_tests(registry)?;
        let has_all =
            |extension| tests.iter().all(|it| has_extension(Some(&it.program.path), extension));
        let language = registry.source_languages().find(|it| has_all(it.extension()));
        Ok(language.map(|language| language.name().into()))
    }

    /// The folders and files of its hidden programs.
    pub fn hidden(&self) -> impl Iterator<Item = PathBuf> {
        self.hidden.iter().flat_map(Spanned::get_ref).map(|path| self.beside(path))
    }

    /// Whether a file is among those, even though it may lie among the public ones.
    fn hides(&self, path: &Path) -> bool {
        let Ok(path) = path.canonicalize() else { return false };
        self.hidden().any(|root| root.canonicalize().is_ok_and(|root| path.starts_with(root)))
    }

    /// Writes the random programs to the cache, with what the built-in passes make them do.
    fn random_tests(&self, random: &Random, registry: &Registry) -> Result<Vec<Test>> {
        let language = self.random_language(random, registry)?;
        let (count, core) = (*random.count.get_ref(), if random.core { "-core" } else { "" });
        if count > MAX_RANDOM {
            let message = format!("there may be at most {MAX_RANDOM} random programs");
            return Err(mistake(self.file(), random.count.span(), &message));
        }
        let folder =
            cache::folder("random")?.join(format!("{}{core}-{}", language.name(), random.seed));
        files::make_folder(&folder)?;

        let mut tests = Vec::new();
        for seed in (0..100 * count as u64).map(|offset| random.seed.wrapping_add(offset)) {
            let sample =
                fuzz::sample(language, seed).filter(|it| !random.core || it.in_c.is_some());
            let Some(sample) = sample else { continue };
            let name = format!("random-{}.{}", tests.len() + 1, language.extension());
            let source = Source::new(&name, &*sample.text);
            let Some(expectation) = meaning(&source, &sample.input, registry)? else { continue };
            let program = Program::new(&folder.join(name), registry);
            files::write(&program.path, sample.text.as_bytes(), None)?;
            files::write(&program.path.with_extension("input"), sample.input.as_bytes(), None)?;
            program.record(&expectation)?;
            tests.push(Test { program, public_path: None, is_random: true });
            if tests.len() == count {
                break;
            }
        }
        if tests.len() < count {
            let kind = if random.core { "core " } else { "" };
            let message = format!("there is no generator of {kind}programs in {}", language.name());
            return Err(mistake(self.file(), random.count.span(), &message));
        }
        Ok(tests)
    }

    fn random_language<'a>(
        &self,
        random: &Random,
        registry: &'a Registry,
    ) -> Result<&'a dyn SourceLanguage> {
        match (&random.language, self.dialect(registry)?) {
            (Some(name), _) => registry
                .source_language(name.get_ref())
                .map_err(|error| located(self.file(), name.span(), error)),
            (None, Some(dialect)) => registry.source_language(&dialect),
            (None, None) => {
                let message =
                    "the programs are in several languages, so `random` needs a `language`";
                Err(mistake(self.file(), random.count.span(), message))
            }
        }
    }
}

/// What a program does, unless it takes too long.
fn meaning(source: &Source, input: &str, registry: &Registry) -> Result<Option<Expectation>> {
    let plain = Options::default().built_in();
    let options = Options { target: Some(EVALUATOR.into()), level: "0".into(), ..plain };
    let job = Job::to_run(registry, &options, source)?;
    let stage = job.run_on(&mut std::io::empty()).map_err(|error| match error {
        Error::Rejected(errors) => Error::bad_file(source, errors[0].clone()),
        other => other,
    })?;
    let outcome =
        job.execute(stage.stage, Connection::Captured(input.as_bytes(), RANDOM_BUDGET))?;
    Ok(match outcome.ending {
        Ending::Exited(status) => Some(Expectation { output: outcome.output, status }),
        _ => None,
    })
}
