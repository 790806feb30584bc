//! Interned text: the names of functions, variables and records, and string constants.

use std::{cmp::Ordering, fmt, ops::Deref};

use internment::Intern;

/// Text that is copied, compared and hashed as one machine word.
///
/// Names sort alphabetically but hash by address, so never iterate over a hash table of them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Name(Intern<String>);

impl Name {
    /// The name that is spelt `text`.
    pub fn new(text: &str) -> Self {
        Self(Intern::from_ref(text))
    }

    /// A list of names that is as cheap to keep and to copy as a name is.
    pub fn interned_list(names: Vec<Self>) -> &'static [Self] {
        Intern::new(names).as_ref()
    }

    /// The spelling.
    pub fn as_str(self) -> &'static str {
        self.0.as_ref()
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}

impl From<String> for Name {
    fn from(text: String) -> Self {
        Self(Intern::new(text))
    }
}

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        self.as_str()
    }
}

impl PartialEq<&str> for Name {
    fn eq(&self, text: &&str) -> bool {
        self.as_str() == *text
    }
}

impl Ord for Name {
    fn cmp(&self, other: &Self) -> Ordering {
        self.as_str().cmp(other.as_str())
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self)
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.as_str().fmt(f)
    }
}
