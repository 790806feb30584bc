//! Printed programs, and the names that variables get in them.

use std::fmt::{Display, Write};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Name, Span};

/// Indented lines of text, each of which knows the source line that it came from.
#[derive(Clone, Debug, Default)]
pub struct Listing {
    text: String,
    origins: Vec<u32>,
    depth: usize,
    /// The lines at which the function that they belong to changes.
    owners: Vec<(usize, Option<Name>)>,
    /// The number of lines down to the one that marks the runtime library.
    above_library: Option<usize>,
}

impl Listing {
    /// Deeper code is indented no further, so that the text stays linear in the program.
    const MAX_INDENT: usize = 40;

    /// Adds one line, which came from `origin`.
    pub fn line(&mut self, origin: Span, text: impl Display) {
        let indent = 2 * self.depth.min(Self::MAX_INDENT);
        writeln!(self.text, "{:indent$}{text}", "").expect("a string takes any text");
        self.origins.push(origin.line());
    }

    /// Adds an empty line, unless there is one already or nothing above it.
    pub fn gap(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with("\n\n") {
            self.text.push('\n');
            self.origins.push(0);
        }
    }

    /// Adds each line of a text that came from no source line.
    pub fn paragraph(&mut self, text: &str) {
        for line in text.lines() {
            self.line(Span::NONE, line);
        }
    }

    /// Adds the lines of another listing.
    pub fn append(&mut self, other: &Self) {
        let start = self.origins.len();
        self.owners.extend(other.owners.iter().map(|&(line, owner)| (start + line, owner)));
        self.above_library = self.above_library.or(other.above_library.map(|count| start + count));
        self.text += &other.text;
        self.origins.extend(&other.origins);
    }

    /// Says which function the following lines are the code of, if any. `--function` goes by this in
    /// a target's final form.
    pub fn belong_to(&mut self, function: Option<Name>) {
        self.owners.push((self.origins.len(), function));
    }

    /// Adds the line below which the runtime library stands, as a comment that starts with `comment`.
    pub fn start_library(&mut self, comment: &str) {
        self.gap();
        self.belong_to(None);
        self.line(Span::NONE, format_args!("{comment} ---- The runtime library ----"));
        self.above_library = Some(self.origins.len());
    }

    /// The functions whose code it [says](Self::belong_to) it has.
    pub fn functions(&self) -> impl Iterator<Item = Name> {
        self.owners.iter().filter_map(|&(_, owner)| owner)
    }

    /// Only the code of some functions.
    pub fn narrowed(&self, keep: impl Fn(Name) -> bool) -> Self {
        self.filtered(|line| {
            let earlier = self.owners.partition_point(|&(first, _)| first <= line);
            self.owners[..earlier].last().and_then(|it| it.1).is_some_and(&keep)
        })
    }

    /// Without what stands below the [mark](Self::start_library) of the runtime library.
    pub fn without_library(self) -> Self {
        let Some(count) = self.above_library else { return self };
        let mut above = self.filtered(|line| line < count);
        above.owners = self.owners.into_iter().filter(|&(line, _)| line < count).collect();
        above
    }

    fn filtered(&self, keep: impl Fn(usize) -> bool) -> Self {
        let mut kept = Self::default();
        for (_, (text, &origin)) in
            self.lines().zip(&self.origins).enumerate().filter(|it| keep(it.0))
        {
            kept.line(Span::NONE.on_line(origin), text);
        }
        kept
    }

    /// The text of each line.
    pub fn lines(&self) -> impl Iterator<Item = &str> {
        self.text.split_terminator('\n')
    }

    /// Indents the following lines by one more level.
    pub fn indent(&mut self) {
        self.depth += 1;
    }

    /// Undoes one [`indent`](Self::indent).
    pub fn outdent(&mut self) {
        self.depth -= 1;
    }

    /// For each line, the source line that it came from, or 0.
    pub fn origins(&self) -> &[u32] {
        &self.origins
    }

    /// The text so far.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text.
    pub fn into_text(self) -> String {
        self.text
    }
}

/// Hands out distinct names that stay close to the wanted ones: `x`, then `x_2`, `x_3`.
#[derive(Default)]
pub struct Namer {
    taken: FxHashSet<Name>,
    last_suffix: FxHashMap<Name, u32>,
}

impl Namer {
    /// A namer that gives out none of these names.
    pub fn avoiding(taken: impl IntoIterator<Item = Name>) -> Self {
        Self { taken: taken.into_iter().collect(), ..Self::default() }
    }

    /// Marks a name as taken.
    pub fn reserve(&mut self, name: Name) {
        self.taken.insert(name);
    }

    /// `wanted` if it is free, or else the first free name made from it.
    pub fn distinct(&mut self, wanted: Name) -> Name {
        if self.taken.insert(wanted) { wanted } else { self.suffixed(wanted, "_", 1) }
    }

    /// The next free one of `t1`, `t2` and so on, for the stem `t`.
    pub fn numbered(&mut self, stem: &str) -> Name {
        self.suffixed(Name::new(stem), "", 0)
    }

    fn suffixed(&mut self, stem: Name, separator: &str, before_first: u32) -> Name {
        let suffix = self.last_suffix.entry(stem).or_insert(before_first);
        loop {
            *suffix += 1;
            let name = format!("{stem}{separator}{suffix}").into();
            if self.taken.insert(name) {
                return name;
            }
        }
    }
}
