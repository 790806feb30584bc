//! Terminals: the values that stand in a tree and are not traversed.

use super::sexp::{Sexp, is_integer};
use crate::{Diagnostic, Name};

/// A value that can be written as an S-expression and read back, and so can be a field of a form.
///
/// Integers, floats, `bool`, [`Name`], `String` and every nonterminal have it.
///
/// ```
/// use terrace_ir::{Diagnostic, declared::{Sexp, Text}};
///
/// #[derive(Clone)]
/// struct Register(u8);
///
/// impl Text for Register {
///     fn to_sexp(&self) -> Sexp {
///         Sexp::word(format!("%{}", self.0))
///     }
///
///     fn from_sexp(sexp: &Sexp) -> Result<Self, Diagnostic> {
///         let number = sexp.as_word().and_then(|word| word.strip_prefix('%')?.parse().ok());
///         number.map(Self).ok_or_else(|| sexp.expected("a register"))
///     }
/// }
///
/// assert_eq!(Register::from_sexp(&Sexp::word("%7")).unwrap().0, 7);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be a field of a form, because it has no text",
    label = "neither a nonterminal of this language nor a terminal",
    note = "implement `Text` for `{Self}`, or declare it in a `language!`"
)]
pub trait Text: Clone + Send + Sync + 'static {
    /// Its text.
    fn to_sexp(&self) -> Sexp;

    /// Reads what [`to_sexp`](Self::to_sexp) gives.
    fn from_sexp(sexp: &Sexp) -> Result<Self, Diagnostic>;

    /// Whether `sexp` is meant as such a value, even if it has a mistake. This chooses among the
    /// forms that have no head.
    fn resembles(sexp: &Sexp) -> bool {
        Self::from_sexp(sexp).is_ok()
    }
}

impl Text for Name {
    fn to_sexp(&self) -> Sexp {
        Sexp::symbol(*self)
    }

    fn from_sexp(sexp: &Sexp) -> Result<Self, Diagnostic> {
        sexp.as_name().ok_or_else(|| sexp.expected("a name"))
    }

    fn resembles(sexp: &Sexp) -> bool {
        sexp.as_name().is_some()
    }
}

impl Text for String {
    fn to_sexp(&self) -> Sexp {
        Sexp::string(&**self)
    }

    fn from_sexp(sexp: &Sexp) -> Result<Self, Diagnostic> {
        sexp.as_string().map(Self::from).ok_or_else(|| sexp.expected("a string"))
    }

    fn resembles(sexp: &Sexp) -> bool {
        sexp.as_string().is_some()
    }
}

impl Text for bool {
    fn to_sexp(&self) -> Sexp {
        Sexp::word(if *self { "#t" } else { "#f" })
    }

    fn from_sexp(sexp: &Sexp) -> Result<Self, Diagnostic> {
        match sexp.as_word() {
            Some("#t") => Ok(true),
            Some("#f") => Ok(false),
            _ => Err(sexp.expected("`#t` or `#f`")),
        }
    }

    fn resembles(sexp: &Sexp) -> bool {
        matches!(sexp.as_word(), Some("#t" | "#f"))
    }
}

macro_rules! integers {
    ($($ty:ty),*) => {$(
        impl Text for $ty {
            fn to_sexp(&self) -> Sexp {
                Sexp::word(self.to_string())
            }

            fn from_sexp(sexp: &Sexp) -> Result<Self, Diagnostic> {
                let digits = sexp.as_word().filter(|word| is_integer(word));
                digits.ok_or_else(|| sexp.expected("an integer"))?.parse().map_err(|_| {
                    sexp.expected(&format!("an integer from {} to {}", Self::MIN, Self::MAX))
                })
            }

            fn resembles(sexp: &Sexp) -> bool {
                sexp.as_word().is_some_and(is_integer)
            }
        }
    )*};
}

integers!(i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);

macro_rules! floats {
    ($($ty:ty),*) => {$(
        impl Text for $ty {
            fn to_sexp(&self) -> Sexp {
                let digits = format!("{self:?}");
                let special = SPECIAL_FLOATS.iter().find(|row| row.1 == digits);
                Sexp::word(special.map_or(&*digits, |row| row.0))
            }

            fn from_sexp(sexp: &Sexp) -> Result<Self, Diagnostic> {
                let value = float_digits(sexp).and_then(|digits| digits.parse().ok());
                value.ok_or_else(|| sexp.expected("a number"))
            }

            fn resembles(sexp: &Sexp) -> bool {
                float_digits(sexp).is_some_and(|digits| digits.parse::<Self>().is_ok())
            }
        }
    )*};
}

floats!(f32, f64);

/// As Scheme spells them, which leaves `inf` and `nan` free to be names, and as Rust does.
const SPECIAL_FLOATS: [(&str, &str); 3] =
    [("+inf.0", "inf"), ("-inf.0", "-inf"), ("+nan.0", "NaN")];

/// The word as Rust reads a float, if it starts as one.
fn float_digits(sexp: &Sexp) -> Option<&'static str> {
    let word = sexp.as_word()?;
    let special = SPECIAL_FLOATS.iter().find(|row| row.0 == word).map(|row| row.1);
    let is_number = word.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit());
    special.or(is_number.then_some(word))
}
