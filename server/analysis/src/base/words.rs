//! Counts and lists in words.

use std::fmt::{Display, Write};

use unicode_width::UnicodeWidthStr;

use super::count::Count;

pub(crate) fn join(items: impl IntoIterator<Item = impl Display>, separator: &str) -> String {
    let mut joined = String::new();
    for (index, item) in items.into_iter().enumerate() {
        joined.push_str(if index > 0 { separator } else { "" });
        let _ = write!(joined, "{item}");
    }
    joined
}

/// Up to `most` of the items, with an ellipsis for the rest.
pub(crate) fn some_of(items: impl IntoIterator<Item = impl Display>, most: usize) -> String {
    let mut items = items.into_iter();
    let shown = join(items.by_ref().take(most), ", ");
    if items.next().is_some() { shown + ", …" } else { shown }
}

/// The same, with each item in backquotes.
pub(crate) fn quoted(items: impl IntoIterator<Item = impl Display>, most: usize) -> String {
    some_of(items.into_iter().map(|item| format!("`{item}`")), most)
}

/// A number with a noun whose plural ends in `s`. Past 15 digits it is rounded.
pub fn counted(count: impl Into<Count>, noun: &str) -> String {
    let count = count.into();
    format!("{} {noun}{}", count.brief(), plural_ending(&count))
}

/// The same with all its digits.
pub fn counted_exactly(count: impl Into<Count>, noun: &str) -> String {
    let count = count.into();
    format!("{count} {noun}{}", plural_ending(&count))
}

fn plural_ending(count: &Count) -> &'static str {
    if *count == Count::from(1_u64) { "" } else { "s" }
}

/// Lines of at most `columns`, with a space between words. A wider word has a line to itself.
pub fn wrap<'a>(words: impl IntoIterator<Item = &'a str>, columns: usize) -> Vec<String> {
    let (mut lines, mut used) = (Vec::<String>::new(), 0);
    for word in words {
        match lines.last_mut() {
            Some(line) if used + 1 + word.width() <= columns => {
                line.push(' ');
                line.push_str(word);
                used += 1 + word.width();
            }
            _ => {
                lines.push(word.to_owned());
                used = word.width();
            }
        }
    }
    lines
}

/// Cuts text to `most` characters and an ellipsis. Gives whether it had to.
pub(crate) fn shorten(text: &mut String, most: usize) -> bool {
    text.char_indices().nth(most).map(|(end, _)| text.replace_range(end.., "…")).is_some()
}
