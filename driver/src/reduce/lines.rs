//! Edits that remove whole lines. Indentation says which of them belong together.

use super::Case;

/// Deletes statements that end on one line: many, then fewer, then one with the input that it reads.
pub fn delete(case: &Case, position: usize) -> Option<Vec<Case>> {
    let lines: Vec<_> = case.text.split_inclusive('\n').collect();
    let end = lines.len().checked_sub(position).filter(|&end| end > 0)?;
    let depth = indentation(lines[end - 1]);
    let outer = |line: &&str| !line.trim().is_empty() && indentation(line) < depth;
    let first = lines[..end].iter().rposition(outer).map_or(0, |outer| outer + 1);
    let opens = |&line: &usize| indentation(lines[line]) == depth && !closes(lines[line]);
    let starts: Vec<_> = (first..end).rev().filter(opens).collect();
    let without = |start: usize| case.with_text([&lines[..start], &lines[end..]].concat().concat());
    let mut edits = Vec::new();
    let reads = |line: &&&str| line.contains("= read");
    if reads(&&lines[end - 1]) {
        let own = lines[..end - 1].iter().filter(reads).count();
        let input = case.input.split_inclusive(|&byte| byte == b'\n').enumerate();
        let input = input.filter(|line| line.0 != own).flat_map(|line| line.1).copied().collect();
        edits.push(Case { input, ..without(end - 1) });
    }
    if starts.first().is_some_and(|&last| edges(&lines, last).last() == Some(&(end - 1))) {
        let counts = [64, 16, 4, 2, 1].into_iter();
        edits.extend(counts.filter_map(|count| starts.get(count - 1)).map(|&it| without(it)));
    }
    edits.push(without(end - 1));
    Some(edits)
}

/// Puts the body of one arm in place of its whole statement, or deletes a later arm.
pub fn unwrap(case: &Case, position: usize) -> Option<Vec<Case>> {
    let lines: Vec<_> = case.text.split_inclusive('\n').collect();
    let start = lines.len().checked_sub(position + 1)?;
    let edges = if closes(lines[start]) { Vec::new() } else { edges(&lines, start) };
    let mut edits = Vec::new();
    for arm in edges.windows(2) {
        let body = &lines[arm[0] + 1..arm[1]];
        let extra =
            body.first().map_or(0, |it| indentation(it).saturating_sub(indentation(lines[start])));
        let body: Vec<_> = body.iter().map(|line| &line[extra.min(indentation(line))..]).collect();
        edits.push([&lines[..start], &body, &lines[edges[edges.len() - 1] + 1..]].concat());
        if arm[0] != start {
            edits.push([&lines[..arm[0]], &lines[arm[1]..]].concat());
        }
    }
    Some(edits.into_iter().map(|lines| case.with_text(lines.concat())).collect())
}

/// The first line of a statement, those that divide its arms, and its last line.
fn edges(lines: &[&str], start: usize) -> Vec<usize> {
    let (depth, mut edges) = (indentation(lines[start]), vec![start]);
    let is_inside = |line: &&&str| line.trim().is_empty() || indentation(line) > depth;
    loop {
        let last = edges[edges.len() - 1];
        let next = last + 1 + lines[last + 1..].iter().take_while(is_inside).count();
        match lines.get(next) {
            Some(line) if closes(line) && indentation(line) == depth => edges.push(next),
            _ => {
                let inside = lines[last + 1..next].iter().rposition(|it| !it.trim().is_empty());
                edges.extend(inside.map(|inside| last + 1 + inside));
                return edges;
            }
        }
    }
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start_matches([' ', '\t']).len()
}

/// Whether a line ends a block, with a brace or with one of Oak's words.
fn closes(line: &str) -> bool {
    ["}", "_else", "_end"].iter().any(|closer| line.trim_start().starts_with(closer))
}
