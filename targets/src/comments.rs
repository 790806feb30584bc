//! The program's source lines, as comments in assembly.

use terrace_ir::{Declarations, Name, Source, SourceFile, text::Header};
use terrace_passes::Context;

/// The most characters of a source line that are shown.
const WIDTH: usize = 80;

/// Says, as the code goes by, where it moves on to another source line.
#[derive(Clone)]
pub struct Comments {
    source: Name,
    files: Vec<SourceFile>,
    /// Each file that has been read, with the offset of each of its lines.
    texts: Vec<(Source, Vec<usize>)>,
}

impl Comments {
    pub fn new(declarations: &Declarations, context: &Context) -> Self {
        // If the input was a dump, its lines are not the ones that spans count.
        let is_source = matches!(Header::read(context.source()), Ok(None));
        let with_lines = |(file, _): (&Source, _)| {
            let starts = [0].into_iter().chain(file.text().match_indices('\n').map(|it| it.0 + 1));
            (Source::new(file.name(), file.text()), starts.collect())
        };
        let texts = context.source().files().filter(|_| is_source).map(with_lines).collect();
        Self { source: declarations.source, files: declarations.files.clone(), texts }
    }

    /// The comment for code from `line`, unless that is no line or is the one last `shown`.
    pub fn before(&self, line: u32, shown: &mut u32) -> Option<String> {
        if line == 0 || std::mem::replace(shown, line) == line {
            return None;
        }
        let (file, own) = SourceFile::locate(self.source, &self.files, line);
        let text =
            self.texts.iter().find(|it| it.0.name() == file.as_str()).and_then(|(file, starts)| {
                file.text()[*starts.get((own as usize).checked_sub(1)?)?..].split('\n').next()
            });
        let place = if own == line { own.to_string() } else { format!("{}:{own}", plain(&file)) };
        Some(match text {
            Some(text) => format!("{place}: {}", plain(text.trim())),
            None if own == line => format!("line {line}"),
            None => place,
        })
    }
}

/// The start of `text`, in ASCII: SPIM hangs on anything else, even in a comment. NASM would join a
/// line that ends in a backslash to the next.
fn plain(text: &str) -> String {
    let plain = |character| match character {
        ' '..='~' => character,
        '\t' => ' ',
        _ => '?',
    };
    let shown: String = text.chars().take(WIDTH).map(plain).collect();
    let is_cut = text.chars().nth(WIDTH).is_some() || shown.ends_with('\\');
    if is_cut { shown + " ..." } else { shown }
}
