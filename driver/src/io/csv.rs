//! Comma-separated values that a spreadsheet reads as they were meant.

/// A text as a cell. An apostrophe keeps a spreadsheet from taking it for anything else.
pub fn cell(text: &str) -> String {
    let text = if is_formula(text) || is_mangled(text) { format!("'{text}") } else { text.into() };
    // Where the comma is the decimal mark, a spreadsheet splits at semicolons.
    match text.contains([',', ';', '"', '\t', '\n', '\r']) {
        true => format!("\"{}\"", text.replace('"', "\"\"")),
        false => text,
    }
}

fn is_formula(text: &str) -> bool {
    text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@'])
}

/// Whether it looks like a number or a date that would be shown otherwise: `007`, `1e5`, `3-4`.
fn is_mangled(text: &str) -> bool {
    /// A spreadsheet shows a longer number with an exponent.
    const MAX_DIGITS: usize = 11;
    let is_numeric = text.starts_with(|c: char| c.is_ascii_digit())
        && text.chars().all(|c| c.is_ascii_digit() || "eE-+./:% ".contains(c));
    let is_plain = text.parse::<u64>().is_ok_and(|number| number.to_string() == text);
    is_numeric && !(is_plain && text.len() <= MAX_DIGITS)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_name_stays_text() {
        let cells = [
            ("ada", "ada"),
            ("20261234", "20261234"),
            ("007", "'007"),
            ("123456789012", "'123456789012"),
            ("1e5", "'1e5"),
            ("3-4", "'3-4"),
            (" =1+1", "' =1+1"),
            ("@sum", "'@sum"),
            ("Lovelace, \"Ada\"", "\"Lovelace, \"\"Ada\"\"\""),
        ];
        for (name, expected) in cells {
            assert_eq!(super::cell(name), expected);
        }
    }
}
